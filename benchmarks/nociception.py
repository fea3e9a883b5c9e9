"""How often the EEG alone raises the pain indicator during maintenance.

python -m benchmarks.nociception DATA/surgery
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.stresses import column
from config import load_settings
from monitor import analyze
from recordings import open_recording


def main(folder):
    rows = [
        reading
        for path in sorted(folder.glob("*.mat"))
        for reading in analyze(open_recording(path, rate=125), load_settings())
        if 40 <= (reading.reference or 0) <= 60
    ]
    values = column(rows, "nociception")
    known = values[np.isfinite(values)]
    print(f"{len(values)} s with a BIS of 40-60; {len(known) / len(values):.0%} have a value")
    print(f"Over 30: {np.mean(known > 30):.1%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
