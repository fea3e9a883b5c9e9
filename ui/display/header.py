"""The top of the window: what is monitored, the alarms, and whether they can sound."""

from collections.abc import Sequence

from config.settings import Settings
from monitor.alarms.types import Alarm, Priority
from monitor.case.view import Snapshot
from ui.display import theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Box, Canvas, Panel
from ui.wording import clock, number

# Plate, ink and flashes a second.
_LOOKS = {
    Priority.HIGH: (theme.RED, "#ffffff", 2.0),
    Priority.MEDIUM: (theme.YELLOW, theme.BACKGROUND, 0.6),
    Priority.LOW: (theme.CYAN, theme.BACKGROUND, 0.0),
}
_LOW_BATTERY_PERCENT = 20


def is_lit(priority: Priority, now_s: float) -> bool:
    """The phase of an unacknowledged alarm's flash."""
    return now_s * _LOOKS[priority][2] % 1 < 0.6


def draw_alarm(
    canvas: Canvas, box: Box, text: str, priority: Priority, *, lit: bool, below: str = ""
) -> None:
    """The number of exclamation marks gives the priority without colour."""
    left, top, width, height = box
    plate, ink, _ = _LOOKS[priority]
    if lit:
        canvas.fill(box, plate, radius=6)
    else:
        canvas.fill(box, theme.tint(plate), radius=6)
        canvas.outline((left + 1, top + 1, width - 2, height - 2), plate, width=2, radius=6)
        ink = theme.TEXT
    size = min(20, height * 0.55)
    canvas.text(
        (left + 4, top, 2 * size, height), "!" * priority, size, ink, align=CENTRE, bold=True
    )
    left, width, upper = left + 2 * size + 8, width - 2 * size - 14, height * (0.62 if below else 1)
    canvas.text((left, top + 1, width, upper), text, size, ink, bold=True)
    canvas.text((left, top + upper - 2, width, height - upper), below, 12, ink)


class StatePanel(Panel):
    """A panel that repaints only when what it shows has changed."""

    _state: object = None

    def changed(self, *state: object) -> None:
        if state != self._state:
            self._state = state
            self.update()


class IdentityPanel(StatePanel):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        age = "" if settings.age is None else f", {settings.age:g} y"
        self._patient = {"surgery": "Surgery", "icu": "ICU"}[settings.profile] + age
        self._name = self._mode = self._time = ""
        self._simulated = False
        self._battery: float | None = None

    def show_snapshot(self, snapshot: Snapshot, mode: str) -> None:
        info = snapshot.info
        self._simulated = snapshot.reading.simulated or bool(info and info.simulated)
        self._name = (info.name or "EEG") if info else "Waiting for the amplifier"
        self._mode, self._time = mode, clock(snapshot.reading.time_s)
        self._battery = snapshot.device.battery_percent
        self.changed(self._simulated, self._name, mode, self._time, self._battery)

    def draw(self, canvas: Canvas) -> None:
        width = canvas.width - 2 * PAD
        if self._simulated:
            canvas.badge((PAD, 5, 112, 21), "SIMULATED", theme.SIMULATED, 14)
        else:
            canvas.text((PAD, 5, width - 86, 21), self._name, 14, bold=True)
        canvas.text((PAD + width - 82, 5, 82, 21), self._time, 17, align=RIGHT)
        if self._battery is not None:
            low = self._battery <= _LOW_BATTERY_PERCENT
            charge = f"{'! ' * low}Battery {number(self._battery)}%"
            colour = theme.CAUTION if low else theme.MUTED
            canvas.text((PAD + width - 82, 28, 82, 16), charge, 11, colour, align=RIGHT)
            width -= 86
        canvas.text((PAD, 28, width, 16), f"{self._patient} · {self._mode}", 12, theme.MUTED)


class AlarmBanner(StatePanel):
    def __init__(self) -> None:
        super().__init__()
        self._alarms: Sequence[Alarm] = ()
        self._lit = False
        self.all_clear = "No alarms"

    def show_alarms(self, alarms: Sequence[Alarm], now_s: float) -> None:
        """`now_s` gives the phase of the flash; at 0 it is lit."""
        # What still waits for an answer comes first.
        self._alarms = sorted(alarms, key=lambda alarm: alarm.acknowledged)
        first = self._alarms[0] if alarms else None
        self._lit = bool(first and not first.acknowledged and is_lit(first.priority, now_s))
        self.changed(alarms, self._lit, self.all_clear)

    def draw(self, canvas: Canvas) -> None:
        box = (0, 0, canvas.width, canvas.height)
        if not self._alarms:
            canvas.text(box, self.all_clear, 14, theme.MUTED, align=CENTRE)
            return
        first, *others = self._alarms
        remarks = ["Acknowledged"] if first.acknowledged else []
        remarks += [f"{'!' * alarm.priority} {alarm.kind.capitalize()}" for alarm in others]
        draw_alarm(
            canvas, box, first.text, first.priority, lit=self._lit, below=" · ".join(remarks)
        )


class ReadinessPanel(StatePanel):
    """Whether the high alarm is armed, and whether an alarm would be heard."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: tuple[tuple[str, bool], ...] = ()

    def show_state(self, *, armed: bool, limit: float, sound: tuple[str, bool]) -> None:
        """`sound` is a few words, and whether they are good news."""
        arming = f"High alarm armed, >{limit:g}" if armed else "High alarm not armed"
        self._lines = ((arming, armed), sound)
        self.changed(self._lines)

    def draw(self, canvas: Canvas) -> None:
        for row, (words, good) in enumerate(self._lines):
            top, colour = 5 + 20 * row, theme.MUTED if good else theme.CAUTION
            canvas.text((6, top, 14, 18), "✓" if good else "✕", 12, colour, align=CENTRE)
            canvas.text((23, top, canvas.width - 27, 18), words, 12, colour)
