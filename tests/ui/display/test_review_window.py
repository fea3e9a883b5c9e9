from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from config.errors import InputError
from drivers.source import Event, Reference
from monitor.case.review import Review
from recordings.recording import Recording
from tests.monitor.bedside import SETTINGS, Clock, eeg, patient
from tests.ui.display.looking import says, touch, type_in
from ui.display.launch import show_review
from ui.display.review_window import ReviewWindow

ITEMS = patient(60)
EEG = np.hstack([block.data for block in eeg(ITEMS)])
RECORDING = Recording(
    info=ITEMS[0],
    sample_count=EEG.shape[1],
    read=lambda start, stop: EEG[:, start:stop],
    events=(Event("<i>first</i>", at_s=20), Event("Ketamine 20 mg", at_s=45)),
    reference=tuple(Reference(42, at_s) for at_s in range(0, 60, 5)),
)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def window(show, clock):
    with Review(RECORDING, SETTINGS, clock=clock) as review:
        review.wait()
        window = show(ReviewWindow(review))
        window.settle()
        yield window
        window.timer.stop()


def test_the_whole_trend_and_the_reference_are_there_before_playing(window):
    plots = window.trend.plots
    assert window.view.position_s == 0
    assert np.isfinite(plots.index.getData()[1][-60:]).all()
    assert np.nanmedian(plots.reference.getData()[1]) == 42
    assert len(plots.arrays) == 2
    assert plots.labels[0].toPlainText() == "<i>first</i>"


def test_a_touch_on_the_trend_shows_the_eeg_and_the_number_of_that_moment(window):
    plots = window.trend.plots
    point = plots.mapFromScene(plots.trend.getViewBox().mapViewToScene(QPointF(30.5, 50)))
    QTest.mouseClick(plots.viewport(), Qt.MouseButton.LeftButton, pos=point)
    assert window.eeg.frame.traces.buffer.end_s == pytest.approx(30.5, abs=0.2)
    assert says(window.identity, "0:00:30")
    assert says(window.index, f"Ref. BIS 42 {window.view.snapshot().reading.index:.0f}")


def test_speed_and_pause(window, clock):
    touch(window, "Faster")
    clock.now += 5
    type_in(window, " ")
    clock.now += 5
    assert window.view.position_s == 10
    assert says(window.identity, "paused, 2×")


def test_jumping_between_events_brings_a_caution_only_from_its_time(window):
    touch(window, "Next")
    assert (window.view.position_s, says(window, "CAUTION")) == (20, False)
    touch(window, "Next")
    assert (window.view.position_s, says(window, "CAUTION")) == (45, True)
    touch(window, "Log")
    log = window.log
    oldest = log.list.visualRect(log.lines.index(log.lines.rowCount() - 1))
    QTest.mouseClick(log.list.viewport(), Qt.MouseButton.LeftButton, pos=oldest.center())
    assert window.view.position_s == 20


def test_a_file_that_turns_unreadable_ends_the_review_with_its_sentence(qapp):
    def damaged(start, stop):
        raise InputError("The file is damaged.")

    with Review(RECORDING, SETTINGS) as review:
        review.wait()
        review.recording = replace(RECORDING, read=damaged)
        with pytest.raises(InputError, match="damaged"):
            show_review(review)
