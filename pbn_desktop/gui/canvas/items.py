"""The scene's items. The scene says how they look, and the view handles every event."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPen,
    QPolygonF,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from ...model.nodes import Node
from .cards import geometry
from .cards.geometry import Hit
from .cards.look import Look
from .routing import shapes
from .routing.shapes import HEAD_LENGTH, Box, Polyline

# Below this zoom, text on a card cannot be read and is left out.
DETAIL_ZOOM = 0.38
# A compact card gives its whole room to the name sooner, since that is what it is for.
_COMPACT_DETAIL_ZOOM = 0.48
_SMALL_HEAD_ZOOM = 0.5


def box_of(rect: QRectF) -> Box:
    return rect.left(), rect.top(), rect.right(), rect.bottom()


def rect_of(box: Box) -> QRectF:
    return QRectF(QPointF(*box[:2]), QPointF(*box[2:]))


class BoundedItem(QGraphicsRectItem):
    """Qt holds its bounds. Asking Python for every item's, at each repaint, is slow."""

    def __init__(self) -> None:
        super().__init__()
        self.setPen(Qt.PenStyle.NoPen)


class Card(BoundedItem):
    def __init__(
        self,
        node: Node,
        look: Callable[[str], Look],
        paint: Callable[["Card", QPainter, bool], None],
    ) -> None:
        """`look` takes the node's name. `paint` is also told whether it is for the screen."""
        super().__init__()
        self.node, self._look, self._paint = node, look, paint
        self.hover: Hit | None = None
        # The colour of a glow, while an arc is being drawn to the card.
        self.glow = ""
        # In the scene's coordinates.
        self.frame, self.box = QRectF(), box_of(QRectF())
        self._is_frozen = False
        self.setZValue(1)

    @property
    def look(self) -> Look:
        return self._look(self.node.name)

    def shows_detail(self, zoom: float) -> bool:
        return zoom >= (_COMPACT_DETAIL_ZOOM if self.node.compact else DETAIL_ZOOM)

    def set_node(self, node: Node, place: tuple[float, float] | None = None) -> None:
        self.node = node
        self.setRect(geometry.card_rect(node).adjusted(*geometry.SURROUND))
        self.update()
        self.move_to(QPointF(*(place or node.position or (0, 0))))

    def move_to(self, corner: QPointF) -> None:
        self.setPos(corner)
        self.frame = geometry.card_rect(self.node).translated(corner)
        # Each call to Qt has to win the interpreter's lock back, which for thousands is slow.
        self.box = box_of(self.frame)

    def freeze(self, is_frozen: bool) -> None:
        """While frozen, Qt repeats its last picture of the card without asking for another."""
        self._is_frozen, modes = is_frozen, QGraphicsItem.CacheMode
        self.setCacheMode(modes.DeviceCoordinateCache if is_frozen else modes.NoCache)

    def set_hover(self, hover: Hit | None) -> None:
        if hover != self.hover:
            self.hover = hover
            self.update()

    def set_glow(self, colour: str) -> None:
        self.glow = colour
        self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        # Qt passes no widget when it paints into its cache.
        self._paint(self, painter, widget is not None or self._is_frozen)


@dataclass(frozen=True)
class Stroke:
    colour: str
    width: float = 1.5
    dashed: bool = False
    glow: bool = False
    # The colour of a cross over an arc that an intervention cuts.
    cut: str = ""


@lru_cache(maxsize=64)
def _hairline(colour: str) -> QPen:
    return QPen(QColor(colour), 0)


@lru_cache(maxsize=64)
def _brush(colour: str) -> QBrush:
    return QBrush(QColor(colour))


class Arrow(BoundedItem):
    """An arc, drawn along the route that it is given."""

    def __init__(self, stroke: Callable[[], Stroke]) -> None:
        super().__init__()
        self._stroke = stroke
        self.route: Polyline = ()
        self.lines: list[QLineF] = []
        # The route with its corners rounded.
        self.points: Polyline = ()
        # Stops short of the tip, which a wide pen would blunt.
        self.path = QPainterPath()
        self.tip = QPointF()
        self._heading = QPointF(1, 0)
        # As last painted, with the width of the stroke that it suits.
        self._head: tuple[float, QPolygonF] | None = None

    @property
    def stroke(self) -> Stroke:
        return self._stroke()

    def follow(self, route: Polyline) -> None:
        if route == self.route:
            return
        self.route, self.points = route, shapes.rounded(route) if len(route) > 2 else route
        self.lines = [QLineF(*segment) for segment in shapes.segments_of(route)]
        *points, tip = (QPointF(*point) for point in self.points)
        last = QLineF(points[-1], tip).length()
        self.tip, self._heading = tip, (tip - points[-1]) / (last or 1.0)
        self.path, self._head = QPainterPath(), None
        self.path.addPolygon(QPolygonF([*points, tip - self._heading * min(last, 7)]))
        self.setRect(self.path.controlPointRect().adjusted(-18, -18, 18, 18))
        self.update()

    def is_near(self, point: QPointF, distance: float) -> bool:
        stroker = QPainterPathStroker()
        stroker.setWidth(2 * distance)
        return stroker.createStroke(self.path).contains(point)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        stroke = self.stroke
        zoom = painter.worldTransform().m11()
        pixels = zoom * painter.device().devicePixelRatioF() * stroke.width
        is_thin = zoom < DETAIL_ZOOM or (pixels < 1.25 and not stroke.dashed)
        if widget is not None and is_thin and stroke.width <= 1.5 and not stroke.glow:
            # A hairline takes a tenth of the time of a true stroke.
            painter.strokePath(self.path, _hairline(stroke.colour))
        else:
            if stroke.glow:
                halo = QColor(stroke.colour)
                halo.setAlphaF(0.3)
                painter.strokePath(self.path, QPen(halo, stroke.width + 9))
            pen = QPen(QColor(stroke.colour), max(stroke.width, 0.6 * stroke.width / zoom))
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            if stroke.dashed:
                pen.setDashPattern([7 / stroke.width, 5 / stroke.width])
            painter.strokePath(self.path, pen)
        self.paint_head(painter, stroke)
        if stroke.cut:
            self._paint_cut(painter, stroke.cut)

    def paint_head(self, painter: QPainter, stroke: Stroke) -> None:
        # From afar a head is drawn larger, so that it still shows which way the arc points.
        zoom = painter.worldTransform().m11()
        weight = max(stroke.width, min(1.5 + 14 * (_SMALL_HEAD_ZOOM - zoom), 5))
        if self._head is None or self._head[0] != weight:
            back = self.tip - self._heading * (HEAD_LENGTH + 1.3 * (weight - 1.5))
            side = QPointF(-self._heading.y(), self._heading.x()) * (2.6 + 1.3 * weight)
            self._head = weight, QPolygonF([self.tip, back + side, back - side])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_brush(stroke.colour))
        painter.drawPolygon(self._head[1])

    def _paint_cut(self, painter: QPainter, colour: str) -> None:
        # The middle of a route may be a trunk that uncut arcs share.
        near_head = self.path.percentAtLength(max(self.path.length() - 12, 0))
        middle = self.path.pointAtPercent(0.5 if len(self.route) == 2 else near_head)
        painter.setPen(QPen(QColor(colour), 2.5, c=Qt.PenCapStyle.RoundCap))
        for turn in (1, -1):
            arm = (self._heading + QPointF(-self._heading.y(), self._heading.x()) * turn) * 6
            painter.drawLine(middle - arm, middle + arm)
