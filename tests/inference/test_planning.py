"""Elimination orders and contraction trees, against slow and plain ways of finding them."""

import math
from itertools import combinations

import numpy as np
import pytest

from pbn_desktop.inference.discrete import ordering, regrouping
from pbn_desktop.inference.discrete.arithmetic import Factor, measured
from pbn_desktop.inference.discrete.ordering import eliminate
from pbn_desktop.inference.discrete.tree import TERMS_PER_CELL, leaf, product, total_cost


def random_scopes(rng, variables, count):
    sizes = {f"V{i}": int(rng.integers(2, 7)) for i in range(variables)}
    scopes = [tuple(map(str, rng.choice(list(sizes), 3, replace=False))) for _ in range(count)]
    return scopes, sizes


def moral_edges(scopes):
    return {frozenset(pair) for scope in scopes for pair in combinations(scope, 2)}


def neighbours(edges, name):
    return {other for edge in edges if name in edge for other in edge} - {name}


def eliminated(edges, name):
    return {edge for edge in edges if name not in edge} | moral_edges([neighbours(edges, name)])


@pytest.mark.parametrize("attempt", range(3))
@pytest.mark.parametrize("seed", range(4))
def test_each_variable_in_turn_is_the_heuristics_best(seed, attempt):
    scopes, sizes = random_scopes(np.random.default_rng(seed), 18, 16)
    edges, left = moral_edges(scopes), {name for scope in scopes for name in scope}

    def harm(name):
        around = neighbours(edges, name)
        missing = moral_edges([around]) - edges
        weighted = sum(math.prod(sizes[n] for n in pair) for pair in missing)
        cells = math.prod(sizes[n] for n in {name, *around})
        return (missing and (len(missing), weighted, cells)[attempt]) or 0

    for name, around in eliminate(scopes, sizes, attempt=attempt).items():
        assert around == neighbours(edges, name)
        assert harm(name) == min(map(harm, left))
        edges, left = eliminated(edges, name), left - {name}
    assert not left


@pytest.mark.parametrize("degree", [4, 40])
@pytest.mark.parametrize("seed", range(4))
def test_the_neighbours_are_right_for_the_last_and_the_hopeless(seed, degree, monkeypatch):
    monkeypatch.setattr(ordering, "_HOPELESS_DEGREE", degree)
    scopes, sizes = random_scopes(np.random.default_rng(seed), 18, 20)
    edges, order = moral_edges(scopes), eliminate(scopes, sizes, scopes[0], attempt=3 + seed)
    assert set(order) == {name for scope in scopes for name in scope}
    assert tuple(order)[-3:] == scopes[0]
    for name, around in order.items():
        assert around == neighbours(edges, name)
        edges = eliminated(edges, name)


@pytest.mark.parametrize("seed", range(4))
def test_regrouping_finds_the_cheapest_of_all_trees(seed, monkeypatch):
    monkeypatch.setattr(regrouping, "_WORTH_REGROUPING", 0)
    scopes, sizes = random_scopes(np.random.default_rng(seed), 7, 6)
    sizes = {name: 16 * size for name, size in sizes.items()}

    def kept(inside):
        own, others = (
            {n for i, scope in enumerate(scopes) if (i in inside) == side for n in scope}
            for side in (True, False)
        )
        return frozenset(own & others)

    def cells(names):
        return math.prod(sizes[name] for name in names)

    def cheapest(inside):
        if len(inside) == 1:
            return leaves[min(inside)].cost
        halves = (set(half) for n in range(1, len(inside)) for half in combinations(inside, n))
        return cells(kept(inside)) + min(
            cheapest(half)
            + cheapest(inside - half)
            + cells(kept(half) | kept(inside - half)) // TERMS_PER_CELL
            for half in halves
            if min(inside) in half
        )

    root, *rest = leaves = [leaf([i], frozenset(s), kept({i}), sizes) for i, s in enumerate(scopes)]
    for count, other in enumerate(rest, 2):
        root = product(root, other, kept(set(range(count))), sizes)
    regrouping.regroup([root], sizes)
    assert total_cost([root]) == pytest.approx(cheapest(set(range(6))), rel=0.011)


def test_tables_measured_together_have_their_own_exponents():
    rows = [[1.0], [0.0, 1.0], [0.5, 0.5], [1e-9, 0, 1], [5e-324, 1], [2.0**-1022, 1], [0.3, 0.7]]
    tables = [np.array(row) for row in rows]
    together = [factor.exponent for factor in measured([()] * len(tables), tables)]
    assert together == [Factor((), table).exponent for table in tables]
    assert tables[3].tolist() == rows[3]
