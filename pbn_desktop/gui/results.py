"""Everything that is worked out for one state of the document. No Qt: this runs on the worker."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ..brackets.compound import answered
from ..brackets.explaining.routes import CaseExplanation, explain_case, is_case, with_selected
from ..brackets.explaining.shares import observed_nodes
from ..brackets.intervention import intervened
from ..brackets.language.query import Query
from ..brackets.result import QueryResult
from ..brackets.structure.highlight import Highlight
from ..brackets.structure.topology import Topology, network_topology
from ..inference.beliefs import Belief, Beliefs
from ..inference.gaussian.mixture import Mixture
from ..inference.marginals import marginals
from ..inference.solver import Solver
from ..model.errors import ImpossibleEvidenceError, PbnError
from ..model.findings import ValueIs
from ..model.network import Network
from ..model.numbers import Floats
from .document import CaseChoice, State

_CURVE_POINTS = 49
_SPREAD_SHOWN = 3.2
# Curves beyond this many are drawn only when their cards come into view.
_CURVES_AHEAD = 100


@dataclass(frozen=True, eq=False)
class Curve:
    """A card's small density, over a range that is also its slider's."""

    low: float
    high: float
    places: Floats
    # Scaled to a peak of 1.
    heights: Floats
    spikes: dict[float, float]


@dataclass(frozen=True, eq=False)
class Results:
    state: State
    beliefs: Beliefs | None = None
    # With no evidence; only for a network with continuous nodes.
    priors: Beliefs | None = None
    query_result: QueryResult | None = None
    highlight: Highlight = field(default_factory=Highlight)
    topology: Topology | None = None
    # Why the beliefs, or the answer, are missing.
    beliefs_problem: PbnError | None = None
    answer_problem: PbnError | None = None
    # For several findings. It follows the rest; until then both of these are None.
    case: CaseExplanation | None = None
    case_problem: PbnError | None = None
    # Whether the beliefs are only a first estimate.
    has_rough_beliefs: bool = False
    _curves: dict[str, Curve] = field(default_factory=dict)

    @property
    def awaits_case(self) -> bool:
        is_open = self.case is None and self.case_problem is None
        return is_open and self.query_result is not None and is_case(self.query_result)

    @property
    def shown_result(self) -> QueryResult | None:
        """The one whose chain is lit: with several findings, the selected finding's."""
        return self.query_result if self.case is None else self.case.result

    @property
    def problem(self) -> PbnError | None:
        return self.answer_problem or self.beliefs_problem

    @property
    def conflict(self) -> tuple[str, ...]:
        problem = self.beliefs_problem
        return problem.nodes if isinstance(problem, ImpossibleEvidenceError) else ()

    def belief(self, name: str) -> Belief | None:
        return self.beliefs.by_name.get(name) if self.beliefs is not None else None

    def mixture(self, name: str) -> Mixture | None:
        belief = self.belief(name)
        return belief if isinstance(belief, Mixture) else None

    def prior(self, name: str) -> Mixture | None:
        belief = self.priors.by_name.get(name) if self.priors is not None else None
        return belief if isinstance(belief, Mixture) else None

    def curve(self, name: str) -> Curve | None:
        if name not in self._curves and (prior := self.prior(name)) is not None:
            findings = self.state.query.findings
            is_read = any(isinstance(f, ValueIs) and f.node == name for f in findings)
            self._curves[name] = _curve(prior, self.mixture(name) or prior, is_read)
        return self._curves.get(name)


def calculate(solver: Solver, state: State, previous: Results | None = None) -> Results:
    """Takes what numbers it can from `previous`, since sampling them again is slow."""
    network, query = state.network, state.query
    results = Results(state)
    if previous is not None and not _numbers_hold(previous, network):
        previous = None
    if previous is not None:
        results = replace(results, priors=previous.priors, topology=previous.topology)
    try:
        if previous and previous.beliefs and query.evidence == previous.state.query.evidence:
            results = replace(results, beliefs=previous.beliefs, _curves=previous._curves)
        else:
            beliefs = marginals(intervened(solver, query.evidence), query.findings)
            results = replace(results, beliefs=beliefs)
    except PbnError as error:
        results = replace(results, beliefs_problem=error)
    if results.priors is None and any(node.is_continuous for node in network):
        results = replace(results, priors=_priors(solver, results))
    if query.parts or (query.is_asked and not results.conflict):
        try:
            query_result = _answer(solver, query)
            light = query_result.highlight
            if is_case(query_result):
                light = _awaiting_routes(state, light, previous)
            results = replace(results, query_result=query_result, highlight=light)
        except PbnError as error:
            results = replace(results, answer_problem=error)
    for node in [node for node in network if node.is_continuous][:_CURVES_AHEAD]:
        results.curve(node.name)
    return replace(results, topology=results.topology or network_topology(network))


def with_case(
    solver: Solver, results: Results, choice: CaseChoice, keeps_shares: bool = False
) -> Results:
    """The results with their explanation; or else with one chain, and the reason."""
    query = results.state.query
    assert results.query_result is not None
    try:
        if keeps_shares and results.case is not None:
            case = with_selected(solver, query, results.case, choice.finding)
        else:
            case = explain_case(solver, query, choice.cell, choice.finding)
    except PbnError as error:
        whole = _made_ready(QueryResult(solver, query))
        return replace(
            results, query_result=whole, case=None, case_problem=error, highlight=whole.highlight
        )
    return replace(results, case=case, case_problem=None, highlight=case.highlight(choice.has_tags))


def _answer(solver: Solver, query: Query) -> QueryResult:
    """A case is shown by the derivations of its findings, so its own is left out."""
    if len(observed_nodes(query)) > 1 and not (query.is_compound or query.identities):
        bare = QueryResult(solver, query, has_steps=False)
        if is_case(bare):
            return _made_ready(bare)
    return _made_ready(answered(solver, query))


def _made_ready(result: QueryResult) -> QueryResult:
    """So that showing it runs no inference on the window's thread."""
    _ = result.explanation, result.density, result.highlight
    return result


def _awaiting_routes(state: State, own: Highlight, previous: Results | None) -> Highlight:
    """The routes stay lit while only values change. The query's own chain may be a weak one."""
    if previous is not None and previous.highlight.shares:
        before, query = previous.state.query, state.query
        if (before.targets, before.done, [t.node for t in before.given]) == (
            query.targets,
            query.done,
            [t.node for t in query.given],
        ):
            # A tag such as "very unusual" does not fade, and may be untrue of the new value.
            return replace(previous.highlight, are_shares_stale=True, unlikely={})
    return Highlight(own.targets, dropped=own.dropped, relevant=own.relevant)


def _numbers_hold(previous: Results, network: Network) -> bool:
    """Beliefs hold no text but their warnings, which must not call a node by an old label."""
    before = previous.state.network
    warnings = " ".join(previous.beliefs.warnings) if previous.beliefs else ""
    return network.same_numbers(before) and not any(
        old.title != new.title and old.title in warnings
        for old, new in zip(before, network, strict=True)
    )


def _priors(solver: Solver, results: Results) -> Beliefs | None:
    if not results.state.query.findings:
        return results.beliefs
    try:
        return marginals(solver, ())
    except PbnError:
        return results.beliefs


def _curve(prior: Mixture, posterior: Mixture, is_read: bool) -> Curve:
    """An observed node shows its prior, against which the reading can be judged."""
    low, high = prior.extent(_SPREAD_SHOWN)
    if low == high:
        margin = max(abs(low) / 10, 1.0)
        low, high = low - margin, high + margin
    left, right = posterior.extent(2.5)
    low, high = min(low, left), max(high, right)
    return _drawn(prior if is_read else posterior, low, high)


@lru_cache(maxsize=32)
def _drawn(shown: Mixture, low: float, high: float) -> Curve:
    places = np.union1d(np.linspace(low, high, 17), shown.plot_points(_CURVE_POINTS))
    places = places[(low <= places) & (places <= high)]
    heights = shown.density(places)
    return Curve(low, high, places, heights / (heights.max() or 1.0), shown.point_masses())
