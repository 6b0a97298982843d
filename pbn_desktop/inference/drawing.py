"""Drawing weighted cases of the discrete nodes: likelihood weighting that looks one step ahead.

Every factor is applied when the last of its unobserved nodes is drawn. So a node is drawn from its
own table times those of the observed children that it completes, and does not run blindly into a
finding just below it. The case's weight takes the total of that product.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..model.numbers import Floats
from ..model.progress import checkpoint
from .discrete.arithmetic import Factor
from .evidence import Evidence
from .logarithms import log
from .memory import SolverMemory

# How many numbers are worked on at a time.
_CHUNK_CELLS = 2**19


class WeightedCases:
    """Nodes above the evidence are drawn at once. The rest weigh nothing, and wait until asked for.

    `guides` are likelihoods that steer the draws but are left out of `log_weights`, which is thus
    the prior probability of a case and its discrete findings over the chance of drawing it.
    """

    def __init__(
        self,
        memory: SolverMemory,
        evidence: Evidence,
        guides: Sequence[Factor],
        count: int,
        seed: int,
    ) -> None:
        self._memory, self._fixed, self.count, self._seed = memory, evidence.states, count, seed
        self._drawn: dict[str, np.ndarray] = {}
        self.log_weights = np.full(count, evidence.log_scale)
        # No reading is weighed here, so none counts as a density or has anything to warn of.
        self.densities = np.zeros(count, dtype=np.intp)
        self.warnings: list[str] = []
        names = self._waiting(evidence.nodes)
        factors = memory.factors(names, evidence)
        rank = {name: index for index, name in enumerate(names)}
        completed: dict[str, list[Factor]] = {name: [] for name in names}
        for factor in (*factors, *guides):
            if factor.scope:
                completed[max(factor.scope, key=rank.__getitem__)].append(factor)
            else:
                self.log_weights += _logs(factor)
        for index, name in enumerate(names):
            checkpoint(index / len(names))
            if name not in self._fixed:
                self.log_weights += self._draw(name, completed[name])
        for guide in guides:
            logs = guide.values[tuple(self.of(guide.scope))]
            self.log_weights -= np.where(logs > -np.inf, logs, 0.0)

    def of(self, names: Sequence[str]) -> list[np.ndarray]:
        """The state of each unobserved node in every case."""
        if not all(name in self._drawn for name in names):
            for name in self._waiting(names):
                if name not in self._fixed:
                    self._draw(name, [self._memory.sliced_table(name, self._fixed)])
        return [self._drawn[name] for name in names]

    def random(self, stream: str) -> "np.random.Generator":
        """Each node has a stream of its own, so that the order of asking changes nothing."""
        return np.random.default_rng([self._seed, *stream.encode()])

    def _waiting(self, names: Iterable[str]) -> list[str]:
        network = self._memory.network
        return network.ordered(
            (network.ancestors(names) & self._memory.sizes.keys()) - self._drawn.keys()
        )

    def _draw(self, name: str, factors: Sequence[Factor]) -> Floats:
        """Draw in proportion to the factors' product, and return the logarithms of its totals."""
        size = self._memory.sizes[name]
        tables = [np.moveaxis(_logs(factor), factor.scope.index(name), 0) for factor in factors]
        given = [[self._drawn[n] for n in factor.scope if n != name] for factor in factors]
        uniforms = self.random(name).random(self.count)
        states, totals = np.empty(self.count, np.min_scalar_type(size)), np.empty(self.count)
        stride = max(_CHUNK_CELLS // size, 1)
        for start in range(0, self.count, stride):
            checkpoint()
            some = slice(start, start + stride)
            logs = np.zeros((size, len(uniforms[some])))
            for table, others in zip(tables, given, strict=True):
                cells: tuple[Any, ...] = (..., *(other[some] for other in others))
                logs += table[cells].reshape(size, -1)
            peaks = logs.max(axis=0)
            running = np.exp(logs - np.where(peaks > -np.inf, peaks, 0.0)).cumsum(axis=0)
            # The mark is above 0 and at most the total, so no state of probability 0 is drawn.
            states[some] = (running < (1 - uniforms[some]) * running[-1]).sum(axis=0)
            totals[some] = peaks + log(running[-1])
        self._drawn[name] = states
        return totals


def _logs(factor: Factor) -> Floats:
    return factor.values if factor.is_logarithmic else log(factor.values)
