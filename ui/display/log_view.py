"""Events and the alarm log in one list, newest first."""

from collections.abc import Callable

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QListView, QScroller

from monitor.case.view import CaseView
from ui.display import controls
from ui.wording import case_log, clock


class LogView(controls.Page):
    def __init__(self, view: CaseView, *, seek: Callable[[float], None] | None = None) -> None:
        super().__init__()
        self._view = view
        self._times: list[float] = []
        self._lengths = (-1, -1)
        self.lines = QStringListModel(self)
        self.list = QListView()
        self.list.setObjectName("log")
        self.list.setModel(self.lines)
        self.list.setUniformItemSizes(True)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.list.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.list.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        QScroller.grabGesture(self.list.viewport(), QScroller.ScrollerGestureType.TouchGesture)
        heading = "Events and alarms"
        if seek is not None:
            heading += ": touch one to go there"
            self.list.clicked.connect(lambda index: seek(self._times[index.row()]))
        self.lay_out(controls.column(controls.label(heading, "hint"), (self.list, 1)))

    def refresh(self) -> None:
        events, alarms = self._view.events(), self._view.alarm_log()
        if (len(events), len(alarms)) == self._lengths:
            return
        self._lengths = (len(events), len(alarms))
        entries = case_log(events, alarms)[::-1]
        self._times = [time_s for time_s, _ in entries]
        scrolled = self.list.verticalScrollBar().value()
        self.lines.setStringList([f"{clock(time_s)}    {text}" for time_s, text in entries])
        self.list.verticalScrollBar().setValue(scrolled)
