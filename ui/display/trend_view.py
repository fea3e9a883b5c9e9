"""The trend and the density spectral arrays, on one time axis."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QMouseEvent
from PySide6.QtWidgets import QWidget

from drivers.source import Event
from monitor.history import SPAN_S, SpectralArray, Trend
from monitor.view import View
from ui.display import controls, theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Canvas, Panel
from ui.display.wording import SPECTRUM_DB, SPECTRUM_TOP_HZ, duration, number, side_name, time_ticks

SPANS_S = tuple(60 * m for m in (2, 5, 10, 20, 30, 60, 120, 240, 480, 720, 1440, 2880, 4320))
_COLOURS = pg.colormap.get("turbo").getLookupTable(nPts=256)
_SUPPRESSION = "#b9873a"
_MOST_MARKS = 300
_AXIS_WIDTH = 34


def _pen(colour: str, width: float) -> object:
    return pg.mkPen(colour, width=width)


class _Plots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Items are made once and given new data: plotting anew each second would leak."""

    def __init__(self, seek: Callable[[float], None] | None) -> None:
        super().__init__()
        self._seek = seek
        self.setBackground(theme.PANEL)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAntialiasing(True)
        self.trend = self._add_plot(100, (0, 20, 40, 60, 80, 100))
        self.band = pg.LinearRegionItem(
            orientation="horizontal",
            movable=False,
            brush=theme.tint(theme.TARGET),
            pen=pg.mkPen(None),
        )
        self.marks, self.extremes = pg.PlotCurveItem(), pg.PlotCurveItem()
        self.suppression, self.reference, self.index = (
            pg.PlotCurveItem(antialias=True) for _ in range(3)
        )
        curves = (self.marks, self.suppression, self.extremes, self.reference, self.index)
        for item in (self.band, *curves):
            self.trend.addItem(item)
        for curve in curves:
            curve.setSegmentedLineMode("on")
        self.labels: list[pg.TextItem] = []
        self.arrays: list[tuple[pg.PlotItem, pg.ImageItem, pg.PlotCurveItem, pg.TextItem]] = []
        self.cursor_line = pg.InfiniteLine()
        self.cursor_line.setVisible(seek is not None)
        self.trend.addItem(self.cursor_line)
        self._look = (0.0, 0)

    def _add_plot(self, top: float, ticks: Sequence[int]) -> pg.PlotItem:
        plot = self.addPlot(row=len(self.ci.rows), col=0, enableMenu=False)
        plot.hideButtons()
        plot.setMouseEnabled(x=False, y=False)
        plot.disableAutoRange()
        plot.setYRange(0, top, padding=0.02 if top == 100 else 0)
        plot.getAxis("left").setTicks([[(tick, str(tick)) for tick in ticks]])
        return plot

    @property
    def plots(self) -> list[pg.PlotItem]:
        return [self.trend, *(array[0] for array in self.arrays)]

    def restyle(self, scale: float) -> None:
        if self._look == (scale, len(self.arrays)):
            return
        self._look = (scale, len(self.arrays))
        face = theme.font(round(11 * scale))
        self.ci.setContentsMargins(0, 4 * scale, PAD * scale, 0)
        self.ci.setSpacing(3 * scale)
        for row, plot in enumerate(self.plots):
            self.ci.layout.setRowStretchFactor(row, 1 if row else max(2, len(self.arrays) + 1))
            plot.setPreferredHeight(0)
            plot.showAxis("bottom", plot is self.plots[-1])
            for name in ("left", "bottom"):
                axis = plot.getAxis(name)
                axis.setPen(theme.GRID)
                axis.setTextPen(theme.MUTED)
                axis.setStyle(tickFont=face, tickLength=3, hideOverlappingLabels=name == "bottom")
            plot.getAxis("left").setWidth(_AXIS_WIDTH * scale)
            plot.getAxis("bottom").setHeight(20 * scale)
        self.index.setPen(_pen(theme.INDEX, 2 * scale))
        self.reference.setPen(_pen(theme.REFERENCE, 1.2 * scale))
        self.suppression.setPen(_pen(_SUPPRESSION, 1.2 * scale))
        self.extremes.setPen(_pen(theme.FAINT, scale))
        self.marks.setPen(pg.mkPen(theme.FAINT, width=scale, style=Qt.PenStyle.DashLine))
        self.cursor_line.setPen(_pen(theme.ACCENT, 2 * scale))
        for _, _, edge, name in self.arrays:
            edge.setPen(_pen(theme.INDEX, 1.2 * scale))
            name.setFont(face)
        for label in self.labels:
            label.setFont(face)

    def show_trend(self, trend: Trend) -> None:
        # Two points to a column, so that a lone value between gaps is drawn too.
        x = (trend.time_s[:, None] - trend.step_s * np.array([0.75, 0.25])).ravel()
        ratio = np.where(trend.series["bsr"] >= 1, trend.series["bsr"], np.nan)
        for curve, values in (
            (self.index, trend.series["index"]),
            (self.reference, trend.series["reference"]),
            (self.suppression, ratio),
        ):
            curve.setData(x, values.repeat(2), connect="finite")
        # The range within each column: a brief awakening must not vanish into an hour's mean.
        known = np.isfinite(trend.series["index"])
        ends = np.c_[trend.series["index_min"], trend.series["index_max"]][known]
        middles = trend.time_s[known] - trend.step_s / 2
        self.extremes.setData(middles.repeat(2), ends.ravel(), connect="pairs")

    def show_spectra(self, spectra: Sequence[SpectralArray]) -> None:
        while len(self.arrays) < len(spectra):
            plot = self._add_plot(SPECTRUM_TOP_HZ, (10, 20))
            image, edge = pg.ImageItem(axisOrder="col-major"), pg.PlotCurveItem(antialias=True)
            image.setLookupTable(_COLOURS)
            edge.setSegmentedLineMode("on")
            name = pg.TextItem(color=theme.TEXT, fill=theme.PANEL + "c0")
            name.textItem.document().setDocumentMargin(1)
            plot.addItem(image)
            plot.addItem(edge)
            name.setParentItem(plot.getViewBox())
            self.arrays.append((plot, image, edge, name))
        for spectrum, (_, image, edge, name) in zip(spectra, self.arrays, strict=False):
            columns, bins = spectrum.power_db.shape
            image.setVisible(bool(np.isfinite(spectrum.power_db).any()))
            if image.isVisible():
                image.setImage(spectrum.power_db, levels=SPECTRUM_DB)
                image.setRect(QRectF(spectrum.start_s, 0.25, columns * spectrum.step_s, bins / 2))
            middles = spectrum.start_s + (np.arange(columns) + 0.5) * spectrum.step_s
            edge.setData(middles, spectrum.sef95, connect="finite")
            name.setPlainText(f"{side_name(spectrum)}, Hz")

    def show_events(self, events: Sequence[Event], start_s: float, stop_s: float) -> None:
        """A line for each event, and names in two rows wherever they do not collide."""
        first, last = (
            bisect.bisect_left(events, moment, key=lambda event: event.at_s or 0)
            for moment in (start_s, stop_s + 1e-6)
        )
        shown = events[first:last]
        crowded = len(shown) > _MOST_MARKS / 10
        shown = shown[:: len(shown) // _MOST_MARKS + 1]
        times = np.array([event.at_s or 0 for event in shown], float)
        heights = np.tile([0.0, 5.0 if crowded else 100.0], len(times))
        self.marks.setData(times.repeat(2), heights, connect="pairs")
        face = theme.font(round(11 * self._look[0]))
        metrics, area = QFontMetricsF(face), self.trend.getViewBox()
        per_pixel = (stop_s - start_s) / max(1, area.width())
        free_from, used = [start_s, start_s], 0
        for time_s, event in zip(times, shown, strict=True):
            text = " ".join(event.text[:80].split())
            text = text if len(text) <= 22 else text[:21] + "…"
            length_s = (metrics.horizontalAdvance(text) + 8) * per_pixel
            left_s = min(time_s, stop_s - length_s)
            row = next((row for row, free in enumerate(free_from) if free <= left_s), None)
            if row is None or (crowded and event.kind == "marker"):
                continue
            free_from[row] = left_s + length_s
            if used == len(self.labels):
                self.labels.append(pg.TextItem(color=theme.ACCENT))
                self.labels[-1].textItem.document().setDocumentMargin(2)
                self.labels[-1].setFont(face)
                self.trend.addItem(self.labels[-1])
            self.labels[used].setPlainText(text)
            self.labels[used].setAnchor((0, 1 + 0.75 * row))
            self.labels[used].setPos(left_s, 0)
            used += 1
        for place, label in enumerate(self.labels):
            label.setVisible(place < used)

    def show_range(self, start_s: float, stop_s: float) -> None:
        ticks = time_ticks(start_s, stop_s, self.width() / self._look[0] / 75)
        for plot in self.plots:
            plot.setXRange(start_s, stop_s, padding=0)
        self.plots[-1].getAxis("bottom").setTicks([ticks])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._seek and event.buttons() & Qt.MouseButton.LeftButton:
            point = self.mapToScene(event.position().toPoint())
            self._seek(self.trend.getViewBox().mapSceneToView(point).x())


class _Frame(Panel):
    """The plate, with the legend."""

    def __init__(self, plots: _Plots) -> None:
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
        for step, colour in enumerate(_COLOURS[::-8]):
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
        view: View,
        *,
        whole_s: float | None = None,
        seek: Callable[[float], None] | None = None,
    ) -> None:
        super().__init__()
        self._view, self._whole_s = view, whole_s
        self.span_s = whole_s or 60.0 * view.settings.display.trend_minutes
        self._start_s = self._now_s = 0.0
        self._drawn: object = None
        self.plots = _Plots(seek)
        self.frame = _Frame(self.plots)
        self.zoom_in = controls.side_button(lambda: self.zoom(-1), "Zoom\nin")
        self.zoom_out = controls.side_button(lambda: self.zoom(1), "Zoom\nout")
        side = controls.column((self.zoom_in, 1), (self.zoom_out, 1), (_ColourKey(), 3))
        self.setLayout(controls.row((self.frame, 1), side))

    def zoom(self, by: int) -> None:
        self.span_s = min(controls.stepped(SPANS_S, self.span_s, by), self._whole_s or SPAN_S)
        self._start_s = -np.inf
        self.refresh(self._now_s)

    def refresh(self, now_s: float) -> None:
        self._now_s = now_s
        if self._whole_s is None:
            self._start_s = max(0.0, now_s - self.span_s)
        elif not self._start_s <= now_s <= self._start_s + self.span_s:
            self._start_s = max(0.0, min(now_s - self.span_s / 2, self._whole_s - self.span_s))
        self.plots.cursor_line.setPos(now_s)
        history, events, scale = self._view.history, self._view.events(), theme.scale_of(self)
        start_s, stop_s = self._start_s, self._start_s + self.span_s
        area = self.plots.trend.getViewBox()
        state = (start_s, stop_s, history.end_s, len(events), area.width(), scale)
        if state == self._drawn:
            return
        self._drawn = state
        columns = min(1024, int(1.3 * self.plots.width() / scale))
        trend = history.trend(start_s, stop_s, columns=columns)
        self.plots.show_spectra(history.spectra(start_s, stop_s, columns=columns))
        self.plots.restyle(scale)
        self.plots.show_range(start_s, stop_s)
        self.plots.show_trend(trend)
        self.plots.show_events(events, start_s, stop_s)
        target = self._view.settings.target
        self.plots.band.setRegion((target.low, target.high))
        series = [("Index", theme.INDEX), ("Target", theme.TARGET)]
        if np.isfinite(trend.series["reference"]).any():
            series.append(("Ref. BIS", theme.REFERENCE))
        if (trend.series["bsr"] >= 1).any():
            series.append(("Suppression %", _SUPPRESSION))
        if (duration(self.span_s), series) != (self.frame.span, self.frame.series):
            self.frame.span, self.frame.series = duration(self.span_s), series
            self.frame.update()
