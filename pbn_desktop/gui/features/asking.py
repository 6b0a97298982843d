"""Asking about nodes, observing them, and inserting identities."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from ...brackets.language import rewriting
from ...brackets.language.query import Query
from ...inference.beliefs import StateBelief
from ...inference.gaussian.mixture import Mixture
from ...model.findings import PointFinding, StateIs, ValueIs
from ...model.nodes import Node
from ...model.numbers import rounded_text
from ..canvas import operations
from ..canvas.cards.sizes import takes_number
from ..canvas.state_menu import MOST_STATES_LISTED
from ..canvas.view import Tool
from ..commands import Command, Condition, Listing, Menu
from ..document import Document
from ..panels.likelihood_dialog import ask_likelihood
from ..widgets import menu_text
from ..window import MainWindow


def _selected(window: MainWindow) -> str:
    return window.document.selection[0]


def _if_node(test: Callable[[Node, Document], object]) -> Condition:
    """Holds when exactly one node is selected, and passes the test."""
    return lambda w: (node := w.document.selected_node) is not None and bool(test(node, w.document))


def _list_states(
    act: Callable[[Document, str, str], None],
    is_checked: Callable[[Document, StateIs], bool],
    window: MainWindow,
    menu: QMenu,
) -> None:
    document, name = window.document, _selected(window)
    for state in document.network.states(name)[:MOST_STATES_LISTED]:
        action = menu.addAction(menu_text(state), partial(act, document, name, state))
        action.setCheckable(True)
        action.setChecked(is_checked(document, StateIs(name, state)))


def _is_ruled_out(document: Document, event: StateIs) -> bool:
    return event.state not in operations.allowed_states(document, event.node)


def _type_query(window: MainWindow) -> None:
    window.query_bar.field.setFocus()
    window.query_bar.field.selectAll()


def _ask_moment(window: MainWindow, variance: bool = False) -> None:
    document, name = window.document, _selected(window)
    document.set_query(f"Ask about {name}", rewriting.ask_moment(document.query, name, variance))


def _is_attached(node: Node) -> bool:
    return not node.is_random and bool(node.parents)


def _give_likelihood(window: MainWindow) -> None:
    document, name = window.document, _selected(window)
    if not document.can_give(name):
        return
    if finding := ask_likelihood(window, document.network[name], document.findings_on(name)):
        document.observe(name, [finding])


def _toggle_intervention(window: MainWindow) -> None:
    """Turn an observation into an intervention, or back. With none, set the likeliest value."""
    document, name = window.document, _selected(window)
    if not document.can_give(name):
        return
    query, belief = document.query, window.calculator.results.belief(name)
    points = [f for f in document.findings_on(name) if isinstance(f, PointFinding)]
    if name in query.done:
        document.set_query(f"Observe {name}", rewriting.stop_intervening(query, name))
        return
    if not points and isinstance(belief, Mixture):
        points = [ValueIs(name, float(rounded_text(belief.centre_and_spread[0])))]
    elif not points and isinstance(belief, StateBelief):
        points = [StateIs(name, belief.states[int(belief.probabilities.argmax())])]
    if points:
        document.set_query(f"Set {name}", rewriting.intervene(query, points[0]))


def _clear_evidence(window: MainWindow) -> None:
    window.document.set_query("Clear evidence", rewriting.clear_evidence(window.document.query))


def _has_evidence(query: Query) -> bool:
    return bool(query.given or query.given_comparisons)


def _has_chain(document: Document) -> bool:
    return document.query.is_asked and not document.query.is_compound


def _choose_far_end(window: MainWindow) -> None:
    query = rewriting.choose_far_end(window.document.query, _selected(window))
    window.document.set_query("Choose far end", query)


def _can_be_far_end(node: Node, document: Document) -> bool:
    given = {term.node for term in document.query.given}
    return _has_chain(document) and node.name in given and len(given) > 1


def _toggle_identity_tool(window: MainWindow) -> None:
    canvas = window.canvas
    canvas.set_tool(Tool.SELECT if canvas.tool is Tool.IDENTITY else Tool.IDENTITY)
    if canvas.tool is Tool.IDENTITY:
        window.document.notify(
            "Click nodes, from the target towards the evidence, to insert their identities. "
            "Shift-click joins a node to the last identity."
        )


_has_states = _if_node(lambda node, _: node.state_names)
_has_moments = _if_node(lambda n, _: n.is_continuous or (n.is_discrete and n.numeric_values))
_on_node = partial(Command, menu=Menu.QUERY, canvas_only=True, contexts=("node",))
_moment = partial(_on_node, group=10, enabled=_has_moments)
_finding, _chain = partial(_on_node, group=20), partial(_on_node, group=30)
_states = partial(Listing, menu=Menu.QUERY, enabled=_has_states, contexts=("node",))

COMMANDS: list[Command | Listing] = [
    Command("query.type", "&Type a Query", run=_type_query, menu=Menu.QUERY, shortcut="Ctrl+K"),
    _on_node(
        "query.ask",
        "&Ask About This Node",
        run=lambda w: operations.toggle_asked(w.document, _selected(w)),
        group=10,
        shortcut="Q",
        enabled=lambda w: w.document.selected_node is not None,
    ),
    _states(
        "Ask for a &State",
        fill=partial(_list_states, operations.toggle_asked, lambda d, s: s in d.query.bra),
        group=10,
    ),
    _moment("query.mean", "Ask for the &Mean", run=_ask_moment, shortcut="E"),
    _moment(
        "query.variance",
        "Ask for the &Variance",
        run=partial(_ask_moment, variance=True),
        shortcut="Shift+E",
    ),
    _states(
        "&Observe",
        fill=partial(_list_states, operations.toggle_state, lambda d, s: s in d.query.given),
        group=20,
    ),
    _states(
        "&Rule Out",
        fill=partial(_list_states, operations.toggle_ruled_out, _is_ruled_out),
        group=20,
    ),
    _finding(
        "query.reading",
        "Enter a Reading or Ran&ge",
        run=lambda w: w.canvas.type_reading(_selected(w)),
        shortcut="O",
        enabled=_if_node(lambda node, _: node.is_continuous or takes_number(node)),
    ),
    _finding(
        "query.likelihood",
        "Give a &Likelihood…",
        run=_give_likelihood,
        shortcut="K",
        enabled=_if_node(lambda node, _: node.is_discrete or _is_attached(node)),
    ),
    _finding(
        "query.do",
        "Set by Intervention (&do)",
        run=_toggle_intervention,
        shortcut="X",
        tip="Force the node to its value, cutting the arcs into it, instead of observing it.",
        enabled=_if_node(lambda node, _: node.is_random),
        checked=_if_node(lambda node, document: node.name in document.query.done),
    ),
    _finding(
        "query.retract",
        "R&etract the Finding",
        run=lambda w: w.document.observe(_selected(w), ()),
        shortcut="0",
        enabled=_if_node(lambda node, document: document.findings_on(node.name)),
    ),
    Command(
        "query.clear",
        "&Clear Evidence",
        run=_clear_evidence,
        menu=Menu.QUERY,
        group=20,
        shortcut="Ctrl+E",
        icon="eraser",
        enabled=lambda w: _has_evidence(w.document.query),
        contexts=("canvas",),
        toolbar=(30, "Clear evidence"),
    ),
    _chain(
        "query.far_end",
        "Make This the &Far End",
        run=_choose_far_end,
        shortcut="Shift+F",
        enabled=_if_node(_can_be_far_end),
    ),
    _chain(
        "query.identity",
        "Insert or Remove Its &Identity",
        run=lambda w: operations.toggle_identity(w.document, _selected(w)),
        shortcut="Shift+I",
        enabled=_if_node(lambda node, document: _has_chain(document) and node.is_random),
    ),
    _chain(
        "tool.identity",
        "Insert Identities by Clic&king",
        run=_toggle_identity_tool,
        shortcut="I",
        icon="format-italic",
        tip="Insert identities yourself, by clicking nodes, and have them checked.",
        enabled=lambda w: _has_chain(w.document),
        checked=lambda w: w.canvas.tool is Tool.IDENTITY,
        contexts=(),
        toolbar=(30, "Insert identity"),
    ),
]
