"""`anesmon ward`."""

import math
import time
from pathlib import Path

import click

from ui.commands.common.monitoring import Showing
from ui.commands.common.options import PATH, POSITIVE

_GLANCE_S = 5


@click.command("ward")
@click.option("--duration", type=POSITIVE, metavar="SECONDS", help="Close after this long.")
@click.option(
    "--screenshot",
    type=PATH,
    metavar="FILE.png",
    help=f"Save the window at the end: by default after {_GLANCE_S} s.",
)
def command(duration: float | None, screenshot: Path | None) -> None:
    """Show every monitor that was started with --publish lsl, each as a tile.

    A bed that falls silent shows "no signal" within 5 seconds.
    """
    Showing(screenshot=screenshot).check()
    from monitor.ward.beds import Ward
    from ui.display.application import run_window
    from ui.display.ward_window import WardWindow

    with Ward() as ward:
        end_s = time.monotonic() + (duration or (_GLANCE_S if screenshot else math.inf))
        run_window(WardWindow(ward.beds), lambda: time.monotonic() >= end_s, screenshot)
