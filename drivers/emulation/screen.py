"""What an emulated patient monitor is showing."""

from config.names.vitals import VITAL_KINDS
from drivers.source import Item, Reference, Vital

_SHOWN_FOR_S = 60


class Screen:
    """The latest value of each vital sign. As on a real monitor, a cuff pressure stays."""

    def __init__(self) -> None:
        self.reference: float | None = None
        self._latest: dict[str, tuple[float | None, float]] = {}
        self._reported_s = -float("inf")

    def note(self, item: Item, time_s: float) -> None:
        if isinstance(item, Vital):
            self._latest[item.name] = (item.value, time_s - item.age_s)
        elif isinstance(item, Reference):
            self.reference = item.value

    def report(self, time_s: float, *, interval_s: float) -> list[Vital]:
        """The values with their ages, once in each interval; otherwise nothing."""
        due = self._latest and self.is_due(time_s, interval_s=interval_s)
        return self.vitals(time_s) if due else []

    def is_due(self, time_s: float, *, interval_s: float) -> bool:
        """True once in each interval."""
        reported_s, self._reported_s = self._reported_s, time_s
        return time_s // interval_s != reported_s // interval_s

    def vitals(self, time_s: float) -> list[Vital]:
        return [
            Vital(name, value, time_s - measured_s)
            if VITAL_KINDS[name].intermittent
            else Vital(name, value if time_s - measured_s <= _SHOWN_FOR_S else None)
            for name, (value, measured_s) in self._latest.items()
        ]
