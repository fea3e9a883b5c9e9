"""A tone sequence as a WAV file, with a table of its onsets beside it."""

import wave
from pathlib import Path

import numpy as np

from dsp.arrays import Floats
from recordings.results import table_csv
from recordings.safe_write import replacing

RATE_HZ = 44_100
MARKER = "tone"
_TAIL_S = 1


def write_tones(path: Path, tone: Floats, onsets_s: Floats) -> Path:
    """Write `tone`, of -1 to 1 at `RATE_HZ`, at each onset. Returns the path of the table."""
    table = path.with_suffix(".csv")
    starts = np.rint(onsets_s * RATE_HZ).astype(np.int64).tolist()
    frames = np.rint(32767 * tone).astype(np.int16).tobytes()
    with replacing(path) as sound, replacing(table) as onsets:
        with sound.open("wb") as stream, wave.open(stream, "wb") as file:
            file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            for start in starts:
                file.writeframes(bytes(2 * max(0, start - file.tell())) + frames)
            file.writeframes(bytes(2 * _TAIL_S * RATE_HZ))
        rows = ({"onset_s": start / RATE_HZ, "label": MARKER} for start in starts)
        onsets.write_bytes(table_csv(rows))
    return table
