"""The burst detector on surrogates: `python benchmarks/sep.py $ANESMON_DATA`."""

import sys
import time
from pathlib import Path

import numpy as np
from scipy import fft, interpolate, spatial

from drivers.source import Event, StreamInfo
from dsp.filters import band_pass, zero_phase
from dsp.sep.detector import BAND_HZ
from monitor.evoked.common import Log
from monitor.evoked.sep.analysis import SepOptions, analyze_sep
from recordings.recording import Recording

RATE_HZ = 5000
STIMULUS_HZ = 4.3


def real_average(data, channels):
    """Positions in mm and the (channels, samples) average from the stimulus on, at `RATE_HZ`."""
    average = np.loadtxt(data / "sep" / "eeg_256_channels_sep_data.csv", delimiter=",")
    positions = np.loadtxt(data / "sep" / "eeg_256_channels_vert.csv", delimiter=",")
    latency_s = np.arange(average.shape[1]) / 2048 - 0.05
    average -= average[:, latency_s < -0.005].mean(axis=1, keepdims=True)
    # From the deepest N20 on, each next electrode is the one farthest from those chosen.
    chosen = [int(average[:, np.searchsorted(latency_s, 0.02)].argmin())]
    while len(chosen) < channels:
        chosen.append(int(spatial.distance.cdist(positions, positions[chosen]).min(1).argmax()))
    smooth = zero_phase(band_pass(None, 150, rate_hz=2048), average[chosen])
    wave = interpolate.CubicSpline(latency_s, smooth, axis=1)(np.arange(600) / RATE_HZ)
    return positions[chosen], wave * np.sin(np.linspace(0, np.pi, 600)) ** 0.25


def surrogate(positions, wave, *, snr_db, trials, seed=0):
    """Correlated noise with artifacts, the slow response and, unless `snr_db` is None, bursts.

    The SNR is burst power in the 15-30 ms window over noise power, both within 400-900 Hz and
    averaged over the channels. The bursts have the topography of the response at 20 ms.
    """
    rng = np.random.default_rng(seed)
    onsets = np.rint((0.5 + np.arange(trials) / STIMULUS_HZ) * RATE_HZ).astype(int)
    length = fft.next_fast_len(onsets[-1] + RATE_HZ // 2)
    frequency = fft.rfftfreq(length, 1 / RATE_HZ).clip(min=1)
    white = rng.standard_normal((len(positions), length), dtype=np.float32)
    background = fft.irfft(fft.rfft(white) * np.sqrt(1 + (100 / frequency) ** 2), length)
    correlation = 0.9 * np.exp(-spatial.distance.cdist(positions, positions) / 100)
    np.fill_diagonal(correlation, 1)
    eeg = 0.5 * np.linalg.cholesky(correlation) @ background
    response = wave.copy()
    response[:, :5] += np.outer(rng.normal(0, 300, len(positions)), [1, -0.6, 0.3, -0.1, 0.03])
    eeg[:, onsets[:, None] + np.arange(wave.shape[1])] += response[:, None]
    if snr_db is not None:
        latency_s = np.arange(75, 150) / RATE_HZ - 0.021
        burst = np.outer(
            wave[:, 100], np.cos(2 * np.pi * 600 * latency_s) * np.exp(-((latency_s / 0.004) ** 2))
        )
        in_band = zero_phase(band_pass(*BAND_HZ, rate_hz=RATE_HZ), 0.5 * background[0])
        burst *= 10 ** (snr_db / 20) * in_band.std() / np.sqrt(np.mean(burst**2))
        for onset in onsets + rng.integers(-1, 2, trials):
            eeg[:, onset + 75 : onset + 150] += burst * rng.normal(1, 0.15)
    return Recording(
        info=StreamInfo(tuple(f"E{row + 1}" for row in range(len(eeg))), RATE_HZ),
        sample_count=length,
        read=lambda start, stop: eeg[:, start:stop],
        events=tuple(Event("stimulus", at_s=onset / RATE_HZ) for onset in onsets),
    )


def analyze(recording, **options):
    onsets_s = np.array([event.at_s for event in recording.events])
    return analyze_sep(recording, onsets_s, SepOptions(**options), Log())


def main():
    template = real_average(Path(sys.argv[1]), 29)
    print("| SNR | w | Training trials | Detection rate | Positive predictive value |")
    print("|---|---|---|---|---|")
    runs = [(snr_db, 0.05, 300) for snr_db in (None, -21, -18, -15, -12, -9, -6)]
    runs += [(-12, weight, 300) for weight in (0.01, 0.25)]
    runs += [(-12, 0.05, trials) for trials in (30, 100, 600)]
    for snr_db, weight, trials in runs:
        recording = surrogate(*template, snr_db=snr_db, trials=trials + 301)
        result = analyze(recording, weight=weight, train_share=(trials + 0.5) / (trials + 301))
        summary = result.summary
        scores = "no burst found | "
        if summary["burst_found"]:
            scores = f"{summary['detection_rate']:.1%} | {summary['positive_predictive_value']:.1%}"
        level = "no burst" if snr_db is None else f"{snr_db} dB"
        print(f"| {level} | {weight} | {trials} | {scores} |", flush=True)

    searched = result.detection.stretch
    started = time.process_time()
    result.detection.saved.detector.detect(searched.data, missing=searched.missing)
    speed = len(searched.missing) / RATE_HZ / (time.process_time() - started)
    print(f"\nDetection in 29 channels at 5 kHz: {speed:.0f} times real time, in CPU time.")


if __name__ == "__main__":
    main()
