"""Improving a contraction tree where it is costly.

A few branches around a costly product are cut out, and joined again in the best of all ways, which
dynamic programming over their subsets finds. That gains more than trying other elimination orders.
"""

from collections.abc import Container, Iterable, Mapping
from functools import cache
from operator import attrgetter

import numpy as np

from ...model.numbers import Indices
from ...model.progress import checkpoint
from .tree import TERMS_PER_CELL, Branch, product

_OPERANDS = 8
# About what one regrouping takes, in the unit of a branch's cost.
_WORTH_REGROUPING = 20_000
# No regrouping will rescue a product that costs more.
HOPELESS_COST = 10**15


def regroup(
    roots: Iterable[Branch], sizes: Mapping[str, int], settled: Container[Branch] = ()
) -> None:
    """Improve the trees in place, leaving the `settled` branches as they are."""
    pending = [root for root in roots if root.parts]
    while pending:
        top = pending.pop()
        if top in settled:
            continue
        if top.cost + sum([part.cost for part in top.parts if part.parts]) > _WORTH_REGROUPING:
            checkpoint()
            _regroup_below(top, sizes)
        pending += [part for part in top.parts if part.parts]


def _regroup_below(top: Branch, sizes: Mapping[str, int]) -> None:
    operands, before = [top], 0
    while len(operands) < _OPERANDS and (products := [b for b in operands if b.parts]):
        opened = max(products, key=attrgetter("cost"))
        operands.remove(opened)
        operands += opened.parts
        before += opened.cost
    if len(operands) < 3 or before > HOPELESS_COST:
        return
    # A subset of the operands is a number. One more bit stands for the rest of the tree.
    whole = 2 ** len(operands) - 1
    holders = dict.fromkeys(top.kept, whole + 1)
    for index, operand in enumerate(operands):
        for name in operand.kept:
            holders[name] = holders.get(name, 0) | 1 << index
    names = sorted(holders)
    subsets = np.arange(whole + 1)[:, None]
    masks = np.array([holders[name] for name in names], dtype=np.intp)
    is_kept = (subsets & masks != 0) & (~subsets & masks != 0)
    logs = is_kept * np.log2([sizes[name] for name in names])
    shared, own = logs @ is_kept.T.astype(float), logs.sum(axis=1)
    least, halves = np.zeros(whole + 1), np.zeros(whole + 1, dtype=np.intp)
    for joined, ones, others in _splits(len(operands)):
        terms = np.exp2(own[ones] + own[others] - shared[ones, others])
        costs = least[ones] + least[others] + terms / TERMS_PER_CELL
        best = np.arange(len(joined)), costs.argmin(axis=1)
        least[joined], halves[joined] = costs[best] + np.exp2(own[joined]), ones[best]

    def built(subset: int) -> Branch:
        if subset.bit_count() == 1:
            return operands[subset.bit_length() - 1]
        kept = frozenset([n for n, flag in zip(names, is_kept[subset], strict=True) if flag])
        half = int(halves[subset])
        return product(built(half), built(subset ^ half), kept, sizes)

    if least[whole] < 0.99 * before:
        better = built(whole)
        top.parts, top.cost = better.parts, better.cost


@cache
def _splits(count: int) -> list[tuple[Indices, Indices, Indices]]:
    """For each size, the subsets of that size, and a row each of the ways to cut them in two."""
    subsets = np.arange(2**count)
    members = subsets[:, None] >> np.arange(count) & 1
    levels = []
    for size in range(2, count + 1):
        joined = subsets[members.sum(axis=1) == size]
        bits = 1 << members[joined].nonzero()[1].reshape(-1, size)
        # The last member stays in the second half, so that no cut comes twice.
        ones = bits @ members[1 : 2 ** (size - 1), :size].T
        levels.append((joined, ones, joined[:, None] ^ ones))
    return levels
