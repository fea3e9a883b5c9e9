import itertools
from contextlib import ExitStack, closing

from PySide6.QtGui import QImage

from monitor.alarms.types import Alarm, AlarmKind, Priority
from monitor.live.connections import open_output
from monitor.reading import Reading
from monitor.ward.beds import Ward
from tests.monitor.bedside import Clock
from tests.ui.display.looking import PATIENCE_MS, says, words
from ui.display.ward_window import WardWindow
from ui.wording import DASHES


def test_sixteen_beds_fit_with_value_and_alarm_and_a_silent_one_loses_its_number(show, qtbot):
    clock, high = Clock(), Alarm(AlarmKind.INDEX_HIGH, Priority.HIGH, 0)
    with ExitStack() as cleanup:
        outputs = [cleanup.enter_context(closing(open_output(f"lsl:Tile {n}"))) for n in range(16)]
        ward = cleanup.enter_context(Ward(clock=clock))
        # Other tests may be publishing too.
        window = show(WardWindow(lambda: [b for b in ward.beds() if b.name.startswith("Tile ")]))

        def showing(first):
            for number, output in list(enumerate(outputs))[first:]:
                reading = Reading(1, 60.0 + number, "ok", simulated=True)
                output.publish(reading, [high] if number == 15 else [])
            return sum(tile.bed.index is not None for tile in window.grid.tiles) == 16 - first

        qtbot.waitUntil(lambda: showing(0), timeout=PATIENCE_MS)
        tiles = window.grid.tiles
        assert all(says(tile, f"Tile {n} SIMULATED {60 + n}") for n, tile in enumerate(tiles))
        assert says(tiles[15], "!!! Index high")
        assert all(window.grid.rect().contains(tile.geometry()) for tile in tiles)
        assert not any(
            a.geometry().intersects(b.geometry()) for a, b in itertools.combinations(tiles, 2)
        )

        # A sample still on its way would arrive after the jump, and count as fresh.
        outputs[0].publish(Reading(2, 33.0, "ok", simulated=True), [])
        qtbot.waitUntil(lambda: tiles[0].bed.index == 33, timeout=PATIENCE_MS)
        clock.now += 5
        window.settle()
        qtbot.waitUntil(lambda: showing(1), timeout=PATIENCE_MS)
        assert {DASHES, "No signal"} <= set(words(tiles[0]))
        assert says(window.summary, "16 beds, 2 in alarm")
        window.timer.stop()


def test_the_command_closes_by_itself_and_leaves_its_picture(anesmon, qapp, tmp_path):
    assert anesmon("ward", "--duration", 0.1, "--screenshot", tmp_path / "ward.png").status == 0
    assert QImage(str(tmp_path / "ward.png")).width() == 1280
