"""Against a stand-in on loopback, whose files the vitaldb library writes."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from recordings import open_recording
from tests.monitor.signals import RATE, simulated

vitaldb = pytest.importorskip("vitaldb")

START = 4_102_444_800  # The open data set begins each case in 2100.
CASES = "caseid,subjectid,age,sex,height,weight\n"
CASES += "1,11,34,M,180.2,67.5\n2,12,>89,F,155,50\n3,13,50,F,160,60\n"
TRACKS = "caseid,tname,tid\n3,BIS/BIS,a\n" + "".join(
    f"{case},BIS/{name},a\n" for case in (1, 2) for name in ("BIS", "EEG1_WAV")
)


def case_file(folder, depth, drug):
    file = vitaldb.VitalFile()
    file.dtstart, file.dtend = START, START + 180

    def numbers(name, value_at, unit=""):
        file.add_track(
            name, [{"dt": START + at, "val": value_at(at)} for at in range(180)], unit=unit
        )

    numbers("BIS/BIS", lambda at: 95 if at < 110 else depth or 0)
    numbers("Vigilance/SQI", lambda at: 1)
    if depth:
        stages = [simulated(90, index=index)[0] for index in (95, depth)]
        eeg = np.hstack([stage - np.median(stage) for stage in stages]).astype(np.float32)
        file.add_track("BIS/EEG1_WAV", [{"dt": START, "val": eeg}], srate=RATE, unit="uV")
        numbers(drug[0], lambda at: 2, drug[1])
    file.to_vital(str(folder / "made.vital"))
    return (folder / "made.vital").read_bytes()


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, version = tmp_path_factory.mktemp("served"), vitaldb.dataset.DATASET_VERSION
    kinds = [(42, ("Orchestra/PPF20_RATE", "mL/h")), (50, ("Primus/EXP_SEVO", "kPa")), (None, None)]
    cases = {f"/{version}/{n}.vital": case_file(folder, *kind) for n, kind in enumerate(kinds, 1)}
    return {"/cases": CASES.encode(), "/trks": TRACKS.encode(), **cases}


@pytest.fixture
def server(served, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path.rpartition("/")[2])
            self.send_response(200 if self.path in server.files else 404)
            self.end_headers()
            self.wfile.write(server.files.get(self.path, b""))

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = dict(served), []
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(vitaldb.dataset, "api_url", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_broken_download_is_resumed_into_a_folder_that_evaluate_and_calibrate_take(
    anesmon, server, served, tmp_path
):
    fetch = ("fetch", "vitaldb", "--cases", "1-3,9", "--out", out := tmp_path / "cases")
    second = next(name for name in served if name.endswith("/2.vital"))
    server.files[second] = served[second][:-2000]
    broken = anesmon(*fetch)
    assert (broken.status, "data use agreement" in broken.out) == (2, True)
    assert [path.name for path in out.glob("*.vital")] == ["case0001.vital"]

    server.files, server.asked = dict(served), []
    assert anesmon(*fetch).status == 0
    assert server.asked == ["cases", "trks", "2.vital"]
    first = open_recording(out / "case0001.vital")
    assert first.patient[:5] == ("11", 34, "male", 67.5, 180.2)
    assert ([event.text for event in first.events], first.started.year) == (
        ["Propofol 40 mg/h"],
        2100,
    )

    scored = anesmon("evaluate", out, "--out", tmp_path / "scores", "--jobs", 1)
    summary = json.loads((tmp_path / "scores" / "summary.json").read_text())
    assert list(summary["groups"]["age"]) == ["18-39", "80 or more"]
    assert list(summary["groups"]["drug"]) == ["propofol", "sevoflurane"]
    assert (summary["ci95"]["mae"], "95% CI" in scored.out) == ([None, None], False)
    quick = ("--jobs", 1, "--rules", 2, "--steps", 100, "--no-validation")
    assert anesmon("calibrate", out, *quick, "--out", tmp_path / "m.json").status == 0


def test_without_the_index_each_file_is_checked_once(anesmon, server, tmp_path):
    del server.files["/trks"]
    for _ in range(2):
        assert anesmon("fetch", "vitaldb", "--cases", "3", "--out", tmp_path).status == 0
    assert (server.asked.count("3.vital"), list(tmp_path.glob("*.vital"))) == (1, [])


@pytest.mark.parametrize("cases", ["0", "5-2", "one", "1-999999999", "7"])
def test_cases_that_cannot_be_had_are_one_sentence(anesmon, server, tmp_path, cases):
    result = anesmon("fetch", "vitaldb", "--cases", cases, "--out", tmp_path / "out")
    assert (result.status, result.err.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
