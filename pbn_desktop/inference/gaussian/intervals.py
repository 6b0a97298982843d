"""Interval findings on correlated Gaussian nodes, by Genz's separation of variables.

The nodes are `mean + root @ noise` with a triangular root, so the findings bound the noises one
after another. The last noise is always left as a truncated normal, in closed form. Any before it
are replaced by weighted points, which is the only approximation in conditional-Gaussian inference.

Along each noise the integrand is a mixture of bells of one known width, so one Gauss-Legendre rule
of a size to match usually serves. But where a later node all but follows from the noises so far,
its edge is a thin layer that such a rule would step over, and each layer gets panels of its own.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.numbers import Floats
from ...model.progress import checkpoint
from ..evidence import Span
from ..integration_rules import legendre_rule, panel_rule, sobol_points, tanh_sinh_rule
from ..logarithms import log, log_normalised
from . import normal

# Up to this many nodes are integrated on panels; more, by quasi-random points.
_PANEL_LIMIT = 3
_SOBOL_POINTS = 2**13
# The Gauss-Legendre points of a panel: the most, and the fewest when the panels are many.
_MOST_POINTS, _FEWEST_POINTS = 36, 20
# A layer is thin below this SD, for panels and for quasi-random points.
_THIN, _THIN_FOR_POINTS = 0.3, 0.05
# A layer ends where a normal density has fallen as far as it does in so many SDs.
_LAYER_SDS = 7.5
# By variant, what a single rule leaves out is this many e-folds below the ranges' probability.
# The last check goes far out, where a formula such as exp(8*X) may have its weight.
_DEPTHS = (26.0, 25.0, 24.0, 70.0)
# A larger Gauss-Legendre rule is slow to make, and is laid in equal parts.
_LARGEST_RULE = 64


# The first four fields of `Pieces`, for one choice of spans.
_CutBox = tuple[Floats, Floats, Floats, Floats]
# From the nodes' centres so far, a noise's number and its bounds, to its points and log weights.
_Rule = Callable[[Floats, int, Floats, Floats], tuple[Floats, Floats]]


class _TooSteepError(Exception):
    """A single rule would take too many points."""


@dataclass(frozen=True)
class Pieces:
    """Axis 0 runs over the discrete combinations, and axis 1 over the pieces of each."""

    log_weights: Floats
    # The values of all noises but the last, on a third axis.
    points: Floats
    # The bounds of the last noise.
    low: Floats
    high: Floats
    # Whether the points lie close enough for any range of the target.
    resolves_target: bool = False


class _Layer(NamedTuple):
    """The values of one noise about which later nodes pass an edge of their ranges."""

    middle: Floats
    sd: Floats
    # The noise's likeliest value, given that they are on that edge.
    peak: Floats

    def ends(self, low: Floats, high: Floats) -> list[Floats]:
        """Its start, middle and end. Of a layer beyond the bounds, only a steeper tail is left."""
        middle = np.clip(self.middle, low, high)
        away, reach = np.abs(middle - self.middle), _LAYER_SDS * np.minimum(self.sd, 1.0)
        reach = reach**2 / np.maximum(np.hypot(away, reach) + away, 1e-300)
        return [middle - reach, middle, middle + reach]


def piece_count(spans: Sequence[Sequence[Span]]) -> int:
    """An upper bound on the pieces per discrete combination, known before any is made."""
    nodes, boxes = len(spans), math.prod(map(len, spans))
    if nodes > _PANEL_LIMIT:
        return boxes * _SOBOL_POINTS
    return boxes * math.prod(_PanelRule(spans, index, 0).most_points for index in range(nodes - 1))


def cut(
    mean: Floats,
    root: Floats,
    spans: Sequence[Sequence[Span]],
    box_logs: Floats,
    variant: int,
    uniforms: Floats | None = None,
    targets: int = 0,
) -> Pieces:
    """Restrict node `i` to `spans[i]`. Variant 0 is the best rule, and others check it.

    So many of the nodes are `targets`. Those that have no spans come last in `mean` and `root`.
    `box_logs` weigh each choice of spans, the last node's changing fastest.
    `uniforms`, by combination, point and noise, choose the points in place of any rule.
    """
    if not spans:
        zeros = np.zeros((len(mean), 1))
        return Pieces(zeros, np.zeros((len(mean), 1, 0)), zeros - np.inf, zeros + np.inf)
    # A formula of several targets may have a corner along a noise, which takes many points.
    if uniforms is None and 1 < len(spans) <= _PANEL_LIMIT and targets < 2:
        widths = _bell_widths(root)
        found = [
            _by_single_rules(mean, root, b, variant, widths) for b in itertools.product(*spans)
        ]
        if all(found):
            return _joined([part for part in found if part], box_logs, resolves_target=True)
    mean, root = mean[:, : len(spans)], root[:, : len(spans), : len(spans)]
    if uniforms is None and len(spans) > _PANEL_LIMIT:
        # Whole sets of points can agree exactly and all miss a step, so the checks lack a few.
        uniforms = sobol_points(_SOBOL_POINTS, len(spans) - 1, variant)[None, variant:]
    parts = [_cut_box(mean, root, box, variant, uniforms) for box in itertools.product(*spans)]
    return _joined(parts, box_logs, resolves_target=len(spans) == 1)


def _joined(parts: Sequence[_CutBox], box_logs: Floats, resolves_target: bool) -> Pieces:
    boxes = [(logs + weight, *rest) for (logs, *rest), weight in zip(parts, box_logs, strict=True)]
    logs, points, low, high = (np.concatenate(each, axis=1) for each in zip(*boxes, strict=True))
    return Pieces(logs, points, low, high, resolves_target)


def _bell_widths(root: Floats) -> Floats:
    """By combination and noise, its SD given the other noises before it and the nodes after it."""
    own = np.abs(np.diagonal(root, axis1=1, axis2=2))
    if not (own > 1e-6 * np.linalg.norm(root, axis=2)).all():
        return np.zeros(own.shape)
    return np.asarray(1 / np.linalg.norm(np.linalg.inv(root / own[:, :, None]), axis=1))


def single_rule_size(length: Floats, width: Floats, radius: Floats | float, variant: int) -> float:
    """The Gauss-Legendre points for bells of that width, or their tails out to `radius` SDs."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.where(length > 0, length / width, 0.0)
    size = np.maximum(1.9 * steps + 4, 2.4 * np.sqrt(steps * radius) + 2).max()
    return float(np.ceil(size * (1 - 0.02 * variant)) - variant * (size > 8))


def _by_single_rules(
    mean: Floats, root: Floats, box: Sequence[Span], variant: int, widths: Floats
) -> _CutBox | None:
    """One rule for each noise but the last; None if that would take more points than panels."""
    own = slice(len(box))
    mean, root = mean[:, own], root[:, own, own]
    if not widths.all():
        return None
    # The one point at the medians gives the probability roughly, and so how far out it may lie.
    rough = _in_turn(mean, root, box, _at_median)[0]
    radius = np.sqrt(2 * (_DEPTHS[variant] - rough))
    room = piece_count([[span] for span in box]) / 2

    def rule(_: Floats, index: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        nonlocal room
        start = np.clip(-radius, low, high)
        length = np.clip(radius, low, high) - start
        size = single_rule_size(length, widths[:, index, None], radius, variant)
        if not 1.15 * size <= room:
            raise _TooSteepError
        parts = math.ceil(size / _LARGEST_RULE)
        each = math.ceil(size / parts) + 4 * (parts > 1)
        nodes, weights = panel_rule(np.linspace(0, 1, parts + 1), each)
        room /= len(nodes)
        noise = start[..., None] + length[..., None] * nodes
        return noise, log(length)[..., None] + np.log(weights) + normal.log_density(noise)

    try:
        return _in_turn(mean, root, box, rule) if (radius < 40).all() else None
    except _TooSteepError:
        return None


def _at_median(_: Floats, index: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return _at_quantiles([], low, high, np.full(low.shape, 0.5))


def _cut_box(
    mean: Floats, root: Floats, box: Sequence[Span], variant: int, uniforms: Floats | None
) -> _CutBox:
    def rule(centres: Floats, index: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        layers = _layers(centres, root, box, index)
        if uniforms is not None:
            return _at_quantiles(layers, low, high, uniforms[..., index])
        return _on_panels(layers, low, high, _PanelRule([[span] for span in box], index, variant))

    return _in_turn(mean, root, box, rule, 1 if uniforms is None else uniforms.shape[1])


def _in_turn(
    mean: Floats, root: Floats, box: Sequence[Span], rule: _Rule, count: int = 1
) -> _CutBox:
    """Start from `count` points, and let the rule divide each along one noise after another."""
    log_weights = np.full((len(mean), count), -math.log(count))
    points = np.zeros((len(mean), count, 0))
    for index, span in enumerate(box):
        checkpoint()
        centres = mean[:, None, :] + points @ root[:, :, :index].transpose(0, 2, 1)
        low, high = bounds(centres[..., index], root[:, index, index, None], span)
        if index == len(box) - 1:
            break
        noise, weights = rule(centres, index, low, high)
        log_weights = (log_weights[..., None] + weights).reshape(len(mean), -1)
        points = np.concatenate(
            [points.repeat(noise.shape[-1], axis=1), noise.reshape(len(mean), -1, 1)], axis=2
        )
    return log_weights + normal.log_mass(low, high), points, low, high


def bounds(centre: Floats, loading: Floats, span: Span) -> tuple[Floats, Floats]:
    """The range of Z in which `centre + loading * Z` lies in the span."""
    moves = loading != 0
    divisor = np.where(moves, loading, 1.0)
    with np.errstate(over="ignore"):
        ends = (span.low - centre) / divisor, (span.high - centre) / divisor
    end = np.where(span.contains(centre), np.inf, 0.0)
    return np.where(moves, np.minimum(*ends), -end), np.where(moves, np.maximum(*ends), end)


def _layers(centres: Floats, root: Floats, box: Sequence[Span], index: int) -> list[_Layer]:
    """One for each edge of a later node and, of three nodes, each corner of the last two."""

    def layer(gap: Floats, loadings: Floats) -> _Layer:
        loading, rest = loadings[:, :1], np.linalg.norm(loadings[:, 1:], axis=1, keepdims=True)
        moves = np.abs(loading) > 1e-100 * (np.abs(gap) + rest)
        divisor, variance = np.where(moves, loading, np.inf), loading**2 + rest**2
        peak = gap * loading / np.where(variance > 0, variance, 1.0)
        return _Layer(gap / divisor, np.where(moves, rest / np.abs(divisor), np.inf), peak)

    gaps = {
        later: [edge - centres[..., later] for edge in box[later][:2] if math.isfinite(edge)]
        for later in range(index + 1, len(box))
    }
    found = [layer(gap, root[:, later, index:]) for later in gaps for gap in gaps[later]]
    if len(box) == _PANEL_LIMIT and index == 0:
        # The third node, with the second noise at the value that puts the second on its edge.
        own = root[:, 1, 1, None]
        slope = root[:, 2, 1, None] / np.where(own > 0, own, np.inf)
        for second, third in itertools.product(gaps[1], gaps[2]):
            corner = layer(third - slope * second, root[:, 2] - slope * root[:, 1])
            peak = np.linalg.pinv(root[:, 1:])[:, None, 0] * np.stack([second, third], axis=-1)
            found.append(corner._replace(peak=peak.sum(axis=-1)))
    return found


class _PanelRule:
    """A rule on (0, 1) that crowds at both ends, where the panels put every difficulty."""

    def __init__(self, spans: Sequence[Sequence[Span]], index: int, variant: int) -> None:
        self.variant, self._is_for_two = variant, len(spans) == 2
        edges = [
            max((sum(map(math.isfinite, span[:2])) for span in listed), default=0)
            for listed in spans[index + 1 :]
        ]
        panels = 4 + 3 * (sum(edges) + (math.prod(edges) if len(edges) == 2 else 0))
        self.most_points = max(_MOST_POINTS * (2 + 2 * sum(edges)), _FEWEST_POINTS * panels)
        if self._is_for_two:
            self.most_points = panels * len(self.for_each_of(panels)[0])

    def for_each_of(self, panels: int) -> tuple[Floats, Floats]:
        if self._is_for_two:
            # It takes more points, and resolves the steepest edge.
            return tanh_sinh_rule(0.05 * (1 + 0.2 * self.variant))
        count = min(_MOST_POINTS, self.most_points // panels)
        return legendre_rule(count - self.variant * (count // 12))


def _panels(cuts: Sequence[Floats], start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """Starts and stops along a last axis. Empty ones come last, if a neighbour needs the room."""
    ends = np.sort(np.clip([start, stop, *cuts], start, stop), axis=0)
    starts, stops = np.moveaxis(ends[:-1], 0, -1), np.moveaxis(ends[1:], 0, -1)
    is_empty = ~(starts < stops)
    order = is_empty.argsort(axis=-1, kind="stable")[..., : max((~is_empty).sum(axis=-1).max(), 1)]
    return np.take_along_axis(starts, order, -1), np.take_along_axis(stops, order, -1)


def _on_panels(
    layers: Sequence[_Layer], low: Floats, high: Floats, rule: _PanelRule
) -> tuple[Floats, Floats]:
    """Points for one noise, on panels that end wherever the integrand may peak or jump."""
    cuts = [np.zeros_like(low)]
    inside = np.clip([*cuts, *(layer.peak for layer in layers)], low, high)
    margin = 9.0 + rule.variant
    start = np.maximum(low, inside.min(axis=0) - margin)
    stop = np.minimum(high, inside.max(axis=0) + margin)
    # A peak far out stretches the panels, and the bell itself must not be lost in one of them.
    first, top, last = _Layer(cuts[0], cuts[0] + 1, cuts[0]).ends(low, high)
    cuts.append(np.where(top - start > 2 * (top - first), first, start))
    cuts.append(np.where(stop - top > 2 * (last - top), last, stop))
    for layer in layers:
        far_out = layer.peak - margin, layer.peak, layer.peak + margin
        broad = np.where(abs(layer.peak) > margin, far_out, (layer.peak, *[layer.middle] * 2))
        cuts += [*np.where(layer.sd < _THIN, layer.ends(low, high), broad)]
    starts, stops = _panels(cuts, start, stop)
    nodes, weights = rule.for_each_of(starts.shape[-1])
    widths = (stops - starts)[..., None]
    noise = starts[..., None] + widths * nodes
    log_weights = log(widths * weights) + normal.log_density(noise)
    return noise.reshape(*low.shape, -1), log_weights.reshape(*low.shape, -1)


def _at_quantiles(
    layers: Sequence[_Layer], low: Floats, high: Floats, uniforms: Floats
) -> tuple[Floats, Floats]:
    """A point for each uniform. Half of them go by mass, and half equally to each panel."""
    cuts = [
        np.where(is_thin, end, low)
        for layer in layers
        if (is_thin := layer.sd < _THIN_FOR_POINTS).any()
        for end in layer.ends(low, high)
    ]
    log_share = np.zeros(low.shape)
    if cuts:
        starts, stops = _panels(cuts, low, high)
        is_used = starts < stops
        is_used[..., 0] = True
        shares = np.exp(log_normalised(normal.log_mass(starts, stops)))
        shares += is_used / is_used.sum(axis=-1, keepdims=True)
        shares /= shares.sum(axis=-1, keepdims=True)
        before = shares.cumsum(axis=-1) - shares
        picks = ((before <= uniforms[..., None]) & is_used).sum(axis=-1, keepdims=True) - 1
        low, high, share, passed = (
            np.take_along_axis(each, picks, -1)[..., 0] for each in (starts, stops, shares, before)
        )
        uniforms, log_share = ((uniforms - passed) / share).clip(1e-12, 1 - 1e-12), np.log(share)
    noise = normal.quantiles(low, high, uniforms)
    return noise[..., None], (normal.log_mass(low, high) - log_share)[..., None]
