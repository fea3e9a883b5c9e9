"""Alarm tones, generated here and played by whatever the platform offers."""

import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 22_050
_FIVE = (0.0, 0.2, 0.4, 0.8, 1.0)
_BURSTS = {
    # Pitch in Hz, pulse length in seconds, and the start of each pulse.
    "high": (880.0, 0.12, (*_FIVE, *(start + 1.7 for start in _FIVE))),
    "medium": (660.0, 0.18, (0.0, 0.36, 0.72)),
    "low": (520.0, 0.22, (0.0,)),
    "silence": (0.0, 0.05, (0.0,)),
}
PLAYERS = (("afplay",), ("paplay",), ("pw-play",), ("aplay", "-q"))
_RECHECK_S = 30
_PLAYER_TIMEOUT_S = 8


def burst(priority: str) -> NDArray[np.int16]:
    """Ten pulses for high, three for medium, one for low; harmonics help to locate the sound."""
    pitch, length, starts = _BURSTS[priority]
    time = np.arange(round(length * RATE_HZ)) / RATE_HZ
    ramps = np.minimum(1, np.minimum(time, length - time) / (0.15 * length))
    pulse = ramps * sum(np.sin(2 * np.pi * pitch * k * time) / k for k in range(1, 6)) * 0.45
    sound = np.zeros(round(starts[-1] * RATE_HZ) + len(pulse))
    for start in starts:
        first = round(start * RATE_HZ)
        sound[first : first + len(pulse)] = pulse
    return (sound * 32767).astype(np.int16)


class Speaker:
    """Plays on a thread of its own, so that a stuck sound system never holds up the display."""

    def __init__(self, players: Sequence[Sequence[str]] = PLAYERS) -> None:
        self.works: bool | None = None
        """Whether the last sound, or the last silent check, was played. None before the first."""
        self._players = [player for player in players if shutil.which(player[0])]
        self._wanted = "silence"
        self._wake = threading.Event()
        self._closed = False
        self._stopped = False
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._run, name="alarm sound", daemon=True)
        self._thread.start()

    def play(self, priority: str) -> None:
        self._wanted = priority
        self._wake.set()

    def stop(self) -> None:
        """Cut short what is sounding."""
        self._wanted, self._stopped = "silence", True
        if (process := self._process) is not None:
            process.terminate()

    def close(self) -> None:
        self._closed = True
        self.stop()
        self._wake.set()
        self._thread.join(timeout=1)

    def _run(self) -> None:
        while not self._closed:
            self._wake.clear()
            name, self._wanted, self._stopped = self._wanted, "silence", False
            try:
                played = self._sound(name)
            except (OSError, RuntimeError):
                played = False
            if not self._stopped:
                self.works = played
            if not self._closed:
                self._wake.wait(_RECHECK_S)

    def _sound(self, name: str) -> bool:
        with tempfile.TemporaryDirectory(prefix="anesmon-") as folder:
            path = str(Path(folder, "alarm.wav"))
            with wave.open(path, "wb") as file:
                file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
                file.writeframes(burst(name).tobytes())
            if sys.platform == "win32":
                import winsound

                winsound.PlaySound(path, winsound.SND_FILENAME | winsound.SND_NODEFAULT)
                return True
            return any(self._run_player([*player, path]) for player in self._players)

    def _run_player(self, command: list[str]) -> bool:
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
            self._process = process
            try:
                process.wait(_PLAYER_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()
        return process.returncode == 0 or self._stopped
