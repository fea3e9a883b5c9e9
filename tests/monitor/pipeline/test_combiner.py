import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.stresses import column
from config import load_settings
from config.model import FittedRule, Model, Scale
from config.model_inputs import INPUTS
from drivers.source import Samples, StreamInfo, Vital
from monitor.pipeline import Pipeline
from monitor.pipeline.combiner import Combiner
from monitor.pipeline.eeg import EegMeasurement
from tests.monitor.signals import RATE, simulated

# Its output is the logistic of one input, so that a test can ask for any EEG part.
DIAL = Model(
    version=1,
    inputs=(Scale(name="level_db", low=-9, high=9, mean=0, spread=1),),
    rules=(
        FittedRule(text="dial", log_weight=0, centres=(0,), widths=(1,), intercept=0, slopes=(1,)),
    ),
)


def settle(eeg, **inputs):
    combiner = Combiner(load_settings().model_copy(update={"model": DIAL}))
    inputs["level_db"] = np.log(eeg / (100 - eeg))
    vector = np.array([inputs.get(name, np.nan) for name in INPUTS])
    seen = EegMeasurement("ok", withhold=False, sqi=100, spectrum=vector)
    return [combiner.update(seen, vector) for _ in range(60)][-1]


@pytest.mark.parametrize(
    ("inputs", "sign"),
    [
        ({"ste_xy": 0.03, "ste_yx": 0.03}, 1),
        ({"ste_di_magnitude": 0.03}, -1),
        ({"aec_alpha": 0.4}, -1),
        ({"hr_rise": 30}, 1),
        ({"map_rise": 30}, 1),
        ({"mac": 0.2}, 1),
    ],
)
def test_each_input_moves_the_index(inputs, sign):
    assert sign * (settle(50, **inputs).parts.total - 50) >= 2


@pytest.mark.parametrize("inputs", [{}, {"hr_rise": -30, "map_rise": -30, "mac": 1.5}, {"mac": 0}])
def test_absent_or_reassuring_vitals_have_no_effect(inputs):
    assert settle(50, **inputs).parts.total == pytest.approx(50)


@given(eeg=st.floats(0.1, 99.9), values=st.lists(st.floats(-1, 1), min_size=7, max_size=7))
def test_the_parts_add_up_and_stay_within_their_authority(eeg, values):
    names = ("ste_xy", "ste_yx", "ste_di_magnitude", "aec_alpha", "mac", "hr_rise", "map_rise")
    scales = (1, 1, 1, 1, 1, 50, 50)
    parts = settle(eeg, **dict(zip(names, np.multiply(values, scales), strict=True))).parts
    assert parts.total == pytest.approx(parts.eeg + parts.connectivity + parts.vitals)
    assert 0 <= parts.total <= 100
    assert -8 <= parts.connectivity <= 8
    assert 0 <= parts.vitals <= 10
    assert parts.eeg < 80 or parts.total >= 80


def test_pain_raises_the_index_and_nociception_and_stale_vitals_leave_without_a_step():
    pipeline = Pipeline(load_settings())
    pipeline.push(StreamInfo(("Fp1",), RATE))
    for second in range(20, 160):
        pipeline.push(Vital("hr", 60 if second < 120 else 85, at_s=second))
        pipeline.push(Vital("art_mean", 70 if second < 120 else 95, at_s=second))
    rows = pipeline.push(Samples(simulated(240)))
    assert [rows[n].nociception for n in (15, 110, 239)] == [None, pytest.approx(0, abs=5), None]
    assert rows[158].nociception > 80
    assert (rows[158].hr, rows[158].map, rows[158].adj_vitals) == (85, 95, 8)
    assert (rows[239].hr, rows[239].vitals["hr"].state, rows[239].adj_vitals) == (None, "stale", 0)
    assert np.nanmax(np.abs(np.diff(column(rows, "adj_vitals")))) <= 0.25
