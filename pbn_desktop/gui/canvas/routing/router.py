"""Routes for all the arcs of a diagram: straight where the way is clear, or else round the cards.

Arcs from one parent may share a trunk, since every branch of it is a true arc. Arcs from different
parents keep to different lanes and have their own heads, so no line suggests an arc that is not
there.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ....brackets.structure.highlight import Arc
from ....model.cache import BoundedCache
from ....model.numbers import Floats
from ....model.progress import checkpoint
from . import shapes
from .maze import BLOCKED, MERGED, Maze, Obstacles, lattice
from .shapes import HEAD_LENGTH, Box, Point, Polyline

Routes = dict[Arc, Polyline]

# In a larger diagram arcs stay straight: routing them would stall every edit.
MOST_CARDS, MOST_ARCS = 250, 500

_STRAIGHT_CLEARANCE = 5.0
_SHORTEST = HEAD_LENGTH + 4
_HEADS_APART = 10.0
# Half the width that an arc keeps for itself.
_LANE = 5.0
# A straight arc at less than this slope to a lane could be taken for one that runs in it.
_SHALLOW = 0.3
# How far beyond its ends a route is looked for, at first and then if that fails.
_DETOURS = (64.0, 320.0, math.inf)
# A lattice with more points than the first is thinned, and one past the second is not searched.
_QUICK_POINTS, _MOST_POINTS = 30_000, 600_000
_MOST_STRIDE = 4
# While cards are dragged, the lattice points that one step may search, and a search's overhead.
_DRAG_POINTS, _SEARCH_POINTS = 60_000, 4_000

_memory: BoundedCache[Hashable, Routes] = BoundedCache(8)
_memory_lock = threading.Lock()


def is_routed(cards: Collection[str], arcs: Collection[Arc]) -> bool:
    return len(cards) <= MOST_CARDS and len(arcs) <= MOST_ARCS


def route_all(cards: Mapping[str, Box], arcs: Collection[Arc]) -> Routes:
    """Depends on the boxes and arcs alone, so an export has the routes of the screen."""
    if (routes := remembered(cards, arcs)) is None:
        routes = _Router(dict(sorted(cards.items())), {}).route(sorted(arcs)) if arcs else {}
        with _memory_lock:
            _memory.put((frozenset(cards.items()), frozenset(arcs)), routes.copy())
    return routes


def remembered(cards: Mapping[str, Box], arcs: Collection[Arc]) -> Routes | None:
    """What `route_all` would give, if it has lately been asked the same on any thread."""
    with _memory_lock:
        routes = _memory.get((frozenset(cards.items()), frozenset(arcs)))
    return None if routes is None else routes.copy()


def route_around(cards: Mapping[str, Box], fixed: Routes, arcs: Sequence[Arc]) -> Routes:
    """Routes for further arcs, which keep clear of those that are `fixed`."""
    return _Router(cards, fixed).route(arcs) if arcs else {}


def route_moved(cards: Mapping[str, Box], routes: Routes, moved: Collection[str]) -> Routes:
    """For one step of a drag: new routes for the moved cards' arcs and for those that they cover.

    The work is bounded. An arc that it does not reach is drawn straight if an end has moved, and
    otherwise waits for the next step.
    """
    own = [arc for arc in routes if arc[0] in moved or arc[1] in moved]
    kept = {
        arc: line for arc, line in routes.items() if arc[0] not in moved and arc[1] not in moved
    }
    owners = [arc for arc, line in kept.items() for _ in line[1:]]
    segments = shapes.box_array(s for line in kept.values() for s in shapes.segments_of(line))
    hit = shapes.crossings(segments, shapes.box_array(cards[name] for name in moved), 2.0)
    covered = {owners[row] for row in np.flatnonzero(hit.any(axis=1))}
    router = _Router(cards, {a: line for a, line in kept.items() if a not in covered}, _DRAG_POINTS)
    arcs = [*own, *sorted(covered)]
    found = router.route(arcs) if arcs else {}
    return {arc: line for arc, line in found.items() if arc not in covered & router.put_off}


class _Router:
    def __init__(self, cards: Mapping[str, Box], fixed: Routes, budget: float = math.inf) -> None:
        self._cards, self._budget = cards, budget
        self._boxes = shapes.box_array(cards.values())
        self._tips: dict[str, list[Point]] = defaultdict(list)
        # Rows of a box, what it holds (as `_footprint` says) and the number of the arc's parent.
        self._taken = np.empty((0, 6))
        self._numbers = {name: number for number, name in enumerate(cards)}
        self.put_off: set[Arc] = set()
        self._take(fixed)

    def route(self, arcs: Sequence[Arc]) -> Routes:
        routes = self._straight_routes(arcs)
        self._take(routes)
        children: dict[str, list[str]] = defaultdict(list)
        for parent, child in arcs:
            if (parent, child) not in routes:
                children[parent].append(child)

        def reach(parent: str) -> float:
            left, top, right, bottom = self._around([parent, *children[parent]])
            return right - left + bottom - top

        # Short routes first, since a long one has more ways to go round them.
        for parent in sorted(children, key=reach):
            checkpoint()
            tree = self._tree(parent, children[parent])
            self._take(tree)
            routes |= tree
        return routes

    def _around(self, names: Iterable[str]) -> Box:
        return shapes.around(shapes.box_array(self._cards[name] for name in names))

    def _take(self, routes: Routes) -> None:
        rows = [_footprint(line, self._numbers[parent]) for (parent, _), line in routes.items()]
        self._taken = np.concatenate([self._taken, *rows])
        for (_, child), line in routes.items():
            self._tips[child].append(line[-1])

    def _straight_routes(self, arcs: Sequence[Arc]) -> Routes:
        lines = [shapes.straight(self._cards[p], self._cards[c]) for p, c in arcs]
        clear = self._are_clear(arcs, lines)
        tips = {child: list(self._tips[child]) for _, child in arcs}
        routes = {}
        for place in sorted(
            np.flatnonzero(clear).tolist(), key=lambda place: math.dist(*lines[place])
        ):
            arc = arcs[place]
            # A folded group may have arcs both ways, which must not lie on one line.
            if arc[::-1] in routes:
                continue
            for line in self._aims(arc, lines[place]):
                if all(math.dist(line[-1], tip) >= _HEADS_APART for tip in tips[arc[1]]):
                    routes[arc] = line
                    tips[arc[1]].append(line[-1])
                    break
        return routes

    def _aims(self, arc: Arc, first: Polyline) -> Iterator[Polyline]:
        """The line between the centres, and then clear ones that end a little to its sides."""
        yield first
        source, target = self._cards[arc[0]], self._cards[arc[1]]
        x, y = shapes.centre(target)
        for dx, dy in ((16, 0), (-16, 0), (0, 14), (0, -14), (36, 0), (-36, 0)):
            line = shapes.straight(source, target, (x + dx, y + dy))
            if self._are_clear([arc], [line])[0]:
                yield line

    def _are_clear(self, arcs: Sequence[Arc], lines: Sequence[Polyline]) -> np.ndarray:
        """Whether each straight line keeps off the other cards, and has room for its head."""
        segments = shapes.box_array((*line[0], *line[1]) for line in lines)
        hit = shapes.crossings(segments, self._boxes, _STRAIGHT_CLEARANCE)
        for end in (0, 1):
            hit[np.arange(len(arcs)), [self._numbers[arc[end]] for arc in arcs]] = False
        is_long = np.hypot(*(segments[:, 2:] - segments[:, :2]).T) >= _SHORTEST
        apart = [not _overlap(self._cards[parent], self._cards[child]) for parent, child in arcs]
        clear: np.ndarray = is_long & apart & ~hit.any(axis=1)
        return clear

    def _tree(self, parent: str, children: list[str]) -> Routes:
        """Each try looks further and closer than the last, for the routes still in trouble."""
        source, number = self._cards[parent], self._numbers[parent]
        others = self._taken[self._taken[:, 5] != number]
        lanes = others[others[:, 4] == 0], others[others[:, 4] == 1]
        everything = Obstacles(self._boxes, lanes, self._taken[self._taken[:, 4] == 2])
        best = {
            child: (BLOCKED + 0.0, shapes.straight(source, self._cards[child]))
            for child in children
        }
        for attempt, detour in enumerate(_DETOURS):
            if self._budget <= 0:
                self.put_off |= {(parent, child) for child in children}
                break
            window = shapes.grown(self._around([parent, *children]), detour)
            obstacles = everything.within(window)
            lines = self._lattice(window, obstacles, number, is_retry=attempt > 0)
            if (points := len(lines[0]) * len(lines[1])) > _MOST_POINTS:
                break
            self._budget -= points + _SEARCH_POINTS
            found = Maze(lines, obstacles, source).routes([self._cards[c] for c in children])
            for child, (cost, line) in zip(children, found, strict=True):
                if cost < best[child][0]:
                    best[child] = cost, line
            trouble = MERGED if attempt == 0 and self._budget == math.inf else BLOCKED
            if not (children := [child for child in children if best[child][0] >= trouble]):
                break
        return {(parent, child): line for child, (_, line) in best.items()}

    def _lattice(
        self, window: Box, obstacles: Obstacles, phase: int, is_retry: bool
    ) -> tuple[Floats, Floats]:
        lines = lattice(window, obstacles.cards, 1, 0)
        most = _MOST_POINTS if is_retry and self._budget == math.inf else _QUICK_POINTS
        stride = min(math.ceil(math.sqrt(len(lines[0]) * len(lines[1]) / most)), _MOST_STRIDE)
        return lines if stride <= 1 else lattice(window, obstacles.cards, stride, phase)


def _overlap(one: Box, other: Box) -> bool:
    return all(one[axis] < other[axis + 2] and other[axis] < one[axis + 2] for axis in (0, 1))


@lru_cache(maxsize=4 * MOST_ARCS)
def _footprint(line: Polyline, parent: int) -> Floats:
    """Boxes that others should keep off: 0 for a stretch across, 1 down, and 2 for the head."""
    length = math.dist(line[-1], line[-2]) or 1.0
    back = shapes.between(line[-1], line[-2], HEAD_LENGTH / length)
    left, top, right, bottom = _spanned(line[-1], back)
    # Wide enough to keep the next head out of the neighbouring lane.
    x, y = 2 + 0.6 * (bottom - top), 2 + 0.6 * (right - left)
    rows = [(left - x, top - y, right + x, bottom + y, 2, parent)]
    if len(line) == 2:
        rows.append((*shapes.grown(_spanned(line[0], line[0]), _LANE), 2, parent))
    for start, end in pairwise(line):
        steps = abs(end[0] - start[0]), abs(end[1] - start[1])
        if min(steps) <= _SHALLOW * max(steps):
            pieces = min(int(min(steps) // 4) + 1, 50)
            cuts = [shapes.between(start, end, piece / pieces) for piece in range(pieces + 1)]
            axis = int(steps[1] > steps[0])
            rows += [(*shapes.grown(_spanned(*p), _LANE), axis, parent) for p in pairwise(cuts)]
    return np.array(rows, dtype=float)


def _spanned(one: Point, other: Point) -> Box:
    (left, right), (top, bottom) = sorted((one[0], other[0])), sorted((one[1], other[1]))
    return left, top, right, bottom
