"""What pyxdf is given to read: the chunks of a file, as far as they are whole and plausible.

pyxdf sets memory aside for whatever count a damaged chunk claims, and fills a sample that is cut
off with the values of the one before.
"""

import gzip
import io
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_MAX_CHUNK_BYTES = 1 << 30
_DAMAGE = (EOFError, KeyError, struct.error, zlib.error, gzip.BadGzipFile, ElementTree.ParseError)


class CheckedChunks(io.RawIOBase):
    """Follows a file whose signature has been read.

    `on_header` gets each stream's number and XML, and gives the least size of one of its samples.
    """

    def __init__(self, file: io.BufferedIOBase, on_header: Callable[[int, str], int]) -> None:
        self.is_whole = True
        self.sample_chunks = 0
        self._sample_bytes: dict[int, int] = {}
        self._on_header = on_header
        self._chunks = self._check(file)
        self._rest = memoryview(b"XDF:")
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        self._position += count
        return count

    def _check(self, file: io.BufferedIOBase) -> Iterator[bytes]:
        try:
            while size := file.read(1):
                length = _length(size, file)
                if not 2 <= length <= _MAX_CHUNK_BYTES or len(chunk := file.read(length)) < length:
                    raise EOFError
                if self._is_needed(chunk):
                    yield struct.pack("<BQ", 8, length) + chunk
        except _DAMAGE:
            self.is_whole = False

    def _is_needed(self, chunk: bytes) -> bool:
        tag, stream = int.from_bytes(chunk[:2], "little"), int.from_bytes(chunk[2:6], "little")
        if tag == _HEADER:
            self._sample_bytes[stream] = self._on_header(stream, chunk[6:].decode(errors="replace"))
            return True
        if stream not in self._sample_bytes:
            return False
        if tag == _SAMPLES:
            count = _length(chunk[6:7], io.BytesIO(chunk[7:15]))
            if count * self._sample_bytes[stream] > len(chunk):
                raise EOFError
            self.sample_chunks += 1
            return True
        return tag == _CLOCK_OFFSET and len(chunk) == struct.calcsize("<HIdd")


def _length(size: bytes, file: io.BufferedIOBase) -> int:
    if size not in (b"\1", b"\4", b"\10") or len(content := file.read(size[0])) < size[0]:
        raise EOFError
    return int.from_bytes(content, "little")
