"""What the average response shows: the N20, and bursts in a band."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal, stats

from dsp.arrays import Floats, Integers
from dsp.filters import band_pass, zero_phase
from dsp.sep import noise as model
from dsp.sep.patterns import average_template
from dsp.sep.windows import NOISE_S, Signals, Windows
from dsp.trials import cut_trials

BURST_BANDS_HZ = {"sigma": (450.0, 750.0), "kappa": (850.0, 1150.0)}
BURST_LEVEL = 0.001
"""The p-value below which a burst counts as found."""
_TRANSIENT_RATIO = 1.3
_N20_S = (0.016, 0.026)
_N20_LOW_PASS_HZ = 300
_N20_OVER_NOISE = 4


@dataclass(frozen=True)
class BurstPeak:
    channel: int
    latency_s: float
    amplitude_uv: float


@dataclass(frozen=True, eq=False, kw_only=True)
class BandResponse:
    """One band. The figures after `channel` are those of that channel, which has the best RARA."""

    average: Floats
    """(channels, trial samples)."""
    raras: Floats
    """Per channel: RMS of the burst window over that of the noise windows, in the average."""
    p_value: float
    found: bool
    channel: int
    noise_rms_uv: float
    log_rms_spread: float
    single_trial_snr: float


def average_response(data: Signals, onsets: Integers, windows: Windows) -> Floats:
    """(channels, trial samples), about the mean before the stimulus."""
    average = np.array(
        [cut_trials(row, onsets, windows.trial).mean(axis=0, dtype=np.float64) for row in data]
    )
    return np.asarray(average - _before(average, windows).mean(axis=1, keepdims=True))


def find_n20(average: Floats, windows: Windows) -> BurstPeak | None:
    """The deepest trough of any channel at 16-26 ms, if it stands out from the baseline."""
    smooth = zero_phase(band_pass(None, _N20_LOW_PASS_HZ, rate_hz=windows.rate_hz), average)
    noise = signal.detrend(_before(smooth, windows)).std(axis=1)
    allowed = windows.offsets(_N20_S) - windows.trial[0]
    troughs = [
        BurstPeak(channel, float(windows.trial[at] / windows.rate_hz), float(row[at]))
        for channel, row in enumerate(smooth)
        for at in signal.find_peaks(
            -row, height=0, prominence=2 * _N20_OVER_NOISE * noise[channel]
        )[0]
        if at in allowed
    ]
    return min(troughs, key=lambda peak: peak.amplitude_uv, default=None)


def band_response(
    data: Signals, onsets: Integers, average: Floats, windows: Windows, band_hz: tuple[float, float]
) -> BandResponse:
    """Measure a band, and test for a phase-locked burst in it."""
    sections = band_pass(*band_hz, rate_hz=windows.rate_hz)
    burst, noise = windows.cut(data, onsets, sections)
    by_trial = noise.reshape(len(burst), -1, *burst.shape[1:])
    raras = _rms(burst.mean(axis=0), axis=1) / _rms(by_trial.mean(axis=0), axis=(0, 2))
    channel = int(np.argmax(raras))
    # Half of the trials shape a filter and the others test it, so that no choice biases the test.
    template = average_template(burst[::2], noise)
    matches = np.tensordot(burst[1::2], template)
    locked = stats.ttest_1samp(matches, 0, alternative="greater").pvalue
    # Mains harmonics can keep step with the stimuli too, but are then as strong before them.
    source = linalg.svd(template, full_matrices=False)[0][:, 0]
    during, before = source @ burst[1::2].mean(axis=0), source @ by_trial[1::2].mean(axis=0)
    transient = _rms(during, axis=0) > _TRANSIENT_RATIO * _rms(before, axis=(0, 1))
    return BandResponse(
        average=zero_phase(sections, average),
        raras=raras,
        p_value=float(locked),
        found=bool(locked < BURST_LEVEL and transient),
        channel=channel,
        noise_rms_uv=float(_rms(noise[:, channel], axis=(0, 1))),
        log_rms_spread=float(np.log(_rms(noise[:, channel], axis=1)).std(ddof=1)),
        single_trial_snr=model.single_trial_snr(float(raras[channel]), trials=len(burst)),
    )


def _before(average: Floats, windows: Windows) -> Floats:
    return average[:, windows.offsets(NOISE_S) - windows.trial[0]]


def _rms(values: Floats, *, axis: int | tuple[int, ...]) -> Floats:
    return np.asarray(np.sqrt(np.mean(values**2, axis=axis)))
