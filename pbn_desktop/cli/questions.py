"""`pbn marginals`, `pbn mpe` and `pbn query`, with their flags for evidence and for the solver."""

import argparse
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from ..analysis.questioning.most_probable import (
    find_explanation,
    left_out_sentence,
    log_probability_text,
)
from ..brackets.answer import Answer
from ..brackets.compound import answered
from ..brackets.engine import finding_from
from ..brackets.intervention import intervened
from ..brackets.language.parser import parse_evidence, parse_query
from ..brackets.language.query import Query
from ..brackets.output import report
from ..inference.beliefs import Belief, Beliefs, LevelBelief, StateBelief
from ..inference.budget import DEFAULT_MEMORY_BUDGET, OverBudgetError
from ..inference.marginals import marginals
from ..inference.solver import Solver
from ..model.errors import QueryError
from ..model.matching import match_node
from ..model.network import Network
from ..model.numbers import probability_text, rounded_text
from .common import Commands, add_command, add_json_flag, print_json, read_network, typed_text, warn

_WRITERS = {"text": report.as_text, "markdown": report.as_markdown, "latex": report.as_latex}


def register(commands: Commands) -> None:
    parser = add_command(commands, "marginals", "print every node's belief", _run_marginals)
    add_evidence_flags(parser)
    add_json_flag(parser)
    add_solver_flags(parser)

    parser = add_command(commands, "mpe", "print the most probable explanation", _run_mpe)
    add_evidence_flags(parser)
    parser.add_argument(
        "--nodes",
        action="extend",
        nargs="+",
        type=typed_text,
        metavar="NAME",
        help="only these nodes, with the others summed out (default: every discrete node)",
    )
    add_json_flag(parser)
    _add_memory_flag(parser, "the search")

    parser = add_command(commands, "query", "answer a query and derive it", _run_query)
    parser.add_argument("text", metavar="TEXT", type=typed_text, help='such as "P(A | B=yes)"')
    add_json_flag(parser)
    add_solver_flags(parser)
    parser.add_argument("--format", choices=_WRITERS, default="text", help="of the derivation")


def _run_marginals(options: argparse.Namespace) -> None:
    network, _ = read_network(options)
    with solver_for(network, options) as solver:
        given = read_evidence(network, options)
        beliefs = marginals(intervened(solver, given), given.findings)
    for warning in beliefs.warnings:
        warn(warning)
    displays = {name: b for name, b in beliefs.items() if isinstance(b, LevelBelief)}
    for name, belief in displays.items():
        if not belief.probabilities.any():
            warn(f"The whole mass lies outside the levels of {name}.")
    if not options.json:
        print("\n".join(_lines(network, beliefs)))
        return
    result: dict[str, Any] = {
        "nodes": {name: _numbers(belief) for name, belief in beliefs.items()},
        "log_evidence": beliefs.log_evidence,
        "method": beliefs.method,
    }
    if beliefs.error is not None:
        result["error"] = beliefs.error
        result["errors"] = {name: beliefs.errors.get(name, 0.0) for name in beliefs}
        result["log_evidence_error"] = beliefs.log_evidence_error
    if displays:
        result["levels"] = {
            name: {"outside": b.outside, "means": b.means, "variances": b.variances}
            for name, b in displays.items()
        }
    print_json(result)


def _numbers(belief: Belief) -> dict[str, float]:
    if isinstance(belief, StateBelief):
        return dict(zip(belief.states, belief.probabilities.tolist(), strict=True))
    return {"mean": belief.mean, "variance": belief.variance}


def _lines(network: Network, beliefs: Beliefs) -> list[str]:
    lines = []
    for name, belief in beliefs.items():
        node, numbers = network[name], _numbers(belief)
        details = ", ".join(filter(None, [node.label, node.unit]))
        error = (
            f"  [{beliefs.method}, ± {beliefs.errors[name]:.1g}]" if name in beliefs.errors else ""
        )
        lines.append(name + (f" ({details})" if details else "") + error)
        width = max(map(len, numbers))
        lines += [f"  {key:<{width}}  {probability_text(p)}" for key, p in numbers.items()]
        if isinstance(belief, LevelBelief) and belief.outside > 0:
            lines.append(f"  (outside the levels: {rounded_text(belief.outside)})")
    doubt = f" ± {beliefs.log_evidence_error:.1g}" if beliefs.log_evidence_error else ""
    lines.append(f"log evidence {rounded_text(beliefs.log_evidence, 6)}{doubt}; {beliefs.method}")
    return [*lines, network.notice] if network.notice else lines


def _run_mpe(options: argparse.Namespace) -> None:
    network, _ = read_network(options)
    given = read_evidence(network, options)
    nodes = options.nodes and [match_node(network, name) for name in options.nodes]
    try:
        found = find_explanation(Solver(network, None, options.memory), given, nodes)
    except OverBudgetError as error:
        raise OverBudgetError(f"{error} Raise it with --memory MB.") from None
    for warning in found.warnings:
        warn(warning)
    if options.json:
        keys = ["states", "probability", "log_probability", "method"]
        keys += [] if found.error is None else ["error"]
        print_json({key: getattr(found, key) for key in keys})
        return
    observed = {finding.node for finding in given.findings}
    remarks = dict.fromkeys(observed, "  (given)") | dict.fromkeys(given.done, "  (set by do)")
    width = max(map(len, found.states), default=0)
    for name, state in found.states.items():
        print(f"{name:<{width}}  {state}{remarks.get(name, '')}")
    condition = " given the evidence" if observed else ""
    doubt = "" if found.error is None else f"  [{found.method}, ± {found.error:.1g}]"
    print(f"probability {log_probability_text(found.log_probability)}{condition}{doubt}")
    if others := left_out_sentence(network, given, found):
        print(others)
    if network.notice:
        print(network.notice)


def _run_query(options: argparse.Namespace) -> None:
    network, _ = read_network(options)
    with solver_for(network, options) as solver:
        query_result = answered(solver, parse_query(network, options.text))
    for warning in query_result.estimate.warnings:
        warn(warning)
    if not options.json:
        print(_WRITERS[options.format](query_result, report.Detail()), end="")
        return
    answer = Answer(query_result)
    result: dict[str, Any] = {"value": answer.value, "axes": list(map(asdict, answer.axes))}
    keys = ["chain", "method", "text", "latex", "explanation"]
    if answer.error is not None:
        keys.append("error")
    if answer.valid is not None:
        keys += ["valid", "inserted_value"]
    if answer.reason is not None:
        keys.append("reason")
    print_json(result | {key: getattr(answer, key) for key in keys})


def add_evidence_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-e",
        "--evidence",
        action="append",
        default=[],
        type=typed_text,
        metavar="NAME=VALUE",
        help="a state or a reading; may be repeated",
    )
    parser.add_argument(
        "--given",
        default="",
        type=typed_text,
        metavar="TEXT",
        help='findings of any kind, as in a ket: "G != C, S > 126, do(E=40)"',
    )


def _add_memory_flag(parser: argparse.ArgumentParser, work: str) -> None:
    parser.add_argument(
        "--memory",
        type=megabytes,
        default=DEFAULT_MEMORY_BUDGET,
        metavar="MB",
        help=f"the most that {work} may take (default {DEFAULT_MEMORY_BUDGET >> 20})",
    )


def add_solver_flags(parser: argparse.ArgumentParser) -> None:
    _add_memory_flag(parser, "an exact answer")
    parser.add_argument(
        "--samples", type=int, metavar="N", help="estimate what does not fit from N samples"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the samples (default 0)")


@contextmanager
def solver_for(network: Network, options: argparse.Namespace) -> Iterator[Solver]:
    """The solver that the flags ask for. If work passes the budget, the message names them."""
    try:
        yield Solver(network, None, options.memory, samples=options.samples, seed=options.seed)
    except OverBudgetError as error:
        offer = "" if options.samples else ", or add --samples 100000 for an estimate"
        raise OverBudgetError(f"{error} Raise it with --memory MB{offer}.") from None


def megabytes(text: str) -> int:
    try:
        size = float(text) * 2**20
    except ValueError:
        size = math.nan
    if not 0 < size < math.inf:
        raise argparse.ArgumentTypeError(f"“{text}” is not a positive number of megabytes")
    return math.ceil(size)


def read_evidence(network: Network, options: argparse.Namespace) -> Query:
    """The findings and interventions, as a query that asks nothing."""
    findings = []
    for pair in options.evidence:
        name, equals, value = pair.partition("=")
        if not equals:
            raise QueryError(f"Write evidence as NAME=VALUE, not “{pair}”.")
        findings.append(finding_from(network, name, value))
    given = parse_evidence(network, options.given)
    if both := sorted(given.done & {finding.node for finding in findings}):
        raise QueryError(f"{both[0]} is set by do, so nothing else can be given of it.")
    return replace(given, ket=(*findings, *given.ket))
