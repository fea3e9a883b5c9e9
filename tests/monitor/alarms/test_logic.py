import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from config.loading import load_settings
from drivers.source import Event
from monitor.alarms.logic import REMINDER_S, AlarmLogic, state_after
from monitor.alarms.types import AlarmKind as Kind
from monitor.alarms.types import Priority
from monitor.reading import Reading, VitalState


class Bed:
    def __init__(self, profile="surgery"):
        self.log = []
        self.logic = AlarmLogic(load_settings(profile=profile).alarms, self.log.append)

    def hold(self, seconds, index=None, status="ok", **fields):
        for _ in range(seconds):
            self.logic.update(Reading(self.logic.time_s + 1, index, status, **fields))
        return {alarm.kind: alarm.priority for alarm in self.logic.active}


@pytest.fixture
def asleep():
    bed = Bed()
    assert bed.hold(60, 45) == {}
    return bed


def test_an_awake_patient_before_induction_is_silent_even_after_a_dip():
    bed = Bed()
    bed.hold(15, None, "starting")
    bed.hold(300, 95)
    bed.hold(10, 55)
    bed.hold(300, 95)
    assert bed.log == []
    assert not bed.logic.armed


def test_a_monitor_attached_mid_operation_arms_and_alarms_after_the_delay(asleep):
    assert asleep.logic.armed
    assert asleep.hold(14, 75) == {}
    assert asleep.hold(1, 75) == {Kind.INDEX_HIGH: Priority.HIGH}


def test_hysteresis_keeps_an_alarm_from_flickering(asleep):
    asleep.hold(20, 75)
    assert Kind.INDEX_HIGH in asleep.hold(60, 58)
    assert asleep.hold(1, 57) == {}


def test_short_dips_and_withheld_seconds_do_not_restart_the_delay(asleep):
    for _ in range(4):
        asleep.hold(6, 65)
        asleep.hold(1, 59)
        asleep.hold(2, None, "artefact")
    assert Kind.INDEX_HIGH in asleep.hold(0)


@pytest.mark.parametrize(
    ("status", "kind"), [("disconnected", Kind.NO_SIGNAL), ("artefact", Kind.POOR_SIGNAL)]
)
def test_a_technical_alarm_takes_over_a_high_alarm_at_its_priority(asleep, status, kind):
    asleep.hold(20, 75)
    assert asleep.hold(1, None, status) == {Kind.INDEX_HIGH: Priority.HIGH}
    assert asleep.hold(60, None, status) == {kind: Priority.HIGH}
    assert asleep.hold(10, None, "starting") == {kind: Priority.HIGH}
    assert Kind.INDEX_HIGH in asleep.hold(1, 75)
    assert asleep.hold(10, 45) == {}


BAD_SECONDS = st.sampled_from(
    [
        (None, "disconnected"),
        (None, "artefact"),
        (None, "starting"),
        (45, "artefact"),
        (75, "artefact"),
        (75, "ok"),
    ]
)


@given(st.lists(st.tuples(st.integers(1, 40), BAD_SECONDS), max_size=20))
def test_only_a_trustworthy_low_value_ends_high_priority(stretches):
    bed = Bed()
    bed.hold(60, 45)
    bed.hold(20, 75)
    for seconds, (index, status) in stretches:
        for _ in range(seconds):
            assert Priority.HIGH in bed.hold(1, index, status).values()
    active, armed = state_after(bed.log)
    assert {alarm.kind: alarm.priority for alarm in active} == bed.hold(0)
    assert armed


def test_a_failed_induction_and_an_incision_arm_without_a_low_index():
    bed = Bed()
    bed.logic.notice(Event("", "induction", 10))
    assert bed.hold(190, 90) == {}
    assert Kind.INDEX_HIGH in bed.hold(20, 90)
    bed = Bed()
    bed.logic.notice(Event("", "incision", 0))
    assert Kind.INDEX_HIGH in bed.hold(20, 90)


def test_disarmed_for_emergence_it_arms_again_only_after_a_new_induction(asleep):
    asleep.logic.set_armed(False)
    asleep.hold(300, 45)
    assert asleep.hold(300, 90) == {}
    asleep.hold(40, 45)
    assert Kind.INDEX_HIGH in asleep.hold(20, 90)


def test_low_index_and_suppression_alarm_each_after_its_delay(asleep):
    assert asleep.hold(15, 20, bsr=40) == {Kind.SUPPRESSION: Priority.MEDIUM}
    assert Kind.INDEX_LOW in asleep.hold(45, 20, bsr=40)
    assert asleep.hold(1, 45, bsr=0) == {}


def test_the_icu_profile_accepts_sedation_and_waits_longer():
    bed = Bed("icu")
    assert bed.hold(600, 72) == {}
    assert bed.hold(119, 92) == {}
    assert Kind.INDEX_HIGH in bed.hold(1, 92)


def test_poor_signal_escalates_and_outlasts_stray_good_seconds(asleep):
    for _ in range(5):
        asleep.hold(8, None, "artefact")
        asleep.hold(1, 45)
    assert asleep.hold(0) == {Kind.POOR_SIGNAL: Priority.LOW}
    asleep.logic.acknowledge()
    assert asleep.hold(120, None, "artefact") == {Kind.POOR_SIGNAL: Priority.MEDIUM}
    assert not asleep.logic.active[0].acknowledged


def test_a_start_that_never_ends_alarms():
    assert Kind.POOR_SIGNAL in Bed().hold(70, None, "starting")


def test_vitals_alarm_only_when_they_were_there_and_went(asleep):
    assert asleep.hold(60, 45, hr=70, vitals={"hr": VitalState(70, 1, "fresh")}) == {}
    stale = {"hr": VitalState(70, 99, "stale")}
    assert asleep.hold(15, 45, vitals=stale) == {Kind.VITALS_STALE: Priority.LOW}
    assert asleep.hold(1, 45, hr=70) == {}


def test_an_acknowledged_high_alarm_stays_and_sounds_again_later(asleep):
    asleep.hold(20, 75)
    asleep.logic.acknowledge()
    asleep.hold(REMINDER_S - 1, 75)
    assert asleep.logic.active[0].acknowledged
    assert state_after(asleep.log)[0] == asleep.logic.active
    asleep.hold(1, 75)
    assert not asleep.logic.active[0].acknowledged
    assert [entry.action for entry in asleep.log] == ["armed", "raised", "acknowledged", "raised"]


def test_crossed_limits_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text("[alarms]\nindex_low = 70")
    with pytest.raises(InputError, match="index_low must be below index_high"):
        load_settings(tmp_path / "a.toml")


@pytest.mark.parametrize("status", ["muscle activity", "like awake baseline"])
def test_a_sign_of_waking_alarms_as_a_high_index_does_and_is_no_poor_signal(asleep, status):
    assert asleep.hold(14, None, status) == {}
    assert asleep.hold(200, None, status) == {Kind.INDEX_HIGH: Priority.HIGH}
    assert asleep.logic.active[0].detail == f"possible waking, {status}"
    asleep.hold(1, 80)
    assert asleep.logic.active[0].detail == "above 60"
    assert Bed().hold(200, None, status) == {}


def test_a_standing_limitation_leaves_the_patient_alarms_working():
    bed, child = Bed(), "child, no baseline"
    assert bed.hold(300, 45, child) == {}
    assert bed.hold(15, 75, child) == {Kind.INDEX_HIGH: Priority.HIGH}
    assert bed.hold(1, 45, child) == {}


def test_a_lasting_doubt_alarms_and_does_not_arm():
    bed = Bed()
    assert bed.hold(60, 45, "witnesses disagree") == {Kind.POOR_SIGNAL: Priority.LOW}
    assert not bed.logic.armed
