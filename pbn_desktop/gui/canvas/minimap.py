"""A small map of the whole diagram, for finding one's way in a large network."""

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from .items import rect_of
from .routing import shapes
from .view import Canvas

_WIDTH, _HEIGHT, _MARGIN = 200, 120, 8
# Smaller networks are soon brought into view whole, and the map would only be in the way.
_LEAST_NODES = 25


class Minimap(QWidget):
    """Shows itself while a card of a large network is half out of view, or more."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.is_wanted = True
        self._extent: QRectF | None = None
        self._centres: QRectF | None = None
        self.setFixedSize(_WIDTH, _HEIGHT)
        self.setAccessibleName("Minimap")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.hide()
        # One edit or fit sends several signals, and a large diagram is slow to measure.
        self._follower = QTimer(self, singleShot=True, interval=0)
        self._follower.timeout.connect(self._follow)
        canvas.navigated.connect(self._follow_soon)
        canvas.diagram.moved.connect(self._forget)
        canvas.diagram.marked.connect(self.update)
        canvas.installEventFilter(self)

    def set_wanted(self, wanted: bool) -> None:
        self.is_wanted = wanted
        self._follow()

    def _forget(self) -> None:
        self._extent = self._centres = None
        self._follow_soon()

    def _follow_soon(self) -> None:
        self._follower.start()
        self.update()

    def _follow(self) -> None:
        canvas = self._canvas
        useful = self.is_wanted and len(canvas.diagram.cards) >= _LEAST_NODES
        self.setVisible(useful and not canvas.visible_rect().contains(self._around_centres()))
        self.move(canvas.width() - _WIDTH - _MARGIN, _MARGIN)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._follow()
        return False

    def _whole(self) -> QRectF:
        if self._extent is None:
            self._extent = self._canvas.diagram.extent()
        return self._extent

    def _around_centres(self) -> QRectF:
        if self._centres is None:
            boxes = shapes.box_array(self._canvas.diagram.boxes().values())
            centres = (boxes + boxes[:, [2, 3, 0, 1]]) / 2
            self._centres = rect_of(shapes.around(centres)) if len(centres) else QRectF()
        return self._centres.adjusted(-1, -1, 1, 1)

    def _from_scene(self) -> QTransform:
        """The two axes are scaled apart, since a layered layout can be very flat."""
        whole, room = self._whole(), QRectF(self.rect()).adjusted(6, 6, -6, -6)
        across, down = room.width() / (whole.width() or 1), room.height() / (whole.height() or 1)
        across, down = min(across, 4 * down), min(down, 4 * across)
        transform = QTransform.fromTranslate(room.center().x(), room.center().y())
        return transform.scale(across, down).translate(-whole.center().x(), -whole.center().y())

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._canvas.diagram.theme
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.panel))
            painter.setTransform(self._from_scene())
            self._canvas.far_view.paint(painter, with_arcs=False)
            painter.resetTransform()
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QColor(theme.muted))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.setPen(QPen(QColor(theme.accent), 2))
            painter.drawRect(self._from_scene().mapRect(self._canvas.visible_rect()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point: QPointF = self._from_scene().inverted()[0].map(event.position())
        self._canvas.centerOn(point)
