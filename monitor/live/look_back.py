"""Earlier EEG of a running case. The disk is read on a thread, so the display never waits."""

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from config.errors import InputError
from monitor.case.view import EegWindow, read_window
from monitor.live.recent_eeg import RecentEeg
from recordings.case import Case
from recordings.case.database import CaseDatabase


class LookBack:
    """`show` asks for a moment. Once `ready`, `window` leads up to it, or is None if it is lost."""

    def __init__(self, recent: RecentEeg, case_path: Callable[[], Path | None]) -> None:
        self.window: EegWindow | None = None
        self.ready = False
        self._recent, self._path = recent, case_path
        self._wanted: tuple[float, float] | None = None
        self._reading = False
        self._lock = threading.Lock()

    def show(self, end_s: float, seconds: float) -> None:
        with self._lock:
            window = self._recent.before(end_s, seconds)
            self.window, self.ready = window, window is not None or self._path() is None
            self._wanted = None if self.ready else (end_s, seconds)
            if self._wanted and not self._reading:
                self._reading = True
                threading.Thread(target=self._read, name="look back", daemon=True).start()

    def _read(self) -> None:
        while True:
            with self._lock:
                wanted = self._wanted
                if wanted is None:
                    self._reading = False
                    return
            window = None
            with (
                suppress(InputError),
                closing(CaseDatabase(self._path(), ours=True)) as database,
                database.guard(),
            ):
                window = read_window(Case(database), *wanted)
            with self._lock:
                if wanted == self._wanted:
                    self.window, self.ready, self._wanted = window, True, None
