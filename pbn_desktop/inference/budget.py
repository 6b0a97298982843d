"""The memory and the samples that one calculation may take."""

from typing import NamedTuple

from ..model.errors import TooLargeError

DEFAULT_MEMORY_BUDGET = 2 * 2**30
# Sampling is the way out of a small budget, so it may always take this much.
SAMPLING_MEMORY = 512 * 2**20
DEFAULT_SAMPLES = 20_000
# For a first estimate.
ROUGH_SAMPLES = 2000
POOR_SAMPLE = 100
_POOR_ADVICE = "numbers and their errors are unreliable. Try more samples."


class Draws(NamedTuple):
    samples: int = DEFAULT_SAMPLES
    seed: int = 0


class OverBudgetError(TooLargeError):
    """An exact answer would take more memory than is allowed. None of it was allocated."""


class TooManyCombinationsError(OverBudgetError):
    """A block with no exact answer at any budget. It is sampled even if sampling is off."""


class ForwardPreferredError(Exception):
    """One forward sample will serve as well as these blocks, and far sooner. No user sees it."""


def poor_sample_warnings(count: int, effective: float) -> list[str]:
    if effective >= POOR_SAMPLE:
        return []
    return [
        f"The {count:,} samples are worth only about {effective:.0f} independent ones, so the "
        + _POOR_ADVICE
    ]


def is_poor_sample_warning(warning: str) -> bool:
    return warning.endswith(_POOR_ADVICE)


def check_budget(needed: int, budget: int) -> None:
    if needed > budget:
        raise OverBudgetError(
            f"An exact answer would take {_size(needed)} of memory; the budget is {_size(budget)}."
        )


def check_sampling_budget(needed: int, budget: int) -> None:
    if needed > (limit := max(budget, SAMPLING_MEMORY)):
        raise TooLargeError(
            f"So many samples would take {_size(needed)} of memory; the budget is {_size(limit)}. "
            "Use fewer samples."
        )


def _size(count: int) -> str:
    if count >= 2**60:
        return "more than a billion GB"
    if count >= 2**30:
        return f"{count / 2**30:,.1f} GB"
    return f"{count / 2**20:.3g} MB"
