"""What is put off, done in parts or painted in part must end as if it had been done at once."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRectF, QTimer
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import pbn_desktop as pbn
from pbn_desktop.gui import progress_dialog
from pbn_desktop.gui.canvas import background_router
from pbn_desktop.gui.canvas.cards import geometry
from pbn_desktop.gui.canvas.items import Arrow, Card
from pbn_desktop.gui.canvas.routing import router
from pbn_desktop.gui.canvas.scene import NetworkScene
from pbn_desktop.gui.export.diagram_picture import scene_of
from pbn_desktop.gui.features import exporting
from pbn_desktop.gui.style.theme import DARK, LIGHT
from pbn_desktop.model.annotations import Note
from pbn_desktop.model.edits.structure import move_nodes


def ladder(size, prefix="N"):
    """In rows of six, each node with an arc from the node two rows up."""
    names = [f"{prefix}{i}" for i in range(size)]
    return pbn.Network(
        pbn.DiscreteNode(
            name,
            ["no", "yes"],
            [[0.9, 0.1], [0.3, 0.7]] if i >= 12 else [0.5, 0.5],
            parents=[names[i - 12]] if i >= 12 else [],
        ).with_details(position=(260 * (i % 6), 150 * (i // 6)))
        for i, name in enumerate(names)
    )


def assert_drawn(user):
    scene, network = user.canvas.diagram, user.network
    user.qtbot.waitUntil(
        lambda: (
            sum(isinstance(item, Card | Arrow) for item in scene.items())
            == len(network) + len(network.arcs)
        )
    )
    assert {name: card.pos().toTuple() for name, card in scene.cards.items()} == {
        node.name: node.position for node in network
    }
    assert all(item.isVisible() for item in (*scene.cards.values(), *scene.arrows.values()))
    for (parent, child), arrow in scene.arrows.items():
        for name, point in ((parent, arrow.route[0]), (child, arrow.route[-1])):
            assert scene.cards[name].frame.adjusted(-1, -1, 1, 1).contains(*point)
    assert scene.arrows.keys() == set(network.arcs)


def has_proper_routes(user):
    scene = user.canvas.diagram
    routes = {arc: arrow.route for arc, arrow in scene.arrows.items()}
    return routes == router.route_all(scene.boxes(), user.network.arcs)


def test_routes_follow_the_last_of_several_quick_edits(user, monkeypatch):
    monkeypatch.setattr(background_router, "FEW_ARCS", 0)
    user.document.reset(ladder(18), "Ladder")
    for x in (31, 57, 83):
        user.document.edit("Move", lambda network, x=x: move_nodes(network, {"N12": (x, 333)}))
        assert not user.canvas.router.is_idle
    user.settle()
    assert has_proper_routes(user)
    assert_drawn(user)
    user.document.edit("Move", lambda network: move_nodes(network, {"N12": (9, 444)}))
    user.document.history.undo()
    user.settle()
    assert has_proper_routes(user)


def test_routes_on_their_way_do_not_reach_another_network(user, monkeypatch):
    monkeypatch.setattr(background_router, "FEW_ARCS", 0)
    user.document.reset(move_nodes(ladder(18), {"N0": (-7, -7)}), "Ladder")
    user.document.reset(ladder(260), "Long ladder")
    user.settle()
    assert_drawn(user)


@pytest.fixture
def large_file(tmp_path, monkeypatch):
    """Each checkpoint of its opening turns the event loop."""
    monkeypatch.setattr(progress_dialog, "_TURN_MILLISECONDS", 0)
    pbn.save(ladder(260), tmp_path / "large.pbn")
    return tmp_path / "large.pbn"


def when_half_built(user, act):
    def look():
        if len(user.canvas.diagram.items()) > 100:
            timer.stop()
            act()

    timer = QTimer(user.window, interval=0)
    timer.timeout.connect(look)
    timer.start()


def test_the_old_network_stays_whole_until_the_new_one_is_built(student, large_file):
    seen = []
    when_half_built(student, lambda: seen.append((len(student.network), student.window.grab())))
    student.window.files.open(large_file)
    student.settle()
    assert [count for count, _ in seen] == [5] and len(student.network) == 260
    assert_drawn(student)
    student.canvas.arrange()
    student.settle()
    assert student.network["N259"].position != ladder(260)["N259"].position
    assert_drawn(student)
    student.document.history.undo()
    student.settle()
    assert_drawn(student)


def test_cancelling_while_the_cards_are_built_changes_nothing(student, large_file, monkeypatch):
    before, opened = student.document.state, student.window.files.read(large_file)
    monkeypatch.setattr(progress_dialog, "_QUIET_MILLISECONDS", 0)
    monkeypatch.setattr(student.window.files, "attempt", lambda _, work: work())
    # The box is modal, so nothing else can be done meanwhile.
    when_half_built(student, lambda: QApplication.activeModalWidget().reject())
    student.window.files.show(opened, large_file)
    assert student.document.state is before and student.document.path is None
    assert QApplication.overrideCursor() is None
    assert_drawn(student)


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(pixmap.toImage().Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint8).astype(int)


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=lambda theme: theme.name)
def test_partial_repaints_leave_no_stale_pixels(healthcare, theme):
    user, window = healthcare, healthcare.window
    window.preferences.set_theme(theme)

    def check():
        user.settle()
        QTest.qWait(20)
        shown = pixels(window.screen().grabWindow(window.winId()))
        window.repaint()
        assert abs(shown - pixels(window.screen().grabWindow(window.winId()))).max() <= 2
        assert shown.size == 4 * 1366 * 768 and shown.std() > 10

    user.select("L")
    check()
    slider = user.at("C", geometry.SLIDER)
    user.drag(slider, slider + QPoint(40, 0))
    check()
    user.click(user.state_at("G", "weak"))
    check()
    window.derivation.lines.verticalScrollBar().setValue(37)
    check()
    with user.dragging(user.at("E"), user.at("E") + QPoint(90, 40)):
        check()
    check()


def test_a_picture_is_painted_as_qt_would_render_the_scene(healthcare):
    healthcare.document.edit("Note", lambda n: replace(n, notes=(Note("Over a card", (60, 40)),)))
    healthcare.settle()
    scene = scene_of(healthcare.window.calculator.current, LIGHT)
    whole = QRectF(-50, -50, 1100, 500)

    def picture(paint):
        pixmap = QPixmap(whole.size().toSize())
        pixmap.fill()
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(-whole.topLeft())
            paint(painter)
        return pixels(pixmap)

    rendered = picture(lambda painter: scene.render(painter, whole, whole))
    assert (picture(scene.paint_picture) == rendered).all() and rendered.std() > 10


@pytest.mark.parametrize("form", ["png", "svg", "pdf", "tikz"])
def test_a_cancelled_diagram_is_not_written(student, tmp_path, monkeypatch, form):
    for wait in ("_QUIET_MILLISECONDS", "_TURN_MILLISECONDS"):
        monkeypatch.setattr(progress_dialog, wait, 0)
    stroke, path = NetworkScene._stroke, tmp_path / f"out.{form}"

    def cancelling(scene, arc):
        if scene is not student.canvas.diagram:
            QApplication.activeModalWidget().reject()
        return stroke(scene, arc)

    monkeypatch.setattr(NetworkScene, "_stroke", cancelling)
    monkeypatch.setattr(exporting, "ask_save_path", lambda *_: path)
    student.window.commands["file.diagram"].trigger()
    assert not path.exists() and not student.notice and QApplication.overrideCursor() is None
