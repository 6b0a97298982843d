"""Every marginal after five fresh findings, beside pyAgrum's faster engine and pgmpy."""

import math
from contextlib import ExitStack
from statistics import geometric_mean, median

import numpy as np

from .contenders import Agrum, Contender, Ours, Pgmpy
from .workloads import (
    fresh_evidence,
    largest_gap,
    milliseconds,
    print_row,
    print_target,
    public_network,
)

NETWORKS = (
    *("alarm", "insurance", "hepar2", "hailfinder", "win95pts", "water", "pathfinder"),
    *("andes", "pigs", "barley", "mildew", "diabetes", "munin", "munin2"),
)
TOLERANCE = 1e-9


def compare(name, rounds=5):
    """Print one row, and return our speed over pyAgrum's, later and at first, and our memory."""
    network = public_network(name)
    # Contenders take turns, a few calls each, so that a busy machine slows them alike.
    per_round = 5 if len(network) < 200 else 2
    sets = fresh_evidence(np.random.default_rng(0), network, rounds + rounds * per_round)
    calls = [(evidence,) for evidence in sets]
    gaps, firsts = [], []
    with ExitStack() as stack:
        agrums = [
            stack.enter_context(Contender(Agrum, network, threads, method))
            for method in ("LazyPropagation", "ShaferShenoyInference")
            for threads in (1, 2)
        ]
        # pyAgrum's time depends much on the findings, so one first answer says little.
        for call in calls[:rounds]:
            # We keep plans between engines, so each of ours is the first call of a new process.
            with Contender(Ours, network) as new:
                answers = new.call("first", [call])
            assert not new.failure, new.failure
            for peer in agrums:
                gaps += map(largest_gap, answers, peer.call("first", [call]))
            firsts.append((new.times[0], min(map(popped, agrums))))
        ours = stack.enter_context(Contender(Ours, network))
        pgmpy = stack.enter_context(Contender(Pgmpy, network))
        for turn in (calls[rounds + i :: rounds] for i in range(rounds)):
            answers = ours.call("marginals", turn)
            assert not ours.failure, ours.failure
            for peer in agrums:
                gaps += map(largest_gap, answers, peer.call("marginals", turn))
            # pgmpy takes seconds, so it gets one call a round, and fewer rounds when slow.
            if sum(pgmpy.times) < 3:
                gaps += map(largest_gap, answers, pgmpy.call("marginals", turn[:1]))
        memory = ours.peak_memory()
    assert max(gaps, default=0) < TOLERANCE, f"{name}: the answers differ by {max(gaps)}"
    agrum = min((p for p in agrums if not p.failure), key=steady, default=agrums[0])
    ratio = None if agrum.failure else steady(agrum) / steady(ours)
    our_first, first = map(median, zip(*firsts, strict=True))
    first_ratio = first / our_first if first < math.inf else None
    print_row(
        name,
        len(network),
        milliseconds(steady(ours)),
        agrum.failure or milliseconds(steady(agrum)),
        f"{ratio:.1f}×" if ratio else "",
        pgmpy.failure or milliseconds(steady(pgmpy)),
        milliseconds(our_first),
        milliseconds(first) if first_ratio else "",
        f"{first_ratio:.1f}×" if first_ratio else "",
        f"{min(theirs / mine for mine, theirs in firsts):.1f}×" if first_ratio else "",
        f"{max(gaps):.0e}" if gaps else "",
    )
    return ratio, first_ratio, memory


def popped(contender):
    """The time of its last call, which is then left out of its times."""
    return math.inf if contender.failure else contender.times.pop()


def steady(contender):
    return median(contender.times)


def main():
    print("Median ms. Ours and pgmpy on one thread; pyAgrum at its fastest.\n")
    columns = "Network", "Nodes", "Ours", "pyAgrum", "Ratio", "pgmpy"
    columns += "Our first", "pyAgrum's first", "Ratio", "Worst case", "Largest gap"
    print_row(*columns, heading=True)
    found = [compare(name) for name in NETWORKS]
    *_, memory = compare("link", rounds=2)
    for column, (what, aim, floor) in enumerate(
        (("new findings", 6, 1), ("first answer", 1.5, 0.75))
    ):
        ratios = [row[column] for row in found if row[column]]
        mean, least = geometric_mean(ratios), min(ratios)
        claim = f"{what}: geometric mean {mean:.1f}× ({aim}×), least {least:.1f}× ({floor}×)"
        print_target(claim, mean >= aim and least >= floor)
    print_target(f"link is exact in a process of {memory / 1e6:,.0f} MB (200)", memory < 2e8)
