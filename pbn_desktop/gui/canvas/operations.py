"""What the canvas does to the document, whether by mouse, key or menu."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPointF

from ...brackets.language import rewriting
from ...brackets.language.query import Free, Term
from ...model.edits import annotating, kinds, structure
from ...model.edits.annotating import Parts
from ...model.errors import comma_list
from ...model.findings import Finding, StateIn, StateIs, ValueIs, state_weights
from ...model.matching import match_state
from ...model.network import Network
from ...model.nodes import DiscreteNode, DisplayNode, GaussianNode, LogisticNode, Node
from ..charts.axis import round_step, snapped
from ..document import Document
from ..results import Results
from .aligning import free_offset
from .annotations.placing import unfolded
from .cards.geometry import card_rect, scene_rect
from .layout import is_mostly_compact

_STEMS = {"discrete": "A", "gaussian": "X", "display": "L"}


def add_node(document: Document, kind: str, centre: QPointF, gesture: object) -> str:
    node = _centred(_new_node(document.network, kind), centre)
    document.edit("Add node", lambda network: structure.add_node(network, node), gesture)
    document.select([node.name])
    return node.name


def add_child(document: Document, parent: str, centre: QPointF, gesture: object) -> str | None:
    """A new node under `parent`, continuous if that is, in the free place nearest to `centre`."""
    network = document.network
    kind = GaussianNode.kind if network[parent].is_continuous else DiscreteNode.kind
    node = _centred(_new_node(network, kind), centre)
    node = _centred(node, centre + free_offset(network, [scene_rect(node)]))
    if not _convert(
        document, "Add child", structure.add_node(network, node), parent, node.name, gesture
    ):
        return None
    document.select([node.name])
    return node.name


def _centred(node: Node, centre: QPointF) -> Node:
    corner = centre - card_rect(node).center()
    return node.with_details(position=(float(round(corner.x())), float(round(corner.y()))))


def add_display(
    document: Document,
    results: Results,
    parent: str,
    gesture: object = None,
    text: str = "Add DD node",
) -> str:
    """A DD node for a continuous node, in the nearest free place below it."""
    network = document.network
    below = scene_rect(network[parent]).bottomLeft() + QPointF(0, 60)
    node = _new_node(network, DisplayNode.kind).with_details(position=(below.x(), below.y()))
    corner = below + free_offset(network, [scene_rect(node)])
    node = node.with_details(position=(corner.x(), corner.y()))
    document.edit(
        text,
        lambda n: _with_arc(structure.add_node(n, node), results, parent, node.name),
        gesture,
    )
    document.select([node.name])
    return node.name


def add_threshold(document: Document, results: Results, parent: str, gesture: object) -> str:
    """Like a DD node, with the same first cut."""
    name = add_display(document, results, parent, gesture, "Add threshold node")
    document.edit("Add threshold node", lambda n: kinds.to_threshold(n, name).network, gesture)
    return name


def connect(
    document: Document, results: Results, parent: str, child: str, gesture: object = None
) -> None:
    """Draw an arc, or say why not. A DD node becomes a threshold node only if the user agrees."""

    def draw() -> None:
        network = document.network
        if parent not in network or child not in network:
            return
        if refusal := kinds.connect_refusal(network, parent, child):
            document.notify(refusal.reason)
        elif kinds.conversions(network, parent, child):
            _convert(document, "Draw arc", network, parent, child, gesture)
        else:
            document.edit("Draw arc", lambda n: _with_arc(n, results, parent, child), gesture)

    network = document.network
    if network[parent].is_random or kinds.connect_refusal(network, parent, child):
        draw()
    else:
        offer_threshold(document, parent, draw)


def offer_threshold(document: Document, name: str, accept: Callable[[], None]) -> None:
    document.notify(
        f"{document.network[name].title} is a DD node, which has no children. "
        "A threshold node has the same levels, and can have them.",
        ("Make it a threshold node", accept),
    )


def _convert(
    document: Document, text: str, network: Network, parent: str, child: str, gesture: object
) -> bool:
    """Draw an arc in `network`, changing the kinds of its ends as needed, and say what that did."""
    notices: list[str] = []

    def connected(_: Network) -> Network:
        edited = kinds.connect(network, parent, child)
        if LogisticNode.kind in kinds.conversions(network, parent, child):
            title, cause = network[child].title, network[parent].title
            notices.append(f"{title} is now a logistic node. Select it to give {cause} its effect.")
        notices.extend(edited.notices)
        return edited.network

    is_done = document.edit(text, connected, gesture)
    if notices:
        document.notify(" ".join(notices))
    return is_done


def observe_typed(document: Document, name: str, typed: str) -> None:
    """A state's name, or a number in its interval. Raises `QueryError` for anything else."""
    if typed:
        document.observe(name, [StateIs(name, match_state(document.network, name, typed))])


def _new_node(network: Network, kind: str) -> Node:
    stem = _STEMS[kind]
    letters = (chr(code) for code in range(ord(stem), ord("Z") + 1))
    name = next((n for n in letters if n not in network), structure.unused_name(stem, network))
    return structure.new_node(kind, name).with_details(compact=is_mostly_compact(network.nodes))


def _with_arc(network: Network, results: Results, parent: str, child: str) -> Network:
    network = structure.add_arc(network, parent, child)
    node, prior = network[child], results.prior(parent)
    if isinstance(node, DisplayNode) and node.edges == (-math.inf, 0, math.inf) and prior:
        # An edge at 0 would show nothing of a reading near 100.
        centre, spread = prior.centre_and_spread
        middle = snapped(centre, round_step(spread or 1.0, 4))
        return network.with_nodes([replace(node, edges=(-math.inf, middle, math.inf))])
    return network


def delete_selection(document: Document, parts: Parts | None = None) -> None:
    """A group is only dissolved, since its nodes may be out of sight. A notice offers them too."""
    chosen = document.parts if parts is None else parts
    arcs = document.selected_arcs if parts is None else ()
    groups = Parts(groups=chosen.groups)
    members = annotating.with_members(document.network, groups)

    def without(network: Network) -> Network:
        for parent, child in arcs:
            network = structure.remove_arc(network, parent, child)
        network = annotating.remove_notes(network, chosen.notes)
        if chosen.nodes:
            network = structure.remove_nodes(network, chosen.nodes)
        left = tuple(name for name in chosen.groups if network.members(name))
        return annotating.set_group(unfolded(network, left), Parts(groups=left), "")

    if not document.edit("Delete", without):
        return
    if kept := [name for name in members.nodes if name in document.network]:

        def delete_nodes() -> None:
            delete_selection(document, Parts(tuple(n for n in kept if n in document.network)))

        titles = comma_list([document.network[name].title for name in kept], 4)
        document.notify(
            f"The group is gone. Its nodes stay: {titles}.", ("Delete Them Too", delete_nodes)
        )


def toggle_state(document: Document, name: str, state: str) -> None:
    finding = StateIs(name, state)
    document.observe(name, () if document.findings_on(name) == (finding,) else (finding,))


def allowed_states(document: Document, name: str) -> list[str]:
    states = document.network.states(name)
    weights = [state_weights(states, finding) for finding in document.findings_on(name)]
    return [state for i, state in enumerate(states) if all(each[i] > 0 for each in weights)]


def toggle_ruled_out(document: Document, name: str, state: str) -> None:
    allowed = set(allowed_states(document, name)) ^ {state}
    excluded = tuple(s for s in document.network.states(name) if s not in allowed)
    if not allowed:
        excluded = (state,)
    findings: list[Finding] = [StateIn(name, excluded, excluded=True)] if excluded else []
    document.observe(name, findings)


def step_reading(document: Document, results: Results, name: str, direction: int) -> None:
    """Plus or minus. The first step starts from the mean."""
    prior, belief = results.prior(name), results.mixture(name)
    readings = [f.value for f in document.findings_on(name) if isinstance(f, ValueIs)]
    if prior is not None:
        centre, spread = prior.centre_and_spread
        step = round_step(spread or max(abs(centre), 1.0), 4)
        start = readings[0] if readings else snapped((belief or prior).centre_and_spread[0], step)
        document.observe(name, [ValueIs(name, float(f"{start + direction * step:.12g}"))])


def toggle_asked(
    document: Document, name: str, state: str | None = None, also: bool = False
) -> None:
    term: Term = Free(name) if state is None else StateIs(name, state)
    query, network = document.query, document.network
    if query.bra == (term,) or (state is None and query.targets == (name,) and not query.bra):
        document.set_query("Stop asking", query.evidence)
        return
    # A density stands alone in its bra.
    free = [t.node for t in (*query.bra, term) if isinstance(t, Free)]
    also = also and not any(network[n].is_continuous for n in free)
    document.set_query(f"Ask about {name}", rewriting.ask(query, term, also))


def toggle_identity(document: Document, name: str, join: bool = False) -> None:
    if not document.query.is_asked:
        document.notify("Ask a query first, then insert identities into it.")
    elif document.query.is_compound:
        document.notify("Identities are checked in a query with no arithmetic or comparison.")
    elif not document.network[name].is_random:
        document.notify("A DD node is no part of the joint, so it has no identity. Use its parent.")
    else:
        query = rewriting.toggle_identity(document.query, name, join)
        document.set_query("Change identities", query)
