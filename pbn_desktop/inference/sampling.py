"""Posteriors from weighted cases, for when an exact answer does not fit.

This is Rao-Blackwellised likelihood weighting. Only the discrete nodes are drawn (`drawing`), and
given a case each Gaussian block is solved in closed form, so readings, ranges and nodes of
variance 0 add almost no noise of their own.

Replicate 0 is the estimate. Any other weighs the same cases by random multipliers (a Bayesian
bootstrap), and adds about one effective case to every cell, so that a state that was never drawn
is not called certain to be 0. How the replicates scatter gives the error.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ..model.cache import BoundedCache
from ..model.errors import TooLargeError
from ..model.findings import Finding
from ..model.nodes import GaussianNode
from ..model.numbers import Floats
from ..model.progress import checkpoint
from .budget import SAMPLING_MEMORY, check_sampling_budget, poor_sample_warnings
from .discrete.plan import Scope
from .drawing import WeightedCases
from .evidence import combine
from .factor_graph import spread_table
from .gaussian.blocks import Block, block_groups, target_group
from .gaussian.mixture import CloudComponents, Mixture, SmoothedMixture
from .logarithms import effective_size, log, log_sum
from .memory import SolverMemory
from .prepared import Joint

# A block with no more combinations than this is solved for all of them, to steer the draws.
_GUIDE_LIMIT = 1024
# After the cases, a block gets this many arbitrary combinations, which stand for those never drawn.
_PROBES = 64
# How many effective cases they weigh together in a replicate.
_PROBE_CASES = 3
# A case with this share of a node's variance shows a tail that the sample cannot measure.
_HEAVY = 0.2

if TYPE_CHECKING:
    from .forward import ForwardCases


class NoSampleError(TooLargeError):
    """No case fits the findings. That is no proof that they are impossible."""


@dataclass(frozen=True)
class Weighted:
    """The cases' shares of the posterior in one replicate."""

    shares: Floats
    log_mass: float
    densities: int
    # How many independent cases the sample is worth.
    effective: float
    # What is added to every cell of a table.
    doubt: float


class Sample:
    """The cases for one set of findings."""

    def __init__(self, memory: SolverMemory, findings: Sequence[Finding]) -> None:
        self._memory, self._findings = memory, findings
        evidence = combine(memory.network, findings)
        self.evidence = replace(evidence, states=memory.only_states | evidence.states)
        self._groups: list[Scope] = []
        self._cases = self._draw()
        self._blocks: BoundedCache[tuple[Scope, Scope], Block] = BoundedCache(
            max(memory.budget, SAMPLING_MEMORY), lambda block: 8 * block.cells
        )
        # Filed under the block that has weights of its own, or else under the cases.
        self._totals: WeakKeyDictionary[object, tuple[Floats, int, float]] = WeakKeyDictionary()

    def _draw(self) -> "WeightedCases | ForwardCases":
        memory, evidence, (count, seed) = self._memory, self.evidence, self._memory.draws
        check_sampling_budget(count * (len(memory.sizes) + 200), memory.budget)
        self._groups = groups = block_groups(memory.network, evidence)
        whole = (memory.block(group, evidence, 0) for group in groups)
        guides = [
            block.likelihood
            for block in whole
            if block.is_exact and block.combinations <= _GUIDE_LIMIT and block.densities[1] is None
        ]
        return WeightedCases(memory, evidence, guides, count, seed)

    def block(self, members: Scope, targets: Scope = ()) -> Block:
        """A block, solved for each of the cases."""
        if (block := self._blocks.get((members, targets))) is None:
            cases, memory = self._cases, self._memory
            outline = memory.block(members, self.evidence, 0, targets)
            count, probing = cases.count + _PROBES, cases.random("\2")
            states = [
                np.append(drawn, probing.integers(size, size=_PROBES, dtype=drawn.dtype))
                for drawn, size in zip(cases.of(outline.scope), outline.shape, strict=True)
            ]
            block = outline.for_cases(states, count, cases.random)
            check_sampling_budget(8 * block.cells, memory.budget)
            self._blocks.put((members, targets), block)
        return block

    def weighted(self, replicate: int, block: Block | None = None) -> Weighted:
        """A `block` that draws noises of its own must be read with the weights that they give."""
        own = None if block is None or block.is_exact else block
        if (total := self._totals.get(own or self._cases)) is None:
            total = self._totals[own or self._cases] = self._total(own)
        logs, densities, effective = total
        peak = float(logs.max())
        weights, doubt = np.exp(logs - peak), 0.0
        if replicate:
            # No node's name can hold a control character.
            weights *= self._cases.random(f"\1{replicate}").exponential(size=len(weights))
            doubt = 1 / effective
        log_mass = peak + math.log(weights.mean())
        return Weighted(weights / weights.sum(), log_mass, densities, effective, doubt)

    def _total(self, own: Block | None) -> tuple[Floats, int, float]:
        """The cases' log weights, the readings that count as densities, and the effective size."""
        logs, counts = self._cases.log_weights, self._cases.densities.copy()
        others = [g for g in self._groups if own is None or g[0] not in own.members]
        for block in itertools.chain(map(self.block, others), [own] if own else []):
            checkpoint()
            logs = logs + block.log_likelihood[block.rows[:-_PROBES]]
            counts += block.density_counts[block.rows[:-_PROBES]]
        if not (logs > -np.inf).any():
            raise no_sample_error(self._memory.draws.samples, self._findings)
        least = int(counts[logs > -np.inf].min())
        logs = np.where(counts == least, logs, -np.inf)
        return logs, least, effective_size(logs)

    def probabilities(self, scope: Scope, weighted: Weighted) -> Floats:
        """Over unobserved discrete nodes."""
        shape = [self._memory.sizes[name] for name in scope]
        table = np.bincount(self._cells(scope), weighted.shares, math.prod(shape)) + weighted.doubt
        return np.asarray(table / table.sum()).reshape(shape)

    def log_posterior(self, block: Block, weighted: Weighted) -> Floats:
        """Over the block's rows."""
        drawn = np.bincount(block.rows[:-_PROBES], weighted.shares, block.combinations)
        shares = drawn + _probed(block, weighted)
        return log(shares / shares.sum())

    def joint(self, names: Scope, continuous: Scope, replicate: int) -> tuple[Joint, list[str]]:
        """As `FactorGraph.joints`, with what there is to warn of."""
        memory, fixed = self._memory, self.evidence.states
        scope = tuple(dict.fromkeys(name for name in names if name not in fixed))
        shape = [memory.sizes[name] for name in scope]
        block = None
        if continuous:
            block = self.block(target_group(memory.network, self.evidence, continuous), continuous)
        cells = math.prod(memory.sizes[name] for name in names)
        check_sampling_budget(32 * cells * (block.components if block else 1), memory.budget)
        weighted, components = self.weighted(replicate, block), None
        if block is None:
            logs = log(self.probabilities(scope, weighted))
            table = spread_table(logs, scope, names, memory.sizes, fixed)
        else:
            rows = block.combinations
            places = self._cells(scope) * rows + block.rows[:-_PROBES]
            shares = np.bincount(places, weighted.shares, math.prod(shape) * rows).reshape(-1, rows)
            shares = shares + weighted.doubt * shares.sum(axis=0) + _probed(block, weighted)
            logs, row = log(shares / shares.sum()).reshape(*shape, rows), "\0"
            sizes = memory.sizes | {row: rows}
            table = spread_table(logs, (*scope, row), (*names, row), sizes, fixed)
            components, table = block.joint(continuous, table), log_sum(table, -1)
        mass = weighted.log_mass, weighted.densities
        joint = Joint(*mass, table, components, is_exact=False, has_exact_block=False)
        return joint, self.warnings(weighted)

    def warnings(self, weighted: Weighted) -> list[str]:
        found = (
            poor_sample_warnings(self._memory.draws.samples, weighted.effective)
            + self._cases.warnings
        )
        network = self._memory.network
        for name in self.evidence.values:
            node = network[name]
            if isinstance(node, GaussianNode) and not node.variances.all():
                found.append(
                    f"{node.title} can have variance 0, so a rare case that fits its reading "
                    "exactly would outweigh all others, and the samples may have missed it."
                )
        return found

    def _cells(self, scope: Scope) -> np.ndarray:
        cells = np.zeros(self._cases.count, dtype=np.intp)
        for name, states in zip(scope, self._cases.of(scope), strict=True):
            cells = cells * self._memory.sizes[name] + states
        return cells


class ForwardSample(Sample):
    """Cases in which the continuous nodes are drawn too, so that no block is left to solve."""

    def _draw(self) -> "ForwardCases":
        from .forward import ForwardCases  # Imports scipy.

        memory, (count, seed) = self._memory, self._memory.draws
        per_case = len(memory.sizes) + 8 * len(memory.continuous) + 200
        check_sampling_budget(count * per_case, memory.budget)
        return ForwardCases(memory.network, self._findings, count, seed)

    # A sweep asks for the same replicate once for each node.
    _latest: tuple[int, Weighted] | None = None

    def weighted(self, replicate: int, block: Block | None = None) -> Weighted:
        if (latest := self._latest) is None or latest[0] != replicate:
            self._latest = latest = replicate, super().weighted(replicate)
        return latest[1]

    def joint(self, names: Scope, continuous: Scope, replicate: int) -> tuple[Joint, list[str]]:
        joint, warnings = super().joint(names, (), replicate)
        if not continuous:
            return joint, warnings
        count, cells = self._cases.count, joint.log_table.size
        check_sampling_budget(32 * cells * count, self._memory.budget)
        weighted, values = self.weighted(replicate), np.column_stack(self._cases.of(continuous))
        shares = np.tile(weighted.doubt * weighted.shares, (cells, 1))
        shares[self._cells(names), np.arange(count)] += weighted.shares
        shares, ends = shares / shares.sum(), np.full(count, np.inf)
        logs = log(shares)
        zeros = np.zeros(values.shape), np.zeros((*values.shape, 0))
        components = CloudComponents(continuous, logs, values, *zeros, -ends, ends)
        table = log(shares.sum(axis=1)).reshape(joint.log_table.shape)
        warnings += [] if replicate else _tail_warnings(continuous, values, weighted)
        return replace(joint, log_table=table, components=components), warnings

    def mixtures(self, names: Scope, replicate: int) -> tuple[dict[str, Mixture], list[str]]:
        """Of each continuous node by itself, with what there is to warn of."""
        weighted, found, warnings = self.weighted(replicate), {}, []
        kept = np.flatnonzero(weighted.shares)
        logs, zeros = np.log(weighted.shares[kept]), np.zeros(len(kept))
        ends = zeros - np.inf, zeros + np.inf
        for name, values in zip(names, self._cases.of(names), strict=True):
            checkpoint()
            found[name] = SmoothedMixture(logs, values[kept], zeros, zeros, *ends)
            warnings += [] if replicate else _tail_warnings((name,), values[:, None], weighted)
        return dict(found), warnings


def _tail_warnings(names: Scope, values: Floats, weighted: Weighted) -> list[str]:
    offsets = values - values[weighted.shares.argmax()]
    terms = (
        weighted.shares[:, None] * (offsets - (weighted.shares[:, None] * offsets).sum(axis=0)) ** 2
    )
    is_heavy = terms.max(axis=0) > _HEAVY * terms.sum(axis=0)
    return [
        f"One sample makes up much of the variance of {name}. Its tail is heavy, so its mean and "
        "variance are unreliable, and may not exist."
        for name in itertools.compress(names, is_heavy)
    ]


def _probed(block: Block, weighted: Weighted) -> Floats:
    counts = np.bincount(block.rows[-_PROBES:], minlength=block.combinations)
    return np.asarray(counts * (weighted.doubt * _PROBE_CASES / _PROBES))


def no_sample_error(count: int, findings: Sequence[Finding]) -> NoSampleError:
    listed = ", ".join(map(str, findings[:6])) + (", …" if len(findings) > 6 else "")
    return NoSampleError(
        f"None of the {count:,} samples fits {listed}. That may be impossible or only rare. "
        "Try more samples, or more memory for an exact answer."
    )
