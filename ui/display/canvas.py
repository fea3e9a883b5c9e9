"""Panels that draw themselves in design units, so that one drawing serves every screen size."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QWidget

from ui.display import theme

Box = tuple[float, float, float, float]
"""Left, top, width, height."""
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
PAD = 10
_SMALLEST_TEXT = 10
_LONGEST_TEXT = 400


def stroke(
    painter: QPainter, x: NDArray[np.float64], y: NDArray[np.float64], colour: str, *, width: float
) -> None:
    """A curve, broken where `y` is NaN, about `width` pixels wide.

    Qt strokes wide lines slowly; a hairline drawn several times looks the same.
    """
    ratio = painter.device().devicePixelRatioF()
    nudge = 0.7 / painter.deviceTransform().m11()
    path = pg.arrayToQPath(x, y, connect="finite")
    for _ in range(max(1, round(width * ratio))):
        painter.strokePath(path, QPen(QColor(colour), 0))
        path.translate(nudge, nudge)


class Canvas:
    """A painter whose text is always plain and always stays inside its box."""

    def __init__(self, painter: QPainter, width: float, height: float) -> None:
        self.painter, self.width, self.height = painter, width, height
        self.texts: list[str] = []

    def text(
        self,
        box: Box,
        text: str,
        size: float = 13,
        colour: str = theme.TEXT,
        *,
        align: Qt.AlignmentFlag = LEFT,
        bold: bool = False,
        wrap: bool = False,
    ) -> None:
        """Shrink the text until it fits, and cut it with an ellipsis only when that fails."""
        text, area = " ".join(text[:_LONGEST_TEXT].split()), QRectF(*box)
        if not text:
            return
        flags = align.value | (Qt.TextFlag.TextWordWrap.value if wrap else 0)

        def fits(candidate: str) -> bool:
            needed = metrics.boundingRect(area, flags, candidate)
            return needed.width() <= area.width() and (not wrap or needed.height() <= area.height())

        pixels, smallest = round(size), min(size, max(_SMALLEST_TEXT, size * 0.55))
        while True:
            metrics = QFontMetricsF(theme.font(pixels, bold=bold))
            if fits(text) or pixels <= smallest:
                break
            pixels -= 1
        while len(text) > 1 and not fits(text):
            text = text[: len(text) - 2 - len(text) // 20] + "…"
        self.painter.setFont(theme.font(pixels, bold=bold))
        self.painter.setPen(QColor(colour))
        self.painter.drawText(area, flags | Qt.TextFlag.TextDontClip.value, text)
        self.texts.append(text)

    def title(self, text: str, *, top: float = 6, left: float = PAD, width: float = 0) -> None:
        """The quiet heading of a panel or of a part of one."""
        self.text((left, top, width or self.width - left - PAD, 18), text, 12, theme.MUTED)

    def numeral(self, box: Box, text: str, colour: str, *, hollow: bool = False) -> None:
        """A number as large as its box allows; its size does not change with its value."""
        face = theme.font(200, bold=True)
        widest, path = QPainterPath(), QPainterPath()
        widest.addText(0, 0, face, "0" * max(2, len(text)))
        path.addText(0, 0, face, text)
        extent, area = widest.boundingRect(), QRectF(*box)
        factor = min(area.width() / extent.width(), area.height() / extent.height())
        self.painter.save()
        self.painter.translate(area.center())
        self.painter.scale(factor, factor)
        self.painter.translate(-path.boundingRect().center().x(), -extent.center().y())
        if hollow:
            self.painter.strokePath(path, QPen(QColor(colour), 5))
        else:
            self.painter.fillPath(path, QColor(colour))
        self.painter.restore()
        self.texts.append(text)

    def fill(self, box: Box, colour: str | QColor, *, radius: float = 0) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        self.painter.drawRoundedRect(QRectF(*box), radius, radius)

    def outline(self, box: Box, colour: str, *, width: float = 1, radius: float = 0) -> None:
        self.painter.setPen(QPen(QColor(colour), width))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.drawRoundedRect(QRectF(*box), radius, radius)

    def line(self, ends: Box, colour: str | QColor, *, width: float = 1) -> None:
        """From (x, y) to (x, y)."""
        self.painter.setPen(QPen(QColor(colour), width))
        self.painter.drawLine(QLineF(*ends))

    def polygon(self, corners: Sequence[tuple[float, float]], colour: str | QColor) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        self.painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))

    def bar(self, box: Box, start: float, stop: float, colour: str) -> None:
        """A horizontal gauge, filled between two shares of its length."""
        left, top, width, height = box
        start, stop = sorted(min(1.0, max(0.0, share)) for share in (start, stop))
        self.fill(box, theme.GRID, radius=2)
        self.fill((left + start * width, top, (stop - start) * width, height), colour, radius=2)

    def badge(self, box: Box, text: str, colour: str, size: float = 13) -> None:
        """Dark words on a colored plate."""
        self.fill(box, colour, radius=4)
        inner = (box[0] + 4, box[1], box[2] - 8, box[3])
        self.text(inner, text, size, theme.BACKGROUND, align=CENTRE, bold=True)

    def message(self, text: str) -> None:
        """Why a panel has nothing to show."""
        box = (3 * PAD, PAD, self.width - 6 * PAD, self.height - 2 * PAD)
        self.text(box, text, 15, theme.MUTED, align=CENTRE, wrap=True)


class Panel(QWidget):
    """A widget that `draw`s on a `Canvas`. What it says is also its accessible description."""

    plate: str | None = theme.PANEL

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def scale(self) -> float:
        return theme.scale_of(self)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self.scale()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale, scale)
            canvas = Canvas(painter, self.width() / scale, self.height() / scale)
            if self.plate:
                canvas.fill((0, 0, canvas.width, canvas.height), self.plate, radius=6)
            self.draw(canvas)
        if canvas.texts != self.texts:
            self.texts = canvas.texts
            self.setAccessibleDescription(". ".join(self.texts))
