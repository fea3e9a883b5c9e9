"""What the bedside window and the review window have in common."""

import math
import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QPushButton, QSizePolicy, QStackedWidget, QWidget

from monitor.case.view import CaseView, Snapshot
from monitor.reading import Reading
from ui import wording
from ui.display import controls, theme
from ui.display.connectivity_view import ConnectivityView
from ui.display.eeg_panel import EegPanel
from ui.display.electrode_view import ElectrodeView
from ui.display.header import AlarmBanner, IdentityPanel
from ui.display.index_panel import IndexPanel
from ui.display.log_view import LogView
from ui.display.notices import CautionStrip, Footer
from ui.display.numerics import CouplingPanel, SignalPanel, VitalsPanel
from ui.display.scaled_window import ScaledWindow
from ui.display.statistics_view import StatisticsView
from ui.display.trend_view import TrendView
from ui.display.why_view import WhyView

FRAME_MS = 33
TREND = "Trend"
# Fast playback brings many readings a second; these bound what they may cost.
_NUMBERS_S = 0.15
_PAGE_S = 0.5
_LEFT_WIDTH = 262
_BASELINE_COLOURS = {"collecting": theme.ACCENT, "works": theme.MUTED}


class CaseWindow(ScaledWindow):
    """The EEG is drawn every frame; all else only when it has changed and can be seen."""

    def __init__(
        self,
        view: CaseView,
        *,
        whole_s: float | None = None,
        seek: Callable[[float], None] | None = None,
    ) -> None:
        super().__init__("anesmon")
        self.view = view
        self.identity = IdentityPanel(view.settings)
        self.banner = AlarmBanner()
        self.index = IndexPanel(view.settings.target)
        self.signal, self.coupling, self.vitals = SignalPanel(), CouplingPanel(), VitalsPanel()
        self.caution, self.footer = CautionStrip(), Footer()
        self.eeg = EegPanel(view)
        self.trend = TrendView(view, whole_s=whole_s, seek=seek)
        self.connectivity, self.electrodes, self.why = (
            ConnectivityView(),
            ElectrodeView(),
            WhyView(),
        )
        self.statistics, self.log = StatisticsView(view), LogView(view, seek=seek)
        self.pages: dict[str, QWidget] = {
            TREND: self.trend,
            "Connectivity": self.connectivity,
            "Electrodes": self.electrodes,
            "Why this number": self.why,
            "Statistics": self.statistics,
            "Log": self.log,
        }
        self.tabs: dict[str, QPushButton] = {}
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._reading: Reading | None = None
        self._numbers_at_s = self._page_at_s = -math.inf
        self._event_count = 0
        self._drugs_since_s: dict[str, float] = {}
        self.bind("Esc", partial(self.open_page, TREND))
        self.bind("Up", partial(self.eeg.step_gain, -1))
        self.bind("Down", partial(self.eeg.step_gain, 1))
        self.bind("S", partial(self.eeg.step_sweep, 1, wrap=True))
        self.bind(("+", "="), partial(self.trend.zoom, -1))
        self.bind("-", partial(self.trend.zoom, 1))

    def assemble(
        self, *, header: list[controls.Part], below: list[controls.Part], last: QPushButton
    ) -> None:
        """Lay the window out with a subclass's own controls, and start it."""
        self.tabs = controls.choices(self, self.pages, self.open_page)
        for digit, (name, page) in enumerate(self.pages.items(), start=1):
            self._stack.addWidget(page)
            self.bind(str(digit), partial(self.open_page, name))
        self.fix_size(self.identity, width=_LEFT_WIDTH, height=48)
        self.fix_size(self.index, width=_LEFT_WIDTH)
        self.fix_size(self.vitals, width=136)
        self.fix_size(self.caution, height=30)
        self.vitals.hide()
        numbers = controls.column((self.index, 52), (self.signal, 26), (self.coupling, 22))
        plots = controls.column((self.eeg, 32), (self._stack, 68))
        layout = controls.column(
            controls.row(self.identity, (self.banner, 1), *header),
            self.caution,
            (controls.row(numbers, (plots, 1), self.vitals), 1),
            *below,
            controls.row(*self.tabs.values(), self.full_screen, last),
            self.footer,
        )
        self.lay_out(layout)
        self.timer.start(FRAME_MS)

    def open_page(self, name: str) -> None:
        self.tabs[name].setChecked(True)
        self._stack.setCurrentWidget(self.pages[name])
        self.setFocus()
        self.refresh(force=True)

    def refresh(self, *, force: bool = False) -> None:
        """One frame. The number and the alarms come first, whatever becomes of the rest."""
        now_s, snapshot = time.monotonic(), self.view.snapshot()
        reading = snapshot.reading
        due = force or now_s - self._numbers_at_s >= _NUMBERS_S
        fresh = force or (due and reading is not self._reading)
        if fresh:
            self._reading, self._numbers_at_s = reading, now_s
            self.index.show_reading(reading)
        self.show_state(snapshot, now_s)
        if fresh:
            self._show_reading(snapshot)
        self.eeg.advance(now_s, speed=self.speed(snapshot, now_s), force=force)
        if force or now_s - self._page_at_s >= _PAGE_S:
            self._page_at_s = now_s
            self._show_page(snapshot)
            self._show_caution(reading)
            self.footer.show_notices(self.notices(snapshot, now_s), now_s)

    def show_state(self, snapshot: Snapshot, now_s: float) -> None:
        """Update the header and the subclass's own controls."""
        raise NotImplementedError

    def speed(self, snapshot: Snapshot, now_s: float) -> float:
        """Seconds of signal per second."""
        raise NotImplementedError

    def notices(self, snapshot: Snapshot, now_s: float) -> list[tuple[str, str]]:
        reading = snapshot.reading
        # The index panel itself explains a withheld value.
        warnings = (reading.detail if reading.index is not None else "", *snapshot.problems)
        notices = [(sentence, theme.CAUTION) for sentence in warnings if sentence]
        if reading.baseline.sentence:
            colour = _BASELINE_COLOURS.get(reading.baseline.stage, theme.CAUTION)
            notices.append((reading.baseline.sentence, colour))
        return [*notices, (" ".join(reading.notes), theme.MUTED)]

    def _show_reading(self, snapshot: Snapshot) -> None:
        self.electrodes.impedances_kohm = snapshot.device.impedances_kohm or ()
        for panel in (
            self.signal, self.coupling, self.vitals, self.connectivity, self.electrodes, self.why,
        ):  # fmt: skip
            panel.show_reading(snapshot.reading)
        self.vitals.setVisible(self.vitals.in_use)
        self.eeg.show_reading(snapshot.reading, snapshot.info)

    def _show_page(self, snapshot: Snapshot) -> None:
        page = self._stack.currentWidget()
        if page is self.trend:
            self.trend.refresh(snapshot.reading.time_s)
        elif page is self.log:
            self.log.refresh()
        elif page is self.statistics:
            page.update()

    def _show_caution(self, reading: Reading) -> None:
        events = self.view.events()
        if len(events) != self._event_count:
            self._event_count = len(events)
            self._drugs_since_s = wording.misleading_drugs(events)
        drugs = {name for name, since in self._drugs_since_s.items() if since < reading.time_s + 2}
        drugs |= wording.measured_drugs(reading)
        self.caution.show_caution(wording.caution(drugs, self.view.settings.age))
