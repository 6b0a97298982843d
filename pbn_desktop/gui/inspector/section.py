"""One part of the inspector."""

from typing import Generic

from PySide6.QtWidgets import QWidget

from ...model.network import Network
from ..calculator import Calculator
from ..document import Document
from ..preferences import Preferences
from .forms import EarlierForms
from .grids.model import Shown
from .grids.rows_view import RowsView
from .grids.view import GridView


class Section(QWidget, Generic[Shown]):
    """Made when first needed, and shown while the selected node is of a kind that has it."""

    node: Shown

    def __init__(
        self,
        document: Document,
        calculator: Calculator,
        preferences: Preferences,
        forms: EarlierForms,
    ) -> None:
        super().__init__()
        self.document, self.calculator, self.preferences = document, calculator, preferences
        self.forms = forms
        self.build()
        document.cell_requested.connect(self._show_cell)

    def build(self) -> None:
        raise NotImplementedError

    def show_node(self, network: Network, node: Shown) -> None:
        """The node, or the network around it, has changed. `self.node` is already set."""

    def show_again(self) -> None:
        """Put a control back after its edit was refused."""
        if self.document.selected_node is self.node:
            self.show_node(self.document.network, self.node)

    def show_results(self) -> None:
        """The numbers have changed, or have gone stale."""

    def start_afresh(self) -> None:
        """Another node has been selected."""
        for grid in self.findChildren(GridView):
            grid.start_afresh()

    def _show_cell(self, row: int, column: int) -> None:
        for rows in self.findChildren(RowsView):
            if rows.isVisibleTo(self) and not self.isHidden():
                rows.show_cell(row, column)
