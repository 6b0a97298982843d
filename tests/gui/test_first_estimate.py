"""A first estimate stands in for slow results, says what it is, and goes nowhere else."""

import threading

import pytest

from pbn_desktop import Network
from pbn_desktop.brackets.language.parser import parse_query
from pbn_desktop.gui import calculator
from pbn_desktop.gui.document import State
from pbn_desktop.gui.first_estimate import first_estimate
from pbn_desktop.gui.results import calculate
from pbn_desktop.inference.solver import Solver
from pbn_desktop.model.progress import checkpoint
from tests.support import hard_hybrids
from tests.support.networks import gaussian


@pytest.fixture
def held(user, monkeypatch):
    """The dosing network, whose results come only once the event is set."""
    user.document.apply("Build", hard_hybrids.dosing()[0])
    user.settle()
    may_end = threading.Event()

    def slowly(*given):
        while not may_end.wait(0.01):
            checkpoint()
        return calculate(*given)

    monkeypatch.setattr(calculator, "calculate", slowly)
    yield may_end
    may_end.set()


def ask_and_await_estimate(user, text):
    with user.qtbot.waitSignal(user.window.calculator.estimated, timeout=30_000):
        user.document.set_query(text, parse_query(user.network, text))


def test_it_is_labelled_kept_from_exports_and_replaced(user, held):
    window = user.window
    ask_and_await_estimate(user, "P(Kidney=poor | Level > 1)")
    rough, share = user.card("Kidney").look, user.shown("Kidney", "poor")
    assert rough.approximation.startswith("first estimate ±")
    assert "First estimate" in window.derivation.lines.accessibleDescription()
    assert "First estimate" in window.statusBar().summary.text()
    assert window.calculator.current is None
    assert not window.calculator.results.has_rough_beliefs
    for command in ("derivation.save", "file.diagram"):
        assert not window.commands[command].isEnabled()
    held.set()
    user.settle()
    final = user.card("Kidney").look
    assert final.approximation.startswith("numerical ±")
    assert 0 < abs(user.shown("Kidney", "poor") - share) < rough.error < 0.1
    assert "estimate" not in window.derivation.lines.accessibleDescription()
    assert "estimate" not in window.statusBar().summary.text()


def test_stopping_takes_it_away(user, held):
    ask_and_await_estimate(user, "P(Kidney | Level > 1)")
    user.window.calculator.cancel()
    assert user.card("Kidney").look.belief is None
    assert "stopped" in user.window.derivation.lines.accessibleDescription()


def test_an_earlier_error_does_not_stand_beside_it(user, held):
    ask_and_await_estimate(user, "P(Kidney | Level > 1)")
    user.window.calculator.cancel()
    assert "stopped" in user.window.status.problems.text()
    ask_and_await_estimate(user, "P(Kidney | Level > 0.9)")
    assert not user.window.status.problems.text()


def test_it_does_not_outlast_the_calculation_behind_unfinished_text(user, held):
    panel, copy = user.window.derivation, user.window.commands["derivation.copy.txt"]
    ask_and_await_estimate(user, "P(Kidney | Level > 1)")
    user.document.set_unfinished_text(True)
    held.set()
    user.settle()
    assert "estimate" not in panel.lines.accessibleDescription()
    assert not panel.tables.box.height
    # The panel has not taken the answer in, so it has nothing to copy.
    assert not copy.isEnabled()
    user.document.set_unfinished_text(False)
    user.settle()
    assert copy.isEnabled() and panel.tables.box.height


def test_one_number_is_not_shown_beside_a_state_of_the_last_table(user, held):
    cells = user.window.derivation.case_header.cells
    held.set()
    user.document.set_query("Ask", parse_query(user.network, "P(Kidney | Volume=2, Level > 1)"))
    user.settle()
    assert cells.isVisible()
    held.clear()
    ask_and_await_estimate(user, "E[Clearance | Volume=2, Level > 1]")
    assert not cells.isVisible()


def test_the_caption_does_not_go_back_to_the_last_answer(user, held):
    panel = user.window.derivation
    held.set()
    user.document.set_query("Ask", parse_query(user.network, "P(Kidney | Level > 1)"))
    user.settle()
    held.clear()
    ask_and_await_estimate(user, "E[Clearance | Level > 0.9]")
    panel.lines.verticalScrollBar().setMaximum(999)
    assert panel.caption.text() == "Calculating…"


def test_beliefs_that_still_hold_are_not_made_rough(user, held):
    ask_and_await_estimate(user, "E[Level]")
    assert user.card("Level").look.approximation.startswith("numerical")
    assert "First estimate" in user.window.derivation.lines.accessibleDescription()


def estimate(network, text):
    return first_estimate(State(network, parse_query(network, text)), None, lambda _: None)


def test_a_sample_that_misses_the_findings_gives_none():
    network = Network([gaussian("X"), gaussian("Y", 0, 0.01, X=1)])
    assert estimate(network, "E[X | Y > 1]") is not None
    assert estimate(network, "E[X | Y > 7]") is None


def test_an_intervention_is_estimated_from_the_small_sample_too():
    network, text = hard_hybrids.dosing()[0], "E[Clearance | do(Volume=2), Level > 1]"
    rough = estimate(network, text).query_result.estimate
    final = calculate(Solver(network), State(network, parse_query(network, text))).query_result
    assert rough.method == "sampled"
    assert abs(rough.result.values - final.values) < rough.error
