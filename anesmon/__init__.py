"""anesmon, a depth-of-anesthesia monitor for research. It is not a medical device.

`analyze_array` gives the readings of EEG in an array or an MNE `Raw`; `open_recording` and
`analyze` give those of a file; `Pipeline` takes a stream piece by piece.
"""

from typing import TYPE_CHECKING

from anesmon.exports import lazy_exports

if TYPE_CHECKING:
    from config import InputError, Settings, load_settings
    from drivers import (
        DeviceState,
        Event,
        Gap,
        LinkError,
        Reference,
        Samples,
        SimulatedPatient,
        Source,
        Spec,
        StreamInfo,
        Vital,
    )
    from dsp import direction_index, envelope_correlation, symbolic_transfer_entropy
    from monitor import Pipeline, Reading, analyze, analyze_array
    from recordings import Recording, open_recording

__all__ = [
    "DeviceState",
    "Event",
    "Gap",
    "InputError",
    "LinkError",
    "Pipeline",
    "Reading",
    "Recording",
    "Reference",
    "Samples",
    "Settings",
    "SimulatedPatient",
    "Source",
    "Spec",
    "StreamInfo",
    "Vital",
    "analyze",
    "analyze_array",
    "direction_index",
    "envelope_correlation",
    "load_settings",
    "open_recording",
    "symbolic_transfer_entropy",
]

__getattr__ = lazy_exports(
    __name__,
    InputError="config",
    Settings="config",
    load_settings="config",
    DeviceState="drivers",
    Event="drivers",
    Gap="drivers",
    LinkError="drivers",
    Reference="drivers",
    Samples="drivers",
    SimulatedPatient="drivers",
    Source="drivers",
    Spec="drivers",
    StreamInfo="drivers",
    Vital="drivers",
    direction_index="dsp",
    envelope_correlation="dsp",
    symbolic_transfer_entropy="dsp",
    Pipeline="monitor",
    Reading="monitor",
    analyze="monitor",
    analyze_array="monitor",
    Recording="recordings",
    open_recording="recordings",
)


def __dir__() -> list[str]:
    return __all__
