"""Entering events: one touch for the usual ones, a line of text for the rest."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from ui.display import controls

_DRUGS = ("Propofol", "Opioid", "Relaxant", "Ketamine", "N2O", "Dexmedetomidine")
_UNITS = ("mg", "µg", "%", "mg/h", "µg/kg/h")
_RASS = range(-5, 5)


class EventPage(controls.Page):
    """Calls `add(text, kind)` for each entry."""

    def __init__(self, add: Callable[[str, str], None]) -> None:
        super().__init__()
        self._add = add
        self.drug = controls.field("Drug and dose, such as Propofol 50 mg")
        self.note = controls.field("Free text, without patient identifiers")
        scores = (self._score(f"{score:+d}" if score else "0") for score in _RASS)
        others, keypad = QWidget(), QWidget()
        others.setLayout(
            controls.column(
                controls.row(controls.label("RASS", "hint"), *((score, 1) for score in scores)),
                controls.row((self.note, 1), self._submit("Add note", self.note, "note")),
            )
        )
        keypad.setLayout(
            controls.column(
                controls.row(*(self._key(digit, digit) for digit in "1234567890.")),
                controls.row(
                    *(self._key(unit, f" {unit}") for unit in _UNITS),
                    controls.button("Delete", self.drug.backspace),
                    controls.button("Cancel", self.drug.clear),
                ),
            )
        )
        # While a drug is being entered, a keypad for its dose takes the place of the last rows.
        keypad.hide()
        self.drug.textChanged.connect(lambda text: others.setHidden(bool(text)))
        self.drug.textChanged.connect(lambda text: keypad.setVisible(bool(text)))
        self.lay_out(
            controls.column(
                controls.row(
                    controls.button("Induction (I)", partial(add, "Induction", "induction")),
                    controls.button("Incision (C)", partial(add, "Incision", "incision")),
                    controls.button("Mark (M)", partial(add, "Mark", "marker")),
                ),
                controls.row(
                    *(controls.button(name, partial(self._name, name)) for name in _DRUGS)
                ),
                controls.row((self.drug, 1), self._submit("Add drug", self.drug, "drug")),
                others,
                keypad,
                (QWidget(), 1),
            )
        )

    def _key(self, name: str, text: str) -> QPushButton:
        return controls.button(name, lambda: self.drug.setText(self.drug.text() + text))

    def _score(self, score: str) -> QPushButton:
        return controls.button(score.replace("-", "−"), partial(self._add, f"RASS {score}", "rass"))

    def _name(self, drug: str) -> None:
        self.drug.setText(f"{drug} ")
        self.drug.setFocus()

    def _submit(self, name: str, field: QLineEdit, kind: str) -> QPushButton:
        def enter() -> None:
            if text := " ".join(field.text().split()):
                field.clear()
                self._add(text, kind)

        field.returnPressed.connect(enter)
        return controls.button(name, enter)
