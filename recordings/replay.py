"""A recording as a source."""

from drivers.pacing import PacedSource
from recordings.recording import Recording


class ReplaySource(PacedSource):
    """Plays a recording at `speed` times real time; 0 is as fast as it is read."""

    def __init__(self, recording: Recording, *, speed: float = 1.0) -> None:
        super().__init__(recording.items(chunk_s=10), speed=speed)
