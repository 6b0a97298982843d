"""Every node's belief at once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.findings import Finding, Interval
from ..model.nodes import DisplayNode
from ..model.numbers import Floats
from ..model.progress import checkpoint
from .beliefs import Belief, Beliefs, LevelBelief, StateBelief, belief_numbers
from .evidence import Evidence, Span, combine
from .gaussian.blocks import Block, split_blocks
from .gaussian.mixture import Mixture, SmoothedMixture
from .logarithms import effective_size, log_normalised
from .memory import indicator
from .prepared import Joint
from .sampling import ForwardSample, NoSampleError
from .solver import Run, Solver

# A block with more combinations is taken node by node, since each may depend on only a few.
_WHOLE_BLOCK_LIMIT = 4096


def marginals(solver: Solver, findings: Sequence[Finding]) -> Beliefs:
    """The belief of every node, but for a DD node that has no parent yet."""
    estimate = solver.estimate(
        lambda run: beliefs_in(run, findings),
        lambda found: np.concatenate([*map(belief_numbers, found.values()), [found.log_evidence]]),
    )
    if estimate.errors is None:
        return estimate.result
    beliefs = estimate.result
    ends = np.cumsum([len(belief_numbers(belief)) for belief in beliefs.values()])
    *parts, of_evidence = np.split(estimate.errors, ends)
    pairs = zip(beliefs, parts, strict=True)
    return replace(
        beliefs,
        method=estimate.method,
        errors={name: float(part.max()) for name, part in pairs if name in beliefs.errors},
        log_evidence_error=float(of_evidence[0]),
        warnings=estimate.warnings,
    )


def beliefs_in(run: Run, findings: Sequence[Finding]) -> Beliefs:
    """One pass, with no errors worked out. The run knows its method."""
    return _Sweep(run, findings).beliefs()


class _Solved(NamedTuple):
    evidence: Evidence
    mass: Joint
    # Of the unobserved discrete nodes, at least.
    probabilities: dict[str, Floats]
    # Of those continuous nodes that could be read together.
    mixtures: dict[str, Mixture]
    # The nodes that depend on something approximate.
    approximate: set[str]


def _mixtures(posteriors: Iterable[tuple[Block, Floats]]) -> dict[str, Mixture]:
    found = (pair for block, logs in posteriors for pair in block.mixtures(logs))
    return {name: mixture for name, mixture in found if mixture is not None}


class _Sweep:
    def __init__(self, run: Run, findings: Sequence[Finding]) -> None:
        self._run, self._network, self._findings = run, run.network, findings
        self._memory, run.is_sweep = run.solver.memory, True
        self._approximate: set[str] = set()
        # The continuous nodes whose beliefs are fine enough to give any range.
        self._resolved: set[str] = set()

    def beliefs(self) -> Beliefs:
        memory = self._memory
        evidence, mass, tables, mixtures, self._approximate = self._run.exactly_or_sampled(
            tuple(self._findings), self._propagated, self._sampled
        )
        for name, state in evidence.states.items():
            tables[name] = indicator(memory.sizes[name], state).values.copy()
        if memory.responses:
            tables |= self._loose([name for name in memory.sizes if name not in tables])
        found: dict[str, Belief] = {n: StateBelief(s, tables[n]) for n, s in memory.states.items()}
        found |= {name: Mixture.point(value) for name, value in evidence.values.items()}
        found |= mixtures
        found |= {name: self._alone(name) for name in memory.continuous if name not in found}
        for shown in memory.displays:
            parent = found[shown.parents[0]]
            assert isinstance(parent, Mixture)
            found[shown.name] = self._levels(shown, parent)
        self._run.note(mass)
        if memory.continuous:
            found = {name: found[name] for name in self._network.names if name in found}
        errors = dict.fromkeys(self._approximate & found.keys(), 0.0)
        log_evidence = mass.log_mass if self._findings else 0.0
        return Beliefs(found, log_evidence, mass.densities > 0, errors=errors)

    def _propagated(self) -> _Solved:
        run, memory = self._run, self._memory
        evidence, names = combine(self._network, self._findings), memory.continuous
        readings = evidence.values
        responses = memory.responses_above(evidence.nodes)
        read = {parent for name in responses for parent in self._network.parents(name)}
        is_dense = names and read.isdisjoint(memory.dense.places)
        if dense := memory.dense.given(evidence) if is_dense else None:
            names = [name for name in names if name not in memory.dense.places]
            evidence.values = {n: v for n, v in readings.items() if n not in dense.readings}
            evidence.log_scale += dense.log_likelihood
        graph = run.graph(evidence, self._findings)
        evidence = replace(graph.evidence, values=readings)
        solved = {block.members: block for block in graph.blocks}
        groups = self._groups(names, evidence)
        every = (
            solved.get(group) or memory.block(group, evidence, run.variant) for group in groups
        )
        known = evidence.states.keys() | readings.keys()
        # The blocks whose members can all be read from one sweep.
        blocks = [
            block
            for block in every
            if block.reads_every_member
            # A child with no finding can join exact blocks into one that is not.
            and (block.is_exact or known.issuperset(set(block.members) - graph.approximate))
            and (block.combinations <= _WHOLE_BLOCK_LIMIT or block.members in solved)
        ]
        log_mass, tables, logs = graph.solve_all([block.scope for block in blocks])
        mass = graph.labelled(log_mass, np.zeros(()), None)
        if dense:
            mass = replace(mass, densities=mass.densities + len(dense.readings))
        if log_mass == -math.inf:
            run.solver.require_possible(self._findings)
        # A query under the same findings is likely to follow, and starts by asking for this.
        if self._findings:
            run.file(mass, (), self._findings)
        mixtures = _mixtures(zip(blocks, logs, strict=True)) | (dense.mixtures if dense else {})
        self._resolved.update(n for block in blocks if block.is_exact for n in block.members)
        return _Solved(evidence, mass, tables, mixtures, set(graph.approximate))

    def _loose(self, names: Sequence[str]) -> dict[str, Floats]:
        """The discrete nodes below a threshold or logistic node that has no finding below it."""
        joints = self._run.joints([(name,) for name in names], self._findings)
        pairs = list(zip(names, joints, strict=True))
        self._approximate.update(name for name, joint in pairs if not joint.has_exact_table)
        return {name: np.exp(joint.log_table) for name, joint in pairs}

    def _sampled(self) -> _Solved:
        run = self._run
        run.solver.require_possible(self._findings)
        run.mark("sampled")
        sample = run.sample(self._findings)
        evidence, weighted = sample.evidence, sample.weighted(run.replicate)
        run.warn(sample.warnings(weighted))
        hidden = [name for name in self._memory.sizes if name not in evidence.states]
        tables = {}
        for index, name in enumerate(hidden):
            checkpoint(index / len(hidden))
            tables[name] = sample.probabilities((name,), weighted)
        names, groups = self._memory.continuous, []
        mixtures: dict[str, Mixture] = {}
        if isinstance(sample, ForwardSample):
            unread = tuple(name for name in names if name not in evidence.values)
            mixtures, warnings = sample.mixtures(unread, run.replicate)
            run.warn(warnings)
        elif names:
            groups = self._groups(names, evidence)
        blocks = (
            block for block in map(sample.block, groups) if block.is_gaussian and block.is_exact
        )
        mass = Joint(weighted.log_mass, weighted.densities, np.zeros(()), None, is_exact=False)
        posteriors = ((block, sample.log_posterior(block, weighted)) for block in blocks)
        approximate = set(self._network.names) - evidence.states.keys() - evidence.values.keys()
        return _Solved(evidence, mass, tables, mixtures | _mixtures(posteriors), approximate)

    def _groups(self, names: Sequence[str], evidence: Evidence) -> list[tuple[str, ...]]:
        if general := self._memory.general:
            # With no finding below them, these must not spoil the sweep of the nodes above.
            loose = self._network.descendants(general - self._network.ancestors(evidence.nodes))
            names = [name for name in names if name not in loose]
        if responses := self._memory.responses:
            loose = self._network.descendants(responses - evidence.responses)
            names = self._network.ordered({*names, *evidence.responses} - loose)
        groups = split_blocks(self._network, names, evidence.values)
        known = evidence.values.keys() | evidence.responses
        return [group for group in groups if not known.issuperset(group)]

    def _alone(self, name: str) -> Mixture:
        joint = self._run.joint((), self._findings, (name,))
        mixture = joint.components.mixture(name) if joint.components else None
        assert mixture is not None
        if joint.components and joint.components.resolves_target:
            self._resolved.add(name)
        is_loose = not joint.is_exact and self._memory.responses_above([name])
        if is_loose or not joint.has_exact_block:
            self._approximate.add(name)
        return mixture

    def _levels(self, node: DisplayNode, parent: Mixture) -> LevelBelief:
        edges = (-math.inf, *node.edges, math.inf)
        if parent.restricts_exactly and node.parents[0] not in self._approximate:
            logs, means, variances = parent.range_moments(edges)
        elif isinstance(parent, SmoothedMixture):
            self._approximate.add(node.name)
            logs, means, variances = parent.range_moments(edges)
            if self._run.replicate:
                # As for a state, a level that was never drawn is not certain to be 0.
                logs[1:-1] = np.logaddexp(logs[1:-1], -math.log(effective_size(parent.log_weights)))
        else:
            self._approximate.add(node.name)
            self._run.mark("numerical")
            logs, means, variances = self._range_moments(node.parents[0], parent, edges)
        shares = np.exp(log_normalised(logs))
        outside = float(shares[0] + shares[-1])
        probabilities = np.exp(log_normalised(logs[1:-1]))
        return LevelBelief(node.levels, probabilities, outside, means[1:-1], variances[1:-1])

    def _range_moments(
        self, name: str, belief: Mixture, edges: Sequence[float]
    ) -> tuple[Floats, Floats, Floats]:
        """From the belief where it is fine enough, and else with a range as one more finding."""
        found = np.full((3, len(edges) - 1), np.nan)
        if name in self._resolved:
            found[:] = belief.range_moments_by_rule(edges, self._run.variant)
        for index in np.flatnonzero(np.isnan(found[0])).tolist():
            found[:, index] = self._within(name, Span(edges[index], edges[index + 1]))
        return found[0], found[1], found[2]

    def _within(self, name: str, span: Span) -> tuple[float, float, float]:
        """The log probability of the span, and the mean and variance within it."""
        if span.low == span.high:
            return -math.inf, math.nan, math.nan
        whole = self._run.joint((), self._findings)
        try:
            part = self._run.joint((), [*self._findings, Interval(name, *span)], (name,))
        except NoSampleError:
            return -math.inf, math.nan, math.nan
        mixture = part.components.mixture(name) if part.components else None
        if mixture is None or part.densities > whole.densities:
            return -math.inf, math.nan, math.nan
        return part.log_mass - whole.log_mass, mixture.mean, mixture.variance
