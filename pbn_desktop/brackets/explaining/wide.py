"""Shares among the many observed parents of one logistic node or gate, as in a risk model.

Each subset of them would need sampling of its own. Instead each sampled order gets one drawn
case, whose parents are set to their findings one by one (Štrumbelj and Kononenko's method).
"""

from collections.abc import Sequence

import numpy as np

from ...inference.solver import Solver
from ...model.findings import StateIn, StateIs, ValueIs, state_weights
from ...model.nodes import GateNode, LogisticNode
from ...model.numbers import Floats
from ...model.progress import checkpoint
from ..language.query import Query
from .shapley import STANDARD_ERRORS
from .subsets import Group

# With fewer parents, every subset can be answered by itself.
_WIDE = 13
_PAIRS = 4096


def wide_shares(
    solver: Solver, question: Query, held: Group, players: Sequence[Group], change: float
) -> tuple[Floats, Floats] | None:
    """The shares, made to add up to `change`, and their errors; None if the case is not such.

    Setting a parent equals observing it only if it is a root that no other parent descends from.
    """
    network = solver.network
    if question.operator is not None or len(question.bra) != 1 or held or not players:
        return None
    event, node = question.bra[0], network[question.bra[0].node]
    if not isinstance(node, LogisticNode | GateNode) or not isinstance(event, StateIs | StateIn):
        return None
    above = {name for parent in node.parents for name in network.ancestors(network.parents(parent))}
    roots = {parent for parent in node.parents if not network.parents(parent)} - above
    known: dict[str, float] = {}
    for finding, *others in players:
        if others or finding.node not in roots or not isinstance(finding, StateIs | ValueIs):
            return None
        states = network.states(finding.node)
        known[finding.node] = (
            states.index(finding.state) if isinstance(finding, StateIs) else finding.value
        )
    if len(node.parents) < _WIDE or (isinstance(node, GateNode) and len(known) < 8):
        return None
    from ...inference.forward import ForwardCases  # Imports scipy.

    drawn = ForwardCases(network, (), _PAIRS, solver.seed).of(node.parents)
    cases = {name: np.tile(values, 2) for name, values in zip(node.parents, drawn, strict=True)}
    places = np.tile(np.arange(len(known)), (_PAIRS, 1))
    places = np.random.default_rng(solver.seed).permuted(places, axis=1)
    places = np.r_[places, len(known) - 1 - places]
    weights, values = np.array(state_weights(node.states, event)), []
    for arrived in range(len(known) + 1):
        checkpoint(arrived / (len(known) + 1))
        for (name, value), place in zip(known.items(), places.T, strict=True):
            cases[name][place < arrived] = value
        values.append(node.probabilities(cases) @ weights)
    gains = np.take_along_axis(np.diff(np.transpose(values)), places, axis=1)
    means = (gains[:_PAIRS] + gains[_PAIRS:]) / 2
    shares, spreads = means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(_PAIRS)
    # What the sum misses is noise, so the noisiest shares take most of it.
    corrections = (change - shares.sum()) * spreads / (spreads.sum() or 1.0)
    return shares + corrections, STANDARD_ERRORS * spreads + np.abs(corrections)
