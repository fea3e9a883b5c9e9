"""Listening for a patient monitor's HL7 messages."""

import selectors
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from config.errors import InputError
from drivers.hl7 import mllp
from drivers.hl7.beds import BedFilter
from drivers.hl7.compose import header
from drivers.hl7.parse import Report
from drivers.source import Note
from drivers.spec import Spec

MAX_CONNECTIONS = 16

_READ_S = 0.1
_READ_BYTES = 16_384


@dataclass(eq=False)
class _Peer:
    connection: socket.socket
    host: str
    heard: float = 0.0
    """When its last valid message came; 0 if none has."""
    frames: mllp.Deframer = field(default_factory=mllp.Deframer)


class Hl7Vitals:
    """`hl7://HOST:PORT[?bed=NAME]`."""

    def __init__(self, spec: Spec, *, clock: Callable[[], float] = time.monotonic) -> None:
        self._address = spec.address()
        self._beds = BedFilter(spec.text("bed") or "")
        self._clock = clock
        self._selector = selectors.DefaultSelector()
        self._listener: socket.socket | None = None
        self._peers: list[_Peer] = []
        self._fault: str | None = None

    @property
    def problem(self) -> str | None:
        if problem := self._fault or self._beds.problem:
            return problem
        if not any(peer.heard for peer in self._peers):
            return "Waiting for a patient monitor to send to {}:{}.".format(*self._address)
        return None

    def open(self) -> None:
        host, port = self._address
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._listener = socket.create_server(self._address, family=family)
        except OSError as error:
            reason = (error.strerror or str(error)).partition(" (")[0]
            raise InputError(f"Cannot listen for HL7 on {host}:{port}: {reason}.") from error
        self._listener.setblocking(False)
        self._selector.register(self._listener, selectors.EVENT_READ)

    def read(self) -> Sequence[Note]:
        for key, _ in self._selector.select(_READ_S):
            if key.data in self._peers:
                self._receive(key.data)
            elif key.fileobj is self._listener:
                self._accept(self._listener)
        return self._beds.take(self._clock())

    def close(self) -> None:
        for peer in list(self._peers):
            self._drop(peer)
        if self._listener is not None:
            self._listener.close()
        self._selector.close()

    def _accept(self, listener: socket.socket) -> None:
        with suppress(OSError):
            connection, (host, *_) = listener.accept()
            connection.setblocking(False)
            if len(self._peers) >= MAX_CONNECTIONS:
                # Monitors that were unplugged leave dead connections, which must not lock out
                # the live one.
                self._drop(min(self._peers, key=lambda peer: peer.heard))
            self._peers.append(_Peer(connection, host))
            self._selector.register(connection, selectors.EVENT_READ, self._peers[-1])

    def _receive(self, peer: _Peer) -> None:
        try:
            data = peer.connection.recv(_READ_BYTES)
            for content in peer.frames.feed(data):
                self._handle(peer, content)
        except mllp.OversizeError:
            limit = mllp.MAX_MESSAGE_BYTES // 1024
            self._fault = f"An HL7 message from {peer.host} is over the limit of {limit} KiB."
            data = b""
        except OSError:
            data = b""
        if not data:
            self._drop(peer)

    def _handle(self, peer: _Peer, content: bytes) -> None:
        try:
            report = Report(content)
        except ValueError:
            self._fault = f"What {peer.host} sends is not HL7 version 2."
            answer = header(("ACK",), control_id="0") + "\rMSA|AR||Not an HL7 v2 message\r"
        else:
            peer.heard, self._fault = self._clock(), None
            self._beds.add(report, peer=peer.host, now=peer.heard)
            if report.kind == "ACK":
                return
            answer = report.acknowledgement()
        with suppress(OSError):  # A sender that reads no answers still has good values.
            peer.connection.send(mllp.frame(answer))

    def _drop(self, peer: _Peer) -> None:
        self._peers.remove(peer)
        self._selector.unregister(peer.connection)
        peer.connection.close()
