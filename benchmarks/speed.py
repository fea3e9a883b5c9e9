"""The kernels beside their peers, batch analysis and the start. `python -m benchmarks` runs it."""

import itertools
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import edfio
import mne_connectivity
import numba
import numpy as np
import pyinform

import dsp
from drivers.simulator import SimulatedPatient
from drivers.source import Samples
from dsp.ordinal import ordinal_symbols

# The parent's memory would count toward a child's peak, so the child reports its own.
PEAK_MEMORY = (
    "import sys; from ui.cli import main; status = main(sys.argv[1:]);"
    "print(*[line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line]);"
    "sys.exit(status)"
)
FIRST_PAINT = """
import os, sys
from PySide6.QtCore import QTimer
from ui.display import application
from ui.cli import main
show = application.run_until_closed
def until_painted(window, *arguments, **options):
    QTimer.singleShot(0, lambda: (window.repaint(), os._exit(0)))
    return show(window, *arguments, **options)
application.run_until_closed = until_painted
sys.exit(main(["demo"]) or 1)
"""


def best_ms(work):
    work()
    return 1000 * min(timeit.repeat(work, number=1, repeat=15))


@numba.njit
def plain_loop(symbols, delay):
    result = np.zeros((len(symbols), len(symbols)))
    for source in range(len(symbols)):
        for target in range(len(symbols)):
            counts, x, y = np.zeros((6, 6, 6)), symbols[target], symbols[source]
            for i in range(len(x) - delay):
                counts[x[i + delay], x[i], y[i]] += 1
            pairs, steps = counts.sum(axis=0), counts.sum(axis=2)
            present = pairs.sum(axis=1)
            for (later, own, other), count in np.ndenumerate(counts):
                if count:
                    odds = count * present[own] / (pairs[own, other] * steps[later, own])
                    result[source, target] += count * np.log2(odds) / (len(x) - delay)
    return result


def kernels():
    real, imaginary = np.random.default_rng(0).normal(size=(2, 64, 2000))
    symbols, analytic = ordinal_symbols(real), real + 1j * imaginary
    steps = [np.c_[row[:-10], row[10:]].astype(np.int32) for row in symbols]

    def with_pyinform():
        result = np.zeros((64, 64))
        for source, target in itertools.permutations(range(64), 2):
            result[source, target] = pyinform.transfer_entropy(steps[source], steps[target], k=1)
        return result

    def with_mne():
        options = {"orthogonalize": "pairwise", "log": True, "absolute": False, "verbose": False}
        return mne_connectivity.envelope_correlation(analytic[None], **options).get_data("dense")[
            0, ..., 0
        ]

    def entropy():
        return dsp.symbolic_transfer_entropy(real)

    for work, ours, name, peer, tolerance in (
        ("All-pairs STE", entropy, "pyinform", with_pyinform, 1e-9),
        ("All-pairs STE", entropy, "a plain numba loop", lambda: plain_loop(symbols, 10), 1e-9),
        (
            "All-pairs AEC",
            lambda: dsp.envelope_correlation(analytic),
            "mne-connectivity",
            with_mne,
            1e-4,
        ),
    ):
        np.testing.assert_allclose(ours(), peer(), atol=tolerance, rtol=0)
        our_ms, peer_ms = best_ms(ours), best_ms(peer)
        figure = f"{our_ms:.1f} ms, {peer_ms / our_ms:.1f} × faster than {name} ({peer_ms:.0f} ms)"
        yield f"{work}, 64 channels × 2,000 samples", figure


def process(*arguments, repeat=3):
    """The best time of a whole Python process, and what it printed."""
    runs = []
    for _ in range(repeat):
        began = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, check=True)
        runs.append((time.perf_counter() - began, result.stdout))
    return min(runs)


def batch(data, folder):
    out = ("--out", folder / "rows.csv")
    seconds, _ = process(
        "-m", "ui", "analyze", data / "surgery" / "case12.mat", "--rate", 125, *out
    )
    speed = (len(out[1].read_text().splitlines()) - 1) / seconds
    yield "`analyze` of case 12 (5.8 h), whole process", f"{speed:,.0f} × real time"

    patient = SimulatedPatient()
    operation = np.hstack([item.data for item in patient.items() if isinstance(item, Samples)])
    operation = np.clip(operation - np.median(operation, axis=1, keepdims=True), -3000, 3000)
    for hours in (1, 10):
        signals = [
            edfio.EdfSignal(np.tile(row, 3 * hours), 250, label=label, physical_dimension="uV")
            for row, label in zip(operation, patient.info.labels, strict=True)
        ]
        edfio.Edf(signals).write(path := folder / "eeg.edf")
        command = ("-c", PEAK_MEMORY) if sys.platform == "linux" else ("-m", "ui")
        seconds, peak_kb = process(*command, "analyze", path, *out, repeat=3 if hours == 1 else 1)
        figure = f"{seconds:.1f} s, {3600 * hours / seconds:.0f} × real time"
        figure += f", {int(peak_kb) / 1000:.0f} MB" if peak_kb else ""
        yield f"`analyze` of {hours} h of 8 channels at 250 Hz, whole process", figure


def start():
    yield "`--help`", f"{process('-m', 'ui', '--help')[0]:.2f} s"
    yield "`demo` until its window is painted", f"{process('-c', FIRST_PAINT)[0]:.1f} s"


def measure(data):
    """The work and the figure of each row."""
    yield from kernels()
    with tempfile.TemporaryDirectory() as folder:
        yield from batch(data, Path(folder))
    yield from start()
