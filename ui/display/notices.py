"""Standing remarks at the foot of the window, and the caution above the EEG."""

import textwrap
from collections.abc import Sequence

from PySide6.QtGui import QFontMetricsF

from ui.display import theme
from ui.display.canvas import PAD, RIGHT, Canvas
from ui.display.header import StatePanel
from ui.display.wording import DISCLAIMER

_PAGE_S = 6
_DISCLAIMER_WIDTH = 150
_SAMPLE = "The index follows the frontal electrodes, Fp1 and Fp2."


class Footer(StatePanel):
    """Two lines. What does not fit is shown in turn."""

    plate = None

    def __init__(self) -> None:
        super().__init__()
        self._notices: Sequence[tuple[str, str]] = ()
        self._turn = 0

    def show_notices(self, notices: Sequence[tuple[str, str]], now_s: float) -> None:
        """Each notice is a sentence and its colour."""
        self._notices, self._turn = notices, int(now_s / _PAGE_S)
        self.changed(notices, self._turn)

    def draw(self, canvas: Canvas) -> None:
        left = canvas.width - _DISCLAIMER_WIDTH - 4
        for row, words in enumerate(DISCLAIMER.replace(". ", ".\n").splitlines()):
            canvas.text(
                (left, 15 * row, _DISCLAIMER_WIDTH, 15), words, 12, theme.MUTED, align=RIGHT
            )
        width = left - 40
        letter = QFontMetricsF(theme.font(12)).horizontalAdvance(_SAMPLE) / len(_SAMPLE)
        lines = [
            (line, colour)
            for sentence, colour in self._notices
            for line in textwrap.wrap(sentence[:1000], int(width / letter))
        ]
        pages = (len(lines) + 1) // 2
        page = self._turn % max(1, pages)
        for row, (line, colour) in enumerate(lines[2 * page : 2 * page + 2]):
            canvas.text((4, 15 * row, width, 15), line, 12, colour)
        if pages > 1:
            canvas.text((width, 15, 36, 15), f"{page + 1}/{pages}", 11, theme.FAINT, align=RIGHT)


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
