"""Standing remarks at the foot of the window, and the caution above the EEG."""

import textwrap
from collections.abc import Sequence

from PySide6.QtGui import QFontMetricsF

from ui.display import theme
from ui.display.canvas import PAD, RIGHT, Canvas
from ui.display.header import StatePanel
from ui.wording import DISCLAIMER

_PAGE_S = 6
_LINE = 16
_DISCLAIMER_WIDTH = 220
_SAMPLE = "The index follows the frontal electrodes, Fp1 and Fp2."


class Footer(StatePanel):
    """One line, or two once they have been needed. What does not fit is shown in turn."""

    plate = None

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[tuple[str, str]] = []
        self._rows = 1
        self._turn = 0

    def show_notices(self, notices: Sequence[tuple[str, str]], now_s: float) -> None:
        """Each notice is a sentence and its color."""
        width = self.width() / self.scale() - _DISCLAIMER_WIDTH - 44
        letter = QFontMetricsF(theme.font(12)).horizontalAdvance(_SAMPLE) / len(_SAMPLE)
        self._lines = [
            (line, colour)
            for sentence, colour in notices
            for line in textwrap.wrap(sentence[:1000], max(20, int(width / letter)))
        ]
        self._rows = max(self._rows, min(2, len(self._lines)))
        self._turn = int(now_s / _PAGE_S) if len(self._lines) > 2 else 0
        self.setFixedHeight(round(_LINE * self._rows * self.scale()))
        self.changed(self._lines, self._turn)

    def draw(self, canvas: Canvas) -> None:
        width, last = canvas.width - _DISCLAIMER_WIDTH - 44, canvas.height - _LINE
        box = (width + 40, last, _DISCLAIMER_WIDTH, _LINE)
        canvas.text(box, DISCLAIMER, 12, theme.MUTED, align=RIGHT)
        pages = (len(self._lines) + 1) // 2
        page = self._turn % max(1, pages)
        for row, (line, colour) in enumerate(self._lines[2 * page : 2 * page + 2]):
            canvas.text((4, _LINE * row, width, _LINE), line, 12, colour)
        if pages > 1:
            canvas.text((width + 4, last, 30, _LINE), f"{page + 1}/{pages}", 11, theme.FAINT)


class CautionStrip(StatePanel):
    def __init__(self) -> None:
        super().__init__()
        self._sentence = ""
        self.hide()

    def show_caution(self, sentence: str) -> None:
        self._sentence = sentence
        self.setVisible(bool(sentence))
        self.changed(sentence)

    def draw(self, canvas: Canvas) -> None:
        canvas.badge((4, 4, 76, canvas.height - 8), "CAUTION", theme.CAUTION, 12)
        box = (80 + PAD, 0, canvas.width - 80 - 2 * PAD, canvas.height)
        canvas.text(box, self._sentence, 13, theme.CAUTION, wrap=True)
