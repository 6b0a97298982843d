"""Comparisons such as `Y > X`. Each is answered as a finding on a node added for the purpose."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..inference.moments import numeric_values
from ..inference.solver import Run, Solver
from ..model import formula as formulas
from ..model.edits.structure import unused_name
from ..model.errors import QueryError
from ..model.families import NO_NOISE
from ..model.findings import ValueIs
from ..model.formula import Constant, Formula, Operation, formula_text
from ..model.limits import MAX_MAGNITUDE, check_cells
from ..model.network import Network
from ..model.nodes import ContinuousNode, DiscreteNode, GaussianNode, Node
from ..model.numbers import Floats
from .intervention import intervened
from .language.query import Comparison, Query, RangeStandIn, StateStandIn, findings_in
from .result import QueryResult

# Sides that differ by less than this share of their terms are equal, as 0.1 + 0.2 and 0.3 are.
ROUNDING = 1e-14
# A formula that is not linear is written out for each combination of its discrete nodes.
_MAX_FORMULAS = 10_000
_LONG_STEP = 2.0**600


def compared(solver: Solver, query: Query) -> QueryResult:
    """The result of a plain query that means the same, on the network with the added nodes."""
    network, names = solver.network, {*solver.network.names}
    added: list[Node] = []
    differences: dict[Formula, str] = {}
    events: list[RangeStandIn | StateStandIn] = []
    for comparison in query.comparisons:
        if not any(network[name].is_continuous for name in comparison.nodes):
            added.append(_truth_node(network, unused_name(_name(comparison), names), comparison))
            events.append(StateStandIn(added[-1].name, "true", written=comparison))
        else:
            formula, sign, bound = _against_a_number(comparison)
            if formula not in differences:
                differences[formula] = unused_name("Δ", names)
                added.append(_formula_node(network, differences[formula], formula))
            events.append(_range(differences[formula], sign, bound, comparison))
        names.add(added[-1].name)
    solver = Solver(
        network.with_nodes(added), solver, solver.memory_budget, solver.samples, solver.seed
    )
    ranges = [_with_ties(solver, query, e) if isinstance(e, RangeStandIn) else e for e in events]
    bra = (*(event for event in ranges if not event.written.is_given), *query.bra)
    ket = (*(event for event in ranges if event.written.is_given), *query.ket)
    result = QueryResult(solver, replace(query, bra=bra, ket=ket, comparisons=()))
    result.definitions = tuple((name, formula) for formula, name in differences.items())
    said = [
        f"{name} is {formula_text(formula)}, a node with no noise that is added for this query."
        for name, formula in result.definitions
    ]
    said += [
        f"{event.written} is taken as a node that is true or false, by the values of the states."
        for event in events
        if isinstance(event, StateStandIn)
    ]
    if ranges != events:
        said.append("The two sides can be equal, and count as equal if only rounding parts them.")
    result.explanation = " ".join([*said, result.explanation])
    return result


def _name(comparison: Comparison) -> str:
    return str(comparison).replace('"', "")


def _against_a_number(comparison: Comparison) -> tuple[Formula, str, float]:
    left, sign, right = comparison.left, comparison.sign, comparison.right
    if not formulas.variables(left):
        left, sign, right = right, sign.translate(str.maketrans("<>", "><")), left
    if formulas.variables(right):
        return Operation("-", (left, right)), sign, 0.0
    return left, sign, float(formulas.evaluate(right, {}))


def _range(name: str, sign: str, bound: float, written: Comparison) -> RangeStandIn:
    if sign[0] == ">":
        return RangeStandIn(name, low=bound, includes_low=sign == ">=", written=written)
    return RangeStandIn(name, high=bound, includes_high=sign == "<=", written=written)


def _rows(network: Network, names: list[str], width: int, title: str) -> dict[str, Floats]:
    """The discrete nodes' values in each row of a child of theirs."""
    check_cells(title, width * math.prod(len(network.states(name)) for name in names))
    grids = np.meshgrid(*(numeric_values(network, name) for name in names), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(names, grids, strict=True)}


def _defined(formula: Formula, numbers: Floats) -> Floats:
    if not (np.abs(numbers) <= MAX_MAGNITUDE).all():
        raise QueryError(
            f"{formula_text(formula)} is undefined or too large for some states of its nodes."
        )
    return numbers


def _truth_node(network: Network, name: str, comparison: Comparison) -> DiscreteNode:
    values = _rows(network, list(comparison.nodes), 2, name)
    sides = comparison.left, comparison.right
    left, right = (_defined(side, formulas.evaluate(side, values)) for side in sides)
    is_tie = np.abs(left - right) <= ROUNDING * sum(_size(side, values) for side in sides)
    is_beyond = left > right if comparison.sign[0] == ">" else left < right
    holds = np.where(is_tie, "=" in comparison.sign, is_beyond)
    table = np.column_stack([~holds, holds]).astype(float)
    return DiscreteNode(name, ("false", "true"), table, parents=comparison.nodes)


def _formula_node(network: Network, name: str, formula: Formula) -> Node:
    """Linear-Gaussian where it can be, so that the answer is exact."""
    parents = formulas.variables(formula)
    continuous = [parent for parent in parents if network[parent].is_continuous]
    discrete = [parent for parent in parents if parent not in continuous]
    values = _rows(network, discrete, len(continuous) + 2, formula_text(formula))
    count = max(map(len, values.values()), default=1)
    if formulas.degree(formula, frozenset(continuous)) in (0, 1):
        origin = values | {parent: np.zeros(count) for parent in continuous}
        intercepts = _defined(formula, formulas.evaluate(formula, origin))
        slopes = [_slope(formula, parent, origin) for parent in continuous]
        weights = _defined(formula, np.column_stack(slopes))
        return GaussianNode(name, intercepts, np.zeros(count), weights=weights, parents=parents)
    if count > _MAX_FORMULAS:
        raise QueryError(f"{formula_text(formula)} has too many combinations of states.")
    fixed = ({n: Constant(float(v[row])) for n, v in values.items()} for row in range(count))
    rows = tuple({"value": formula_text(formulas.substituted(formula, row))} for row in fixed)
    return ContinuousNode(name, NO_NOISE, rows, parents=parents)


def _slope(formula: Formula, name: str, origin: Mapping[str, Floats]) -> Floats:
    """Of a linear formula, over a step so long that the intercept costs it no digits."""
    far = formulas.evaluate(formula, {**origin, name: origin[name] + _LONG_STEP})
    return (far - formulas.evaluate(formula, origin)) / _LONG_STEP


def _size(formula: Formula, values: Mapping[str, Floats]) -> Floats:
    """The summed size of the terms, which says how much rounding their sum may hold."""
    if isinstance(formula, Operation) and formula.operator in ("+", "-"):
        one, other = formula.operands
        return _size(one, values) + _size(other, values)
    return np.nan_to_num(np.abs(formulas.evaluate(formula, values)), posinf=0.0)


def _with_ties(solver: Solver, query: Query, event: RangeStandIn) -> RangeStandIn:
    """Where a tie has a probability of its own, the range ends clear of it, on the right side."""
    solver = intervened(solver, query)
    network, findings = solver.network, findings_in((*query.bra, *query.given))
    names = tuple(name for name in event.written.nodes if network[name].is_continuous)
    read = {finding.node for finding in findings if isinstance(finding, ValueIs)}
    above = network.ancestors([*names, *read])
    if not (read >= set(names) or any(_can_lack_noise(network[name]) for name in above)):
        return event
    parts = Run(solver, 0).joint((), findings, (event.node, *names)).components
    if parts is None:
        return event
    spreads = np.abs(parts.roots).sum(axis=-1) + np.abs(parts.loadings)
    reach = np.abs(parts.centres) + spreads
    values = {
        name: reach[:, axis] + _intercept(network[name]) for axis, name in enumerate(names, 1)
    }
    values |= {
        name: np.abs(numeric_values(network, name)).max()
        for name in event.written.nodes
        if name not in names
    }
    margins = ROUNDING * (_size(event.written.left, values) + _size(event.written.right, values))
    bound = event.low if math.isinf(event.high) else event.high
    is_tie = np.abs(parts.centres[:, 0] - bound) + spreads[:, 0] <= margins
    margin = 2 * float(margins[is_tie].max(initial=0.0))
    shift = margin if event.written.sign.endswith("=") else -margin
    return replace(event, low=event.low - shift, high=event.high + shift)


def _can_lack_noise(node: Node) -> bool:
    if isinstance(node, GaussianNode):
        return bool((node.variances == 0).any())
    return isinstance(node, ContinuousNode) and node.has_no_noise


def _intercept(node: Node) -> float:
    return float(np.abs(node.intercepts).max()) if isinstance(node, GaussianNode) else 0.0
