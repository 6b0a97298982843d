"""The closed forms of each family, for many sets of parameters at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from scipy import special

from ...model.families import NO_NOISE
from ...model.numbers import Floats, Indices
from ..gaussian import normal
from ..integration_rules import legendre_rule
from .tails import LEAST_LOG, log_beta_below, log_gamma_tails, log_student_tails


@dataclass(frozen=True)
class Distribution:
    """The fields are the parameters, all of one length. Callers silence numpy's warnings."""

    # Whether quantiles hold however far out in a tail.
    is_boundless: ClassVar[bool] = False

    @property
    def support(self) -> tuple[Floats | float, Floats | float]:
        return -math.inf, math.inf

    @property
    def parameters(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, picks: Indices) -> Self:
        return type(self)(*(parameter[picks] for parameter in self.parameters))

    def log_density(self, x: Floats) -> Floats:
        raise NotImplementedError

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Of the probabilities below and above `x`, which lies in the support."""
        raise NotImplementedError

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        """NaN where the tail is too small to be worked with."""
        found = self._quantile(np.exp(log_tail), upper)
        return np.where(log_tail > LEAST_LOG, found, np.nan)

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        raise NotImplementedError

    def moments(self) -> tuple[Floats, Floats]:
        """The mean, NaN if there is none, and the variance, which may be infinite."""
        raise NotImplementedError

    def log_mass(self, low: Floats, high: Floats) -> Floats:
        (below_low, above_low), (below_high, above_high) = map(self.log_tails, (low, high))
        upper = below_low > above_low
        large = np.where(upper, above_low, below_high)
        small = np.where(upper, above_high, below_low)
        logs = np.where(small < large, large + np.log(-np.expm1(small - large)), -np.inf)
        # Tails so alike leave their difference few digits.
        if (is_narrow := (abs(large - small) < 1e-8) & (low < high)).any():
            midpoint_rule = self.log_density(low / 2 + high / 2) + np.log(high - low)
            logs = np.where(is_narrow, midpoint_rule, logs)
        return logs

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Within bounds, as differences that lose their digits if the bounds are narrow."""
        mass = self.log_mass(low, high)
        first, second = (
            np.exp(scale + tilted.log_mass(low, high) - mass)
            for scale, tilted in map(self._tilted, (1, 2))
        )
        return first, second - first**2

    def _tilted(self, power: int) -> "tuple[Floats, Distribution]":
        """The density times `x ** power`, as a logarithmic scale and a density."""
        raise NotImplementedError


@dataclass(frozen=True)
class Normal(Distribution):
    """An SD of 0 is a point mass."""

    mean: Floats
    sd: Floats

    is_boundless = True

    def _scores(self, x: Floats) -> Floats:
        scores = (x - self.mean) / self.sd
        if (self.sd > 0).all():
            return scores
        return np.where(self.sd > 0, scores, np.where(x > self.mean, np.inf, -np.inf))

    def log_density(self, x: Floats) -> Floats:
        return np.where(self.sd > 0, normal.log_density(self._scores(x)) - np.log(self.sd), -np.inf)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return normal.log_tails(self._scores(x))

    def log_mass(self, low: Floats, high: Floats) -> Floats:
        return normal.log_mass(self._scores(low), self._scores(high))

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        return np.asarray(self.mean + self.sd * special.ndtri_exp(log_tail) * (-1 if upper else 1))

    def moments(self) -> tuple[Floats, Floats]:
        return self.mean, self.sd**2

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        shift, spread = normal.truncated_moments(self._scores(low), self._scores(high))
        return np.clip(self.mean + self.sd * shift, low, high), self.sd**2 * spread


@dataclass(frozen=True)
class Lognormal(Distribution):
    mu: Floats
    sigma: Floats

    is_boundless = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Floats) -> Floats:
        return np.asarray(Normal(self.mu, self.sigma).log_density(np.log(x)) - np.log(x))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return Normal(self.mu, self.sigma).log_tails(np.log(x))

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        return np.exp(Normal(self.mu, self.sigma).quantile(log_tail, upper))

    def moments(self) -> tuple[Floats, Floats]:
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return mean, mean**2 * np.expm1(self.sigma**2)

    def _tilted(self, power: int) -> tuple[Floats, Distribution]:
        shift = power * self.sigma**2
        return power * (self.mu + shift / 2), Lognormal(self.mu + shift, self.sigma)


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: Floats
    rate: Floats

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Floats) -> Floats:
        scaled = self.rate * x
        logs = special.xlogy(self.shape - 1, scaled) - scaled - special.gammaln(self.shape)
        return np.asarray(logs + np.log(self.rate))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return log_gamma_tails(self.shape, self.rate * x)

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        inverse = special.gammainccinv if upper else special.gammaincinv
        return np.asarray(_once_each(inverse, self.shape, tail) / self.rate)

    def moments(self) -> tuple[Floats, Floats]:
        return self.shape / self.rate, self.shape / self.rate**2

    def _tilted(self, power: int) -> tuple[Floats, Distribution]:
        scale = np.log(special.poch(self.shape, power)) - power * np.log(self.rate)
        return scale, Gamma(self.shape + power, self.rate)


@dataclass(frozen=True)
class Exponential(Distribution):
    rate: Floats

    is_boundless = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Floats) -> Floats:
        return np.asarray(np.log(self.rate) - self.rate * x)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return np.log(-np.expm1(-self.rate * x)), -self.rate * x

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        return np.asarray(-(log_tail if upper else np.log1p(-np.exp(log_tail))) / self.rate)

    def moments(self) -> tuple[Floats, Floats]:
        return 1 / self.rate, 1 / self.rate**2

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        # It has no memory, so far bounds lose nothing.
        mean, variance = Gamma(np.ones(len(low)), self.rate).cut_moments(0 * low, high - low)
        return low + mean, variance


@dataclass(frozen=True)
class Beta(Distribution):
    alpha: Floats
    beta: Floats

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def log_density(self, x: Floats) -> Floats:
        logs = special.xlogy(self.alpha - 1, x) + special.xlog1py(self.beta - 1, -x)
        return np.asarray(logs - special.betaln(self.alpha, self.beta))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        below = log_beta_below(self.alpha, self.beta, x)
        return below, log_beta_below(self.beta, self.alpha, 1 - x)

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        near, far = (self.beta, self.alpha) if upper else (self.alpha, self.beta)
        # Very near an end the density is a plain power, and the library's search can fail.
        distance = np.exp((np.log(tail * near) + special.betaln(near, far)) / near)
        inside = distance * (far + 1) > 1e-14
        distance[inside] = _once_each(special.betaincinv, near[inside], far[inside], tail[inside])
        return np.asarray(1 - distance if upper else distance)

    def moments(self) -> tuple[Floats, Floats]:
        total = self.alpha + self.beta
        return self.alpha / total, self.alpha * self.beta / (total**2 * (total + 1))

    def _tilted(self, power: int) -> tuple[Floats, Distribution]:
        scale = special.poch(self.alpha, power) / special.poch(self.alpha + self.beta, power)
        return np.log(scale), Beta(self.alpha + power, self.beta)


@dataclass(frozen=True)
class Uniform(Distribution):
    low: Floats
    high: Floats

    @property
    def support(self) -> tuple[Floats, Floats]:
        return self.low, self.high

    def log_density(self, x: Floats) -> Floats:
        return np.asarray(np.zeros_like(x) - np.log(self.high - self.low))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        width = self.high - self.low
        return np.log((x - self.low) / width), np.log((self.high - x) / width)

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        step = tail * (self.high - self.low)
        return self.high - step if upper else self.low + step

    def moments(self) -> tuple[Floats, Floats]:
        return self.cut_moments(self.low, self.high)

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        return (low + high) / 2, (high - low) ** 2 / 12


@dataclass(frozen=True)
class Student(Distribution):
    df: Floats
    location: Floats
    scale: Floats

    def log_density(self, x: Floats) -> Floats:
        ratio = (x - self.location) / self.scale / np.sqrt(self.df)
        fall = np.where(abs(ratio) < 1e100, np.log1p(ratio**2), 2 * np.log(abs(ratio)))
        size = special.betaln(0.5, self.df / 2) + np.log(self.scale * np.sqrt(self.df))
        return np.asarray(-(self.df + 1) / 2 * fall - size)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return log_student_tails(self.df, (x - self.location) / self.scale)

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        # Far out the tail is a plain power, and the library's search can fail.
        log_size = np.log(tail * self.df) + special.betaln(0.5, self.df / 2)
        scores = np.sqrt(self.df) * np.exp(-log_size / self.df)
        near = scores < 1e7 * (1 + self.df)
        scores[near] = -_once_each(special.stdtrit, self.df[near], tail[near])
        return np.asarray(self.location + self.scale * scores * (1 if upper else -1))

    def moments(self) -> tuple[Floats, Floats]:
        variance = np.where(self.df > 2, self.scale**2 * self.df / (self.df - 2), np.inf)
        return np.where(self.df > 1, self.location, np.nan), variance

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        df, mass = self.df, self.log_mass(low, high)
        first, second = np.zeros(len(df)), df.copy()
        for end, sign in ((low, 1), (high, -1)):
            score = (end - self.location) / self.scale
            edge = _product(np.exp(self.log_density(end) - mass) * self.scale, df + score**2)
            first, second = first + sign * edge, second + sign * _product(edge, score)
        is_open = np.isinf(high - low)
        first = np.where(np.where(is_open, df <= 1, abs(df - 1) < 1e-4), np.nan, first / (df - 1))
        spread = np.where(~is_open & (abs(df - 2) < 1e-4), np.nan, second / (df - 2) - first**2)
        spread = np.where(is_open & (df <= 2), np.inf, spread)
        return self.location + self.scale * first, self.scale**2 * spread


@dataclass(frozen=True)
class Weibull(Distribution):
    shape: Floats
    scale: Floats

    is_boundless = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Floats) -> Floats:
        ratio = x / self.scale
        logs = special.xlogy(self.shape - 1, ratio) - ratio**self.shape
        return np.asarray(logs + np.log(self.shape / self.scale))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        hazard = (x / self.scale) ** self.shape
        return np.log(-np.expm1(-hazard)), -hazard

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        hazard = -(log_tail if upper else np.log1p(-np.exp(log_tail)))
        return np.asarray(self.scale * hazard ** (1 / self.shape))

    def moments(self) -> tuple[Floats, Floats]:
        first, second = (special.gammaln(1 + power / self.shape) for power in (1, 2))
        mean = self.scale * np.exp(first)
        return mean, mean**2 * np.expm1(second - 2 * first)

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The hazard is exponential, so a power of the node is an incomplete gamma function."""
        ends, mass = [(x / self.scale) ** self.shape for x in (low, high)], self.log_mass(low, high)
        first, second = (
            np.exp(special.gammaln(order) + Gamma(order, np.ones(len(low))).log_mass(*ends) - mass)
            for order in (1 + 1 / self.shape, 1 + 2 / self.shape)
        )
        return self.scale * first, self.scale**2 * (second - first**2)


@dataclass(frozen=True)
class Triangular(Distribution):
    low: Floats
    mode: Floats
    high: Floats

    @property
    def support(self) -> tuple[Floats, Floats]:
        return self.low, self.high

    def log_density(self, x: Floats) -> Floats:
        rising = (x - self.low) / (self.mode - self.low)
        falling = (self.high - x) / (self.high - self.mode)
        height = np.where(x < self.mode, rising, np.where(x > self.mode, falling, 1.0))
        return np.asarray(np.log(2 * height / (self.high - self.low)))

    def _mirrored(self) -> "Triangular":
        return Triangular(-self.high, -self.mode, -self.low)

    def _below(self, x: Floats) -> Floats:
        rise, fall = self.mode - self.low, self.high - self.mode
        before = np.where(rise > 0, (np.minimum(x, self.mode) - self.low) ** 2 / rise, 0.0)
        past = np.maximum(x - self.mode, 0.0)
        after = np.where(fall > 0, past * (2 - past / fall), 0.0)
        return np.asarray((before + after) / (self.high - self.low))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return np.log(self._below(x)), np.log(self._mirrored()._below(-x))

    def _quantile(self, tail: Floats, upper: bool) -> Floats:
        if upper:
            return -self._mirrored()._quantile(tail, False)
        rise, area = self.mode - self.low, tail * (self.high - self.low)
        past = (area - rise) / (1 + np.sqrt(1 - (area - rise) / (self.high - self.mode)))
        return np.where(area <= rise, self.low + np.sqrt(area * rise), self.mode + past)

    def moments(self) -> tuple[Floats, Floats]:
        return self.cut_moments(self.low, self.high)

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Two Gauss-Legendre points on each side of the mode are exact."""
        nodes, middle = legendre_rule(2)[0][:, None], np.clip(self.mode, low, high)
        sides = (low, middle - low), (middle, high - middle)
        places = np.concatenate([start + width * nodes for start, width in sides])
        widths = np.repeat([width for _, width in sides], 2, axis=0)
        weights = widths * np.exp(self.log_density(places))
        weights /= weights.sum(axis=0)
        mean = (weights * places).sum(axis=0)
        return mean, (weights * (places - mean) ** 2).sum(axis=0)


@dataclass(frozen=True)
class Scaled(Distribution):
    """`shift + factor * Y`. A factor below 0 mirrors Y."""

    base: Distribution
    shift: Floats
    factor: Floats

    @property
    def support(self) -> tuple[Floats, Floats]:
        one, other = (self.shift + self.factor * end for end in self.base.support)
        return np.minimum(one, other), np.maximum(one, other)

    @property
    def parameters(self) -> list[Floats]:
        return [*self.base.parameters, self.shift, self.factor]

    def take(self, picks: Indices) -> Self:
        return type(self)(self.base.take(picks), self.shift[picks], self.factor[picks])

    def _unscaled(self, x: Floats) -> Floats:
        # Rounding must not carry an end of the support outside it.
        return np.asarray(np.clip((x - self.shift) / self.factor, *self.base.support))

    def log_density(self, x: Floats) -> Floats:
        low, high = self.support
        logs = self.base.log_density(self._unscaled(x)) - np.log(abs(self.factor))
        return np.where((low <= x) & (x <= high), logs, -np.inf)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = self.base.log_tails(self._unscaled(x))
        return np.where(self.factor > 0, below, above), np.where(self.factor > 0, above, below)

    def quantile(self, log_tail: Floats, upper: bool) -> Floats:
        found = np.empty(len(log_tail))
        for is_mirrored in (False, True):
            picks = np.flatnonzero((self.factor < 0) == is_mirrored)
            found[picks] = self.base.take(picks).quantile(log_tail[picks], upper != is_mirrored)
        return np.asarray(self.shift + self.factor * found)

    def moments(self) -> tuple[Floats, Floats]:
        mean, variance = self.base.moments()
        return self.shift + self.factor * mean, self.factor**2 * variance

    def cut_moments(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        ends = self._unscaled(low), self._unscaled(high)
        mean, variance = self.base.cut_moments(np.minimum(*ends), np.maximum(*ends))
        return self.shift + self.factor * mean, self.factor**2 * variance


def _once_each(function: Callable[..., Floats], *columns: Floats) -> Floats:
    """A slow function, once for each distinct row. On a grid most rows repeat."""
    if len(columns[0]) < 100:
        return function(*columns)
    order = np.argsort(np.prod(columns, axis=0))
    rows = np.array(columns)[:, order]
    is_new = np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0))
    found = np.empty(len(order))
    found[order] = function(*rows[:, is_new])[is_new.cumsum() - 1]
    return found


def _product(height: Floats, place: Floats) -> Floats:
    """0 where the height is, though the place be infinite."""
    return np.where(height > 0, height * place, 0.0)


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "beta": Beta,
    "uniform": Uniform,
    "exponential": Exponential,
    "student_t": Student,
    "truncated_normal": Normal,
    "triangular": Triangular,
    "weibull": Weibull,
    NO_NOISE: Normal,
}
