"""How nodes, values and single brackets are written."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import assert_never

from ...inference.gaussian.lines import RegressionLine
from ...model import formula as formulas
from ...model.findings import Finding, Interval, Likelihood, PointFinding, StateIn, StateIs, ValueIs
from ...model.formula import Formula
from ...model.network import Network
from ...model.numbers import exact_text, rounded_text
from ..language.query import Comparison, Free, Identity, Query, StandIn, Term, Terms, findings_in
from .atoms import Atom, Chunk, MathLine, Style, joined, number, upright

_MOST_TERMS = 9


class Symbols:
    """As in the paper, a node's lower-case name stands for a value of it.

    That is the value which `asked` gives it, if any; other values of the node then take primes.
    `conventional` writes P(D=easy | G=g) instead of P(d|g). `short` writes a name of several words
    by its initials. Findings on the nodes in `spelt` are written in full.
    """

    def __init__(
        self,
        network: Network,
        asked: Query,
        conventional: bool = False,
        short: bool = False,
        spelt: Collection[str] = (),
    ) -> None:
        self.conventional = conventional
        # Lists of findings that go by one name, and findings that a ket leaves to "…".
        self.branches: Mapping[frozenset[Finding], Atom] = {}
        self.elided: Collection[Term] = ()
        self._initials = initials_of(tuple(network.names)) if short else {}
        self._spelt = spelt
        self._interventions = set(asked.interventions)
        self._lowered = _lower_case_counts(network.names)
        terms = dict.fromkeys((*asked.bra, *asked.given))
        points = [term for term in findings_in(terms) if isinstance(term, PointFinding)]
        counts = Counter(point.node for point in points)
        axes = {term.node for term in terms if isinstance(term, Free) and not term.copy}
        # A name that has no lower case of its own cannot stand for both the node and a value.
        self._abbreviated = {
            point: None
            for point in points
            if counts[point.node] == 1
            and self._has_letter(point.node)
            and point.node not in spelt
            and not isinstance(point, StandIn)
        }
        self._taken = {point.node for point in self._abbreviated if not conventional}
        self._taken |= {name for name in axes if not self._has_letter(name)}

    def name(self, node: str) -> str:
        return self._initials.get(node, node)

    def _letter(self, node: str) -> str:
        is_clear = node in self._initials or self._lowered[node.lower()] == 1
        return self.name(node).lower() if is_clear else node

    def _has_letter(self, node: str) -> bool:
        return self._letter(node) != self.name(node)

    def legend(self, lines: Iterable[MathLine] = ()) -> list[list[Atom]]:
        """What each abbreviation means, such as `d: D=easy`, and then the initials in `lines`."""
        entries = [
            [*self.term(p), upright(": "), *self.event(p, Atom(Style.NAME, p.node))]
            for p in self._abbreviated
            if p not in self.elided
        ]
        if self.elided:
            entries.append([upright("…: the other findings")])
        explained = {point.node for point in self._abbreviated}
        nodes = {short.lower(): n for n, short in self._initials.items() if n not in explained}
        if not nodes:
            return entries
        used = dict.fromkeys(name.lower() for line in lines for name in _names(line))
        return entries + [
            [Atom(Style.NAME, self.name(node)), upright(": "), Atom(Style.STATE, node)]
            for node in map(nodes.get, used)
            if node is not None
        ]

    def value(self, term: Term) -> Atom:
        """The letter for a free term or an abbreviated finding."""
        if isinstance(term, Free) and not term.copy:
            return Atom(Style.NAME, self.name(term.node))
        primes = term.copy - 1 + (term.node in self._taken) if isinstance(term, Free) else 0
        above = (upright("′" * primes),) if primes else ()
        return Atom(Style.NAME, self._letter(term.node), above=above)

    def term(self, term: Term) -> list[Atom]:
        if isinstance(term, Free):
            named = self.conventional and term.copy and self._has_letter(term.node)
            lead = [Atom(Style.NAME, self.name(term.node)), upright("=")] if named else []
            return [*lead, self.value(term)]
        if term in self._abbreviated and not self.conventional:
            return [self.value(term)]
        return self.event(term)

    def event(self, finding: Finding, subject: Atom | None = None) -> list[Atom]:
        if isinstance(finding, StandIn) and subject is None:
            return self._comparison(finding.written)
        name = subject or Atom(Style.NAME, self.name(finding.node))
        match finding:
            case StateIs():
                return [name, upright("="), Atom(Style.STATE, finding.state)]
            case ValueIs():
                return [name, upright("="), number(exact_text(finding.value))]
            case Interval():
                return _interval(name, finding)
            case StateIn(comparison=Interval() as written):
                return _interval(name, written)
            case StateIn():
                states = [[Atom(Style.STATE, state)] for state in finding.states]
                if finding.excluded and len(states) == 1:
                    return [name, upright("≠"), *states[0]]
                opening = upright("∉{" if finding.excluded else "∈{")
                return [name, opening, *joined(states, ","), upright("}")]
            case Likelihood():
                weights = [
                    [Atom(Style.STATE, state), upright(":"), number(exact_text(weight))]
                    for state, weight in finding.weights
                ]
                return [name, upright("~{"), *joined(weights, ","), upright("}")]
            case _:
                assert_never(finding)

    def _comparison(self, comparison: Comparison) -> list[Atom]:
        left, right = self.formula(comparison.left), self.formula(comparison.right)
        sign = comparison.sign.replace("<=", "≤").replace(">=", "≥")
        # Set close, the sign would seem to bind more tightly than a minus.
        return [*left, upright(sign if len(left + right) == 2 else f" {sign} "), *right]

    def formula(self, formula: Formula, values: Mapping[str, Free] | None = None) -> list[Atom]:
        atoms: list[Atom] = []
        pieces = formulas.pieces(formula)
        while pieces:
            piece = pieces.pop(0)
            if not isinstance(piece, str):
                atoms.append(self.value((values or {}).get(piece.name, Free(piece.name))))
            elif (
                piece == "^"
                and isinstance(pieces[0], str)
                and pieces[0][0].isdigit()
                and (not atoms[-1].above and pieces[1:2] != ["^"])
            ):
                power = number(str(pieces.pop(0)))
                atoms[-1] = Atom(atoms[-1].style, atoms[-1].text, above=(power,))
            elif piece[0].isdigit():
                atoms.append(number(piece))
            else:
                atoms.append(upright(piece.replace("*", "·").replace("-", "−")))
        return atoms

    def bracket(self, query: Query) -> list[Atom]:
        if self.conventional:
            return self._conventional(query)
        bra, ket = self._terms(query.bra), self._terms(query.ket, given=True)
        if query.context:
            ket += [upright(";"), *self._terms(query.context, given=True)]
        middle = [_identity(tuple(map(self.name, identity))) for identity in query.identities]
        operator = [] if query.operator is None else self.formula(query.operator)
        if query.kind != "P" and not query.bra:
            bra, operator = operator, []
        row = joined([part for part in (operator, joined(middle, " ")) if part], " ")
        parts = [bra, row, ket] if row or query.given else [bra]
        return _enclosed(query.kind, joined([part for part in parts if part], "|"))

    def _conventional(self, query: Query) -> list[Atom]:
        kind, given = query.kind, query.given
        head = self._terms(query.bra)
        if query.operator is not None:
            value = self.formula(query.operator)
            if kind == "P" and query.bra:
                compound = isinstance(query.operator, formulas.Operation)
                value = [upright("("), *value, upright(")")] if compound else value
                value += [upright("·"), *indicator(head)]
            elif kind != "P":
                given = (*query.bra, *given)
            kind, head = "E" if kind == "P" else kind, value
        tail = [upright(" | "), *self._terms(given, given=True)] if given else []
        return _enclosed(kind, head + tail)

    def _terms(self, terms: Terms, given: bool = False) -> list[Atom]:
        def written(term: Term) -> list[Atom]:
            is_set = given and (term in self._interventions or self._is_set_cell(term))
            return [upright("do("), *self.term(term), upright(")")] if is_set else self.term(term)

        separator = ", " if self.conventional else ","
        observed = frozenset(findings_in(terms)) - self._interventions
        if observed in self.branches:
            parts = [*(written(t) for t in terms if t not in observed), [self.branches[observed]]]
        elif given and any(term in self.elided for term in terms):
            parts = [*(written(t) for t in terms if t not in self.elided), [upright("…")]]
        else:
            parts = list(map(written, terms))
        # What tells the parts of a compound query apart is never left out.
        telling = [written(term) for term in terms if term.node in self._spelt]
        if telling and len(parts) > _MOST_TERMS:
            parts = [*telling, *(part for part in parts if part not in telling)]
        return joined(parts, separator, max(_MOST_TERMS, 2 * len(telling))) or [upright("Ω")]

    def _is_set_cell(self, term: Term) -> bool:
        """One state of a node that `do` leaves free, as in a line of numbers."""
        return isinstance(term, StateIs) and Free(term.node) in self._interventions

    def line_mean(self, line: RegressionLine, variables: tuple[Free, ...]) -> list[Atom]:
        """Such as `3 + 0.8 a − 1.5 b`."""
        atoms = [number(rounded_text(line.intercept))]
        for slope, variable in zip(line.slopes, variables, strict=True):
            size = number(rounded_text(abs(slope)))
            atoms += [
                upright(" − " if slope < 0 else " + "),
                size,
                upright(" "),
                self.value(variable),
            ]
        return atoms


def indicator(event: list[Atom]) -> list[Atom]:
    return [number("1"), upright("["), *event, upright("]")]


def _names(line: MathLine) -> Iterator[str]:
    for part in line:
        for chunk in [part] if isinstance(part, Chunk) else (*part.top, *part.bottom):
            for atom in chunk.atoms:
                yield from (a.text for a in (atom, *atom.below) if a.style is Style.NAME)


def _enclosed(kind: str, inside: list[Atom]) -> list[Atom]:
    opening, closing = "()" if kind == "P" else "[]"
    letter = upright(kind) if kind == "Var" else Atom(Style.SYMBOL, kind)
    return [letter, upright(opening), *inside, upright(closing)]


def _identity(identity: Identity) -> list[Atom]:
    names = joined([[Atom(Style.NAME, name)] for name in identity], ",")
    return [Atom(Style.SYMBOL, "I", below=tuple(names))]


def _interval(name: Atom, interval: Interval) -> list[Atom]:
    low, high = number(exact_text(interval.low)), number(exact_text(interval.high))
    upper = [upright("≤" if interval.includes_high else "<"), high]
    if math.isinf(interval.low):
        return [name, *upper]
    if math.isinf(interval.high):
        return [name, upright("≥" if interval.includes_low else ">"), low]
    return [low, upright("≤" if interval.includes_low else "<"), name, *upper]


@lru_cache(maxsize=4)
def _lower_case_counts(names: tuple[str, ...]) -> Counter[str]:
    return Counter(map(str.lower, names))


_LONGEST_KEPT = 8
_BETWEEN_WORDS = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_SMALL_WORDS = {"a", "an", "and", "at", "by", "for", "in", "of", "on", "or", "the", "to"}


@lru_cache(maxsize=4)
def initials_of(names: tuple[str, ...]) -> Mapping[str, str]:
    """By name, for those that have a short form. In either case, none can be taken for another."""
    found: dict[str, str] = {}
    taken = Counter(name.lower() for name in names)
    for letters in (1, 2, 3):
        tried = {
            name: short
            for name in names
            if name not in found and (short := _shortened(name, letters))
        }
        taken.update(short.lower() for short in tried.values())
        found |= {name: short for name, short in tried.items() if taken[short.lower()] == 1}
    return found


def _shortened(name: str, letters: int) -> str:
    """The first `letters` of each word, and numbers whole; empty if that would not help."""
    words = [word for word in _BETWEEN_WORDS.split(name) if word]
    if len(name) <= _LONGEST_KEPT or len(words) < 2:
        return ""
    telling = [word for word in words if word not in _SMALL_WORDS]
    short = "".join(
        word if word.isdigit() else word[:letters].capitalize()
        for word in (telling if len(telling) > 1 else words)
    )
    # The lower case must differ, since it stands for a value of the node.
    return short if short.lower() != short and 2 * len(short) <= len(name) else ""
