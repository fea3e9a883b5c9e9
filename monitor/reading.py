"""What the monitor says once a second."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

OK = "ok"
STARTING = "starting"
SPECTRUM_HZ = np.arange(1, 81) * 0.5


class ChannelState(NamedTuple):
    """One electrode or derived signal in the last second."""

    label: str
    status: str
    feeds_index: bool


class VitalState(NamedTuple):
    """The latest value of a vital sign. Only a `fresh` one reaches the combiner."""

    value: float
    age_s: float
    state: Literal["fresh", "stale", "implausible"]


class FiredRule(NamedTuple):
    """A fuzzy rule in words, and how strongly it applies, 0-1."""

    part: Literal["eeg", "connectivity", "vitals", "nociception"]
    text: str
    strength: float


class Spectrum(NamedTuple):
    """Multitaper power at `SPECTRUM_HZ`, in dB re 1 µV²/Hz; None where the signal is unusable."""

    label: str
    side: Literal["left", "right", "middle"]
    power_db: NDArray[np.float32] | None
    sef95: float | None


class Matrices(NamedTuple):
    """All-pairs connectivity, with NaN for unusable channels. `ste` is [source, target] in bits."""

    labels: tuple[str, ...]
    ste: NDArray[np.float64]
    aec: Mapping[str, NDArray[np.float64]]
    """By band: theta, alpha, beta."""


@dataclass(frozen=True, slots=True)
class Reading:
    """One second's result. None is "no value", and `status` says why."""

    time_s: float
    index: float | None = None
    status: str = STARTING
    """`ok`, or a few lower-case words on why the index is withheld or doubtful."""
    detail: str = ""
    """A sentence that explains the status, or names a dropped channel."""
    sqi: float | None = None
    emg_db: float | None = None
    bsr: float | None = None
    sef95: float | None = None
    ste_xy: float | None = None
    ste_yx: float | None = None
    ste_di: float | None = None
    aec_theta: float | None = None
    aec_alpha: float | None = None
    aec_beta: float | None = None
    hr: float | None = None
    map: float | None = None
    index_eeg: float | None = None
    adj_connectivity: float | None = None
    adj_vitals: float | None = None
    nociception: float | None = None
    permutation_entropy: float | None = None
    suppressed_s: float | None = None
    """How much of this second was suppressed."""
    bursts: int = 0
    """Bursts that began in this second."""
    reference: float | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """Standing remarks, such as what was assumed about the electrodes."""
    pairs: tuple[tuple[str, str], ...] = ()
    """The (x, y) signals behind STE and AEC; empty where connectivity is unavailable."""
    channels: tuple[ChannelState, ...] = ()
    vitals: Mapping[str, VitalState] = field(default_factory=dict)
    rules: tuple[FiredRule, ...] = ()
    spectra: tuple[Spectrum, ...] = field(default=(), compare=False)
    matrices: Matrices | None = field(default=None, compare=False)

    @property
    def doubtful(self) -> bool:
        """There is an index, but it is held over an artefact or rests on a poor signal."""
        return self.index is not None and self.status != OK
