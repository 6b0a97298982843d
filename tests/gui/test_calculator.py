"""A result with text in it is kept only while nothing but positions has changed."""

from dataclasses import replace

import pytest

from pbn_desktop import Answer, ContinuousNode, Engine, GaussianNode, Network, TooLargeError
from pbn_desktop.brackets.language.parser import parse_query
from pbn_desktop.gui.document import CaseChoice, State
from pbn_desktop.gui.results import calculate, with_case
from pbn_desktop.inference.solver import Solver
from pbn_desktop.model.edits.recipes import parse_rule, with_recipe
from pbn_desktop.model.edits.structure import move_nodes
from tests.support.networks import example


def change(user, name, **details):
    user.document.set_node("Edit", user.network[name].with_details(**details))
    user.settle()


def test_the_derivation_follows_a_change_of_unit(healthcare, tmp_path):
    healthcare.ask("P(C | E=20)")
    change(healthcare, "C", unit="kilojoules")
    with healthcare.answering(tmp_path / "out.svg"):
        healthcare.window.commands["derivation.save"].trigger()
    picture = (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert "kilojoules" in picture and "kcal" not in picture


def test_the_derivation_follows_a_formula_that_becomes_a_plain_table(student):
    document, panel = student.document, student.window.derivation
    document.edit("Formula", lambda n: with_recipe(n, "L", parse_rule(n, "L", "G = A")))
    student.ask("P(L=strong | D=easy)")
    panel.toggle_open(panel.query_result.derivation.factors[0])
    student.settle()
    assert panel.opened[0].derivation.source.startswith("From the formula of Letter")
    document.edit("Plain table", lambda network: with_recipe(network, "L", None))
    student.settle()
    assert panel.opened[0].derivation.source == "Table entry of Letter, as typed."


def test_a_tool_follows_a_change_of_unit(healthcare):
    healthcare.ask("P(L | C=1300)")
    healthcare.window.commands["tools.sweep"].trigger()
    healthcare.settle()
    change(healthcare, "C", unit="kilojoules")
    plot = healthcare.window.side_panels.currentWidget().plot
    assert "kilojoules" in plot.getAxis("bottom").labelText


def test_moving_a_card_calculates_nothing(student):
    before = student.window.calculator.current
    student.document.edit("Move", lambda network: move_nodes(network, {"G": (5, 5)}))
    after = student.window.calculator.current
    assert after is not before and after.query_result is before.query_result


def test_beliefs_outlast_a_new_label_unless_a_warning_has_the_old_one(student):
    results = student.window.calculator.current
    warned = replace(results, beliefs=replace(results.beliefs, warnings=("Grade is odd.",)))

    def after_labelling(name):
        network = student.network.with_nodes([student.network[name].with_details(label="New")])
        return calculate(Solver(network), State(network, student.document.query), warned)

    assert after_labelling("L").beliefs is warned.beliefs
    assert "New" in after_labelling("L").query_result.explanation
    assert after_labelling("G").beliefs.warnings == ()


def test_only_a_node_with_a_reading_shows_its_prior():
    square = ContinuousNode("Y", "formula", [{"value": "X^2"}], parents=["X"])
    network = Network([GaussianNode("X", 5, 1), square])
    results = calculate(Solver(network), State(network, parse_query(network, "P(Y | X=6)")))
    assert results.curve("Y").spikes == {36: 1} and not results.curve("Y").heights.any()
    assert results.curve("X").heights.max() == 1 and not results.curve("X").spikes


def test_a_case_has_its_own_derivation_only_if_it_gets_no_shares(monkeypatch):
    network = example("student")
    solver, query = Solver(network), parse_query(network, "P(D=easy | L=weak, S=high)")
    results, whole = calculate(solver, State(network, query)), Engine(network).query(str(query))
    assert not results.query_result.derivation.steps
    assert results.query_result.values == pytest.approx(whole.value)

    def refuse(*_):
        raise TooLargeError("Too many.")

    monkeypatch.setattr("pbn_desktop.gui.results.explain_case", refuse)
    assert Answer(with_case(solver, results, CaseChoice()).shown_result).text == whole.text


def test_a_finding_is_not_still_called_unusual_once_it_has_changed():
    network = example("healthcare")
    solver = Solver(network)
    far, near = (State(network, parse_query(network, f"P(L | C={c}, E=20)")) for c in (400, 1100))
    before = with_case(solver, calculate(solver, far), CaseChoice())
    assert "C" in before.highlight.unlikely
    after = calculate(solver, near, before).highlight
    assert after.are_shares_stale and after.routes and not after.unlikely


@pytest.mark.parametrize("patience, is_together", [(60.0, True), (0.0, False)])
def test_a_quick_explanation_comes_with_its_values(student, monkeypatch, patience, is_together):
    monkeypatch.setattr("pbn_desktop.gui.calculator._PATIENCE", patience)
    monkeypatch.setattr("pbn_desktop.gui.calculator._QUICK_CASE", patience)
    calculator, shown = student.window.calculator, []
    calculator.changed.connect(lambda: shown.append(calculator.results.case is not None))
    query = parse_query(student.network, "P(I | L=weak, D=easy)")
    student.document.set_query("Ask", query)
    student.settle()
    assert set(shown) == {is_together}
    assert (
        student.window.derivation.case.shares.findings and student.canvas.diagram.highlight.shares
    )
