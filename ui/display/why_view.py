"""The view "Why this number": the three parts of the index, and the rules that fire most."""

from collections.abc import Sequence

from monitor.reading import FiredRule
from ui.display import theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Canvas
from ui.display.numerics import ReadingPanel
from ui.wording import number, sentence_case

_PART_NAMES = {
    "eeg": "EEG",
    "connectivity": "Connectivity",
    "vitals": "Vital signs",
    "nociception": "Nociception (experimental)",
}
_RULE_HEIGHT = 34


def _telling(rules: Sequence[FiredRule], count: int) -> list[FiredRule]:
    """The strongest rule of each part, then the strongest of the rest; grouped by part."""
    strongest = sorted(rules, key=lambda rule: -rule.strength)
    leaders = {rule.part: rule for rule in reversed(strongest)}
    chosen = sorted(strongest, key=lambda rule: rule is not leaders[rule.part])[:count]
    return sorted(chosen, key=lambda rule: list(_PART_NAMES).index(rule.part))


class WhyView(ReadingPanel):
    def draw(self, canvas: Canvas) -> None:
        reading = self.reading
        if reading.index is None:
            canvas.message(f"There is no number: {reading.status}. {reading.detail}")
            return
        self._draw_sum(canvas)
        top, width = 100, canvas.width - 2 * PAD
        if reading.doubtful:
            doubt = f"Doubtful ({reading.status}). {reading.detail}"
            canvas.text((PAD, top, width, 32), doubt, 13, theme.CAUTION, wrap=True)
            top += 34
        canvas.title("Rules that apply most", top=top)
        top += 20
        count = int((canvas.height - top - 4) // _RULE_HEIGHT)
        for rule in _telling(reading.rules, count):
            canvas.line((PAD, top, PAD + width, top), theme.RAISED)
            canvas.text(
                (PAD, top, 84, _RULE_HEIGHT), _PART_NAMES[rule.part], 12, theme.MUTED, wrap=True
            )
            words = (PAD + 88, top, width - 190, _RULE_HEIGHT)
            canvas.text(words, sentence_case(rule.text), 13, wrap=True)
            canvas.bar((PAD + width - 94, top + 14, 50, 6), 0, rule.strength, theme.ACCENT)
            share = (PAD + width - 42, top, 42, _RULE_HEIGHT)
            canvas.text(share, f"{rule.strength:.0%}", 13, align=RIGHT)
            top += _RULE_HEIGHT

    def _draw_sum(self, canvas: Canvas) -> None:
        reading = self.reading
        has_vitals = any(vital.state == "fresh" for vital in reading.vitals.values())
        parts = (
            ("EEG", number(reading.index_eeg, ".1f"), "fitted model", "+"),
            (
                "Connectivity",
                number(reading.adj_connectivity, "+.1f"),
                "unvalidated" if reading.pairs else "unavailable",
                "+",
            ),
            (
                "Vital signs",
                number(reading.adj_vitals, "+.1f"),
                "unvalidated" if has_vitals else "unavailable",
                "=",
            ),
            ("Index", number(reading.index), "doubtful" if reading.doubtful else "", ""),
        )
        sign = 26
        width = (canvas.width - 2 * PAD - 3 * sign) / 4
        for place, (name, value, remark, operator) in enumerate(parts):
            left = PAD + place * (width + sign)
            canvas.fill((left, PAD, width, 82), theme.RAISED, radius=6)
            canvas.text((left, PAD + 5, width, 18), name, 13, align=CENTRE)
            canvas.text((left, PAD + 23, width, 36), value, 28, align=CENTRE, bold=True)
            canvas.text((left, PAD + 60, width, 16), remark, 11, theme.MUTED, align=CENTRE)
            canvas.text((left + width, PAD, sign, 82), operator, 20, theme.MUTED, align=CENTRE)
