"""Placing cards in Sugiyama's layers or a grid. It imports no Qt, so that commands can use it."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter

from ...model.edits.structure import move_nodes, set_compact
from ...model.network import Network
from ...model.nodes import Node
from .cards.sizes import COMPACT_HEIGHT, COMPACT_WIDTH, WIDTH, card_size
from .grid_layout import assign_cells, grid_size
from .routing.maze import PITCH
from .routing.router import MOST_CARDS

Positions = dict[str, tuple[float, float]]

_COLUMN = WIDTH + 44
_ROW_GAP = 64.0
_STACK_GAP = 36.0
# Width over height of the canvas in a window as it first opens.
SCREEN_SHAPE = 2.3
# Between compact cards: room for a head on either side, and for lanes between.
_GRID_GAPS = 5 * PITCH, 6 * PITCH
# With more nodes than this, full cards are too small to read when all are in view.
MOST_FULL_CARDS = 19
_ALWAYS_DOWNWARDS = 8
# Past this size, the slow passes that remove the last few crossings are left out.
_THOROUGH_NODES = 150
# The library holds the interpreter's lock throughout, and past this size would stall the window.
_MOST_FOR_LIBRARY = 2000


def arrange(
    network: Network, only: Collection[str] | None = None, shape: float = SCREEN_SHAPE
) -> Positions:
    """For a view `shape` times as wide as it is high; the same every time.

    Full cards go in layers, with parents above or left of their children. Many compact cards fill
    a grid instead, since they are there to be read all at once.
    """
    names = [name for name in network.names if only is None or name in only]
    is_compact = is_mostly_compact([network[name] for name in names])
    if is_compact and _ALWAYS_DOWNWARDS < len(names) <= MOST_CARDS:
        return _in_grid(network, names, shape)
    pieces = _layered(network, names, shape)
    placed = {name for piece in pieces for name in piece}
    pieces += [{name: (0.0, 0.0)} for name in names if name not in placed]
    sizes = [_size(network, piece) for piece in pieces]
    area = sum(width * height for width, height in sizes)
    limit = max([(0.8 * shape * area) ** 0.5, 3 * _COLUMN, *(width for width, _ in sizes)])
    positions: Positions = {}
    left = top = shelf = 0.0
    for piece, (width, height) in zip(pieces, sizes, strict=True):
        if left + width > limit + 1:
            left, top, shelf = 0.0, top + shelf, 0.0
        positions |= {name: (round(left + x), round(top + y)) for name, (x, y) in piece.items()}
        left, shelf = left + width, max(shelf, height)
    return positions


def with_positions(network: Network) -> Network:
    """Lay out the nodes that have no position, below those that have one.

    A network that has no drawing at all, and is too large to read as full cards, gets compact ones.
    """
    missing = {node.name for node in network if node.position is None}
    if not missing:
        return network
    if len(missing) == len(network) and MOST_FULL_CARDS < len(network) <= MOST_CARDS:
        network = set_compact(network, missing, True)
    bottoms = (node.position[1] + card_size(node)[1] for node in network if node.position)
    below = max((bottom + _ROW_GAP for bottom in bottoms), default=0.0)
    arranged = arrange(network, missing)
    return move_nodes(network, {name: (x, y + below) for name, (x, y) in arranged.items()})


def _numbered_arcs(network: Network, names: list[str]) -> list[tuple[int, int]]:
    index = {name: place for place, name in enumerate(names)}
    return [(index[p], index[c]) for p, c in network.arcs if p in index and c in index]


def _in_grid(network: Network, names: list[str], shape: float) -> Positions:
    """A column is as wide as its widest card, and a row as high as its highest."""
    cell = COMPACT_WIDTH + _GRID_GAPS[0], COMPACT_HEIGHT + _GRID_GAPS[1]
    columns, rows = grid_size(len(names), cell, shape)
    cells = assign_cells(len(names), _numbered_arcs(network, names), columns, rows)
    # Room that the view has to spare goes to the gaps, as further lanes.
    across, down = columns * cell[0], rows * cell[1]
    spare = (down * shape - across) / columns, (across / shape - down) / rows
    gaps = [
        gap + PITCH * min(max(round(more / PITCH), 0), 3)
        for gap, more in zip(_GRID_GAPS, spare, strict=True)
    ]
    widths, heights = [0] * columns, [0] * rows
    for name, (column, row) in zip(names, cells, strict=True):
        width, height = card_size(network[name])
        widths[column] = max(widths[column], PITCH * math.ceil(width / PITCH) + gaps[0])
        heights[row] = max(heights[row], PITCH * math.ceil(height / PITCH) + gaps[1])
    return {
        name: (sum(widths[:column]), sum(heights[:row]))
        for name, (column, row) in zip(names, cells, strict=True)
    }


def _layered(network: Network, names: list[str], shape: float) -> list[Positions]:
    """Each connected piece by Sugiyama's method, with its corner at the origin."""
    # With text for ids, the library's result would vary from run to run.
    index = {name: place for place, name in enumerate(names)}
    edges = _numbered_arcs(network, names)
    if not edges:
        return []
    if len(names) > _MOST_FOR_LIBRARY:
        return [_spaced(network, _by_depth(network, names, edges), shape)]
    try:
        from fast_sugiyama import from_edges
    except ModuleNotFoundError:  # It has no wheel for older Linux systems.
        return [_spaced(network, _by_depth(network, names, edges), shape)]
    thorough = len(names) <= _THOROUGH_NODES
    layouts = from_edges(
        edges,
        vertex_spacing=100,
        dummy_vertices=thorough,
        dummy_size=0.3,
        ranking_type="minimize" if thorough else "up",
        transpose=thorough,
    )
    pieces = []
    for points, *_ in layouts:
        real = {names[i]: xy for i, xy in points if isinstance(i, int) and i < len(names)}
        pieces.append(_spaced(network, real, shape))
    return sorted(pieces, key=lambda piece: (-len(piece), min(map(index.__getitem__, piece))))


def _by_depth(network: Network, names: list[str], edges: list[tuple[int, int]]) -> Positions:
    """Points such as the library gives: each node below its parents, near the middle of them."""
    linked = {names[end] for edge in edges for end in edge}
    depths: dict[str, int] = {}
    layers: dict[int, list[str]] = defaultdict(list)
    for name in network.ordered(linked):
        depths[name] = 1 + max((depths.get(p, 0) for p in network.parents(name)), default=0)
        layers[depths[name]].append(name)
    points: Positions = {}

    def middle(name: str) -> float:
        above = [points[parent][0] for parent in network.parents(name) if parent in points]
        return sum(above) / max(len(above), 1)

    for depth, layer in layers.items():
        for place, name in enumerate(sorted(layer, key=middle)):
            points[name] = 100 * (place - len(layer) / 2), depth
    return points


def _spaced(network: Network, points: Mapping[str, Sequence[float]], shape: float) -> Positions:
    """The library's points as layers of cards, in the shape that shows largest on a screen."""
    layers: dict[float, list[str]] = defaultdict(list)
    for name in sorted(points, key=lambda name: points[name][0]):
        layers[points[name][1]].append(name)
    parent, child = next((p, n) for n in points for p in network.parents(n) if p in points)
    ordered = [layers[y] for y in sorted(layers, reverse=points[parent][1] > points[child][1])]
    left = min(point[0] for point in points.values())
    slots = {name: (point[0] - left) / 100 for name, point in points.items()}
    downwards = _downwards(network, ordered, slots, 1)
    if len(points) <= _ALWAYS_DOWNWARDS:
        return downwards
    width, height = _size(network, downwards)
    folds = max(round((width / height / shape) ** 0.5), 1)
    options = (
        downwards,
        _downwards(network, ordered, slots, folds),
        _rightwards(network, ordered, slots),
    )

    def shrinkage(option: Positions) -> float:
        across, down = _size(network, option)
        return max(across / shape, down)

    return min(options, key=shrinkage)


def _downwards(
    network: Network, layers: list[list[str]], slots: dict[str, float], folds: int
) -> Positions:
    """A layer too wide for any screen is folded into as many as `folds` rows."""
    positions: Positions = {}
    top = 0.0
    for layer in layers:
        pitch = max(card_size(network[name])[1] for name in layer) + _ROW_GAP
        free_from = [0.0] * folds
        for name in layer:
            wanted = slots[name] * _COLUMN / folds
            x, fold = min((max(wanted, free), fold) for fold, free in enumerate(free_from))
            positions[name], free_from[fold] = (x, top + fold * pitch), x + _COLUMN
        top += pitch * (sum(map(bool, free_from)) + (folds > 1))
    return positions


def _rightwards(network: Network, layers: list[list[str]], slots: dict[str, float]) -> Positions:
    heights = {name: card_size(network[name])[1] + _STACK_GAP for name in slots}
    pitch = sum(heights.values()) / len(heights)
    positions: Positions = {}
    for depth, layer in enumerate(layers):
        free_from = 0.0
        for name in layer:
            positions[name] = depth * (WIDTH + _ROW_GAP), max(slots[name] * pitch, free_from)
            free_from = positions[name][1] + heights[name]
    return positions


def _size(network: Network, piece: Positions) -> tuple[float, float]:
    bottom = max(y + card_size(network[name])[1] for name, (_, y) in piece.items())
    return max(x for x, _ in piece.values()) + _COLUMN, bottom + _ROW_GAP


def is_mostly_compact(nodes: Collection[Node]) -> bool:
    return 2 * sum(map(attrgetter("compact"), nodes)) > len(nodes)
