"""A scrolling view of boxes, whose targets can be pointed at, clicked, and reached by keyboard."""

from collections.abc import Callable, Collection

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from ..preferences import Preferences
from .boxes import Box, paint_placed, targets_among

# Lays the content out for a width.
Layout = Callable[[float], Box]

# How far a box's ink may reach above or below it.
_OVERHANG = 16
# What is replaced sooner than this is not faded first, which would only be a flash.
_FADE_MILLISECONDS = 80


class Sheet(QAbstractScrollArea):
    # The target, or None.
    pointed = Signal(object)
    clicked = Signal(object)

    def __init__(
        self,
        preferences: Preferences,
        name: str,
        margin: int = 12,
        fits_height: bool = False,
        is_list: bool = False,
    ) -> None:
        """In a list, Up and Down click the target before or after the one that is lit."""
        super().__init__()
        self._preferences, self._margin = preferences, margin
        self._fits_height, self._is_list = fits_height, is_list
        self._layout: Layout = lambda _: Box()
        self.box = Box()
        self._laid_out_for = 0
        self._placed: list[tuple[QPointF, Box]] = []
        self._targets: list[tuple[QRectF, object]] = []
        self.lit: Collection[object] = ()
        self._pointed: object = None
        self.is_stale = False
        self._fading = QTimer(self, singleShot=True, interval=_FADE_MILLISECONDS)
        self._fading.timeout.connect(self.viewport().update)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName(name)
        if fits_height:
            self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setMouseTracking(True)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.verticalScrollBar().setSingleStep(20)
        # Always there, and unseen while disabled: its coming and going would cost a second repaint.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        preferences.appearance_changed.connect(self._lay_out)

    def set_content(self, layout: Layout, spoken: str = "") -> None:
        """`spoken` is the content as plain text, for a screen reader."""
        self._layout, self.is_stale = layout, False
        self._fading.stop()
        self.setAccessibleDescription(spoken)
        self._lay_out()

    @property
    def overflow(self) -> int:
        """How much taller the content is than the view; negative if there is room to spare."""
        return round(self.box.height + self._margin) - self.viewport().height()

    def set_stale(self, stale: bool) -> None:
        if stale != self.is_stale:
            self.is_stale = stale
            if stale:
                self._fading.start()
            else:
                self.viewport().update()

    def set_lit(self, targets: Collection[object]) -> None:
        if targets != self.lit:
            self.viewport().update()
        self.lit = targets

    def target_rect(self, target: object) -> QRectF | None:
        """In the viewport's coordinates."""
        found = next((rect for rect, each in self._targets if each == target), None)
        return None if found is None else found.translated(self._origin())

    def reveal(self, target: object) -> None:
        rect, bar = self.target_rect(target), self.verticalScrollBar()
        if rect is not None:
            below = max(rect.bottom() + self._margin - self.viewport().height(), 0)
            bar.setValue(bar.value() + round(min(below, rect.top() - self._margin)))

    def _origin(self) -> QPointF:
        scrolled = QPointF(self.horizontalScrollBar().value(), self.verticalScrollBar().value())
        return QPointF(self._margin, self._margin / 2) - scrolled

    def _lay_out(self) -> None:
        self._laid_out_for = self.width()
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 2 * self._margin
        self.box = self._layout(max(room, 60))
        self._placed = list(self.box.placed())
        self._targets = targets_among(self._placed)
        if self._fits_height:
            self.setFixedHeight(round(self.box.height) + self._margin + 2)
        self._set_ranges()

    def _set_ranges(self) -> None:
        shown = self.viewport().size()
        for bar, size, page in (
            (self.horizontalScrollBar(), self.box.width + self._margin, shown.width()),
            (self.verticalScrollBar(), self.box.height + self._margin, shown.height()),
        ):
            bar.setRange(0, max(round(size) - page, 0))
            bar.setPageStep(page)
            bar.setEnabled(bar.maximum() > 0)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.width() == self._laid_out_for:
            self._set_ranges()
        else:
            self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(self._preferences.theme.panel))
            painter.translate(self._origin())
            painter.setOpacity(0.22 if self.is_stale else 1.0)
            top = event.rect().top() - self._origin().y() - _OVERHANG
            bottom = top + event.rect().height() + 2 * _OVERHANG
            seen = (
                (at, box)
                for at, box in self._placed
                if top - box.descent < at.y() < bottom + box.ascent
            )
            paint_placed(seen, painter, self._preferences.theme, self.lit)

    def _target_at(self, point: QPointF) -> object:
        point = point - self._origin()
        # A target inside another comes after it.
        under = (target for rect, target in reversed(self._targets) if rect.contains(point))
        return None if self.is_stale else next(under, None)

    def _point_at(self, target: object) -> None:
        if target != self._pointed:
            self._pointed = target
            self.pointed.emit(target)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        target = self._target_at(event.position())
        self._point_at(target)
        hand, arrow = Qt.CursorShape.PointingHandCursor, Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(arrow if target is None else hand)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        target = self._target_at(event.position())
        if target is not None and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(target)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._point_at(None)
        return super().viewportEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._point_at(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        targets = [] if self.is_stale else list(dict.fromkeys(t for _, t in self._targets))
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        move = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if move and self._is_list and (lit := [t for t in targets if t in self.lit]):
            self.clicked.emit(targets[min(max(targets.index(lit[0]) + move, 0), len(targets) - 1)])
        elif step and targets:
            place = targets.index(self._pointed) if self._pointed in targets else min(-step, 0)
            self._point_at(targets[(place + step) % len(targets)])
            self.reveal(self._pointed)
        elif self._pointed in targets and event.text() in ("\r", " "):
            self.clicked.emit(self._pointed)
        else:
            super().keyPressEvent(event)
