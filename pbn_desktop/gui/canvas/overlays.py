"""Widgets that float over the canvas: the field for typing in place, hints, and notices."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QHideEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QLineEdit, QPushButton, QWidget

from ...model.errors import PbnError
from ..document import Notice
from ..preferences import Preferences
from ..widgets import ToolButton, is_passing, plain_label, row, set_style_property
from .diagram_view import DiagramView

_NOTICE_MILLISECONDS = 9000


class Hint(QLabel):
    """Why something is refused, or what letting go will do, beside the pointer or the field."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMargin(7)
        self.setProperty("surface", "floating")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def show_at(self, point: QPoint, text: str, tone: str = "error") -> None:
        set_style_property(self, "tone", tone)
        self.setText(text)
        self.setVisible(bool(text))
        room = self.parentWidget()
        assert room is not None
        width = min(
            self.fontMetrics().horizontalAdvance(text) + 24, 24 * self.fontMetrics().height()
        )
        self.resize(width, self.heightForWidth(width))
        below = point.y() + 20 + self.height() <= room.height()
        self.move(
            max(min(point.x() + 12, room.width() - width - 4), 4),
            point.y() + 20 if below else point.y() - self.height() - 20,
        )
        self.raise_()


class InlineEditor(QLineEdit):
    """Enter or leaving commits, and Escape cancels. Text that is refused stays, with the reason."""

    def __init__(self, parent: QWidget, hint: Hint, notify: Callable[[str], None]) -> None:
        super().__init__(parent)
        self._hint, self._notify = hint, notify
        self._commit: Callable[[str], None] | None = None
        self.hide()

    def open(
        self, rect: QRect, text: str, commit: Callable[[str], None], example: str = ""
    ) -> None:
        self.finish()
        self._commit = commit
        set_style_property(self, "invalid", False)
        self.setText(text)
        self.setPlaceholderText(example)
        self.setAccessibleName(example)
        size = rect.size().expandedTo(self.sizeHint())
        self.setGeometry(
            rect.x(), rect.center().y() - size.height() // 2, size.width(), size.height()
        )
        self.selectAll()
        self.show()
        self.setFocus()

    def finish(self, keep_if_refused: bool = False) -> None:
        commit, self._commit = self._commit, None
        if commit is None:
            return
        try:
            commit(self.text().strip())
        except PbnError as error:
            if keep_if_refused:
                self._commit = commit
                set_style_property(self, "invalid", True)
                self._hint.show_at(self.geometry().bottomLeft() - QPoint(12, 16), str(error))
                return
            self._notify(str(error))
        self.dismiss()

    def dismiss(self) -> None:
        self._commit = None
        self._hint.hide()
        if self.hasFocus() and (canvas := self.parentWidget()) is not None:
            canvas.setFocus()
        self.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.finish(keep_if_refused=True)
        elif event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)
        event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if not is_passing(event):
            self.finish()


class Toast(QFrame):
    """The latest notice, over an empty part of the diagram, or else in a strip of its own."""

    def __init__(self, parent: DiagramView, preferences: Preferences) -> None:
        super().__init__(parent)
        self._room = parent
        self.setProperty("surface", "floating")
        self.label = plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.buttons: list[QPushButton] = []
        self._offers = row()
        close = ToolButton(preferences, icon_name="close", tip="Dismiss", clicked=self.hide)
        layout = row(self.label, self._offers, close, spacing=8, margin=8)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        # Once the view or the cards have come to rest, so that nothing shifts under a drag.
        self._mover = QTimer(self, singleShot=True, interval=200)
        self._mover.timeout.connect(self._make_way)
        parent.navigated.connect(self._mover.start)
        parent.diagram.moved.connect(self._mover.start)
        parent.installEventFilter(self)
        # The step of the history that the notice follows; 0 for one that no undo outdates.
        self._step = 0
        parent.document.history.indexChanged.connect(self._follow_history)
        self.hide()

    def show_notice(self, notice: Notice) -> None:
        self.label.setText(notice.text)
        self._step = 0 if notice.lasting else self._room.document.history.index()
        self._return_focus()
        for button in self.buttons:
            self._offers.removeWidget(button)
            button.hide()
            button.deleteLater()
        self.buttons = []
        for title, accept in notice.offers:
            button = QPushButton(title, self)
            button.clicked.connect(self.hide)
            button.clicked.connect(lambda _=False, accept=accept: accept())
            self._offers.addWidget(button)
            button.show()
            self.buttons.append(button)
        self.show()
        self._place()
        self.raise_()
        self._timer.stop()
        if not notice.lasting:
            # An offer takes longer to weigh, but must not cover the diagram for good.
            self._timer.start(_NOTICE_MILLISECONDS * (2 if notice.offers else 1))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self.isVisible():
            self._place()
        return False

    def hideEvent(self, event: QHideEvent) -> None:
        if self.isHidden():
            self._return_focus()
            self._room.reserve_foot(0)

    def _return_focus(self) -> None:
        """Qt would pass it on to the query bar, where Ctrl+Z undoes only typing."""
        if (focused := self.window().focusWidget()) is not None and self.isAncestorOf(focused):
            self._room.setFocus()

    def _follow_history(self, index: int) -> None:
        if index < self._step:
            self.hide()

    def _make_way(self) -> None:
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._mover.start()
        elif self.isVisible():
            self._place()

    def _place(self) -> None:
        text = self.label.fontMetrics().size(0, self.label.text()).width()
        buttons = sum(button.sizeHint().width() + 8 for button in self.buttons)
        width = min(text + buttons + 70, self._room.width() - 40, 60 * self.fontMetrics().height())
        height = min(max(self.heightForWidth(width), 34), self._room.height() - 24)
        view = self._room
        foot, right = view.height() - height - 6, view.width() - width - 6
        places = [QRect(x, y, width, height) for y in (foot, 6) for x in (right // 2 + 3, 6, right)]
        is_free = partial(self._is_free, view.diagram.frames())
        free = None if view.viewportMargins().bottom() else next(filter(is_free, places), None)
        self.setGeometry(free or places[0])
        view.reserve_foot(0 if free else height + 12)

    def _is_free(self, frames: list[QRectF], place: QRect) -> bool:
        area = self._room.mapToScene(place).boundingRect()
        return not any(map(area.intersects, frames))
