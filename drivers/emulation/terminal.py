"""A pseudo-terminal that stands in for a serial port."""

import os
import select
import sys
from contextlib import suppress
from pathlib import Path

from config.errors import InputError
from drivers.spec import escape

_PATIENCE_S = 2.0


class PseudoTerminal:
    """The device's end. The host opens `link`, which survives unplugging as a real name would."""

    def __init__(self, link: Path) -> None:
        if link.exists() and not (link.is_symlink() and link.is_char_device()):
            raise InputError(f"{link} exists; name a path that is free for the port.")
        self.link = link
        self._ends: tuple[int, int] | None = None
        self._host_reads = True

    def spec(self, kind: str) -> str:
        return f"{kind}:{escape(str(self.link))}"

    def plug(self) -> None:
        if sys.platform == "win32":
            raise InputError("Serial devices are emulated on Linux and macOS only; try lsl or hl7.")
        import tty

        # The host's end stays open here too, so that a host may close and reopen it.
        device, host = self._ends = os.openpty()
        tty.setraw(host)
        os.set_blocking(device, False)
        try:
            self.link.unlink(missing_ok=True)
            self.link.symlink_to(os.ttyname(host))
        except OSError as error:
            raise InputError(f"Cannot create {self.link}: {error.strerror}.") from error

    def unplug(self) -> None:
        if self._ends is not None:
            with suppress(OSError):
                self.link.unlink()
            for end in self._ends:
                os.close(end)
            self._ends = None

    def read(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 4096) if self._ends else b""
        return b""

    def write(self, data: bytes) -> None:
        """Wait for a host that is only slow; one that does not read loses the bytes."""
        rest = memoryview(data)
        while rest and self._ends is not None:
            patience_s = _PATIENCE_S if self._host_reads else 0
            self._host_reads = bool(select.select([], self._ends[:1], [], patience_s)[1])
            if not self._host_reads:
                return
            with suppress(BlockingIOError):
                rest = rest[os.write(self._ends[0], rest) :]
