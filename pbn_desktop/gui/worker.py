"""Work on a thread beside the window, with progress and cancelling."""

import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ..model.errors import PbnError
from ..model.progress import Cancelled, checkpoint, watched

Result = TypeVar("Result")

_may_work = threading.Event()
_may_work.set()


@contextmanager
def workers_paused() -> Iterator[None]:
    """Hold every job at its next checkpoint.

    Painting gives up the interpreter's lock at each call, and is many times slower when it has
    to win it back from a busy job.
    """
    was_paused = not _may_work.is_set()
    _may_work.clear()
    try:
        yield
    finally:
        if not was_paused:
            _may_work.set()


def hold_workers() -> None:
    """As `workers_paused`, until the event loop has painted what this turn of it changes."""
    _may_work.clear()
    _hold_timer().start()


@cache
def _hold_timer() -> QTimer:
    timer = QTimer(singleShot=True, interval=3)
    timer.timeout.connect(_may_work.set)
    return timer


def start_task(work: Callable[[], Result]) -> tuple["Job", Future[Result]]:
    """On a thread of its own, and not a `Worker`, which waits for its job when it closes."""
    job = Job(done=lambda _: None, failed=lambda _: None)

    def run() -> None:
        try:
            with watched(job.watch):
                job.future.set_result(work())
        except BaseException as error:
            job.future.set_exception(error)

    threading.Thread(target=run, name="pbn-task", daemon=True).start()
    return job, job.future


def run_aside(work: Callable[[], Result]) -> Result:
    """For a step with no checkpoints, in work that paints: this thread passes them meanwhile."""
    job, future = start_task(work)
    try:
        while not wait([future], 0.01).done:
            checkpoint()
    finally:
        job.cancel()
    return future.result()


class Job:
    def __init__(self, done: Callable[[Any], object], failed: Callable[[PbnError], object]) -> None:
        self.done, self.failed = done, failed
        self.future: Future[Any] = Future()
        # How far the work has come, if it says.
        self.fraction: float | None = None
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """Stop at the next checkpoint. Neither callback will be called."""
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def watch(self, fraction: float | None) -> None:
        # The window's thread may itself be waiting for this job.
        if not _may_work.is_set() and not _may_work.wait(0.2):
            _may_work.set()
        if self.is_cancelled:
            raise Cancelled
        if fraction is not None:
            self.fraction = fraction


class Worker(QObject):
    """Runs jobs one at a time, and calls their callbacks on the window's thread."""

    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, "pbn-worker")
        self._jobs: set[Job] = set()
        self._closed = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_idle(self) -> bool:
        return all(job.is_cancelled for job in self._jobs)

    def submit(self, job: Job, work: Callable[[], Any], patience: float = 0.0) -> None:
        """Work that ends within `patience` seconds is delivered before this returns.

        That spares quick results a frame in which they are shown as pending.
        """
        if self._closed:
            return

        def watched_work() -> Any:
            job.watch(None)
            with watched(job.watch):
                return work()

        self._jobs.add(job)
        job.future = self._pool.submit(watched_work)
        if patience and _may_work.is_set() and wait([job.future], patience).done:
            self._deliver(job)
        else:
            # A cycle through the future would keep the result until the collector came by.
            held = weakref.ref(job)
            job.future.add_done_callback(
                lambda _: None if self._closed else self._finished.emit(held())
            )

    def close(self) -> None:
        self._closed = True
        for job in self._jobs:
            job.cancel()
        self._pool.shutdown(cancel_futures=True)

    def _deliver(self, job: Job) -> None:
        self._jobs.discard(job)
        if job.is_cancelled:
            return
        error = job.future.exception()
        if error is None:
            job.done(job.future.result())
        elif isinstance(error, PbnError):
            job.failed(error)
        else:
            job.failed(PbnError(f"This could not be worked out: {error!r}"))
            raise error
