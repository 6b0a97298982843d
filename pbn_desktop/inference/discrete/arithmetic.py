"""The two ways of multiplying and summing tables: plainly, or in logarithms.

Matrix products do not report underflow reliably, so plain arithmetic rules it out beforehand.
Every table carries an *exponent* e: its entries are 0 or lie within 2^-e to 2^e. Exponents add
under multiplication. One that passes `MAX_EXPONENT` is measured afresh and the table is centred
on 1; if the entries really lie that far apart, `TooWide` sends the work to logarithms.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, repeat

import numpy as np

from ...model.numbers import Floats
from ...model.progress import checkpoint
from ..logarithms import log, log_sum
from .plan import AxisReading, Scope

# Two such tables, multiplied and summed over any array that fits in memory, stay normal floats.
MAX_EXPONENT = 480
_LOG_TWO = math.log(2)
_ONES = np.ones(4096)
_ONE_BIT = np.uint64(1)

# Values, their exponent, and the logarithm of what they have been divided by.
Scaled = tuple[Floats, int, float]


class TooWide(ArithmeticError):
    """The entries of a table differ by more than plain arithmetic can safely hold."""


@dataclass(frozen=True, eq=False)
class Factor:
    scope: Scope
    values: Floats
    is_logarithmic: bool = False
    # For plain values that have been measured already, or are part of a table that has.
    known_exponent: int | None = None

    @cached_property
    def exponent(self) -> int:
        if self.known_exponent is not None:
            return self.known_exponent
        least, greatest = _exponents(self.values)
        return max(-least, greatest)

    @cached_property
    def scaled(self) -> Scaled:
        values = self.values
        if not self.is_logarithmic:
            fits = self.exponent <= MAX_EXPONENT
            return (values, self.exponent, 0.0) if fits else Plain.centred(values, 0.0)
        possible = values[values > -math.inf]
        least, greatest = (possible.min(), possible.max()) if possible.size else (0.0, 0.0)
        if greatest - least > 2 * (MAX_EXPONENT - 1) * _LOG_TWO:
            raise TooWide
        middle = float(least / 2 + greatest / 2)
        return np.asarray(np.exp(values - middle)), int((greatest - middle) / _LOG_TWO) + 1, middle


class Plain:
    one = 1.0
    multiply: np.ufunc = np.multiply

    def enter(self, factor: Factor) -> Scaled:
        exponent = factor.known_exponent
        if exponent is not None and exponent <= MAX_EXPONENT:
            return factor.values, exponent, 0.0
        return factor.scaled

    @staticmethod
    def centred(values: Floats, log_scale: float) -> Scaled:
        least, greatest = _exponents(values)
        middle = max((least + greatest) // 2, -1000)
        exponent = max(greatest - middle, middle - least)
        if exponent > MAX_EXPONENT:
            raise TooWide
        # A power of two changes no digit.
        return np.asarray(values * 2.0**-middle), exponent, log_scale + middle * _LOG_TWO

    def product(self, left: Floats, right: Floats) -> Floats:
        """Of two stacks of matrices."""
        return left * right if left.shape[2] == 1 else left @ right

    def row_sums(self, matrix: Floats) -> Floats:
        return matrix.dot(_ones(matrix.shape[1]))  # type: ignore[no-any-return]

    def weighed_sum(self, weights: Floats, rows: Floats) -> Floats:
        return weights.dot(rows)  # type: ignore[no-any-return]

    def read(self, table: Floats, axes: Iterable[AxisReading], output: list[Floats]) -> None:
        """Marginals of single axes. The table is summed from the front, and so never turned."""
        for number, rows, after in axes:
            table = _ones(rows).dot(table.reshape(rows, -1)) if rows > 1 else table.ravel()
            output[number] = table.reshape(-1, after).dot(_ones(after)) if after > 1 else table

    def log_of(self, value: float) -> float:
        return math.log(value) if value > 0 else -math.inf


class Logarithmic:
    one = 0.0
    multiply: np.ufunc = np.add

    def enter(self, factor: Factor) -> Scaled:
        return factor.values if factor.is_logarithmic else log(factor.values), 0, 0.0

    def centred(self, values: Floats, log_scale: float) -> Scaled:
        return values, 0, log_scale

    def product(self, left: Floats, right: Floats) -> Floats:
        (batch, rows, terms), columns = left.shape, right.shape[2]
        total = np.full((batch, rows, columns), -np.inf)
        # A few terms at a time, so as to stay within the memory of the plan.
        stride = max(max(left.size, right.size, 4096) // total.size, 1)
        for start in range(0, terms, stride):
            checkpoint()
            some = slice(start, start + stride)
            logs = left[:, :, some, None] + right[:, None, some, :]
            np.logaddexp(total, logs[:, :, 0] if stride == 1 else log_sum(logs, 2), out=total)
        return total

    def row_sums(self, matrix: Floats) -> Floats:
        return log_sum(matrix, 1)

    def weighed_sum(self, weights: Floats, rows: Floats) -> Floats:
        return log_sum(weights[:, None] + rows, 0)

    def read(self, table: Floats, axes: Iterable[AxisReading], output: list[Floats]) -> None:
        for number, rows, after in axes:
            table = log_sum(table.reshape(rows, -1), 0)
            output[number] = log_sum(table.reshape(-1, after), 1)

    def log_of(self, value: float) -> float:
        return value


Arithmetic = Plain | Logarithmic


def _exponents(values: Floats) -> tuple[int, int]:
    """Powers of two below the least positive entry and above the greatest."""
    # Floats that are not negative sort as their bits do, and 0 less one wraps round to the top.
    flat = values.ravel("K")
    greatest = float(flat[flat.argmax()])
    if greatest == 0:
        return 0, 0
    bits = flat.view(np.uint64) - _ONE_BIT
    stored = (int(bits[bits.argmin()]) + 1) >> 52
    return stored - 1023 if stored else -1074, math.frexp(greatest)[1]


def measured(scopes: Sequence[Scope], tables: Sequence[Floats]) -> list[Factor]:
    """Tables of probabilities as factors, with their exponents found in one pass."""
    if not tables:
        return []
    bits = np.concatenate(tables, axis=None).view(np.uint64)
    bits -= _ONE_BIT
    starts = list(accumulate([table.size for table in tables[:-1]], initial=0))
    stored = [(least + 1) >> 52 for least in np.minimum.reduceat(bits, starts).tolist()]
    exponents = [max(1023 - each, 1) if each else 1074 for each in stored]
    return list(map(Factor, scopes, tables, repeat(False), exponents))


@lru_cache(maxsize=1024)
def _ones(count: int) -> Floats:
    return _ONES[:count] if count <= len(_ONES) else np.broadcast_to(1.0, count)
