"""Python's cycle collector, run on the window's thread and in pauses too short to be felt."""

import gc

from PySide6.QtCore import QObject, QTimer

_TICK_MILLISECONDS = 100
# A collection takes about a millisecond for each thousand objects that it looks at.
_MOST_UNFROZEN = 20_000
# After so many ticks with nothing to collect, nobody is likely to be waiting for the window.
_IDLE_TICKS = 150


class Collector(QObject):
    """Qt objects must die on their own thread, and Python would collect on whichever trips it.

    What has survived is frozen in batches, and looked at again only when the program is idle.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        gc.freeze()
        self._unfrozen = self._quiet_ticks = 0
        self._may_hold_garbage = False
        timer = QTimer(self, interval=_TICK_MILLISECONDS)
        timer.timeout.connect(self.tick)
        timer.start()

    def suspect_garbage(self) -> None:
        """Something long-lived has gone, such as a window."""
        self._may_hold_garbage = True

    def tick(self) -> None:
        counts, limits = gc.get_count(), gc.get_threshold()
        due = [generation for generation in range(3) if counts[generation] > limits[generation]]
        self._quiet_ticks = 0 if due else self._quiet_ticks + 1
        if due:
            self._unfrozen = max(self._unfrozen + counts[0] - gc.collect(max(due)), 0)
            if self._unfrozen > _MOST_UNFROZEN:
                gc.freeze()
                self._unfrozen, self._may_hold_garbage = 0, True
        elif self._may_hold_garbage and self._quiet_ticks >= _IDLE_TICKS:
            gc.unfreeze()
            gc.collect()
            gc.freeze()
            self._unfrozen, self._may_hold_garbage = 0, False
