"""Three days through the real threads, the recorder and the window, as fast as they go.

    python benchmarks/endurance.py [--hours 72] [--channels 8] [--folder DIR]

The link fails every few minutes, and the wall clock jumps. 8 channels need 26 MB an hour.
Set QT_QPA_PLATFORM=offscreen where there is no screen. Exits with 1 if anything is unaccounted for.
"""

import argparse
import itertools
import os
import random
import sys
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does, before numpy loads.

import psutil

from config.loading import load_settings
from drivers import gap_causes
from drivers.pacing import PacedSource
from drivers.simulator import SimulatedPatient
from drivers.source import Gap, Item, Samples
from drivers.stream_clock import StreamClock
from monitor.case.review import Review
from monitor.live.monitor import Monitor
from recordings.case import open_case
from recordings.case.recorder import Recorder
from recordings.case.writer import CaseWriter
from ui.display.application import run_until_closed
from ui.display.bedside import BedsideWindow
from ui.display.launch import require_display
from ui.display.sound import Speaker

HOUR_S = 3600
LINK_CAUSES = (gap_causes.DISCONNECTED, gap_causes.SILENT, gap_causes.GARBLED, gap_causes.LOST)

Figure = tuple[str, str]


def faulty_stream(seconds: float, channels: int) -> Iterator[Item]:
    """The simulated operation over and over, with dropouts and reconnections."""
    info, *operation = SimulatedPatient(channels=channels).items()
    chance, clock = random.Random(0), StreamClock()
    for item in itertools.chain([info], itertools.cycle(operation)):
        items = [item]
        if isinstance(item, Samples) and chance.random() < 1 / 300:
            gap = Gap(chance.choice([0.004, 0.2, 3, 40]), chance.choice(LINK_CAUSES))
            items += [gap, info] if gap.seconds > 10 else [gap]
        for one in items:
            clock.advance(one)
            yield one
        if clock.time_s >= seconds:
            return


def tally(items: Iterable[Item]) -> tuple[int, int, int]:
    """Samples, a checksum of their values, and whole seconds including the gaps."""
    samples = checksum = 0
    clock = StreamClock()
    for item in items:
        clock.advance(item)
        if isinstance(item, Samples):
            samples += item.data.shape[1]
            checksum = zlib.crc32(item.data.T.tobytes(), checksum)
    return samples, checksum, clock.whole_seconds


def play(path: Path, seconds: float, channels: int) -> Iterator[Figure]:
    require_display()
    settings, process = load_settings(profile="icu"), psutil.Process()
    # The trend is full after an hour, so that both ends of the case have as much to draw.
    display = settings.display.model_copy(update={"trend_minutes": 60})
    settings = settings.model_copy(update={"display": display})
    recorder = Recorder(CaseWriter.create(path, settings))
    source = PacedSource(faulty_stream(seconds, channels), speed=0)
    monitor = Monitor(source, settings, live=False, recorder=recorder)
    window = BedsideWindow(monitor, Speaker())
    window.resize(1280, 720)
    window.show()
    frames: list[tuple[int, float, int]] = []

    def note_frame() -> None:
        frames.append((monitor.state.history.end_s, time.thread_time(), process.memory_info().rss))
        if len(frames) > 2 and 2 * HOUR_S < frames[-2][0] < seconds - HOUR_S:
            del frames[-2]  # The benchmark's own notes must not be what grows.

    def wall_clock() -> datetime:
        jump = timedelta(hours=(0, -1, 9, -24)[monitor.state.history.end_s // 1800 % 4])
        return datetime.now().astimezone() + jump

    def wall_seconds() -> float:
        return wall_clock().timestamp()

    # At this speed every frame redraws everything, and 30 a second would starve the analysis.
    window.timer.setInterval(500)
    window.timer.timeout.connect(note_frame)
    began = time.monotonic()
    with (
        mock.patch("recordings.case.writer.local_now", wall_clock),
        mock.patch("time.time", wall_seconds),
        monitor,
    ):
        run_until_closed(window, done=lambda: monitor.state.finished)
    window.timer.stop()
    window.hide()
    yield "Speed", f"{seconds / (time.monotonic() - began):.0f} × real time"

    def frame_ms(start_s: float) -> float:
        used_s = [used for at_s, used, _ in frames if start_s <= at_s <= start_s + HOUR_S]
        return 1000 * (used_s[-1] - used_s[0]) / (len(used_s) - 1)

    memory = [size / 1e6 for at_s, _, size in frames if at_s >= HOUR_S]
    yield "Memory growth after the first hour", f"{max(memory) - memory[0]:.1f} MB"
    figure = f"{frame_ms(HOUR_S):.1f} ms, {frame_ms(seconds - HOUR_S):.1f} ms"
    yield "Mean frame time in the second hour, in the last", figure


def review(path: Path) -> Iterator[Figure]:
    began, case = time.monotonic(), open_case(path)
    with Review(case, case.settings) as player:
        player.wait()
        yield "Opening the case with its whole trend", f"{time.monotonic() - began:.1f} s"
        chance, slowest_s = random.Random(0), 0.0
        for _ in range(100):
            began = time.monotonic()
            player.seek(chance.uniform(0, player.duration_s))
            player.snapshot()
            player.eeg(30)
            player.history.trend(0, player.duration_s)
            player.history.spectra(0, player.duration_s)
            slowest_s = max(slowest_s, time.monotonic() - began)
    case.database.close()
    yield "Slowest of 100 seeks", f"{1000 * slowest_s:.0f} ms"


def measure(hours: float = 72, channels: int = 8, folder: Path | None = None) -> Iterator[Figure]:
    """The work and the figure of each row."""
    seconds = hours * HOUR_S
    with tempfile.TemporaryDirectory(dir=folder) as name:
        path = Path(name) / "endurance.anesmon"
        yield from play(path, seconds, channels)
        case, sent = open_case(path), tally(faulty_stream(seconds, channels))
        recorded = tally(case.items())
        [(readings,)] = case.database.select("SELECT count(*) FROM readings")
        case.database.close()
        if recorded != sent or readings != sent[2]:
            sys.exit(f"Sent {sent}, but the case has {recorded} and {readings} readings.")
        figure = f"all {sent[0]:,} samples, bit for bit, and {readings:,} readings"
        yield f"In the case file of {path.stat().st_size / 1e6:.0f} MB", figure
        yield from review(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--hours", type=float, default=72, help="of signal; at least 2")
    parser.add_argument("--channels", type=int, default=8, help="at 250 Hz")
    parser.add_argument("--folder", type=Path, help="for the case file while it runs")
    arguments = parser.parse_args()
    for row in measure(max(2, arguments.hours), arguments.channels, arguments.folder):
        print("|", " | ".join(row), "|", flush=True)
