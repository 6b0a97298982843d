"""Blocks: the groups of continuous nodes that stay dependent once the discrete ones are known."""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...model.network import Network, closure
from ...model.nodes import GaussianNode, ThresholdNode
from ...model.numbers import Floats, Indices
from ..discrete.arithmetic import Factor
from ..discrete.plan import Scope
from ..evidence import WHOLE_LINE, Evidence, Span
from ..grouping import group_rows
from ..logarithms import log_normalised, log_sum
from ..responses import ResponseNode, band
from . import intervals
from .arc_reversal import Conditioned, Regression, condition, spreads, square_root
from .mixture import Components, Mixture

Streams = Callable[[str], "np.random.Generator"]

# A block with a threshold or logistic node and more combinations than this is sampled.
MAX_RESPONSE_COMBINATIONS = 2**17


def split_blocks(
    network: Network, continuous: Sequence[str], observed: Container[str], together: Scope = ()
) -> list[Scope]:
    """Group the nodes, keeping their order. A reading cuts a node off from its children."""
    links: dict[str, list[str]] = {name: [] for name in continuous}
    pairs = [(p, name) for name in continuous for p in network.continuous_parents(name)]
    for one, other in [*pairs, *((name, together[0]) for name in together)]:
        if one in links and one not in observed:
            links[one].append(other)
            links[other].append(one)
    blocks: dict[str, list[str]] = {}
    first_of: dict[str, str] = {}
    for name in continuous:
        if name not in first_of:
            first_of |= dict.fromkeys(closure([name], links.__getitem__), name)
        blocks.setdefault(first_of[name], []).append(name)
    return [tuple(members) for members in blocks.values()]


def block_groups(
    network: Network, evidence: Evidence, asked: Sequence[str] = (), together: Scope = ()
) -> list[Scope]:
    """The blocks above the continuous evidence, the response nodes and the nodes `asked`."""
    named = [*asked, *evidence.values, *evidence.spans, *evidence.responses]
    above = closure(named, network.continuous_parents)
    return split_blocks(network, network.ordered(above), evidence.values, together)


def target_group(network: Network, evidence: Evidence, asked: Sequence[str]) -> tuple[str, ...]:
    """The one block that holds all the unobserved nodes of `asked`."""
    targets = tuple(name for name in asked if name not in evidence.values)
    # With nothing left to integrate, any one of the observed nodes makes a block.
    anchor = (targets or asked)[0]
    return next(g for g in block_groups(network, evidence, asked, targets) if anchor in g)


def regression(
    network: Network, node: GaussianNode, rows: Indices, readings: Mapping[str, Floats | float]
) -> Regression:
    """The node in each of `rows`, with its observed parents substituted."""
    intercept, slopes = node.intercepts[rows], {}
    magnitude = np.abs(intercept)
    for parent, weights in zip(network.continuous_parents(node.name), node.weights.T, strict=True):
        if parent in readings:
            term = weights[rows] * readings[parent]
            intercept, magnitude = intercept + term, magnitude + np.abs(term)
        else:
            slopes[parent] = weights[rows]
    return Regression(intercept, slopes, node.variances[rows], magnitude)


class Block:
    """One block under given evidence, for every combination of its unobserved discrete parents.

    Making one costs nothing in proportion to its size, so `cells` can be checked first.
    """

    is_gaussian = True
    # In a block for drawn cases, the combination of each.
    rows: Indices

    def __init__(
        self,
        network: Network,
        members: tuple[str, ...],
        evidence: Evidence,
        variant: int,
        targets: Sequence[str] = (),
    ) -> None:
        self._network, self._evidence, self._variant = network, evidence, variant
        self.members, self._targets = members, targets
        self.responses: list[ResponseNode] = []
        parents = [parent for name in members for parent in network.discrete_parents(name)]
        ranged: Container[str] = evidence.spans
        if evidence.responses:
            nodes = (network[name] for name in members)
            self.responses = [node for node in nodes if isinstance(node, ResponseNode)]
            parents += [node.name for node in self.responses]
            cut = {node.parents[0] for node in self.responses if isinstance(node, ThresholdNode)}
            ranged = {*evidence.spans, *cut.difference(evidence.values)}
        self.scope = tuple(dict.fromkeys(p for p in parents if p not in evidence.states))
        self.shape = tuple(len(network.states(name)) for name in self.scope)
        # A target goes last, because only the last interval keeps a smooth density.
        bounded = (name for name in members if name in ranged)
        self.bounded = tuple(sorted(bounded, key=lambda name: name in targets))
        self._head = tuple(dict.fromkeys([*self.bounded, *targets]))
        self._spans = [evidence.spans.get(name, (WHOLE_LINE,)) for name in self.bounded]
        # How many ways there are to choose one span of each bounded node.
        self._boxes = math.prod(map(len, self._spans))

    @property
    def is_exact(self) -> bool:
        return len(self.bounded) <= 1

    @property
    def is_sampled(self) -> bool:
        return False

    @property
    def is_costly(self) -> bool:
        """Whether it takes seconds to solve."""
        return False

    @property
    def reads_every_member(self) -> bool:
        """Whether `mixtures` serves."""
        return self.is_gaussian and self.is_exact

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    @property
    def combinations(self) -> int:
        return math.prod(self.shape)

    @property
    def _integrals(self) -> int:
        return self.combinations * self._boxes

    @property
    def components(self) -> int:
        return self.combinations * intervals.piece_count(self._spans)

    @cached_property
    def cells(self) -> int:
        """About how many floats the work takes."""
        per_component = (len(self._head) + 2) ** 2 + (20 if self.bounded else 0)
        return 16 * self.combinations * len(self.members) + self.components * per_component

    @property
    def kept_cells(self) -> int:
        """About how many floats it holds on to."""
        return self.cells

    def require_few_combinations(self) -> None:
        """For a Gaussian block, memory is the only limit."""

    def stands_for(self, other: "Block") -> bool:
        """Whether its likelihood is the other's, which then need not be integrated too."""
        is_alike = self.members == other.members and type(self) is type(other)
        return is_alike and not other.is_exact and not self.is_sampled

    def replicated(self, replicate: int) -> "Block":
        """A block that draws samples of its own weighs them anew for each replicate."""
        return self

    def for_cases(self, states: Sequence[np.ndarray], count: int, random: Streams) -> "Block":
        """The block for drawn cases of its scope."""
        return CaseBlock(self, states, [random(n).random(count) for n in self.bounded[:-1]], count)

    def _states(self) -> np.ndarray:
        """By node of the scope, and combination."""
        return np.indices(self.shape).reshape(len(self.shape), self.combinations)

    @cached_property
    def _scope_states(self) -> dict[str, np.ndarray]:
        return dict(zip(self.scope, self._states(), strict=True))

    def _states_of(self, name: str) -> Indices:
        """A discrete node's state in each integral: each combination, and each choice of spans."""
        if name in self._scope_states:
            return np.asarray(self._scope_states[name].repeat(self._boxes))
        return np.full(self._integrals, self._evidence.states[name])

    def _given(self, node: ResponseNode) -> dict[str, np.ndarray]:
        """The states of its discrete parents in each integral, and the readings of the others."""
        values = self._evidence.values
        given = {name: np.array(values[name]) for name in node.parents if name in values}
        return given | {n: self._states_of(n) for n in self._network.discrete_parents(node.name)}

    def _limits(self, name: str) -> Span:
        """A bounded node's range in each integral: one of its spans, cut by its thresholds."""
        place = self.bounded.index(name)
        picks = np.indices([*map(len, self._spans)])[place].ravel()
        span = Span.stacked(self._spans[place]).take(np.tile(picks, self.combinations))
        for node in self.responses:
            if isinstance(node, ThresholdNode) and node.parents[0] == name:
                span = span.narrowed(band(node, self._states_of(node.name)))
        return span

    def _box_logs(self, without: str | None = None) -> Floats:
        """The logarithm of the weight that likelihoods give each choice of spans."""
        logs = np.zeros(1)
        for name in self.bounded:
            own = np.array(self._evidence.logs_of_spans(name)) * (name != without)
            logs = np.add.outer(logs, own).ravel()
        return logs

    def _uniforms(self) -> Floats | None:
        return None

    @cached_property
    def conditioned(self) -> Conditioned:
        states = dict(zip(self.scope, self._states(), strict=True))
        rows = {name: self._regression(name, states) for name in self.members}
        return condition(rows, self._evidence.values, self._head)

    def _rows(self, name: str, states: Mapping[str, np.ndarray]) -> Indices:
        """The node's row in each combination."""
        network, rows = self._network, np.zeros(self.combinations, dtype=np.intp)
        for parent in network.discrete_parents(name):
            state = states[parent] if parent in states else self._evidence.states[parent]
            rows = rows * len(network.states(parent)) + state
        return rows

    def _regression(self, name: str, states: Mapping[str, np.ndarray]) -> Regression:
        node = self._network[name]
        assert isinstance(node, GaussianNode)
        return regression(self._network, node, self._rows(name, states), self._evidence.values)

    @cached_property
    def _pieces(self) -> intervals.Pieces:
        mean, root = square_root(self.conditioned, len(self._head))
        rule = self._variant, self._uniforms(), len(self._targets)
        return intervals.cut(mean, root, self._spans, self._box_logs(), *rule)

    @cached_property
    def log_likelihood(self) -> Floats:
        """Of the block's evidence, for each combination."""
        logs = self.conditioned.log_likelihood
        return logs + log_sum(self._pieces.log_weights, 1) if self.bounded else logs

    @cached_property
    def likelihood(self) -> Factor:
        return Factor(self.scope, self.log_likelihood.reshape(self.shape), is_logarithmic=True)

    @property
    def density_counts(self) -> Indices:
        """How many readings count as densities, in each combination."""
        return self.conditioned.densities

    @cached_property
    def densities(self) -> tuple[int, np.ndarray | None]:
        """The fewest readings that count as densities, and each combination's excess if any."""
        counts = self.density_counts.reshape(self.shape)
        possible = self.likelihood.values > -np.inf
        found = counts[possible].tolist() or [0]
        least = min(found)
        return least, np.where(possible, counts - least, 0) if max(found) > least else None

    def mixtures(self, log_posterior: Floats) -> Iterable[tuple[str, Mixture | None]]:
        """Each unobserved member, given the posterior over `scope`, if `reads_every_member`.

        None stands for a node whose variance must be found by making it a target.
        """
        pieces = self._pieces
        logs = log_posterior.reshape(-1, 1) + log_normalised(pieces.log_weights)
        for name, spread in spreads(self.conditioned, len(self.bounded)).items():
            loadings = spread.loadings if self.bounded else 0.0
            fields = spread.mean[:, None], loadings, spread.variance[:, None]
            mixture = Mixture.of(logs, *fields, pieces.low, pieces.high)
            yield name, mixture if spread.reliable else None

    def joint(self, names: Sequence[str], log_posterior: Floats) -> Components:
        """The targets and any observed `names`, given a posterior whose last axes are `scope`."""
        pieces, cut = self._pieces, len(self.bounded)
        mean, root = square_root(self.conditioned, len(self._head))
        batch, count = pieces.low.shape
        centres = np.zeros((batch, count, len(names)))
        rows = np.zeros((batch, len(names), len(self._head)))
        for axis, name in enumerate(names):
            if name in self._evidence.values:
                centres[..., axis] = self._evidence.values[name]
            else:
                centres[..., axis] = mean[:, self._head.index(name), None]
                rows[:, axis] = root[:, self._head.index(name)]
        centres += pieces.points @ rows[:, :, : max(cut - 1, 0)].transpose(0, 2, 1)
        loadings = rows[:, :, cut - 1] if cut else np.zeros(rows.shape[:2])
        logs = log_posterior.reshape(-1, batch, 1) + log_normalised(pieces.log_weights)
        return Components(
            tuple(names),
            logs.reshape(len(logs), -1),
            centres.reshape(batch * count, len(names)),
            loadings.repeat(count, axis=0),
            rows[:, :, cut:].repeat(count, axis=0),
            pieces.low.ravel(),
            pieces.high.ravel(),
            resolves_target=pieces.resolves_target,
        )


class CaseBlock(Block):
    """A block for only those combinations that were drawn. `rows` gives each case's own.

    Under several interval findings, each case draws its noises at the quantiles `uniforms`.
    """

    def __init__(
        self, outline: Block, states: Sequence[np.ndarray], uniforms: Sequence[Floats], count: int
    ) -> None:
        super().__init__(outline._network, outline.members, outline._evidence, 0, outline._targets)
        self._drawn, self._quantiles = states, uniforms
        self.rows = self._firsts = np.arange(count)
        if not uniforms:
            self._firsts, self.rows = group_rows(count, states)

    @property
    def combinations(self) -> int:
        return len(self._firsts)

    @property
    def components(self) -> int:
        return self.combinations * math.prod(map(len, self._spans))

    def _states(self) -> np.ndarray:
        return np.array([column[self._firsts] for column in self._drawn], dtype=np.intp)

    def _uniforms(self) -> Floats | None:
        if not self._quantiles:
            return None
        return np.asarray(np.stack(self._quantiles, axis=1)[:, None].clip(1e-12, 1 - 1e-12))
