"""A head seen from above, nose up, with its electrodes."""

import math
from collections.abc import Sequence

from config.names.electrodes import position
from ui.display import theme
from ui.display.canvas import CENTRE, Box, Canvas


def draw_head(
    canvas: Canvas, box: Box, labels: Sequence[str]
) -> tuple[dict[int, tuple[float, float]], float]:
    """Draw the outline; return the point of each known label by number, and a radius for dots."""
    left, top, width, height = box
    radius = min(width / 2.35, height / 2.25)
    x, y = left + width / 2, top + height / 2 + radius * 0.05
    nose = radius * 0.12
    canvas.polygon(
        [(x - nose, y - radius + 2), (x, y - radius - nose), (x + nose, y - radius + 2)], theme.GRID
    )
    for side, name in ((-1, "L"), (1, "R")):
        ear = (x + side * radius - nose * 0.7, y - nose * 1.5, nose * 1.4, nose * 3)
        canvas.fill(ear, theme.GRID, radius=nose * 0.7)
        corner = (x + side * radius * 0.92 - 10, y - radius * 0.92 - 10, 20, 20)
        canvas.text(corner, name, 13, theme.MUTED, align=CENTRE)
    skull = (x - radius, y - radius, 2 * radius, 2 * radius)
    canvas.fill(skull, theme.BACKGROUND, radius=radius)
    canvas.outline(skull, theme.GRID, width=2, radius=radius)
    points = {
        place: (x + spot[0] * radius, y + spot[1] * radius)
        for place, spot in enumerate(map(position, labels))
        if spot is not None
    }
    spots = set(points.values())
    nearest = min((math.dist(a, b) for a in spots for b in spots if a != b), default=radius)
    return points, min(radius * 0.15, nearest * 0.47)


def draw_electrode(
    canvas: Canvas, point: tuple[float, float], radius: float, text: str, *, colour: str, ink: str
) -> None:
    box = (point[0] - radius, point[1] - radius, 2 * radius, 2 * radius)
    canvas.fill(box, colour, radius=radius)
    if radius >= 11 or len(text) == 1:
        canvas.text(box, text, min(14, radius * (0.8 if text[1:] else 1.6)), ink, align=CENTRE)
