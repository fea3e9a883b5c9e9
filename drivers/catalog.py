"""What can be connected: the installed drivers, and the devices that are in reach."""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple

from config.errors import InputError
from drivers.source import Source
from drivers.spec import Spec, escape

ENTRY_POINT_GROUP = "anesmon.drivers"
_BUILT_IN = {
    "cyton": "drivers.cyton.source:CytonSource",
    "bis": "drivers.bis.source:BisSource",
    "lsl": "drivers.lsl.source:LslSource",
    "brainflow": "drivers.brainflow.source:BrainFlowSource",
}


class Device(NamedTuple):
    """Something to connect, with the specs that would use it for EEG and for vital signs."""

    kind: str
    """serial, lsl, brainflow or plugin."""
    name: str
    description: str
    sources: tuple[str, ...] = ()
    vitals: tuple[str, ...] = ()


def create_driver(spec: Spec) -> Source:
    """The driver that a spec names, not yet opened. Only that one is imported."""
    built_in = {kind: EntryPoint(kind, path, ENTRY_POINT_GROUP) for kind, path in _BUILT_IN.items()}
    drivers = _plugins() | built_in
    if spec.kind not in drivers:
        kinds = ", ".join(["sim", *sorted(drivers)])
        raise spec.error(f"'{spec.kind}' is no kind of source; choose from {kinds}")
    try:
        factory: Callable[[Spec], Source] = drivers[spec.kind].load()
    except (ImportError, AttributeError, RuntimeError) as error:
        raise InputError(f"The driver '{spec.kind}' cannot be loaded: {error}.") from error
    return factory(spec)


def list_devices(*, wait_s: float = 1.0) -> list[Device]:
    """Everything, after looking for LSL streams for `wait_s`. No device is opened."""
    return [*serial_ports(), *lsl_streams(wait_s=wait_s), *brainflow_boards(), *plugin_drivers()]


def serial_ports() -> list[Device]:
    from serial.tools.list_ports import comports

    return [
        Device(
            "serial",
            port.device,
            "" if port.description == "n/a" else port.description,
            sources=(f"cyton:{escape(port.device)}", f"bis:{escape(port.device)}"),
            vitals=(f"s5:{escape(port.device)}",),
        )
        for port in sorted(comports())
    ]


def lsl_streams(*, wait_s: float = 1.0) -> list[Device]:
    import pylsl

    from drivers.lsl.streams import READINGS_TYPE, is_eeg, is_markers, is_numeric

    streams = pylsl.resolve_streams(wait_s)
    devices = []
    for stream in streams:
        name, host, rate_hz = stream.name(), stream.hostname(), stream.nominal_srate()
        spec = f"lsl:{escape(name)}"
        if any(other.name() == name and other.hostname() != host for other in streams):
            spec += f"?host={escape(host)}"
        rate = f"{rate_hz:g} Hz" if rate_hz else "irregular"
        usable = is_numeric(stream) and not is_markers(stream) and stream.type() != READINGS_TYPE
        fast = is_eeg(stream) or rate_hz >= 60
        devices.append(
            Device(
                "lsl",
                name,
                f"{stream.type()}, {stream.channel_count()} channels, {rate}, on {host}",
                sources=(spec,) if usable and fast else (),
                vitals=(spec,) if usable and not fast else (),
            )
        )
    return sorted(devices)


def brainflow_boards() -> list[Device]:
    """The boards that BrainFlow supports, whether in reach or not; none without that extra."""
    from drivers.brainflow.source import eeg_boards

    try:
        boards = eeg_boards()
    except InputError:
        return []
    return [
        Device(
            "brainflow",
            name,
            f"{len(board['eeg_channels'])} channels, {board['sampling_rate']} Hz",
            sources=(f"brainflow:{name}",),
        )
        for name, board in sorted(boards.items())
        if board.get("sampling_rate", 0) >= 60
    ]


def plugin_drivers() -> list[Device]:
    return [
        Device("plugin", kind, f"from {point.dist.name if point.dist else point.module}", (kind,))
        for kind, point in sorted(_plugins().items())
    ]


def _plugins() -> dict[str, EntryPoint]:
    return {point.name.lower(): point for point in entry_points(group=ENTRY_POINT_GROUP)}
