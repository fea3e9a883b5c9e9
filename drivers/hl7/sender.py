"""Sending HL7 messages to a receiver that may be slow or absent."""

import queue
import re
import select
import socket
import threading
import time
from contextlib import suppress

from drivers.hl7 import mllp

_TIMEOUT_S = 2.0
_RETRY_S = 1.0
_MAX_AGE_S = 3.0
_QUEUE_MESSAGES = 64
_SEND_BUFFER_BYTES = 8192  # Small, so that little old news can pile up behind a slow receiver.


class Sender:
    """Connects and reconnects in a thread of its own. What cannot go out promptly is dropped."""

    def __init__(self, host: str, port: int) -> None:
        self.problem: str | None = None
        self._address = (host, port)
        self._name = f"The HL7 receiver at {host}:{port}"
        self._outbox: queue.Queue[tuple[float, str]] = queue.Queue(_QUEUE_MESSAGES)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="hl7-sender", daemon=True)
        self._thread.start()

    def send(self, message: str) -> None:
        """Never blocks. One thread calls it."""
        if self._outbox.full():
            with suppress(queue.Empty):
                self._outbox.get_nowait()
        self._outbox.put_nowait((time.monotonic(), message))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(0.5)

    def _run(self) -> None:
        while True:
            try:
                with socket.create_connection(self._address, _TIMEOUT_S) as connection:
                    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
                    self.problem = None
                    self._deliver(connection)
                    return
            except (OSError, mllp.OversizeError) as error:
                reason = getattr(error, "strerror", None) or str(error) or "it sends too much"
                self.problem = f"{self._name} cannot be reached: {reason}."
            if self._closing.wait(_RETRY_S):
                return

    def _deliver(self, connection: socket.socket) -> None:
        answers = mllp.Deframer()
        while not (self._closing.is_set() and self._outbox.empty()):
            try:
                queued, message = self._outbox.get(timeout=0.1)
            except queue.Empty:
                self._read_answers(connection, answers)
                continue
            self._read_answers(connection, answers)
            if time.monotonic() - queued <= _MAX_AGE_S:
                connection.sendall(mllp.frame(message))
        self._read_answers(connection, answers, wait_s=0.1)  # Unread, they would reset the link.

    def _read_answers(
        self, connection: socket.socket, answers: mllp.Deframer, *, wait_s: float = 0
    ) -> None:
        if select.select([connection], [], [], wait_s)[0]:
            data = connection.recv(65_536)
            if not data:
                raise ConnectionError("it closed the connection")
            for answer in answers.feed(data):
                refused = re.search(rb"[\r\n]MSA.[AC][ER]", answer)
                self.problem = f"{self._name} rejects the messages." if refused else None
