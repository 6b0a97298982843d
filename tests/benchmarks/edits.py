"""Drawing or removing an arc until every belief is back, beside a change of findings."""

import time
from statistics import median

import numpy as np

import pbn_desktop as pbn
from pbn_desktop.brackets.engine import evidence_from
from pbn_desktop.inference.marginals import marginals
from pbn_desktop.inference.solver import Solver
from pbn_desktop.model.edits.structure import add_arc, arc_refusal, remove_arc

from .workloads import (
    fresh_evidence,
    largest_gap,
    milliseconds,
    print_row,
    print_target,
    public_network,
)

ARCS = 20
AIM = 3


def free_arc(rng, network):
    """Between any two nodes, however far apart."""
    while arc_refusal(network, *(arc := [str(name) for name in rng.choice(network.names, 2)])):
        pass
    return arc


def compare(name):
    """Print one row, and return the slower edit's median over that of a change of findings."""
    rng, network = np.random.default_rng(0), public_network(name)
    solver, changes, times = Solver(network), [], {add_arc: [], remove_arc: []}
    first, *cases = fresh_evidence(rng, network, 1 + ARCS)
    marginals(solver, evidence_from(network, first).findings)
    for case in cases:
        findings = evidence_from(network, case).findings
        start = time.perf_counter()
        marginals(solver, findings)
        changes.append(time.perf_counter() - start)
        arcs = free_arc(rng, network), network.arcs[rng.integers(len(network.arcs))]
        for edit, arc in zip(times, arcs, strict=True):
            # As the window does it: the edit itself, and a solver handed on from the last.
            start = time.perf_counter()
            edited = edit(network, *arc)
            beliefs = marginals(Solver(edited, solver), findings)
            times[edit].append(time.perf_counter() - start)
            both = beliefs, pbn.Engine(edited).marginals(case)
            assert largest_gap(*([b.probabilities for b in each.values()] for each in both)) < 1e-9
    change = median(changes)
    cells = [
        cell
        for taken in times.values()
        for cell in (
            milliseconds(median(taken)),
            f"{median(taken) / change:.1f}×",
            milliseconds(max(taken)),
        )
    ]
    print_row(name, milliseconds(change), *cells)
    return max(map(median, times.values())) / change


def main():
    print(f"Median ms over {ARCS} arcs.\n")
    columns = "Add", "Ratio", "Slowest", "Remove", "Ratio", "Slowest"
    print_row("Network", "New findings", *columns, heading=True)
    *_, ratio = map(compare, ("alarm", "hepar2", "munin"))
    print_target(f"an arc in munin takes {ratio:.1f} changes of findings ({AIM})", ratio <= AIM)
