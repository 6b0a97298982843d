"""The optimisations: large cliques, scaling, and everything that is kept between calculations."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.inference.beliefs import belief_numbers
from pbn_desktop.inference.budget import OverBudgetError
from pbn_desktop.inference.discrete import (
    arithmetic,
    contraction,
    planning,
    propagation,
    regrouping,
)
from pbn_desktop.inference.discrete.arithmetic import Factor, Plain
from pbn_desktop.inference.marginals import marginals
from pbn_desktop.inference.solver import Run, Solver
from pbn_desktop.model.edits.structure import add_arc, arc_refusal, remove_arc
from pbn_desktop.model.findings import Interval, StateIs, state_weights
from pbn_desktop.model.nodes import GateNode
from pbn_desktop.model.progress import Cancelled, watched
from pbn_desktop.model.recipes import NoisyMax
from tests.support.networks import binary, example, random_findings, random_network, written
from tests.support.oracle import Oracle


@pytest.fixture(params=[1, 16, 2048])
def merged_cells(request, monkeypatch):
    """With little merging, a small network takes the paths of a large one."""
    monkeypatch.setattr(contraction, "_MERGED_CELLS", request.param)
    monkeypatch.setattr(regrouping, "_WORTH_REGROUPING", request.param)
    planning._plan.cache_clear()
    yield
    planning._plan.cache_clear()


def log_joint(network, findings):
    """The whole joint table by broadcasting, an axis for each node."""
    names = network.names
    total = np.zeros([len(node.states) for node in network])
    tables = [((*n.parents, n.name), n.table) for n in network]
    tables += [((f.node,), np.array(state_weights(network.states(f.node), f))) for f in findings]
    for scope, table in tables:
        table = table.reshape([len(network.states(name)) for name in scope])
        table = table.transpose(np.argsort([names.index(name) for name in scope]))
        shape = [len(network.states(name)) if name in scope else 1 for name in names]
        with np.errstate(divide="ignore"):
            total += np.log(table).reshape(shape)
    return total


def check_against_joint(solver, findings, rng):
    network = solver.network
    logs = log_joint(network, findings)
    mass = np.logaddexp.reduce(logs, axis=None)
    if mass == -math.inf:
        with pytest.raises(pbn.ImpossibleEvidenceError):
            marginals(solver, findings)
        return

    def onto(*axes):
        others = tuple(axis for axis in range(logs.ndim) if axis not in axes)
        return np.logaddexp.reduce(logs, axis=others) - mass

    beliefs = marginals(solver, findings)
    assert beliefs.log_evidence == approx(mass, abs=1e-9)
    for axis, name in enumerate(network.names):
        assert beliefs[name].probabilities == approx(np.exp(onto(axis)), rel=1e-9, abs=1e-300)
    pairs = [sorted(rng.choice(len(network), 2, replace=False)) for _ in range(3)]
    scopes = [(network.names[b], network.names[a]) for a, b in pairs]
    for pair, joint in zip(pairs, Run(solver, 0).joints(scopes, findings), strict=True):
        assert joint.log_table == approx(onto(*pair).T, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_findings_come_and_go_on_one_solver(seed, merged_cells):
    rng = np.random.default_rng(seed)
    solver = Solver(random_network(rng, discrete=11, density=0.4))
    for _ in range(4):
        findings = random_findings(rng, solver.network, rng.integers(5), soft=0.3)
        check_against_joint(solver, findings, rng)


@pytest.mark.parametrize("seed", range(12))
def test_probabilities_across_the_whole_range_of_floats(seed, merged_cells):
    rng = np.random.default_rng(seed)
    network, depth = random_network(rng, discrete=9, density=0.5), [30, 100, 322][seed % 3]
    extreme = []
    for node in network:
        table = node.table * 10.0 ** -rng.uniform(0, depth, node.table.shape)
        table[np.arange(len(table)), node.table.argmax(axis=1)] = 1
        extreme.append(replace(node, table=table / table.sum(axis=1, keepdims=True)))
    solver = Solver(pbn.Network(extreme))
    for count in (3, 6):
        check_against_joint(solver, random_findings(rng, network, count), rng)


@pytest.mark.parametrize("values", [[0, 5e-324], [1e-300, 1e-200], [0.5, 1], [0, 0], [3, 1e280]])
def test_centring_keeps_every_digit_within_the_exponent(values):
    centred, exponent, scale = Plain.centred(np.array(values, dtype=float), 0.0)
    assert all(2.0**-exponent <= value <= 2.0**exponent for value in centred if value)
    assert np.ldexp(centred, round(scale / math.log(2))).tolist() == values


def test_entries_too_far_apart_are_not_multiplied_plainly():
    with pytest.raises(arithmetic.TooWide):
        Plain().enter(Factor(("X",), np.array([1e-300, 1.0])))


def edited(rng, network):
    node = network.nodes[rng.integers(len(network))]
    if isinstance(node, pbn.DisplayNode):
        return network.with_nodes([replace(node, edges=[e + 0.1 for e in node.edges])])
    if rng.random() < 0.25 and node.parents:
        return remove_arc(network, node.parents[0], node.name)
    if rng.random() < 0.25 and not arc_refusal(network, network.names[0], node.name):
        return add_arc(network, network.names[0], node.name)
    if node.is_continuous:
        return network.with_nodes([replace(node, intercepts=node.intercepts + 1)])
    table = rng.dirichlet(np.ones(len(node.states)), node.row_count)
    return network.with_nodes([replace(node, table=table)])


@pytest.mark.parametrize("seed", range(10))
def test_a_solver_handed_on_through_edits_equals_a_fresh_one(seed, merged_cells):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12, 4 * (seed % 2), seed % 2, density=0.2, zeros=0)
    solver, findings = Solver(network), []
    for turn in range(10):
        if turn % 4 == 3:
            (new,) = random_findings(rng, network, 1, soft=0.3)
            findings = [*(old for old in findings[:1] if old.node != new.node), new]
        for _ in range(rng.integers(3)):
            network = edited(rng, network)
            solver = Solver(network, solver)
        fresh, beliefs = marginals(Solver(network), findings), marginals(solver, findings)
        assert beliefs.log_evidence == approx(fresh.log_evidence)
        for name, belief in beliefs.items():
            assert belief_numbers(belief) == approx(belief_numbers(fresh[name]))
            belief_numbers(belief)[:] = -1


def with_an_arc_changed(rng, network):
    """An arc drawn or removed, and new numbers for its child so that it matters."""
    parent, child = map(str, rng.choice(network.names, 2, replace=False))
    if rng.random() < 0.4 and network.arcs:
        parent, child = network.arcs[rng.integers(len(network.arcs))]
        network = remove_arc(network, parent, child)
    elif not arc_refusal(network, parent, child):
        network = add_arc(network, parent, child)
    node = network[child]
    table = rng.dirichlet(np.ones(len(node.states)), node.row_count)
    return network.with_nodes([replace(node, table=table)])


@pytest.mark.parametrize("seed", range(12))
def test_arcs_come_and_go_under_one_repaired_plan(seed, merged_cells):
    rng = np.random.default_rng(seed)
    solvers = [Solver(random_network(rng, discrete=9, density=[0.15, 0.35][seed % 2], zeros=0))]
    findings = []
    for _ in range(8):
        # Sometimes from an older solver, whose plan and messages must be as they were.
        before = solvers[-1] if rng.random() < 0.7 else solvers[rng.integers(len(solvers))]
        if rng.random() < 0.4:
            findings = random_findings(rng, before.network, rng.integers(4), soft=0.3)
        check_against_joint(before, findings, rng)
        network = before.network
        for _ in range(rng.integers(1, 3)):
            network = with_an_arc_changed(rng, network)
        solvers.append(Solver(network, before))
        check_against_joint(solvers[-1], findings, rng)


def binary_tree(size=1000):
    return pbn.Network([binary(f"X{i}", *[f"X{(i - 1) // 2}"] * (i > 0)) for i in range(size)])


def test_an_arc_keeps_the_steps_that_it_does_not_reach():
    solver = Solver(binary_tree())
    steps = set(solver.memory.whole_plan([], []).steps.values())
    for edit, arc in ((add_arc, ("X600", "X900")), (remove_arc, ("X100", "X201"))):
        solver = Solver(edit(solver.network, *arc), solver)
        repaired = set(solver.memory.whole_plan([], []).steps.values())
        assert 0 < len(repaired - steps) < len(steps) / 4
        steps = repaired


def test_many_repairs_do_not_leave_a_poor_plan():
    rng, solver = np.random.default_rng(0), Solver(binary_tree(150))
    for _ in range(60):
        solver.memory.whole_plan([], [])
        parent, child = (f"X{i}" for i in sorted(rng.choice(150, 2, replace=False)))
        if not arc_refusal(solver.network, parent, child):
            solver = Solver(add_arc(solver.network, parent, child), solver)
    repaired, fresh = (s.memory.whole_plan([], []) for s in (solver, Solver(solver.network)))
    assert repaired.cost < 2 * fresh.cost + 150 * contraction.PLANNING_COST


def long_chain(length=400):
    return pbn.Network([binary("X0"), *(binary(f"X{i}", f"X{i - 1}") for i in range(1, length))])


def test_an_edit_or_a_click_redoes_only_part_of_the_work(monkeypatch):
    calls, product = [], Plain.product
    monkeypatch.setattr(Plain, "product", lambda *args: calls.append(1) or product(*args))

    def products(solver, findings):
        calls.clear()
        marginals(solver, findings)
        return len(calls)

    network, seen = binary_tree(), [StateIs("X600", "yes")]
    solver = Solver(network)
    cold = products(solver, seen)
    assert products(solver, seen) == 0
    network = network.with_nodes([network["X900"].with_cells([[0.5, 0.5], [0.1, 0.9]])])
    solver = Solver(network, solver)
    assert 0 < products(solver, seen) < cold / 8
    assert products(solver, [StateIs("X700", "no")]) < 0.8 * cold


def test_a_range_taken_back_as_a_gate_gains_a_cause_is_not_remembered(merged_cells):
    causes = [binary(f"C{i}") for i in range(24)]
    gate = NoisyMax((((1.0, 0.0), (0.5, 0.5)),) * 23, (0.9, 0.1), (0, 1))
    effect = GateNode("G", ("no", "yes"), gate, parents=[cause.name for cause in causes[:23]])
    reading = pbn.GaussianNode("Y", [0, 3], [1, 1], parents=["X4"])
    solver = Solver(pbn.Network([*causes, effect, *long_chain(9), reading]))
    marginals(solver, [Interval("Y", low=3.0)])
    network = add_arc(solver.network, "C23", "G")
    beliefs, fresh = marginals(Solver(network, solver), []), marginals(Solver(network), [])
    for name in network.names:
        assert belief_numbers(beliefs[name]) == approx(belief_numbers(fresh[name]))


def test_a_cancelled_run_leaves_nothing_stale():
    solver, findings = Solver(long_chain()), [StateIs("X200", "yes")]
    expected = marginals(Solver(solver.network), findings)["X199"].probabilities
    for patience in (1, 10, 60):
        marginals(solver, [StateIs("X198", "no")])
        turns = iter(range(patience))

        def watcher(_, turns=turns):
            if next(turns, None) is None:
                raise Cancelled

        with watched(watcher), pytest.raises(Cancelled):
            marginals(solver, findings)
        assert marginals(solver, findings)["X199"].probabilities == approx(expected)


def all_pairs(count):
    """Roots with a child for each pair: one clique of them all, unless the children are barren."""
    roots = [binary(f"R{i}") for i in range(count)]
    pairs = [binary(f"C{i}_{j}", f"R{i}", f"R{j}") for i in range(count) for j in range(i)]
    return pbn.Network(roots + pairs)


def test_barren_nodes_are_taken_apart_when_the_whole_does_not_fit():
    beliefs = marginals(Solver(all_pairs(20), memory_budget=50_000), [StateIs("C1_0", "yes")])
    expected = pbn.Engine(all_pairs(4)).marginals({"C1_0": "yes"})
    assert beliefs.method == "exact"
    assert beliefs.log_evidence == approx(expected.log_evidence)
    for name, belief in expected.items():
        assert beliefs[name].probabilities == approx(belief.probabilities)


def test_findings_can_make_a_network_fit():
    network = all_pairs(20)
    solver = Solver(network, memory_budget=500_000)
    children = [StateIs(name, "yes") for name in network.names[20:]]
    with pytest.raises(OverBudgetError):
        marginals(solver, children)
    roots = [StateIs(name, "no") for name in network.names[:16]]
    assert marginals(solver, children + roots).method == "exact"


def test_a_run_stays_within_the_memory_of_its_plan():
    solver = Solver(all_pairs(19))
    planned, factors = solver.memory.whole_plan([], []), solver.memory.all_tables
    propagation.propagate(planned, factors)
    tracemalloc.start()
    propagation.propagate(planned, factors)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert planned.bytes / 4 < peak < planned.bytes


@pytest.mark.parametrize("seed", range(10))
def test_the_same_nodes_in_other_states_answer_like_a_new_engine(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, discrete=5, continuous=seed % 2, zeros=0.3)
    engine, oracle = pbn.Engine(network), Oracle(network)
    names = [f"D{i}" for i in rng.permutation(5)[:4]]
    for _ in range(8):
        events = [StateIs(name, str(rng.choice(network.states(name)))) for name in names]
        bra, ket = events[: 1 + seed % 2], events[2 : 2 + seed % 3]
        text = f"P({written(bra)} | {written(ket)})".replace(" | )", ")")
        if oracle.mass(ket) == 0:
            with pytest.raises(pbn.ImpossibleEvidenceError):
                engine.query(text)
            continue
        answer, derived = engine.query(text), pbn.Engine(network).query(text)
        assert answer.value == approx(oracle.probability(bra, ket))
        assert (answer.text, answer.chain, answer.axes) == (derived.text, derived.chain, [])


def test_mistakes_still_reach_the_parser():
    engine = pbn.Engine(example("student"))
    for _ in range(3):
        assert engine.query("P(D=easy | L=strong)").value == approx(0.7364, abs=1e-4)
        assert engine.query("P(D=EASY | L=strong)").value == approx(0.7364, abs=1e-4)
        assert engine.query("P(D=easy | D=hard)").value == 0
        for text in ("P(D=esy | L=strong)", "P(Q=easy | L=strong)"):
            with pytest.raises(pbn.QueryError):
                engine.query(text)
