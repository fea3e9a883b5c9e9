import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp.butterworth import settled_state
from dsp.filters import StreamingFilter, band_pass, mains_notch
from dsp.resampling import Resampler

RATES = [100, 125, 128, 178.3, 200, 250, 1000, 1024, 5000]


def tone(frequency, rate, seconds=6):
    return np.sin(2 * np.pi * frequency * np.arange(round(seconds * rate)) / rate)[None]


@given(
    order=st.sampled_from([2, 4, 8]),
    low=st.floats(0.3, 40),
    width=st.floats(1, 50),
    rate=st.sampled_from([200, 1024, 5000]),
)
def test_designs_match_scipy(order, low, width, rate):
    high = low + width
    designs = {
        "bandpass": (band_pass(low, high, rate_hz=rate, order=order), order, (low, high)),
        "highpass": (band_pass(low, None, rate_hz=rate, order=order), order, low),
        "lowpass": (band_pass(None, high, rate_hz=rate, order=order), order, high),
        "bandstop": (mains_notch([50], rate_hz=rate), 2, (48.5, 51.5)),
    }
    for kind, (ours, *design) in designs.items():
        theirs = signal.butter(*design, kind, fs=rate, output="sos")
        responses = [
            signal.sosfreqz(one, np.geomspace(0.1, 99, 99), fs=rate)[1] for one in (ours, theirs)
        ]
        np.testing.assert_allclose(*responses, atol=1e-6)
        np.testing.assert_allclose(
            settled_state(ours), signal.sosfilt_zi(ours), rtol=1e-5, atol=1e-6
        )


@given(cuts=st.lists(st.integers(0, 999), max_size=8))
def test_chunked_filtering_matches_scipy(cuts):
    data = np.random.default_rng(0).normal(1e5, 10, size=(2, 1000))
    sections = band_pass(0.5, 30, rate_hz=250)
    stream = StreamingFilter(sections, channels=2)
    ours = np.hstack([stream.process(part) for part in np.split(data, sorted(cuts), axis=1)])
    np.testing.assert_allclose(ours, signal.sosfilt(sections, data - data[:, :1]), atol=1e-5)


def test_a_channel_restarts_at_its_new_level_after_a_gap():
    data = np.r_[np.full(50, 1e5), np.nan, np.inf, np.full(50, -3e4)][None]
    filtered = StreamingFilter(band_pass(1, None, rate_hz=250), channels=1).process(data)[0]
    assert np.isnan(filtered[50:52]).all()
    assert np.nanmax(abs(filtered)) < 1e-5
    assert np.isfinite(filtered[52:]).all()


@pytest.mark.parametrize(("frequency", "gain"), [(50, 0), (60, 0), (59.9, 0), (40, 1), (10, 1)])
def test_the_notch_removes_mains_and_keeps_the_eeg(frequency, gain):
    notch = StreamingFilter(mains_notch((50, 60), rate_hz=250), channels=1)
    amplitude = notch.process(tone(frequency, 250))[0, 500:].std() * np.sqrt(2)
    assert amplitude == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("rate", RATES)
def test_resampling_keeps_a_tones_frequency_and_amplitude(rate):
    output = Resampler(from_hz=rate, to_hz=200, channels=1).process(tone(31, rate))[0, 200:1000]
    phase = 2 * np.pi * 31 * np.arange(800) / 200
    basis = np.c_[np.sin(phase), np.cos(phase)]
    weights = np.linalg.lstsq(basis, output)[0]
    assert np.hypot(*weights) == pytest.approx(1, abs=0.005)
    assert abs(output - basis @ weights).max() < 0.005


def test_resampling_stops_what_would_alias():
    output = Resampler(from_hz=1000, to_hz=200, channels=1).process(tone(180, 1000))
    assert abs(output[0, 200:]).max() < 1e-3


@given(rate=st.sampled_from(RATES), cuts=st.lists(st.integers(0, 999), max_size=8))
def test_resampling_does_not_depend_on_the_chunks(rate, cuts):
    data = np.random.default_rng(1).normal(size=(2, 1000))
    whole = Resampler(from_hz=rate, to_hz=200, channels=2).process(data)
    stream = Resampler(from_hz=rate, to_hz=200, channels=2)
    parts = [stream.process(part) for part in np.split(data, sorted(cuts), axis=1)]
    np.testing.assert_array_equal(np.hstack(parts), whole)
    assert whole.shape[1] == int(1000 * 200 / rate)


def test_the_interpreted_filter_carries_on_into_the_compiled_one():
    data = np.random.default_rng(0).normal(100, 20, (2, 300))
    data[0, 40:45] = np.nan
    sections = band_pass(0.5, 45, rate_hz=250)
    mixed, compiled = (StreamingFilter(sections, channels=2) for _ in range(2))
    parts = [mixed.process(data[:, :100], compiled=False), mixed.process(data[:, 100:])]
    np.testing.assert_allclose(np.hstack(parts), compiled.process(data), atol=1e-9)
