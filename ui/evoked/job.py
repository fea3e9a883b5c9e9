"""The options, the progress bar and the output that phase, sep and sources have in common."""

import functools
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ui.commands.options import PATH, Handler, Number, split_names, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from monitor.evoked.signals import Log
    from recordings.stimuli import Stimuli

SEED = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Of the random numbers.  [default: 0]"
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Job:
    """`--out`, `--events`, `--onsets`, `--offset` and `--channels`."""

    out: Path
    stimuli: "Stimuli"
    channels: tuple[str, ...] | None

    def finish(
        self,
        name: str,
        inputs: Sequence[Path | None],
        summary: Mapping[str, Any],
        files: Mapping[str, bytes | None],
        *,
        picture: "Figure",
        log: "Log",
    ) -> None:
        """Write the results, and say in a line what was found."""
        from monitor.evoked.signals import NOTICE
        from recordings.results import summary_json, write_results

        picture.supxlabel(NOTICE, fontsize="small", color="dimgray")
        image = io.BytesIO()
        picture.savefig(image, format="png", dpi=110)
        document = {"analysis": name, **summary, "warnings": log.warnings, "notice": NOTICE}
        write_results(
            self.out,
            {"summary.json": summary_json(document), **files, f"{name}.png": image.getvalue()},
            inputs=[path for path in (*inputs, self.stimuli.table) if path is not None],
        )
        for sentence in log.warnings:
            warn(sentence)
        click.echo(summary["result"])


def job_options(handler: Handler) -> Handler:
    """Add the options of `Job`; the handler gets them as `job`."""

    @click.option("--out", type=PATH, required=True, metavar="DIR", help="For the results.")
    @click.option(
        "--events",
        metavar="NAME",
        help="A marker column, a marker's text, or COLUMN=TEXT.  [default: all markers]",
    )
    @click.option(
        "--onsets", type=PATH, metavar="FILE.csv", help="Stimulus times, in place of the markers."
    )
    @click.option(
        "--offset",
        type=Number(-1e7, 1e7),
        default=0.0,
        metavar="SECONDS",
        help="Added to every stimulus time, as for a known sound delay.",
    )
    @click.option("--channels", metavar="A,B,...", help="Use only these channels.")
    @functools.wraps(handler)
    def bundle(
        *, out: Path, events: str | None, onsets: Path | None, offset: float,
        channels: str | None, **others: Any,
    ) -> Any:  # fmt: skip
        from recordings.results import check_folder
        from recordings.stimuli import Stimuli

        check_folder(out)
        if onsets is None and events is not None and events.lower().endswith(_TABLE_SUFFIXES):
            onsets, events = Path(events), None
        stimuli = Stimuli(name=events, table=onsets, offset_s=offset)
        return handler(job=Job(out, stimuli, split_names(channels)), **others)

    return bundle


@contextmanager
def progress() -> Iterator["Log"]:
    """A bar on a terminal. Elsewhere, a line for each step."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from monitor.evoked.signals import Log

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Reading", total=1)

        def on_step(doing: str, share: float) -> None:
            # Whatever can be refused is checked in the first fifth: a refusal stays one line.
            if not console.is_terminal and share >= 0.2 and doing != bar.tasks[0].description:
                warn(f"{share:.0%} {doing}")
            bar.update(task, description=doing, completed=share)

        yield Log(on_step)
