"""What observing a node might show: a finite list of outcomes, each with its probability."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, cast

import numpy as np

from ...inference.cubature import plain_points
from ...inference.discrete.plan import Scope
from ...inference.evidence import combine
from ...inference.gaussian.mixture import Components, Mixture
from ...inference.gaussian.score_block import ScoreComponents, ScoreMixture
from ...inference.integration_rules import panel_rule
from ...inference.prepared import Joint
from ...inference.sampling import NoSampleError
from ...inference.solver import Run
from ...model.errors import ModelError, QueryError
from ...model.findings import Finding, Interval, ValueIs
from ...model.network import Network
from ...model.nodes import DisplayNode, ThresholdNode
from ...model.numbers import Floats
from ...model.progress import checkpoint
from .mixture_outcomes import Outcomes, of_mixtures

if TYPE_CHECKING:
    from ...inference.general.posterior import GeneralComponents

Case = tuple[Finding, ...]

# By `Run.variant`: the ranges that a node which is not Gaussian is cut into, and how fast they
# widen in its tails.
_RANGES = (28, 17, 19, 21)
_WIDENING = (1.6, 2.4, 2.1, 1.9)
_TAIL_RANGES = 7
# By `Run.variant`: the points on each panel at which a density is taken.
_DENSITY_POINTS = (8, 7, 6, 5)
# A posterior of so many points is too slow to work out for each range, and fine enough to count.
_MANY_POINTS = 5000
# Outcomes that cannot be worked out are passed over if they hold less of the mass than this.
_NEGLIGIBLE = 1e-6


def of_states(
    run: Run, names: Sequence[str], cases: Sequence[Case], target: Scope
) -> list[Outcomes]:
    """Of many discrete nodes, from one propagation for each case."""
    joints = [run.joints([(name,) for name in names], case, target) for case in cases]
    return [
        Outcomes(
            np.exp([joint.log_table for joint in of_node]),
            np.array([_mean(of_node[0], state) for state in range(of_node[0].log_table.size)]),
        )
        for of_node in zip(*joints, strict=True)
    ]


def of_levels(run: Run, node: DisplayNode, cases: Sequence[Case], target: Scope) -> Outcomes:
    return _of_ranges(run, node.parents[0], node.edges, cases, target)


def of_readings(run: Run, name: str, cases: Sequence[Case], target: Scope) -> Outcomes:
    found = [run.joint((), case, (*target, name)).components for case in cases]
    parts = [each for each in found if each is not None]
    mixtures = [_mixture(each.mixture(name)) for each in parts]
    if any(isinstance(each, ScoreComponents) for each in parts):
        # Their components are the points of a rule, each of which would seem to tell too much.
        run.mark("numerical")
        integrated = _of_densities(run, name, mixtures, cases, target)
        # Each probe takes a solution of its own, so the checks have fewer.
        points = 2 if run.variant else 4
        return integrated or _tried(run, _probes(run, name, mixtures, cases, points), cases, target)
    if not all(each.is_gaussian for each in parts):
        if run.method != "sampled" and not any(map(_is_costly, parts)):
            run.mark("numerical")
            cuts = [*_cuts(run, mixtures), *_edges(run, name, cases)]
            return _of_ranges(run, name, cuts, cases, target)
        parts = [each if each.is_gaussian else plain_points(run, each) for each in parts]
        mixtures = [_mixture(Components.mixture(each, name)) for each in parts]
    elif run.method == "numerical" and any(mixture.point_masses() for mixture in mixtures):
        # These may be only the points of a rule, so the density must be asked for.
        return _tried(run, _probes(run, name, mixtures, cases, 4), cases, target)
    return of_mixtures(run, mixtures, parts[0])


def _of_densities(
    run: Run, name: str, mixtures: Sequence[Mixture], cases: Sequence[Case], target: Scope
) -> Outcomes | None:
    """All the readings at once, if the node has a density alone and a rule can find it."""
    places, widths = _panels(run, name, mixtures, cases, _DENSITY_POINTS[run.variant])
    chances, means = [], np.zeros(len(places))
    for mixture in mixtures:
        if mixture.point_masses():
            return None
        if not isinstance(mixture, ScoreMixture):
            chances.append(mixture.density(places) * widths)
        elif found := mixture.integrated_density(places, *target):
            chances.append(found[0] * widths)
            means = found[1]
        else:
            return None
    return Outcomes(np.array(chances), means)


def _is_costly(parts: Components) -> bool:
    has_many = len(parts.centres) >= _MANY_POINTS
    return has_many or (not parts.is_gaussian and cast("GeneralComponents", parts).block.is_costly)


def _mixture(mixture: Mixture | None) -> Mixture:
    assert mixture is not None, "every case is possible"
    return mixture


def _of_ranges(
    run: Run, name: str, edges: Iterable[float], cases: Sequence[Case], target: Scope
) -> Outcomes:
    """Falling below all the edges, or above them, is an outcome too."""
    ranges = pairwise(sorted({-math.inf, *edges, math.inf}))
    findings = [Interval(name, low, high, includes_low=True) for low, high in ranges]
    return _tried(run, [(finding, None) for finding in findings], cases, target)


def _cuts(run: Run, mixtures: Sequence[Mixture]) -> list[float]:
    """Coarser ranges tell less, so the variants show how much the finest still leave untold."""
    each = [mixture.plot_points(_RANGES[run.variant]) for mixture in mixtures]
    places = np.unique(np.concatenate(each))
    tails = np.ptp(places) / 4 * (_WIDENING[run.variant] ** np.arange(1, _TAIL_RANGES) - 1)
    # The checks are shifted, or a step just beside a cut would be missed alike by them all.
    inner = places[:: max(len(mixtures) // 2, 1)] + 1e-3 * run.variant * np.ptp(places)
    return [*(places[0] - tails).tolist(), *inner.tolist(), *(places[-1] + tails).tolist()]


def _edges(run: Run, name: str, cases: Sequence[Case]) -> list[float]:
    """Where findings, or the states of a threshold node, cut the node's density off."""
    spans = (span for case in cases for span in combine(run.network, case).spans.get(name, ()))
    edges = [edge for span in spans for edge in span[:2] if math.isfinite(edge)]
    return edges + threshold_cuts(run.network, name)


def threshold_cuts(network: Network, name: str) -> list[float]:
    """The cuts of all the threshold nodes on a continuous node."""
    children = map(network.__getitem__, network.children(name))
    return [cut for child in children if isinstance(child, ThresholdNode) for cut in child.cuts]


def _mean(joint: Joint, state: int = 0) -> float:
    parts = joint.components
    mixture = parts.mixture(parts.names[0], state) if parts else None
    return 0.0 if mixture is None else mixture.mean


def _tried(
    run: Run, outcomes: Sequence[tuple[Finding, float | None]], cases: Sequence[Case], target: Scope
) -> Outcomes:
    """Enter each finding in turn. A reading that stands for a range comes with its width."""
    chances, means = np.zeros((len(cases), len(outcomes))), np.zeros(len(outcomes))
    for row, case in enumerate(cases):
        whole, failure = run.joint((), case), None
        for column, (finding, width) in enumerate(outcomes):
            checkpoint()
            try:
                part = run.joint((), (*case, finding), target)
            except NoSampleError:
                continue
            except (ModelError, QueryError) as error:
                # Far out in a tail, a formula may leave its domain.
                failure = error
                continue
            if part.densities == whole.densities + (width is not None):
                chances[row, column] = math.exp(part.log_mass - whole.log_mass) * (width or 1.0)
                means[column] = _mean(part)
        if failure is not None and chances[row].sum() < 1 - _NEGLIGIBLE:
            raise failure
    return Outcomes(chances, means)


def _probes(
    run: Run, name: str, mixtures: Sequence[Mixture], cases: Sequence[Case], points: int
) -> list[tuple[Finding, float | None]]:
    """Readings across the node's range, and at those values that may have a mass of their own."""
    places, widths = _panels(run, name, mixtures, cases, points)
    fixed = {value for m in mixtures for value, mass in m.point_masses().items() if mass > 1e-3}
    weighed = [*zip(places.tolist(), widths.tolist(), strict=True), *((v, None) for v in fixed)]
    return [(ValueIs(name, value), width) for value, width in weighed]


def _panels(
    run: Run, name: str, mixtures: Sequence[Mixture], cases: Sequence[Case], points: int
) -> tuple[Floats, Floats]:
    """A quadrature rule across the node's range, with so many points on each panel."""
    steps = np.array([-16, -8, -4.5, -2.5, -1, 0, 1, 2.5, 4.5, 8, 16]) * (1 - 0.07 * run.variant)
    ends = [mixture.mean + mixture.sd * step for mixture in mixtures for step in steps]
    return panel_rule(np.unique([*ends, *_edges(run, name, cases)]), points)
