"""Logarithms of the tails of the gamma, beta and Student distributions.

A tail probability that would underflow comes from the continued fractions of the incomplete gamma
and beta functions (DLMF 8.9, 8.17), which need few terms that far out.
"""

import numpy as np
from scipy import special

from ...model.numbers import Floats

# A smaller tail is about to underflow.
LEAST_LOG = -700.0
_TERMS = 16


def log_gamma_tails(shape: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Below and above `x`, at rate 1."""
    below, above = np.log(special.gammainc(shape, x)), np.log(special.gammaincc(shape, x))
    if (far := (below < LEAST_LOG) & (x > 0)).any():
        a, z, rest = shape[far], x[far], np.zeros(far.sum())
        for n in range(_TERMS, 0, -1):
            rest = -(a + n - 1) * z / (a + 2 * n - 1 + n * z / (a + 2 * n + rest))
        below[far] = a * np.log(z) - z - special.gammaln(a) - np.log(a + rest)
    if (far := (above < LEAST_LOG) & (x < np.inf)).any():
        a, z, rest = shape[far], x[far], np.zeros(far.sum())
        for n in range(_TERMS, 0, -1):
            rest = n * (a - n) / (z - a + 2 * n + 1 + rest)
        above[far] = a * np.log(z) - z - special.gammaln(a) - np.log(z - a + 1 + rest)
    return below, above


def log_beta_below(alpha: Floats, beta: Floats, x: Floats) -> Floats:
    logs = np.asarray(np.log(special.betainc(alpha, beta, x)))
    if (far := (logs < LEAST_LOG) & (x > 0)).any():
        logs[far] = _far_beta(alpha[far], beta[far], np.log(x[far]))
    return logs


def log_student_tails(df: Floats, scores: Floats) -> tuple[Floats, Floats]:
    tail = special.stdtr(df, -abs(scores))
    small, large = np.log(tail), np.log1p(-tail)
    if (far := (small < LEAST_LOG) & np.isfinite(scores)).any():
        log_x = -np.logaddexp(0, 2 * np.log(abs(scores[far])) - np.log(df[far]))
        small[far] = _far_beta(df[far] / 2, np.array(0.5), log_x) - np.log(2)
    return np.where(scores < 0, small, large), np.where(scores < 0, large, small)


def _far_beta(a: Floats, b: Floats, log_x: Floats) -> Floats:
    x, rest = np.exp(log_x), np.zeros(len(log_x))
    for n in range(_TERMS, -1, -1):
        even = (n + 1) * (b - n - 1) * x / ((a + 2 * n + 1) * (a + 2 * n + 2))
        odd = -(a + n) * (a + b + n) * x / ((a + 2 * n) * (a + 2 * n + 1))
        rest = odd / (1 + even / (1 + rest))
    front = a * log_x + b * np.log(-np.expm1(log_x)) - special.betaln(a, b)
    return np.asarray(front - np.log(a * (1 + rest)))
