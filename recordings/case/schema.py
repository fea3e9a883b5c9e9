"""The layout of a case file. `docs/case-file.md` describes it for other programs."""

import json
import zlib
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from drivers.source import DeviceState, Event, Gap, Item, Reference, Samples, StreamInfo, Vital

SUFFIX = ".anesmon"
VERSION = 2
APPLICATION_ID = int.from_bytes(b"ANES")

TABLES = {
    "times": "started TEXT NOT NULL, last_written TEXT NOT NULL",
    "settings": "id INTEGER PRIMARY KEY, time_s REAL NOT NULL, release TEXT, json TEXT NOT NULL",
    "stream": "id INTEGER PRIMARY KEY, start_s REAL NOT NULL, end_s REAL NOT NULL, "
    "kind TEXT NOT NULL, json TEXT NOT NULL, samples BLOB",
    # The first reading adds a column for each of its numbers.
    "readings": "time_s INTEGER PRIMARY KEY, status TEXT NOT NULL, spectra BLOB",
    "reading_details": "time_s INTEGER PRIMARY KEY, json BLOB NOT NULL, matrices BLOB",
    "alarms": "id INTEGER PRIMARY KEY, time_s REAL NOT NULL, action TEXT NOT NULL, kind TEXT, "
    "priority INTEGER, detail TEXT NOT NULL",
    "baselines": "id INTEGER PRIMARY KEY, time_s REAL NOT NULL, json TEXT NOT NULL",
    "runs": "id INTEGER PRIMARY KEY, time_s REAL NOT NULL, links TEXT NOT NULL, ended INTEGER",
}
SINCE_VERSION_2 = frozenset({"baselines", "runs"})
SCHEMA = (
    "".join(f"CREATE TABLE {name} ({columns});" for name, columns in TABLES.items())
    + "CREATE INDEX stream_by_kind ON stream (kind, end_s);"
    + f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};"
)

_MAX_BLOB_BYTES = 1 << 27
_KINDS: dict[type, str] = {
    StreamInfo: "info",
    Gap: "gap",
    Vital: "vital",
    Reference: "reference",
    Event: "event",
    DeviceState: "device",
}
_READERS: dict[str, TypeAdapter[Any]] = {name: TypeAdapter(kind) for kind, name in _KINDS.items()}


class ReadingRow(NamedTuple):
    """A reading as it is stored."""

    time_s: int
    status: str
    numbers: dict[str, float | None]
    spectra: bytes | None
    details: dict[str, Any]
    matrices: bytes | None


class AlarmRow(NamedTuple):
    """A line of the alarm log as it is stored."""

    time_s: float
    action: str
    kind: str | None
    priority: int | None
    detail: str


class BaselineRow(NamedTuple):
    """The awake baseline from a time on; JSON's null once it has been discarded."""

    time_s: float
    json: str


class RunRow(NamedTuple):
    """A run of the monitor began at a time with these options or, with `ended`, came to its end."""

    time_s: float
    links: tuple[str, ...]
    ended: bool = False


def encode_item(item: Item) -> tuple[str, str, bytes | None]:
    """The `kind`, `json` and `samples` of an item's row."""
    if not isinstance(item, Samples):
        # A driver's numbers may be numpy's own.
        return _KINDS[type(item)], json.dumps(asdict(item), default=lambda one: one.item()), None
    # With equal bytes of all values side by side, the unused low ones compress to nothing.
    planes = np.ascontiguousarray(item.data, "<f8").view(np.uint8).reshape(-1, 8).T
    return "samples", f'{{"channels": {len(item.data)}}}', zlib.compress(planes.tobytes(), 1)


def decode_item(kind: str, text: str, samples: bytes | None) -> Item:
    """Raises one of `DAMAGE` for a row that is not as `encode_item` made it."""
    if kind == "samples":
        return Samples(decode_samples(text, samples or b""))
    item: Item = _READERS[kind].validate_json(text)
    return item


def decode_samples(text: str, samples: bytes) -> NDArray[np.float64]:
    planes = np.frombuffer(inflate(samples), np.uint8).reshape(8, -1)
    values = planes.T.copy().view("<f8").astype(np.float64, copy=False)
    return values.reshape(json.loads(text)["channels"], -1)


def inflate(blob: bytes) -> bytes:
    inflater = zlib.decompressobj()
    content = inflater.decompress(blob, _MAX_BLOB_BYTES)
    if not inflater.eof:
        raise ValueError("a block is cut off or too large")
    return content
