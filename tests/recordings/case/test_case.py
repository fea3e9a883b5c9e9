import os
import sqlite3
import stat
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from config.errors import InputError
from config.loading import load_settings
from drivers.source import DeviceState, Event, Gap, Reference, Samples, StreamInfo, Vital
from monitor.alarms.types import AlarmKind
from monitor.case.storage import stored_log, stored_reading
from monitor.live.continued import ContinuedCase
from monitor.live.monitor import Monitor
from recordings.case import open_case
from recordings.case import writer as case_writer
from recordings.case.recorder import Recorder
from recordings.case.writer import CaseWriter
from tests.monitor.bedside import (
    SETTINGS,
    Clock,
    HandSource,
    analysed,
    eeg,
    monitored,
    patient,
    until,
)
from tests.recordings.fixtures.make_case_v1 import PATH as VERSION_1

INFO = StreamInfo(("Fp1", "Fp2"), 100.0, "amplifier", full_scale_uv=187500.0)
NOISE = np.random.default_rng(0).normal(0, 30, (2, 7000))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a case #1?.anesmon".replace("?", "" if os.name == "nt" else "?")


def record(path, items, settings=SETTINGS):
    recorder = Recorder(CaseWriter.create(path, settings))
    for item in items:
        recorder.add_item(item)
    recorder.close()
    assert recorder.problem is None
    return open_case(path)


def edit(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def resumed(path, monkeypatch, break_s):
    case = open_case(path)
    monkeypatch.setattr(
        case_writer, "local_now", lambda: case.last_written + timedelta(seconds=break_s)
    )
    past = ContinuedCase.of(case)
    return {"past": past, "recorder": Recorder(CaseWriter.resume(path, case, case.settings))}


def test_the_stream_comes_back_bit_for_bit(path):
    data = NOISE[:, :250].copy()
    data[0, :3] = np.nan, np.inf, 1e-300
    before = [Gap(2.0, "waiting for device", "No port."), INFO, Vital("hr", 61.5, 2.0, 2.0)]
    after = [
        Gap(0.37, "lost samples"),
        Event("'); DROP TABLE stream; -- µg", "note", 4.0),
        Reference(None, 4.87),
        DeviceState(50.0, (4.0, None), 4.87),
        StreamInfo(("Cz",), 199.7),
    ]
    settings = load_settings(profile="icu", age=71)
    case = record(path, [*before, Samples(data[:, :100]), Samples(data[:, 100:]), *after], settings)
    items = list(case.items())
    assert items.pop(3).data.tobytes() == data.tobytes()
    assert items == [*before, *after]
    assert (case.settings, case.info, case.duration_s) == (settings, INFO, 5)
    assert (case.vitals, case.events) == ((before[2],), (after[1],))
    assert "channels or the rate change" in case.warnings[0]
    assert [one.name for one in path.parent.iterdir()] == [path.name]


def test_any_stretch_can_be_read_with_nan_in_its_gaps(path):
    case = record(path, [INFO, Samples(NOISE[:, :6500]), Gap(1.5), Samples(NOISE[:, 6500:])])
    whole = np.hstack([NOISE[:, :6500], np.full((2, 150), np.nan), NOISE[:, 6500:]])
    for start, stop in [(0, 7150), (999, 1001), (6400, 6700), (6510, 6520), (5, 5)]:
        np.testing.assert_array_equal(case.read(start, stop), whole[:, start:stop])


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_only_its_owner_can_read_the_case_and_its_journal(path):
    with closing(CaseWriter.create(path, SETTINGS)):
        modes = [stat.S_IMODE(one.stat().st_mode) for one in path.parent.iterdir()]
    assert modes == [0o600] * 3


def test_an_existing_file_is_never_overwritten(path):
    path.write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        CaseWriter.create(path, SETTINGS)
    assert path.read_text() == "precious"


def test_analysing_a_case_again_gives_the_readings_that_were_shown(path):
    stream = [Gap(2), *patient(40), Gap(3.3, "disconnected"), *patient(25, channels=4, rate_hz=200)]
    monitor, shown = monitored(stream, path=path)
    case = open_case(path)
    assert analysed(case.items(), case.settings, details=True) == shown
    assert [stored_reading(case.database, second) for second in range(1, 72)] == shown
    assert tuple(stored_log(case)) == monitor.state.alarm_log() != ()


def test_a_continued_case_keeps_its_past_and_its_arming(path, monkeypatch):
    stream = [*patient(40), Event("Incision", "incision"), *eeg(patient(40))[:1], Gap(4.3)]
    _, first = monitored(stream, path=path)
    monitor, second = monitored(patient(30, index=95), **resumed(path, monkeypatch, 60))
    assert [reading.time_s for reading in second] == list(range(107, 137))
    assert [alarm.kind for alarm in monitor.state.snapshot().alarms] == [AlarmKind.INDEX_HIGH]
    assert [event.kind for event in monitor.state.events()] == ["incision", "restart"]
    trend = monitor.state.history.trend(0, 136).series["index"]
    assert np.isfinite(trend[[39, 135]]).all()
    assert np.isnan(trend[46:106]).all()

    _, third = monitored([Gap(2), *patient(25)], **resumed(path, monkeypatch, -3600))
    again = analysed(open_case(path).items(), details=True)
    assert [reading.time_s for reading in again] == list(range(1, 165))
    assert again[:45] + again[106:136] + again[137:] == first + second + third
    assert {reading.status for reading in again[50:106]} == {"monitor off"}


def test_a_case_in_use_or_long_over_cannot_be_continued(path, monkeypatch):
    with closing(CaseWriter.create(path, SETTINGS)), pytest.raises(InputError, match="has it open"):
        resumed(path, monkeypatch, 1)
    with pytest.raises(InputError, match="more than 24 h ago"):
        resumed(path, monkeypatch, 25 * 3600)


def test_a_full_disk_alarms_while_monitoring_goes_on_and_recording_resumes(path):
    writer, source, disk = CaseWriter.create(path, SETTINGS), HandSource(), {"pages": 1}
    write = writer.write

    def write_to_small_disk(rows):
        writer._connection.execute(f"PRAGMA max_page_count = {disk['pages']}")
        write(rows)

    writer.write = write_to_small_disk
    recorder = Recorder(writer, backlog_bytes=60_000)
    with Monitor(source, SETTINGS, recorder=recorder, clock=Clock()) as monitor:
        source.send(patient(40))
        until(lambda: monitor.state.snapshot().reading.time_s == 40 and recorder.problem)
        full = "Recording failed: the disk is full"
        until(lambda: [alarm.text for alarm in monitor.state.snapshot().alarms] == [full])
        assert monitor.state.snapshot().reading.index is not None
        monitor.add_event("Kept")
        disk["pages"] = 10**6
        until(lambda: not monitor.state.snapshot().alarms)
        source.send(eeg(patient(40))[:2])
    case = open_case(path)
    assert {item.cause for item in case.items() if isinstance(item, Gap)} == {"not recorded"}
    assert (case.duration_s, case.events[0].text) == (42, "Kept")
    assert "could not be written" in monitor.loss
    np.testing.assert_array_equal(case.read(0, 256), case.read(40 * 128, 42 * 128))
    assert [entry.kind for entry in stored_log(case)].count(AlarmKind.RECORDING_FAILED) == 2


def test_a_case_that_cannot_be_begun_is_begun_once_the_disk_allows(path, monkeypatch):
    monkeypatch.setattr(case_writer, "SCHEMA", case_writer.SCHEMA + "a statement that fails;")
    recorder = Recorder(CaseWriter.create(path, SETTINGS))
    recorder.add_item(INFO)
    recorder.add_item(Samples(NOISE))
    until(lambda: recorder.problem)
    monkeypatch.undo()
    until(lambda: recorder.problem is None)
    recorder.close()
    np.testing.assert_array_equal(open_case(path).read(0, 7000), NOISE)


def test_a_version_1_file_opens():
    case = open_case(VERSION_1)
    assert (case.duration_s, case.info.labels, case.info.simulated) == (36, ("Fp1", "Fp2"), True)
    assert (case.events[0].text, case.reference[0].value) == ("Propofol 50 mg", 47)
    assert 5 < case.read(128, 31 * 128).std() < 30
    assert stored_log(case)[-1].kind is AlarmKind.NO_SIGNAL
    shown = stored_reading(case.database, 31)
    assert analysed(case.items(), case.settings)[30].index == pytest.approx(shown.index, abs=1)


def test_a_cut_off_file_gives_what_it_has(path):
    record(path, [INFO, *[Samples(NOISE)] * 4]).database.close()
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    case = open_case(path)
    assert "cut off" in case.warnings[0]
    assert 70 < case.duration_s < 280
    np.testing.assert_array_equal(case.read(0, 7000), NOISE)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 99", "version 99"),
        ("PRAGMA application_id = 0", "not an anesmon case"),
        ("DROP TABLE stream", "damaged"),
        ("DELETE FROM settings", "damaged"),
        ("UPDATE stream SET samples = x'0102'", "damaged"),
        ("UPDATE stream SET end_s = 1e15", "longer than"),
        ("UPDATE stream SET json = '{\"seconds\": 1e12}' WHERE kind = 'gap'", "damaged"),
        ("UPDATE stream SET json = replace(json, '100.0', '1e12')", "absurd"),
    ],
)
def test_a_wrong_or_damaged_file_is_refused_in_a_sentence(path, statement, message):
    record(path, [replace(INFO, name=""), Samples(NOISE[:, :100]), Gap(1)])
    edit(path, statement)
    with pytest.raises(InputError, match=message):
        list(open_case(path).items())
