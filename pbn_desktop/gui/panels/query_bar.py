"""The query as text. Typing changes the document, and any other change rewrites the text."""

import contextlib

from PySide6.QtCore import QEvent, QModelIndex, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QGuiApplication,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QCompleter, QLineEdit, QStyle, QStyleOptionFrame, QWidget

from ...brackets.compound import beliefs_caution
from ...brackets.language.completion import completions
from ...brackets.language.parser import parse_query
from ...brackets.language.query import Query
from ...brackets.output.pasting import spelt_out, table_caution
from ...model.errors import QueryError
from ..document import Document
from ..preferences import Preferences
from ..style.fonts import font
from ..widgets import (
    column,
    is_passing,
    plain_label,
    row,
    set_style_property,
    show_message,
    tooltip,
)

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_MORE = "…"
_QUOTED = 120


class QueryField(QLineEdit):
    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__()
        self._document, self._preferences = document, preferences
        self.error: QueryError | None = None
        self.message = plain_label(wrap=True)
        self.message.hide()
        # One sitting of typing is one undo step.
        self._gesture = object()
        self._applying = False
        self._shown = Query()
        # The latest query with a derivation, whose letters a pasted bracket may use.
        self._derived = Query()
        self._word_start = 0
        self._choices = QStandardItemModel(self)
        self.completer_ = QCompleter(self._choices, self)
        self.completer_.setWidget(self)
        self.completer_.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer_.activated[QModelIndex].connect(self._complete)  # type: ignore[index]
        self.setPlaceholderText("Ask a question, such as P(A | B=yes) or E[X | Y > 3]")
        self.setAccessibleName("Query")
        self.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        self.setMaxLength(1_000_000)
        self.textEdited.connect(self._on_typed)
        document.changed.connect(self._follow)
        document.query_lost.connect(self._report_lost)
        document.replaced.connect(self._start_afresh)
        preferences.appearance_changed.connect(self._resize_text)
        self._resize_text()

    def _resize_text(self) -> None:
        self.setFont(font(self._preferences.scaled(16)))
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(_MORE), 0)

    def _follow(self) -> None:
        if self._applying:
            return
        if self._document.query != self._shown:
            self._rewrite()
        elif self.error is not None:
            # The edit may have made the very node that the text names.
            self._read(insist=not self.hasFocus(), apply=False)

    def _start_afresh(self) -> None:
        self._derived = Query()
        self._rewrite()

    def _rewrite(self) -> None:
        self._shown, self._gesture = self._document.query, object()
        self.setText(str(self._shown))
        if not self.hasFocus():
            # What is asked stands at the start, which a long list of findings would scroll away.
            self.setCursorPosition(0)
        self._show_error(None, "")
        show_message(self.message, beliefs_caution(self._shown), "muted")

    def _report_lost(self, query: Query) -> None:
        if not self._applying:
            text = str(query) if len(str(query)) <= _QUOTED else str(query)[:_QUOTED] + _MORE
            show_message(self.message, f"No longer asked: {text}. Undo brings it back.", "warning")

    @property
    def _is_cut(self) -> bool:
        option = QStyleOptionFrame()
        self.initStyleOption(option)
        room = self.style().subElementRect(QStyle.SubElement.SE_LineEditContents, option, self)
        return self.fontMetrics().horizontalAdvance(self.text() + _MORE) > room.width()

    def _tidy(self) -> None:
        """Rewrite the text, and keep what was said of how it was read."""
        said = self.message.text() if self._document.query == self._shown else ""
        self._rewrite()
        show_message(self.message, said or self.message.text(), "muted")

    def _on_typed(self) -> None:
        if self._document.query.is_asked:
            self._derived = self._document.query
        text, note = self.text(), ""
        if text.rstrip().endswith((")", "]")) and _is_on_clipboard(text):
            text, note = spelt_out(self._document.network, self._derived, text)
        if note:
            self.setText(text)
        if self._read(insist=False) and note:
            show_message(self.message, note, "muted")
        self._offer_completions()

    def _read(self, insist: bool, apply: bool = True) -> bool:
        """Until the user insists, a fault at the cursor is only unfinished typing."""
        text, network = self.text(), self._document.network
        try:
            query = parse_query(network, text)
        except QueryError as error:
            for closing in ")]":
                with contextlib.suppress(QueryError):
                    query = parse_query(network, text + closing)
                    break
            else:
                at_cursor = error.start <= self.cursorPosition() <= error.end
                self._show_error(error, "muted" if at_cursor and not insist else "error")
                return False
        if not apply:
            self.message.setText("Press Enter to ask this.")
            return True
        self._show_error(None, "")
        caution = table_caution(network, query, text) or beliefs_caution(query)
        show_message(self.message, caution, "muted")
        self._shown, self._applying = query, True
        try:
            self._document.set_query("Type query", query, self._gesture)
        finally:
            self._applying = False
        return True

    def _show_error(self, error: QueryError | None, tone: str) -> None:
        self.error = error
        show_message(self.message, error.reason if error and tone == "error" else "", tone)
        set_style_property(self, "invalid", tone == "error")
        self._document.set_unfinished_text(error is not None)
        self.update()

    def _offer_completions(self) -> None:
        cursor, popup = _characters(self.text(), self.cursorPosition()), self.completer_.popup()
        assert popup is not None
        self._word_start, found = completions(self._document.network, self.text(), cursor)
        typed = self.text()[self._word_start : cursor]
        if not self.text() or [choice.insert for choice in found] in ([], [typed]):
            popup.hide()
            return
        self._choices.clear()
        for choice in found:
            item = QStandardItem(f"{choice.insert}    {choice.detail}".rstrip())
            item.setData(choice.insert, Qt.ItemDataRole.UserRole)
            self._choices.appendRow(item)
        rect = self.cursorRect()
        rect.setWidth(max(popup.sizeHintForColumn(0) + 30, 120))
        self.completer_.complete(rect)
        popup.setCurrentIndex(QModelIndex())

    def _complete(self, index: QModelIndex) -> None:
        start = _units(self.text(), self._word_start)
        self.setSelection(start, self.cursorPosition() - start)
        self.insert(str(index.data(Qt.ItemDataRole.UserRole)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup, key = self.completer_.popup(), event.key()
        assert popup is not None
        if popup.isVisible() and key in (*_ENTER, Qt.Key.Key_Tab, Qt.Key.Key_Escape):
            chosen = popup.currentIndex()
            if not chosen.isValid() and key == Qt.Key.Key_Tab:
                chosen = popup.model().index(0, 0)
            popup.hide()
            if key != Qt.Key.Key_Escape and chosen.isValid():
                self._complete(chosen)
            if key == Qt.Key.Key_Escape or chosen.isValid():
                return
        if key in _ENTER:
            if self._read(insist=True):
                self._tidy()
        elif key == Qt.Key.Key_Escape:
            self._document.abandon(self._gesture)
            self._rewrite()
        elif key == Qt.Key.Key_Down:
            self._offer_completions()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        # On X11 a text field would take these for editing, and Ctrl+K would erase the query.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            control = event.modifiers() == Qt.KeyboardModifier.ControlModifier
            if control and event.key() in (Qt.Key.Key_K, Qt.Key.Key_E, Qt.Key.Key_B):
                return False
        if event.type() == QEvent.Type.ToolTip:
            self.setToolTip(tooltip(self.text()) if self._is_cut else "")
        return super().event(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        popup = self.completer_.popup()
        return (popup is None or not popup.isVisible()) and super().focusNextPrevChild(forward)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if not is_passing(event):
            if self.error is None:
                self._tidy()
            else:
                self._show_error(self.error, "error")

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.hasFocus() and not self.cursorPosition() and self._is_cut:
            with QPainter(self) as painter:
                painter.setPen(QColor(self._preferences.theme.muted))
                at_end = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(self.rect().adjusted(0, 0, -6, 0), at_end, _MORE)
        if self.error is None or not self.property("invalid"):
            return
        text, measure = self.text(), self.fontMetrics().horizontalAdvance
        cursor = _characters(text, self.cursorPosition())
        origin = self.cursorRect().center().x() - measure(text[:cursor])
        left, right = (origin + measure(text[:end]) for end in (self.error.start, self.error.end))
        with QPainter(self) as painter:
            mark = QRectF(left, self.height() - 6, max(right - left, 8), 2.5)
            painter.fillRect(mark, QColor(self._preferences.theme.error))


def _is_on_clipboard(text: str) -> bool:
    return text.strip() == QGuiApplication.clipboard().text().strip()


def _units(text: str, characters: int) -> int:
    """Qt counts places in UTF-16 units, and Python in characters."""
    return len(text[:characters].encode("utf-16-le", "surrogatepass")) // 2


def _characters(text: str, units: int) -> int:
    encoded = text.encode("utf-16-le", "surrogatepass")[: 2 * units]
    return len(encoded.decode("utf-16-le", "surrogatepass"))


class QueryBar(QWidget):
    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__()
        self.field = QueryField(document, preferences)
        self.buttons = row()
        layout = column(row(self.field, self.buttons), self.field.message)
        layout.setContentsMargins(8, 0, 8, 6)
        self.setLayout(layout)
