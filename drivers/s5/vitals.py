"""The S/5 driver."""

import time
from collections.abc import Callable, Sequence

from drivers.s5 import protocol
from drivers.serial_port import SerialPort
from drivers.source import LinkError, Note, Vital
from drivers.spec import Spec
from drivers.vital_ages import RepeatedVitals

_INTERVAL_S = 5
_ASK_AGAIN_S = 12


class S5Vitals:
    """`s5:PORT`. A monitor forgets the request when it restarts, so silence repeats it."""

    def __init__(self, spec: Spec, *, clock: Callable[[], float] = time.monotonic) -> None:
        name = spec.require_target("serial port", example="/dev/ttyUSB0")
        self._port = SerialPort(name, baud=protocol.BAUD, handshake=True)
        self._clock = clock
        self._parser = protocol.S5Parser()
        self._readout = RepeatedVitals()
        self._heard = 0.0
        self.problem: str | None = None

    def open(self) -> None:
        self.problem = f"Waiting for the S/5 monitor on {self._port.name}."

    def read(self) -> Sequence[Note]:
        try:
            return self._read()
        except LinkError as error:
            self.problem = str(error)
            self._port.close()
            time.sleep(0.2)
            return []

    def close(self) -> None:
        self._port.close(farewell=protocol.encode_request(0))

    def _read(self) -> list[Vital]:
        if not self._port.is_open:
            self._port.open()
            self._port.write(protocol.encode_request(_INTERVAL_S))
            self._heard = self._clock()
        records = self._parser.feed(self._port.read())
        vitals = [vital for record in records for vital in protocol.decode_numerics(record)]
        if vitals:
            self._heard, self.problem = self._clock(), None
        elif self._clock() - self._heard > _ASK_AGAIN_S:
            raise LinkError(f"No S/5 monitor answers on {self._port.name}.")
        return self._readout.news(vitals, self._clock())
