"""From derivations to lines of symbols or numbers: the layout behind screen, text and LaTeX."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...inference.evidence import level_spans
from ...model.findings import Interval, StateIn, StateIs, state_weights
from ...model.network import Network
from ...model.nodes import DisplayNode
from ...model.numbers import probability_text, rounded_text
from ..derivation.expression import (
    Bracket,
    Derivation,
    Expression,
    Ratio,
    Step,
    Sum,
    Table,
    Variance,
    Weight,
    evaluate,
)
from ..derivation.insertion import is_shown
from ..language.query import Free, Query, Terms, free_in
from .atoms import Atom, Chunk, Fraction, MathLine, Style, joined, number, sign, upright
from .symbols import Symbols, indicator

Cell = Mapping[Free, int]

_MAX_TERMS = 12
_MAX_CELLS = 6


class Typesetter:
    """`asked` is the query whose findings the lower-case symbols stand for."""

    def __init__(
        self,
        network: Network,
        asked: Query,
        conventional: bool = False,
        short: bool = False,
        spelt: Collection[str] = (),
    ) -> None:
        self._network = network
        self.symbols = Symbols(network, asked, conventional, short, spelt)

    def line(self, derivation: Derivation) -> MathLine:
        """`subject = step = … = value`. An unjustified step parts the true value from its own."""
        subject = derivation.subject
        heading = Chunk(tuple(self.symbols.bracket(subject.query)))
        line: MathLine = [heading]
        relation, result = "=", self._result(subject, {})
        for step in derivation.steps:
            if step.is_proportional:
                return [*line, sign("∝"), *self.expression(step.expression)]
            if not step.holds:
                line += result
                relation = "≠" if _differ(subject, derivation.wrong) else "≟"
                result = self._result(derivation.wrong, {}) if derivation.wrong else []
            written = self.expression(step.expression)
            # Dropping findings that are left to "…" changes nothing that can be seen.
            alone = step.expression if isinstance(step.expression, Bracket) else None
            is_same = self.symbols.elided and written == [replace(heading, factor=alone)]
            if not (is_same or (self.symbols.conventional and _has_identities(step.expression))):
                line += [sign(relation), *written]
                relation = "="
        return line + result

    def number_lines(self, derivation: Derivation) -> list[MathLine]:
        """The last step with numbers in it: a line for each of the first few cells."""
        subject, wrong = derivation.subject, derivation.wrong
        held = subject.table or (subject.moments[0] if subject.moments else None)
        last = derivation.steps[-1] if derivation.steps else Step(subject, "")
        unnormalised = evaluate(last.expression) if last.is_proportional else None
        product = replace(subject, table=unnormalised, moments=None)
        lines: list[MathLine] = []
        for cell in itertools.islice(self._cells(held.axes if held else ()), _MAX_CELLS):
            line: MathLine = [self._heading(subject, cell)]
            written = self.expression(last.expression, cell)
            if not all(step.holds for step in derivation.steps):
                line += [
                    *self._result(subject, cell),
                    sign("≠" if _differ(subject, wrong) else "≟"),
                ]
                line += [*written, *(self._result(wrong, cell) if wrong else [])]
            elif last.is_proportional:
                # It is no answer yet, so it is not marked as one.
                value = self._result(product, cell) if written[1:] else []
                plain = [replace(p, is_result=False) if isinstance(p, Chunk) else p for p in value]
                line += [sign("∝"), *written, *plain]
            elif isinstance(last.expression, Bracket) and last.expression.table:
                line += self._result(subject, cell)
            else:
                line += [sign("="), *written, *self._result(subject, cell)]
            lines.append(line)
        if held and held.values.size > _MAX_CELLS:
            lines.append([sign(f"… and {held.values.size - _MAX_CELLS:,} more")])
        return lines

    def _heading(self, bracket: Bracket, cell: Cell) -> Chunk:
        return Chunk(tuple(self.symbols.bracket(self._at(bracket.query, cell))))

    def expression(self, expression: Expression, cell: Cell | None = None) -> MathLine:
        """In symbols or, given a cell of the free axes, in numbers wherever there are some."""
        match expression:
            case Bracket() | Weight():
                return [self._leaf(expression, cell)]
            case Sum():
                return self._sum(expression, cell)
            case Ratio(top, bottom):
                above, below = self.expression(top, cell), self._leaf(bottom, cell)
                chunks = tuple(part for part in above if isinstance(part, Chunk))
                if len(chunks) == len(above) <= 3:
                    return [Fraction(chunks, (below,))]
                return [sign("("), *above, sign(")"), sign("/"), below]
            case Variance(mean_square, mean):
                closing = Chunk((Atom(Style.UPRIGHT, ")", above=(number("2"),)),))
                squared = [sign("("), *self.expression(mean, cell), closing]
                return [*self.expression(mean_square, cell), sign("−"), *squared]

    def _sum(self, total: Sum, cell: Cell | None) -> MathLine:
        count = len(total.factors)
        shown = [f if is_shown(i, count) else None for i, f in enumerate(total.factors)]
        shown = [f for i, f in enumerate(shown) if f is not None or shown[i - 1] is not None]

        def product(values: Cell | None, times: bool) -> MathLine:
            parts = [sign("⋯") if f is None else self._leaf(f, values) for f in shown]
            spaced = [p for part in parts for p in (sign("×"), part)][1:]
            return [*(spaced if times else parts)]

        if cell is not None and all(factor.table is not None for factor in total.factors):
            terms = math.prod(len(self._network.states(v.node)) for v in total.variables)
            most = _MAX_TERMS if terms <= _MAX_TERMS else _MAX_TERMS // 3
            line: MathLine = []
            for inner in itertools.islice(self._cells(total.variables), most):
                line += [sign("+"), *product({**cell, **inner}, times=True)]
            return [*line[1:], sign("+"), sign("…")] if terms > most else line[1:]
        continuous = [v for v in total.variables if self._network[v.node].is_continuous]
        discrete = [v for v in total.variables if not self._network[v.node].is_continuous]
        signs: MathLine = []
        if discrete:
            below = joined([[self.symbols.value(variable)] for variable in discrete], ",", 6)
            signs.append(Chunk((Atom(Style.LARGE, "Σ", below=tuple(below)),)))
        if continuous:
            steps = joined([[upright("d"), self.symbols.value(v)] for v in continuous], " ", 6)
            signs.append(Chunk((Atom(Style.LARGE, "∫"), upright(" "), *steps)))
        return signs + product(cell, times=False)

    def _leaf(self, leaf: Bracket | Weight, cell: Cell | None) -> Chunk:
        factor = leaf if isinstance(leaf, Bracket) else None
        if cell is not None and leaf.table and all(axis in cell for axis in leaf.table.axes):
            text = probability_text(leaf.table.at(cell))
            atoms = [upright("("), number(text), upright(")")] if text[0] == "-" else [number(text)]
        elif isinstance(leaf, Weight):
            atoms = self.symbols.formula(leaf.formula, {v.node: v for v in leaf.variables})
            atoms = [upright("("), *atoms, upright(")")] if len(atoms) > 1 else atoms
        else:
            atoms = (cell is not None and self.closed_form(leaf)) or self.symbols.bracket(
                leaf.query
            )
        return Chunk(tuple(atoms), factor)

    def closed_form(self, factor: Bracket) -> list[Atom]:
        """A continuous link as a function, such as `N(a; 1 + 0.5 d, 2)`; empty if it is none."""
        query, symbols = factor.query, self.symbols
        given = free_in(query.given)
        if factor.line is not None:
            mean = symbols.line_mean(factor.line, given)
            if query.operator is not None:
                return [upright("("), *mean, upright(")")]
            variance = number(rounded_text(factor.line.variance))
            inside = [*symbols.term(query.bra[0]), upright("; "), *mean, upright(", "), variance]
            return [Atom(Style.SYMBOL, "N"), upright("("), *inside, upright(")")]
        if len(query.bra) != 1 or len(given) != 1 or query.operator is not None:
            return []
        event, node = query.bra[0], self._network[query.bra[0].node]
        ranges = [event] if isinstance(event, Interval) and event.node == given[0].node else []
        is_child = node.parents == (given[0].node,)
        if is_child and isinstance(node, DisplayNode) and isinstance(event, StateIs | StateIn):
            spans = level_spans(node, state_weights(node.levels, event))
            ranges = [Interval(given[0].node, *span) for span in spans]
        events = [symbols.event(each, symbols.value(given[0])) for each in ranges]
        return indicator(joined(events, " or ")) if events else []

    def _result(self, subject: Bracket, cell: Cell) -> MathLine:
        equals = "=" if subject.is_exact else "≈"
        if subject.table and all(axis in cell for axis in subject.table.axes):
            text = probability_text(subject.table.at(cell))
            return [sign(equals), Chunk((number(text),), is_result=True)]
        if subject.moments and all(axis in cell for axis in subject.moments[0].axes):
            mean, variance = (number(rounded_text(table.at(cell))) for table in subject.moments)
            return [
                sign("with"),
                Chunk((upright(f"mean {equals} "), mean, upright(",")), is_result=True),
                Chunk((upright(f"variance {equals} "), variance), is_result=True),
            ]
        return []

    def _cells(self, axes: tuple[Free, ...]) -> Iterator[Cell]:
        ranges = (range(len(self._network.states(axis.node))) for axis in axes)
        return (dict(zip(axes, picks, strict=True)) for picks in itertools.product(*ranges))

    def _at(self, query: Query, cell: Cell) -> Query:
        def fixed(terms: Terms) -> Terms:
            return tuple(
                StateIs(t.node, self._network.states(t.node)[cell[t]])
                if isinstance(t, Free) and t in cell
                else t
                for t in terms
            )

        return replace(
            query, bra=fixed(query.bra), ket=fixed(query.ket), context=fixed(query.context)
        )


def _has_identities(expression: Expression) -> bool:
    inner = expression.top if isinstance(expression, Ratio) else expression
    return isinstance(inner, Bracket) and bool(inner.query.identities)


def _differ(true: Bracket, wrong: Bracket | None) -> bool:
    """An unjustified sum can still come out right, and then ≠ would be false."""

    def tables(bracket: Bracket) -> tuple[Table, ...]:
        return bracket.moments or ((bracket.table,) if bracket.table else ())

    if wrong is None:
        return False
    tolerance = 1e-9 if wrong.is_exact and true.is_exact else 1e-3
    return any(
        not np.allclose(one.values, other.values, rtol=tolerance, atol=0, equal_nan=True)
        for one, other in zip(tables(true), tables(wrong), strict=True)
    )
