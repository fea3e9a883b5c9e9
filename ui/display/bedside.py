"""The window of a running monitor."""

import math
import time
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QWidget

from monitor.alarms.types import AlarmKind
from monitor.case.view import Snapshot
from ui.display import controls, theme
from ui.display.annunciator import Annunciator
from ui.display.baseline_page import BaselinePage
from ui.display.event_page import EventPage
from ui.display.header import ReadinessPanel
from ui.display.limits_page import LimitsPage
from ui.display.sound import Speaker
from ui.display.window import TREND, CaseWindow

if TYPE_CHECKING:
    from monitor.live.monitor import Monitor

_EVENT = "Event"
_CONFIRMATION_S = 5


class EndDialog(QDialog):
    """Enter and Escape both keep the case running."""

    def __init__(self, parent: QWidget, explanation: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("End the case?")
        self.setObjectName("question")
        self.keep = controls.button("Keep monitoring", self.reject, focus=True)
        self.keep.setObjectName("primary")
        self.keep.setDefault(True)
        self.end = controls.button("End case", self.accept, focus=True)
        layout = controls.column(
            controls.label("End the case?", "heading"),
            controls.label(explanation, "hint", wrap=True),
            controls.row(self.keep, self.end),
        )
        margin = round(16 * theme.scale_of(parent))
        layout.setContentsMargins(margin, margin, margin, margin)
        layout.setSpacing(margin)
        self.setLayout(layout)
        self.setMinimumWidth(24 * margin)


class BedsideWindow(CaseWindow):
    def __init__(self, monitor: "Monitor", speaker: Speaker) -> None:
        super().__init__(monitor.state)
        self._monitor, self._state, self._speaker = monitor, monitor.state, speaker
        self._annunciator = Annunciator(speaker)
        self.end_dialog: EndDialog | None = None
        self._ending = False
        self._entry = ("", -math.inf)
        self._speed, self._speed_mark = 1.0, (time.monotonic(), monitor.state.snapshot().time_s)
        self.events, self.limits = EventPage(self.add_event), LimitsPage(monitor.state)
        self.baseline = BaselinePage(monitor)
        self.pages |= {_EVENT: self.events, "Limits": self.limits, "Baseline": self.baseline}
        self.readiness = ReadinessPanel()
        self.acknowledge = controls.button("Acknowledge", monitor.state.acknowledge)
        self.audio = controls.button("Pause audio", self._toggle_audio)
        self.end = controls.button("End case" if monitor.state.live else "Close", self.close)
        self.fix_size(self.readiness, width=176)
        self.fix_size(self.audio, width=100)
        self.bind("A", monitor.state.acknowledge)
        self.bind("P", self._toggle_audio)
        self.bind("I", partial(self.add_event, "Induction", "induction"))
        self.bind("C", partial(self.add_event, "Incision", "incision"))
        self.bind("M", partial(self.add_event, "Mark", "marker"))
        self.bind(("E", "R"), partial(self.open_page, _EVENT))
        self.bind("B", partial(self.open_page, "Baseline"))
        self.bind("D", partial(self._type_into, self.events.drug))
        self.bind("N", partial(self._type_into, self.events.note))
        self.assemble(
            header=[self.readiness, self.acknowledge, self.audio], below=[], last=self.end
        )

    def add_event(self, text: str, kind: str) -> None:
        self._monitor.add_event(text, kind=kind)
        self._entry = (f"✓ Entered: {text}", time.monotonic() + _CONFIRMATION_S)
        if self.tabs[_EVENT].isChecked():
            self.open_page(TREND)

    def _type_into(self, field: QWidget) -> None:
        self.open_page(_EVENT)
        self.events.drug.clear()
        field.setFocus()

    def _toggle_audio(self) -> None:
        if self._state.snapshot().audio_paused_s > 0:
            self._state.resume_audio()
        else:
            self._state.pause_audio()

    def show_state(self, snapshot: Snapshot, now_s: float) -> None:
        paused_s = math.ceil(snapshot.audio_paused_s)
        self.banner.show_alarms(snapshot.alarms, now_s if self.flashing else 0)
        over = self._state.finished and not self._state.live
        self._annunciator.update(snapshot.alarms, paused=paused_s > 0 or over, now_s=now_s)
        countdown = f"{paused_s // 60}:{paused_s % 60:02}"
        if self._speaker.works is False:
            sound = ("No sound output", False)
        elif paused_s:
            sound = (f"Audio paused {countdown}", False)
        else:
            sound = ("Audio on", True) if self._speaker.works else ("Checking the sound", False)
        limits = self._state.settings.alarms
        self.readiness.show_state(armed=snapshot.armed, limit=limits.index_high, sound=sound)
        self.audio.setText(f"Paused\n{countdown}" if paused_s else "Pause audio")
        self.acknowledge.setEnabled(any(not alarm.acknowledged for alarm in snapshot.alarms))
        self.identity.show_snapshot(snapshot, self._mode(snapshot))
        if self.baseline.isVisible():
            self.baseline.show_snapshot(snapshot)
        if self.limits.isVisible():
            self.limits.show_limits(limits, armed=snapshot.armed)

    @property
    def _left_open(self) -> bool:
        """The signal has ended, and the window stays."""
        return self._state.finished and not self._state.closing

    def _mode(self, snapshot: Snapshot) -> str:
        if self._left_open:
            return "ENDED"
        if any(alarm.kind is AlarmKind.RECORDING_FAILED for alarm in snapshot.alarms):
            return "NOT recording"
        return "recording" if self._monitor.case_path else "not recording"

    def speed(self, snapshot: Snapshot, now_s: float) -> float:
        marked_s, signal_s = self._speed_mark
        if now_s - marked_s >= 1:
            # Real time at the least: a device that sends in bursts is not paused between them.
            self._speed = max(1.0, (snapshot.time_s - signal_s) / (now_s - marked_s))
            self._speed_mark = (now_s, snapshot.time_s)
        return self._speed

    def notices(self, snapshot: Snapshot, now_s: float) -> list[tuple[str, str]]:
        entry, until_s = self._entry
        if now_s < until_s:
            return [(entry, theme.ACCENT)]
        ended = [("The signal has ended. This is its last moment.", theme.CAUTION)]
        return ended * self._left_open + super().notices(snapshot, now_s)

    def _end(self) -> None:
        self._ending = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        monitor, state = self._monitor, self._state
        if self._ending or not state.live or state.closing or state.finished:
            return
        event.ignore()
        if self.end_dialog is None:
            saved = f"The case is in {monitor.case_path}." if monitor.case_path else ""
            self.end_dialog = EndDialog(self, f"Monitoring and alarms will stop. {saved}")
            self.end_dialog.accepted.connect(self._end)
        # Not modal: alarms must stay within reach.
        self.end_dialog.show()
        self.end_dialog.keep.setFocus()
