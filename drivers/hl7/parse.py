"""From an HL7 message to vital signs by bed, and the acknowledgement that it is owed."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import hl7

from config.names.vital_names import REFERENCE, Quantity, identify_quantity
from drivers.hl7 import codes
from drivers.hl7.compose import header
from drivers.source import Vital

_HEADER = re.compile(r"MSH([^\w\s])([^\w\s]{4,5}?)\1")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)")
_UNUSABLE_STATUS = ("X", "D", "W", "I", "N")  # No result, deleted, wrong, pending, not asked.
_UNUSABLE_FLAGS = {"INV", "QUES", "NAV", "NAN", "CAL", "TEST", "DEMO"}
_WANTED_SEGMENTS = ("MSH", "PID", "PV1", "OBR", "OBX")


@dataclass
class Observations:
    """What a message says about one bed."""

    bed: str
    """The non-empty parts of PV1-3, joined by ^."""
    patient: str = ""
    """Only ever compared, to tell apart feeds that name no bed."""
    vitals: dict[str, Vital] = field(default_factory=dict)
    """By name, which may also be `REFERENCE`."""
    ranks: dict[str, float] = field(default_factory=dict)
    untimed: set[str] = field(default_factory=set)
    """Names whose rows have no time of their own."""
    complaint: str | None = None


def bed_name(location: str) -> str:
    return "^".join(part.strip() for part in location.split("^") if part.strip())


class Report:
    """A parsed message. Raises `ValueError` for one that is not HL7 version 2."""

    def __init__(self, content: bytes) -> None:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        # Senders also end segments with line feeds, which the library would not split.
        lines = [line.strip() for line in re.split(r"[\r\n]+", text.strip())]
        marks = _HEADER.match(lines[0])
        if marks is None or len(set(marks[1] + marks[2])) != 1 + len(marks[2]):
            raise ValueError("no MSH segment")
        self._component, self._repetition, _, self._subcomponent = list(marks[2][:4])
        wanted = [line for line in lines[1:] if line[:3] in _WANTED_SEGMENTS[1:]]
        self._header, *self._segments = hl7.parse("\r".join([lines[0], *wanted]))
        self.kind = self._parts(self._header, 9)[0].upper()
        self.sender = self._parts(self._header, 3)[0]
        self.stamp = (self._parts(self._header, 7)[0], self._parts(self._header, 10)[0])
        """The message's time and control id."""

    def acknowledgement(self) -> str:
        def echo(number: int, part: int = 0) -> str:
            return self._parts(self._header, number)[part]

        head = header(
            ("ACK", echo(9, 1), "ACK"),
            control_id=f"A{echo(10)}"[:20],
            receiver=(echo(3), echo(4)),
            processing=echo(11) or "P",
            version=echo(12) or "2.6",
        )
        control_id = str(self._header[10]) if len(self._header) > 10 else ""
        return f"{head}\rMSA|AA|{control_id.replace('|', '')}\r"

    def observations(self) -> list[Observations]:
        groups = [Observations("")]
        sent = requested = self._time(self._header, 7)
        for segment in self._segments if self.kind == "ORU" else ():
            match str(segment[0]):
                case "PID":
                    groups.append(Observations("", patient=self._parts(segment, 3)[0]))
                case "PV1":
                    parts = [part.split(self._subcomponent)[0] for part in self._parts(segment, 3)]
                    groups.append(Observations(bed_name("^".join(parts[:3])), groups[-1].patient))
                case "OBR":
                    requested = self._time(segment, 8) or self._time(segment, 7) or sent
                    sent = sent or requested
                case "OBX":
                    self._observe(segment, groups[-1], sent, requested)
        return [group for group in groups if group.vitals]

    def _observe(
        self,
        row: hl7.Segment,
        group: Observations,
        sent: datetime | None,
        requested: datetime | None,
    ) -> None:
        code, _, system, *_ = self._parts(row, 3)
        found = codes.measurement(code, system)
        if found is None or self._parts(row, 2)[0] == "NA":
            return
        name, rank = found
        if "APERIODIC" in self._parts(row, 17):
            name = name.replace("art_", "nibp_")  # LOINC's general pressure codes name no method.
        value = self._value(row, name, group)
        measured = self._time(row, 14)
        if measured is None and self._parts(row, 14)[0]:
            value = None  # Its age cannot be known.
        if (order := math.inf if value is None else rank) < group.ranks.get(name, math.inf) or (
            name not in group.vitals
        ):
            group.ranks[name] = order
            group.vitals[name] = Vital(name, value, _age_s(measured or requested, sent))
            if measured is None:
                group.untimed.add(name)

    def _value(self, row: hl7.Segment, name: str, group: Observations) -> float | None:
        text = self._parts(row, 5)[0]
        flags = set(re.findall(r"\w+", str(row[8]).upper())) if len(row) > 8 else set()
        if "DEMO" in flags:
            group.complaint = "The patient monitor is in demo mode; its values are not used."
        if flags & _UNUSABLE_FLAGS or self._parts(row, 11)[0].upper() in _UNUSABLE_STATUS:
            return None
        # None of these quantities can be negative: -100, -999 and the like mean "no value".
        if len(text) > 20 or not _NUMBER.fullmatch(text) or text.startswith("-"):
            return None
        code, label, system, *_ = self._parts(row, 6)
        unit = codes.unit_text(code or label, system)
        quantity = Quantity(name) if name == REFERENCE else identify_quantity(name, unit)
        if quantity is None:
            group.complaint = f"The unit '{code[:20]}' of {name} is unknown; it is not used."
            return None
        return float(text.replace(",", ".")) * quantity.gain + quantity.offset

    def _parts(self, segment: hl7.Segment, number: int) -> list[str]:
        """The components of a field's first repetition, padded to three or more."""
        text = str(segment[number]) if number < len(segment) else ""
        parts = text.split(self._repetition)[0].split(self._component)
        return [part.strip().replace('""', "") for part in parts] + ["", ""]

    def _time(self, segment: hl7.Segment, number: int) -> datetime | None:
        with suppress(ValueError, OverflowError):
            time: datetime | None = hl7.parse_datetime(self._parts(segment, number)[0])
            if time is not None:
                time.utcoffset()  # Raises for an impossible zone.
            return time
        return None


def _age_s(measured: datetime | None, sent: datetime | None) -> float:
    """Both times are the sender's, so it does not matter whether its clock is right."""
    if measured is None or sent is None:
        return 0.0
    if measured.tzinfo is None or sent.tzinfo is None:
        measured, sent = measured.replace(tzinfo=None), sent.replace(tzinfo=None)
    return max(0.0, (sent - measured).total_seconds())
