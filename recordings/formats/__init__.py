"""Readers for the files that users have. Each format's code loads when such a file is opened."""

import importlib
from collections.abc import Collection
from pathlib import Path

import numpy as np

from config.errors import InputError
from recordings.formats.common.assembly import assemble
from recordings.formats.common.contents import Contents
from recordings.recording import Recording

_READERS = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), "edf.reader"),
    **dict.fromkeys((".mat", ".set"), "matlab.reader"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "text.reader"),
    **dict.fromkeys((".fif", ".fif.gz"), "fif"),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), "xdf.reader"),
    ".vhdr": "brainvision",
    ".vital": "vitaldb",
    ".r2a": "bis",
    ".anesmon": "case",
}
_SIGNATURES = {
    b"0       ": "edf.reader",
    b"\xffBIOSEMI": "edf.reader",
    b"MATLAB ": "matlab.reader",
    b"XDF:": "xdf.reader",
    b"SQLite format 3": "case",
}
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".spa": ".r2a"}

SUFFIXES = tuple(_READERS)
"""How the names of recordings end, in lower case: for searching folders and for file dialogs."""


def open_recording(
    path: Path | str,
    *,
    rate: float | None = None,
    scale: float | None = None,
    markers: Collection[str] = (),
) -> Recording:
    """Open a recording of any supported format. Its samples are read on demand.

    Parameters
    ----------
    path
        The file. Its ending, or else its first bytes, tell the format.
    rate
        In Hz, for a file that gives none.
    scale
        In microvolts per unit. It replaces whatever unit the file gives.
    markers
        Channels that hold markers, whatever they look like.

    Returns
    -------
    A `Recording`, whose `warnings` say what was cut off, left out or assumed.

    Raises
    ------
    InputError
        With a sentence on why the file cannot be read.

    Examples
    --------
    >>> import anesmon, pathlib
    >>> _ = pathlib.Path("eeg.csv").write_text("Fp1,Fp2\\n" + "1.5,-2.5\\n3.5,0.5\\n" * 250)
    >>> recording = anesmon.open_recording("eeg.csv", rate=250)
    >>> recording.info.labels, recording.duration_s
    (('Fp1', 'Fp2'), 2.0)
    >>> recording.read(0, 2)
    array([[ 1.5,  3.5],
           [-2.5,  0.5]])
    """
    path = Path(path)
    try:
        path, reader = _identify(path)
        if reader == "case":
            from recordings.case import open_case

            return open_case(path)
        # The numbers in a damaged file overflow on their way to the checks that refuse them.
        with np.errstate(all="ignore"):
            contents: Contents = importlib.import_module(f"{__name__}.{reader}").read(path, rate)
            return assemble(path, contents, rate=rate, scale=scale, markers=markers)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or path}: {error.strerror or error}."
        ) from error


def _identify(path: Path) -> tuple[Path, str]:
    """The main file of the recording, and the module that reads it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a recording in it.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty.")
    if main_suffix := _COMPANIONS.get(path.suffix.lower()):
        main = path.with_suffix(main_suffix.upper() if path.suffix.isupper() else main_suffix)
        if not main.is_file():
            raise InputError(f"{path} cannot be read without {main.name} beside it.")
        return _identify(main)
    for suffix, reader in _READERS.items():
        if path.name.lower().endswith(suffix):
            return path, reader
    with path.open("rb") as file:
        head = file.read(16)
    return path, next(
        (name for mark, name in _SIGNATURES.items() if head.startswith(mark)), "text.reader"
    )
