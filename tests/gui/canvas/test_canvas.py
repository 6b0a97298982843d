import itertools
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QMenu
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.gui.canvas import layout, operations
from pbn_desktop.gui.canvas.cards import geometry
from pbn_desktop.gui.canvas.cards.layers import LayerCache
from pbn_desktop.gui.inspector.grids.view import GridView
from pbn_desktop.gui.style.theme import DARK
from pbn_desktop.inference.beliefs import belief_numbers
from pbn_desktop.model.edits.structure import move_nodes
from pbn_desktop.model.readings import parse_reading, reading_text
from tests.support.networks import random_network
from tests.support.user import SHIFT, User

EMPTY_SPOT = QPoint(850, 360)


def test_double_click_adds_a_node_and_naming_it_is_the_same_step(user):
    user.double_click(QPoint(300, 200))
    user.type("Rain\n")
    assert user.network.names == ("Rain",)
    user.double_click(QPoint(600, 200))
    user.type("Rain\n")
    assert "already a node named" in user.canvas.hint.text()
    assert user.canvas.editor.text() == "Rain"
    user.keys("Esc", "Ctrl+Z", "Ctrl+Z")
    assert len(user.network) == 0


def test_a_network_by_keyboard_alone(user):
    user.type("d\nRain\nc\nFlow\nl\nLevel\n")
    assert [node.kind for node in user.network] == ["discrete", "gaussian", "display"]
    assert user.network.arcs == (("Flow", "Level"),)
    user.keys("Esc")
    user.type("n2nq")
    assert user.query_text == "P(Flow | Rain=yes)"
    user.type("o> 0,5\n")
    assert user.query_text == "P(Flow | Rain=yes, Flow > 0.5)"
    rects = [geometry.scene_rect(node) for node in user.network]
    assert not any(a.intersects(b) for a, b in itertools.combinations(rects, 2))


def test_renaming_in_place_edits_the_label_that_is_shown(student):
    student.double_click(student.at("G"))
    student.type("Mark\n")
    assert (student.network["G"].label, student.answer.explanation[:4]) == ("Mark", "Mark")


@pytest.mark.parametrize(
    ("parent", "child", "reason"),
    [
        ("S", "C", "cycle: Sugar reading → Calories → Sugar reading"),
        ("H", "L", "already displays Sugar reading"),
        ("G", "D", "needs a continuous parent"),
        ("C", "S", "already a parent"),
    ],
)
def test_an_illegal_arc_is_refused_during_the_drag(healthcare, parent, child, reason):
    before = healthcare.network
    healthcare.press_tool("tool.arc")
    with healthcare.dragging(healthcare.at(parent), healthcare.at(child)):
        assert healthcare.canvas.hint.isVisible()
        assert reason in healthcare.canvas.hint.text()
    assert healthcare.network is before
    assert reason in healthcare.notice


def test_band_move_align_and_delete_are_one_step_each(student):
    history, start = student.document.history, student.network
    student.drag(student.at("D") - QPoint(110, 25), student.at("G"))
    assert set(student.document.selection) == {"D", "G"}
    student.drag(student.at("G"), student.at("G") + QPoint(-60, 30))
    shifts = {n: np.subtract(student.network[n].position, start[n].position) for n in "DGI"}
    assert shifts["D"].tolist() == shifts["G"].tolist() != shifts["I"].tolist() == [0, 0]
    student.keys("Shift+L")
    assert student.network["G"].position[0] == student.network["D"].position[0]
    student.keys("Down", "Down", "Del")
    assert student.network.names == ("I", "S", "L")
    assert student.query_text == "P(? | L=strong)"
    assert history.count() == 4
    student.keys(*["Ctrl+Z"] * 4)
    assert (student.network, student.query_text) == (start, "P(D=easy | L=strong)")
    assert not student.window.isWindowModified()


def test_escape_cancels_a_drag(healthcare):
    before, place = healthcare.document.state, healthcare.card("S").pos()
    for start in (healthcare.at("S"), healthcare.at("C", geometry.SLIDER)):
        with healthcare.dragging(start, start + QPoint(50, 0)):
            assert (healthcare.card("S").pos(), healthcare.document.query) != (place, before.query)
            healthcare.keys("Esc")
    assert (healthcare.network, healthcare.document.query) == (before.network, before.query)
    assert healthcare.card("S").pos() == place
    assert healthcare.document.history.count() == 0


def test_an_arc_is_selected_reversed_and_deleted(student):
    def middle(arc):
        return student.canvas.mapFromScene(
            student.canvas.diagram.arrows[arc].path.pointAtPercent(0.5)
        )

    student.click(middle(("I", "S")))
    student.type("r")
    student.click(middle(("S", "I")))
    student.keys("Del")
    assert set(student.network.arcs) == {("I", "G"), ("D", "G"), ("G", "L")}


def test_copy_between_windows_and_duplicate(student, workspace, qtbot):
    student.select("G")
    student.click(student.at("L"), SHIFT)
    student.keys("Ctrl+C", "Ctrl+D")
    assert student.network["G2"].parents == ("I", "D")
    assert student.network["L2"].parents == ("G2",)
    other = User(workspace.new_window(), qtbot)
    other.keys("Ctrl+V")
    assert other.network.arcs == (("G", "L"),)
    assert other.network["L"].table.tolist() == student.network["L"].table.tolist()
    assert other.network["G"].table[0] == approx(student.network["G"].table.mean(axis=0))
    QApplication.clipboard().setText("not a network")
    other.keys("Ctrl+V")
    assert "no nodes" in other.notice


def test_zoom_stays_under_the_pointer_and_pan_and_fit(student):
    canvas, point = student.canvas, student.at("L")
    zoom, plain = canvas.zoom, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(
        QPointF(point), QPointF(point), QPoint(), QPoint(0, 360), Qt.MouseButton.NoButton, plain,
        Qt.ScrollPhase.NoScrollPhase, False,
    )  # fmt: skip
    QApplication.sendEvent(canvas.viewport(), wheel)
    assert canvas.zoom > 1.4 * zoom
    assert (student.at("L") - point).manhattanLength() <= 2
    student.drag(EMPTY_SPOT, EMPTY_SPOT - QPoint(80, 40), button=Qt.MouseButton.MiddleButton)
    assert (student.at("L") - point + QPoint(80, 40)).manhattanLength() <= 3
    student.keys("Ctrl+0")
    assert canvas.visible_rect().contains(canvas.diagram.extent())


def test_context_menu_acts_on_what_was_clicked(student):
    def choose(point, *titles):
        viewport = student.canvas.viewport()
        event = QContextMenuEvent(
            QContextMenuEvent.Reason.Mouse, point, viewport.mapToGlobal(point)
        )
        QApplication.sendEvent(viewport, event)
        for title in titles:
            menu = QApplication.activePopupWidget()
            assert isinstance(menu, QMenu)
            action = next(a for a in menu.actions() if a.text().replace("&", "") == title)
            menu.setActiveAction(action)
            student.keys("Return")
        student.activate()

    choose(student.at("G"), "Rule Out", "C")
    assert student.query_text == "P(D=easy | L=strong, G != C)"
    choose(EMPTY_SPOT, "Add Continuous Node")
    assert student.network.nodes[-1].is_continuous


def test_no_two_commands_share_a_shortcut(user):
    actions = [*user.window.actions(), *user.canvas.actions()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) > 50
    assert sorted(keys) == sorted(set(keys))


def test_every_kind_of_evidence_by_mouse(healthcare):
    user = healthcare
    user.keys("Ctrl+E")
    assert user.query_text == "P(L=prediabetes)"
    user.click(user.at("C", geometry.FIELD))
    user.click(EMPTY_SPOT + QPoint(0, -300))
    assert user.query_text == "P(L=prediabetes)", "the mean is not evidence until it is touched"
    user.click(user.at("C", geometry.PLUS))
    user.click(user.state_at("G", "no"), SHIFT)
    user.click(user.state_at("D", "low"))
    assert user.query_text == "P(L=prediabetes | C=1150, G != no, D=low)"
    user.click(user.at("C", geometry.RETRACT))
    middle = user.at("E", geometry.SLIDER)
    user.drag(middle, middle + QPoint(40, 0), SHIFT)
    assert 29 < user.document.findings_on("E")[0].low < 31
    assert user.card("S").look.approximation.startswith("numerical")
    assert "numerical" in user.window.status.summary.text()
    user.select("G")
    with user.answering(lambda dialog: user.type("1\t0,5\t20%\n")):
        user.type("k")
    assert "G ~ {no: 1, weak: 0.5, substantial: 0.2}" in user.query_text


def test_a_dd_node_takes_a_likelihood(healthcare):
    user = healthcare
    before = pbn.Engine(user.network).marginals()["L"].probabilities
    user.ask("P(L)")
    user.select("L")
    with user.answering(lambda dialog: user.type("1\t2\t4\t8\n")):
        user.type("k")
    user.settle()
    weighed = before * [1, 2, 4, 8]
    assert user.window.calculator.results.belief("L").probabilities == pytest.approx(
        weighed / weighed.sum()
    )


@pytest.mark.parametrize(
    "text", ["12.5", "-3", "1e-05", "> 126", "≤ -2", "-5 to -1", "1 to 2; > 1.5"]
)
def test_a_reading_reads_back(text):
    assert reading_text(parse_reading("X", text)) == text


def test_impossible_evidence_marks_its_nodes_and_shows_no_numbers(healthcare):
    healthcare.ask("P(G | S=80, L=diabetes, C=1000)")
    assert {n for n in healthcare.network.names if healthcare.card(n).look.tone == "error"} == {
        "S",
        "L",
    }
    assert healthcare.card("G").look.belief is None
    assert "S=80 and L=diabetes" in healthcare.window.status.problems.text()


def test_dark_theme_repaints_the_canvas(student):
    student.keys("Ctrl+Shift+D")
    assert student.canvas.grab().toImage().pixelColor(3, 3).name() == DARK.canvas


@pytest.mark.parametrize("has_library", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_layout_puts_parents_before_children_with_no_overlap(seed, has_library, monkeypatch):
    if not has_library:
        monkeypatch.setitem(sys.modules, "fast_sugiyama", None)
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6 + 2 * seed, 4, 2, density=0.12)
    network = move_nodes(network, layout.arrange(network))
    rects = {node.name: geometry.scene_rect(node) for node in network}
    assert not any(a.intersects(b) for a, b in itertools.combinations(rects.values(), 2))
    ends = [(rects[parent], rects[child]) for parent, child in network.arcs]
    assert ends and all(
        one.bottom() < other.top() or one.right() < other.left() for one, other in ends
    )
    assert layout.arrange(network) == {node.name: node.position for node in network}


@pytest.mark.parametrize("seed", range(3))
def test_undo_returns_a_random_run_of_edits_to_the_start(healthcare, seed):
    user, rng, start = healthcare, np.random.default_rng(seed), healthcare.document.state

    def name():
        return str(rng.choice(user.network.names))

    def on_selected(*keys):
        user.select(name())
        user.keys(*keys)

    def rename():
        on_selected("F2")
        user.type(f"n{rng.integers(99)}\n")
        user.keys("Esc")

    def add():
        user.type(f"{rng.choice(list('dcl'))}\n\n")

    def edit_in_inspector():
        user.select(name())
        grids = [g for g in user.window.inspector.findChildren(GridView) if g.isVisible()]
        if grids and (columns := grids[0].grid.editable_columns()):
            user.click_cell(grids[0], 0, columns[-1])
            user.type(f"{rng.integers(1, 9)}\n")
            user.keys("Esc")

    gestures = [
        add,
        rename,
        edit_in_inspector,
        edit_in_inspector,
        lambda: on_selected(
            str(rng.choice(["1", "2", "Q", "E", "+", "Right", "Ctrl+D", "Shift+I"]))
        ),
        lambda: on_selected(str(rng.choice(["1", "Q", "Del", "Ctrl+X"]))),
        lambda: user.keys(str(rng.choice(["Ctrl+V", "Ctrl+L", "Ctrl+E"]))),
        lambda: user.drag(at := user.at(name()), at + QPoint(25, 15)),
        lambda: user.drag(user.at(name(), QPointF(-4, 40)), user.at(name())),
        lambda: operations.connect(user.document, user.window.calculator.results, name(), name()),
    ]
    for _ in range(36):
        user.canvas.setFocus()
        user.keys("Ctrl+0")
        steps = user.document.history.count()
        (gestures[rng.integers(len(gestures))] if len(user.network) > 2 else add)()
        user.settle()
        assert user.document.history.count() <= steps + 1
        assert set(user.canvas.diagram.arrows) == set(user.network.arcs)
    end, steps = user.document.state, user.document.history.count()
    assert steps > 12
    beliefs = user.window.calculator.results.beliefs
    fresh = pbn.Engine(end.network).marginals(", ".join(map(str, end.query.findings)))
    assert fresh and all(
        belief_numbers(beliefs[n]) == approx(belief_numbers(fresh[n])) for n in fresh
    )
    user.canvas.setFocus()
    user.keys(*["Ctrl+Z"] * steps)
    assert user.document.state is start
    assert user.shown("L", "prediabetes") == approx(0.6246061785)
    user.keys(*["Ctrl+Y"] * steps)
    assert user.document.state is end


def test_no_two_entries_of_a_menu_share_a_mnemonic(user):
    clashes, checked = [], 0
    for menu in (user.window.menuBar(), *user.window.findChildren(QMenu)):
        titles = [action.text() for action in menu.actions() if "&" in action.text()]
        letters = [title.partition("&")[2][0].lower() for title in titles]
        checked += len(titles)
        clashes += [
            t for t, letter in zip(titles, letters, strict=True) if letters.count(letter) > 1
        ]
    assert checked > 50 and clashes == []


@pytest.mark.slow
def test_kept_card_pictures_never_show_an_earlier_state(healthcare):
    user, scene = healthcare, healthcare.canvas.diagram
    steps = [
        lambda: user.click(user.state_at("G", "no"), SHIFT),
        lambda: user.click(user.state_at("D", "low", ask=True)),
        lambda: user.click(user.at("C", geometry.RETRACT)),
        lambda: user.document.rename_states("G", {"weak": "mild"}),
        lambda: user.ask("P(G=no | do(E=50), L=diabetes)"),
        lambda: user.select("S"),
        lambda: user.document.set_node("Label", user.network["G"].with_details(label="Genes")),
        lambda: user.ask("P(L | G ~ {no: 1, mild: 0.5, substantial: 0.2})"),
        lambda: user.ask("P(L | G ~ {no: 1, mild: 0.7, substantial: 0.2})"),
        lambda: user.ask("P(L | 20 < E < 40)"),
        lambda: user.move(user.state_at("G", "no")),
        lambda: user.keys("Ctrl+Shift+D"),
        lambda: scene.set_theme(replace(scene.theme, track="#804040")),
    ]
    for step in steps:
        before = user.canvas.viewport().grab().toImage()
        step()
        user.settle()
        kept = user.canvas.viewport().grab().toImage()
        scene.layers = LayerCache()
        assert before != kept == user.canvas.viewport().grab().toImage()
