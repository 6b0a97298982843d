"""A network: an immutable, always valid collection of nodes."""

import copy
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import TypeVar

from .annotations import Group, Note
from .base_node import require_texts
from .errors import ModelError, TooLargeError, suggestion
from .limits import MAX_NODES
from .nodes import BaseDiscreteNode, BaseNode, DiscreteNode, Node
from .provenance import FittedTo, ValidationSummary

Item = TypeVar("Item")


@dataclass(frozen=True)
class NamedQuery:
    name: str
    text: str


@dataclass(frozen=True)
class About:
    """What the user of a clinic form is told of the model behind it."""

    purpose: str = ""
    population: str = ""
    version: str = ""
    approver: str = ""

    def __bool__(self) -> bool:
        return bool(self.rows())

    def rows(self) -> list[tuple[str, str]]:
        """A heading and a text for each part that is filled in."""
        return [(key.capitalize(), text) for key, text in asdict(self).items() if text]


_LISTS = {
    "queries": NamedQuery,
    "notes": Note,
    "groups": Group,
    "fitted_to": FittedTo,
    "validations": ValidationSummary,
}


@dataclass(frozen=True)
class Network:
    """Nodes in any order, and what is saved with them.

    `notice` is a caution shown wherever the network is. `query` is the text that the window
    was showing, findings included; nothing else applies it. `groups` has one entry for each
    group that a node names: it is made with its first node, and goes with its last.
    """

    nodes: tuple[Node, ...] = ()
    title: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True)
    notice: str = field(default="", kw_only=True)
    about: About = field(default=About(), kw_only=True)
    query: str = field(default="", kw_only=True)
    queries: tuple[NamedQuery, ...] = field(default=(), kw_only=True)
    notes: tuple[Note, ...] = field(default=(), kw_only=True)
    groups: tuple[Group, ...] = field(default=(), kw_only=True)
    fitted_to: tuple[FittedTo, ...] = field(default=(), kw_only=True)
    validations: tuple[ValidationSummary, ...] = field(default=(), kw_only=True)

    _by_name: dict[str, Node] = field(init=False, repr=False, compare=False)
    _children: dict[str, list[str]] = field(init=False, repr=False, compare=False)
    _rank: dict[str, int] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        self._settle_details()
        object.__setattr__(self, "_by_name", _index(self.nodes))
        children: dict[str, list[str]] = {name: [] for name in self._by_name}
        for node in self.nodes:
            for parent in node.parents:
                if parent not in children:
                    raise ModelError(
                        f"{node.name} has the parent “{parent}”, which is not a node."
                        + suggestion(parent, children)
                    )
                children[parent].append(node.name)
        object.__setattr__(self, "_children", children)
        object.__setattr__(self, "_rank", self._topological_ranks())
        for node in self.nodes:
            node.check_family(self._by_name)
        self._settle_groups()

    def _settle_details(self) -> None:
        """Refuse what could be saved but not read back."""
        require_texts(self, ("title", "description", "notice", "query"), "a network")
        for key, kind in _LISTS.items():
            given = getattr(self, key)
            listed = tuple(given) if isinstance(given, Iterable) else (given,)
            if not all(isinstance(item, kind) for item in listed):
                raise ModelError(f"The {key} of a network must be a list of {kind.__name__}.")
            object.__setattr__(self, key, listed)
        about: object = self.about
        if not isinstance(about, About):
            raise ModelError("“About this model” must be an About.")
        require_texts(about, vars(about), "a network")
        for query in self.queries:
            require_texts(query, vars(query), "a saved query")

    def _settle_groups(self) -> None:
        named = dict.fromkeys(node.group for node in self.nodes if node.group)
        groups = {group.name: group for group in self.groups if group.name in named}
        groups |= {name: Group(name) for name in named if name not in groups}
        notes = (
            replace(note, group="") if note.group and note.group not in groups else note
            for note in self.notes
        )
        object.__setattr__(self, "groups", tuple(groups.values()))
        object.__setattr__(self, "notes", tuple(notes))

    def __getitem__(self, name: str) -> Node:
        try:
            return self._by_name[name]
        except KeyError:
            raise ModelError(
                f"There is no node “{name}”." + suggestion(str(name), self._by_name)
            ) from None

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<Network {self.title!r}: {len(self)} nodes, {len(self.arcs)} arcs>"

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._by_name)

    @property
    def arcs(self) -> tuple[tuple[str, str], ...]:
        """Every (parent, child) pair."""
        return tuple((parent, node.name) for node in self.nodes for parent in node.parents)

    def parents(self, name: str) -> tuple[str, ...]:
        return (self._by_name.get(name) or self[name]).parents

    def children(self, name: str) -> tuple[str, ...]:
        return tuple(self._children[self[name].name])

    def ordered(self, names: Iterable[str] | None = None) -> list[str]:
        """The names (all of them by default), parents before children."""
        return list(self._rank) if names is None else sorted(names, key=self._rank.__getitem__)

    def ancestors(self, names: Iterable[str]) -> set[str]:
        """The named nodes and all that lead to them."""
        return closure(names, self.parents)

    def descendants(self, names: Iterable[str]) -> set[str]:
        """The named nodes and all that they lead to."""
        return closure(names, self._children.__getitem__)

    def states(self, name: str) -> tuple[str, ...]:
        """A node's states or levels; none for a continuous node."""
        return self[name].state_names

    def discrete_parents(self, name: str) -> tuple[str, ...]:
        return tuple(p for p in self[name].parents if self._by_name[p].is_discrete)

    def continuous_parents(self, name: str) -> tuple[str, ...]:
        return tuple(p for p in self[name].parents if self._by_name[p].is_continuous)

    def discrete_parent_nodes(self, name: str) -> list[Node]:
        return [self._by_name[parent] for parent in self.discrete_parents(name)]

    def row_shape(self, name: str) -> tuple[int, ...]:
        """The number of states of each discrete parent."""
        return tuple(len(self.states(parent)) for parent in self.discrete_parents(name))

    def row_states(self, name: str, row: int) -> dict[str, str]:
        """The state of each discrete parent in one row."""
        picked = {}
        for parent in reversed(self.discrete_parents(name)):
            states = self.states(parent)
            row, index = divmod(row, len(states))
            picked[parent] = states[index]
        return dict(reversed(picked.items()))

    def describe_row(self, name: str, row: int) -> str:
        given = ", ".join(f"{p}={state}" for p, state in self.row_states(name, row).items())
        return f"row {row + 1} of {name}" + (f" ({given})" if given else "")

    def group(self, name: str) -> Group:
        for group in self.groups:
            if group.name == name:
                return group
        raise ModelError(f"There is no group “{name}”.")

    def members(self, group: str) -> tuple[str, ...]:
        """The names of the nodes in a group."""
        return tuple(node.name for node in self.nodes if node.group == group)

    def with_annotations(
        self, notes: Iterable[Note] | None = None, groups: Iterable[Group] | None = None
    ) -> "Network":
        """The network with other notes or groups. Its nodes are not checked again."""
        changed = copy.copy(self)
        object.__setattr__(changed, "notes", self.notes if notes is None else notes)
        object.__setattr__(changed, "groups", self.groups if groups is None else groups)
        changed._settle_groups()
        return changed

    def with_nodes(self, changed: Iterable[Node]) -> "Network":
        """The network with these nodes in place of those of the same names, or added."""
        changed = list(changed)
        by_name = self._by_name | {node.name: node for node in changed}
        rebuilt = copy.copy(self)
        object.__setattr__(rebuilt, "nodes", tuple(by_name.values()))
        if all(n.name in self and n.same_numbers(self[n.name]) for n in changed):
            object.__setattr__(rebuilt, "_by_name", by_name)
        elif all(n.name in self and _same_outline(n, self[n.name]) for n in changed):
            object.__setattr__(rebuilt, "_by_name", by_name)
            for node in changed:
                node.check_family(by_name)
        else:
            rebuilt.__post_init__()
        if any(n.name in self and n.group != self[n.name].group for n in changed):
            rebuilt._settle_groups()
        return rebuilt._following_values(self, changed)

    def _following_values(self, before: "Network", changed: list[Node]) -> "Network":
        """A table from a formula reads the values of its own states and of its parents'."""
        readers = [
            self._by_name[name]
            for node in changed
            if isinstance(node, BaseDiscreteNode)
            and isinstance(old := before._by_name.get(node.name), BaseDiscreteNode)
            and node.values != old.values
            for name in (node.name, *self._children[node.name])
        ]
        refitted = [
            node.refitted(node.recipe, self.discrete_parent_nodes(node.name))
            for node in readers
            if isinstance(node, DiscreteNode) and node.recipe is not None
        ]
        return self.with_nodes(refitted) if refitted else self

    def same_numbers(self, other: "Network") -> bool:
        """Whether only labels, positions and the like differ, so every answer still holds."""
        return len(self) == len(other) and all(
            mine is theirs or mine.same_numbers(theirs)
            for mine, theirs in zip(self.nodes, other.nodes, strict=True)
        )

    def same_but_positions(self, other: "Network") -> bool:
        """Whether only the drawing differs, so that every number and every sentence still holds."""
        texts: tuple[str, ...] = ("title", "description", "notice", "about", "query", "queries")
        texts += ("fitted_to", "validations")
        return (
            len(self) == len(other)
            and all(getattr(self, key) == getattr(other, key) for key in texts)
            and all(map(BaseNode.same_but_position, self.nodes, other.nodes))
        )

    def warnings(self) -> list[str]:
        return list(self.unfinished().values())

    def unfinished(self) -> dict[str, str]:
        """What the user has begun and not finished, by node."""
        remarks = ((node.name, node.unfinished_remark(self.describe_row)) for node in self.nodes)
        return {name: remark for name, remark in remarks if remark}

    def _topological_ranks(self) -> dict[str, int]:
        waiting = {node.name: len(node.parents) for node in self.nodes}
        ready = deque(name for name, count in waiting.items() if count == 0)
        rank: dict[str, int] = {}
        while ready:
            name = ready.popleft()
            rank[name] = len(rank)
            for child in self._children[name]:
                waiting[child] -= 1
                if waiting[child] == 0:
                    ready.append(child)
        if len(rank) < len(waiting):
            raise ModelError(f"The arcs form a cycle: {describe_path(self._cycle(rank))}.")
        return rank

    def _cycle(self, acyclic: dict[str, int]) -> list[str]:
        name = next(name for name in self._by_name if name not in acyclic)
        walked: dict[str, int] = {}
        while name not in walked:
            walked[name] = len(walked)
            name = next(parent for parent in self[name].parents if parent not in acyclic)
        return [name, *reversed(list(walked)[walked[name] :])]


def closure(start: Iterable[Item], neighbours: Callable[[Item], Iterable[Item]]) -> set[Item]:
    """All that can be reached from `start`, itself included."""
    reached = set(start)
    pending = list(reached)
    while pending:
        for neighbour in neighbours(pending.pop()):
            if neighbour not in reached:
                reached.add(neighbour)
                pending.append(neighbour)
    return reached


def describe_path(names: list[str]) -> str:
    return " → ".join(names if len(names) <= 9 else [*names[:4], "…", *names[-4:]])


def _same_outline(one: Node, other: Node) -> bool:
    """Whether the arcs stay as they are, and the children's rows still fit."""
    if type(one) is not type(other) or one.parents != other.parents:
        return False
    return not one.is_discrete or len(one.state_names) == len(other.state_names)


def _index(nodes: tuple[Node, ...]) -> dict[str, Node]:
    if len(nodes) > MAX_NODES:
        raise TooLargeError(f"The network has {len(nodes):,} nodes; the limit is {MAX_NODES:,}.")
    by_name: dict[str, Node] = {}
    for node in nodes:
        if not isinstance(node, BaseNode):
            raise ModelError(f"A network is made of nodes, not of {node!r}.")
        if node.name in by_name:
            raise ModelError(f"Two nodes are named “{node.name}”.")
        by_name[node.name] = node
    return by_name
