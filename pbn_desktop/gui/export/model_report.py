"""The report on a whole model: its diagram, its clinic form and every table."""

import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import assert_never

from ...analysis.clinic.entries import range_text, state_ranges, unit_of
from ...analysis.clinic.form import Form, form_of, mark_of
from ...analysis.validation.summary import STALE, summary_lines
from ...brackets.language.query import Query
from ...brackets.output.grids import Grid
from ...model.errors import TooLargeError
from ...model.families import FAMILIES
from ...model.network import Network
from ...model.nodes import (
    BaseDiscreteNode,
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ...model.numbers import exact_text, probability_text
from ...model.progress import checkpoint
from ...model.recipes import TableFormula
from ..typesetting.boxes import Box
from ..typesetting.pages import Block, PagedTable, Paper, Text, heading
from ..worker import run_aside
from .diagram_picture import diagram_box, results_for
from .framing import report_pages
from .logistic_text import coefficient_grid, logistic_lines

_MOST_NUMBERS = 200_000
_DIGITS = 7


def model_report(network: Network, paper: Paper, made: datetime) -> list[Box]:
    """No finding is applied: the cards show the population."""
    count = sum(_number_count(network, node) for node in network if node.is_random)
    if count > _MOST_NUMBERS:
        raise TooLargeError(
            f"The tables hold {count:,} numbers, and a report takes at most {_MOST_NUMBERS:,}."
        )
    form = form_of(network)
    run_aside(lambda: form.model_hash)
    return report_pages(form, "Model report", _body(form, paper.text_width), paper, made)


def _number_count(network: Network, node: Node) -> int:
    if isinstance(node, GateNode | LogisticNode):
        return node.row_width * sum(len(network.states(parent)) or 1 for parent in node.parents)
    return node.row_count * node.row_width


def _body(form: Form, width: float) -> Iterator[Block]:
    network = form.network
    yield Text(network.description)
    if network.about:
        yield heading("About this model", 18)
        yield from (Text(f"{title}: {text}") for title, text in network.about.rows())
    if validation := summary_lines(network):
        yield heading("Validation", 18)
        yield from (
            Text(line, tone="warning") if line == STALE else Text(line) for line in validation
        )
    yield from (Text(warning, tone="warning") for warning in network.warnings())
    yield heading("Diagram", 18)
    results = run_aside(lambda: results_for(network, Query()))
    caption = f"{len(network):,} nodes and {len(network.arcs):,} arcs, with nothing observed."
    if results.beliefs is not None and results.beliefs.method != "exact":
        caption += f" Some of the cards' numbers are approximate ({results.beliefs.method})."
    yield Text(caption, 11, "muted", keeps_with_next=True)
    yield diagram_box(results, most_width=width)
    if any(node.clinic for node in network):
        yield heading("Clinic form", 18)
        yield from _form_blocks(form)
    yield heading("Tables", 18)
    yield Text(f"Numbers are rounded to {_DIGITS} figures.", 11, "muted", keeps_with_next=True)
    for node in network:
        checkpoint()
        kind, *definition = _description(node)
        facts = [kind, f"Unit: {node.unit}" if node.unit else "", *definition]
        if node.parents:
            facts.append(f"Parents: {', '.join(network[p].full_title for p in node.parents)}")
        if isinstance(node, BaseDiscreteNode) and node.intervals:
            ranges = zip(node.states, state_ranges(node, node.unit), strict=True)
            facts.append(f"Intervals: {'; '.join(f'{s}: {text}' for s, text in ranges if text)}")
        if labels := "; ".join(f"{state}: {text}" for state, text in node.state_labels.items()):
            facts.append(f"Labels: {labels}")
        if isinstance(node, BaseDiscreteNode) and node.values:
            facts.append(f"Values of the states: {', '.join(map(exact_text, node.values))}")
        yield heading(node.full_title, 14)
        yield Text(" · ".join(filter(None, facts)), 11, "muted", keeps_with_next=True)
        yield Text(node.description, 12, keeps_with_next=len(node.description) < 1000)
        if isinstance(node, LogisticNode):
            lines = logistic_lines(network, node, _DIGITS)
            yield from (Text(line, 12, keeps_with_next=len(line) < 300) for line in lines)
        yield PagedTable(node_grid(network, node), caption=node.title)


def _description(node: Node) -> list[str]:
    """The node's kind, and then how its numbers are defined if there is a choice."""
    match node:
        case DiscreteNode(recipe=recipe):
            kind = "Discrete: the probability of each state"
            if isinstance(recipe, TableFormula):
                return [kind, f"Formula: {recipe.text}"]
            return [kind, recipe.title] if recipe else [kind]
        case GateNode(gate=gate):
            rising = ", ".join(node.states[state] for state in gate.order)
            return [
                f"{gate.title}: the effect of each cause alone",
                f"The strongest effect holds, in the rising order {rising}",
            ]
        case ThresholdNode():
            return ["Threshold", f"Cuts: {', '.join(map(exact_text, node.cuts)) or 'none'}"]
        case LogisticNode():
            return ["Logistic", f"Link: {node.link}"]
        case GaussianNode():
            return ["Gaussian"]
        case ContinuousNode():
            return ["Continuous", FAMILIES[node.family].title]
        case DisplayNode():
            return ["Discrete display (DD)"]
        case _:
            assert_never(node)


def node_grid(network: Network, node: Node) -> Grid:
    """A node's parameters."""
    match node:
        case DiscreteNode():
            cells = list(map(_probabilities, node.table.tolist()))
            return _by_parent_states(network, node, list(node.states), cells)
        case GaussianNode():
            slopes = [f"× {network[p].title}" for p in network.continuous_parents(node.name)]
            rows = zip(node.intercepts, node.weights, node.variances, strict=True)
            cells = [[_number(n) for n in (i, *w, v, math.sqrt(v))] for i, w, v in rows]
            columns = ["Intercept" if slopes else "Mean", *slopes, "Variance", "SD"]
            return _by_parent_states(network, node, columns, cells)
        case ContinuousNode():
            keys = list(FAMILIES[node.family].parameters)
            cells = [[row.get(key, "none") for key in keys] for row in node.rows]
            return _by_parent_states(network, node, keys, cells)
        case DisplayNode() | ThresholdNode():
            bands = zip(node.states, state_ranges(node, unit_of(network, node)), strict=True)
            if isinstance(node, DisplayNode):
                return Grid(["Level", "Range"], list(map(list, bands)), 1)
            return Grid(["State", network[node.parents[0]].title], list(map(list, bands)), 1)
        case GateNode():
            return _gate_grid(network, node)
        case LogisticNode():
            return coefficient_grid(network, node, _DIGITS)
        case _:
            assert_never(node)


def _gate_grid(network: Network, node: GateNode) -> Grid:
    effects = [("Leak", "all other causes", node.gate.leak)]
    for parent, cause in zip(map(network.__getitem__, node.parents), node.gate.causes, strict=True):
        effects += [(parent.title, *pair) for pair in zip(parent.state_names, cause, strict=True)]
    rows = [[*names, *_probabilities(row)] for *names, row in effects]
    return Grid(["Cause", "State", *node.states], rows, 2)


def _form_blocks(form: Form) -> Iterator[Block]:
    for section in form.sections:
        rows = []
        for node in section.inputs:
            mark = mark_of(node)
            has_range = (mark.low, mark.high) != (None, None)
            plausible = range_text(mark.low, mark.high, node.unit) if has_range else ""
            cost = "" if mark.cost is None else exact_text(mark.cost)
            rows.append([node.title, plausible, mark.help, cost])
        title = section.title or "Inputs"
        yield heading(title, 14)
        yield _filled_columns(["Input", "Plausible", "Help", "Cost"], rows, title)
    rows = []
    for node in form.outputs:
        mark, interest = mark_of(node), ", ".join(map(node.state_title, form.interest(node.name)))
        guessed = " (guessed)" if interest and not mark.interest else ""
        rows.append([node.title, interest + guessed, mark.help])
    yield heading("Outputs", 14)
    yield _filled_columns(["Output", "States of interest", "Help"], rows, "Outputs")


def _filled_columns(header: list[str], rows: list[list[str]], caption: str) -> PagedTable:
    kept = [i for i in range(len(header)) if i == 0 or any(row[i] for row in rows)]
    cells = [[row[i] for i in kept] for row in (header, *rows)]
    return PagedTable(Grid(cells[0], cells[1:], 1), caption=caption)


def _by_parent_states(
    network: Network, node: Node, columns: list[str], cells: list[list[str]]
) -> Grid:
    parents = network.discrete_parents(node.name)
    combinations = itertools.product(*map(network.states, parents))
    rows = [[*states, *row] for states, row in zip(combinations, cells, strict=True)]
    return Grid([*(network[parent].title for parent in parents), *columns], rows, len(parents))


def _probabilities(row: Iterable[float]) -> list[str]:
    checkpoint()
    return [probability_text(p, _DIGITS) for p in row]


def _number(value: float) -> str:
    return f"{value + 0.0:.{_DIGITS}g}"
