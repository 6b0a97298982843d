"""Finding the brackets and identities in a sentence, so that they can be set as mathematics."""

import contextlib
import re

from ...model.errors import QueryError
from ...model.network import Network
from ...model.scanner import WORD
from ..language.parser import parse_query
from ..language.query import identity_text
from .atoms import Atom, Chunk, Style, joined
from .report import spelt_bracket

_QUOTED = r'"(?:[^"]|"")*"'
_START = re.compile(
    rf'(?<!\w)(?:P\(|E\[|Var\[|(?P<identity>I_(?:\{{(?:{_QUOTED}|[^"}}])*\}}|{_QUOTED}|'
    rf"{WORD.pattern})))"
)


def sentence_parts(network: Network, text: str) -> list[str | Chunk]:
    """Only what reads back, letter for letter, as a query on this network is mathematics."""
    parts: list[str | Chunk] = []
    done = 0
    for start in _START.finditer(text):
        if start.start() < done:
            continue
        rest = text[start.start() :]
        found = _identity(network, start[0]) if start["identity"] else _bracket(network, rest)
        if found:
            parts += [text[done : start.start()], found[0]]
            done = start.start() + found[1]
    return [part for part in [*parts, text[done:]] if part]


def _bracket(network: Network, text: str) -> tuple[Chunk, int] | None:
    """The bracket that the text starts with, and its length."""
    for closing in re.finditer(r"[)\]]", text):
        with contextlib.suppress(QueryError):
            query = parse_query(network, text[: closing.end()])
            is_ours = str(query) == text[: closing.end()] and not query.is_compound
            return (spelt_bracket(network, query), closing.end()) if is_ours else None
    return None


def _identity(network: Network, text: str) -> tuple[Chunk, int] | None:
    with contextlib.suppress(QueryError):
        for identity in parse_query(network, f"P(Ω | {text} | Ω)").identities:
            if identity_text(identity) == text:
                names = joined([[Atom(Style.NAME, name)] for name in identity], ",")
                return Chunk((Atom(Style.SYMBOL, "I", below=tuple(names)),)), len(text)
    return None
