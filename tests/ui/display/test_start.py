import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from drivers.catalog import Device
from tests.ui.display.looking import PATIENCE_MS, touch
from ui.display.start_dialog import StartDialog

PORT = Device("serial", "COM3", "USB & more", ("cyton:COM3", "bis:COM3"), ("s5:COM3",))


@pytest.fixture
def dialog(show, qtbot):
    dialog = show(StartDialog(lambda: [PORT]))
    qtbot.waitUntil(dialog.search.isEnabled, timeout=PATIENCE_MS)
    return dialog


def choose(menu, text):
    next(action for action in menu.actions() if action.text().startswith(text)).trigger()


def test_the_choices_become_the_run_command(dialog):
    choose(dialog.source_menu, "BIS monitor on COM3")
    choose(dialog.vitals_menu, "GE S/5")
    touch(dialog, "ICU")
    touch(dialog, "Record")
    dialog.age.setText(" 7,5")
    assert dialog.arguments() == [
        "run", "--source=bis:COM3", "--vitals=s5:COM3", "--profile=icu", "--age=7.5", "--no-record",
    ]  # fmt: skip


def test_it_does_not_start_without_an_amplifier(dialog):
    touch(dialog, "Start")
    assert dialog.isVisible()
    assert "amplifier" in dialog.problem.text()


def test_with_no_arguments_a_refused_file_is_explained_and_the_demo_can_follow(anesmon, qapp):
    seen = []

    def act():
        for window in filter(lambda one: one.isVisible(), QApplication.topLevelWidgets()):
            if not isinstance(window, StartDialog):
                seen.append(type(window).__name__)
                window.close()
            elif window.problem.text():
                seen.append(window.problem.text())
                touch(window, "Demo")
                touch(window, "Start")
            else:
                touch(window, "Replay")
                window.file.setText("--absent.edf")
                touch(window, "Start")

    timer = QTimer(interval=20)
    timer.timeout.connect(act)
    timer.start()
    assert anesmon().status == 0
    timer.stop()
    assert "--absent.edf" in seen[0]
    assert seen[1:] == ["BedsideWindow"]
