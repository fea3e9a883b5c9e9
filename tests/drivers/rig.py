"""What the tests of live links share."""

import itertools
import secrets
import socket
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from hypothesis import strategies as st

from drivers.emulation.faults import parse_fault
from drivers.emulation.player import play
from drivers.source import Gap, Samples, StreamInfo, Vital
from monitor.live.connections import open_source, open_vitals

TIMEOUT_S = 60
LABELS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
cut_sizes = st.lists(st.integers(1, 150), min_size=1, max_size=20)


def pieces(data, sizes):
    """`data` cut into pieces of these sizes, over and over."""
    start = 0
    for size in itertools.cycle(sizes):
        if start >= len(data):
            return
        yield data[start : start + size]
        start += size


def fed(parser, data, sizes=(1 << 30,)):
    return [item for piece in pieces(data, sizes) for item in parser.feed(piece)]


def noise(channels, count, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, count))


def stream(data, rate_hz, *notes, simulated=False):
    labels = (*LABELS, *(f"E{number}" for number in range(9, 17)))[: len(data)]
    info = StreamInfo(labels, rate_hz, "test", simulated)
    return info, [info, *notes, Samples(data)]


def of(kind, items):
    return [item for item in items if isinstance(item, kind)]


def joined(items):
    return np.hstack([item.data for item in of(Samples, items)])


def sample_count(items):
    return sum(item.data.shape[1] for item in of(Samples, items))


def causes_of(items):
    return {gap.cause for gap in of(Gap, items)}


def unique_name():
    """LSL streams of tests that run side by side see each other."""
    return f"test-{secrets.token_hex(4)}"


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def read_until(source, enough):
    items, deadline = [], time.monotonic() + TIMEOUT_S
    while not enough(items):
        assert time.monotonic() < deadline, f"timed out after {items[-3:]}"
        items += source.read()
    return items


def read_samples(source, count):
    return read_until(source, lambda items: sample_count(items) >= count)


@contextmanager
def connected(spec, *, vitals=False):
    with closing((open_vitals if vitals else open_source)(spec)) as source:
        source.open()
        yield source


@contextmanager
def playing(device, items, *, speed=1.0, faults=()):
    """Runs an emulator in a thread, and yields the spec that connects to it."""
    stop, planned = threading.Event(), [parse_fault(text) for text in faults]
    thread = threading.Thread(
        target=play, args=(device, items), kwargs={"speed": speed, "faults": planned, "stop": stop}
    )
    device.plug()
    thread.start()
    try:
        yield device.options[0][1]
    finally:
        stop.set()
        thread.join()
        device.unplug()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def dial(port):
    """None while nothing listens."""
    with suppress(ConnectionRefusedError):
        return socket.create_connection(("127.0.0.1", port), TIMEOUT_S)


def shown(items):
    """The latest value of each vital sign that has one."""
    latest = {vital.name: vital.value for vital in of(Vital, items)}
    return {name: value for name, value in latest.items() if value is not None}


def edits(size):
    return st.lists(
        st.tuples(st.integers(0, size), st.integers(0, 4), st.binary(max_size=4)), max_size=5
    )


def edited(data, changes):
    for at, removed, added in changes:
        data = data[:at] + added + data[at + removed :]
    return data


def conversation(dialogue, seconds, answer=lambda request: b"", start=0.0):
    """What a dialogue sends, with the times, to a device that answers so."""
    sent = []
    for now in np.arange(start, start + seconds, 0.04):
        for request in dialogue.requests(now):
            sent.append((now, request))
            dialogue.receive(answer(request), now)
    return sent
