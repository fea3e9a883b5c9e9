"""`anesmon` with no command: a day of cases without a terminal."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from config.errors import InputError
from ui.commands.common.monitoring import stop_requested
from ui.display.launch import start_qt

if TYPE_CHECKING:
    from monitor.live.monitor import Monitor


@dataclass
class _Day:
    next_patient: bool = False


def start() -> int:
    """Ask what to do and run that command, again and again. Returns the worst exit status."""
    start_qt()
    from ui.display.application import ask
    from ui.display.start.dialog import StartDialog

    root = click.get_current_context().find_root().command
    dialog, status = StartDialog(), 0
    while ask(dialog):
        day, arguments = _Day(), dialog.arguments
        try:
            outcome = root.main(arguments, prog_name="anesmon", standalone_mode=False, obj=day)
        except click.ClickException as error:
            dialog.problem.setText(error.format_message())
        except InputError as error:
            dialog.problem.setText(str(error))
        else:
            status = max(status, outcome or 0)
            if stop_requested() or (arguments[0] == "run" and not day.next_patient):
                break
            if day.next_patient:
                dialog.next_patient()
            dialog.offer_to_resume()
    return status


def after_case(monitor: "Monitor", loss: str | None) -> int:
    """Show the summary, and go on to the next patient if there is one."""
    from ui.display.start.summary import show_summary

    if not show_summary(monitor.state, monitor.case_path, loss):
        return 0
    day = click.get_current_context().find_object(_Day)
    if day is None:
        return start()
    day.next_patient = True
    return 0
