"""`anesmon devices` and `anesmon emulate`."""

import subprocess
import sys

import pytest

from tests.drivers import rig


def test_the_list_has_every_kind_of_device(anesmon):
    pytest.importorskip("brainflow")
    outcome = anesmon("devices", "--wait", "0.1")
    assert outcome.status == 0
    for text in (
        "Serial ports",
        "LSL streams",
        "--source brainflow:muse_2",
        "--source s5:",
        "--source philips://",
        "--vitals medibus:",
        "--vitals mindray://",
        "--vitals bbraun:",
    ):
        assert text in outcome.out


@rig.needs_terminal
def test_the_printed_spec_connects_and_the_emulator_cleans_up(anesmon, tmp_path):
    port = tmp_path / "port"
    emulate = [sys.executable, "-m", "ui", "emulate", "cyton", "--speed", "4", "--port", port]
    with subprocess.Popen(emulate, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            spec = emulator.stdout.readline().strip()
            outcome = anesmon("devices", "--check", spec, "--wait", rig.TIMEOUT_S)
        finally:
            emulator.terminate()
    heading, *channels = outcome.out.splitlines()
    assert heading == "Cyton, 250 Hz, SIMULATED"
    assert [float(line.split()[-2]) for line in channels] == pytest.approx([5] * 8, abs=1.5)
    assert (emulator.returncode, port.is_symlink()) == (0, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("devices --check cyton:missing --wait 1.5", "No EEG within 1.5 s"),
        ("emulate cyton --fault melt@3", "is no fault"),
        ("emulate lsl --fault garbage@3", "whole samples"),
        ("emulate hl7 --port /dev/null", "a number from 1 to 65535"),
        ("emulate philips --port 70000", "a number from 1 to 65535"),
        ("emulate bis --port kept.csv", "exists"),
        ("emulate medibus kept.csv --rate 250", "no vital signs"),
        ("emulate bis missing.edf", "missing.edf"),
    ],
)
def test_bad_input_gets_one_sentence(anesmon, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    content = "Fp1\n" + "1.5\n-20\n" * 300
    (tmp_path / "kept.csv").write_text(content)
    outcome = anesmon(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err.splitlines()[-1]
    assert (tmp_path / "kept.csv").read_text() == content
