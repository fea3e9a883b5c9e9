"""The streams of an XDF file, spooled to disk. pyxdf would hold them all in memory."""

import gzip
import io
import math
import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from config.errors import InputError
from config.names.channels import Channel
from recordings.formats.common.contents import MAX_FILE_CHANNELS, MAX_RATE_HZ, check_shape
from recordings.formats.common.spool import Spool

_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_FORMATS = {"float32": "<f4", "double64": "<f8"} | {f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}
_MAX_CHUNK_BYTES = 1 << 30
_MAX_STREAMS = 256
_DAMAGE = (EOFError, ValueError, struct.error, zlib.error, gzip.BadGzipFile, ElementTree.ParseError)


@dataclass
class Stream:
    name: str
    kind: str
    rate_hz: float
    """0 for a stream without a regular rate."""
    channels: list[Channel]
    dtype: str | None
    """None for text."""
    values: Spool
    stamps: Spool = field(default_factory=lambda: Spool(1))
    """In seconds on the sender's clock."""
    texts: list[str] = field(default_factory=list)
    offsets: list[tuple[float, float]] = field(default_factory=list)
    """At times on the sender's clock, what to add to get the recorder's."""
    last_stamp: float = 0.0


def read_streams(path: Path) -> tuple[list[Stream], bool]:
    """The streams, and whether the file was read to its end."""
    with path.open("rb") as plain:
        is_compressed = plain.read(2) == b"\x1f\x8b"
    streams: dict[int, Stream] = {}
    with gzip.open(path) if is_compressed else path.open("rb") as file:
        try:
            if file.read(4) != b"XDF:":
                raise InputError(f"{path} is not an XDF file.")
            while file.peek(1):
                length = _length(file)
                if not 2 <= length <= _MAX_CHUNK_BYTES or len(chunk := file.read(length)) < length:
                    raise EOFError
                _read_chunk(path, chunk, streams)
        except InputError:
            raise
        except _DAMAGE:
            return list(streams.values()), False
    return list(streams.values()), True


def _length(file: io.BufferedIOBase) -> int:
    (size,) = struct.unpack("B", file.read(1))
    if size not in (1, 4, 8) or len(content := file.read(size)) < size:
        raise EOFError
    return int.from_bytes(content, "little")


def _read_chunk(path: Path, chunk: bytes, streams: dict[int, Stream]) -> None:
    tag, id_ = int.from_bytes(chunk[:2], "little"), int.from_bytes(chunk[2:6], "little")
    if tag == _HEADER:
        if len(streams) == _MAX_STREAMS:
            raise InputError(f"{path} has more than the {_MAX_STREAMS} streams that anesmon reads.")
        streams[id_] = _describe(path, chunk[6:].decode(errors="replace"))
    elif tag == _CLOCK_OFFSET and id_ in streams:
        offset = struct.unpack_from("<dd", chunk, 6)
        if math.isfinite(sum(offset)):
            streams[id_].offsets.append(offset)
    elif tag == _SAMPLES and id_ in streams:
        _read_samples(chunk[6:], streams[id_])


def _describe(path: Path, xml: str) -> Stream:
    if "<!DOCTYPE" in xml:
        raise ValueError("a stream header declares no entities")
    info = ElementTree.fromstring(xml)
    count = int(info.findtext("channel_count", ""))
    rate_hz = float(info.findtext("nominal_srate") or 0)
    if not (
        0 < count <= MAX_FILE_CHANNELS and 0 <= rate_hz <= 10 * MAX_RATE_HZ
    ):  # Audio is faster.
        check_shape(path, count, rate_hz)
    channels = [
        Channel(*((entry.findtext(tag) or "").strip() for tag in ("label", "unit", "type")))
        for entry in info.findall("desc/channels/channel")[:count]
    ]
    channels += [Channel("")] * (count - len(channels))
    name, kind = info.findtext("name") or "", info.findtext("type") or ""
    if kind.lower() != "eeg":  # Streams typed EEG often carry other channels too.
        channels = [channel._replace(kind=channel.kind or kind) for channel in channels]
    dtype = _FORMATS.get(info.findtext("channel_format", ""))
    return Stream(name, kind, rate_hz, channels, dtype, Spool(count))


def _read_samples(content: bytes, stream: Stream) -> None:
    """Each sample is a flag, a stamp unless the flag is 0, and a value for each channel."""
    file = io.BytesIO(content)
    count, width = _length(file), len(stream.channels)
    if not 0 <= count <= len(content):
        raise EOFError
    if stream.dtype:
        stamped = np.dtype([("flag", "u1"), ("stamp", "<f8"), ("values", stream.dtype, (width,))])
        if count * stamped.itemsize == len(content) - file.tell():
            samples = np.frombuffer(content, stamped, offset=file.tell())
            _append(stream, samples["stamp"], samples["values"])
            return
    size = width * np.dtype(stream.dtype).itemsize
    stamps, rows = [], []
    stamp, period = stream.last_stamp, 1 / stream.rate_hz if stream.rate_hz else 0.0
    for _ in range(count):
        stamp = stamp + period if file.read(1) == b"\0" else struct.unpack("<d", file.read(8))[0]
        stamps.append(stamp)
        if stream.dtype:
            rows.append(file.read(size))
        else:
            cells = (file.read(min(_length(file), len(content))) for _ in range(width))
            rows.append(b" ".join(cells))
    if stream.dtype:
        values = np.frombuffer(b"".join(rows), stream.dtype).reshape(count, width)
    else:
        values = np.empty((0, width))
        stream.texts += [row.decode(errors="replace") for row in rows]
    _append(stream, np.array(stamps), values)


def _append(stream: Stream, stamps: NDArray[np.float64], values: NDArray[np.generic]) -> None:
    stream.values.append(values)
    stream.stamps.append(stamps)
    if len(stamps):
        stream.last_stamp = float(stamps[-1])
