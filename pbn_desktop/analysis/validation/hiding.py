"""What must be hidden with a target, and each case's true value of it."""

import numpy as np

from ...inference.batch.cases import MISSING, Cases
from ...model.network import Network, closure
from ...model.nodes import (
    DiscreteNode,
    DisplayNode,
    Node,
    ThresholdNode,
)
from ..data.held import is_determined


def hidden_with(network: Network, target: str) -> set[str]:
    """The target, and the nodes that say the same thing again or are worked out from it.

    These are its bands and noiseless formulas. If it is itself a band or formula of one node,
    that node is hidden too, with its other bands and formulas.
    """
    source = network[target]
    while is_derived(source) and len(source.parents) == 1:
        source = network[source.parents[0]]
    return closure(
        [source.name], lambda name: [c for c in network.children(name) if is_derived(network[c])]
    )


def telltales(network: Network, hidden: set[str]) -> list[str]:
    """Children whose tables hold only 0 and 1. A fit can give these too, so they are not hidden."""
    return [
        node.name
        for node in network
        if isinstance(node, DiscreteNode)
        and not hidden.isdisjoint(node.parents)
        and (node.table.max(axis=1) == 1).all()
        and (node.table != node.table[0]).any()
    ]


def outcome_sources(network: Network, target: str) -> tuple[str, ...]:
    """The nodes whose columns can give the true value: a band is known from its parent too."""
    node = network[target]
    return (target, *node.parents) if isinstance(node, DisplayNode | ThresholdNode) else (target,)


def true_values(network: Network, target: str, cases: Cases) -> np.ndarray:
    """Each case's state or reading of the target; MISSING or NaN where it is not known."""
    node, own = network[target], cases.only(network, (target,))
    if node.is_continuous:
        return np.array(own.values[target])
    states = np.array(own.states[target])
    if isinstance(node, DisplayNode | ThresholdNode) and node.parents[0] in cases.values:
        readings = cases.values[node.parents[0]]
        bands = np.searchsorted(node.edges, readings, side="right") - 1
        is_inside = (bands >= 0) & (bands < len(node.state_names))
        states = np.where((states == MISSING) & is_inside, bands, states)
    return states


def is_derived(node: Node) -> bool:
    """Whether it is a band or a formula of its parents, with no noise of its own."""
    return is_determined(node) or isinstance(node, DisplayNode)
