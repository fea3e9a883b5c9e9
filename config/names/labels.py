"""Headings and channel labels, however they are spelled."""

import re

_BRACKETED_UNIT = re.compile(r"(.*?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_TRAILING_UNIT = re.compile(
    r"(.+?)(?:[\s_/,]+in)?[\s_/,]+"
    r"([muµμn]?[sv]|m?secs?|(?:milli|micro)?(?:second|volt)s?|min(?:ute)?s?|h|hours?"
    r"|mmhg|kpa|bpm|%|pct|percent|(?:°|deg)[cf])",
    re.IGNORECASE,
)


def simplify(name: str) -> str:
    """Lower-case letters and digits only, so that spellings of a name compare equal."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("₂", "2"))


def split_unit(heading: str) -> tuple[str, str]:
    """`Fp1 (µV)` and `time_ms` as name and unit; the unit is empty where there is none."""
    heading = heading.strip()
    match = _BRACKETED_UNIT.fullmatch(heading) or _TRAILING_UNIT.fullmatch(heading)
    return (match[1], match[2].strip()) if match and match[1] else (heading, "")
