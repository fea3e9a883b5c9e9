"""Playing a stream through an emulated device."""

import math
import threading
from collections.abc import Iterable, Sequence
from typing import Any

from drivers.emulation.device import Emulator
from drivers.emulation.faults import Fault, Saboteur
from drivers.pacing import PacedSource
from drivers.source import Item, Samples

_WAIT_S = 0.02
_DRAIN_S = 0.5


def play(
    device: Emulator[Any],
    items: Iterable[Item],
    *,
    speed: float = 1.0,
    duration_s: float = math.inf,
    faults: Sequence[Fault] = (),
    stop: threading.Event,
) -> None:
    """Play samples and notes through a device that is plugged in, until they end or `stop` is set.

    Time starts when a host first takes data, so that it gets the whole stream, and then runs on
    whether anyone listens or not.
    """
    while not device.serve():
        if stop.wait(_WAIT_S):
            return
    source = PacedSource(items, speed=speed)
    info = source.open()
    rate_hz = info.rate_hz if info else 1.0
    saboteur = Saboteur[Any](faults)
    played, plugged = 0, True
    try:
        while not stop.is_set():
            for item in source.read():
                start_s = played / rate_hz
                if start_s >= duration_s:
                    raise EOFError
                if isinstance(item, Samples):
                    played += item.data.shape[1]
                if plugged == (saboteur.fault_at(start_s) == "unplug"):
                    plugged = not plugged
                    (device.plug if plugged else device.unplug)()
                listening = plugged and device.serve()
                packets = saboteur.apply(start_s, device.encode(item, played / rate_hz))
                if listening and packets:
                    device.send(packets)
    except EOFError:
        stop.wait(_DRAIN_S)  # What the host has not read yet would vanish with the device.
