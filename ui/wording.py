"""The words of the display and the report. No Qt."""

import math
import re
from collections.abc import Iterable, Sequence

from config.settings import TargetSettings
from drivers.source import Event
from monitor.alarms.types import LogEntry
from monitor.case.history import Statistics
from monitor.reading import Reading

DISCLAIMER = "For research. Not a medical device."
DASHES = "– –"
SUPPRESSION_PERCENT = 10
"""From this suppression ratio on, the index follows the ratio."""

_STATES = (
    (80, "Awake"),
    (61, "Sedated"),
    (40, "General anesthesia"),
    (20, "Deep anesthesia"),
    (0, "Very deep anesthesia"),
)
_MISLEADING_DRUGS = {
    "ketamine": re.compile(r"[kc]etamin|ketanest|ketalar|ketofol", re.IGNORECASE),
    "N2O": re.compile(r"\bn[2₂]o\b|nitrous|entonox|lachgas", re.IGNORECASE),
    "dexmedetomidine": re.compile(r"dexmed|precedex|dexdor", re.IGNORECASE),
}
_TICK_STEPS_S = (
    *(1, 5, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 168)),
)
_ADULT_YEARS = 18
_OLD_YEARS = 75


def state_in_words(index: float, bsr: float | None = None) -> str:
    """The customary name of a value, taken as it is shown: rounded."""
    shown = round(index)
    if shown < 50 and (bsr or 0) >= SUPPRESSION_PERCENT:
        return "Burst suppression"
    return next((name for floor, name in _STATES if shown >= floor), _STATES[-1][1])


def target_arrow(index: float, low: float, high: float) -> str:
    """Points up above the target and down below it; empty within it."""
    return "▲" if round(index) > high else "▼" if round(index) < low else ""


def number(value: float | None, form: str = ".0f") -> str:
    """A value, or dashes for "no value"."""
    if value is None or value != value:
        return DASHES
    sign = "+" if form.startswith("+") else ""
    return format(value, f"{sign}z{form.removeprefix('+')}").replace("-", "−")


def channel_name(label: str, letters: int = 9) -> str:
    """A label in little room. Its end is kept: that is where similar labels differ."""
    bare = re.sub(r"(?i)^EEG[ _:]+(?=.)|(?<=.)-ref$", "", label.strip())
    return bare if len(bare) <= letters else "…" + bare[1 - letters :]


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def clock(seconds: float) -> str:
    """Elapsed time as h:mm:ss."""
    minutes, rest = divmod(max(0, int(seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def duration(seconds: float) -> str:
    """A length of time in its two largest units."""
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min")] if hours else [(minutes, "min"), (rest, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def time_ticks(start_s: float, stop_s: float, most: float) -> list[tuple[float, str]]:
    """Round moments between two times, with labels: minutes, or hours and minutes."""
    step = next((s for s in _TICK_STEPS_S if (stop_s - start_s) / s <= most), _TICK_STEPS_S[-1])
    moments = range(math.ceil(start_s / step) * step, int(stop_s) + 1, step)
    if step < 60:
        return [(moment, clock(moment)) for moment in moments]
    if stop_s <= 2 * 3600:
        return [(moment, f"{moment // 60} min") for moment in moments]
    if step < 3600:
        return [(moment, f"{moment // 3600} h {moment // 60 % 60:02}") for moment in moments]
    return [(moment, f"{moment // 3600} h") for moment in moments]


def misleading_drugs(events: Sequence[Event]) -> dict[str, float]:
    """The drugs under which an EEG index misleads, each with the time of its first mention."""
    return {
        name: event.at_s or 0.0
        for event in reversed(events)
        for name, pattern in _MISLEADING_DRUGS.items()
        if pattern.search(event.text)
    }


def measured_drugs(reading: Reading) -> set[str]:
    """Those that the gas analyser reports."""
    nitrous = reading.vitals.get("n2o")
    return {"N2O"} if nitrous and nitrous.state == "fresh" and nitrous.value >= 10 else set()


def caution(drugs: Iterable[str], age: float | None) -> str:
    """Why the index may mislead in this patient; empty where nothing is known against it."""
    causes = [f"with {', '.join(names)}"] if (names := sorted(drugs, key=str.lower)) else []
    if age is not None and age < _ADULT_YEARS:
        causes.append("in children")
    if age is not None and age >= _OLD_YEARS:
        causes.append("in old age")
    return f"The index may not follow the patient’s state {' or '.join(causes)}." if causes else ""


def totals(statistics: Statistics, target: TargetSettings) -> list[tuple[str, float]]:
    """Where the time of a case went, in seconds; the four add up to the whole."""
    return [
        (f"Above {target.high:g}", statistics.above_s),
        (f"In target {target.low:g}–{target.high:g}", statistics.in_range_s),
        (f"Below {target.low:g}", statistics.below_s),
        ("No index", statistics.total_s - statistics.indexed_s),
    ]


def case_log(events: Iterable[Event], alarms: Iterable[LogEntry]) -> list[tuple[float, str]]:
    """Times and single lines of text, oldest first. A raised alarm is marked by its priority."""
    lines = [(event.at_s or 0.0, event.text) for event in events]
    for entry in alarms:
        marks = "!" * entry.priority if entry.priority and entry.action == "raised" else ""
        lines.append((entry.time_s, f"{marks} {entry.text}"))
    lines.sort(key=lambda line: line[0])
    return [(time_s, " ".join(text[:400].split())) for time_s, text in lines]
