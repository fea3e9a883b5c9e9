"""The number, readable across a room."""

from config.settings import TargetSettings
from monitor.reading import Reading
from ui.display import theme
from ui.display.canvas import CENTRE, PAD, RIGHT, Box, Canvas, Panel
from ui.display.wording import DASHES, number, sentence_case, state_in_words


def draw_value(canvas: Canvas, box: Box, index: float | None, *, doubtful: bool) -> None:
    """Solid digits for a sound value, hollow ones for a doubtful one, dashes for none."""
    if index is None:
        left, top, width, height = box
        unit = min(width / 2.4, height * 0.7)
        for start in (-1.1, 0.1):
            dash = (left + width / 2 + start * unit, top + height / 2 - unit / 10, unit, unit / 5)
            canvas.fill(dash, theme.MUTED, radius=2)
        canvas.texts.append(DASHES)
    else:
        colour = theme.CAUTION if doubtful else theme.INDEX
        canvas.numeral(box, number(index), colour, hollow=doubtful)


def value_in_words(
    index: float | None, status: str, *, doubtful: bool, bsr: float | None = None
) -> tuple[str, str]:
    """What stands under the number, and its colour. A doubtful value gets no reassuring name."""
    if index is None:
        return sentence_case(status), theme.CAUTION
    if doubtful:
        return f"Doubtful: {status}", theme.CAUTION
    return state_in_words(index, bsr), theme.TEXT


class IndexPanel(Panel):
    def __init__(self, target: TargetSettings) -> None:
        super().__init__()
        self._target = target
        self._reading = Reading(0)
        self._has_reference = False

    def show_reading(self, reading: Reading) -> None:
        self._reading = reading
        self._has_reference |= reading.reference is not None
        self.update()

    def draw(self, canvas: Canvas) -> None:
        reading, width, height = self._reading, canvas.width - 2 * PAD, canvas.height
        canvas.title("Depth index", width=width / 2)
        if self._has_reference:
            canvas.text(
                (PAD + width / 2, 6, width / 2, 20),
                f"Ref. BIS {number(reading.reference)}",
                16,
                theme.REFERENCE,
                align=RIGHT,
                bold=True,
            )
        explained = reading.index is None and bool(reading.detail)
        words_top = height - (104 if explained else 80)
        draw_value(
            canvas, (PAD, 34, width, words_top - 42), reading.index, doubtful=reading.doubtful
        )
        words, colour = value_in_words(
            reading.index, reading.status, doubtful=reading.doubtful, bsr=reading.bsr
        )
        canvas.text((PAD, words_top, width, 30), words, 23, colour, align=CENTRE, bold=True)
        if explained:
            box = (PAD, words_top + 32, width, 66)
            canvas.text(box, reading.detail, 13, theme.TEXT, align=CENTRE, wrap=True)
        else:
            self._draw_gauge(canvas, (PAD, height - 34, width, 8))

    def _draw_gauge(self, canvas: Canvas, box: Box) -> None:
        left, top, width, _ = box
        low, high, index = self._target.low, self._target.high, self._reading.index
        canvas.bar(box, low / 100, high / 100, theme.TARGET)
        place, colour = "Target", theme.MUTED
        if index is not None:
            x = left + width * index / 100
            canvas.polygon([(x - 7, top - 10), (x + 7, top - 10), (x, top + 2)], theme.INDEX)
        if index is not None and not self._reading.doubtful:
            if round(index) > high:
                place, colour = "▲ Above target", theme.TEXT
            elif round(index) < low:
                place, colour = "▼ Below target", theme.TEXT
            else:
                place, colour = "In target", theme.TARGET
        row = (left, top + 12, width, 18)
        canvas.text(row, "0", 11, theme.FAINT)
        canvas.text(row, "100", 11, theme.FAINT, align=RIGHT)
        canvas.text(row, f"{place} {low:g}–{high:g}", 13, colour, align=CENTRE)
