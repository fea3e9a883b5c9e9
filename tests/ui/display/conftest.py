from contextlib import ExitStack

import pytest

from drivers.source import Samples
from monitor.live.monitor import Monitor
from tests.monitor.bedside import SETTINGS, Clock, HandSource, until
from ui.display.application import application
from ui.display.bedside import BedsideWindow


class Ear:
    """Takes the place of the loudspeaker."""

    works = True

    def __init__(self):
        self.heard = []

    def play(self, priority, volume):
        self.heard.append(priority)
        self.volume = volume

    def stop(self):
        self.heard.append("stop")


@pytest.fixture
def ear():
    return Ear()


@pytest.fixture
def show(qtbot):
    """Opens a widget on the smallest supported screen."""
    application()
    shown = []

    def open_widget(widget, size=(1024, 600)):
        shown.append(widget)
        widget.resize(*size)
        widget.show()
        widget.activateWindow()
        qtbot.waitUntil(widget.isActiveWindow)
        return widget

    yield open_widget
    for widget in shown:
        widget.hide()
        widget.deleteLater()


class Bedside:
    """The real window on a real monitor, whose signal and clock the test moves."""

    def __init__(self, monitor, source, clock, window):
        self.monitor, self.source, self.clock, self.window = monitor, source, clock, window
        self._sent_s = 0

    def send(self, items):
        """`Samples` must be whole seconds."""
        items = list(items)
        self.source.send(items)
        self._sent_s += sum(
            1 if isinstance(item, Samples) else getattr(item, "seconds", 0) for item in items
        )
        until(lambda: self.monitor.state.snapshot().reading.time_s >= self._sent_s)
        self.window.settle()


@pytest.fixture
def bedside(show, ear):
    with ExitStack() as cleanup:

        def start(items=(), settings=SETTINGS, **options):
            source, clock = HandSource(), Clock()
            monitor = cleanup.enter_context(Monitor(source, settings, clock=clock, **options))
            bed = Bedside(monitor, source, clock, show(BedsideWindow(monitor, ear)))
            cleanup.callback(bed.window.timer.stop)
            bed.send(items)
            return bed

        yield start
