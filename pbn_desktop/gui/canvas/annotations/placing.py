"""Laying out a network that has notes or groups, and making room as a group folds or unfolds."""

import math
from collections.abc import Iterable, Sequence
from statistics import median_high

from PySide6.QtCore import QPointF, QRectF

from ....model.edits.annotating import Parts, change_groups, change_notes, shift, shift_each
from ....model.edits.structure import move_nodes
from ....model.network import Network
from ..aligning import free_offset
from ..cards.geometry import card_rect, scene_rect
from ..layout import SCREEN_SHAPE, arrange, is_mostly_compact, with_positions
from ..routing.maze import PITCH
from ..routing.router import MOST_CARDS
from .geometry import FOLDED, FRAME, member_rects, note_rect, shown_rects, united
from .packing import packed

_GAP = 6.0 * PITCH
_GROUP_SHAPE = 1.6


def with_drawing(network: Network) -> Network:
    """`with_positions`, which for a network that has no drawing keeps each group together."""
    placed = with_positions(network)
    is_new = placed is not network and all(node.position is None for node in network)
    return (
        arranged(placed, SCREEN_SHAPE) if is_new and (network.groups or network.notes) else placed
    )


def arranged(network: Network, shape: float) -> Network:
    """Each group is laid out by itself, and then placed as one block among the other cards."""
    if not network.groups:
        return _with_notes_below(move_nodes(network, arrange(network, shape=shape)), "")
    for group in network.groups:
        inner = arrange(network, set(network.members(group.name)), _GROUP_SHAPE)
        network = _with_notes_below(move_nodes(network, inner), group.name)
        if group.is_folded:
            corner = united(member_rects(network, group.name)).center() - FOLDED.center()
            network = _folded_at(network, group.name, corner)
    blocks = {Parts(groups=(group.name,)): _extent(network, group.name) for group in network.groups}
    loose = network.members("")
    if len(loose) > MOST_CARDS:
        network = move_nodes(network, arrange(network, set(loose), shape))
        blocks[Parts(loose)] = united(scene_rect(network[name]) for name in loose)
    else:
        blocks |= {Parts((name,)): scene_rect(network[name]) for name in loose}
    return _with_notes_below(_packed(network, blocks, shape), "")


def _packed(network: Network, blocks: dict[Parts, QRectF], shape: float) -> Network:
    owners = {
        name: place
        for place, parts in enumerate(blocks)
        for name in (network.members(parts.groups[0]) if parts.groups else parts.nodes)
    }
    arcs = sorted({(owners[p], owners[c]) for p, c in network.arcs if owners[p] != owners[c]})
    gap = _GAP if is_mostly_compact(network.nodes) else _GAP + 2 * PITCH
    sizes = [(rect.width() + gap, rect.height() + gap) for rect in blocks.values()]
    cards = [card_rect(node) for node in network]
    # Half a card, so that a block a little larger than one wastes little.
    width, height = (
        PITCH * math.ceil((median_high(lengths) + gap) / 2 / PITCH)
        for lengths in ([card.width() for card in cards], [card.height() for card in cards])
    )
    corners = packed(sizes, arcs, (width, height), shape)
    moves = zip(blocks.items(), corners, strict=True)
    return shift_each(network, {p: (x - rect.x(), y - rect.y()) for (p, rect), (x, y) in moves})


def _extent(network: Network, name: str) -> QRectF:
    """The group's card, or its frame."""
    if at := network.group(name).folded_at:
        return FOLDED.translated(*at)
    return united(member_rects(network, name)).adjusted(*FRAME)


def _with_notes_below(network: Network, group: str) -> Network:
    """The notes of a group in rows under its nodes; with "", the loose ones under everything."""
    above = [scene_rect(network[name]) for name in network.members(group)]
    above += [] if group else [_extent(network, each.name) for each in network.groups]
    whole, places = united(above), {}
    x, y, bottom = whole.left(), whole.bottom() + _GAP, whole.bottom()
    for index, note in enumerate(network.notes):
        if note.group == group:
            if x > whole.left() and x + note.width > whole.right():
                x, y = whole.left(), bottom + _GAP
            places[index] = {"position": (x, y)}
            x, bottom = x + note.width + _GAP, max(bottom, y + note_rect(note).height())
    return change_notes(network, places)


def _folded_at(network: Network, name: str, corner: QPointF) -> Network:
    return change_groups(network, {name: {"folded_at": (round(corner.x()), round(corner.y()))}})


def folded(network: Network, names: Iterable[str]) -> Network:
    """Each card goes to the free place nearest to the middle of its members. They do not move."""
    for name in names:
        if not network.group(name).is_folded:
            wanted = QRectF(FOLDED)
            wanted.moveCenter(united(member_rects(network, name)).center())
            # Its members must be out of the way, and the card itself too.
            aside = _folded_at(network, name, wanted.topLeft() + QPointF(0, -1e5))
            network = _folded_at(network, name, wanted.topLeft() + free_offset(aside, [wanted]))
    return network


def unfolded(network: Network, names: Iterable[str]) -> Network:
    """If the members would cover anything, the rest of the diagram parts to let them in."""
    for name in names:
        if not network.group(name).is_folded:
            continue
        others = [r for parts, r in shown_rects(network).items() if parts.groups != (name,)]
        network = change_groups(network, {name: {"folded_at": None}})
        members = [rect.adjusted(-10, -10, 10, 10) for rect in member_rects(network, name)]
        if any(member.intersects(other) for member in members for other in others):
            network = _parted(network, name)
    return network


def _parted(network: Network, name: str) -> Network:
    """All else moves away from the group, either sideways or up and down, whichever is less."""
    room = _extent(network, name).adjusted(-_GAP, -_GAP, _GAP, _GAP)
    blocks = {Parts((node.name,)): scene_rect(node) for node in network if not node.group}
    blocks |= {Parts(notes=(i,)): note_rect(n) for i, n in enumerate(network.notes) if not n.group}
    blocks |= {
        Parts(groups=(group.name,)): _extent(network, group.name)
        for group in network.groups
        if group.name != name
    }
    across, down = (_steps(room, list(blocks.values()), axis) for axis in (0, 1))
    if max(0, *across) - min(0, *across) <= max(0, *down) - min(0, *down):
        return shift_each(network, {p: (step, 0) for p, step in zip(blocks, across, strict=True)})
    return shift_each(network, {p: (0, step) for p, step in zip(blocks, down, strict=True)})


def _steps(room: QRectF, rects: Sequence[QRectF], axis: int) -> list[float]:
    """How far each moves along the axis. Those on one side move alike, so none come to overlap."""

    def ends(rect: QRectF) -> tuple[float, float]:
        return (rect.top(), rect.bottom()) if axis else (rect.left(), rect.right())

    low, high = ends(room)
    inside = [ends(rect) for rect in rects if rect.intersects(room)]
    back = min((low - end for start, end in inside if start + end < low + high), default=0)
    on = max((high - start for start, end in inside if start + end >= low + high), default=0)
    return [back if sum(ends(rect)) < low + high else on for rect in rects]


def clear_of(before: Network, after: Network, parts: Parts, visible: QRectF) -> Network:
    """With the parts, which `before` did not have, moved into view and off everything else."""
    rects = [rect for each, rect in shown_rects(after).items() if each in parts]
    step = QPointF()
    if rects and not any(map(visible.intersects, rects)):
        step = QPointF((visible.center() - rects[0].center()).toPoint())
    margins = FRAME if parts.groups else (0, 0, 0, 0)
    step += free_offset(before, [rect.translated(step).adjusted(*margins) for rect in rects])
    return shift(after, parts, (step.x(), step.y()))
