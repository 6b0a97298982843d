"""Text fields bound to the document."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QPlainTextEdit, QWidget

from ...model.errors import PbnError
from ..widgets import STRETCH, plain_label, row, set_style_property, show_message


class LineField(QLineEdit):
    """Commits on Enter or on leaving. Refused text stays, and `message` says why."""

    def __init__(self, name: str, commit: Callable[[str], object], message: QLabel) -> None:
        super().__init__()
        self._commit, self._message, self._value = commit, message, ""
        self.setAccessibleName(name)
        self.editingFinished.connect(self._finish)

    def show_value(self, value: str, force: bool = False) -> None:
        if value != self._value or force:
            self._value = value
            self.setText(value)
            self.setCursorPosition(0)
            self._refuse("")

    def _finish(self) -> None:
        try:
            if self.text() != self._value:
                self._commit(self.text().strip())
        except PbnError as error:
            self._refuse(str(error))
        else:
            self._refuse("")

    def _refuse(self, reason: str) -> None:
        if reason or self.property("invalid"):
            show_message(self._message, reason, "error")
            set_style_property(self, "invalid", bool(reason))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.show_value(self._value, force=True)
        else:
            super().keyPressEvent(event)


class TextField(QPlainTextEdit):
    """Several lines, committed as they are typed; one sitting is one undo step."""

    def __init__(self, name: str, commit: Callable[[str, object], object], lines: int) -> None:
        super().__init__()
        self._commit, self._gesture, self._value = commit, object(), ""
        self.setAccessibleName(name)
        self.setTabChangesFocus(True)
        self._least_lines = lines
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._fit_height()
        self.textChanged.connect(self._typed)

    def show_value(self, value: str) -> None:
        if value != self._value:
            self._value = value
            self.blockSignals(True)
            self.setPlainText(value)
            self.blockSignals(False)
            self._fit_height()

    def _fit_height(self) -> None:
        """It grows with its text, since the panel around it scrolls."""
        text, lines = self.document(), 0
        for number in range(text.blockCount()):
            block = text.findBlockByNumber(number)
            # Qt wraps a paragraph only once something asks where it lies.
            self.blockBoundingRect(block)
            lines += block.lineCount()
        self.setFixedHeight(max(lines, self._least_lines) * (self.fontMetrics().height() + 1) + 20)

    def _typed(self) -> None:
        self._value = self.toPlainText()
        self._fit_height()
        self._commit(self._value, self._gesture)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_height()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._gesture = object()
        super().focusInEvent(event)


def heading(title: str | QLabel, *controls: QWidget) -> QHBoxLayout:
    label = plain_label(title, "heading") if isinstance(title, str) else title
    return row(label, STRETCH, *controls, spacing=1)
