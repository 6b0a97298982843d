"""Arithmetic on logarithms of probabilities, where -inf is an ordinary value."""

import numpy as np

from ..model.numbers import Floats

# So few terms are summed faster by one call than by several.
_FEW = 128


def log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))


def log_sum(logs: Floats, axes: int | tuple[int, ...] | None = None) -> Floats:
    if logs.size <= _FEW:
        return np.asarray(np.logaddexp.reduce(logs, axis=axes))
    # scipy.special.logsumexp does this too, but would put scipy on the start-up path.
    peak = np.max(logs, axis=axes, keepdims=True)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    return np.asarray(log(np.exp(logs - peak).sum(axis=axes)) + peak.squeeze(axes))


def log_add(one: Floats, other: Floats) -> Floats:
    """As `np.logaddexp`, and several times as fast on long arrays."""
    with np.errstate(invalid="ignore"):
        gaps = np.fmin(-np.abs(one - other), 0.0)
    return np.asarray(np.maximum(one, other) + np.log1p(np.exp(gaps)))


def log_ratio(top: Floats, bottom: Floats) -> Floats:
    """`top - bottom`, and NaN (undefined) where the divisor is probability 0."""
    return np.asarray(top - np.where(bottom > -np.inf, bottom, np.nan))


def log_normalised(logs: Floats) -> Floats:
    """Rows along the last axis scaled to sum to 1; a row of zeros stays so."""
    totals = log_sum(logs, -1)[..., None]
    return logs - np.where(totals > -np.inf, totals, 0.0)


def effective_size(log_weights: Floats) -> float:
    """Kish's effective sample size: how many independent cases the weighted ones are worth."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights * weights).sum())
