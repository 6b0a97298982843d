"""A Gaussian node's intercepts, slopes and spreads, its equation, and its posterior."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QComboBox

from ...brackets.output.atoms import Atom, Chunk, MathLine, Style, number, sign, upright
from ...model.edits.coefficients import with_distribution
from ...model.errors import ModelError
from ...model.network import Network
from ...model.nodes import BaseNode, GaussianNode
from ...model.numbers import parse_number, rounded_text
from ..typesetting import boxes
from ..typesetting.mathematics import math_line
from ..typesetting.sheet import Sheet
from ..widgets import column
from .fields import heading
from .grids.full_editor import open_button
from .grids.model import Cells, RowsModel, cell_text
from .grids.rows_view import RowsView
from .section import Section

_VARIANCE_SETTING = "spread_as_variance"


class GaussianModel(RowsModel[GaussianNode]):
    as_variance = False

    def fits(self, node: BaseNode) -> bool:
        return isinstance(node, GaussianNode)

    def shape(self, network: Network, node: GaussianNode) -> tuple[int, list[str]]:
        slopes = [f"× {parent}" for parent in network.continuous_parents(node.name)]
        first, last = "Intercept" if slopes else "Mean", "Variance" if self.as_variance else "SD"
        return node.row_count, [*self.parent_headers(network, node), first, *slopes, last]

    def editable_columns(self) -> range:
        return range(len(self.headers) - self.node.weights.shape[1] - 2, len(self.headers))

    def text(self, row: int, column: int, exact: bool) -> str:
        node, place = self.node, column - self.editable_columns().start
        if place < 0:
            return self.parent_state(row, column)
        variance = float(node.variances[row])
        # Rounded, so that an SD typed as 0.1 reads back as 0.1.
        spread = variance if self.as_variance else float(f"{math.sqrt(variance):.15g}")
        return cell_text([node.intercepts[row], *node.weights[row], spread][place], exact)

    def write(self, cells: Cells) -> None:
        node, editable = self.node, self.editable_columns()
        rows = np.column_stack([node.intercepts, node.weights, node.variances])
        for (row, place), text in cells.items():
            value = parse_number(text) if text.strip() else 0.0
            if place == editable[-1] and value < 0:
                raise ModelError(f"The {self.headers[-1]} cannot be negative. 0 makes a plain sum.")
            squared = place == editable[-1] and not self.as_variance
            rows[row, place - editable.start] = float(f"{value**2:.15g}") if squared else value
        changed = replace(node, intercepts=rows[:, 0], weights=rows[:, 1:-1], variances=rows[:, -1])
        self.document.edit("Edit equation", lambda network: with_distribution(network, changed))


def equation(network: Network, node: GaussianNode, row: int) -> MathLine:
    """Such as `S = 88 + 0.015 C − 0.2 E + ε,  SD(ε) = 10, Var(ε) = 100`."""
    line: MathLine = [Chunk((Atom(Style.NAME, node.name),)), sign("=")]
    line.append(Chunk((number(rounded_text(node.intercepts[row], 6)),)))
    for parent, slope in zip(network.continuous_parents(node.name), node.weights[row], strict=True):
        term = number(rounded_text(abs(slope), 6)), upright(" "), Atom(Style.NAME, parent)
        line += [sign("−" if slope < 0 else "+"), Chunk(term)]
    if (variance := float(node.variances[row])) > 0:
        noise = Atom(Style.SYMBOL, "ε")
        line += [sign("+"), Chunk((noise, upright(", ")))]
        atoms: list[Atom] = []
        for name, value, after in (("SD", math.sqrt(variance), ", "), ("Var", variance, "")):
            shown = number(rounded_text(value, 6))
            atoms += [upright(f"{name}("), noise, upright(")="), shown, upright(after)]
        line.append(Chunk(tuple(atoms)))
    return line


class GaussianSection(Section[GaussianNode]):
    def build(self) -> None:
        self._model = self._new_model()
        self.rows = RowsView(self._model, "Gaussian parameters")
        self.grid = self.rows.grid
        self.open = open_button(self, self._new_model)
        self.spread = QComboBox()
        self.spread.addItems(["Spread as SD", "Spread as variance"])
        self.spread.setAccessibleName("How the spread is entered")
        self.spread.setCurrentIndex(self._model.as_variance)
        self.spread.currentIndexChanged.connect(self._choose_spread)
        self.equation = Sheet(self.preferences, "Equation", margin=2, fits_height=True)
        self.rows.row_changed.connect(self._write_equation)
        self.setLayout(
            column(heading("Parameters", self.spread, self.open), self.rows, self.equation)
        )

    def _new_model(self) -> GaussianModel:
        model = GaussianModel(self.document, self.preferences)
        model.as_variance = self.preferences.flag(_VARIANCE_SETTING)
        return model

    def show_node(self, network: Network, node: GaussianNode) -> None:
        self.rows.show_node(network, node)
        self.open.setVisible(bool(node.parents))
        self._write_equation()

    def _choose_spread(self, index: int) -> None:
        self._model.as_variance = bool(index)
        self.preferences.settings.setValue(_VARIANCE_SETTING, bool(index))
        self.rows.show_node(self._model.network, self.node)

    def _write_equation(self) -> None:
        model = self._model
        write_row(self.equation, self.rows, lambda row: equation(model.network, model.node, row))


def write_row(sheet: Sheet, rows: RowsView, written: Callable[[int], MathLine]) -> None:
    """The grid's current row as mathematics, under the parents' states that it is for."""
    model, row = rows.slice.source, rows.current_row
    network, name, scaled = model.network, model.node.name, model.preferences.scaled
    states, line = network.row_states(name, row).items(), written(row)
    when = ", ".join(f"{network[parent].title} is {state}" for parent, state in states)

    def layout(width: float) -> boxes.Box:
        lead = [boxes.paragraph(f"When {when}:", scaled(12), width, "muted")] if when else []
        return boxes.stacked([*lead, math_line(line, scaled(17), width)], 4)

    sheet.set_content(layout)
