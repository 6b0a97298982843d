"""Asking a network questions."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from ..inference.beliefs import Beliefs
from ..inference.budget import DEFAULT_MEMORY_BUDGET
from ..inference.marginals import marginals
from ..inference.solver import Solver
from ..model.errors import ModelError, QueryError, warn_caller
from ..model.findings import Finding, StateIn, StateIs, ValueIs
from ..model.limits import MAX_MAGNITUDE
from ..model.matching import fold, match_node, match_state
from ..model.network import Network
from ..model.numbers import parse_number
from .answer import Answer
from .compound import answered
from .explaining.explanation import Explanation
from .intervention import intervened
from .language.parser import parse_evidence, parse_query
from .language.query import Query
from .language.terms import checked_likelihood


class Engine:
    """Answers queries about one network, and keeps the tables that it prepares on the way.

    `memory_budget` is the most, in bytes, that one calculation may take. One that would take
    more raises `TooLargeError` or, given `samples`, is estimated from that many seeded samples.
    """

    def __init__(
        self,
        network: Network,
        *,
        memory_budget: int = DEFAULT_MEMORY_BUDGET,
        samples: int | None = None,
        seed: int = 0,
    ) -> None:
        self.network = network
        self._solver = Solver(network, None, memory_budget, samples, seed)

    def query(self, text: str) -> Answer:
        """Answer a query such as `P(D=easy | L=strong)`, `P(Y > X)` or `E[S | H=35] - E[S]`."""
        return Answer(answered(self._solver, parse_query(self.network, text)))

    def explain(self, text: str) -> Explanation:
        """How the findings of a query divide its change from the prior, and its worked solution."""
        return Explanation(self._solver, parse_query(self.network, text))

    def marginals(self, evidence: Mapping[str, Any] | str | None = None) -> Beliefs:
        """Every node's belief, given a state, set of states or reading for each observed node.

        A mapping of states to weights is a likelihood. None and NaN are no finding.
        Evidence of any kind can also be written as in a ket: `"G != C, S > 126, do(E=40)"`.
        """
        given = evidence_from(self.network, evidence)
        beliefs = marginals(intervened(self._solver, given), given.findings)
        return replace(beliefs, unattached=frozenset(self.network.names).difference(beliefs))


def evidence_from(network: Network, evidence: Mapping[str, Any] | str | None) -> Query:
    """Evidence as the API takes it, as a query that asks nothing."""
    if isinstance(evidence, str):
        return parse_evidence(network, evidence)
    findings = []
    for typed_name, value in () if evidence is None else evidence.items():
        name = match_node(network, str(typed_name))
        if not _is_missing(value):
            findings.append(finding_from(network, name, value))
        elif alike := [s for s in network.states(name) if fold(s) == fold(str(value))]:
            warn_caller([f'{value} is no finding. For that state of {name}, write "{alike[0]}".'])
    return Query(ket=tuple(findings))


def _is_missing(value: Any) -> bool:
    """None, NaN, or the NA of pandas, which is not imported for this."""
    return (
        value is None
        or type(value).__name__ == "NAType"
        or (isinstance(value, Real) and value != value)
    )


def _number(value: Any, what: str) -> float:
    try:
        number = float(value) if isinstance(value, Real) else parse_number(str(value))
    except (ModelError, OverflowError) as error:
        raise QueryError(f"{what} needs a number: {error}") from None
    if not abs(number) <= MAX_MAGNITUDE:
        raise QueryError(f"{what} needs a finite number, not {value}.")
    return number


def finding_from(network: Network, typed_name: str, value: Any) -> Finding:
    name = match_node(network, str(typed_name))
    if network[name].is_continuous:
        return ValueIs(name, _number(value, f"{name} is continuous, and"))
    if isinstance(value, Mapping):
        weights = [
            (match_state(network, name, str(state)), _number(weight, f"The weight of {state}"))
            for state, weight in value.items()
        ]
        return checked_likelihood(network, name, weights)
    if isinstance(value, set | frozenset | list | tuple):
        states: Iterable[str] = (match_state(network, name, str(state)) for state in value)
        return StateIn(name, tuple(sorted(set(states), key=network.states(name).index)))
    return StateIs(name, match_state(network, name, str(value)))
