"""S/5 records: frames between 0x7E flags, a 40-byte header, and the basic class of numerics."""

import struct
from collections.abc import Mapping
from typing import NamedTuple

from drivers.source import Vital

BAUD = 19_200

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_HEADER = struct.Struct("<hBBHI4xh")  # Length, number, level, plug, time, main type.
_DESCRIPTOR = struct.Struct("<hB")
_REQUEST = struct.Struct("<BhIh")  # Kind, interval, classes, zero.
_HEADER_BYTES = 40
_MAX_FRAME = 2 * (_HEADER_BYTES + 1450 + 1)
_SUBRECORD_BYTES = 278
_LEVEL = 6
_NUMERICS, _DISPLAYED, _END = 0, 1, 0xFF
_INVALID, _LOWEST_VALUE = -32767, -32000

_PRESSURE_GROUPS = (16, 30, 44, 58, 240, 254)
_ARTERIAL_LABELS = (1, 8)
_CO2_GROUP, _AGENT_GROUP = 132, 166
_AGENT_LABELS = {"isoflurane": 4, "desflurane": 5, "sevoflurane": 6}
_SEA_LEVEL = 7600


class _Field(NamedTuple):
    name: str
    group: int
    """The group's offset in the class data."""
    slot: int
    unit: float
    labels: tuple[int, ...] = ()
    """What the group must be labelled, if that matters."""


_FIELDS = (  # Of several for one name, the first with a value counts.
    _Field("hr", 0, 0, 1),
    _Field("pulse", 118, 1, 1),
    *(
        _Field(f"art_{part}", group, slot, 0.01, _ARTERIAL_LABELS)
        for group in _PRESSURE_GROUPS
        for slot, part in enumerate(("sys", "dia", "mean"))
    ),
    *(_Field(f"nibp_{part}", 72, slot, 0.01) for slot, part in enumerate(("sys", "dia", "mean"))),
    *(_Field("temp", group, 0, 0.01) for group in (86, 94, 102, 110)),
    _Field("spo2", 118, 0, 0.01),
    _Field("etco2", _CO2_GROUP, 0, _SEA_LEVEL * 1e-5),
    _Field("rr", _CO2_GROUP, 2, 1),
    _Field("rr", 0, 4, 1),
    _Field("n2o", 156, 0, 0.01),
    *(_Field(name, _AGENT_GROUP, 0, 0.01, (label,)) for name, label in _AGENT_LABELS.items()),
    _Field("mac", _AGENT_GROUP, 2, 0.01),
)


def encode_request(interval_s: int, *, classes: int = 0) -> bytes:
    """Ask for the displayed values at this interval; 0 stops them."""
    return _frame(0, 0, _REQUEST.pack(_DISPLAYED, interval_s, classes, 0))


def decode_request(record: bytes) -> int | None:
    """The interval that a request for displayed values asks for; None for any other record."""
    if len(record) != _HEADER_BYTES + _REQUEST.size:
        return None
    kind, interval_s, _, _ = _REQUEST.unpack_from(record, _HEADER_BYTES)
    return int(interval_s) if kind == _DISPLAYED else None


def encode_numerics(values: Mapping[str, float | None], *, unix_time: int) -> bytes:
    """A frame with the displayed values."""
    data = bytearray(270)
    remaining = {name: value for name, value in values.items() if value is not None}
    for field in _FIELDS:
        struct.pack_into("<h", data, field.group + 6 + 2 * field.slot, _INVALID)
    for field in _FIELDS:
        if field.name in remaining:
            count = max(_LOWEST_VALUE, min(round(remaining.pop(field.name) / field.unit), 32767))
            data[field.group] = 0b11  # It exists, and is active.
            if field.labels:
                data[field.group + 4] = field.labels[0]
            struct.pack_into("<h", data, field.group + 6 + 2 * field.slot, count)
    struct.pack_into("<h", data, _CO2_GROUP + 12, _SEA_LEVEL)
    return _frame(unix_time, _DISPLAYED, struct.pack("<I", unix_time) + data + bytes(4))


def decode_numerics(record: bytes) -> list[Vital]:
    """Every vital sign of a record's displayed values, with None for those that it lacks."""
    *_, main_type = _HEADER.unpack_from(record)
    if main_type != _NUMERICS:
        return []
    for offset, kind in _DESCRIPTOR.iter_unpack(record[_HEADER.size : _HEADER_BYTES]):
        if kind == _END:
            break
        subrecord = record[_HEADER_BYTES + offset :][:_SUBRECORD_BYTES]
        whole = offset >= 0 and len(subrecord) == _SUBRECORD_BYTES
        if kind == _DISPLAYED and whole and subrecord[-1] & 0x0F == 0:  # The basic class.
            return _basic_values(subrecord[4:])
    return []


def _basic_values(data: bytes) -> list[Vital]:
    values: dict[str, float | None] = {}
    for field in _FIELDS:
        status, label = struct.unpack_from("<IH", data, field.group)
        (count,) = struct.unpack_from("<h", data, field.group + 6 + 2 * field.slot)
        valid = status & 1 and count >= _LOWEST_VALUE and label in (field.labels or (label,))
        if values.get(field.name) is None:
            values[field.name] = count * field.unit if valid else None
    # Carbon dioxide is sent as a share of the ambient pressure.
    (ambient,) = struct.unpack_from("<h", data, _CO2_GROUP + 12)
    if values["etco2"] is not None and ambient > 0:
        values["etco2"] *= ambient / _SEA_LEVEL
    return [Vital(name, value) for name, value in values.items()]


def _frame(unix_time: int, kind: int, data: bytes) -> bytes:
    header = _HEADER.pack(_HEADER_BYTES + len(data), 0, _LEVEL, 0, unix_time, _NUMERICS)
    header += _DESCRIPTOR.pack(0, kind) + _DESCRIPTOR.pack(0, _END)
    record = header.ljust(_HEADER_BYTES, b"\0") + data
    record += bytes([sum(record) % 256])
    return _FLAG + record.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class S5Parser:
    """Bytes in any pieces to the records whose length and checksum are right."""

    def __init__(self) -> None:
        self.pending = b""
        """At most one unfinished frame."""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, rest = (self.pending + data).split(_FLAG)
        self.pending = rest[-_MAX_FRAME - 1 :]
        records = []
        for frame in frames:
            plain = frame.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", _ESCAPE)
            record = plain[:-1]
            sized = len(record) >= _HEADER_BYTES and len(frame) <= _MAX_FRAME
            if (
                sized
                and _HEADER.unpack_from(record)[0] == len(record)
                and (sum(record) % 256 == plain[-1])
            ):
                records.append(record)
        return records
