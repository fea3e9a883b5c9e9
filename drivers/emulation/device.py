"""What an emulated device is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, Protocol

from drivers.emulation.faults import Packet
from drivers.source import Item


class Emulator(ABC, Generic[Packet]):
    """A device's side of its protocol. One thread calls it, and it keeps no time of its own."""

    options: list[tuple[str, str]]
    """The (option, spec) pairs with which `anesmon run` connects to it."""

    @abstractmethod
    def plug(self) -> None:
        """Appear, as if just switched on."""

    @abstractmethod
    def unplug(self) -> None:
        """Disappear. Safe to call twice."""

    @abstractmethod
    def serve(self) -> bool:
        """Answer the host, and say whether it is taking data."""

    @abstractmethod
    def encode(self, item: Item, time_s: float) -> list[Packet]:
        """The packets that an item completes. The stream has reached `time_s` with it."""

    @abstractmethod
    def send(self, packets: Sequence[Packet]) -> None: ...


class Endpoint(Protocol):
    """A device's end of its link: a pseudo-terminal or a socket."""

    def spec(self, kind: str) -> str:
        """What connects a driver of this kind to it."""

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def read(self) -> bytes:
        """What the host has sent, without waiting."""

    def write(self, data: bytes) -> None: ...


class ByteEmulator(Emulator[bytes]):
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._switch_on()

    @abstractmethod
    def _switch_on(self) -> None:
        """Forget what the host has asked for."""

    def plug(self) -> None:
        self._switch_on()
        self._endpoint.plug()

    def unplug(self) -> None:
        self._endpoint.unplug()

    def send(self, packets: Sequence[bytes]) -> None:
        self._endpoint.write(b"".join(packets))
