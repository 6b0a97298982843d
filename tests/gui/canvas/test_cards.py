from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import QApplication
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.gui.canvas.cards import geometry, ink
from pbn_desktop.gui.canvas.cards.layers import LayerCache
from pbn_desktop.gui.canvas.cards.states import footer_text
from pbn_desktop.gui.canvas.cards.summary import Summary, summary_of
from pbn_desktop.gui.canvas.layout import with_positions
from pbn_desktop.gui.document import Focus
from pbn_desktop.model.annotations import Note
from pbn_desktop.model.edits import annotating
from pbn_desktop.model.findings import StateIn
from tests.support.drawings import drawing_of, faults
from tests.support.networks import binary
from tests.support.public import public_network
from tests.support.user import SHIFT


def show(user, network):
    user.document.reset(with_positions(network), "test")
    user.settle()


def summary(user, name):
    return summary_of(user.network[name], user.card(name).look)


def texts_drawn(user, monkeypatch):
    """Each with its size on the screen."""
    texts, laid_out = {}, ink.laid_out

    def spy(text, pixels, *others):
        made = laid_out(text, pixels, *others)
        texts[made[0].text()] = pixels * user.canvas.zoom
        return made

    monkeypatch.setattr(ink, "laid_out", spy)
    user.canvas.diagram.layers = LayerCache()
    user.canvas.viewport().grab()
    return texts


def choose(user, start):
    menu = QApplication.activePopupWidget()
    action = next(action for action in menu.actions() if action.text().startswith(start))
    user.click(menu.actionGeometry(action).center(), widget=menu)


@pytest.fixture
def faulty(user):
    """State i of 40 has a probability in proportion to i + 1."""
    states, weights = [f"s{i}" for i in range(40)], np.arange(1, 41) / 820
    show(user, pbn.Network([pbn.DiscreteNode("Fault", states, [weights]), binary("Other")]))
    return user


def test_hepar2_opens_with_every_name_whole_and_its_beliefs(user, monkeypatch):
    user.window.resize(1600, 900)
    user.settle()
    show(user, public_network("hepar2"))
    assert user.canvas.visible_rect().contains(user.canvas.diagram.extent())
    texts = texts_drawn(user, monkeypatch)
    assert min(texts[name] for name in user.network.names) >= 8.5
    assert {"female", "60%"} <= texts.keys()


def test_compacting_is_one_step_that_is_saved_and_recalculates_nothing(student, tmp_path):
    before, beliefs = student.network, student.window.calculator.results.beliefs
    student.select("G")
    student.type("m")
    assert [node.name for node in student.network if node.compact] == ["G"]
    assert student.window.calculator.results.beliefs is beliefs
    pbn.save(student.network, tmp_path / "a.pbn")
    assert pbn.load(tmp_path / "a.pbn")["G"].compact
    student.keys("Ctrl+Shift+M")
    assert all(node.compact for node in student.network)
    student.keys("Ctrl+Z", "Ctrl+Z")
    assert student.network is before


def test_a_card_that_is_expanded_makes_room_for_itself(user):
    show(user, public_network("alarm"))
    for name in ("VENTALV", "SHUNT"):
        user.keys("Ctrl+0")
        user.select(name)
        user.type("m")
        assert not user.network[name].compact and faults(drawing_of(user.canvas.diagram)) == []


def test_findings_and_questions_on_compact_cards(healthcare):
    user = healthcare
    user.keys("Ctrl+E", "Ctrl+Shift+M")
    user.click(user.at("G", geometry.summary_rect(user.network["G"])))
    choose(user, "weak")
    user.activate()
    user.click(user.at("C", geometry.summary_rect(user.network["C"])))
    user.type("1300\n")
    user.click(user.at("D", geometry.ask_rect(user.network["D"])))
    assert user.query_text == "P(D | G=weak, C=1300)"
    assert summary(user, "G") == Summary("weak", share=1.0, is_finding=True)
    assert summary(user, "C").text.startswith("1300")
    expected = pbn.Engine(user.network).query(user.query_text).value
    leading = summary(user, "D")
    assert leading.text == user.network.states("D")[np.argmax(expected)]
    assert leading.share == approx(max(expected))


def test_a_card_of_many_states_shows_the_likeliest_and_clicks_hit_them(faulty):
    card, second = faulty.card("Fault"), faulty.at("Fault", geometry.state_rect(1))
    assert card.look.rows == tuple(range(39, 28, -1))
    assert footer_text(card.node, card.look) == f"29 more, together {435 / 820:.4f}"
    faulty.click(second)
    assert "Fault=s38" in faulty.query_text
    faulty.click(second)
    assert faulty.query_text == ""
    faulty.click(faulty.at("Fault", geometry.state_rect(11)))
    choose(faulty, "s27\t")
    assert "Fault=s27" in faulty.query_text and 27 in card.look.rows


def test_ruling_states_out_brings_the_next_likeliest_into_sight(faulty):
    faulty.click(faulty.at("Fault", geometry.state_rect(0)), SHIFT)
    assert faulty.card("Fault").look.rows[0] == 39
    faulty.document.observe("Fault", [StateIn("Fault", ("s3", "s7"))])
    faulty.settle()
    assert faulty.card("Fault").look.rows[:2] == (7, 3)


def test_a_line_of_the_worked_solution_is_all_that_is_lit(student):
    scene = student.canvas.diagram
    assert student.card("G").look.place_in_chain == 1
    student.document.set_focus(Focus(nodes=frozenset("IS")))
    lit = {arc for arc, arrow in scene.arrows.items() if arrow.stroke.colour == scene.theme.chain}
    assert lit == {("I", "S")} and student.card("G").look.place_in_chain == 0
    student.document.set_focus(Focus())
    assert student.card("G").look.place_in_chain == 1


@pytest.mark.parametrize("zoom", [0.1, 1.0])
def test_pointing_shows_every_state_beside_the_card(faulty, zoom):
    canvas, peek = faulty.canvas, faulty.canvas.peek
    canvas.set_zoom(zoom)
    faulty.move(faulty.at("Fault", geometry.state_rect(3)))
    faulty.qtbot.waitUntil(peek.isVisible)
    assert peek.states == list(range(39, -1, -1)) and canvas.rect().contains(peek.geometry())
    faulty.move(QPoint(3, 3))
    assert not peek.isVisible()


def test_a_label_is_never_cut_for_its_name(user, monkeypatch):
    node = binary("Systolic_BP_reading").with_details(label="Blood pressure, sys.")
    show(user, pbn.Network([node, binary("G").with_details(label="Grade")]))
    texts = texts_drawn(user, monkeypatch)
    assert {"Blood pressure, sys.", "Grade", "G"} <= texts.keys()
    assert not any("…" in text for text in texts)


@pytest.mark.parametrize(("name", "is_edited"), [("asia", 0), ("hepar2", 0), ("hepar2", 1)])
def test_a_notice_covers_no_card(user, name, is_edited):
    show(user, public_network(name))
    if is_edited:
        user.select("fatigue")
        user.keys("Right")
    user.move(QPoint(20, 20), widget=user.window.inspector)
    canvas, toast, zoom = user.canvas, user.window.toast, user.canvas.zoom
    user.document.notify("A long message. " * 20)
    user.settle()
    for card in canvas.diagram.cards.values():
        rect = canvas.mapFromScene(card.frame).boundingRect()
        assert canvas.viewport().rect().contains(rect) and not rect.intersects(toast.geometry())
    toast.hide()
    assert canvas.zoom == zoom


def test_a_screen_reader_is_given_nodes_states_and_the_selection(student):
    def children(entry):
        return [entry.child(index) for index in range(entry.childCount())]

    def nodes():
        found = children(QAccessible.queryAccessibleInterface(student.canvas))
        return [entry for entry in found if entry.role() == QAccessible.Role.TreeItem]

    def name(entry):
        return entry.text(QAccessible.Text.Name)

    student.select("L")
    diagram = QAccessible.queryAccessibleInterface(student.canvas)
    assert [name(n).split(",")[0] for n in nodes()] == [node.title for node in student.network]
    (letter,) = [node for node in nodes() if node.state().selected]
    assert name(letter) == name(diagram.focusChild()) == "Letter, observed strong"
    assert letter.text(QAccessible.Text.Description).startswith("Parents: Grade.")
    assert letter.rect().contains(student.canvas.viewport().mapToGlobal(student.at("L")))
    assert name(diagram.child(diagram.indexOfChild(letter))) == name(letter)
    states = {name(state): bool(state.state().checked) for state in children(letter)}
    assert states == {"weak, 0": False, "strong, 1": True}
    assert name(letter.child(0).parent()) == name(letter)
    student.keys("Del")
    assert len(nodes()) == 4
    student.keys("Ctrl+Z")
    assert len(nodes()) == 5


def test_a_notice_goes_when_its_edit_is_undone(student):
    student.select("D")
    student.keys("Del")
    student.click(student.state_at("S", student.network.states("S")[0]))
    student.keys("Ctrl+Z")
    assert "no longer depend" in student.notice
    student.keys("Ctrl+Z")
    assert "D" in student.network and not student.notice


def test_a_notice_that_goes_moves_no_card_under_the_pointer(user):
    show(user, public_network("hepar2"))
    zoom = user.canvas.zoom
    user.document.notify("A long message. " * 20)
    user.move(aim := user.at("fatigue"))
    user.window.toast.hide()
    user.settle()
    assert user.canvas.zoom < zoom and user.at("fatigue") == aim
    user.move(QPoint(20, 20), widget=user.window.inspector)
    user.settle()
    assert user.canvas.zoom == zoom


def test_opening_a_card_and_closing_it_leaves_the_diagram_as_it_was(user):
    show(user, public_network("alarm"))
    before, canvas, zoom = user.network, user.canvas, user.canvas.zoom
    user.select("VENTLUNG")
    user.keys("M")
    assert user.network["HR"].position != before["HR"].position
    assert canvas.visible_rect().contains(canvas.diagram.extent())
    user.keys("M")
    assert user.network == before and canvas.zoom == zoom


def test_the_minimap_covers_no_card_while_all_are_in_sight(user):
    show(user, public_network("alarm"))
    user.canvas.scroll_by(QPointF(30, 0))
    user.settle()
    assert not user.canvas.visible_rect().contains(user.canvas.diagram.extent())
    assert not user.window.minimap.isVisible()
    user.canvas.scroll_by(QPointF(200, 0))
    user.settle()
    assert user.window.minimap.isVisible()


def test_the_text_of_a_faded_card_can_be_read(student):
    def darkest():
        title = geometry.title_rect(student.network["L"]).translated(student.card("L").pos())
        image = student.canvas.grab(student.canvas.mapFromScene(title).boundingRect()).toImage()
        pixels = [(x, y) for x in range(image.width()) for y in range(image.height())]
        return min(image.pixelColor(*pixel).lightness() for pixel in pixels)

    student.ask("P(I)")
    assert student.card("L").look.dimmed and darkest() < 100


def test_a_peek_of_several_columns_keeps_off_its_card(user):
    user.window.resize(1600, 900)
    states = [f"Granulomatous_kind_{i}" for i in range(63)]
    node = pbn.DiscreteNode("Fault", states, [[1 / 63] * 63])
    show(user, pbn.Network([node.with_details(compact=True)]))
    user.move(user.at("Fault"))
    user.qtbot.waitUntil((peek := user.canvas.peek).isVisible)
    card = user.canvas.mapFromScene(user.card("Fault").frame).boundingRect()
    user.move(QPoint(5, 5))
    # Room for nine tenths of it on the left, and for less on the right.
    user.canvas.scroll_by(QPointF(card.left() - 0.9 * peek.width() - 20, 0))
    user.move(user.at("Fault"))
    user.qtbot.waitUntil(peek.isVisible)
    card = user.canvas.mapFromScene(user.card("Fault").frame).boundingRect()
    assert len(peek.states) == 63 and not peek.geometry().intersects(card)


def test_a_card_that_grows_pushes_notes_and_folded_groups_too(user):
    places = {"A": (0, 0), "B": (170, 0), "C": (340, 0), "D": (0, 900)}
    nodes = [binary(name).with_details(position=at, compact=True) for name, at in places.items()]
    network = annotating.set_group(pbn.Network(nodes), annotating.Parts(("C",)), "Rest")
    network = annotating.change_groups(network, {"Rest": {"folded_at": (330, 0)}})
    show(user, replace(network, notes=(Note("Below", (0, 60)),)))
    before = user.network
    user.select("A")
    user.keys("M")
    frames = user.canvas.diagram.frames()
    assert len(frames) == 5 and not any(a.intersects(b) for a, b in combinations(frames, 2))
    user.keys("M")
    assert user.network == before
