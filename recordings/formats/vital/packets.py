"""The packets in a .vital file's gzip stream, within limits that no recording comes near.

The vitaldb library holds the whole file in memory, and needs pandas.
"""

import gzip
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from config.errors import InputError

DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error, struct.error)

_ALWAYS_ALLOWED_BYTES = 32 << 20
_MAX_EXPANSION = 40
_MOST_PACKETS_AHEAD = 300_000
_MAX_PACKET_BYTES = 256 << 20
"""A packed file stores each wave in one packet."""
_PIECE_BYTES = 1 << 16
_HEAD = struct.Struct("<BI")


def _check_expansion(path: Path) -> None:
    """Refuse a file that unpacks to far more than a recording would."""
    room = _ALWAYS_ALLOWED_BYTES + _MAX_EXPANSION * path.stat().st_size
    try:
        with gzip.open(path) as stream:
            while piece := stream.read(_PIECE_BYTES):
                room -= len(piece)
                if room < 0:
                    raise InputError(
                        f"{path} unpacks to more than the limit of {_ALWAYS_ALLOWED_BYTES >> 20} "
                        f"MB plus {_MAX_EXPANSION} times its size; it is no recording."
                    )
    except DAMAGE:
        pass  # Reading the packets reports it.


class Packets:
    """Iterating gives each packet's type and content, and raises one of `DAMAGE` at a cut."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with gzip.open(path) as stream:
                signature, _, length, self.minutes_west = struct.unpack("<4sIHh", stream.read(12))
        except DAMAGE:
            signature = b""
        if signature != b"VITA":
            raise InputError(f"{path} is not a .vital file.")
        self._start = 10 + max(length, 2)
        _check_expansion(path)

    def __iter__(self) -> Iterator[tuple[int, memoryview]]:
        room, position = _MOST_PACKETS_AHEAD, 0
        with self._path.open("rb") as file, gzip.open(file) as stream:
            stream.seek(self._start)
            buffer = bytearray()
            while piece := stream.read1(_PIECE_BYTES):
                buffer += piece
                if len(buffer) < _HEAD.size:
                    continue
                length = _HEAD.unpack_from(buffer)[1]
                if length > _MAX_PACKET_BYTES:
                    raise EOFError
                if len(buffer) < _HEAD.size + length:
                    continue
                # A packet's time alone takes more than a byte, however well it is packed.
                room = min(room + file.tell() - position, _MOST_PACKETS_AHEAD)
                position = file.tell()
                view, at = memoryview(buffer), 0
                while at + _HEAD.size <= len(view):
                    kind, length = _HEAD.unpack_from(view, at)
                    if at + _HEAD.size + length > len(view):
                        break
                    room -= 1
                    if room < 0:
                        raise InputError(
                            f"{self._path} holds more packets than bytes; it is no recording."
                        )
                    yield kind, view[at + _HEAD.size : at + _HEAD.size + length]
                    at += _HEAD.size + length
                buffer = buffer[at:]
            if buffer:
                raise EOFError
