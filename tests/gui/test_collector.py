import gc
import weakref

from pbn_desktop.gui import collector
from pbn_desktop.gui.collector import Collector


class Cycle:
    def __init__(self):
        self.itself = self


def test_survivors_are_frozen_in_a_batch_and_their_garbage_goes_when_idle(qapp, monkeypatch):
    monkeypatch.setattr(collector, "_IDLE_TICKS", 2)
    made = Collector(qapp)
    # Only this test's own objects are searched.
    sweeps = []
    monkeypatch.setattr(gc, "unfreeze", lambda: sweeps.append(1))
    try:
        lost, frozen = weakref.ref(Cycle()), gc.get_freeze_count()
        kept = [Cycle() for _ in range(30_000)]
        made.tick()
        assert lost() is None and gc.get_freeze_count() > frozen + len(kept) / 2 and not sweeps
        for _ in range(6):
            made.tick()
        assert sweeps == [1]
    finally:
        made.deleteLater()
        gc.enable()
