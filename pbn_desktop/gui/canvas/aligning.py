"""Moving cards that have a place: aligning them, and finding or making room."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from PySide6.QtCore import QPointF, QRectF

from ...model.edits.annotating import Parts, shift_each
from ...model.edits.structure import set_compact
from ...model.network import Network
from ...model.nodes import Node
from .annotations.geometry import shown_rects, united
from .cards.geometry import card_rect, scene_rect
from .layout import Positions, is_mostly_compact

Side = Literal["left", "centre", "right", "top", "middle", "bottom"]

_LEAST_GAP = 28.0


def aligned(nodes: Sequence[Node], side: Side) -> Positions:
    rects = {node.name: scene_rect(node) for node in nodes}
    whole = united(rects.values())
    share = {"left": 0, "top": 0, "centre": 0.5, "middle": 0.5, "right": 1, "bottom": 1}[side]
    if side in ("left", "centre", "right"):
        return {
            n: (whole.x() + share * (whole.width() - r.width()), r.y()) for n, r in rects.items()
        }
    return {n: (r.x(), whole.y() + share * (whole.height() - r.height())) for n, r in rects.items()}


def distributed(nodes: Sequence[Node], axis: int) -> Positions:
    """Evenly spaced between the outermost two, across (`axis` 0) or down (1)."""
    corners = sorted(((n.position or (0.0, 0.0), n.name) for n in nodes), key=lambda c: c[0][axis])
    first, last = corners[0][0][axis], corners[-1][0][axis]
    positions: Positions = {}
    for place, ((x, y), name) in enumerate(corners):
        value = first + (last - first) * place / (len(corners) - 1)
        positions[name] = (x, value) if axis else (value, y)
    return positions


def with_compact(network: Network, names: Collection[str], compact: bool) -> Network:
    """Among compact cards, one that shrinks gives back the room that it took as it grew."""
    resized = _resized(network, names, compact)
    shrunk = sorted((name for name in names if compact and not network[name].compact), reverse=True)
    if is_mostly_compact(network.nodes):
        for name in shrunk:
            full = QRectF(scene_rect(resized[name]).topLeft(), card_rect(network[name]).size())
            resized = _closed_up(resized, name, full)
    return resized


def _closed_up(network: Network, name: str, full: QRectF) -> Network:
    """The drawing from which this card's growing would have made the present one, if any."""
    rects = shown_rects(network)
    spare = full.size() - card_rect(network[name]).size()
    for across, down in ((spare.width(), spare.height()), (0, spare.height()), (spare.width(), 0)):
        moves = {
            parts: (-across * (rect.left() >= full.right()), -down * (rect.top() >= full.bottom()))
            for parts, rect in rects.items()
        }
        closed = shift_each(network, {parts: move for parts, move in moves.items() if any(move)})
        regrown = shown_rects(_resized(closed, [name], compact=False))
        if all(regrown[parts].topLeft() == rect.topLeft() for parts, rect in rects.items()):
            pulled = [rects[parts].translated(*move) for parts, move in moves.items() if any(move)]
            still = [rects[parts] for parts, move in moves.items() if not any(move)]
            if not any(a.intersects(b) for a in pulled for b in still):
                return closed
    return network


def _resized(network: Network, names: Collection[str], compact: bool) -> Network:
    """A card that grows pushes aside what is right of it and below it, if it would cover any."""
    before = shown_rects(network)
    rects = {parts: QRectF(rect) for parts, rect in before.items()}
    network = set_compact(network, names, compact)
    for name in () if compact else sorted(names):
        if (old := rects.get(own := Parts((name,)))) is None:
            continue
        new = rects[own] = QRectF(old.topLeft(), card_rect(network[name]).size())
        room = new.adjusted(0, 0, _LEAST_GAP, _LEAST_GAP)
        others = [rect for parts, rect in rects.items() if parts != own]
        if any(
            room.intersects(r) for r in others if r.left() >= old.right() and r.top() < old.bottom()
        ):
            for rect in others:
                rect.translate((new.width() - old.width()) * (rect.left() >= old.right()), 0)
        if any(room.intersects(r) for r in others if r.top() >= old.bottom()):
            for rect in others:
                rect.translate(0, (new.height() - old.height()) * (rect.top() >= old.bottom()))
    moves = {p: (rect.x() - before[p].x(), rect.y() - before[p].y()) for p, rect in rects.items()}
    return shift_each(network, {parts: move for parts, move in moves.items() if any(move)})


def free_offset(network: Network, wanted: Iterable[QRectF]) -> QPointF:
    """The least shift that keeps these rectangles off every card and note in sight."""
    whole = united(wanted).adjusted(-24, -24, 24, 24)
    taken = list(shown_rects(network).values())
    steps = sorted(
        itertools.product(range(-12, 13), repeat=2),
        key=lambda step: (step[0] ** 2 + step[1] ** 2, -step[0], -step[1]),
    )
    for across, down in steps:
        offset = QPointF(across * 60, down * 50)
        moved = whole.translated(offset)
        if not any(map(moved.intersects, taken)):
            return offset
    return QPointF(0, max(rect.bottom() for rect in taken) - whole.top())
