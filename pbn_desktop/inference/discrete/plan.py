"""A plan: the array operations of a propagation, in order.

It depends on shapes alone, and knows its cost and its memory before it runs. A repaired plan shares
its untouched steps, and so their messages, with the plan before it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from .tree import Branch
from .tree import Scope as Scope

Shape = tuple[int, ...]
# A factor's number, and the transposition and shape with which it broadcasts against its leaf.
Placement = tuple[int, list[int], list[int]]
# A wanted table's number; the rows that are summed before its axis is first; and the cells after.
AxisReading = tuple[int, int, int]


class Turn(NamedTuple):
    """A reshape and a transposition, and what undoes them."""

    shape: Shape
    axes: Shape
    turned_shape: Shape
    inverse: Shape


@dataclass(eq=False, slots=True)
class Contraction:
    """A leaf, which multiplies `factors` and sums out its last axes, or a product of `parts`."""

    # The axes of a leaf's whole table, or of a product.
    scope: Scope
    shape: Shape
    cells: int
    # As computed: (kept, summed) for a leaf, and (batch, rows, columns) for a product.
    made_shape: Shape
    # The logarithm to base 2 of the number of terms in each sum, on the way up and down.
    growth: int
    factors: Sequence[Placement] = ()
    parts: tuple["Contraction", ...] = field(default=(), repr=False)
    # As the consumer takes it.
    turn: Turn | None = None
    message_scope: Scope = ()
    message_shape: Shape = (1, 1, 1)


@dataclass(slots=True)
class Readings:
    """The wanted tables that are read from one step."""

    # Of single variables: those of its message, and those that a leaf sums out.
    kept: list[AxisReading]
    summed: list[AxisReading]
    # Of the others, the number and the axes.
    joints: list[tuple[int, Shape]]


@dataclass(frozen=True, eq=False)
class Plan:
    scopes: tuple[Scope, ...]
    wanted: tuple[Scope, ...]
    sizes: Mapping[str, int]
    trees: Sequence[Branch]
    # Parts come before their products.
    steps: Mapping[Branch, Contraction]
    roots: tuple[Contraction, ...]
    consumers: Mapping[Contraction, Contraction]
    # A leaf for each variable to be weighed in, and the step that each wanted table is read from.
    variable_homes: Mapping[str, Contraction]
    table_homes: Sequence[Contraction]
    readings: Mapping[Contraction, Readings]
    # The sum of the branches' costs, and the least that it has been since the last search.
    cost: int
    searched_cost: int
    bytes: int

    def with_consumers(self, starts: Iterable[Contraction | None]) -> set[Contraction]:
        """The steps, and all that lie between them and the roots."""
        found: set[Contraction] = set()
        for step in starts:
            while step is not None and step not in found:
                found.add(step)
                step = self.consumers.get(step)
        return found

    @cached_property
    def needed(self) -> set[Contraction]:
        """The steps that the way down must pass through."""
        return self.with_consumers(self.readings)

    @cached_property
    def factor_homes(self) -> dict[int, Contraction]:
        return {placed[0]: step for step in self.steps.values() for placed in step.factors}

    @cached_property
    def operations(self) -> int:
        """The multiplications and additions."""
        total = sum(step.cells for step in self.table_homes)
        for step in self.steps.values():
            terms = 2 * step.parts[0].message_shape[2] if step.parts else len(step.factors)
            total += step.cells * terms * (1 + len(self.needed.intersection(step.parts)))
        return total
