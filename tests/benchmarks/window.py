"""How the window keeps up: frames, the longest stall on large networks, and the launch.

It draws on the display if there is one, and off screen otherwise.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QPoint, QPointF, QSettings, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolButton

import pbn_desktop as pbn
from pbn_desktop.brackets.language.parser import parse_query
from pbn_desktop.gui.application import Workspace, start_qt
from pbn_desktop.gui.canvas.cards import geometry
from pbn_desktop.gui.canvas.layout import arrange, with_positions
from pbn_desktop.gui.canvas.operations import connect
from pbn_desktop.gui.features import exporting
from pbn_desktop.gui.inspector.grids.full_editor import FullEditor
from pbn_desktop.gui.inspector.table import TableSection
from pbn_desktop.model.edits.structure import move_nodes
from tests.benchmarks.workloads import extended_polytree, public_network

FRAME = 1000 / 60
LEFT, MIDDLE, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton, Qt.MouseButton.NoButton

# Each ends at the first moment that its window has been painted and is idle.
BARE = """
import numpy, os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLabel, QMainWindow
application = QApplication([])
window = QMainWindow(); window.setCentralWidget(QLabel("Hello")); window.resize(1366, 768)
window.show()
QTimer.singleShot(0, lambda: (window.repaint(), os._exit(0)))
application.exec()
"""
OURS = """
import os
from pbn_desktop.cli import desktop
from PySide6.QtWidgets import QApplication
def until_answered(*_):
    (window,) = [w for w in QApplication.topLevelWidgets() if hasattr(w, "derivation")]
    while window.derivation.query_result is None:
        QApplication.processEvents()
    QApplication.processEvents(); window.repaint(); os._exit(0)
QApplication.exec = until_answered
desktop.main([])
"""

WAITS = (("to the values", False), ("to the explanation", True))
ALARM_CASE = {
    "BP": "LOW",
    "CVP": "LOW",
    "HRBP": "HIGH",
    "EXPCO2": "LOW",
    "SAO2": "LOW",
    "HISTORY": "FALSE",
}


class Bench:
    def __init__(self, window):
        self.window, self.canvas, self.document = window, window.canvas, window.document
        # It beats whenever the event loop turns, in a command that waits for a task too.
        self._pulse = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._pulse.timeout.connect(lambda: self._beats.append(time.perf_counter()))
        self._beats = []

    def timed(self, action, is_explained=True):
        """Milliseconds until the results are painted, and the longest that the window was busy.

        Unless `is_explained`, it waits for the values alone, and not for the shares of a case.
        """
        calculator = self.window.calculator
        self._beats = beats = [time.perf_counter()]
        self._pulse.start()
        action()
        while not (
            calculator.is_idle and self.canvas.is_idle if is_explained else calculator.is_current
        ):
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        # The second pass paints whatever the first one's timers changed.
        for _ in range(2):
            # Posted events paint, and leave alone the timer that starts a slow explanation.
            (QApplication.processEvents if is_explained else QApplication.sendPostedEvents)()
        seconds = time.perf_counter() - beats[0]
        QApplication.processEvents()
        self._pulse.stop()
        return 1000 * seconds, 1000 * np.diff([*beats, time.perf_counter()]).max()

    def show(self, network, query="", full_cards=False):
        if full_cards:
            network = move_nodes(network, arrange(network))
        self.document.reset(with_positions(network), "benchmark")
        self.timed(lambda: self.document.set_query("Ask", parse_query(network, query)))
        QTest.qWait(100)

    def at(self, name, part):
        return self.canvas.mapFromScene(self.canvas.diagram.cards[name].pos() + part.center())

    def mouse(self, kind, point, button=LEFT):
        moving = kind == QEvent.Type.MouseMove
        held = NONE if kind == QEvent.Type.MouseButtonRelease else button
        where = QPointF(point)
        event = QMouseEvent(
            kind, where, where, NONE if moving else button, held, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(self.canvas.viewport(), event)

    def click(self, point):
        self.mouse(QEvent.Type.MouseButtonPress, point)
        self.mouse(QEvent.Type.MouseButtonRelease, point)

    def drag(self, start, step, count, button=LEFT):
        times = [self.timed(lambda: self.mouse(QEvent.Type.MouseButtonPress, start, button))]
        for point in (start + step * i for i in range(1, count + 1)):
            times.append(
                self.timed(lambda p=point: self.mouse(QEvent.Type.MouseMove, p, button), False)
            )
        return [
            *times,
            self.timed(lambda: self.mouse(QEvent.Type.MouseButtonRelease, point, button)),
        ]

    def add_arc(self, *arc):
        """As on letting go of it over the child."""
        times = self.timed(partial(connect, self.document, self.window.calculator.results, *arc))
        assert arc in self.document.network.arcs
        return times

    def timed_click(self, point, is_explained):
        # An explanation waits while changes come as fast as a slider's.
        self.timed(lambda: QTest.qWait(110))
        return self.timed(lambda: self.click(point), is_explained)

    def observe_and_retract(self, names, is_explained=True):
        for name in names:
            belief = self.window.calculator.results.beliefs[name]
            rows = self.canvas.diagram.look(name).rows
            state = rows.index(int(belief.probabilities.argmax()))
            self.canvas.reveal(name)
            self.timed(lambda: None)
            for _ in range(2):
                before = self.document.query
                yield self.timed_click(self.at(name, geometry.state_rect(state)), is_explained)
                assert self.document.query != before


def frames(bench):
    def report(what, times):
        median = statistics.median(total for total, _ in times)
        print(f"| {what} | {median:.1f} ms | {median / FRAME:.2f} |")

    print("| To the finished repaint | Median | 60 Hz frames |\n| --- | --- | --- |")
    bench.window.files.open_example("healthcare")
    bench.timed(lambda: None)
    left = bench.at("C", geometry.SLIDER) - QPoint(70, 0)
    report("Healthcare, a slider step", bench.drag(left, QPoint(2, 0), 70))
    states = [bench.at("G", geometry.state_rect(i % 3)) for i in range(2, 23)]
    for what, is_explained in WAITS:
        report(f"Healthcare, a click, {what}", [bench.timed_click(p, is_explained) for p in states])
    bench.document.select(["L"])
    bench.timed(lambda: None)
    report("Healthcare, a slider step with the DD plot open", bench.drag(left, QPoint(2, 0), 70))
    alarm = public_network("alarm")
    given = ", ".join(f"{name}={state}" for name, state in ALARM_CASE.items())
    bench.show(alarm, f"P(HYPOVOLEMIA=TRUE | {given})", full_cards=True)
    others = [name for name in alarm.names if name not in ("HYPOVOLEMIA", *ALARM_CASE)]
    bench.canvas.set_zoom(1.0)
    for what, is_explained in WAITS:
        times = list(bench.observe_and_retract(others[:16], is_explained))
        report(f"alarm, a click that adds or retracts a seventh finding, {what}", times)
    bench.show(public_network("hepar2"))
    for name in ("fatigue", "PBC"):
        count = sum(name in arc for arc in bench.document.network.arcs)
        grip = bench.at(name, geometry.title_rect(bench.document.network[name]))
        *steps, drop = bench.drag(grip, QPoint(4, 3), 50)
        report(f"hepar2, a step of dragging a card with {count} arcs", steps)
        report("hepar2, dropping it, to the last route", [drop])
        bench.timed(bench.document.history.undo)


def edits(bench):
    """Each has the arcs routed again."""
    document, commands = bench.document, bench.window.commands
    grip = bench.at("PBC", geometry.title_rect(document.network["PBC"]))
    yield "drag and drop a card", bench.drag(grip, QPoint(5, 3), 20)
    yield "add an arc", [bench.add_arc("diabetes", "fatigue")]
    bench.timed(lambda: document.select(["itching"]))
    yield "delete a node", [bench.timed(commands["edit.delete"].trigger)]
    yield "Arrange", [bench.timed(commands["network.arrange"].trigger)]
    assert document.history.count() == 4
    yield "undo all that", [bench.timed(commands["edit.undo"].trigger) for _ in range(4)]


def stalls(bench, folder):
    def report(what, times):
        print(f"| {what} | {max(longest for _, longest in times):.0f} ms |")

    def export(command, name):
        with patch.object(exporting, "ask_save_path", return_value=folder / name):
            times = [bench.timed(bench.window.commands[command].trigger)]
        (folder / name).unlink()
        return times

    def exports(what):
        for form in ("png", "svg", "tikz", "pdf"):
            report(f"{what}, export the diagram as .{form}", export("file.diagram", f"out.{form}"))
        report(f"{what}, export the model report", export("file.model_report", "out.pdf"))
        if (copy := bench.window.commands["derivation.copy.png"]).isEnabled():
            report(f"{what}, copy the derivation as a picture", [bench.timed(copy.trigger)])

    print("\n| From the command to the finished result | Longest stall |\n| --- | --- |")
    munin, canvas, document = public_network("munin"), bench.canvas, bench.document
    large = replace(extended_polytree(np.random.default_rng(0), 5000, 10), query="P(B0 | B11=yes)")
    for what, network in (("5,000 nodes", large), ("munin", munin)):
        for how, saved in (("without", network), ("with", with_positions(network))):
            pbn.save(saved, path := folder / "opened.pbn")
            bench.timed(bench.window.files.new)
            report(
                f"{what}, open {how} positions",
                [bench.timed(partial(bench.window.files.open, path))],
            )
        exports(what)
    bench.show(public_network("hepar2"), "P(PBC | fatigue=present, itching=present)")
    exports("hepar2")
    bench.show(public_network("hepar2"))
    for what, times in edits(bench):
        report(f"hepar2, {what}", times)

    leaves = [node.name for node in munin if not munin.children(node.name)]
    bench.show(munin, f"P({munin.names[0]})")
    middle = canvas.viewport().rect().center()
    report("munin, pan with all in view", bench.drag(middle, QPoint(6, 2), 20, MIDDLE))
    canvas.fit_all()
    zooms = np.geomspace(canvas.zoom, 1.2, 40)
    report("munin, zoom", [bench.timed(lambda z=z: canvas.set_zoom(z)) for z in zooms])
    canvas.set_zoom(0.4)
    report("munin, pan near enough to read", bench.drag(middle, QPoint(-15, 3), 20, MIDDLE))
    hub = max(munin.names, key=lambda name: len(munin.children(name)))
    canvas.reveal(hub)
    report(
        "munin, drag the node with most arcs",
        bench.drag(bench.at(hub, geometry.TITLE), QPoint(5, 5), 20),
    )
    report("munin, observe", list(bench.observe_and_retract(leaves[:50:10])))
    times = []
    for leaf in leaves[:50:10]:
        arc = next(n for n in munin.names if n not in munin.parents(leaf)), leaf
        times.append(bench.add_arc(*arc))
        times.append(bench.timed(partial(document.select, arcs=[arc])))
        times.append(bench.timed(bench.window.commands["edit.delete"].trigger))
        assert arc not in document.network.arcs
    report("munin, add an arc and remove it", times)
    bench.timed(
        lambda: document.set_query("Ask", parse_query(munin, f"P({munin.names[0]} | {leaves[0]})"))
    )
    report(
        "munin, only what matters, and back",
        [bench.timed(bench.window.commands["view.relevant"].trigger) for _ in range(2)],
    )

    digits = list("0123456789")
    parents = [pbn.DiscreteNode(f"P{i}", digits, [0.1] * 10) for i in range(5)]
    table = np.random.default_rng(0).dirichlet([1, 1, 1], 100_000)
    child = pbn.DiscreteNode("X", ["a", "b", "c"], table, parents=[p.name for p in parents])
    bench.show(pbn.Network([*parents, child]), "P(P0 | X=a)")
    times = [bench.timed(lambda: document.select(["X"]))]
    section = bench.window.inspector.sections[TableSection]
    times.append(bench.timed(section.open.click))
    editor = bench.window.findChild(FullEditor)
    grid = editor.grid
    (normalise,) = (b for b in editor.findChildren(QToolButton) if b.text() == "Normalise")
    times += [
        bench.timed(lambda r=r: grid.verticalScrollBar().setValue(r))
        for r in range(0, 100_000, 9000)
    ]
    times += [bench.timed(lambda t=t: grid.write({(99_000, 5): t})) for t in ("0.5", "0.25")]
    times += [
        bench.timed(action) for action in (grid.selectAll, normalise.click, document.history.undo)
    ]
    editor.close()
    report("100,000 rows: open, scroll, type, select all, normalise, undo", times)


def launch():
    # An installed program has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

    def seconds(code):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True, stderr=subprocess.DEVNULL)
        return time.perf_counter() - start

    bare, ours = np.median([(seconds(BARE), seconds(OURS)) for _ in range(9)], axis=0)
    print(f"\nLaunch: {ours:.2f} s, against {bare:.2f} s for a bare window: {ours / bare:.1f}×")


def main():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"), home)
        )
        start_qt()
        workspace = Workspace(QSettings(str(Path(home) / "s.ini"), QSettings.Format.IniFormat))
        window = workspace.new_window()
        window.showNormal()
        window.resize(1366, 768)
        QTest.qWaitForWindowExposed(window)
        window.files.may_discard = lambda: True
        frames(Bench(window))
        stalls(Bench(window), Path(home))
        window.close()
        launch()
