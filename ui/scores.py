"""Shows and writes how an index scored."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from monitor.batch.evaluation import ScoredCase, case_row, summarize
from recordings.results import summary_json, table_csv, write_results

_FIGURES = {
    "mae": ("MAE", "{:.2f}"),
    "r": ("Pearson r", "{:.3f}"),
    "pk": ("Pk", "{:.3f}"),
    "coverage": ("Coverage", "{:.1f}%"),
    "missed_wakefulness": ("Missed wakefulness", "{:.2f}%"),
    "false_wakefulness": ("False wakefulness", "{:.2f}%"),
    "delay_waking_s": ("Delay on waking", "{:g} s"),
    "delay_asleep_s": ("Delay on falling asleep", "{:g} s"),
}


def report_scores(cases: Sequence[ScoredCase], out: Path | None, *, inputs: Sequence[Path]) -> None:
    """Print the figures; with `out`, write them too, with a picture of each case."""
    summary = summarize(cases)
    if out is not None:
        from ui.pictures.agreement import bland_altman, case_picture
        from ui.pictures.png import as_png

        valued = [case for case in cases if not case.track.periods]
        files = {
            "summary.json": summary_json(summary),
            "cases.csv": table_csv(map(case_row, cases)),
            "bland-altman.png": as_png(bland_altman(valued)) if valued else None,
            **{f"{case.name}.png": as_png(case_picture(case)) for case in cases},
        }
        write_results(out, files, inputs=inputs)
    _print(summary, "Recordings")
    if "periods" in summary:
        _print(summary["periods"], "\nRecordings with awake or unconscious periods")


def _print(summary: Mapping[str, Any], heading: str) -> None:
    click.echo(f"{heading}: {summary['cases']}" + (" (SIMULATED)" if summary["simulated"] else ""))
    for key, (name, style) in _FIGURES.items():
        if summary[key] is None or math.isnan(summary[key]):
            continue
        low, high = summary["ci95"].get(key, (math.nan, math.nan))
        limits = "" if math.isnan(low) else f"95% CI {style.format(low)} to {style.format(high)}"
        click.echo(f"{name:24}{style.format(summary[key]):>8}   {limits}".rstrip())
