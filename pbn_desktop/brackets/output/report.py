"""A query's derivation as a document: plain text, Markdown or LaTeX."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ...model.formula import pieces
from ...model.network import Network
from ...model.numbers import probability_text
from ..compound import CompoundResult
from ..derivation.expression import Bracket, Derivation
from ..derivation.insertion import is_shown
from ..language.query import Query, Terms, findings_in
from ..result import QueryResult
from .atoms import Atom, Chunk, MathLine, Style, number, sign, upright
from .grids import Grid, bracket_grid, grid_text
from .symbols import Symbols
from .typeset import Typesetter
from .writers import atoms_latex, latex_document, line_latex, line_text, prose_latex, prose_markdown


@dataclass(frozen=True)
class Detail:
    """How much of the derivation to show, as chosen in the window."""

    numbers: bool = False
    conventional: bool = False
    opened: Sequence[Derivation] = ()
    # Whether names of several words go by their initials.
    short: bool = False
    # The findings that are carried as context and written "…".
    elided: Terms = ()
    # Whether the answer's table has its likeliest cell first.
    ranked: bool = False

    def typesetter(self, result: QueryResult, conventional: bool = False) -> Typesetter:
        typesetter = Typesetter(
            result.network, result.query, conventional, self.short, result.spelt
        )
        typesetter.symbols.elided = self.elided
        return typesetter


# A paragraph, a line of mathematics, or a table under its heading.
Block = str | MathLine | tuple[MathLine, Grid]


def equation_lines(result: QueryResult, derivation: Derivation, detail: Detail) -> list[MathLine]:
    if isinstance(result, CompoundResult):
        return _compound_lines(result, detail)
    typesetter = detail.typesetter(result)
    lines = typesetter.number_lines(derivation) if detail.numbers else [typesetter.line(derivation)]
    if detail.conventional:
        lines.append(detail.typesetter(result, conventional=True).line(derivation))
    return lines


def main_lines(result: QueryResult) -> list[MathLine]:
    """The derivation in symbols. Arithmetic has a line for each part, and then its own."""
    if isinstance(result, CompoundResult):
        lines = [line for part in result.parts for line in main_lines(part)]
        return [*lines, *arithmetic_lines(result, Detail())]
    typesetter = Detail().typesetter(result)
    line = typesetter.line(result.derivation)
    for place, (name, formula) in enumerate(result.definitions):
        meaning = (Atom(Style.NAME, name), upright(" = "), *typesetter.symbols.formula(formula))
        line += [sign("and" if place else "where"), Chunk(meaning)]
    return [line]


def main_latex(result: QueryResult) -> str:
    first, *more = map(line_latex, main_lines(result))
    return r"\begin{array}{l}" + r" \\ ".join([first, *more]) + r"\end{array}" if more else first


def arithmetic_lines(result: CompoundResult, detail: Detail) -> list[MathLine]:
    """`P(a|b) − P(a) = 0.8 − 0.3 = 0.5`; no line for a comparison alone."""
    if (arithmetic := result.query.arithmetic) is None:
        return []

    def written(operands: list[list[Atom]]) -> MathLine:
        line: MathLine = []
        for piece in pieces(arithmetic):
            if not isinstance(piece, str):
                line.append(Chunk(tuple(operands[int(piece.name)])))
            elif piece[0].isdigit():
                line.append(Chunk((number(piece),)))
            else:
                line.append(sign(piece.strip().replace("*", "×").replace("-", "−")))
        return line

    def value(part: QueryResult) -> list[Atom]:
        text = probability_text(float(part.values))
        return [upright("("), number(text), upright(")")] if text[0] == "-" else [number(text)]

    brackets = [
        detail.typesetter(p).symbols.bracket(p.derivation.subject.query) for p in result.parts
    ]
    equals = sign("=" if result.estimate.method == "exact" else "≈")
    answer = Chunk((number(probability_text(float(result.values))),), is_result=True)
    numbers = written(list(map(value, result.parts)))
    return [[*written(brackets), equals, *numbers, equals, answer]]


def _compound_lines(result: CompoundResult, detail: Detail) -> list[MathLine]:
    (first, *_) = result.parts
    return arithmetic_lines(result, detail) or equation_lines(first, first.derivation, detail)


def step_notes(derivation: Derivation) -> list[str]:
    """Each step's rule and the independence that it uses, then where the numbers come from."""
    notes = [s.rule + (f", since {s.uses}" if s.uses else "") + "." for s in derivation.steps]
    return [*notes, derivation.source] if derivation.source else notes


def legend_line(result: QueryResult, detail: Detail | None = None) -> MathLine:
    entries: list[list[Atom]] = []
    for part, own in by_part(result, detail or Detail()):
        typesetter = own.typesetter(part)
        shown = [part.derivation, *own.opened] if own.short else []
        entries += [
            e for e in typesetter.symbols.legend(map(typesetter.line, shown)) if e not in entries
        ]
    return _listed(entries)


def by_part(result: QueryResult, detail: Detail) -> list[tuple[QueryResult, Detail]]:
    """Each part of a compound query, with the opened factors that are its own."""
    if not isinstance(result, CompoundResult):
        return [(result, detail)]
    return [
        (
            part,
            replace(detail, opened=[d for d in detail.opened if result.owner(d.subject) is part]),
        )
        for part in result.parts
    ]


def legend_of(symbols: Symbols, lines: Iterable[MathLine]) -> MathLine:
    return _listed(symbols.legend(lines))


def _listed(entries: list[list[Atom]]) -> MathLine:
    return [
        Chunk((*entry, upright(", ")) if place < len(entries) else tuple(entry))
        for place, entry in enumerate(entries, 1)
    ]


def shown_factors(derivation: Derivation) -> list[Bracket]:
    """The factors that escape elision, once each."""
    factors = {factor.query: factor for factor in derivation.factors}.values()
    count = 1 + max((factor.link or 0 for factor in factors), default=0)
    kept = [f for f in factors if f.link is None or is_shown(f.link, count)]
    return kept if len(kept) <= 12 else [*kept[:4], *kept[-4:]]


def blocks(result: QueryResult, detail: Detail, whole_answer: bool = False) -> list[Block]:
    content: list[Block] = [str(result.query)] if result.query.parts else []
    for part, own in by_part(result, detail):
        content += _plain_blocks(part, own, whole_answer)
    if isinstance(result, CompoundResult) and result.query.parts:
        content += [*arithmetic_lines(result, detail), result.explanation]
    return [block for block in [*content, result.network.notice] if block]


def _plain_blocks(result: QueryResult, detail: Detail, whole_answer: bool) -> list[Block]:
    network, top = result.network, result.derivation
    typesetter = detail.typesetter(result)

    def tables(brackets: list[Bracket], limit: bool, is_ranked: bool = False) -> list[Block]:
        found: list[Block] = []
        for bracket in brackets:
            heading = typesetter.expression(bracket)
            heading += [] if bracket.is_exact else [Chunk((upright("(approximate)"),))]
            if form := typesetter.closed_form(bracket):
                found.append([*heading, Chunk((upright("="),)), Chunk(tuple(form))])
            elif (
                grid := bracket_grid(
                    network, bracket, limit, typesetter.symbols.name, is_ranked=is_ranked
                )
            ) and grid.labels:
                found.append((heading, grid))
        return found

    content: list[Block] = [str(result.query), *equation_lines(result, top, detail)]
    content += [legend_line(result, detail), result.explanation, " ".join(step_notes(top))]
    content += tables([top.subject, *filter(None, [top.wrong])], not whole_answer, detail.ranked)
    content += tables(shown_factors(top), True)
    for derivation in detail.opened:
        content += [*equation_lines(result, derivation, detail), " ".join(step_notes(derivation))]
        content += tables(shown_factors(derivation), True)
    return content


def as_text(result: QueryResult, detail: Detail) -> str:
    return text_of(blocks(result, detail, whole_answer=True))


def spelt_bracket(network: Network, query: Query) -> Chunk:
    """With no finding abbreviated, so that it means the same when typed as a query."""
    symbols = Symbols(network, query)
    return _spelt(Chunk(tuple(symbols.bracket(query))), _spellings(symbols, query))


def _spellings(symbols: Symbols, asked: Query) -> dict[Atom, list[Atom]]:
    """The finding that each letter stands for."""
    findings = findings_in((*asked.bra, *asked.given))
    return {symbols.value(f): symbols.event(f) for f in findings if len(symbols.term(f)) == 1}


def _spelt(chunk: Chunk, spellings: dict[Atom, list[Atom]]) -> Chunk:
    return replace(chunk, atoms=tuple(a for old in chunk.atoms for a in spellings.get(old, [old])))


def as_markdown(result: QueryResult, detail: Detail) -> str:
    return markdown_of(blocks(result, detail))


def text_of(content: Iterable[Block]) -> str:
    def written(block: Block) -> str:
        if isinstance(block, tuple):
            return f"{line_text(block[0])}\n{grid_text(block[1])}".lstrip("\n")
        return block if isinstance(block, str) else line_text(block)

    return "\n\n".join(map(written, content)) + "\n"


def markdown_of(content: Iterable[Block]) -> str:
    def written(block: Block) -> str:
        if isinstance(block, str):
            return prose_markdown(block)
        if isinstance(block, list):
            # Spelt out, a dollar in a name cannot be taken for the end of the formula.
            return "$$\n" + line_latex(block).replace(r"\$", r"\char36 ") + "\n$$"
        heading, grid = block
        rows = [[prose_markdown(cell) for cell in row] for row in _with_omission(grid)]
        rows.insert(1, ["---"] * len(grid.header))
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return f"{written(heading)}\n\n{table}" if heading else table

    return "\n\n".join(map(written, content)) + "\n"


def as_latex(result: QueryResult, detail: Detail) -> str:
    """A whole document."""
    return latex_document(latex_fragment(result, detail))


def latex_fragment(result: QueryResult, detail: Detail) -> str:
    return latex_of(blocks(result, detail))


def latex_of(content: Iterable[Block]) -> str:
    """To paste into a document. It needs no package."""
    return "\n\n".join(map(block_latex, content))


def spoken(result: QueryResult) -> str:
    """The main line and its reason, for a screen reader."""
    return ". ".join([*map(line_text, main_lines(result)), result.explanation])


def block_latex(block: Block) -> str:
    if isinstance(block, str):
        return prose_latex(block)
    if isinstance(block, list):
        return rf"$\displaystyle {line_latex(block, breakable=True)}$"
    return f"{block_latex(block[0])}\\quad\n{grid_latex(block[1])}"


def grid_latex(grid: Grid) -> str:
    rows = [
        " & ".join(f"{{{prose_latex(c)}}}" for c in row) + r" \\" for row in _with_omission(grid)
    ]
    opening = rf"\begin{{tabular}}[t]{{{'l' * len(grid.header)}}}"
    lines = [opening, rows[0] + r" \hline", *rows[1:]]
    return "\n".join([*lines, r"\end{tabular}"])


def notebook_latex(result: QueryResult) -> str:
    """The derivation, and under it the answer's table if it is one."""
    text = main_latex(result)
    grid = bracket_grid(result.network, result.derivation.subject)
    if grid and grid.labels:
        rows = (
            " & ".join(atoms_latex([Atom(Style.STATE, cell)]) for cell in row)
            for row in _with_omission(grid)
        )
        text += rf"\quad\begin{{array}}{{{'l' * len(grid.header)}}}" + r" \\ ".join(rows)
        text += r"\end{array}"
    return rf"$\displaystyle {text}$"


def _with_omission(grid: Grid) -> list[list[str]]:
    more = [f"{grid.omitted:,} more rows", *[""] * (len(grid.header) - 1)]
    return [grid.header, *grid.rows, more] if grid.omitted else [grid.header, *grid.rows]
