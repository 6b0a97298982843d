"""Finding a contraction tree, from shapes alone.

An elimination order gives a junction tree. Its small cliques are merged, because on them a call
into numpy costs more than the arithmetic. In a large clique the factors are kept apart and joined
two at a time, summing as they go, so the clique's own table is never made.
"""

import heapq
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, count

from ...model.progress import checkpoint
from .ordering import HEURISTICS, Order, eliminate
from .regrouping import HOPELESS_COST, regroup
from .tree import Branch, Scope, leaf, product, total_cost

_MERGED_CELLS = 2048
# Among more operands than this, the smallest two are joined without comparing every pair.
_COMPARED_OPERANDS = 4
# What one attempt at a tree takes for each variable, in the unit of a branch's cost.
PLANNING_COST = 5_000
# Another attempt seldom gains much, so it is made only if a run would take this many times as long.
_WORTH_ATTEMPTING = 16
_MAX_ATTEMPTS = 24

# Some factors, and all their variables.
_Group = tuple[list[int], frozenset[str]]


@dataclass(slots=True)
class _Clique:
    cells: int
    sources: list[int]
    children: list["_Clique"]
    result: Branch | None = None


def best_forest(scopes: Sequence[Scope], sizes: Mapping[str, int], last: Scope) -> list[Branch]:
    """A tree for each connected part, whose root holds `last`."""
    best: list[Branch] = []
    least: float = math.inf
    for attempt in range(_MAX_ATTEMPTS):
        order = eliminate(scopes, sizes, last, attempt)
        roots = _Builder(scopes, sizes).forest(order)
        regroup(roots, sizes)
        if (cost := total_cost(roots)) < least:
            best, least = roots, cost
        if least < _WORTH_ATTEMPTING * PLANNING_COST * len(order) * (attempt + 1) or not order:
            break
        if least > HOPELESS_COST and attempt >= len(HEURISTICS) - 1:
            break
    return best


class _Builder:
    def __init__(self, scopes: Sequence[Scope], sizes: Mapping[str, int]) -> None:
        self._scopes, self._sizes = scopes, sizes
        # How many of the branches that are not yet joined hold each variable.
        self._uses: dict[str, int] = {}

    def forest(self, order: Order) -> list[Branch]:
        cliques, tops = self._cliques(order)
        groups = [self._groups(clique) for clique in cliques]
        held = chain.from_iterable([names for own in groups for _, names in own])
        self._uses = dict(Counter(held))
        private = {name for name, uses in self._uses.items() if uses == 1}
        for clique, own in zip(cliques, groups, strict=True):
            checkpoint()
            operands = [leaf(some, names, names - private, self._sizes) for some, names in own]
            operands += [child.result for child in clique.children if child.result]
            clique.result = self._join_all(operands) if operands else None
        roots = [top.result for top in tops if top.result]
        if constants := [index for index, scope in enumerate(self._scopes) if not scope]:
            roots.append(leaf(constants, frozenset(), frozenset(), {}))
        return roots

    def _cliques(self, order: Order) -> tuple[list[_Clique], list[_Clique]]:
        """All the cliques, children first, and those that have no parent."""
        rank, size = dict(zip(order, count())).__getitem__, self._sizes.__getitem__
        shared = [math.prod(map(size, separator)) for separator in order.values()]
        cliques = [_Clique(size(n) * cells, [], []) for n, cells in zip(order, shared, strict=True)]
        for index, scope in enumerate(self._scopes):
            if scope:
                cliques[min(map(rank, scope))].sources.append(index)
        remaining: list[_Clique] = []
        tops: list[_Clique] = []
        for clique, separator, cells in zip(cliques, order.values(), shared, strict=True):
            parent = cliques[min(map(rank, separator))] if separator else None
            if parent and (merged := parent.cells * clique.cells // cells) <= _MERGED_CELLS:
                parent.cells = merged
                parent.sources += clique.sources
                parent.children += clique.children
            else:
                (parent.children if parent else tops).append(clique)
                remaining.append(clique)
        return remaining, tops

    def _groups(self, clique: _Clique) -> list[_Group]:
        """The clique's factors, together if it is small; else each only with those it covers."""
        scopes, sources = self._scopes, clique.sources
        if len(sources) == 1 or (sources and clique.cells <= _MERGED_CELLS):
            return [(sources, frozenset(chain.from_iterable(map(scopes.__getitem__, sources))))]
        groups: list[_Group] = []
        for index in sorted(sources, key=lambda index: -len(scopes[index])):
            for members, names in groups:
                if names.issuperset(scopes[index]):
                    members.append(index)
                    break
            else:
                groups.append(([index], frozenset(scopes[index])))
        return groups

    def _kept(self, one: Branch, other: Branch) -> frozenset[str]:
        uses = self._uses
        return (one.kept ^ other.kept).union([n for n in one.kept & other.kept if uses[n] > 2])

    def _finish(self, one: Branch, other: Branch) -> frozenset[str]:
        """What the two keep once they are joined, which they now are."""
        kept = self._kept(one, other)
        for name in one.kept & other.kept:
            self._uses[name] -= 1
        return kept

    def _join(self, one: Branch, other: Branch) -> Branch:
        return product(one, other, self._finish(one, other), self._sizes)

    def _merge_leaves(self, operands: list[Branch]) -> list[Branch]:
        leaves = [branch for branch in operands if not branch.parts]
        if len(leaves) < 2:
            return operands
        size = self._sizes.__getitem__
        merged: list[Branch] = []
        for one in sorted(leaves, key=lambda branch: sorted(branch.kept)):
            for place in range(max(len(merged) - _COMPARED_OPERANDS, 0), len(merged)):
                other = merged[place]
                if math.prod(map(size, names := one.names | other.names)) <= _MERGED_CELLS:
                    sources = [*other.sources, *one.sources]
                    merged[place] = leaf(sources, names, self._finish(one, other), self._sizes)
                    break
            else:
                merged.append(one)
        return [branch for branch in operands if branch.parts] + merged

    def _join_all(self, operands: list[Branch]) -> Branch:
        operands = self._merge_leaves(operands)
        if len(operands) > _COMPARED_OPERANDS:
            ties = count()
            heap = sorted((b.cells, sorted(b.kept), next(ties), b) for b in operands)
            while len(heap) > _COMPARED_OPERANDS:
                joined = self._join(heapq.heappop(heap)[-1], heapq.heappop(heap)[-1])
                heapq.heappush(heap, (joined.cells, sorted(joined.kept), next(ties), joined))
            operands = [entry[-1] for entry in heap]
        size = self._sizes.__getitem__
        while len(operands) > 2:
            pair = min(
                combinations(operands, 2), key=lambda two: math.prod(map(size, self._kept(*two)))
            )
            operands = [*(branch for branch in operands if branch not in pair), self._join(*pair)]
        return self._join(*operands) if len(operands) == 2 else operands[0]
