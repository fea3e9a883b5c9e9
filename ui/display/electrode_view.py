"""The electrode check: each channel's state and impedance, in a list and on a head."""

import math
from collections.abc import Sequence

from monitor.reading import ChannelState
from monitor.status import FAULTS, OK, STARTING
from ui.display import theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Box, Canvas
from ui.display.head import draw_electrode, draw_head
from ui.display.numerics import ReadingPanel
from ui.wording import channel_name, number

_HIGH_IMPEDANCE_KOHM = 20
_ROW_HEIGHT = 26


class ElectrodeView(ReadingPanel):
    impedances_kohm: Sequence[float | None] = ()

    def draw(self, canvas: Canvas) -> None:
        channels = self.reading.channels
        if not channels:
            canvas.message("No electrodes to check: there is no signal.")
            return
        good = sum(self._verdict(place)[0] == "✓" for place in range(len(channels)))
        canvas.title(f"Electrode check: {good} of {len(channels)} good")
        width = min(canvas.width * 0.4, canvas.height)
        points, radius = draw_head(
            canvas, (PAD, 26, width, canvas.height - 32), [channel.label for channel in channels]
        )
        for place, point in points.items():
            mark, colour, _ = self._verdict(place)
            draw_electrode(canvas, point, radius, mark, colour=colour, ink=theme.BACKGROUND)
        left = width + 3 * PAD
        self._draw_list(canvas, (left, 28, canvas.width - left - PAD, canvas.height - 52))

    def _impedance(self, place: int) -> float | None:
        return self.impedances_kohm[place] if place < len(self.impedances_kohm) else None

    def _verdict(self, place: int) -> tuple[str, str, str]:
        """A mark, its colour, and words."""
        status = self.reading.channels[place].status
        if status == STARTING:
            return "?", theme.MUTED, status
        if status in FAULTS:
            return "✕", theme.CAUTION, status
        if status != OK:  # An artefact, which need not be the electrode's fault.
            return "~", theme.MUTED, status
        if (self._impedance(place) or 0) > _HIGH_IMPEDANCE_KOHM:
            return "!", theme.CAUTION, "high impedance"
        return "✓", theme.TARGET, "good"

    def _draw_list(self, canvas: Canvas, box: Box) -> None:
        left, top, width, height = box
        channels = self.reading.channels
        rows, columns = max(1, int(height // _ROW_HEIGHT)), max(1, int(width // 290))
        places = list(range(len(channels)))
        remarks = [] if any(self.impedances_kohm) else ["No impedances from this source"]
        if len(places) > rows * columns:
            places.sort(key=lambda i: (self._verdict(i)[0] == "✓", not channels[i].feeds_index))
            remarks = [f"Faults first; {len(places) - rows * columns} more not listed"]
            del places[rows * columns :]
        columns = math.ceil(len(places) / rows)
        rows = math.ceil(len(places) / columns)
        step = min(36, height / rows)
        for slot, place in enumerate(places):
            cell = (left + slot // rows * width / columns, top + slot % rows * step)
            self._draw_row(canvas, (*cell, width / columns - PAD, step), place, channels[place])
        canvas.text((left, top + height + 2, width, 16), "".join(remarks), 11, theme.MUTED)

    def _draw_row(self, canvas: Canvas, box: Box, place: int, channel: ChannelState) -> None:
        left, top, width, height = box
        mark, colour, words = self._verdict(place)
        if channel.feeds_index:
            words += ", feeds the index"
        canvas.text((left, top, 20, height), mark, 15, colour, align=CENTRE, bold=True)
        canvas.text(
            (left + 26, top, width * 0.25 - 4, height),
            channel_name(channel.label, 10),
            14,
            bold=True,
        )
        impedance = self._impedance(place)
        room = width * 0.75 - 26 - (0 if impedance is None else 60)
        ink = theme.MUTED if mark == "✓" else colour
        canvas.text((left + 26 + width * 0.25, top, room, height), words, 13, ink)
        if impedance is not None:
            canvas.text(
                (left + width - 58, top, 58, height), f"{number(impedance)} kΩ", align=RIGHT
            )
        canvas.line((left, top + height, left + width, top + height), theme.RAISED)
