"""A node's parents, in the order of its table's columns."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from ...model.edits.kinds import conversions
from ...model.edits.structure import remove_arc, reorder_parents
from ...model.network import Network
from ...model.nodes import Node
from ..canvas import operations
from ..widgets import ToolButton, column, menu_text
from .fields import heading
from .grids.model import GridModel
from .grids.view import PanelGrid
from .section import Section
from .states import move_buttons, moved_row


class ParentsModel(GridModel[Node]):
    def shape(self, network: Network, node: Node) -> tuple[int, list[str]]:
        return len(node.parents), ["Parent"]

    def editable_columns(self) -> range:
        return range(0)

    def is_number(self, column: int) -> bool:
        return False

    def text(self, row: int, column: int, exact: bool) -> str:
        return self.network[self.node.parents[row]].full_title

    def write(self, cells: object) -> None:
        """Nothing here can be typed."""


def _may_join(network: Network, parent: Node, child: Node) -> bool:
    """As they are, or once one of the two has become another kind."""
    is_fitting = child.refusal_of_parent(parent) is None
    return is_fitting or bool(conversions(network, parent.name, child.name))


class ParentsSection(Section[Node]):
    def build(self) -> None:
        preferences = self.preferences
        self.grid = PanelGrid(ParentsModel(self.document, preferences), "Parents")
        self.grid.horizontalHeader().hide()
        self.add = ToolButton(preferences, "Add", "plus", "Add a parent")
        self.menu = QMenu(self)
        self.menu.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.menu.aboutToShow.connect(self._list_candidates)
        self.add.setMenu(self.menu)
        self.add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.remove = ToolButton(preferences, "", "minus", "Remove the parent", self._remove)
        self.up, self.down = move_buttons(preferences, "parent", self._move)
        self.setLayout(
            column(
                heading("Parents", self.add, self.remove, self.up, self.down),
                self.grid,
                self.grid.footer,
            )
        )

    def show_node(self, network: Network, node: Node) -> None:
        self.grid.grid.show(network, node)
        self.grid.setVisible(bool(node.parents))
        self.add.setEnabled(len(node.parents) < node.max_parents)
        self.remove.setEnabled(bool(node.parents))
        for button in (self.up, self.down):
            button.setEnabled(len(node.parents) > 1)

    def _list_candidates(self) -> None:
        self.menu.clear()
        network, child = self.document.network, self.node
        draw = partial(operations.connect, self.document, self.calculator.results)
        excluded = network.descendants([child.name]) | set(child.parents)
        for node in network:
            if node.name not in excluded and _may_join(network, node, child):
                self.menu.addAction(
                    menu_text(node.full_title), partial(draw, node.name, child.name)
                )
        if self.menu.isEmpty():
            self.menu.addAction("No other node can be its parent").setEnabled(False)

    def _remove(self) -> None:
        parent, child = self.node.parents[self.grid.currentIndex().row()], self.node.name
        self.document.edit("Remove arc", lambda network: remove_arc(network, parent, child))

    def _move(self, step: int) -> None:
        name = self.node.name
        if parents := moved_row(self.grid, self.node.parents, step):
            self.document.edit("Reorder parents", lambda n: reorder_parents(n, name, parents))
