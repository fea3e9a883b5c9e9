"""Noticing that a feed has begun to speak of another patient."""

import math

from drivers.source import Event

NEW_PATIENT = "The patient monitor reports a new patient on this bed: check that it is this one."

_NOTICE_S = 60.0


class PatientWatch:
    """Identifiers are only compared. They appear in no sentence."""

    def __init__(self) -> None:
        self._patient = ""
        self._changed = self._alternated = -math.inf

    def see(self, patient: str, now: float) -> list[Event]:
        """A note if the patient is another than before. Naming an unnamed one is no change."""
        before, self._patient = self._patient, patient or self._patient
        if before in ("", self._patient):
            return []
        again, self._changed = self.is_recent(now), now
        if again:
            self._alternated = now
        return [] if again else [Event(NEW_PATIENT, kind="note")]

    def is_recent(self, now: float) -> bool:
        return now - self._changed < _NOTICE_S

    def is_ambiguous(self, now: float) -> bool:
        """The feed goes back and forth between patients."""
        return now - self._alternated < _NOTICE_S
