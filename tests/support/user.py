"""Works a window with real mouse and key events, and reads what it shows."""

from contextlib import contextmanager

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit
from shiboken6 import isValid

from pbn_desktop.brackets.answer import Answer
from pbn_desktop.gui.canvas.cards import geometry
from pbn_desktop.gui.progress_dialog import ProgressDialog

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


class User:
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.document, self.canvas = window.document, window.canvas
        window.showNormal()
        window.resize(1366, 768)
        self.activate()

    def activate(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    def settle(self):
        QApplication.processEvents()
        for worker in (self.window.calculator, self.canvas):
            if isValid(worker) and not worker.is_idle:
                self.qtbot.waitUntil(lambda worker=worker: worker.is_idle, timeout=30_000)
        QApplication.processEvents()

    def open_example(self, name):
        self.window.files.open_example(name)
        self.settle()

    # What is on the screen.

    @property
    def network(self):
        return self.document.network

    @property
    def query_text(self):
        return self.window.query_bar.field.text()

    @property
    def answer(self):
        return Answer(self.window.derivation.query_result)

    @property
    def notice(self):
        return self.window.toast.label.text() if self.window.toast.isVisible() else ""

    def card(self, name):
        return self.canvas.diagram.cards[name]

    def shown(self, name, state):
        look = self.card(name).look
        assert not look.stale
        return look.belief.probabilities[self.network.states(name).index(state)]

    def section(self, kind):
        section = self.window.inspector.sections[kind]
        assert section.isVisible()
        return section

    def at(self, name, part=None):
        """The middle of part of a card, in the viewport's coordinates."""
        part = geometry.title_rect(self.network[name]) if part is None else part
        point = part if isinstance(part, QPointF) else part.center()
        return self.canvas.mapFromScene(self.card(name).pos() + point)

    def state_at(self, name, state, ask=False):
        rect = geometry.ask_state_rect if ask else geometry.state_rect
        return self.at(
            name, rect(self.card(name).look.rows.index(self.network.states(name).index(state)))
        )

    # The mouse. Events go to the window, which routes them as it would a real pointer's.

    def _send(self, event, point, widget, *buttons):
        widget = widget or self.canvas.viewport()
        top = widget.window()
        event(top.windowHandle(), *buttons, widget.mapTo(top, point))

    def move(self, point, widget=None):
        self._send(QTest.mouseMove, point, widget)

    def click(self, point, keys=PLAIN, widget=None):
        self.move(point, widget)
        self._send(QTest.mouseClick, point, widget, LEFT, keys)
        self.settle()

    def double_click(self, point, widget=None):
        self._send(QTest.mouseDClick, point, widget, LEFT, PLAIN)
        self.settle()

    @contextmanager
    def dragging(self, start, end, keys=PLAIN, widget=None, button=LEFT):
        self.move(start, widget)
        self._send(QTest.mousePress, start, widget, button, keys)
        for step in (1, 2, 3, 4):
            self.move(start + (end - start) * step / 4, widget)
            QTest.qWait(12)
        self.settle()
        yield
        self._send(QTest.mouseRelease, end, widget, button, keys)
        self.settle()

    def drag(self, *arguments, **options):
        with self.dragging(*arguments, **options):
            pass

    def drawing_arc(self, parent, child):
        return self.dragging(
            self.at(parent, geometry.ports(self.network[parent])[3]), self.at(child)
        )

    def draw_arc(self, parent, child):
        with self.drawing_arc(parent, child):
            pass

    def press(self, button):
        self.window.inspector.ensureWidgetVisible(button)
        assert button.isVisible() and button.isEnabled()
        self.click(button.rect().center(), widget=button)

    def press_tool(self, command):
        self.press(self.window.toolbar.widgetForAction(self.window.commands[command]))

    def select(self, name):
        self.click(self.at(name))

    def click_cell(self, grid, row, column, keys=PLAIN):
        self.window.inspector.ensureWidgetVisible(grid)
        grid.scrollTo(grid.model().index(row, column))
        self.click(grid.visualRect(grid.model().index(row, column)).center(), keys, grid.viewport())

    # The keyboard.

    def _keyboard_target(self):
        if popup := QApplication.activePopupWidget():
            return popup
        active = QApplication.activeWindow()
        if active is None or not active.isVisible():
            # With no window manager, nothing hands the focus back when a popup closes.
            self.activate()
        return QApplication.focusWidget()

    def keys(self, *chords):
        for chord in chords:
            combination = QKeySequence(chord)[0]
            target = self._keyboard_target()
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
            self.settle()

    def type(self, text):
        """A tab is Tab, and a line break Enter."""
        for char in text:
            if char in "\t\n":
                self.keys("Tab" if char == "\t" else "Return")
            else:
                QTest.keyClicks(self._keyboard_target(), char)
        self.settle()

    def fill(self, field, text):
        self.press(field)
        self.keys("Ctrl+A")
        self.type(f"{text}\n")

    def ask(self, text):
        self.keys("Ctrl+K")
        self.type(f"{text}\n")
        self.activate()
        self.canvas.setFocus()

    # Dialogs.

    @contextmanager
    def answering(self, *replies):
        """Reply to modal dialogs in turn: a button's text, a path, or a function of the dialog.

        Gives the list of what each dialog said.
        """
        pending, said, seen = list(replies), [], []

        def reply():
            dialog = QApplication.activeModalWidget()
            if dialog is None or any(dialog is earlier for earlier in seen):
                return
            if isinstance(dialog, ProgressDialog) and not pending:
                return  # It comes and goes with the speed of the machine.
            seen.append(dialog)
            said.append(dialog.text() if hasattr(dialog, "text") else dialog.windowTitle())
            # From a timer of its own, since the reply may open the next dialog.
            answer = pending.pop(0) if pending else lambda d: d.reject()
            QTimer.singleShot(0, lambda: _reply(dialog, answer))

        timer = QTimer(interval=5)
        timer.timeout.connect(reply)
        timer.start()
        try:
            yield said
        finally:
            timer.stop()
        assert len(said) == len(replies), said
        if self.window in self.window.workspace.windows:
            self.activate()
            self.settle()


def _reply(dialog, answer):
    try:
        if callable(answer):
            answer(dialog)
        elif isinstance(dialog, QFileDialog):
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(answer))
            dialog.accept()
        else:
            buttons = {b.text().replace("&", ""): b for b in dialog.findChildren(QAbstractButton)}
            if answer == "Discard" and answer not in buttons:
                answer = next(text for text in buttons if "without" in text or "Don" in text)
            QTest.mouseClick(buttons[answer], LEFT, pos=QPoint(5, 5))
    except BaseException:
        dialog.reject()
        raise
