"""Taking one bed's values from a feed, and refusing to guess which."""

from dataclasses import replace

from config.names.vital_names import REFERENCE
from drivers.hl7.parse import Observations, Report, bed_name
from drivers.source import Note, Reference, Vital
from drivers.vital_ages import CuffClock

_SURVEY_S = 1.5  # A gateway sends its beds in quick succession; the first is held this long.
_MAX_BEDS = 16
_MAX_HELD = 1000


class BedFilter:
    """Passes on the chosen bed or, with none chosen, the only one. There is no clock here."""

    def __init__(self, wanted: str = "") -> None:
        self.problem: str | None = None
        self._wanted = bed_name(wanted)
        self._matches: dict[tuple[str, ...], str] = {}
        self._others: set[str] = set()
        self._release_at = 0.0
        self._held: list[tuple[float, Vital]] = []
        self._names: set[str] = set()
        self._cuff = CuffClock()
        self._stamp, self._stamp_since = ("", ""), 0.0

    def add(self, report: Report, *, peer: str, now: float) -> None:
        for group in report.observations():
            bed = group.bed.casefold()
            if self._wanted.casefold() not in ("", bed, bed.rpartition("^")[2]):
                self._note_other(group.bed)
                continue
            # Feeds that name no bed are told apart by where they come from and whom they name.
            identity = (bed,) if bed else (peer, report.sender, group.patient)
            if not self._matches:
                self._release_at = now + (0 if self._wanted else _SURVEY_S)
            if len(self._matches) < _MAX_BEDS:
                self._matches[identity] = group.bed[:40] or f"one from {peer} without a name"
            if len(self._matches) > 1:
                self._refuse(now)
            else:
                self._accept(report, group, now)

    def take(self, now: float) -> list[Note]:
        if now < self._release_at:
            return []
        held, self._held = self._held, []
        self._names.update(vital.name for _, vital in held)
        return [
            Reference(vital.value)
            if vital.name == REFERENCE
            else replace(vital, age_s=vital.age_s + now - arrived)
            for arrived, vital in held
        ]

    def _accept(self, report: Report, group: Observations, now: float) -> None:
        self.problem = group.complaint
        # A message that is sent again is as old as its first copy.
        if report.stamp != self._stamp or not all(report.stamp):
            self._stamp, self._stamp_since = report.stamp, now
        untimed = [group.vitals[name] for name in group.untimed - {REFERENCE}]
        vitals = group.vitals | {vital.name: vital for vital in self._cuff.aged(untimed, now)}
        self._held = self._held[-_MAX_HELD:] + [(self._stamp_since, v) for v in vitals.values()]

    def _refuse(self, now: float) -> None:
        """What was already passed on may be another patient's, so it is taken back."""
        self._held = [(now, Vital(name, None)) for name in sorted(self._names)]
        beds = ", ".join(sorted(self._matches.values()))
        self.problem = f"The HL7 feed has several beds ({beds}); choose one with ?bed=NAME."

    def _note_other(self, bed: str) -> None:
        if not self._matches and len(self._others) < _MAX_BEDS:
            self._others.add(bed[:40] or "one without a name")
            beds = ", ".join(sorted(self._others))
            self.problem = f"The HL7 feed has no bed '{self._wanted}', only {beds}."
