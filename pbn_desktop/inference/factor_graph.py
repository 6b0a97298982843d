"""A network and its evidence reduced to discrete factors, from which posteriors are read."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..model.network import closure
from ..model.numbers import Floats
from ..model.progress import checkpoint
from .budget import SAMPLING_MEMORY, check_budget
from .discrete.arithmetic import Factor
from .discrete.contraction import PLANNING_COST
from .discrete.plan import Plan, Scope
from .discrete.planning import make_plan
from .discrete.propagation import Propagated, propagate
from .evidence import Evidence
from .gaussian.blocks import Block, block_groups, target_group
from .gaussian.mixture import Components
from .memory import SolverMemory
from .prepared import Joint

# A plan for these findings alone is tried once the whole plan costs this many plannings.
_WORTH_SLICING = 3


class FactorGraph:
    """The unobserved nodes of `continuous` are kept in one block, so that their joint is known."""

    def __init__(
        self,
        memory: SolverMemory,
        evidence: Evidence,
        variant: int,
        continuous: Sequence[str] = (),
        replicate: int = 0,
        discrete: Iterable[str] = (),
        before_solving: Callable[[Sequence[Block]], None] | None = None,
    ) -> None:
        """A threshold or logistic node takes part if it is above the evidence or a node named."""
        self._memory, self._continuous = memory, continuous
        self._network, self._budget = memory.network, memory.budget
        if memory.only_states:
            evidence = replace(evidence, states=memory.only_states | evidence.states)
        if memory.responses and evidence.log_scale > -math.inf:
            named = [*self._observed(evidence), *continuous, *discrete]
            evidence = replace(evidence, responses=memory.responses_above(named))
        self.evidence = evidence
        self._sizes = memory.sizes
        # What the continuous evidence says of the discrete nodes.
        self._likelihoods: list[Factor] = []
        self.operations = 0
        self.densities = 0
        groups = block_groups(self._network, evidence)
        self.blocks = [memory.block(g, evidence, variant).replicated(replicate) for g in groups]
        self._target_block: Block | None = None
        if evidence.log_scale == -math.inf:
            # A contradiction takes no solving, and must not be left to sampling.
            self._budget = max(memory.budget, SAMPLING_MEMORY)
        elif continuous:
            members = target_group(self._network, evidence, continuous)
            target = memory.block(members, evidence, variant, continuous).replicated(replicate)
            target.require_few_combinations()
            check_budget(8 * target.cells, self._budget)
            self._target_block = target
            self.blocks = [target if target.stands_for(b) else b for b in self.blocks]
        if evidence.log_scale > -math.inf:
            if before_solving:
                before_solving([*self.blocks, *filter(None, [self._target_block])])
            if self.blocks:
                self._absorb_blocks()

    def _observed(self, evidence: Evidence) -> list[str]:
        return [name for name in evidence.nodes if name not in self._memory.only_states]

    @cached_property
    def approximate(self) -> set[str]:
        """The nodes that are not d-separated from the blocks that have no closed form."""
        blocks = [block for block in self.blocks if not block.is_exact]
        if not blocks:
            return set()
        network, fixed = self._network, self.evidence.states.keys() | self.evidence.values.keys()

        def moral_neighbours(name: str) -> set[str]:
            families = (c for c in (name, *network.children(name)) if c in self._informed)
            return {n for child in families for n in (child, *network.parents(child))} - fixed

        inside = {name for block in blocks for name in (*block.members, *block.scope)} - fixed
        joined = closure(inside, moral_neighbours)
        return closure(joined, lambda name: set(network.children(name)) - fixed)

    def labelled(
        self, log_mass: float, table: Floats, components: Components | None, names: Scope = ()
    ) -> Joint:
        """The joint, labelled as exact, numerical or sampled by how its blocks were solved."""
        target = self._target_block
        # A plain contradiction solves none.
        solved = self.evidence.log_scale > -math.inf
        blocks = [*self.blocks, target] if solved else []
        inexact = [block for block in blocks if block and not block.is_exact]
        return Joint(
            log_mass,
            self.densities,
            table,
            components,
            not inexact,
            self.operations,
            any(block.is_sampled for block in inexact),
            tuple(warning for block in inexact for warning in block.warnings),
            target is None or target.is_exact,
            not inexact or (target is None and self.approximate.isdisjoint(names)),
        )

    def solve(self, scopes: Sequence[Scope]) -> Propagated:
        """The posterior over each scope of unobserved discrete nodes."""
        if self.evidence.log_scale == -math.inf:
            return Propagated(-math.inf)
        return self._run(*self._sliced(scopes))

    def solve_all(self, scopes: Sequence[Scope]) -> tuple[float, dict[str, Floats], list[Floats]]:
        """The mass, the probabilities of each unobserved node, and the logs over `scopes`.

        It leaves out the nodes below a threshold or logistic node that takes no part.
        """
        memory, evidence = self._memory, self.evidence
        if evidence.log_scale == -math.inf:
            return -math.inf, {}, []
        read, plan = memory.variables, None
        if memory.responses:
            loose = self._network.descendants(memory.responses - evidence.responses)
            read = [name for name in read if name not in loose]
        else:
            plan = memory.whole_plan(self._likelihoods, scopes)
            if plan.bytes > self._budget:
                plan = None
        if plan is None or plan.cost > _WORTH_SLICING * PLANNING_COST * len(read):
            hidden = [name for name in read if name not in evidence.states]
            sliced = self._sliced([*((name,) for name in hidden), *scopes])
            if plan is None or sliced[0].cost < plan.cost:
                if sliced[0].bytes > self._budget and len(hidden) + len(scopes) > 1:
                    return self._solve_apart(hidden, scopes)
                check_budget(sliced[0].bytes, self._budget)
                return self._read_all(propagate(*sliced), hidden, len(scopes))
        solved = memory.run_whole(plan, self._likelihoods, evidence)
        return self._read_all(solved, read, len(scopes))

    def _read_all(
        self, solved: Propagated, names: Sequence[str], scopes: int
    ) -> tuple[float, dict[str, Floats], list[Floats]]:
        if solved.log_mass == -math.inf:
            return -math.inf, {}, []
        logs = [solved.log_probabilities(len(names) + index) for index in range(scopes)]
        tables = dict(zip(names, solved.flat_probabilities(), strict=False))
        return solved.log_mass + self.evidence.log_scale, tables, logs

    def _solve_apart(
        self, names: Sequence[str], scopes: Sequence[Scope]
    ) -> tuple[float, dict[str, Floats], list[Floats]]:
        """One last descendant at a time: its ancestors may fit where the whole network does not."""
        network, waiting, groups = self._network, set(names), []
        for name in reversed(network.ordered(names)):
            if name in waiting:
                groups.append(network.ordered(network.ancestors([name]) & waiting))
                waiting.difference_update(groups[-1])
        work = []
        singles: list[list[Scope]] = [[(name,) for name in group] for group in groups]
        for wanted in singles + [[scope] for scope in scopes]:
            work.append(self._sliced(wanted))
            check_budget(work[-1][0].bytes, self._budget)
        found: dict[str, Floats] = {}
        logs = []
        for index, planned in enumerate(work):
            checkpoint(index / len(work))
            solved = self._run(*planned)
            if solved.log_mass == -math.inf:
                return -math.inf, {}, []
            if index < len(groups):
                found.update(zip(groups[index], solved.flat_probabilities(), strict=True))
            else:
                logs.append(solved.log_probabilities(0))
        return solved.log_mass, found, logs

    def factors(self, names: Iterable[str]) -> list[Factor]:
        """Their product is the joint of their variables and the evidence, less its `log_scale`.

        Only the ancestors of `names` and of the evidence take part: the rest sum to 1. Any of the
        names that is below a response node must have been given to the constructor too.
        """
        memory, network = self._memory, self._network
        asked = network.ancestors({name for name in names if name in memory.sizes})
        nodes = network.ordered((asked | self._informed) & memory.sizes.keys())
        return memory.factors(nodes, self.evidence) + self._likelihoods

    def _sliced(self, scopes: Sequence[Scope]) -> tuple[Plan, list[Factor]]:
        factors = self.factors(name for scope in scopes for name in scope)
        # A gate's chain has variables that are no nodes.
        sizes = {n: f.values.shape[axis] for f in factors for axis, n in enumerate(f.scope)}
        return make_plan([factor.scope for factor in factors], scopes, sizes), factors

    @cached_property
    def _informed(self) -> set[str]:
        return self._network.ancestors([*self._observed(self.evidence), *self.evidence.responses])

    def _run(self, plan: Plan, factors: Sequence[Factor]) -> Propagated:
        check_budget(plan.bytes, self._budget)
        self.operations = plan.operations
        solved = propagate(plan, factors)
        log_mass = solved.log_mass + self.evidence.log_scale
        return Propagated(log_mass, solved.messages, solved.output)

    def joints(self, wanted: Sequence[Scope]) -> list[Joint]:
        """The posterior over each tuple of discrete nodes, which may be observed or repeated."""
        block = self._target_block
        mixed = () if block is None else block.scope
        pieces = 1 if block is None else block.components
        for names in wanted:
            check_budget(24 * pieces * math.prod(self._sizes[n] for n in names), self._budget)
        fixed = self.evidence.states
        scopes = [
            tuple(dict.fromkeys(n for n in (*names, *mixed) if n not in fixed)) for names in wanted
        ]
        solved = self.solve(scopes)
        joints = []
        for index, (names, scope) in enumerate(zip(wanted, scopes, strict=True)):
            components = None
            if solved.log_mass == -math.inf:
                table = np.full([self._sizes[name] for name in names], -np.inf)
            else:
                logs = solved.log_probabilities(index)
                table = spread_table(logs, scope, (*names, *mixed), self._sizes, fixed)
                if block is not None:
                    components = block.joint(self._continuous, table)
                    summed = tuple(range(len(names), table.ndim))
                    table = np.asarray(np.logaddexp.reduce(table, axis=summed))
            joints.append(self.labelled(solved.log_mass, table, components, names))
        return joints

    def _absorb_blocks(self) -> None:
        for block in self.blocks:
            block.require_few_combinations()
        check_budget(8 * sum(block.cells for block in self.blocks), self._budget)
        uneven: list[tuple[Scope, np.ndarray]] = []
        for block in self.blocks:
            self._likelihoods.append(block.likelihood)
            least, excess = block.densities
            self.densities += least
            if excess is not None:
                uneven.append((block.scope, excess))
        if uneven:
            self._prefer_point_masses(uneven)

    def _prefer_point_masses(self, uneven: list[tuple[Scope, np.ndarray]]) -> None:
        """Keep only the possible combinations that explain the readings by the fewest densities.

        A chain of hidden variables adds up the blocks' counts, so no joint table is needed.
        """
        self._sizes = dict(self._sizes)
        total: Scope = ()
        before: np.ndarray = np.zeros((), dtype=np.intp)
        for index, (scope, counts) in enumerate(uneven):
            sums = np.add.outer(before, counts)
            # No node's name can hold a control character.
            name, before = f"\0{index}", np.arange(sums.max() + 1)
            self._sizes[name] = len(before)
            check_budget(8 * sums.size * len(before), self._budget)
            table = np.equal.outer(sums, before).astype(float)
            self._likelihoods.append(Factor((*total, *scope, name), table))
            total = (name,)
        solved = self.solve([total])
        if solved.log_mass > -math.inf:
            least = int((solved.log_probabilities(0) > -np.inf).argmax())
            self._likelihoods.append(Factor(total, (before == least).astype(float)))
            self.densities += least


def spread_table(
    log_table: Floats,
    scope: Scope,
    names: Scope,
    sizes: Mapping[str, int],
    fixed: Mapping[str, int],
) -> Floats:
    """A table over `scope` as one over `names`, which may also be `fixed` or repeated."""
    if names == scope:
        return log_table
    spread = np.full([sizes[name] for name in names], -np.inf)
    grids: dict[str, np.ndarray] = dict(
        zip(scope, np.indices(log_table.shape, sparse=True), strict=True)
    )
    spread[tuple(grids[name] if name in grids else fixed[name] for name in names)] = log_table
    return spread
