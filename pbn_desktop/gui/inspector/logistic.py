"""A logistic node's link and coefficients, and its equation written out."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex

from ...brackets.output.atoms import Atom, Chunk, MathLine, Style, number, sign, upright
from ...model.edits.kinds import to_logistic
from ...model.network import Network
from ...model.nodes import LogisticNode
from ...model.numbers import rounded_text
from ..typesetting import boxes
from ..typesetting.mathematics import math_line
from ..typesetting.sheet import Sheet
from ..widgets import Chooser, column, plain_label, show_message
from .coefficient_grids import REFERENCE, BaselineModel, CoefficientsModel, Printing
from .fields import heading
from .forms import LOGISTIC
from .grids.full_editor import open_button
from .grids.view import PanelGrid
from .published import Published
from .section import Section

_SETTING = "logistic_printing"
_PRINTINGS = {
    "{plain}, with an intercept": Printing(),
    "{plain}, with a baseline risk": Printing(has_baseline=True),
    "Odds ratios, with a baseline risk": Printing(as_ratios=True, has_baseline=True),
}
_MOST_TERMS = 40


def equations(network: Network, published: Published) -> list[MathLine]:
    """Such as `logit P(D = yes) = −9 + 0.06 Age + 0.7 [Smoker = yes]`."""
    node = published.node

    def chance(state: int, relation: str = "=") -> list[Atom]:
        named = Atom(Style.NAME, node.name), upright(f" {relation} ")
        state_name = Atom(Style.STATE, node.states[state])
        return [Atom(Style.SYMBOL, "P"), upright("("), *named, state_name, upright(")")]

    score, link = _score(network, published), upright(f"{node.link} ")
    if not node.is_ordered:
        top, bottom = Chunk((upright("ln "), *chance(published.outcome))), chance(0)
        return [[top, sign("−"), Chunk((upright("ln "), *bottom)), sign("="), *score]]
    if not published.has_cuts:
        return [[Chunk((link, *chance(published.other_states[0]))), sign("="), *score]]
    symbol = Chunk((Atom(Style.SYMBOL, "s"),))
    lines: list[MathLine] = [[symbol, sign("="), *score]]
    for state, cut in enumerate(node.cuts[:_MOST_TERMS], 1):
        shift = _term(-cut) if cut else []
        lines.append([Chunk((link, *chance(state, "≥"))), sign("="), symbol, *shift])
    return lines


def _score(network: Network, published: Published) -> MathLine:
    terms: list[MathLine] = []
    for place, parent in enumerate(published.node.parents):
        name = Atom(Style.NAME, parent)
        if network[parent].is_continuous:
            terms.append(_term(published.slope(place, None), upright(" "), name))
        for index, state in enumerate(network.states(parent)):
            if slope := published.slope(place, index):
                test = name, upright(" = "), Atom(Style.STATE, state)
                terms.append(_term(slope, upright(" ["), *test, upright("]")))
    line: MathLine = [Chunk((number(rounded_text(published.intercept, 6).replace("-", "−")),))]
    line += [part for term in terms[:_MOST_TERMS] for part in term]
    return line + [sign("+"), sign("…")] * (len(terms) > _MOST_TERMS)


def _term(slope: float, *factor: Atom) -> MathLine:
    return [sign("−" if slope < 0 else "+"), Chunk((number(rounded_text(abs(slope), 6)), *factor))]


def _explanation(published: Published) -> str:
    node = published.node
    if not node.is_ordered:
        return ""
    if published.has_cuts:
        return f"A higher score leads from {node.states[0]} towards {node.states[-1]}."
    return f"The effects are on the risk of {node.states[published.other_states[0]]}."


class LogisticSection(Section[LogisticNode]):
    def build(self) -> None:
        document, preferences = self.document, self.preferences
        stored = str(preferences.settings.value(_SETTING))
        choices = {str(place): each for place, each in enumerate(_PRINTINGS.values())}
        self._printing = choices.get(stored, Printing())
        self.link = Chooser("The link")
        self.link.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
        self.open = open_button(
            self, lambda: CoefficientsModel(document, preferences, self._printing)
        )
        self.printing = Chooser("How the coefficients are typed").narrowed(14)
        self.outcome = Chooser("The state whose coefficients are shown").narrowed(14)
        self._terms = CoefficientsModel(document, preferences, self._printing)
        self._baseline = BaselineModel(document, preferences, self._printing)
        self.grid = PanelGrid(self._terms, "Coefficients")
        self.baseline = PanelGrid(self._baseline, "Intercept or baseline risk")
        self.baseline.horizontalHeader().hide()
        self.note = plain_label(tone="muted", wrap=True)
        self.equation = Sheet(preferences, "Equation", margin=2, fits_height=True)
        self.link.activated.connect(self._choose_link)
        self.printing.activated.connect(self._choose_printing)
        self.outcome.activated.connect(self._choose_outcome)
        self.grid.clicked.connect(self._choose_reference)
        self.setLayout(
            column(
                heading("Coefficients", self.link, self.open),
                self.printing,
                self.outcome,
                self.grid,
                self.grid.footer,
                self.baseline,
                self.baseline.footer,
                self.note,
                self.equation,
            )
        )

    def show_node(self, network: Network, node: LogisticNode) -> None:
        for model in (self._terms, self._baseline):
            model.printing = self._printing
            model.show(network, node)
        published = self._terms.published(node)
        self.grid.setVisible(bool(node.parents))
        self.open.setVisible(len(node.parents) > 4)
        self._list_choices(published)
        at = " The baseline is the risk at the reference values." * published.has_baseline
        show_message(self.note, (_explanation(published) + at).strip())
        lines, scaled = equations(network, published), self.preferences.scaled
        self.equation.set_content(
            lambda width: boxes.stacked([math_line(line, scaled(15), width) for line in lines], 6)
        )

    def _list_choices(self, published: Published) -> None:
        node = published.node
        self._links = {"logit": "Ordered logit", "probit": "Ordered probit", "softmax": "Unordered"}
        if len(node.states) == 2 and node.is_ordered:
            self._links = {"logit": "Logit", "probit": "Probit"}
        self.link.show_choices(list(self._links.values()), list(self._links).index(node.link))
        # A probit has no odds ratios.
        plain, count = ("Coefficients", 2) if node.link == "probit" else ("Log-odds", 3)
        chosen = list(_PRINTINGS.values()).index(replace(self._printing, outcome=1))
        titles = [title.format(plain=plain) for title in _PRINTINGS][:count]
        self.printing.show_choices(titles, min(chosen, count - 1))
        self.outcome.setVisible(not node.is_ordered)
        versus = [f"For {state}, against {node.states[0]}" for state in node.states[1:]]
        self.outcome.show_choices(versus, published.outcome - 1)

    def _choose_link(self, index: int) -> None:
        name, link = self.node.name, list(self._links)[index]
        self.forms.change(name, (LOGISTIC, link), partial(to_logistic, name=name, link=link))
        self.show_again()

    def _choose_printing(self, index: int) -> None:
        self.preferences.settings.setValue(_SETTING, index)
        self._printing = replace(list(_PRINTINGS.values())[index], outcome=self._printing.outcome)
        self.show_node(self.document.network, self.node)

    def _choose_outcome(self, index: int) -> None:
        self._printing = replace(self._printing, outcome=index + 1)
        self.show_node(self.document.network, self.node)

    def _choose_reference(self, index: QModelIndex) -> None:
        if index.column() == REFERENCE and self._terms.is_state(index.row()):
            self.grid.write({(index.row(), REFERENCE): "●"})
