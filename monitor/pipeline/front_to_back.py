"""How the front of the head differs from the back, which tells wakefulness from anesthesia.

Awake, the regular rhythm is the alpha at the back; under propofol it moves to the front. The more
regular signal looks like the source of transfer entropy, so the direction index changes its sign.
That takes long symbols and no correction of bias, whatever the settings of `ste_di` are.
"""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from dsp.envelope import ENVELOPE_BANDS_HZ, analytic_bands, envelope_correlation
from dsp.quantiles import medians
from dsp.rates import RATE_HZ
from dsp.spectra import decibels
from dsp.transfer_entropy import symbolic_transfer_entropy
from monitor.pipeline.connectivity import CleanWindow
from monitor.pipeline.epochs import FRONT_TO_BACK_S, Second
from monitor.pipeline.montage import Montage

_BAND_HZ = (0.5, 30.0)
_ORDER, _LAG, _DELAY = 4, 3, 10
_STEP_S = 3  # Windows a second apart share nine tenths of their samples.
_ALPHA = (ENVELOPE_BANDS_HZ["alpha"],)


class FrontToBack(NamedTuple):
    """Of one window. The fields are inputs of the rules, under the same names."""

    ste_front_back: float
    ste_back_front: float
    direction_front_back: float
    """In bits; negative where the back drives."""
    alpha_back_db: float
    """Alpha power at the back against that at the front."""
    aec_front: float | None
    """Alpha envelope correlation within the region; it takes two electrodes there."""
    aec_back: float | None


class FrontToBackMeter:
    """Call `measure` once a second."""

    def __init__(self, montage: Montage) -> None:
        self._montage = montage
        self._window = CleanWindow(len(montage.labels), _BAND_HZ, window_s=FRONT_TO_BACK_S)
        self._columns = [montage.column(signal) for signal in range(len(montage.labels))]
        self._latest: FrontToBack | None = None
        self._signals: tuple[list[int], list[int]] = ([], [])
        self._age_s = 0

    def measure(self, second: Second, clean: Sequence[bool]) -> FrontToBack | None:
        self._window.advance(second, clean)
        front, back = self._ready(self._montage.front), self._ready(self._montage.back)
        self._age_s += 1
        if (front, back) != self._signals or self._age_s >= _STEP_S:
            self._signals, self._age_s = (front, back), 0
            self._latest = self._compare(second, front, back) if front and back else None
        return self._latest

    def _compare(self, second: Second, front: list[int], back: list[int]) -> FrontToBack:
        # Left with left and right with right; a lone electrode serves both sides.
        pairs = dict.fromkeys([(front[0], back[0]), (front[-1], back[-1])])
        entropies = [
            symbolic_transfer_entropy(
                self._window.samples[[x, y]], order=_ORDER, lag=_LAG, delay=_DELAY
            )
            for x, y in pairs
        ]
        forward = statistics.fmean(entropy[0, 1] for entropy in entropies)
        backward = statistics.fmean(entropy[1, 0] for entropy in entropies)
        recent = second.recent[[*front, *back], -FRONT_TO_BACK_S * RATE_HZ :]
        (alpha,) = analytic_bands(recent, _ALPHA, rate_hz=RATE_HZ)
        # A median, which blinks do not move.
        alpha_db = decibels(medians(alpha.real**2 + alpha.imag**2)).tolist()
        envelopes = envelope_correlation(alpha)
        return FrontToBack(
            ste_front_back=forward,
            ste_back_front=backward,
            direction_front_back=forward - backward,
            alpha_back_db=statistics.fmean(alpha_db[len(front) :])
            - statistics.fmean(alpha_db[: len(front)]),
            aec_front=float(envelopes[0, 1]) if len(front) > 1 else None,
            aec_back=float(envelopes[-2, -1]) if len(back) > 1 else None,
        )

    def _ready(self, signals: Sequence[int]) -> list[int]:
        """The best two with a clean window, from left to right."""
        ready = [signal for signal in signals if self._window.clean_s[signal] >= FRONT_TO_BACK_S]
        return sorted(ready[:2], key=self._columns.__getitem__)
