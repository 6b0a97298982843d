"""Quadrature on a fixed grid, sharing no code with the product, and random networks that it suits.

Each continuous node becomes a variable with one state for each Gauss-Legendre point. Panels end
wherever anything jumps or bends, so the sums are good to about 1e-8. Densities come from
scipy.stats, and the joint is contracted by numpy's einsum.
"""

import ast
import itertools
import math

import numpy as np
from numpy.polynomial import legendre
from scipy import special, stats

from pbn_desktop import ContinuousNode, DiscreteNode, DisplayNode, GaussianNode, Network
from pbn_desktop.model.findings import Interval, Likelihood, StateIn, StateIs, ValueIs
from pbn_desktop.model.nodes import GateNode, LogisticNode, ThresholdNode
from pbn_desktop.model.recipes import NoisyMax

# A family's row, its distribution given the sum `t` of tanh(parent), and the ends of its panels.
GENERAL = {
    "lognormal": (
        {"mu": "0.2*({t})", "sigma": "0.3"},
        lambda t: stats.lognorm(0.3, scale=np.exp(0.2 * t)),
        [0, 0.3, 0.6, 1, 1.5, 2.2],
    ),
    "weibull": (
        {"shape": "3", "scale": "2 + 0.3*({t})"},
        lambda t: stats.weibull_min(3, scale=2 + 0.3 * t),
        [0, 1, 2.2],
    ),
    "triangular": (
        {"low": "-2", "mode": "0.5", "high": "2.5"},
        lambda t: stats.triang(2.5 / 4.5, loc=-2 + 0 * t, scale=4.5),
        [-2, 0.5, 2.5],
    ),
    "scaled_gamma": (
        {"shape": "4", "rate": "2 + 0.2*({t})", "shift": "1", "factor": "-0.5"},
        lambda t: _Mirrored(stats.gamma(4, scale=0.5 / (2 + 0.2 * t))),
        [-1, 0.5, 1],
    ),
}


class _Mirrored:
    def __init__(self, distribution):
        self.pdf = lambda x: distribution.pdf(1 - x)


class GridOracle:
    """The posterior under `findings`. `breaks` are more places, by node, at which panels end."""

    def __init__(self, network, findings=(), breaks=None):
        self.nodes = {node.name: node for node in network.nodes}
        self.axes = {name: axis for axis, name in enumerate(self.nodes)}
        self.places, self.widths, self.weights = {}, {}, {}
        for name, node in self.nodes.items():
            own = [finding for finding in findings if finding.node == name]
            if node.is_continuous:
                self._lay_grid(node, own, (breaks or {}).get(name, ()))
            else:
                self.places[name] = np.arange(len(node.states))
                self.widths[name] = np.ones(len(node.states))
            self.weights[name] = self.widths[name] * math.prod(map(self.holds, own))
        self.factors = [(self._table(n), [*n.parents, n.name]) for n in self.nodes.values()]
        self.factors += [(weights, [name]) for name, weights in self.weights.items()]
        self.mass = float(self._summed([]))

    def _lay_grid(self, node, findings, breaks):
        if readings := [f.value for f in findings if isinstance(f, ValueIs)]:
            self.places[node.name], self.widths[node.name] = np.array(readings[:1]), np.ones(1)
            return
        ends = [*self._ends(node), *breaks]
        ends += [end for f in findings for end in (f.low, f.high) if math.isfinite(end)]
        for child in self.nodes.values():
            if isinstance(child, ThresholdNode) and child.parents == (node.name,):
                ends += child.cuts
        ends, (nodes, weights) = np.unique(ends), special.roots_legendre(9)
        halves = np.diff(ends)[:, None] / 2
        self.places[node.name] = (ends[:-1, None] + halves * (nodes + 1)).ravel()
        self.widths[node.name] = (halves * weights).ravel()

    def _ends(self, node):
        own = GENERAL[node.family][2] if isinstance(node, ContinuousNode) else []
        return [-16, -12, -9, -6.5, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6.5, 9, 12, 16, *own]

    def holds(self, finding):
        places, node = self.places[finding.node], self.nodes[finding.node]
        if isinstance(finding, ValueIs):
            return 1.0 * (places == finding.value)
        if isinstance(finding, Interval):
            return 1.0 * ((finding.low < places) & (places < finding.high))
        if isinstance(finding, Likelihood):
            return np.array([dict(finding.weights)[state] for state in node.states])
        if isinstance(finding, StateIs):
            return np.array([float(state == finding.state) for state in node.states])
        return np.array([float((s in finding.states) != finding.excluded) for s in node.states])

    def _table(self, node):
        *given, own = np.ix_(*(self.places[name] for name in (*node.parents, node.name)))
        pairs = [(self.nodes[name], grid) for name, grid in zip(node.parents, given, strict=True)]
        values, row = [grid for parent, grid in pairs if parent.is_continuous], 0
        for parent, grid in pairs:
            row = row if parent.is_continuous else row * len(parent.states) + grid
        if isinstance(node, DiscreteNode):
            table = node.table[row, own]
        elif isinstance(node, GaussianNode):
            slopes = (node.weights[row, i] * value for i, value in enumerate(values))
            mean = node.intercepts[row] + sum(slopes)
            table = stats.norm.pdf(own, mean, np.sqrt(node.variances[row]))
        elif isinstance(node, ContinuousNode):
            table = GENERAL[node.family][1](sum(map(np.tanh, values))).pdf(own)
        elif isinstance(node, ThresholdNode):
            table = 1.0 * (sum(values[0] >= cut for cut in node.cuts) == own)
        elif isinstance(node, GateNode):
            table = _gate_table(node.gate)
        else:
            table = _logistic_table(node, pairs, own)
        return np.broadcast_to(table, [len(self.places[n]) for n in (*node.parents, node.name)])

    def _summed(self, kept):
        terms = [x for table, names in self.factors for x in (table, [self.axes[n] for n in names])]
        return np.einsum(*terms, [self.axes[n] for n in kept], optimize=("greedy", 10**8))

    def table(self, *names):
        return self._summed(names) / self.mass

    def numbers(self, name):
        """The probabilities, or the mean and variance."""
        shares, places = self.table(name), self.places[name]
        if not self.nodes[name].is_continuous:
            return shares
        return np.array([shares @ places, shares @ (places - shares @ places) ** 2])

    def density(self, name):
        return self.places[name], self.table(name) / self.widths[name]


def _logistic_table(node, pairs, own):
    def score(pick):
        terms = (
            pick(weight) * grid if parent.is_continuous else np.array([*map(pick, weight)])[grid]
            for (parent, grid), weight in zip(pairs, node.weights, strict=True)
        )
        return pick(node.intercept) + sum(terms)

    if node.link == "softmax":
        odds = [np.exp(score(lambda row, i=i: row[i])) for i in range(len(node.states))]
        return sum(odd * (own == i) for i, odd in enumerate(odds)) / sum(odds)
    curve = special.expit if node.link == "logit" else special.ndtr
    edges, total = np.array([-np.inf, *node.cuts, np.inf]), score(float)
    return curve(edges[own + 1] - total) - curve(edges[own] - total)


def _gate_table(gate):
    """By listing every combination of the causes' effects."""
    size = len(gate.leak)
    table = np.zeros([*map(len, gate.causes), size])
    for states in itertools.product(*(range(len(cause)) for cause in gate.causes)):
        rows = [gate.leak, *(cause[s] for cause, s in zip(gate.causes, states, strict=True))]
        for effects in itertools.product(range(size), repeat=len(rows)):
            chance = math.prod(row[effect] for row, effect in zip(rows, effects, strict=True))
            table[(*states, max(effects, key=gate.order.index))] += chance
    return table


def random_responses(rng, size=7, continuous=3, general=0.0):
    """Every kind of node in any order, with at most two continuous parents each."""
    kinds = ["table", "threshold", "logit", "probit", "softmax", "gate"]
    others = rng.choice(kinds, size - continuous, p=[0.2, 0.25, 0.2, 0.15, 0.1, 0.1]).tolist()
    nodes = []
    for index, kind in enumerate(["bell", *rng.permutation(["bell"] * (continuous - 1) + others)]):
        pools = [[n for n in nodes if n.is_continuous == wanted] for wanted in (True, False)]
        limits = (1, 1) if kind == "bell" else (2, 2)
        values, states = (
            [pool[i] for i in rng.permutation(len(pool))[: rng.integers(least, most + 2)][:most]]
            for pool, most, least in zip(pools, limits, (kind != "bell", 0), strict=True)
        )
        if kind == "bell" and rng.random() < general:
            kind = str(rng.choice(list(GENERAL)))
        nodes.append(_random_node(rng, f"N{index}", str(kind), values, states))
    return Network([nodes[i] for i in rng.permutation(size)])


def _random_node(rng, name, kind, values, states):
    def names(nodes):
        return [node.name for node in nodes]

    count, rows = int(rng.integers(2, 4)), math.prod(len(node.states) for node in states)
    own, cuts = [f"s{i}" for i in range(count)], np.cumsum(rng.uniform(0.5, 1.5, count - 1)) - 1.2
    if kind in GENERAL:
        total = " + ".join(f"tanh({parent})" for parent in names(values)) or "0"
        row = {key: text.format(t=total) for key, text in GENERAL[kind][0].items()}
        return ContinuousNode(name, kind, [row], parents=names(values))
    if kind == "bell":
        numbers = rng.uniform(-1, 1, rows), rng.uniform(0.6, 1.5, rows)
        weights = rng.uniform(-0.8, 0.8, (rows, len(values)))
        return GaussianNode(name, *numbers, weights=weights, parents=names([*values, *states]))
    if kind == "table":
        return DiscreteNode(name, own, rng.dirichlet([1] * count, rows), parents=names(states))
    if kind == "threshold":
        return ThresholdNode(name, own, cuts.tolist(), parents=names(values[:1]))
    if kind == "gate":

        def effects(number):
            return tuple(map(tuple, rng.dirichlet([1] * count, number).tolist()))

        causes = tuple(effects(len(node.states)) for node in states)
        gate = NoisyMax(causes, effects(1)[0], tuple(rng.permutation(count).tolist()))
        return GateNode(name, own, gate, parents=names(states))
    parents = [[*values, *states][i] for i in rng.permutation(len(values) + len(states))]
    shape = (count,) if kind == "softmax" else ()
    weights = [
        rng.uniform(-1.2, 1.2, shape if p.is_continuous else (len(p.states), *shape)).tolist()
        for p in parents
    ]
    intercept, cuts = rng.uniform(-1, 1, shape).tolist(), () if shape else cuts.tolist()
    return LogisticNode(name, own, intercept, weights, cuts, kind, parents=names(parents))


def random_findings(rng, network, most=3):
    findings = []
    for index in rng.permutation(len(network))[: rng.integers(0, most + 1)]:
        node, way = network.nodes[index], rng.integers(4)
        if node.is_continuous:
            place = float(
                rng.uniform(0.3, 0.9) if isinstance(node, ContinuousNode) else rng.normal()
            )
            ranges = Interval(node.name, place), Interval(node.name, place - 1, place + 0.5)
            findings.append(ranges[way] if way < 2 else ValueIs(node.name, place))
        elif way == 0:
            weights = rng.uniform(0.1, 1, len(node.states)).tolist()
            findings.append(Likelihood(node.name, tuple(zip(node.states, weights, strict=True))))
        else:
            state = str(rng.choice(node.states))
            ruled_out = StateIn(node.name, (state,), excluded=True)
            findings.append(ruled_out if way == 1 else StateIs(node.name, state))
    return findings


LAWS = {
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "beta": lambda alpha, beta: stats.beta(alpha, beta),
    "student_t": lambda df, location, scale: stats.t(df, location, scale),
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
}
_GRADED = [0, 1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.4, 0.7, 1]
_POSITIVE = [*_GRADED, 1.5, 2.2, 3, 4.5, 6.5, 9, 12, 16, 23, 32, 45, 64, 100]
_NEAR = [0.75, 1.5, 2.25, 3, 4.5, 6, 7.5, 9.5, 12, 16]


class FamilyOracle(GridOracle):
    """For the networks of `hard_hybrids`. Another `stretch` gives a grid that shows its error.

    It takes no reading of a uniform node.
    """

    def __init__(self, network, findings=(), stretch=1.0):
        self.levels = {n.name: n for n in network if isinstance(n, DisplayNode)}
        self.stretch = stretch
        breaks = {node.parents[0]: node.edges[1:-1] for node in self.levels.values()}
        super().__init__(Network(n for n in network if n.name not in self.levels), findings, breaks)

    def _ends(self, node):
        family = getattr(node, "family", None)
        if family == "beta":
            return np.array(_GRADED) ** self.stretch
        far = [22, 32, 50, 100, 300, 1e3] if self._has_heavy_tails(node) else []
        ends = np.array([0, *_NEAR, *far]) * self.stretch
        if family in ("lognormal", "gamma", "exponential"):
            return np.array(_POSITIVE) * self.stretch
        if family == "uniform":
            return np.linspace(-4, 4.5, 24) * self.stretch
        return np.array([-1, *ends] if family == "truncated_normal" else [*-ends, *ends])

    def _has_heavy_tails(self, node):
        if isinstance(node, GaussianNode):
            return any(self._has_heavy_tails(self.nodes[name]) for name in node.parents)
        return getattr(node, "family", None) in ("student_t", "exponential", "gamma", "lognormal")

    def _table(self, node):
        if not isinstance(node, ContinuousNode):
            table, widths = super()._table(node), self.widths[node.name]
            if isinstance(node, GaussianNode) and len(widths) > 1:
                # Far out in a parent's heavy tail the panels are too wide for a bell.
                table = table + 1e-300
                table /= (table @ widths)[..., None]
            return table
        switches = [name for name in node.parents if not self.nodes[name].is_continuous]
        causes = node.parents[len(switches) :]
        *given, own = np.ix_(*(self.places[name] for name in (*causes, node.name)))
        names = dict(zip(causes, given, strict=True))
        shape = [len(self.places[name]) for name in (*node.parents, node.name)]
        rows = []
        for row in node.rows:
            values = {key: _value(ast.parse(t, mode="eval").body, names) for key, t in row.items()}
            if node.family == "uniform":
                heights = self._uniform(node.name, **values)
            elif node.family == "truncated_normal":
                law = stats.norm(values["mean"], values["sd"])
                heights = law.pdf(own) * (own > values["low"]) / law.sf(values["low"])
            elif node.family == "lognormal":
                heights = stats.norm.pdf(np.log(own), values["mu"], values["sigma"]) / own
            else:
                heights = LAWS[node.family](**values).pdf(own)
            rows.append(np.broadcast_to(heights, shape[len(switches) :]))
        return np.reshape(rows, shape)

    def _uniform(self, name, low, high):
        """Its ends move, so each point weighs what its Lagrange polynomial holds between them."""
        places, widths = (each[name].reshape(-1, 9) for each in (self.places, self.widths))
        basis = np.linalg.inv(legendre.legvander(special.roots_legendre(9)[0], 8))
        middles, halves = places[:, 4], widths.sum(axis=1) / 2

        def below(end):
            return legendre.legvander(np.clip((end - middles) / halves, -1, 1), 9)

        held = (below(high) - below(low)) @ legendre.legint(basis) * halves[:, None] / widths
        return held.reshape(*held.shape[:-2], -1) / (high - low)

    def numbers(self, name):
        if name not in self.levels:
            return super().numbers(name)
        (parent,), edges = self.levels[name].parents, self.levels[name].edges
        bands = np.searchsorted(edges[1:-1], self.places[parent], side="right")
        return np.bincount(bands, self.table(parent), len(edges) - 1)


def _value(tree, names):
    match tree:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, names)
        case ast.Call(ast.Name(function), [operand]):
            return getattr(np, function)(_value(operand, names))
    kinds = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
    return kinds[type(tree.op)](_value(tree.left, names), _value(tree.right, names))


def ranges_oracle(network, ranges, points=48):
    """Every node's numbers under three ranges, from the dense covariance of each combination."""
    discrete = [n for n in network if isinstance(n, DiscreteNode)]
    names = [name for name in network.ordered() if network[name].is_continuous]
    cut, (nodes, weights) = [names.index(f.node) for f in ranges], special.roots_legendre(points)
    sums = {node.name: np.zeros(len(node.state_names) or 2) for node in network}
    for states in itertools.product(*(range(len(node.states)) for node in discrete)):
        given = {node.name: state for node, state in zip(discrete, states, strict=True)}

        def row(node, given=given):
            switches = [name for name in node.parents if name in given]
            sizes = [len(network[name].states) for name in switches]
            return np.ravel_multi_index([given[name] for name in switches], sizes) if sizes else 0

        rest, intercepts, variances = np.eye(len(names)), *np.zeros((2, len(names)))
        for i, node in enumerate(network[name] for name in names):
            rest[i, [names.index(p) for p in node.parents if p in names]] = -node.weights[row(node)]
            intercepts[i], variances[i] = node.intercepts[row(node)], node.variances[row(node)]
        spread = np.linalg.inv(rest)
        mean, covariance = spread @ intercepts, spread * variances @ spread.T
        inner = covariance[np.ix_(cut, cut)]
        slopes = np.linalg.solve(inner, covariance[cut]).T
        left = np.diag(covariance - slopes @ covariance[cut]).clip(1e-300)
        axes = []
        for i, finding in zip(cut, ranges, strict=True):
            shown = (n for n in network if isinstance(n, DisplayNode) and names[i] in n.parents)
            reach = mean[i] + math.sqrt(covariance[i, i]) * np.array([-9.0, 9.0])
            ends = [*reach, *(edge for node in shown for edge in node.edges[1:-1])]
            ends = np.unique(np.clip(ends, finding.low, finding.high))
            halves = np.diff(ends)[:, None] / 2
            axes.append((ends[:-1, None] + halves * (nodes + 1) - mean[i], halves * weights))
        offsets = np.stack(np.meshgrid(*(a[0] for a in axes), indexing="ij"), -1).reshape(-1, 3)
        shares = np.einsum("i,j,k->ijk", *(a[1].ravel() for a in axes)).ravel()
        shares *= stats.multivariate_normal(cov=inner).pdf(offsets)
        shares *= math.prod(node.table[row(node), given[node.name]] for node in discrete)
        for node in network:
            if node.name in given:
                sums[node.name][given[node.name]] += shares.sum()
                continue
            i = names.index(node.name if node.is_continuous else node.parents[0])
            centres = mean[i] + offsets @ slopes[i]
            if node.is_continuous:
                sums[node.name] += shares @ centres, shares @ (centres**2 + left[i])
            else:
                scores = (np.array(node.edges)[:, None] - centres) / math.sqrt(left[i])
                sums[node.name] += np.diff(special.ndtr(scores) @ shares)
    found = {name: each / sums[discrete[0].name].sum() for name, each in sums.items()}
    for name in names:
        found[name][1] -= found[name][0] ** 2
    return found
