"""The recordings of a cohort, each with all that another process needs to open it."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from config.errors import InputError
from config.options import SettingsOptions
from config.settings import Settings
from recordings.case import stored_settings
from recordings.formats import SUFFIXES, open_recording
from recordings.recording import Recording

REFERENCE_SUFFIX = ".reference.csv"

_NOT_RECORDINGS = (".", "license", "licence", "readme")


@dataclass(frozen=True)
class Task:
    """One recording. `name` is unique in its cohort, and names its results."""

    path: Path
    name: str
    setup: SettingsOptions = field(default_factory=SettingsOptions)
    rate: float | None = None
    scale: float | None = None
    reference: Path | None = None
    vitals: Path | None = None

    def open(self) -> tuple[Recording, Settings]:
        """A case file brings its own settings, under those that the user gave."""
        recording = open_recording(self.path, rate=self.rate, scale=self.scale)
        return recording, self.setup.load(stored_settings(recording))

    @property
    def inputs(self) -> list[Path]:
        return [path for path in (self.path, self.reference, self.vitals) if path is not None]

    def fingerprint(self, *others: object) -> str:
        """Changes whenever a finished result would be out of date."""
        stamps = [
            (path.stat().st_size, path.stat().st_mtime_ns) for path in self.inputs if path.exists()
        ]
        facts = (version("anesmon"), self, stamps, self.setup.load().model_dump_json(), others)
        return hashlib.sha256(repr(facts).encode()).hexdigest()


def find_recordings(paths: Iterable[Path]) -> dict[str, Path]:
    """Files as given and the recordings directly inside folders, by a name for each."""
    found: list[Path] = []
    for path in paths:
        inside = sorted(filter(_is_recording, _entries(path))) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There is no recording in {path}.")
        found += inside
    found = list({path.resolve(): path for path in found}.values())
    stems = Counter(_stem(path).casefold() for path in found)
    named: dict[str, Path] = {}
    for path in found:
        name = _stem(path) if stems[_stem(path).casefold()] == 1 else path.name
        if name in named:
            raise InputError(f"{named[name]} and {path} have the same name; rename one.")
        named[name] = path
    return named


def make_tasks(
    paths: Iterable[Path],
    *,
    setup: SettingsOptions,
    rate: float | None,
    scale: float | None,
    scales: Mapping[str, float],
    reference: Path | None = None,
) -> list[Task]:
    """`scales` replaces `scale` for the recordings named; `reference` is a table or a folder."""
    named = find_recordings(paths)
    reference = reference and reference.absolute()
    if unknown := scales.keys() - named.keys():
        raise InputError(f"--scale-of names '{min(unknown)}', which is not among the recordings.")
    if reference is not None and not reference.is_dir() and len(named) > 1:
        raise InputError("For several recordings, --reference is a folder of <name>.csv files.")
    return [
        Task(
            path.absolute(),
            name,
            setup,
            rate,
            scales.get(name, scale),
            _reference_of(path.absolute(), name, reference),
        )
        for name, path in named.items()
    ]


def _reference_of(path: Path, name: str, given: Path | None) -> Path | None:
    if given is not None and not given.is_dir():
        return given
    places = [given / f"{name}{REFERENCE_SUFFIX}", given / f"{name}.csv"] if given else []
    places.append(path.with_name(_stem(path) + REFERENCE_SUFFIX))
    return next((place for place in places if place.is_file() and place != path), None)


def _entries(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith(_NOT_RECORDINGS) or name.endswith(REFERENCE_SUFFIX):
        return False
    return name.endswith(SUFFIXES) and not path.is_dir()


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
