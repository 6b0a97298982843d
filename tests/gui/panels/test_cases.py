"""A case with several findings in the window: shares, routes and the worked solution."""

import threading

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.gui import results
from pbn_desktop.gui.canvas.layout import with_positions
from pbn_desktop.gui.panels.cell_dialog import CellDialog
from pbn_desktop.gui.typesetting.derivation import RANKING
from pbn_desktop.gui.typesetting.solution import Fold, TableLink
from tests.support.networks import gaussian
from tests.support.public import CASES, public_network


@pytest.fixture
def alarm(user):
    user.document.reset(with_positions(public_network("alarm")), "alarm")
    user.ask(CASES["alarm"])
    return user


def headline(user):
    header = user.window.derivation.case_header
    assert header.isVisible()
    return header.sheet.accessibleDescription()


def point_of(sheet, target):
    sheet.reveal(target)
    return sheet.target_rect(target).topLeft().toPoint() + QPoint(4, 6)


def click(user, sheet, target):
    user.click(point_of(sheet, target), widget=sheet.viewport())


def test_the_strongest_finding_is_selected_and_all_that_matter_are_lit(alarm):
    panel, scene = alarm.window.derivation, alarm.canvas.diagram
    assert headline(alarm) == "HYPOVOLEMIA is TRUE: 84%, up from 20%, mostly because CVP is HIGH."
    assert alarm.answer.chain == [["LVEDVOLUME"]] and panel.shares.lit == ["CVP"]
    shares = {name: text for name, (_, text) in scene.highlight.shares.items()}
    assert shares == {
        "CVP": "+57.3",
        "BP": "+6.6",
        "HISTORY": "+0.3",
        "HRBP": "+0.03",
        "EXPCO2": "+0.005",
    }
    arcs = ("LVEDVOLUME", "CVP"), ("CO", "BP"), ("HR", "HRBP")
    strong, weak, unlit = (scene.arrows[arc].stroke.width for arc in arcs)
    assert strong > weak > unlit
    assert not any(alarm.card(name).look.tag for name in alarm.network.names)

    click(alarm, panel.shares, "BP")
    assert panel.case.selected.node == "BP" and alarm.card("STROKEVOLUME").look.place_in_chain
    assert alarm.answer.value == approx(0.842361, abs=1e-6)
    alarm.keys("Down")
    assert panel.case.selected.node == "HISTORY"
    assert "is explained by HYPOVOLEMIA and also by LVFAILURE" in panel.case.selected_sentence
    alarm.document.select(["HRBP"])
    alarm.settle()
    assert panel.shares.lit == ["HRBP"] and alarm.query_text == CASES["alarm"]


def test_one_finding_has_no_bars_and_a_neighbour_has_a_route(student):
    panel = student.window.derivation
    assert not panel.shares.isVisible() and not panel.case_header.isVisible()
    student.ask("P(I=high | S=high, G=C, L=weak)")
    assert set(student.canvas.diagram.highlight.routes) == {("I", "S"), ("I", "G")}
    assert "Letter adds nothing, because Grade is known." in panel.shares.accessibleDescription()
    assert student.card("L").look.tag == "adds nothing"
    assert panel.case.selected.node == "S" and "P(s|i) P(i|g) / P(s|g)" in student.answer.text
    student.ask("P(I=high | S=high)")
    assert not panel.shares.isVisible() and not student.canvas.diagram.highlight.shares


def test_another_state_of_a_table_can_be_explained(student):
    student.ask("P(G | L=weak, S=low)")
    cells = student.window.derivation.case_header.cells
    assert headline(student).startswith("Grade is C") and cells.currentText() == "C"
    cells.setFocus()
    student.keys("Home")
    assert headline(student).startswith("Grade is A") and "down from 36%" in headline(student)


def test_the_list_of_states_widens_for_longer_names(healthcare):
    cells = healthcare.window.derivation.case_header.cells
    healthcare.ask("P(D | E=20, G=weak)")
    narrow = cells.width()
    healthcare.ask("P(L | E=20, G=weak)")
    assert cells.width() > narrow


def test_the_value_comes_first_and_an_outdated_explanation_never_arrives(
    student, monkeypatch, qtbot
):
    may_go, explain = threading.Event(), results.explain_case
    monkeypatch.setattr(results, "explain_case", lambda *a: may_go.wait(20) and explain(*a))
    field = student.window.query_bar.field
    field.setFocus()
    field.selectAll()
    field.insert("P(I=high | S=high, L=weak)")
    qtbot.waitUntil(lambda: student.window.calculator.case_job is not None)
    value = pbn.Engine(student.network).query(field.text()).value
    assert (
        headline(student).strip() == f"{value:.0%}" and not student.canvas.diagram.highlight.numbers
    )
    field.selectAll()
    field.insert("P(I=high | S=low, L=weak)")
    may_go.set()
    qtbot.waitUntil(lambda: student.window.derivation.case is not None)
    student.settle()
    assert "SAT is low" in headline(student)


def test_without_shares_the_reason_and_one_chain_are_shown(user):
    tails = pbn.ContinuousNode("X", "student_t", {"df": "1", "location": "0", "scale": "1"})
    network = pbn.Network([tails, gaussian("A", X=1), gaussian("B", X=1)])
    user.document.reset(with_positions(network), "tails")
    user.ask("E[X | A=1, B=1]")
    assert "The findings have no shares. Without its findings" in headline(user)
    assert not user.window.derivation.shares.isVisible() and 0 < user.answer.value < 1


def test_the_solution_lights_steps_and_exports(user, tmp_path):
    user.open_example("burglary")
    user.keys("Ctrl+5")
    view = user.window.derivation.solution
    assert "P(B|j,m) ∝ P(j,m|B) P(B). P(b|j,m) = 0.2842" in view.accessibleDescription()
    user.move(point_of(view, view.lines[0]), view.viewport())
    assert user.document.focus.nodes == {"A", "B", "E"}
    height = view.box.height
    click(user, view, view.lines[0].derivation.factors[0])
    assert view.box.height > height
    user.keys("F8", "F8")
    assert user.document.focus.path == ("A", "B")
    assert user.canvas.messenger.text == "line 2:  true 0.5922   false 0.001493"
    user.keys("Ctrl+Shift+C")
    copied = QGuiApplication.clipboard().text()
    assert "Mary calls = true  +16.2" in copied and "Σ_a P(j|a) P(m|a) P(a|B)" in copied
    for name in ("solution.pdf", "solution.tex"):
        with user.answering(tmp_path / name):
            user.window.commands["derivation.save"].trigger()
    assert (tmp_path / "solution.pdf").read_bytes().startswith(b"%PDF")
    assert r"\propto" in (tmp_path / "solution.tex").read_text(encoding="utf-8")
    user.click(user.state_at("M", "false"))
    assert "P(b|j,m) = 0.00513" in view.accessibleDescription()
    user.keys("Ctrl+5")
    assert user.window.derivation.shares.isVisible() and not user.document.focus.nodes


def test_a_long_solution_folds_and_a_large_table_is_looked_up(alarm, monkeypatch):
    monkeypatch.setattr("pbn_desktop.brackets.output.solution.READABLE_CELLS", 8)
    alarm.keys("Ctrl+5")
    view = alarm.window.derivation.solution
    folded = len(view.lines)
    click(alarm, view, Fold(view.lines[0].number))
    assert folded < len(view.lines) < 20
    alarm.keys(*["F8"] * 10)
    assert view.lit[0].number == 10
    link = next(target for _, target in view.box.targets() if isinstance(target, TableLink))
    click(alarm, view, link)
    dialog = view.findChild(CellDialog)
    for choice in dialog.choices.values():
        choice.setCurrentIndex(1)
    alarm.settle()
    expected = pbn.Engine(alarm.network).query(dialog.cell.text()).value
    assert float(dialog.value.text().removeprefix("= ")) == approx(expected, rel=1e-5)
    alarm.document.observe("CVP", [])
    alarm.settle()
    assert not any(each.isVisible() for each in view.findChildren(CellDialog))


def test_a_result_table_can_be_ranked(user):
    user.document.reset(with_positions(public_network("child")), "child")
    user.ask("P(Disease | LVHreport=yes)")
    click(user, user.window.derivation.tables, RANKING)
    user.keys("Ctrl+Shift+C")
    _, table = QGuiApplication.clipboard().text().split("\nDisease\n", 1)
    by_state = dict(zip(user.network.states("Disease"), user.answer.value, strict=True))
    listed = [line.split() for line in table.splitlines()[:6]]
    assert [state for state, _ in listed] == sorted(by_state, key=by_state.get, reverse=True)
    assert {state: float(number) for state, number in listed} == approx(by_state, rel=1e-3)
