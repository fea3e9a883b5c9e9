"""The readings as an LSL stream: one sample a second, with NaN for "no value"."""

import math
import socket
import time
from collections.abc import Sequence

import pylsl

from config.errors import InputError
from config.names.channels import Channel
from config.settings import TargetSettings
from drivers.gap_causes import LINK_CAUSES
from drivers.lsl.streams import READINGS_TYPE, describe_channels
from drivers.spec import Spec
from monitor.alarms.types import Alarm, AlarmKind
from monitor.live.ring_buffer import OVERRUN
from monitor.live.watchdog import ENDED, FAILED, STALLED
from monitor.reading import OK, Reading
from monitor.status import EXPLANATIONS, HELD
from monitor.ward.decoder import DEFAULT_NAME, FORMAT_VERSION, OTHER

_CAUSES = (*EXPLANATIONS, *LINK_CAUSES, STALLED, FAILED, ENDED, OVERRUN)
_STATUSES = tuple(dict.fromkeys((OK, OTHER, *_CAUSES, *(HELD + cause for cause in _CAUSES))))
_ALARMS = ("none", *AlarmKind)
# Receivers may count on the order: add new channels at the end of the stream.
_MEASURES = {
    "index": "", "sqi": "percent", "emg_db": "dB", "bsr": "percent", "sef95": "Hz",
    "ste_xy": "bits", "ste_yx": "bits", "ste_di": "bits",
    "aec_theta": "", "aec_alpha": "", "aec_beta": "", "hr": "/min", "map": "mmHg",
    "index_eeg": "", "adj_connectivity": "", "adj_vitals": "", "nociception": "",
    "reference": "", "time_s": "seconds", "doubtful": "", "simulated": "",
}  # fmt: skip
_STATES = ("status", "alarm", "alarm_priority", "alarm_acknowledged", "target_low", "target_high")
_BUFFER_S = 30
_FLUSH_S = 0.2


class LslOutput:
    """`lsl[:NAME]`. liblsl sends from threads of its own, and drops what a receiver leaves."""

    problem: str | None = None  # An outlet without receivers is no fault.

    def __init__(self, spec: Spec, *, target: TargetSettings) -> None:
        spec.refuse_unknown()
        name = spec.target or DEFAULT_NAME
        self._target = target
        channels = [Channel(label, unit, "Misc") for label, unit in _MEASURES.items()]
        channels += [Channel(label, "", "Misc") for label in _STATES]
        source_id = f"anesmon {socket.gethostname()} {name}"
        info = pylsl.StreamInfo(name, READINGS_TYPE, len(channels), 1, "float32", source_id)
        describe_channels(info, channels)
        own = info.desc().append_child("anesmon")
        own.append_child_value("version", FORMAT_VERSION)
        for table, names in (("status", _STATUSES), ("alarm", _ALARMS)):
            element = own.append_child(table)
            for entry in names:
                element.append_child_value("name", entry)
        try:
            self._outlet = pylsl.StreamOutlet(info, max_buffered=_BUFFER_S)
        except RuntimeError as error:
            raise InputError(f"Cannot publish the LSL stream '{name}': {error}") from error

    def publish(self, reading: Reading, alarms: Sequence[Alarm]) -> None:
        measures = [getattr(reading, name) for name in _MEASURES]
        status = _STATUSES.index(reading.status if reading.status in _STATUSES else OTHER)
        alarm = (0, 0, False)
        if alarms:
            alarm = (_ALARMS.index(alarms[0].kind), alarms[0].priority, alarms[0].acknowledged)
        values = (*measures, status, *alarm, self._target.low, self._target.high)
        if self._outlet is not None:
            self._outlet.push_sample([math.nan if v is None else float(v) for v in values])

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(_FLUSH_S)  # What is still queued would go with the outlet.
        self._outlet = None
