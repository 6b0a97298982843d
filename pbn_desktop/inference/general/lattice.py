"""A smooth integral over two standard normal noises, on an even grid.

The trapezoid rule gains digits so fast on a smooth integrand that a few thousand points do what
panels need a hundred thousand for. Its checks cost nothing: each takes half of the same points, as
every other row, every other column, or the black squares. Where they do not agree, or something
may hide between the points, the integral is left to `quadrature`.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...model.numbers import Floats, Indices
from ...model.progress import checkpoint
from ..gaussian import normal
from .points import IMPOSSIBLE, Points, possible

# The logarithm of the integrand, and the mean and variance of each target, at the points given.
SmoothIntegrand = Callable[[Indices, Floats], tuple[Floats, list[tuple[Floats, Floats]]]]

# The points on each side of 0, for each rule to try.
_SIZES = (20, 30, 48)
MOST_POINTS = (2 * _SIZES[-1] + 1) ** 2
_AT_ONCE = 16_000
# The grid is even within about so many SDs, and widens to reach the last.
_EVEN, _REACH = 2.2, 35.0
# Of the halves. The whole rule has about twice their digits.
_TOLERANCE = 2e-5
# Where nothing is left but sampling, those of the largest rule need agree only so well.
_LAST_TOLERANCE = 1e-3
# A corner or a jump never settles, and shows by this much or more in the smallest rule.
_HOPELESS = 0.03
# Beyond the grid there may be this little, times the integrand.
_LEAST_LOG_MASS = -200.0
# An edge of what is possible is disregarded only so many SDs out.
_EDGELESS = 7.0
# Within so many SDs, a third difference of the logarithm this large is a cliff.
_MIDDLE, _CLIFF = 4.5, 30.0
# Signs of a peak are disregarded so many e-folds below the highest point: there, and further out.
_UNSEEN, _UNSEEN_AFAR = 50.0, 20.0


class Lattice(NamedTuple):
    points: Points
    # By check and point, whether the check takes it.
    halves: np.ndarray


@cache
def _grid(size: int) -> tuple[Floats, Floats, np.ndarray]:
    """The noises, their log volumes, and the halves. It is off centre, so as to see symmetry."""
    step, counts = np.arcsinh(_REACH / _EVEN) / size, np.arange(-size, size + 1)
    rows, columns = (each.ravel() for each in np.meshgrid(counts, counts, indexing="ij"))
    times = step * np.column_stack([rows + 0.19, columns - 0.13])
    noises = _EVEN * np.sinh(times)
    volumes = np.log(_EVEN * step * np.cosh(times)) + normal.log_density(noises)
    halves = np.array([rows, columns, rows + columns]) % 2 == 0
    return noises, volumes.sum(axis=1), halves


def integrate(integrand: SmoothIntegrand, count: int, is_last_resort: bool) -> Lattice | None:
    """Each integral by the smallest rule that settles it; None if some integral has none."""
    left, parts = np.arange(count), []
    for size in _SIZES:
        grid, volumes, halves = _grid(size)
        tolerance = _LAST_TOLERANCE if is_last_resort and size == _SIZES[-1] else _TOLERANCE
        unsettled = []
        for some in np.array_split(left, math.ceil(len(left) / (_AT_ONCE // len(grid)))):
            checkpoint()
            logs, targets = integrand(some.repeat(len(grid)), np.tile(grid, (len(some), 1)))
            logs = logs.reshape(len(some), -1)
            gaps = _gaps(possible(logs) + volumes, targets, halves)
            has_edge = (logs[:, np.hypot(*grid.T) < _EDGELESS] < IMPOSSIBLE / 2).any()
            if has_edge or not (gaps < _HOPELESS).all():
                return None
            may_hide = _may_hide_a_peak(logs, grid)
            is_settled = (gaps < tolerance) & ~may_hide
            for owner, own in zip(some[is_settled], logs[is_settled], strict=True):
                parts.append((np.full(len(grid), owner), grid, volumes, own, halves.T))
            unsettled.append(some[~is_settled])
        if not len(left := np.concatenate(unsettled)):
            owners, noises, volumes, logs, halves = map(np.concatenate, zip(*parts, strict=True))
            return Lattice(Points(owners, noises, volumes, logs), halves.T)
    return None


def _gaps(log_weights: Floats, targets: list[tuple[Floats, Floats]], halves: np.ndarray) -> Floats:
    """For each integral, how far its halves are from the whole, as a share. NaN is too far."""
    peaks = log_weights.max(axis=1, keepdims=True)
    weights = np.exp(log_weights - peaks)
    weights /= weights.sum(axis=1, keepdims=True)
    terms = [weights]
    for pair in targets:
        means, variances = (np.where(weights > 0, x.reshape(weights.shape), 0.0) for x in pair)
        offsets = means - (weights * means).sum(axis=1, keepdims=True)
        squares = weights * (offsets**2 + variances)
        variance = squares.sum(axis=1, keepdims=True)
        terms += [weights * offsets / np.sqrt(variance), squares / variance]
    gaps = abs(np.array(terms) @ np.where(halves, 1.0, -1.0).T).max(axis=(0, 2))
    return np.where(peaks[:, 0] > _LEAST_LOG_MASS, gaps, np.nan)


def _may_hide_a_peak(logs: Floats, noises: Floats) -> np.ndarray:
    """For each grid, whether the logarithms show signs of a peak between the points."""
    size = math.isqrt(len(noises))
    priors = normal.log_density(noises).sum(axis=1)
    priors = (priors - (logs + priors).max(axis=1, keepdims=True)).reshape(-1, size, size)
    logs = logs.reshape(priors.shape)
    heights = logs + priors
    is_near = (abs(noises) < _MIDDLE).all(axis=1).reshape(size, size)[2:-2, 2:-2]

    def shifted(values: Floats, down: int, across: int) -> Floats:
        return values[:, 2 + down : size - 2 + down, 2 + across : size - 2 + across]

    height, own = shifted(heights, 0, 0), shifted(logs, 0, 0)
    around = [shifted(heights, i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    is_top, found = height >= np.max(around, axis=0), np.zeros(height.shape, bool)
    # However low its flanks, a cusp may hold as much as the noises' own density there.
    cusp_matters = np.maximum(height, shifted(priors, 0, 0) + 5) > -_UNSEEN_AFAR
    for i, j in ((0, 1), (1, 0)):
        line = [shifted(heights, step * i, step * j) for step in (-2, -1, 1, 2)]
        # A summit. A bell that falls by so much on both sides rises by up to an eighth of it.
        drop = height - np.maximum(line[0], line[3])
        matters = np.where(is_near, height + drop > -_UNSEEN, height + drop / 4 > -_UNSEEN_AFAR)
        found |= is_top & matters & (drop > 2) & (drop < -IMPOSSIBLE / 2)
        # A cliff, on whose brink one may stand.
        bend = abs(line[3] - 3 * line[2] + 3 * height - line[1])
        found |= is_near & (bend > _CLIFF) & (np.maximum(height, line[2]) > -_UNSEEN)
        # A cusp of a heavy-tailed density. On the slope of the noises' own it is no summit.
        is_crest = own >= np.maximum(shifted(logs, i, j), shifted(logs, -i, -j))
        is_crest &= own > np.maximum(shifted(logs, 2 * i, 2 * j), shifted(logs, -2 * i, -2 * j)) + 1
        for way in (-1, 1):
            near, far = shifted(logs, way * i, way * j), shifted(logs, 2 * way * i, 2 * way * j)
            is_cusp = (own - near > np.maximum(near - far, 1)) & (near > IMPOSSIBLE / 2)
            found |= is_crest & is_cusp & cusp_matters
    return np.asarray(found.any(axis=(1, 2)))
