import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.source import Gap, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from monitor.pipeline import Pipeline
from tests.monitor.bedside import SETTINGS

INFOS = st.sampled_from([100.0, 199.7, 256.0]).map(lambda rate: StreamInfo(("Fp1",), rate))
GAPS = st.sampled_from([0.0004, 0.1, 1 / 3, 1.0, 2.0]).map(Gap)
SAMPLES = st.sampled_from([1, 100, 200, 256]).map(lambda count: Samples(np.ones((1, count))))


@settings(max_examples=60)
@given(st.lists(GAPS, max_size=3), INFOS, st.lists(INFOS | GAPS | SAMPLES, max_size=8))
def test_it_counts_as_the_pipeline_does(waiting, info, items):
    clock, pipeline, readings = StreamClock(), Pipeline(SETTINGS), 0
    for item in (*waiting, info, *items):
        clock.advance(item)
        readings += len(pipeline.push(item))
        assert abs(clock.time_s - pipeline.time_s) < 1e-9
        assert clock.whole_seconds == readings
