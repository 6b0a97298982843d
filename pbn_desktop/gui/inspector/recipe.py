"""The few numbers of a noisy gate, and the formula of a table."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox

from ...brackets.language.completion import with_quotes
from ...model.edits.recipes import gate_of, parse_rule, with_recipe
from ...model.errors import ModelError, QueryError
from ...model.network import Network
from ...model.nodes import BaseNode, DiscreteNode, GateNode
from ...model.numbers import parse_number
from ...model.recipes import Distribution, NoisyMax, TableFormula, rising_order
from ..widgets import STRETCH, Chooser, column, plain_label, row
from .fields import LineField, heading
from .grids.full_editor import open_button
from .grids.model import Cells, GridModel, cell_text
from .grids.view import MOST_UNFOLDED_ROWS, PanelGrid
from .section import Section


class GateModel(GridModel[DiscreteNode | GateNode]):
    """A row for each state of each parent, and the leak. The weakest state takes what is left."""

    gate: NoisyMax
    # A long gate leaves out each cause's absent state, while that has no effect.
    shows_absent = False
    is_long = False

    def fits(self, node: BaseNode) -> bool:
        return isinstance(node, DiscreteNode | GateNode) and gate_of(node) is not None

    def shape(self, network: Network, node: DiscreteNode | GateNode) -> tuple[int, list[str]]:
        gate = gate_of(node)
        assert gate is not None
        self.gate = gate
        self._labels = [(network[p].title, s) for p in node.parents for s in network.states(p)]
        self._labels.append(("Leak", "always"))
        self._effects: list[Distribution] = [
            *(e for cause in gate.causes for e in cause),
            gate.leak,
        ]
        self.is_long = len(self._labels) > MOST_UNFOLDED_ROWS
        is_absent = [
            index == rising_order(states)[0]
            for states in map(network.states, node.parents)
            for index in range(len(states))
        ]
        leak, hides = len(is_absent), self.is_long and not self.shows_absent
        self._places = [
            place
            for place in range(leak)
            if not (hides and is_absent[place] and self._effects[place] == gate.no_effect)
        ]
        # In a long gate, the leak would be out of sight at the end.
        self._places.insert(0 if self.is_long else leak, leak)
        effects = [f"P({node.states[state]})" for state in gate.order[1:]]
        return len(self._places), ["Cause", "when", *effects]

    def editable_columns(self) -> range:
        return range(2, len(self.headers))

    def text(self, row: int, column: int, exact: bool) -> str:
        if column < 2:
            return self._labels[self._places[row]][column]
        return cell_text(self._effects[self._places[row]][self.gate.order[column - 1]], exact)

    def write(self, cells: Cells) -> None:
        gate, effects = self.gate, [list(effect) for effect in self._effects]
        cells = {(self._places[line], state): text for (line, state), text in cells.items()}
        for (place, column_), text in cells.items():
            value = parse_number(text) if text.strip() else 0.0
            if not 0 <= value <= 1:
                raise ModelError(
                    f"A probability lies between 0 and 1, and “{text.strip()}” does not."
                )
            effects[place][gate.order[column_ - 1]] = value
        for place in {place for place, _ in cells}:
            total = sum(effects[place][state] for state in gate.order[1:])
            if total > 1 + 1e-12:
                raise ModelError(f"That row would sum to {total:.5g}. Lower another cell first.")
            effects[place][gate.order[0]] = max(round(1 - total, 15), 0.0)
        rows = map(tuple, effects)
        causes = tuple(tuple(next(rows) for _ in cause) for cause in gate.causes)
        changed = replace(gate, causes=causes, leak=next(rows))
        network = with_recipe(self.document.network, self.node.name, changed)
        self.document.apply("Edit gate", network)


class GateSection(Section[DiscreteNode | GateNode]):
    def build(self) -> None:
        self.open = open_button(self, self._new_model)
        self._model = GateModel(self.document, self.preferences)
        self.grid = PanelGrid(self._model, "Parameters of the noisy gate")
        self.absent = QCheckBox("List the causes' absent states too")
        self.absent.toggled.connect(self._list_absent)
        self.weakest = Chooser("The state when no cause acts").narrowed(8)
        self.weakest.activated.connect(self._turn)
        hint = "Each row is the effect of that cause alone. The leak stands for all other causes."
        self.setLayout(
            column(
                heading("Causes", self.open),
                self.grid,
                self.grid.footer,
                self.absent,
                row(plain_label("When no cause acts", "muted"), STRETCH, self.weakest),
                plain_label(hint, "muted", True),
            )
        )

    def _new_model(self) -> GateModel:
        model = GateModel(self.document, self.preferences)
        model.shows_absent = self.absent.isChecked()
        return model

    def show_node(self, network: Network, node: DiscreteNode | GateNode) -> None:
        self._model.show(network, node)
        self.absent.setVisible(self._model.is_long)
        self.weakest.show_choices([node.states[self._model.gate.order[end]] for end in (0, -1)], 0)

    def _list_absent(self, shows: bool) -> None:
        self._model.shows_absent = shows
        self._model.show(self.document.network, self.node)

    def _turn(self, choice: int) -> None:
        if choice:
            name, turned = self.node.name, self._model.gate.turned()
            self.document.edit("Turn the gate round", lambda n: with_recipe(n, name, turned))
            self.show_node(self.document.network, self.node)


class RuleSection(Section[DiscreteNode]):
    def build(self) -> None:
        message = plain_label(wrap=True)
        message.hide()
        self.formula = LineField("Formula of the table", self._set_formula, message)
        hint = (
            "A state, as in if(A = yes and not B = no, yes, no); a value, as in A + B; "
            "or a probability, as in Bernoulli(0.1 + 0.2*A)."
        )
        self.setLayout(column(self.formula, message, plain_label(hint, "muted", True)))

    def show_node(self, network: Network, node: DiscreteNode) -> None:
        if isinstance(node.recipe, TableFormula):
            self.formula.show_value(node.recipe.text)

    def start_afresh(self) -> None:
        if isinstance(self.node.recipe, TableFormula):
            self.formula.show_value(self.node.recipe.text, force=True)

    def _set_formula(self, text: str) -> None:
        network, name, parents = self.document.network, self.node.name, self.node.parents
        states = [state for node in (name, *parents) for state in network.states(node)]
        text = with_quotes(text, [*parents, *states])
        self.formula.setText(text)
        try:
            rule = parse_rule(network, name, text)
        except QueryError as error:
            self.formula.setCursorPosition(error.start)
            raise ModelError(error.reason) from None
        self.document.apply("Edit formula", with_recipe(network, name, rule))
