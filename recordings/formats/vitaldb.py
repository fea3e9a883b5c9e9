"""VitalDB's .vital files: EEG waves, vital signs, BIS and events, in one gzip stream.

The vitaldb library holds the whole file in memory, and needs pandas.
"""

import gzip
import io
import math
import struct
import zlib
from array import array
from dataclasses import dataclass, field
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from config.errors import InputError
from config.names.channels import Channel
from config.names.electrodes import electrode_name
from config.names.vital_names import REFERENCE, identify_quantity
from drivers.source import Event
from recordings.formats.common.contents import Contents, Group, check_shape, cut_off, unix_date
from recordings.formats.common.notes import quantity_note
from recordings.formats.common.spool import Spool
from recordings.formats.common.stamps import timing_from_stamps

_TRACK, _RECORD = 0, 1
_WAVE, _NUMBER, _TEXT = 1, 2, 5
_FORMATS = dict(enumerate("fdbBhHiI", 1))
_MAX_PACKET_BYTES = 1 << 20
"""For all but waves, which a packed file stores in one piece."""
_PIECE_SAMPLES = 1 << 12
_MAX_LEAD_S = 3600.0

Stream = io.BufferedIOBase


@dataclass
class _Track:
    channel: Channel
    kind: int
    code: str
    rate_hz: float
    gain: float
    offset: float
    spool: Spool | None = None
    """An EEG wave's samples, each with its time."""
    times: "array[float]" = field(default_factory=lambda: array("d"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    texts: list[str] = field(default_factory=list)


def read(path: Path, rate: float | None) -> Contents:
    contents = Contents(groups=[], format_name="VitalDB file")
    tracks: dict[int, _Track] = {}
    with gzip.open(path) as stream:
        try:
            signature, _, length, minutes_west = _unpack(stream, "4sIHh")
        except (EOFError, gzip.BadGzipFile, zlib.error):
            signature = b""
        if signature != b"VITA":
            raise InputError(f"{path} is not a .vital file.")
        try:
            _take(stream, max(length - 2, 0))
            while stream.peek(1):
                _read_packet(path, stream, tracks)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            contents.warnings.append(cut_off(path))
    waves = {id_: track.spool for id_, track in tracks.items() if track.spool and track.spool.count}
    if not waves:
        raise InputError(f"{path} has no EEG wave, such as BIS/EEG1_WAV.")
    timings = {
        id_: timing_from_stamps(
            path, spool.column(1), spool.count, stated_hz=tracks[id_].rate_hz, given_hz=rate
        )
        for id_, spool in waves.items()
    }
    eeg_s = min(timing.first_s for timing in timings.values())
    others = [track.times[0] for track in tracks.values() if track.times]
    origin_s = min([eeg_s, *(at for at in others if at > eeg_s - _MAX_LEAD_S)])
    for id_, timing in timings.items():
        sample_map = timing.sample_map.delayed(timing.first_s - origin_s)
        contents.groups.append(Group([tracks[id_].channel], sample_map, waves[id_].read))
        contents.warnings += timing.warnings
    _add_notes(list(tracks.values()), origin_s, contents)
    if (started := unix_date(origin_s)) and abs(minutes_west) < 24 * 60:
        contents.started = started.astimezone(timezone(timedelta(minutes=-minutes_west)))
    return contents


def _take(stream: Stream, size: int) -> bytes:
    content = stream.read(size) if 0 <= size <= _MAX_PACKET_BYTES else b""
    if len(content) != size:
        raise EOFError
    return content


def _unpack(stream: Stream, layout: str) -> tuple[Any, ...]:
    return struct.unpack("<" + layout, _take(stream, struct.calcsize("<" + layout)))


def _string(stream: Stream) -> str:
    return _take(stream, _unpack(stream, "I")[0]).decode(errors="replace")


def _read_packet(path: Path, stream: Stream, tracks: dict[int, _Track]) -> None:
    kind, length = _unpack(stream, "BI")
    if kind == _TRACK:
        _read_track(path, io.BytesIO(_take(stream, length)), tracks)
        return
    if kind == _RECORD:
        info_length, time_s, id_ = _unpack(stream, "HdH")
        _take(stream, info_length - 10)
        length -= 2 + info_length
        track = tracks.get(id_) if math.isfinite(time_s) else None
        if track and track.spool:
            length -= _read_wave(stream, track, track.spool, time_s, length)
        elif track:
            packet, length = io.BytesIO(_take(stream, length)), 0
            if track.kind == _TEXT:
                packet.seek(4)
                track.texts.append(_string(packet))
            else:
                track.values.append(_unpack(packet, track.code)[0])
            track.times.append(time_s)
    while length:
        length -= len(_take(stream, min(length, _MAX_PACKET_BYTES)))


def _read_track(path: Path, packet: Stream, tracks: dict[int, _Track]) -> None:
    """Note a track if it is one that anesmon uses. All fields after the name are optional."""
    id_, kind, number_format = _unpack(packet, "HBB")
    name = _string(packet)
    rest = io.BytesIO(packet.read() + bytes(36))
    unit = _string(rest)
    *_, rate_hz, gain, offset = _unpack(rest, "ffIfdd")
    code = _FORMATS.get(number_format, "")
    track = _Track(Channel(name, unit), kind, code, round(rate_hz, 4), gain or 1.0, offset)
    if kind == _WAVE and code and ("eeg" in name.lower() or electrode_name(name)):
        check_shape(path, sum(bool(other.spool) for other in tracks.values()) + 1, rate_hz)
        track.spool = Spool(2)
    wanted = kind == _NUMBER and code and (identify_quantity(name, unit) or name == "SQI")
    if track.spool or wanted or (kind == _TEXT and name == "EVENT"):
        tracks.setdefault(id_, track)


def _read_wave(stream: Stream, track: _Track, spool: Spool, time_s: float, length: int) -> int:
    """Spool a record's samples, and return the number of bytes read."""
    (count,) = _unpack(stream, "I")
    dtype = np.dtype("<" + track.code)
    if 4 + count * dtype.itemsize > length:
        raise EOFError
    for start in range(0, count, _PIECE_SAMPLES):
        size = min(_PIECE_SAMPLES, count - start)
        stored = np.frombuffer(_take(stream, size * dtype.itemsize), dtype)
        values = stored.astype(np.float64)
        if dtype.kind != "f":
            missing = np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max
            values = np.where(stored == missing, np.nan, values * track.gain + track.offset)
        times = time_s + np.arange(start, start + size) / track.rate_hz
        spool.append(np.column_stack((values, times)))
    return int(4 + count * dtype.itemsize)


def _add_notes(tracks: list[_Track], origin_s: float, contents: Contents) -> None:
    # A BIS monitor without a signal is recorded as index 0 with quality 0.
    no_signal = {
        round(time_s)
        for track in tracks
        if track.channel.label == "SQI"
        for time_s, quality in zip(track.times, track.values, strict=False)
        if quality == 0
    }
    taken = set()
    # Where two devices measure the same thing, the one with more values is used.
    for track in sorted(tracks, key=lambda track: -len(track.times)):
        label, unit, _ = track.channel
        for time_s, text in zip(track.times, track.texts, strict=False):
            contents.events.append(Event(text, "note", time_s - origin_s, label))
        quantity = identify_quantity(label, unit)
        if quantity is None or quantity.name in taken:
            continue
        taken.add(quantity.name)
        for time_s, value in zip(track.times, track.values, strict=False):
            blanked = quantity.name == REFERENCE and round(time_s) in no_signal
            if time_s >= origin_s:
                note = quantity_note(quantity, math.nan if blanked else value, time_s - origin_s)
                contents.notes.append(note)
