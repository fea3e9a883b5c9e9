import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere a screen is built in")


@pytest.fixture(autouse=True)
def _no_desktop(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def refusal(outcome):
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "--headless" in outcome.err
    return outcome.err


@pytest.mark.parametrize("command", [(), ("ward",), ("run", "--source=sim", "--sensor-check")])
def test_without_a_screen_one_sentence_says_what_to_do(anesmon, command):
    assert "no screen" in refusal(anesmon(*command))


def test_a_dead_screen_does_not_abort_the_process(anesmon, monkeypatch, tmp_path):
    monkeypatch.setenv("DISPLAY", str(tmp_path / "dead:0"))
    message = refusal(anesmon("ward"))
    assert "does not answer" in message or "apt install" in message  # Whichever Qt meets first.


def test_an_unknown_platform_is_named(anesmon, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "ofscreen")
    assert "'ofscreen'" in refusal(anesmon("ward"))


def test_missing_system_libraries_give_the_command_that_installs_them(anesmon, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setitem(sys.modules, "PySide6.QtWidgets", None)
    assert "sudo apt install libegl1" in refusal(anesmon("demo", "--screenshot", "demo.png"))


def test_a_screenshot_needs_no_screen(tmp_path):
    command = [sys.executable, "-m", "ui", "demo", "--speed=0", "--duration=12"]
    subprocess.run([*command, "--screenshot", tmp_path / "demo.png"], check=True)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
