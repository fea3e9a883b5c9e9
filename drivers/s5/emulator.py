"""The monitor's side of the S/5 record interface."""

import time

from drivers.emulation.device import SerialEmulator
from drivers.emulation.screen import Screen
from drivers.emulation.terminal import PseudoTerminal
from drivers.s5 import protocol
from drivers.source import Item, Samples
from drivers.spec import escape


class S5Emulator(SerialEmulator):
    """Sends the displayed values at the interval that the host asks for."""

    def __init__(self, terminal: PseudoTerminal) -> None:
        self._screen = Screen()
        self.options = [("--vitals", f"s5:{escape(str(terminal.link))}")]
        super().__init__(terminal)

    def _switch_on(self) -> None:
        self._parser = protocol.S5Parser()
        self._interval_s = 0

    def serve(self) -> bool:
        for record in self._parser.feed(self._terminal.read()):
            if (interval_s := protocol.decode_request(record)) is not None:
                self._interval_s = interval_s
        return self._interval_s > 0

    def encode(self, item: Item, time_s: float) -> list[bytes]:
        self._screen.note(item, time_s)
        if not (isinstance(item, Samples) and self._interval_s > 0):
            return []
        values = {v.name: v.value for v in self._screen.report(time_s, interval_s=self._interval_s)}
        return [protocol.encode_numerics(values, unix_time=int(time.time()))] if values else []
