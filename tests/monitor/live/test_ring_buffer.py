import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.source import Event, Gap, Samples, StreamInfo
from drivers.stream_clock import StreamClock
from monitor.live.recent_eeg import RecentEeg
from monitor.live.ring_buffer import RingBuffer
from monitor.status import OVERRUN


def put(ring, item):
    stream = StreamClock()
    stream.advance(StreamInfo(("Fp1",), 100))
    return ring.put(item, now=0.0, stream=stream)


@given(st.lists(st.tuples(st.integers(1, 40_000), st.booleans()), min_size=1, max_size=30))
def test_every_sample_comes_out_in_its_place_or_is_counted_as_a_gap(steps):
    ring, sent, items = RingBuffer(300_001), 0, []
    for count, take in steps:
        put(ring, Samples(np.arange(sent, sent + count) + np.array([[0.0], [0.25], [0.5]])))
        sent += count
        items += ring.take().items if take else []
    ring.close()
    while batch := ring.take():
        items += batch.items
    position = lost = 0
    for item in items:
        if isinstance(item, Gap):
            count = round(item.seconds * 100)
            lost += count
        else:
            count = item.data.shape[1]
            assert np.array_equal(item.data[2], np.arange(position, position + count) + 0.5)
        position += count
    assert (position, lost) == (sent, ring.overrun_samples)


def test_an_overrun_is_one_gap_with_its_cause_and_notes_keep_their_order():
    ring = RingBuffer(100)
    accepted = [put(ring, Samples(np.ones((1, 60)))) for _ in range(3)]
    put(ring, Event("incision"))
    samples, gap, event = ring.take().items
    assert [type(item) for item in accepted] == [Samples, Gap, Gap]
    assert samples.data.shape == (1, 60)
    assert (gap.seconds, gap.cause, event.text) == (1.2, OVERRUN, "incision")


def test_the_trace_holds_the_newest_eeg_with_its_gaps():
    trace = RecentEeg()
    assert trace.latest(1) is None
    trace.push(StreamInfo(("Fp1",), 100.0))
    for part in np.split(np.arange(9000.0)[None], [10, 5000, 8020], axis=1):
        trace.push(Samples(part))
    trace.push(Gap(0.5))
    latest = trace.latest(40)
    assert latest.end_s == 90.5
    np.testing.assert_array_equal(latest.data[0], [*range(5050, 9000), *[np.nan] * 50])
