"""The readings as HL7 ORU^R01 messages."""

import secrets
from collections.abc import Sequence

from drivers.hl7.compose import Observation, local_now, observation_report
from drivers.hl7.sender import Sender
from drivers.spec import Spec
from monitor.alarms.types import Alarm
from monitor.outputs.sink import Bulletin
from monitor.reading import Reading

_SYSTEM = "99ANESMON"  # A local code system: this index must never be filed as BIS.
_NO_UNIT = ("262656", "MDC_DIM_DIMLESS", "MDC")
_PERCENT = ("262688", "MDC_DIM_PERCENT", "MDC")
_MEASURES = {
    "index": ("Depth of anesthesia index", _NO_UNIT),
    "sqi": ("Signal quality", _PERCENT),
    "emg_db": ("Muscle activity", ("dB", "dB", "UCUM")),
    "bsr": ("Suppression ratio", _PERCENT),
    "sef95": ("Spectral edge frequency", ("Hz", "Hz", "UCUM")),
    "range_low": ("Depth of anesthesia index, low end of its 90% range", _NO_UNIT),
    "range_high": ("Depth of anesthesia index, high end of its 90% range", _NO_UNIT),
    "index_connectivity": ("Connectivity indicator", _NO_UNIT),
}


class Hl7Output:
    """`hl7://HOST:PORT[?bed=NAME&patient=ID&interval=SECONDS]`."""

    def __init__(self, spec: Spec) -> None:
        address = spec.address()
        self._bed = spec.text("bed") or ""
        self._patient = spec.text("patient") or ""
        self._interval = round(spec.number("interval", low=1, high=3600) or 1)
        spec.refuse_unknown()
        self._run_id = secrets.token_hex(4)
        self._count = 0
        self._last_state: object = None
        self._sender = Sender(*address)

    @property
    def problem(self) -> str | None:
        return self._sender.problem

    def publish(self, bulletin: Bulletin) -> None:
        if bulletin.stopped:
            return  # The closing of the connection says so.
        reading, alarms = bulletin.reading, bulletin.alarms
        # The loss of the index, or a new alarm, does not wait for the interval.
        state = (reading.index is None, [alarm.kind for alarm in alarms])
        if self._count % self._interval == 0 or state != self._last_state:
            self._sender.send(
                observation_report(
                    _observations(reading, alarms),
                    control_id=f"{self._run_id}-{self._count}",
                    time=local_now(),
                    bed=self._bed,
                    patient=self._patient,
                    simulated=reading.simulated,
                )
            )
        self._count, self._last_state = self._count + 1, state

    def close(self) -> None:
        self._sender.close()


def _observations(reading: Reading, alarms: Sequence[Alarm]) -> list[Observation]:
    demo = ["DEMO"] if reading.simulated else []
    rows = []
    for name, (title, unit) in _MEASURES.items():
        value = getattr(reading, name)
        doubt = ["QUES"] if name == "index" and reading.doubtful else []
        rounded = None if value is None else round(value, 1)
        rows.append(Observation((name.upper(), title, _SYSTEM), rounded, unit, doubt + demo))
    texts = [("STATUS", "Status of the index", reading.status)]
    texts += [
        ("ALARM", "Alarm", f"{alarm.text} ({alarm.priority.name.lower()})") for alarm in alarms
    ]
    if reading.simulated:
        texts.append(("SOURCE", "Source of the signal", "SIMULATED"))
    return rows + [
        Observation((code, title, _SYSTEM), text, (), demo) for code, title, text in texts
    ]
