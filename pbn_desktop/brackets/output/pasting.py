"""Reading a bracket that was copied from a derivation, in which letters stand for findings.

To `parse_query`, which accepts any letter case, `P(d|l)` is the whole table `P(D | L)`.
"""

import contextlib
import re
from dataclasses import replace

from ...model.errors import QueryError
from ...model.network import Network
from ...model.scanner import WORD, quote_name
from ..language.parser import parse_query
from ..language.query import Free, Query, findings_in, free_in
from ..prose import listed
from .symbols import Symbols
from .writers import atoms_text

_NAME = rf'"(?:[^"]|"")*"|{WORD.pattern}'
# States, and the letters that open a bracket, are matched only so as to be passed over.
_TOKEN = re.compile(
    rf'(?<![<>])[=≠]\s*(?:{_NAME})|[∈∉~]\s*\{{(?:"[^"]*"|[^"}}])*\}}|\w+\s*[(\[]'
    rf"|(?P<identity>I_)?(?P<name>{_NAME})(?P<primes>′*)(?P<alone>(?=\s*[,|;)\]]))?"
)


def spelt_out(network: Network, source: Query, text: str) -> tuple[str, str]:
    """The text as a query that means what it did in `source`'s derivation, and how it was read.

    Text that uses none of that derivation's letters and initials comes back as it is.
    """
    if source.is_compound:
        # Its parts differ in their findings and interventions, so no one reading is the right one.
        return text, ""
    findings, nodes = _abbreviations(network, source)
    readings: dict[str, str] = {}

    def spelling(token: re.Match[str]) -> str:
        name, primes = token["name"], token["primes"]
        if name is None or token[0] in network:
            return token[0]
        if name in findings and token["alone"] is not None and not primes:
            readings[name] = findings[name]
        elif name in nodes or primes:
            readings[name + primes] = nodes.get(name, name)
        else:
            return token[0]
        return (token["identity"] or "") + readings[name + primes]

    spelt = _TOKEN.sub(spelling, text)
    with contextlib.suppress(QueryError):
        query = parse_query(network, spelt)
        if not readings or query.parts:
            return text, ""
        said = listed([f"{short} as {full}" for short, full in readings.items()])
        note = f"Read as in the derivation of {source}: {said}."
        # A factor is worked out with the arcs cut, whether or not it names the intervention.
        named = {*query.targets, *(term.node for term in query.given)}
        if unnamed := tuple(term for term in source.interventions if term.node not in named):
            done = query.done | {term.node for term in unnamed}
            query = replace(query, ket=(*query.ket, *unnamed), done=done)
            note += " The intervention holds in every factor, so it is added."
        return str(query), note
    return text, ""


def _abbreviations(network: Network, source: Query) -> tuple[dict[str, str], dict[str, str]]:
    """The finding for each letter, and the node for each other letter or set of initials."""
    findings, nodes = {}, {}
    for short in (False, True):
        symbols = Symbols(network, source, short=short)
        for finding in findings_in((*source.bra, *source.given)):
            if finding.node in network and len(atoms := symbols.term(finding)) == 1:
                findings[atoms_text(atoms)] = str(finding)
        for name in network.names:
            for term in (Free(name), Free(name, 1)):
                written = atoms_text([replace(symbols.value(term), above=())])
                if written != quote_name(name) and written not in network:
                    nodes[written] = quote_name(name)
    return findings, nodes


def table_caution(network: Network, query: Query, text: str) -> str:
    """Says so if a lower-case name, which in a derivation is one value, was read as a table."""
    alone = {token["name"] for token in _TOKEN.finditer(text) if token["alone"] is not None}
    for term in free_in((*query.bra, *query.given)):
        name, states = term.node, network.states(term.node)
        letter = quote_name(name.lower())
        if states and letter in alone and name.lower() not in network:
            return (
                f"{letter} is read as {term} with all its states, so the answer is a table. For "
                f"one state, write {term}={quote_name(states[0])}, for example."
            )
    return ""
