"""A logistic node's risk against one parent, with the others held still."""

import numpy as np

from ...model.edits.typical import RoughBeliefs
from ...model.errors import comma_list
from ...model.findings import StateIs, ValueIs
from ...model.network import Network
from ...model.nodes import LogisticNode
from ...model.numbers import Floats, rounded_text
from ..charts.axis import axis_caption
from ..charts.risk_chart import MOST_CURVES, risk_bars, risk_curves
from ..typesetting.sheet import Sheet
from ..widgets import Chooser, column, plain_label, show_message
from .fields import heading
from .published import Published
from .section import Section

_MOST_BARS = 24


class RiskSection(Section[LogisticNode]):
    def build(self) -> None:
        self.chooser = Chooser("The parent that the risk is plotted against").narrowed(14)
        self.chooser.activated.connect(self._choose)
        self.plot = Sheet(self.preferences, "The risk", margin=2, fits_height=True)
        self.note = plain_label(tone="muted", wrap=True)
        self._against = ""
        self._plotted_for: object = None
        self.setLayout(column(heading("Risk against", self.chooser), self.plot, self.note))

    def show_node(self, network: Network, node: LogisticNode) -> None:
        if self._against not in node.parents:
            self._against = (*network.continuous_parents(node.name), *node.parents)[0]
        titles = [network[parent].title for parent in node.parents]
        self.chooser.show_choices(titles, node.parents.index(self._against))
        self._rough, self._plotted_for = RoughBeliefs(network, node.name), None

    def _choose(self, index: int) -> None:
        self._against = self.node.parents[index]
        self.show_results()

    def show_results(self) -> None:
        """The curve is the node's own. Only the range of the axis comes from the results."""
        network, node = self.document.network, self.node
        held = {parent: self._held(parent) for parent in node.parents if parent != self._against}
        wanted = held, self._against, id(self.calculator.results.prior(self._against))
        if wanted == self._plotted_for:
            return
        self._plotted_for = wanted
        parent, em = network[self._against], self.preferences.scaled(12)
        is_pair = len(node.states) == 2
        drawn = Published(node).other_states if is_pair else range(len(node.states))[:MOST_CURVES]
        states = parent.state_names[: _MOST_BARS // len(drawn)]
        self.places = places = np.arange(len(states), dtype=float) if states else self._range()
        chances = node.probabilities({**held, parent.name: places})
        self.risks = risks = {f"P({node.title} = {node.states[s]})": chances[:, s] for s in drawn}
        if states:
            self.plot.set_content(lambda width: risk_bars(states, risks, width, em))
        else:
            caption = axis_caption(parent)
            self.plot.set_content(lambda width: risk_curves(places, risks, caption, width, em))
        fixed = [
            f"{network[name].title} = "
            + (network.states(name)[int(value)] if network.states(name) else rounded_text(value))
            for name, value in held.items()
        ]
        note = f"With {comma_list(fixed)}." if fixed else ""
        if len(states) < len(parent.state_names) or len(node.states) > MOST_CURVES:
            note += " Only the first states are drawn."
        show_message(self.note, note.strip())

    def _held(self, parent: str) -> float:
        """Its finding, or else a typical value or its reference state."""
        network = self.document.network
        for finding in self.document.findings_on(parent):
            if isinstance(finding, ValueIs) and network[parent].is_continuous:
                return finding.value
            if isinstance(finding, StateIs):
                return network.states(parent).index(finding.state)
        if network[parent].is_continuous:
            return float(f"{self._rough.means[parent]:.3g}")
        return self.node.reference[self.node.parents.index(parent)]

    def _range(self) -> Floats:
        """Where the parent mostly lies."""
        name = self._against
        prior = self.calculator.results.prior(name)
        low, high = (0.0, 0.0) if prior is None else prior.plot_points(100)[[0, -1]]
        if not low < high:
            mean, sd = self._rough.means[name], self._rough.sds[name] or 1.0
            low, high = mean - 3 * sd, mean + 3 * sd
        return np.linspace(low, high, 121)
