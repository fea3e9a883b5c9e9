"""Alarm limits and delays."""

from config.section import Section


class AlarmSettings(Section):
    """The `[alarms]` table."""
