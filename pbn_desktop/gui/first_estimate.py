"""Rough results from a small sample, to look at while the real ones are slow. No Qt."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..brackets.intervention import intervened
from ..brackets.structure.highlight import Highlight
from ..inference.budget import POOR_SAMPLE, ROUGH_SAMPLES, is_poor_sample_warning
from ..inference.solver import Solver
from ..model.errors import PbnError
from ..model.findings import fixes_value
from ..model.progress import Watcher, watched
from .document import State
from .results import Results, calculate

# In seconds of work. An estimate that takes longer only holds up the answer.
_LONGEST = 1.0


class _TooSlowError(Exception):
    pass


def may_be_approximate(solver: Solver, state: State) -> bool:
    """Where all is exact, a sample is seldom the quicker way."""
    memory, query = solver.memory, state.query
    if memory.general or memory.responses or solver.samples is not None:
        return True
    return bool(memory.continuous) and not all(
        fixes_value(state.network, finding) for finding in query.findings
    )


def first_estimate(state: State, previous: Results | None, watcher: Watcher) -> Results | None:
    """None if so small a sample says too little. Beliefs that `previous` has right are kept."""
    solver = Solver(state.network, samples=ROUGH_SAMPLES, is_rough=True)
    query, end = state.query, time.thread_time() + _LONGEST

    def watch(_: float | None) -> None:
        watcher(None)
        if time.thread_time() > end:
            raise _TooSlowError

    try:
        with watched(watch):
            sample = intervened(solver, query.evidence).sample(query.findings)
            if sample.weighted(0).effective < POOR_SAMPLE:
                return None
            results = calculate(solver, state, previous)
    except (PbnError, _TooSlowError):
        return None
    if results.beliefs is None:
        return None
    is_rough = previous is None or results.beliefs is not previous.beliefs
    answer = results.query_result
    # One number may rest on a sample of its own. In a table, that of a rare cell spoils no other.
    if (
        answer
        and not answer.values.ndim
        and any(map(is_poor_sample_warning, answer.estimate.warnings))
    ):
        answer = None
    return replace(results, query_result=answer, highlight=Highlight(), has_rough_beliefs=is_rough)


@contextmanager
def once_slow(seconds: float, watcher: Watcher, act: Callable[[], object]) -> Iterator[None]:
    """Break into the work within at its first checkpoint after so long, and then let it go on."""
    due = time.monotonic() + seconds

    def watch(fraction: float | None) -> None:
        nonlocal due
        watcher(fraction)
        if time.monotonic() >= due:
            due = float("inf")
            act()

    with watched(watch):
        watch(None)
        yield
