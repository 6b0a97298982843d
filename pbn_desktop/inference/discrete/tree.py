"""The contraction tree, which says which tables are multiplied with which, and its cost."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

Scope = tuple[str, ...]

# Costs are counted in cells moved. In the time of one, a matrix product does this many terms.
TERMS_PER_CELL = 16
# And so many cells of a leaf are gone through, since it is never turned.
LEAF_CELLS_PER_CELL = 4


@dataclass(eq=False, slots=True)
class Branch:
    """A leaf, which is the product of the scopes `sources`, or else the product of two parts."""

    # The variables that are still needed elsewhere; the others are summed out.
    kept: frozenset[str]
    cells: int
    # Of this branch alone.
    cost: int
    sources: Sequence[int] = ()
    parts: tuple["Branch", ...] = field(default=(), repr=False)
    # All the variables of a leaf.
    names: frozenset[str] = frozenset()


def leaf(
    sources: Sequence[int], names: frozenset[str], kept: frozenset[str], sizes: Mapping[str, int]
) -> Branch:
    size = sizes.__getitem__
    cost = math.prod(map(size, names)) // LEAF_CELLS_PER_CELL
    return Branch(kept, math.prod(map(size, kept)), cost, sources, (), names)


def product(one: Branch, other: Branch, kept: frozenset[str], sizes: Mapping[str, int]) -> Branch:
    size = sizes.__getitem__
    cells = math.prod(map(size, kept))
    terms = math.prod(map(size, one.kept - kept), start=cells)
    return Branch(kept, cells, cells + terms // TERMS_PER_CELL, (), (one, other))


def upwards(roots: Iterable[Branch]) -> Iterator[Branch]:
    """Every branch, each after its parts."""
    found = list(roots)
    for branch in found:
        found += branch.parts
    return reversed(found)


def total_cost(roots: Iterable[Branch]) -> int:
    return sum([branch.cost for branch in upwards(roots)])
