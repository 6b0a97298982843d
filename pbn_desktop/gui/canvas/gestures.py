"""Drags on the canvas. Each is an object that starts on a press, and ends or is cancelled."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QGraphicsItem

from ...model.edits import kinds
from ...model.edits.annotating import Parts, shift, with_members
from ...model.edits.structure import Refusal
from ...model.findings import Interval, ValueIs
from ..charts.axis import PlotAxis
from ..results import Curve
from . import operations
from .annotations.items import AnnotationItem, FoldedCard, Frame
from .cards import geometry
from .diagram_view import DiagramView
from .items import Arrow, Card, Stroke, box_of
from .overlays import Hint
from .routing import shapes

# A pointer that has moved fewer pixels than this has clicked, not dragged.
_DRAG_PIXELS = 4
_SNAP_PIXELS = 6
# An arc let go nearer to a card than this was meant for that card, or was given up.
_CHILD_PIXELS = 16
_CONVERSIONS = {
    "threshold": "{parent} must become a threshold node first: you will be asked.",
    "logistic": "{child} will become a logistic node.",
}


class Gesture:
    """Points are in the scene's coordinates."""

    def __init__(self, canvas: DiagramView, start: QPointF) -> None:
        self.canvas, self.document, self.scene = canvas, canvas.document, canvas.diagram
        self.start = start
        self._dragging = False

    @property
    def marks(self) -> list[QGraphicsItem]:
        """The items that the gesture has put in the scene."""
        return []

    def is_drag(self, point: QPointF) -> bool:
        distance = (point - self.start).manhattanLength() * self.canvas.zoom
        self._dragging |= distance >= _DRAG_PIXELS
        return self._dragging

    def move(self, point: QPointF) -> None:
        raise NotImplementedError

    def end(self, point: QPointF) -> None:
        self.cancel()

    def cancel(self) -> None:
        raise NotImplementedError


class Pan(Gesture):
    def __init__(self, canvas: DiagramView, start: QPointF) -> None:
        super().__init__(canvas, start)
        canvas.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)

    def move(self, point: QPointF) -> None:
        self.canvas.scroll_by((self.start - point) * self.canvas.zoom)

    def cancel(self) -> None:
        self.canvas.viewport().unsetCursor()


class Band(Gesture):
    def __init__(self, canvas: DiagramView, start: QPointF, extend: bool) -> None:
        super().__init__(canvas, start)
        self._kept = self.document.parts if extend else Parts()
        fill = QColor(self.scene.theme.accent)
        fill.setAlphaF(0.1)
        self._band = self.scene.addRect(QRectF(), QPen(QColor(self.scene.theme.accent), 0), fill)
        self._band.setZValue(2)

    @property
    def marks(self) -> list[QGraphicsItem]:
        return [self._band]

    def _within(self, point: QPointF) -> Parts:
        """An unfolded group is taken only if the band goes right round it."""
        rect, cards = QRectF(self.start, point).normalized(), self.scene.cards
        names = tuple(n for n in self.scene.shown_names if cards[n].frame.intersects(rect))
        parts = self._kept | Parts(names)
        for item in self.scene.annotations.items:
            if (
                rect.contains(item.frame)
                if isinstance(item, Frame)
                else rect.intersects(item.frame)
            ):
                parts |= item.parts
        return parts

    def move(self, point: QPointF) -> None:
        self._band.setRect(QRectF(self.start, point).normalized())
        self.scene.show_selection(self._within(point), frozenset())

    def end(self, point: QPointF) -> None:
        self.document.select_parts(self._within(point))
        self.cancel()

    def cancel(self) -> None:
        self.scene.removeItem(self._band)
        self.scene.show_selection(self.document.parts, self.document.selected_arcs)


class MoveOrClick(Gesture):
    """Cards follow the pointer, and the document hears of it once, at the end."""

    def __init__(
        self,
        canvas: DiagramView,
        start: QPointF,
        grabbed: Parts,
        corner: QPointF,
        click: Callable[[], None],
    ) -> None:
        """`corner` is that of what is grabbed, which snaps into line."""
        super().__init__(canvas, start)
        self._click, self._from, self._offset = click, corner, QPointF()
        self._parts = self.document.parts if grabbed in self.document.parts else grabbed
        moving = with_members(self.document.network, self._parts)
        self._origins = {name: self.scene.cards[name].pos() for name in moving.nodes}
        # A frame follows its members by itself.
        self._annotations: dict[AnnotationItem, QPointF] = {
            item: item.pos()
            for item in self.scene.annotations.among(moving)
            if not isinstance(item, Frame)
        }
        visible = canvas.visible_rect()
        self._others = [
            card.pos()
            for name, card in self.scene.cards.items()
            if name not in self._origins and card.isVisible() and visible.contains(card.pos())
        ]

    def move(self, point: QPointF) -> None:
        if self.is_drag(point):
            corner = self._from + point - self.start
            x = self._snapped(corner.x(), [other.x() for other in self._others])
            y = self._snapped(corner.y(), [other.y() for other in self._others])
            self._shift(QPointF(x, y) - self._from)

    def _snapped(self, value: float, lines: list[float]) -> float:
        """In line with a neighbour, if it nearly is."""
        nearest = min(lines, key=lambda line: abs(line - value), default=round(value))
        return nearest if abs(nearest - value) * self.canvas.zoom < _SNAP_PIXELS else round(value)

    def _shift(self, offset: QPointF) -> None:
        self._offset = offset
        for item, origin in self._annotations.items():
            item.move_to(origin + offset)
        for name, origin in self._origins.items():
            self.scene.cards[name].move_to(origin + offset)
        self.scene.reroute(self._origins, is_dragging=True)

    def end(self, point: QPointF) -> None:
        if not self.is_drag(point):
            self._click()
            return
        self.move(point)
        cards = self.scene.cards
        moved = {name: (cards[name].x(), cards[name].y()) for name in self._origins}
        if self.scene.excerpt is None:
            step = self._offset.x(), self._offset.y()
            self.document.edit("Move", lambda network: shift(network, self._parts, step))
            # Cards that are put back where they were make no edit.
            self.scene.reroute(self._origins)
        else:
            self.scene.show_excerpt(
                {**self.scene.excerpt, **{n: moved[n] for n in moved if n in self.scene.excerpt}}
            )
        self.document.select_parts(self._parts)
        self.canvas.put_off_painting()

    def cancel(self) -> None:
        if self._origins.keys() <= self.scene.cards.keys():
            self._shift(QPointF())
            self.scene.reroute(self._origins)


class DrawArc(Gesture):
    """Over a card that cannot take the arc, the reason shows by the pointer.

    Let go over an empty place, it makes a child, and hands its name and undo step to `name_child`.
    """

    def __init__(
        self,
        canvas: DiagramView,
        start: QPointF,
        source: Card,
        hint: Hint,
        name_child: Callable[[str, object], None],
    ) -> None:
        super().__init__(canvas, start)
        self._source, self._hint, self._name_child = source, hint, name_child
        self._target: Card | None = None
        self._refusal: Refusal | None = None
        self._stroke = Stroke(self.scene.theme.accent)
        self._arrow = Arrow(lambda: self._stroke)
        self._arrow.hide()
        self.scene.addItem(self._arrow)

    @property
    def marks(self) -> list[QGraphicsItem]:
        return [self._arrow]

    def move(self, point: QPointF) -> None:
        if not self.is_drag(point):
            return
        found, theme = self.scene.card_at(point), self.scene.theme
        self._aim_at(found[0] if found and found[0] is not self._source else None)
        target, refusal = self._target, self._refusal
        colour = theme.error if refusal else theme.accent
        dashed = target is not None and not target.node.is_random
        self._stroke = Stroke(colour, 2.5, dashed)
        end = target.frame if target else QRectF(point, point)
        self._arrow.follow(shapes.straight(box_of(self._source.frame), box_of(end)))
        self._arrow.show()
        where = self.canvas.mapFromScene(point)
        if refusal:
            self._hint.show_at(where, refusal.reason)
        else:
            self._hint.show_at(where, self._outcome(point), "muted")

    def _outcome(self, point: QPointF) -> str:
        """What letting go would do, beyond drawing an arc."""
        if self._target is None:
            if (under := self.scene.annotations.at(point)) and isinstance(under[0], FoldedCard):
                return "An arc goes to one node. Unfold the group first."
            return "Let go to add a child here." if self._is_empty(point) else ""
        parent, child = self._source.node, self._target.node
        changes = kinds.conversions(self.document.network, parent.name, child.name)
        said = (text for change, text in _CONVERSIONS.items() if change in changes)
        return " ".join(said).format(parent=parent.title, child=child.title)

    def _is_empty(self, point: QPointF) -> bool:
        margin = _CHILD_PIXELS / self.canvas.zoom
        near = QRectF(point, point).adjusted(-margin, -margin, margin, margin)
        is_taken = any(map(near.intersects, self.scene.frames()))
        return self.canvas.visible_rect().contains(point) and not is_taken

    def _aim_at(self, target: Card | None) -> None:
        if target is self._target:
            return
        if self._target is not None:
            self._target.set_glow("")
        self._target, self._refusal = target, None
        if target is not None:
            ends = self._source.node.name, target.node.name
            self._refusal = kinds.connect_refusal(self.document.network, *ends)
            theme = self.scene.theme
            target.set_glow(theme.error if self._refusal else theme.accent)

    def end(self, point: QPointF) -> None:
        self.move(point)
        target = self._target
        self.cancel()
        if target is not None:
            ends = self._source.node.name, target.node.name
            operations.connect(self.document, self.canvas.calculator.results, *ends)
        elif self._dragging and self._is_empty(point):
            add = partial(self._add_child, self._source.node.name, point)
            if self._source.node.is_random:
                add()
            else:
                operations.offer_threshold(self.document, self._source.node.name, add)

    def _add_child(self, parent: str, point: QPointF) -> None:
        if parent not in self.document.network:
            return
        if name := operations.add_child(self.document, parent, point, self):
            self._name_child(name, self)

    def cancel(self) -> None:
        self._aim_at(None)
        self.scene.removeItem(self._arrow)
        self._hint.hide()


class Slide(Gesture):
    """Along a continuous card's slider: a reading or, with `as_range`, the range dragged over."""

    def __init__(
        self, canvas: DiagramView, start: QPointF, card: Card, curve: Curve, as_range: bool
    ) -> None:
        super().__init__(canvas, start)
        self._card, self._as_range = card, as_range
        self._axis = PlotAxis(curve.low, curve.high, geometry.CURVE.width())
        self.move(start)

    def _value(self, point: QPointF) -> float:
        return self._axis.value_at(point.x() - self._card.x() - geometry.CURVE.left(), steps=120)

    def move(self, point: QPointF) -> None:
        name, value = self._card.node.name, self._value(point)
        low, high = sorted((self._value(self.start), value))
        if not self._as_range:
            self.document.observe(name, [ValueIs(name, value)], self)
        elif low < high:
            self.document.observe(name, [Interval(name, low, high, includes_low=True)], self)

    def end(self, point: QPointF) -> None:
        self.move(point)

    def cancel(self) -> None:
        self.document.abandon(self)
