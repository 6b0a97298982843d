"""What a query lights on the diagram."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ...model.network import Network
from ..language.query import Query
from .chains import Chain, Relation
from .checker import Verdict
from .reasons import blocking_nodes
from .separation import (
    ancestors_of,
    moral_graph,
    node_of,
    open_route,
    reachable,
    target_vertices,
    vertices,
)
from .topology import Pendant, pendants

Arc = tuple[str, str]


@dataclass(frozen=True)
class Link:
    """The part of the diagram that one factor of the chain stands for."""

    nodes: frozenset[str]
    arcs: frozenset[Arc]


@dataclass(frozen=True)
class Highlight:
    targets: frozenset[str] = frozenset()
    far_end: frozenset[str] = frozenset()
    context: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()
    # Each chain node's place, from 1 at the bra.
    numbers: Mapping[str, int] = field(default_factory=dict)
    links: tuple[Link, ...] = ()
    # The nodes whose numbers or findings enter the answer; None when nothing is asked.
    relevant: frozenset[str] | None = None
    # Nodes that block a route, each with whether it does so as a collider.
    blockers: Mapping[str, bool] = field(default_factory=dict)
    pendants: tuple[Pendant, ...] = ()
    # The route that an unjustified identity leaves open, and the nodes to blame.
    open_arcs: frozenset[Arc] = frozenset()
    culprits: frozenset[str] = frozenset()
    # With several findings: the arcs on the routes of those that matter, weighted up to 1;
    routes: Mapping[Arc, float] = field(default_factory=dict)
    # each one's share, as a number and as text;
    shares: Mapping[str, tuple[float, str]] = field(default_factory=dict)
    # and the very unlikely ones, each with whether it is at odds with the others.
    unlikely: Mapping[str, bool] = field(default_factory=dict)
    # Whether those shares are of an earlier answer, while the new ones are worked out.
    are_shares_stale: bool = False
    # In a compound query: nodes of which something is given that the beliefs leave out, and why.
    unshown: Mapping[str, str] = field(default_factory=dict)

    @property
    def route(self) -> frozenset[Arc]:
        return frozenset(arc for link in self.links for arc in link.arcs)


def highlight(network: Network, query: Query, chain: Chain, verdict: Verdict | None) -> Highlight:
    targets = target_vertices(network, query)
    far, context = vertices(network, chain.far_end), vertices(network, chain.context)
    inserted = {name for identity in chain.identities for name in identity}
    links = _links(network, query, chain) if verdict is None or verdict.valid else []
    known = far | context
    relevant = reachable(
        moral_graph(network, targets | known | inserted), targets | inserted, known
    )
    named = {*query.targets, *(term.node for term in (*chain.far_end, *chain.context))}
    backbone = {name for link in links for name in link.nodes}
    is_chain = chain.relation in (Relation.CHAIN, Relation.INSERTED) and bool(far)
    open_nodes = verdict.open_route if verdict else ()
    return Highlight(
        frozenset(query.targets),
        frozenset(term.node for term in chain.far_end),
        frozenset(term.node for term in chain.context),
        frozenset({term.node for term in chain.dropped} - named),
        {name: place for place, row in enumerate(chain.identities, 1) for name in row},
        tuple(links),
        frozenset({*map(node_of, relevant), *named, *open_nodes, *backbone}),
        dict(blocking_nodes(network, query, chain)),
        tuple(pendants(network, backbone)) if is_chain else (),
        route_arcs(network, open_nodes),
        frozenset(verdict.culprits if verdict else ()),
    )


def _links(network: Network, query: Query, chain: Chain) -> list[Link]:
    far, context = vertices(network, chain.far_end), vertices(network, chain.context)
    sides = [target_vertices(network, query), *map(set, chain.identities), far]
    opened = ancestors_of(network, context)
    return [_link(network, *ends, context, opened) for ends in pairwise(sides)]


def _link(
    network: Network, one: set[str], other: set[str], context: set[str], opened: set[str]
) -> Link:
    """A shortest open route from each node at either end to the other end."""
    nodes = {node_of(name) for name in one | other}
    arcs: set[Arc] = set()
    for near, far in ((one, other), (other, one)) if other else ():
        ends = {node_of(name) for name in far}
        for name in {node_of(name) for name in near} - ends:
            neighbours = ends.intersection((*network.parents(name), *network.children(name)))
            routes: Iterable[Sequence[str]] = [(name, neighbour) for neighbour in neighbours]
            for route in routes or [open_route(network, [name], far, context, opened)]:
                nodes.update(route)
                arcs |= route_arcs(network, route)
    return Link(frozenset(nodes), frozenset(arcs))


def route_arcs(network: Network, route: Sequence[str]) -> frozenset[Arc]:
    return frozenset((a, b) if a in network.parents(b) else (b, a) for a, b in pairwise(route))
