"""The document: the only mutable state. Views observe it and send it edits."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ..brackets.language import rewriting
from ..brackets.language.parser import parse_query
from ..brackets.language.query import Query
from ..brackets.structure.highlight import Arc, Highlight
from ..model.edits.annotating import Parts
from ..model.edits.states import rename_states
from ..model.edits.structure import rename_node
from ..model.errors import PbnError, QueryError
from ..model.findings import Finding
from ..model.network import Network
from ..model.nodes import Node


@dataclass(frozen=True, eq=False)
class State:
    """What undo restores. The query holds the evidence."""

    network: Network
    query: Query

    def same_but_positions(self, other: "State") -> bool:
        return self.query == other.query and self.network.same_but_positions(other.network)


@dataclass(frozen=True)
class Notice:
    """Something to tell the user without stopping them, perhaps with buttons."""

    text: str
    offers: tuple[tuple[str, Callable[[], object]], ...] = ()
    # Whether it stays until it is dismissed.
    lasting: bool = False


@dataclass(frozen=True)
class Focus:
    """The link of the chain that is being pointed at, and the message carried through it."""

    link: int | None = None
    message: str = ""
    # For a line of the worked solution: its nodes, and where its message comes from and goes.
    nodes: frozenset[str] = frozenset()
    path: tuple[str, str] | None = None


@dataclass(frozen=True)
class CaseChoice:
    """What the user has chosen to see of a case with several findings."""

    # The finding whose chain is shown; by default the strongest.
    finding: str | None = None
    # The cell of a table that is explained, in row order; by default the one that moved most.
    cell: int | None = None
    has_tags: bool = False


@dataclass(frozen=True)
class Overlay:
    """What a tool draws on the canvas."""

    # A few words under a card, and the name of their colour in the theme.
    tags: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # A state to point out on a card.
    states: Mapping[str, str] = field(default_factory=dict)
    # Shown in place of the query's own.
    highlight: Highlight | None = None
    # While a student works something out, no number or chain is calculated or shown.
    conceals: bool = False
    # Marked on the cards in place of the user's own.
    query: Query | None = None
    # Nodes that are given with no value, which a card has no mark of its own for.
    given: tuple[str, ...] = ()
    # If set, only these cards are shown, at these places.
    excerpt: Mapping[str, tuple[float, float]] | None = None


class Document(QObject):
    changed = Signal()
    # Another network took this one's place; `changed` has been sent already.
    replaced = Signal()
    saved = Signal()
    selection_changed = Signal()
    focus_changed = Signal()
    case_choice_changed = Signal()
    overlay_changed = Signal()
    typing_changed = Signal()
    # A click or an edit has done away with this compound query.
    query_lost = Signal(object)
    # A row and a column of the selected node's numbers should be brought into view.
    cell_requested = Signal(int, int)
    # A node should be brought into view.
    reveal_requested = Signal(str)
    noticed = Signal(Notice)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.state = State(Network(), Query())
        self.history = QUndoStack(self)
        self.history.setUndoLimit(1000)
        # Where Save writes. An example or an imported file has none, only a `name`.
        self.path: Path | None = None
        self.name = "Untitled"
        self.selection: tuple[str, ...] = ()
        self.selected_arcs: frozenset[Arc] = frozenset()
        self._selected_annotations = Parts()
        self.focus = Focus()
        self.case_choice = CaseChoice()
        self.overlay = Overlay()
        # While the query bar holds text that is no query, the answer shown is not to that text.
        self.has_unfinished_text = False
        self._saved: Network | None = self.network

    @property
    def network(self) -> Network:
        return self.state.network

    @property
    def query(self) -> Query:
        return self.state.query

    @property
    def is_modified(self) -> bool:
        """Asking and observing are saved too, but are not worth a prompt."""
        return self.network is not self._saved

    @property
    def selected_node(self) -> Node | None:
        return self.network[self.selection[0]] if len(self.selection) == 1 else None

    @property
    def parts(self) -> Parts:
        """The selected nodes, notes and groups."""
        return replace(self._selected_annotations, nodes=self.selection)

    def findings_on(self, name: str) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.query.findings if finding.node == name)

    def reset(
        self, network: Network, name: str, path: Path | None = None, modified: bool = False
    ) -> None:
        """Start afresh on a network whose nodes all have positions."""
        query, problem = Query(), None
        try:
            query = parse_query(network, network.query)
        except QueryError as error:
            problem = f"The saved query {network.query} was not applied: {error.reason}"
        self.history.clear()
        self.name, self.path, self._saved = name, path, None if modified else network
        self.selection, self.selected_arcs, self._selected_annotations = (), frozenset(), Parts()
        self.restore(State(network, query))
        self.selection_changed.emit()
        self.replaced.emit()
        if problem:
            self.notify(problem)

    def to_save(self) -> Network:
        return replace(self.network, query=str(self.query))

    def mark_saved(self, path: Path) -> None:
        self.path, self.name, self._saved = path, path.name, self.network
        self.saved.emit()

    def apply(
        self,
        text: str,
        network: Network | None = None,
        query: Query | None = None,
        gesture: object = None,
    ) -> None:
        """One undo step. Successive calls with the same `gesture` object merge into one."""
        network = self.network if network is None or network == self.network else network
        query = self.query if query is None else query
        if network is not self.network:
            query = rewriting.pruned(query, network)
        before = self.query
        if network is not self.network or query != before:
            self.history.push(_Change(self, text, State(network, query), gesture))
        if before.is_compound and not query.is_compound:
            # No click can build it again, as one can a plain query.
            self.query_lost.emit(before)

    def edit(self, text: str, change: Callable[[Network], Network], gesture: object = None) -> bool:
        """Apply an edit, or say why it is refused."""
        try:
            network = change(self.network)
        except PbnError as error:
            self.notify(str(error))
            return False
        findings = self.query.findings
        self.apply(text, network, gesture=gesture)
        lost = {f.node for f in findings} - {f.node for f in self.query.findings}
        if kept := [name for name in sorted(lost) if name in network]:
            self.notify(f"The finding on {', '.join(kept)} no longer fits, and was retracted.")
        return True

    def set_node(self, text: str, node: Node, gesture: object = None) -> bool:
        return self.edit(text, lambda network: network.with_nodes([node]), gesture)

    def set_query(self, text: str, query: Query, gesture: object = None) -> None:
        self.apply(text, query=query, gesture=gesture)

    def observe(self, name: str, findings: Iterable[Finding], gesture: object = None) -> None:
        findings = tuple(findings)
        text = f"{'Observe' if findings else 'Retract'} {name}"
        if self.can_give(name):
            self.set_query(text, rewriting.observe(self.query, name, findings), gesture)

    def can_give(self, name: str) -> bool:
        """A finding goes into every part of a query. Says why not, if that would undo the query."""
        if is_varied := name in self.query.varied:
            self.notify(
                f"The parts of this query differ in what is given of {self.network[name].title}, "
                "so change that in the query bar."
            )
        return not is_varied

    def rename_node(self, old: str, new: str, gesture: object = None) -> None:
        """Raises `ModelError` if the name will not do."""
        network = rename_node(self.network, old, new)
        selection = tuple(new if name == old else name for name in self.selection)
        # Kept ahead of the edit, so that the inspector never sees its node deselected.
        self.selection = selection
        self._rename(network, lambda query: rewriting.rename_node(query, old, new), gesture)

    def rename_states(self, name: str, renames: Mapping[str, str], gesture: object = None) -> None:
        """Raises `ModelError` if a name will not do."""
        network = rename_states(self.network, name, renames)
        self._rename(network, lambda query: rewriting.rename_states(query, name, renames), gesture)

    def _rename(self, network: Network, rewrite: rewriting.Rewrite, gesture: object) -> None:
        if network != self.network:
            network = rewriting.rewrite_saved(self.network, network, rewrite)
            self.apply("Rename", network, rewrite(self.query), gesture)

    def abandon(self, gesture: object) -> None:
        """Take back what a cancelled gesture did, leaving nothing to redo."""
        last = self.history.command(self.history.index() - 1)
        if isinstance(last, _Change) and last.gesture is gesture:
            self.history.push(_Change(self, "", last.before, gesture))

    def restore(self, state: State) -> None:
        """Show a state. Only the undo history and `reset` call this."""
        if _outline(state.query) != _outline(self.query):
            self.case_choice = CaseChoice(has_tags=self.case_choice.has_tags)
        before, network = (self.parts, self.selected_arcs), state.network
        # A note is known by its index, which holds only while none comes or goes.
        notes = self.parts.notes if len(network.notes) == len(self.network.notes) else ()
        groups = tuple(group.name for group in network.groups if group.name in self.parts.groups)
        self.state, self._selected_annotations = state, Parts((), notes, groups)
        self.selection = tuple(name for name in self.selection if name in network)
        self.selected_arcs = frozenset(
            (parent, child)
            for parent, child in self.selected_arcs
            if child in network and parent in network.parents(child)
        )
        self.changed.emit()
        if before != (self.parts, self.selected_arcs):
            self.selection_changed.emit()

    def select(self, names: Iterable[str] = (), arcs: Iterable[Arc] = ()) -> None:
        self.select_parts(Parts(tuple(dict.fromkeys(names))), arcs)

    def select_parts(self, parts: Parts, arcs: Iterable[Arc] = ()) -> None:
        if (parts, arcs := frozenset(arcs)) != (self.parts, self.selected_arcs):
            self.selection, self.selected_arcs = parts.nodes, arcs
            self._selected_annotations = replace(parts, nodes=())
            self.selection_changed.emit()
            if len(self.selection) == 1 and self.findings_on(self.selection[0]):
                self.choose(finding=self.selection[0])

    def choose(self, **choices: Any) -> None:
        """Change fields of `case_choice`."""
        if (choice := replace(self.case_choice, **choices)) != self.case_choice:
            self.case_choice = choice
            self.case_choice_changed.emit()

    def set_focus(self, focus: Focus) -> None:
        if focus != self.focus:
            self.focus = focus
            self.focus_changed.emit()

    def set_overlay(self, overlay: Overlay) -> None:
        if overlay != self.overlay:
            self.overlay = overlay
            self.overlay_changed.emit()

    def show_node(self, name: str, parent: str | None = None) -> None:
        """Select a node, or the arc into it from `parent`, and have it brought into view."""
        if parent is None:
            self.select([name])
        else:
            self.select(arcs=[(parent, name)])
        self.reveal_requested.emit(name)

    def show_cell(self, name: str, row: int, column: int) -> None:
        """`column` counts the node's own numbers, such as its states."""
        self.select([name])
        self.cell_requested.emit(row, column)

    def set_unfinished_text(self, unfinished: bool) -> None:
        if unfinished != self.has_unfinished_text:
            self.has_unfinished_text = unfinished
            self.typing_changed.emit()

    def notify(
        self, text: str, *offers: tuple[str, Callable[[], object]], lasting: bool = False
    ) -> None:
        self.noticed.emit(Notice(text, offers, lasting))


def _outline(query: Query) -> object:
    """The question and the nodes given, whatever their values."""
    return query.kind, query.bra, query.operator, [t.node for t in query.ket], len(query.context)


class _Change(QUndoCommand):
    def __init__(self, document: Document, text: str, after: State, gesture: object) -> None:
        super().__init__(text)
        self._document = document
        self.before, self.after, self.gesture = document.state, after, gesture

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        same_network = self.after.network is self.before.network
        self.setObsolete(same_network and self.after.query == self.before.query)
        return True

    def redo(self) -> None:
        self._document.restore(self.after)

    def undo(self) -> None:
        self._document.restore(self.before)
