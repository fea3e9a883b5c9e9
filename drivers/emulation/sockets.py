"""The network ports of emulated devices. They listen on loopback only."""

import select
import socket
from contextlib import suppress

from config.errors import InputError

_HOST = "127.0.0.1"
_TIMEOUT_S = 2.0


class SocketEndpoint:
    """Serves one host at a time: the latest that connected, or sent a datagram."""

    def __init__(self, port: int, *, udp: bool = False) -> None:
        self.connections = 0
        self._port, self._udp = port, udp
        self._socket: socket.socket | None = None
        self._connection: socket.socket | None = None
        self._peer: tuple[str, int] | None = None

    def spec(self, kind: str) -> str:
        return f"{kind}://{_HOST}:{self._port}"

    def plug(self) -> None:
        try:
            if self._udp:
                self._socket = socket.socket(type=socket.SOCK_DGRAM)
                self._socket.bind((_HOST, self._port))
            else:
                self._socket = socket.create_server((_HOST, self._port))
        except OSError as error:
            self.unplug()
            reason = (error.strerror or str(error)).partition(" (")[0]
            raise InputError(f"Cannot listen on {_HOST}:{self._port}: {reason}.") from error

    def unplug(self) -> None:
        self._hang_up()
        if self._socket is not None:
            self._socket.close()
        self._socket = self._peer = None

    def read(self) -> bytes:
        """Over UDP, one datagram."""
        with suppress(OSError):
            if self._socket and _is_readable(self._socket):
                if self._udp:
                    data, self._peer = self._socket.recvfrom(65_536)
                    return data
                self._hang_up()
                self._connection, _ = self._socket.accept()
                self._connection.settimeout(_TIMEOUT_S)
                self.connections += 1
            if self._connection and _is_readable(self._connection):
                if data := self._connection.recv(65_536):
                    return data
                self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        try:
            if self._socket and self._peer:
                self._socket.sendto(data, self._peer)
            elif self._connection:
                self._connection.sendall(data)
        except OSError:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection = None


def _is_readable(link: socket.socket) -> bool:
    return bool(select.select([link], [], [], 0)[0])
