"""Finding out whether a window can open. Qt itself aborts the process when it cannot."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from config.errors import InputError

_TIMEOUT_S = 30
_PROBE = (
    "import sys; from PySide6.QtGui import QGuiApplication; app = QGuiApplication([]); "
    "print('connected', flush=True); sys.stdin.read()"
)
_WITHOUT_WINDOW = "use demo, run or replay with --headless"
_ON_A_DESKTOP = "start anesmon on a desktop"
_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0"
)


class NoWindowError(InputError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}, or {_WITHOUT_WINDOW}.")
        self.cause, self.remedy = cause, remedy


@contextmanager
def working_screen() -> Iterator[None]:
    """Start Qt within this block. Raises `NoWindowError`, saying what to do, where it cannot.

    A child process takes the abort. It stays connected meanwhile, because an X server that loses
    its last client resets, and refuses new ones while it does.
    """
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    built_in = sys.platform in ("darwin", "win32") and not platform
    if not (built_in or platform or desktop):
        raise NoWindowError("There is no screen (DISPLAY is not set)", _ON_A_DESKTOP)
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise _missing_libraries(str(error)) from error
    if built_in or platform == "offscreen":
        yield
        return
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _PROBE],
        stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True, errors="replace",
    ) as child:  # fmt: skip
        deadline = threading.Timer(_TIMEOUT_S, child.kill)
        deadline.start()
        try:
            complaint = ""
            for line in child.stdout or ():
                if line.strip() == "connected":
                    break
                complaint += line.lower()
            else:
                _refuse(complaint, platform, desktop)
            yield
        finally:
            deadline.cancel()
            child.kill()


def _refuse(complaint: str, platform: str, desktop: str | None) -> NoReturn:
    if not complaint or "could not connect" in complaint or "create wl_display" in complaint:
        raise NoWindowError(f"The screen {desktop or platform} does not answer", _ON_A_DESKTOP)
    if platform and "could not find the qt platform plugin" in complaint:
        raise NoWindowError(f"Qt has no platform '{platform}'", "unset QT_QPA_PLATFORM")
    raise _missing_libraries("its platform plugin does not load")


def _missing_libraries(cause: str) -> NoWindowError:
    remedy = (
        f"install its system libraries (on Debian or Ubuntu: sudo apt install {_DEBIAN_PACKAGES})"
        if sys.platform == "linux"
        else "reinstall it (python -m pip install --force-reinstall PySide6-Essentials)"
    )
    return NoWindowError(f"Qt cannot start ({cause})", remedy)
