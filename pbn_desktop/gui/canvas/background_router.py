"""Routes for the diagram on the screen, which must not wait for them."""

from collections.abc import Mapping, Set
from functools import partial

from PySide6.QtCore import QObject, Signal

from ...brackets.structure.highlight import Arc
from ..worker import Job, Worker, hold_workers
from .routing.router import Routes, remembered, route_all
from .routing.shapes import Box

# So few are routed within a frame or two.
FEW_ARCS = 20


class BackgroundRouter(QObject):
    # Routes that `routes` could not give at once.
    found = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self._job: Job | None = None
        self._wanted: tuple[Mapping[str, Box], Set[Arc]] | None = None

    @property
    def is_idle(self) -> bool:
        return self._worker.is_idle

    def routes(self, boxes: Mapping[str, Box], arcs: Set[Arc]) -> Routes | None:
        """None if they will come later."""
        if (boxes, arcs) == self._wanted and not self.is_idle:
            return None
        self.cancel()
        routes = route_all(boxes, arcs) if len(arcs) <= FEW_ARCS else remembered(boxes, arcs)
        if routes is None:
            self._job, self._wanted = Job(self.found.emit, failed=lambda _: None), (boxes, arcs)
            hold_workers()
            self._worker.submit(self._job, partial(route_all, boxes, arcs))
        return routes

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()

    def close(self) -> None:
        self._worker.close()
