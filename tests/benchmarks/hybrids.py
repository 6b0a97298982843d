"""A hidden chain with Gaussian readings, the linear-Gaussian network arth150, and heart."""

import time
from contextlib import ExitStack
from statistics import median

import numpy as np

import pbn_desktop as pbn
from pbn_desktop.analysis.data.sampling import sample_chunks
from pbn_desktop.resources import example_path

from .contenders import Contender, Ours, PgmpyGaussian
from .workloads import (
    chain,
    fresh_evidence,
    largest_gap,
    milliseconds,
    print_row,
    print_target,
    public_network,
    sampled_case,
)


def forward_backward(network, readings):
    """The hidden nodes' posteriors by the textbook recursion."""
    tables = [network[f"X{i}"].table for i in range(len(readings))]
    fits = [
        np.exp(-((value - node.intercepts) ** 2) / (2 * node.variances)) / np.sqrt(node.variances)
        for node, value in ((network[name], value) for name, value in readings.items())
    ]
    forward, backward = [np.ones(1)], [np.ones(2)]
    for table, fit in zip(tables, fits, strict=True):
        forward.append(forward[-1] @ table * fit / forward[-1].sum())
    for table, fit in zip(tables[:0:-1], fits[:0:-1], strict=True):
        backward.append(table @ (fit * backward[-1]) / backward[-1].sum())
    both = np.array(forward[1:]) * backward[::-1]
    return both / both.sum(axis=1, keepdims=True)


def hidden_chains():
    rng = np.random.default_rng(0)
    networks = {length: chain(rng, length, readings=True) for length in (300, 3000)}
    with ExitStack() as stack:
        engines = {n: stack.enter_context(Contender(Ours, net)) for n, net in networks.items()}
        for _ in range(6):
            for length, network in networks.items():
                case = sampled_case(rng, network)
                readings = {f"Y{i}": case[f"Y{i}"] for i in range(length)}
                (found,) = engines[length].call("marginals", [(readings,)])
                assert largest_gap(found[:length], forward_backward(network, readings)) < 1e-9
    print("Every marginal of a hidden chain, with all its readings new. Median ms.\n")
    print_row("Length", "Ours", "Our first call", heading=True)
    for length, ours in engines.items():
        print_row(length, milliseconds(median(ours.times[1:])), milliseconds(ours.times[0]))
    short, long = (median(ours.times[1:]) for ours in engines.values())
    print_target(f"exact, and {long / short:.1f}× the time at 10× the length", long < 15 * short)


def arth150():
    network = public_network("arth150")
    gaps = []
    with Contender(Ours, network) as ours, Contender(PgmpyGaussian, network) as pgmpy:
        for evidence in fresh_evidence(np.random.default_rng(0), network, 26):
            answers = (engine.call("marginals", [(evidence,)]) for engine in (ours, pgmpy))
            gaps += map(largest_gap, *answers)
    assert not ours.failure and not pgmpy.failure, ours.failure or pgmpy.failure
    # pgmpy rounds the joint covariance to eight decimals.
    assert max(gaps) < 1e-5, f"the answers differ by {max(gaps)}"
    mine, theirs = median(ours.times[1:]), median(pgmpy.times[1:])
    print(f"arth150, five fresh readings: ours {milliseconds(mine)} ms, ", end="")
    print(f"pgmpy {milliseconds(theirs)} ms; largest gap {max(gaps):.0e}.")
    print_target(f"{theirs / mine:.1f}× pgmpy's speed (ahead)", mine < theirs)


def heart_clicks():
    """Every marginal and a query, each time under new findings: states and readings."""
    network, rng = pbn.load(example_path("heart")), np.random.default_rng(0)
    engine, times = pbn.Engine(network), []
    # Imports are paid for once.
    pbn.Engine(network).query("P(Weight | Disease=no)")
    (cases,) = sample_chunks(network, 200, 0)
    for row in range(cases.count):
        known = [cases.findings(network, row)[i] for i in rng.permutation(len(network))]
        asked, ket = known[-1].node, ", ".join(map(str, known[: rng.integers(1, 6)]))
        start = time.process_time()
        methods = engine.marginals(ket).method, engine.query(f"P({asked} | {ket})").method
        times.append(time.process_time() - start)
        assert "sampled" not in methods, ket
    typical, slowest = milliseconds(median(times)), max(times)
    print(f"heart, 200 clicks: median {typical} ms, slowest {milliseconds(slowest)} ms of CPU.")
    print_target("any click settles in about a tenth of a second", slowest < 0.15)


def heart_questions():
    """Typed ranges, and what to observe next, each with a new engine."""
    network = pbn.load(example_path("heart"))
    print_row("heart", "ms of CPU", heading=True)
    for ket in ("Age > 60", "Marker > 5", "Age > 60, Pressure > 140, Marker > 5"):
        start = time.process_time()
        pbn.Engine(network).marginals(ket)
        print_row(f"every marginal, given {ket}", milliseconds(time.process_time() - start))
    for target, ket in (("Disease", ""), ("Pressure", "Test=yes"), ("Disease", "Age > 60")):
        start = time.process_time()
        pbn.information(network, target, ket)
        title = f"what to observe next for {target}, given {ket or 'nothing'}"
        print_row(title, milliseconds(time.process_time() - start))


def main():
    hidden_chains()
    arth150()
    heart_clicks()
    heart_questions()
