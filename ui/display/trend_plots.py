"""The plots of the trend view: the index above, and a spectral array for each side."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QMouseEvent

from drivers.source import Event
from dsp.arrays import Floats
from monitor.case.history import SpectralArray, Trend
from ui.display import theme
from ui.display.canvas import PAD
from ui.display.spectral import SPECTRUM_DB, SPECTRUM_TOP_HZ, side_name, steady_edge
from ui.wording import time_ticks

SPECTRUM_COLOURS = (0.88 * pg.colormap.get("turbo").getLookupTable(nPts=256)).astype(np.uint8)
_MOST_MARKS = 300
_AXIS_WIDTH = 42
_AXIS_HEIGHT = 20
_LABEL_HEIGHT = 13


def _pen(colour: str, width: float) -> object:
    return pg.mkPen(colour, width=width)


def _range_outline(trend: Trend) -> tuple[Floats, Floats]:
    """Along the top of the 90% range and back along its bottom. In a gap it has no width."""
    edges = (trend.time_s[:, None] - trend.step_s * np.array([1.0, 0.0])).ravel()
    low, high = (np.nan_to_num(trend.series[end]).repeat(2) for end in ("range_low", "range_high"))
    return np.r_[edges, edges[::-1]], np.r_[high, low[::-1]].astype(np.float64)


class TrendPlots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Items are made once and given new data: plotting anew each second would leak."""

    def __init__(self, seek: Callable[[float], None] | None) -> None:
        super().__init__()
        self._seek = seek
        self.setBackground(theme.PANEL)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAntialiasing(True)
        self.trend = self._add_plot(100, {tick: str(tick) for tick in range(0, 101, 20)})
        self.band = pg.LinearRegionItem(
            orientation="horizontal",
            movable=False,
            brush=theme.tint(theme.TARGET),
            pen=pg.mkPen(None),
        )
        self.marks, self.extremes = pg.PlotCurveItem(), pg.PlotCurveItem()
        self.suppression, self.connectivity, self.reference, self.index = (
            pg.PlotCurveItem(antialias=True) for _ in range(4)
        )
        self.range_band = pg.PlotCurveItem(
            pen=None, brush=theme.tint(theme.INDEX), fillLevel="enclosed"
        )
        curves = (
            self.marks, self.suppression, self.connectivity, self.extremes, self.reference,
            self.index,
        )  # fmt: skip
        for item in (self.band, self.range_band, *curves):
            self.trend.addItem(item)
        for curve in curves:
            curve.setSegmentedLineMode("on")
        self.labels: list[pg.TextItem] = []
        self.arrays: list[tuple[pg.PlotItem, pg.ImageItem, pg.PlotCurveItem, pg.TextItem]] = []
        self.cursor_line = pg.InfiniteLine()
        self.cursor_line.setVisible(seek is not None)
        self.trend.addItem(self.cursor_line)
        self._look: object = None
        self._scale = 1.0
        self._label_rows = 1

    def _add_plot(self, top: float, ticks: dict[int, str]) -> pg.PlotItem:
        plot = self.addPlot(row=len(self.ci.rows), col=0, enableMenu=False)
        plot.hideButtons()
        plot.setMouseEnabled(x=False, y=False)
        plot.disableAutoRange()
        plot.setYRange(0, top, padding=0)
        plot.getAxis("left").setTicks([list(ticks.items())])
        return plot

    @property
    def plots(self) -> list[pg.PlotItem]:
        return [self.trend, *(array[0] for array in self.arrays)]

    def restyle(self, scale: float) -> None:
        look = (scale, len(self.arrays), self.height())
        if look == self._look:
            return
        self._look, self._scale = look, scale
        face = theme.font(round(11 * scale))
        self.ci.setContentsMargins(0, 0, 2 * PAD * scale, 0)
        self.ci.setSpacing(3 * scale)
        room = self.height() - (_AXIS_HEIGHT + 3 * len(self.arrays)) * scale
        each = room * (0, 0.38, 0.22)[len(self.arrays)]
        # Events get a lane of their own above 100, where they cover no curve.
        height = room - each * len(self.arrays)
        self._label_rows = 2 if height > 170 * scale else 1
        lane = (self._label_rows * _LABEL_HEIGHT + 3) * scale
        self.trend.setYRange(-2, 102 * height / max(1, height - lane) - 2, padding=0)
        for plot in self.plots:
            if plot is not self.trend:
                plot.setFixedHeight(each + _AXIS_HEIGHT * scale * (plot is self.plots[-1]))
            plot.showAxis("bottom", plot is self.plots[-1])
            for name in ("left", "bottom"):
                axis = plot.getAxis(name)
                axis.setPen(theme.GRID)
                axis.setTextPen(theme.MUTED)
                axis.setStyle(tickFont=face, tickLength=3, hideOverlappingLabels=False)
            plot.getAxis("left").setWidth(_AXIS_WIDTH * scale)
            plot.getAxis("bottom").setHeight(_AXIS_HEIGHT * scale)
        self.index.setPen(_pen(theme.INDEX, 2 * scale))
        self.connectivity.setPen(_pen(theme.ACCENT, 1.2 * scale))
        self.reference.setPen(_pen(theme.REFERENCE, 1.2 * scale))
        self.suppression.setPen(_pen(theme.SUPPRESSION, 1.2 * scale))
        self.extremes.setPen(_pen(theme.MUTED, scale))
        self.marks.setPen(pg.mkPen(theme.FAINT, width=scale, style=Qt.PenStyle.DashLine))
        self.cursor_line.setPen(_pen(theme.ACCENT, 2 * scale))
        for _, _, edge, name in self.arrays:
            edge.setPen(_pen(theme.INDEX, scale))
            name.setFont(face)
        for label in self.labels:
            label.setFont(face)

    def show_trend(self, trend: Trend) -> None:
        # Two points to a column, so that a lone value between gaps is drawn too.
        x = (trend.time_s[:, None] - trend.step_s * np.array([0.55, 0.45])).ravel()
        ratio = np.where(trend.series["bsr"] >= 1, trend.series["bsr"], np.nan)
        for curve, values in (
            (self.index, trend.series["index"]),
            (self.reference, trend.series["reference"]),
            (self.connectivity, trend.series["index_connectivity"]),
            (self.suppression, ratio),
        ):
            curve.setData(x, values.repeat(2), connect="finite")
        self.range_band.setData(*_range_outline(trend))
        # The extremes within each column: a brief awakening must not vanish into an hour's mean.
        known = np.isfinite(trend.series["index"])
        ends = np.c_[trend.series["index_min"], trend.series["index_max"]][known]
        middles = trend.time_s[known] - trend.step_s / 2
        self.extremes.setData(middles.repeat(2), ends.ravel(), connect="pairs")

    def show_spectra(self, spectra: Sequence[SpectralArray], trend: Trend) -> None:
        while len(self.arrays) < len(spectra):
            plot = self._add_plot(SPECTRUM_TOP_HZ, {10: "10", 20: "20 Hz"})
            image, edge = pg.ImageItem(axisOrder="col-major"), pg.PlotCurveItem(antialias=True)
            image.setLookupTable(SPECTRUM_COLOURS)
            edge.setSegmentedLineMode("on")
            name = pg.TextItem(color=theme.TEXT, fill=theme.PANEL + "d8")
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
            edge.setData(middles, steady_edge(spectrum, trend), connect="finite")
            name.setPlainText(side_name(spectrum))

    def show_events(self, events: Sequence[Event], start_s: float, stop_s: float) -> None:
        """A line for each event, and names wherever they do not collide."""
        first, last = (
            bisect.bisect_left(events, moment, key=lambda event: event.at_s or 0)
            for moment in (start_s, stop_s + 1e-6)
        )
        shown = events[first:last]
        crowded = len(shown) > _MOST_MARKS / 10
        shown = shown[:: len(shown) // _MOST_MARKS + 1]
        times = np.array([event.at_s or 0 for event in shown], float)
        heights = np.tile([95.0 if crowded else 0.0, 101.0], len(times))
        self.marks.setData(times.repeat(2), heights, connect="pairs")
        face = theme.font(round(11 * self._scale))
        metrics = QFontMetricsF(face)
        per_pixel = (stop_s - start_s) / max(
            1, self.width() - (_AXIS_WIDTH + 2 * PAD) * self._scale
        )
        free_from, used = [start_s] * self._label_rows, 0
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
                self.labels[-1].textItem.document().setDocumentMargin(0)
                self.labels[-1].setFont(face)
                self.trend.addItem(self.labels[-1])
            self.labels[used].setPlainText(text)
            self.labels[used].setAnchor((0, 1 + 0.9 * row))
            self.labels[used].setPos(left_s, 101)
            used += 1
        for place, label in enumerate(self.labels):
            label.setVisible(place < used)

    def show_range(self, start_s: float, stop_s: float) -> None:
        ticks = time_ticks(start_s, stop_s, self.width() / self._scale / 75)
        for plot in self.plots:
            plot.setXRange(start_s, stop_s, padding=0)
        self.plots[-1].getAxis("bottom").setTicks([ticks])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._seek and event.buttons() & Qt.MouseButton.LeftButton:
            point = self.mapToScene(event.position().toPoint())
            self._seek(self.trend.getViewBox().mapSceneToView(point).x())
