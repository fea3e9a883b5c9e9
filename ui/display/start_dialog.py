"""The dialog that asks what to monitor. Its answer is a command line."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QLayout,
    QLineEdit,
    QMenu,
    QStackedWidget,
    QWidget,
)

from drivers.catalog import Device, list_devices
from recordings.case.writer import default_path
from recordings.formats import SUFFIXES
from ui.display import controls, theme
from ui.display.application import run_until_closed
from ui.wording import DISCLAIMER

LIVE, REPLAY, DEMO = "Monitor a patient", "Replay a file", "Demo"
_PROFILES = {"Surgery": "surgery", "ICU": "icu"}
_PROTOCOLS = {"cyton": "OpenBCI Cyton", "bis": "BIS monitor", "s5": "GE S/5"}
_ALWAYS_SOURCES = (("The EEG stream on LSL, when it appears", "lsl"), ("SIMULATED patient", "sim"))
_ALWAYS_VITALS = (("HL7 from this computer, port 2575", "hl7://127.0.0.1:2575"), ("None", ""))
_LABEL_WIDTH = 96


def _offer(menu: QMenu, field: QLineEdit, choices: Iterable[tuple[str, str]]) -> None:
    """Each choice, a description and a spec, fills the field; options can be typed after it."""
    for description, spec in choices:
        action = menu.addAction(" ".join(description[:100].split()).replace("&", "&&"))
        action.triggered.connect(lambda _=False, spec=spec: field.setText(spec))


def _describe(device: Device, spec: str) -> str:
    what = _PROTOCOLS.get(spec.partition(":")[0])
    name = f"{what} on {device.name}" if what else f"{device.name} ({device.kind.upper()})"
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
        self.source = controls.field("Choose, or type a spec such as cyton:COM3", length=1000)
        self.vitals = controls.field("Optional: hl7://HOST:PORT, s5:PORT, a CSV file", length=4096)
        self.source_menu, self.vitals_menu = QMenu(self), QMenu(self)
        self.search = controls.button("Search again", self._start_search, focus=True)
        self.record = controls.toggle("Record", on=True)
        self.publish = controls.toggle("Publish to the ward", on=False)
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
        self._fill_menus()
        self._start_search()

    def _lay_out(self) -> None:
        browse = controls.button("Browse…", self._browse, focus=True)
        story = (
            "A SIMULATED patient goes through induction, surgery, burst suppression and "
            "emergence, at ten times real time. It needs no hardware."
        )
        for lines in (
            (
                _line("Amplifier", (self.source, 1), self._chooser(self.source_menu)),
                _line("Vital signs", (self.vitals, 1), self._chooser(self.vitals_menu)),
                _line("", (self.record, 1), (self.publish, 1), self.search),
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
            self._fill_menus()

    def _fill_menus(self) -> None:
        self.source_menu.clear()
        self.vitals_menu.clear()
        # BrainFlow lists every board that it knows, in reach or not, so those stand apart.
        boards = [device for device in self._found if device.kind == "brainflow"]
        near = [device for device in self._found if device not in boards]
        _offer(
            self.source_menu, self.source, ((_describe(d, s), s) for d in near for s in d.sources)
        )
        _offer(self.source_menu, self.source, _ALWAYS_SOURCES)
        if boards:
            menu = self.source_menu.addMenu("Wireless boards (BrainFlow)")
            _offer(
                menu, self.source, ((f"{d.name}: {d.description}", d.sources[0]) for d in boards)
            )
        _offer(
            self.vitals_menu, self.vitals, ((_describe(d, s), s) for d in near for s in d.vitals)
        )
        _offer(self.vitals_menu, self.vitals, _ALWAYS_VITALS)

    def _chooser(self, menu: QMenu) -> QWidget:
        button = controls.button(
            "Choose…",
            lambda: menu.popup(button.mapToGlobal(button.rect().bottomLeft())),
            focus=True,
        )
        return button

    def _start(self) -> None:
        if self._mode == LIVE and not self.source.text().strip():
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
        links = options(
            source=self.source.text().strip(), vitals=self.vitals.text().strip(), publish=publish
        )
        return ["run", *links, *common, *([] if self.record.isChecked() else ["--no-record"])]
