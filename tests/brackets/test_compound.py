"""Comparisons of nodes and arithmetic on queries."""

import itertools
import math
import operator
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import pbn_desktop as pbn
from pbn_desktop.brackets.compound import answered
from pbn_desktop.brackets.derivation.expression import evaluate
from pbn_desktop.brackets.language import rewriting
from pbn_desktop.brackets.language.completion import completions
from pbn_desktop.brackets.language.parser import parse_query
from pbn_desktop.brackets.output import report
from pbn_desktop.inference.solver import Solver
from pbn_desktop.model.edits.structure import remove_nodes
from pbn_desktop.model.findings import StateIs, ValueIs
from tests.support.grid_oracle import GridOracle
from tests.support.networks import (
    binary,
    example,
    gaussian,
    random_finding,
    random_findings,
    random_network,
    written,
)
from tests.support.oracle import Oracle

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
EFFECT = "P(Y=yes | do(X=yes)) - P(Y=yes | do(X=no))"


def confounded():
    rows = [[0.9, 0.1], [0.4, 0.6], [0.6, 0.4], [0.1, 0.9]]
    z, x = binary("Z", table=[[0.3, 0.7]]), binary("X", "Z", table=[[0.8, 0.2], [0.1, 0.9]])
    return pbn.Network([z, x, binary("Y", "Z", "X", table=rows)])


def mixed():
    nodes = [gaussian("W"), gaussian("X", W=1), gaussian("Y", 1, 2), binary("A"), binary("B", "A")]
    nodes += [
        gaussian("X-ray", 2),
        pbn.DisplayNode("L", ["a", "b"], [None, 0, None], parents=["X"]),
    ]
    nodes += [pbn.DiscreteNode("N", ["red", "blue"], [[0.5, 0.5]])]
    bands = {"values": [1, 3], "intervals": [(0, 2), (2, 4)]}
    return pbn.Network([*nodes, pbn.DiscreteNode("T", ["low", "high"], [[0.5, 0.5]], **bands)])


def lognormal(name, mu, sigma):
    return pbn.ContinuousNode(name, "lognormal", [{"mu": str(mu), "sigma": str(sigma)}])


def set_by_hand(network, finding):
    """The network of do(finding), with the finding left to be given."""
    node = network[finding.node]
    if node.is_continuous:
        return network.with_nodes([gaussian(node.name)])
    even = np.full((1, len(node.states)), 1 / len(node.states))
    return network.with_nodes([replace(node, parents=(), table=even)])


def chance_of(oracle, weights, sign, bound, findings):
    """P(Σ weight × node `sign` bound), world by world."""
    read = {f.node: f.value for f in findings if isinstance(f, ValueIs)}
    top = bottom = 0.0
    for states, chance, mean, covariance, _ in oracle.conditioned(findings):
        slopes, centre = np.zeros(len(mean)), 0.0
        for name, weight in weights.items():
            node = oracle.nodes[name]
            if name in states:
                centre += weight * node.values[node.states.index(states[name])]
            elif name in read:
                centre += weight * read[name]
            else:
                slopes[oracle.index[name]] = weight
        share = SIGNS[sign](centre, bound)
        if slopes.any():
            spread = stats.norm(centre + slopes @ mean, math.sqrt(slopes @ covariance @ slopes))
            share = spread.sf(bound) if ">" in sign else spread.cdf(bound)
        top, bottom = top + chance * share, bottom + chance
    return top / bottom if bottom else math.nan


@pytest.mark.parametrize("seed", range(80))
def test_comparisons_agree_with_the_oracle(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, discrete=4, continuous=3)
    one, other = map(str, rng.choice(network.names, 2, replace=False))
    sign, findings = str(rng.choice([*SIGNS])), random_findings(rng, network, rng.integers(4))
    given, cut = list(map(str, findings)), network
    if findings and rng.random() < 0.5:
        given[0], cut = f"do({given[0]})", set_by_hand(network, findings[0])
    event, weights, bound = f"{one} {sign} {other}", {one: 1, other: -1}, 0
    if rng.random() < 0.5:
        event, weights, bound = f"2*{one} - 1 {sign} {other}/2 + 1", {one: 2, other: -0.5}, 2
    text, engine = f"P({event} | {', '.join(given) or 'Ω'})", pbn.Engine(network)
    expected = chance_of(Oracle(cut), weights, sign, bound, findings)
    if math.isnan(expected):
        with pytest.raises(pbn.ImpossibleEvidenceError):
            engine.query(text)
        return
    answer = engine.query(text)
    assert (answer.value, answer.method) == (approx(expected, abs=1e-10), "exact")
    query = parse_query(network, text)
    assert parse_query(network, str(query)) == query
    # What is shown multiplies out to the answer, wherever it has tables.
    (part,) = answered(Solver(network), query).parts
    for step in part.derivation.steps:
        if (table := evaluate(step.expression)) is not None:
            assert table.at({}) == approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_a_comparison_can_be_given(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, discrete=3, continuous=3, zeros=0)
    oracle, event = Oracle(network), random_finding(rng, network["D0"])
    weights = {"C0": 1, "C2": -1}
    both = chance_of(oracle, weights, ">", 0, [event]) * oracle.probability([event])
    engine = pbn.Engine(network)
    assert engine.query(f"P(C0 > C2, {event})").value == approx(both)
    alone = chance_of(oracle, weights, ">", 0, [])
    assert engine.query(f"P({event} | C0 > C2)").value == approx(both / alone)


@pytest.mark.parametrize("seed", range(24))
def test_sides_that_are_always_equal_tie_in_spite_of_rounding(seed):
    a, b, c, d = np.round(np.random.default_rng(seed).normal(0, 2, 4), 1)
    ways = [
        [gaussian("X", b, 1.3, W=c), gaussian("U", d, 0, X=1), gaussian("Y", -d, 0, U=1)],
        [
            gaussian("X", b, 0, W=round(c + d, 1)),
            gaussian("U", 0, 0, W=d),
            gaussian("Y", b, 0, U=1, W=c),
        ],
    ]
    for nodes in ways:
        engine = pbn.Engine(pbn.Network([gaussian("W", a, 2), *nodes, gaussian("Z", X=0.7, Y=1)]))
        for given in ("Ω", "Z=0.37", "X=0.3", "Y=0.7", "W=1.1", "Z > 1", "do(W=0.3)"):
            found = [engine.query(f"P(Y {sign} X | {given})").value for sign in SIGNS]
            assert found == approx([0, 1, 0, 1], abs=1e-9), given


def test_a_tie_has_its_own_probability():
    # Untreated, nothing changes. Treated, the change is N(1, 1).
    after = pbn.GaussianNode("Y", [0, 1], [0, 1], parents=["A", "X"], weights=[[1], [1]])
    engine = pbn.Engine(pbn.Network([binary("A", table=[[0.4, 0.6]]), gaussian("X", 0.1), after]))
    rise = 0.6 * stats.norm.cdf(1)
    assert engine.query("P(Y > X)").value == approx(rise)
    assert engine.query("P(Y >= X)").value == approx(0.4 + rise)
    assert engine.query("P(Y >= X, Y <= X)").value == approx(0.4)
    assert engine.query("P(Y > X | A)").value == approx([0, stats.norm.cdf(1)])

    tenths = [pbn.DiscreteNode(name, ["0.1", "0.2", "0.3"], [[0.2, 0.3, 0.5]]) for name in "ABC"]
    engine = pbn.Engine(pbn.Network([*tenths, gaussian("X"), gaussian("Y")]))
    assert engine.query("P(A + B > C | A=0.1, B=0.2, C=0.3)").value == 0
    assert engine.query("P(A + X > C | A=0.1, X=0.2, C=0.3)").value == 0
    assert engine.query("P(Y - X >= 0.2 | X=0.1, Y=0.3)").value == 1
    assert engine.query("P(Y > X | X=1e12, Y=1000000000001)").value == 1


def test_large_offsets_cost_no_digits():
    nodes = [gaussian("X", 1e9), gaussian("U", 1e9 + 1), gaussian("Y", 0, 0, U=1), gaussian("Z")]
    engine = pbn.Engine(pbn.Network(nodes))
    assert engine.query("P(Y > X)").value == approx(stats.norm.cdf(0.5**0.5), abs=1e-12)
    found = engine.query("P(0.3*Z + 1e9 > X)").value
    assert found == approx(0.5, abs=1e-12)


def test_general_nodes_are_labelled_and_the_error_covers():
    engine = pbn.Engine(
        pbn.Network([lognormal("X", 0, 0.5), lognormal("Y", 0.3, 0.4), binary("A")])
    )
    chance, read = stats.norm.cdf(0.3 / math.hypot(0.5, 0.4)), stats.norm.cdf(0.3 / 0.4)
    for text, expected in {
        "P(Y > X)": chance,
        "P(Y > X | X=1)": read,
        "P(Y*Y > A | A=yes)": read,
        "P(Y > X | X=1) / (1 - P(Y > X | X=1))": read / (1 - read),
    }.items():
        answer = engine.query(text)
        assert answer.method == "numerical" and "≈" in answer.text.splitlines()[-1]
        assert abs(answer.value - expected) <= answer.error < 1e-3


def test_a_comparison_under_a_logistic_finding_and_by_sampling():
    sign = pbn.LogisticNode("S", ["no", "yes"], 0.3, [1.5], parents=["X"], values=[0, 1])
    network = pbn.Network([gaussian("X"), gaussian("Y", 1, 2, X=0.5), sign])
    grid = GridOracle(network, [StateIs("S", "yes")])
    places, weights = np.polynomial.hermite_e.hermegauss(120)
    weights = weights * special.expit(0.3 + 1.5 * places) / math.sqrt(math.tau)
    assert weights.sum() == approx(grid.mass)
    expected = weights @ stats.norm.cdf((1 - 0.5 * places) / math.sqrt(2)) / weights.sum()
    for options in ({}, {"memory_budget": 1, "samples": 4000}):
        answer = pbn.Engine(network, **options).query("P(Y > X | S=yes)")
        assert answer.method == ("sampled" if options else "numerical")
        assert abs(answer.value - expected) <= answer.error + 1e-12 < 0.1


def test_the_derivation_of_a_comparison_says_what_was_added():
    answer = pbn.Engine(mixed()).query("P(Y > X)")
    assert answer.text == "P(Y>X) = P(Y>X|I_Δ|Ω) = ∫ dδ P(Y>X|δ) P(δ) = 0.6915 where Δ = Y − X"
    assert answer.explanation.startswith("Δ is Y - X, a node with no noise")
    assert answer.latex.isascii()
    for text in ("P(Y > X | W=1)", "P(B > A)"):
        result = answered(Solver(mixed()), parse_query(mixed(), text))
        waiting = result.derivation.factors
        while waiting:
            opened = result.open(waiting.pop())
            waiting += opened.factors
            assert "Δ, as typed" not in opened.source and "> A, as typed" not in opened.source


def test_a_risk_difference_shows_each_part_and_then_the_arithmetic():
    answer = pbn.Engine(confounded()).query(EFFECT)
    assert (answer.value, answer.method, answer.error) == (approx(0.81 - 0.31), "exact", None)
    assert answer.text.splitlines() == [
        "P(y|do(X=yes)) = Σ_z P(y|z,do(X=yes)) P(z) = 0.81",
        "P(y|do(X=no)) = Σ_z P(y|z,do(X=no)) P(z) = 0.31",
        "P(y|do(X=yes)) − P(y|do(X=no)) = 0.81 − 0.31 = 0.5",
    ]
    assert answer.latex.count(r"\\") == 2 and (answer.axes, answer.chain) == ([], [])
    result = answered(Solver(confounded()), parse_query(confounded(), EFFECT))
    text = report.as_text(result, report.Detail())
    assert text.index("= 0.81") < text.index("= 0.31") < text.index("= 0.81 − 0.31 = 0.5")


@pytest.mark.parametrize("seed", range(40))
def test_arithmetic_agrees_with_the_oracle(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, discrete=4, continuous=2, zeros=0)
    event, setting = (random_finding(rng, network[name]) for name in ("D3", "D1"))
    given = random_findings(rng, network, 2, soft=0.4, without=["D3", "D1", "C1"])
    oracle, cut = Oracle(network), Oracle(set_by_hand(network, setting))
    if not oracle.mass(given):
        given = given[:0]
    ket = written([setting, *given])
    done = written([f"do({setting})", *given])
    a, b = (
        oracle.probability([event], [setting, *given]),
        cut.probability([event], [setting, *given]),
    )
    c = cut.moments("C1", [setting, *given])[0]
    text = f"-(P({event} | {ket}) - 2) / P({event} | {done}) * E[C1 | {done}] + 0.5"
    assert pbn.Engine(network).query(text).value == approx(-(a - 2) / b * c + 0.5)
    query = parse_query(network, text)
    assert parse_query(network, str(query)) == query
    assert (set(query.findings), query.varied, query.done) == (set(given), {"D1"}, set())


def test_what_tells_the_parts_apart_is_never_elided():
    names = [f"F{i}" for i in range(10)]
    network = pbn.Network([binary("A"), *(binary(name, "A") for name in names)])
    given = ", ".join(f"{name}=yes" for name in names)
    text = f"P(A=yes | {given}) - P(A=yes | {given.replace('F5=yes', 'F5=no')})"
    last = pbn.Engine(network).query(text).text.splitlines()[-1]
    assert "F5=yes" in last and "F5=no" in last
    light = answered(Solver(network), parse_query(network, text)).highlight
    assert set(light.routes) == {("A", "F5")}


def test_the_error_of_sampled_parts_covers_all_that_they_allow():
    network = example("student")
    exact, sampled = pbn.Engine(network), pbn.Engine(network, memory_budget=1, samples=4000)
    parts = ["P(L=strong | I=high)", "P(L=strong | I=low)"]
    text = "({0} / (1 - {0})) / ({1} / (1 - {1}))".format(*parts)
    answer = sampled.query(text)
    assert answer.method == "sampled"
    assert abs(answer.value - exact.query(text).value) <= answer.error
    ends = [(a.value - a.error, a.value + a.error) for a in map(sampled.query, parts)]
    for p, q in itertools.product(*ends):
        assert abs(p / (1 - p) / (q / (1 - q)) - answer.value) <= answer.error * (1 + 1e-9)
    with pytest.raises(pbn.QueryError, match="cannot be told from 0"):
        sampled.query("1 / (P(L=strong, S=low) - P(S=low, L=strong))")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("P(A=yes) / 0", "This divides by zero."),
        ("P(A=yes) / P(B=no | B=yes)", r"divides by zero: P\(B=no \| B=yes\) is 0"),
        ("1 / (P(A=yes, B=no) - P(A=yes) * P(B=no | A=yes))", "divides by zero"),
        ("log(P(A=yes) - 1)", "is undefined"),
        ("P(A) - P(A=yes)", "this is a table. Give A a state, as in A=no"),
        ("P(B=yes | do(A)) * 2", "this is a table"),
        ("P(X) / 2", r"this is a density. Ask for E\[X\]"),
        ("P(A=yes) -", "Expected a number or a query"),
        ("1 + 2", "A query starts with"),
        ("1 - P(? | A=yes)", "asks nothing"),
        ("1 - P(B=yes | I_A | Ω)", "Identities are checked in a plain query"),
        ("P(N > A)", "states of N have no numeric values"),
        ("P(X > N)", "states of N have no numeric values"),
        ("P(T > X)", "states of T are intervals"),
        ("P(Y > L)", "L is a DD node"),
        ("P(Y - Q > 1)", "no node “Q”"),
        ("P(A = B)", "For a tie, write A >= B, A <= B"),
        ("P(Y / A > 1)", "undefined or too large for some states"),
        ("P(Y, Y > X)", "density of Y alone"),
        ("P(A | do(Y > X))", "sets a node to one value"),
        ("P(? | Y > X)", "A comparison is no finding"),
        ("P(Y > X | I_W | A=yes)", "Identities are checked"),
    ],
)
def test_what_makes_no_sense_says_why(text, message):
    with pytest.raises(pbn.QueryError, match=message):
        pbn.Engine(mixed()).query(text)


@pytest.mark.parametrize(
    ("typed", "tidy"),
    [
        ("p(x-ray≥y)", 'P("X-ray" >= Y)'),
        ("P(X-ray > 2)", 'P("X-ray" > 2)'),
        ("P(0<Y-X<=2)", "P(0 < Y - X, Y - X <= 2)"),
        ("P(X<Y<5)", "P(X < Y, Y < 5)"),
        ("P(Y > 1/4)", "P(Y > 0.25)"),
        ("E[Y>X|Y|A=no]", "E[Y > X | Y | A=no]"),
        ("（P（A＝no）－１）／E［Y］", "(P(A=no) - 1) / E[Y]"),
        ("<X>-<Y>", "E[X] - E[Y]"),
        ("P(Ω|A|B=no)/P(A=no|B=no)", "P(Ω | A | B=no) / P(A=no | B=no)"),
        ("(P(A))", "P(A)"),
        ("P(A=no)÷E[Y] × 2", "P(A=no) / E[Y] * 2"),
    ],
)
def test_how_it_is_written(typed, tidy):
    query = parse_query(mixed(), typed)
    assert str(query) == tidy and parse_query(mixed(), tidy) == query


@pytest.mark.parametrize("text", ["P(Y > X | A=yes)", "P(A=yes | Y > X)", "1 - P(A=yes)"])
def test_tools_that_need_a_plain_query_say_so(text):
    network = mixed()
    for tool in (
        lambda: pbn.Engine(network).explain(text),
        lambda: pbn.sensitivity(network, text),
        lambda: pbn.sweep(network, text, "W"),
    ):
        with pytest.raises(pbn.QueryError, match="needs a plain query"):
            tool()
    with pytest.raises(pbn.QueryError, match="A comparison is no finding"):
        pbn.Engine(network).marginals("Y > X")


def test_findings_go_into_every_part_and_edits_never_change_the_question():
    network = confounded()
    query = parse_query(network, EFFECT)
    given = rewriting.observe(query, "Z", [StateIs("Z", "no")])
    assert str(given) == "P(Y=yes | do(X=yes), Z=no) - P(Y=yes | do(X=no), Z=no)"
    assert rewriting.clear_evidence(given) == query
    assert rewriting.pruned(given, remove_nodes(network, ["Z"])) == query
    for name in "XY":
        assert str(rewriting.pruned(given, remove_nodes(network, [name]))) == "P(? | Z=no)"
    renamed = rewriting.rename_states(rewriting.rename_node(query, "X", "D"), "D", {"no": "off"})
    assert str(renamed) == "P(Y=yes | do(D=yes)) - P(Y=yes | do(D=off))"

    query = parse_query(network, "P(Y > X | Z=no)")
    assert str(rewriting.rename_node(query, "X", "X 1")) == 'P(Y > "X 1" | Z=no)'
    assert str(rewriting.pruned(query, remove_nodes(network, ["Z"]))) == "P(Y > X)"
    for edited in (
        remove_nodes(network, ["X"]),
        network.with_nodes([replace(network["X"], values=None)]),
    ):
        assert str(rewriting.pruned(query, edited)) == "P(? | Z=no)"


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("P(A=no) - ", ["P(", "E[", "Var["]),
        ("1 / (E", ["E["]),
        ("E[(Y - W", ["W"]),
        ("P(Y >= W", ["W"]),
        ("P(Y > ", []),
        ("P(Y > 1", []),
    ],
)
def test_completions(text, offered):
    assert [each.insert for each in completions(mixed(), text, len(text))[1]] == offered
