"""A discrete node's table of probabilities."""

from collections import defaultdict
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from ...model.errors import ModelError
from ...model.network import Network
from ...model.nodes import BaseNode, DiscreteNode
from ...model.numbers import Floats, parse_number
from ..document import Document
from ..preferences import Preferences
from ..widgets import ToolButton, column, plain_label, show_message
from .fields import heading
from .grids.full_editor import open_button
from .grids.model import Cells, Index, RowsModel, cell_text
from .grids.rows_view import RowsView
from .grids.slicing import SliceModel
from .grids.view import GridView
from .loss_notices import undo_offer
from .section import Section

_ALL_FINISHED = "Every row sums to 1 already."
_WORKED_OUT = "This table is worked out. To type in it, choose Plain table under Defined by."


class TableModel(RowsModel[DiscreteNode]):
    turned_headers = ("State", "Probability")

    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__(document, preferences)
        # By row, the states typed (True) or cleared (False) since the row was last finished off.
        self._entered: defaultdict[int, dict[int, bool]] = defaultdict(dict)
        # The rows and states typed in the present run of Tabs.
        self._run: set[tuple[int, int]] = set()
        self._outline: object = None

    def fits(self, node: BaseNode) -> bool:
        return isinstance(node, DiscreteNode)

    def show(self, network: Network, node: DiscreteNode) -> None:
        outline = [(name, network.states(name)) for name in (node.name, *node.parents)]
        if outline != self._outline:
            self._outline = outline
            self.start_afresh()
        super().show(network, node)

    def start_afresh(self) -> None:
        self._entered.clear()
        self._run.clear()

    def end_run(self) -> None:
        self._run.clear()

    def shape(self, network: Network, node: DiscreteNode) -> tuple[int, list[str]]:
        return node.row_count, [*self.parent_headers(network, node), *node.states, "Σ"]

    def editable_columns(self) -> range:
        return range(len(self.headers) - 1 - len(self.node.states), len(self.headers) - 1)

    def text(self, row: int, column: int, exact: bool) -> str:
        editable = self.editable_columns()
        if column < editable.start:
            return self.parent_state(row, column)
        if column in editable:
            return cell_text(self.node.cells[row, column - editable.start], exact)
        return f"{self.node.cells[row].sum():.5g}"

    def least_text(self, column: int) -> str:
        return "0.0" if column == len(self.headers) - 1 else super().least_text(column)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags & ~Qt.ItemFlag.ItemIsEditable if self.node.recipe else flags

    def data(self, index: Index, role: int = 0) -> Any:
        roles, state = Qt.ItemDataRole, index.column() - self.editable_columns().start
        if role == roles.BackgroundRole and self.node.recipe:
            return QColor(self.preferences.theme.track)
        is_waiting = role == roles.ForegroundRole and self.node.unfinished_rows[index.row()]
        if is_waiting and state in self.untyped_states(index.row()):
            return QColor(self.preferences.theme.muted)
        return super().data(index, role)

    def untyped_states(self, row: int) -> list[int]:
        """Those that Complement may fill: the cells just cleared, or else all those left alone."""
        entered, cells, table = self._entered.get(row, {}), self.node.cells[row], self.node.table
        cleared = [state for state, is_typed in entered.items() if not (is_typed or cells[state])]
        # A row from a file, or one brought back by Undo, tells what was typed by what differs.
        same = np.flatnonzero(np.isclose(cells, table[row], rtol=2e-3, atol=0)).tolist()
        return cleared or [state for state in same if state not in entered]

    def fault(self, row: int) -> str:
        if not self.node.unfinished_rows[row]:
            return ""
        used = ", ".join(f"{p:.4g}" for p in self.node.table[row, :8])
        used += ", …" if len(self.node.states) > 8 else ""
        states = ", ".join(self.network.row_states(self.node.name, row).values())
        return (
            f"The row{f' for {states}' if states else ''} sums to {self.node.cells[row].sum():.5g}."
            f" Until it sums to 1, the network uses {used}."
        )

    def remark(self) -> str:
        rows = np.flatnonzero(self.node.unfinished_rows)
        text = self.fault(int(rows[0])) if len(rows) else ""
        if len(rows) > 2:
            return f"{text} {len(rows) - 1:,} more rows are unfinished."
        return f"{text} Another row is unfinished." if len(rows) == 2 else text

    def confirm(self, row: int, column: int) -> None:
        self.write({(row, column): self.text(row, column, exact=True)})

    def write(self, cells: Cells) -> None:
        if self.node.recipe:
            raise ModelError(_WORKED_OUT)
        typed, first = self.node.cells.copy(), self.editable_columns().start
        texts = {(row, place - first): text.strip() for (row, place), text in cells.items()}
        for cell, text in texts.items():
            typed[cell] = parse_number(text) if text else 0.0
            if typed[cell] < 0:
                raise ModelError(f"A probability cannot be negative, as “{text}” is.")
        self._run.update(texts)
        for (row, state), text in texts.items():
            self._entered[row][state] = bool(text)
            # A number above 1 is a count, which waits for Normalise.
            is_half = len(self.node.states) == 2 and text and typed[row].max() <= 1
            if is_half and (row, 1 - state) not in self._run:
                typed[row, 1 - state] = _rest(typed[row, state])
                self._entered.pop(row)
            elif len(self.node.states) == 2 and (row, 1 - state) in self._run:
                self._entered[row].setdefault(1 - state, True)
        node = self.node.with_cells(typed)
        for row in {row for row, _ in texts}:
            if len(self._entered[row]) == len(node.states) and not node.unfinished_rows[row]:
                del self._entered[row]
        self.document.set_node("Edit table", node)


class TableTools:
    """The buttons that finish a table's rows, for any view of it."""

    def __init__(self, grid: GridView) -> None:
        assert isinstance(grid.grid, SliceModel) and isinstance(grid.grid.source, TableModel)
        self._grid, self._slice, self._table = grid, grid.grid, grid.grid.source
        preferences = grid.grid.preferences
        tip = "Finish each unfinished row: the cells that you did not type share what is left."
        self.complement = ToolButton(preferences, "Complement", "", tip, self._complement)
        tip = "Finish each unfinished row by scaling it to sum to 1."
        self.normalise = ToolButton(preferences, "Normalise", "", tip, self._normalise)
        tip = "Make the states equally likely in the selected rows, or else in all that are shown."
        self.uniform = ToolButton(preferences, "Uniform", "", tip, self._make_uniform)
        self.buttons = self.complement, self.normalise, self.uniform
        for signal in (self._slice.modelReset, self._slice.dataChanged):
            signal.connect(lambda: self._enable())

    def _enable(self) -> None:
        for button in self.buttons:
            button.setEnabled(self._table.node.recipe is None)

    def _selected(self) -> tuple[list[int], range]:
        """The table's rows and states."""
        self._grid.finish_editing()
        if (block := self._grid.selected_block()) is None:
            return [], range(0)
        rows, columns = self._slice.source_block(*block)
        first = self._table.editable_columns().start
        return rows, range(columns.start - first, columns.stop - first)

    def _complement(self) -> None:
        rows, states = self._selected()
        picked, node = set(rows if self._grid.is_picked else ()), self._table.node
        cells, problem = node.cells.copy(), "" if node.unfinished_rows.any() else _ALL_FINISHED
        for place in np.flatnonzero(node.unfinished_rows).tolist():
            free = self._table.untyped_states(place)
            if place in picked:
                chosen = [state for state in range(len(node.states)) if state in states]
                only = chosen if len(chosen) == 1 else []
                free = [state for state in chosen if state in free] or free or only
            typed = np.delete(cells[place], free).sum()
            if not free:
                problem = "Every cell of a row was typed. Click the one to change, or Normalise."
            elif typed > 1 + 1e-12:
                problem = f"The cells typed in a row already sum to {typed:.5g}, more than 1."
            else:
                shares = cells[place, free] if cells[place, free].any() else np.ones(len(free))
                cells[place, free] = _rest(typed) * (shares / shares.sum())
        self._apply("Complement", cells, problem)

    def _normalise(self) -> None:
        self._grid.finish_editing()
        cells = self._table.node.cells
        totals = cells.sum(axis=1, keepdims=True)
        scaled = (np.abs(totals - 1) > 1e-12) & (totals > 0)
        problem = "" if scaled.any() else _ALL_FINISHED
        if not totals.all():
            problem = "A row of zeros cannot be normalised. Type a number in it first."
        self._apply("Normalise", cells / np.where(scaled, totals, 1), problem)

    def _make_uniform(self) -> None:
        rows, node = self._selected()[0] or list(self._slice.rows), self._table.node
        cells, document = node.cells.copy(), self._table.document
        cells[rows] = 1 / len(node.states)
        self._apply("Uniform", cells, "")
        # Even of one row: the cursor's may have been scrolled out of sight.
        if changed := np.flatnonzero((cells != node.cells).any(axis=1)).tolist():
            where = f"{len(changed):,} rows" if len(changed) > 1 else f"row {changed[0] + 1:,}"
            text = f"Uniform replaced the numbers in {where} of {node.title}."
            document.notify(text, undo_offer(document))

    def _apply(self, title: str, cells: Floats, problem: str) -> None:
        show_message(self._grid.message, problem, "muted" if problem == _ALL_FINISHED else "error")
        self._table.document.set_node(title, self._table.node.with_cells(cells))
        if not problem:
            self._table.start_afresh()


class TableSection(Section[DiscreteNode]):
    def build(self) -> None:
        self._model = TableModel(self.document, self.preferences)
        self.open = open_button(
            self,
            lambda: TableModel(self.document, self.preferences),
            lambda grid: TableTools(grid).buttons,
        )
        self.rows = RowsView(self._model, "Probabilities")
        self.grid = self.rows.grid
        self.unfinished = plain_label(wrap=True)
        self.tools = TableTools(self.grid)
        self.rows.add_tools(self.tools.buttons)
        self.setLayout(column(heading("Probabilities", self.open), self.rows, self.unfinished))

    def show_node(self, network: Network, node: DiscreteNode) -> None:
        self.rows.show_node(network, node)
        for button in self.tools.buttons:
            button.setVisible(node.recipe is None)
        show_message(self.unfinished, self._model.remark(), "warning")


def _rest(typed: float) -> float:
    # Rounded, so that 1 - 0.7 reads 0.3.
    return max(round(1 - float(typed), 15), 0.0)
