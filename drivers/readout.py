"""Devices that report all their current values each time, without saying when they were taken."""

from collections.abc import Iterable

from drivers.cuff import CuffClock
from drivers.source import Vital


class Readout:
    """Ages the cuff pressure, and says "no value" only of what this device itself has measured.

    Otherwise it would wipe out the values of a second monitor on the same patient.
    """

    def __init__(self) -> None:
        self._cuff = CuffClock()
        self._measured: set[str] = set()

    def news(self, vitals: Iterable[Vital], now: float) -> list[Vital]:
        own = [vital for vital in vitals if vital.value is not None or vital.name in self._measured]
        for vital in own:
            (self._measured.discard if vital.value is None else self._measured.add)(vital.name)
        return self._cuff.aged(own, now)
