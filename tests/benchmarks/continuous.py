"""The slowest hybrids: two free dimensions, and three ranges with a DD node.

With PBN_EARLIER set to a checkout of another version, each case is timed there too, in turn.
"""

import json
import os
import subprocess
import sys
import time
from statistics import geometric_mean

import numpy as np

import pbn_desktop as pbn
from pbn_desktop.brackets.language.parser import parse_evidence
from pbn_desktop.gui.document import State
from pbn_desktop.gui.first_estimate import first_estimate
from pbn_desktop.inference.beliefs import belief_numbers
from tests.support import hard_hybrids
from tests.support.grid_oracle import FamilyOracle, ranges_oracle

from .workloads import milliseconds, print_row, print_target

# Every seed below 40 with two free dimensions that took the first release about 2 s or more, and
# three later ones that stayed slow for the corners of a uniform node.
TWO_FREE = [
    *(("random_general", seed) for seed in (1, 5, 6, 17, 19, 20, 24, 27, 29, 38, 77, 125, 127)),
    ("dosing",),
]
# The last has tests so precise that its ranges have sharp edges.
THREE_RANGES = [
    *(("random_ranges", seed) for seed in range(1, 6)),
    ("screening",),
    ("screening", 0.01),
]

_TIMED = """
import json, runpy, sys, time
import scipy.stats
import pbn_desktop as pbn
makers = runpy.run_path(sys.argv[1])
network, ket = makers["random_general"](3)
pbn.Engine(network).marginals(ket)
maker, *arguments = json.loads(sys.argv[2])
network, ket = makers[maker](*arguments)
start = time.process_time()
pbn.Engine(network).marginals(ket)
print(time.process_time() - start)
"""


def seconds_in(checkout, case):
    command = [sys.executable, "-P", "-c", _TIMED, hard_hybrids.__file__, json.dumps(case)]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": checkout}))


def true_numbers(case, network, findings):
    """By an oracle, and by another grid of it, which shows the oracle's own error."""
    if case in THREE_RANGES:
        sizes = (150, 130) if case == THREE_RANGES[-1] else (48, 40)
        return [ranges_oracle(network, findings, points).get for points in sizes]
    return [FamilyOracle(network, findings, stretch).numbers for stretch in (1.0, 1.07)]


def measure(case, earlier):
    """Print a row. Return the times to the first estimate and the answer, and the earlier time."""
    network, ket = getattr(hard_hybrids, case[0])(*case[1:])
    query, start = parse_evidence(network, ket), time.process_time()
    rough = first_estimate(State(network, query), None, lambda _: None)
    first, start = time.process_time() - start, time.process_time()
    beliefs = pbn.Engine(network).marginals(ket)
    final, before = time.process_time() - start, seconds_in(earlier, case) if earlier else np.nan
    truth, other = true_numbers(case, network, query.findings)
    gaps = {name: abs(belief_numbers(beliefs[name]) - truth(name)).max() for name in beliefs.errors}
    doubt = max(abs(other(name) - truth(name)).max() for name in gaps)
    for name, gap in gaps.items():
        assert gap <= beliefs.errors[name] + 10 * doubt + 1e-8, f"{name} is off by {gap} in {case}"
    print_row(
        " ".join(map(str, case)),
        milliseconds(first) if rough else "none",
        milliseconds(final),
        *([milliseconds(before), f"{before / final:.0f}×"] if earlier else []),
        *(f"{number:.0e}" for number in (beliefs.error, max(gaps.values()), doubt)),
    )
    return first if rough else np.inf, final, before


def main():
    earlier = os.environ.get("PBN_EARLIER")
    network, ket = hard_hybrids.random_general(3)
    # Imports are paid for once.
    import scipy.stats  # noqa: F401

    first_estimate(State(network, parse_evidence(network, ket)), None, lambda _: None)
    pbn.Engine(network).marginals(ket)
    for title, cases in (("Two free dimensions", TWO_FREE), ("Three ranges", THREE_RANGES)):
        print(f"{title}: every marginal, in ms of CPU. The first estimate has the cards' curves.\n")
        headings = ["Case", "First estimate", "Final", *(["Earlier", "Gain"] if earlier else [])]
        print_row(*headings, "Stated error", "True gap", "Oracle's error", heading=True)
        first, final, before = np.array([measure(case, earlier) for case in cases]).T
        print_target(f"a first estimate within {milliseconds(first.max())} ms", first.max() < 0.15)
        if earlier:
            gain, least = geometric_mean(before / final), min(before / final)
            print_target(f"{gain:.0f}× in geometric mean, and {least:.1f}× at worst", gain >= 10)
