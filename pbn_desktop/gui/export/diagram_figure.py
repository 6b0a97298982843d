"""What the canvas shows, as plain values for the DOT, TikZ and JSON writers."""

from typing import assert_never

from PySide6.QtCore import QRectF

from ...brackets.compound import beliefs_caution
from ...brackets.output import report
from ...brackets.output.atoms import MathLine
from ...brackets.output.diagram_text import (
    ArcFigure,
    CardFigure,
    CardRow,
    Figure,
    FrameFigure,
    NoteFigure,
    Point,
)
from ...brackets.structure.highlight import Arc
from ...inference.beliefs import StateBelief
from ...inference.gaussian.mixture import Mixture
from ...model.findings import Likelihood, ValueIs
from ...model.nodes import Node
from ...model.numbers import rounded_text
from ...model.progress import checkpoint
from ...model.readings import reading_text
from ..canvas.annotations.geometry import note_lines
from ..canvas.annotations.items import FoldedCard, Frame, NoteItem, some_titles
from ..canvas.annotations.layer import key_of
from ..canvas.cards import geometry
from ..canvas.cards.geometry import CardBody
from ..canvas.cards.look import Look
from ..canvas.cards.painter import DIMMED_OPACITY
from ..canvas.cards.states import card_probability, finding_weights, footer_text
from ..canvas.cards.summary import summary_of
from ..canvas.items import Arrow, Card
from ..canvas.scene import NetworkScene
from ..charts.axis import PlotAxis
from ..results import Curve, Results
from ..style.washes import wash


def figure_of(scene: NetworkScene, results: Results) -> Figure:
    caption: list[str | MathLine] = [beliefs_caution(results.state.query)]
    if results.case is not None:
        caption.append(results.case.wording.summary)
    if (query_result := results.shown_result) is not None:
        caption += report.equation_lines(query_result, query_result.derivation, report.Detail())
        caption += [report.legend_line(query_result), query_result.explanation]
    # In the order of painting, so that a lit arc lies over those that share its trunk.
    arcs = [arc for arc in scene.network.arcs if arc in scene.shown_arcs]
    arcs.sort(key=lambda arc: scene.arrows[arc].zValue())
    cards = [_card(scene.cards[name], results.curve(name), scene) for name in scene.shown_names]
    items = scene.annotations.items
    return Figure(
        (*cards, *(_folded(item, scene) for item in items if isinstance(item, FoldedCard))),
        tuple(_arc(arc, scene.arrows[arc]) for arc in arcs),
        tuple(part for part in [*caption, scene.network.notice] if part),
        tuple(_note(item, scene) for item in items if isinstance(item, NoteItem)),
        tuple(_frame(item, scene) for item in items if isinstance(item, Frame)),
    )


def _note(item: NoteItem, scene: NetworkScene) -> NoteFigure:
    note, size = item.note, (item.frame.width(), item.frame.height())
    colours = scene.theme.text, item.wash.deep if note.colour else item.wash.pale, item.wash.strong
    lines = note_lines(note.text, note.width)
    return NoteFigure(note.text, lines, note.position, size, *colours, note.group)


def _frame(item: Frame, scene: NetworkScene) -> FrameFigure:
    pieces, labels = (
        tuple((rect.x(), rect.y(), rect.width(), rect.height()) for rect in rects)
        for rects in (item.pieces, item.grips)
    )
    name, colours = item.entry.name, (scene.theme.text, item.wash.pale, item.wash.strong)
    return FrameFigure(name, scene.network.members(name), pieces, labels, *colours)


def _folded(item: FoldedCard, scene: NetworkScene) -> CardFigure:
    digest, theme = item.digest, scene.theme
    rows = [CardRow(remark.text, remark.value) for remark in digest.remarks]
    tags = [f"group of {digest.count}", *digest.roles, *([digest.tag.text] if digest.tag else [])]
    return CardFigure(
        name=key_of(item),
        title=item.entry.name,
        corner=(item.frame.x(), item.frame.y()),
        size=(item.frame.width(), item.frame.height()),
        header_height=22,
        rows=tuple(rows or map(CardRow, some_titles(digest))),
        density=(),
        ink=theme.text,
        header=item.wash.deep,
        bar=item.wash.deep,
        border=getattr(theme, digest.tone or "muted"),
        is_lit=bool(digest.tone),
        is_round=False,
        is_dashed=False,
        tag=", ".join(tags),
        tag_colour=getattr(theme, digest.tone or "muted"),
        members=scene.network.members(item.entry.name),
    )


def _card(card: Card, curve: Curve | None, scene: NetworkScene) -> CardFigure:
    checkpoint()
    node, look, frame, theme = card.node, card.look, card.frame, scene.theme
    _, share = scene.highlight.shares.get(node.name, (0.0, ""))

    def faded(colour: str) -> str:
        return theme.tint(colour, DIMMED_OPACITY if look.dimmed else 1.0).name()

    colours = theme.kind(node)
    role, ring = _role(look), look.role_colour(theme)
    tags = ["" if role in look.tag else role, share, look.tag, look.approximation]
    return CardFigure(
        name=node.name,
        title=node.title if node.compact else node.full_title,
        corner=(frame.x(), frame.y()),
        size=(frame.width(), frame.height()),
        header_height=geometry.header_height(node),
        rows=tuple(_rows(node, look)),
        density=() if curve is None or look.findings or node.compact else _outline(curve, frame),
        ink=faded(theme.text),
        header=faded(colours.header),
        bar=theme.tint(theme.evidence, 0.3).name() if look.findings else faded(colours.bar),
        border=faded(ring or colours.border),
        is_lit=bool(ring),
        is_round=node.is_continuous,
        is_dashed=not node.is_random,
        tag=", ".join(filter(None, tags)),
        tag_colour=ring or getattr(theme, look.tone),
        stripe=faded(wash(theme, node.colour).strong) if node.colour else "",
    )


def _role(look: Look) -> str:
    if look.place_in_chain:
        return f"chain {look.place_in_chain}"
    if look.findings:
        return "observed"
    return "asked" if look.is_target else ""


def _rows(node: Node, look: Look) -> list[CardRow]:
    match body := geometry.body_of(node):
        case CardBody.STATES | CardBody.LEVELS:
            return _states(node, look)
        case CardBody.SUMMARY:
            row = summary_of(node, look)
            return [CardRow(row.text, row.number, row.share, row.is_finding)]
        case CardBody.DENSITY:
            return _moments(node, look)
        case _:
            assert_never(body)


def _states(node: Node, look: Look) -> list[CardRow]:
    belief, weights, rows = look.belief, finding_weights(node, look), []
    weighed = any(isinstance(finding, Likelihood) for finding in look.findings)
    for index in look.rows:
        state = node.state_names[index]
        number, share = "–", 0.0
        if isinstance(belief, StateBelief) and belief.probabilities.any():
            share = float(belief.probabilities[index])
            number = look.about + card_probability(share)
        marked = state in look.asked_states or bool(weights and weights[index] > 0)
        name = f"{state} ×{weights[index]:.3g}" if weighed else state
        rows.append(CardRow(name, number, share, marked))
    return [*rows, CardRow(footer)] if (footer := footer_text(node, look)) else rows


def _moments(node: Node, look: Look) -> list[CardRow]:
    rows = []
    if look.findings:
        rows.append(CardRow(f"{reading_text(look.findings, 6)} {node.unit}".strip(), is_bold=True))
    if isinstance(look.belief, Mixture) and not any(isinstance(f, ValueIs) for f in look.findings):
        unit = f" ({node.unit})" if node.unit else ""
        rows.append(CardRow(f"mean{unit}", look.about + rounded_text(look.belief.mean)))
        rows.append(CardRow("SD", look.about + rounded_text(look.belief.sd)))
    return rows


def _outline(curve: Curve, frame: QRectF) -> tuple[Point, ...]:
    """Under the mean and SD."""
    left, right, base = 12.0, frame.width() - 12, frame.height() - 10
    xs = [left + x for x in PlotAxis(curve.low, curve.high, right - left).xs(curve.places)]
    ys = base - 36 * curve.heights
    return ((left, base), *zip(xs, ys.tolist(), strict=True), (right, base))


def _arc(arc: Arc, arrow: Arrow) -> ArcFigure:
    checkpoint()
    stroke = arrow.stroke
    return ArcFigure(*arc, arrow.points, stroke.colour, stroke.width, stroke.dashed)
