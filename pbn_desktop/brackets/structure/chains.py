"""Finding a query's d-separable chain: the cut vertices of the moral graph between its ends.

Where a loop leaves none, a minimum vertex cut (by maximum flow) gives a joint identity.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from ...model.network import Network
from ..language.query import Identity, Query, Terms
from .separation import (
    Graph,
    least_cut,
    moral_graph,
    parents_of,
    reachable,
    relevant_terms,
    shortest_path,
    target_vertices,
    vertex,
    vertices,
)

# A joint identity is worth showing only while a person could read its table.
MAX_JOINT_NODES = 4
MAX_JOINT_STATES = 256
_MAX_JOINT_IDENTITIES = 8
_MAX_PARENT_STATES = 100_000
_MAX_FAR_ENDS_TRIED = 64
# How much a continuous node weighs against discrete ones, in states.
CONTINUOUS_STATES = 4
# What a node of a separator costs beside its states, in hundredths of a bit.
_NODE_COSTS = (1, 100, 1000)


class Relation(Enum):
    """How the target stands to what is given."""

    CHAIN = auto()  # identities separate it from the far end
    OMEGA = auto()  # nothing is given, and its parents' identity goes against Ω
    PRIOR = auto()  # nothing is given, and there are no parents to insert
    INDEPENDENT = auto()  # the far end tells nothing about it
    ADJACENT = auto()  # nothing can separate it from the far end
    ENTANGLED = auto()  # only a large set could
    SETTLED = auto()  # it is itself given, or is Ω
    INSERTED = auto()  # the user chose the identities


@dataclass(frozen=True)
class Chain:
    relation: Relation
    identities: tuple[Identity, ...] = ()
    far_end: Terms = ()
    context: Terms = ()
    dropped: Terms = ()


def find_chain(network: Network, query: Query) -> Chain:
    if query.identities:
        return Chain(Relation.INSERTED, query.identities, query.ket, query.context)
    targets = target_vertices(network, query)
    kept = relevant_terms(network, targets, query.given)
    still = set(kept)
    dropped = tuple(term for term in query.given if term not in still)
    known = vertices(network, kept)
    if targets <= known:
        return Chain(Relation.SETTLED, far_end=kept, dropped=dropped)
    if not query.given:
        return _against_omega(network, query)
    chosen = set(query.ket if query.ket and query.context else query.given)
    candidates = tuple(t for t in kept if t in chosen and vertex(network, t) not in targets)
    if not candidates:
        return Chain(
            Relation.INDEPENDENT if dropped else Relation.ADJACENT, context=kept, dropped=dropped
        )

    search = _Search(network, targets - known, known)
    ends = [candidates]
    if not (query.ket and query.context):
        names = list(dict.fromkeys(term.node for term in candidates))
        if len(names) > 1:
            singles = names[:_MAX_FAR_ENDS_TRIED]
            ends += [tuple(t for t in candidates if t.node == name) for name in singles]
    for find in (search.cut_vertices, search.joint_separators):
        far_end, identities = ends[0], find(ends[0])
        if not identities:
            options = [(end, find(end)) for end in ends[1:]]
            far_end, identities = max(options, key=_chain_length, default=(far_end, ()))
        if identities:
            relation = Relation.CHAIN
            break
    else:
        far_end = candidates
        relation = Relation.ADJACENT if search.is_adjacent(far_end) else Relation.ENTANGLED
    far = set(far_end)
    context = tuple(term for term in kept if term not in far)
    return Chain(relation, identities, far_end, context, dropped)


def _chain_length(option: tuple[Terms, tuple[Identity, ...]]) -> int:
    _, identities = option
    return len(identities)


def _against_omega(network: Network, query: Query) -> Chain:
    ordered = [*(vertex(network, term) for term in query.bra), *query.operator_nodes]
    above = (parent for name in ordered for parent in parents_of(network, name))
    parents = tuple(dict.fromkeys(parent for parent in above if parent not in ordered))
    chain = Chain(Relation.PRIOR)
    if parents and state_count(network, parents) <= _MAX_PARENT_STATES:
        return replace(chain, relation=Relation.OMEGA, identities=(parents,))
    return chain


def state_count(network: Network, names: tuple[str, ...]) -> int:
    """The combinations of the discrete nodes among `names`."""
    return math.prod(len(network.states(name)) or 1 for name in names)


class _Search:
    """Separators in one moral graph, towards any far end; the other findings are context."""

    def __init__(self, network: Network, targets: set[str], known: set[str]) -> None:
        self._network, self._targets, self._known = network, targets, known
        self._graph: Graph = moral_graph(network, targets | known)

    def is_adjacent(self, far_end: Terms) -> bool:
        far = vertices(self._network, far_end)
        return any(not far.isdisjoint(self._graph[name]) for name in self._targets)

    def cut_vertices(self, far_end: Terms) -> tuple[Identity, ...]:
        """The nodes on every route, in order: those on one path that no detour gets past."""
        graph, far = self._graph, vertices(self._network, far_end)
        context = self._known - far
        path = shortest_path(self._targets, far, lambda name: graph[name] - context)
        if len(path) < 3:
            return ()
        places = {name: index for index, name in enumerate(path)} | dict.fromkeys(far, len(path))
        seen, cuts, farthest = self._targets | context, [], 0
        for index, name in enumerate(path[:-1]):
            if index and farthest == index:
                cuts.append((name,))
            pending = [name] if index else list(self._targets)
            while pending:
                for neighbour in graph[pending.pop()]:
                    if neighbour in places:
                        farthest = max(farthest, places[neighbour])
                    elif neighbour not in seen:
                        seen.add(neighbour)
                        pending.append(neighbour)
        return tuple(cuts)

    def joint_separators(self, far_end: Terms) -> tuple[Identity, ...]:
        """Small separating sets that do not overlap, each as near the target as it can be."""
        far = vertices(self._network, far_end)
        near = set(self._targets)
        found: list[Identity] = []
        while len(found) < _MAX_JOINT_IDENTITIES:
            separator = self._smallest_separator(near, far)
            if not separator:
                break
            found.append(separator)
            near = reachable(self._graph, near, self._known | set(separator)) - self._known
        return tuple(found)

    def _smallest_separator(self, near: set[str], far: set[str]) -> Identity:
        graph, network = self._graph, self._network
        if any(not far.isdisjoint(graph[name]) for name in near):
            return ()
        between = reachable(graph, near, self._known) - near - self._known
        # The set with the fewest states may have too many nodes, where another would fit.
        for per_node in _NODE_COSTS:
            cut = self._least_cut(near, between, far, per_node)
            separator = tuple(name for name in network.names if name in cut)
            if state_count(network, separator) > MAX_JOINT_STATES:
                break
            if len(cut) <= MAX_JOINT_NODES:
                return separator
        return ()

    def _least_cut(
        self, near: set[str], between: set[str], far: set[str], per_node: int
    ) -> set[str]:
        """The cheapest separating nodes; of several such sets, the one closest to `near`."""
        costs = {
            name: per_node
            + round(100 * math.log2(len(self._network.states(name)) or CONTINUOUS_STATES))
            for name in between
        }
        return least_cut(self._graph, near, far, costs)
