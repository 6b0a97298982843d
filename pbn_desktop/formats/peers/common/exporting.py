"""Reducing a network to what another format can hold, and saying what that costs."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, assert_never

from ....model import limits
from ....model.annotations import Point
from ....model.base_discrete import Bounds
from ....model.edits.kinds import to_table
from ....model.errors import FileError, comma_list
from ....model.network import Network
from ....model.nodes import (
    AnyDiscreteNode,
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ....model.numbers import Floats, exact_text, interval_text
from ....model.progress import checkpoint
from .draft import NAMES_IN_A_NOTICE
from .positions import CARD_WIDTH, card_height

_SPELLED = {"<=": " le ", ">=": " ge ", "≤": " le ", "≥": " ge ", "<": " lt ", ">": " gt "}
_SPELLED |= {"+": " plus ", "%": " pct ", "ß": "ss", "ø": "o", "æ": "ae"}
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_DETAILS = {
    "label": "labels",
    "unit": "units",
    "description": "descriptions",
    "values": "numeric state values",
    "intervals": "intervals",
    "state_labels": "labels of the states",
    "clinic": "clinic marks",
    "locked": "locks",
    "experience": "experience counts",
}
_MARGIN = 100


@dataclass(frozen=True)
class Names:
    """The names that a format allows. Others are turned into ASCII identifiers."""

    pattern: str = r"[A-Za-z][A-Za-z0-9_]*"
    reserved: frozenset[str] = frozenset()
    longest: int = 1_000_000

    def allows(self, name: str) -> bool:
        fits = len(name) <= self.longest and name.lower() not in self.reserved
        return fits and re.fullmatch(self.pattern, name) is not None

    def mapped(self, names: Sequence[str], prefix: str) -> list[str]:
        """An allowed name for each, all different. Those that are allowed stay."""
        taken = set(filter(self.allows, names))
        tries: Counter[str] = Counter()
        result = []
        for number, name in enumerate(names, 1):
            if not self.allows(name):
                name = stem = self.identifier(name, prefix, f"{prefix}{number}")
                while name in taken:
                    tries[stem] += 1
                    ending = f"_{tries[stem] + 1}"
                    name = stem[: self.longest - len(ending)] + ending
                taken.add(name)
            result.append(name)
        return result

    def identifier(self, name: str, prefix: str, fallback: str) -> str:
        for symbol, word in _SPELLED.items():
            name = name.replace(symbol, word)
        name = re.sub(r"(?<!\w)[-−](?=\.?\d)", " minus ", name)
        letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = "_".join(re.findall(r"[A-Za-z0-9]+", "".join(letters)))[: self.longest] or fallback
        return stem if self.allows(stem) else f"{prefix}_{stem}"[: self.longest]


@dataclass(frozen=True)
class Target:
    """What a format can hold. `details` are the keys of `_DETAILS` that it keeps."""

    title: str
    node_names: Names
    state_names: Names
    details: frozenset[str] = frozenset({"label", "unit", "description", "values", "intervals"})
    # Any of "colour" (of nodes), "group", "notes" and "note colour".
    drawing: frozenset[str] = frozenset()
    holds_gaussian: Callable[[Network, GaussianNode], bool] = lambda network, node: False
    holds_recipe: Callable[[Node], bool] = lambda node: False


def exportable(network: Network, target: Target, notices: list[str]) -> Network:
    """The part of the network that the target holds, under names that it allows."""
    kept = _kept_nodes(network, target, notices)
    old_names = [node.name for node in kept]
    names = dict(zip(old_names, target.node_names.mapped(old_names, "node"), strict=True))
    nodes = [_renamed(_tabled(network, node, target), names, target) for node in kept]
    pairs = list(zip(kept, nodes, strict=True))
    changed = [(old, new) for old, new in pairs if old.state_names != new.state_names]
    spelled = [(old, new) for old, new in changed if _is_named_by_intervals(old)]
    spelled_names = {old.name for old, _ in spelled}
    renamed = {
        "nodes": [f"{old} → {new}" for old, new in names.items() if old != new],
        "states": [
            f"{before} → {after} in {old.name}"
            for old, new in changed
            if old.name not in spelled_names
            for before, after in zip(old.state_names, new.state_names, strict=True)
            if before != after
        ],
    }
    for what, changes in renamed.items():
        if changes:
            notices.append(f"{target.title} forbids the names of some {what}: {_all(changes)}.")
    if spelled:
        example = next(
            state for state in spelled[0][1].state_names if state not in spelled[0][0].state_names
        )
        notices.append(f"{target.title} gets the names of intervals in the form {example}.")
    notices += _losses(network, kept, target)
    notices += _drawing_losses(network, kept, target)
    # A caution must travel with the network, and every format has a place for a description.
    description = "\n\n".join(filter(None, [network.description, network.notice]))
    notes = [replace(n, text=text) for n in network.notes if (text := _clean(n.text)).strip()]
    return Network(
        tuple(nodes),
        title=_clean(network.title),
        description=_clean(description),
        notes=tuple(notes) if "notes" in target.drawing else (),
        groups=network.groups,
    )


def _is_named_by_intervals(node: Node) -> bool:
    """As discretising names states. Nobody chose such names, so they are not listed one by one."""
    names = tuple(interval_text(*bounds) for bounds in node.state_intervals or () if bounds)
    return names == node.state_names


def holds(target: Target, network: Network, node: Node) -> bool:
    match node:
        case DiscreteNode():
            return True
        case GateNode() | LogisticNode():
            cells = math.prod(network.row_shape(node.name)) * len(node.states)
            has_table = cells <= limits.MAX_TABLE_CELLS and not network.continuous_parents(
                node.name
            )
            return has_table or target.holds_recipe(node)
        case GaussianNode():
            return target.holds_gaussian(network, node)
        case ContinuousNode() | ThresholdNode() | DisplayNode():
            return False
        case _:
            assert_never(node)


def held_nodes(network: Network, target: Target) -> list[Node]:
    """A node that does not fit is left out with its descendants."""
    dropped = network.descendants(n.name for n in network if not holds(target, network, n))
    return [node for node in network if node.name not in dropped]


def _tabled(network: Network, node: Node, target: Target) -> Node:
    if isinstance(node, GateNode | LogisticNode) and not target.holds_recipe(node):
        return to_table(network, node.name).network[node.name]
    return node


def _kept_nodes(network: Network, target: Target, notices: list[str]) -> list[Node]:
    kept = held_nodes(network, target)
    groups: dict[str, list[str]] = {}
    kept_names, orphans = {node.name for node in kept}, []
    for name in network.ordered(set(network.names) - kept_names):
        node = network[name]
        if holds(target, network, node):
            lost = [parent for parent in node.parents if parent not in kept_names]
            orphans.append(f"{name} (under {comma_list(lost, 3)})")
            continue
        if not node.is_discrete:
            what = "continuous nodes" if node.is_continuous else "DD nodes"
        elif network.continuous_parents(name):
            what = "threshold and logistic nodes"
        else:
            what = "nodes, whose tables would be too large"
        groups.setdefault(what, []).append(name)
    for what, names in groups.items():
        notices.append(
            f"{target.title} cannot hold these {what}, so they are left out: {_all(names)}."
        )
    if orphans:
        notices.append(f"These nodes are left out because a parent is: {_all(orphans)}.")
    if not kept:
        has_gaussian = any(isinstance(node, GaussianNode) for node in network)
        hint = " Hugin NET (.net) can hold Gaussian nodes." if has_gaussian else ""
        raise FileError(f"The network has no node that {target.title} can hold.{hint}")
    return kept


def _renamed(node: Node, names: dict[str, str], target: Target) -> Node:
    name = names[node.name]
    changes: dict[str, Any] = {
        "name": name,
        "parents": tuple(names[parent] for parent in node.parents),
        "label": _clean(node.label or (node.name if name != node.name else "")),
        "unit": _clean(node.unit),
        "description": _clean(node.description),
    }
    if isinstance(node, AnyDiscreteNode):
        states = tuple(target.state_names.mapped(node.states, "s"))
        if states != node.states:
            changes |= {"states": states, "values": node.numeric_values}
        changes |= node.renamed_state_details(dict(zip(node.states, states, strict=True)))
        changes["state_labels"] = {s: _clean(text) for s, text in changes["state_labels"].items()}
    return replace(node, **changes)


def _losses(network: Network, kept: list[Node], target: Target) -> Iterator[str]:
    for key, what in _DETAILS.items():
        having = [node.name for node in kept if getattr(node, key, None)]
        if having and key not in target.details:
            yield f"{target.title} cannot hold the {what} of {_all(having)}."
    spread = (n for n in kept if n.experience and n.experience.means is not None)
    if lines := [node.name for node in spread if network.continuous_parents(node.name)]:
        yield f"{target.title} gets the counts of cases, but not their spread, for {_all(lines)}."
    made = (node for node in kept if isinstance(node, GateNode) or getattr(node, "recipe", None))
    if expanded := [node.name for node in made if not target.holds_recipe(node)]:
        yield f"{target.title} gets these gates and formulas as full tables: {_all(expanded)}."
    if logistic := [node.name for node in kept if isinstance(node, LogisticNode)]:
        yield f"{target.title} gets these logistic nodes as full tables: {_all(logistic)}."
    counted = [n.name for n in kept if isinstance(n, GateNode | LogisticNode) and n.experience]
    if counted and "experience" in target.details:
        yield f"{target.title} cannot hold the experience counts of {_all(counted)}."
    if network.about:
        yield f"{target.title} cannot hold “About this model”."
    if network.validations:
        yield f"{target.title} cannot hold the results of validation."
    if network.query or network.queries:
        yield f"{target.title} cannot hold the saved queries."
    unfinished = [n.name for n in kept if isinstance(n, DiscreteNode) and n.unfinished_rows.any()]
    if unfinished:
        yield f"Unfinished rows are written with their last complete numbers: {_all(unfinished)}."


def _drawing_losses(network: Network, kept: list[Node], target: Target) -> Iterator[str]:
    notes = network.notes
    coloured = [f"“{note.title}”" for note in notes if note.colour and "notes" in target.drawing]
    for key, what, names in (
        ("colour", "colours of", [node.name for node in kept if node.colour]),
        ("group", "groups", list(dict.fromkeys(node.group for node in kept if node.group))),
        ("notes", "notes", [f"“{note.title}”" for note in notes]),
        ("note colour", "colours of the notes", coloured),
    ):
        if names and key not in target.drawing:
            yield f"{target.title} cannot hold the {what} {_all(names)}."


def _clean(text: str) -> str:
    return _UNWRITABLE.sub(" ", text.replace("\r\n", "\n"))


def whole_positions(network: Network) -> dict[str, tuple[int, int]]:
    """Positive whole coordinates for every node, since other editors pile up those without."""
    return whole_drawing(network)[0]


def whole_drawing(network: Network) -> tuple[dict[str, tuple[int, int]], list[tuple[int, int]]]:
    """The `whole_positions` of the nodes, and those of the notes."""
    points: dict[str, Point] = {n.name: n.position for n in network if n.position is not None}
    step = max(card_height(len(network.states(name))) for name in network.names) + 60
    top = max((y + step for _, y in points.values()), default=0)
    depths: dict[str, int] = {}
    filled: Counter[int] = Counter()
    for name in network.ordered():
        if name not in points:
            depth = depths[name] = 1 + max(
                (depths.get(p, -1) for p in network.parents(name)), default=-1
            )
            points[name] = (filled[depth] * (CARD_WIDTH + 40), top + depth * step)
            filled[depth] += 1
    every = [*points.values(), *(note.position for note in network.notes)]
    left, upper = (min(axis) - _MARGIN for axis in zip(*every, strict=True))
    whole = [(round(x - left), round(y - upper)) for x, y in every]
    return dict(zip(points, whole, strict=False)), whole[len(points) :]


def rising_edges(intervals: Sequence[Bounds | None] | None) -> list[float]:
    """The edges of intervals that follow one another without a gap; else none."""
    bounds = [each for each in intervals or () if each]
    if not intervals or len(bounds) < len(intervals):
        return []
    if any(below[1] != above[0] for below, above in pairwise(bounds)):
        return []
    return [bounds[0][0], *(high for _, high in bounds)]


def row_texts(table: Floats, separator: str) -> list[str]:
    """Each row's numbers, in the shortest text that reads back exactly."""
    checkpoint()
    return [separator.join(map(repr, row)) for row in table.tolist()]


def experience_text(network: Network, node: Node, separator: str) -> str:
    """The counts inside one level of parentheses for each discrete parent; empty if none."""
    if node.experience is None:
        return ""
    counts = [*map(exact_text, node.experience.counts.tolist())]
    return nested(counts, network.row_shape(node.name), separator)


def nested(rows: list[str], shape: Sequence[int], separator: str) -> str:
    """Rows inside one level of parentheses for each parent."""
    for size in reversed(shape):
        rows = [f"({separator.join(rows[i : i + size])})" for i in range(0, len(rows), size)]
    return rows[0]


def _all(names: Sequence[str]) -> str:
    return comma_list(names, NAMES_IN_A_NOTICE)
