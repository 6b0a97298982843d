"""The posterior of a block's continuous nodes, as weighted points with a closed form at each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ...model import formula as formulas
from ...model.errors import QueryError
from ...model.families import POSITIVE_FAMILIES, parsed
from ...model.formula import Formula
from ...model.numbers import Floats, Indices
from ..existence import has_pole, log_size
from ..gaussian.mixture import Components, Mixture
from ..logarithms import log_ratio, log_sum
from .belief import GeneralMixture
from .block import IntegratedBlock
from .integrand import Evaluation
from .truncated import quietly

# A float cannot hold a smaller share of a combination.
_LIGHTEST = -680.0
# A moment that owes this share of itself to points so light has no limit.
_FAR, _FAR_SHARE = -300.0, 1e-3
# A pole is looked for this many SDs about the heaviest point, and where the weight is not far less.
_POLE_RADIUS, _POLE_DEPTH = 8.0, 32.0
_POLE_SEARCHES = 4


class GeneralBlock(IntegratedBlock):
    def joint(self, names: Sequence[str], log_posterior: Floats) -> Components:
        known = {name: self._evidence.values[name] for name in names if name not in self._targets}
        logs = log_posterior.reshape(-1, self.combinations)
        return GeneralComponents.of(self, names, known, logs)


@dataclass(frozen=True)
class GeneralComponents(Components):
    """The fields of `Components` hold each point's mean and SD, which is right up to degree 2."""

    block: IntegratedBlock
    known: Mapping[str, float]
    # Over the discrete nodes asked about, and the block's combinations.
    log_posterior: Floats
    # Each component's number among the block's points, and its share of its combination.
    picks: Indices
    log_shares: Floats

    is_gaussian: ClassVar[bool] = False

    @classmethod
    @quietly
    def of(
        cls,
        block: IntegratedBlock,
        names: Sequence[str],
        known: Mapping[str, float],
        log_posterior: Floats,
    ) -> "GeneralComponents":
        combinations, evaluation = block.point_combinations, block.solution.targets
        shares = log_ratio(block.log_weights, block.log_likelihood[combinations])
        picks = np.flatnonzero(shares > _LIGHTEST)
        centres = np.zeros((len(picks), len(names)))
        roots = np.zeros((*centres.shape, len(names)))
        for axis, name in enumerate(names):
            if name in known:
                centres[:, axis] = known[name]
            else:
                mean, variance = evaluation.moments(name)
                centres[:, axis], roots[:, axis, axis] = mean[picks], np.sqrt(variance[picks])
        logs = log_posterior[:, combinations[picks]] + shares[picks]
        ends = np.full(len(picks), np.inf)
        fields = tuple(names), logs, centres, np.zeros_like(centres), roots, -ends, ends
        return cls(*fields, block, known, log_posterior, picks, shares[picks])

    def mixture(self, name: str, combination: int = 0) -> Mixture | None:
        logs = self.log_weights[combination]
        if not (logs > -np.inf).any():
            return None
        if name in self.known:
            return Mixture.point(self.known[name])
        has_moment = partial(self.has_moment, name, log_weights=logs)
        # A check's moments are compared only with those that exist.
        exists = (lambda _: True) if self.block.is_check else has_moment
        return GeneralMixture(self.block, self, self.picks, name, logs, exists)

    @quietly
    def require_resolved_ends(
        self, formula: Formula, numbers: Mapping[str, Floats], log_weights: Floats
    ) -> None:
        """Raise if the formula tells apart values that are too near 0 or 1 for a float."""
        values = {**numbers, **dict(zip(self.names, self.centres.T, strict=True))}
        weights, outcomes = np.exp(log_weights), formulas.evaluate(formula, values)
        for name, node in self.block.visits.general.items():
            if name in self.names and name not in self.known and node.family in POSITIVE_FAMILIES:
                moved = np.where(values[name] < 1e-300, 1e-290, values[name])
                if node.family == "beta":
                    moved[moved > 1 - 3e-16] = 1 - 1e-13
                gaps = formulas.evaluate(formula, values | {name: moved}) - outcomes
                change, size = (weights * np.nan_to_num(abs(x), posinf=0) for x in (gaps, outcomes))
                if change.sum() > 1e-6 * size.sum():
                    raise QueryError(
                        f"{name} is often too near an end of its range for "
                        f"{formulas.formula_text(formula)} to be worked out."
                    )

    @cached_property
    def log_totals(self) -> Floats:
        """The components' weights, whatever the discrete nodes asked about."""
        return log_sum(self.log_weights, 0)

    @quietly
    def has_moment(self, name: str, power: int, log_weights: Floats) -> bool:
        """Whether the node's mean (`power` 1) or variance (2) exists."""
        if name in self.known or not power:
            return True
        axis = self.names.index(name)

        def sizes(mean: Floats, sd: Floats) -> Floats:
            return np.asarray(power * np.log(np.hypot(mean, sd if power == 2 else 0.0)))

        def sizes_of(evaluation: Evaluation) -> Floats:
            mean, variance = evaluation.moments(name)
            return sizes(mean, np.sqrt(variance))

        at_points = sizes(self.centres[:, axis], self.roots[:, axis, axis])
        converges = self._converges(at_points, log_weights)
        return converges and not self._has_pole([], sizes_of, {}, log_weights)

    @quietly
    def formula_has_moment(
        self, formula: Formula, numbers: Mapping[str, Floats], power: int, log_weights: Floats
    ) -> bool:
        """For plain points. `numbers` holds one value of each discrete node in the formula."""
        fixed = {**numbers, **{name: np.array(value) for name, value in self.known.items()}}
        values = fixed | dict(zip(self.names, self.centres.T, strict=True))

        def sizes(evaluation: Evaluation) -> Floats:
            return power * log_size(formula, fixed | evaluation.values)

        if not self._converges(power * log_size(formula, values), log_weights):
            return False
        return not self._has_pole(formulas.divisors(formula), sizes, fixed, log_weights)

    def _converges(self, log_sizes: Floats, log_weights: Floats) -> bool:
        counted = log_weights > -np.inf
        terms = (log_sizes + log_weights)[counted]
        if not (terms < np.inf).all():
            return False
        far = terms[self.log_shares[counted] < _FAR]
        return not len(far) or bool(log_sum(far) <= log_sum(terms) + math.log(_FAR_SHARE))

    def _has_pole(
        self,
        divisors: Sequence[Formula],
        log_sizes: Callable[[Evaluation], Floats],
        fixed: Mapping[str, Floats],
        log_weights: Floats,
    ) -> bool:
        points, integrand = self.block.solution.points, self.block.integrand
        rows = (row for node in self.block.visits.general.values() for row in node.rows)
        texts = dict.fromkeys(text for row in rows for text in row.values())
        divisors = [*divisors, *(d for text in texts for d in formulas.divisors(parsed(text)))]
        # These reach 0 only at the end of a tail, which is tested apart.
        positive = {
            formulas.Variable(name)
            for name, node in self.block.visits.general.items()
            if node.family in POSITIVE_FAMILIES
        }
        divisors = [divisor for divisor in divisors if divisor not in positive]
        if not divisors or self.block.is_exact or self.block.is_check:
            return False
        heavy = self.picks[np.argsort(-log_weights)[: np.count_nonzero(log_weights > -np.inf)]]
        firsts = np.sort(np.unique(points.owners[heavy], return_index=True)[1])

        def search(point: int) -> bool:
            start = points.noises[point]
            floor = points.logs[point] - start @ start / 2 - _POLE_DEPTH

            def evaluate(noises: Floats) -> Evaluation:
                return integrand.evaluate(np.full(len(noises), points.owners[point]), noises)

            def weighed(noises: Floats) -> Floats:
                sizes_of = evaluate(noises)
                counts = sizes_of.logs - (noises**2).sum(axis=1) / 2 > floor
                return np.where(counts, log_sizes(sizes_of) + sizes_of.logs, np.nan)

            ends = start - _POLE_RADIUS, start + _POLE_RADIUS
            return has_pole(
                divisors, lambda z: {**fixed, **evaluate(z).values}, weighed, start, *ends
            )

        return any(map(search, heavy[firsts[:_POLE_SEARCHES]].tolist()))
