"""The figures of docs/validation.md: `python -m benchmarks.validation $ANESMON_DATA`.

Every recording is read by a model that was fitted without its person.
"""

import os
import sys
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from matplotlib.figure import Figure

from benchmarks import awake, operations
from benchmarks.held_out import SHIPPED, held_out_settings, measured
from benchmarks.stresses import column
from config import load_settings
from dsp.agreement import agreement, figures
from monitor import analyze
from recordings import open_recording
from recordings.tables.reference import read_reference
from ui.pictures.agreement import draw_case


def picture(scored, path):
    figure = Figure(figsize=(12, 8), layout="constrained")
    for plot, case in zip(figure.subplots(4, 4, sharey=True).flat, scored, strict=True):
        draw_case(plot, case)
    figure.supxlabel(
        "Minutes. Blue: anesmon, fitted without that patient. Orange: BIS.", fontsize=10
    )
    figure.savefig(path, dpi=90)


def report_other_monitors(data):
    """These are in no fit, so the shipped model reads them."""

    def read(name):
        recording = open_recording(data / name)
        rows = list(analyze(recording, load_settings()))
        print(name, Counter(row.status for row in rows).most_common(4))
        return recording, column(rows)

    _, index = read("induction/sampleTimeSeries1.mat")
    print(f"  awake {np.nanmedian(index[:100]):.0f}, unconscious {np.nanmedian(index[320:]):.0f}")
    recording, index = read("monitors/ge-entropy.edf")
    track = read_reference(recording, data / "monitors" / "ge-entropy.reference.csv", lag_s=10)
    paired = index[track.seconds - 1]
    print(" ", figures([agreement(paired, track.values)]))
    for low, high in ((80, 92), (60, 80), (0, 60)):
        within = paired[(low <= track.values) & (track.values < high)]
        print(f"  State Entropy {low}-{high}: {np.nanpercentile(within, (5, 50, 95)).round()}")
    _, index = read("monitors/sedline-89hz_raw.fif")
    print(f"  {np.nanpercentile(index, (5, 50, 95)).round()}, over 70 {np.mean(index > 70):.1%}")


def main(data, picture_path=None):
    settings = held_out_settings(measured(data), SHIPPED)
    scored = operations.report(data, settings)
    if picture_path:
        picture(scored, picture_path)
    awake.report(data, settings)
    report_other_monitors(data)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
