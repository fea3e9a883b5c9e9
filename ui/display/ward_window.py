"""The ward: a tile for every bed."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtGui import QResizeEvent

from monitor.ward.beds import TREND_S, Bed
from ui.display import controls, theme
from ui.display.canvas import PAD, RIGHT, Box, Canvas, Panel, stroke
from ui.display.header import StatePanel, draw_alarm, is_lit
from ui.display.index_panel import draw_value, value_in_words
from ui.display.scaled_window import ScaledWindow
from ui.wording import DISCLAIMER, duration, sentence_case, target_arrow

_TILE = (250, 128)
_REFRESH_MS = 100
_SPANS_S = (120, 300, 600, TREND_S)


class BedTile(StatePanel):
    def __init__(self, bed: Bed) -> None:
        super().__init__()
        self.bed = bed
        self._lit = False
        self._span_s = TREND_S

    def show_bed(self, bed: Bed, now_s: float, span_s: int) -> None:
        self.bed, self._span_s = bed, span_s
        self._lit = bool(bed.priority and not bed.acknowledged and is_lit(bed.priority, now_s))
        self.changed(bed, self._lit, span_s, int(now_s))

    def scale(self) -> float:
        return max(0.1, min(self.width() / _TILE[0], self.height() / _TILE[1]))

    def draw(self, canvas: Canvas) -> None:
        bed, width, height = self.bed, canvas.width - 2 * PAD, canvas.height
        canvas.text((PAD, 5, width - 88 * bed.simulated, 22), bed.name, 16, bold=True)
        if bed.simulated:
            canvas.badge((PAD + width - 82, 7, 82, 17), "SIMULATED", theme.SIMULATED, 11)
        body = height - 68
        draw_value(canvas, (PAD, 34, width * 0.42, body - 6), bed.index, doubtful=bed.doubtful)
        self._draw_trend(canvas, (PAD + width * 0.48, 31, width * 0.52, body))
        words, colour = value_in_words(bed.index, bed.status, doubtful=bed.doubtful)
        if bed.priority is None:
            if bed.target and bed.index is not None and not bed.doubtful:
                words = f"{target_arrow(bed.index, *bed.target)} {words}"
            canvas.text((PAD, height - 32, width, 28), words, 15, colour)
            return
        remarks = ["acknowledged"] if bed.acknowledged else []
        if bed.status != bed.alarm and (bed.doubtful or bed.index is None):
            remarks.append(bed.status)
        text = ", ".join([sentence_case(bed.alarm), *remarks])
        draw_alarm(
            canvas, (4, height - 32, canvas.width - 8, 28), text, bed.priority, lit=self._lit
        )

    def _draw_trend(self, canvas: Canvas, box: Box) -> None:
        left, top, width, height = box
        canvas.fill(box, theme.BACKGROUND, radius=3)
        if self.bed.target:
            low, high = (limit / 100 for limit in self.bed.target)
            band = (left, top + height * (1 - high), width, height * (high - low))
            canvas.fill(band, theme.tint(theme.TARGET))
        values = self.bed.trend[-self._span_s :]
        x = left + width * (1 - np.arange(len(values))[::-1] / self._span_s)
        y = top + height * (1 - values / 100)
        stroke(canvas.painter, x, y, theme.INDEX, width=1.4 * self.scale())


class _Grid(Panel):
    plate = None

    def __init__(self) -> None:
        super().__init__()
        self.tiles: list[BedTile] = []

    def show_beds(self, beds: Sequence[Bed], now_s: float, span_s: int) -> None:
        if len(beds) != len(self.tiles):
            for tile in self.tiles:
                tile.hide()
                tile.deleteLater()
            self.tiles = [BedTile(bed) for bed in beds]
            self._arrange()
            self.update()
        for tile, bed in zip(self.tiles, beds, strict=True):
            tile.show_bed(bed, now_s, span_s)

    def _arrange(self) -> None:
        """Use the number of columns that makes the tiles largest."""
        count, gap = max(4, len(self.tiles)), round(theme.GAP * self.scale())

        def size(columns: int) -> tuple[int, int]:
            rows = math.ceil(count / columns)
            return (self.width() + gap) // columns, (self.height() + gap) // rows

        columns = max(
            range(1, count + 1), key=lambda n: min(size(n)[0] / _TILE[0], size(n)[1] / _TILE[1])
        )
        width, height = size(columns)
        for place, tile in enumerate(self.tiles):
            row, column = divmod(place, columns)
            tile.setParent(self)
            tile.setGeometry(column * width, row * height, width - gap, height - gap)
            tile.show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def draw(self, canvas: Canvas) -> None:
        if not self.tiles:
            canvas.message("Looking for beds. Start each monitor with --publish lsl:NAME.")


class _Summary(StatePanel):
    words = ""
    span_s = TREND_S

    def draw(self, canvas: Canvas) -> None:
        half = canvas.width / 2 - PAD
        canvas.text((PAD, 0, half, canvas.height), self.words, 18, bold=True)
        hint = f"Trends: {duration(self.span_s)}. Alarms sound at the bedside only."
        for row, words in enumerate((hint, DISCLAIMER)):
            canvas.text((PAD + half, 5 + 17 * row, half, 17), words, 12, theme.MUTED, align=RIGHT)


class WardWindow(ScaledWindow):
    def __init__(self, beds: Callable[[], Sequence[Bed]]) -> None:
        super().__init__("anesmon ward")
        self._beds = beds
        self.summary, self.grid = _Summary(), _Grid()
        close = controls.button("Close", self.close)
        self.lay_out(
            controls.column(
                controls.row((self.summary, 1), self.full_screen, close), (self.grid, 1)
            )
        )
        self.timer.start(_REFRESH_MS)

    def refresh(self, *, force: bool = False) -> None:
        beds = self._beds()
        alarms = sum(bed.priority is not None for bed in beds)
        count = "1 bed" if len(beds) == 1 else f"{len(beds)} beds"
        self.summary.words = f"Ward: {count}" + (f", {alarms} in alarm" if alarms else "")
        longest_s = max((len(bed.trend) for bed in beds), default=0)
        span_s = self.summary.span_s = controls.stepped(_SPANS_S, longest_s, 1)
        self.summary.changed(self.summary.words, span_s)
        self.grid.show_beds(beds, time.monotonic() if self.flashing else 0, span_s)
