"""Where profiles come from: the shipped ones, the user's folder, or any file."""

import functools
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from config.documents import read_document
from config.errors import InputError

SHIPPED = ("surgery", "icu", "coma", "sleep", "vigilance")
PARTS = ("words", "target", "alarms", "events", "display", "measures")
"""The settings that a profile holds."""


def profiles_folder() -> Path:
    return user_data_path("anesmon", appauthor=False) / "profiles"


def profile_names() -> list[str]:
    return list(dict.fromkeys([*SHIPPED, *_own_profiles()]))


def _own_profiles() -> dict[str, Path]:
    paths = sorted(profiles_folder().glob("*"))
    return {path.stem.lower(): path for path in paths if path.suffix.lower() == ".toml"}


@functools.cache
def shipped_profile(name: str) -> dict[str, Any]:
    return tomllib.loads(files("config").joinpath(f"profiles/{name}.toml").read_text("utf-8"))


def read_profile(profile: str, *, beside: Path | None = None) -> tuple[list[dict[str, Any]], str]:
    """Its tables, those of the profile that it builds on first, and where it came from.

    The last table gives it its name.
    """
    name = profile.strip().lower()
    if name in SHIPPED:
        return [shipped_profile(name), {"profile": name}], f"the profile {name}"
    if name.endswith(".toml"):
        path = (beside or Path()) / Path(profile.strip()).expanduser()
    elif (own := _own_profiles().get(name)) is not None:
        path = own
    else:
        raise InputError(
            f"There is no profile '{name}'; choose {', '.join(profile_names())} or a .toml file."
        )
    values = read_document(path)
    parent = str(values.pop("profile", SHIPPED[0])).strip().lower()
    if parent not in SHIPPED:
        raise InputError(f"In {path}, profile must be one of {', '.join(SHIPPED)}, to build on.")
    if stray := sorted(values.keys() - {"version", *PARTS}):
        raise InputError(f"In {path}, '{stray[0]}' is none of a profile's {', '.join(PARTS)}.")
    title = {"words": {"title": path.stem[:32]}}
    return [shipped_profile(parent), title, values, {"profile": path.stem.lower()}], str(path)
