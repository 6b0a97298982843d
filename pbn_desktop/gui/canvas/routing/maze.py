"""Orthogonal routes from one card to several, by Lee's maze routing with costs.

The plane is a lattice of lanes. A route pays for its length, its bends and what it runs over.
The least costs from the parent are found by Bellman-Ford relaxation, a whole row or column at a
time, and traced back from each child. The routes form a shortest-path tree, so they share trunks.

Arrays come in pairs, one for moving across (axis 0) and one for moving down (axis 1). The second
is transposed, so that in both a row is a lane.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....model.numbers import Floats
from ....model.progress import checkpoint
from .shapes import HEAD_LENGTH, Box, Point, Polyline, grown, meeting

# The distance between lanes.
PITCH = 7
_CLEARANCE = 4.0
# Nearer to a card than this, a lane would run through the heads of its arcs.
_HEAD_ROOM = HEAD_LENGTH + 3

# Costs, in which a pixel of open lane is `_PIXEL`.
_PIXEL = 4
_BEND = 45 * _PIXEL
_CROSSING = 12 * _PIXEL
_BESIDE_CARD = 14 * _PIXEL
_BESIDE_ARC = 1 * _PIXEL
_OVER_HEAD = 500 * _PIXEL
_OFF_CENTRE = 1.2 * _PIXEL
# Heads on facing sides keep out of line, where two branches would look like one two-headed arc.
_STAGGER = 1.5 * PITCH
_IN_LINE = 30 * _PIXEL
MERGED = 100_000
BLOCKED = 100_000_000
_UNREACHED = 1e15

_MOST_ROUNDS = 12
# Lanes further than this from every card lead nowhere new, and are left out.
_USEFUL = 70


@dataclass(frozen=True)
class Obstacles:
    cards: Floats
    # Around the stretches of other parents' arcs that run across, and those that run down.
    lanes: tuple[Floats, Floats]
    heads: Floats

    def within(self, window: Box) -> "Obstacles":
        across, down = (meeting(boxes, window) for boxes in self.lanes)
        cards = meeting(self.cards, grown(window, _HEAD_ROOM))
        return Obstacles(cards, (across, down), meeting(self.heads, window))


def lattice(window: Box, cards: Floats, stride: int, phase: int) -> tuple[Floats, Floats]:
    """The xs and ys of every `stride`-th lane in the window. `phase` says which of them."""
    step, shift, lines = PITCH * stride, PITCH * (phase % stride), []
    for axis in (0, 1):
        low = np.maximum(cards[:, axis] - _USEFUL, window[axis])
        high = np.minimum(cards[:, axis + 2] + _USEFUL, window[axis + 2])
        first, last = np.ceil((low - shift) / step), np.floor((high - shift) / step)
        steps = first[:, None] + np.arange(max((last - first).max(), 0) + 1)
        lines.append(np.unique(steps[steps <= last[:, None]]) * step + shift)
    return lines[0], lines[1]


@dataclass(frozen=True)
class _Side:
    """Where routes can meet one side of a card: a stop on each of some lanes."""

    axis: int
    edge: float
    lanes: slice
    stop: int
    costs: Floats


@lru_cache(maxsize=1024)
def _lane_costs(
    lanes: tuple[float, ...], middle: float, first_parity: int, is_far: bool, is_target: bool
) -> Floats:
    """Of meeting a card's side on each lane. Most cards stay put from one search to the next."""
    best = is_target * (_STAGGER if is_far else -_STAGGER)
    costs: Floats = np.rint(_OFF_CENTRE * abs(np.array(lanes) - middle - best))
    if is_target:
        costs += _IN_LINE * ((first_parity + np.arange(len(lanes))) % 2 == is_far)
    return costs


class Maze:
    def __init__(self, lines: tuple[Floats, Floats], obstacles: Obstacles, source: Box) -> None:
        self._lines, self._source = lines, source
        self._listed = [tuple(line.tolist()) for line in lines]
        self._tolls = [self._toll(axis, obstacles) for axis in (0, 1)]
        # The cost along a lane up to each stop, with that stop's toll and without.
        self._after = [
            np.cumsum(toll, axis=1) + _PIXEL * (line - line[0])
            for toll, line in zip(self._tolls, lines, strict=True)
        ]
        self._before = [after - toll for after, toll in zip(self._after, self._tolls, strict=True)]
        self._turns = [toll + _BEND for toll in self._tolls]
        self._starts = [np.full(toll.shape, _UNREACHED) for toll in self._tolls]
        for side in self._sides(source, is_target=False):
            toll = self._tolls[side.axis][side.lanes, side.stop]
            self._starts[side.axis][side.lanes, side.stop] = side.costs + toll
        self._least = [start.copy() for start in self._starts]

    def routes(self, targets: Sequence[Box]) -> list[tuple[float, Polyline]]:
        """The cheapest route to each, with its cost. From `BLOCKED` up there is none."""
        goals = [list(self._sides(target, is_target=True)) for target in targets]
        self._relax(0)
        self._relax(1)
        costs: list[float] = []
        for _ in range(_MOST_ROUNDS):
            checkpoint()
            self._relax(0)
            self._relax(1)
            before, costs = costs, [self._best_end(sides)[0] for sides in goals]
            # More bends could still help a route that is in trouble, but seldom any other.
            if max(costs) < MERGED or costs == before:
                break
        return [self._route(sides) for sides in goals]

    def _route(self, sides: list[_Side]) -> tuple[float, Polyline]:
        while True:
            cost, side, lane = self._best_end(sides)
            if side is None or cost >= BLOCKED:
                return cost, ()
            line = self._trace(side, lane)
            place = lane - side.lanes.start
            if math.dist(*line[-2:]) >= HEAD_LENGTH or side.costs[place] >= MERGED:
                return cost, line
            # It came to the stop from the card's side, and turns too late to show a head.
            side.costs[place] += MERGED

    def _toll(self, axis: int, obstacles: Obstacles) -> Floats:
        stops, lanes = self._lines[axis], self._lines[1 - axis]
        toll = np.zeros((len(lanes), len(stops)))
        reach = float(np.diff(stops).min(initial=4 * PITCH)) - 1
        parallel, crossing = obstacles.lanes[axis], obstacles.lanes[1 - axis]
        # Each overwrites those before it.
        for boxes, along, aside, cost in (
            (parallel, 0, PITCH, _BESIDE_ARC),
            (crossing, 0, 0, _CROSSING),
            (obstacles.cards, 0, _HEAD_ROOM - 1, _BESIDE_CARD),
            (obstacles.heads, reach + 1 - PITCH, 0, _OVER_HEAD),
            (parallel, reach, 0, MERGED),
            (obstacles.cards, _CLEARANCE, _CLEARANCE, BLOCKED),
        ):
            spans = (
                lanes.searchsorted(boxes[:, 1 - axis] - aside, "right"),
                lanes.searchsorted(boxes[:, 3 - axis] + aside),
                stops.searchsorted(boxes[:, axis] - along, "right"),
                stops.searchsorted(boxes[:, axis + 2] + along),
            )
            # Arcs that share a trunk give the same span many times.
            for top, bottom, left, right in set(zip(*(s.tolist() for s in spans), strict=True)):
                toll[top:bottom, left:right] = cost
        return toll

    def _sides(self, card: Box, is_target: bool) -> Iterator[_Side]:
        distance = _HEAD_ROOM if is_target else _CLEARANCE
        for axis in (0, 1):
            stops, lanes = self._listed[axis], self._listed[1 - axis]
            low, high = card[1 - axis], card[3 - axis]
            span = slice(bisect_left(lanes, low + 6), bisect_left(lanes, high - 6))
            if span.start >= span.stop:
                continue
            near, far = card[axis], card[axis + 2]
            first, inner = (bisect_right(stops, near - gap) for gap in (distance, _CLEARANCE))
            outer, last = (bisect_left(stops, far + gap) for gap in (_CLEARANCE, distance))
            for edge, stop, stub in (
                (near, first - 1, range(first, inner)),
                (far, last, range(outer, last)),
            ):
                if 0 <= stop < len(stops):
                    costs = _lane_costs(
                        lanes[span], (low + high) / 2, span.start % 2, edge == far, is_target
                    ) + math.ceil(_PIXEL * abs(stops[stop] - edge))
                    for passed in stub:
                        costs += self._tolls[axis][span, passed]
                    yield _Side(axis, edge, span, stop, costs)

    def _relax(self, axis: int) -> None:
        """Turn into every lane of this axis wherever that is cheaper, and run both ways."""
        after, before, least = self._after[axis], self._before[axis], self._least[axis]
        # In place, since fresh memory of this size costs as much as the sums.
        np.minimum(least, self._least[1 - axis].T + self._turns[axis], out=least)
        backwards = least + before
        np.minimum.accumulate(backwards[:, ::-1], axis=1, out=backwards[:, ::-1])
        backwards -= before
        least -= after
        np.minimum.accumulate(least, axis=1, out=least)
        least += after
        np.minimum(least, backwards, out=least)

    def _best_end(self, sides: list[_Side]) -> tuple[float, _Side | None, int]:
        best: tuple[float, _Side | None, int] = _UNREACHED, None, 0
        for side in sides:
            costs = self._least[side.axis][side.lanes, side.stop] + side.costs
            if costs[lane := int(costs.argmin())] < best[0]:
                best = float(costs[lane]), side, side.lanes.start + lane
        return best

    def _trace(self, side: _Side, lane: int) -> Polyline:
        axis, stop = side.axis, side.stop
        points = [self._point(axis, lane, side.edge)]
        while True:
            after, before = self._after[axis][lane], self._before[axis][lane]
            run = np.concatenate([after[stop] - after[:stop], before[stop:] - before[stop]])
            starts = self._starts[axis][lane]
            turns = self._least[1 - axis][:, lane] + self._turns[axis][lane]
            origin = int((np.minimum(starts, turns) + run).argmin())
            along = float(self._lines[axis][origin])
            if starts[origin] <= turns[origin]:
                edge = self._source[axis + 2 * (along > self._source[axis])]
                return (self._point(axis, lane, edge), *reversed(points))
            points.append(self._point(axis, lane, along))
            axis, lane, stop = 1 - axis, origin, lane

    def _point(self, axis: int, lane: int, along: float) -> Point:
        aside = float(self._lines[1 - axis][lane])
        return (aside, along) if axis else (along, aside)
