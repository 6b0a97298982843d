"""The parts of the panel that a case with several findings adds: its headline and its bars."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from ...brackets.explaining.routes import CaseExplanation
from ...brackets.explaining.wording import bare_answer, cell_name
from ..calculator import Calculator
from ..document import Document
from ..preferences import Preferences
from ..results import Results
from ..typesetting.boxes import Box
from ..typesetting.shares import case_headline, headline, share_bars
from ..typesetting.sheet import Sheet
from ..widgets import Chooser, row

_PROGRESS_MILLISECONDS = 250


class CaseHeader(QWidget):
    """The answer and its sentence, which never scroll away, and the choice of a table's cell."""

    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self._document, self._calculator, self._preferences = document, calculator, preferences
        self.sheet = Sheet(preferences, "Answer", margin=2, fits_height=True)
        self.sheet.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cells = Chooser("State to explain")
        self.cells.setMaximumWidth(170)
        self.cells.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
        self.cells.activated.connect(lambda index: document.choose(cell=index))
        self.setLayout(row(self.sheet, self.cells))
        self._ticker = QTimer(self, singleShot=True, interval=_PROGRESS_MILLISECONDS)
        self._ticker.timeout.connect(lambda: self._wait("Weighing the findings…"))

    def show_results(self, results: Results) -> None:
        self._ticker.stop()
        if (case := results.case) is not None:
            self._show_case(case)
        elif results.awaits_case:
            self._wait("")
        elif results.query_result is not None:
            self.cells.hide()
            sentence = f"The findings have no shares. {results.case_problem}"
            self._say(bare_answer(results.query_result), sentence)

    def show_estimate(self, value: str, label: str) -> None:
        self._ticker.stop()
        if value:
            self.cells.hide()
        self._say(value, label, keeps_height=True)

    def _show_case(self, case: CaseExplanation) -> None:
        def layout(width: float) -> Box:
            return case_headline(case, width, self._preferences.text_scale)

        self.sheet.set_content(layout, case.wording.summary)
        query = case.result.query
        names = [cell_name(case.shares.network, query, number) for number in case.numbers]
        if names != [self.cells.itemText(index) for index in range(self.cells.count())]:
            self.cells.clear()
            self.cells.addItems(names)
        shown = case.shares.query
        self.cells.setCurrentIndex(case.numbers.index(shown) if shown in case.numbers else -1)
        self.cells.setVisible(len(names) > 1)

    def _wait(self, sentence: str) -> None:
        results, job = self._calculator.current, self._calculator.case_job
        if results is not None and results.awaits_case and results.query_result is not None:
            progress = f" {job.fraction:.0%}" if sentence and job and job.fraction else ""
            self._say(bare_answer(results.query_result), sentence + progress, keeps_height=True)
            self._ticker.start()

    def _say(self, answer: str, sentence: str, keeps_height: bool = False) -> None:
        # The panel below must not jump while the sentence is on its way.
        least = self.sheet.box.height if keeps_height else 0.0

        def layout(width: float) -> Box:
            box = headline(answer, sentence, width, self._preferences.text_scale)
            spare = max(least - box.height, 0.0) / 2
            return Box(box.width, box.ascent + spare, box.descent + spare, [(0, 0, box)])

        self.sheet.set_content(layout, f"{answer} {sentence}")


class ShareList(Sheet):
    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__(preferences, "Shares of the findings", is_list=True)
        self._selected = ""
        self.clicked.connect(lambda name: document.choose(finding=name))

    def show_case(self, case: CaseExplanation) -> None:
        wording, before, self._selected = case.wording, self._selected, case.selected.node
        spoken = (f"{case.details[s.node]} {wording.caution(s)}" for s in case.shares.findings)
        self.set_content(
            lambda width: share_bars(case, width, self._preferences.text_scale), " ".join(spoken)
        )
        self.set_lit([self._selected])
        if before != self._selected:
            self.reveal(self._selected)
