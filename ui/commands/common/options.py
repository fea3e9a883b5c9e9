"""Options and messages that several commands share."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from config.errors import InputError, printable
from config.options import SettingsOptions as SettingsOptions

if TYPE_CHECKING:
    from recordings.recording import Recording

Handler = Callable[..., Any]
PATH = click.Path(path_type=Path)


class Number(click.FloatRange):
    """A range that, unlike click's own, refuses NaN and infinity."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


class _Profile(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "name|file.toml"
    choices = ("surgery", "icu", "coma", "sleep", "vigilance")

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


POSITIVE = Number(min=0, min_open=True)


def warn(sentence: str) -> None:
    """Tell the user something on standard error, which keeps standard output for results."""
    click.echo(f"anesmon: {printable(sentence)}", err=True)


@dataclass(frozen=True)
class FileOptions:
    """`--rate` and `--scale`."""

    rate: float | None = None
    scale: float | None = None

    def open(self, path: Path) -> "Recording":
        """Open a recording and pass its warnings on to the user."""
        from recordings.formats import open_recording

        recording = open_recording(path, rate=self.rate, scale=self.scale)
        for sentence in recording.warnings:
            warn(sentence)
        return recording


def split_names(text: str | None) -> tuple[str, ...] | None:
    """The names in a comma-separated option."""
    if text is None:
        return None
    names = tuple(name.strip() for name in text.split(",") if name.strip())
    if not names:
        raise InputError(f"'{text}' names nothing; give names separated by commas.")
    return names


def settings_options(handler: Handler) -> Handler:
    """Add the options of whatever computes readings; the handler gets them as `setup`."""

    @click.option(
        "--profile",
        type=_Profile(),
        help="surgery, icu, coma, sleep, vigilance, or your own.  [default: surgery]",
    )
    @click.option("--config", type=PATH, metavar="FILE.toml", help="A settings file.")
    @click.option("--channels", metavar="A,B,...", help="Use only these channels.")
    @click.option("--age", type=Number(0, 120), metavar="YEARS", help="The patient's age.")
    @click.option(
        "--awake-until",
        type=Number(30, 86_400),
        metavar="SECONDS",
        help="The patient is awake from the start until then: the awake baseline.",
    )
    @click.option("--weight", type=Number(0.3, 400), metavar="KG", help="The patient's weight.")
    @click.option("--height", type=Number(20, 260), metavar="CM", help="The patient's height.")
    @click.option("--sex", type=click.Choice(["male", "female"], case_sensitive=False))
    @click.option("--label", metavar="TEXT", help="The bed or the case. Give no patient's name.")
    @functools.wraps(handler)
    def bundle(**others: Any) -> Any:
        setup = SettingsOptions(
            profile=others.pop("profile"),
            config=others.pop("config"),
            channels=split_names(others.pop("channels")),
            age=others.pop("age"),
            awake_until_s=others.pop("awake_until"),
            label=others.pop("label"),
            weight_kg=others.pop("weight"),
            height_cm=others.pop("height"),
            sex=others.pop("sex"),
        )
        return handler(setup=setup, **others)

    return bundle


def file_options(handler: Handler) -> Handler:
    """Add the options of whatever reads a recording; the handler gets them as `files`."""

    @click.option("--rate", type=POSITIVE, metavar="HZ", help="For a file that gives no rate.")
    @click.option(
        "--scale",
        type=POSITIVE,
        metavar="MICROVOLTS_PER_UNIT",
        help="For a file that is not in microvolts and does not say so.",
    )
    @functools.wraps(handler)
    def bundle(*, rate: float | None, scale: float | None, **others: Any) -> Any:
        return handler(files=FileOptions(rate, scale), **others)

    return bundle
