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

from monitor.case.review import Review
from recordings.safe_write import replacing
from ui import wording
from ui.report import plots

_A4_INCHES = (8.27, 11.69)
_LEFT, _RIGHT, _BOTTOM = 0.09, 0.91, 0.055
_LINE = 0.0125
_LIST_TOP = (0.24, 0.91)
"""On the first and on the second page."""
_LINE_LETTERS = 54
_GREY = "#555e68"
# Users' text is never mathtext, and stays searchable in the PDF.
_STYLE = {"font.size": 8, "text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42}

Line = tuple[str, str | None]
"""A time and its text, or a heading and None."""


def write_report(review: Review, path: Path, *, source: Path) -> None:
    """Write the PDF of a review whose trend is complete. `source` is the file it came from."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        pages = report_pages(review, source.name)
        with replacing(path, inputs=[source]) as scratch, PdfPages(scratch) as document:
            for page in pages:
                document.savefig(page, dpi=200)


def report_pages(review: Review, name: str) -> list[Figure]:
    events, alarms = _event_list(review), _alarm_list(review)
    short = max(len(events), len(alarms)) <= _room(_LIST_TOP[0])
    count = 1 if short else 2
    pages = [_page(review, name, number, count) for number in range(1, count + 1)]
    _write_totals(pages[0], review)
    bottom = _LIST_TOP[0] + 0.055 if short else 0.1
    plots.draw(pages[0], review, left=_LEFT, right=_RIGHT, top=0.775, bottom=bottom)
    room = _room(_LIST_TOP[count - 1])
    if max(len(events), len(alarms)) > room:
        if len(alarms) > max(room, 2 * room - len(events) - 1):
            alarms = _alarm_list(review, technical=False)
        # The longer list runs on into the room that the shorter one leaves.
        events = _cut(events, max(room, 2 * room - len(alarms)) - 1)
        both = _cut([*events, ("", ""), *alarms], 2 * room)
        events, alarms = both[:room], both[room:]
    for left, lines in ((_LEFT, events), (0.5, alarms)):
        _write_list(pages[-1], left, _LIST_TOP[count - 1], lines)
    return pages


def _room(top: float) -> int:
    return int((top - _BOTTOM) / _LINE)


def _cut(lines: list[Line], room: int) -> list[Line]:
    rest = ("", "The list goes on; anesmon replay shows it all.")
    return lines if len(lines) <= room else [*lines[: room - 1], rest]


def _event_list(review: Review) -> list[Line]:
    events = plots.listed_events(review.events())
    entries = wording.case_log(events, ())
    numbered = [(time_s, f"[{n}] {text}") for n, (time_s, text) in enumerate(entries, start=1)]
    markers = len(review.events()) - len(events)
    unlisted = [("", f"{markers} markers are drawn but not listed.")] if markers else []
    return [(f"Events: {len(review.events())}", None), *unlisted, *_wrapped(numbered)]


def _alarm_list(review: Review, *, technical: bool = True) -> list[Line]:
    log = review.alarm_log()
    raised = Counter(str(entry.kind) for entry in log if entry.action == "raised")
    counts = ", ".join(f"{count} × {kind}" for kind, count in raised.most_common())
    summary = [("", line) for line in textwrap.wrap(counts, _LINE_LETTERS)]
    if not technical:
        summary.append(("", "Technical alarms are counted but not listed."))
        log = tuple(entry for entry in log if not (entry.kind and entry.kind.technical))
    entries = _wrapped(wording.case_log((), log))
    return [(f"Alarms raised: {raised.total()}", None), *summary, *entries]


def _wrapped(entries: Sequence[tuple[float, str]]) -> list[Line]:
    return [
        ("" if row else wording.clock(time_s), line)
        for time_s, text in entries[: 2 * _room(1.0)]
        for row, line in enumerate(textwrap.wrap(text, _LINE_LETTERS, max_lines=4, placeholder="…"))
    ]


def _write_list(page: Figure, left: float, top: float, lines: Sequence[Line]) -> None:
    for row, (first, text) in enumerate(lines):
        y = top - row * _LINE
        if text is None:
            page.text(left, y + 0.003, first, size=10, weight="bold")
        else:
            page.text(left, y, first, size=7, color=_GREY)
            page.text(left + 0.06, y, text, size=7)


def _page(review: Review, name: str, number: int, count: int) -> Figure:
    page = Figure(figsize=_A4_INCHES)
    page.text(_LEFT, 0.95, "Depth-of-anesthesia report", size=16, weight="bold")
    if review.recording.info.simulated:
        plate = {"facecolor": "#6b3fa0", "edgecolor": "none", "pad": 4}
        page.text(
            _RIGHT - 0.006, 0.952, "SIMULATED", size=12, ha="right", color="white", bbox=plate
        )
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
        f"EEG {len(recording.info.labels)} × {recording.info.rate_hz:g} Hz",
        f"{settings.profile} profile",
        "" if settings.age is None else f"age {settings.age:g}",
        "as shown at the time" if review.as_shown else "analysed afterwards",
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
