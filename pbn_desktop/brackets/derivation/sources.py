"""Where a derivation ends: at the numbers that the user typed."""

from typing import assert_never

from ...model.errors import comma_list
from ...model.families import FAMILIES
from ...model.findings import Likelihood, StateIs, ValueIs
from ...model.network import Network
from ...model.nodes import (
    ContinuousNode,
    DiscreteNode,
    DisplayNode,
    GateNode,
    GaussianNode,
    LogisticNode,
    Node,
    ThresholdNode,
)
from ...model.numbers import exact_text, rounded_text
from ...model.recipes import NoisyMax, TableFormula
from ..language.query import Query, StandIn, Term
from ..structure.separation import vertex


def term_source(network: Network, term: Term) -> str:
    """A sentence that says where the term's probability, given its parents, comes from."""
    node = network[term.node]
    if isinstance(term, Likelihood):
        return f"The likelihood entered for {node.title}."
    if isinstance(term, StandIn):
        return "1 where the comparison holds, and 0 elsewhere."
    if vertex(network, term) != node.name and node.is_random:
        return "1 within the event, and 0 outside."
    return _node_source(node)


def _node_source(node: Node) -> str:
    match node:
        case DiscreteNode(recipe=None):
            return f"Table entry of {node.title}, as typed."
        case DiscreteNode(recipe=TableFormula(text=text)):
            return f"From the formula of {node.title}: {text}."
        case DiscreteNode():
            assert isinstance(node.recipe, NoisyMax)
            return f"From the {node.recipe.title} gate of {node.title}."
        case GateNode():
            return f"From the {node.gate.title} gate of {node.title}."
        case ThresholdNode():
            cuts = comma_list([exact_text(cut) for cut in node.cuts]) or "none"
            return (
                f"From the cuts of {node.title} ({cuts}): 1 where {node.parents[0]} is within the "
                "state's band, and 0 outside."
            )
        case LogisticNode():
            return _logistic_source(node)
        case ContinuousNode(has_no_noise=True):
            detail = f": {node.rows[0]['value']}" if node.row_count == 1 else ""
            return f"From the formula of {node.title}, with no noise{detail}."
        case GaussianNode():
            return f"The equation of {node.title}, as typed."
        case ContinuousNode():
            typed = ", ".join(f"{key} = {text}" for key, text in node.rows[0].items())
            detail = f" with {typed}" if node.row_count == 1 else ""
            family = FAMILIES[node.family].title
            return f"The distribution of {node.title}, as typed: {family}{detail}."
        case DisplayNode():
            return f"From the edges of {node.title}: 1 within the level, and 0 outside."
        case _:
            assert_never(node)


def score_sentence(network: Network, own: Query) -> str:
    """The sum behind a logistic node's own bracket, if all its parents are given; else empty."""
    node, given = network[own.bra[0].node], {term.node: term for term in own.ket}
    if not (isinstance(node, LogisticNode) and node.is_ordered and given):
        return ""
    total = float(node.intercepts[0])
    text = rounded_text(total, 6)
    for name, weights in zip(node.parents, node.terms, strict=True):
        match given.get(name):
            case ValueIs(value=value):
                weight, times = float(weights[0]), f" × {exact_text(value)}"
            case StateIs(state=state):
                weight, value, times = float(weights[network.states(name).index(state), 0]), 1, ""
            case _:
                return ""
        total += weight * value
        text += f" {'−' if weight < 0 else '+'} {rounded_text(abs(weight), 6)}{times}"
    return f"The score of {node.title} is {text} = {rounded_text(total)}.".replace(" -", " −")


def _logistic_source(node: LogisticNode) -> str:
    lead = f"From the coefficients of {node.title}"
    if not node.is_ordered:
        return f"{lead}: each state has a score, and a probability in proportion to exp(score)."
    curve = "logistic function" if node.link == "logit" else "normal distribution function"
    score = "the intercept plus a weighted term for each parent"
    if len(node.states) > 2:
        return (
            f"{lead}: the probability of a state or an earlier one is the {curve} of its cut less "
            f"the score, which is {score}."
        )
    less = f", less the cut {exact_text(node.cuts[0])}" if node.cuts[0] else ""
    return f"{lead}: the probability of {node.states[1]} is the {curve} of {score}{less}."
