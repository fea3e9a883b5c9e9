import sys
import wave
from contextlib import closing

import numpy as np
import pytest

from monitor.alarms.types import AlarmKind, Priority
from tests.monitor.bedside import until
from ui.display.annunciator import Annunciator
from ui.display.sound import RATE_HZ, Speaker, burst

HIGH = (AlarmKind.INDEX_HIGH, Priority.HIGH)
LOW = (AlarmKind.VITALS_STALE, Priority.LOW)
external_player = pytest.mark.skipif(sys.platform == "win32", reason="Windows plays by itself")


def player(code):
    return (sys.executable, "-S", "-c", f"import shutil, sys, time; {code}")


@pytest.mark.parametrize(("priority", "pulses"), [("high", 10), ("medium", 3), ("low", 1)])
def test_the_number_of_pulses_gives_the_priority(priority, pulses):
    loud = np.flatnonzero(np.abs(burst(priority)) > 1000)
    assert 1 + (np.diff(loud) > 0.03 * RATE_HZ).sum() == pulses


def test_the_most_urgent_alarm_sounds_at_once_repeats_and_obeys_the_pause(ear):
    annunciator = Annunciator(ear)
    annunciator.update({LOW}, 0, volume=3)
    for now_s in range(1, 16):
        annunciator.update({HIGH, LOW}, now_s, volume=3)
    annunciator.update(set(), 30, volume=3)
    annunciator.update({HIGH, LOW}, 31, volume=3)
    assert ear.heard == ["low", "high", "high", "stop", "high"]


@external_player
@pytest.mark.parametrize(("volume", "gain"), [(5, 1), (1, 0.1)])
def test_a_player_that_fails_is_passed_over_for_one_that_works(tmp_path, volume, gain):
    copy = tmp_path / "heard.wav"
    working = player(f"shutil.copy(sys.argv[1], {str(copy)!r})")
    with closing(Speaker([player("sys.exit(1)"), working])) as speaker:
        until(lambda: speaker.works)
        speaker.play("medium", volume)
        until(lambda: copy.stat().st_size > 2 * len(burst("medium")))
    with wave.open(str(copy)) as file:
        heard = np.frombuffer(file.readframes(10**6), "<i2")
    np.testing.assert_allclose(heard, gain * burst("medium"), atol=1)


@external_player
@pytest.mark.parametrize("players", [[], [("no-such-player",)], [player("sys.exit(1)")]])
def test_missing_sound_output_is_known_before_any_alarm(players):
    with closing(Speaker(players)) as speaker:
        until(lambda: speaker.works is not None)
        assert speaker.works is False
