"""`anesmon report`."""

import time
from pathlib import Path

import click

from config.errors import InputError
from ui.commands.common.options import (
    PATH,
    FileOptions,
    SettingsOptions,
    file_options,
    settings_options,
)


@click.command("report")
@click.argument("case", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="FILE.pdf", help="The report to write.")
@settings_options
@file_options
def command(case: Path, out: Path, setup: SettingsOptions, files: FileOptions) -> None:
    """Write a PDF of one or two pages about a case file or any recording.

    It shows the trend, spectral array, vital signs, events, alarms and time in range.
    """
    if out.suffix.lower() != ".pdf":
        raise InputError(f"A report is a PDF; name {out} with the ending .pdf.")
    from monitor.case.review import Review
    from recordings.case import stored_settings
    from ui.progress import progress_bar
    from ui.report import write_report

    recording = files.open(case)
    with Review(recording, setup.load(stored_settings(recording))) as review:
        review.pause()
        with progress_bar("Going through the case") as advance:
            while review.progress < 1:
                advance(review.progress)
                time.sleep(0.05)
        review.wait()
        review.seek(review.duration_s)
        write_report(review, out, source=case)
