"""From the time within a recording to the time on the wall."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo


def local_now() -> datetime:
    return datetime.now().astimezone()


def time_of_day(started: datetime, time_s: float) -> datetime:
    """It follows daylight saving, in a named zone or this computer's."""
    if isinstance(started.tzinfo, ZoneInfo):
        return (started.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(started.tzinfo)
    moment = started + timedelta(seconds=time_s)
    if started.tzinfo is None or started.year < 1971:
        return moment
    began_here = started.astimezone().utcoffset() == started.utcoffset()
    return moment.astimezone() if began_here else moment


def iso_time(started: datetime | None, time_s: float) -> str:
    """For a table; empty where the start is unknown."""
    return "" if started is None else time_of_day(started, time_s).isoformat(timespec="seconds")
