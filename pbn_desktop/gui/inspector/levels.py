"""A DD node's levels or a threshold node's bands, typed or dragged on the parent's density."""

import math
from dataclasses import replace
from itertools import pairwise, product

from ...inference.beliefs import LevelBelief, StateBelief
from ...model.errors import ModelError
from ...model.network import Network
from ...model.nodes import DisplayNode, ThresholdNode
from ...model.numbers import parse_number, rounded_text
from ..canvas.cards.states import card_probability
from ..charts.axis import axis_caption
from ..widgets import column, plain_label
from .fields import heading
from .grids.model import Cells, cell_text
from .grids.view import PanelGrid
from .section import Section
from .states import NamesModel, StateButtons

_UNBOUNDED = {"", "∞", "inf", "infinity"}


Banded = DisplayNode | ThresholdNode


class LevelsModel(NamesModel[Banded]):
    belief: StateBelief | None = None
    is_approximate = False

    def shape(self, network: Network, node: Banded) -> tuple[int, list[str]]:
        if isinstance(node, ThresholdNode):
            return len(node.states), ["Band", "From", "Below", "P"]
        return len(node.states), ["Level", "From", "Below", "P", "Mean", "Var"]

    def editable_columns(self) -> range:
        return range(3)

    def skips(self, row: int, column: int) -> bool:
        """A threshold node's bands cover every value."""
        is_end = (row, column) in ((0, 1), (self.listed_rows - 1, 2))
        return is_end and isinstance(self.node, ThresholdNode)

    def least_text(self, column: int) -> str:
        return "<0.0001" if column == 3 else "000.0"

    def text(self, row: int, column: int, exact: bool) -> str:
        node, belief = self.node, self.belief
        if column == 0:
            return node.states[row]
        if column < 3:
            return cell_text(node.edges[row + column - 1], exact).replace("inf", "∞")
        if belief is None or len(belief.states) != len(node.states):
            return ""
        value = float(belief.probabilities[row])
        if column > 3:
            moments = (belief.means, belief.variances) if isinstance(belief, LevelBelief) else None
            value = float(moments[column - 4][row]) if moments else math.nan
        shown = card_probability(value) if column == 3 else rounded_text(value)
        about = "≈" if self.is_approximate else ""
        return "–" if math.isnan(value) else about + shown

    def write(self, cells: Cells) -> None:
        node, gesture = self.node, object()
        typed: dict[int, float] = {}
        for (row, place), text in cells.items():
            if place > 0:
                value = self._edge(row + place - 1, text)
                if typed.setdefault(row + place - 1, value) != value:
                    raise ModelError("Each level must start where the one before it ends.")
        edges = [typed.get(index, edge) for index, edge in enumerate(node.edges)]
        crowded = len(typed) == 1 and any(a >= b for a, b in pairwise(edges))
        if crowded:
            edges = pushed_edges(node.edges, *typed.popitem())
        # Tried first, so that a refusal leaves nothing half done.
        _with_edges(node, edges)
        self.rename(cells, gesture)
        self.document.set_node("Move edge", _with_edges(self.node, edges), gesture)
        if crowded:
            self.document.notify("The edges must increase, so those in the way were moved along.")

    def _edge(self, index: int, text: str) -> float:
        if text.strip().lstrip("+-−").casefold() not in _UNBOUNDED:
            return parse_number(text)
        if 0 < index < len(self.node.states):
            raise ModelError("Only the first and last edges can be unbounded.")
        return math.inf if index else -math.inf


def _with_edges(node: Banded, edges: list[float]) -> Banded:
    if isinstance(node, DisplayNode):
        return replace(node, edges=tuple(edges))
    if math.isfinite(edges[0]) or math.isfinite(edges[-1]):
        raise ModelError("The bands of a threshold node cover every value, so the ends stay open.")
    return replace(node, cuts=tuple(edges[1:-1]))


def pushed_edges(before: tuple[float, ...], index: int, value: float) -> list[float]:
    """One edge at a new value, pushing those in its way along with their widths kept."""
    edges = [*before[:index], value, *before[index + 1 :]]
    for step in (1, -1):
        for place in range(index + step, len(edges) if step > 0 else -1, step):
            if (edges[place] - edges[place - step]) * step <= 0:
                width = abs(before[place] - before[place - step])
                edges[place] = edges[place - step] + step * (width if math.isfinite(width) else 1)
    return edges


class LevelsSection(Section[Banded]):
    def build(self) -> None:
        from ..charts.density_plot import DensityPlot

        self._model = LevelsModel(self.document, self.preferences)
        self.grid = PanelGrid(self._model, "Levels")
        self.buttons = StateButtons(self.grid, "level")
        self.plot = DensityPlot(self.preferences, "The parent's density, with the levels shaded")
        self.plot.edge_dragged.connect(self._drag_edge)
        self.note = plain_label(tone="muted", wrap=True)
        self._title = plain_label(tone="heading")
        title = heading(self._title, self.buttons.add, self.buttons.remove)
        self.setLayout(column(title, self.grid, self.grid.footer, self.plot, self.note))

    def show_node(self, network: Network, node: Banded) -> None:
        self.buttons.word = "band" if isinstance(node, ThresholdNode) else "level"
        self._title.setText(f"{self.buttons.word.capitalize()}s")
        self._model.show(network, node)

    def show_results(self) -> None:
        results, node, network = self.calculator.current, self.node, self.document.network
        belief = results.belief(node.name) if results else None
        self._model.belief = belief = belief if isinstance(belief, StateBelief) else None
        self._model.is_approximate = bool(
            results and results.beliefs and node.name in results.beliefs.errors
        )
        for cell in product(range(len(node.states)), range(3, len(self._model.headers))):
            self.grid.update(self._model.index(*cell))
        self.plot.setVisible(bool(node.parents))
        note = "Draw an arc from a continuous node, and its density will show here."
        if node.parents:
            mixture = results.mixture(node.parents[0]) if results else None
            self.plot.show_density(
                mixture, axis_caption(network[node.parents[0]]), node.edges, node.states
            )
            note = "Drag a dashed line to move an edge. A blank outer edge is unbounded."
        if isinstance(node, ThresholdNode):
            note = "Drag a dashed line to move a cut. A value on a cut belongs to the band above."
        elif isinstance(belief, LevelBelief) and node.is_bounded:
            note = f"{card_probability(belief.outside)} of the mass lies outside the levels. {note}"
        self.note.setText(note)

    def _drag_edge(self, index: int, value: float, gesture: object) -> None:
        edges = [*self.node.edges[:index], value, *self.node.edges[index + 1 :]]
        if all(low < high for low, high in pairwise(edges)):
            self.document.set_node("Move edge", _with_edges(self.node, edges), gesture)
        self.show_results()
