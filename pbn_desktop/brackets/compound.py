"""Queries with arithmetic or comparisons, answered by way of plain ones."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..inference.gaussian.mixture import Mixture
from ..inference.solver import Estimate, Method, Solver
from ..model import formula as formulas
from ..model.errors import ImpossibleEvidenceError, QueryError
from ..model.formula import Constant, Formula, Operation, Variable
from ..model.numbers import rounded_text
from .comparing import ROUNDING, compared
from .derivation.derive import Derived
from .derivation.expression import Bracket, Derivation, Table
from .language.query import Query, Terms, findings_in
from .prose import listed
from .result import QueryResult
from .structure.chains import Chain, Relation
from .structure.highlight import Highlight


def answered(solver: Solver, query: Query) -> QueryResult:
    return CompoundResult(solver, query) if query.is_compound else QueryResult(solver, query)


def beliefs_caution(query: Query) -> str:
    """What the query is given that the beliefs beside it leave out; empty if there is nothing."""
    compared = (c for part in query.parts or [query] for c in part.given_comparisons)
    said = []
    if query.varied:
        said.append(
            f"what is given of {listed(sorted(query.varied))}, which differs between the parts"
        )
    said += dict.fromkeys(map(str, compared))
    return f"The cards show beliefs without {', and without '.join(said)}." if said else ""


class CompoundResult(QueryResult):
    """Its `parts` hold the chains and derivations. A comparison with no arithmetic has one."""

    def __init__(self, solver: Solver, query: Query) -> None:
        # No inference is its own, so none of the work of `QueryResult` is done.
        self.solver, self.network, self.query = solver, solver.network, query
        self.chain, self.verdict, self.inserted = Chain(Relation.SETTLED), None, None
        self.remarks = []
        self._owners: WeakKeyDictionary[Bracket, QueryResult] = WeakKeyDictionary()
        if query.arithmetic is None:
            self.parts = (compared(solver, query),)
            self.estimate = self.parts[0].estimate
        else:
            self.parts = tuple(_part(solver, part, query.varied) for part in query.parts)
            self.estimate = self._worked_out(query.arithmetic)
        self.values = self.estimate.result.values
        subject = self.estimate.result.derivation.subject
        self.derivation = Derivation(subject, parts=tuple(p.derivation for p in self.parts))
        terms = {t for part in query.parts for t in findings_in((*part.bra, *part.given))}
        counts = Counter(term.node for term in terms)
        for part in self.parts:
            part.spelt = query.varied.union(name for name in counts if counts[name] > 1)
            self._owners.update(dict.fromkeys(part.derivation.factors, part))

    @cached_property
    def explanation(self) -> str:
        if self.query.arithmetic is None:
            return self.parts[0].explanation
        return " ".join(["Each bracket is worked out by itself.", *self.remarks])

    @cached_property
    def density(self) -> Mixture | None:
        return self.parts[0].density

    @cached_property
    def highlight(self) -> Highlight:
        """The routes of the parts. No one chain is the answer's, so none is numbered."""
        query, lights = self.query, [part.highlight for part in self.parts]
        relevant = {name for light in lights for name in light.relevant or ()}
        # Among several findings, a chain to just any one of them would seem to be the main route.
        chosen = (
            part.highlight
            for part in self.parts
            if len({term.node for term in part.query.ket} - query.varied) < 2
        )
        arcs = (arc for light in chosen for arc in light.route if arc[1] in self.network)
        given = (c for part in query.parts or [query] for c in part.given_comparisons)
        unshown = {name: "compared" for comparison in given for name in comparison.nodes}
        unshown |= dict.fromkeys(query.varied, "differs by part")
        return Highlight(
            frozenset(query.targets),
            dropped=frozenset.intersection(*(light.dropped for light in lights)) - {*unshown},
            relevant=frozenset(name for name in (*relevant, *unshown) if name in self.network),
            routes=dict.fromkeys(arcs, 1.0),
            unshown=unshown,
        )

    @property
    def shared_findings(self) -> Terms:
        """Those that the window may leave to "…": three or more."""
        shared = tuple(term for term in self.query.findings if term.node not in self.query.done)
        return shared if len(shared) > 2 else ()

    def owner(self, factor: Bracket) -> QueryResult:
        """The part in whose derivation the factor stands, at any depth."""
        return self._owners[factor]

    def open(self, factor: Bracket) -> Derivation:
        part = self.owner(factor)
        opened = part.open(factor)
        self._owners.update(dict.fromkeys([opened.subject, *opened.factors], part))
        return opened

    def _worked_out(self, arithmetic: Formula) -> Estimate[Derived]:
        estimates = [part.estimate for part in self.parts]
        operands = [(float(each.result.values), each.error or 0.0) for each in estimates]
        value, error = _value_and_error(arithmetic, operands, self.query)
        methods = {each.method for each in estimates}
        method: Method = "sampled" if "sampled" in methods else max(methods)
        warnings = tuple(dict.fromkeys(text for each in estimates for text in each.warnings))
        values, is_exact = np.asarray(value), method == "exact"
        subject = Bracket(
            self.query, Table((), values), is_exact=is_exact, is_sampled=method == "sampled"
        )
        derived = Derived(Derivation(subject), values, None, 0)
        if is_exact:
            return Estimate(derived, method)
        self.remarks.append(f"The value is {method}, ± {error:.1g}.")
        return Estimate(derived, method, np.asarray(error), warnings)


def _part(solver: Solver, query: Query, varied: frozenset[str]) -> QueryResult:
    """Its chain runs to what sets it apart from the others, unless it names a far end itself."""
    chosen = query
    if not query.context and (own := tuple(term for term in query.ket if term.node in varied)):
        chosen = replace(query, ket=own, context=tuple(t for t in query.ket if t not in own))
    try:
        return compared(solver, chosen) if query.comparisons else QueryResult(solver, chosen)
    except ImpossibleEvidenceError as error:
        raise ImpossibleEvidenceError(f"In {query}: {error}", error.nodes) from None


def _value_and_error(
    formula: Formula, operands: Sequence[tuple[float, float]], query: Query
) -> tuple[float, float]:
    """By interval arithmetic: the error covers every value that the operands' errors allow."""
    if isinstance(formula, Constant):
        return formula.value, 0.0
    if not isinstance(formula, Operation):
        return operands[int(formula.name)]
    inner = [_value_and_error(operand, operands, query) for operand in formula.operands]
    # An operation is at its extremes where its operands are, or where they pass 0.
    places = [[x, x - e, x + e, 0.0 if abs(x) <= e else x] for x, e in inner]
    columns = np.array(list(itertools.product(*places))).T
    named = {str(place): column for place, column in enumerate(columns)}
    outcomes = formulas.evaluate(Operation(formula.operator, tuple(map(Variable, named))), named)
    if not np.isfinite(outcomes).all():
        raise QueryError(_why_undefined(formula, inner, query, math.isfinite(outcomes[0])))
    value, error = float(outcomes[0]), float(np.abs(outcomes - outcomes[0]).max())
    if formula.operator in ("+", "-") and abs(value) <= ROUNDING * abs(inner[0][0]):
        # What is left is rounding, which a division would blow up into a number.
        value = 0.0
    return value, error


def _why_undefined(
    formula: Operation, inner: Sequence[tuple[float, float]], query: Query, is_doubt: bool
) -> str:
    def text(part: Formula) -> str:
        return str(replace(query, arithmetic=part))

    value, error = inner[-1]
    if formula.operator == "/" and abs(value) <= error:
        divisor = text(formula.operands[-1])
        if error:
            size = f"{rounded_text(value)} ± {error:.1g}"
            return f"This may divide by zero: {divisor} is {size}, which cannot be told from 0."
        return "This divides by zero" + ("." if divisor == "0" else f": {divisor} is 0.")
    if is_doubt:
        return f"{text(formula)} may be undefined, within the errors of its approximate parts."
    at = " and ".join(rounded_text(value) for value, _ in inner)
    return f"{text(formula)} is undefined or too large, at {at}."
