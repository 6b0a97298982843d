"""Changing a query: what a click on the canvas does to it, and how it follows an edit."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import assert_never

from ...model.errors import QueryError
from ...model.findings import Finding, Interval, Likelihood, PointFinding, StateIn, StateIs, ValueIs
from ...model.formula import Variable, renamed
from ...model.matching import state_holding, states_within
from ...model.network import NamedQuery, Network
from ...model.nodes import Node
from .parser import parse_query
from .query import Free, Query, Term, Terms, combined

Rewrite = Callable[[Query], Query]


def observe(query: Query, name: str, findings: Iterable[Finding]) -> Query:
    """Replace all that is given about a node, in its place. No findings retracts."""
    new = tuple(findings)
    if query.parts:
        return _in_each_part(query, lambda part: observe(part, name, new))
    if len(new) != 1 or not isinstance(new[0], PointFinding):
        query = replace(query, done=query.done - {name})

    def replaced(terms: Terms) -> Terms:
        first = next((i for i, term in enumerate(terms) if term.node == name), len(terms))
        return (*terms[:first], *new, *(t for t in terms[first:] if t.node != name))

    in_ket = any(term.node == name for term in query.ket)
    if query.context and not in_ket:
        return _tidied(replace(query, context=replaced(query.context)))
    context = tuple(term for term in query.context if term.node != name)
    return _tidied(replace(query, ket=replaced(query.ket), context=context))


def clear_evidence(query: Query) -> Query:
    """Of arithmetic, only what its parts share: where they differ is the question itself."""
    if query.parts:
        return reduce(lambda rest, term: observe(rest, term.node, ()), query.ket, query)
    return replace(query, ket=(), context=(), done=frozenset(), comparisons=query.asked_comparisons)


def intervene(query: Query, finding: PointFinding) -> Query:
    query = observe(query, finding.node, [finding])
    return _in_each_part(query, lambda part: replace(part, done=part.done | {finding.node}))


def stop_intervening(query: Query, name: str) -> Query:
    return _in_each_part(query, lambda part: replace(part, done=part.done - {name}))


def _in_each_part(query: Query, rewrite: Rewrite) -> Query:
    """A query with no arithmetic is its own only part."""
    if query.arithmetic is None:
        return rewrite(query)
    return combined(query.arithmetic, list(map(rewrite, query.parts)))


def ask(query: Query, term: Term, also: bool = False) -> Query:
    """Ask about one node or event under the same evidence, less any on that node itself."""
    rest = observe(query.evidence if query.is_compound else query, term.node, ())
    if also and rest.kind == "P" and rest.operator is None:
        return replace(rest, bra=(*(t for t in rest.bra if t.node != term.node), term))
    return Query("P", (term,), rest.given, done=rest.done)


def ask_moment(query: Query, name: str, variance: bool) -> Query:
    rest = observe(query, name, ())
    return Query("Var" if variance else "E", (), rest.given, (), Variable(name), done=rest.done)


def choose_far_end(query: Query, name: str) -> Query:
    """Run the chain to this node's finding, and carry the others as context."""
    far = tuple(term for term in query.given if term.node == name)
    return replace(query, ket=far, context=tuple(t for t in query.given if t not in far))


def toggle_identity(query: Query, name: str, join: bool = False) -> Query:
    """Take a node out of the inserted identities, or add it: to the last one if `join`."""
    rows = query.identities
    if any(name in identity for identity in rows):
        rows = tuple(kept for row in rows if (kept := tuple(n for n in row if n != name)))
    elif join and rows:
        rows = (*rows[:-1], (*rows[-1], name))
    else:
        rows = (*rows, (name,))
    return replace(query, identities=rows)


def rename_node(query: Query, old: str, new: str) -> Query:
    if query.parts:
        return _in_each_part(query, lambda part: rename_node(part, old, new))

    def moved(term: Term) -> Term:
        if isinstance(term, StateIn) and term.comparison:
            term = replace(term, comparison=replace(term.comparison, node=new))
        return replace(term, node=new)

    query = _mapped(query, lambda term: moved(term) if term.node == old else term)
    return replace(
        query,
        operator=None if query.operator is None else renamed(query.operator, {old: new}),
        comparisons=tuple(
            replace(c, left=renamed(c.left, {old: new}), right=renamed(c.right, {old: new}))
            for c in query.comparisons
        ),
        done=frozenset(new if name == old else name for name in query.done),
        identities=tuple(tuple(new if n == old else n for n in row) for row in query.identities),
    )


def rename_states(query: Query, name: str, renames: Mapping[str, str]) -> Query:
    def state(before: str) -> str:
        return renames.get(before, before)

    def term(before: Term) -> Term:
        match before:
            case StateIs():
                return replace(before, state=state(before.state))
            case StateIn():
                return replace(before, states=tuple(map(state, before.states)))
            case Likelihood():
                return replace(before, weights=tuple((state(s), w) for s, w in before.weights))
            case Free() | ValueIs() | Interval():
                return before
            case _:
                assert_never(before)

    return _in_each_part(
        query, lambda part: _mapped(part, lambda t: term(t) if t.node == name else t)
    )


def rewrite_saved(before: Network, after: Network, rewrite: Rewrite) -> Network:
    """Carry a renaming through the network's named queries."""

    def rewritten(saved: NamedQuery) -> NamedQuery:
        try:
            return replace(saved, text=str(rewrite(parse_query(before, saved.text))))
        except QueryError:
            return saved

    return replace(after, queries=tuple(map(rewritten, after.queries))) if after.queries else after


def pruned(query: Query, network: Network) -> Query:
    """The query without whatever an edit has taken out of the network.

    A compound query may lose shared findings. If it would lose more, only they are left of it.
    """
    if not query.is_compound:
        return _pruned(query, network)
    kept = _in_each_part(query, lambda part: _pruned(part, network))
    with contextlib.suppress(QueryError):
        if kept.is_compound and _question(kept) == _question(query):
            parse_query(network, str(kept))
            return kept
    return _pruned(query.evidence, network)


def _question(query: Query) -> Query:
    return replace(clear_evidence(query), comparisons=query.comparisons)


def _pruned(query: Query, network: Network) -> Query:
    def term(before: Term) -> Term | None:
        if before.node not in network:
            return None
        states = network.states(before.node)
        match before:
            case StateIs():
                return before if before.state in states else None
            case StateIn():
                kept = tuple(state for state in before.states if state in states)
                comparison = before.comparison
                if comparison and _as_states(network[before.node], comparison) != before:
                    comparison = None
                return replace(before, states=kept, comparison=comparison) if kept else None
            case Likelihood() if not states:
                return None
            case Likelihood():
                weights = {state: dict(before.weights).get(state, math.nan) for state in states}
                unchanged = len(weights) == len(before.weights)
                shrunk = before if unchanged else replace(before, weights=tuple(weights.items()))
                return shrunk if sum(weights.values()) > 0 else None
            case ValueIs() | Interval():
                return _as_states(network[before.node], before) if states else before
            case Free():
                return before
            case _:
                assert_never(before)

    bra = tuple(term(t) or Free(t.node) for t in query.bra if t.node in network)
    kept = _tidied(_mapped(query, term))
    kept = replace(kept, done=kept.done & {t.node for t in kept.given if network[t.node].is_random})
    if (query.bra and not bra) or any(name not in network for name in query.operator_nodes):
        return kept.evidence
    rows = (tuple(name for name in row if name in network) for row in query.identities)
    return replace(kept, bra=tuple(dict.fromkeys(bra)), identities=tuple(filter(None, rows)))


def _as_states(node: Node, finding: ValueIs | Interval) -> Finding | None:
    """A reading or a range of a node that has been discretised."""
    if not (node.state_intervals or (node.numeric_values and isinstance(finding, Interval))):
        return None
    try:
        if isinstance(finding, ValueIs):
            return StateIs(node.name, state_holding(node, finding.value))
        return StateIn(node.name, states_within(node, finding))
    except QueryError:
        return None


def _mapped(query: Query, change: Callable[[Term], Term | None]) -> Query:
    def each(terms: Terms) -> Terms:
        return tuple(changed for term in terms if (changed := change(term)) is not None)

    return replace(query, bra=each(query.bra), ket=each(query.ket), context=each(query.context))


def _tidied(query: Query) -> Query:
    """With its far end gone, a context is an ordinary ket again."""
    return query if query.ket else replace(query, ket=query.context, context=())
