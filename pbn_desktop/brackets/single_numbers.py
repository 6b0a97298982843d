"""An answer taken apart into single numbers, each with a query of its own."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..inference.solver import Estimate, Run, Solver
from ..model.errors import QueryError
from ..model.findings import StateIs
from ..model.formula import Variable
from ..model.network import Network
from ..model.numbers import Floats
from .derivation.expression import Table
from .language.query import Free, Query, Terms, free_in
from .values import bracket_values, is_density, level_range, table_axes, without_separated_integrals


def single_numbers(network: Network, query: Query) -> Iterator[Query]:
    """A table gives each of its cells, and a density its mean."""
    if not query.is_asked:
        raise QueryError("Ask a question first, such as P(A=yes | B=no) or E[X].")
    query.require_plain()
    query = replace(query, identities=())
    if is_density(network, query):
        query = replace(query, kind="E", bra=(), operator=Variable(query.bra[0].node))
    names = list(dict.fromkeys(axis.node for axis in table_axes(network, query)))

    cells = itertools.product(*map(network.states, names))
    return (at_states(query, dict(zip(names, cell, strict=True))) for cell in cells)


def at_states(query: Query, states: Mapping[str, str]) -> Query:
    """The query with each free node in one state."""

    def fixed(terms: Terms) -> Terms:
        return tuple(StateIs(t.node, states[t.node]) if isinstance(t, Free) else t for t in terms)

    return replace(query, bra=fixed(query.bra), ket=fixed(query.ket), context=fixed(query.context))


def number(run: Run, query: Query) -> float:
    """The value of one such query; NaN if it is undefined."""
    # A run of its own, since findings that play no part must not make the number approximate.
    if Run(run.solver, 0).joint((), query.findings).log_mass == -math.inf:
        return math.nan
    query = without_separated_integrals(run, query)
    value, levels = float(bracket_values(run, query)), level_range(run.network, query)
    return value if levels is None else value / (float(bracket_values(run, levels)) or math.nan)


def table_values(solver: Solver, query: Query) -> Floats:
    """The values of all the `single_numbers` at once, without their errors."""
    run, network = Run(solver, 0), solver.network
    values = bracket_values(run, query)
    if is_density(network, query):
        values = values[..., 0]
    if (levels := level_range(network, query)) is not None:
        inside = bracket_values(run, levels)
        values = values / np.where(inside == 0, np.nan, inside)
    return Table.of(table_axes(network, query), values).values


def estimated_number(solver: Solver, query: Query) -> Estimate[float]:
    return solver.estimate(lambda run: number(run, query), lambda value: np.array([value]))


def named_numbers(network: Network, query: Query) -> Iterator[tuple[str, Query]]:
    """A name, such as `P(G=A)`, has only so much of the ket as tells it from the others."""
    axes = {term.node for term in free_in(query.given)}
    for single in single_numbers(network, query):
        ket = tuple(term for term in single.given if term.node in axes)
        yield str(replace(single, ket=ket, context=())), single
