"""A worked answer as boxes: the lines and sentences, and the tables beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...brackets.derivation.cost import Cost, count_text
from ...brackets.derivation.expression import Bracket, Derivation
from ...brackets.output import report
from ...brackets.output.atoms import Chunk, MathLine
from ...brackets.output.grids import Grid, bracket_grid, can_be_ranked
from ...brackets.output.typeset import Typesetter
from ...brackets.result import QueryResult
from ...model.network import Network
from . import boxes, figures
from .boxes import Box
from .mathematics import math_line, sentence

# An equation that is taller is set in smaller type.
_THREE_LINES = 85
# An answer with more cells offers to be ranked, by a control with this target.
_SHORT_TABLE = 5
RANKING = "ranking"
# Beside the bars of several findings, the tables have less room than this.
_NARROW = 240


@dataclass(frozen=True)
class OpenedFactor:
    """A factor's own derivation, and how many openings deep it lies."""

    derivation: Derivation
    depth: int


class DerivationLayout:
    def __init__(
        self,
        result: QueryResult,
        detail: report.Detail,
        opened: Sequence[OpenedFactor] = (),
        scale: float = 1.0,
    ) -> None:
        self._result, self._detail, self._opened, self._scale = result, detail, opened, scale
        self._typesetter = detail.typesetter(result)

    def _size(self, pixels: float) -> int:
        return round(pixels * self._scale)

    def lines(
        self, width: float, cost: Cost | None = None, plain_words: str = "", is_part: bool = False
    ) -> Box:
        """`plain_words` say what one finding of several does. A part shares its query's legend."""
        result, size = self._result, self._size
        if result.parts:
            return self._compound_lines(width)
        top, verdict = result.derivation, result.verdict
        parts = self._equations(self._top_lines, size(16 if plain_words or is_part else 21), width)
        if parts[0].height > size(_THREE_LINES):
            parts = self._equations(
                self._top_lines, size(14 if plain_words or is_part else 17), width
            )
        if plain_words:
            parts.insert(0, boxes.paragraph(plain_words, size(12), width))
        if not is_part and (legend := report.legend_line(result, self._detail)):
            parts.append(math_line(legend, size(15), width, "muted"))
        tone = {None: "text", True: "evidence", False: "error"}[verdict.valid if verdict else None]
        pixels, tone = (12, "muted") if plain_words else (14, tone)
        parts.append(sentence(result.network, result.explanation, size(pixels), width, tone))
        parts.append(self._notes(top, width))
        if cost is not None:
            parts.append(self._cost(cost, width))
        # An opened factor sums over the other findings' nodes, so it names them.
        in_full = replace(self._detail, elided=())
        for opened in self._opened:
            inset = size(14) * min(opened.depth, 8)
            room = width - inset - size(10)
            lines = self._equations(
                report.equation_lines(result, opened.derivation, in_full),
                size(15 if plain_words else 18),
                room,
            )
            body = boxes.stacked([*lines, self._notes(opened.derivation, room)], size(5))
            bar = boxes.rule(2, body.height, "chain")
            parts.append(
                boxes.indented(boxes.beside([bar, body], size(8), top=True), inset - size(14))
            )
        return boxes.stacked(parts, size(8))

    def tables(
        self,
        width: float,
        message: Bracket | None = None,
        has_factors: bool = True,
        has_controls: bool = False,
    ) -> Box:
        result, size = self._result, self._size
        if result.parts:
            return boxes.stacked([part.tables(width) for part in self._parts], size(16))
        top, parts = result.derivation, []
        if message is not None and (carried := self.table(message, width)):
            caption = boxes.text("Message so far", size(12), "chain", bold=True)
            parts.append(boxes.stacked([caption, carried], size(6)))
        if result.density is not None:
            unit = result.network[result.query.targets[0]].unit
            parts.append(
                figures.density(result.density, min(width, size(250)), size(80), size(11), unit)
            )
        answers = [b for b in (top.subject, top.wrong) if b and _has_axes(b)]
        for answer in answers:
            is_ranked = self._detail.ranked
            table = (
                bracket_table(
                    result.network, self._typesetter, answer, width, self._scale, "chain", is_ranked
                )
                or Box()
            )
            if (
                has_controls
                and can_be_ranked(answer)
                and answer.table
                and answer.table.values.size > _SHORT_TABLE
            ):
                link = boxes.text(
                    "Sort by state" if is_ranked else "Sort likeliest first", size(12), "accent"
                )
                table = boxes.stacked([boxes.group([(0, 0, link)], RANKING), table], size(5))
            parts.append(table)
        factors = report.shown_factors(top) if has_factors else []
        parts += [box for factor in factors if (box := self.table(factor, width))]
        in_full = (
            replace(self._detail, elided=()).typesetter(result)
            if self._opened
            else self._typesetter
        )
        for opened in self._opened:
            for factor in report.shown_factors(opened.derivation):
                if box := bracket_table(result.network, in_full, factor, width, self._scale):
                    parts.append(box)
        return boxes.flow(parts, width, size(26), size(16), top=True)

    def table(self, bracket: Bracket, width: float, tone: str = "text") -> Box | None:
        network = self._result.network
        return bracket_table(network, self._typesetter, bracket, width, self._scale, tone)

    @property
    def _parts(self) -> "list[DerivationLayout]":
        return [
            DerivationLayout(
                part, own, [o for o in self._opened if o.derivation in own.opened], self._scale
            )
            for part, own in report.by_part(self._result, self._detail)
        ]

    def _compound_lines(self, width: float) -> Box:
        """The arithmetic comes first, so that the answer is in sight, and then each part."""
        result, size = self._result, self._size
        if not result.query.parts:
            return self._parts[0].lines(width)
        parts = [math_line(line, size(18), width) for line in self._top_lines]
        if legend := report.legend_line(result, self._detail):
            parts.append(math_line(legend, size(15), width, "muted"))
        parts.append(boxes.paragraph(result.explanation, size(14), width))
        for part in self._parts:
            parts += [boxes.rule(width, 1), part.lines(width, is_part=True)]
        return boxes.stacked(parts, size(8))

    @cached_property
    def _top_lines(self) -> list[MathLine]:
        return report.equation_lines(self._result, self._result.derivation, self._detail)

    def _equations(self, lines: list[MathLine], pixels: int, width: float) -> list[Box]:
        lines = list(lines)
        plain = lines.pop() if self._detail.conventional else None
        made = [math_line(line, pixels, width) for line in lines]
        return made + ([math_line(plain, round(0.82 * pixels), width, "muted")] if plain else [])

    def _notes(self, derivation: Derivation, width: float) -> Box:
        return boxes.paragraph(
            " ".join(report.step_notes(derivation)), self._size(12), width, "muted"
        )

    def _cost(self, cost: Cost, width: float) -> Box:
        size = self._size
        rows = [["Full joint table", count_text(cost.full_joint)]]
        if self._result.chain.identities:
            rows.append(["The paper's nested sum", count_text(cost.nested_sum)])
        if cost.chain is not None:
            rows.append(["Here: matrix products", count_text(cost.chain)])
            rows.append(["Preparing tables, once", count_text(cost.preparation)])
        else:
            rows.append(["Here: junction tree", count_text(cost.preparation)])
        note = "Multiplications and additions, counted from the shapes of the tables."
        if cost.full_joint is None:
            note += " Integrals over continuous nodes are in closed form, and are not counted."
        table = figures.table(Grid(["Method", "Operations"], rows, 1), size(13), ems=20)
        return boxes.stacked([table, boxes.paragraph(note, size(12), width, "muted")], size(6))


def bracket_table(
    network: Network,
    typesetter: Typesetter,
    bracket: Bracket,
    width: float,
    scale: float = 1.0,
    tone: str = "text",
    is_ranked: bool = False,
) -> Box | None:
    """A bracket over its numbers or its closed form; None if it has neither."""

    def size(pixels: float) -> int:
        return round(pixels * scale)

    line, is_narrow = typesetter.expression(bracket), width < size(_NARROW)
    heading = math_line(line, size(16), width, tone)
    if heading.height > size(24) and is_narrow:
        heading = math_line(line, size(13), width, tone)
    grid = bracket_grid(network, bracket, name=typesetter.symbols.name, is_ranked=is_ranked)
    if form := typesetter.closed_form(bracket):
        chunk = Chunk(tuple(form))
        parts = [heading, boxes.rule(heading.width, 1), math_line([chunk], size(16), width)]
    elif grid is None:
        return None
    elif is_narrow and not grid.labels and bracket.table:
        heading = math_line(typesetter.line(Derivation(bracket)), size(14), width, tone)
        parts = [heading]
    elif grid.header[-1] or heading.width > width / 2:
        parts = [heading, figures.table(grid, size(12))]
    else:
        parts = [figures.table(grid, size(12), heading)]
    if not bracket.is_exact:
        parts.append(boxes.text("approximate", size(11), "warning"))
    for _, inner in heading.placed():
        inner.target = None
    return boxes.stacked(parts, size(5), target=bracket)


def _has_axes(bracket: Bracket) -> bool:
    table = bracket.moments[0] if bracket.moments else bracket.table
    return table is not None and bool(table.axes)
