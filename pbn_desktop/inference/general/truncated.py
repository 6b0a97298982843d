"""A general node's distribution in many cases at once, within the bounds that findings set."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...model.families import FAMILIES, NO_NOISE, Family
from ...model.nodes import ContinuousNode
from ...model.numbers import Floats, Indices
from ..gaussian import normal
from ..grouping import Flags
from ..integration_rules import trapezoid_rule
from ..logarithms import log_add
from .distributions import DISTRIBUTIONS, Distribution, Normal, Scaled

# A variance this small beside the squared mean has lost too many digits to subtraction.
_CANCELLED = 1e-5
# Bounds with a smaller logarithm of probability leave a family too little of its own quantiles.
_RARE = -50.0

# A decorator. Infinities and NaN are ordinary values in the tails, dealt with where they matter.
quietly = np.errstate(all="ignore")


@dataclass(frozen=True)
class TruncatedDistribution:
    """A distribution, given that it falls between `low` and `high`, which lie in its support."""

    base: Distribution
    low: Floats
    high: Floats

    @classmethod
    def of(cls, base: Distribution) -> Self:
        zeros = np.zeros(len(base.parameters[0]))
        return cls(base, zeros + base.support[0], zeros + base.support[1])

    def take(self, picks: Indices) -> Self:
        return type(self)(self.base.take(picks), self.low[picks], self.high[picks])

    @property
    def is_fixed(self) -> Flags:
        """Where it is a point mass."""
        base = self.base
        return base.sd == 0 if isinstance(base, Normal) else np.zeros(len(self.low), dtype=bool)

    @cached_property
    def _is_cut(self) -> Flags:
        low, high = self.base.support
        return np.asarray((self.low != low) | (self.high != high))

    @cached_property
    @quietly
    def _log_mass(self) -> Floats:
        if not self._is_cut.any():
            return np.zeros(len(self.low))
        return self.base.log_mass(self.low, self.high)

    @quietly
    def within(self, low: Floats | float, high: Floats | float) -> tuple[Floats, Self]:
        """The logarithm of the bounds' probability, and the distribution given them."""
        low, high = np.clip(low, self.low, self.high), np.clip(high, self.low, self.high)
        cut = type(self)(self.base, low, high)
        return np.where(cut._log_mass > -np.inf, cut._log_mass - self._log_mass, -np.inf), cut

    @quietly
    def gap(self, low: Floats, high: Floats) -> Floats:
        """How far the bounds lie outside its own."""
        return np.asarray(np.fmax(np.fmax(self.low - high, low - self.high), 0.0))

    @quietly
    def log_density(self, x: Floats) -> Floats:
        """A pole at an end of the support counts as outside it."""
        logs = self.base.log_density(x) - self._log_mass
        return np.where((self.low <= x) & (x <= self.high) & (logs < np.inf), logs, -np.inf)

    @quietly
    def is_pole(self, x: Floats) -> Flags:
        return np.asarray(self.base.log_density(x) == np.inf)

    @quietly
    def at(self, noises: Floats) -> Floats:
        """The values at the quantiles of standard normal noises; NaN too far out in a tail."""
        base, is_cut = self.base, self._is_cut.any()
        if isinstance(base, Normal) and not is_cut:
            return base.mean + base.sd * noises
        # Quantiles are slow, and an outer noise is the same for a whole run of inner points.
        is_new = np.arange(len(noises)) == 0
        for column in (noises, self.low, self.high, *base.parameters):
            is_new[1:] |= column[1:] != column[:-1]
        if 2 * len(firsts := np.flatnonzero(is_new)) < len(noises):
            return np.asarray(self.take(firsts).at(noises[firsts])[is_new.cumsum() - 1])
        below, above = normal.log_tails(noises)
        if is_cut:
            below, above = below + self._log_mass, above + self._log_mass
            if (self.low != base.support[0]).any():
                below = log_add(base.log_tails(self.low)[0], below)
            if (self.high != base.support[1]).any():
                above = log_add(base.log_tails(self.high)[1], above)
        found = np.full(len(noises), np.nan)
        for tails, side, upper in ((below, below <= above, False), (above, above < below, True)):
            picks = np.flatnonzero(side)
            found[picks] = base.take(picks).quantile(tails[picks], upper)
        is_rare = (-np.inf < self._log_mass) & (self._log_mass < _RARE)
        if is_cut and len(far := np.flatnonzero(np.isnan(found) & is_rare)):
            found[far] = self.take(far)._searched(below[far], above[far])
        if len(out := np.flatnonzero((found <= self.low) | (found >= self.high))):
            inside = np.nextafter(self.low[out], np.inf), np.nextafter(self.high[out], -np.inf)
            found[out] = np.clip(found[out], *inside)
        return found

    def _searched(self, below: Floats, above: Floats) -> Floats:
        """The values with these logarithms of their tails, by halving the floats between bounds."""

        def flipped(bits: NDArray[np.int64]) -> NDArray[np.int64]:
            """To or from integers that are in the order of their floats."""
            return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)

        low, high = (flipped(ends.view(np.int64)) for ends in (self.low, self.high))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            under, over = self.base.log_tails(flipped(middle).view(np.float64))
            is_short = np.where(above < below, over > above, under < below)
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return flipped(high).view(np.float64)

    @cached_property
    @quietly
    def moments(self) -> tuple[Floats, Floats]:
        """The mean, NaN if there is none, and the variance, which may be infinite."""
        mean, variance = self.base.moments()
        if not self._is_cut.any():
            return mean, variance
        is_cut = self._is_cut & (variance > 0) & (self._log_mass > -np.inf)
        cut_mean, cut_variance = self.base.cut_moments(self.low, self.high)
        mean, variance = np.where(is_cut, cut_mean, mean), np.where(is_cut, cut_variance, variance)
        if isinstance(self.base, Normal):
            return mean, variance
        lost = is_cut & (variance != np.inf) & ~(variance > _CANCELLED * mean**2)
        if len(picks := np.flatnonzero(lost)):
            # In terms of the noise the integrand is smooth, and an even grid is right to rounding.
            noises, weights = trapezoid_rule(181 if len(picks) < 100 else 25, 9)
            values = self.take(picks.repeat(len(noises))).at(np.tile(noises, len(picks)))
            values = values.reshape(len(picks), -1)
            values = np.where(np.isnan(values), values[:, [len(noises) // 2]], values)
            mean[picks] = values @ weights
            variance[picks] = (values - mean[picks, None]) ** 2 @ weights
        return mean, variance


def node_distribution(
    node: ContinuousNode, rows: Indices, parents: Mapping[str, Floats]
) -> tuple[TruncatedDistribution, dict[str, Flags]]:
    """The distribution in each case, and where each parameter is outside its domain.

    There the distribution has harmless parameters instead, and must be given no weight.
    """
    family = FAMILIES[node.family]
    values = {key: np.empty(len(rows)) for key in family.parameters}
    order = np.argsort(rows, kind="stable")
    for picks in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1) if len(rows) else ():
        given = {name: parents[name][picks] for name in node.variables}
        for key, value in family.values(node.rows[rows[picks[0]]], given).items():
            values[key][picks] = value
    return distribution_of(family, values)


def distribution_of(
    family: Family, values: dict[str, Floats]
) -> tuple[TruncatedDistribution, dict[str, Flags]]:
    """As `node_distribution`, from each parameter's value in each case, which it may overwrite."""
    faults = {key: where for key, where in family.faults(values).items() if where.any()}
    for where in faults.values():
        for key, value in values.items():
            value[where] = 0.0 if key == "low" else 3.0
    if family.name == NO_NOISE:
        return TruncatedDistribution.of(
            Normal(values["value"], np.zeros_like(values["value"]))
        ), faults
    kind = DISTRIBUTIONS[family.base or family.name]
    base = kind(*(values[field.name] for field in fields(kind)))
    whole = TruncatedDistribution.of(
        Scaled(base, values["shift"], values["factor"]) if family.base else base
    )
    low, high = values.get("low", whole.low), values.get("high", whole.high)
    return TruncatedDistribution(whole.base, low, high), faults
