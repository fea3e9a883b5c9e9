"""Alarm limits, their delays, and arming the high alarm by hand."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QLabel, QPushButton, QWidget

from config.alarms import AlarmSettings
from config.errors import InputError
from ui.display import controls
from ui.wording import duration

if TYPE_CHECKING:
    from monitor.live.state import MonitorState

_ROWS = (
    ("Index above", "index_high", "index_high_delay_s"),
    ("Index below", "index_low", "index_low_delay_s"),
    ("Suppression above", "suppression_percent", "suppression_delay_s"),
)
_DELAYS_S = (0, 5, 10, 15, 30, 60, 120, 180, 300, 600)
_STEPS = {
    "index_high": range(10, 101, 5),
    "index_low": range(0, 91, 5),
    "suppression_percent": (1, *range(5, 101, 5)),
    "index_high_delay_s": _DELAYS_S,
    "index_low_delay_s": (*_DELAYS_S, 900, 1800),
    "suppression_delay_s": (*_DELAYS_S, 900, 1800),
}


class LimitsPage(controls.Page):
    """Each touch takes effect at once."""

    def __init__(self, state: "MonitorState") -> None:
        super().__init__()
        self._state = state
        self.values: dict[str, QLabel] = {}
        self.steppers: dict[tuple[str, int], QPushButton] = {}
        self.arm = controls.button("", lambda: state.set_armed(not state.snapshot().armed))
        self._arming = controls.label(role="hint", wrap=True)
        self.problem = controls.label(role="problem", wrap=True)
        rows = [
            controls.row(
                (controls.label(title), 4),
                (self._stepper(limit), 5),
                (self._centred(controls.label("for", "hint")), 1),
                (self._stepper(delay), 5),
            )
            for title, limit, delay in _ROWS
        ]
        arming = controls.row((self._arming, 10), (self.arm, 5))
        self.lay_out(controls.column(*rows, arming, self.problem, (QWidget(), 1)))

    @staticmethod
    def _centred(label: QLabel) -> QLabel:
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        return label

    def _stepper(self, name: str) -> QBoxLayout:
        self.values[name] = self._centred(controls.label(role="heading"))
        for by, sign in ((-1, "−"), (1, "+")):
            self.steppers[name, by] = controls.button(sign, partial(self._step, name, by))
        return controls.row(self.steppers[name, -1], (self.values[name], 1), self.steppers[name, 1])

    def _step(self, name: str, by: int) -> None:
        current = getattr(self._state.settings.alarms, name)
        value = controls.stepped(_STEPS[name], current, by)
        self.problem.clear()
        if value != current:
            try:
                self._state.set_limits(**{name: value})
            except InputError:
                self.problem.setText("The low limit must stay below the high limit.")

    def show_limits(self, limits: AlarmSettings, *, armed: bool) -> None:
        for name, label in self.values.items():
            value = getattr(limits, name)
            unit = " %" if name.endswith("_percent") else ""
            label.setText(duration(value) if name.endswith("_s") else f"{value:g}{unit}")
        self.arm.setText("Disarm high alarm" if armed else "Arm high alarm")
        self._arming.setText(
            "The high alarm is armed. Disarm it for a planned emergence."
            if armed
            else f"The high alarm arms itself after {duration(limits.arm_after_s)} at or under "
            f"{limits.arm_below:g}, or {duration(limits.induction_s)} after an induction event."
        )
