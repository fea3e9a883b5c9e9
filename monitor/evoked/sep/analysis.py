"""`anesmon sep`: the average, its high-frequency bursts, and their detection in single trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from config.errors import InputError
from dsp.arrays import Floats, Integers
from dsp.sep.artefact import Fill, artefact_samples, interpolate_samples
from dsp.sep.windows import MIN_RATE_HZ, Windows
from dsp.trials import intact_trials
from monitor.evoked.common import Log, Stretch, read_stretch, require_trials, within
from monitor.evoked.sep.average import Average, describe_average
from monitor.evoked.sep.detection import Detection, apply_detector, train_and_detect
from recordings.evoked.detector_file import SavedDetector
from recordings.recording import Recording

_MIN_TRIALS = 40
_MIN_INTERVAL_S = 0.1
_FILES = (
    "average.csv", "channels.csv", "s_transform.csv", "patterns.csv", "detections.csv",
    "detector.json",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class SepOptions:
    artefact_s: tuple[float, float] = (-0.002, 0.008)
    fill: Fill = "cubic"
    burst_s: tuple[float, float] = (0.015, 0.030)
    train_share: float = 0.5
    weight: float = 0.05
    amplifier_nv: float = 4.8
    impedance_ohm: float = 1000.0
    seed: int = 0


@dataclass(frozen=True, eq=False)
class SepResult:
    average: Average | None
    """None where a saved detector ran without enough stimulus times."""
    detection: Detection
    summary: dict[str, Any]

    def files(self) -> dict[str, bytes | None]:
        average = self.average.files() if self.average else {}
        return {**dict.fromkeys(_FILES), **average, **self.detection.files()}


def analyze_sep(
    recording: Recording,
    onsets_s: Floats | None,
    options: SepOptions,
    log: Log,
    *,
    channels: Sequence[str] | None = None,
    saved: SavedDetector | None = None,
) -> SepResult:
    """Train a detector and test it, or apply a `saved` one, for which onsets are optional."""
    windows = _windows(recording.info.rate_hz, options, saved)
    onsets_s = np.empty(0) if onsets_s is None else within(recording, onsets_s, log)
    if saved is None:
        require_trials(len(onsets_s), least=_MIN_TRIALS, of=len(onsets_s))
        stretch = read_stretch(recording, channels, log, around_s=onsets_s, margin_s=0.2)
    else:
        stretch = read_stretch(recording, saved.channels, log)
    if len(onsets_s) > 1 and (interval_s := np.median(np.diff(onsets_s))) < _MIN_INTERVAL_S:
        raise InputError(
            f"The stimuli must be at least {1000 * _MIN_INTERVAL_S:.0f} ms apart, and most are "
            f"{1000 * interval_s:.3g} ms apart; choose one kind of marker with --events."
        )
    log.on_step("Filling the stimulus artifacts", 0.1)
    onsets = stretch.samples(onsets_s)
    _fill_artefacts(stretch, onsets, windows, options)
    trial = windows.trial
    whole = onsets[intact_trials(stretch.missing, onsets, start=trial[0], stop=trial[-1] + 1)]
    kept = whole[windows.ordinary_trials(stretch.data, whole)] if len(whole) else whole
    average = None
    if saved is None or len(kept) >= _MIN_TRIALS:
        require_trials(len(kept), least=_MIN_TRIALS, of=len(onsets))
        noise = (options.amplifier_nv, options.impedance_ohm)
        average = describe_average(stretch, kept, windows, noise, log)
    if saved is None:
        detection = train_and_detect(
            stretch,
            (whole, kept),
            windows,
            log,
            share=options.train_share,
            weight=options.weight,
            rng=np.random.default_rng(options.seed),
            burst_in_average=average is not None and average.bands["sigma"].found,
        )
    else:
        detection = apply_detector(stretch, whole, saved, log)
    summary = {
        "result": detection.in_words(),
        "burst_found": detection.burst_found,
        "trials": len(kept),
        "trials_left_out": len(onsets) - len(kept),
        "rate_hz": stretch.rate_hz,
        "channels": stretch.labels,
        "artefact_ms": np.multiply(options.artefact_s, 1000),
        "burst_window_ms": np.multiply(windows.burst_s, 1000),
        **detection.figures(),
        **(average.figures() if average else {}),
    }
    return SepResult(average, detection, summary)


def check_rate(rate_hz: float) -> None:
    if rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"High-frequency SEP needs a sampling rate of at least {MIN_RATE_HZ} Hz, better "
            f"5000 Hz, and the recording has {rate_hz:g} Hz."
        )


def _windows(rate_hz: float, options: SepOptions, saved: SavedDetector | None) -> Windows:
    check_rate(rate_hz)
    if saved and abs(saved.detector.windows.rate_hz / rate_hz - 1) > 1e-3:
        raise InputError(
            f"The detector needs a sampling rate of {saved.detector.windows.rate_hz:g} Hz, and the "
            f"recording has {rate_hz:g} Hz."
        )
    try:
        windows = saved.detector.windows if saved else Windows(rate_hz, options.burst_s)
    except ValueError as error:
        raise InputError(f"For --burst, {error}.") from error
    if not -0.01 <= options.artefact_s[0] <= options.artefact_s[1] <= windows.burst_s[0]:
        raise InputError(
            "--artefact must run forward, from no earlier than -10 ms to no later than the burst "
            f"window's start at {1000 * windows.burst_s[0]:g} ms."
        )
    return windows


def _fill_artefacts(
    stretch: Stretch, onsets: Integers, windows: Windows, options: SepOptions
) -> None:
    """In place; gaps are filled too, so that the filters can pass them."""
    start, stop = (round(edge * windows.rate_hz) for edge in options.artefact_s)
    marked = (
        artefact_samples(len(stretch.missing), onsets, start=start, stop=stop) | stretch.missing
    )
    if np.count_nonzero(~marked) < 10 * len(windows.trial):
        raise InputError("At least two seconds in which every channel has a signal are needed.")
    for row in stretch.data:
        row[:] = interpolate_samples(row.astype(np.float64), marked, fill=options.fill)
