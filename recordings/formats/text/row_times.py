"""The time column of a text recording: its start, its rate and its holes."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

import numpy as np

from dsp.arrays import Floats
from recordings.formats.common.contents import Contents, required_rate, unix_date
from recordings.formats.common.sample_map import SampleMap
from recordings.formats.common.spool import Column
from recordings.formats.common.stamps import timing_from_stamps
from recordings.formats.text.columns import Columns, cells_of
from recordings.formats.text.rows import Convert
from recordings.overrides import Overrides
from recordings.tables.cells import Clock, is_date, seconds_per_unit
from recordings.tables.layout import Layout
from recordings.wall_time import UNKNOWN_DAY, WallClock

_HOUR_S = 3600


class RowTimes:
    def __init__(
        self, layout: Layout, columns: Columns, overrides: Overrides, contents: Contents
    ) -> None:
        self._layout, self._columns = layout, columns
        self._overrides, self._contents = overrides, contents
        self._clock: Clock | None = None
        self._wall: WallClock | None = None
        self.converters: dict[int, Convert] = {}
        if columns.clock is None:
            return
        started = self._first_time(columns.clock)
        contents.started = contents.started or started
        if columns.time == columns.clock:
            self._clock = Clock(layout.names[columns.clock])
            self.converters[columns.clock] = self._clock.seconds
            if started is not None and started.tzinfo is None:
                midnight = started.replace(hour=0, minute=0, second=0, microsecond=0)
                self._wall = WallClock(midnight, overrides.zone)

    def _first_time(self, column: int) -> datetime | None:
        layout = self._layout
        clock, cell = Clock(layout.names[column]), cells_of(layout, column)[0]
        day = next(filter(is_date, layout.sample[0]), "") if cell.find(":") <= 3 else ""
        try:
            seconds = clock.seconds(f"{day} {cell}")
        except ValueError:  # Reading the rows reports it, if this is their time.
            return None
        if not clock.midnights and seconds < _HOUR_S:
            return None
        midnight = next(iter(clock.midnights), UNKNOWN_DAY)
        if len(clock.midnights) > 1 and self._overrides.started is None:
            self._contents.warnings.append(
                f"The date in {layout.path.name} is taken day first, as {midnight:%Y-%m-%d}; "
                "--started gives another."
            )
        return (midnight + timedelta(seconds=seconds)).replace(tzinfo=clock.zone)

    def corrected(self, blocks: Iterable[Floats], position: int) -> Iterator[Floats]:
        """Blocks whose time, at this position, runs on where the clock was changed."""
        for block in blocks:
            if self._wall is not None:
                block[:, position] = self._wall.elapsed(np.array(block[:, position]))
            yield block
        if self._wall is not None and self._wall.was_reset:
            self._contents.warnings.append(
                f"Daylight saving begins or ends within {self._layout.path.name}; its clock is "
                "taken to follow."
            )

    def sample_map(self, stamps: Column, count: int, lost: dict[int, float]) -> SampleMap:
        """`lost` holds the holes that a counter has shown."""
        path, columns, given_hz = self._layout.path, self._columns, self._overrides.given_hz
        if columns.time is None:
            return SampleMap.of(required_rate(path, columns.stated_hz or given_hz), count, lost)
        timing = timing_from_stamps(
            path,
            stamps,
            count,
            unit_s=1.0 if self._clock else seconds_per_unit(self._layout.names[columns.time]),
            stated_hz=columns.stated_hz,
            given_hz=given_hz,
            lost=lost,
        )
        self._contents.warnings += timing.warnings
        if self._clock is None:
            self._contents.started = unix_date(timing.first_s) or self._contents.started
        return timing.sample_map
