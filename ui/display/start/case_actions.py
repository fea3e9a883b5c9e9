"""Report and Export, for a case that has ended."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QWidget

from config.errors import InputError
from ui.display import controls


class CaseActions(QWidget):
    """Two buttons that work on a thread, and `say` how it went."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say
        self._case: Path | None = None
        self._folder = Path.home()
        self._job: Future[str] | None = None
        self.report = controls.button("Report…", self._ask_for_report, focus=True)
        self.export = controls.button("Export…", self._ask_for_export, focus=True)
        self.setLayout(controls.row((self.report, 1), (self.export, 1)))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._poll)
        self.set_case(None)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def set_case(self, path: Path | None) -> None:
        self._case = path
        self.setEnabled(path is not None and not self.busy)

    def _ask_for_report(self) -> None:
        from ui.case_files import report_case

        assert self._case is not None
        dialog = QFileDialog(self, "Save the report", str(self._folder), "PDF (*.pdf)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("pdf")
        dialog.selectFile(f"{self._case.stem}.pdf")
        self._ask(dialog, partial(report_case, self._case))

    def _ask_for_export(self) -> None:
        from ui.case_files import export_case

        assert self._case is not None
        dialog = QFileDialog(self, "Export into a folder", str(self._folder))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        self._ask(dialog, partial(export_case, self._case))

    def _ask(self, dialog: QFileDialog, write: Callable[[Path], str]) -> None:
        dialog.fileSelected.connect(lambda name: self._begin(write, Path(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _begin(self, write: Callable[[Path], str], out: Path) -> None:
        self._folder = out if out.is_dir() else out.parent
        # The program waits for this thread at its exit, so a file is never left half written.
        worker = ThreadPoolExecutor(1)
        self._job = worker.submit(write, out)
        worker.shutdown(wait=False)
        self._say("Writing…")
        self.setEnabled(False)
        self._timer.start()

    def _poll(self) -> None:
        if self._job is None or not self._job.done():
            return
        job, self._job = self._job, None
        self._timer.stop()
        self.set_case(self._case)
        try:
            self._say(job.result())
        except (InputError, OSError) as error:
            self._say(str(error))
