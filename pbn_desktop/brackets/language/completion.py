"""What could be typed next in a query, and the quotes that were left out of a formula."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ...model.matching import fold, matching_nodes
from ...model.network import Network
from ...model.scanner import WORD, quote_name, quote_state

_PARTIAL = re.compile(rf"(?:{WORD.pattern})?$")
_OPEN_QUOTE = re.compile(r'^(?:[^"]*"[^"]*")*[^"]*("[^"]*)$')
_BEFORE_STATE = re.compile(
    r'(?:"((?:[^"]|"")*)"|([^(){}\[\]|,;=<>!~"]+?))\s*'
    r"(?:!?=|≠|(?:(?:\snot)?\sin|∈|∉|~)\s*\{(?:[^{}]*,)?)\s*$"
)
_MARKS = re.compile(r'"[^"]*"|(?<!\w)(?i:p|e|var)\s*[(\[]|[()\]]')
_FORMULA_WORDS = {"and", "or", "not", "in", "if", "then", "else"}
_MAX_CHOICES = 50
# Bounds the work of the patterns above, which search backwards from the cursor.
_LOOK_BACK = 300


@dataclass(frozen=True)
class Completion:
    insert: str
    # What to show beside it: a node's label.
    detail: str = ""


def with_quotes(formula: str, names: Collection[str]) -> str:
    """Quote the `names` of several words, but for any that could be a formula as it stands."""
    known = _FORMULA_WORDS | {name.lower() for name in names}
    spaced = {
        name.lower(): name
        for name in sorted(names, key=len, reverse=True)
        if " " in name and {*re.findall(r"[^\W\d]\w*", name.lower())} - known
    }
    if not spaced:
        return formula

    def quoted(found: re.Match[str]) -> str:
        is_name = found[0].lower() in spaced
        return quote_name(found[0]) if is_name else found[0]

    any_name = "|".join(map(re.escape, spaced.values()))
    return re.sub(rf'(?<!\w)(?:{any_name})(?!\w)|"[^"]*"', quoted, formula, flags=re.IGNORECASE)


def _awaits_bracket(lead: str) -> bool:
    """At the start, or after a sign of arithmetic that stands outside every bracket."""
    opened: list[str] = []
    for mark in _MARKS.findall(lead):
        if mark in ")]":
            del opened[-1:]
        elif mark[0] != '"':
            opened.append(mark)
    is_outside = all(mark == "(" for mark in opened) and not lead.lstrip().startswith(("<", "⟨"))
    return is_outside and lead.rstrip()[-1:] in "(+-−*×·/÷"


def completions(network: Network, text: str, cursor: int) -> tuple[int, list[Completion]]:
    """Where the word at the cursor starts, and what could replace it."""
    before = text[:cursor]
    if quote := _OPEN_QUOTE.match(before):
        start = quote.start(1)
    else:
        word = _PARTIAL.search(before, max(cursor - _LOOK_BACK, 0))
        start = word.start() if word else cursor
    lead, typed = before[:start], before[start:].removeprefix('"')
    if _awaits_bracket(lead):
        starts = ("P(", "E[", "Var[")
        return start, [Completion(s) for s in starts if fold(s).startswith(fold(typed))]
    if owner := _BEFORE_STATE.search(lead[-_LOOK_BACK:]):
        name = owner[2].strip() if owner[1] is None else owner[1].replace('""', '"')
        states = [s for node in matching_nodes(network, name)[:1] for s in network.states(node)]
        fitting = [state for state in states if fold(state).startswith(fold(typed))]
        return start, [Completion(quote_state(state)) for state in fitting[:_MAX_CHOICES]]
    last = lead.rstrip()[-1]
    is_number = lead.rstrip().removesuffix("=").endswith(("<", ">")) and typed[:1].isdigit()
    is_value = last == "=" and not lead.rstrip().endswith(("<=", ">="))
    if (not typed and last not in "([{|,;*/+") or is_number or is_value:
        return start, []
    prefix = "I_" if typed.startswith("I_") else ""
    wanted = fold(typed.removeprefix(prefix))
    nodes = [
        node
        for node in network
        if (fold(node.name).startswith(wanted) or fold(node.title).startswith(wanted))
        and (node.is_random or not prefix)
    ]
    nodes.sort(key=lambda node: fold(node.name) != wanted)
    return start, [Completion(prefix + quote_name(n.name), n.label) for n in nodes[:_MAX_CHOICES]]
