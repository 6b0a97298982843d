"""The derivation, the diagram, the model report and the network, out to files and the clipboard."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCursor, QGuiApplication
from PySide6.QtWidgets import QMenu, QMessageBox

from ...brackets.explaining.solution import WorkedSolution
from ...brackets.output import report
from ...brackets.output.solution import shares_blocks, solution_blocks
from ...brackets.output.writers import latex_document
from ...brackets.prose import titles
from ...formats.files import write_atomically
from ...formats.registry import NATIVE, WRITABLE, Exported, Format, export
from ...model.progress import checkpoint
from ..commands import Command, Menu, has_nodes
from ..dialogs import ask_save_path, show_notes
from ..progress_dialog import run_with_progress
from ..style.theme import LIGHT
from ..typesetting import boxes
from ..typesetting.derivation import DerivationLayout
from ..typesetting.shares import case_headline, share_bars
from ..typesetting.solution import SolutionLayout
from ..widgets import errors_shown, finish_typing, message_box, run_dialog
from ..window import MainWindow

_WRITERS = {".txt": report.text_of, ".md": report.markdown_of, ".tex": report.latex_of}
_TEXT_KINDS = {"LaTeX document": [".tex"], "Markdown": [".md"], "Plain text": [".txt"]}
_WIDTH = 900


def _is_settled(window: MainWindow) -> bool:
    """Whether nothing on show is left from an earlier state."""
    results = window.calculator.current
    return results is not None and not results.awaits_case


def _has_answer(window: MainWindow) -> bool:
    """Behind unfinished text, the panel that is exported may hold an earlier answer or none."""
    is_shown = _is_settled(window) and not window.document.has_unfinished_text
    return is_shown and window.calculator.results.query_result is not None


def _when_worked_out(window: MainWindow, use: Callable[[WorkedSolution | None], None]) -> None:
    """The whole solution is exported, and its folded lines may still need inference."""

    def with_progress(solution: WorkedSolution | None) -> None:
        with errors_shown(window):
            run_with_progress(window, "Typesetting…", partial(use, solution), paints=True)

    result = window.calculator.results.query_result
    if result is None or result.parts or not window.derivation.switches["solution"]:
        with_progress(None)
        return

    def work(_: object) -> WorkedSolution:
        solution = WorkedSolution(result)
        _ = solution.lines(), solution.conclusion
        return solution

    window.calculator.ask(work, with_progress)


def _text(window: MainWindow, solution: WorkedSolution | None, form: str) -> str:
    panel, detail = window.derivation, replace(window.derivation.detail, elided=())
    assert panel.query_result is not None
    if solution is None:
        query, *rest = report.blocks(panel.query_result, detail, whole_answer=form == ".txt")
    else:
        query, *rest = solution_blocks(solution, detail)
    shares = shares_blocks(panel.case.shares) if panel.case else []
    return _WRITERS[form]([query, *shares, *rest])


def _picture(window: MainWindow, solution: WorkedSolution | None) -> boxes.Box:
    panel, result, case = window.derivation, window.derivation.query_result, window.derivation.case
    assert result is not None
    parts = [case_headline(case, _WIDTH), share_bars(case, _WIDTH / 2)] if case else []
    if solution is None:
        layout = DerivationLayout(result, panel.detail, panel.opened)
        cost = result.cost if panel.switches["cost"] else None
        parts.append(layout.lines(_WIDTH, cost, case.selected_sentence if case else ""))
        parts.append(layout.tables(_WIDTH))
    else:
        parts.append(SolutionLayout(solution, panel.detail).box(solution.lines(), _WIDTH))
    if result.network.notice:
        parts.append(boxes.paragraph(result.network.notice, 13, _WIDTH, "warning"))
    return boxes.stacked(parts, 18)


def _copy(window: MainWindow, form: str) -> None:
    from ..export.pictures import image_of

    def copy(solution: WorkedSolution | None) -> None:
        if form == ".png":
            QGuiApplication.clipboard().setImage(image_of(_picture(window, solution), LIGHT))
        else:
            QGuiApplication.clipboard().setText(_text(window, solution, form))
        what = "derivation" if solution is None else "worked solution"
        window.document.notify(f"The {what} is on the clipboard.")

    _when_worked_out(window, copy)


def _offer_forms(window: MainWindow) -> None:
    menu = QMenu(window)
    menu.addActions([window.commands[f"derivation.copy{form}"] for form in (*_WRITERS, ".png")])
    menu.addSeparator()
    menu.addAction(window.commands["derivation.save"])
    menu.aboutToHide.connect(menu.deleteLater)
    menu.popup(QCursor.pos())


def _export_derivation(window: MainWindow) -> None:
    from ..export.pictures import PICTURE_KINDS, save_picture

    def save(path: Path, solution: WorkedSolution | None) -> None:
        if (form := path.suffix.lower()) in _WRITERS:
            text = _text(window, solution, form)
            write_atomically(path, (latex_document(text) if form == ".tex" else text).encode())
        else:
            save_picture(_picture(window, solution), LIGHT, path, str(window.document.query))

    kinds = _TEXT_KINDS | PICTURE_KINDS
    if path := ask_save_path(window, window.preferences, "Export derivation", kinds, "derivation"):
        _when_worked_out(window, partial(save, path))


def _export_diagram(window: MainWindow) -> None:
    from ..export.diagram_picture import DIAGRAM_KINDS, save_diagram

    def write(path: Path) -> bool:
        save_diagram(results, path)
        return True

    results, stem = window.calculator.results, window.files.stem
    if path := ask_save_path(window, window.preferences, "Export diagram", DIAGRAM_KINDS, stem):
        with errors_shown(window):
            text = f"Drawing {path.name}…"
            if run_with_progress(window, text, partial(write, path), paints=True):
                window.document.notify(f"Exported {path.name}.")


def _export_report(window: MainWindow) -> None:
    from ..export.model_report import model_report
    from ..typesetting.pages import Paper, save_pdf

    def write(path: Path) -> None:
        save_pdf(pages := model_report(network, Paper.local(), datetime.now()), path, network.title)
        window.document.notify(f"The report is saved as {path.name}.")
        # Freeing a thousand pages at once would be a stall.
        while pages:
            checkpoint()
            pages.pop()

    finish_typing(window)
    network, stem = window.document.network, f"{Path(window.document.name).stem} report"
    kinds = {"PDF document": [".pdf"]}
    if path := ask_save_path(window, window.preferences, "Export model report", kinds, stem):
        with errors_shown(window):
            run_with_progress(window, "Making the report…", partial(write, path), paints=True)


def _offer_discretising(window: MainWindow, target: Format, name: str) -> bool | None:
    """Whether to discretise what the format cannot hold; None if the user cancels."""
    from ...analysis.converting.discretising import needs_discretising

    network = window.document.network
    if not (names := needs_discretising(network, name)):
        return False
    box = message_box(
        window,
        f"{target.title} cannot hold the network with {titles(network, names)} continuous.",
        "The exported file can have intervals in their place, or leave out the nodes that it "
        "cannot hold. Your network stays as it is.",
    )
    discretise = box.addButton("&Discretise", QMessageBox.ButtonRole.AcceptRole)
    leave_out = box.addButton("&Leave Out", QMessageBox.ButtonRole.DestructiveRole)
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(discretise)
    run_dialog(box)
    clicked = box.clickedButton()
    return clicked is discretise if clicked in (discretise, leave_out) else None


def _export_network(window: MainWindow, target: Format) -> None:
    finish_typing(window)
    files, network = window.files, window.document.to_save()
    title, name = f"Export as {target.title}", f"network{target.extensions[0]}"
    if (discretises := _offer_discretising(window, target, name)) is None:
        return

    def convert() -> Exported:
        from ...analysis.converting.discretising import discretise_for

        held, notices = discretise_for(network, name) if discretises else (network, ())
        found = export(held, name)
        return replace(found, notices=(*notices, *found.notices))

    if (exported := files.attempt(f"Converting to {target.title}…", convert)) is None:
        return
    heading = "The exported file will differ from your network, which stays as it is:"
    if exported.notices and not show_notes(
        window, title, heading, exported.notices, "Export…", "Cancel"
    ):
        return
    kinds = {target.title: target.extensions}
    if path := ask_save_path(window, window.preferences, title, kinds, files.stem):
        with errors_shown(window):
            write_atomically(path, exported.data)
            window.document.notify(f"Exported {path.name}.")


def _copy_as(form: str, title: str, shortcut: str = "") -> Command:
    return Command(
        f"derivation.copy{form}",
        title,
        run=partial(_copy, form=form),
        menu=Menu.COPY_DERIVATION,
        group=40,
        shortcut=shortcut,
        enabled=_has_answer,
    )


_export = partial(Command, menu=Menu.FILE, group=20, enabled=has_nodes)

COMMANDS = [
    _copy_as(".txt", "Copy as &Text", shortcut="Ctrl+Shift+C"),
    _copy_as(".md", "Copy as &Markdown"),
    _copy_as(".tex", "Copy as &LaTeX"),
    _copy_as(".png", "Copy as &Picture"),
    Command(
        "derivation.export",
        "Copy or export",
        run=_offer_forms,
        icon="export-variant",
        enabled=_has_answer,
    ),
    _export("file.model_report", "Export &Model Report…", run=_export_report),
    _export("derivation.save", "Export Deri&vation…", run=_export_derivation, enabled=_has_answer),
    _export(
        "file.diagram",
        "Export &Diagram…",
        run=_export_diagram,
        shortcut="Ctrl+Shift+E",
        enabled=lambda w: _is_settled(w) and has_nodes(w),
        contexts=("canvas",),
    ),
    *(
        _export(
            f"file.export{target.extensions[0]}",
            f"{target.title} ({target.extensions[0]})…",
            run=partial(_export_network, target=target),
            menu=Menu.EXPORT_NETWORK,
        )
        for target in WRITABLE
        if target is not NATIVE
    ),
]
