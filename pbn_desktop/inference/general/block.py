"""A block with general nodes in it, for every combination of its unobserved discrete parents."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self
from weakref import WeakValueDictionary

import numpy as np

from ...model.errors import ModelError, QueryError
from ...model.families import FAMILIES
from ...model.network import Network
from ...model.nodes import ContinuousNode
from ...model.numbers import Floats, Indices, exact_text, rounded_text
from ...model.scanner import quote_name
from ..budget import Draws, TooManyCombinationsError, poor_sample_warnings
from ..evidence import Evidence
from ..gaussian.blocks import MAX_RESPONSE_COMBINATIONS, Block, Streams
from ..logarithms import effective_size, log, log_sum
from . import importance, lattice, quadrature
from .distributions import DISTRIBUTIONS
from .integrand import Evaluation, Integrand, VisitOrder
from .points import Points, log_totals, possible
from .truncated import quietly

# Where a parameter leaves its domain with less probability, that part is left out.
NEGLIGIBLE = 1e-4
_WORTH_A_WARNING = 1e-6
# By the number of noises, how many integrals quadrature takes on.
_QUADRATURE_LIMITS = {0: math.inf, 1: 1024, 2: 12}
# Over two noises, how many a lattice takes on.
_LATTICE_LIMIT = 64
_MAX_INTEGRALS = 4096
# So many integrals get the full number of samples each, and more must share them.
_FULL_SAMPLES = 12
_KEPT_PER_POINT = 16
# Quantiles of most families end a little further out than this.
_LAST_NOISE = 36.0


@dataclass(frozen=True)
class Solution:
    points: Points
    # Of each point, with its volume.
    log_weights: Floats
    targets: Evaluation
    warnings: tuple[str, ...]


class IntegratedBlock(Block):
    """The block's weighted points and likelihood. `posterior.GeneralBlock` reads posteriors off it.

    With `drawn`, the targets too are integrated by points, and so can enter any formula.
    """

    is_gaussian = False

    def __init__(
        self,
        network: Network,
        members: tuple[str, ...],
        evidence: Evidence,
        targets: Sequence[str],
        draws: Draws,
        drawn: bool = False,
    ) -> None:
        super().__init__(network, members, evidence, 0, targets)
        self._draws, self._replicate = draws, 0
        self.visits = VisitOrder(
            network, members, evidence.values, self._head, targets if drawn else ()
        )
        self._cases: Sequence[np.ndarray] | None = None
        self._case_count = 0
        self._original = self
        self._is_drawn = drawn
        self._shared: WeakValueDictionary[Hashable, Points] = WeakValueDictionary()
        self._checks: dict[int, Self] = {}
        self._drawn_twins: dict[Draws, IntegratedBlock] = {}

    @property
    def combinations(self) -> int:
        return self._case_count or super().combinations

    @property
    def is_exact(self) -> bool:
        return not self.visits.free

    @property
    def is_sampled(self) -> bool:
        limit = 0 if self._case_count else _QUADRATURE_LIMITS.get(len(self.visits.free), 0)
        return not self.is_exact and self._integrals > limit and self._original._lattice is None

    @property
    def is_costly(self) -> bool:
        return len(self.visits.free) > 1

    @property
    def is_check(self) -> bool:
        """Whether it only serves to find the error of another."""
        return bool(self._replicate if self.is_sampled else self._variant)

    @property
    def _size(self) -> int:
        """About how many points each integral takes."""
        if not self.is_sampled:
            if self._integrals > _QUADRATURE_LIMITS[len(self.visits.free)]:
                return lattice.MOST_POINTS
            return int(quadrature.POINTS_PER_NOISE ** len(self.visits.free))
        share = min(_FULL_SAMPLES / self._integrals, 1.0)
        return 1 if self._case_count else max(int(self._draws.samples * share), 2)

    @property
    def components(self) -> int:
        return self._integrals * self._size

    @cached_property
    def cells(self) -> int:
        per_point = 2 * len(self.visits.order) + 12
        return self.components * per_point + 16 * self._integrals * len(self.members)

    @property
    def kept_cells(self) -> int:
        """So far: it grows as it is solved and checked."""
        if self.is_exact:
            return self.cells
        solved = (block.__dict__.get("_solution") for block in (self, *self._checks.values()))
        points = sum(len(solution.log_weights) for solution in solved if solution)
        return _KEPT_PER_POINT * points + sum(t.kept_cells for t in self._drawn_twins.values())

    def require_few_combinations(self) -> None:
        limit = MAX_RESPONSE_COMBINATIONS if self.responses else math.inf
        if self._integrals > (limit if self.is_exact else _MAX_INTEGRALS):
            raise TooManyCombinationsError("There are too many combinations to integrate for each.")

    def for_cases(self, states: Sequence[np.ndarray], count: int, random: Streams) -> Self:
        """The block for cases of its scope, with one point each."""
        block = self._twin(self._draws, drawn=False)
        block._cases, block._case_count, block.rows = states, count, np.arange(count)
        return block

    def stands_for(self, other: Block) -> bool:
        if isinstance(other, IntegratedBlock) and self.is_sampled and other.is_sampled:
            return self.members == other.members and self.visits.free == other.visits.free
        return super().stands_for(other)

    def replicated(self, replicate: int) -> Self:
        """The same samples, weighed by random multipliers as in a Bayesian bootstrap."""
        if not replicate or not self.is_sampled or self._case_count:
            return self
        block = self._reweighed()
        block._replicate = replicate
        return block

    def varied(self, variant: int) -> Self:
        """The block by another rule, if it takes quadrature."""
        if not variant or self.is_exact or self.is_sampled:
            return self
        if variant not in self._checks:
            block = self._checks[variant] = self._reweighed()
            block._variant = variant
        return self._checks[variant]

    def _reweighed(self) -> Self:
        block = copy.copy(self)
        for cached in ("_solution", "log_weights", "log_likelihood", "likelihood", "densities"):
            block.__dict__.pop(cached, None)
        return block

    def drawn(self, variant: int, draws: Draws) -> "IntegratedBlock":
        """The same block with its targets drawn, by that rule and seed."""
        twins = self._original._drawn_twins
        if (block := twins.get(draws)) is None:
            block = twins[draws] = self._twin(draws, drawn=True)
            block._cases, block._case_count = self._cases, self._case_count
        return block.varied(variant)

    def _twin(self, draws: Draws, drawn: bool) -> Self:
        return type(self)(self._network, self.members, self._evidence, self._targets, draws, drawn)

    def _states(self) -> np.ndarray:
        return super()._states() if self._cases is None else np.array(self._cases, dtype=np.intp)

    @property
    def integrand(self) -> Integrand:
        return self._original._integrand

    @cached_property
    def _integrand(self) -> Integrand:
        return self._batch(self.visits, np.arange(self.combinations), {})

    def _batch(
        self, visits: VisitOrder, combinations: Indices, more: Mapping[str, Floats]
    ) -> Integrand:
        """For each of the combinations, with `more` readings, and each choice of spans."""
        network, boxes = self._network, self._boxes
        picks = (combinations[:, None] * boxes + np.arange(boxes)).ravel()
        continuous = (name for name in self.members if network[name].is_continuous)
        rows = {n: self._rows(n, self._scope_states)[picks // boxes] for n in continuous}
        known = self._evidence.values
        read = {n for name in self.members for n in (name, *network.parents(name))}
        readings = {name: np.full(len(picks), known[name]) for name in read & known.keys()}
        readings |= {name: values.repeat(boxes) for name, values in more.items()}
        spans = {name: self._limits(name).take(picks) for name in self.bounded}
        states = {
            name: self._states_of(name)[picks]
            for node in self.responses
            for name in (node.name, *network.discrete_parents(node.name))
        }
        return Integrand(network, visits, len(picks), rows, readings, spans, states)

    @property
    def solution(self) -> Solution:
        """A check has points of its own, unless it takes half of the lattice's."""
        is_own = self._variant and self._original._lattice is None
        return (self if is_own else self._original)._solution

    @cached_property
    @quietly
    def _lattice(self) -> lattice.Lattice | None:
        # Drawn targets may enter a formula with a corner, which the lattice would not know of.
        if self._is_drawn or self._case_count:
            return None
        if len(self.visits.free) != 2 or self._integrals > _LATTICE_LIMIT:
            return None

        def integrand(
            owners: Indices, noises: Floats
        ) -> tuple[Floats, list[tuple[Floats, Floats]]]:
            evaluation = self.integrand.evaluate(owners, noises)
            return evaluation.logs, [evaluation.moments(name) for name in self._targets]

        return lattice.integrate(
            integrand, self._integrals, self._integrals > _QUADRATURE_LIMITS[2]
        )

    @cached_property
    @quietly
    def _solution(self) -> Solution:
        grids = self._original._lattice
        points = grids.points if grids else self._points()
        evaluation = self.integrand.evaluate(points.owners, points.noises)
        logs = possible(points.log_volumes + points.logs)
        warnings = [*self._domain_warnings(points, evaluation), *self._sample_warnings(logs)]
        self._require_finite_densities(points, evaluation)
        self._require_quantiles(points, logs)
        values = {n: found for n, found in evaluation.values.items() if n in self._targets}
        closed = {n: found for n, found in evaluation.distributions.items() if n in self._targets}
        targets = Evaluation(points.owners, evaluation.logs, values, closed)
        return Solution(points, logs, targets, tuple(warnings))

    def _points(self) -> Points:
        """By sampling or panels, which follow the findings alone and so serve other targets too."""
        visits, integrand, noises = self.visits, self.integrand, len(self.visits.free)
        key = *map(tuple, (visits.order, visits.free, self.bounded)), self.is_sampled, self._variant
        if (points := self._shared.get(key)) is None:
            if self.is_sampled:
                seeds = [self._draws.seed, *"\0".join(self.members).encode()]
                random = np.random.default_rng(seeds)
                points = importance.sample(integrand, integrand.count, noises, self._size, random)
            else:
                points = quadrature.integrate(integrand, integrand.count, noises, self._variant)
                points = points.without_remote(integrand.count)
            self._shared[key] = points
        return points

    def share_points(self, other: "IntegratedBlock") -> None:
        """With a block of the same members, findings and draws."""
        self._shared = other._shared

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.solution.warnings

    def _domain_warnings(self, points: Points, evaluation: Evaluation) -> Iterable[str]:
        for name, key, where, before in evaluation.faults:
            logs, count = possible(before + points.log_volumes), self._integrals
            outside = log_totals(points.owners[where], logs[where], count)
            shares = np.nan_to_num(np.exp(outside - log_totals(points.owners, logs, count)))
            is_thin = self.is_sampled and self._size < importance.LEAST_ADAPTED
            owner, share = int(shares.argmax()), float(shares.mean() if is_thin else shares.max())
            node, row = self.visits.general[name], int(self.integrand.rows[name][owner])
            yield from domain_warning(self._network, node, row, key, share, self._evidence.values)

    def _sample_warnings(self, log_weights: Floats) -> list[str]:
        if not self.is_sampled or self._case_count:
            return []
        logs = log_weights[: self.components].reshape(-1, self._size)
        totals = log_sum(logs, 1)
        if totals.max() == -np.inf:
            return []
        weighty = logs[totals > totals.max() - 10]
        groups = weighty if self._size >= importance.LEAST_ADAPTED else weighty.reshape(1, -1)
        return poor_sample_warnings(groups.shape[1], min(map(effective_size, groups)))

    def _require_finite_densities(self, points: Points, evaluation: Evaluation) -> None:
        for name, where, before in evaluation.poles:
            logs = possible(before + points.log_volumes)
            if where.any() and log_sum(logs[where]) > log_sum(logs) + math.log(_WORTH_A_WARNING):
                reading = self._evidence.values[name]
                raise ModelError(
                    f"The density of {name} can be infinite at {exact_text(reading)}, so that "
                    f"reading cannot be weighed. Give a range instead, such as "
                    f"{quote_name(name)} {'> 0.99' if reading else '< 0.01'}."
                )

    def _require_quantiles(self, points: Points, logs: Floats) -> None:
        for name, noises in zip(self.visits.free, points.noises.T, strict=True):
            node = self.visits.general.get(name)
            if node and not DISTRIBUTIONS[FAMILIES[node.family].base or node.family].is_boundless:
                far = logs[abs(noises) > _LAST_NOISE]
                if len(far) and log_sum(far) > log_sum(logs) + math.log(1e-9):
                    raise QueryError(f"The findings put {name} too far into its tail to work with.")

    @cached_property
    def log_weights(self) -> Floats:
        owners = self.solution.points.owners
        logs: Floats = self.solution.log_weights + self._box_logs()[owners % self._boxes]
        if self._variant and (grids := self._original._lattice):
            return np.where(grids.halves[self._variant - 1], logs + math.log(2), -np.inf)
        if not self._replicate:
            return logs
        random = np.random.default_rng([self._draws.seed, self._replicate])
        multipliers = random.exponential(size=(self._integrals, self._size))
        multipliers /= multipliers.mean(axis=1, keepdims=True)
        return logs + np.pad(log(multipliers).ravel(), (0, len(logs) - multipliers.size))

    @property
    def point_combinations(self) -> Indices:
        return self.solution.points.owners // self._boxes

    @cached_property
    def log_likelihood(self) -> Floats:
        return log_totals(self.point_combinations, self.log_weights, self.combinations)

    @property
    def density_counts(self) -> Indices:
        return self.integrand.densities[:: self._boxes]

    def noises_given(self, name: str) -> float:
        """How many noises are left once the node is observed; infinite if it cannot be."""
        if name in self.visits.formulas or self.visits.solved:
            return math.inf
        return len(self._visits_given(name).free)

    def _visits_given(self, name: str) -> VisitOrder:
        return VisitOrder(self._network, self.members, {*self._evidence.values, name}, self.bounded)

    def densities_of(self, name: str, combinations: Indices, places: Floats) -> Floats:
        """By combination and place: the likelihood with that reading, over the one without."""
        visits, rows = self._visits_given(name), combinations.repeat(len(places))
        readings = np.tile(places, len(combinations))
        batch = self._batch(visits, rows, {name: readings})
        points = quadrature.integrate(batch, batch.count, len(visits.free), 0)
        logs = possible(points.log_volumes + points.logs)
        logs += self._box_logs(without=name)[points.owners % self._boxes]
        logs = log_totals(points.owners // self._boxes, logs, len(rows)) - self.log_likelihood[rows]
        counts = batch.densities[:: self._boxes] > self.density_counts[rows]
        if spans := self._evidence.spans.get(name):
            # The reading stands in for its node's spans, each of which was given an integral.
            weights = self._evidence.log_weight_at(name, readings)
            counts &= weights > -np.inf
            logs += weights - math.log(len(spans))
        return np.where(counts, np.exp(logs), 0.0).reshape(len(combinations), -1)


def domain_warning(
    network: Network,
    node: ContinuousNode,
    row: int,
    key: str,
    share: float,
    known: Mapping[str, float],
) -> list[str]:
    """For a parameter outside its domain with probability `share`. Raise if that matters."""
    if not share >= _WORTH_A_WARNING:
        return []
    place = network.describe_row(node.name, row) if node.row_count > 1 else node.name
    fault = FAMILIES[node.family].fault_text(place, node.rows[row], key)
    if node.variables <= known.keys():
        given = ", ".join(f"{n}={exact_text(known[n])}" for n in sorted(node.variables))
        raise ModelError(f"{fault}, and is not when {given}.")
    chance = f"{fault}, and is not with probability about {rounded_text(share, 1)}."
    if share > NEGLIGIBLE:
        raise ModelError(f"{chance} Keep it in range, for example with exp(…) or max(…, …).")
    return [f"{chance} That part is left out."]
