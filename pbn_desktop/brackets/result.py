"""Answering a query: its chain, derivation, value and explanation."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..inference.gaussian.mixture import Mixture
from ..inference.sampling import NoSampleError
from ..inference.solver import Estimate, Run, Solver
from ..model.errors import QueryError, TooLargeError
from ..model.findings import Finding
from ..model.formula import Formula
from ..model.network import Network
from ..model.numbers import Floats, rounded_text
from .derivation.cost import Cost, count_cost
from .derivation.derive import Derived, derive, over_all_axes, with_values
from .derivation.expression import Bracket, Derivation, Sum, evaluate
from .derivation.factors import make_bracket
from .derivation.opening import open_bracket
from .derivation.wrong_sum import integrated_sum
from .intervention import cut_arcs, intervened
from .language.query import Free, Query, findings_in
from .prose import titles
from .structure.chains import Chain, find_chain
from .structure.checker import Verdict, check_identities
from .structure.highlight import Highlight, highlight
from .structure.reasons import chain_reason
from .values import bra_is_density, densities, is_density, table_axes


class QueryResult:
    """Everything found on the way to an answer. The window shows it; `Answer` is the public face.

    Its methods run inference, so they belong on the thread that made it.
    """

    # Those of a compound query.
    parts: tuple["QueryResult", ...] = ()
    # The nodes whose findings no letter can stand for, since another part has others.
    spelt: frozenset[str] = frozenset()
    # The formula of each node that was added to answer a comparison.
    definitions: tuple[tuple[str, Formula], ...] = ()

    def __init__(
        self, solver: Solver, query: Query, keeps_context: bool = False, has_steps: bool = True
    ) -> None:
        """With `keeps_context`, Bayes' rule turns the far end alone, and not every finding.

        Without `has_steps`, the derivation is the value alone.
        """
        if not query.is_asked:
            raise QueryError("Nothing is asked. Write a query such as P(A | B=yes).")
        query.require_plain()
        self._cut = cut_arcs(solver.network, query)
        self.solver = solver = intervened(solver, query)
        # With the arcs into whatever is set by `do` cut.
        self.network: Network = solver.network
        self.query = query
        solver.require_possible(query.findings)
        self.chain: Chain = find_chain(self.network, query)
        self.verdict: Verdict | None = None
        if query.identities:
            self.verdict = check_identities(self.network, query)
        holds = self.verdict is None or self.verdict.valid
        self.estimate: Estimate[Derived] = solver.estimate(
            lambda run: derive(run, query, self.chain, holds, keeps_context, has_steps),
            lambda derived: derived.values,
        )
        self.values: Floats = self.estimate.result.values
        self.derivation: Derivation = self.estimate.result.derivation
        self.remarks: list[str] = []
        self._refuse_undefined()
        self.inserted: Estimate[Floats] | None = None
        if not holds:
            self._add_wrong_sum()
        self._add_remarks()

    @cached_property
    def explanation(self) -> str:
        main = (
            self.verdict.reason
            if self.verdict
            else chain_reason(self.network, self.query, self.chain)
        )
        return " ".join([main, *self.remarks])

    @cached_property
    def highlight(self) -> Highlight:
        return highlight(self.network, self.query, self.chain, self.verdict)

    @cached_property
    def cost(self) -> Cost:
        return count_cost(
            self.network, self.chain, self.derivation, self.estimate.result.operations
        )

    @cached_property
    def density(self) -> Mixture | None:
        """The whole posterior, when the query asks for one density."""
        if not is_density(self.network, self.query) or table_axes(self.network, self.query):
            return None
        return densities(Run(self.solver, 0), self.query)[0]

    def open(self, factor: Bracket) -> Derivation:
        opened = open_bracket(Run(self.solver, 0), factor)
        if opened.source and any(term.node in self.query.done for term in factor.query.bra):
            return replace(opened, source="Set by the intervention, in place of its own numbers.")
        if opened.source and any(name in factor.query.targets for name, _ in self.definitions):
            is_own = isinstance(factor.query.bra[0], Free)
            return replace(opened, source="By its definition.") if is_own else opened
        return opened

    def message(self, link: int) -> Bracket:
        """What the chain has carried from the far end up to and through this link."""
        if link == 0:
            return self.derivation.wrong or self.derivation.subject
        links = {f.link: f for f in self.derivation.factors if f.link is not None}
        query = Query("P", links[link].query.bra, (*self.chain.far_end, *self.chain.context))
        rest = tuple(links[place] for place in range(link, len(links)))
        passed = tuple(t for factor in rest[1:] for t in factor.query.bra if isinstance(t, Free))
        if (table := evaluate(Sum(passed, rest))) is not None:
            return Bracket(
                query,
                table,
                is_exact=all(factor.is_exact for factor in rest),
                is_sampled=any(factor.is_sampled for factor in rest),
            )
        if self.verdict and not self.verdict.valid:
            return Bracket(query)
        return make_bracket(Run(self.solver, 0), query)

    def _refuse_undefined(self) -> None:
        if table_axes(self.network, self.query) or not np.isnan(self.values).any():
            return
        events: tuple[Finding, ...] = findings_in(self.query.bra)
        if self.estimate.method == "sampled":
            raise NoSampleError(
                f"None of the samples fits {', '.join(map(str, events))}. That may be impossible "
                "or only rare. Try more samples, or more memory for an exact answer."
            )
        if self.estimate.result.inside is not None:
            shown = ", ".join(event.node for event in events)
            raise QueryError(f"The whole mass lies outside the levels of {shown}.")
        raise QueryError(
            f"This is undefined, because {', '.join(map(str, events))} has probability 0."
        )

    def _add_wrong_sum(self) -> None:
        query = self.query
        inside = self.estimate.result.inside

        def total(run: Run) -> Floats:
            derivation = self.derivation
            if run.replicate:
                derivation = derive(
                    Run(run.solver, run.replicate), query, self.chain, False
                ).derivation
            if (table := evaluate(derivation.steps[-1].expression)) is not None:
                for factor in derivation.factors:
                    if not factor.is_exact:
                        run.mark("sampled" if factor.is_sampled else "numerical")
                return over_all_axes(run, query, table)
            return np.asarray(integrated_sum(run, query) / (1.0 if inside is None else inside))

        try:
            self.inserted = self.solver.estimate(total, lambda values: values)
        except (TooLargeError, QueryError) as error:
            self.remarks.append(str(error))
            return
        found = Run(self.solver, 0)
        found.mark(self.inserted.method)
        wrong = with_values(found, query, self.inserted.result)
        self.derivation = replace(self.derivation, wrong=wrong)
        if self.inserted.error is not None:
            self.remarks.append(f"The sum is {self.inserted.method}, ± {self.inserted.error:.1g}.")

    def _lacks_a_mean(self) -> bool:
        """In a table of densities, whether a cell that is possible has none."""
        if not is_density(self.network, self.query) or not np.isnan(self.values).any():
            return False
        return any(m and np.isnan(m.mean) for m in densities(Run(self.solver, 0), self.query))

    def _add_remarks(self) -> None:
        if self._cut:
            into = titles(self.network, {child for _, child in self._cut})
            self.remarks.append(f"The arcs into {into} are cut, in every factor.")
        inside = self.estimate.result.inside
        if inside is not None and inside.ndim == 0 and (outside := 1 - float(inside)) > 1e-12:
            self.remarks.append(f"{rounded_text(outside)} of the mass lies outside the levels.")
        if bra_is_density(Run(self.solver, 0), self.query):
            self.remarks.append("This is a density at that reading, not a probability.")
        if self._lacks_a_mean():
            self.remarks.append(
                "A cell is also undefined where the tails are too heavy for a mean."
            )
        if (error := self.estimate.error) is not None:
            self.remarks.append(f"The value is {self.estimate.method}, ± {error:.1g}.")
        if self.estimate.method == "sampled" and np.isnan(self.values).any():
            self.remarks.append("No sample fell in the undefined cells, which may be only rare.")
        self.remarks += self.estimate.warnings
