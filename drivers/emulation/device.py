"""What an emulated device is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

from drivers.emulation.faults import Packet
from drivers.emulation.terminal import PseudoTerminal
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


class SerialEmulator(Emulator[bytes]):
    def __init__(self, terminal: PseudoTerminal) -> None:
        self._terminal = terminal
        self._switch_on()

    @abstractmethod
    def _switch_on(self) -> None:
        """Forget what the host has asked for."""

    def plug(self) -> None:
        self._switch_on()
        self._terminal.plug()

    def unplug(self) -> None:
        self._terminal.unplug()

    def send(self, packets: Sequence[bytes]) -> None:
        self._terminal.write(b"".join(packets))
