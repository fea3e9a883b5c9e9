"""From an HL7 message to vital signs by bed."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from drivers.hl7 import codes
from drivers.hl7.bed_names import Bed, bed_from
from drivers.hl7.compose import APPLICATION
from drivers.hl7.message import Hl7Message, Segment, Stamp
from drivers.source import Vital
from drivers.vital_choice import Candidate

DEMO_MODE = "The patient monitor is in demo mode; its values are not used."

_NUMBER = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)")
_UNUSABLE_STATUS = ("X", "D", "W", "I", "N")  # No result, deleted, wrong, pending, not asked.
_UNUSABLE_FLAGS = {"INV", "QUES", "NAV", "NAN", "CAL", "TEST", "DEMO"}


class Row(NamedTuple):
    obx: Segment
    obr: Segment | None


@dataclass
class BedRows:
    """What a message says about one bed, not yet read: most beds of a feed never are."""

    bed: Bed = ()
    patient: str = ""
    """Only ever compared."""
    rows: list[Row] = field(default_factory=list)


@dataclass
class Observations:
    candidates: list[Candidate] = field(default_factory=list)
    """Their names may also be `REFERENCE`."""
    untimed: set[str] = field(default_factory=set)
    """Names whose rows have no time of their own."""
    complaint: str | None = None


class Report(Hl7Message):
    """A message as a report of measurements."""

    @property
    def is_training(self) -> bool:
        """It is marked as training or debugging data."""
        return self.header.parts(11)[0].upper() in ("T", "D")

    @property
    def is_emulated(self) -> bool:
        """It is the simulated patient of `anesmon emulate`."""
        return self.is_training and self.sender == APPLICATION

    def beds(self) -> list[BedRows]:
        groups, obr = [BedRows()], None
        for segment in self.segments if self.kind == "ORU" else ():
            match segment.name:
                case "PID":
                    groups.append(BedRows(patient=segment.parts(3)[0]))
                case "PV1":
                    groups.append(BedRows(bed_from(segment.subcomponents(3)), groups[-1].patient))
                case "OBR":
                    obr = segment
                case "OBX":
                    groups[-1].rows.append(Row(segment, obr))
        return [group for group in groups if group.rows]

    def sent(self) -> Stamp | None:
        """The message's time or, where it has none, that of its newest request."""
        if stamp := self.header.stamp(7):
            return stamp
        stamps = (_requested(segment) for segment in self.segments if segment.name == "OBR")
        return max(filter(None, stamps), key=lambda stamp: stamp.seconds, default=None)


def read_vitals(rows: list[Row], sent: Stamp | None) -> Observations:
    found = Observations()
    for obx, obr in rows:
        known = None if obx.parts(2)[0] == "NA" else codes.measurement(obx.parts(3))
        if known is None:
            continue
        name, rank = known
        if "APERIODIC" in obx.parts(17):
            name = name.replace("art_", "nibp_")  # LOINC's general pressure codes name no method.
        if name == "hr" and any("ECG" in obx.text(number).upper() for number in (3, 4, 17, 18)):
            rank = 0
        value, measured = _value(obx, name, found), obx.stamp(14)
        if measured is None:
            found.untimed.add(name)
            if obx.parts(14)[0]:
                value = None  # Its age cannot be known.
        age_s = _age_s(measured or _requested(obr), sent)
        found.candidates.append(Candidate(Vital(name, value, age_s), rank))
    return found


def flags_of(obx: Segment) -> set[str]:
    return set(re.findall(r"\w+", obx.text(8).upper()))


def is_usable(obx: Segment) -> bool:
    return not (flags_of(obx) & _UNUSABLE_FLAGS or obx.parts(11)[0].upper() in _UNUSABLE_STATUS)


def number_in(obx: Segment) -> float | None:
    """None of these quantities can be negative: -100, -999 and the like mean "no value"."""
    text = obx.parts(5)[0]
    return float(text.replace(",", ".")) if len(text) <= 20 and _NUMBER.fullmatch(text) else None


def _value(obx: Segment, name: str, found: Observations) -> float | None:
    if "DEMO" in flags_of(obx):
        found.complaint = DEMO_MODE
    if not is_usable(obx) or (number := number_in(obx)) is None:
        return None
    unit = obx.parts(6)
    quantity = codes.coded_quantity(name, unit)
    if quantity is None:
        found.complaint = f"The unit '{unit[0][:20]}' of {name} is unknown; it is not used."
        return None
    return number * quantity.gain + quantity.offset


def _requested(obr: Segment | None) -> Stamp | None:
    return None if obr is None else obr.stamp(8) or obr.stamp(7)


def _age_s(measured: Stamp | None, sent: Stamp | None) -> float:
    """Both times are the sender's, so it does not matter whether its clock is right."""
    if measured is None or sent is None:
        return 0.0
    # A value of 09:30 that is sent at 09:30:50 may be new, and one of 09:29 in a message of
    # 09:30 too. A date alone vouches for nothing.
    doubt_s = 60.0 if measured.resolution_s == 60 else 0.0
    return max(0.0, measured.seconds_before(sent.time) - doubt_s)
