"""From text to `Query`. An error points at its place in the text."""

import re
from collections import Counter
from dataclasses import replace
from typing import Literal

from ...model.findings import Likelihood, PointFinding, StateIs
from ...model.formula import FUNCTIONS, Constant, Formula, FormulaReader, Variable, variables
from ...model.matching import matching_nodes
from ...model.network import Network
from ...model.scanner import WORD, Scanner, in_either_width
from .query import Comparison, Free, Identity, Query, Term, Terms, combined, free_in
from .terms import TermReader

_KINDS: dict[str, Literal["P", "E", "Var"]] = {"p": "P", "e": "E", "var": "Var"}
_OMEGA = re.compile(r"(?:Ω|Ω|(?i:omega))(?=\s*(?:[|;)\]]|$))")
_QUOTED_OR_MARK = re.compile(r'"[^"]*"|“[^”]*”|[|()\[\]]')
_DO = re.compile(r"(?i:do)\s*\(")
_BRACKET = re.compile(r"[⟨<]|(?i:p|e|var)\s*[(\[]")
_NO_BRACKET = re.compile(rf"\(|(?i:ln|{'|'.join(FUNCTIONS)})\s*\(")
_MAX_IDENTITIES = 200
_HOW_TO_START = "A query starts with P(, E[ or Var[."


def parse_query(network: Network, text: str) -> Query:
    """Blank text is the query that asks nothing."""
    if not text.strip():
        return Query()
    return in_either_width(lambda typed: _ArithmeticReader(network, Scanner(typed)).query(), text)


def parse_evidence(network: Network, text: str) -> Query:
    """Findings as they are written in a ket, such as `G != C, S > 126, do(E=40)`."""
    if not text.strip():
        return Query()
    return in_either_width(lambda typed: _Parser(network, Scanner(typed)).evidence(), text)


def _once_each(ket: Terms, context: Terms) -> tuple[Terms, Terms]:
    """A fact stated twice is one fact, but two reports with equal likelihoods are two reports."""
    counts = Counter((*ket, *context))

    def product(term: Term) -> Term:
        if not isinstance(term, Likelihood) or (count := counts[term]) == 1:
            return term
        scale = max(1.0, *(weight for _, weight in term.weights))
        powers = ((state, float(f"{(w / scale) ** count:.15g}")) for state, w in term.weights)
        return replace(term, weights=tuple(powers))

    in_ket = set(ket)
    far = tuple(product(term) for term in counts if term in in_ket)
    carried = tuple(product(term) for term in counts if term not in in_ket)
    # A product can equal yet another report.
    return (far, carried) if len({*far, *carried}) == len(counts) else _once_each(far, carried)


def _finish(scanner: Scanner) -> None:
    if not scanner.at_end():
        scanner.fail_expecting("the end")


class _ArithmeticReader(FormulaReader):
    """A formula with brackets in place of nodes. Most often it is one bracket alone."""

    def __init__(self, network: Network, scanner: Scanner) -> None:
        super().__init__(scanner, self._part)
        self._network = network
        # Each bracket once, with its first place in the text.
        self._parts: dict[Query, tuple[int, int]] = {}

    def query(self) -> Query:
        scanner, arithmetic = self._scanner, self.read()
        if not self._parts:
            scanner.fail(_HOW_TO_START, 0)
        _finish(scanner)
        if isinstance(arithmetic, Variable):
            return next(iter(self._parts))
        for part, place in self._parts.items():
            if fault := self._fault(part):
                scanner.fail(fault, *place)
        return combined(arithmetic, list(self._parts))

    def _atom(self) -> Formula:
        scanner = self._scanner
        if _NO_BRACKET.match(scanner.text, scanner.start()):
            return super()._atom()
        number = scanner.take_number()
        if number is None and self._parts and not _BRACKET.match(scanner.text, scanner.start()):
            scanner.fail_expecting("a number or a query")
        return Variable(self._part()) if number is None else Constant(number)

    def _part(self) -> str:
        start = self._scanner.start()
        part = _Parser(self._network, self._scanner).bracket()
        self._parts.setdefault(part, (start, self._scanner.position))
        return str(list(self._parts).index(part))

    def _fault(self, part: Query) -> str:
        if not part.is_asked:
            return "This asks nothing, so it has no value to work with."
        if part.identities:
            return "Identities are checked in a plain query. Ask this one alone."
        for term in free_in((*part.bra, *part.given)):
            lead = "Arithmetic needs single numbers, but this is a"
            if states := self._network.states(term.node):
                return f"{lead} table. Give {term} a state, as in {StateIs(term.node, states[0])}."
            return f"{lead} density. Ask for E[{term}], or give {term} a range."
        return ""


class _Parser:
    """Reads one bracket, or one list of findings."""

    def __init__(self, network: Network, scanner: Scanner) -> None:
        self._network = network
        self._scanner = scanner
        self._terms = TermReader(self._scanner, network)
        self._places: dict[Term, tuple[int, int]] = {}
        self._done: set[str] = set()
        self._comparisons: dict[Comparison, tuple[int, int]] = {}

    def evidence(self) -> Query:
        terms, _ = _once_each(self._term_list(given=True), ())
        _finish(self._scanner)
        for term in terms:
            if isinstance(term, Free):
                self._fail_at(term, f"Give {term.node} a value.")
        query = Query(ket=terms, done=frozenset(self._done))
        self._check(query)
        return query

    def bracket(self) -> Query:
        scanner = self._scanner
        start = scanner.start()
        if scanner.take("⟨", "<"):
            operator = self._formula()
            scanner.expect("⟩", ">")
            return Query("E", operator=operator)
        kind = _KINDS.get((scanner.take_pattern(WORD) or "").casefold())
        opening = scanner.take("(", "[")
        if kind is None or opening is None:
            scanner.fail(_HOW_TO_START, start)
        bars = self._bars()
        if len(bars) > 2:
            scanner.fail("A bracket has two bars at most.", bars[2] - 1, bars[2])
        query = self._left_side(kind, bars)
        if scanner.take("|"):
            ket = self._term_list(given=True)
            context = self._term_list(given=True) if scanner.take(";") else ()
            ket, context = _once_each(ket, context)
            query = replace(query, ket=ket, context=context, done=frozenset(self._done))
        scanner.expect(")" if opening == "(" else "]")
        query = replace(query, comparisons=tuple(self._comparisons))
        self._check(query)
        return query

    def _bars(self) -> list[int]:
        """The places after the bars of the bracket that has just been opened."""
        bars, depth = [], 1
        for match in _QUOTED_OR_MARK.finditer(self._scanner.text, self._scanner.position):
            bars += [match.end()] if match[0] == "|" else []
            depth += (match[0] in "([") - (match[0] in ")]")
            if not depth:
                break
        return bars

    def _left_side(self, kind: Literal["P", "E", "Var"], bars: list[int]) -> Query:
        scanner = self._scanner
        if kind == "P" and len(bars) < 2 and scanner.take("?"):
            return Query()
        bra: Terms = ()
        operator = None
        if kind != "P" and (len(bars) < 2 or self._is_identity_at(bars[0])):
            operator = self._formula()
        else:
            bra = self._term_list()
        identities: list[Identity] = []
        if len(bars) == 2:
            scanner.expect("|")
            if not self._is_identity_at(scanner.position):
                operator = self._formula()
            while scanner.sees("I_"):
                identities.append(self._identity())
                if len(identities) > _MAX_IDENTITIES:
                    scanner.fail(f"A row holds {_MAX_IDENTITIES} identities at most.", bars[0])
        return Query(kind, bra, operator=operator, identities=tuple(identities))

    def _is_identity_at(self, position: int) -> bool:
        """`I_G` is an identity, unless it is itself a node and `G` is not."""
        ahead = Scanner(self._scanner.text)
        ahead.position = position
        word = ahead.take_pattern(WORD) or ""
        return word.startswith("I_") and (
            word not in self._network or bool(matching_nodes(self._network, word[2:]))
        )

    def _identity(self) -> Identity:
        scanner, terms = self._scanner, self._terms
        start = scanner.start()
        scanner.expect("I_")
        names = terms.braced(terms.name) if scanner.sees("{") else [terms.name(WORD)]
        for name in names:
            if not self._network[name].is_random:
                scanner.fail(f"{name} is a DD node, no part of the joint: use its parent.", start)
        return tuple(dict.fromkeys(names))

    def _formula(self) -> Formula:
        scanner = self._scanner
        start = scanner.start()
        formula = FormulaReader(scanner, self._terms.name_in_formula).read()
        if not variables(formula):
            scanner.fail("This names no node. Put a name that is a number in quotes.", start)
        return formula

    def _term_list(self, given: bool = False) -> Terms:
        scanner = self._scanner
        if scanner.take_pattern(_OMEGA):
            return ()
        terms: list[Term] = []
        while True:
            start = scanner.start()
            if not scanner.take_pattern(_DO):
                terms += self._events(given)
            elif given:
                terms += self._interventions()
            else:
                scanner.fail("An intervention goes after the bar.", start)
            if not scanner.take(","):
                return tuple(terms) if given else tuple(dict.fromkeys(terms))

    def _events(self, given: bool) -> list[Term]:
        """Comparisons are put aside."""
        start, terms = self._scanner.start(), []
        for event in self._terms.events():
            place = start, self._scanner.position
            if isinstance(event, Comparison):
                self._comparisons[replace(event, is_given=given)] = place
            else:
                self._places[event] = place
                terms.append(event)
        return terms

    def _interventions(self) -> list[Term]:
        terms: list[Term] = []
        while not terms or self._scanner.take(","):
            start, events = self._scanner.start(), self._events(given=True)
            if len(events) != 1:
                self._scanner.fail("An intervention sets a node to one value.", start)
            terms += events
        self._scanner.expect(")")
        for term in terms:
            if not self._network[term.node].is_random:
                self._fail_at(term, f"{term.node} only displays its parent: set the parent.")
            if not isinstance(term, Free | PointFinding):
                self._fail_at(term, "An intervention sets a node to one value.")
            self._done.add(term.node)
        return terms

    def _check(self, query: Query) -> None:
        for comparison, place in self._comparisons.items():
            if not query.is_asked:
                reason = (
                    f"A comparison is no finding. It can be given in a query: P(… | {comparison})."
                )
                self._scanner.fail(reason, *place)
            if query.identities:
                self._scanner.fail("Identities are checked in a query with no comparison.", *place)
        set_once: set[str] = set()
        for term in query.interventions:
            if term.node in set_once:
                self._fail_at(
                    term, f"{term.node} is set by do, so nothing else can be given of it."
                )
            set_once.add(term.node)
        for term in (*query.bra, *query.given):
            name = term.node
            if isinstance(term, Likelihood) and term in query.bra:
                self._fail_at(term, "A likelihood is evidence: put it after the bar.")
            if not isinstance(term, Free) or not self._network[name].is_continuous:
                continue
            if term in query.given or query.operator is not None:
                self._fail_at(term, f"{name} is continuous: give it a value or a range here.")
            if len(query.bra) > 1 or query.asked_comparisons:
                self._fail_at(term, f"Ask for the density of {name} alone, or give it a range.")

    def _fail_at(self, term: Term, reason: str) -> None:
        self._scanner.fail(reason, *self._places[term])
