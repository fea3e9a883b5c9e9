"""The trend and the density spectral arrays, on one time axis."""

from collections.abc import Callable

import numpy as np
from PySide6.QtGui import QColor, QFontMetricsF
from PySide6.QtWidgets import QWidget

from monitor.case.history import SPAN_S
from monitor.case.view import CaseView
from ui.display import controls, theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Canvas, Panel
from ui.display.spectral import SPECTRUM_DB
from ui.display.trend_plots import SPECTRUM_COLOURS, TrendPlots
from ui.wording import duration, number

SPANS_S = tuple(60 * m for m in (2, 5, 10, 20, 30, 60, 120, 240, 480, 720, 1440, 2880, 4320))
_SHORTEST_OWN_SPAN_S = 300


class _Frame(Panel):
    """The plate, with the legend."""

    def __init__(self, plots: TrendPlots) -> None:
        super().__init__()
        self._plots = plots
        plots.setParent(self)
        self.span = ""
        self.series: list[tuple[str, str]] = []

    def resizeEvent(self, event: object) -> None:
        edge, top = round(3 * self.scale()), round(24 * self.scale())
        self._plots.setGeometry(self.rect().adjusted(edge, top, -edge, -edge))

    def draw(self, canvas: Canvas) -> None:
        canvas.title(f"Trend, {self.span}", top=4, width=120)
        right = canvas.width - PAD
        for name, colour in reversed(self.series):
            width = QFontMetricsF(theme.font(11)).horizontalAdvance(name) + 2
            canvas.text((right - width, 4, width, 18), name, 11, theme.MUTED, align=RIGHT)
            canvas.line((right - width - 16, 13, right - width - 4, 13), colour, width=3)
            right -= width + 28


class _ColourKey(Panel):
    def draw(self, canvas: Canvas) -> None:
        canvas.text((2, 4, canvas.width - 4, 14), "Power", 11, theme.MUTED, align=CENTRE)
        top, height = 24, canvas.height - 66
        for step, colour in enumerate(SPECTRUM_COLOURS[::-8]):
            canvas.fill((8, top + step * height / 32, 10, height / 32 + 1), QColor(*colour))
        for share, level in ((1, SPECTRUM_DB[0]), (0, SPECTRUM_DB[1])):
            box = (22, top + share * (height - 12), canvas.width - 24, 14)
            canvas.text(box, number(level, "+.0f"), 11, theme.MUTED)
        canvas.text((22, top + height / 2 - 7, canvas.width - 24, 14), "dB", 11, theme.MUTED)
        bottom = canvas.height
        canvas.line((16, bottom - 26, canvas.width - 16, bottom - 26), theme.INDEX, width=1.5)
        canvas.text((2, bottom - 22, canvas.width - 4, 14), "SEF95", 11, theme.MUTED, align=CENTRE)


class TrendView(QWidget):
    """Live, it follows the present. With `whole_s` it shows a recording, and a touch seeks."""

    def __init__(
        self,
        view: CaseView,
        *,
        whole_s: float | None = None,
        seek: Callable[[float], None] | None = None,
    ) -> None:
        super().__init__()
        self._view, self._whole_s = view, whole_s
        self.span_s = whole_s or 60.0 * view.settings.display.trend_minutes
        self._start_s = self._now_s = 0.0
        self._zoomed = whole_s is not None
        self._drawn: object = None
        self.plots = TrendPlots(seek)
        self.frame = _Frame(self.plots)
        self.zoom_in = controls.side_button(lambda: self.zoom(-1), "Zoom\nin")
        self.zoom_out = controls.side_button(lambda: self.zoom(1), "Zoom\nout")
        side = controls.column((self.zoom_in, 1), (self.zoom_out, 1), (_ColourKey(), 3))
        self.setLayout(controls.row((self.frame, 1), side))

    def zoom(self, by: int) -> None:
        self.span_s = min(controls.stepped(SPANS_S, self.span_s, by), self._whole_s or SPAN_S)
        self._start_s, self._zoomed = -np.inf, True
        self.refresh(self._now_s)

    def refresh(self, now_s: float) -> None:
        self._now_s = now_s
        if not self._zoomed:  # A young case fills the width, until it reaches the set length.
            fitting_s = controls.stepped(SPANS_S, max(now_s, _SHORTEST_OWN_SPAN_S - 1), 1)
            self.span_s = min(fitting_s, 60 * self._view.settings.display.trend_minutes)
        if self._whole_s is None:
            self._start_s = max(0.0, now_s - self.span_s)
        elif not self._start_s <= now_s <= self._start_s + self.span_s:
            self._start_s = max(0.0, min(now_s - self.span_s / 2, self._whole_s - self.span_s))
        self.plots.cursor_line.setPos(now_s)
        history, events, scale = self._view.history, self._view.events(), theme.scale_of(self)
        start_s, stop_s = self._start_s, self._start_s + self.span_s
        state = (start_s, stop_s, history.end_s, len(events), self.plots.size(), scale)
        if state == self._drawn:
            return
        self._drawn = state
        columns = max(100, min(1024, int(self.plots.width() / scale)))
        trend = history.trend(start_s, stop_s, columns=columns)
        self.plots.show_spectra(history.spectra(start_s, stop_s, columns=columns), trend)
        self.plots.restyle(scale)
        self.plots.show_range(start_s, stop_s)
        self.plots.show_trend(trend)
        self.plots.show_events(events, start_s, stop_s)
        target = self._view.settings.target
        self.plots.band.setRegion((target.low, target.high))
        series = [("Index", theme.INDEX), ("Target", theme.TARGET)]
        for name, title, colour in (
            ("range_low", "90% range", theme.FAINT),
            ("index_connectivity", "Connectivity", theme.ACCENT),
            ("reference", "Ref. BIS", theme.REFERENCE),
        ):
            if np.isfinite(trend.series[name]).any():
                series.append((title, colour))
        if (trend.series["bsr"] >= 1).any():
            series.append(("Suppression %", theme.SUPPRESSION))
        if (duration(self.span_s), series) != (self.frame.span, self.frame.series):
            self.frame.span, self.frame.series = duration(self.span_s), series
            self.frame.update()
