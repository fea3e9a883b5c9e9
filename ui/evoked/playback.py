"""Playing a tone file through the platform's player, with an LSL marker for each tone."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pylsl

from config.errors import InputError
from recordings.evoked.tone_file import MARKER
from ui.display.sound import PLAYERS

STREAM_NAME = "anesmon-tones"
_POLL_S = 0.1
_WINDOWS_PLAYER = (
    *(sys.executable, "-S", "-c"),
    "import sys, winsound; "
    "winsound.PlaySound(sys.argv[1], winsound.SND_FILENAME | winsound.SND_NODEFAULT)",
)


def find_players() -> list[Sequence[str]]:
    """The commands that may play a WAV file here."""
    offered = [_WINDOWS_PLAYER] if sys.platform == "win32" else PLAYERS
    players: list[Sequence[str]] = [each for each in offered if shutil.which(each[0])]
    if not players:
        raise InputError(f"Playing needs one of {', '.join(each[0] for each in offered)}.")
    return players


def play_with_markers(
    path: Path,
    onsets_s: Sequence[float],
    players: Sequence[Sequence[str]],
    *,
    latency_s: float,
    say: Callable[[str], None],
) -> None:
    """Wait for a recorder, then play. A marker is dated by the player's start plus `latency_s`."""
    description = pylsl.StreamInfo(STREAM_NAME, "Markers", 1, 0, pylsl.cf_string, STREAM_NAME)
    outlet = pylsl.StreamOutlet(description)
    say(f"Waiting until something records the LSL stream {STREAM_NAME}; Ctrl-C ends.")
    while not outlet.wait_for_consumers(_POLL_S):
        pass
    for player in players:
        with _running([*player, str(path.resolve())]) as process:
            started = pylsl.local_clock() + latency_s
            # A player without a sound device ends in the silence before the first tone.
            if not _plays_until(process, started + onsets_s[0]):
                continue
            say(f"Playing {len(onsets_s)} tones.")
            for number, onset_s in enumerate(onsets_s):
                if not _plays_until(process, started + onset_s):
                    raise InputError(f"The player {player[0]} ended after {number} tones.")
                outlet.push_sample([MARKER], started + onset_s)
            process.wait()
            return
    raise InputError("No sound could be played, and no marker was sent; check the sound output.")


@contextmanager
def _running(command: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield process
        finally:
            process.kill()


def _plays_until(process: "subprocess.Popen[bytes]", clock_s: float) -> bool:
    while process.poll() is None:
        if (wait_s := clock_s - pylsl.local_clock()) <= 0:
            return True
        time.sleep(min(wait_s, _POLL_S))
    return False
