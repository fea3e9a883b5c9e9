"""Electrode names of the 10-10 system, and how to find them in a channel label."""

import re

_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_ROW_ALIASES = {"FT": "FC", "T": "C", "TP": "CP"}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SPELLING = {row.upper(): row for row in (*_ROWS, *_ROW_ALIASES)}
_NAME = re.compile(rf"({'|'.join(_SPELLING)})(Z|10|[1-9])")


def electrode_name(label: str) -> str | None:
    """The standard name of a label's active electrode: `EEG t3-Ref` gives `T7`."""
    bare = re.sub(r"^\s*EEG[\s_:.-]*", "", label.upper())
    first = re.split(r"[^A-Z0-9]+", bare.strip())[0]
    match = _NAME.fullmatch(_OLD_NAMES.get(first, first))
    return _SPELLING[match[1]] + match[2].lower() if match else None


def electrode_grid(label: str) -> tuple[int, int] | None:
    """(row, column) of an electrode: row 0 is Fp and 8 is O; column 0 is the midline, left < 0."""
    name = electrode_name(label)
    match = _NAME.fullmatch(name.upper()) if name else None
    if match is None:
        return None
    row = _SPELLING[match[1]]
    number = 0 if match[2] == "Z" else int(match[2])
    column = -(number + 1) // 2 if number % 2 else number // 2
    return _ROWS.index(_ROW_ALIASES.get(row, row)), column
