import csv
import itertools
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from drivers.simulator import SimulatedPatient
from monitor.case.storage import stored_reading
from recordings.case import open_case
from tests.monitor.bedside import eeg


@pytest.mark.skipif(sys.platform != "linux", reason="forks a process that has loaded numpy")
def test_fifty_killed_monitors_each_lose_two_seconds_at_most(tmp_path, anesmon):
    script = Path(__file__).with_name("kill_monitors.py")
    output = subprocess.check_output([sys.executable, script, tmp_path, "50"], timeout=900)
    kills = [json.loads(line) for line in output.splitlines()]
    sent = np.hstack([one.data for one in eeg(itertools.islice(SimulatedPatient().items(), 600))])
    assert [status for *_, status in kills] == [-signal.SIGKILL] * 50
    assert sum(monitored_s > 2.5 for _, monitored_s, _ in kills) >= 10

    (unopened, _, _), *others = kills
    indices = 0
    for path, monitored_s, _ in others:
        case = open_case(Path(path))
        assert case.database.select("PRAGMA integrity_check") == [("ok",)]
        assert monitored_s - case.duration_s <= 2
        if case.sample_count:
            assert np.array_equal(case.read(0, case.sample_count), sent[:, : case.sample_count])
        with Path(path).with_suffix(".csv").open() as file:
            printed = [row["index"] for row in csv.DictReader(file)]
        for second, index in enumerate(printed[:-2], 1):
            stored = stored_reading(case.database, second).index
            assert index == ("" if stored is None else f"{stored:.1f}")
            indices += bool(index)
    assert indices >= 10

    run = ["run", "--source", "sim", "--headless", "--duration", 1, "--continue", unopened]
    assert anesmon(*run).status == 0
    assert open_case(Path(unopened)).duration_s >= kills[0][1]
