import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QPushButton, QWidget

from config.loading import load_settings
from drivers.source import Gap, Samples
from tests.monitor.bedside import eeg, patient, until
from tests.ui.display.looking import says, touch, type_in, words
from ui.display import theme
from ui.wording import DASHES

ASLEEP = patient(40, channels=8)


def entered(bed, count):
    until(lambda: len(bed.monitor.state.events()) == count)
    return [(event.kind, event.text) for event in bed.monitor.state.events()]


def test_before_any_signal_it_shows_dashes_and_what_it_waits_for(bedside):
    window = bedside().window
    assert DASHES in words(window.index)
    for text in ("Waiting for the amplifier", "Not a medical device", "High alarm not armed"):
        assert says(window, text)


def test_the_number_is_the_monitors_and_goes_when_the_source_falls_silent(bedside):
    bed = bedside(ASLEEP)
    assert f"{bed.monitor.state.snapshot().reading.index:.0f}" in words(bed.window.index)
    bed.clock.now += 3
    assert {DASHES, "No signal"} <= set(words(bed.window.index))
    assert says(bed.window, "SIMULATED")


def test_a_lead_off_is_named_and_the_trend_keeps_the_gap(bedside):
    bed = bedside([*ASLEEP, *[Samples(np.zeros((8, 128)))] * 10])
    assert {DASHES, "Flat line"} <= set(words(bed.window.index))
    bed.send(eeg(ASLEEP))
    time_s, index = bed.window.trend.plots.index.getData()
    assert np.isnan(index[(time_s > 46) & (time_s < 50)]).all()
    assert np.isfinite(index[-1])


def test_with_one_signal_connectivity_is_unavailable(bedside):
    window = bedside(patient(15, channels=1)).window
    assert says(window.coupling, "Unavailable. One parietal electrode")
    assert says(window.footer, "unavailable with one signal")
    touch(window, "Connectivity")
    assert says(window.connectivity, "Connectivity unavailable")


def test_an_alarm_sounds_can_be_paused_and_stays_visible_once_acknowledged(bedside, ear):
    bed = bedside([*ASLEEP, Gap(10)])
    assert says(bed.window.banner, "!! No signal")
    assert len(ear.heard) == 1
    type_in(bed.window, "p")
    bed.clock.now += 2
    assert says(bed.window.readiness, "Audio paused 1:58")
    assert ear.heard[-1] == "stop"
    touch(bed.window, "Acknowledge")
    touch(bed.window, "Paused")
    assert says(bed.window.banner, "Acknowledged")
    assert ear.heard[-1] == "stop"
    touch(bed.window, "Log")
    assert "No signal acknowledged" in " ".join(bed.window.log.lines.stringList())
    ear.works = False
    assert says(bed.window.readiness, "No sound output")


def test_limits_and_arming_reach_the_monitor_and_crossed_limits_are_refused(bedside):
    bed = bedside()
    page = bed.window.limits
    touch(bed.window, "Limits")
    touch(page.steppers["index_high", 1])
    touch(page, "Arm")
    assert says(bed.window.readiness, "High alarm armed, >65")
    for _ in range(9):
        touch(page.steppers["index_low", 1])
    assert bed.monitor.state.settings.alarms.index_low == 60
    assert "must stay below" in page.problem.text()


def test_events_take_one_key_or_touch_and_typing_sets_off_no_command(bedside):
    bed = bedside(patient(15))
    type_in(bed.window, "ic")
    type_in(bed.window, "n<b>pacemaker</b> 1\n")
    touch(bed.window, "Event")
    touch(bed.window, "−3")
    assert entered(bed, 4) == [
        ("induction", "Induction"),
        ("incision", "Incision"),
        ("note", "<b>pacemaker</b> 1"),
        ("rass", "RASS -3"),
    ]
    bed.send(eeg(patient(15)))
    labels = [label.toPlainText() for label in bed.window.trend.plots.labels]
    assert "Induction" in labels
    assert bed.monitor.state.snapshot().audio_paused_s == 0


def test_entering_ketamine_adds_to_the_caution_for_a_child(bedside):
    bed = bedside(patient(15), load_settings(age=6))
    assert says(bed.window, "in children")
    assert not says(bed.window, "ketamine")
    type_in(bed.window, "e")
    touch(bed.window, "Ketamine")
    for key in ("2", "0", "mg", "Add drug"):
        touch(bed.window.events, key)
    assert entered(bed, 1) == [("drug", "Ketamine 20 mg")]
    assert says(bed.window.caution, "with ketamine or in children")


def test_a_live_case_ends_only_after_a_confirmation(bedside):
    window = bedside().window
    window.close()
    type_in(window.end_dialog, "\n")
    assert (window.isVisible(), window.end_dialog.isVisible()) == (True, False)
    touch(window.end)
    touch(window.end_dialog.end)
    assert not window.isVisible()


def test_one_key_fills_the_screen(bedside):
    window = bedside().window
    type_in(window, "f")
    assert window.isFullScreen()


def test_the_icu_trend_reaches_72_hours_and_the_statistics_add_up(bedside):
    bed = bedside(ASLEEP, load_settings(profile="icu"))
    type_in(bed.window, "-" * 12)
    assert says(bed.window.trend, "Trend, 72 h")
    touch(bed.window, "Statistics")
    shown = words(bed.window.statistics)
    shares = [int(text[:-1]) for text in shown if text.endswith("%")]
    assert sum(shares[:4]) == pytest.approx(100, abs=2)
    assert {"In target 60–80", "In suppression", "Bursts"} <= set(shown)


@pytest.mark.parametrize("size", [(1024, 600), (1920, 1080)])
def test_on_every_page_no_text_is_cut_and_every_button_fits_a_finger(bedside, size):
    window = bedside([*ASLEEP], load_settings(age=80)).window
    window.resize(*size)
    for name in window.pages:
        window.open_page(name)
        assert not [text for text in words(window) if text.endswith("…")]
        for button in window.findChildren(QPushButton):
            if button.isVisible():
                assert button.height() >= 40 * theme.scale_of(window), button.text()
                assert button.width() >= button.minimumSizeHint().width(), button.text()
    assert window.size().toTuple() == size


def test_a_frame_without_a_new_reading_repaints_nothing_but_a_strip_of_eeg(bedside, qapp):
    class Watcher(QObject):
        def eventFilter(self, watched, event):  # noqa: N802
            if event.type() == QEvent.Type.Paint:
                painted.append((watched, event.rect().width()))
            return False

    bed, painted, watcher = bedside(patient(15)), [], Watcher()
    window, traces = bed.window, bed.window.eeg.frame.traces
    window.timer.stop()
    window.speed = lambda *_: 1.0
    window.settle()
    for widget in window.findChildren(QWidget):
        widget.installEventFilter(watcher)
    bed.source.send([Samples(np.zeros((2, 16)))])
    until(lambda: bed.monitor.state.snapshot().time_s > 15)
    window.refresh()
    qapp.processEvents()
    assert {widget for widget, _ in painted} == {traces}
    assert max(width for _, width in painted) < traces.width() / 10


def test_the_baseline_is_taken_by_touch_and_says_whether_the_index_works(bedside):
    awake = patient(40, index=95)
    bed = bedside(awake)
    touch(bed.window, "Baseline")
    touch(bed.window, "Patient is awake")
    assert entered(bed, 1) == [("baseline", "Awake baseline")]
    bed.send(eeg(awake)[:10])
    assert says(bed.window, "20 s to go")
    assert not bed.window.baseline.take.isEnabled()
    bed.send(eeg(awake)[10:])
    assert "works on this patient" in bed.window.baseline.result.text()
    touch(bed.window, "Discard")
    entered(bed, 2)
    bed.send(eeg(awake)[:1])
    assert bed.window.baseline.result.text() == "None taken yet."


def test_a_baseline_under_an_armed_alarm_is_questioned_first(bedside):
    bed = bedside(ASLEEP)
    bed.monitor.state.set_armed(True)
    type_in(bed.window, "b")
    touch(bed.window, "Patient is awake")
    bed.window.settle()
    assert "Is the patient awake?" in bed.window.baseline.result.text()
    touch(bed.window, "Cancel")
    bed.send(eeg(ASLEEP)[:2])
    assert bed.monitor.state.events() == ()


def test_the_trend_draws_the_range_and_the_connectivity(bedside):
    bed = bedside(ASLEEP)
    plots, reading = bed.window.trend.plots, bed.monitor.state.snapshot().reading
    assert plots.connectivity.getData()[1][-1] == pytest.approx(reading.index_connectivity)
    top, bottom = np.split(plots.range_band.getData()[1], 2)
    assert (bottom[0], top[-1]) == pytest.approx((reading.range_low, reading.range_high))
    assert says(bed.window.trend, "90% range")
