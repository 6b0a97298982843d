"""A query as a value. `str(query)` reads back as the same query."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ...model.errors import QueryError
from ...model.findings import Finding, Interval, StateIs
from ...model.formula import Formula, formula_text, pieces, variables
from ...model.scanner import quote_name


@dataclass(frozen=True)
class Free:
    """A node with no value: an axis of the answer or, with `copy` above 0, a summation variable."""

    node: str
    copy: int = 0

    def __str__(self) -> str:
        return quote_name(self.node)


@dataclass(frozen=True)
class Comparison:
    """An event such as `Y > X` or `Y - X >= 2`, in the bra or else given."""

    left: Formula
    # One of <, <=, > and >=.
    sign: str
    right: Formula
    is_given: bool = False

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*variables(self.left), *variables(self.right)]))

    def __str__(self) -> str:
        return f"{formula_text(self.left)} {self.sign} {formula_text(self.right)}"


@dataclass(frozen=True, kw_only=True)
class StandIn:
    """A finding on a node that was added to answer a comparison. It is written as that."""

    written: Comparison

    def __str__(self) -> str:
        return str(self.written)


@dataclass(frozen=True)
class RangeStandIn(StandIn, Interval):
    pass


@dataclass(frozen=True)
class StateStandIn(StandIn, StateIs):
    pass


Term = Free | Finding
Terms = tuple[Term, ...]
Identity = tuple[str, ...]


@dataclass(frozen=True)
class Query:
    """`kind(bra | operator identities | ket; context)`. An empty bra or ket is Ω.

    The context is conditioned on like the ket, but is carried through every link of a chain.
    The kind "?" holds findings while nothing is asked. The kind "=" is `arithmetic` on `parts`,
    and its ket is what all of them are given alike; `combined` makes one.
    """

    kind: Literal["P", "E", "Var", "?", "="] = "?"
    bra: Terms = ()
    ket: Terms = ()
    context: Terms = ()
    operator: Formula | None = None
    identities: tuple[Identity, ...] = ()
    # The nodes that are set by `do`. Each has exactly one term in the ket or context.
    done: frozenset[str] = frozenset()
    comparisons: tuple[Comparison, ...] = ()
    # Its variables are places in `parts`: "0", "1" and so on.
    arithmetic: Formula | None = None
    parts: tuple["Query", ...] = ()

    @property
    def is_asked(self) -> bool:
        return self.kind != "?"

    @property
    def is_compound(self) -> bool:
        """Whether it has arithmetic or comparisons, so that its bra and ket do not say it all."""
        return bool(self.parts or self.comparisons)

    @property
    def asked_comparisons(self) -> tuple[Comparison, ...]:
        return tuple(each for each in self.comparisons if not each.is_given)

    @property
    def given_comparisons(self) -> tuple[Comparison, ...]:
        return tuple(each for each in self.comparisons if each.is_given)

    def require_plain(self) -> None:
        if self.parts:
            raise QueryError(
                "This needs a plain query, not arithmetic on queries. Ask one of its parts alone."
            )
        if self.comparisons:
            raise QueryError(f"This needs a plain query, not the comparison {self.comparisons[0]}.")

    @property
    def varied(self) -> frozenset[str]:
        """The nodes that the parts are not all given alike."""
        named = frozenset(term.node for part in self.parts for term in part.given)
        return named.difference(term.node for term in self.ket)

    @property
    def given(self) -> Terms:
        return (*self.ket, *self.context)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The evidence."""
        return findings_in(self.given)

    @property
    def interventions(self) -> Terms:
        return tuple(term for term in self.given if term.node in self.done) if self.done else ()

    @property
    def evidence(self) -> "Query":
        """The findings and interventions alone, with nothing asked."""
        return Query(ket=self.findings, done=self.done & {f.node for f in self.findings})

    @property
    def operator_nodes(self) -> tuple[str, ...]:
        return () if self.operator is None else variables(self.operator)

    @property
    def targets(self) -> tuple[str, ...]:
        """The nodes that are asked about."""
        names = [*(term.node for term in self.bra), *self.operator_nodes]
        names += [name for each in self.asked_comparisons for name in each.nodes]
        return tuple(dict.fromkeys([*names, *(n for part in self.parts for n in part.targets)]))

    def __str__(self) -> str:
        if self == Query():
            return ""
        if self.arithmetic is not None:
            spaced = {"*": " * ", "/": " / "}
            return "".join(
                spaced.get(p, p) if isinstance(p, str) else str(self.parts[int(p.name)])
                for p in pieces(self.arithmetic)
            )
        asked, given = self.asked_comparisons, self.given_comparisons
        bra = _listed(self.bra, first=asked) if self.is_asked else "?"
        ket = _listed(self.ket, self.done, given)
        ket += f"; {_listed(self.context, self.done)}" if self.context else ""
        middle = list(map(identity_text, self.identities))
        if self.operator is not None and (self.bra or asked or self.kind == "P"):
            middle.insert(0, formula_text(self.operator))
        elif self.operator is not None:
            bra = formula_text(self.operator)
        parts = [bra, " ".join(middle), ket] if middle or given or self.given else [bra]
        inside = " | ".join(filter(None, parts))
        return f"{self.kind}[{inside}]" if self.kind in ("E", "Var") else f"P({inside})"


def combined(arithmetic: Formula, parts: Sequence[Query]) -> Query:
    def known(part: Query, name: str) -> object:
        return {term for term in part.given if term.node == name}, name in part.done

    first, *others = parts
    ket = tuple(
        term
        for term in first.given
        if all(known(other, term.node) == known(first, term.node) for other in others)
    )
    done = first.done.intersection(term.node for term in ket)
    return Query("=", ket=ket, done=done, arithmetic=arithmetic, parts=tuple(parts))


def findings_in(terms: Iterable[Term]) -> tuple[Finding, ...]:
    return tuple(term for term in terms if not isinstance(term, Free))


def free_in(terms: Iterable[Term]) -> tuple[Free, ...]:
    return tuple(term for term in terms if isinstance(term, Free))


def identity_text(identity: Identity) -> str:
    names = ",".join(map(quote_name, identity))
    return f"I_{names}" if len(identity) == 1 else f"I_{{{names}}}"


def _listed(
    terms: Terms, done: frozenset[str] = frozenset(), first: Iterable[Comparison] = ()
) -> str:
    written = (f"do({term})" if term.node in done else str(term) for term in terms)
    return ", ".join([*map(str, first), *written]) or "Ω"
