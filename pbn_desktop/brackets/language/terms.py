"""Reading the names and events of a query, checked against the network as they are read."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ...model.errors import QueryError
from ...model.findings import Finding, Interval, Likelihood, StateIn, StateIs, ValueIs
from ...model.formula import Formula, FormulaReader, Variable, evaluate, formula_text, variables
from ...model.limits import MAX_MAGNITUDE
from ...model.matching import (
    compares_by_value,
    match_node,
    match_state,
    matching_nodes,
    states_within,
)
from ...model.network import Network
from ...model.nodes import Node
from ...model.numbers import exact_text
from ...model.scanner import WORD, Scanner, quote_name
from .query import Comparison, Free, Term

Item = TypeVar("Item")

_BARE_NAME = re.compile(r'[^(){}\[\]|,;=<>!~"“≤≥≠∈∉]+')
_BARE_STATE = re.compile(r'[^(){}\[\]|,;"“]+')
_BARE_KEY = re.compile(r'[^(){}\[\]|,;:"“]+')
_WORDS = re.compile(rf"{WORD.pattern}(\s+{WORD.pattern})*")
_COMPARISONS = ("<=", "≤", "<", ">=", "≥", ">")
_BEFORE_SIGN = re.compile(r"[^,|;=~]*[<>≤≥]")
_EQUAL_NAMES = re.compile(rf"({_BARE_NAME.pattern})(?:[=!]?=|≠)({_BARE_NAME.pattern})")
_TERM_ENDS = (",", "|", ";", ")", "]")


def checked_likelihood(network: Network, name: str, weights: list[tuple[str, float]]) -> Likelihood:
    states = network.states(name)
    if sorted(state for state, _ in weights) != sorted(states):
        raise QueryError(f"Give one weight for each of: {', '.join(states)}.")
    if min(w for _, w in weights) < 0 or max(w for _, w in weights) == 0:
        raise QueryError("Weights cannot be negative, nor all 0.")
    return Likelihood(name, tuple(weights))


def _is_number(text: str) -> bool:
    scanner = Scanner(text)
    return scanner.take_number(signed=True) is not None and scanner.at_end()


def _require_numbers(node: Node) -> None:
    if not node.is_random:
        raise QueryError(
            f"{node.name} is a DD node, and its levels are not numbers. Use its parent."
        )
    if node.is_continuous or compares_by_value(node):
        return
    if any(bounds and bounds[0] < bounds[1] for bounds in node.state_intervals or ()):
        raise QueryError(
            f"The states of {node.name} are intervals, so it can be compared only with a number "
            "at which one of them ends."
        )
    if node.numeric_values is None:
        raise QueryError(
            f"The states of {node.name} have no numeric values, so it cannot be compared. "
            "Give each state a value."
        )


class TermReader:
    def __init__(self, scanner: Scanner, network: Network) -> None:
        self._scanner, self._network = scanner, network

    def name(self, pattern: re.Pattern[str] = _BARE_NAME) -> str:
        """A node, by name or label. Without quotes, as many words are taken as still name one."""
        scanner = self._scanner
        start = scanner.start()
        typed = scanner.take_quoted()
        if typed is None:
            run = (scanner.take_pattern(pattern) or "").rstrip()
            if not run:
                scanner.fail_expecting("the name of a node")
            prefixes = [run[: word.end()] for word in re.finditer(r"\S+", run)][:12]
            known = (p for p in reversed(prefixes) if matching_nodes(self._network, p))
            typed = next(known, re.split(r"\s+(?:not\s+)?in$", run)[0])
            scanner.position = start + len(typed)
        return self._located(start, lambda: match_node(self._network, typed))

    def name_in_formula(self) -> str:
        return self.name(_WORDS)

    def events(self) -> list[Term | Comparison]:
        """One term if the text reads as one, since a name may hold signs; or else comparisons."""
        scanner = self._scanner
        start = scanner.start()
        try:
            term = self.term()
        except QueryError:
            if comparisons := self._comparisons(start):
                return comparisons
            self._refuse_equal_nodes(start)
            raise
        end = scanner.position
        is_whole = scanner.at_end() or scanner.sees(*_TERM_ENDS)
        if not is_whole and (comparisons := self._comparisons(start)):
            return comparisons
        scanner.position = end
        return [term]

    def _comparisons(self, start: int) -> list[Term | Comparison]:
        """`X < Y < 5` is two. Empty if the text is rather a faulty term."""
        scanner = self._scanner
        scanner.position = start
        try:
            left = self._side()
        except QueryError as error:
            # A fault after a whole name, as in `Y - Xx > 2`, is one of the formula.
            if error.start > start and _BEFORE_SIGN.match(scanner.text, error.end):
                raise
            return []
        sides, signs = [left], []
        while sign := scanner.take(*_COMPARISONS):
            if isinstance(sides[-1], Variable) and self._is_faulty_range(sides[-1].name):
                return []
            signs.append(sign.replace("≤", "<=").replace("≥", ">="))
            sides.append(self._side())
        formulas = [side for side in sides if not _is_number(formula_text(side))]
        if len(formulas) < 2 and all(isinstance(side, Variable) for side in formulas):
            return []
        pairs = map(Comparison, sides, signs, sides[1:])
        return [self._located(start, partial(self._event, pair)) for pair in pairs]

    def _refuse_equal_nodes(self, start: int) -> None:
        """After `=` comes a state or a reading, whatever the nodes are called."""
        scanner, network = self._scanner, self._network
        if found := _EQUAL_NAMES.match(scanner.text, start):
            one, other = (matching_nodes(network, name.strip()) for name in found.groups())
            if (
                one
                and other
                and all(network[n].is_continuous or network[n].numeric_values for n in one + other)
            ):
                a, b = quote_name(one[0]), quote_name(other[0])
                way = f"For a tie, write {a} >= {b}, {a} <= {b}."
                scanner.fail(f"Nodes are compared by <, <=, > or >=. {way}", start, found.end())

    def _is_faulty_range(self, name: str) -> bool:
        """Whether what follows the node's sign was not meant as a formula."""
        scanner, network = self._scanner, self._network
        if scanner.at_end() or scanner.sees(*_TERM_ENDS):
            return True
        word = WORD.match(scanner.text, scanner.position)
        if word is None or _is_number(word[0]) or matching_nodes(network, word[0]):
            return False
        return word[0][0].isdigit() or word[0] in network.states(name)

    def _side(self) -> Formula:
        scanner = self._scanner
        start = scanner.start()
        # As in any term, a whole name needs no quotes.
        typed = (scanner.take_pattern(_BARE_NAME) or "").rstrip()
        is_name = not scanner.sees("(") and not _is_number(typed)
        scanner.position = start
        if is_name and typed and matching_nodes(self._network, typed):
            return Variable(self.name())
        return FormulaReader(scanner, self.name_in_formula).read()

    def _event(self, comparison: Comparison) -> Term | Comparison:
        """A node against a number is an ordinary range."""
        if not comparison.nodes:
            raise QueryError("This names no node. Put a name that is a number in quotes.")
        sides = comparison.left, comparison.right
        numbers = [float(evaluate(side, {})) for side in sides if not variables(side)]
        if not all(abs(number) <= MAX_MAGNITUDE for number in numbers):
            raise QueryError("One side of this comparison is undefined, or too large.")
        if numbers and any(isinstance(side, Variable) for side in sides):
            left, right = (
                quote_name(side.name) if isinstance(side, Variable) else exact_text(numbers[0])
                for side in sides
            )
            return TermReader(Scanner(f"{left} {comparison.sign} {right}"), self._network).term()
        for name in comparison.nodes:
            _require_numbers(self._network[name])
        return comparison

    def term(self) -> Term:
        scanner = self._scanner
        start = scanner.start()
        bound = scanner.take_number(signed=True)
        sign = scanner.take(*_COMPARISONS) if bound is not None else None
        if bound is not None and sign and scanner.take_number(signed=True) is None:
            return self._interval(self.name(), start, (bound, sign))
        scanner.position = start
        name = self.name()
        if scanner.sees(*_COMPARISONS):
            return self._interval(name, start, None)
        if self._network[name].is_continuous:
            return self._continuous(name, start)
        return self._discrete(name, start)

    def _discrete(self, name: str, start: int) -> Term:
        scanner = self._scanner
        if scanner.take("==", "="):
            return StateIs(name, self._state(name))
        if scanner.take("!=", "≠"):
            return StateIn(name, (self._state(name),), excluded=True)
        if scanner.take("~"):
            return self._likelihood(name, start)
        excluded = scanner.take_keyword("not") or scanner.sees("∉")
        if scanner.take("∈", "∉") or scanner.take_keyword("in"):
            states = self.braced(lambda: self._state(name))
            return StateIn(name, tuple(dict.fromkeys(states)), excluded)
        if excluded:
            scanner.fail_expecting("“in”")
        return Free(name)

    def _continuous(self, name: str, start: int) -> Term:
        scanner = self._scanner
        if scanner.take("==", "="):
            return ValueIs(name, self._number())
        if scanner.take("!=", "≠", "~", "∈", "∉") or scanner.take_keyword("in", "not"):
            scanner.fail(
                f"{name} is continuous: give a value or a range, such as 1 <= {name} < 2.", start
            )
        return Free(name)

    def _interval(self, name: str, start: int, leading: tuple[float, str] | None) -> Finding:
        scanner = self._scanner
        sides = [] if leading is None else [(leading[1][0] in "<≤", *leading)]
        node, sign = self._network[name], scanner.take(*_COMPARISONS)
        if not (node.is_continuous or node.state_intervals or node.numeric_values):
            self._refuse_comparison(name, start)
        if sign:
            sides.append((sign[0] in ">≥", self._number(), sign))
        ends = {is_low: (value, sign not in "<>") for is_low, value, sign in sides}
        if len(ends) < len(sides):
            scanner.fail("Both signs of a range must point the same way.", start)
        low, includes_low = ends.get(True, (-math.inf, False))
        high, includes_high = ends.get(False, (math.inf, False))
        if not low < high:
            scanner.fail("The lower end of a range must be below its upper end.", start)
        wanted = Interval(name, low, high, includes_low, includes_high)
        if node.is_continuous:
            return wanted
        states = self._located(start, lambda: states_within(node, wanted))
        return StateIn(name, states, comparison=wanted if compares_by_value(node) else None)

    def _refuse_comparison(self, name: str, start: int) -> None:
        listed = ", ".join(self._network.states(name)[:2])
        self._scanner.fail(
            f"{name} has named states, which have no order: write {name} in {{{listed}}}.", start
        )

    def _likelihood(self, name: str, start: int) -> Finding:
        scanner = self._scanner

        def pair() -> tuple[str, float]:
            state = self._state(name, _BARE_KEY)
            scanner.expect(":")
            return state, self._number()

        weights = self.braced(pair)
        return self._located(start, lambda: checked_likelihood(self._network, name, weights))

    def braced(self, read: Callable[[], Item]) -> list[Item]:
        self._scanner.expect("{")
        items = [read()]
        while self._scanner.take(","):
            items.append(read())
        self._scanner.expect("}")
        return items

    def _state(self, name: str, pattern: re.Pattern[str] = _BARE_STATE) -> str:
        scanner = self._scanner
        start = scanner.start()
        typed = scanner.take_quoted()
        if typed is None:
            typed = (scanner.take_pattern(pattern) or "").rstrip()
            if not typed:
                scanner.fail_expecting(f"a state of {name}")
            scanner.position = start + len(typed)
        return self._located(start, lambda: match_state(self._network, name, typed))

    def _number(self) -> float:
        scanner = self._scanner
        start = scanner.start()
        number = scanner.take_number(signed=True)
        if number is None:
            scanner.fail_expecting("a number")
        decimals = re.compile(r",(\d+)\s*(?=[,;|)\]]|$)").match(scanner.text, scanner.position)
        if decimals and decimals[1] not in self._network:
            scanner.fail("In a query, write decimals with a point.", start, decimals.end(1))
        return number

    def _located(self, start: int, match: Callable[[], Item]) -> Item:
        try:
            return match()
        except QueryError as error:
            scanner = self._scanner
            raise QueryError(error.reason, scanner.text, start, scanner.position) from None
