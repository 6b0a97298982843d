"""Keeps the numbers following the document, off the window's thread."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import QObject, QSignalBlocker, Qt, QTimer, Signal

from ..brackets.explaining.routes import is_case
from ..inference.solver import Solver
from ..model.errors import PbnError
from ..model.network import Network
from .document import Document, State
from .first_estimate import first_estimate, may_be_approximate, once_slow
from .preferences import Preferences
from .results import Results, calculate, with_case
from .worker import Job, Worker, hold_workers, workers_paused

Result = TypeVar("Result")

_PATIENCE = 0.025
_PAUSE = 0.1
# A value waits for its explanation only if both take less than this, which is within a frame.
_QUICK_CASE = 0.01
# A first estimate is made after so many seconds, or at once if the last results were slow.
_WORTH_ESTIMATING, _SLOW = 0.1, 0.25


class Calculator(QObject):
    """`results` may be for an earlier state; views must then show them as stale, or not at all."""

    changed = Signal()
    # The results have gained, or changed, the explanation of their case.
    explained = Signal()
    # There is a `first_estimate`.
    estimated = Signal()
    _estimate_found = Signal(object, object)

    def __init__(self, document: Document, parent: QObject, preferences: Preferences) -> None:
        super().__init__(parent)
        self._document = document
        self._preferences = preferences
        # If set, whatever passes the memory budget is sampled, with so many samples.
        self.samples: int | None = None
        self._worker = Worker(self)
        self.results = Results(document.state)
        self.job: Job | None = None
        # Only to be looked at, while the job runs. It never becomes `results`, which are exported.
        self.first_estimate: Results | None = None
        self._estimate_found.connect(self._show_estimate, Qt.ConnectionType.QueuedConnection)
        self._side_jobs: list[Job] = []
        # Only the worker's thread touches the solver.
        self._solver = Solver(document.network)
        self._concealing = False
        self._seconds = self._shown_at = 0.0
        # Of the last few explanations, since waiting in vain only holds up the value.
        self._case_seconds = deque([0.0], maxlen=3)
        self.case_job: Job | None = None
        # A slow explanation starts once the value has been painted, so as not to hold it up.
        self._case_timer = QTimer(self, singleShot=True)
        self._case_timer.timeout.connect(self._explain)
        self._explained_cell: int | None = None
        document.case_choice_changed.connect(self._explain)
        document.changed.connect(self._follow)
        document.overlay_changed.connect(self._follow_concealment)

    @property
    def is_current(self) -> bool:
        return self.results.state is self._document.state

    @property
    def current(self) -> Results | None:
        return self.results if self.is_current else None

    @property
    def shown(self) -> tuple[Results, bool]:
        """The results whose beliefs to paint, and whether they are for the present state."""
        estimate = self.first_estimate
        return (estimate, True) if estimate else (self.results, self.is_current)

    @property
    def is_idle(self) -> bool:
        return self._worker.is_idle and not (self.is_current and self.results.awaits_case)

    def recalculate(self) -> None:
        # What is on the screen was found under other settings, so it is stale.
        self.results = replace(self.results, state=replace(self._document.state))
        self._start(self._document.state, None)

    def set_samples(self, samples: int | None) -> None:
        self.samples = samples
        self.recalculate()

    def cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()
            stopped = PbnError("The calculation was stopped.")
            self._show(Results(self._document.state, beliefs_problem=stopped))

    def ask(
        self,
        work: Callable[[Solver], Result],
        done: Callable[[Result], object],
        failed: Callable[[PbnError], object] | None = None,
    ) -> Job:
        """Further work on the current network. Any change but a move of cards cancels it."""
        solver = self._solver_maker(self._document.network)
        job = Job(done, failed or (lambda error: self._document.notify(str(error))))
        self._side_jobs.append(job)
        self._worker.submit(job, lambda: work(solver()), _PATIENCE)
        return job

    def close(self) -> None:
        self._case_timer.stop()
        self._worker.close()

    def _follow(self) -> None:
        state, before = self._document.state, self.results
        # The first test is quick to fail for a file that is opened again.
        is_moved = self.job is None and state.network.same_numbers(before.state.network)
        if is_moved and state.same_but_positions(before.state):
            self._show(replace(before, state=state))
        else:
            self._start(state, before)

    def _follow_concealment(self) -> None:
        if self._concealing != self._document.overlay.conceals:
            self._concealing = not self._concealing
            self._start(self._document.state, None)

    def _start(self, state: State, previous: Results | None) -> None:
        for earlier in (self.job, self.case_job, *self._side_jobs):
            if earlier is not None:
                earlier.cancel()
        self._side_jobs.clear()
        self.case_job = self.first_estimate = None
        if self._concealing:
            self._show(Results(state))
            return
        self.job = job = Job(self._show, lambda e: self._show(Results(state, beliefs_problem=e)))
        solver = self._solver_maker(state.network)
        # Waiting is only worth it in a network whose results have been coming quickly.
        patience = _PATIENCE if previous is None or self._seconds < _PATIENCE else 0.0
        if not patience:
            hold_workers()
        self._worker.submit(job, lambda: self._timed(job, solver(), state, previous), patience)
        if self.job is job:
            hold_workers()
            self.changed.emit()

    def _timed(self, job: Job, solver: Solver, state: State, previous: Results | None) -> Results:
        start, aside = time.thread_time(), 0.0

        def estimate() -> None:
            nonlocal aside
            if may_be_approximate(solver, state):
                began = time.thread_time()
                self._estimate_found.emit(job, first_estimate(state, previous, job.watch))
                aside = time.thread_time() - began

        with once_slow(0.0 if self._seconds > _SLOW else _WORTH_ESTIMATING, job.watch, estimate):
            results = calculate(solver, state, previous)
        self._seconds = time.thread_time() - start - aside
        return results

    def _show_estimate(self, job: Job, estimate: Results | None) -> None:
        if job is self.job and estimate is not None:
            self.first_estimate = estimate
            with workers_paused():
                self.estimated.emit()

    def _solver_maker(self, network: Network) -> Callable[[], Solver]:
        """Reads the settings now, and gives a function for the worker to call."""
        budget, samples = self._preferences.memory_megabytes * 2**20, self.samples

        def solver() -> Solver:
            before = self._solver
            if (before.memory_budget, before.samples) != (budget, samples):
                self._solver = Solver(network, None, budget, samples)
            elif before.network is not network:
                self._solver = Solver(network, before, budget, samples)
            return self._solver

        return solver

    def _show(self, results: Results) -> None:
        self.results, self.job, self.first_estimate = results, None, None
        if results.awaits_case and self.case_job is None:
            # While a slider moves, only the value keeps pace. The rest follows when it pauses.
            before, self._shown_at = self._shown_at, time.monotonic()
            is_moving = results.highlight.are_shares_stale and self._shown_at - before < _PAUSE
            if is_moving or self._seconds + max(self._case_seconds) >= _QUICK_CASE:
                self._case_timer.start(round(1000 * _PAUSE) if is_moving else 0)
            else:
                # One repaint then serves for both, and the routes do not go out in between.
                self._case_timer.stop()
                with QSignalBlocker(self):
                    self._explain(_PATIENCE - self._seconds)
        self.changed.emit()

    def _explain(self, patience: float = 0.0) -> None:
        results, choice = self.current, self._document.case_choice
        if results is None or results.query_result is None or not is_case(results.query_result):
            return
        if self.case_job is not None:
            self.case_job.cancel()
        solver = self._solver_maker(results.state.network)
        keeps_shares = results.case is not None and choice.cell == self._explained_cell

        def done(found: Results) -> None:
            self.case_job, self._explained_cell = None, choice.cell
            # Cards may have been moved meanwhile.
            self.results = replace(found, state=self.results.state)
            self.explained.emit()

        def work() -> Results:
            start = time.thread_time()
            found = with_case(solver(), results, choice, keeps_shares)
            if not keeps_shares:
                self._case_seconds.append(time.thread_time() - start)
            return found

        self.case_job = job = Job(done, lambda error: done(replace(results, case_problem=error)))
        self._worker.submit(job, work, patience)
