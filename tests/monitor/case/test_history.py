import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.settings import TargetSettings
from monitor.case.history import SERIES, SPAN_S, SPECTRA_SHAPE, History
from monitor.case.pyramid import Pyramid
from monitor.reading import Reading, Spectrum


def history_of(indices, **fields):
    history = History(span_s=3600)
    history.add(Reading(second, index, **fields) for second, index in enumerate(indices, 1))
    return history


@given(st.lists(st.integers(1, 300), min_size=1, max_size=6), st.integers(8, 400))
def test_columns_are_plain_means_however_the_seconds_arrived(sizes, columns):
    values = np.random.default_rng(0).uniform(0, 100, sum(sizes))
    values[values < 30] = np.nan
    pyramid = Pyramid((1, 1), span_s=2000, rows=128, dtype=np.float32, peak=False)
    for part in np.split(values, np.cumsum(sizes)[:-1]):
        pyramid.extend(part[:, None, None])
    start, step, means = pyramid.query(0, len(values), columns)
    parts = [values[first : first + step] for first in range(0, len(values), step)]
    expected = [np.nanmean(one) if np.isfinite(one).mean() > 0.5 else np.nan for one in parts]
    assert start == 0
    np.testing.assert_allclose(means.ravel(), expected, rtol=1e-5)


def test_a_gap_stays_a_gap_and_a_spike_stays_visible_when_zoomed_out():
    trend = history_of([45] * 1000 + [None] * 200 + [45] * 500 + [90] + [45] * 500).trend(
        0, 2201, columns=50
    )
    assert len(trend.time_s) <= 50
    assert np.isnan(trend.series["index"][(trend.time_s > 1070) & (trend.time_s <= 1200)]).all()
    assert np.nanmax(trend.series["index"]) < 47
    assert np.nanmax(trend.series["index_max"]) == 90


def test_seconds_that_were_never_added_are_gaps():
    history = History(span_s=600)
    history.add([Reading(1, 50), Reading(4, 60)])
    np.testing.assert_array_equal(history.trend(-10, 10).series["index"], [50, np.nan, np.nan, 60])
    assert len(history.trend(100, 200).time_s) == len(History().trend(0, 60).time_s) == 0


def test_each_side_has_its_spectral_array():
    spectra = (
        Spectrum("Fp1", "left", np.full(80, 3, np.float32), 12.0),
        Spectrum("Fp2", "right", None, None),
    )
    left, right = history_of([50] * 5, spectra=spectra).spectra(0, 5)
    assert (left.label, left.power_db.shape, left.sef95[0]) == ("Fp1", (5, 80), 12)
    assert (left.power_db == 3).all()
    assert np.isnan(right.power_db).all()


def test_statistics_count_the_index_as_it_is_shown_and_doubtful_values_apart():
    history = history_of([59.4, 59.6, 70, 80.4, 81, None], status="ok", suppressed_s=0.5, bursts=1)
    history.add([Reading(7, 70, "held: cautery")])
    totals = history.statistics([(0, TargetSettings(low=60, high=80))])
    assert (totals.below_s, totals.in_range_s, totals.above_s) == (1, 3, 1)
    assert (totals.total_s, totals.doubtful_s, totals.withheld_s) == (7, 1, 1)
    assert (totals.suppressed_s, totals.bursts, totals.median_index) == (3, 6, 70)


@given(st.integers(-5, 60), st.integers(-5, 60), st.integers(0, 60))
def test_any_interval_is_judged_by_the_target_of_each_second(start_s, stop_s, change_s):
    indices = np.random.default_rng(0).integers(30, 90, 50).tolist()
    targets = [(0, TargetSettings()), (change_s, TargetSettings(low=60, high=80))]
    totals = history_of(indices, status="ok").statistics(targets, start_s, stop_s)
    inside = [
        (40 <= index <= 60) if second < change_s else (60 <= index <= 80)
        for second, index in enumerate(indices)
        if start_s <= second < stop_s
    ]
    assert (totals.total_s, totals.in_range_s) == (len(inside), sum(inside))


def test_three_days_take_hardly_more_memory_than_the_first_hour():
    history, spectra = History(), np.zeros((3600, *SPECTRA_SHAPE), np.float16)
    tracemalloc.start()
    for hour in range(73):
        series = np.full((3600, len(SERIES)), hour, np.float32)
        history.load(np.arange(1, 3601) + 3600 * hour, series, spectra)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 1e6 + 3 * history.end_s
    trend = history.trend(history.end_s - SPAN_S, history.end_s)
    assert 500 < len(trend.time_s) <= 1025
    assert trend.series["index"][[1, -1]] == pytest.approx([1, 72])
    assert history.trend(history.end_s - 900, history.end_s).step_s == 1
