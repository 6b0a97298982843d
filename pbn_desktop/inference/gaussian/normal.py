"""The standard normal distribution on an interval, accurate however far out or narrow it is."""

import math

import numpy as np

from ...model.numbers import Floats
from ..integration_rules import truncated_normal_rule
from ..logarithms import log, log_add

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# So many intervals at a time go through the rule, which bounds its memory.
_AT_ONCE = 1024


def log_density(z: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return -0.5 * z * z - LOG_ROOT_TWO_PI


def log_tails(z: Floats) -> tuple[Floats, Floats]:
    """The logarithms of P(Z < z) and P(Z > z)."""
    from scipy.special import log_ndtr

    small = log_ndtr(-np.abs(z))
    large = np.log1p(-np.exp(small))
    return np.where(z < 0, small, large), np.where(z < 0, large, small)


def log_mass(low: Floats, high: Floats) -> Floats:
    """The logarithm of P(low < Z < high); -inf where the interval is empty."""
    from scipy.special import log_ndtr  # Slow to import, and many networks never need it.

    with np.errstate(invalid="ignore", over="ignore"):
        upper_side = low + high > 0
        far, near = np.where(upper_side, -high, low), np.where(upper_side, -low, high)
        log_near = log_ndtr(near)
        if np.isneginf(far).all():
            return np.where(low < high, log_near, -np.inf)
        mass = log_near + log(-np.expm1(log_ndtr(far) - log_near))
        width, middle = near - far, (near + far) / 2
        if (is_narrow := width * (1 + np.abs(middle)) < 1e-3).any():
            narrow = log_density(middle) + log(width * (1 + width**2 * (middle**2 - 1) / 24))
            mass = np.where(is_narrow, narrow, mass)
        return np.where((low < high) & (log_near > -np.inf), mass, -np.inf)


def truncated_moments(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of Z within its bounds, to rounding error.

    The textbook formulas subtract nearly equal numbers in a tail or a narrow interval; a fixed
    rule does not.
    """
    mean, variance = np.zeros(low.shape), np.ones(low.shape)
    bounded = np.isfinite(low) | np.isfinite(high)
    if bounded.any():
        low, high = low[bounded], high[bounded]
        found = np.empty((2, len(low)))
        is_tame = (low < 3) & (high > -3) & (high > low + 0.5)
        found[:, is_tame] = _textbook_moments(low[is_tame], high[is_tame])
        others = np.flatnonzero(~is_tame)
        for start in range(0, len(others), _AT_ONCE):
            some = others[start : start + _AT_ONCE]
            anchor, offsets, weights = truncated_normal_rule(low[some], high[some], 64)
            shift = (weights * offsets).sum(axis=-1)
            spread = (weights * (offsets - shift[:, None]) ** 2).sum(axis=-1)
            found[:, some] = anchor + shift, spread
        mean[bounded], variance[bounded] = found
    return mean, variance


def _textbook_moments(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    low, high = np.maximum(low, -50.0), np.minimum(high, 50.0)
    sign = np.where(low + high > 0, -1.0, 1.0)
    mass = np.abs(ndtr(sign * high) - ndtr(sign * low))
    at_low, at_high = np.exp(log_density(low)) / mass, np.exp(log_density(high)) / mass
    mean = at_low - at_high
    return mean, 1 + (low - mean) * at_low - (high - mean) * at_high


def quantiles(low: Floats, high: Floats, uniforms: Floats) -> Floats:
    """Of Z within its bounds."""
    from scipy.special import log_ndtr, ndtri_exp

    with np.errstate(invalid="ignore"):
        sign = np.where(low + high > 0, -1.0, 1.0)
    far, near = np.minimum(sign * low, sign * high), np.maximum(sign * low, sign * high)
    below = np.logaddexp(log_ndtr(far) + np.log1p(-uniforms), log_ndtr(near) + np.log(uniforms))
    return np.asarray(np.clip(sign * ndtri_exp(np.minimum(below, 0.0)), -1e150, 1e150))


def cut_noises(low: Floats, high: Floats, noises: Floats) -> Floats:
    """Z within its bounds, at the quantiles of standard normal noises however far out."""
    from scipy.special import ndtri_exp

    (under, over), lows, highs = map(log_tails, (noises, low, high))
    below = log_add(lows[0] + over, highs[0] + under)
    above = log_add(lows[1] + over, highs[1] + under)
    found = np.where(below < above, 1.0, -1.0) * ndtri_exp(np.minimum(below, above))
    return np.asarray(np.clip(np.clip(found, low, high), -1e150, 1e150))
