"""Two free nodes, and three ranges with a DD node: the quick rules, and what they must leave."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import pbn_desktop as pbn
from pbn_desktop.brackets.language.parser import parse_evidence
from pbn_desktop.inference.beliefs import belief_numbers
from tests.inference.general.test_errors import ask, assert_covered, general
from tests.support import hard_hybrids
from tests.support.grid_oracle import FamilyOracle, ranges_oracle
from tests.support.networks import gaussian


def assert_beliefs_covered(network, ket, truth, slack, within):
    beliefs = pbn.Engine(network).marginals(ket)
    assert beliefs.method == "numerical"
    assert beliefs.error < within
    for name, belief in beliefs.items():
        gap = abs(belief_numbers(belief) - truth(name)).max()
        assert gap <= beliefs.errors.get(name, 0.0) + slack, name


# Seed 19 has 18 combinations, and the uniform node of seed 24 has a corner.
@pytest.mark.parametrize("seed", [6, 19, 20, 24, 27])
def test_two_free_nodes_against_the_grid(seed):
    network, ket = hard_hybrids.random_general(seed)
    oracle = FamilyOracle(network, parse_evidence(network, ket).findings)
    assert_beliefs_covered(network, ket, oracle.numbers, 1e-7, 1e-4)


@pytest.mark.parametrize("seed", [1, 3, 6, 9])
def test_three_ranges_and_levels_against_dense_covariances(seed):
    network, ket = hard_hybrids.random_ranges(seed)
    truth = ranges_oracle(network, parse_evidence(network, ket).findings, 36)
    assert_beliefs_covered(network, ket, truth.get, 1e-11, 1e-8)


@pytest.mark.parametrize("edges", [(-0.5, 0.8), (0.3, 0.3001), (9, 10)])
def test_the_moments_within_levels_are_those_given_each_level(edges):
    levels = pbn.DisplayNode("L", ["a", "b", "c"], [None, *edges, None], parents=["Z"])
    nodes = gaussian("Z"), gaussian("X", Z=1), gaussian("Y", Z=-0.5), levels
    engine = pbn.Engine(pbn.Network(nodes))
    belief = engine.marginals("X > 0, Y < 1")["L"]
    for state, mean, variance in zip("abc", belief.means, belief.variances, strict=True):
        given = engine.marginals(f"X > 0, Y < 1, L = {state}")["Z"]
        assert (mean, variance) == pytest.approx((given.mean, given.variance), rel=1e-6)


@pytest.mark.parametrize(("slope", "sd", "reading"), [(300, 0.5, -2.9), (100, 1.2, -6)])
def test_a_narrow_peak_on_the_brink_of_a_cliff_is_not_stepped_over(slope, sd, reading):
    def height(x, power):
        mean = min(x, 1.4 - slope * (x - 1.4))
        return x**power * stats.norm.pdf(x) * stats.norm.pdf(reading, mean, math.hypot(sd, 0.1))

    peak = 1.4 + (1.4 - reading) / slope
    mass, first = (
        integrate.quad(height, -12, 2, (power,), points=[1.4, peak, 2 * peak - 1.4], epsabs=0)[0]
        for power in (0, 1)
    )
    child = general("Y", "normal", "X", "W", mean=f"min(X, 1.4 - {slope}*(X - 1.4)) + W/10", sd=sd)
    answer = ask(f"E[X | Y = {reading}]", gaussian("X"), gaussian("W"), child)
    assert_covered(answer, first / mass, 1e-3)


def test_a_second_peak_where_a_reading_is_no_outlier():
    scores = np.sinh(steps := np.linspace(-12, 12, 20_001))
    places = 6.5 + 0.1 * scores
    weights = stats.norm.pdf(places, 0, 1.01**0.5) * stats.t.pdf(scores, 2) * np.cosh(steps)
    child = general("Y", "student_t", "X", "W", df=2, location="X + W/10", scale=0.1)
    answer = ask("E[X | Y = 6.5]", gaussian("X"), gaussian("W"), child)
    assert_covered(answer, weights @ places / weights.sum() / 1.01, 1e-3)


def test_a_corner_in_what_is_asked_is_left_to_panels():
    nodes = (
        gaussian("X", 0.3),
        gaussian("W"),
        general("Y", "normal", "X", "W", mean="abs(X+W)", sd=1),
    )
    assert_covered(ask("E[Y]", *nodes), stats.foldnorm(0.3 / 2**0.5, scale=2**0.5).mean(), 0.002)


def test_a_formula_that_weighs_a_far_tail_under_two_ranges():
    nodes = gaussian("X"), gaussian("W", X=0.5), gaussian("Y", X=1)
    answer = ask("E[exp(8*Y) | X > -40, W > -40]", *nodes)
    assert abs(answer.value - np.exp(64)) <= answer.error


def test_the_levels_are_asked_for_under_three_ranges():
    network, ket = hard_hybrids.screening()
    truth = ranges_oracle(network, parse_evidence(network, ket).findings)["L"]
    answer = pbn.Engine(network).query(f"P(L | {ket})")
    assert abs(answer.value - truth).max() <= answer.error + 1e-11 < 1e-8
