"""The dialog that asks what to monitor. Its answer is a command line."""

import os
import threading
from collections.abc import Callable, Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFileDialog,
    QLayout,
    QLineEdit,
    QStackedWidget,
    QStyledItemDelegate,
    QWidget,
)

from drivers.catalog import Device, list_devices
from recordings.case_writer import default_path
from recordings.formats import SUFFIXES
from ui.display import controls, theme
from ui.display.application import run_until_closed
from ui.display.wording import DISCLAIMER

LIVE, REPLAY, DEMO = "Monitor a patient", "Replay a file", "Demo"
_PROFILES = {"Surgery": "surgery", "ICU": "icu"}
_PROTOCOLS = {"cyton": "OpenBCI Cyton", "bis": "BIS monitor", "s5": "GE S/5"}
_NO_VITALS = ("None", "")
_ALWAYS_SOURCES = (("The EEG stream on LSL, when it appears", "lsl"), ("SIMULATED patient", "sim"))
_ALWAYS_VITALS = (("HL7 from this computer, port 2575", "hl7://127.0.0.1:2575"),)
_LABEL_WIDTH = 96


class _SpecBox(QComboBox):
    """Choose a device by its description, or type its spec."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.setLineEdit(controls.field(placeholder, length=1000))
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setItemDelegate(QStyledItemDelegate(self))  # The default one ignores the style sheet.

    def offer(self, choices: Sequence[tuple[str, str]]) -> None:
        """Replace the list. What the user has chosen or typed stays."""
        text, spec = self.currentText(), self.spec()
        self.clear()
        for description, value in choices:
            self.addItem(description, value)
        self.setCurrentIndex(self.findData(spec) if text else -1)
        if self.currentIndex() < 0:
            self.setEditText(spec)

    def spec(self) -> str:
        place = self.findText(self.currentText())
        return str(self.itemData(place)) if place >= 0 else self.currentText().strip()


def _describe(device: Device, spec: str) -> str:
    what = _PROTOCOLS.get(spec.partition(":")[0])
    name = f"{what} on {device.name}" if what else f"{device.name} ({device.kind})"
    return f"{name}: {device.description}" if device.description else name


def _line(title: str, *parts: controls.Part) -> QLayout:
    label = controls.label(title, "hint")
    label.setFixedWidth(_LABEL_WIDTH)
    return controls.row(label, *parts)


class StartDialog(QDialog):
    def __init__(self, find: Callable[[], Sequence[Device]] = list_devices) -> None:
        super().__init__()
        self.setWindowTitle("anesmon")
        self.setStyleSheet(theme.style_sheet(1.0))
        self._find = find
        self._found: Sequence[Device] = ()
        self._search: threading.Thread | None = None
        self._mode, self._profile = LIVE, ""
        self.source = _SpecBox("Choose, or type a spec such as cyton:COM3")
        self.vitals = _SpecBox("None; choose, or type hl7://HOST:PORT or a CSV file")
        self.search = controls.button("Search again", self._start_search, focus=True)
        self.record = controls.toggle("Record the case", on=True)
        self.publish = controls.toggle("Publish to the ward (LSL)", on=False)
        self.file = controls.field("A case file, EDF, BDF, CSV, XDF, .vital, .mat, …", length=4096)
        self.rate = controls.field("Hz, if the file does not say")
        self.scale = controls.field("µV per unit, if the file does not say")
        self.age = controls.field("Years, optional", length=8)
        self.problem = controls.label(role="problem", wrap=True)
        self.modes = controls.choices(self, (LIVE, REPLAY, DEMO), self._choose, focus=True)
        self.profiles = controls.choices(self, _PROFILES, self._choose_profile, focus=True)
        self.start = controls.button("Start", self._start, focus=True)
        self.start.setObjectName("primary")
        self.start.setDefault(True)
        self._pages = QStackedWidget()
        self._lay_out()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._poll)
        self._offer()
        self._start_search()

    def _lay_out(self) -> None:
        browse = controls.button("Browse…", self._browse, focus=True)
        story = (
            "A SIMULATED patient goes through induction, surgery, burst suppression and "
            "emergence, at ten times real time. It needs no hardware."
        )
        for lines in (
            (
                _line("Amplifier", (self.source, 1), self.search),
                _line("Vital signs", (self.vitals, 1)),
                _line("", (self.record, 1), (self.publish, 1)),
            ),
            (
                _line("File", (self.file, 1), browse),
                _line("Sampling rate", (self.rate, 1)),
                _line("Scale", (self.scale, 1)),
            ),
            (controls.label(story, wrap=True),),
        ):
            page = QWidget()
            page.setLayout(controls.column(*lines))
            self._pages.addWidget(page)
        layout = controls.column(
            controls.label("anesmon", "heading"),
            controls.label(f"Depth-of-anesthesia monitor. {DISCLAIMER}", "hint"),
            controls.row(*self.modes.values()),
            self._pages,
            _line("Profile", *((button, 1) for button in self.profiles.values())),
            _line("Age", (self.age, 1)),
            (self.problem, 1),
            controls.row((controls.button("Quit", self.reject, focus=True), 1), (self.start, 2)),
        )
        layout.setContentsMargins(20, 16, 20, 16)
        self.setLayout(layout)
        controls.space(self, 8)
        self.resize(680, 520)

    def ask(self) -> bool:
        """Show the dialog, and return whether it ended with Start."""
        self.setResult(QDialog.DialogCode.Rejected)
        self.show()
        run_until_closed(self)
        return self.result() == QDialog.DialogCode.Accepted

    def _choose(self, mode: str) -> None:
        self._mode = mode
        self._pages.setCurrentIndex(list(self.modes).index(mode))
        self.problem.clear()

    def _choose_profile(self, name: str) -> None:
        # Left untouched, it stays out of the command, and a case file keeps its own.
        self._profile = _PROFILES[name]

    def _browse(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        kinds = f"Recordings ({patterns});;All files (*)"
        name, _ = QFileDialog.getOpenFileName(
            self, "Replay a file", str(default_path().parent), kinds
        )
        if name:
            self.file.setText(name)

    def _start_search(self) -> None:
        self._search = threading.Thread(target=self._look, name="device search", daemon=True)
        self._search.start()
        self.search.setEnabled(False)
        self.search.setText("Searching…")
        self._timer.start()

    def _look(self) -> None:
        self._found = self._find()

    def _poll(self) -> None:
        if self._search is not None and not self._search.is_alive():
            self._timer.stop()
            self.search.setEnabled(True)
            self.search.setText("Search again")
            self._offer()

    def _offer(self) -> None:
        sources = [(d.kind, (_describe(d, s), s)) for d in self._found for s in d.sources]
        # BrainFlow lists every board that it knows, in reach or not, so those come last.
        near = [choice for kind, choice in sources if kind != "brainflow"]
        boards = [choice for kind, choice in sources if kind == "brainflow"]
        self.source.offer([*near, *_ALWAYS_SOURCES, *boards])
        vitals = [(_describe(d, spec), spec) for d in self._found for spec in d.vitals]
        self.vitals.offer([_NO_VITALS, *vitals, *_ALWAYS_VITALS])

    def _start(self) -> None:
        if self._mode == LIVE and not self.source.spec():
            self.problem.setText("Choose an amplifier, or try the demo.")
        elif self._mode == REPLAY and not self.file.text().strip():
            self.problem.setText("Choose a file to replay.")
        else:
            self.problem.clear()
            self.accept()

    def arguments(self) -> list[str]:
        """The command line that does what was chosen."""

        def options(**values: str) -> list[str]:
            return [f"--{name}={value}" for name, value in values.items() if value]

        def decimal(field: QLineEdit) -> str:
            return field.text().strip().replace(",", ".")

        common = options(profile=self._profile, age=decimal(self.age))
        if self._mode == DEMO:
            return ["demo", *common]
        if self._mode == REPLAY:
            units = options(rate=decimal(self.rate), scale=decimal(self.scale))
            file = os.path.expanduser(self.file.text().strip().strip('"'))  # noqa: PTH111
            return ["replay", *common, *units, "--", file]
        publish = "lsl" if self.publish.isChecked() else ""
        links = options(source=self.source.spec(), vitals=self.vitals.spec(), publish=publish)
        return ["run", *links, *common, *([] if self.record.isChecked() else ["--no-record"])]
