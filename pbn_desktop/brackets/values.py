"""The value of one bracket, straight from inference.

A table has one axis per free term, in the order written. NaN marks a cell that is undefined
because it is conditioned on something of probability 0.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..inference.discrete.plan import Scope
from ..inference.evidence import displayed
from ..inference.gaussian.mixture import Mixture
from ..inference.logarithms import log, log_ratio, log_sum
from ..inference.moments import formula_moments
from ..inference.solver import Run
from ..model.findings import Finding, StateIn, StateIs, ValueIs, fixes_value, state_weights
from ..model.network import Network
from ..model.nodes import DisplayNode
from ..model.numbers import Floats
from .language.query import Free, Query, Terms, findings_in, free_in
from .structure.chains import state_count
from .structure.separation import relevant_terms, target_vertices

# Small events are read off a whole table, which then serves the other states too.
_MAX_EVENT_TABLE = 4096


def is_density(network: Network, query: Query) -> bool:
    return any(network[term.node].is_continuous for term in free_in(query.bra))


def table_axes(network: Network, query: Query) -> tuple[Free, ...]:
    terms = free_in((*query.bra, *query.given))
    return tuple(term for term in terms if not network[term.node].is_continuous)


def bracket_values(run: Run, query: Query) -> Floats:
    """With DD levels not yet normalised. A density has a last axis: its mean and variance."""
    network = run.network
    if is_density(network, query):
        moments = [
            (math.nan,) * 2 if m is None else (m.mean, m.variance) for m in densities(run, query)
        ]
        return np.reshape(moments, (*_shape(network, query), 2))
    if (masses := _level_masses(run, query)) is not None:
        return masses
    for place, axis in enumerate(table_axes(network, query)):
        if not network[axis.node].is_random:
            levels = _each_state(network, query, place)
            return np.stack([bracket_values(run, level) for level in levels], axis=place)
    if query.operator is None:
        return _probability(run, query)
    moment = formula_moments(
        run,
        query.operator,
        _names((*query.bra, *query.given)),
        findings_in((*query.bra, *query.given)),
        power=2 if query.kind == "Var" else 1,
    )
    if not query.bra:
        return moment
    chance = _probability(run, query)
    if query.kind == "P":
        return np.where(chance == 0, 0.0, chance * moment)
    return np.where(_is_outweighed(run, query), np.nan, moment)


def without_separated_integrals(run: Run, query: Query) -> Query:
    """The query without its d-separated findings that need numerical integration."""
    network, memory = run.network, run.solver.memory
    findings = [finding for finding in query.findings if finding.node not in memory.sizes]
    ranges = {finding.node for finding in findings if not isinstance(finding, ValueIs)}
    if not (findings and memory.general) and len(ranges) < 2 and not memory.responses:
        return query
    kept = set(relevant_terms(network, target_vertices(network, query), query.given))
    costly = network.descendants(memory.general | memory.responses) | ranges
    given = (t for t in query.given if t in kept or isinstance(t, Free) or t.node not in costly)
    return replace(query, ket=tuple(given), context=())


def _level_masses(run: Run, query: Query) -> Floats | None:
    """All the levels of a DD node from one posterior of its parent, if that is fine enough."""
    if query.operator is not None or len(query.bra) != 1 or free_in(query.given):
        return None
    node = run.network[query.bra[0].node]
    if not isinstance(query.bra[0], Free) or not isinstance(node, DisplayNode):
        return None
    memory = run.solver.memory
    has_ranges = not all(fixes_value(run.network, finding) for finding in query.findings)
    if has_ranges and (memory.general or memory.responses):
        return None
    parts = run.joint((), query.findings, (displayed(node),)).components
    if parts is None or (mixture := parts.mixture(displayed(node))) is None:
        return None
    if not has_ranges:
        return np.exp(mixture.log_masses(node.edges)) if mixture.restricts_exactly else None
    if not parts.resolves_target:
        return None
    if not mixture.restricts_exactly:
        run.mark("numerical")
    logs = mixture.range_moments_by_rule((-math.inf, *node.edges, math.inf), run.variant)[0][1:-1]
    return None if np.isnan(logs).any() else np.exp(logs)


def densities(run: Run, query: Query) -> list[Mixture | None]:
    """The density in the bra for each cell of the ket's axes, in row-major order."""
    network, name = run.network, query.bra[0].node
    axes = table_axes(network, query)
    if not all(network[axis.node].is_random for axis in axes):
        return [m for state in _each_state(network, query, 0) for m in densities(run, state)]
    joint = run.joint(_names(query.given), query.findings, (name,))
    parts = joint.components
    return [parts.mixture(name, cell) if parts else None for cell in range(joint.log_table.size)]


def level_range(network: Network, query: Query) -> Query | None:
    """What a probability of DD levels is divided by in the end, if they have finite outer edges."""
    shown = (network[name] for name in dict.fromkeys(term.node for term in query.bra))
    bounded = [node for node in shown if isinstance(node, DisplayNode) and node.is_bounded]
    if query.kind != "P" or not bounded:
        return None
    return Query("P", tuple(StateIn(node.name, node.levels) for node in bounded), query.given)


def bra_is_density(run: Run, query: Query) -> bool:
    """Whether readings in the bra make the number a density rather than a probability."""
    readings = [term for term in query.bra if isinstance(term, ValueIs)]
    if not readings or query.kind != "P":
        return False
    with_readings = run.joint((), (*query.findings, *readings))
    return with_readings.densities > run.joint((), query.findings).densities


def prepare(run: Run, queries: Iterable[Query]) -> None:
    """Fill the tables of many discrete brackets, with one propagation per set of findings."""
    network = run.network
    wanted: dict[tuple[Finding, ...], list[Scope]] = defaultdict(list)
    for query in queries:
        terms = free_in((*query.bra, *query.given))
        if query.operator is None and all(network[term.node].is_discrete for term in terms):
            scope, findings, _ = _request(network, query)
            wanted[findings].append(scope)
    for findings, scopes in wanted.items():
        run.joints(scopes, findings)


def _request(network: Network, query: Query) -> tuple[Scope, tuple[Finding, ...], list[Finding]]:
    """The joint that a probability is read from, and the bra's events that are its last axes."""
    events = findings_in(query.bra)
    tabled = [event for event in events if network[event.node].is_discrete]
    if state_count(network, tuple(event.node for event in tabled)) > _MAX_EVENT_TABLE or (
        len(tabled) > 16
    ):
        tabled = []
    scope = (*_names((*query.bra, *query.given)), *(event.node for event in tabled))
    return scope, (*query.findings, *(event for event in events if event not in tabled)), tabled


def _probability(run: Run, query: Query) -> Floats:
    network, given = run.network, query.findings
    scope, findings, tabled = _request(network, query)
    top = (run.posterior if len(findings) == len(given) else run.joint)(scope, findings)
    logs = top.log_table
    if len(findings) == len(given):
        bra_axes = (*range(len(free_in(query.bra))), *range(len(scope) - len(tabled), len(scope)))
        divisor = log_sum(logs, bra_axes)
    else:
        bottom = run.joint(_names(query.given), given)
        divisor = bottom.log_table
        counts = bottom.log_mass > -math.inf and not _is_outweighed(run, query)
        logs = logs + (top.log_mass - bottom.log_mass if counts else -math.inf)
    for event in reversed(tabled):
        logs = log_sum(logs + log(np.array(state_weights(network.states(event.node), event))), -1)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(log_ratio(logs, divisor)))


def _is_outweighed(run: Run, query: Query) -> bool:
    """Whether a given reading hits a point mass that the bra excludes, so that the bra has 0."""
    if not any(isinstance(finding, ValueIs) for finding in query.findings):
        return False
    events = findings_in(query.bra)
    readings = sum(isinstance(event, ValueIs) for event in events)
    both = run.joint((), (*query.findings, *events))
    return both.densities > run.joint((), query.findings).densities + readings


def _each_state(network: Network, query: Query, place: int) -> list[Query]:
    """The query with the table axis at `place` fixed to each of its states in turn."""
    sides = [list(query.bra), list(query.ket), list(query.context)]
    slots = [
        (side, index)
        for side in sides
        for index, term in enumerate(side)
        if isinstance(term, Free) and not network[term.node].is_continuous
    ]
    side, index = slots[place]
    name, fixed = side[index].node, []
    for state in network.states(name):
        side[index] = StateIs(name, state)
        bra, ket, context = map(tuple, sides)
        fixed.append(replace(query, bra=bra, ket=ket, context=context))
    return fixed


def _names(terms: Terms) -> Scope:
    return tuple(term.node for term in free_in(terms))


def _shape(network: Network, query: Query) -> tuple[int, ...]:
    return tuple(len(network.states(axis.node)) for axis in table_axes(network, query))
