"""The report of a case: who, what was entered, the differential, the main reasons, the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from ... import __version__
from ...analysis.clinic.differential import main_lines
from ...analysis.clinic.reasons import Reasons, find_reasons
from ...analysis.clinic.record import CaseRecord, saved_text
from ...analysis.clinic.results import Assessor, solver_for
from ...analysis.exercises.working import Passage, passages
from ...brackets.explaining.solution import WorkedSolution
from ...brackets.output.grids import Grid
from ...brackets.prose import listed
from ...brackets.result import QueryResult
from ...model.errors import PbnError
from ..export.framing import footer, model_title
from ..teaching.layout import passage_boxes
from ..typesetting import boxes
from ..typesetting.boxes import Box
from ..typesetting.pages import (
    Block,
    PageBreak,
    PagedTable,
    Paper,
    Text,
    Together,
    heading,
    paginate,
)
from ..typesetting.wrapping import shortened
from .about import about_rows
from .calculation import ColumnCase, no_reasons, worked_out
from .case_results import reason_blocks

_EM, _SMALL, _HEADING = 12, 11, 14
_MOST_EXPLAINED = 3
_MARGIN = 48
# From full to spare: the bars for the first line, the open questions named, whether with curves.
_FULLNESS = ((8, 16, True), (8, 5, True), (8, 16, False), (8, 5, False), (4, 5, False))


@dataclass(frozen=True)
class ReportRequest:
    # The real case, also during a what-if.
    record: CaseRecord
    columns: Sequence[ColumnCase]
    is_what_if: bool = False
    # What was repaired in the model, and what has become of its file or of the case in the book.
    notices: Sequence[str] = ()
    warnings: Sequence[str] = ()
    has_solution: bool = False


class CaseReport:
    """Making one runs the inference and paints nothing, so any thread may do it."""

    def __init__(self, request: ReportRequest) -> None:
        self._request, self._form = request, request.record.form
        form, solver = self._form, solver_for(request.record.form)
        self._results = results = worked_out(form, Assessor(form, solver), request.columns)
        if results.problems:
            raise PbnError(f"There are no results to report. {' '.join(results.problems)}")
        self._reasons: list[Reasons] = []
        self._refusal = ""
        for line in [] if results.is_blank else main_lines(results.lines)[:_MOST_EXPLAINED]:
            try:
                self._reasons.append(find_reasons(form, solver, results.assessment, line))
            except PbnError as error:
                self._refusal = no_reasons(error)
        self._working: tuple[Passage, ...] = ()
        if request.has_solution:
            question = results.lines[0].outcome.question(form, results.assessment)
            try:
                self._working = passages(WorkedSolution(QueryResult(solver, question)))
            except PbnError as error:
                self._working = (Passage(f"It cannot be written out. {error}"),)

    @property
    def document_title(self) -> str:
        """A viewer's list of recent files may keep it, so it names no patient."""
        return f"{model_title(self._form)}: case report"

    @property
    def cautions(self) -> list[str]:
        doubts = self._reasons[0].doubts if self._reasons else {}
        return [*self._request.warnings, *self._results.cautions(doubts)]

    def pages(self, paper: Paper, made: datetime) -> list[Box]:
        """Curves and lesser bars give way if that saves a page. Entries and warnings never do."""
        paper = replace(paper, margin=min(paper.margin, _MARGIN))
        record, width = self._request.record, paper.text_width
        who = " ".join(filter(None, [record.case.name, record.reference]))
        subject = ": ".join(filter(None, [self._kind, who]))
        foot = footer(self._form, subject, made)
        set_pages = partial(paginate, paper=paper, footer=foot, gap=4)
        tried = []
        for fullness in _FULLNESS:
            body = list(self._body(width, made, *fullness))
            tried.append((body, set_pages(body)))
            if len(tried[-1][1]) == 1:
                break
        body, pages = min(tried, key=lambda each: len(each[1]))
        return set_pages([*body, *self._appendix(width)]) if self._working else pages

    @property
    def _kind(self) -> str:
        if self._request.is_what_if:
            return "WHAT-IF, not the patient's real values"
        return "Case report" if len(self._request.columns) == 1 else "Comparison"

    def _body(
        self, width: float, made: datetime, bars: int, named: int, has_curves: bool
    ) -> Iterator[Block]:
        results = self._results
        yield from self._who()
        yield Text(self._form.network.notice, _EM, "warning", True)
        yield from (Text(caution, _EM, "warning", True) for caution in self.cautions)
        yield heading("Entered", _HEADING)
        yield from self._entries(width, named)
        yield heading("Results", _HEADING)
        yield from results.table(width, _EM)
        for index, reasons in enumerate(self._reasons):
            yield results.why_heading(reasons.line, _HEADING)
            # Bars on a second scale would make a small effect look as large as the main one.
            yield from reason_blocks(reasons, width, _EM, 0 if index else bars)
            yield Text(shortened(results.about(reasons.line.outcome), 400), _SMALL, "muted")
        yield Text(self._refusal, _EM, "warning")
        if has_curves:
            yield from results.curves(width, _EM - 2)
        yield heading("The model", _HEADING)
        for title, text in about_rows(self._form, self._request.notices, is_brief=True):
            yield _labelled(title, shortened(text, 2500), width)
        yield _labelled("Printed", f"{made:%Y-%m-%d %H:%M}, with PBN Desktop {__version__}", width)

    def _who(self) -> Iterator[Block]:
        record, is_what_if = self._request.record, self._request.is_what_if
        yield Text(
            self._kind, _HEADING if is_what_if else _EM, "chain" if is_what_if else "muted", True
        )
        yield Text(shortened(record.case.name, 200) or "No name", 22, bold=True)
        said = [f"Number {shortened(record.reference, 100)}"] if record.reference else []
        if (revision := record.revision) is None:
            said.append("Not saved in a case book")
        elif not revision.case_id:
            said.append("From a file of cases, which records no time or author")
        else:
            saved = f"revision {revision.number}, saved {saved_text(revision)}"
            state = f"changes NOT SAVED since {saved}" if record.is_changed else saved
            said.append(f"Case {revision.case_id}, {state}")
        yield Text(" · ".join(said), _EM)

    def _entries(self, width: float, named: int) -> Iterator[Block]:
        form, results = self._form, self._results
        values, differing = results.assessment.case.values, results.differences()
        if differing:
            rows = [[form.network[name].title, *texts] for name, texts in differing.items()]
            header = ["Different", *(column.title for column in results.columns)]
            yield PagedTable(Grid(header, rows, 1), _EM, "Entered")
        same = [name for name in values if name not in differing]
        if same and len(results.columns) > 1:
            yield Text("The same in both", _EM, "muted", True, True)
        pairs = [(form.network[name].title, form.entry_text(name, values[name])) for name in same]
        yield from _in_columns(pairs, width)
        unknown = [n.title for n in form.inputs if n.name not in values and n.name not in differing]
        if unknown:
            words = f"Not known, so all possible values are weighed: {listed(unknown, named)}."
            yield Text(words, _SMALL, "muted")

    def _appendix(self, width: float) -> Iterator[Block]:
        yield PageBreak()
        yield heading(f"Appendix: the worked solution for {self._results.lines[0].title}", 16)
        yield Text(
            "For specialists. Nodes and states go by their names in the model.", _EM, "muted"
        )
        for passage in self._working:
            yield Together(passage_boxes(self._form.network, passage, 11, width), 6, 5)


def _labelled(title: str, text: str, width: float) -> Box:
    label = boxes.paragraph(title, _SMALL, 86, "muted")
    return boxes.group([(0, 0, label), (92, 0, boxes.paragraph(text, _SMALL, width - 92))])


def _in_columns(pairs: Sequence[tuple[str, str]], width: float) -> Iterator[Box]:
    """In as many columns as leave most of the entries on one line."""
    gap = 2 * _EM
    lengths = sorted(boxes.text(f"{title}  {text}", _EM, bold=True).width for title, text in pairs)
    usual = lengths[len(lengths) * 4 // 5] if lengths else 0
    across = min(max(int((width + gap) // (usual + gap)), 2), 3)
    each = (width + gap) / across - gap
    for start in range(0, len(pairs), across):
        parts = []
        for index, (title, text) in enumerate(pairs[start : start + across]):
            value = boxes.paragraph(shortened(text, 200), _EM, 0.6 * each, bold=True)
            label = boxes.paragraph(shortened(title, 200), _EM, each - value.width - _EM / 2)
            x = index * (each + gap)
            parts += [(x, 0.0, label), (x + each - value.width, 0.0, value)]
        foot = max(box.descent for _, _, box in parts) + 2
        rules = [(x, foot, boxes.rule(each, 0.6)) for x, _, _ in parts[::2]]
        yield boxes.group([*parts, *rules])
