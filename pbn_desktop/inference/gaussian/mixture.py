"""The posterior of continuous nodes: a mixture, carried whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...model.numbers import Floats, Indices
from ..evidence import Span
from ..integration_rules import truncated_normal_rule
from ..logarithms import effective_size, log_normalised, log_ratio, log_sum
from . import normal
from .intervals import bounds, single_rule_size

# So many equally likely values stand for a density that has no closed form.
CLOUD = 20_000
# Components narrower than this share of the whole would show one by one.
SMOOTH = 0.15
# For ranges by a rule: the e-folds of the mass that it leaves out, the least share of a range for
# which that does not show, its most points, and the cells that it works on at a time.
_DEPTH, _LEAST_SHARE, _MOST_POINTS, _AT_ONCE = 28.0, 1e-6, 200, 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Mixture:
    """One node. Component `k` is `centres[k] + loadings[k] * Z` plus normal noise of variance
    `residuals[k]`, where Z is a standard normal cut to `low[k] < Z < high[k]` by an interval
    finding. With no such finding the loadings are 0, and it is a plain Gaussian mixture.
    """

    log_weights: Floats
    centres: Floats
    loadings: Floats
    residuals: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, *arrays: ArrayLike) -> "Mixture":
        """From the fields in order, broadcast together, less the components of weight 0."""
        fields = np.empty((len(arrays), *np.broadcast(*arrays).shape))
        for index, array in enumerate(arrays):
            fields[index] = array
        log_weights, *others = fields[:, fields[0] > -np.inf]
        return cls(log_weights - log_sum(log_weights), *others)

    @classmethod
    def gaussian(cls, mean: float, variance: float) -> "Mixture":
        return cls(*np.array([0.0, mean, 0.0, variance, -math.inf, math.inf])[:, None])

    @classmethod
    def point(cls, value: float) -> "Mixture":
        return cls.gaussian(value, 0.0)

    def __repr__(self) -> str:
        return f"Mixture(mean={self.mean:.6g}, variance={self.variance:.6g})"

    @cached_property
    def component_moments(self) -> tuple[Floats, Floats]:
        if not np.count_nonzero(self.loadings):
            return self.centres, self.residuals
        mean, variance = normal.truncated_moments(self.low, self.high)
        return self.centres + self.loadings * mean, self.residuals + self.loadings**2 * variance

    @cached_property
    def mean(self) -> float:
        means = self.component_moments[0]
        if len(means) == 1:
            return float(means[0])
        heaviest = means[self.log_weights.argmax()]
        return float(heaviest + (np.exp(self.log_weights) * (means - heaviest)).sum())

    @cached_property
    def variance(self) -> float:
        means, variances = self.component_moments
        if len(means) == 1:
            return float(variances[0])
        return float((np.exp(self.log_weights) * (variances + (means - self.mean) ** 2)).sum())

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def centre_and_spread(self) -> tuple[float, float]:
        """Mean and SD or, where those do not exist, finite numbers that can scale a picture."""
        return self.mean, self.sd

    def extent(self, sds: float) -> tuple[float, float]:
        """A finite range that holds about as much of the mass as `sds` SDs of a bell do."""
        return self.mean - sds * self.sd, self.mean + sds * self.sd

    def point_masses(self) -> dict[float, float]:
        """The values that have a probability of their own, which `density` leaves out."""
        masses: dict[float, float] = {}
        fixed = (self.loadings == 0) & (self.residuals == 0)
        weights = np.exp(self.log_weights[fixed])
        for value, weight in zip(self.centres[fixed].tolist(), weights.tolist(), strict=True):
            masses[value] = masses.get(value, 0.0) + weight
        return masses

    def density(self, values: ArrayLike) -> Floats:
        """The probability density at each value."""
        places = np.asarray(values, dtype=np.float64)
        flat, total = places.reshape(-1, 1), np.zeros(places.size)
        spread = np.flatnonzero((self.loadings != 0) | (self.residuals > 0))
        for start in range(0, len(spread), 2048):
            total += self.component_densities(flat, spread[start : start + 2048]).sum(axis=1)
        return total.reshape(places.shape)

    def component_densities(self, places: Floats, picked: np.ndarray) -> Floats:
        loadings, residuals = self.loadings[picked], self.residuals[picked]
        deviations = np.sqrt(loadings**2 + residuals)
        scores = (places - self.centres[picked]) / deviations
        logs = self.log_weights[picked] + normal.log_density(scores) - np.log(deviations)
        if loadings.any():
            # Bayes' rule: times the chance, given this value, that Z falls within its bounds.
            low, high = self.low[picked], self.high[picked]
            expected = scores * loadings / deviations
            doubt = np.maximum(np.sqrt(residuals) / deviations, 1e-100)
            logs += normal.log_mass((low - expected) / doubt, (high - expected) / doubt)
            logs -= normal.log_mass(low, high)
        return np.asarray(np.exp(logs))

    def plot_points(self, count: int, sds: float = 4.0) -> Floats:
        """Increasing values that cover the mass, with more of them about each narrow peak."""
        means, variances = self.component_moments
        heavy = np.argsort(-self.log_weights)[:64]
        heavy = heavy[self.log_weights[heavy] > self.log_weights[heavy[0]] + math.log(1e-3)]
        means, radii = means[heavy], sds * np.sqrt(variances[heavy])
        low = min((means - radii).min(), self.mean - sds / 2 * self.sd)
        high = max((means + radii).max(), self.mean + sds / 2 * self.sd)
        if low == high:
            margin = max(abs(low) * 0.1, 1.0)
            low, high = low - margin, high + margin
        narrow = np.flatnonzero(radii < (high - low) * 8 / count)[:16]
        near_peaks = means[narrow, None] + radii[narrow, None] * np.linspace(-1, 1, 25)
        return np.unique(np.concatenate([np.linspace(low, high, count), near_peaks.ravel()]))

    @property
    def restricts_exactly(self) -> bool:
        """Whether `range_moments` has a closed form: no component has two noises."""
        return not ((self.loadings != 0) & (self.residuals > 0)).any()

    def _divided(self, spans: Span) -> tuple[Floats, Floats, Floats, Floats]:
        """The components' log weights, loadings and bounds within a span, or a column of them."""
        cut = self.loadings != 0
        loadings = np.where(cut, self.loadings, np.sqrt(self.residuals))
        low, high = bounds(self.centres, loadings, spans)
        logs = self.log_weights
        if cut.any():
            old_low, old_high = np.where(cut, self.low, -np.inf), np.where(cut, self.high, np.inf)
            low, high = np.maximum(low, old_low), np.minimum(high, old_high)
            logs = logs - normal.log_mass(old_low, old_high)
        return logs + normal.log_mass(low, high), loadings, low, high

    def log_masses(self, edges: Sequence[float]) -> Floats:
        """Of each range from one edge up to, and not including, the next."""
        return log_sum(self._divided(_ranges(edges))[0], 1)

    def range_moments(self, edges: Sequence[float]) -> tuple[Floats, Floats, Floats]:
        """Each range's log mass, and the mean and variance within it; NaN where it has no mass."""
        logs, loadings, low, high = self._divided(_ranges(edges))
        totals = log_sum(logs, 1)
        weights = np.exp(log_ratio(logs, totals[:, None]))
        shifts, spreads = normal.truncated_moments(
            np.where(weights > 0, low, -np.inf), np.where(weights > 0, high, np.inf)
        )
        centres = self.centres + loadings * shifts
        heaviest = centres[np.arange(len(logs)), logs.argmax(axis=1)]
        means = heaviest + (weights * (centres - heaviest[:, None])).sum(axis=1)
        squares = loadings**2 * spreads + (centres - means[:, None]) ** 2
        return totals, means, (weights * squares).sum(axis=1)

    def range_moments_by_rule(
        self, edges: Sequence[float], variant: int
    ) -> tuple[Floats, Floats, Floats]:
        """With a rule for the cut noise. A range too rare or narrow for it has a NaN mass."""
        from scipy.special import ndtr

        if self.restricts_exactly:
            logs, means, variances = self.range_moments(edges)
            is_rare = (-np.inf < logs) & (logs < math.log(_LEAST_SHARE))
            return np.where(is_rare, np.nan, logs), means, variances
        unknown = np.full(len(edges) - 1, np.nan)
        if not self.residuals.all():
            return unknown, unknown, unknown
        kept = np.flatnonzero(self.log_weights > -_DEPTH - math.log(len(self.centres)) / 2)
        sds, low, high = np.sqrt(self.residuals), self.low, self.high
        radius = math.sqrt(2 * _DEPTH)
        reach = np.hypot(np.clip(0.0, low, high), radius)
        lengths = np.minimum(high, reach) - np.maximum(low, -reach)
        widths = sds / np.hypot(sds, self.loadings)
        size = single_rule_size(lengths[kept], widths[kept], radius, variant)
        if size > _MOST_POINTS:
            return unknown, unknown, unknown
        # The mass below each edge, and its first two moments about the mean.
        below = np.zeros((len(edges), 3))
        for part in np.array_split(kept, math.ceil(len(kept) * size / _AT_ONCE)):
            anchor, steps, weights = truncated_normal_rule(low[part], high[part], int(size), _DEPTH)
            centres = self.centres[part] - self.mean + self.loadings[part] * anchor
            places, sd = centres[:, None] + self.loadings[part, None] * steps, sds[part, None]
            weights *= np.exp(self.log_weights[part, None])
            terms = np.array([weights, weights * places, weights * (places**2 + sd**2)])
            for index, edge in enumerate(np.array(edges) - self.mean):
                if math.isfinite(edge):
                    scores = (edge - places) / sd
                    falls = weights * sd * np.exp(normal.log_density(scores))
                    below[index] += terms.reshape(3, -1) @ ndtr(scores).ravel()
                    below[index, 1:] -= falls.sum(), (falls * (places + edge)).sum()
                elif edge > 0:
                    below[index] += terms.sum(axis=(1, 2))
        masses, firsts, seconds = np.diff(below, axis=0).T
        with np.errstate(all="ignore"):
            shifts = firsts / masses
            variances = seconds / masses - shifts**2
            # In a narrow range the subtraction leaves few digits.
            is_known = (masses > _LEAST_SHARE) & (variances * masses > 1e-7 * self.variance)
            is_known |= np.array(edges[:-1]) == edges[1:]
            return np.where(is_known, np.log(masses), np.nan), self.mean + shifts, variances


class SmoothedMixture(Mixture):
    """Weighted points that stand for a density, which is estimated by Gaussian kernels."""

    @classmethod
    def of_cloud(
        cls,
        logs: Floats,
        centres: Floats,
        variances: Floats | float,
        varies: np.ndarray | None = None,
    ) -> Mixture:
        mixture = cls.of(logs, centres, 0.0, variances, -np.inf, np.inf)
        if varies is not None:
            mixture.__dict__["_varies"] = varies[logs > -np.inf]
        return mixture

    @cached_property
    def _varies(self) -> np.ndarray:
        """Which components belong to the density. A value that is drawn twice is a point mass."""
        _, kinds, counts = np.unique(self.centres, return_inverse=True, return_counts=True)
        return np.asarray(counts[kinds] == 1)

    def _part(self, kept: np.ndarray) -> Mixture:
        fields = self.centres[kept], 0.0 * self.centres[kept], self.residuals[kept]
        return Mixture(self.log_weights[kept], *fields, self.low[kept], self.high[kept])

    def point_masses(self) -> dict[float, float]:
        return self._part(~self._varies).point_masses()

    @cached_property
    def _cloud(self) -> Floats:
        """Equally likely values, rising."""
        part = self._part(self._varies) if self._varies.any() else self
        picks = resampled(part.centres, np.exp(log_normalised(part.log_weights)), CLOUD)
        noises = np.random.default_rng(0).normal(size=CLOUD)
        return np.sort(part.centres[picks] + np.sqrt(part.residuals[picks]) * noises)

    def density(self, values: ArrayLike) -> Floats:
        places, cloud = np.asarray(values, dtype=np.float64), self._cloud
        if not self._varies.any():
            return np.zeros(places.shape)
        logs, flat = self.log_weights[self._varies], places.ravel()
        # Values that crowd towards 0 and never pass it are smoothed on a logarithmic scale.
        if 0 < cloud[0] < cloud[CLOUD // 2] - cloud[0] < (cloud[-1] - cloud[CLOUD // 2]) / 2:
            with np.errstate(all="ignore"):
                heights = kernel_density(np.log(cloud), np.log(flat), effective_size(logs)) / flat
        else:
            heights = kernel_density(cloud, flat, effective_size(logs))
        heights = np.where(np.isfinite(heights), heights, 0.0)
        return np.asarray(np.exp(log_sum(logs)) * heights.reshape(places.shape))

    def plot_points(self, count: int, sds: float = 4.0) -> Floats:
        return cloud_plot_points(self._cloud, count, sds)[0]

    @property
    def restricts_exactly(self) -> bool:
        return False


def resampled(centres: Floats, weights: Floats, count: int) -> Indices:
    """Components in proportion to their weights, spread evenly over their centres."""
    order = np.argsort(centres)
    places = np.searchsorted(weights[order].cumsum(), (np.arange(count) + 0.5) / count)
    return np.asarray(order.take(places, mode="clip"))


def kernel_density(cloud: Floats, places: Floats, effective: float) -> Floats:
    """An estimate that keeps the variance of equally likely values, worth `effective` draws."""
    low, middle, high = np.quantile(cloud, [0.16, 0.5, 0.84])
    share = min(max(1.1 * min(effective, CLOUD) ** -0.2, SMOOTH), 0.7)
    width = share * ((high - low) / 2 or cloud.std())
    centres = middle + (np.sort(cloud)[5::10] - middle) * math.sqrt(1 - share**2)
    heights = np.empty(len(places))
    with np.errstate(all="ignore"):
        for start in range(0, len(places), 8):
            scores = (places[start : start + 8, None] - centres) / width
            # exp is slow where it underflows.
            heights[start : start + 8] = np.exp(np.maximum(-0.5 * scores**2, -700)).mean(axis=1)
        return np.asarray(heights / (width * math.sqrt(math.tau)))


def cloud_plot_points(cloud: Floats, count: int, sds: float) -> tuple[Floats, float]:
    """Increasing values that cover a cloud, and the margin that they leave on each side."""
    first, low, middle, high, last = np.quantile(cloud, [5e-4, 0.05, 0.5, 0.95, 1 - 5e-4])
    # A heavy tail is cut short, or the peak would be a line.
    tail = sds / 4 * (high - low)
    first, last = max(first, low - tail), min(last, high + tail)
    margin = 0.03 * (last - first) or max(0.1 * abs(middle), 1.0)
    even = np.linspace(first - margin, last + margin, count)
    crowded = np.quantile(cloud, np.linspace(0.03, 0.97, max(count // 3, 2)))
    return np.unique(np.append(even, crowded)), margin


@dataclass(frozen=True)
class Components:
    """Several continuous nodes together, and their weights beside some discrete nodes.

    Component `k` is `centres[k] + loadings[k] * Z + roots[k] @ noise`, with Z as in `Mixture`.
    `log_weights[d, k]` is its joint probability with combination `d` of the discrete nodes.
    """

    names: tuple[str, ...]
    log_weights: Floats
    centres: Floats
    loadings: Floats
    roots: Floats
    low: Floats
    high: Floats
    # Whether the components of its one node lie close enough to give any range of it.
    resolves_target: bool = field(default=False, kw_only=True)

    is_gaussian: ClassVar[bool] = True

    def mixture(self, name: str, combination: int = 0) -> Mixture | None:
        """One node given one combination of the discrete nodes; None if that is impossible."""
        axis, log_weights = self.names.index(name), self.log_weights[combination]
        if not (log_weights > -np.inf).any():
            return None
        residuals = (self.roots[:, axis] ** 2).sum(axis=1)
        centres, loadings = self.centres[:, axis], self.loadings[:, axis]
        return Mixture.of(log_weights, centres, loadings, residuals, self.low, self.high)


@dataclass(frozen=True)
class CloudComponents(Components):
    """Drawn cases, each with one value of every node."""

    def mixture(self, name: str, combination: int = 0) -> Mixture | None:
        logs, values = self.log_weights[combination], self.centres[:, self.names.index(name)]
        if not (logs > -np.inf).any():
            return None
        return SmoothedMixture.of_cloud(logs, values, 0.0)


def _ranges(edges: Sequence[float]) -> Span:
    column: Any = np.array(edges)[:, None]
    return Span(column[:-1], column[1:])
