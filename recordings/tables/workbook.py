"""Spreadsheets, through python-calamine, as the text that their CSV export would be."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from config.errors import InputError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SEPARATOR = ";"

_MAX_BYTES = 128 << 20
_MAX_CELLS = 4_000_000


def sheet_text(path: Path) -> tuple[str, list[str]]:
    """The first sheet that holds numbers, and a remark if there are others."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            names = workbook.sheet_names
            for name in names:
                rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                has_numbers = any(not isinstance(cell, str) for row in rows for cell in row)
                if has_numbers or name == names[-1]:
                    text = io.StringIO()
                    writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
                    writer.writerows(_texts(rows))
                    remark = f"Of the sheets in {path.name}, only '{name}' is read."
                    return text.getvalue(), [remark] if len(names) > 1 else []
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"{path} is an archive, or a workbook that is damaged or locked; save its table as CSV."
        ) from error
    raise InputError(f"{path} is empty.")


def _check_size(path: Path) -> None:
    """The library sets memory aside for the whole rectangle up to the furthest cell."""
    size, cells = path.stat().st_size, 0
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            for name in archive.namelist() if size <= _MAX_BYTES else ():
                if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                    cells = max(cells, _rectangle(archive.read(name)))
    if size > _MAX_BYTES or cells > _MAX_CELLS:
        raise InputError(
            f"{path} is beyond the {_MAX_BYTES >> 20} MB unpacked and {_MAX_CELLS:,} cells "
            "allowed for a workbook; save its table as CSV."
        )


def _rectangle(sheet: bytes) -> int:
    height = width = 0
    for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]{0,200}(?<!/)>', sheet):
        column = 0
        for letter in cell[1]:
            column = 26 * column + letter - ord("A") + 1
        height, width = max(height, int(cell[2])), max(width, column)
    return height * width


def _texts(rows: Sequence[Sequence[object]]) -> Iterator[list[str]]:
    """The library gives a time stamp at midnight as a bare date."""
    stamped = {at for row in rows for at, cell in enumerate(row) if isinstance(cell, datetime)}
    for row in rows:
        yield [
            f"{cell} 00:00:00" if at in stamped and type(cell) is date else _text(cell)
            for at, cell in enumerate(row)
        ]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "milliseconds")
    if isinstance(cell, time):
        return cell.isoformat("milliseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(cell).split())
