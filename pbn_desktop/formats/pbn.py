"""Our own format, `.pbn`: JSON with one row per line, described in docs/file-format.md."""

import json
import math
from collections import Counter, defaultdict
from dataclasses import asdict, fields, is_dataclass, replace
from itertools import islice
from typing import Any, assert_never

import msgspec
import numpy as np

from ..model.annotations import Group, Note
from ..model.edits.recipes import parse_rule
from ..model.errors import FileError, ModelError, QueryError, comma_list, suggestion
from ..model.experience import Experience
from ..model.families import parsed
from ..model.formula import functions
from ..model.limits import MAX_MAGNITUDE, check_cells, check_node_count
from ..model.network import About, NamedQuery, Network
from ..model.nodes import (
    ROUNDING_TOLERANCE,
    AnyDiscreteNode,
    ClinicMark,
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ..model.numbers import Floats
from ..model.progress import checkpoint
from ..model.provenance import FittedTo, ValidationSummary
from ..model.recipes import NoisyMax, Recipe, TableFormula
from . import strict_json
from .peers.common.repairs import normalisation_notices

VERSION = 2
# What a version 1 reader knows. A network that needs no more is written as version 1.
_FIRST_KINDS = frozenset({"discrete", "gaussian", "continuous", "display"})
_BY_ROW = frozenset({"table", "rows", "spreads"})
_FIRST_MARK_KEYS = frozenset({"role", "order", "low", "high", "help"})
_FIRST_FAMILIES = frozenset(
    [
        "normal",
        "lognormal",
        "gamma",
        "beta",
        "uniform",
        "exponential",
        "student_t",
        "truncated_normal",
    ]
)
_FIRST_FUNCTIONS = frozenset(
    ["abs", "cos", "exp", "log", "log10", "max", "min", "sin", "sqrt", "tanh"]
)


class _Node(msgspec.Struct, tag_field="kind", kw_only=True):
    name: str
    parents: tuple[str, ...] = ()
    label: str = ""
    unit: str = ""
    description: str = ""
    position: tuple[float, float] | None = None
    compact: bool = False
    colour: str = ""
    group: str = ""
    state_labels: dict[str, str] = {}
    clinic: ClinicMark | None = None
    locked: bool = False
    experience: float | list[float] | None = None


class _Noisy(msgspec.Struct):
    order: tuple[str, ...]
    leak: tuple[float, ...]
    causes: tuple[tuple[tuple[float, ...], ...], ...]


class _States(_Node, kw_only=True):
    states: tuple[str, ...]
    values: tuple[float, ...] | None = None
    intervals: list[tuple[float | None, float | None] | None] | None = None


class _Gate(_States, tag="gate"):
    noisy: _Noisy


class _Threshold(_States, tag="threshold"):
    cuts: tuple[float, ...]


class _Logistic(_States, tag="logistic"):
    intercept: float | list[float]
    weights: list[float | list[float | list[float]]]
    cuts: tuple[float, ...] = (0.0,)
    link: str = "logit"
    per: tuple[float, ...] = ()
    reference: tuple[float, ...] = ()


class _Discrete(_States, tag="discrete"):
    table: list[list[float]]
    typed: dict[int, list[float]] | None = None
    noisy: _Noisy | None = None
    formula: str | None = None


class _Row(msgspec.Struct, kw_only=True):
    intercept: float
    weights: tuple[float, ...] = ()
    variance: float


class _Spread(msgspec.Struct):
    means: list[float]
    covariances: list[list[float]]


class _Gaussian(_Node, tag="gaussian"):
    rows: list[_Row]
    spreads: list[_Spread | None] | None = None


class _Continuous(_Node, tag="continuous"):
    family: str
    rows: list[dict[str, str | float | None]]


class _Display(_Node, tag="display"):
    levels: tuple[str, ...]
    edges: list[float | None]
    unattached: bool = False


_Entry = _Discrete | _Gate | _Threshold | _Logistic | _Gaussian | _Continuous | _Display


class _File(msgspec.Struct):
    format: str
    version: int
    nodes: list[_Entry]
    title: str = ""
    description: str = ""
    notice: str = ""
    about: About = About()
    query: str = ""
    queries: tuple[NamedQuery, ...] = ()
    notes: tuple[Note, ...] = ()
    groups: tuple[Group, ...] = ()
    fitted_to: tuple[FittedTo, ...] = ()
    validations: tuple[ValidationSummary, ...] = ()


def read(text: str, notices: list[str]) -> Network:
    """Parse a file's text, appending to `notices` whatever had to be repaired."""
    content = strict_json.parse(text)
    if not isinstance(content, dict) or content.get("format") != "pbn":
        raise FileError('This is not a PBN file: it lacks "format": "pbn".')
    if type(version := content.get("version")) is not int or version < 1:
        raise FileError('The file lacks a valid "version".')
    if version > VERSION:
        raise FileError(
            f"The file has format version {version}, from a newer PBN Desktop; "
            f"this one reads up to version {VERSION}."
        )
    saved = strict_json.convert(content, _File)
    check_node_count(len(saved.nodes))
    notices += _unknown_keys(content, saved)
    network = Network(
        tuple(_node(entry, notices) for entry in saved.nodes),
        title=saved.title,
        description=saved.description,
        notice=saved.notice,
        about=saved.about,
        query=saved.query,
        queries=saved.queries,
        notes=saved.notes,
        groups=saved.groups,
        fitted_to=saved.fitted_to,
        validations=saved.validations,
    )
    notices += _empty_groups(saved, network)
    for entry in saved.nodes:
        _check_named_states(entry, network.states(entry.name))
        if isinstance(entry, _Discrete):
            notices += normalisation_notices(network, entry.name, np.sum(entry.table, axis=1))
    made = [
        _with_recipe(network, entry, notices)
        for entry in saved.nodes
        if isinstance(entry, _Discrete) and (entry.noisy or entry.formula is not None)
    ]
    return network.with_nodes(made) if made else network


def _empty_groups(saved: _File, network: Network) -> list[str]:
    listed = Counter(group.name for group in saved.groups)
    if twice := [name for name, count in listed.items() if count > 1]:
        raise ModelError(f"Two groups are named “{twice[0]}”.")
    named = {*listed, *(note.group for note in saved.notes)}
    empty = sorted(named - {"", *(group.name for group in network.groups)})
    return [f"Dropped these groups, which hold no node: {comma_list(empty)}."] if empty else []


def _with_recipe(network: Network, entry: _Discrete, notices: list[str]) -> Node:
    """The table is what every reader uses, so it wins over a recipe that does not give it."""
    node, recipe = network[entry.name], None
    assert isinstance(node, DiscreteNode)
    try:
        if entry.noisy:
            recipe = _noisy_max(entry.noisy, node.states)
        chosen: Recipe = recipe or parse_rule(network, node.name, entry.formula or "")
        made = node.with_recipe(chosen, network.discrete_parent_nodes(node.name))
    except (ModelError, QueryError) as error:
        reason = error.reason if isinstance(error, QueryError) else str(error)
    else:
        if np.abs(made.table - node.table).max() <= ROUNDING_TOLERANCE:
            return made
        reason = "It gives other numbers than the table holds."
    key = "noisy" if entry.noisy else "formula"
    notices.append(f'Dropped the "{key}" of {node.name}, and kept its table. {reason}')
    return node


def _noisy_max(gate: _Noisy, states: tuple[str, ...]) -> NoisyMax:
    order = tuple(states.index(s) if s in states else -1 for s in gate.order)
    return NoisyMax(gate.causes, gate.leak, order)


def _unknown_keys(content: dict[str, Any], saved: _File) -> list[str]:
    """A notice for each key that this version does not know, since saving would drop it."""
    places: defaultdict[tuple[str, type], dict[str, None]] = defaultdict(dict)

    def visit(given: Any, known: Any, owner: str) -> None:
        if isinstance(known, msgspec.Struct) or is_dataclass(known):
            owner = known.name if isinstance(known, _Node) else owner
            keys = _keys(type(known))
            for key, value in given.items():
                if key not in keys:
                    places[key, type(known)][owner] = None
                elif isinstance(value, dict | list):
                    visit(value, getattr(known, key), owner)
        elif isinstance(given, list) and given and isinstance(given[0], dict | None):
            for pair in zip(given, known, strict=True):
                visit(*pair, owner)

    visit(content, saved, "the file")
    notices = [
        f'The key "{key}" in {comma_list(list(owners))} is not known, and saving will drop it.'
        + suggestion(key[:100], _keys(schema))
        for (key, schema), owners in islice(places.items(), 20)
    ]
    if len(places) > 20:
        notices.append(f"{len(places) - 20:,} more keys are not known.")
    return notices


def _keys(schema: Any) -> tuple[str, ...]:
    if is_dataclass(schema):
        return tuple(field.name for field in fields(schema))
    keys: tuple[str, ...] = schema.__struct_fields__
    return (*keys, "kind") if issubclass(schema, _Node) else keys


def _node(entry: _Entry, notices: list[str]) -> Node:
    checkpoint()
    # The nodes turn lists into arrays, and check them.
    shared = _States if isinstance(entry, _States) else _Node
    given: dict[str, Any] = {key: getattr(entry, key) for key in shared.__struct_fields__}
    _check_clinic(entry.name, entry.clinic)
    match entry:
        case _Discrete():
            given |= {"table": entry.table}
            return _with_typed_rows(DiscreteNode(**given), entry, notices)
        case _Gate():
            return GateNode(**given, gate=_noisy_max(entry.noisy, entry.states))
        case _Threshold():
            return ThresholdNode(**given, cuts=entry.cuts)
        case _Logistic():
            return LogisticNode(**msgspec.structs.asdict(entry))
        case _Gaussian():
            given["intercepts"] = [row.intercept for row in entry.rows]
            given["variances"] = [row.variance for row in entry.rows]
            given["weights"] = [row.weights for row in entry.rows]
            return _with_spreads(GaussianNode(**given), entry.spreads)
        case _Continuous():
            given |= {"family": entry.family, "rows": entry.rows}
            return ContinuousNode(**given)
        case _Display():
            if not entry.parents and not entry.unattached:
                raise ModelError(f"{entry.name} is a DD node, so it needs one continuous parent.")
            given |= {"levels": entry.levels, "edges": entry.edges}
            return DisplayNode(**given)
        case _:
            assert_never(entry)


def _with_spreads(node: GaussianNode, spreads: list[_Spread | None] | None) -> GaussianNode:
    if spreads is None or node.experience is None:
        return node
    rows, size = node.weights.shape
    fault = ModelError(
        f'The "spreads" of {node.name} need, for each of its {rows} rows, null or {size} means '
        f"and a covariance matrix of size {size + 1}."
    )
    if len(spreads) != rows:
        raise fault
    check_cells(node.name, rows * (size + 1) ** 2)
    means = np.full((rows, size), np.nan)
    covariances = np.full((rows, size + 1, size + 1), np.nan)
    for row, spread in enumerate(spreads):
        if spread is None:
            continue
        if len(spread.means) != size or [*map(len, spread.covariances)] != [size + 1] * (size + 1):
            raise fault
        means[row], covariances[row] = spread.means, spread.covariances
        if not (_is_covariance(covariances[row]) and (abs(means[row]) <= MAX_MAGNITUDE).all()):
            raise fault
    return replace(node, experience=Experience(node.experience.counts, means, covariances))


def _is_covariance(matrix: Floats) -> bool:
    if not (np.abs(matrix) <= 4 * MAX_MAGNITUDE**2).all() or (matrix.diagonal() < 0).any():
        return False
    sizes = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
    scaled = matrix / sizes / sizes[:, None]
    return bool(np.allclose(scaled, scaled.T) and np.linalg.eigvalsh(scaled).min() > -1e-3)


def _with_typed_rows(node: DiscreteNode, entry: _Discrete, notices: list[str]) -> DiscreteNode:
    if not entry.typed:
        return node
    cells = node.table.copy()
    for row, typed in entry.typed.items():
        if not 0 <= row < len(cells) or len(typed) != len(node.states):
            raise ModelError(f"The unfinished row {row} of {node.name} does not fit its table.")
        cells[row] = typed
    node = replace(node, typed=cells)
    # A complete row is shown as the one in use, so it must be that row, give or take rounding.
    gaps = np.abs(node.cells - node.table).max(axis=1)
    stale = ~node.unfinished_rows & (gaps > 2 * ROUNDING_TOLERANCE)
    if not stale.any():
        return node
    notices.append(f'Dropped "typed" rows of {node.name} that contradict its table.')
    return replace(node, typed=np.where(stale[:, None], node.table, cells))


def _check_clinic(name: str, mark: ClinicMark | None) -> None:
    if mark and not all(math.isfinite(end) for end in (mark.low, mark.high) if end is not None):
        raise ModelError(f"The clinic range of {name} holds a number that is not finite.")
    if mark and mark.cost is not None and not 0 < mark.cost <= MAX_MAGNITUDE:
        raise ModelError(f"The cost of {name} must be a number above 0.")


def _check_named_states(entry: _Entry, states: tuple[str, ...]) -> None:
    interest = entry.clinic.interest if entry.clinic else ()
    for key, named in (("state_labels", entry.state_labels), ("interest", interest)):
        if named and (unknown := min({*named}.difference(states), default=None)) is not None:
            raise ModelError(
                f'The "{key}" of {entry.name} names “{unknown[:100]}”, which is not one of its '
                f"states.{suggestion(unknown[:100], states)}"
            )


def _mark_entries(mark: ClinicMark) -> dict[str, Any]:
    """The keys of version 1 are always written, as the content hash depends on them."""
    return {key: v for key, v in asdict(mark).items() if v or key in _FIRST_MARK_KEYS}


def _fits_version_1(node: Node) -> bool:
    if node.kind not in _FIRST_KINDS or node.state_intervals:
        return False
    if node.locked or node.experience:
        return False
    if node.compact or node.colour or node.group or node.state_labels:
        return False
    if node.clinic and _mark_entries(node.clinic).keys() != _FIRST_MARK_KEYS:
        return False
    formulas = []
    if isinstance(node, ContinuousNode):
        if node.family not in _FIRST_FAMILIES:
            return False
        formulas = [parsed(text) for text in {text for row in node.rows for text in row.values()}]
    elif isinstance(node, DiscreteNode) and isinstance(node.recipe, TableFormula):
        if ((node.table > 0) & (node.table < 1)).any():
            return False
        formulas = [node.recipe.formula]
    return all(functions(formula) <= _FIRST_FUNCTIONS for formula in formulas)


def write(network: Network) -> str:
    # `fitted_to` alone is no reason to shut out a version 1 reader, which passes over it.
    needs_second = network.notes or network.about or network.validations
    is_first = not needs_second and all(map(_fits_version_1, network))
    version = 1 if is_first else VERSION
    lines = ['  "format": "pbn"', f'  "version": {version}']
    for key in ("title", "description", "notice", "query"):
        if value := getattr(network, key):
            lines.append(f'  "{key}": {_json(value)}')
    if about := {key: text for key, text in asdict(network.about).items() if text}:
        lines.append(f'  "about": {_json(about)}')
    if network.queries:
        lines.append(f'  "queries": {_rows([asdict(q) for q in network.queries], "  ")}')
    for key in ("groups", "notes"):
        entries = [{k: v for k, v in asdict(each).items() if v} for each in getattr(network, key)]
        if entries:
            lines.append(f'  "{key}": {_rows(entries, "  ")}')
    for key in ("fitted_to", "validations"):
        if records := getattr(network, key):
            lines.append(f'  "{key}": {_rows([*map(asdict, records)], "  ")}')
    nodes = ",\n".join(map(_node_text, network))
    lines.append(f'  "nodes": [\n{nodes}\n  ]' if nodes else '  "nodes": []')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _node_text(node: Node) -> str:
    checkpoint()
    entry: dict[str, Any] = {"name": node.name, "kind": node.kind}
    details = ("label", "unit", "description", "position", "compact", "colour", "group")
    entry |= {key: value for key in details if (value := getattr(node, key))}
    if node.clinic is not None:
        _check_clinic(node.name, node.clinic)
        entry["clinic"] = _mark_entries(node.clinic)
    entry["parents"] = node.parents
    entry |= _numbers(node) | {"state_labels": node.state_labels or None}
    entry |= {"locked": node.locked or None} | _experience_entries(node.experience)
    lines = (
        f'      "{key}": {_rows(value, "      ") if key in _BY_ROW else _json(value)}'
        for key, value in entry.items()
        if value is not None
    )
    return "    {\n" + ",\n".join(lines) + "\n    }"


def _experience_entries(held: Experience | None) -> dict[str, Any]:
    if held is None:
        return {}
    entries: dict[str, Any] = {"experience": held.counts.tolist()}
    if held.means is not None and held.covariances is not None:
        spreads = [
            None if math.isnan(matrix[0][0]) else {"means": means, "covariances": matrix}
            for means, matrix in zip(held.means.tolist(), held.covariances.tolist(), strict=True)
        ]
        entries["spreads"] = spreads if any(spreads) else None
    return entries


def _numbers(node: Node) -> dict[str, Any]:
    match node:
        case DiscreteNode():
            return _state_entries(node) | _table_entries(node)
        case GateNode():
            return _state_entries(node) | {"noisy": _gate(node.gate, node.states)}
        case ThresholdNode():
            return _state_entries(node) | {"cuts": node.cuts}
        case LogisticNode():
            return _state_entries(node) | _logistic_entries(node)
        case GaussianNode():
            rows = zip(
                node.intercepts.tolist(),
                node.weights.tolist(),
                node.variances.tolist(),
                strict=True,
            )
            return {"rows": [{"intercept": i, "weights": w, "variance": v} for i, w, v in rows]}
        case ContinuousNode():
            return {"family": node.family, "rows": node.rows}
        case DisplayNode():
            return {
                "levels": node.levels,
                "edges": _ends(node.edges),
                "unattached": None if node.parents else True,
            }
        case _:
            assert_never(node)


def _ends(ends: tuple[float, ...]) -> list[float | None]:
    return [end if math.isfinite(end) else None for end in ends]


def _state_entries(node: AnyDiscreteNode) -> dict[str, Any]:
    intervals = node.intervals and [bounds and _ends(bounds) for bounds in node.intervals]
    return {"states": node.states, "values": node.values, "intervals": intervals}


def _logistic_entries(node: LogisticNode) -> dict[str, Any]:
    return {
        "link": None if node.link == "logit" else node.link,
        "intercept": node.intercept,
        "weights": node.weights,
        "cuts": None if node.cuts in ((), (0,)) else node.cuts,
        "per": node.per if any(step != 1 for step in node.per) else None,
        "reference": node.reference if any(node.reference) else None,
    }


def _table_entries(node: DiscreteNode) -> dict[str, Any]:
    differing = np.flatnonzero((node.cells != node.table).any(axis=1)).tolist()
    return {
        "noisy": _gate(node.recipe, node.states) if isinstance(node.recipe, NoisyMax) else None,
        "formula": node.recipe.text if isinstance(node.recipe, TableFormula) else None,
        "table": node.table.tolist(),
        "typed": {str(row): node.cells[row].tolist() for row in differing} or None,
    }


def _gate(gate: NoisyMax, states: tuple[str, ...]) -> dict[str, Any]:
    return {"order": [states[i] for i in gate.order], "leak": gate.leak, "causes": gate.causes}


def _rows(rows: list[Any], indent: str) -> str:
    lines = []
    for row in rows:
        checkpoint()
        lines.append(f"{indent}  {_json(row)}")
    return "[\n" + ",\n".join(lines) + f"\n{indent}]"


_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
