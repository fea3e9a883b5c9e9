"""`anesmon` with no command."""

import click

from config.errors import InputError
from ui.display.launch import start_qt


def start() -> None:
    """Ask what to monitor and run that command. If it refuses, ask again and say why."""
    start_qt()
    from ui.display.start_dialog import StartDialog

    root = click.get_current_context().find_root().command
    dialog = StartDialog()
    while dialog.ask():
        try:
            root.main(dialog.arguments(), prog_name="anesmon", standalone_mode=False)
        except click.ClickException as error:
            dialog.problem.setText(error.format_message())
        except InputError as error:
            dialog.problem.setText(str(error))
        else:
            return
