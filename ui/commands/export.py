"""`anesmon export`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from config.errors import InputError
from ui.commands.common.options import PATH, FileOptions, file_options, warn

if TYPE_CHECKING:
    from recordings.case import Case


@click.command("export")
@click.argument("case", type=PATH)
@click.option(
    "--out", type=PATH, required=True, metavar="FILE", help="An .edf, .bdf or .csv file to write."
)
@click.option(
    "--table",
    type=click.Choice(["readings", "eeg", "vitals", "events"], case_sensitive=False),
    help="What a CSV file holds.  [default: readings for a case file, else eeg]",
)
@file_options
def command(case: Path, out: Path, table: str | None, files: FileOptions) -> None:
    """Write a case file or any recording as EDF+, BDF+ or CSV.

    EDF+ and BDF+ hold the EEG, with gaps, events and alarms as annotations.
    """
    from drivers.source import Event
    from monitor.case.storage import stored_log
    from recordings.case import Case
    from recordings.export import export_recording

    if out.suffix.lower() not in (".edf", ".bdf", ".csv"):
        raise InputError(f"Name {out} with the ending .edf, .bdf or .csv.")
    recording = files.open(case)
    if out.exists() and out.samefile(case):
        raise InputError(f"{out} is the input; choose another name for the output.")
    events = list(recording.events)
    if isinstance(recording, Case):
        if out.suffix.lower() == ".csv" and table in (None, "readings"):
            _write_readings(recording, out)
            return
        events += [Event(entry.text, "alarm", entry.time_s) for entry in stored_log(recording)]
        events.sort(key=lambda event: event.at_s or 0.0)
    elif table == "readings":
        raise InputError(f"Only a case file holds readings; anesmon analyze computes {case}'s.")
    for sentence in export_recording(recording, out, table=table or "eeg", events=events):
        warn(sentence)


def _write_readings(case: "Case", out: Path) -> None:
    from drivers.gap_causes import NOT_RECORDED
    from monitor.case.storage import stored_reading
    from monitor.outputs.csv import RowWriter
    from monitor.reading import Reading
    from recordings.safe_write import replacing

    seconds = range(1, int(case.end_s + 1e-6) + 1)
    with replacing(out) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        RowWriter(stream).write(
            stored_reading(case.database, second)
            or Reading(float(second), status=NOT_RECORDED, simulated=case.info.simulated)
            for second in seconds
        )
