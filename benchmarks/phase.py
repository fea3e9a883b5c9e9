"""The phase analysis on simulated and real responses: `python benchmarks/phase.py DATA`."""

import sys
from pathlib import Path

import numpy as np
from scipy import fft

from drivers.source import Event, StreamInfo
from dsp.phase.tones import jittered_onsets
from monitor.evoked.common import Log
from monitor.evoked.phase import LEVEL, PhaseOptions, analyze_phase
from recordings.formats import open_recording
from recordings.recording import Recording

RATE_HZ = 200
ALPHA = {"bands_hz": [(8, 12)]}


def simulate(signs, *, trials=100, seed=0):
    """1/f noise. From 50 to 450 ms, trials take turns to add 10 Hz times each of `signs`."""
    rng = np.random.default_rng(seed)
    onsets_s = 2 + jittered_onsets(trials, length_s=0.2, pause_s=0.5, jitter_s=0.707, rng=rng)
    onsets = np.rint(onsets_s * RATE_HZ).astype(int)
    length = fft.next_fast_len(onsets[-1] + 2 * RATE_HZ)
    frequency = fft.rfftfreq(length, 1 / RATE_HZ).clip(min=0.5)
    eeg = 30 * fft.irfft(fft.rfft(rng.normal(size=length)) / np.sqrt(frequency), length)
    latency = np.arange(RATE_HZ // 20, RATE_HZ * 9 // 20)
    wave = 10 * np.hanning(len(latency)) * np.sin(2 * np.pi * 10 * latency / RATE_HZ)
    eeg[onsets[:, None] + latency] += np.outer(np.resize(signs, trials), wave)
    return Recording(
        info=StreamInfo(("Cz",), RATE_HZ),
        sample_count=length,
        read=lambda start, stop: eeg[None, start:stop],
        events=tuple(Event("tone", at_s=onset / RATE_HZ) for onset in onsets),
    )


def analyze(recording, onsets_s=None, *, channels=None, **options):
    if onsets_s is None:
        onsets_s = np.array([event.at_s for event in recording.events])
    return analyze_phase(recording, onsets_s, PhaseOptions(**options), Log(), channels=channels)


def random_onsets(recording, seed):
    rng = np.random.default_rng(seed)
    return np.sort(rng.uniform(0, recording.duration_s, len(recording.events)))


def _share(summaries, key):
    return f"{np.mean([summary[key] <= LEVEL for summary in summaries]):.1%}"


def main():
    print("| Simulation | Runs | `p_value` ≤ 0.05 | `reset_p_value` ≤ 0.05 | P > 0 | Peak masked |")
    print("|---|---|---|---|---|---|")
    for name, signs, runs in (
        ("Two antiphase families", (1, -1), 100),
        ("Plain reset", (1,), 100),
        ("Noise", (0,), 1000),
    ):
        summaries = [
            analyze(simulate(signs, seed=seed), surrogates=199, seed=seed, **ALPHA).summary
            for seed in range(runs)
        ]
        positive = np.mean([summary["masked_probability_positive"] for summary in summaries])
        masked = np.mean(
            [each["peak_resetting_index"] >= each["reset_threshold"] for each in summaries]
        )
        shares = f"{_share(summaries, 'p_value')} | {_share(summaries, 'reset_p_value')}"
        print(f"| {name} | {runs} | {shares} | {positive:.1%} | {masked:.0%} |", flush=True)

    print("\n| Run | Trials | Peak σ | Latency | `reset_p_value` | Random onsets with p ≤ 0.05 |")
    print("|---|---|---|---|---|---|")
    options = {"channels": ["TP9"], "bands_hz": [(3, 8)]}
    for path in sorted(Path(sys.argv[1], "auditory").glob("*.csv")):
        recording = open_recording(path)
        tones = analyze(recording, **options).summary
        controls = [
            analyze(recording, random_onsets(recording, seed), surrogates=199, **options).summary
            for seed in range(100)
        ]
        print(
            f"| {path.stem[-8:]} | {tones['trials']} | {tones['peak_resetting_index']:.2f} "
            f"| {tones['peak_latency_s']:.2f} s | {tones['reset_p_value']:.3f} "
            f"| {_share(controls, 'reset_p_value')} of 100 |"
        )


if __name__ == "__main__":
    main()
