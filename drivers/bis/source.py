"""The BIS driver: raw EEG, and the monitor's own index as a reference."""

import struct
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers import gap_causes
from drivers.bis import protocol
from drivers.bis.protocol import BisParser, Gain, Message
from drivers.serial_port import SerialPort
from drivers.source import Gap, Item, LinkError, Reference, Samples, StreamInfo, lost_samples
from drivers.spec import Spec

_ANSWER_S = 2.0
_HELD_BLOCKS = 10  # The scale comes once a second, and the first EEG waits for it.
_GARBLED_BYTES = 500


class BisDecoder:
    """Bytes to items, beginning with a `StreamInfo`, and with another whenever it changes."""

    def __init__(self) -> None:
        self.info: StreamInfo | None = None
        self._parser = BisParser()
        self._simulated = False
        self._scale: Gain | None = None
        self._held: list[NDArray[np.int16] | Item] = []
        self._last_raw: Message | None = None
        self._packets_since = 0

    @property
    def holding(self) -> bool:
        """There is EEG that waits for its scale."""
        return bool(self._held)

    def feed(self, data: bytes) -> list[Item]:
        items: list[Item] = []
        for message in self._parser.feed(data):
            self._packets_since += 1
            if message.kind == protocol.RAW_EEG:
                self._take_raw(message)
            elif message.kind in (protocol.PROCESSED, protocol.PROCESSED_WITH_SPECTRA):
                bis, scale = protocol.decode_processed(message.payload)
                self._scale = scale or self._scale or Gain()
                self._held.append(Reference(bis))
            elif message.kind == protocol.EVENT:
                self._simulated |= b"SIMULATED" in message.payload
            if len(self._held) > _HELD_BLOCKS:
                self._scale = self._scale or Gain()
            if self._scale is not None:
                gain, offset = self._scale
                items += [
                    Samples(gain * (held.astype(np.float64) - offset))
                    if isinstance(held, np.ndarray)
                    else held
                    for held in self._held
                ]
                self._held.clear()
        return items

    def _take_raw(self, message: Message) -> None:
        decoded = protocol.decode_raw(message.payload)
        if decoded is None:
            return
        rate_hz, counts = decoded
        labels = tuple(f"EEG {number + 1}" for number in range(len(counts)))
        info = StreamInfo(labels, rate_hz, name="BIS monitor", simulated=self._simulated)
        if info != self.info:
            self.info = info
            self._held.append(info)
        elif self._last_raw is not None and (lost := self._lost(self._last_raw, message)):
            self._held.append(lost_samples(lost * counts.shape[1], rate_hz=rate_hz))
        self._held.append(counts)
        self._last_raw, self._packets_since = message, 0

    def _lost(self, last: Message, message: Message) -> int:
        """Blocks lost. Whether the monitor numbers each kind of message apart is not documented,
        so this is the least that the counters which do move agree on.
        """
        counters = (
            (message.packet_number - last.packet_number, self._packets_since),
            (message.number - last.number, 1),
        )
        lost = min(((step - seen) % 2**16 for step, seen in counters if step), default=0)
        return lost if lost < 2**15 else 1  # A counter that went back marks a break all the same.


class BisSource:
    """`bis:PORT`, with the monitor set to its (legacy) binary protocol."""

    def __init__(self, spec: Spec) -> None:
        self._port = SerialPort(
            spec.require_target("serial port", example="/dev/ttyUSB0"), baud=protocol.BAUD
        )
        self._decoder = BisDecoder()
        self._first: list[Item] = []
        self._undecoded = 0

    def open(self) -> None:
        self._port.open()
        self._decoder, self._first, self._undecoded = BisDecoder(), [], 0
        self._port.write(protocol.encode(Message(protocol.START_PROCESSED, b"\0")))
        self._first += self._decoder.feed(self._port.read())  # It takes one command at a time.
        rate = struct.pack("<H", protocol.RATE_HZ)
        self._port.write(protocol.encode(Message(protocol.START_RAW, rate, packet_number=1)))
        deadline = time.monotonic() + _ANSWER_S
        while self._decoder.info is None:
            if time.monotonic() > deadline:
                raise LinkError(
                    f"No EEG comes from {self._port.name}: is the BIS monitor on, with a sensor, "
                    "and set to Legacy Binary?"
                )
            self._first += self._decoder.feed(self._port.read())

    def read(self) -> Sequence[Item]:
        received = self._port.read()
        items, self._first = self._first + self._decoder.feed(received), []
        self._undecoded = 0 if items else self._undecoded + len(received)
        if received and self._undecoded > _GARBLED_BYTES and not self._decoder.holding:
            return [Gap(0, gap_causes.GARBLED, f"{self._port.name} gives no whole BIS packets.")]
        return items

    def close(self) -> None:
        self._port.close(
            farewell=protocol.encode(Message(protocol.STOP_RAW, packet_number=2))
            + protocol.encode(Message(protocol.STOP_PROCESSED, packet_number=3))
        )
