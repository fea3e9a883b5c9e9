import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.emulation.terminal import PseudoTerminal
from drivers.s5.emulator import S5Emulator
from drivers.s5.protocol import S5Parser, decode_numerics, decode_request, encode_request
from drivers.source import Vital
from drivers.vital_ages import CuffClock
from tests.drivers import rig

REQUEST = bytes.fromhex(
    "7E 31 00 00 06" + " 00" * 17 + " FF" + " 00" * 18 + " 01 0A 00 0E 00 00 00 00 00 4F 7E"
)


def frame(groups, *, kind=0):
    """Built from the layout alone, with an extension class ahead of the wanted subrecord."""
    data = bytearray(270)
    for offset, (label, *values) in groups.items():
        struct.pack_into(f"<IH{len(values)}h", data, offset, 3, label, *values)
    subrecords = b"".join(
        bytes(4) + body + struct.pack("<BBH", 0, 0, number << 8)
        for body, number in ((b"\x11" * 270, 1), (data, kind))
    )
    header = struct.pack("<h14xhBhBhB", 40 + len(subrecords), 0, 1, 278, 1, 0, 0xFF).ljust(
        40, b"\0"
    )
    record = header + subrecords
    record += bytes([sum(record) % 256])
    return b"\x7e" + record.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def values(data, sizes=(1 << 30,)):
    vitals = [v for record in rig.fed(S5Parser(), data, sizes) for v in decode_numerics(record)]
    return {vital.name: vital.value for vital in vitals if vital.value is not None}


def test_the_request_equals_the_worked_example():
    assert encode_request(10, classes=14) == REQUEST
    assert [decode_request(record) for record in S5Parser().feed(REQUEST)] == [10]


@given(st.binary(max_size=200), rig.cut_sizes)
def test_values_are_scaled_and_the_arterial_line_is_found_by_its_label(garbage, sizes):
    groups = {
        0: (0, 0x7E, 0, 0, 0, 0x7D),  # Both need escaping.
        16: (2, 1200, 600, 800),  # Central venous.
        30: (1, 12000, 7000, 8650),
        72: (0, -32767, -32766, -32001),
        94: (0, 3660),
        118: (0, 9800, 64),
        132: (0, 500, 0, 12, 7000),
        166: (5, 610, 700, 95),
    }
    assert values(garbage + frame(groups), sizes) == pytest.approx(
        {"hr": 126, "art_sys": 120, "art_dia": 70, "art_mean": 86.5, "temp": 36.6, "spo2": 98}
        | {"pulse": 64, "etco2": 35, "rr": 12, "desflurane": 6.1, "mac": 0.95}
    )


def test_damaged_frames_and_other_classes_give_nothing():
    good = frame({0: (0, 60)})
    assert values(good)["hr"] == 60
    assert values(good[:400] + b"\1" + good[401:]) == values(good[:300] + b"\x7e") == {}
    assert values(frame({0: (0, 60)}, kind=2)) == {}


@given(st.lists(st.binary(max_size=2000), max_size=5), st.binary(min_size=40, max_size=400))
def test_random_bytes_are_survived_with_a_small_buffer(chunks, record):
    parser = S5Parser()
    for chunk in [*chunks, bytes(10_000)]:
        parser.feed(chunk)
        assert len(parser.pending) < 3000
    assert all(vital.age_s == 0 for vital in decode_numerics(record[:14] + bytes(2) + record[16:]))


def test_a_repeated_cuff_pressure_ages_until_one_of_its_values_changes():
    cuff = CuffClock()

    def ages(now, systolic):
        vitals = [Vital("hr", 60), Vital("nibp_sys", systolic), Vital("nibp_mean", 80)]
        return [vital.age_s for vital in cuff.aged(vitals, now)]

    assert [ages(5, 120), ages(305, 120), ages(310, 118)] == [[0, 0, 0], [0, 300, 300], [0, 0, 0]]


@rig.needs_terminal
def test_a_monitor_that_is_absent_and_later_unplugged_is_picked_up(tmp_path):
    sent = {"hr": 63, "art_mean": 71, "nibp_sys": 118, "etco2": 38, "sevoflurane": 1.9}
    _, items = rig.stream(np.zeros((1, 10_000)), 100, *(Vital(*pair) for pair in sent.items()))
    with rig.connected(f"s5:{tmp_path / 'port'}", vitals=True) as source:
        for _ in range(2):
            rig.read_until(source, lambda _: "not plugged in" in (source.problem or ""))
            with rig.playing(S5Emulator(PseudoTerminal(tmp_path / "port")), items):
                read = rig.read_until(source, bool)
            assert source.problem is None
            assert {v.name: v.value for v in read} == pytest.approx(sent)
