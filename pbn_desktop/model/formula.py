"""Arithmetic on nodes, such as `G*L` or `exp(0.1*X)`: parsed into a tree, never run as code."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import suggestion
from .numbers import Floats, exact_text
from .scanner import WORD, Scanner, quote_name, quote_state

# Bounds the depth of the tree, which is walked by recursion.
_MAX_OPERANDS = 120

_OPERATORS: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
# True is 1 and false is 0. Only formulas that define nodes have these (`logic`).
_TESTS: dict[str, Any] = {
    "=": lambda one, other: np.isclose(one, other, rtol=1e-12, atol=0),
    "!=": lambda one, other: ~np.isclose(one, other, rtol=1e-12, atol=0),
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}


def _log_gamma(value: float) -> float:
    return math.lgamma(value) if 0 < value < 1e300 else math.nan


FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs,
    "cos": np.cos,
    "exp": np.exp,
    "gammaln": np.frompyfunc(_log_gamma, 1, 1),
    "log": np.log,
    "log10": np.log10,
    "max": np.maximum,
    "min": np.minimum,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
}
# True with the probability that it is given. Only the formula of a table has it (`recipes`).
BERNOULLI = "Bernoulli"
_NEGATE = "negate"
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, _NEGATE: 3, "^": 4}
_PRECEDENCE |= dict.fromkeys([*_TESTS, "in", "not in"], 0) | {"not": -1, "and": -2, "or": -3}


@dataclass(frozen=True)
class Constant:
    value: float


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class StateName:
    """A state's name: the outcome of a table's formula, or what a parent is tested for."""

    name: str


@dataclass(frozen=True)
class Operation:
    operator: str
    operands: tuple["Formula", ...]


Formula = Constant | Variable | StateName | Operation


class FormulaReader:
    """Reads one formula at the scanner's place; `read_name` takes a node's name from it."""

    def __init__(self, scanner: Scanner, read_name: Callable[[], str]) -> None:
        self._scanner = scanner
        self._read_name = read_name
        self._operands = 0

    def read(self) -> Formula:
        formula = self._product()
        while sign := self._scanner.take("+", "-", "−"):
            formula = Operation("+" if sign == "+" else "-", (formula, self._product()))
        return formula

    def _product(self) -> Formula:
        formula = self._signed()
        while sign := self._scanner.take("*", "×", "·", "/", "÷"):
            formula = Operation("/" if sign in "/÷" else "*", (formula, self._signed()))
        return formula

    def _count_operand(self) -> None:
        self._operands += 1
        if self._operands > _MAX_OPERANDS:
            self._scanner.fail("This formula is too long.", self._scanner.start())

    def _signed(self) -> Formula:
        self._count_operand()
        if self._scanner.take("-", "−"):
            return Operation(_NEGATE, (self._signed(),))
        base = self._atom()
        return Operation("^", (base, self._signed())) if self._scanner.take("^", "**") else base

    def _atom(self) -> Formula:
        scanner = self._scanner
        if (number := scanner.take_number()) is not None:
            return Constant(number)
        if scanner.take("("):
            inner = self.read()
            scanner.expect(")")
            return inner
        start = scanner.start()
        word = scanner.take_pattern(WORD)
        if word is not None and scanner.sees("("):
            return self._call(word, start)
        scanner.position = start
        return Variable(self._read_name())

    def _call(self, word: str, start: int) -> Formula:
        scanner, name = self._scanner, "log" if word.lower() == "ln" else word.lower()
        if name not in FUNCTIONS:
            hint = suggestion(word, FUNCTIONS) or f" There are: {', '.join(FUNCTIONS)}."
            scanner.fail(f"There is no function “{word}”.{hint}", start, start + len(word))
        scanner.expect("(")
        operands = [self.read()]
        while scanner.take(","):
            operands.append(self.read())
        scanner.expect(")")
        while name in ("max", "min") and len(operands) > 2:
            operands[:2] = [Operation(name, tuple(operands[:2]))]
        if len(operands) != FUNCTIONS[name].nin:
            scanner.fail(f"{name} takes {FUNCTIONS[name].nin} value(s).", start)
        return Operation(name, tuple(operands))


def evaluate(formula: Formula, values: Mapping[str, Floats]) -> Floats:
    """The formula on arrays that broadcast together; NaN or infinite where it is undefined."""
    if isinstance(formula, Constant):
        return np.asarray(formula.value, dtype=np.float64)
    if not isinstance(formula, Operation):
        return values[formula.name]
    operands = [evaluate(operand, values) for operand in formula.operands]
    if formula.operator == _NEGATE:
        return -operands[0]
    if formula.operator == "if":
        return np.where(np.isnan(operands[0]), np.nan, np.where(operands[0] != 0, *operands[1:]))
    if formula.operator in _TESTS:
        is_undefined = np.isnan(operands[0]) | np.isnan(operands[-1])
        if formula.operator in ("and", "or"):
            # One side can settle it, as in `X > 0 and log(X) > 0`.
            first, last = ((abs(x) > 0) if formula.operator == "or" else x == 0 for x in operands)
            is_undefined = is_undefined & ~(first | last)
        return np.where(is_undefined, np.nan, _TESTS[formula.operator](*operands))
    with np.errstate(all="ignore"):
        function = _OPERATORS.get(formula.operator) or FUNCTIONS[formula.operator]
        return np.asarray(function(*operands), dtype=np.float64)


def variables(formula: Formula) -> tuple[str, ...]:
    """The names in the formula, once each, in the order written."""
    if isinstance(formula, Operation):
        return tuple(dict.fromkeys(n for part in formula.operands for n in variables(part)))
    return (formula.name,) if isinstance(formula, Variable) else ()


def functions(formula: Formula) -> set[str]:
    """The functions that the formula calls."""
    if not isinstance(formula, Operation):
        return set()
    return ({formula.operator} & {*FUNCTIONS, BERNOULLI}).union(*map(functions, formula.operands))


def renamed(formula: Formula, renames: Mapping[str, str]) -> Formula:
    return substituted(formula, {old: Variable(new) for old, new in renames.items()})


def substituted(formula: Formula, parts: Mapping[str, Formula]) -> Formula:
    if isinstance(formula, Operation):
        return Operation(formula.operator, tuple(substituted(f, parts) for f in formula.operands))
    return parts.get(formula.name, formula) if isinstance(formula, Variable) else formula


def divisors(formula: Formula) -> list[Formula]:
    """The parts whose vanishing may make the formula infinite."""
    if not isinstance(formula, Operation):
        return []
    found = [divisor for part in formula.operands for divisor in divisors(part)]
    first, last = formula.operands[0], formula.operands[-1]
    if formula.operator == "/":
        found.append(last)
    elif formula.operator in ("log", "log10") or (
        formula.operator == "^" and not (isinstance(last, Constant) and last.value >= 0)
    ):
        found.append(first)
    return [divisor for divisor in found if variables(divisor)]


def degree(formula: Formula, names: frozenset[str]) -> int | None:
    """The formula's degree as a polynomial in `names`, or None if it is not one."""
    if not isinstance(formula, Operation):
        return int(isinstance(formula, Variable) and formula.name in names)
    degrees = [d for part in formula.operands if (d := degree(part, names)) is not None]
    if len(degrees) < len(formula.operands):
        return None
    if not any(degrees) or formula.operator in ("+", "-", _NEGATE):
        return max(degrees)
    if formula.operator == "*" or (formula.operator == "/" and degrees[1] == 0):
        return sum(degrees)
    power = formula.operands[-1]
    if formula.operator == "^" and isinstance(power, Constant) and power.value.is_integer():
        return degrees[0] * int(power.value) if power.value >= 0 else None
    return None


def pieces(formula: Formula) -> list[str | Variable]:
    """The formula in reading order: punctuation and numbers as text, nodes as themselves."""
    if isinstance(formula, Constant):
        text = exact_text(formula.value)
        return [f"({text})" if formula.value < 0 else text]
    if isinstance(formula, StateName):
        return [_name_text(formula.name)]
    if isinstance(formula, Variable):
        return [formula]
    operator, operands = formula.operator, formula.operands
    if operator in ("in", "not in"):
        states = ", ".join(quote_state(s.name) for s in operands if isinstance(s, StateName))
        if len(operands) == 2:
            return [*pieces(operands[0]), f" {'=' if operator == 'in' else '!='} {states}"]
        return [*pieces(operands[0]), f" {operator} {{{states}}}"]
    if operator in FUNCTIONS or operator in ("if", BERNOULLI):
        listed = [piece for operand in operands for piece in (", ", *pieces(operand))]
        return [f"{operator}(", *listed[1:], ")"]
    binding = _PRECEDENCE[operator]
    if operator in (_NEGATE, "not"):
        return ["-" if operator == _NEGATE else "not ", *_bracketed(operands[0], binding)]
    left, right = (binding + 1, binding) if operator == "^" else (binding, binding + 1)
    if binding == 0:
        left += 1
    sign = f" {operator} " if binding <= 1 else operator
    return [*_bracketed(operands[0], left), sign, *_bracketed(operands[1], right)]


def formula_text(formula: Formula) -> str:
    """Text that reads back as the same formula."""
    return "".join(p if isinstance(p, str) else _name_text(p.name) for p in pieces(formula))


def _name_text(name: str) -> str:
    return f'"{name}"' if name.casefold() in ("if", "then", "else") else quote_name(name)


def _bracketed(formula: Formula, binding: int) -> list[str | Variable]:
    loose = isinstance(formula, Operation) and _PRECEDENCE.get(formula.operator, 9) < binding
    return ["(", *pieces(formula), ")"] if loose else pieces(formula)
