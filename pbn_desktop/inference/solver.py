"""The way into inference: posteriors of chosen nodes, each labelled with how it was found."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Generic, Literal, TypeVar

import numpy as np

from ..model.cache import BoundedCache
from ..model.errors import ImpossibleEvidenceError, ModelError, QueryError, TooLargeError
from ..model.findings import Finding
from ..model.network import Network
from ..model.numbers import Floats
from .budget import (
    DEFAULT_MEMORY_BUDGET,
    DEFAULT_SAMPLES,
    SAMPLING_MEMORY,
    Draws,
    ForwardPreferredError,
    OverBudgetError,
    TooManyCombinationsError,
)
from .discrete.plan import Scope
from .evidence import Evidence, combine
from .factor_graph import FactorGraph
from .fixed_values import fixed_value_remark
from .gaussian.blocks import Block
from .memory import SolverMemory
from .prepared import Joint
from .sampling import ForwardSample, NoSampleError, Sample, no_sample_error

Method = Literal["exact", "numerical", "sampled"]
Result = TypeVar("Result")

_CHECKS = 3
# The checks are few, so their largest difference is widened before it is called the error.
_SAFETY = 3.0
_ROUNDING = 1e-12
_REPLICATES = 20
# Student's t for 99.8% at that many degrees of freedom.
_STANDARD_ERRORS = 3.55
# The same for a rough solver, at 99%.
_ROUGH_REPLICATES, _ROUGH_STANDARD_ERRORS = 5, 4.03
_KEPT_SAMPLES = 8
# With more general nodes, a forward sample stands in for costly blocks if this share of it counts.
_FEW_GENERAL, _GOOD_SHARE = 12, 0.05


@dataclass(frozen=True)
class Estimate(Generic[Result]):
    result: Result
    method: Method
    # For each of the result's numbers; None if the method is exact.
    errors: Floats | None = None
    warnings: tuple[str, ...] = ()

    @property
    def error(self) -> float | None:
        return None if self.errors is None else float(self.errors.max(initial=0.0))


class Solver:
    """Inference in one network. Given the solver from before an edit, it keeps what still holds.

    With `samples`, whatever exact inference cannot fit in the budget is sampled instead.
    General nodes that quadrature cannot take on are sampled in any case.
    One that `is_rough`, or comes from one that is, answers everything from one forward sample.
    """

    def __init__(
        self,
        network: Network,
        previous: "Solver | None" = None,
        memory_budget: int = DEFAULT_MEMORY_BUDGET,
        samples: int | None = None,
        seed: int = 0,
        is_rough: bool = False,
    ) -> None:
        if samples is not None and not _is_whole(samples, 1):
            raise QueryError(
                f"The number of samples must be a whole number above 0, not {samples}."
            )
        if not _is_whole(seed, 0):
            raise QueryError(f"The seed must be a whole number, 0 or more, not {seed}.")
        self.network: Network = network
        self.memory_budget: int = memory_budget
        self.samples: int | None = samples
        self.seed: int = seed
        self.is_rough: bool = is_rough or bool(previous and previous.is_rough)
        draws = Draws(samples or DEFAULT_SAMPLES, seed)
        before = previous.memory if previous else None
        self.memory: SolverMemory = SolverMemory(network, memory_budget, before, draws)
        self.over_budget: set[Hashable] = set()
        # A sample holds about a byte for each node of each case. The last one is always kept.
        room = min(SAMPLING_MEMORY // (draws.samples * (len(network) + 200)), _KEPT_SAMPLES)
        self._drawn: BoundedCache[Hashable, Sample] = BoundedCache(room + 1)

    def estimate(
        self, work: "Callable[[Run], Result]", numbers: Callable[[Result], Floats]
    ) -> Estimate[Result]:
        """Do the work and, if any of it was approximate, again in other ways to find its error."""
        run = Run(self, 0)
        result = work(run)
        if run.method == "exact":
            return Estimate(result, "exact")
        replicates, widening = _REPLICATES, _STANDARD_ERRORS
        if self.is_rough:
            replicates, widening = _ROUGH_REPLICATES, _ROUGH_STANDARD_ERRORS
        best, count = numbers(result), replicates if run.method == "sampled" else _CHECKS
        others = np.array([numbers(work(Run(self, index + 1))) for index in range(count)])
        # A moment that does not exist has no error.
        best = np.where(np.isinf(best), np.nan, best)
        gaps = others - best
        if run.method == "sampled":
            errors = widening * np.sqrt((gaps**2).mean(axis=0))
        else:
            errors = _SAFETY * np.abs(gaps).max(axis=0)
        errors = np.nan_to_num(errors + _ROUNDING * np.abs(best))
        return Estimate(result, run.method, np.asarray(errors), tuple(run.warnings))

    def sample(self, findings: Sequence[Finding], is_forward: bool = False) -> Sample:
        """The same cases each time, for the same findings and seed."""
        memory, known = self.memory, tuple(findings)
        is_forward = is_forward or self.is_rough or memory.needs_forward_sample
        if (sample := self._drawn.get((known, is_forward))) is None:
            sample = (ForwardSample if is_forward else Sample)(memory, known)
            self._drawn.put((known, is_forward), sample)
        return sample

    def require_possible(self, findings: Sequence[Finding]) -> None:
        """Raise if the findings have probability 0, naming a set of them that is enough."""

        def impossible(some: Sequence[Finding]) -> bool:
            try:
                mass = Run(self, 0).joint((), some)
            except (TooLargeError, ModelError, QueryError):
                # Fewer findings can be harder, since less is sliced away or kept in its domain.
                if some is findings:
                    raise
                return False
            if mass.log_mass == -math.inf and mass.is_sampled and some is findings:
                raise no_sample_error(self.memory.draws.samples, findings)
            return mass.log_mass == -math.inf

        if not findings or not impossible(findings):
            return
        conflict, size = list(findings), len(findings)
        while size > 1:
            size, start = (size + 1) // 2, 0
            while start < len(conflict):
                without = conflict[:start] + conflict[start + size :]
                if impossible(without):
                    conflict = without
                else:
                    start += size
        *others, last = map(str, conflict)
        together = f"{', '.join(others)} and {last} cannot hold together"
        clash = together if others else f"{last} has probability 0"
        message = f"The evidence is impossible: {clash}."
        if remark := fixed_value_remark(self.network, conflict):
            message += f" {remark}"
        elif not Run(self, 0).joint((), conflict).is_exact:
            message += " This was found numerically: it may instead be too rare to compute."
        raise ImpossibleEvidenceError(message, tuple(finding.node for finding in conflict))


def _is_whole(number: object, least: int) -> bool:
    return isinstance(number, Integral) and int(number) >= least


class Run:
    """One pass over a piece of work. It remembers whether anything in it was approximate."""

    def __init__(self, solver: Solver, replicate: int) -> None:
        self.solver = solver
        self.network = solver.network
        # 0 gives the answer; the others differ from it enough to show its error.
        self.replicate = replicate
        # Which rule integrates what has no closed form; 0 is the best.
        self.variant = replicate and (replicate - 1) % _CHECKS + 1
        self.warnings: list[str] = []
        self.method: Method = "exact"
        # The arithmetic behind the tables used, whether done now or prepared earlier.
        self.operations = 0
        # Whether the work asks about every node, so that one sample would serve many times.
        self.is_sweep = False

    @property
    def memory_budget(self) -> int:
        """For arithmetic on the joints, which are larger when they are sampled."""
        budget = self.solver.memory_budget
        return budget if self.solver.samples is None else max(budget, SAMPLING_MEMORY)

    def warn(self, warnings: Iterable[str]) -> None:
        self.warnings += [each for each in dict.fromkeys(warnings) if each not in self.warnings]

    def mark(self, method: Method) -> None:
        if self.method != "sampled" and method != "exact":
            self.method = method

    def note(self, joint: Joint) -> None:
        """Take on the method and the warnings of a joint that the work uses."""
        if not joint.is_exact:
            self.mark("sampled" if joint.is_sampled else "numerical")
            self.warn(joint.warnings)

    def joint(self, discrete: Scope, findings: Sequence[Finding], continuous: Scope = ()) -> Joint:
        """The posterior of discrete and continuous nodes together."""
        return self.joints([discrete], findings, continuous)[0]

    def posterior(self, discrete: Scope, findings: Sequence[Finding]) -> Joint:
        """As `joint`, for work that does not read the mass, which alone may be approximate."""
        own = Run(self.solver, self.replicate)
        joint = own.joint(discrete, findings)
        self.operations += own.operations
        if not joint.has_exact_table:
            self.mark(own.method)
            self.warn(own.warnings)
        return joint

    def joints(
        self, wanted: Sequence[Scope], findings: Sequence[Finding], continuous: Scope = ()
    ) -> list[Joint]:
        """Several posteriors under the same findings, from a single propagation."""
        memory, known = self.solver.memory, tuple(findings)
        found = {
            scope: joint
            for scope in wanted
            if (joint := memory.prepared.get(*self._label(scope, known, continuous)))
        }
        # A threshold or logistic node costs an integral, which the others need not share.
        groups: dict[frozenset[str], list[Scope]] = {}
        for scope in dict.fromkeys(wanted):
            if scope not in found:
                above = memory.responses and memory.responses_above(
                    [*scope, *(f.node for f in known)]
                )
                groups.setdefault(frozenset(above), []).append(scope)
        for missing in groups.values():
            found.update(zip(missing, self._solve(missing, known, continuous), strict=True))
        for joint in found.values():
            self.note(joint)
        self.operations += max((joint.operations for joint in found.values()), default=0)
        return [found[scope] for scope in wanted]

    def graph(
        self,
        evidence: Evidence,
        findings: Sequence[Finding],
        continuous: Scope = (),
        discrete: Iterable[str] = (),
    ) -> FactorGraph:
        """To be made within `exactly_or_sampled`, which samples where that is the better way."""

        def weigh_cost(blocks: Sequence[Block]) -> None:
            is_slow = any((self.is_sweep and b.is_costly) or b.is_sampled for b in blocks)
            if is_slow and self._prefers_forward(findings):
                raise ForwardPreferredError

        memory, rule = self.solver.memory, self.variant
        return FactorGraph(memory, evidence, rule, continuous, self.replicate, discrete, weigh_cost)

    def sample(self, findings: Sequence[Finding]) -> Sample:
        return self.solver.sample(findings, self._prefers_forward(findings))

    def _prefers_forward(self, findings: Sequence[Finding]) -> bool:
        """With many general nodes, if the findings leave enough of a forward sample."""
        if len(self.solver.memory.general) <= _FEW_GENERAL:
            return False
        try:
            effective = self.solver.sample(findings, is_forward=True).weighted(0).effective
        except (NoSampleError, QueryError):
            return False
        # For every node, a block each would take minutes. A poor sample has its warning.
        return self.is_sweep or effective >= _GOOD_SHARE * self.solver.memory.draws.samples

    def exactly_or_sampled(
        self, request: Hashable, exact: Callable[[], Result], sampled: Callable[[], Result]
    ) -> Result:
        """A request that did not fit is remembered, so that replicates do not plan it again."""
        if not self.solver.is_rough and request not in self.solver.over_budget:
            try:
                return exact()
            except ForwardPreferredError:
                pass
            except OverBudgetError as error:
                if self.solver.samples is None and not isinstance(error, TooManyCombinationsError):
                    raise
                self.solver.over_budget.add(request)
        return sampled()

    def _solve(
        self, wanted: Sequence[Scope], findings: tuple[Finding, ...], continuous: Scope
    ) -> list[Joint]:
        def exact() -> list[Joint]:
            named = (name for scope in wanted for name in scope)
            graph = self.graph(combine(self.network, findings), findings, continuous, named)
            joints = graph.joints(wanted)
            for scope, joint in zip(wanted, joints, strict=True):
                self.file(joint, scope, findings, continuous)
            return joints

        def sampled() -> list[Joint]:
            if len(wanted) > 1:
                return [self.joint(scope, findings, continuous) for scope in wanted]
            self.mark("sampled")
            sample = self.sample(findings)
            joint, warnings = sample.joint(wanted[0], continuous, self.replicate)
            self.warn(warnings)
            # It is not filed: prepared tables outlive this solver's seed and budget.
            return [joint]

        return self.exactly_or_sampled((tuple(wanted), findings, continuous), exact, sampled)

    def file(
        self, joint: Joint, scope: Scope, findings: Sequence[Finding], continuous: Scope = ()
    ) -> None:
        """Keep a joint among the prepared tables, unless it owes something to the seed."""
        if not joint.is_sampled:
            self.solver.memory.prepared.put(*self._label(scope, tuple(findings), continuous), joint)

    def _label(
        self, scope: Scope, findings: tuple[Finding, ...], continuous: Scope
    ) -> tuple[list[str], Hashable]:
        nodes = [*scope, *continuous, *(finding.node for finding in findings)]
        return nodes, (scope, continuous, findings, self.variant)
