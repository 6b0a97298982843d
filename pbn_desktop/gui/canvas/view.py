"""The canvas: turns the pointer's and the keyboard's events into gestures and edits."""

from collections.abc import Callable
from enum import Enum
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QToolTip

from ...brackets.structure.highlight import Arc
from ...model.edits.annotating import Parts, set_group, shift
from ...model.edits.structure import new_node
from ...model.numbers import rounded_text
from ...model.readings import parse_reading, reading_text
from ..calculator import Calculator
from ..document import Document, Focus
from ..preferences import Preferences
from ..widgets import tooltip
from . import gestures, operations
from .accessibility import Outline
from .aligning import free_offset
from .annotations.handling import Annotator
from .cards import geometry
from .cards.geometry import Hit, Part
from .cards.look import card_tip
from .diagram_view import DiagramView
from .items import Card
from .overlays import Hint, InlineEditor
from .peek import Peek
from .state_menu import state_menu

_CLICKED_PARTS = (
    Part.ASK,
    Part.STATE,
    Part.ASK_STATE,
    Part.MINUS,
    Part.PLUS,
    Part.RETRACT,
    Part.SUMMARY,
    Part.FOOTER,
)
_NUDGES = {
    Qt.Key.Key_Left: (-10, 0),
    Qt.Key.Key_Right: (10, 0),
    Qt.Key.Key_Up: (0, -10),
    Qt.Key.Key_Down: (0, 10),
}


class Tool(Enum):
    """The value of a tool that makes nodes is their kind."""

    SELECT = "select"
    DISCRETE = "discrete"
    CONTINUOUS = "gaussian"
    DISPLAY = "display"
    ARC = "arc"
    IDENTITY = "identity"

    @property
    def makes_nodes(self) -> bool:
        return self in (Tool.DISCRETE, Tool.CONTINUOUS, Tool.DISPLAY)


class Canvas(DiagramView):
    # The place on the screen. The selection is already what was clicked on.
    menu_requested = Signal(QPoint)

    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__(document, calculator, preferences)
        self.setMouseTracking(True)
        self.tool = Tool.SELECT
        # While this is set, a click on a card, or Enter on it, only reports the node to it.
        self.picker: Callable[[str], None] | None = None
        self.hint = Hint(self)
        self.editor = InlineEditor(self, self.hint, document.notify)
        self.annotator = Annotator(self, self.hint, self.editor)
        self.peek, self.outline = Peek(self), Outline(self)
        self._gesture: gestures.Gesture | None = None
        self._hovered: Card | None = None
        self._space_is_down = False
        # Nudges of one selection are one undo step.
        self._nudged = Parts()
        self._nudging = object()
        document.replaced.connect(lambda: self.set_tool(Tool.SELECT))
        self.navigated.connect(self.editor.finish)
        self.navigated.connect(self.annotator.editor.finish)

    def interrupt(self) -> None:
        self.cancel_gesture()
        self.editor.dismiss()
        self.annotator.editor.dismiss()
        self._hover(None)

    def loose_items(self) -> list[QGraphicsItem]:
        return self._gesture.marks if self._gesture else []

    def set_tool(self, tool: Tool) -> None:
        self.tool = tool
        self._show_cursor(None)
        self.setFocus()
        self.mode_changed.emit()

    def place_node(self, kind: str, point: QPointF | None = None) -> None:
        """Add a node and ask for its name. With no point, it goes to a free spot in view."""
        document, gesture = self.document, object()
        under = self.diagram.card_at(point) if point is not None else None
        pointed = under[0].node if under else None
        chosen = document.selected_node if point is None else pointed
        if kind == Tool.DISPLAY.value and chosen is not None and chosen.is_continuous:
            name = operations.add_display(document, self.calculator.results, chosen.name, gesture)
        else:
            if point is None or under or self.diagram.annotations.at(point):
                point = self.visible_rect().center() if point is None else point
                wanted = geometry.card_rect(new_node(kind, "new"))
                wanted.moveCenter(point)
                point += free_offset(document.network, [wanted])
            group = self.diagram.annotations.frame_around(point)
            name = operations.add_node(document, kind, point, gesture)
            if group:
                document.edit("Add node", lambda n: set_group(n, Parts((name,)), group), gesture)
        self._name_new(name, gesture)

    def place_threshold(self, parent: str) -> None:
        gesture = object()
        name = operations.add_threshold(self.document, self.calculator.results, parent, gesture)
        self._name_new(name, gesture)

    def _name_new(self, name: str, gesture: object) -> None:
        self.set_tool(Tool.SELECT)
        self.rename(name, gesture)

    def rename(self, name: str, gesture: object = None) -> None:
        """Edit what the card's title shows: its label if it has one, or else its name."""
        document, node = self.document, self.document.network[name]

        def commit(text: str) -> None:
            if node.label:
                document.set_node("Change label", document.network[name].with_details(label=text))
            else:
                document.rename_node(name, text, gesture)

        self.editor.open(
            self._on_screen(name, geometry.title_rect(node)), node.title, commit, "Name"
        )

    def type_reading(self, name: str) -> None:
        """The field starts at the mean, which counts as evidence once Enter is pressed on it."""
        document, belief = self.document, self.calculator.results.mixture(name)
        field = self._on_screen(name, geometry.field_rect(document.network[name]))
        if document.network.states(name):
            self.editor.open(field, "", partial(operations.observe_typed, document, name), "Number")
            return
        before = reading_text(document.findings_on(name))
        text = before or (rounded_text(belief.centre_and_spread[0]) if belief else "")

        def commit(typed: str) -> None:
            if typed != text or (not before and self.editor.hasFocus()):
                document.observe(name, parse_reading(name, typed, document.network[name].unit))

        self.editor.open(field, text, commit, "12.5, > 9, 3 to 7")

    def enter_finding(self, name: str) -> None:
        """For a card that shows no control for it: a field, or a menu of the states."""
        card = self.diagram.cards[name]
        if card.node.is_continuous:
            self.type_reading(name)
            return
        corner = self._on_screen(name, geometry.card_rect(card.node)).bottomLeft()
        menu = state_menu(self, self.document, card, partial(self.type_reading, name))
        menu.popup(self.mapToGlobal(corner))

    def cancel_gesture(self) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture is not None:
            gesture.cancel()

    def _on_screen(self, name: str, part: QRectF) -> QRect:
        self.reveal(name)
        return self.mapFromScene(part.translated(self.diagram.cards[name].pos())).boundingRect()

    def _card_at(self, point: QPointF) -> tuple[Card, Hit] | None:
        found = self.diagram.card_at(point)
        # What is too small to be seen must not be clicked by accident.
        return (
            (found[0], Hit(Part.TITLE)) if found and not found[0].shows_detail(self.zoom) else found
        )

    def _arc_at(self, point: QPointF) -> Arc | None:
        return self.diagram.arc_at(point, 7 / self.zoom)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.editor.finish()
        self.annotator.editor.finish()
        self.annotator.has_toggled = False
        self.peek.point_at(None)
        self.setFocus()
        if self._gesture is not None:
            self.cancel_gesture()
            return
        point, button = self.to_scene(event.position()), event.button()
        if button == Qt.MouseButton.MiddleButton or (
            button == Qt.MouseButton.LeftButton and self._space_is_down
        ):
            self._gesture = gestures.Pan(self, point)
        elif button == Qt.MouseButton.LeftButton:
            self._gesture = self._left_press(point, event.modifiers())

    def _left_press(self, point: QPointF, keys: Qt.KeyboardModifier) -> gestures.Gesture | None:
        document, found = self.document, self._card_at(point)
        shift = bool(keys & Qt.KeyboardModifier.ShiftModifier)
        control = bool(keys & Qt.KeyboardModifier.ControlModifier)
        if self.tool.makes_nodes:
            self.place_node(self.tool.value, point)
            return None
        if found is None:
            if gesture := self.annotator.press(point, shift or control):
                return gesture
            if (arc := self._arc_at(point)) is None:
                return gestures.Band(self, point, shift or control)
            arcs = self.diagram.arcs_along(arc)
            if shift or control:
                document.select_parts(document.parts, document.selected_arcs ^ arcs)
            else:
                document.select(arcs=arcs)
            return None
        card, hit = found
        name = card.node.name
        move_or_click = partial(gestures.MoveOrClick, self, point, Parts((name,)), card.pos())
        if (picker := self.picker) is not None:
            return move_or_click(lambda: picker(name))
        if self.tool is Tool.IDENTITY:
            operations.toggle_identity(document, name, join=shift)
            return None
        if self.tool is Tool.ARC or hit.part is Part.PORT:
            return gestures.DrawArc(self, point, card, self.hint, self._name_new)
        curve = self.diagram.curve(name) if hit.part is Part.SLIDER else None
        if curve is not None and not control:
            return gestures.Slide(self, point, card, curve, as_range=shift)
        hit = Hit(Part.TITLE) if control else hit
        return move_or_click(lambda: self._click(name, hit, shift or control))

    def _click(self, name: str, hit: Hit, shift: bool) -> None:
        document, states = self.document, self.document.network.states(name)
        match hit.part:
            case Part.STATE if shift:
                operations.toggle_ruled_out(document, name, states[hit.index])
            case Part.STATE:
                operations.toggle_state(document, name, states[hit.index])
            case Part.ASK | Part.ASK_STATE:
                state = states[hit.index] if hit.part is Part.ASK_STATE else None
                operations.toggle_asked(document, name, state, also=shift)
            case Part.MINUS | Part.PLUS:
                direction = 1 if hit.part is Part.PLUS else -1
                operations.step_reading(document, self.calculator.results, name, direction)
            case Part.RETRACT:
                document.observe(name, ())
            case Part.FIELD:
                self.type_reading(name)
            case Part.SUMMARY | Part.FOOTER if not shift:
                self.enter_finding(name)
            case _ if shift:
                document.select_parts(document.parts ^ Parts((name,)))
            case _:
                document.select([name])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.to_scene(event.position())
        if self._gesture is not None:
            self._gesture.move(point)
            return
        found = self._card_at(point)
        self._hover(found)
        if not found and self.tool is Tool.SELECT and (shape := self.annotator.cursor_at(point)):
            self.viewport().setCursor(shape)
        links = self.diagram.highlight.links
        if not self.document.focus.message:
            arc = self._arc_at(point) if links and not found else None
            under = (i for i, link in enumerate(links) if arc in link.arcs)
            self.document.set_focus(Focus(next(under, None)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture is not None:
            gesture.end(self.to_scene(event.position()))
            self._hover(self._card_at(self.to_scene(event.position())))
            self.peek.point_at(None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.annotator.has_toggled:
            return
        point = self.to_scene(event.position())
        found = self._card_at(point)
        plain = self.tool is Tool.SELECT and event.button() == Qt.MouseButton.LeftButton
        if plain and found is None and self.annotator.double_click(point):
            return
        plain = plain and self.picker is None
        if plain and found is None and self._arc_at(point) is None:
            self.place_node(Tool.DISCRETE.value, point)
        elif plain and found is not None and found[1].part is Part.TITLE:
            self.rename(found[0].node.name)
        elif not self.editor.isVisible():
            self.mousePressEvent(event)

    def _hover(self, found: tuple[Card, Hit] | None) -> None:
        card, hit = (
            found if found and self.tool is Tool.SELECT and not self.picker else (None, None)
        )
        if self._hovered is not None and self._hovered is not card:
            self._hovered.set_hover(None)
        if card is not None:
            card.set_hover(hit)
        self._hovered = card
        pointed = found[0] if found else None
        self.diagram.show_hovered(pointed.node.name if pointed else None)
        self.peek.point_at(None if self.editor.isVisible() else pointed)
        self._show_cursor(hit.part if hit else None)

    def _show_cursor(self, part: Part | None) -> None:
        shape = Qt.CursorShape.ArrowCursor
        if self.tool is not Tool.SELECT or part is Part.PORT:
            shape = Qt.CursorShape.CrossCursor
        elif part in _CLICKED_PARTS or part is Part.SLIDER:
            shape = Qt.CursorShape.PointingHandCursor
        elif part is Part.FIELD:
            shape = Qt.CursorShape.IBeamCursor
        self.viewport().setCursor(shape)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._hover(None)
        elif event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            found = self._card_at(point := self.mapToScene(event.pos()))
            tip = "" if found else self.annotator.tip_at(point)
            if found and self.peek.name and found[1].part is Part.TITLE:
                # The peek says as much, but for a description.
                found = found if found[0].node.description else None
            tip = card_tip(found[0].node, found[0].look, found[1]) if found else tip
            QToolTip.showText(event.globalPos(), tooltip(tip), self)
            return True
        return super().viewportEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        document, where = self.document, event.globalPos()
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            if document.selection:
                corner = self._on_screen(document.selection[0], geometry.state_rect(0)).topLeft()
                where = self.mapToGlobal(corner)
            elif item := self.annotator.selected:
                where = self.mapToGlobal(self.mapFromScene(item.grips[0].center()))
        elif found := self._card_at(point := self.mapToScene(event.pos())):
            if found[0].node.name not in document.selection:
                document.select([found[0].node.name])
        elif under := self.diagram.annotations.at(point):
            if under[0].parts not in document.parts:
                document.select_parts(under[0].parts)
        else:
            arc = self._arc_at(point)
            document.select(arcs=self.diagram.arcs_along(arc) if arc else [])
        self.menu_requested.emit(where)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        document, node = self.document, self.document.selected_node
        key, text = Qt.Key(event.key()), event.text()
        if not self.tool.makes_nodes and self.annotator.press_key(event):
            return
        if key == Qt.Key.Key_Escape:
            if self._gesture is None and self.tool is Tool.SELECT:
                document.select()
            self.cancel_gesture()
            self.set_tool(Tool.SELECT)
        elif key == Qt.Key.Key_Space:
            self._space_is_down = True
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.tool.makes_nodes:
                self.place_node(self.tool.value)
            elif node is not None and self.picker is not None:
                self.picker(node.name)
            elif node is not None:
                self.enter_finding(node.name)
        elif key in _NUDGES:
            self._nudge(*_NUDGES[key])
        elif node is not None and text in tuple("123456789"):
            rows = (
                range(len(node.state_names)) if node.compact else self.diagram.look(node.name).rows
            )
            for index in rows[int(text) - 1 : int(text)]:
                operations.toggle_state(document, node.name, node.state_names[index])
        elif node is not None and node.is_continuous and text in ("+", "-"):
            direction = 1 if text == "+" else -1
            operations.step_reading(document, self.calculator.results, node.name, direction)
        else:
            event.ignore()

    def _nudge(self, dx: int, dy: int) -> None:
        """With no selection, the view moves."""
        document = self.document
        if not document.parts:
            self.scroll_by(QPointF(5 * dx, 5 * dy))
            return
        if document.parts != self._nudged:
            self._nudged, self._nudging = document.parts, object()
        document.edit("Move", lambda n: shift(n, self._nudged, (dx, dy)), self._nudging)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        # The key's release will go elsewhere.
        self._space_is_down = False
        super().focusOutEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space_is_down = False
