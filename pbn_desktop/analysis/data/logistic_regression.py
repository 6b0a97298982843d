"""Logistic regression by maximum likelihood: two states, ordered states, or unordered ones."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...model.errors import TooLargeError
from ...model.nodes import LogisticNode
from ...model.numbers import Floats
from ...model.progress import checkpoint

_MAX_STEPS = 100
_MAX_UNKNOWNS = 3000
# Standardised columns are collinear where their correlation matrix has an eigenvalue this small.
_COLLINEAR = 1e-11
# The count that keeps the coefficients finite under separation, unless another is given.
LEAST_PRIOR = 0.5


@dataclass(frozen=True, eq=False)
class LogisticLine:
    """The last axis of `intercepts` and `slopes` is the scores', as in a `LogisticNode`."""

    intercepts: Floats
    slopes: Floats
    cuts: tuple[float, ...]
    # Whether the likelihood has no maximum, so that imagined cases had to be added.
    is_separated: bool
    # How many of the design's columns the cases can tell apart.
    rank: int


def regress(design: Floats, counts: Floats, link: str, prior: float = 0.0) -> LogisticLine:
    """`design` has no constant column. `counts` has each row's cases of each state.

    Under separation, `prior` cases of every state are added for each coefficient, spread over the
    rows by leverage. With one discrete parent, that is `prior` in each cell of the table.
    """
    weights = counts.sum(axis=1)
    shares = weights / weights.sum()
    centres = shares @ design
    basis = _whitening(design - centres, centres, shares)
    white = (design - centres) @ basis
    if (white.shape[1] + 1) * (counts.shape[1] - 1 if link == "softmax" else 1) > _MAX_UNKNOWNS:
        raise TooLargeError(f"A logistic fit can have {_MAX_UNKNOWNS:,} coefficients at most.")
    states = counts.shape[1]
    model = _Unordered(white, states) if link == "softmax" else _Ordered(white, states, link)
    is_finite = bool(counts.any(axis=0).all())
    if is_finite:
        unknowns, is_finite = _maximise(model, counts / weights.sum())
    if not is_finite:
        leverages = shares * (1 + (white**2).sum(axis=1))
        padded = counts + (prior or LEAST_PRIOR) * leverages[:, None]
        unknowns, _ = _maximise(model, padded / padded.sum())
    intercepts, slopes, cuts = model.unpacked(unknowns)
    slopes = basis @ slopes
    return LogisticLine(intercepts - centres @ slopes, slopes, cuts, not is_finite, basis.shape[1])


def _whitening(centred: Floats, centres: Floats, shares: Floats) -> Floats:
    """What turns the columns into uncorrelated ones of variance 1. Collinear ones share a slope."""
    covariance = centred.T @ (centred * shares[:, None])
    sizes = np.sqrt(covariance.diagonal())
    varies = sizes > 1e-12 * np.abs(centres)
    scales = varies / np.where(varies, sizes, 1.0)
    spreads, axes = np.linalg.eigh(covariance * np.outer(scales, scales))
    kept = spreads > _COLLINEAR
    return np.asarray(scales[:, None] * axes[:, kept] / np.sqrt(spreads[kept]))


def _total(counts: Floats, logs: Floats) -> float:
    return float(counts[counts > 0] @ logs[counts > 0])


class _Model(Protocol):
    def start(self, shares: Floats) -> Floats: ...

    def logs(self, unknowns: Floats) -> Floats: ...

    def slope_and_information(
        self, unknowns: Floats, logs: Floats, counts: Floats
    ) -> tuple[Floats, Floats]: ...


def _maximise(model: _Model, counts: Floats) -> tuple[Floats, bool]:
    """Fisher scoring, and whether it found a maximum. The counts sum to 1.

    Under separation the steps stay long while the gains vanish.
    """
    unknowns = model.start(counts.sum(axis=0))
    logs = model.logs(unknowns)
    for _ in range(_MAX_STEPS):
        checkpoint()
        slope, information = model.slope_and_information(unknowns, logs, counts)
        step = np.linalg.solve(information + 1e-18 * np.eye(len(slope)), slope)
        if np.abs(step).max() < 1e-8:
            return unknowns + step, True
        if step @ slope < 1e-14:
            is_near = bool(np.abs(step).max() < 1e-4)
            return unknowns + step * is_near, is_near
        height = _total(counts, logs)
        while not _total(counts, logs := model.logs(unknowns + step)) >= height - 1e-15:
            step /= 2
            if not np.abs(step).max() > 1e-12:
                return unknowns, False
        unknowns = unknowns + step
    return unknowns, False


class _Ordered:
    """The unknowns are the cuts, then the slopes."""

    def __init__(self, design: Floats, states: int, link: str) -> None:
        self._design, self._cuts = design, states - 1
        names, cuts = tuple(map(str, range(states))), tuple(range(states - 1))
        self._node = LogisticNode("Y", names, 0.0, cuts=cuts, link=link)

    def start(self, shares: Floats) -> Floats:
        below, above = shares.cumsum()[:-1], shares[::-1].cumsum()[-2::-1]
        cuts = np.log(below / above) / (1 if self._node.link == "logit" else 1.8)
        return np.concatenate([cuts, np.zeros(self._design.shape[1])])

    def unpacked(self, unknowns: Floats) -> tuple[Floats, Floats, tuple[float, ...]]:
        cuts = unknowns[: self._cuts]
        return -cuts[:1], unknowns[self._cuts :, None], tuple((cuts - cuts[0]).tolist())

    def logs(self, unknowns: Floats) -> Floats:
        cuts = unknowns[: self._cuts]
        if not ((np.diff(cuts) > 0).all() and (np.abs(unknowns) < 1e50).all()):
            return np.full((len(self._design), self._cuts + 1), -np.inf)
        scores = self._design @ unknowns[self._cuts :, None]
        return replace(self._node, cuts=tuple(cuts)).log_probabilities_at(scores)

    def slope_and_information(
        self, unknowns: Floats, logs: Floats, counts: Floats
    ) -> tuple[Floats, Floats]:
        design, weights = self._design, counts.sum(axis=1, keepdims=True)
        gaps = unknowns[: self._cuts] - design @ unknowns[self._cuts :, None]
        if self._node.link == "logit":
            log_density = -np.logaddexp(0, gaps) - np.logaddexp(0, -gaps)
        else:
            log_density = -(gaps**2 + math.log(2 * math.pi)) / 2
        # The density at each cut, over the probabilities of the states on its two sides.
        below, above = np.exp(log_density - logs[:, :-1]), np.exp(log_density - logs[:, 1:])
        by_cut = counts[:, :-1] * below - counts[:, 1:] * above
        masses = weights * np.exp(log_density)
        own, shared = masses * (below + above), -masses[:, 1:] * above[:, :-1]
        sums = own + np.pad(shared, ((0, 0), (0, 1))) + np.pad(shared, ((0, 0), (1, 0)))
        beside = np.diag(shared.sum(axis=0), 1)
        mixed = -sums.T @ design
        slopes = design.T @ (design * sums.sum(axis=1, keepdims=True))
        return (
            np.concatenate([by_cut.sum(axis=0), -by_cut.sum(axis=1) @ design]),
            np.block([[np.diag(own.sum(axis=0)) + beside + beside.T, mixed], [mixed.T, slopes]]),
        )


class _Unordered:
    """The unknowns are an intercept and slopes for each state but the first, whose score is 0."""

    def __init__(self, design: Floats, states: int) -> None:
        self._design, self._scores = np.column_stack([np.ones(len(design)), design]), states - 1

    def start(self, shares: Floats) -> Floats:
        unknowns = np.zeros((self._scores, self._design.shape[1]))
        unknowns[:, 0] = np.log(shares[1:] / shares[0])
        return unknowns.ravel()

    def _coefficients(self, unknowns: Floats) -> Floats:
        return np.pad(unknowns.reshape(self._scores, -1).T, ((0, 0), (1, 0)))

    def unpacked(self, unknowns: Floats) -> tuple[Floats, Floats, tuple[float, ...]]:
        coefficients = self._coefficients(unknowns)
        return coefficients[0], coefficients[1:], ()

    def logs(self, unknowns: Floats) -> Floats:
        scores = self._design @ self._coefficients(unknowns)
        scores -= scores.max(axis=1, keepdims=True)
        return np.asarray(scores - np.log(np.exp(scores).sum(axis=1, keepdims=True)))

    def slope_and_information(
        self, unknowns: Floats, logs: Floats, counts: Floats
    ) -> tuple[Floats, Floats]:
        design, weights = self._design, counts.sum(axis=1)
        chances, size = np.exp(logs[:, 1:]), self._design.shape[1]
        information = np.empty((self._scores, size, self._scores, size))
        for one in range(self._scores):
            for other in range(one + 1):
                rest = -np.expm1(logs[:, one + 1]) if one == other else -chances[:, other]
                block = design.T @ (design * (weights * chances[:, one] * rest)[:, None])
                information[one, :, other] = information[other, :, one] = block
        slope = (counts[:, 1:] - weights[:, None] * chances).T @ design
        return slope.ravel(), information.reshape(len(unknowns), -1)
