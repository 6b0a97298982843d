"""Comparisons and arithmetic in the window, and a query too long for the bar."""

import pytest
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtGui import QGuiApplication, QHelpEvent
from PySide6.QtWidgets import QApplication
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.gui.export.diagram_picture import save_diagram

RATIO = "P(G=A | I=high) / P(G=A | I=low)"


def said(user):
    return user.window.query_bar.field.message.text()


def test_a_belief_that_leaves_out_a_comparison_is_not_marked_as_the_answer(healthcare):
    healthcare.ask("P(L=diabetes | G=weak)")
    assert healthcare.card("L").look.asked_states == {"diabetes"}
    healthcare.ask("P(L=diabetes | S > 2*H, G=weak)")
    assert healthcare.card("L").look.is_target and not healthcare.card("L").look.asked_states
    assert "without S > 2" in said(healthcare)


def test_clicks_reach_every_part_but_never_what_they_differ_in(student):
    student.ask(RATIO)
    assert student.answer.value == approx(0.74 / 0.2)
    assert student.shown("I", "high") == approx(0.3) and "without what is given of I" in said(
        student
    )
    assert student.card("I").look.tag == "differs by part"
    student.click(student.state_at("D", "easy"))
    with_course = "P(G=A | I=high, D=easy) / P(G=A | I=low, D=easy)"
    assert (student.query_text, student.answer.value) == (with_course, approx(0.9 / 0.3))
    student.click(student.state_at("I", "low"))
    assert student.query_text == with_course and "differ in what is given of" in student.notice
    student.select("I")
    student.keys("X", "Shift+I")
    assert student.query_text == with_course
    student.select("D")
    student.keys("X")
    assert student.query_text == with_course.replace("D=easy", "do(D=easy)")
    student.keys("X")
    assert student.query_text == with_course
    student.keys("Ctrl+E")
    assert student.query_text == RATIO


@pytest.mark.parametrize(("node", "key", "left"), [("S", "Q", "P(S)"), ("I", "Del", "")])
def test_the_bar_says_when_the_question_is_lost(student, node, key, left):
    student.ask(RATIO)
    student.select(node)
    student.keys(key)
    assert student.query_text == left and f"No longer asked: {RATIO}" in said(student)
    student.keys("Ctrl+Z")
    assert student.query_text == RATIO and "No longer" not in said(student)


def test_it_follows_renaming_and_is_saved_and_reopened(student, tmp_path):
    document = student.document
    student.ask("P(G > L | I=high) - P(G > L | I=low) + P(G=A | I=high)")
    value = student.answer.value
    with student.answering(lambda dialog: dialog.accept()):
        student.keys("Ctrl+B")
    document.rename_node("G", "Mark")
    document.rename_states("I", {"high": "able"})
    text = "P(Mark > L | I=able) - P(Mark > L | I=low) + P(Mark=A | I=able)"
    assert student.query_text == document.network.queries[-1].text == text
    pbn.save(document.to_save(), tmp_path / "saved.pbn")
    student.ask("P(S)")
    document.reset(pbn.load(tmp_path / "saved.pbn"), "saved.pbn")
    student.settle()
    assert (student.query_text, student.answer.value) == (text, approx(value))


@pytest.mark.parametrize("text", ["P(L=strong | do(I=high)) - P(L=strong | I=low)", "P(G > L | S)"])
def test_factors_open_and_everything_exports(student, text, tmp_path):
    panel = student.window.derivation
    student.keys("Ctrl+5")
    student.ask(text)
    assert panel.lines.isVisible() and not panel.offers("solution") and not panel.can_step
    panel.toggle_open(panel.query_result.derivation.factors[-1])
    student.settle()
    panel.toggle_open(panel.opened[0].derivation.factors[0])
    student.settle()
    student.keys("Ctrl+1", "Ctrl+2", "Ctrl+Shift+C")
    assert len(panel.opened) == 2 and QGuiApplication.clipboard().text().startswith(text)
    student.window.commands["derivation.copy.png"].trigger()
    assert not QGuiApplication.clipboard().image().isNull()
    for name in ("diagram.svg", "diagram.dot", "diagram.tex"):
        save_diagram(student.window.calculator.results, tmp_path / name)
    assert ("cards show beliefs without" in (tmp_path / "diagram.dot").read_text()) == (
        "do" in text
    )


@pytest.mark.parametrize("tool", ["observe_next", "tornado", "sweep"])
def test_tools_say_that_they_need_a_plain_query(healthcare, tool):
    for text in ("E[S | C=1300] - E[S]", "P(S > E)"):
        healthcare.ask(text)
        healthcare.window.commands[f"tools.{tool}"].trigger()
        healthcare.settle()
        assert "needs a plain query" in healthcare.window.side_panels.currentWidget().summary.text()


def test_a_long_query_shows_its_start_and_the_whole_in_a_tooltip(student):
    field = student.window.query_bar.field

    def tip():
        QApplication.sendEvent(field, QHelpEvent(QEvent.Type.ToolTip, QPoint(), QPoint()))
        return field.toolTip()

    assert not tip()
    student.ask(" + ".join(["P(G=A | I=high, D=easy, S=high, L=strong)"] * 6))
    student.settle()
    assert field.cursorPositionAt(QPoint(2, 10)) == 0
    student.click(student.state_at("D", "hard"))
    assert field.cursorPositionAt(QPoint(2, 10)) == 0 and student.query_text in tip()
