"""The guided sensor check: where the electrodes go, whether each works, and the awake baseline."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QStackedWidget, QWidget

from monitor.case.view import Snapshot
from ui.display import controls, theme
from ui.display.canvas import PAD, Canvas, Panel
from ui.display.head import draw_electrode, draw_head
from ui.display.pages.baseline import BaselinePage
from ui.display.pages.electrodes import ElectrodeView

if TYPE_CHECKING:
    from monitor.live.monitor import Monitor

PLACE, CHECK, BASELINE = "1 Place", "2 Check", "3 Awake baseline"
# By name: the position at which it is drawn, and its color.
_PLACES = {
    "Fp1": ("Fp1", theme.TARGET), "Fp2": ("Fp2", theme.TARGET), "P3": ("P3", theme.ACCENT),
    "P4": ("P4", theme.ACCENT), "Ref": ("T9", theme.MUTED), "Gnd": ("AFz", theme.MUTED),
}  # fmt: skip
_INSTRUCTIONS = (
    ("Skin", "Wipe with alcohol, and let it dry. Press each electrode for 5 s."),
    ("Fp1, Fp2", "Forehead, 2 cm above each eyebrow. These two give the index."),
    (
        "P3, P4",
        "Optional, and safer: 7 cm behind the crown and 5 cm to each side. "
        "They catch wakefulness that the forehead misses.",
    ),
    (
        "Ref, Gnd",
        "Reference on an earlobe or behind the ear. Ground in the middle of the forehead.",
    ),
)


class _Placement(Panel):
    def draw(self, canvas: Canvas) -> None:
        width = min(canvas.width * 0.36, canvas.height)
        positions = [position for position, _ in _PLACES.values()]
        points, _ = draw_head(canvas, (PAD, 4, width, canvas.height - 8), positions)
        for (name, (_, colour)), point in zip(_PLACES.items(), points.values(), strict=True):
            draw_electrode(canvas, point, 14, name, colour=colour, ink=theme.BACKGROUND)
        left, step = width + 3 * PAD, min(64, (canvas.height - 8) / len(_INSTRUCTIONS))
        for row, (name, words) in enumerate(_INSTRUCTIONS):
            top = 4 + row * step
            canvas.text((left, top, 74, step), name, 13, bold=True)
            canvas.text((left + 78, top, canvas.width - left - 78 - PAD, step), words, wrap=True)


class SensorsPage(QWidget):
    def __init__(
        self, monitor: "Monitor", electrodes: ElectrodeView, finish: Callable[[], None]
    ) -> None:
        super().__init__()
        self._finish = finish
        self.baseline = BaselinePage(monitor)
        self._steps: dict[str, QWidget] = {
            PLACE: _Placement(),
            CHECK: electrodes,
            BASELINE: self.baseline,
        }
        self._stack = QStackedWidget()
        for step in self._steps.values():
            self._stack.addWidget(step)
        self.buttons = controls.choices(self, self._steps, self.open_step)
        self.next = controls.button("", self._go_on)
        steps = ((button, 1) for button in self.buttons.values())
        self.setLayout(controls.column((self._stack, 1), controls.row(*steps, (self.next, 1))))
        self.open_step(CHECK)

    def open_step(self, name: str) -> None:
        self.buttons[name].setChecked(True)
        self._stack.setCurrentWidget(self._steps[name])
        self.next.setText("Done" if name == BASELINE else "Next")

    def _go_on(self) -> None:
        following = list(self._steps)[self._stack.currentIndex() + 1 :]
        self.open_step(following[0] if following else CHECK)
        if not following:
            self._finish()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.baseline.show_snapshot(snapshot)
