"""A block's nodes as functions of standard normal noises, and the weight of its findings.

The Gaussian nodes are conditioned on their readings in closed form, so a sharp reading or a
variance of 0 is no difficulty. For that, each general parent of theirs is replaced by a wide
Gaussian stand-in, and the weight then trades the stand-in's density for the true one.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from ...model.errors import QueryError
from ...model.network import Network, closure
from ...model.nodes import (
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    ThresholdNode,
)
from ...model.numbers import Floats, Indices
from ..evidence import Span
from ..gaussian.arc_reversal import Regression, agrees, condition
from ..gaussian.blocks import regression
from ..grouping import Flags
from ..responses import ResponseNode, known_log_chance, known_scores, log_chance, score_slopes
from .distributions import Normal
from .formula_readings import is_linear_in, random_causes, solve_for_parent, unweighable_reading
from .points import IMPOSSIBLE
from .truncated import TruncatedDistribution, node_distribution, quietly

_STAND_IN_WIDTH = 30.0
# So many points stay in the processor's cache.
_AT_ONCE = 16_000
_UNDEFINED = 1e5 * IMPOSSIBLE


class VisitOrder:
    """Which nodes are visited, in what order, and which of them need a noise.

    The others keep a closed form given those before them. Nodes that are `drawn` always get one.
    """

    def __init__(
        self,
        network: Network,
        members: Sequence[str],
        observed: Collection[str],
        wanted: Sequence[str],
        drawn: Collection[str] = (),
    ) -> None:
        self.general: dict[str, ContinuousNode] = {}
        self.gaussian: dict[str, GaussianNode] = {}
        self.responses: list[ResponseNode] = []
        for name in members:
            match node := network[name]:
                case ContinuousNode():
                    self.general[name] = node
                case GaussianNode():
                    self.gaussian[name] = node
                case ThresholdNode() | LogisticNode():
                    self.responses.append(node)
                case DiscreteNode() | GateNode() | DisplayNode():
                    raise TypeError(f"{name} has no continuous parents, and so is in no block")
                case _:
                    assert_never(node)
        self.hidden = hidden = {*self.general, *self.gaussian}.difference(observed)
        links: dict[str, list[str]] = {name: [] for name in members}
        for name in self.gaussian:
            for parent in hidden.intersection(network.parents(name)):
                links[name].append(parent)
                links[parent].append(name)
        self.stand_ins = [name for name in self.general if name in hidden and links[name]]
        needed = {p for node in self.general.values() for p in node.variables if p in hidden}
        needed.update(self.stand_ins)
        self._add_scores(needed, links)
        first = [name for name in members if name in needed or name in self.general]
        self.formulas = {name for name, node in self.general.items() if node.has_no_noise}
        # For a formula that has a reading, the parent that is worked out from it, and the formula.
        self.solved: dict[str, str] = {}
        for name in members:
            if name in self.formulas and name not in hidden:
                first = self._with_solved_parent(network, self.general[name], first)
        last = [name for name in dict.fromkeys(wanted) if name in hidden and name not in first]
        self.order = [*first, *self.scores, *last]
        needed.update(drawn, self.scores)
        for place, name in enumerate(last):
            if not closure([name], links.__getitem__).isdisjoint(last[place + 1 :]):
                needed.add(name)
        needed -= self.formulas | self.solved.keys()
        self.free = [name for name in self.order if name in needed]

    def _with_solved_parent(
        self, network: Network, node: ContinuousNode, order: list[str]
    ) -> list[str]:
        """Find a parent in which the formula is linear, and return an order that visits it last."""
        for parent in reversed(order):
            if parent not in self.hidden or parent in self.formulas or parent in self.solved:
                continue
            if is_linear_in(node, parent):
                below = closure([parent], lambda n: self.hidden.intersection(network.children(n)))
                moved = sorted(
                    order, key=lambda n: n in below or not below.isdisjoint(network.parents(n))
                )
                solved = self.solved | {parent: node.name}
                if self._is_visitable(moved, solved):
                    self.solved = solved
                    return moved
        return order

    def _is_visitable(self, order: Sequence[str], solved: Mapping[str, str]) -> bool:
        """Whether each node comes after the values from which it is worked out."""
        waiting = self.hidden.intersection(order)
        for name in order:
            waiting.discard(name)
            readers = (self.general.get(name), self.general.get(solved.get(name, "")))
            if any(node and not waiting.isdisjoint(node.variables) for node in readers):
                return False
        return True

    def _add_scores(self, needed: set[str], links: dict[str, list[str]]) -> None:
        """A logistic node needs its parents or, in place of several Gaussian ones, their sum."""
        # The slopes of each such sum, and the sums of each logistic node that has them.
        self.scores: dict[str, dict[str, float]] = {}
        self.summed: dict[str, list[str]] = {}
        for node in self.responses:
            if isinstance(node, LogisticNode):
                parents = self.hidden.intersection(node.parents)
                plain = (parents & self.gaussian.keys()) - needed
                if len(plain) > len(sums := score_slopes(node, plain)):
                    # No node's name can hold a control character.
                    names = [f"\4{index}\4{node.name}" for index in range(len(sums))]
                    self.summed[node.name] = names
                    self.scores.update(zip(names, sums, strict=True))
                    links |= {name: list(plain) for name in names}
                    for parent in plain:
                        links[parent] += names
                    parents -= plain
                needed.update(parents)


@dataclass
class Evaluation:
    """The block at some points."""

    # The integral that each point belongs to.
    owners: Indices
    logs: Floats
    values: dict[str, Floats]
    # Of the nodes that have no noise and no reading.
    distributions: dict[str, TruncatedDistribution] = field(default_factory=dict)
    # A node, its parameter, where that is outside its domain, and the weights up to that node.
    faults: list[tuple[str, str, Flags, Floats]] = field(default_factory=list)
    # A node whose reading has infinite density, where that is so, and the weights up to that node.
    poles: list[tuple[str, Flags, Floats]] = field(default_factory=list)

    def moments(self, name: str) -> tuple[Floats, Floats]:
        """A node's mean and variance at each point."""
        if name in self.distributions:
            return self.distributions[name].moments
        return self.values[name], np.zeros(len(self.logs))

    def weigh(self, logs: Floats, gap: Floats) -> None:
        """Where `logs` is not finite, `gap` says how far the point is from being possible."""
        missed = IMPOSSIBLE * (1 + np.log1p(np.nan_to_num(gap).clip(0)))
        self.logs = self.logs + np.where(np.isfinite(logs), logs, missed)


class Integrand:
    """A batch of integrals. Each has its own row of every node, readings, and one span of each."""

    def __init__(
        self,
        network: Network,
        visits: VisitOrder,
        count: int,
        rows: Mapping[str, Indices],
        readings: Mapping[str, Floats],
        spans: Mapping[str, Span],
        states: Mapping[str, Indices],
    ) -> None:
        """`states` are those of the response nodes and their discrete parents."""
        self.visits, self.rows, self.readings, self._spans = visits, rows, readings, spans
        self.count = count
        self._states = states
        for name in (visits.formulas & readings.keys()).difference(visits.solved.values()):
            if causes := random_causes(network, name, readings):
                raise unweighable_reading(name, float(readings[name][0]), causes)
        noisy = visits.general.keys() - visits.formulas
        self.densities = np.full(self.count, len(readings.keys() & noisy) + len(visits.solved))
        self._log_likelihood = np.zeros(self.count)
        self._regressions: dict[str, Regression] = {}
        self._stand_ins: dict[str, tuple[Floats, Floats, Floats]] = {}
        if visits.gaussian:
            self._condition(network)
        for node in visits.responses:
            if visits.hidden.isdisjoint(node.parents):
                chances = known_log_chance(node, {**states, **readings}, states[node.name])
                self._log_likelihood = self._log_likelihood + chances

    @quietly
    def _condition(self, network: Network) -> None:
        visits, typical, regressions = self.visits, dict(self.readings), {}
        for name in network.ordered(self.rows):
            if name in visits.gaussian:
                row = regressions[name] = regression(
                    network, visits.gaussian[name], self.rows[name], self.readings
                )
                typical.setdefault(name, _mean(row, slice(None), typical))
            elif name in visits.hidden:
                prior = node_distribution(visits.general[name], self.rows[name], typical)[0]
                low, centre, high = (prior.at(np.full(self.count, z)) for z in (-1.0, 0.0, 1.0))
                is_fit = (low < high) & (high - low + abs(centre) < 1e100)
                if name in visits.formulas:
                    # Any stand-in gives the same answer, but one of the wrong size loses digits.
                    low, high = centre - abs(centre) / 2, centre + abs(centre) / 2
                    is_fit = (centre != 0) & (abs(centre) < 1e100)
                centre, spread = np.where(is_fit, centre, 0), np.where(is_fit, (high - low) / 2, 1)
                typical[name] = centre
                if name in visits.stand_ins:
                    width = _STAND_IN_WIDTH * (spread + abs(centre))
                    self._stand_ins[name] = centre, width, spread
                    regressions[name] = Regression(centre, {}, width**2, abs(centre))
        zero = np.zeros(self.count)
        for name, slopes in visits.scores.items():
            regressions[name] = Regression(
                zero, {p: zero + s for p, s in slopes.items()}, zero, zero
            )
        head = [name for name in visits.order if name in regressions]
        conditioned = condition(regressions, self.readings, head)
        self._regressions = conditioned.regressions
        self._log_likelihood = conditioned.log_likelihood
        self.densities += conditioned.densities

    def __call__(self, owners: Indices, noises: Floats) -> Floats:
        parts = (slice(at, at + _AT_ONCE) for at in range(0, len(owners) or 1, _AT_ONCE))
        return np.concatenate([self.evaluate(owners[part], noises[part]).logs for part in parts])

    @quietly
    def evaluate(self, owners: Indices, noises: Floats) -> Evaluation:
        readings = {name: values[owners] for name, values in self.readings.items()}
        evaluation = Evaluation(owners, np.fmax(self._log_likelihood[owners], _UNDEFINED), readings)
        columns = dict(zip(self.visits.free, noises.T, strict=True))
        for name in self.visits.order:
            distribution = self._distribution(name, evaluation)
            if name in self.visits.formulas:
                self._calculate(name, distribution, evaluation)
                continue
            if name in self.visits.solved:
                self._solve(name, distribution, evaluation)
                continue
            if name in self.readings:
                value = evaluation.values[name]
                if ((value == distribution.low) | (value == distribution.high)).any():
                    evaluation.poles.append((name, distribution.is_pole(value), evaluation.logs))
                evaluation.weigh(distribution.log_density(value), distribution.gap(value, value))
                continue
            if name in self._spans:
                distribution = self._within(name, distribution, evaluation)
            if name not in columns:
                evaluation.distributions[name] = distribution
                continue
            if name in self._stand_ins:
                value = self._traded(name, distribution, columns[name], evaluation)
            else:
                value = distribution.at(columns[name])
            evaluation.values[name] = value
            evaluation.logs = np.where(np.isfinite(value), evaluation.logs, _UNDEFINED)
        for node in self.visits.responses:
            if isinstance(node, LogisticNode) and not self.visits.hidden.isdisjoint(node.parents):
                evaluation.logs = evaluation.logs + self._log_chance(node, evaluation)
        evaluation.logs = np.fmax(evaluation.logs, _UNDEFINED)
        return evaluation

    def _log_chance(self, node: LogisticNode, evaluation: Evaluation) -> Floats:
        owners, values = evaluation.owners, evaluation.values
        sums = self.visits.summed.get(node.name, [])
        within = self.visits.scores[sums[0]] if sums else {}
        given: dict[str, np.ndarray] = {
            name: self._states[name][owners] if name in self._states else values[name]
            for name in node.parents
            if name not in within
        }
        scores = known_scores(node, given, len(owners))
        if sums:
            scores = scores + np.column_stack([values[name] for name in sums])
        return log_chance(node, scores, self._states[node.name][owners])

    def _calculate(
        self, name: str, distribution: TruncatedDistribution, evaluation: Evaluation
    ) -> None:
        """A formula with no noise, whose findings either hold at a point or do not."""
        value = distribution.moments[0]
        if name not in self.readings:
            self._settle(name, value, evaluation)
        elif name not in self.visits.solved.values():
            fits = agrees(value, evaluation.values[name])
            evaluation.weigh(np.where(fits, 0.0, -np.inf), np.zeros(len(value)))

    def _solve(
        self, name: str, distribution: TruncatedDistribution, evaluation: Evaluation
    ) -> None:
        """The value that gives a formula its reading, weighed by a change of variables."""
        node = self.visits.general[self.visits.solved[name]]
        rows = self.rows[node.name][evaluation.owners]
        value, logs = solve_for_parent(node, rows, evaluation.values, name, distribution)
        evaluation.weigh(logs, distribution.gap(value, value))
        self._settle(name, value, evaluation)

    def _settle(self, name: str, value: Floats, evaluation: Evaluation) -> None:
        """Weigh the findings on and below a node that the others leave one value."""
        distribution = TruncatedDistribution.of(Normal(value, np.zeros(len(value))))
        evaluation.values[name] = value
        if not self.visits.free:
            evaluation.distributions[name] = distribution
        if name in self._spans:
            self._within(name, distribution, evaluation)
        if name in self._stand_ins:
            centre, width, _ = (part[evaluation.owners] for part in self._stand_ins[name])
            read = self._gaussian(name, evaluation)
            if read.is_fixed.any():
                raise QueryError(
                    f"The readings fix {name} exactly, and so does a formula with no noise, so "
                    "they cannot be weighed. Give a range instead of a reading."
                )
            logs = read.log_density(value) - Normal(centre, width).log_density(value)
            is_informed = abs(read.moments[1] / width**2 - 1) > 1e-12
            evaluation.weigh(np.where(is_informed, logs, 0.0), np.zeros(len(value)))

    def _distribution(self, name: str, evaluation: Evaluation) -> TruncatedDistribution:
        if name not in self.visits.general:
            return self._gaussian(name, evaluation)
        node, rows = self.visits.general[name], self.rows[name][evaluation.owners]
        distribution, faults = node_distribution(node, rows, evaluation.values)
        evaluation.faults += [(name, key, where, evaluation.logs) for key, where in faults.items()]
        for where in faults.values():
            evaluation.logs = np.where(where, _UNDEFINED, evaluation.logs)
        return distribution

    def _gaussian(self, name: str, evaluation: Evaluation) -> TruncatedDistribution:
        row, owners = self._regressions[name], evaluation.owners
        mean, sd = _mean(row, owners, evaluation.values), np.sqrt(row.variance[owners])
        return TruncatedDistribution.of(Normal(mean, sd))

    def _within(
        self, name: str, distribution: TruncatedDistribution, evaluation: Evaluation
    ) -> TruncatedDistribution:
        span = self._spans[name].take(evaluation.owners)
        low, high = np.asarray(span.low), np.asarray(span.high)
        mass, cut = cut_distribution(distribution, span)
        if name in self.visits.general and name not in self.visits.formulas:
            evaluation.weigh(mass, distribution.gap(low, high))
        else:
            mean = distribution.moments[0]
            evaluation.weigh(mass, np.fmax(low - mean, mean - high))
        return cut

    def _traded(
        self, name: str, distribution: TruncatedDistribution, noise: Floats, evaluation: Evaluation
    ) -> Floats:
        """Return the node's values, and trade the stand-in's density for the true one.

        Where the readings below are sharper than the node's own distribution, it is drawn by them.
        """
        centre, width, spread = (part[evaluation.owners] for part in self._stand_ins[name])
        read = self._gaussian(name, evaluation)
        mean, variance = read.moments
        is_sharp = variance < spread**2
        value = noise if is_sharp.all() else distribution.at(noise)
        if (is_informed := abs(variance / width**2 - 1) > 1e-12).any():
            logs, gap = read.log_density(value), np.zeros(len(value))
            if is_sharp.any():
                gap = distribution.gap(mean, mean)
                mass, cut = _cut_normal(read, distribution.low, distribution.high, gap == 0)
                value = np.where(is_sharp, cut.at(noise), value)
                logs = np.where(is_sharp, mass + distribution.log_density(value), logs)
            logs = logs - Normal(centre, width).log_density(value)
            evaluation.weigh(np.where(is_informed, logs, 0.0), gap)
        return value


def _mean(row: Regression, owners: Indices | slice, values: Mapping[str, Floats]) -> Floats:
    terms = (slope[owners] * values[parent] for parent, slope in row.slopes.items())
    return sum(terms, row.intercept[owners])


def _cut_normal(
    distribution: TruncatedDistribution, low: Floats, high: Floats, holds: Flags
) -> tuple[Floats, TruncatedDistribution]:
    """`holds` says where a point mass is within the bounds, whose very ends then matter."""
    is_fixed = distribution.moments[1] == 0
    low, high = np.where(is_fixed, -np.inf, low), np.where(is_fixed, np.inf, high)
    mass, cut = distribution.within(low, high)
    return np.where(is_fixed, np.where(holds, 0.0, -np.inf), mass), cut


def cut_distribution(
    distribution: TruncatedDistribution, span: Span
) -> tuple[Floats, TruncatedDistribution]:
    """The logarithm of the span's probability, and the distribution given it."""
    if not distribution.is_fixed.any():
        return distribution.within(span.low, span.high)
    holds = span.contains(distribution.moments[0])
    return _cut_normal(distribution, np.asarray(span.low), np.asarray(span.high), holds)
