"""How the commands open a window."""

import importlib
import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ui.display.screen import NoWindowError, working_screen

if TYPE_CHECKING:
    from monitor.case.review import Review
    from monitor.live.monitor import Monitor
    from ui.display.window import CaseWindow


def start_qt() -> None:
    """Raises `InputError` with a sentence that says what to do where there can be no window."""
    with working_screen():
        from ui.display.application import application

        application()


def require_display(*, for_picture: bool = False) -> None:
    """`start_qt`, ready for a monitor's window. For a picture, it need not be on a screen."""
    try:
        start_qt()
    except NoWindowError:
        if not for_picture:
            raise
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        start_qt()
    # Loaded now, the window need not share the interpreter with a monitor that is warming up.
    importlib.import_module("ui.display.bedside")


def show_monitor(
    monitor: "Monitor", *, screenshot: Path | None = None, sensor_check: bool = False
) -> bool:
    """Show a started monitor until its window closes, and return whether the user closed it.

    Call `require_display` first.
    """
    from ui.display.bedside import BedsideWindow
    from ui.display.sound import Speaker

    with closing(Speaker()) as speaker:
        window = BedsideWindow(monitor, speaker)
        if sensor_check:
            window.begin_sensor_check()
        _show(window, screenshot)
    return window.ended_by_user


def show_review(review: "Review", *, screenshot: Path | None = None) -> None:
    """Show a started review until its window closes. Call `require_display` first."""
    from ui.display.review_window import ReviewWindow

    _show(ReviewWindow(review), screenshot)


def _show(window: "CaseWindow", screenshot: Path | None) -> None:
    from ui.display.application import run_window

    view = window.view
    run_window(window, lambda: view.closing or bool(screenshot and view.finished), screenshot)
