"""Fitting around the nodes that EM cannot reach through, or that are held as they are.

A node with no table and no Gaussian rows is cut from its parents, and a root stands in for it, so
that its column can serve as its children's parent. Where it is blank, nothing below it can be
used. A logistic node or a gate stays itself instead if that loses no more rows, and then EM fills
its gaps.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...inference.batch.cases import MISSING, Cases, Flags
from ...inference.gaussian import normal
from ...model.errors import comma_list
from ...model.families import FAMILIES
from ...model.network import Network
from ...model.nodes import (
    ContinuousNode,
    DiscreteNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ...model.numbers import Floats, Indices
from ..questioning.problems import may_rule_out_states

# EM lists every combination of a node's blank parents.
_MAX_COMBINATIONS = 4096
_HAS_ESTIMATOR = (LogisticNode, GateNode, ContinuousNode)


@dataclass(frozen=True, eq=False)
class FitInput:
    """The network and the cases in the kinds that EM can take."""

    network: Network
    cases: Cases
    # The cases before any was blanked, with whatever their parents settle filled in.
    known: Cases
    held: set[str]
    stand_ins: list[str]
    notices: list[str]

    def stand_in_term(self, cases: Cases) -> float:
        """What the stand-ins add to the log-likelihood, which is no part of the model's."""
        total = 0.0
        for name in self.stand_ins:
            node, seen = self.network[name], cases.seen(name)
            weights = cases.row_weights[seen]
            if not isinstance(node, GaussianNode):
                total -= weights.sum() * math.log(len(node.state_names))
            elif seen.any():
                deviation = np.sqrt(node.variances[0])
                scores = (cases.values[name][seen] - node.intercepts[0]) / deviation
                total += weights @ (normal.log_density(scores) - np.log(deviation))
        return float(total)


def prepare(network: Network, cases: Cases) -> FitInput:
    notices = []
    if shown := [name for name in cases.states if not network[name].is_random]:
        notices.append(
            f"DD nodes have nothing to fit, so these were not used: {comma_list(shown)}."
        )
    known = _completed(network, cases, notices)
    states = {name: column for name, column in known.states.items() if name not in shown}
    values = dict(known.values)
    # A Gaussian sum is worked out only for the nodes that EM leaves: EM knows it for what it is.
    for name in [n for n in values if isinstance(network[n], GaussianNode)]:
        if name in cases.values:
            values[name] = cases.values[name]
        else:
            del values[name]
    # It follows the two dictionaries as their rows are blanked.
    usable = Cases(cases.count, states, values, cases.weights)
    nodes: dict[str, Node] = {}
    held, stand_ins = {node.name for node in network if node.locked}, []
    # For each node, the rows that are of no use to its children.
    lost: dict[str, Flags] = {}
    for node in (network[name] for name in network.ordered() if network[name].is_random):
        name = node.name
        unusable = _any(cases.count, [lost[parent] for parent in node.parents if parent in lost])
        if not isinstance(node, DiscreteNode | GaussianNode):
            if is_determined(node) or not isinstance(node, _HAS_ESTIMATOR):
                held.add(name)
                notices.append(_held_notice(node))
            blanks = [~usable.seen(parent) for parent in network.continuous_parents(name)]
            unusable |= _any(cases.count, blanks)
            is_itself = _can_stay(network, usable, node, unusable)
            notices += _gap_notices(network, usable, node, unusable if is_itself else None)
            if not is_itself:
                node, unusable = _stand_in(node, usable), ~usable.seen(name)
                stand_ins.append(name)
        elif isinstance(node, GaussianNode) and not (
            node.variances.any() or cases.seen(name).any()
        ):
            held.add(name)
        nodes[name] = node
        if unusable.any():
            lost[name] = unusable
            if name in states:
                states[name] = np.where(unusable, MISSING, states[name])
            if name in values:
                values[name] = np.where(unusable, np.nan, values[name])
    kept = Network(tuple(nodes[name] for name in network.names if name in nodes))
    return FitInput(kept, usable, known, held, stand_ins, notices)


def _any(count: int, flags: list[Flags]) -> Flags:
    return np.asarray(np.logical_or.reduce([np.zeros(count, dtype=bool), *flags]))


def _completed(network: Network, cases: Cases, notices: list[str]) -> Cases:
    """With the blanks of formulas and thresholds filled in, where their parents settle them."""
    states, values = dict(cases.states), dict(cases.values)
    known = Cases(cases.count, states, values, cases.weights)
    for node in map(network.__getitem__, network.ordered()):
        if not is_determined(node):
            continue
        name, seen = node.name, known.seen(node.name)
        rows = np.flatnonzero(~_any(cases.count, [~known.seen(p) for p in node.parents]))
        if not len(rows):
            continue
        parents = known.only(network, node.parents).take(rows)
        if isinstance(node, ThresholdNode):
            bands = np.full(cases.count, MISSING)
            bands[rows] = node.probabilities(parents.values).argmax(axis=-1)
            states[name] = np.where(seen, states.get(name, MISSING), bands)
            if differing := int((states[name][rows] != bands[rows]).sum()):
                notices.append(
                    f"In {differing:,} of {len(rows):,} rows, {name} is not the band that holds "
                    f"{node.parents[0]}. Its column was used as it is."
                )
        else:
            column = np.full(cases.count, np.nan)
            column[rows] = _values(node, parents.table_rows(network, name), parents)
            values[name] = np.where(seen, values.get(name, np.nan), column)
    return known


def is_determined(node: Node) -> bool:
    if isinstance(node, GaussianNode):
        return not node.variances.any()
    return isinstance(node, ThresholdNode) or (
        isinstance(node, ContinuousNode) and node.has_no_noise
    )


def _values(node: Node, rows: Indices, parents: Cases) -> Floats:
    """Of a node with no noise; NaN where its formula is undefined."""
    if isinstance(node, GaussianNode):
        readings = [parents.values[name] for name in node.parents if name in parents.values]
        terms = (w[rows] * reading for w, reading in zip(node.weights.T, readings, strict=True))
        return np.asarray(node.intercepts[rows] + sum(terms))
    assert isinstance(node, ContinuousNode)
    found = np.empty(len(rows))
    for row in np.unique(rows):
        places = np.flatnonzero(rows == row)
        given = parents.take(places).values
        found[places] = FAMILIES[node.family].values(node.rows[row], given)["value"]
    return np.where(np.isfinite(found), found, np.nan)


def _can_stay(network: Network, cases: Cases, node: Node, unusable: Flags) -> bool:
    """Whether EM has gaps to fill through the node itself, and can afford to."""
    if not isinstance(node, LogisticNode | GateNode):
        return False
    # A row that the gate rules out would have no likelihood at all.
    if isinstance(node, GateNode) and node.locked and may_rule_out_states(node):
        return False
    informed = _any(cases.count, [cases.seen(name) for name in network.descendants([node.name])])
    family = (*network.discrete_parents(node.name), node.name)
    gappy = [name for name in family if (informed & ~unusable & ~cases.seen(name)).any()]
    return (
        1 < math.prod(len(network.states(name)) for name in gappy) <= _MAX_COMBINATIONS
        and (informed & unusable).sum() <= (informed & ~cases.seen(node.name)).sum()
    )


def _stand_in(node: Node, cases: Cases) -> DiscreteNode | GaussianNode:
    if states := node.state_names:
        return DiscreteNode(node.name, states, np.full((1, len(states)), 1 / len(states)))
    seen = cases.seen(node.name)
    readings = cases.values[node.name][seen] if seen.any() else np.zeros(1)
    return GaussianNode(node.name, readings.mean(), readings.var() or np.ones(1))


def _held_notice(node: Node) -> str:
    if isinstance(node, ThresholdNode):
        return f"{node.name} is a threshold node, which has nothing to fit; it keeps its cuts."
    if is_determined(node):
        return f"{node.name} is a formula with no noise, which has nothing to fit; it is kept."
    return f"{node.name} is a {node.kind} node, which cannot be fitted; it keeps its parameters."


def _gap_notices(
    network: Network, cases: Cases, node: Node, unusable: Flags | None
) -> Iterator[str]:
    """What the gaps around a node cost. `unusable` is None if it has a stand-in."""
    name, seen = node.name, cases.seen(node.name)
    below = _any(cases.count, [cases.seen(n) for n in network.descendants(network.children(name))])
    if unusable is not None:
        if count := (unusable & (seen | below)).sum():
            yield f"Rows with gaps above {name} ({count:,}) were not used for it or nodes below it."
        return
    if count := (below & ~seen).sum():
        yield f"Rows that leave {name} blank ({count:,}) were not used for the nodes below it."
    gaps = _any(cases.count, [~cases.seen(parent) for parent in node.parents])
    if count := (gaps & seen).sum():
        is_fitted = isinstance(node, _HAS_ESTIMATOR) and not (node.locked or is_determined(node))
        rest = ", nor fitted to those rows" if is_fitted else ""
        yield (
            f"Where a parent is blank ({count:,} of the rows), {name} was not used to infer "
            f"it{rest}."
        )
