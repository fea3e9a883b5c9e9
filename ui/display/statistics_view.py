"""Time in range, time in suppression and the burst count of the whole case."""

from monitor.case.view import CaseView
from ui.display import theme
from ui.display.canvas import PAD, RIGHT, Canvas, Panel
from ui.wording import duration, totals

_COLOURS = ("#d8dee6", theme.TARGET, "#4f7fd0", theme.FAINT)


class StatisticsView(Panel):
    def __init__(self, view: CaseView) -> None:
        super().__init__()
        self._view = view

    def draw(self, canvas: Canvas) -> None:
        target = self._view.settings.target
        statistics = self._view.history.statistics(target)
        canvas.title(f"Whole case, {duration(statistics.total_s)}")
        whole, width = max(1, statistics.total_s), canvas.width - 2 * PAD
        step = min(46, (canvas.height - 36) / 6)
        rows = [
            *zip(totals(statistics, target), _COLOURS, strict=True),
            (("In suppression", statistics.suppressed_s), theme.CAUTION),
        ]
        for place, ((name, seconds), colour) in enumerate(rows):
            top = 30 + place * step
            canvas.text((PAD, top, 140, step), name, 15)
            canvas.bar((PAD + 146, top + step / 2 - 6, width - 330, 12), 0, seconds / whole, colour)
            share = (PAD + width - 180, top, 66, step)
            canvas.text(share, f"{seconds / whole:.0%}", 20, align=RIGHT, bold=True)
            canvas.text((PAD + width - 110, top, 110, step), duration(seconds), 15, align=RIGHT)
        canvas.line((PAD, 30 + 4 * step, PAD + width, 30 + 4 * step), theme.GRID)
        last = (PAD, 30 + 5 * step, width - 114, step)
        canvas.text(last, "Bursts", 15)
        canvas.text(last, str(statistics.bursts), 20, align=RIGHT, bold=True)
