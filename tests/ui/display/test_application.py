import threading
import weakref

from PySide6.QtWidgets import QLabel

from ui.display.application import application


def test_garbage_is_collected_on_the_windows_thread_alone(qtbot):
    application()
    collectors = []

    def litter():
        cycle = QLabel()
        cycle.itself = cycle
        weakref.finalize(cycle, lambda: collectors.append(threading.current_thread()))

    litter()
    kept = []
    busy = threading.Thread(target=lambda: kept.extend([] for _ in range(200_000)))
    busy.start()
    busy.join()
    qtbot.waitUntil(lambda: bool(collectors))
    assert collectors == [threading.main_thread()]
