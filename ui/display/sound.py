"""Alarm tones, generated here and played by whatever the platform offers."""

import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from collections.abc import Sequence
from contextlib import ExitStack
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
LOUDEST = 5
_STEP_DB = 5
_RECHECK_S = 30
_PLAYER_TIMEOUT_S = 8

Tone = tuple[str, int]
"""A burst and its volume, from 1 to `LOUDEST`."""
_SILENCE = ("silence", LOUDEST)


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


def _write(tone: Tone, path: Path) -> None:
    name, volume = tone
    gain = 10 ** (_STEP_DB * (volume - LOUDEST) / 20)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes((gain * burst(name)).astype("<i2").tobytes())


class Speaker:
    """Plays on a thread of its own, so that a stuck sound system never holds up the display."""

    def __init__(self, players: Sequence[Sequence[str]] = PLAYERS) -> None:
        self.works: bool | None = None
        """Whether the last sound, or the last silent check, was played. None before the first."""
        self._players = [player for player in players if shutil.which(player[0])]
        self._wanted: queue.SimpleQueue[Tone | None] = queue.SimpleQueue()
        self._stopped = False
        self._process: subprocess.Popen[bytes] | None = None
        self._files: dict[Tone, Path] = {}
        self._cleanup = ExitStack()
        self._thread = threading.Thread(target=self._run, name="alarm sound", daemon=True)
        self._thread.start()

    def play(self, priority: str, volume: int = LOUDEST) -> None:
        self._wanted.put((priority, volume))

    def stop(self) -> None:
        """Cut short what is sounding."""
        self._stopped = True
        self._wanted.put(_SILENCE)
        if (process := self._process) is not None:
            process.terminate()

    def close(self) -> None:
        self.stop()
        self._wanted.put(None)
        self._thread.join(timeout=1)

    def _run(self) -> None:
        name: Tone | None = _SILENCE
        with self._cleanup:
            while name is not None:
                self._stopped = False
                try:
                    played = self._sound(name)
                except (OSError, RuntimeError):
                    played = False
                if not self._stopped:
                    self.works = played
                name = self._newest_wish()

    def _newest_wish(self) -> Tone | None:
        try:
            name = self._wanted.get(timeout=_RECHECK_S)
        except queue.Empty:
            return _SILENCE
        while name is not None and not self._wanted.empty():
            name = self._wanted.get()
        return name

    def _file(self, name: Tone) -> str:
        """All tones are written at the start: a disk that fills later must not silence them."""
        if name not in self._files or not self._files[name].exists():
            self._cleanup.close()
            scratch = tempfile.TemporaryDirectory(prefix="anesmon-", ignore_cleanup_errors=True)
            folder = self._cleanup.enter_context(scratch)
            files = {
                (burst, volume): Path(folder, f"{burst}-{volume}.wav")
                for burst in _BURSTS
                for volume in range(1, LOUDEST + 1)
            }
            for tone, path in files.items():
                _write(tone, path)
            self._files = files
        return str(self._files[name])

    def _sound(self, name: Tone) -> bool:
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(self._file(name), winsound.SND_FILENAME | winsound.SND_NODEFAULT)
            return True
        return any(self._run_player([*player, self._file(name)]) for player in self._players)

    def _run_player(self, command: list[str]) -> bool:
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
            self._process = process
            try:
                process.wait(_PLAYER_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()
        return process.returncode == 0 or self._stopped
