"""The clinic window: one patient at a time, and the commands that work on their case."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from ...analysis.clinic.form import Form
from ...analysis.clinic.model_file import ModelFile
from ...analysis.clinic.record import CaseRecord, saved_text
from ...analysis.clinic.results import Assessor
from ...brackets.prose import listed
from ...formats.casebook.book import CaseBook
from ...formats.casebook.records import CaseContent, CaseRevision
from ...model.errors import PbnError
from ..dialogs import choose
from ..export.framing import model_title
from ..preferences import Preferences
from ..progress_dialog import run_with_progress
from ..typesetting.pages import Paper, save_pdf
from ..typesetting.wrapping import shortened
from ..widgets import errors_shown, run_dialog, show_message
from .about import about_blocks
from .book_dialogs import HistoryDialog, TextDialog
from .calculation import CaseCalculator, ColumnCase, worked_out
from .command_bar import ClinicCommand, CommandBar
from .keeper import CaseKeeper
from .question_lists import entered_lines
from .screen import ClinicScreen
from .watch import CaseWatch

if TYPE_CHECKING:
    from .case_report import CaseReport

# On the way to 1300, nobody wants to be told that 13 is implausible.
_TYPING_MILLISECONDS = 500
_WHAT_IF = "WHAT IF: these are not the real values. Ctrl+T ends it."
_SEE_ABOUT = " See About this model (Ctrl+M)."


class ClinicWindow(ClinicScreen):
    """It holds the network as a value, and has no way to change or to write it."""

    closing = Signal()
    # The model of a replaced file has been taken into use.
    model_changed = Signal()

    def __init__(
        self,
        form: Form,
        preferences: Preferences,
        parent: QWidget | None = None,
        model: ModelFile | None = None,
    ) -> None:
        super().__init__(form, preferences, parent)
        self.form = form
        # As it was opened; during a what-if, the real case as it stood when that began.
        self._record = CaseRecord.blank(form)
        self._is_what_if = False
        self._compared: ColumnCase | None = None
        self._notices = model.notices if model else ()
        # Shown until the user has read about the model.
        self._news = ""
        self.keeper, self.watch = CaseKeeper(self, preferences), CaseWatch(self, model)
        self._calculator = CaseCalculator(self, form, self.sheet, self.asking)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MILLISECONDS)
        self._lay_out(CommandBar(self, self._commands(), self._run))
        self.bar.commands["solution"].setCheckable(True)

        self._typing.timeout.connect(self._calculate)
        self._calculator.changed.connect(self._show_entries)
        self.watch.changed.connect(self._show_state)
        self.banner.edited.connect(self._show_state)
        self.banner.refused.connect(lambda field: self._run(partial(self._ask_whose, field)))
        self.banner.finished.connect(self._go_to_form)
        for view in (self.entered, self.asking):
            view.clicked.connect(self._go_to_question)
        self._take_form()
        self.show_record(self._record)

    def _commands(self) -> list[list[ClinicCommand]]:
        # Under X11 a text field keeps Ctrl+D, E, K and U for itself. On macOS Cmd+H hides.
        command = ClinicCommand
        return [
            [
                command("new", "New case", "Ctrl+N", self._new, 1),
                command("open", "Open…", "Ctrl+O", self._open, 1),
                command("save", "Save", "Ctrl+S", self._save, 1),
                command("history", "History…", "Ctrl+H Ctrl+Shift+H", self._show_history, 4),
                command("delete", "Delete this case…", "", self._delete),
            ],
            [
                command("find", "Find a question", "Ctrl+F", self._go_to_form),
                command("entered", "Go to what is entered", "Ctrl+L", self._go_to_entered),
                command("why", "Why?", "Ctrl+I", self._go_to_why, 3),
                command("next", "Ask next", "Ctrl+J", self._go_to_asking, 2),
                command("what_if", "What if…", "Ctrl+T", self._toggle_what_if, 1),
                command("compare", "Compare…", "Ctrl+Shift+T", self._compare, 5),
            ],
            [
                command("print", "Print…", "Ctrl+P", self._print, 2),
                command("pdf", "PDF…", "Ctrl+R", self._pdf, 2),
                command("solution", "Add the worked solution to reports", "", lambda: None),
            ],
            [
                command("book", "Use another case book…", "", self._change_book),
                command("backup", "Back up the case book…", "", self._back_up),
                command("author", "Change the author…", "", self.keeper.ask_author),
                command("update", "Bring up to date", "F5", self._update),
            ],
            [
                command("larger", "Larger text", "Ctrl++ Ctrl+=", partial(self._step_text, 1)),
                command("smaller", "Smaller text", "Ctrl+-", partial(self._step_text, -1)),
                command("about", "About this model", "Ctrl+M", self._show_about, 4),
                command("help", "Help", "F1", self._show_manual),
            ],
        ]

    def _run(self, action: Callable[[], object]) -> None:
        self.say("")
        with errors_shown(self):
            action()
        self._show_state()

    @property
    def is_idle(self) -> bool:
        return self._calculator.is_idle and not self._typing.isActive()

    # The case.

    @property
    def record(self) -> CaseRecord:
        """The patient's real case. Nothing that is tried in a what-if ever reaches it."""
        if self._is_what_if:
            return self._record
        banner, values = self.banner, self.entries.read()[0]
        return self._record.edited(
            banner.name.text(), banner.reference.text(), values, self.entries.typed
        )

    @property
    def is_unsaved(self) -> bool:
        is_unreadable = not self._is_what_if and bool(self.entries.read()[1])
        return is_unreadable or self.record.is_changed

    def show_record(self, record: CaseRecord) -> None:
        """In the place of all that the window holds of a patient."""
        self._record, self._is_what_if, self._compared = record, False, None
        self._calculator.restart(self.form)
        self.watch.follow(self.keeper.book, record.revision)
        self.banner.show_patient(record.case.name, record.reference)
        self.entries.show_values(record.case.values)
        self.show_asking(False)
        if record.case.name:
            self.entries.start()
        else:
            self.banner.name.setFocus()
        self._calculate()

    def _complete_record(self) -> CaseRecord:
        for name, reason in self.entries.read()[1].items():
            self._calculate()
            self.entries.go_to(name)
            raise PbnError(f"Please correct {self.form.network[name].title} first. {reason}")
        return self.record

    def _may_leave(self) -> bool:
        """Whether the case is saved, or may be dropped."""
        if not self.is_unsaved:
            return True
        name = shortened(self.record.case.name, 80)
        question = f"The case of {name} is not saved." if name else "This case is not saved."
        detail = "Only the real values are saved, not the what-if." if self._is_what_if else ""
        answer = choose(self, question, ["Save", "Discard"], detail)
        if answer == 0:
            self._end_what_if()
            self._save()
            return not self.is_unsaved
        return answer == 1

    def _new(self) -> None:
        if self._may_leave():
            self.show_record(CaseRecord.blank(self.form))

    def _ask_whose(self, field: QLineEdit) -> None:
        record = self.record
        question = f"This is the case of {shortened(record.case.name or record.reference, 80)}."
        detail = "Another patient starts with an empty form. A correction keeps every entry."
        which = "name" if field is self.banner.name else "number"
        choices = ["Another patient", *([] if self._is_what_if else [f"Correct the {which}"])]
        answer = choose(self, question, choices, detail, risky=True)
        if answer == 0:
            self._new()
        elif answer == 1:
            field.setReadOnly(False)
            field.setFocus()

    # Results.

    def _follow_entries(self, is_typing: bool) -> None:
        self.say("")
        if not self._is_what_if:
            self.banner.lock()
        self.show_asking(False)
        if is_typing:
            self._calculator.withdraw()
            self._typing.start()
            self._show_state()
        else:
            self._calculate()

    def _columns(self) -> list[ColumnCase]:
        record = self.record
        own = ColumnCase("This case", "accent", record.case, record.remarks)
        if self._is_what_if:
            tried = self.form.case(record.case.name, self.entries.read()[0])
            real = ColumnCase("Real", "accent", record.case, record.remarks)
            return [real, ColumnCase("What if", "chain", tried, record.remarks)]
        return [self._compared, own] if self._compared else [own]

    def _calculate(self) -> None:
        self._typing.stop()
        self._show_state()
        if unreadable := self.entries.read()[1]:
            titles = listed([self.form.network[name].title for name in unreadable])
            advice = f"No results yet. Please correct or clear {titles}."
            self._calculator.refuse("\n\n".join([advice, *unreadable.values()]))
        else:
            self._calculator.calculate(self._columns())
            if self.sheet.results is None:
                self._show_entries()

    def _show_entries(self) -> None:
        """The list of what is entered, and what is said of each entry."""
        form, results, record = self.form, self.sheet.results, self.record
        values, unreadable = self.entries.read()
        flags = results.flags(self.sheet.doubts) if results else {}
        self.entries.show_flags(unreadable or flags, "error" if unreadable else "warning")
        if results is not None:
            self.entries.show_spans(results.assessment.spans)
        mistyped = {name: self.entries.fields[name].typed for name in unreadable}
        whose = self._compared.title if self._compared else "really"
        beside = whose, self._columns()[0].case.values
        lines = entered_lines(record, values, mistyped, flags, beside)
        title = "What if" if self._is_what_if else "Entered"
        self.entered.show_lines(f"{title}: {len(values)} of {len(form.inputs)}", lines)

    def _show_state(self) -> None:
        record, book = self.record, self.keeper.book
        revision = record.revision
        self.banner.has_entries = bool(record.case.values or revision)
        if self._is_what_if:
            self.banner.show_state(_WHAT_IF, "what-if")
        elif self.is_unsaved or self.watch.is_gone:
            is_new = revision is None or self.watch.is_gone
            self.banner.show_state("Not saved" if is_new else "Changes not saved", "warning")
        elif revision is None:
            self.banner.show_state("New case", "muted")
        else:
            self.banner.show_state(f"Saved {saved_text(revision)}", "saved")
        said = [f"Case {revision.case_id}, revision {revision.number}"] if revision else []
        said.append(f"Book: {shortened(book.path.name, 30)}" if book else "No case book is open")
        self.place.setText(" · ".join([*said, f"Author: {shortened(self.keeper.author, 20)}"]))
        self.bar.rename("what_if", "End what-if" if self._is_what_if else "What if…")
        self.bar.rename("compare", "Stop comparing" if self._compared else "Compare…")
        alerts = self._warnings()
        if self.watch.newer or self._new_form():
            alerts.append("F5 brings this window up to date.")
        show_message(
            self.alert,
            " ".join(filter(None, [*alerts, self._news])),
            "error" if alerts else "warning",
        )

    def _warnings(self) -> list[str]:
        """What has become of the model's file and of the saved case since they were opened."""
        said, newer = [self._model_warning()], self.watch.newer
        if newer is not None:
            said.append(f"This case was saved again elsewhere, {saved_text(newer)}.")
        elif self.watch.is_gone:
            said.append("This case has been deleted from the book elsewhere.")
        return list(filter(None, said))

    def _go_to_form(self) -> None:
        self.show_asking(False)
        self.entries.start()

    def _go_to_question(self, name: str) -> None:
        self.entries.go_to(name)
        self.show_asking(False)

    def _go_to_entered(self) -> None:
        self.entered.setFocus()

    def _go_to_why(self) -> None:
        self.show_asking(False)
        self.sheet.setFocus()
        self.sheet.reveal_why()

    def _go_to_asking(self) -> None:
        is_asking = not self.asking.hasFocus()
        self.show_asking(is_asking)
        (self.asking if is_asking else self.sheet).setFocus()

    # What-ifs and comparisons.

    def _toggle_what_if(self) -> None:
        if self._is_what_if:
            self._end_what_if()
            self.say("The what-if is over. The form has the real values again.")
            return
        self._record, self._is_what_if, self._compared = self._complete_record(), True, None
        # Even an empty name is locked, since the real case takes no changes meanwhile.
        for field in (self.banner.name, self.banner.reference):
            field.setReadOnly(True)
        if not self.entries.isAncestorOf(self.focusWidget()):
            self.entries.start()
        self._calculate()

    def _end_what_if(self) -> None:
        if self._is_what_if:
            self.show_record(self._record)

    def _refuse_what_if(self) -> None:
        if self._is_what_if:
            raise PbnError(
                "This is a what-if, which is never saved. "
                "End it first (Ctrl+T): the form then has the real values again."
            )

    def _compare(self) -> None:
        if self._compared is not None:
            self._compared = None
            self._calculate()
            return
        self._refuse_what_if()
        if found := self.keeper.find("Compare with a case"):
            revision, own = found[1], self._record.revision
            is_own = own is not None and own.case_id == revision.case_id
            self._compare_with(
                "As saved" if is_own else shortened(revision.content.name, 40), revision
            )

    def _compare_with(self, title: str, revision: CaseRevision) -> None:
        other = CaseRecord.opened(self.form, revision)
        self._compared = ColumnCase(title, "chain", other.case, other.remarks)
        self._calculate()

    # The book.

    def use_book(self, path: Path) -> None:
        with errors_shown(self):
            self.keeper.book = self.keeper.book_at(path)
        self._show_state()

    def _save(self) -> None:
        self._refuse_what_if()
        record = self._complete_record()
        if not record.case.name:
            self.say("Give the case a name, then save it.", "error")
            self.banner.name.setFocus()
            return
        self._look()
        kept = self.keeper.save(record, self._content(record))
        if kept is None:
            return
        if kept.case == record.case and not kept.is_changed:
            self._record = kept
            self.watch.follow(self.keeper.book, kept.revision)
            self.banner.show_patient(kept.case.name, kept.reference)
            self._calculate()
        else:
            self.show_record(kept)
        if kept.is_changed:
            self.say("Combined. Check the entries, then save.", "warning")

    def _content(self, record: CaseRecord) -> CaseContent:
        """With the results as they are shown. The entries are saved even if there are none."""
        results, doubts = self.sheet.results, self.sheet.doubts
        try:
            if results is None or self._compared:
                work = partial(worked_out, self.form, Assessor(self.form), self._columns()[-1:])
                results = run_with_progress(self, "Calculating…", work)
        except PbnError as error:
            return record.content(self.keeper.author, None, [str(error)])
        if results is None:
            return record.content(self.keeper.author)
        # That the last revision had another model is no longer true of this one.
        stale = set(record.remarks) - set(replace(record, revision=None).remarks)
        said = [text for text in results.cautions(doubts) if text not in stale]
        said += [*results.problems, self._model_warning()]
        return record.content(self.keeper.author, results.assessment, list(filter(None, said)))

    def _open(self) -> None:
        if self._may_leave() and (found := self.keeper.find("Open a case")):
            self.keeper.book, revision = found
            self.show_record(CaseRecord.opened(self.form, revision))

    def _saved_revision(self) -> tuple[CaseBook, CaseRevision]:
        if self.keeper.book is None or self._record.revision is None:
            raise PbnError("This case is not in a book yet. Open a saved case first (Ctrl+O).")
        return self.keeper.book, self._record.revision

    def _show_history(self) -> None:
        book, revision = self._saved_revision()
        history = self.keeper.wait_for("Reading…", partial(book.history, revision.case_id))
        dialog = HistoryDialog(self, self._preferences, self.form, history)
        answer, chosen = run_dialog(dialog), dialog.chosen
        if answer == HistoryDialog.COMPARE:
            self._end_what_if()
            self._compare_with(f"Revision {chosen.number}", chosen)
        elif answer == HistoryDialog.RESTORE and self._may_leave():
            # A save just now, on being asked, is later than the history that was shown.
            latest = max(history[-1], self._record.revision or revision, key=lambda r: r.number)
            restored = CaseRecord.of(self.form, chosen.content, latest)
            own = latest.content
            self.show_record(restored.edited(own.name, own.reference, restored.case.values, {}))
            self.say(f"The form has the entries of revision {chosen.number}.")

    def _delete(self) -> None:
        if self.keeper.delete(self._saved_revision()[1]):
            self.show_record(CaseRecord.blank(self.form))
            self.say("The case was erased, with all its revisions.")

    def _change_book(self) -> None:
        if self._may_leave() and (book := self.keeper.ask_book(may_be_new=True)):
            self.keeper.book = book
            self.show_record(CaseRecord.blank(self.form))

    def _back_up(self) -> None:
        if path := self.keeper.back_up():
            unsaved = " The changes in the form are not in it." if self.is_unsaved else ""
            self.say(f"The book was backed up as {path.name}.{unsaved}")

    # The model.

    def tell(self, news: str) -> None:
        """Keep something about the model in view until the user has looked it up."""
        self._news = f"{self._news.removesuffix(_SEE_ABOUT)} {news}{_SEE_ABOUT}".strip()
        self._show_state()

    def _take_form(self) -> None:
        self.entries.edited.connect(self._follow_entries)
        # The case's name stays out of the title, which the desktop may log.
        self.setWindowTitle(f"{model_title(self.form).replace('[*]', '[ * ]')} – PBN Desktop")
        show_message(self.notice, self.form.network.notice, "warning")
        self._news = ""
        if self._notices:
            self.tell(f"On opening the model: {shortened(' '.join(self._notices), 160)}")

    def _look(self) -> None:
        self.watch.note(self.keeper.wait_for("Looking for changes…", self.watch.looking()))

    def _model_warning(self) -> str:
        return self.watch.model.warning(self.form) if self.watch.model else ""

    def _new_form(self) -> Form | None:
        form = self.watch.model and self.watch.model.form
        return form if form and form.model_hash != self.form.model_hash else None

    def _update(self) -> None:
        self._look()
        form, newer = self._new_form(), self.watch.newer
        if not (form or newer):
            self.say("There is nothing newer.")
            return
        self._end_what_if()
        record: CaseRecord | None = self._complete_record()
        if record and newer:
            is_changed = record.is_changed
            record = (
                self.keeper.ask_which(record, newer)
                if is_changed
                else CaseRecord.opened(self.form, newer)
            )
        if record is None:
            return
        if form and self.watch.model:
            self.form, self._notices = form, self.watch.model.notices
            self._replace_entries(form)
            self._record = record = record.moved_to(form)
            self._take_form()
            self.model_changed.emit()
        self.show_record(record)
        self.say("The window is up to date.")

    def _show_about(self) -> None:
        blocks = partial(about_blocks, self.form, self._notices)
        run_dialog(TextDialog(self, self._preferences, "About this model", blocks))
        self._news = ""

    def _show_manual(self) -> None:
        from ..help.manual import show_manual

        show_manual(self, self._preferences, "clinic")

    # The report.

    def _report(self) -> "CaseReport | None":
        from .case_report import CaseReport, ReportRequest

        record = self._complete_record()
        self._look()
        request = ReportRequest(
            record,
            self._columns(),
            self._is_what_if,
            self._notices,
            self._warnings(),
            self.bar.commands["solution"].isChecked(),
        )
        return run_with_progress(self, "Making the report…", partial(CaseReport, request))

    def _pdf(self) -> None:
        if (report := self._report()) is None:
            return
        stem = f"{'what-if ' if self._is_what_if else ''}{self.record.case.name or 'report'}"
        if path := self.keeper.files.ask_new_file("Save the report", "PDF document", stem, ".pdf"):
            save_pdf(report.pages(Paper.local(), datetime.now()), path, report.document_title)
            self.say(f"Saved the report as {path.name}.")

    def _print(self) -> None:
        from ..export.printing import ask_printer, print_pages

        if (report := self._report()) and (printer := ask_printer(self)):
            print_pages(printer, lambda paper: report.pages(paper, datetime.now()))
            self.say("The report was sent to the printer.")

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        with errors_shown(self):
            # A preview holds no patient.
            event.setAccepted(self.parent() is not None or self._may_leave())
        if not event.isAccepted():
            self._show_state()
            return
        self._typing.stop()
        self._calculator.close()
        self.watch.close()
        self.closing.emit()
