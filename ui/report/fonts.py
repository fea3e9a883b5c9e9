"""Fonts for users' text in any script. The report's own covers Latin, Greek and Cyrillic."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"


class Fonts(NamedTuple):
    families: list[str]
    all_truetype: bool
    """Only such outlines can be embedded as they are."""
    missing: frozenset[str]


def fonts_for(text: str) -> Fonts:
    """The report's font, and installed ones for the letters that it lacks."""
    own = FT2Font(font_manager.findfont(_OWN))
    missing = {one for one in text if one.isprintable() and not own.get_char_index(ord(one))}
    families, all_truetype = [_OWN], True
    # matplotlib's own list is made once, and lacks what was installed since.
    paths = sorted(map(Path, font_manager.findSystemFonts()), key=_plainest) if missing else []
    for path in paths:
        with contextlib.suppress(RuntimeError, OSError, NotImplementedError):
            font = FT2Font(str(path))
            found = {one for one in missing if font.get_char_index(ord(one))}
            if found and font.scalable and "color" not in path.name.lower():
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                all_truetype &= path.suffix.lower() == ".ttf"
                missing -= found
        if not missing:
            break
    return Fonts(families, all_truetype, frozenset(missing))


def _plainest(path: Path) -> tuple[bool, bool, str]:
    name = path.name.lower()
    styled = any(style in name for style in ("bold", "italic", "oblique", "light", "thin", "serif"))
    return styled, path.suffix.lower() != ".ttf", name


def spelled_out(text: str, missing: frozenset[str]) -> str:
    """Letters without a font become their code points, which can at least be looked up."""
    return "".join(f"[U+{ord(one):04X}]" if one in missing else one for one in text)
