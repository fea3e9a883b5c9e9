from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from recordings.formats.common.stamps import timing_from_stamps


def timing(stamps, **options):
    return timing_from_stamps(Path("x"), lambda a, b: stamps[a:b].copy(), len(stamps), **options)


def holes(sample_map):
    sizes = np.diff(sample_map.placed_starts - sample_map.stored_starts)
    return dict(zip(sample_map.stored_starts[1:].tolist(), sizes.tolist(), strict=True))


def arrival(times, style, seed=0):
    random = np.random.default_rng(seed)
    return {
        "rounded": times.round(3),
        "late": times + random.exponential(0.004, len(times)),
        "noisy": times + random.normal(0, 0.01, len(times)),
        "bursts": np.ceil(times * 2) / 2 + np.arange(len(times)) * 1e-8,
        "whole seconds": np.floor(times),
    }[style]


STYLES = ["rounded", "late", "noisy", "bursts", "whole seconds"]


@given(
    st.sampled_from([125, 128, 250, 256, 500, 1024]),
    st.sampled_from(STYLES),
    st.integers(0, 99),
    st.lists(st.sampled_from([10, 21, 33, 47]), unique=True, max_size=3),
)
def test_jitter_is_no_gap_and_a_real_hole_is(rate, style, seed, hole_starts):
    times = np.arange(60 * rate) / rate
    for start in hole_starts:
        times = times[(times <= start) | (times > start + 3)]
    sample_map = timing(arrival(times, style, seed)).sample_map
    assert sample_map.rate_hz == rate
    sizes = [size / rate for size in holes(sample_map).values()]
    assert sum(sizes) == pytest.approx(3 * len(hole_starts), abs=0.1)
    # Whole seconds cannot say on which side of a hole a stray sample lies.
    assert len(sizes) == len(hole_starts) or style == "whole seconds"


@given(st.sampled_from([100, 256, 1000, 5000]), st.sets(st.integers(1, 1998), max_size=60))
def test_exact_stamps_show_every_missing_sample(rate, lost):
    kept = np.delete(np.arange(2000), sorted(lost))
    sample_map = timing((kept / rate).round(6)).sample_map
    assert sample_map.rate_hz == rate
    assert sample_map.place(np.arange(len(kept))).tolist() == kept.tolist()


def test_holes_are_found_all_through_a_long_recording():
    kept = np.delete(np.arange(200_000), np.r_[65_537:65_600, 150_000:151_000])
    assert holes(timing(kept / 250).sample_map) == {65_537: 63, 149_937: 1000}


def test_a_few_whole_seconds_are_enough_for_the_rate():
    assert timing(np.arange(1000) // 125 * 1.0).sample_map.rate_hz == 125


def test_an_unusual_rate_is_kept():
    assert timing((np.arange(9000) / 178.1).round(4)).sample_map.rate_hz == 178.1


def test_a_stall_that_is_caught_up_is_no_gap():
    stamps = arrival(np.arange(15_000) / 250, "late")
    stamps[5000:6500] = stamps[6500]
    sample_map = timing(stamps).sample_map
    assert (sample_map.rate_hz, holes(sample_map)) == (250, {})


@pytest.mark.parametrize("wild", [0.0, 1e12, np.nan])
@pytest.mark.parametrize("where", [0, 2000, -1])
def test_one_wild_stamp_changes_nothing(wild, where):
    stamps = 1.7e9 + np.arange(5000) / 250
    stamps[where] = wild
    sample_map = timing(stamps).sample_map
    assert (sample_map.rate_hz, holes(sample_map)) == (250, {})


def test_the_sides_of_a_clock_restart_are_not_joined():
    result = timing(np.tile(np.arange(2500) / 250, 2))
    assert holes(result.sample_map) == {2500: 250}
    assert "jumps back" in result.warnings[0]


def test_reversed_rows_are_refused():
    with pytest.raises(InputError, match="backward"):
        timing(np.arange(1000)[::-1] / 250)


def test_a_header_that_the_stamps_contradict_is_left_to_the_user():
    stamps = np.arange(2000) / 125
    with pytest.raises(InputError, match="states 250 Hz but its time stamps give 125 Hz"):
        timing(stamps, stated_hz=250)
    assert timing(stamps, stated_hz=250, given_hz=125).sample_map.rate_hz == 125
