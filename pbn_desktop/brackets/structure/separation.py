"""D-separation: whether knowing some nodes makes others irrelevant, told from the arcs alone.

A route between two nodes is blocked at a known node that it passes through, and at a collider
(two arcs meeting head to head) of which nothing is known, at it or below it. Routes are never
listed, since there can be exponentially many. Instead, keep the ancestors of all the nodes
concerned, marry each node's parents, drop the arrowheads and remove the known nodes: what is
disconnected in this *moral graph* is d-separated (Lauritzen et al., 1990).

A finding that leaves its node more than one value (a set, a range, a likelihood) blocks nothing.
It behaves as an observed child of the node, so it gets a vertex of its own below it.
"""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...model.findings import PointFinding
from ...model.network import Network, closure
from ..language.query import Free, Query, Term, Terms

Graph = dict[str, set[str]]

# No node's name can hold a control character.
_BELOW = "\0"
# A route visits no node twice, so the first one to reach a node may be unable to go on.
_VISITS = 4
_MOST_BLOCKERS = 12


@dataclass(eq=False, slots=True)
class _Trail:
    """A route, by its last node and whether that was entered from a parent."""

    name: str
    from_parent: bool
    before: "_Trail | None"

    def backwards(self) -> Iterator[str]:
        trail: _Trail | None = self
        while trail is not None:
            yield trail.name
            trail = trail.before


def vertex(network: Network, term: Term) -> str:
    """The term's vertex in the moral graph: its node, or one below it for a set or range."""
    if isinstance(term, Free | PointFinding):
        return term.node
    node = network[term.node]
    above = node.name if node.is_random or not node.parents else node.parents[0]
    return f"{above}{_BELOW}{term}"


def vertices(network: Network, terms: Iterable[Term]) -> set[str]:
    return {vertex(network, term) for term in terms}


def target_vertices(network: Network, query: Query) -> set[str]:
    return vertices(network, query.bra) | set(query.operator_nodes)


def node_of(name: str) -> str:
    """The node that a vertex is, or hangs below."""
    return name.partition(_BELOW)[0]


def parents_of(network: Network, name: str) -> tuple[str, ...]:
    return (node_of(name),) if _BELOW in name else network.parents(name)


def ancestors_of(network: Network, names: Iterable[str]) -> set[str]:
    return closure(names, lambda name: parents_of(network, name))


def moral_graph(network: Network, names: Iterable[str]) -> Graph:
    """Of these vertices and their ancestors. Every vertex is among its own neighbours."""
    graph: Graph = {name: set() for name in ancestors_of(network, names)}
    for name in graph:
        family = (name, *parents_of(network, name))
        for member in family:
            graph[member].update(family)
    return graph


def reachable(graph: Graph, start: Iterable[str], stops: Collection[str]) -> set[str]:
    """What can be reached without passing through a stop; the stops met are included."""
    return closure(start, lambda name: () if name in stops else graph[name])


def d_separated(network: Network, one: set[str], other: set[str], known: set[str]) -> bool:
    graph = moral_graph(network, one | other | known)
    return reachable(graph, one, known).isdisjoint(other - known)


def relevant_terms(network: Network, targets: set[str], given: Terms) -> Terms:
    """`given` without the terms that the others d-separate from the targets."""
    if not given:
        return ()
    known = vertices(network, given)
    reached = reachable(moral_graph(network, targets | known), targets, known)
    return tuple(term for term in given if vertex(network, term) in reached)


def open_route(
    network: Network, start: Iterable[str], goal: set[str], known: set[str], opened: set[str]
) -> list[str]:
    """The nodes of a shortest unblocked route; empty if there is none.

    `opened` holds the colliders that let a route through: the ancestors of what is known.
    """
    ends = {node_of(name) for name in goal} - known
    first = sorted({node_of(name) for name in start} - known)
    queue = deque(_Trail(name, False, None) for name in first)
    seen = {(name, False) for name in first}
    while queue:
        trail = queue.popleft()
        if (name := trail.name) in ends:
            return [*trail.backwards()][::-1]
        moves = [] if name in known else [(child, True) for child in network.children(name)]
        passes_upward = name in opened if trail.from_parent else name not in known
        if passes_upward:
            moves += [(parent, False) for parent in network.parents(name)]
        for move in moves:
            if move not in seen:
                seen.add(move)
                queue.append(_Trail(*move, trail))
    return []


def is_collider(network: Network, route: Sequence[str], index: int) -> bool:
    parents = network.parents(route[index])
    return 0 < index < len(route) - 1 and {route[index - 1], route[index + 1]} <= set(parents)


def blockers(
    network: Network, one: set[str], other: set[str], known: set[str], colliders_only: bool = False
) -> list[tuple[str, bool]]:
    """For separated vertices: nodes that block the routes, each with whether it is a collider."""
    opened = ancestors_of(network, known)
    start, goal = ({node_of(name) for name in side} for side in (one, other))
    found: dict[str, bool] = {}
    while len(found) < _MOST_BLOCKERS:
        route = _route_past(network, start, goal, found)
        for index, name in enumerate(route):
            collider = is_collider(network, route, index)
            blocks = name not in opened if collider else name in known and not colliders_only
            if blocks:
                found[name] = collider
                break
        else:
            break
    return list(found.items())


def _route_past(
    network: Network, start: set[str], goal: set[str], blocked: Mapping[str, bool]
) -> list[str]:
    """A shortest route that none of `blocked` blocks. A collider stops only arcs that meet."""
    observed = {name for name, is_collider in blocked.items() if not is_collider}
    # Each trail comes with its nodes as the bits of a number.
    bits = {name: 1 << place for place, name in enumerate(sorted(start - observed))}
    queue = deque((_Trail(name, False, None), bit) for name, bit in bits.items())
    # How often each node has been entered from a child, and from a parent.
    visits: tuple[dict[str, int], ...] = dict.fromkeys(bits, 1), {}
    while queue:
        trail, passed = queue.popleft()
        name = trail.name
        if name in goal and name not in observed:
            return [*trail.backwards()][::-1]
        passes_upward = not blocked.get(name) if trail.from_parent else name not in observed
        parents = network.parents(name) if passes_upward else ()
        children = () if name in observed else network.children(name)
        for others, from_parent in ((parents, False), (children, True)):
            counts = visits[from_parent]
            for other in others:
                if (count := counts.get(other, 0)) < _VISITS:
                    bit = bits.setdefault(other, 1 << len(bits))
                    if not passed & bit:
                        counts[other] = count + 1
                        queue.append((_Trail(other, from_parent, trail), passed | bit))
    return []


def shortest_path(
    start: Iterable[str], goal: Collection[str], neighbours: Callable[[str], Iterable[str]]
) -> list[str]:
    """Breadth-first, from any of `start` to any of `goal`; empty if there is no path."""
    came_from: dict[str, str | None] = dict.fromkeys(sorted(start))
    queue = deque(came_from)
    while queue:
        name = queue.popleft()
        if name in goal:
            path = [name]
            while (before := came_from[path[-1]]) is not None:
                path.append(before)
            return path[::-1]
        for neighbour in neighbours(name):
            if neighbour not in came_from:
                came_from[neighbour] = name
                queue.append(neighbour)
    return []


def least_cut(graph: Graph, near: set[str], far: set[str], costs: Mapping[str, int]) -> set[str]:
    """Of the vertices that have a cost, the cheapest set that parts `near` from `far`.

    Of equals, it is the one closest to `near`. It comes from a maximum flow (Edmonds and Karp) in
    which each vertex has an entry and an exit, joined by an edge of its cost. In networkx that
    would be half the work of a click.
    """
    exits = {name: name + _BELOW for name in costs}
    room: dict[str, dict[str, float]] = {name: {exits[name]: cost} for name, cost in costs.items()}
    for name, exit_ in exits.items():
        room[exit_] = dict.fromkeys(graph[name] & costs.keys(), math.inf)
    starts = [name for name in costs if not near.isdisjoint(graph[name])]
    ends = {exits[name] for name in costs if not far.isdisjoint(graph[name])}
    while path := shortest_path(starts, ends, room.__getitem__):
        flow = min(room[one][other] for one, other in pairwise(path))
        for one, other in pairwise(path):
            room[other][one] = room[other].get(one, 0) + flow
            room[one][other] -= flow
            if not room[one][other]:
                del room[one][other]
    reached = closure(starts, room.__getitem__)
    return {name for name in costs if name in reached and exits[name] not in reached}
