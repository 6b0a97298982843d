"""Greedy elimination orders, from the graph alone: min-fill, weighted min-fill and min-weight."""

import math
import random
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush

from ...model.progress import checkpoint

# The variables in order, each with its neighbours at the moment that it goes.
Order = dict[str, set[str]]

HEURISTICS = ("min-fill", "weighted min-fill", "min-weight")
# Once the best variable has so many neighbours, no care over the rest will make a table fit.
_HOPELESS_DEGREE = 40


def eliminate(
    scopes: Iterable[Sequence[str]],
    sizes: Mapping[str, int],
    last: Sequence[str] = (),
    attempt: int = 0,
) -> Order:
    """Greedy elimination, with `last` at the end in the order given.

    A variable whose neighbours are all joined goes first, since that is never wrong. Among the
    rest, the first attempts follow each heuristic in turn, and later ones add seeded noise.
    """
    heuristic, size = HEURISTICS[attempt % len(HEURISTICS)], sizes.__getitem__
    graph = _Graph(scopes, sizes if heuristic == "weighted min-fill" else None)
    around, fill = graph.around, graph.fill
    ties = {name: index for index, name in enumerate(around)}
    noise = dict.fromkeys(around, 1.0)
    if attempt >= len(HEURISTICS):
        shaker = random.Random(attempt)
        noise = {name: shaker.uniform(1, 2.5) for name in around}
    waiting = around.keys() - last
    ready = [(len(around[name]), ties[name], name) for name in waiting if not fill[name]]
    heapify(ready)
    waiting.difference_update([name for _, _, name in ready])
    scores: dict[str, tuple[float, float, int, str]] = {}
    heap: list[tuple[float, float, int, str]] = []
    unscored = set(waiting)

    def best() -> str:
        for name in unscored & waiting:
            cells = math.inf
            if len(around[name]) <= _HOPELESS_DEGREE:
                cells = math.prod(map(size, around[name]))
            harm = cells if heuristic == "min-weight" or cells == math.inf else fill[name]
            scores[name] = score = harm * noise[name], cells, ties[name], name
            heappush(heap, score)
        unscored.clear()
        while (score := heappop(heap))[-1] not in waiting or scores[score[-1]] is not score:
            pass
        return score[-1]

    order: Order = {}
    while ready or waiting:
        checkpoint()
        if ready:
            name = heappop(ready)[-1]
            touched = around[name]
        else:
            name = best()
            if len(around[name]) > _HOPELESS_DEGREE:
                break
            waiting.remove(name)
            touched = graph.join_neighbours(name)
        order[name] = graph.remove(name)
        unscored |= touched
        for other in touched:
            if not fill[other] and other in waiting:
                waiting.remove(other)
                heappush(ready, (len(around[other]), ties[other], other))
    rest = sorted(waiting, key=lambda name: (len(around[name]), ties[name]))
    return order | _in_turn(around, [*rest, *last])


class _Graph:
    """The moral graph, with the fill of every variable kept up to date.

    A variable's fill counts the ordered pairs of its neighbours that are not joined. With
    `sizes`, a pair counts as the product of its two.
    """

    def __init__(self, scopes: Iterable[Sequence[str]], sizes: Mapping[str, int] | None) -> None:
        # Each variable with its neighbours, itself included.
        self.around: dict[str, set[str]] = {}
        around = self.around
        for scope in scopes:
            for name in scope:
                if name in around:
                    around[name].update(scope)
                else:
                    around[name] = set(scope)
        self._weights = weights = sizes or dict.fromkeys(around, 1)
        self._weigh: Callable[[Collection[str]], int] = len
        if sizes:
            self._weigh = lambda names: sum(map(weights.__getitem__, names))
        weigh = self._weigh
        self._totals = dict(zip(around, map(weigh, around.values()), strict=True))
        self.fill: dict[str, int] = {}
        for (name, names), total in zip(around.items(), self._totals.values(), strict=True):
            fill = 0
            for other in names:
                if not names <= (theirs := around[other]):
                    fill += weights[other] * (total - weigh(names & theirs))
            self.fill[name] = fill

    def join_neighbours(self, name: str) -> set[str]:
        """Returns the variables whose fill that changes."""
        around, fill, weights, totals = self.around, self.fill, self._weights, self._totals
        touched = set(around[name])
        for one in around[name]:
            for other in around[name] - around[one]:
                common = around[one] & around[other]
                touched |= common
                pair, shared = 2 * weights[one] * weights[other], self._weigh(common)
                for each in common:
                    fill[each] -= pair
                for this, that in ((one, other), (other, one)):
                    fill[this] += 2 * weights[that] * (totals[this] - weights[this] - shared)
                    totals[this] += weights[that]
                    around[this].add(that)
        return touched

    def remove(self, name: str) -> set[str]:
        """Take out a variable whose neighbours are all joined, and return them."""
        around, fill, totals = self.around, self.fill, self._totals
        neighbours, weight, total = around.pop(name), self._weights[name], totals[name]
        neighbours.remove(name)
        for other in neighbours:
            around[other].remove(name)
            fill[other] -= 2 * weight * (totals[other] - total)
            totals[other] -= weight
        return neighbours


def _in_turn(around: Mapping[str, set[str]], names: Sequence[str]) -> Order:
    """Eliminate all that are left, in this order. Only the next neighbour need learn of a join."""
    rank = {name: index for index, name in enumerate(names)}.__getitem__
    order: Order = {}
    for index, name in enumerate(names):
        checkpoint()
        order[name] = later = {other for other in around[name] if rank(other) > index}
        if later:
            around[min(later, key=rank)].update(later)
    return order
