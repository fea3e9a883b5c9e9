"""Live inputs: amplifiers, vital signs, the simulated patient and device emulators."""

from typing import TYPE_CHECKING

from config.exports import lazy_exports

if TYPE_CHECKING:
    from drivers.simulator import SimulatedPatient
    from drivers.source import (
        DeviceState,
        Event,
        Gap,
        LinkError,
        Reference,
        Samples,
        Source,
        StreamInfo,
        Vital,
    )
    from drivers.spec import Spec

__all__ = [
    "DeviceState",
    "Event",
    "Gap",
    "LinkError",
    "Reference",
    "Samples",
    "SimulatedPatient",
    "Source",
    "Spec",
    "StreamInfo",
    "Vital",
]

__getattr__ = lazy_exports(
    __name__,
    DeviceState="source",
    Event="source",
    Gap="source",
    LinkError="source",
    Reference="source",
    Samples="source",
    Source="source",
    StreamInfo="source",
    Vital="source",
    Spec="spec",
    SimulatedPatient="simulator",
)
