"""Finding out whether a window can open. Qt itself aborts the process when it cannot."""

import os
import subprocess
import sys

from config.errors import InputError

_TIMEOUT_S = 30
_PROBE = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"
_WITHOUT_WINDOW = "use demo, run or replay with --headless"
_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0"
)


def check_screen() -> None:
    """Raise `InputError`, saying what to do, unless Qt can open a window here."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    built_in = sys.platform in ("darwin", "win32") and not platform
    if not (built_in or platform or desktop):
        raise InputError(
            f"There is no screen (DISPLAY is not set); start anesmon on a desktop, or "
            f"{_WITHOUT_WINDOW}."
        )
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise _missing_libraries(str(error)) from error
    if not built_in and platform != "offscreen":
        _probe(platform, desktop)


def _probe(platform: str, desktop: str | None) -> None:
    """Let a child process take the abort."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        complaint = "could not connect"
    else:
        if child.returncode == 0:
            return
        complaint = child.stderr.lower()
    if "could not connect" in complaint or "failed to create wl_display" in complaint:
        raise InputError(
            f"The screen {desktop or platform} does not answer; start anesmon on a desktop, or "
            f"{_WITHOUT_WINDOW}."
        )
    if platform and "could not find the qt platform plugin" in complaint:
        raise InputError(
            f"Qt has no platform '{platform}'; unset QT_QPA_PLATFORM, or {_WITHOUT_WINDOW}."
        )
    raise _missing_libraries("its platform plugin does not load")


def _missing_libraries(cause: str) -> InputError:
    remedy = (
        f"install its system libraries (on Debian or Ubuntu: sudo apt install {_DEBIAN_PACKAGES})"
        if sys.platform == "linux"
        else "reinstall it (python -m pip install --force-reinstall PySide6-Essentials)"
    )
    return InputError(f"Qt cannot start ({cause}); {remedy}, or {_WITHOUT_WINDOW}.")
