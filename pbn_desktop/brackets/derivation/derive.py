"""From a query to its derivation and value."""

from dataclasses import dataclass, replace

import numpy as np

from ...inference.solver import Run
from ...model.errors import QueryError
from ...model.numbers import Floats
from ...model.scanner import quote_name
from ..language.query import Free, Query
from ..structure.chains import Chain
from ..values import (
    bracket_values,
    is_density,
    level_range,
    table_axes,
    without_separated_integrals,
)
from .expression import (
    Bracket,
    Derivation,
    Expression,
    Ratio,
    Step,
    Sum,
    Table,
    brackets_in,
    evaluate,
)
from .factors import has_reading, make_bracket
from .insertion import insert_identities
from .opening import drop_step, first_steps


@dataclass(frozen=True)
class Derived:
    derivation: Derivation
    # With the axes as written; a density adds a last one for its mean and variance.
    values: Floats
    # For DD levels with finite outer edges: the mass within them, over the ket's axes.
    inside: Floats | None
    # The arithmetic that went into the tables.
    operations: int


def derive(
    run: Run,
    query: Query,
    chain: Chain,
    holds: bool,
    keeps_context: bool = False,
    has_steps: bool = True,
) -> Derived:
    """`holds` is whether the chain's identities are justified."""
    network = run.network
    plain = replace(query, ket=query.given, context=(), identities=())
    steps: list[Step] = []
    source = ""
    # A replicate is read only for its value, and factors that take integrals are costly.
    memory = run.solver.memory
    is_derived = has_steps and not (
        run.replicate and holds and (memory.general or memory.responses)
    )
    if is_derived and chain.identities:
        if chain.dropped:
            steps.append(drop_step(run, plain, (*chain.far_end, *chain.context)))
        steps += insert_identities(run, plain, chain, holds)
    elif is_derived:
        opened = first_steps(run, plain, chain.far_end if keeps_context else ())
        steps, source = list(opened.steps), opened.source

    values, needed = None, without_separated_integrals(run, plain)
    # Variances and densities lose digits or meaning in a product of tables.
    if steps and chain.identities and holds and query.kind != "Var" and not has_reading(query.bra):
        values = _multiplied_out(run, needed, steps[-1].expression)
    if values is None:
        # The factors play no part in the value, so neither does how they were found.
        run.operations, run.method, run.warnings = 0, "exact", []
        values = bracket_values(run, needed)
        _require_mean(run, plain, values)
    else:
        # Every factor is exact, though the mass of its findings may not be.
        run.method, run.warnings = "exact", []
    operations = run.operations
    inside = None
    if (levels := level_range(network, plain)) is not None:
        inside = bracket_values(run, replace(levels, ket=needed.ket))
        values = np.asarray(values / np.where(inside == 0, np.nan, inside))
        steps, source = _normalised(run, plain, steps, make_bracket(run, levels)), ""
    return Derived(
        Derivation(with_values(run, plain, values), tuple(steps), source),
        values,
        inside,
        operations,
    )


def _require_mean(run: Run, query: Query, values: Floats) -> None:
    if is_density(run.network, query) and values.shape == (2,) and np.isnan(values[0]):
        name = quote_name(query.bra[0].node)
        raise QueryError(
            f"{name} has no mean and no variance, because its tails are too heavy. "
            f"Ask about a range instead, such as P({name} > 0)."
        )


def over_all_axes(run: Run, query: Query, table: Table) -> Floats:
    """The table's values, repeated along those of the query's axes that it lacks."""
    axes = table_axes(run.network, query)
    unique = tuple(dict.fromkeys(axes))
    shape = [len(run.network.states(axis.node)) for axis in axes]
    values = np.broadcast_to(table.along(unique), [shape[axes.index(axis)] for axis in unique])
    if len(unique) == len(axes):
        return np.array(values)
    # A node on both sides: the cells in which the two disagree are 0.
    whole = np.zeros(shape)
    grids = dict(zip(unique, np.indices(values.shape), strict=True))
    whole[tuple(grids[axis] for axis in axes)] = values
    return whole


def _multiplied_out(run: Run, query: Query, expression: Expression) -> Floats | None:
    """The product of the factors that are shown; None if one is approximate or undefined."""
    axes = table_axes(run.network, query)
    table = evaluate(expression) if len(set(axes)) == len(axes) else None
    if table is None or np.isnan(table.values).any():
        return None
    if not all(factor.is_exact for factor in brackets_in(expression)):
        return None
    values = over_all_axes(run, query, table)
    if any(isinstance(term, Free) for term in query.given):
        # A column can be impossible because of a finding that the chain had no need of.
        values = values * bracket_values(run, Query("P", (), query.given))
    return values


def with_values(run: Run, query: Query, values: Floats) -> Bracket:
    """A bracket with values that `run` has already found."""
    axes = table_axes(run.network, query)
    bracket = Bracket(query, is_exact=run.method == "exact", is_sampled=run.method == "sampled")
    if is_density(run.network, query):
        moments = Table.of(axes, values[..., 0]), Table.of(axes, values[..., 1])
        return replace(bracket, moments=moments)
    return replace(bracket, table=Table.of(axes, values))


def _normalised(run: Run, query: Query, steps: list[Step], inside: Bracket) -> list[Step]:
    """DD levels with finite outer edges are divided by their total, on every line."""
    rule = "Normalise the levels, whose range is bounded"
    if not steps:
        return [Step(Ratio(Sum((), (make_bracket(run, query),)), inside), rule)]
    divided = [replace(step, expression=Ratio(step.expression, inside)) for step in steps]
    return [replace(divided[0], rule=f"{divided[0].rule}. {rule}"), *divided[1:]]
