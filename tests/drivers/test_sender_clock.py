from hypothesis import given
from hypothesis import strategies as st

from drivers.sender_clock import SenderClock


@given(st.floats(-1e9, 1e9), st.lists(st.floats(0, 50), max_size=30), st.sampled_from([1, 60]))
def test_lateness_is_found_to_the_stamps_resolution_whatever_the_senders_clock(
    offset, delays, step
):
    clock = SenderClock()
    for number, delay in enumerate([0, *delays]):
        now = 61.0 * number
        stamp = (now - delay + offset) // step * step
        lateness = clock.lateness_s(stamp, now, resolution_s=step)
        assert delay - 2 * step - 0.001 * now - 0.01 <= lateness <= delay + 0.01


def test_a_slow_crystal_is_never_late():
    clock = SenderClock()
    assert not any(clock.lateness_s(0.9998 * now // 1, now) for now in range(0, 3 * 86_400, 60))
