"""What a solver keeps between calculations: tables, blocks, and the last propagation."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple, assert_never

import numpy as np

from ..model.cache import BoundedCache
from ..model.network import Network
from ..model.nodes import (
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    ThresholdNode,
)
from .budget import Draws
from .discrete.arithmetic import Factor, measured
from .discrete.gates import gate_factors
from .discrete.plan import Plan, Scope
from .discrete.planning import make_plan
from .discrete.propagation import Propagated, propagate
from .evidence import Evidence
from .gaussian.blocks import Block
from .gaussian.dense import DensePart
from .gaussian.score_block import ScoreBlock
from .prepared import Prepared

# Messages are kept for the next run only if they fit this many times in the budget.
_KEPT_SHARE = 4
_MAX_BLOCK_CELLS = 4_000_000
# What a block's Python objects weigh for each member, in floats.
_MEMBER_CELLS = 400
# General blocks cost far more to work out, and a sampled one serves every replicate.
_MAX_GENERAL_CELLS = 30_000_000
# The least that one counts for, so that no more than 500 are kept.
_MIN_GENERAL_CELLS = 60_000


class _WholeRun(NamedTuple):
    """The last run of the whole network's plan, and the nodes that edits have reached since."""

    solved: Propagated
    weights: Mapping[str, Factor]
    likelihoods: list[Factor]
    edited: frozenset[str] = frozenset()


class SolverMemory:
    def __init__(
        self, network: Network, budget: int, previous: "SolverMemory | None", draws: Draws
    ) -> None:
        self.network, self.budget, self.draws = network, budget, draws
        self.prepared: Prepared = Prepared(network, previous.prepared if previous else None)
        # The discrete nodes by kind: with a table, with a gate alone, threshold or logistic.
        self.discrete: dict[str, DiscreteNode] = {}
        self.gates: dict[str, GateNode] = {}
        self.responses: set[str] = set()
        self.general: set[str] = set()
        self.displays: list[DisplayNode] = []
        for node in network:
            match node:
                case DiscreteNode():
                    self.discrete[node.name] = node
                case GateNode():
                    self.gates[node.name] = node
                case ThresholdNode() | LogisticNode():
                    self.responses.add(node.name)
                case ContinuousNode():
                    self.general.add(node.name)
                case DisplayNode():
                    if node.parents:
                        self.displays.append(node)
                case GaussianNode():
                    pass
                case _:
                    assert_never(node)
        self.states = {node.name: node.state_names for node in network if node.is_discrete}
        self.sizes = {name: len(states) for name, states in self.states.items()}
        # A node with one state is as good as observed, and must not use up an array axis.
        self.only_states = {name: 0 for name, size in self.sizes.items() if size == 1}
        self.continuous = [name for name in network.ordered() if network[name].is_continuous]
        self._last: _WholeRun | None = None
        if previous is not None and (last := previous._last):
            self._last = last._replace(edited=last.edited | self.prepared.renewed)
        self._tables: dict[str, Factor] = {}
        self._chains: dict[str, list[Factor]] = {}
        self._blocks: BoundedCache[Hashable, Block] = BoundedCache(
            _MAX_BLOCK_CELLS, lambda block: block.cells + _MEMBER_CELLS * len(block.members)
        )
        self._general_blocks: BoundedCache[Hashable, Block] = BoundedCache(
            _MAX_GENERAL_CELLS, lambda block: max(block.kept_cells, _MIN_GENERAL_CELLS)
        )
        self._whole_plan: tuple[Hashable, Plan] | None = None
        self._earlier_plan: Plan | None = None
        if previous is not None:
            planned = previous._whole_plan
            self._earlier_plan = planned[1] if planned else previous._earlier_plan
            self._blocks = previous._blocks.copy()
            self._general_blocks = previous._general_blocks.copy()
            for name, factor in list(previous._tables.items()):
                now, before = self.discrete.get(name), previous.discrete[name]
                if now and now.table is before.table and now.parents == before.parents:
                    family = (*now.parents, name)
                    if all(self.sizes[n] == previous.sizes[n] for n in family):
                        self._tables[name] = factor

    def table(self, name: str) -> Factor:
        """A node's table, as the same object until it is edited."""
        if name not in self._tables:
            self._make_tables([name])
        return self._tables[name]

    def _make_tables(self, names: Iterable[str]) -> None:
        """Measuring many tables together takes little longer than one."""
        nodes = [self.discrete[n] for n in names if n in self.discrete and n not in self._tables]
        scopes = [(*node.parents, node.name) for node in nodes]
        if self.only_states:
            scopes = [tuple(n for n in scope if n not in self.only_states) for scope in scopes]
        size = self.sizes.__getitem__
        pairs = zip(nodes, scopes, strict=True)
        tables = [node.table.reshape(tuple(map(size, scope))) for node, scope in pairs]
        self._tables.update(zip([n.name for n in nodes], measured(scopes, tables), strict=True))

    def sliced_table(self, name: str, states: Mapping[str, int]) -> Factor:
        return _sliced(self.table(name), states)

    def _chain(self, name: str) -> list[Factor]:
        if name not in self._chains:
            node = self.gates[name]
            factors = gate_factors(node) if name not in self.only_states else []
            self._chains[name] = [_sliced(factor, self.only_states) for factor in factors]
        return self._chains[name]

    @property
    def needs_forward_sample(self) -> bool:
        """Whether some discrete node has no table to be drawn from."""
        return bool(self.responses or self.gates)

    def responses_above(self, names: Iterable[str]) -> frozenset[str]:
        if not self.responses:
            return frozenset()
        return frozenset(self.responses & self.network.ancestors(names))

    def factors(self, names: Collection[str], evidence: Evidence) -> list[Factor]:
        """The nodes' tables with observed states sliced out, and the other discrete findings.

        A response node has none, since it enters through its block.
        """
        self._make_tables(names)
        tables = [
            self.sliced_table(name, evidence.states) for name in names if name in self.discrete
        ]
        for name in filter(self.gates.__contains__, names if self.gates else ()):
            tables += [_sliced(factor, evidence.states) for factor in self._chain(name)]
        return tables + [Factor((name,), weights) for name, weights in evidence.weights.items()]

    @cached_property
    def all_tables(self) -> list[Factor]:
        self._make_tables(self.discrete)
        chains = chain.from_iterable(map(self._chain, self.gates))
        return [*map(self._tables.__getitem__, self.discrete), *chains]

    @cached_property
    def dense(self) -> DensePart:
        return DensePart(self.network, self.continuous)

    @cached_property
    def variables(self) -> list[str]:
        return [name for name in self.sizes if name not in self.only_states]

    def whole_plan(self, factors: Sequence[Factor], wanted: Sequence[Scope]) -> Plan:
        """For all the tables and more `factors`: each of the `variables`, and then `wanted`."""
        key = tuple(factor.scope for factor in factors), tuple(wanted)
        if (last := self._whole_plan) is None or last[0] != key:
            scopes = [factor.scope for factor in (*self.all_tables, *factors)]
            wanted = [*((name,) for name in self.variables), *wanted]
            more = [*factors, *self.all_tables[len(self.discrete) :]]
            axes = (zip(factor.scope, factor.values.shape, strict=True) for factor in more)
            sizes = dict(chain.from_iterable(axes)) | self.sizes
            earlier = last[1] if last else self._earlier_plan
            self._whole_plan = last = key, make_plan(scopes, wanted, sizes, earlier)
        return last[1]

    def run_whole(self, plan: Plan, factors: Sequence[Factor], evidence: Evidence) -> Propagated:
        """Findings enter as weights, so one plan and most of its messages serve them all."""
        weights = {name: _weights(tuple(w.tolist())) for name, w in evidence.weights.items()}
        for name, state in evidence.states.items():
            if name not in self.only_states:
                weights[name] = indicator(self.sizes[name], state)
        last, outdated = self._last, None
        # Under the same evidence, an edit that is above none of it reaches only its descendants.
        if (
            last
            and (last.weights, last.likelihoods) == (weights, list(factors))
            and last.edited.isdisjoint(evidence.states.keys() | evidence.weights.keys())
        ):
            outdated = [index for index, name in enumerate(self.variables) if name in last.edited]
            outdated += range(len(self.variables), len(plan.wanted))
        earlier = last.solved if last else None
        solved = propagate(plan, [*self.all_tables, *factors], weights, earlier, outdated)
        is_kept = _KEPT_SHARE * plan.bytes <= self.budget
        self._last = _WholeRun(solved, weights, list(factors)) if is_kept else None
        return solved

    def block(
        self, members: Scope, evidence: Evidence, variant: int, asked: Sequence[str] = ()
    ) -> Block:
        """The same object, with all that it has worked out, while nothing that it reads changes.

        It reads the nodes `asked` for too, even observed ones that are not among its members.
        """
        network, states, values = self.network, evidence.states, evidence.values
        read = [n for name in members for n in (name, *network[name].parents)] + [*asked]
        spans, logs = evidence.spans, evidence.span_logs
        known = tuple([(states.get(n), values.get(n), spans.get(n), logs.get(n)) for n in read])
        key = tuple(map(self.prepared.stamp, members)), known, variant, tuple(asked)
        targets = tuple(name for name in asked if name not in values)
        if self.general.isdisjoint(members) and not self.responses.isdisjoint(members):
            # The variants all share one block.
            label = (*key[:2], None, key[3])
            if not isinstance(scored := self._general_blocks.get(label), ScoreBlock):
                scored = ScoreBlock(network, members, evidence, targets)
                self._general_blocks.put(label, scored)
            if scored.is_workable:
                return scored.varied(variant)
        elif self.general.isdisjoint(members):
            if (kept := self._blocks.get(key)) is None:
                kept = self._blocks.put(key, Block(network, members, evidence, variant, targets))
            return kept
        from .general.posterior import GeneralBlock  # Imports scipy.

        shared = (*key[:2], self.draws, key[3])
        if not isinstance(block := self._general_blocks.get(shared), GeneralBlock):
            block = GeneralBlock(network, members, evidence, targets, self.draws)
            if not block.is_exact:
                self._general_blocks.remeasure()
                if asked and isinstance(plain := self.block(members, evidence, 0), GeneralBlock):
                    block.share_points(plain)
            self._general_blocks.put(shared, block)
        return block.varied(variant)


def _sliced(whole: Factor, states: Mapping[str, int]) -> Factor:
    if states.keys().isdisjoint(whole.scope):
        return whole
    values = whole.values[(*(states.get(n, slice(None)) for n in whole.scope), ...)]
    scope = tuple(n for n in whole.scope if n not in states)
    return Factor(scope, values, known_exponent=whole.exponent)


@lru_cache(maxsize=1024)
def _weights(weights: tuple[float, ...]) -> Factor:
    return Factor((), np.array(weights))


@lru_cache(maxsize=4096)
def indicator(size: int, state: int) -> Factor:
    """The weights of an observed state, as the same object each time."""
    values = np.zeros(size)
    values[state] = 1.0
    values.flags.writeable = False
    return Factor((), values, known_exponent=0)
