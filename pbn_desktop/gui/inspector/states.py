"""A discrete node's states, with their numeric values and intervals."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QMenu, QSizePolicy, QToolButton, QWidget

from ...model.base_discrete import Bounds
from ...model.edits.losses import is_blank
from ...model.edits.states import remove_state, rename_states, reorder_states
from ...model.edits.structure import unused_name
from ...model.errors import ModelError
from ...model.findings import Interval, ValueIs
from ...model.network import Network
from ...model.nodes import AnyDiscreteNode, Node
from ...model.numbers import parse_number
from ...model.readings import parse_reading, reading_text
from ..preferences import Preferences
from ..widgets import ToolButton, column, menu_text, tooltip
from .fields import heading
from .grids.model import Cells, GridModel, Shown, cell_text
from .grids.view import GridView, PanelGrid
from .loss_notices import undo_offer
from .section import Section
from .state_sets import renames_for, state_sets, with_state_added, with_states

_HEADER_TIPS = (
    "The state's name",
    "The number that the state stands for in E[ ] and Var[ ]",
    "The numbers that are read as this state, such as < 25, 25 to 30 or >= 30",
)
_EVERY_NUMBER = "any"
_SETS_IN_SIGHT = 4


class NamesModel(GridModel[Shown]):
    """A grid whose first column names the node's states or levels, with a spare row for more."""

    spare_row = "add…"

    def is_number(self, column: int) -> bool:
        return column > 0

    def rename(self, cells: Cells, gesture: object) -> None:
        node, renames = self.node, self._renames(cells)
        if renames:
            self.document.rename_states(node.name, renames, gesture)
        # Names pasted in another order look like a reordering, but take each other's numbers.
        if set(renames.values()) & set(renames) and _has_numbers(self.document.network, node.name):
            text = f"The numbers of {node.title} stay in their places: {_pairs(renames)}."
            self.document.notify(text, undo_offer(self.document))

    def extend(self, cells: Cells) -> None:
        name, gesture = self.node.name, object()
        further = [text.strip() for (row, _), text in cells.items() if row >= self.listed_rows]

        def extended(network: Network) -> Network:
            for state in filter(None, further):
                network = with_state_added(network, name, state)
            return network

        # Tried first, so that a refusal leaves nothing half done.
        extended(rename_states(self.document.network, name, self._renames(cells)))
        self.rename(cells, gesture)
        self.document.edit("Add states", extended, gesture)

    def _renames(self, cells: Cells) -> dict[str, str]:
        names = enumerate(self.node.state_names)
        typed = {old: cells[row, 0].strip() for row, old in names if (row, 0) in cells}
        return {old: new for old, new in typed.items() if old != new}


class StatesModel(NamesModel[AnyDiscreteNode]):
    def shape(self, network: Network, node: AnyDiscreteNode) -> tuple[int, list[str]]:
        return len(node.states), ["State", "Value", "Interval"]

    def editable_columns(self) -> range:
        return range(3)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(_HEADER_TIPS[section])
        return super().headerData(section, orientation, role)

    def text(self, row: int, column: int, exact: bool) -> str:
        if column == 0:
            return self.node.states[row]
        if column == 2:
            bounds = self.node.intervals and self.node.intervals[row]
            return _interval_text(bounds, None if exact else 6) if bounds else ""
        return "" if self.node.values is None else cell_text(self.node.values[row], exact)

    def write(self, cells: Cells) -> None:
        node, gesture = self.node, object()
        typed = {row: text.strip() for (row, column), text in cells.items() if column == 1}
        values = node.values
        if any(typed.values()):
            before = node.numeric_values or range(len(node.states))
            values = tuple(
                parse_number(typed[row]) if row in typed else float(value)
                for row, value in enumerate(before)
            )
        elif typed and values is not None:
            if len(typed) < len(node.states):
                raise ModelError("Every state needs a value, or none. Clear them all together.")
            values = None
        intervals = list(node.intervals or [None] * len(node.states))
        for (row, place), text in cells.items():
            if place == 2:
                intervals[row] = _typed_interval(node, text)
        # Tried first, so that a refusal leaves nothing half done.
        checked = replace(node, values=values, intervals=tuple(intervals))
        self.rename(cells, gesture)
        if (values, checked.intervals) != (node.values, node.intervals):
            changed = replace(self.node, values=values, intervals=checked.intervals)
            self.document.set_node("Change states' numbers", changed, gesture)


def _has_numbers(network: Network, name: str) -> bool:
    """Whether anything typed, in a node's table or a child's, goes by its states."""
    return not all(is_blank(network[each]) for each in (name, *network.children(name)))


def _pairs(renames: dict[str, str]) -> str:
    return ", ".join(f"{old} is now {new}" for old, new in list(renames.items())[:8])


def _interval_text(bounds: Bounds, digits: int | None) -> str:
    low, high = bounds
    if low == high:
        return reading_text([ValueIs("", low)], digits)
    if (low, high) == (-math.inf, math.inf):
        return _EVERY_NUMBER
    return reading_text([Interval("", low, high, includes_low=math.isfinite(low))], digits)


def _typed_interval(node: AnyDiscreteNode, text: str) -> Bounds | None:
    if text.strip() == _EVERY_NUMBER:
        return -math.inf, math.inf
    match parse_reading(node.name, text, node.unit):
        case []:
            return None
        case [ValueIs(value=value)]:
            return value, value
        case [Interval() as span] if not span.includes_high and (
            span.includes_low or math.isinf(span.low)
        ):
            return span.low, span.high
    raise ModelError(
        "A state has one interval, which holds its lower end and not its upper. "
        "Write < 25, 25 to 30 or >= 30."
    )


class StateButtons:
    """Add and remove, for the states or levels listed in a grid."""

    def __init__(self, grid: GridView, word: str) -> None:
        self._grid, self.word = grid, word
        self._document, preferences = grid.grid.document, grid.grid.preferences
        self.add = ToolButton(preferences, "Add", "plus", f"Add a {word}", self._add)
        self.remove = ToolButton(preferences, "", "minus", f"Remove the {word}", self._remove)

    def _add(self) -> None:
        self._grid.finish_editing()
        node: Node = self._grid.grid.node
        state = unused_name(f"{self.word}{len(node.state_names) + 1}", node.state_names)
        if self._document.edit(f"Add {self.word}", lambda n: with_state_added(n, node.name, state)):
            index = self._grid.grid.index(len(node.state_names), 0)
            self._grid.setFocus()
            self._grid.setCurrentIndex(index)
            self._grid.edit(index)

    def _remove(self) -> None:
        self._grid.finish_editing()
        node: Node = self._grid.grid.node
        block = self._grid.selected_block()
        states = [node.state_names[row] for row in block[0]] if block else node.state_names[-1:]

        def without(network: Network) -> Network:
            for state in states:
                network = remove_state(network, node.name, state)
            return network

        self._document.edit(f"Remove {self.word}", without)


def move_buttons(
    preferences: Preferences, word: str, move: Callable[[int], None]
) -> tuple[ToolButton, ToolButton]:
    up = ToolButton(preferences, "", "arrow-up", f"Move the {word} up", lambda: move(-1))
    return up, ToolButton(preferences, "", "arrow-down", f"Move the {word} down", lambda: move(1))


def moved_row(grid: GridView, items: tuple[str, ...], step: int) -> list[str] | None:
    """`items` with the grid's current one moved up or down; the grid's cursor goes along."""
    grid.finish_editing()
    current = grid.currentIndex()
    # Enter on the last item goes on to the spare row, which therefore stands for it.
    row, reordered = min(current.row(), len(items) - 1), list(items)
    if not current.isValid() or not 0 <= row + step < len(items):
        return None
    reordered.insert(row + step, reordered.pop(row))
    grid.setCurrentIndex(current.siblingAtRow(row + step))
    return reordered


class StatesSection(Section[AnyDiscreteNode]):
    def build(self) -> None:
        self.sets = ToolButton(self.preferences, "Sets", "chevron-down", "Use a list of states")
        self.menu = QMenu(self)
        self.menu.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.menu.aboutToShow.connect(self._list_sets)
        self.sets.setMenu(self.menu)
        self.sets.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.grid = PanelGrid(StatesModel(self.document, self.preferences), "States")
        self.buttons = StateButtons(self.grid, "state")
        self.up, self.down = move_buttons(self.preferences, "state", self._move)
        title = heading(
            "States", self.sets, self.buttons.add, self.buttons.remove, self.up, self.down
        )
        self._offered: list[tuple[str, ...]] = []
        self.offers = [
            ToolButton(self.preferences, clicked=partial(self._use_offer, place))
            for place in range(_SETS_IN_SIGHT)
        ]
        self._offer_box = QWidget()
        offers = QGridLayout(self._offer_box)
        offers.setContentsMargins(0, 0, 0, 0)
        offers.setSpacing(3)
        for place, button in enumerate(self.offers):
            button.setStyleSheet("QToolButton:!focus { border-color: palette(mid); }")
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            offers.addWidget(button, *divmod(place, 2))
        self.setLayout(column(title, self.grid, self.grid.footer, self._offer_box))
        self._offer_box.hide()

    def show_node(self, network: Network, node: AnyDiscreteNode) -> None:
        self.grid.grid.show(network, node)
        if self._offer_box.isVisibleTo(self):
            self._offer_sets()

    def start_afresh(self) -> None:
        super().start_afresh()
        # Decided only now, or the table below would jump as its first number is typed.
        self._offer_box.setVisible(is_blank(self.node))
        self.show_node(self.document.network, self.node)

    def _offer_sets(self) -> None:
        self._offered = state_sets(self.document.network, self.node.name)
        metrics = self.fontMetrics()
        for button, states in zip(self.offers, self._offered, strict=False):
            text, room = " / ".join(states), 11 * metrics.horizontalAdvance("M") + 20
            button.setText(menu_text(metrics.elidedText(text, Qt.TextElideMode.ElideRight, room)))
            button.setToolTip(tooltip(f"Use the states {text}"))
            button.setAccessibleName(f"Use the states {text}")

    def _list_sets(self) -> None:
        self.menu.clear()
        for states in state_sets(self.document.network, self.node.name):
            self.menu.addAction(menu_text(" / ".join(states)), partial(self._use, states))

    def _use_offer(self, place: int) -> None:
        self._use(self._offered[place])

    def _use(self, states: tuple[str, ...]) -> None:
        self.grid.finish_editing()
        document, node, gesture = self.document, self.node, object()
        renames = renames_for(node.states, states)
        document.rename_states(node.name, renames, gesture)
        if not document.edit("Change states", lambda n: with_states(n, node.name, states), gesture):
            document.abandon(gesture)
        elif renames and _has_numbers(document.network, node.name):
            text = f"The numbers of {node.title} stay: {_pairs(renames)}."
            document.notify(text, undo_offer(document))

    def _move(self, step: int) -> None:
        self.grid.finish_editing()
        name = self.node.name
        if states := moved_row(self.grid, self.node.states, step):
            self.document.edit("Reorder states", lambda n: reorder_states(n, name, states))
