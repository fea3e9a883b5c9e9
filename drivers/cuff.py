"""The age of a cuff pressure, on links that repeat it without saying when it was taken."""

from collections.abc import Sequence
from dataclasses import replace

from config.vitals import VITAL_KINDS
from drivers.source import Vital


class CuffClock:
    """A measurement is as old as the time since any of its three pressures last changed."""

    def __init__(self) -> None:
        self._values: dict[str, float] = {}
        self._since = 0.0

    def aged(self, vitals: Sequence[Vital], now: float) -> list[Vital]:
        values = {
            vital.name: vital.value
            for vital in vitals
            if VITAL_KINDS[vital.name].intermittent and vital.value is not None
        }
        if not values.items() <= self._values.items():
            self._values, self._since = self._values | values, now
        return [
            replace(vital, age_s=max(vital.age_s, now - self._since))
            if vital.name in values
            else vital
            for vital in vitals
        ]
