import threading
from dataclasses import replace

import numpy as np
import pytest

from config.errors import InputError
from config.loading import load_settings
from drivers.source import DeviceState, Gap, Samples, StreamInfo, Vital
from monitor.alarms.types import AlarmKind
from monitor.live.monitor import Monitor
from monitor.live.ring_buffer import RingBuffer
from monitor.pipeline import Pipeline
from monitor.status import OVERRUN, UNUSABLE
from recordings.case import open_case
from recordings.case.recorder import Recorder
from recordings.case.writer import CaseWriter
from tests.monitor.bedside import (
    SETTINGS,
    Clock,
    HandSource,
    ListSink,
    analysed,
    eeg,
    monitored,
    patient,
    until,
)


def kinds(monitor):
    return {alarm.kind for alarm in monitor.state.snapshot().alarms}


def reach(monitor, time_s):
    until(lambda: monitor.state.snapshot().reading.time_s >= time_s)
    return monitor.state.snapshot()


@pytest.fixture
def gate(monkeypatch):
    """Clear it to hang the DSP thread; `entered` is set once it hangs."""
    gate, push = threading.Event(), Pipeline.push
    gate.entered = threading.Event()
    gate.set()

    def gated(pipeline, item):
        if not gate.is_set():
            gate.entered.set()
            gate.wait()
        return push(pipeline, item)

    monkeypatch.setattr(Pipeline, "push", gated)
    yield gate
    gate.set()


def test_the_threads_give_the_readings_of_the_plain_pipeline_through_a_tiny_ring():
    pipeline, ring = Pipeline(SETTINGS, details=True), RingBuffer(1000)
    monitor, readings = monitored(patient(40), ring=ring)
    assert readings == [reading for item in patient(40) for reading in pipeline.push(item)]
    assert readings[-1].index is not None
    assert ring.overrun_samples == 0
    assert monitor.state.history.end_s == 40
    np.testing.assert_array_equal(monitor.state.eeg(1).data, eeg(patient(40))[-1].data)


@pytest.mark.parametrize("rate_hz", [128, 199.7])
def test_a_duration_gives_exactly_that_many_readings(rate_hz):
    info, *rest = patient(40)
    monitor, readings = monitored([Gap(2.5), replace(info, rate_hz=rate_hz), *rest], duration_s=7)
    assert [reading.time_s for reading in readings] == [1, 2, 3, 4, 5, 6, 7]
    assert monitor.state.closing


def test_a_stall_withholds_the_number_alarms_and_recovers(gate):
    clock, source, sink, items = Clock(), HandSource(), ListSink(), patient(40)
    with Monitor(source, SETTINGS, sinks=[sink], clock=clock) as monitor:
        source.send(items[:-2])
        assert reach(monitor, 38).reading.index is not None
        gate.clear()
        source.send(items[-2:-1])
        until(gate.entered.is_set)
        clock.now = 2.6
        stalled = monitor.state.snapshot().reading
        assert (stalled.index, stalled.status) == (None, "analysis stalled")
        clock.now = 6
        until(lambda: sink.received[-1][1])
        assert sink.received[-1][0].index is None
        assert kinds(monitor) == {AlarmKind.ANALYSIS_STALLED}
        gate.set()
        assert reach(monitor, 39).reading.index is None  # It rests on samples that are 6 s old.
        source.send(items[-1:])
        assert reach(monitor, 40).reading.index is not None
        until(lambda: not kinds(monitor))
    assert 39 not in [reading.time_s for reading, _ in sink.received if reading.index]
    assert source.closed


def test_a_source_that_hangs_leaves_no_number_standing():
    clock, source = Clock(), HandSource()
    with Monitor(source, SETTINGS, clock=clock) as monitor:
        source.send(patient(40))
        assert reach(monitor, 40).reading.index is not None
        clock.now = 2.6
        assert monitor.state.snapshot().reading.index is None


def test_a_crash_in_analysis_withholds_alarms_and_is_raised(monkeypatch):
    source = HandSource()
    monitor = Monitor(source, SETTINGS, clock=Clock()).__enter__()
    source.send(patient(40))
    assert reach(monitor, 40).reading.index is not None
    monkeypatch.setattr(Pipeline, "push", lambda *_: 1 / 0)
    monitor.add_event("anything")
    until(lambda: monitor.state.finished)
    assert monitor.state.snapshot().reading.index is None
    assert kinds(monitor) == {AlarmKind.ANALYSIS_STALLED}
    with pytest.raises(ZeroDivisionError):
        monitor.__exit__(None)


def test_hung_analysis_stops_neither_reading_nor_recording_and_the_overrun_is_a_gap(gate, tmp_path):
    source, readings, path = HandSource(), [], tmp_path / "case.anesmon"
    info, blocks = patient(40)[0], eeg(patient(40))
    recorder = Recorder(CaseWriter.create(path, SETTINGS))
    gate.clear()
    with Monitor(
        source, SETTINGS, ring=RingBuffer(256 * 10), recorder=recorder, on_readings=readings.extend
    ):
        source.send([info])
        until(gate.entered.is_set)
        source.send(blocks[:30])
        until(lambda: open_case(path).duration_s == 30)
        gate.set()
        until(lambda: len(readings) == 30)
    assert (readings[-1].index, readings[-1].status) == (None, OVERRUN)
    assert analysed(open_case(path).items(), details=True) == readings


@pytest.mark.parametrize("trouble", ["blocked", "broken"])
def test_a_blocked_or_broken_output_delays_nothing_and_alarms(trouble):
    release, clock, source = threading.Event(), Clock(), HandSource()
    bad, good = ListSink(), ListSink()
    bad.publish = {"blocked": lambda *_: release.wait(), "broken": lambda *_: 1 / 0}[trouble]
    with Monitor(source, SETTINGS, sinks=[bad, good], live=False, clock=clock) as monitor:
        source.send(patient(40))
        until(lambda: len(good.received) == 40)
        assert kinds(monitor) == set()
        clock.now = 11
        assert until(lambda: kinds(monitor)) == {AlarmKind.OUTPUT_FAILED}
        bad.publish = lambda *_: None
        release.set()
        source.send(eeg(patient(40))[:1])
        until(lambda: not kinds(monitor))


def test_unusable_channels_end_a_run_at_its_start_but_only_withhold_later():
    settings, items = load_settings(channels=["Fp1"]), patient(40)
    other = [StreamInfo(("Cz",), 100.0), Samples(np.zeros((1, 550)))]
    with pytest.raises(InputError, match="Fp1"):
        monitored(other, settings)
    _, readings = monitored([*items, *other, *items], settings)
    assert [reading.time_s for reading in readings] == list(range(1, 87))
    assert {(one.index, one.status) for one in readings[40:46]} == {(None, UNUSABLE)}
    assert "Fp1" in readings[40].detail
    assert (readings[-1].status, readings[-1].sef95) == ("ok", readings[39].sef95)


def test_a_patient_monitor_replaces_simulated_vitals_and_its_silence_alarms():
    source, vitals = HandSource(), HandSource()
    vitals.problem = "No bed has connected."
    with Monitor(source, SETTINGS, vitals=[vitals], clock=Clock()) as monitor:
        until(lambda: monitor.state.snapshot().problems)
        source.send(patient(40)[:-1])
        vitals.send([Vital("hr", 123)])
        source.send(patient(40)[-1:])
        assert reach(monitor, 40).reading.hr == 123
        assert kinds(monitor) == {AlarmKind.VITALS_STALE}


def test_controls_act_at_the_present_moment_and_are_logged():
    clock, source = Clock(), HandSource()
    with Monitor(source, SETTINGS, live=False, clock=clock) as monitor:
        reports = [DeviceState(impedances_kohm=(5, 7)), DeviceState(battery_percent=80)]
        source.send([*patient(40), *reports])
        until(lambda: monitor.state.snapshot().device.battery_percent)
        assert monitor.state.snapshot().device.impedances_kohm == (5, 7)
        monitor.add_event("Propofol 50 mg", kind="drug")
        assert until(monitor.state.events)[0].at_s == 40

        monitor.state.pause_audio()
        clock.now = 100
        assert monitor.state.snapshot().audio_paused_s == 20
        with pytest.raises(InputError, match="index_low"):
            monitor.state.set_limits(index_low=80)
        monitor.state.set_limits(index_high=10, index_low=0, index_high_delay_s=0)
        monitor.state.set_armed(True)
        source.send(eeg(patient(40))[:1])
        assert reach(monitor, 41).alarms[0].text == "Index high: above 10"
        assert monitor.state.snapshot().audio_paused_s == 0
        monitor.state.acknowledge()
    assert [entry.action for entry in monitor.state.alarm_log() if entry.action != "armed"] == [
        "audio paused",
        "limits changed",
        "raised",
        "audio resumed",
        "acknowledged",
    ]
