"""Reading a window as a person would, and working it by touch and key."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from ui.display.canvas import Panel

PATIENCE_MS = 90_000


def words(widget):
    """All that the visible panels of a widget have drawn."""
    if hasattr(widget.window(), "settle"):
        widget.window().settle()
    widget.grab()
    panels = [widget] if isinstance(widget, Panel) else widget.findChildren(Panel)
    return [
        text
        for panel in panels
        if panel.isVisibleTo(widget) or panel is widget
        for text in panel.texts
    ]


def says(widget, text):
    return text in " ".join(words(widget))


def pixels(widget):
    """A widget or a pixmap as (rows, columns, RGB)."""
    picture = widget.grab() if hasattr(widget, "grab") else widget
    image = picture.toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    flat = np.frombuffer(image.constBits(), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def touch(widget, text=None):
    """Touch a button, or the visible one in a widget whose text starts so."""
    if text is not None:
        buttons = [one for one in widget.findChildren(QPushButton) if one.isVisible()]
        widget = min(
            (one for one in buttons if one.text().startswith(text)), key=lambda one: len(one.text())
        )
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def type_in(window, text):
    """Press keys wherever the focus is; a line feed is the Return key."""
    for letter in text:
        key = Qt.Key.Key_Return if letter == "\n" else letter
        QTest.keyClick(window.focusWidget() or window, key)


def touch_twice(widget, text):
    touch(widget, text)
    touch(widget, "Touch\nagain")


def press(window, keys):
    """A combination such as "Ctrl+E"."""
    QTest.keySequence(window.focusWidget() or window, QKeySequence(keys))


def touch_time(view, time_s):
    """Touch a moment on the lanes of a trend."""
    plots = view.plots
    point = plots.mapFromScene(plots.lanes[0].plot.getViewBox().mapViewToScene(QPointF(time_s, 20)))
    QTest.mouseClick(plots.viewport(), Qt.MouseButton.LeftButton, pos=point)


def touch_line(log, text):
    row = next(n for n, line in enumerate(log.lines.stringList()) if text in line)
    spot = log.list.visualRect(log.lines.index(row)).center()
    QTest.mouseClick(log.list.viewport(), Qt.MouseButton.LeftButton, pos=spot)
