"""Qt's own widgets, set up for touch and for text that is never markup."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ui.display import theme

Part = QWidget | QLayout | tuple[QWidget | QLayout, int]
"""A widget or layout, or one with its share of the spare room."""


def button(text: str, action: Callable[[], object], *, focus: bool = False) -> QPushButton:
    """By default it takes no focus, so that the one-key commands always reach the window."""
    made = QPushButton(text.replace("&", "&&"))
    made.setAutoDefault(False)
    if not focus:
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: action())
    return made


def toggle(text: str, *, on: bool) -> QPushButton:
    """A check box large enough for a finger."""

    def name() -> None:
        made.setText(f"{text}: {'yes' if made.isChecked() else 'no'}")

    made = button(text, name, focus=True)
    made.setCheckable(True)
    made.setChecked(on)
    name()
    return made


def side_button(action: Callable[[], object], text: str = "") -> QPushButton:
    """One of a column of equally wide buttons beside a plot."""
    made = button(text, action)
    made.setObjectName("side")
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
    return made


def stepped(options: Sequence[int], current: float, by: int, *, wrap: bool = False) -> int:
    """The next larger option, or for a negative `by` the next smaller one."""
    ordered = options if by > 0 else options[::-1]
    beyond = (option for option in ordered if (option - current) * by > 0)
    return next(beyond, ordered[0 if wrap else -1])


def choices(
    parent: QWidget, names: Iterable[str], action: Callable[[str], object], *, focus: bool = False
) -> dict[str, QPushButton]:
    """Buttons of which exactly one is down, at first the first."""
    group = QButtonGroup(parent)
    made = {}
    for name in names:
        made[name] = button(name, partial(action, name), focus=focus)
        made[name].setCheckable(True)
        made[name].setChecked(len(made) == 1)
        group.addButton(made[name])
    return made


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is heading, hint or problem."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setObjectName(role)
    made.setWordWrap(wrap)
    return made


def set_role(widget: QWidget, role: str) -> None:
    if widget.objectName() != role:
        widget.setObjectName(role)
        widget.style().polish(widget)


def field(placeholder: str, *, length: int = 200) -> QLineEdit:
    made = QLineEdit()
    made.setPlaceholderText(placeholder)
    made.setAccessibleName(placeholder)
    made.setMaxLength(length)
    return made


def row(*parts: Part) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts)


def _fill(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(theme.GAP)
    for part in parts:
        item, share = part if isinstance(part, tuple) else (part, 0)
        if isinstance(item, QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def space(window: QWidget, pixels: int) -> None:
    """Set the gap between all the parts of a window."""
    for layout in window.findChildren(QBoxLayout):
        layout.setSpacing(pixels)


class Page(QWidget):
    """Controls on a panel's plate."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("page")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)

    def lay_out(self, layout: QLayout) -> None:
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)
