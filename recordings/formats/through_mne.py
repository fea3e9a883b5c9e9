"""FIF and the makers' own formats, through MNE-Python."""

import re
import tempfile
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.encoding import decode
from config.errors import InputError, import_extra
from config.names.channels import Channel
from drivers.source import Event
from recordings.formats.common.assembly import assemble
from recordings.formats.common.binary import companion
from recordings.formats.common.contents import Blank, Contents, Group, check_shape, cut_off
from recordings.formats.common.sample_map import SampleMap
from recordings.formats.edf.header import GAP_ANNOTATION
from recordings.formats.identify import MNE_FORMATS
from recordings.overrides import Overrides
from recordings.recording import Recording

_FORMATS = MNE_FORMATS | {
    ".eeg": "Nihon Kohden",
    ".data": "Nicolet",
    ".dat": "Curry or BCI2000",
    ".raw": "EGI",
    ".egi": "EGI",
    ".vhdr": "BrainVision",
}
_NO_PATIENT = "[Patient]\nTestDate=1985.01.01\nTestTime=00:00:00\nBirthDate=01/01/85\nSex=\nHand=\n"


def _format(path: Path) -> str:
    """A `Raw` that is already open has no ending, and counts as FIF."""
    return _FORMATS.get(path.suffix.lower(), "FIF")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # For some damage, MNE raises nothing more specific.
        if _format(path) == "FIF":
            raise InputError(
                f"{path} is damaged, or is not a continuous recording; for averages and epochs, "
                "use anesmon sources."
            ) from error
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip(".")
        raise InputError(
            f"MNE cannot read {path} as a {_format(path)} file ({cause}); check that all its "
            "files are there and whole, or export it as EDF from the maker's software."
        ) from error


def read(path: Path, overrides: Overrides) -> Contents:
    name = _format(path)
    mne = import_extra("mne", extra="mne", purpose=f"Reading a {name} file")
    reader = {
        "FIF": partial(mne.io.read_raw_fif, allow_maxshield="yes"),
        "Nicolet": partial(mne.io.read_raw_nicolet, ch_type="eeg"),
        "Nihon Kohden": mne.io.read_raw_nihon,
        "Persyst": partial(_read_persyst, mne.io.read_raw_persyst),
        "EGI": mne.io.read_raw_egi,
    }.get(name, mne.io.read_raw)
    with _refusing(path):
        raw = reader(path, verbose="critical")
    contents = _contents(path, raw)
    if contents.started and name not in ("FIF", "EGI", "Blackrock", "MEF", "KIT"):
        # These formats hold the time on the wall, which MNE labels as UTC.
        contents.started = contents.started.replace(tzinfo=None)
    return contents


def _read_persyst(reader: Any, path: Path, **options: Any) -> Any:
    """MNE needs each field of the patient, which an anonymized layout lacks: it gets a copy."""
    text = decode(path.read_bytes())
    stated = re.search(r"(?im)^file=(.*)$", text)
    samples = companion(path, ".dat", stated[1].strip() if stated else "")
    if samples is None:
        raise FileNotFoundError(f"no {path.stem}.dat")
    with tempfile.TemporaryDirectory() as folder:
        layout = Path(folder, "copy.lay")
        try:
            layout.with_suffix(".dat").symlink_to(samples.absolute())
        except OSError:  # Windows allows links only to some users.
            return reader(path, **options)
        layout.write_text(
            _NO_PATIENT + re.sub(r"(?im)^file=.*$", "File=copy.dat", text), errors="replace"
        )
        raw = reader(layout, **options)
        raw.filenames = [samples.absolute()]
    return raw


def recording_of_raw(raw: Any) -> Recording:
    """A `Raw` that is already open, read as its file would be."""
    name = Path("The Raw")
    return assemble(name, _contents(name, raw), Overrides())


def _contents(path: Path, raw: Any) -> Contents:
    with _refusing(path):
        kinds = raw.get_channel_types()
    rate_hz, count = float(raw.info["sfreq"]), int(raw.n_times)
    check_shape(path, len(raw.ch_names), rate_hz)
    contents = Contents(
        groups=[], format_name=f"{_format(path)} file", started=raw.info["meas_date"]
    )

    def samples(chosen: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        with _refusing(path):
            return np.asarray(raw.get_data(list(chosen), start, stop, verbose="critical"))

    def readable(sample: int) -> bool:
        try:
            samples([0], sample, sample + 1)
        except InputError:
            return False
        return True

    if not readable(count - 1):
        count = bisect_left(range(count), True, key=lambda sample: not readable(sample))
        contents.warnings.append(cut_off(path))
    channels = [
        Channel(label, "V", kind)
        if kind == "eeg" and label not in raw.info["bads"]
        else Channel(label, "", kind if kind == "stim" else "other")
        for label, kind in zip(raw.ch_names, kinds, strict=True)
    ]
    for annotation in raw.annotations:
        text, at_s = str(annotation["description"]), float(annotation["onset"] - raw.first_time)
        if text == GAP_ANNOTATION:
            contents.blanks.append(Blank(at_s, float(annotation["duration"])))
        elif text in ("BAD boundary", "EDGE boundary"):  # Where recordings were joined.
            contents.blanks.append(Blank(at_s, 1 / rate_hz))
        else:
            contents.events.append(Event(text, at_s=at_s))
    contents.groups.append(Group(channels, SampleMap.of(rate_hz, count), samples))
    return contents
