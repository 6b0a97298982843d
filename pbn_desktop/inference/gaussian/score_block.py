"""A block of Gaussian nodes with threshold or logistic children.

A threshold is a range on its parent. A logistic node reads its parents through its score, which is
one more Gaussian node, of variance 0. All else stays Gaussian given those ranges and scores.
"""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.network import Network
from ...model.nodes import LogisticNode
from ...model.numbers import Floats, Indices
from ..budget import Draws
from ..evidence import Evidence
from ..general.points import log_totals
from ..integration_rules import panel_rule
from ..logarithms import log, log_ratio
from ..responses import known_log_chance, known_scores, score_slopes
from . import normal
from .arc_reversal import Conditioned, Regression, Spread, condition, spreads, square_root
from .blocks import MAX_RESPONSE_COMBINATIONS, Block
from .mixture import Components, Mixture, SmoothedMixture
from .score_integral import LogisticTerm, RangeTerm, ScoreIntegral, ScorePoints

# The entries of all the combinations' covariance roots.
_MAX_ROOT_CELLS = 2_000_000
# A combination with a smaller share of the posterior does not show in a density.
_UNSEEN = 1e-7
# How many integrals, of one combination and one place each, a density takes at a time.
_PLACES_AT_ONCE = 4000


class _Rows(NamedTuple):
    """The ranged nodes and then the scores, by integral, on the noises of the block's head."""

    mean: Floats
    root: Floats
    ranges: list[RangeTerm]
    logistics: list[LogisticTerm]


class ScoreBlock(Block):
    """One that is not `is_workable` is left to `general`, which can sample it."""

    def __init__(
        self, network: Network, members: tuple[str, ...], evidence: Evidence, targets: Sequence[str]
    ) -> None:
        super().__init__(network, members, evidence, 0, targets)
        self._gaussian = [name for name in members if network[name].is_continuous]
        self._hidden = hidden = set(self._gaussian) - evidence.values.keys()
        self._scored = [
            node
            for node in self.responses
            if isinstance(node, LogisticNode) and not hidden.isdisjoint(node.parents)
        ]
        # No node's name can hold a control character.
        self._scores = {
            f"\4{index}\4{node.name}": slopes
            for node in self._scored
            for index, slopes in enumerate(score_slopes(node, hidden))
        }
        self._head = tuple(dict.fromkeys([*self.bounded, *self._scores, *targets]))
        self._original = self
        self._twins: dict[Draws, Block] = {}
        self._checks: dict[int, ScoreBlock] = {}

    @cached_property
    def is_workable(self) -> bool:
        if self._integrals > min(MAX_RESPONSE_COMBINATIONS, _MAX_ROOT_CELLS / self._width**2):
            return False
        return self._solution is not None

    @property
    def _width(self) -> int:
        return len(self._head) + 1

    @property
    def is_exact(self) -> bool:
        return not self._integral.dimensions

    @property
    def reads_every_member(self) -> bool:
        return True

    @property
    def components(self) -> int:
        return len(self._points.owners)

    @cached_property
    def cells(self) -> int:
        if not self.is_workable:
            return 0
        per_integral = 16 * len(self.members) + len(self.scope) + 3 * self._width**2
        return self._integrals * per_integral + self.components * 4 * (self._width + 4)

    def varied(self, variant: int) -> "ScoreBlock":
        """The block by another rule, which shares all the work but the points."""
        if not variant or self.is_exact:
            return self
        if variant not in self._checks:
            block = copy.copy(self)
            for cached in ("_points", "_log_masses", "log_likelihood", "likelihood", "densities"):
                block.__dict__.pop(cached, None)
            block.__dict__.pop("_cut_moments", None)
            block._variant = variant
            self._checks[variant] = block
        return self._checks[variant]

    def as_kind(self, kind: Callable[..., Block], draws: Draws) -> Block:
        """A general block of the same members and findings, made once for all the variants."""
        if draws not in self._twins:
            given = self._network, self.members, self._evidence, self._targets
            self._twins[draws] = kind(*given, draws)
        return self._twins[draws]

    @cached_property
    def conditioned(self) -> Conditioned:
        states, zero = self._scope_states, np.zeros(self.combinations)
        if not self._gaussian:
            return Conditioned({}, {}, zero, np.zeros(self.combinations, dtype=np.intp))
        rows = {name: self._regression(name, states) for name in self._gaussian}
        for name, slopes in self._scores.items():
            rows[name] = Regression(zero, {p: zero + s for p, s in slopes.items()}, zero, zero)
        return condition(rows, self._evidence.values, self._head)

    @cached_property
    def _head_root(self) -> tuple[Floats, Floats]:
        mean, root = square_root(self.conditioned, len(self._head))
        return mean.repeat(self._boxes, axis=0), root.repeat(self._boxes, axis=0)

    @cached_property
    def _weighed_rows(self) -> _Rows:
        count = len(self.bounded) + len(self._scores)
        mean, root = self._head_root[0][:, :count].copy(), self._head_root[1][:, :count]
        ranges = [RangeTerm(row, self._limits(name)) for row, name in enumerate(self.bounded)]
        logistics, start = [], len(ranges)
        for node in self._scored:
            known = known_scores(node, self._given(node), self._integrals)
            rows = tuple(range(start, start + known.shape[1]))
            mean[:, rows], start = mean[:, rows] + known, start + len(rows)
            logistics.append(LogisticTerm(rows, node, self._states_of(node.name)))
        return _Rows(mean, root, ranges, logistics)

    @cached_property
    def _integral(self) -> ScoreIntegral:
        mean, root, ranges, logistics = self._weighed_rows
        return ScoreIntegral.cheapest(mean, root, np.linalg.norm(root, axis=2), ranges, logistics)

    @cached_property
    def _solution(self) -> tuple[Indices, ScorePoints] | None:
        return self._integral.solve()

    @cached_property
    def _points(self) -> ScorePoints:
        assert self._solution is not None
        sizes, points = self._solution
        if self._variant:
            points = self._integral.check(sizes, self._variant)
        return points.take(points.log_weights > -np.inf)

    @cached_property
    def _log_masses(self) -> Floats:
        """Of the ranges and of the states that depend on a score, in each combination."""
        points = self._points
        return log_totals(points.owners // self._boxes, self._weighed_logs(), self.combinations)

    def _weighed_logs(self) -> Floats:
        points = self._points
        return np.asarray(points.log_weights + self._box_logs()[points.owners % self._boxes])

    @cached_property
    def log_likelihood(self) -> Floats:
        logs = self.conditioned.log_likelihood + self._log_masses
        for node in self.responses:
            if self._hidden.isdisjoint(node.parents):
                chances = known_log_chance(node, self._given(node), self._states_of(node.name))
                logs = logs + chances[:: self._boxes]
        return logs

    @cached_property
    def _cut_moments(self) -> tuple[Floats, Floats]:
        return normal.truncated_moments(self._points.low, self._points.high)

    def _point_logs(self, log_posterior: Floats) -> Floats:
        """The last axis runs over the combinations in the argument, and then over the points."""
        points = self._points
        combinations = points.owners // self._boxes
        shares = log_ratio(self._weighed_logs(), self._log_masses[combinations])
        return np.asarray(log_posterior[..., combinations] + shares)

    def _mixture(self, spread: Spread, logs: Floats, name: str) -> Mixture:
        """`spread` is by integral, and `logs` by point."""
        points, kept = self._points, logs > -np.inf
        centres, loadings, rest = _at_points(self._integral, points, spread.mean, spread.loadings)
        residuals = (spread.variance + (rest**2).sum(axis=1))[points.owners]
        plain = Mixture.of(logs, centres, loadings, residuals, points.low, points.high)
        if self.is_exact:
            return plain
        shifts, variances = self._cut_moments
        moments = (centres + loadings * shifts)[kept], (residuals + loadings**2 * variances)[kept]
        return ScoreMixture(plain, moments, self, name, spread, points.owners[kept])

    @cached_property
    def _spreads(self) -> dict[str, Spread]:
        found = spreads(self.conditioned, len(self._head))
        picks = np.arange(self.combinations).repeat(self._boxes)
        return {
            name: Spread(s.mean[picks], s.loadings[picks], s.variance[picks], s.reliable)
            for name, s in found.items()
            if name in self._hidden
        }

    def mixtures(self, log_posterior: Floats) -> Iterable[tuple[str, Mixture | None]]:
        logs = self._point_logs(log_posterior.ravel())
        for name, spread in self._original._spreads.items():
            yield name, self._mixture(spread, logs, name) if spread.reliable else None

    def _target_spread(self, name: str) -> Spread:
        (mean, root), row = self._head_root, self._head.index(name)
        return Spread(mean[:, row], root[:, row], np.zeros(len(mean)))

    def joint(self, names: Sequence[str], log_posterior: Floats) -> Components:
        points, values = self._points, self._evidence.values
        centres, loadings = np.zeros((2, len(points.owners), len(names)))
        rests = np.zeros((self._integrals, len(names), self._width))
        for axis, name in enumerate(names):
            if name in values:
                centres[:, axis] = values[name]
            else:
                spread = self._target_spread(name)
                found = _at_points(self._integral, points, spread.mean, spread.loadings)
                centres[:, axis], loadings[:, axis], rests[:, axis] = found
        # No more noises than nodes.
        roots = np.linalg.qr(rests.transpose(0, 2, 1)).R.transpose(0, 2, 1)
        posterior = log_posterior.reshape(-1, self.combinations)
        logs = self._point_logs(posterior)
        parts = tuple(names), logs, centres, loadings, roots[points.owners], points.low, points.high
        return Components(*parts) if self.is_exact else ScoreComponents(*parts, self, posterior)

    def target_mixture(self, name: str, logs: Floats) -> Mixture:
        if name in self._evidence.values:
            return Mixture.point(self._evidence.values[name])
        return self._mixture(self._target_spread(name), logs, name)

    def edges_of(self, name: str) -> Floats:
        """Where the node's density may jump."""
        ends = np.append(*self._limits(name)[:2]) if name in self.bounded else np.zeros(0)
        return np.unique(ends[np.isfinite(ends)])

    def densities_of(
        self, spread: Spread, owners: Indices, places: Floats, target: str | None = None
    ) -> tuple[Floats, Floats] | None:
        """By Bayes' rule, a node's density at each place, within the integral that owns it.

        With it comes the mean that such a reading gives the `target`, or else 0.
        """
        mean, root, ranges, logistics = self._weighed_rows
        way = np.column_stack([spread.loadings, np.sqrt(spread.variance)])[owners]
        sd = np.linalg.norm(way, axis=1)
        way, noises = way / sd[:, None], (places - spread.mean[owners]) / sd
        root = np.concatenate([root, np.zeros((*mean.shape, 1))], axis=2)[owners]
        along = np.einsum("irn,in->ir", root, way)
        integral = ScoreIntegral.cheapest(
            mean[owners] + along * noises[:, None],
            root - along[..., None] * way[:, None],
            np.linalg.norm(root, axis=2),
            [RangeTerm(row, span.take(owners)) for row, span in ranges],
            [LogisticTerm(rows, node, states[owners]) for rows, node, states in logistics],
        )
        if (solution := integral.solve(is_rough=True)) is None:
            return None
        sizes, points = solution
        if self._variant and integral.dimensions:
            points = integral.check(sizes, self._variant)
        points = points.take(points.log_weights > -np.inf)
        given = log_totals(points.owners, points.log_weights, len(owners))
        whole = log_totals(self._points.owners, self._points.log_weights, self._integrals)
        heights = np.exp(given - whole[owners] + normal.log_density(noises)) / sd
        if target is None:
            return heights, np.zeros(len(owners))
        own = self._target_spread(target)
        loadings = np.pad(own.loadings[owners], ((0, 0), (0, 1)))
        along = np.einsum("in,in->i", loadings, way)
        rest = loadings - along[:, None] * way
        centres, cut, _ = _at_points(integral, points, own.mean[owners] + along * noises, rest)
        centres += cut * normal.truncated_moments(points.low, points.high)[0]
        shares = np.exp(points.log_weights - given[points.owners])
        return heights, np.asarray(np.bincount(points.owners, shares * centres, len(owners)), float)


def _at_points(
    integral: ScoreIntegral, points: ScorePoints, mean: Floats, loadings: Floats
) -> tuple[Floats, Floats, Floats]:
    """A node's centre and loading on the cut noise at each point, and what those leave of it.

    The arguments, and the last result, are by integral and on the noises of the head.
    """
    basis, count = integral.basis, integral.dimensions
    loadings = np.concatenate([loadings, np.zeros((len(mean), 1))], axis=1)
    along = np.einsum("ibn,in->ib", basis, loadings)
    rest = loadings - np.einsum("ib,ibn->in", along, basis)
    length = np.linalg.norm(loadings, axis=1, keepdims=True)
    rest[abs(rest) <= 1e-12 * length], along[abs(along) <= 1e-12 * length] = 0.0, 0.0
    along = along[points.owners]
    centres = mean[points.owners] + np.einsum("pb,pb->p", along[:, :count], points.noises)
    return centres, along[:, count:].sum(axis=1), rest


@dataclass(frozen=True)
class ScoreComponents(Components):
    """Right for polynomials of low degree. A formula with a corner needs finer points."""

    block: ScoreBlock
    # Over the discrete nodes asked about, and the block's combinations.
    log_posterior: Floats

    def mixture(self, name: str, combination: int = 0) -> Mixture | None:
        logs = self.log_weights[combination]
        return self.block.target_mixture(name, logs) if (logs > -np.inf).any() else None


class ScoreMixture(Mixture):
    """The components are an integration rule. They give the moments, but the density is smooth."""

    def __init__(
        self,
        plain: Mixture,
        moments: tuple[Floats, Floats],
        block: ScoreBlock,
        name: str,
        spread: Spread,
        owners: Indices,
    ) -> None:
        fields = plain.centres, plain.loadings, plain.residuals, plain.low, plain.high
        super().__init__(plain.log_weights, *fields)
        self.__dict__["component_moments"] = moments
        self._block, self._name, self._spread, self._owners = block, name, spread, owners

    @cached_property
    def _shares(self) -> Floats:
        """Of each integral."""
        return np.asarray(np.bincount(self._owners, np.exp(self.log_weights), len(self._varies)))

    @cached_property
    def _varies(self) -> np.ndarray:
        return np.asarray(self._spread.loadings.any(axis=1) | (self._spread.variance > 0))

    @cached_property
    def _outline(self) -> Mixture:
        """One bell for each integral, with its mean and variance."""
        weights, (means, variances) = np.exp(self.log_weights), self.component_moments
        weights /= np.maximum(self._shares, 1e-300)[self._owners]
        centres = np.bincount(self._owners, weights * means, len(self._shares))
        squares = variances + (means - centres[self._owners]) ** 2
        widths = np.bincount(self._owners, weights * squares, len(centres)) * self._varies
        centres = np.where(self._varies, centres, self._spread.mean)
        return Mixture.of(log(self._shares), centres, 0.0, widths, -np.inf, np.inf)

    def point_masses(self) -> dict[float, float]:
        return self._outline.point_masses()

    def density(self, values: ArrayLike) -> Floats:
        places = np.asarray(values, dtype=np.float64)
        found = self.integrated_density(places.ravel())
        return self._smoothed.density(places) if found is None else found[0].reshape(places.shape)

    def integrated_density(
        self, places: Floats, target: str | None = None
    ) -> tuple[Floats, Floats] | None:
        """With the `target`'s mean given each place as a reading; None if no rule will do."""
        owners = np.flatnonzero(self._varies & (self._shares > _UNSEEN))
        heights, sums = np.zeros((2, len(places)))
        pieces = min(math.ceil(len(places) * len(owners) / _PLACES_AT_ONCE), len(places))
        for part in np.array_split(np.arange(len(places)), pieces) if pieces else ():
            pairs = owners.repeat(len(part)), np.tile(places[part], len(owners))
            if (found := self._block.densities_of(self._spread, *pairs, target)) is None:
                return None
            each, means = (values.reshape(len(owners), -1) for values in found)
            heights[part], sums[part] = self._shares[owners] @ np.array([each, each * means])
        return heights, sums / np.where(heights > 0, heights, 1.0)

    @cached_property
    def _smoothed(self) -> Mixture:
        kept = self._varies[self._owners]
        return SmoothedMixture.of_cloud(self.log_weights, *self.component_moments, kept)

    def plot_points(self, count: int, sds: float = 4.0) -> Floats:
        places, edges = self._outline.plot_points(count, sds), self._block.edges_of(self._name)
        edges, step = edges[(places[0] < edges) & (edges < places[-1])], np.ptp(places) * 1e-4
        return np.unique(np.concatenate([places, edges - step, edges + step]))

    @property
    def restricts_exactly(self) -> bool:
        return False

    def log_masses(self, edges: Sequence[float]) -> Floats:
        return self.range_moments(edges)[0]

    def range_moments(self, edges: Sequence[float]) -> tuple[Floats, Floats, Floats]:
        """From the density, and so to about three digits."""
        ends = self._outline.plot_points(24, 7.0)
        cuts = np.clip(np.append(self._block.edges_of(self._name), edges), ends[0], ends[-1])
        places, weights = panel_rule(np.unique(np.append(ends, cuts)), 4)
        masses = self.point_masses()
        logs = log(np.append(weights * self.density(places), list(masses.values())))
        cloud = Mixture.of(logs, np.append(places, list(masses)), 0.0, 0.0, -np.inf, np.inf)
        return cloud.range_moments(edges)
