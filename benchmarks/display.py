"""What the window costs: 8 simulated channels at 250 Hz in real time, new and at hour 72.

python benchmarks/display.py [--seconds 60] [--size 1920x1080]
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil

from config.loading import load_settings
from drivers.simulator import SimulatedSource
from drivers.source import Item, Samples
from monitor.history import SERIES, SPAN_S, SPECTRA_SHAPE, History
from monitor.pipeline import warm_up
from monitor.reading import Reading
from monitor.runner import Monitor
from monitor.state import Past
from ui.display.launch import require_display

_SETTLE_S = 15


class TimedSource(SimulatedSource):
    """Notes when the last sample of each second leaves it."""

    def __init__(self) -> None:
        super().__init__()
        self.completed: dict[int, float] = {}
        self._samples = 0

    def read(self) -> list[Item]:
        items = super().read()
        self._samples += sum(item.data.shape[1] for item in items if isinstance(item, Samples))
        self.completed.setdefault(self._samples // 250, time.monotonic())
        return items


class LongHistory(History):
    """72 hours of made-up readings, which new ones follow."""

    def __init__(self) -> None:
        super().__init__()
        random = np.random.default_rng(0)
        for start in range(0, SPAN_S, 3600):
            self.load(
                np.arange(start + 1, start + 3601),
                random.normal(50, 4, (3600, len(SERIES))).astype(np.float32),
                random.normal(10, 4, (3600, *SPECTRA_SHAPE)).astype(np.float32),
            )

    def add(self, readings: Iterable[Reading]) -> None:
        super().add(replace(one, time_s=one.time_s + SPAN_S) for one in readings)


def measure(seconds: float, size: Sequence[int], *, old: bool) -> str:
    from PySide6.QtCore import QEvent, QObject

    from ui.display.application import run_until_closed
    from ui.display.bedside import BedsideWindow
    from ui.display.sound import Speaker

    source, frames, delays = TimedSource(), [], {}

    class Watcher(QObject):
        def eventFilter(self, watched: QObject, event: QEvent) -> bool:  # noqa: N802
            if event.type() == QEvent.Type.Paint and watched is window.index:
                second = int(window.index.reading.time_s)
                delays.setdefault(second, time.monotonic() - source.completed.get(second, np.nan))
            elif event.type() == QEvent.Type.Paint:
                frames.append(time.monotonic())
            return False

    past = Past(LongHistory()) if old else None
    with Monitor(source, load_settings(), past=past) as monitor, closing(Speaker()) as speaker:
        window, watcher = BedsideWindow(monitor, speaker), Watcher()
        window.index.installEventFilter(watcher)
        window.eeg.frame.traces.installEventFilter(watcher)
        window.resize(*size)
        window.show()
        if old:
            window.trend.span_s = SPAN_S
        run_until_closed(window, done=lambda: monitor.history.end_s % SPAN_S >= _SETTLE_S)
        start, used, drawn = time.monotonic(), time.process_time(), time.thread_time()
        run_until_closed(window, done=lambda: time.monotonic() - start >= seconds)
        elapsed = time.monotonic() - start
        used, drawn = time.process_time() - used, time.thread_time() - drawn
        window.timer.stop()
        window.hide()
    late = [delay for second, delay in delays.items() if second > _SETTLE_S]
    return (
        f"{sum(moment >= start for moment in frames) / elapsed:.1f} frames/s, "
        f"{used / elapsed:.0%} of a core ({drawn / elapsed:.0%} for the window), "
        f"sample to number {1000 * np.nanpercentile(late, 99):.0f} ms (99th percentile), "
        f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--size", default="1920x1080")
    options = parser.parse_args()
    require_display()
    warm_up()
    size = [int(length) for length in options.size.split("x")]
    for name, old in (("new case", False), ("hour 72", True)):
        print(f"{options.size}, {name}: {measure(options.seconds, size, old=old)}")


if __name__ == "__main__":
    main()
