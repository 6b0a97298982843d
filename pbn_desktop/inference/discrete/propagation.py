"""Shafer-Shenoy propagation: messages up the tree, and down again to the tables wanted.

The message down to a step is the product of everything outside it, so nothing is ever divided.
A run can start from the messages of an earlier one, and then redoes only those that lie above a
factor, a finding or a step that has changed.
"""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, compress, count
from operator import is_not

import numpy as np

from ...model.numbers import Floats
from ...model.progress import checkpoint
from ..logarithms import log
from .arithmetic import MAX_EXPONENT, Arithmetic, Factor, Logarithmic, Plain, Scaled, TooWide
from .plan import Contraction, Plan, Shape

_PLAIN, _LOGARITHMIC = Plain(), Logarithmic()


@dataclass(frozen=True, eq=False)
class Messages:
    """What went up the tree, by step. It is never changed, so threads may share it."""

    plan: Plan
    arithmetic: Arithmetic
    factors: Sequence[Factor] = ()
    weights: Mapping[str, Factor] = field(default_factory=dict)
    # The leaves' tables, before and after the findings are weighed in.
    products: dict[Contraction, Scaled] = field(default_factory=dict)
    tables: dict[Contraction, Scaled] = field(default_factory=dict)
    sent: dict[Contraction, Scaled] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Propagated:
    """The product's total and, unless that is 0, the tables that were wanted."""

    log_mass: float
    messages: Messages | None = None
    # Flattened, and each on a scale of its own.
    output: Sequence[Floats] = ()

    def flat_probabilities(self) -> list[Floats]:
        lengths = list(map(len, self.output))
        if not lengths:
            return []
        bounds, values = list(accumulate(lengths, initial=0)), np.concatenate(self.output)
        starts, counts = np.array(bounds[:-1]), np.array(lengths)
        if self._messages.arithmetic is not _PLAIN:
            values = np.exp(values - np.maximum.reduceat(values, starts).repeat(counts))
        values /= np.add.reduceat(values, starts).repeat(counts)
        return list(map(values.__getitem__, map(slice, bounds, bounds[1:])))

    def log_probabilities(self, index: int) -> Floats:
        plan, values = self._messages.plan, self.output[index]
        values = values.reshape([plan.sizes[name] for name in plan.wanted[index]])
        if self._messages.arithmetic is _PLAIN:
            shares = values / values.sum()
            if ((shares > 1e-300) | (values == 0)).all():
                return np.asarray(log(shares))
            values = log(values)
        logs = values - values.max()
        return np.asarray(logs - math.log(np.exp(logs).sum()))

    @property
    def _messages(self) -> Messages:
        assert self.messages is not None
        return self.messages


def propagate(
    plan: Plan,
    factors: Sequence[Factor],
    weights: Mapping[str, Factor] | None = None,
    earlier: Propagated | None = None,
    outdated: Sequence[int] | None = None,
) -> Propagated:
    """`weights` are further factors, each on one variable, that the plan need not know of.

    If `outdated` is given, all other wanted tables are known to be as they were `earlier`.
    """

    def run(arithmetic: Arithmetic) -> Propagated:
        start, output = (earlier.messages, list(earlier.output)) if earlier else (None, [])
        if start is None or start.arithmetic is not arithmetic:
            start, output = Messages(plan, arithmetic), []
        messages = _collect(plan, start, factors, weights or {})
        totals = map(messages.sent.__getitem__, plan.roots)
        log_mass = math.fsum([arithmetic.log_of(v.item()) + scale for v, _, scale in totals])
        if log_mass == -math.inf:
            return Propagated(log_mass, messages)
        if output and outdated is not None and start.plan.wanted == plan.wanted:
            visited = plan.with_consumers(map(plan.table_homes.__getitem__, outdated))
        else:
            visited, output = plan.needed, [np.empty(0)] * len(plan.wanted)
        _distribute(messages, visited, output)
        return Propagated(log_mass, messages, output)

    try:
        return run(_PLAIN)
    except TooWide:
        return run(_LOGARITHMIC)


def _collect(
    plan: Plan, start: Messages, factors: Sequence[Factor], weights: Mapping[str, Factor]
) -> Messages:
    arithmetic, steps = start.arithmetic, plan.steps.values()
    products, tables, sent = kept = dict(start.products), dict(start.tables), dict(start.sent)
    stale: list[Contraction | None] = []
    if start.plan is not plan:
        for step in sent.keys() - steps:
            for by_step in kept:
                by_step.pop(step, None)
        stale += steps - sent.keys()
    order: Iterable[Contraction] = steps
    if sent:
        for source in compress(count(), map(is_not, factors, start.factors)):
            stale.append(plan.factor_homes[source])
            products.pop(plan.factor_homes[source], None)
        before = {(n, f, start.plan.variable_homes[n]) for n, f in start.weights.items()}
        after = {(n, f, plan.variable_homes[n]) for n, f in weights.items()}
        stale += [step for _, _, step in before ^ after]
        order = filter(plan.with_consumers(stale).__contains__, steps)
    weighed: dict[Contraction, list[Scaled]] = {}
    for name, factor in weights.items():
        step = plan.variable_homes[name]
        values, exponent, scale = arithmetic.enter(factor)
        shape = (-1,) + (1,) * (len(step.scope) - 1 - step.scope.index(name))
        weighed.setdefault(step, []).append((values.reshape(shape), exponent, scale))

    product = arithmetic.product
    for step in order:
        checkpoint()
        if step.parts:
            left, left_exponent, left_scale = sent[step.parts[0]]
            right, right_exponent, right_scale = sent[step.parts[1]]
            values = product(left, right)
            exponent, scale = left_exponent + right_exponent, left_scale + right_scale
        else:
            table = products.get(step)
            if table is None:
                products[step] = table = _leaf_product(arithmetic, step, factors)
            if step in weighed:
                table = _multiplied(arithmetic, table, weighed[step])
            values, exponent, scale = tables[step] = table
            if step.growth:
                values = arithmetic.row_sums(values.reshape(step.made_shape))
        exponent += step.growth
        if exponent > MAX_EXPONENT:
            values, exponent, scale = arithmetic.centred(values, scale)
        if turn := step.turn:
            values = values.reshape(turn.shape).transpose(turn.axes)
        sent[step] = values.reshape(step.message_shape), exponent, scale
    return Messages(plan, arithmetic, factors, weights, products, tables, sent)


def _leaf_product(arithmetic: Arithmetic, step: Contraction, factors: Sequence[Factor]) -> Scaled:
    placed = []
    for source, axes, shape in step.factors:
        values, exponent, scale = arithmetic.enter(factors[source])
        placed.append((values.transpose(axes).reshape(shape), exponent, scale))
    first = placed.pop() if placed else (np.array(arithmetic.one), 0, 0.0)
    values, exponent, scale = _multiplied(arithmetic, first, placed)
    if values.shape != step.shape:
        values = np.broadcast_to(values, step.shape)
    return np.asarray(values, order="C"), exponent, scale


def _multiplied(arithmetic: Arithmetic, first: Scaled, others: Iterable[Scaled]) -> Scaled:
    values, exponent, scale = first
    for other, other_exponent, other_scale in others:
        values = arithmetic.multiply(values, other)
        exponent, scale = exponent + other_exponent, scale + other_scale
        if exponent > MAX_EXPONENT:
            values, exponent, scale = arithmetic.centred(values, scale)
    return values, exponent, scale


def _distribute(messages: Messages, visited: Container[Contraction], output: list[Floats]) -> None:
    plan, arithmetic, sent = messages.plan, messages.arithmetic, messages.sent
    multiply, product, readings = arithmetic.multiply, arithmetic.product, plan.readings
    one: Floats = np.array([[[arithmetic.one]]])
    pending = [(root, one, 0) for root in plan.roots if root in visited]
    while pending:
        checkpoint()
        step, outside, exponent = pending.pop()
        if exponent > MAX_EXPONENT:
            outside, exponent, _ = arithmetic.centred(outside, 0.0)
        read = readings.get(step)
        if read and read.kept:
            arithmetic.read(multiply(outside, sent[step][0]), read.kept, output)
        if turn := step.turn:
            outside = outside.reshape(turn.turned_shape).transpose(turn.inverse)
        if step.parts:
            outside, (left, right) = outside.reshape(step.made_shape), step.parts
            exponent += step.growth
            if left in visited:
                other, other_exponent, _ = sent[right]
                pending.append((left, product(outside, other.mT), exponent + other_exponent))
            if right in visited:
                other, other_exponent, _ = sent[left]
                pending.append((right, product(other.mT, outside), exponent + other_exponent))
        elif read and read.summed:
            table = messages.tables[step][0].reshape(step.made_shape)
            arithmetic.read(arithmetic.weighed_sum(outside.ravel(), table), read.summed, output)
        if read and read.joints:
            _read_joints(messages, step, outside, read.joints, output)


def _read_joints(
    messages: Messages,
    step: Contraction,
    outside: Floats,
    joints: Iterable[tuple[int, Shape]],
    output: list[Floats],
) -> None:
    arithmetic = messages.arithmetic
    inside = (messages.sent if step.parts else messages.tables)[step][0]
    if step.parts and (turn := step.turn):
        inside = inside.reshape(turn.turned_shape).transpose(turn.inverse)
    belief = arithmetic.multiply(inside.reshape(outside.size, -1), outside.reshape(-1, 1))
    for number, axes in joints:
        others = [axis for axis in range(len(step.shape)) if axis not in axes]
        turned = belief.reshape(step.shape).transpose([*axes, *others])
        rows = math.prod(turned.shape[: len(axes)])
        output[number] = arithmetic.row_sums(turned.reshape(rows, -1))
