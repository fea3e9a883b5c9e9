"""All-pairs connectivity of a recording, averaged over its clean windows."""

import statistics
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from config.errors import InputError
from config.settings import Settings
from drivers.source import StreamInfo
from drivers.stream_clock import StreamClock
from dsp.arrays import Floats
from dsp.envelope import ENVELOPE_BANDS_HZ
from monitor.pipeline.connectivity import ConnectivityMeter
from monitor.pipeline.epochs import Epoch, EpochMeter, Second, check_rate
from monitor.pipeline.montage import Montage, build_montage
from monitor.pipeline.seconds import SecondCutter
from recordings.recording import Recording

_OUTLIER_DB = 15.0
_READ_S = 30


class MeanMatrices(NamedTuple):
    """(signals, signals) each, with NaN where a pair had no clean window."""

    labels: tuple[str, ...]
    ste: Floats
    aec: dict[str, Floats]
    windows: Floats
    """How many windows the transfer entropy of each pair rests on."""


class _Outliers:
    """Judges a signal against its own last minute: the measures do not depend on its unit."""

    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=60)

    def is_clean(self, epoch: Epoch) -> bool:
        if epoch.missing or epoch.frozen > 0.25:
            return False
        if not epoch.kept:
            return True
        self._levels.append(epoch.noise_db)
        return epoch.noise_db < statistics.median(self._levels) + _OUTLIER_DB


def mean_matrices(
    recording: Recording,
    settings: Settings,
    *,
    span_s: tuple[float, float],
    on_progress: Callable[[float], None] = lambda share: None,
) -> MeanMatrices:
    """Windows overlap by half, and lie within `span_s`."""
    check_rate(recording.info.rate_hz)
    montage = build_montage(recording.info.labels, settings)
    if len(montage.labels) < 2:
        raise InputError("Connectivity needs two signals or more, and there is one.")
    window_s = max(settings.ste.window_s, settings.envelope.window_s)
    meter, judges = ConnectivityMeter(montage, settings), [_Outliers() for _ in montage.labels]
    sums = np.zeros((1 + len(ENVELOPE_BANDS_HZ), len(judges), len(judges)))
    counts = np.zeros_like(sums)
    for elapsed_s, second in enumerate(_seconds(recording, montage, settings, span_s), 1):
        meter.advance(second, list(map(_Outliers.is_clean, judges, second.epochs)))
        if elapsed_s >= window_s and (elapsed_s - window_s) % (window_s // 2) == 0:
            latest = meter.all_pairs()
            values = np.array([latest.ste, *latest.aec.values()])
            sums += np.nan_to_num(values)
            counts += np.isfinite(values)
            on_progress(elapsed_s / (min(span_s[1], recording.duration_s) - span_s[0]))
    if not counts[0].any():
        raise InputError(
            f"No two signals have {window_s} clean seconds together; choose a shorter --window."
        )
    ste, *aec = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    return MeanMatrices(
        montage.labels, ste, dict(zip(ENVELOPE_BANDS_HZ, aec, strict=True)), counts[0]
    )


def _seconds(
    recording: Recording, montage: Montage, settings: Settings, span_s: tuple[float, float]
) -> Iterator[Second]:
    rate_hz = recording.info.rate_hz
    first, last = (round(min(edge * rate_hz, recording.sample_count)) for edge in span_s)
    cutter = SecondCutter(StreamClock(), StreamInfo(montage.labels, rate_hz))
    meter = EpochMeter(signals=len(montage.labels), rate_hz=rate_hz, settings=settings)
    step = round(_READ_S * rate_hz)
    for start in range(first, last, step):
        signals = montage.apply(recording.read(start, min(start + step, last)))
        for block in cutter.add_samples(signals):
            yield from meter.measure(block.data, block.edges)
