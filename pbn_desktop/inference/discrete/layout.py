"""Laying a contraction tree out as array operations.

Each step yields one message, and each message has one consumer, so it is stored as the stack of
matrices that the consumer will multiply.
"""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from itertools import chain, filterfalse
from operator import attrgetter

from ...model.progress import checkpoint
from .plan import AxisReading, Contraction, Plan, Readings, Scope, Shape, Turn
from .tree import Branch, total_cost, upwards

# To read from a table no larger takes the time of the calls alone.
_SMALL_CELLS = 2048


def covered(scopes: Sequence[Scope], wanted: Sequence[Scope]) -> list[Scope]:
    """A wanted scope counts as a factor of ones, so that some step holds all of it."""
    return [*scopes, *[scope for scope in wanted if len(scope) != 1]]


class PlanLayout:
    """The `known` steps of an earlier plan are taken over where their branches are."""

    def __init__(
        self,
        scopes: tuple[Scope, ...],
        wanted: tuple[Scope, ...],
        sizes: Mapping[str, int],
        known: Mapping[Branch, Contraction],
    ) -> None:
        self._scopes, self._wanted, self._covered = scopes, wanted, covered(scopes, wanted)
        self._sizes, self._size, self._known = sizes, sizes.__getitem__, known
        self._steps: dict[Branch, Contraction] = {}

    def plan(self, trees: Sequence[Branch], searched_cost: int | None = None) -> Plan:
        steps, known = self._steps, self._known
        for branch in upwards(trees):
            checkpoint()
            if branch in known:
                steps[branch] = known[branch]
            else:
                steps[branch] = self._product(branch) if branch.parts else self._leaf(branch)
        roots = tuple(map(steps.__getitem__, trees))
        # A small leaf is best to read from, and a large small one serves the most readings.
        ranked = sorted(
            steps.values(),
            key=lambda s: s.cells if s.cells > _SMALL_CELLS else 0 if s.parts else -s.cells,
            reverse=True,
        )
        leaves = [step for step in ranked if not step.parts]
        homes = self._homes(ranked, roots)
        cells = attrgetter("cells")
        # A leaf keeps its table with and without findings. The rest is for work in progress.
        stored = sum(map(cells, ranked)) + 2 * sum(map(cells, leaves))
        passing = 6 * max(map(cells, ranked), default=0)
        output = 3 * sum([math.prod(map(self._size, scope)) for scope in self._wanted])
        cost = total_cost(trees)
        return Plan(
            self._scopes,
            self._wanted,
            self._sizes,
            trees,
            steps,
            roots,
            {part: step for step in ranked for part in step.parts},
            {name: step for step in leaves for name in step.scope},
            homes,
            self._readings(homes),
            cost,
            cost if searched_cost is None else searched_cost,
            bytes=8 * (stored + passing + output),
        )

    def _leaf(self, branch: Branch) -> Contraction:
        scopes, is_kept = self._covered, branch.kept.__contains__
        names = dict.fromkeys(chain.from_iterable(map(scopes.__getitem__, branch.sources)))
        scope = (*filter(is_kept, names), *filterfalse(is_kept, names))
        shape, factors = tuple(map(self._size, scope)), []
        for source in branch.sources:
            if source < len(self._scopes):
                own, spread, axes = scopes[source], [1] * len(scope), []
                for place in sorted(map(scope.index, own)):
                    spread[place] = shape[place]
                    axes.append(own.index(scope[place]))
                factors.append((source, axes, spread))
        cells = math.prod(shape)
        summed = cells // branch.cells
        growth = (summed - 1).bit_length()
        return Contraction(scope, shape, cells, (branch.cells, summed), growth, factors)

    def _product(self, branch: Branch) -> Contraction:
        # The larger part sets the order of the shared axes, so that it is moved the least.
        large, small = branch.parts
        if large.cells < small.cells:
            large, small = small, large
        first = self._steps[large].scope[: len(large.kept)]
        second = self._steps[small].scope[: len(small.kept)]
        shared = list(filter(small.kept.__contains__, first))
        batch = list(filter(branch.kept.__contains__, shared))
        summed = list(filterfalse(branch.kept.__contains__, shared))
        rows = list(filterfalse(small.kept.__contains__, first))
        columns = list(filterfalse(large.kept.__contains__, second))
        scope = (*batch, *rows, *columns)
        shape = tuple(map(self._size, scope))
        b, k = math.prod(map(self._size, batch)), math.prod(map(self._size, summed))
        m, n = large.cells // (b * k), small.cells // (b * k)
        parts = (
            self._consume(large, first, (*batch, *rows, *summed), (b, m, k)),
            self._consume(small, second, (*batch, *summed, *columns), (b, k, n)),
        )
        growth = (max(m, k, n) - 1).bit_length()
        return Contraction(scope, shape, branch.cells, (b, m, n), growth, (), parts)

    def _consume(self, part: Branch, made: Scope, taken: Scope, shape: Shape) -> Contraction:
        step = self._steps[part]
        if part in self._known:
            # The earlier plan may still be in use.
            self._steps[part] = step = copy(step)
        step.turn, step.message_scope, step.message_shape = None, taken, shape
        if made != taken:
            axes, inverse = tuple(map(made.index, taken)), tuple(map(taken.index, made))
            step.turn = Turn(step.shape[: len(made)], axes, tuple(map(self._size, taken)), inverse)
        return step

    def _homes(
        self, ranked: Sequence[Contraction], roots: Sequence[Contraction]
    ) -> list[Contraction]:
        """For each wanted table, the last of the `ranked` steps that holds it."""
        best = {name: step for step in ranked for name in step.scope}
        holders: dict[str, list[Contraction]] = {
            name: [] for scope in self._wanted if len(scope) > 1 for name in scope
        }
        for step in reversed(ranked) if holders else ():
            for name in holders.keys() & step.scope:
                holders[name].append(step)

        def joint_home(scope: Scope) -> Contraction:
            candidates = min(map(holders.__getitem__, scope), key=len, default=roots)
            return next(step for step in candidates if set(scope).issubset(step.scope))

        return [best[s[0]] if len(s) == 1 else joint_home(s) for s in self._wanted]

    def _readings(self, homes: Sequence[Contraction]) -> dict[Contraction, Readings]:
        singles: dict[Contraction, dict[str, int]] = {step: {} for step in homes}
        readings = {step: Readings([], [], []) for step in singles}
        for number, (scope, step) in enumerate(zip(self._wanted, homes, strict=True)):
            if len(scope) != 1 or singles[step].setdefault(scope[0], number) != number:
                readings[step].joints.append((number, tuple(map(step.scope.index, scope))))
        for step, numbers in singles.items():
            read, cells = readings[step], math.prod(step.message_shape)
            self._peel(step.message_scope, cells, numbers, read.kept)
            if len(read.kept) < len(numbers):
                summed = step.scope[len(step.message_scope) :]
                self._peel(summed, step.cells // cells, numbers, read.summed)
        return readings

    def _peel(
        self, scope: Scope, cells: int, numbers: Mapping[str, int], found: list[AxisReading]
    ) -> None:
        rows, sizes = 1, self._sizes
        for name in scope:
            cells //= sizes[name]
            if name in numbers:
                found.append((numbers[name], rows, cells))
                rows = 1
            rows *= sizes[name]
