"""What to observe next: each unobserved node's value of information for the query's target.

It is the mutual information or, for a continuous target, the expected fall in variance.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ...brackets.intervention import intervened
from ...brackets.language.query import Query, free_in
from ...brackets.prose import term_titles, titles
from ...brackets.structure.separation import moral_graph, reachable, vertices
from ...inference.budget import OverBudgetError
from ...inference.discrete.plan import Scope
from ...inference.evidence import displayed
from ...inference.logarithms import log_normalised
from ...inference.sampling import NoSampleError
from ...inference.solver import Method, Run, Solver
from ...model.errors import QueryError
from ...model.findings import Finding, StateIs
from ...model.network import Network, closure
from ...model.nodes import DisplayNode
from ...model.numbers import Floats
from ...model.progress import checkpoint
from . import outcomes
from .mixture_outcomes import Outcomes
from .outcomes import Case

# Below this share of the target's uncertainty, a gain is only rounding.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Candidate:
    node: str
    # By how much observing the node is expected to lower the target's uncertainty.
    gain: float
    method: Method = "exact"
    error: float | None = None


@dataclass(frozen=True)
class Information:
    target: str
    # Entropy is in bits, so that a gain is the mutual information.
    measure: Literal["entropy", "variance"]
    uncertainty: float
    # Every unobserved node, the most telling first.
    candidates: tuple[Candidate, ...]
    # Of the uncertainty.
    method: Method = "exact"
    error: float | None = None


def rank_candidates(
    solver: Solver, query: Query, among: Collection[str] | None = None, states: Sequence[str] = ()
) -> Information:
    """Only the nodes `among`, if given. With `states`, the target's other states count as one."""
    target = _target(solver.network, query)
    solver = intervened(solver, query)
    network, findings = solver.network, query.findings
    solver.require_possible(findings)
    observed = {f.node for f in findings if f.is_point}
    if target in observed:
        raise QueryError(f"{network[target].title} is known already. Ask about another node.")
    measure = _Measure(target, findings, tuple(states))
    whole = solver.estimate(measure.uncertainty, lambda amount: np.array([amount]))
    names = [
        node.name
        for node in network
        if node.name not in {target, *observed} and (node.is_random or node.parents)
        if among is None or node.name in among
    ]
    found = {name: Candidate(name, 0.0) for name in names}

    def rate(some: Sequence[str]) -> None:
        gains = solver.estimate(partial(measure.gains, some), lambda numbers: numbers)
        for index, name in enumerate(some):
            gain = min(float(gains.result[index]), whole.result)
            error = None if gains.errors is None else float(gains.errors[index])
            found[name] = Candidate(
                name, gain if gain > _ROUNDING * whole.result else 0.0, gains.method, error
            )

    connected = _connected(network, target, findings) if whole.result > 0 else set()
    waiting = [name for name in names if name in connected]
    if discrete := [name for name in waiting if network[name].is_discrete]:
        try:
            rate(discrete)
            waiting = [name for name in waiting if not network[name].is_discrete]
        except OverBudgetError:
            # Each node's own ancestors may fit where all of them together do not.
            pass
    for index, name in enumerate(waiting):
        checkpoint(index / len(waiting))
        rate([name])
    return Information(
        target,
        "variance" if network[target].is_continuous else "entropy",
        whole.result,
        tuple(sorted(found.values(), key=lambda candidate: -candidate.gain)),
        whole.method,
        whole.error,
    )


def _target(network: Network, query: Query) -> str:
    query.require_plain()
    if not query.targets:
        raise QueryError("Ask about a node first: the others are ranked by what they tell of it.")
    if len(query.targets) > 1:
        raise QueryError(f"Ask about one node only, not {titles(network, query.targets)} together.")
    if free := free_in(query.given):
        raise QueryError(f"Give {term_titles(network, free)} a value, or take it out of the query.")
    return query.targets[0]


def _connected(network: Network, target: str, findings: Sequence[Finding]) -> set[str]:
    """The unobserved nodes that are not d-separated from the target."""
    known = vertices(network, findings)
    reached = reachable(moral_graph(network, {target} | known), [target], known) - known
    return closure(reached, lambda name: set(network.children(name)) - known)


@dataclass(frozen=True)
class _Measure:
    target: str
    findings: Case
    # The target's states that are told apart; all of them if empty.
    states: tuple[str, ...] = ()

    def uncertainty(self, run: Run) -> float:
        if run.network[self.target].is_continuous:
            parts = run.joint((), self.findings, (self.target,)).components
            mixture = parts.mixture(self.target) if parts else None
            assert mixture is not None
            if not np.isfinite(mixture.variance):
                raise QueryError(
                    f"{run.network[self.target].title} has no finite variance to reduce. "
                    "Give it a DD node, and ask about that."
                )
            return mixture.variance
        cases, shares = self._cases(run)
        shares = self._pools(cases) @ shares
        return max(float(shares @ -np.log2(shares)), 0.0) + 0.0

    def gains(self, names: Sequence[str], run: Run) -> Floats:
        """Of any number of discrete nodes, or of one node of another kind."""
        node = run.network[names[0]]
        score: Callable[[Outcomes], float]
        if run.network[self.target].is_continuous:
            carried: Scope = (self.target,)
            cases, score = [self.findings], _variance_of_means
        else:
            cases, shares = self._cases(run)
            carried, score = (), partial(_mutual_information, shares, self._pools(cases))
        if node.is_discrete:
            found = outcomes.of_states(run, names, cases, carried)
        elif isinstance(node, DisplayNode):
            found = [outcomes.of_levels(run, node, cases, carried)]
        else:
            found = [outcomes.of_readings(run, node.name, cases, carried)]
        return np.array([score(each) for each in found])

    def _cases(self, run: Run) -> tuple[list[Case], Floats]:
        """The findings with each possible state of the target added, and its probability."""
        node = run.network[self.target]
        cases = [(*self.findings, StateIs(node.name, s)) for s in run.network.states(node.name)]
        if isinstance(node, DisplayNode):
            displayed(node)
            logs = np.array([self._log_mass(run, case) for case in cases])
            if not (logs > -np.inf).any():
                raise QueryError(f"The whole mass lies outside the levels of {node.title}.")
        else:
            logs = run.joint((node.name,), self.findings).log_table
        shares = np.exp(log_normalised(logs))
        return [case for case, p in zip(cases, shares, strict=True) if p > 0], shares[shares > 0]

    def _pools(self, cases: Sequence[Case]) -> Floats:
        """A row for each outcome that is told apart, with a 1 for each of its cases."""
        if not self.states:
            return np.eye(len(cases))
        named = [[case[-1].weight_of(state) for case in cases] for state in self.states]
        pools = np.r_[named, [1 - np.sum(named, axis=0)]]
        return np.asarray(pools[pools.any(axis=1)])

    def _log_mass(self, run: Run, case: Case) -> float:
        try:
            part = run.joint((), case)
        except NoSampleError:
            return -np.inf
        return -np.inf if part.densities > run.joint((), self.findings).densities else part.log_mass


def _mutual_information(shares: Floats, pools: Floats, found: Outcomes) -> float:
    totals = found.chances.sum(axis=1, keepdims=True)
    chances = found.chances / np.where(totals > 0, totals, 1.0)
    joint = pools @ (shares[:, None] * chances)
    chances = joint / (pools @ shares)[:, None]
    rows, columns = np.nonzero(joint)
    logs = np.log2(chances[rows, columns]) - np.log2(joint.sum(axis=0)[columns])
    return max(float(joint[rows, columns] @ logs), 0.0)


def _variance_of_means(found: Outcomes) -> float:
    """By the law of total variance, what the target's variance is expected to fall by."""
    chances = found.chances[0] / found.chances[0].sum()
    means = found.means - found.means[chances.argmax()]
    return float(chances @ (means - chances @ means) ** 2)
