"""Waiting for a job that the user asked for, with progress and a way to cancel."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import TypeVar

from PySide6.QtCore import QDeadlineTimer, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QProgressBar, QWidget

from ..model.progress import Cancelled, watched
from .widgets import column, plain_label, run_dialog
from .worker import Job, start_task

Result = TypeVar("Result")

# Until then a busy pointer says enough, and a dialog would only flash.
_QUIET_MILLISECONDS = 900
_TURN_MILLISECONDS = 20


def is_busy() -> bool:
    """Whether a dialog is open, or work that has no dialog yet is under way."""
    return bool(QApplication.activeModalWidget() or QApplication.overrideCursor())


def run_with_progress(
    parent: QWidget, text: str, work: Callable[[], Result], paints: bool = False
) -> Result | None:
    """What `work` returns on another thread, or None if the user cancels. What it raises is raised.

    Cancelling returns at once, while the work runs on to its next `checkpoint`. So it should
    only compute: act on the result, such as by writing a file, afterwards.

    Work that `paints` stays on this thread, to which fonts and scenes belong.
    """
    if paints:
        return _run_here(parent, text, work)
    job, future = start_task(work)
    _wait_quietly(job)
    if not future.done() and not run_dialog(ProgressDialog(parent, text, job)):
        job.cancel()
        return None
    return future.result()


def _run_here(parent: QWidget, text: str, work: Callable[[], Result]) -> Result | None:
    """The work's checkpoints keep the window alive."""
    job = Job(done=lambda _: None, failed=lambda _: None)
    quiet, due = (time.monotonic() + ms / 1000 for ms in (_QUIET_MILLISECONDS, _TURN_MILLISECONDS))
    dialog: ProgressDialog | None = None

    def watch(fraction: float | None) -> None:
        nonlocal dialog, due
        if (now := time.monotonic()) < due:
            return
        if dialog is None and now >= quiet:
            dialog = ProgressDialog(parent, text, job)
            dialog.rejected.connect(job.cancel)
            dialog.setModal(True)
            dialog.show()
        _turn(hears_input=dialog is not None)
        job.watch(fraction)
        due = time.monotonic() + _TURN_MILLISECONDS / 1000

    QApplication.setOverrideCursor(Qt.CursorShape.BusyCursor)
    try:
        with watched(watch):
            result = work()
        # What the caller does with it is not added to the last stretch of the work.
        _turn(hears_input=False)
        return result
    except Cancelled:
        return None
    finally:
        QApplication.restoreOverrideCursor()
        if dialog is not None:
            dialog.accept()
            dialog.deleteLater()


def _turn(hears_input: bool) -> None:
    flags = QEventLoop.ProcessEventsFlag
    # What the events set off is no part of the work, and must not be cancelled with it.
    with watched(None):
        QApplication.processEvents(flags.AllEvents if hears_input else flags.ExcludeUserInputEvents)


def _wait_quietly(job: Job) -> None:
    """The window goes on painting, and clicks and keys wait their turn."""
    deadline = QDeadlineTimer(_QUIET_MILLISECONDS)
    if wait([job.future], _TURN_MILLISECONDS / 1000).done:
        return
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        while not (deadline.hasExpired() or job.future.done()):
            _turn(hears_input=False)
            wait([job.future], 0.01)
    finally:
        QApplication.restoreOverrideCursor()


class ProgressDialog(QDialog):
    """Accepted when the job ends, and rejected by Cancel or Escape."""

    def __init__(self, parent: QWidget, text: str, job: Job) -> None:
        super().__init__(parent)
        self._job = job
        self.setWindowTitle("PBN Desktop")
        self.setMinimumWidth(380)
        self.bar = QProgressBar(textVisible=False, maximum=0)
        self.bar.setAccessibleName(text)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(plain_label(text, wrap=True), self.bar, buttons, spacing=12, margin=16)
        )
        timer = QTimer(self, interval=40)
        timer.timeout.connect(self._follow)
        self.finished.connect(timer.stop)
        timer.start()

    def _follow(self) -> None:
        if self._job.future.done():
            self.accept()
        elif (fraction := self._job.fraction) is not None:
            self.bar.setMaximum(100)
            self.bar.setValue(round(100 * fraction))
