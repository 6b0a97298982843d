"""What a card shows, as a value: a card is repainted only when this changes."""

from dataclasses import dataclass, field, replace

import numpy as np

from ....brackets.language.query import Query
from ....brackets.structure.highlight import Highlight
from ....inference.beliefs import Belief, LevelBelief, StateBelief, belief_numbers
from ....inference.gaussian.mixture import Mixture
from ....model.findings import Finding, StateIs
from ....model.nodes import DiscreteNode, Node
from ....model.numbers import probability_text, rounded_text
from ...document import Overlay
from ...results import Results
from ...style.theme import Theme
from .geometry import Hit, Part
from .sizes import shown_states

# What only the live layer of a card paints, with `findings`, which the painter keys by itself.
_LIVE = frozenset({"belief", "numbers", "stale", "error", "findings"})
_TIPS = {
    Part.ASK: "Ask about this node. Shift adds it to the question.",
    Part.ASK_STATE: "Ask for the probability of this state. Shift adds it to the question.",
    Part.SLIDER: "Drag to observe a value. Shift-drag gives a range.",
    Part.FIELD: "Type a reading, or a range such as > 126 or 100 to 126.",
    Part.MINUS: "Lower the reading",
    Part.PLUS: "Raise the reading",
    Part.RETRACT: "Retract the finding",
    Part.PORT: "Drag to another node to draw an arc, or to an empty place to make a child.",
    Part.SUMMARY: "Click to enter a finding.",
    Part.FOOTER: "Click to choose among all the states.",
}


@dataclass(frozen=True)
class Look:
    belief: Belief | None = field(default=None, compare=False)
    # Stands for the belief when looks are compared.
    numbers: tuple[float, ...] = ()
    stale: bool = False
    # "numerical", "sampled" or "first estimate", with the error, if the belief is not exact.
    approximation: str = ""
    error: float = 0.0
    findings: tuple[Finding, ...] = ()
    is_target: bool = False
    asked_states: frozenset[str] = frozenset()
    # A state that a tool points out.
    pointed_state: str = ""
    is_set: bool = False
    is_given: bool = False
    place_in_chain: int = 0
    dimmed: bool = False
    # A few words over the card, and the name of their colour in the theme.
    tag: str = ""
    tone: str = "muted"
    # The states that a full card has rows for, from the top.
    rows: tuple[int, ...] = ()

    @property
    def about(self) -> str:
        """The sign to put before a number of the belief."""
        return "≈" if self.approximation else ""

    @property
    def marks(self) -> tuple[object, ...]:
        """The fields that the card's cached layers may depend on."""
        return tuple([value for key, value in vars(self).items() if key not in _LIVE])

    def role_colour(self, theme: Theme) -> str:
        """The colour of the node's part in the query, if it has one."""
        if self.tone == "error":
            return theme.error
        if self.findings:
            return theme.evidence
        return theme.chain if self.is_target or self.place_in_chain else ""


class Looks:
    """Makes every card's look for one query and one set of results."""

    def __init__(
        self, query: Query, results: Results | None, current: bool, overlay: Overlay
    ) -> None:
        self._results, self._current, self._overlay = results, current, overlay
        own = results.highlight if results and current else Highlight()
        self.highlight = overlay.highlight or own
        self._done = query.done
        self._targets = set(query.targets)
        self._findings: dict[str, tuple[Finding, ...]] = {}
        for finding in query.findings:
            self._findings[finding.node] = (*self._findings.get(finding.node, ()), finding)
        # The cards leave a comparison out, so a number in bold would pass for the answer.
        asked = () if query.comparisons else query.bra
        self._asked = [term for term in asked if isinstance(term, StateIs)]
        self._conflict = set(results.conflict if results and current else ())
        self._pendants = {n: p for p in self.highlight.pendants for n in p.nodes}

    def of(self, node: Node, earlier_rows: tuple[int, ...] = ()) -> Look:
        look = self._of(node)
        return replace(look, rows=_rows(node, look, earlier_rows))

    def _of(self, node: Node) -> Look:
        name, light = node.name, self.highlight
        belief = self._results.belief(name) if self._results else None
        states = belief.states if isinstance(belief, StateBelief) else ()
        if len(states) != len(node.state_names):
            belief = None
        return Look(
            belief,
            () if belief is None else (*belief_numbers(belief).tolist(), *_further_numbers(belief)),
            not self._current,
            *self._approximation(name),
            self._findings.get(name, ()),
            name in self._targets,
            frozenset(term.state for term in self._asked if term.node == name),
            self._overlay.states.get(name, ""),
            name in self._done,
            name in self._overlay.given,
            light.numbers.get(name, 0),
            light.relevant is not None
            and name not in light.relevant
            and name not in light.blockers
            and name not in self._overlay.tags
            and name not in self._overlay.states,
            *self._tag(node),
        )

    def _approximation(self, name: str) -> tuple[str, float]:
        beliefs = self._results.beliefs if self._results and self._current else None
        if beliefs is None or name not in beliefs.errors:
            return "", 0.0
        is_rough = self._results and self._results.has_rough_beliefs
        how = "first estimate" if is_rough else beliefs.method
        return f"{how} ± {beliefs.errors[name]:.1g}", beliefs.errors[name]

    def _tag(self, node: Node) -> tuple[str, str]:
        name, light = node.name, self.highlight
        if name in self._conflict:
            return "impossible evidence", "error"
        if name in self._overlay.tags:
            return self._overlay.tags[name]
        if name in light.unshown:
            return light.unshown[name], "warning"
        if name in self._done:
            return "set by do", "evidence"
        if isinstance(node, DiscreteNode) and node.typed is not None and node.unfinished_rows.any():
            return "unfinished row", "warning"
        if name in light.culprits:
            return "opened collider" if light.open_arcs else "on both sides", "error"
        if name in light.blockers:
            return "blocks: collider" if light.blockers[name] else "blocks: observed", "warning"
        if name in light.unlikely:
            return "at odds with the rest" if light.unlikely[name] else "very unusual", "warning"
        if name in light.dropped:
            return "adds nothing" if light.shares else "d-separated", "muted"
        if name in light.context and light.numbers:
            return "context", "evidence"
        if name in self._pendants:
            return "pendant blob" if self._pendants[name].is_blob else "pendant", "muted"
        return "", "muted"


def _rows(node: Node, look: Look, earlier: tuple[int, ...]) -> tuple[int, ...]:
    """All the states if they fit. Or else those that the query names, and the likeliest."""
    states, count = node.state_names, shown_states(node)
    if count == len(states):
        return tuple(range(count))
    named = {f.state for f in look.findings if isinstance(f, StateIs)}
    is_observed = bool(named)
    named |= {*look.asked_states, look.pointed_state}
    wanted = [index for index, state in enumerate(states) if state in named]
    ranked = ranked_states(node, look, count + len(wanted))
    # A finding must not move the rows, or a second click would not retract it. But one that only
    # rules states out must not keep the likeliest from sight.
    needed = {*wanted, *(() if is_observed or look.stale else ranked[: count // 2])}
    holds = len(earlier) == count and max(earlier) < len(states) and needed <= set(earlier)
    if holds and (look.findings or look.stale):
        return earlier
    chosen = set([*wanted, *(index for index in ranked if index not in wanted)][:count])
    if has_ordered_states(node):
        return tuple(sorted(chosen))
    return tuple(dict.fromkeys(index for index in (*ranked, *wanted) if index in chosen))


def has_ordered_states(node: Node) -> bool:
    return bool(node.state_intervals or not node.is_random or node.numeric_values)


def ranked_states(node: Node, look: Look, most: int) -> list[int]:
    """The likeliest first. Ties, which rounding errors must not break, keep the node's order."""
    if not isinstance(look.belief, StateBelief):
        return list(range(min(most, len(node.state_names))))
    order = np.argsort(-look.belief.probabilities.astype(np.float32), kind="stable")
    return [int(index) for index in order[:most]]


def _further_numbers(belief: Belief) -> tuple[float, ...]:
    """A DD node's mass outside its levels, or a mixture's weights: shown, but in no mean."""
    if isinstance(belief, LevelBelief):
        return (belief.outside,)
    return () if isinstance(belief, StateBelief) else tuple(belief.log_weights[:16].tolist())


def card_tip(node: Node, look: Look, hit: Hit) -> str:
    """What a part of a card says when the pointer rests on it."""
    if hit.part is Part.FIELD and node.state_names:
        return "Type a number, to observe the state whose interval holds it."
    if hit.part in _TIPS:
        return _TIPS[hit.part]
    belief = None if look.stale else look.belief
    if hit.part is Part.STATE:
        lines = [node.state_names[hit.index]]
        if isinstance(belief, StateBelief):
            lines[0] += f": {probability_text(belief.probabilities[hit.index], 6)}"
        if isinstance(belief, LevelBelief) and belief.probabilities[hit.index] > 0:
            mean, variance = (rounded_text(a[hit.index]) for a in (belief.means, belief.variances))
            lines.append(f"Within this level: mean {mean}, variance {variance}")
        lines += [look.approximation, "Click to observe or retract. Shift-click rules it out."]
    else:
        lines = [node.full_title, node.description]
        if isinstance(belief, Mixture):
            mean, variance = rounded_text(belief.mean, 6), rounded_text(belief.variance, 6)
            lines += [f"Mean {mean}, variance {variance}", look.approximation]
    return "\n".join(filter(None, lines))
