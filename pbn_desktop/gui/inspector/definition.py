"""The choice of how a node with states is defined."""

from functools import partial

from ...analysis.converting.averaging import to_averaged_table
from ...model.edits import kinds
from ...model.edits.kinds import Edited
from ...model.edits.recipes import suggested_gate, suggested_rule, with_recipe
from ...model.network import Network
from ...model.nodes import DiscreteNode, DisplayNode, GateNode, StatefulNode, ThresholdNode
from ..progress_dialog import run_with_progress
from ..widgets import Chooser, column
from .fields import heading
from .forms import DISPLAY, FORMULA, GATE, LOGISTIC, TABLE, THRESHOLD, form_of
from .section import Section


def _fitting_forms(network: Network, node: StatefulNode, earlier: set[str]) -> list[str]:
    if isinstance(node, DisplayNode):
        return [THRESHOLD, DISPLAY]
    continuous = network.continuous_parents(node.name)
    fits = {
        TABLE: True,
        GATE: not continuous,
        FORMULA: not continuous,
        LOGISTIC: len(node.states) > 1,
        THRESHOLD: len(continuous) == 1,
        DISPLAY: isinstance(node, ThresholdNode),
    }
    return [form for form, is_fitting in fits.items() if is_fitting or form in earlier]


def _converted(name: str, form: str, network: Network) -> Edited:
    if form not in (GATE, FORMULA):
        whole = {TABLE: kinds.to_table, THRESHOLD: kinds.to_threshold, DISPLAY: kinds.to_display}
        return whole.get(form, kinds.to_logistic)(network, name)
    if not isinstance(network[name], DiscreteNode | GateNode):
        network = kinds.to_table(network, name).network
    node = network[name]
    assert isinstance(node, DiscreteNode | GateNode)
    recipe = suggested_gate(network, node) if form == GATE else suggested_rule(network, node)
    return Edited(with_recipe(network, name, recipe))


class DefinitionSection(Section[StatefulNode]):
    def build(self) -> None:
        self.chooser = Chooser("How the node is defined")
        self.chooser.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
        self.chooser.activated.connect(self._choose)
        self._listed: list[str] = []
        self.setLayout(column(heading("Defined by", self.chooser)))

    def show_node(self, network: Network, node: StatefulNode) -> None:
        titles = {
            GATE: "Noisy-OR" if len(node.states) == 2 else "Noisy-MAX",
            DISPLAY: "Display only (DD)",
        }
        earlier = {word for word, _ in self.forms.fitting(node.name)} - {DISPLAY}
        self._listed = listed = _fitting_forms(network, node, earlier)
        self.chooser.show_choices(
            [titles.get(form, form.capitalize()) for form in listed], listed.index(form_of(node)[0])
        )

    def _averaged(self, name: str, network: Network) -> Edited:
        work = partial(to_averaged_table, network, name)
        return run_with_progress(self, "Averaging", work) or Edited(network)

    def _choose(self, index: int) -> None:
        name, form = self.node.name, self._listed[index]
        is_averaged = form == TABLE and self.document.network.continuous_parents(name)
        convert = partial(self._averaged, name) if is_averaged else partial(_converted, name, form)
        self.forms.change(name, (form, ""), convert)
        self.show_again()
