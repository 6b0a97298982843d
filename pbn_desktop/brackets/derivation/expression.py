"""A derivation as data: expression trees whose leaves hold their tables and their nodes."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...inference.gaussian.lines import RegressionLine
from ...model.formula import Formula
from ...model.numbers import Floats
from ..language.query import Free, Query


@dataclass(frozen=True, eq=False)
class Table:
    """Numbers over named axes; NaN is undefined."""

    axes: tuple[Free, ...]
    values: Floats

    @classmethod
    def of(cls, axes: tuple[Free, ...], values: Floats) -> "Table":
        """An axis named twice, as in P(G | G), is read along its diagonal."""
        unique = tuple(dict.fromkeys(axes))
        if len(unique) < len(axes):
            grids = np.indices([values.shape[axes.index(axis)] for axis in unique], sparse=True)
            values = values[tuple(grids[unique.index(axis)] for axis in axes)]
        return cls(unique, np.asarray(values))

    def along(self, axes: tuple[Free, ...]) -> Floats:
        """The values, ready to broadcast over `axes`."""
        order = sorted(range(len(self.axes)), key=lambda i: axes.index(self.axes[i]))
        sizes = dict(zip(self.axes, self.values.shape, strict=True))
        return self.values.transpose(order).reshape([sizes.get(axis, 1) for axis in axes])

    def at(self, cell: Mapping[Free, int]) -> float:
        return float(self.values[tuple(cell[axis] for axis in self.axes)])


@dataclass(frozen=True, eq=False)
class Bracket:
    """A factor. With a continuous variable it has no table, but may have a line or moments."""

    query: Query
    table: Table | None = None
    # The slopes follow the free terms of the ket.
    line: RegressionLine | None = None
    # The mean and variance of a density.
    moments: tuple[Table, Table] | None = None
    # Its place in the chain, from 0 at the bra.
    link: int | None = None
    is_exact: bool = True
    # Among those that are not exact: sampled, rather than integrated numerically.
    is_sampled: bool = False
    # For a product of an elimination: gives the line that made it, with this as its subject.
    origin: "Callable[[Bracket], Derivation] | None" = None


@dataclass(frozen=True, eq=False)
class Weight:
    """An operator's formula, at the values of summation variables."""

    formula: Formula
    variables: tuple[Free, ...]
    table: Table | None


@dataclass(frozen=True, eq=False)
class Sum:
    """A product, summed over discrete variables and integrated over continuous ones, if any."""

    variables: tuple[Free, ...]
    factors: tuple[Bracket | Weight, ...]


@dataclass(frozen=True, eq=False)
class Ratio:
    top: "Expression"
    bottom: Bracket


@dataclass(frozen=True, eq=False)
class Variance:
    """The mean of the square less the square of the mean."""

    mean_square: "Expression"
    mean: "Expression"


Expression = Bracket | Weight | Sum | Ratio | Variance


@dataclass(frozen=True)
class Step:
    expression: Expression
    rule: str
    # The independence that the rule uses, if any, such as "D ⊥ L | G".
    uses: str = ""
    # False for an unjustified insertion, which does not equal what stands before it.
    holds: bool = True
    # Whether it still has to be normalised to equal what stands before it.
    is_proportional: bool = False


@dataclass(frozen=True)
class Derivation:
    """`subject = steps[0] = steps[1] = …`. With no steps, `source` says where it comes from."""

    subject: Bracket
    steps: tuple[Step, ...] = ()
    source: str = ""
    # After an unjustified step: the bracket with its identities, and what it really comes to.
    wrong: Bracket | None = None
    # A compound query has no steps of its own, but the derivations of its parts.
    parts: tuple["Derivation", ...] = ()

    @property
    def factors(self) -> list[Bracket]:
        """The brackets of the last step: those that can be opened."""
        own = brackets_in(self.steps[-1].expression) if self.steps else ()
        return [*own, *(factor for part in self.parts for factor in part.factors)]


def brackets_in(expression: Expression) -> Iterator[Bracket]:
    match expression:
        case Bracket():
            yield expression
        case Sum(_, factors):
            yield from (factor for factor in factors if isinstance(factor, Bracket))
        case Ratio(one, other) | Variance(one, other):
            yield from brackets_in(one)
            yield from brackets_in(other)


def evaluate(expression: Expression) -> Table | None:
    """From the tables at the leaves alone; None if one of them has no table."""
    if isinstance(expression, Bracket | Weight):
        return expression.table
    if isinstance(expression, Sum):
        return _contract(expression)
    if isinstance(expression, Ratio):
        one, other = evaluate(expression.top), expression.bottom.table
    else:
        one, other = evaluate(expression.mean_square), evaluate(expression.mean)
    if one is None or other is None:
        return None
    axes = tuple(dict.fromkeys(one.axes + other.axes))
    left, right = one.along(axes), other.along(axes)
    if isinstance(expression, Ratio):
        return Table(axes, np.asarray(left / np.where(right == 0, np.nan, right)))
    return Table(axes, np.asarray(left - right**2))


def _contract(product: Sum) -> Table | None:
    """From the ket's end, summing each variable out at once: a chain is matrix products."""
    tables = [factor.table for factor in product.factors if factor.table is not None]
    if len(tables) < len(product.factors):
        return None
    uses = Counter(axis for table in tables for axis in table.axes)
    bound = set(product.variables)
    message = Table((), np.ones(()))
    for table in reversed(tables):
        axes = tuple(dict.fromkeys(table.axes + message.axes))
        left, right = table.along(axes), message.along(axes)
        # An undefined row has weight 0.
        values = np.where((left == 0) | (right == 0), 0.0, left * right)
        uses.subtract(table.axes)
        finished = tuple(i for i, axis in enumerate(axes) if axis in bound and not uses[axis])
        kept = tuple(axis for i, axis in enumerate(axes) if i not in finished)
        message = Table(kept, np.asarray(values.sum(axis=finished)))
    return message
