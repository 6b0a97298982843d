"""The answer to a query: its value, and why."""

import math
from dataclasses import dataclass
from typing import Any

from ..inference.gaussian.mixture import Mixture
from ..inference.solver import Method
from ..model.numbers import Floats
from .output.report import main_latex, main_lines, notebook_latex
from .output.writers import line_text
from .result import QueryResult
from .values import is_density, table_axes


@dataclass(frozen=True)
class Axis:
    name: str
    states: tuple[str, ...]


class Answer:
    """The value of a query, with its chain and derivation. In Jupyter it shows as mathematics."""

    def __init__(self, result: QueryResult) -> None:
        # A comparison alone is its one part, chain and all.
        self._result = result.parts[0] if result.query.comparisons else result

    @property
    def value(self) -> Any:
        """A number; an array over `axes`, NaN where undefined; or a density's mean and variance."""
        return self._shaped(self._result.values)

    @property
    def axes(self) -> list[Axis]:
        network = self._result.network
        free = table_axes(network, self._result.query)
        return [Axis(axis.node, network.states(axis.node)) for axis in free]

    @property
    def chain(self) -> list[list[str]]:
        """The inserted identities from bra to ket, each a list of names."""
        return [list(identity) for identity in self._result.chain.identities]

    @property
    def method(self) -> Method:
        return self._result.estimate.method

    @property
    def error(self) -> float | None:
        """An estimated bound on the error of each number; None when they are exact."""
        return self._result.estimate.error

    @property
    def explanation(self) -> str:
        return self._result.explanation

    @property
    def density(self) -> Mixture | None:
        """The whole posterior, when the query asks for one density."""
        return self._result.density

    @property
    def valid(self) -> bool | None:
        """Whether the identities in the query are justified; None if it has none."""
        return self._result.verdict.valid if self._result.verdict else None

    @property
    def inserted_value(self) -> Any:
        """What the sum over the identities in the query really gives."""
        inserted = self._result.inserted
        return self.value if self.valid else self._shaped(inserted.result) if inserted else None

    @property
    def reason(self) -> str | None:
        """Why the identities in the query are not justified."""
        verdict = self._result.verdict
        return verdict.reason if verdict and not verdict.valid else None

    @property
    def text(self) -> str:
        return "\n".join(map(line_text, main_lines(self._result)))

    @property
    def latex(self) -> str:
        return main_latex(self._result)

    def __repr__(self) -> str:
        return f"<Answer {self.text}>"

    def _repr_latex_(self) -> str:
        return notebook_latex(self._result)

    def _shaped(self, values: Floats) -> Any:
        def moments(part: Floats) -> Any:
            if part.ndim > 1:
                return list(map(moments, part))
            mean, variance = part.tolist()
            return None if math.isnan(mean) else {"mean": mean, "variance": variance}

        if is_density(self._result.network, self._result.query):
            return moments(values)
        return values.copy() if values.ndim else float(values)
