"""From a second's inputs to the index: three fuzzy parts, smoothing, holding and withholding."""

import math
from typing import Literal, NamedTuple

from config.model_inputs import INPUTS
from config.settings import Settings
from dsp.arrays import Floats
from monitor import status
from monitor.pipeline.eeg import EegMeasurement
from monitor.pipeline.rules import FittedRules, WrittenRules
from monitor.reading import FiredRule
from monitor.status import OK, STARTING

CONNECTIVITY_RANGE = (-8.0, 8.0)
VITALS_RANGE = (0.0, 10.0)
LONGEST_HOLD_S = 8

_AWAKE = 80.0
_WAKING_S = 10
_DOUBTFUL_SQI = 50.0
_SLEW_PER_S = 0.25
_FADE_FROM, _FADE_TO = 10.0, 50.0
_SHOWN_STRENGTH = 0.05


class Parts(NamedTuple):
    """The index is the sum of the other three."""

    total: float
    eeg: float
    connectivity: float
    vitals: float


class Result(NamedTuple):
    status: str
    parts: Parts | None
    nociception: float | None
    rules: tuple[FiredRule, ...]


class Combiner:
    """Call `update` once a second. `explain` asks for the rules that fired."""

    def __init__(self, settings: Settings, *, explain: bool = False) -> None:
        model, written = settings.model, settings.rules
        self._main = FittedRules(model)
        self._connectivity = WrittenRules(
            written.connectivity if model.connectivity is None else model.connectivity
        )
        self._vitals = WrittenRules(written.vitals if model.vitals is None else model.vitals)
        self._nociception = WrittenRules(written.nociception)
        self._explain = explain
        self._smoothed: float | None = None
        self._connectivity_points = self._vitals_points = 0.0
        self._parts: Parts | None = None
        self._rules: list[FiredRule] = []
        self._held_s = self._active_s = 0

    def update(self, seen: EegMeasurement, inputs: Floats) -> Result:
        values = dict(zip(INPUTS, inputs.tolist(), strict=True))
        usable = seen.verdict == OK
        main = self._main.infer(inputs) if usable else None
        suppressed = seen.spectrum is None and seen.bsr_since_awake > (
            0 if self._parts else _FADE_FROM
        )
        if main is not None or (usable and suppressed):
            self._renew(seen, main, values)
            word = OK if (seen.sqi or 0) >= _DOUBTFUL_SQI else status.POOR_SIGNAL
        else:
            word = self._hold(seen)
        nociception, rules = None, self._rules
        if not (math.isnan(values["hr_rise"]) and math.isnan(values["map_rise"])):
            points, fired = self._nociception.infer(values)
            nociception = min(max(points, 0.0), 100.0)
            rules = rules + self._named("nociception", fired)
        return Result(word, self._parts, nociception, tuple(rules))

    def _hold(self, seen: EegMeasurement) -> str:
        """Keep the last value for a while, if that is allowed, and give the status."""
        cause = seen.verdict
        if cause == OK:
            cause = status.POOR_SIGNAL if self._parts else STARTING
            cause = cause if seen.spectrum is None else status.MISSING_INPUT
        self._held_s += 1
        if self._parts and not seen.withhold and self._held_s <= LONGEST_HOLD_S:
            return status.HELD + cause
        self._parts, self._smoothed, self._rules = None, None, []
        return cause

    def _renew(self, seen: EegMeasurement, main: float | None, values: dict[str, float]) -> None:
        self._held_s = 0
        if main is not None:
            self._smoothed = _smooth(self._smoothed, main)
        self._active_s = 0 if seen.suppressed_s else self._active_s + 1
        # Closed eyes give alpha that passes for a burst, so the model too may end suppression.
        woken = self._active_s >= _WAKING_S and (self._smoothed or 0) >= _AWAKE
        ratio = 0.0 if woken else seen.bsr_since_awake
        fade = min(max((ratio - _FADE_FROM) / (_FADE_TO - _FADE_FROM), 0.0), 1.0)
        spectral = 50.0 if self._smoothed is None else self._smoothed
        ceiling = 50 - max(ratio, _FADE_TO) / 2
        eeg = min(spectral, spectral + fade * (ceiling - spectral))

        wanted, connectivity_rules = self._connectivity.infer(values)
        self._connectivity_points = _approach(self._connectivity_points, wanted, CONNECTIVITY_RANGE)
        wanted, vitals_rules = self._vitals.infer(values)
        self._vitals_points = _approach(self._vitals_points, wanted, VITALS_RANGE)
        # Limiting by the distance on both sides of 80 keeps an awake value awake without a step.
        connectivity = max(self._connectivity_points * (1 - fade), -abs(eeg - _AWAKE), -eeg)
        connectivity = min(connectivity, 100 - eeg)
        vitals = min(self._vitals_points * (1 - fade), 100 - eeg - connectivity)
        self._parts = Parts(eeg + connectivity + vitals, eeg, connectivity, vitals)

        if self._explain:
            shares = {"The EEG is suppressed": fade}
            if main is not None:
                for text, share in zip(self._main.texts, self._main.shares.tolist(), strict=True):
                    shares[text] = shares.get(text, 0.0) + share * (1 - fade)
            self._rules = [
                *self._named("eeg", list(shares.items())),
                *self._named("connectivity", connectivity_rules),
                *self._named("vitals", vitals_rules),
            ]

    def _named(
        self,
        part: Literal["eeg", "connectivity", "vitals", "nociception"],
        fired: list[tuple[str, float]],
    ) -> list[FiredRule]:
        strongest = sorted(fired, key=lambda rule: -rule[1])[:3] if self._explain else []
        return [FiredRule(part, *rule) for rule in strongest if rule[1] >= _SHOWN_STRENGTH]


def _smooth(previous: float | None, value: float) -> float:
    """Small changes are mostly noise and pass slowly; large ones pass at once."""
    if previous is None:
        return value
    change = value - previous
    return previous + change * min(0.6, 0.06 + (change / 20) ** 2)


def _approach(current: float, wanted: float, limits: tuple[float, float]) -> float:
    """Move slowly, so that an input that comes or goes makes no step."""
    if wanted == current:
        return current
    wanted = min(max(wanted, limits[0]), limits[1])
    return current + min(max(wanted - current, -_SLEW_PER_S), _SLEW_PER_S)
