"""Regenerate the manual's pictures from the real window: `bootstrap.py screenshots`."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from pbn_desktop.analysis.clinic.form import usable_form
from pbn_desktop.brackets.language.parser import parse_query
from pbn_desktop.gui.application import Workspace, start_qt
from pbn_desktop.gui.clinic.launch import open_preview
from pbn_desktop.gui.style.theme import DARK, LIGHT
from pbn_desktop.gui.window import MainWindow

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def settle(window: MainWindow) -> None:
    QTest.qWait(60)
    while not window.calculator.is_idle:
        QTest.qWait(20)
    QTest.qWait(60)


def show(window: MainWindow, example: str, query: str = "", select: str = "") -> None:
    window.files.open_example(example)
    if query:
        window.document.set_query("Ask", parse_query(window.document.network, query))
    window.document.select(select.split())
    settle(window)


def student(window: MainWindow) -> QWidget:
    show(window, "student", select="G")
    return window


def case(window: MainWindow) -> QWidget:
    window.resize(1440, 860)
    window.stack.setSizes([440, 250])
    show(window, "breathlessness")
    window.side_panels.setCurrentWidget(window.side_panels.beliefs_page)
    return window


def worked_solution(window: MainWindow) -> QWidget:
    show(window, "burglary")
    window.derivation.flip("solution")
    return window.stack


def healthcare(window: MainWindow) -> QWidget:
    window.preferences.set_theme(DARK)
    show(window, "healthcare", select="L")
    return window


def opened_factors(window: MainWindow) -> QWidget:
    show(window, "student")
    panel = window.derivation
    window.stack.setSizes([300, 340])
    assert panel.query_result is not None
    panel.toggle_open(panel.query_result.derivation.factors[0])
    for depth in range(2):
        settle(window)
        panel.toggle_open(panel.opened[depth].derivation.factors[0])
    return panel


def tool(command: str) -> Callable[[MainWindow], QWidget]:
    def scene(window: MainWindow) -> QWidget:
        show(window, "student")
        window.commands[command].trigger()
        return window

    return scene


def clinic(window: MainWindow) -> QWidget:
    window.resize(1440, 860)
    window.stack.setSizes([440, 250])
    show(window, "breathlessness")
    form = open_preview(usable_form(window.document.network), window.preferences, window)
    form.showNormal()
    form.resize(1280, 740)
    form.keeper.author = "day shift"
    form.banner.show_patient("Example case", "0001")
    values: dict[str, float | str] = {"Age": 74.0, "Heart": "yes", "Sudden": "no"}
    values |= {"Cough": "sputum", "Temperature": 38.4, "Oxygen": 91.0, "Crackles": "yes"}
    form.entries.show_values(values)
    form.entries.edited.emit(False)
    while not form.is_idle:
        QTest.qWait(20)
    return form


def asking(example: str, query: str = "") -> Callable[[MainWindow], QWidget]:
    def scene(window: MainWindow) -> QWidget:
        show(window, example, query)
        return window.stack

    return scene


SCENES: dict[str, Callable[[MainWindow], QWidget]] = {
    "student": student,
    "case": case,
    "worked-solution": worked_solution,
    "healthcare": healthcare,
    "opened-factors": opened_factors,
    "pendants": asking("extended-polytree"),
    "joint-identities": asking("hexagon"),
    "independent": asking("student", "P(S=high | D=hard)"),
    "back-door": asking("back-door"),
    "gaussian-chain": asking("linear-gaussian", "P(A | E=7)"),
    "sensitivity": tool("tools.tornado"),
    "clinic": clinic,
    "intervention": asking("student", "P(S=high | do(G=A))"),
}


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["XDG_DATA_HOME"] = home
        start_qt(headless=True)
        workspace = Workspace(QSettings(f"{home}/settings.ini", QSettings.Format.IniFormat))
        for name in names or SCENES:
            workspace.preferences.set_theme(LIGHT)
            window = workspace.new_window()
            window.showNormal()
            window.resize(1280, 740)
            subject = SCENES[name](window)
            settle(window)
            subject.grab().save(str(IMAGES / f"{name}.png"))
            subject.window().close()
            workspace.close_all()


if __name__ == "__main__":
    main(sys.argv[1:])
