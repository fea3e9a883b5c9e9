"""What the user says about a file, in place of what it states or anesmon would guess."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

Renames = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Overrides:
    rate: float | None = None
    scale: float | None = None
    started: datetime | None = None
    zone: ZoneInfo | None = None
    """Of the times that name none. None is this computer's."""
    renames: Renames = ()
    """Headings and labels, each with what it is to be read as."""
    markers: tuple[str, ...] = ()
    default_rate: float | None = None
    """Unlike `rate`, only for a file that gives none."""

    @property
    def given_hz(self) -> float | None:
        return self.rate or self.default_rate
