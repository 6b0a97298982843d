"""Response nodes: threshold and logistic nodes, whose states respond to continuous parents.

One has no table. It is a member of its parents' block, where it weighs each value of theirs by the
probability of its state, and it stands in the block's scope beside its discrete parents.
"""

from collections.abc import Container, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..model.nodes import LogisticNode, ThresholdNode
from ..model.numbers import Floats, Indices
from .evidence import Span
from .gaussian import normal
from .logarithms import log, log_add

ResponseNode = ThresholdNode | LogisticNode


def band(node: ThresholdNode, states: Indices) -> Span:
    """The parent's range in each of the states."""
    edges = np.array(node.edges)
    return Span.of_arrays(edges[states], edges[states + 1], True, False)


def free_scores(node: LogisticNode, scores: Floats) -> Floats:
    """The scores that matter, on the last axis: unordered states only by their differences."""
    return scores if node.is_ordered else scores[..., 1:] - scores[..., :1]


def score_slopes(node: LogisticNode, hidden: Container[str]) -> list[dict[str, float]]:
    """For each of the `free_scores`, its weight on each of the `hidden` continuous parents."""
    pairs = zip(node.parents, node.terms, strict=True)
    slopes = {name: free_scores(node, term) for name, term in pairs if name in hidden}
    count = len(free_scores(node, node.intercepts))
    return [{name: float(row[index]) for name, row in slopes.items()} for index in range(count)]


def known_scores(node: LogisticNode, given: Mapping[str, ArrayLike], count: int) -> Floats:
    """The `free_scores` of `count` cases, less the terms of continuous parents not `given`."""
    scores = free_scores(node, node.scores({name: given.get(name, 0.0) for name in node.parents}))
    return np.broadcast_to(scores, (count, scores.shape[-1]))


def log_chance(node: LogisticNode, scores: Floats, states: Indices) -> Floats:
    """Of the states, at the `free_scores`. The states have as many axes as the result."""
    if not node.is_ordered:
        scores = np.concatenate([np.zeros((*scores.shape[:-1], 1)), scores], axis=-1)
        return np.take_along_axis(node.log_probabilities_at(scores), states[..., None], -1)[..., 0]
    # Only the one state is worked out, since this is most of the time of a large grid.
    edges, zero = np.array([-np.inf, *node.cuts, np.inf]), np.zeros(())
    low, high = edges[states] - scores[..., 0], edges[states + 1] - scores[..., 0]
    if node.link == "probit":
        return normal.log_mass(low, high)
    widths = np.log(-np.expm1(-np.diff(edges)))[states]
    return np.asarray(widths - log_add(zero, -high) - log_add(zero, low))


def known_log_chance(node: ResponseNode, given: Mapping[str, ArrayLike], states: Indices) -> Floats:
    """Of the states, when every parent is `given`."""
    if isinstance(node, LogisticNode):
        return log_chance(node, known_scores(node, given, len(states)), states)
    return log(band(node, states).contains(np.asarray(given[node.parents[0]])).astype(float))
