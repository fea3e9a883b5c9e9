"""A patient monitor that sends HL7."""

import select
import socket
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from config.names.vitals import VITAL_KINDS
from drivers.emulation.device import Emulator
from drivers.emulation.screen import Screen
from drivers.hl7 import codes, mllp
from drivers.hl7.compose import Observation, local_now, observation_report
from drivers.source import Item, Samples

_UNIT_CODES = {text: str(code) for code, text in codes.UNITS.items()}


class Hl7Emulator(Emulator[bytes]):
    """Connects to a listener on this computer, and sends a PCD-01 style report each second."""

    def __init__(self, port: int, *, bed: str, simulated: bool) -> None:
        self._address = ("127.0.0.1", port)
        self._bed, self._simulated = bed, simulated
        self._screen = Screen()
        self._connection: socket.socket | None = None
        self._count = 0
        self.options = [("--vitals", f"hl7://127.0.0.1:{port}")]

    def plug(self) -> None:
        """It connects when it is next served."""

    def unplug(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None

    def serve(self) -> bool:
        try:
            self._connection = self._connection or socket.create_connection(self._address, 2)
            if select.select([self._connection], [], [], 0)[0] and not self._connection.recv(65536):
                self.unplug()
        except OSError:
            self.unplug()
        return self._connection is not None

    def encode(self, item: Item, time_s: float) -> list[bytes]:
        self._screen.note(item, time_s)
        vitals = self._screen.report(time_s, interval_s=1) if isinstance(item, Samples) else []
        if not vitals:
            return []
        now, self._count = local_now(), self._count + 1
        rows = [
            Observation(
                (str(codes.CODES[vital.name].mdc[0]), VITAL_KINDS[vital.name].label, "MDC"),
                vital.value,
                (_UNIT_CODES[VITAL_KINDS[vital.name].unit], VITAL_KINDS[vital.name].unit, "MDC"),
                time=now - timedelta(seconds=vital.age_s),
            )
            for vital in vitals
        ]
        message = observation_report(
            rows, control_id=str(self._count), time=now, bed=self._bed, simulated=self._simulated
        )
        return [mllp.frame(message)]

    def send(self, packets: Sequence[bytes]) -> None:
        if self._connection is not None:
            with suppress(OSError):  # The next `serve` finds the connection broken.
                self._connection.sendall(b"".join(packets))
