"""Adaptive integration over a few standard normal noises, for many integrals at once.

Panels are halved while a Clenshaw-Curtis rule disagrees with the one embedded in it. The rule
includes a panel's ends, so no jump escapes. A narrow peak between two points escapes any rule, but
its logarithm shows from afar: a panel is also halved while its logarithms bend towards a summit.
"""

from collections.abc import Callable

import numpy as np

from ...model.numbers import Floats, Indices
from ...model.progress import checkpoint
from ..gaussian import normal
from ..integration_rules import clenshaw_curtis_rule
from ..logarithms import log
from .points import IMPOSSIBLE, LogIntegrand, Points, log_totals

_EDGES = np.array([2.2, 4.5, 8.0, 14.0, 37.0, 1e5])
# Over two noises, the checks start from fewer panels.
_FEW_EDGES = np.array([2.2, 4.5, 12.0, 1e5])
_ORDER = 12
# Of the embedded rule, on the innermost noise. The rule that is used does far better.
_TOLERANCE = 3e-7
# An inner integral that weighs little in the outer one may be looser by up to so many e-folds.
_MOST_SLACK = 8.0
_MAX_ROUNDS = 60
# Ends the halving of an integrand that is rough everywhere. The other variants then show its error.
_MAX_PANELS = 300
# A summit is climbed if it may come within this many e-folds of the total.
_WORTH_CLIMBING = 100.0
# A cliff in the logarithm is followed to a panel this narrow.
_NARROWEST_BRINK = 0.01
POINTS_PER_NOISE = 2 * len(_EDGES) * (_ORDER + 1)


def integrate(integrand: LogIntegrand, count: int, dimensions: int, variant: int) -> Points:
    """Variant 0 is the best rule. The others have other panels and are looser, to check it."""

    half = (_FEW_EDGES if variant and dimensions > 1 else _EDGES) * (1 - 0.04 * variant)
    edges = np.concatenate([-half[::-1], [0.013 + 0.11 * variant], half])
    # Roughly, the log of each whole integral, from the inner ones that are done.
    wholes = np.full(count, -np.inf)

    def nested(owners: Indices, outer: Floats, outer_volumes: Floats) -> Points:
        """One integral for each row of `outer`, over the noises that it leaves open."""
        if (left := dimensions - outer.shape[1]) == 0:
            logs = np.fmax(integrand(owners, outer), 1e10 * IMPOSSIBLE)
            return Points(np.arange(len(owners)), outer, np.zeros(len(owners)), logs)
        inner: list[Points] = []
        asked = 0

        def totals(rows: Indices, noises: Floats, volumes: Floats) -> Floats:
            nonlocal asked
            part = nested(owners[rows], np.column_stack([outer[rows], noises]), volumes)
            inner.append(Points(part.owners + asked, part.noises, part.log_volumes, part.logs))
            asked += len(rows)
            if left == 1:
                return part.logs
            found = log_totals(part.owners, part.log_volumes + part.logs, len(rows))
            np.maximum.at(wholes, owners[rows], found + volumes)
            return found

        def slack(found: Floats) -> Floats:
            """How far each integral's term lies below the largest in the outer sum."""
            largest = wholes.copy()
            np.maximum.at(largest, owners, found + outer_volumes)
            gaps = np.nan_to_num(largest[owners] - found - outer_volumes)
            return np.asarray(gaps.clip(0, _MOST_SLACK))

        tolerance = _TOLERANCE * (4 if variant else 1) * 10 ** (dimensions + left - 2)
        rows, log_volumes = _bisected(totals, len(owners), edges, tolerance, slack)
        places, noises, volumes, logs = (
            np.concatenate([getattr(part, field) for part in inner])
            for field in ("owners", "noises", "log_volumes", "logs")
        )
        kept = log_volumes[places] > -np.inf
        places = places[kept]
        return Points(rows[places], noises[kept], volumes[kept] + log_volumes[places], logs[kept])

    with np.errstate(all="ignore"):
        return nested(np.arange(count), np.zeros((count, 0)), np.zeros(count))


def _bisected(
    integrand: Callable[[Indices, Floats, Floats], Floats],
    count: int,
    edges: Floats,
    tolerance: float,
    slack: Callable[[Floats], Floats],
) -> tuple[Indices, Floats]:
    """Integrate over one noise. Return the integral and the log weight of each point evaluated."""
    nodes, weights, differences = clenshaw_curtis_rule(_ORDER)
    new_owners = np.arange(count).repeat(len(edges) - 1)
    new_starts, new_widths = np.tile(edges[:-1], count), np.tile(np.diff(edges), count)
    owners, panels, live = np.zeros(0, np.intp), np.zeros((5, 0)), np.zeros(0, bool)
    for round_ in range(_MAX_ROUNDS + 1):
        checkpoint()
        places = new_starts[:, None] + new_widths[:, None] * nodes
        priors = normal.log_density(places)
        volumes = np.log(new_widths[:, None] * weights) + priors
        logs = integrand(new_owners.repeat(len(nodes)), places.ravel(), volumes.ravel())
        logs = logs.reshape(places.shape) + priors
        peaks = logs.max(axis=1)
        heights = np.exp(logs - peaks[:, None]) * new_widths[:, None]
        masses, errors = peaks + log(heights @ weights), peaks + log(abs(heights @ differences))
        may_break = (abs(new_starts) < 7) & (new_widths > _NARROWEST_BRINK)
        summits = np.maximum(_summits(logs, nodes), np.where(may_break, _brinks(logs), -np.inf))
        made = new_starts, new_widths, masses, errors, summits
        owners, panels = np.append(owners, new_owners), np.hstack([panels, made])
        live = np.append(live, np.ones(len(new_owners), bool))
        starts, widths, masses, errors, summits = panels
        totals = log_totals(owners[live], masses[live], count)
        allowed, totals = (totals + slack(totals) + np.log(tolerance))[owners], totals[owners]
        split = (errors > allowed) & (masses > IMPOSSIBLE / 2)
        split |= summits > totals - _WORTH_CLIMBING
        split |= (
            (-np.inf < summits) & (summits < IMPOSSIBLE / 2) & (abs(starts) < 40) & (widths > 1e-9)
        )
        split &= live & (widths > 1e-13 * (1 + abs(starts)))
        split &= (np.bincount(owners[live], minlength=count) < _MAX_PANELS)[owners]
        if not split.any() or round_ == _MAX_ROUNDS:
            break
        live &= ~split
        new_owners, new_widths = np.tile(owners[split], 2), np.tile(widths[split] / 2, 2)
        new_starts = np.append(starts[split], starts[split] + widths[split] / 2)
    places = starts[:, None] + widths[:, None] * nodes
    volumes = log((live * widths)[:, None] * weights) + normal.log_density(places)
    return owners.repeat(len(nodes)), volumes.ravel()


def _brinks(logs: Floats) -> Floats:
    """As `_summits`, where a slope breaks off: a peak may stand between the last two points."""
    steps = np.diff(logs, axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    falls = np.maximum(-after - 5 * abs(before), before - 5 * abs(after))
    is_brink = (falls > 30) & (falls < -IMPOSSIBLE / 2)
    highest = np.where(is_brink, logs[:, 1:-1], -np.inf).max(axis=1)
    return np.asarray(np.where(highest > IMPOSSIBLE / 2, highest, -np.inf))


def _summits(logs: Floats, nodes: Floats) -> Floats:
    """How high each panel may rise between its points; -inf if they show it all."""
    best, panel = logs.argmax(axis=1), np.arange(len(logs))
    middle = best.clip(1, len(nodes) - 2)
    (x0, x1, x2), (y0, y1, y2) = zip(
        *((nodes[middle + step], logs[panel, middle + step]) for step in (-1, 0, 1)), strict=True
    )
    rise = (y1 - y0) / (x1 - x0)
    bend = ((y2 - y1) / (x2 - x1) - rise) / (x2 - x0)
    vertex = (x0 + x1) / 2 - rise / (2 * bend)
    top, peak = y0 + (vertex - x0) * (rise + bend * (vertex - x1)), logs[panel, best]
    # Beside an impossible point there is a jump, which the rule itself sees.
    alike = (np.minimum(np.minimum(y0, y1), y2) > IMPOSSIBLE / 2) | (peak < IMPOSSIBLE / 2)
    bends = (bend < 0) & (x0 < vertex) & (vertex < x2) & (top - peak > 0.05 + 1e-12 * abs(peak))
    sharp = (best == middle) & (peak - np.minimum(y0, y2) > 1 + 1e-12 * abs(peak)) & (peak > y2)
    # Generous, since the parabola is only a guess. Impossible points keep their own height.
    headroom = np.where(peak > IMPOSSIBLE / 2, 2 * (peak - np.minimum(y0, y2)), 0.0)
    return np.where(alike & (bends | sharp), peak + headroom, -np.inf)
