"""A short mark by which a recording's EEG is known again, under any name, rate and scale."""

import hashlib

import numpy as np

from recordings.recording import Recording

_SAMPLES = 4096
_LEAST_RISES = 64


def digest(recording: Recording) -> str | None:
    """From where the first channel rises, in its middle or else nearer an end. None if flat."""
    for share in (0.5, 0.25, 0.75, 0.0):
        start = int(share * recording.sample_count)
        rises = np.diff(recording.read(start, min(start + _SAMPLES, recording.sample_count))[0]) > 0
        if rises.sum() >= _LEAST_RISES:
            return hashlib.sha256(np.packbits(rises).tobytes()).hexdigest()[:12]
    return None
