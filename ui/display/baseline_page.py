"""Taking the patient's awake baseline, and what it has shown."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from config.settings import SHORTEST_BASELINE_S
from monitor.case.view import Snapshot
from ui.display import controls

if TYPE_CHECKING:
    from monitor.live.monitor import Monitor

_ADVICE = (
    f"Take it before any drug is given. For {SHORTEST_BASELINE_S} s the patient should lie still "
    "and awake, with closed eyes and a relaxed face. It shows whether the index works on this "
    "patient and amplifier. Afterwards, EEG that is still like it never gets a calm number."
)
_QUESTION = (
    "The high alarm is armed, so the patient may be anesthetised. A baseline taken under "
    "anesthesia would hide the index and alarm. Is the patient awake?"
)


class BaselinePage(controls.Page):
    def __init__(self, monitor: "Monitor") -> None:
        super().__init__()
        self._monitor = monitor
        self._asking = False
        self.result = controls.label(wrap=True)
        self.take = controls.button("", self._take)
        self.discard = controls.button("", self._discard)
        self.lay_out(
            controls.column(
                controls.label("Awake baseline", "heading"),
                controls.label(_ADVICE, "hint", wrap=True),
                self.result,
                (QWidget(), 1),
                controls.row((self.take, 2), (self.discard, 1)),
            )
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        baseline = snapshot.reading.baseline
        collecting = baseline.stage == "collecting"
        self.result.setText(_QUESTION if self._asking else baseline.sentence or "None taken yet.")
        worrying = self._asking or baseline.stage in ("failed", "misreads")
        controls.set_role(self.result, "problem" if worrying else "")
        if self._asking:
            self.take.setText("Yes, the patient is awake")
        else:
            self.take.setText(
                f"Patient is awake: take {'a new' if baseline.taken else 'the'} baseline"
            )
        self.take.setEnabled(not collecting)
        self.discard.setText("Cancel" if self._asking or collecting else "Discard the baseline")
        self.discard.setEnabled(self._asking or collecting or baseline.taken)

    def hideEvent(self, event: object) -> None:
        self._asking = False

    def _take(self) -> None:
        self._asking = self._monitor.state.snapshot().armed and not self._asking
        if not self._asking:
            self._monitor.take_baseline()

    def _discard(self) -> None:
        if not self._asking:
            self._monitor.discard_baseline()
        self._asking = False
