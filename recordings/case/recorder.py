"""Writing a case from a thread of its own, so that the disk never holds up the monitor."""

import sqlite3
import threading

from drivers.gap_causes import NOT_RECORDED
from drivers.source import Event, Gap, Item, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from recordings.case.schema import ReadingRow
from recordings.case.writer import CaseWriter, Row, StreamRow

BACKLOG_BYTES = 64_000_000

_INTERVAL_S = 0.5
_ROW_BYTES = 1000
_BATCH_BYTES = 2_000_000
_BATCH_ROWS = 2000
_CLOSE_S = 15


class Recorder:
    """Commits twice a second. What cannot be written waits in memory, up to `backlog_bytes`.

    Beyond that, EEG becomes a gap; events and alarms are still kept.
    """

    def __init__(self, writer: CaseWriter, *, backlog_bytes: int = BACKLOG_BYTES) -> None:
        self.writer = writer
        self._limit = backlog_bytes
        self._clock = StreamClock(writer.start_s)
        self._rows: list[Row] = []
        self._bytes = 0
        self._lost_from_s: float | None = None
        self._error: str | None = None
        self._lost_s = 0.0
        self.restorations = 0
        """How often the file had vanished, and was written anew."""
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """Why the case is not being recorded, in a few words."""
        return self._error or ("the disk is too slow" if self._bytes > self._limit else None)

    @property
    def loss(self) -> str | None:
        """After `close`: a sentence on what is missing from the file."""
        if self._error:
            return f"The end of the case is missing from {self.writer.path}: {self._error}."
        if self._lost_s:
            return f"{self._lost_s:.0f} s could not be written to {self.writer.path}."
        return None

    def add_item(self, item: Item) -> None:
        with self._changed:
            if self._bytes > self._limit and not isinstance(item, StreamInfo | Event):
                if self._lost_from_s is None:
                    self._lost_from_s = self._clock.time_s
                self._clock.advance(item)
                return
            self._account_for_loss()
            start_s = self._clock.time_s
            self._clock.advance(item)
            # A driver may use its array again.
            item = Samples(item.data.copy()) if isinstance(item, Samples) else item
            self._append(StreamRow(start_s, self._clock.time_s, item))

    def add(self, row: Row) -> None:
        with self._changed:
            if self._bytes <= self._limit or not isinstance(row, ReadingRow):
                self._append(row)

    def catch_up(self) -> None:
        """Wait while a working disk is behind. For sources that can wait."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._bytes < 2 * _BATCH_BYTES or self._error or self._closing
            )

    def close(self) -> None:
        """Write what is left."""
        with self._changed:
            self._account_for_loss()
            self._closing = True
            self._changed.notify_all()
        self._thread.join(_CLOSE_S)
        if self._thread.is_alive():
            self._error = "the disk does not answer"

    def _account_for_loss(self) -> None:
        start_s, end_s, self._lost_from_s = self._lost_from_s, self._clock.time_s, None
        if start_s is not None and end_s > start_s:
            self._lost_s += end_s - start_s
            gap = Gap(end_s - start_s, NOT_RECORDED, "The case file could not be written.")
            self._append(StreamRow(start_s, end_s, gap))

    def _append(self, row: Row) -> None:
        self._rows.append(row)
        self._bytes += _weight(row)
        if self._bytes >= _BATCH_BYTES:
            self._changed.notify_all()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._closing or (self._bytes >= _BATCH_BYTES and not self._error),
                    _INTERVAL_S,
                )
                closing, rows = self._closing, self._rows[:_BATCH_ROWS]
            error = self._write(rows)
            with self._changed:
                self._error = error
                if error is None:
                    del self._rows[: len(rows)]
                    self._bytes -= sum(map(_weight, rows))
                self._changed.notify_all()
                if closing and (error or not self._rows):
                    break
        self.writer.close()

    def _write(self, rows: list[Row]) -> str | None:
        try:
            if self.writer.vanished:
                self.writer.restore()
                self.restorations += 1
            if rows:
                self.writer.write(rows)
        except Exception as error:  # noqa: BLE001 - a thread's boundary
            full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            cause = "the disk is full" if full else str(error) or type(error).__name__
            return f"the case file is gone, and {cause}" if self.writer.vanished else cause
        return None


def _weight(row: Row) -> int:
    if isinstance(row, StreamRow) and isinstance(row.item, Samples):
        return _ROW_BYTES // 2 + row.item.data.nbytes
    if isinstance(row, ReadingRow):
        return 4 * _ROW_BYTES + len(row.matrices or b"")
    return _ROW_BYTES // 2
