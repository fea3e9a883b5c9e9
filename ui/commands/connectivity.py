"""`anesmon connectivity`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from config.errors import InputError
from ui.commands.common.options import (
    PATH,
    FileOptions,
    Number,
    SettingsOptions,
    file_options,
    settings_options,
    warn,
)
from ui.progress import progress_bar

if TYPE_CHECKING:
    from monitor.batch.matrices import MeanMatrices


@click.command("connectivity")
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="For tables and pictures.")
@click.option("--start", type=Number(min=0), default=0, metavar="SECONDS", help="Begin here.")
@click.option("--stop", type=Number(min=0), metavar="SECONDS", help="End here.")
@click.option("--window", type=click.IntRange(2, 30), metavar="SECONDS", help="[default: 10]")
@settings_options
@file_options
def command(
    file: Path,
    out: Path,
    start: float,
    stop: float | None,
    window: int | None,
    setup: SettingsOptions,
    files: FileOptions,
) -> None:
    """All-pairs transfer entropy, direction index and envelope correlation.

    Each is the mean over the clean windows. The tables [ste] and [envelope] of --config hold
    the methods' settings.
    """
    from config.documents import validate
    from monitor.batch.matrices import mean_matrices
    from monitor.batch.tasks import Task
    from recordings.results import check_folder, summary_json, write_results

    check_folder(out)
    recording, settings = Task(file, file.stem, setup, files.rate, files.scale).open()
    if window is not None:
        values = settings.model_dump()
        values["ste"]["window_s"] = values["envelope"]["window_s"] = window
        settings = validate(type(settings), values, origin="the settings")
    span_s = (start, min(math.inf if stop is None else stop, recording.duration_s))
    if span_s[0] >= span_s[1]:
        raise InputError(f"--start must lie before the end, which is at {span_s[1]:g} s.")
    with progress_bar("Connectivity") as show:
        means = mean_matrices(recording, settings, span_s=span_s, on_progress=show)
    summary = {
        "channels": means.labels,
        "span_s": span_s,
        "windows": int(means.windows.max()),
        "simulated": recording.info.simulated,
        **settings.model_dump(include={"ste", "envelope"}),
    }
    results = _tables_and_pictures(means, " (SIMULATED)" * recording.info.simulated)
    write_results(out, {"summary.json": summary_json(summary), **results}, inputs=[file])
    for sentence in recording.warnings:
        warn(sentence)
    unusable = [
        name for name, row in zip(means.labels, means.windows, strict=True) if not row.any()
    ]
    if unusable:
        warn(f"No clean window, and so no values, for {', '.join(unusable)}.")


def _tables_and_pictures(means: "MeanMatrices", mark: str) -> dict[str, bytes]:
    from dsp.transfer_entropy import direction_index
    from recordings.results import table_csv
    from ui.pictures.matrices import matrix_picture
    from ui.pictures.png import as_png

    measures = {
        "ste": (means.ste, "Symbolic transfer entropy", "bit"),
        "ste_di": (
            direction_index(means.ste),
            "Direction index: red where the source drives",
            "bit",
        ),
        **{
            f"aec_{band}": (matrix, f"Orthogonalised envelope correlation, {band}", "r")
            for band, matrix in means.aec.items()
        },
    }
    labels, results = means.labels, {}
    for name, (matrix, title, unit) in measures.items():
        rows: list[dict[str, Any]] = [
            {"source": label, **dict(zip(labels, row, strict=True))}
            for label, row in zip(labels, matrix, strict=True)
        ]
        results[f"{name}.csv"] = table_csv(rows)
        picture = matrix_picture(
            matrix, labels, title=title + mark, unit=unit, directed=unit == "bit"
        )
        results[f"{name}.png"] = as_png(picture)
    return results
