"""The case report: one page of plots and totals, and a second where the lists need it."""

import textwrap
import warnings
from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from monitor.review import Review
from recordings.output import replacing
from ui import report_plots
from ui.display import wording

_A4_INCHES = (8.27, 11.69)
_LEFT, _RIGHT, _BOTTOM = 0.09, 0.91, 0.055
_LINE = 0.0125
_LIST_TOP = (0.225, 0.91)
"""On the first and on the second page."""
_LINE_LETTERS = 50
_GREY = "#555e68"
# Users' text is never mathtext, and stays searchable in the PDF.
_STYLE = {"font.size": 8, "text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42}


def write_report(review: Review, path: Path, *, source: Path) -> None:
    """Write the PDF of a review whose trend is complete. `source` is the file it came from."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        pages = report_pages(review, source.name)
        with replacing(path, inputs=[source]) as scratch, PdfPages(scratch) as document:
            for page in pages:
                document.savefig(page, dpi=200)


def report_pages(review: Review, name: str) -> list[Figure]:
    events = wording.case_log(review.events(), ())
    alarms = wording.case_log((), review.alarm_log())
    lists = {
        "Events": [(t, f"[{number}] {text}") for number, (t, text) in enumerate(events, start=1)],
        "Alarms": alarms,
    }
    lines = {title: _lines(entries) for title, entries in lists.items()}
    count = 1 if max(map(len, lines.values())) <= _room(_LIST_TOP[0]) else 2
    pages = [_page(review, name, number, count) for number in range(1, count + 1)]
    _write_totals(pages[0], review)
    bottom = _LIST_TOP[0] + 0.055 if count == 1 else 0.1
    report_plots.draw(pages[0], review, left=_LEFT, right=_RIGHT, top=0.775, bottom=bottom)
    raised = Counter(str(entry.kind) for entry in review.alarm_log() if entry.action == "raised")
    headings = {"Events": f"Events: {len(events)}", "Alarms": f"Alarms raised: {raised.total()}"}
    for left, title in zip((_LEFT, 0.51), lists, strict=True):
        shown = lines[title]
        room = _room(_LIST_TOP[count - 1])
        if len(shown) > room:
            counts = [f"{n} × {kind}" for kind, n in raised.most_common() if title == "Alarms"]
            rest = ["", "The list goes on: anesmon replay shows it all.", *counts]
            shown = shown[: room - len(rest)] + [("", line) for line in rest]
        _write_list(pages[-1], left, _LIST_TOP[count - 1], headings[title], shown)
    return pages


def _room(top: float) -> int:
    return int((top - _BOTTOM) / _LINE) - 1


def _lines(entries: Sequence[tuple[float, str]]) -> list[tuple[str, str]]:
    """Time and text, with long texts carried over to further lines."""
    return [
        ("" if row else wording.clock(time_s), line)
        for time_s, text in entries[: _room(1.0)]
        for row, line in enumerate(textwrap.wrap(text, _LINE_LETTERS, max_lines=4, placeholder="…"))
    ]


def _write_list(
    page: Figure, left: float, top: float, heading: str, lines: Sequence[tuple[str, str]]
) -> None:
    page.text(left, top, heading, size=10, weight="bold")
    for row, (time, text) in enumerate(lines):
        y = top - 0.006 - (row + 1) * _LINE
        page.text(left, y, time, size=7, color=_GREY)
        page.text(left + 0.06, y, text, size=7)


def _page(review: Review, name: str, number: int, count: int) -> Figure:
    page = Figure(figsize=_A4_INCHES)
    page.text(_LEFT, 0.95, "Depth-of-anesthesia report", size=16, weight="bold")
    if review.recording.info.simulated:
        plate = {"facecolor": "#6b3fa0", "edgecolor": "none", "pad": 4}
        page.text(_RIGHT, 0.952, "SIMULATED", size=12, ha="right", color="white", bbox=plate)
    footer = f"anesmon {version('anesmon')}. {wording.DISCLAIMER}"
    page.text(_LEFT, 0.03, footer, color=_GREY)
    short = name if len(name) <= 40 else name[:39] + "…"
    page.text(_RIGHT, 0.03, f"{short}, page {number} of {count}", ha="right", color=_GREY)
    return page


def _write_totals(page: Figure, review: Review) -> None:
    recording, settings = review.recording, review.settings
    statistics = review.history.statistics(settings.target)
    facts = [
        f"started {recording.started:%Y-%m-%d %H:%M %Z}".strip() if recording.started else "",
        wording.duration(statistics.total_s),
        f"{len(recording.info.labels)} × {recording.info.rate_hz:g} Hz",
        f"{settings.profile} profile",
        "" if settings.age is None else f"age {settings.age:g}",
    ]
    page.text(_LEFT, 0.93, wording.sentence_case(" · ".join(filter(None, facts))), color=_GREY)
    whole = max(1, statistics.total_s)
    times = [*wording.totals(statistics, settings.target), ("Suppressed", statistics.suppressed_s)]
    cells = [(name, f"{s / whole:.0%}", wording.duration(s)) for name, s in times]
    for place, (name, figure, below) in enumerate([*cells, ("Bursts", str(statistics.bursts), "")]):
        left = _LEFT + place * (_RIGHT - _LEFT) / 6
        page.text(left, 0.902, name, color=_GREY)
        page.text(left, 0.88, figure, size=16, weight="bold")
        page.text(left, 0.866, below, color=_GREY)
    caution = wording.caution(wording.misleading_drugs(review.events()), settings.age)
    remarks = " ".join([caution, *review.snapshot().reading.notes, *recording.warnings])
    text = textwrap.fill(remarks.strip(), 130, max_lines=4, placeholder="…")
    page.text(_LEFT, 0.855, text, size=7, va="top", color="#8a4b00")
