"""Networks whose answers take two or three dimensions of integration, each with its findings.

Only names of the first release are used, so that a benchmark can time that release on them too.
"""

import math

import numpy as np

import pbn_desktop as pbn

# `a` is a number for each row, and `t` the sum of tanh(parent).
ROWS = {
    "lognormal": {"mu": "{a} + 0.3*({t})", "sigma": "0.4"},
    "gamma": {"shape": "3", "rate": "exp({a} + 0.3*({t}))"},
    "beta": {"alpha": "2*exp({a} + 0.3*({t}))", "beta": "3"},
    "student_t": {"df": "5", "location": "{a} + 0.7*({t})", "scale": "0.8"},
    "normal": {"mean": "{a} + ({t})", "sd": "exp(0.2*({t}))"},
    "exponential": {"rate": "exp({a} + 0.3*({t}))"},
    "uniform": {"low": "{a} + ({t}) - 1", "high": "{a} + ({t}) + 1.5"},
    "truncated_normal": {"mean": "{a} + ({t})", "sd": "1", "low": "-1"},
}


def _random_nodes(rng, continuous, general_share):
    discrete, nodes = [], []
    for i in range(3):
        parents, size = [n for n in discrete if rng.random() < 0.4], int(rng.integers(2, 4))
        table = rng.dirichlet([2] * size, math.prod(len(p.states) for p in parents))
        states, names = [f"s{j}" for j in range(size)], [p.name for p in parents]
        discrete.append(pbn.DiscreteNode(f"D{i}", states, table, parents=names))
    for i in range(continuous):
        switches = [n for n in discrete if rng.random() < 0.3]
        causes = [n.name for n in nodes if rng.random() < 0.55][-2:]
        rows = math.prod(len(p.states) for p in switches)
        parents = (*(p.name for p in switches), *causes)
        if rng.random() < general_share:
            family, t = str(rng.choice(list(ROWS))), " + ".join(f"tanh({p})" for p in causes)
            texts = tuple(
                {key: text.format(a=round(a, 2), t=t or "0") for key, text in ROWS[family].items()}
                for a in rng.uniform(-0.5, 0.5, rows)
            )
            nodes.append(pbn.ContinuousNode(f"C{i}", family, texts, parents=parents))
        else:
            numbers = rng.normal(0, 1, rows), rng.uniform(0.4, 2, rows)
            weights = rng.normal(0, 0.7, (rows, len(causes)))
            nodes.append(pbn.GaussianNode(f"C{i}", *numbers, weights=weights, parents=parents))
    return [*discrete, *nodes]


def _levels(parent, low, high):
    return pbn.DisplayNode("L", ["low", "mid", "high"], [None, low, high, None], parents=[parent])


def _general(name, family, *parents, **row):
    return pbn.ContinuousNode(name, family, (row,), parents=parents)


def _gaussian(name, intercept, variance, *switches, **slopes):
    rows = np.size(intercept)
    weights = np.tile([*slopes.values()], (rows, 1))
    numbers = np.ravel(intercept), np.full(rows, variance)
    return pbn.GaussianNode(name, *numbers, weights=weights, parents=(*switches, *slopes))


def random_general(seed):
    """Three discrete and four continuous nodes. An odd seed adds a DD node."""
    rng = np.random.default_rng(seed)
    nodes, findings = _random_nodes(rng, 4, 0.55), []
    if seed % 2:
        nodes.append(_levels(f"C{rng.integers(4)}", 0.3, 0.8))
    for i in rng.permutation(4)[: rng.integers(0, 3)]:
        value = round(rng.uniform(0.2, 0.9), 2)
        findings.append([f"C{i}={value}", f"C{i}>{value}"][rng.integers(2)])
    return pbn.Network(nodes), ", ".join(findings)


def random_ranges(seed):
    """Three discrete and five Gaussian nodes, three of them in ranges, and a DD node."""
    rng = np.random.default_rng(seed)
    nodes, findings = _random_nodes(rng, 5, 0), []
    nodes.append(_levels(f"C{rng.integers(5)}", -0.5, 0.8))
    for i in rng.permutation(5)[:3]:
        end = round(rng.normal(), 2)
        ways = f"{end}<C{i}<{end + 1.5:.2f}", f"C{i}>{end}", f"C{i}<{end}"
        findings.append(ways[rng.integers(3)])
    return pbn.Network(nodes), ", ".join(findings)


def dosing():
    """A drug's level, from its clearance and its volume of distribution."""
    rows = tuple({"mu": mu, "sigma": "0.3"} for mu in ("0.4", "0", "-0.6"))
    level = {"mu": "log(5/Volume) - 2*Clearance/Volume", "sigma": "0.25"}
    nodes = [
        pbn.DiscreteNode("Kidney", ["good", "fair", "poor"], [[0.7, 0.2, 0.1]]),
        pbn.ContinuousNode("Clearance", "lognormal", rows, parents=("Kidney",)),
        _general("Volume", "gamma", shape="12", rate="4"),
        _general("Level", "lognormal", "Clearance", "Volume", **level),
        _levels("Clearance", 0.8, 1.5),
    ]
    return pbn.Network(nodes), "Level > 1"


def screening(variance=0.5):
    """Three tests of one hidden quantity, each reported as a range."""
    nodes = [
        pbn.DiscreteNode("Stage", ["none", "early", "late"], [[0.8, 0.15, 0.05]]),
        pbn.DiscreteNode("Sex", ["female", "male"], [[0.5, 0.5]]),
        _gaussian("Damage", [0, 1, 2.5], 1.0, "Stage"),
        _gaussian("A", [0, 0.3], variance, "Sex", Damage=1.0),
        _gaussian("B", 0.2, variance, Damage=0.8),
        _gaussian("C", 0.0, variance, Damage=-0.6),
        _levels("Damage", 0.5, 2.0),
    ]
    return pbn.Network(nodes), "A > 1, 0.5 < B < 2, C < 0"
