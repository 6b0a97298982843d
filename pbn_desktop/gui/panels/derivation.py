"""The panel under the canvas: the derivation, why it holds, and its factors' tables."""

from collections.abc import Callable
from functools import cache, partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QSplitter, QWidget

from ...brackets.compound import CompoundResult
from ...brackets.derivation.expression import Bracket, Derivation
from ...brackets.explaining.routes import CaseExplanation
from ...brackets.language.query import Query
from ...brackets.output import report
from ...brackets.output.grids import message_text
from ...brackets.result import QueryResult
from ...model.numbers import probability_text, rounded_text
from ..calculator import Calculator
from ..document import Document, Focus
from ..preferences import Preferences
from ..results import Results
from ..typesetting import boxes
from ..typesetting.derivation import RANKING, DerivationLayout, OpenedFactor
from ..typesetting.shares import headline
from ..typesetting.sheet import Sheet
from ..widgets import column, plain_label, row
from .case_view import CaseHeader, ShareList
from .solution_view import SolutionView

# A factor, by its place among the factors of each derivation on the way down to it.
Path = tuple[int, ...]

_TOP_MARGIN = 6
_SENTENCE = 460
# The widths of the shares, the lines and the tables.
_ONE_FINDING = [0, 620, 360]
_SEVERAL_FINDINGS = [340, 420, 220]
_CONCEALED = "The chain and the numbers are hidden until you have answered."
_NOTHING_ASKED = (
    "Point at a node and click its ?, or type a query above, to see the chain and derivation "
    "here. Click a state to observe it."
)


class DerivationPanel(QWidget):
    # A switch was flipped or a step taken.
    view_changed = Signal()
    # The user asked to see more or less, which would just fit in so many more pixels.
    wants_room = Signal(int)

    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self._document, self._calculator, self._preferences = document, calculator, preferences
        self.switches = {
            "numbers": False,
            "conventional": False,
            "cost": False,
            "short": True,
            "solution": False,
            "ranked": False,
        }
        # With several findings, the result is the selected finding's.
        self.query_result: QueryResult | None = None
        self.case: CaseExplanation | None = None
        self._paths: set[Path] = set()
        self._opened: dict[Path, Derivation] = {}
        # The link that a step-through has reached, and the message there.
        self.step: int | None = None
        self._message: Bracket | None = None

        self.lines = Sheet(preferences, "Derivation")
        self.tables = Sheet(preferences, "Tables of the factors")
        self.case_header = CaseHeader(document, calculator, preferences)
        self.shares = ShareList(document, preferences)
        self.solution = SolutionView(document, calculator, preferences)
        # To be wiped when the calculation ends, even if unfinished text keeps its answer out.
        self._estimate_sheets: set[Sheet] = set()
        self.caption = plain_label(tone="muted")
        self.caption.setMinimumWidth(1)
        self.buttons = row(spacing=1)
        self._header = header = row(self.case_header, self.caption, self.buttons)
        header.setAlignment(self.buttons, Qt.AlignmentFlag.AlignRight)
        header.setStretch(0, 1)
        header.setStretch(1, 1)
        header.setContentsMargins(12, 3, 6, 0)
        self._split = split = QSplitter(childrenCollapsible=False, handleWidth=1)
        split.addWidget(self.shares)
        split.setStretchFactor(0, 2)
        for sheet, share in ((self.lines, 3), (self.tables, 2)):
            split.addWidget(sheet)
            split.setStretchFactor(split.count() - 1, share)
            sheet.pointed.connect(self._point_at)
            sheet.clicked.connect(self.toggle_open)
        for widget in (self.case_header, self.shares, self.solution):
            widget.hide()
        split.setSizes(_ONE_FINDING)
        layout = column(header, split, self.solution, spacing=2)
        layout.setStretch(1, 1)
        layout.setStretch(2, 1)
        self.solution.drawn.connect(self._follow_solution)
        self.setLayout(layout)
        self.setProperty("surface", "panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.lines.verticalScrollBar().rangeChanged.connect(self._recaption)
        # A screen reader is told the derivation once it has stopped changing.
        self._speaker = QTimer(self, singleShot=True, interval=250)
        self._speaker.timeout.connect(self._speak)
        calculator.changed.connect(self._follow)
        calculator.explained.connect(self._follow)
        calculator.estimated.connect(self._follow)
        preferences.appearance_changed.connect(self._fit_header)
        document.typing_changed.connect(self._follow)
        document.focus_changed.connect(self._light_link)
        self._follow()

    @property
    def detail(self) -> report.Detail:
        opened = [opened.derivation for opened in self.opened]
        on = self.switches
        elided = self.case.other_findings if self.case and on["short"] else ()
        if isinstance(self.query_result, CompoundResult) and on["short"]:
            elided = self.query_result.shared_findings
        return report.Detail(
            on["numbers"], on["conventional"], opened, on["short"], elided, on["ranked"]
        )

    @property
    def sheet(self) -> Sheet:
        """The main one of those on show."""
        return self.solution if self._shows_solution else self.lines

    @property
    def _shows_solution(self) -> bool:
        return self.switches["solution"] and self._has_plain_answer

    @property
    def _has_plain_answer(self) -> bool:
        result = self._calculator.results.query_result
        return result is not None and not result.parts

    @property
    def opened(self) -> list[OpenedFactor]:
        return [OpenedFactor(self._opened[path], len(path)) for path in sorted(self._opened)]

    @property
    def can_step(self) -> bool:
        if self._shows_solution:
            return bool(self.solution.lines)
        return self.query_result is not None and bool(self.query_result.chain.identities)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_header()

    def _fit_header(self) -> None:
        """The buttons go under the answer's sentence where they would leave it too little room."""
        room = self.width() - self.buttons.sizeHint().width()
        stacks = not self.case_header.isHidden() and room < self._preferences.scaled(_SENTENCE)
        ways = QBoxLayout.Direction
        if (way := ways.TopToBottom if stacks else ways.LeftToRight) != self._header.direction():
            self._header.setDirection(way)

    def offers(self, switch: str) -> bool:
        if switch in ("solution", "cost"):
            return self._has_plain_answer and not (switch == "cost" and self._shows_solution)
        return self._calculator.results.query_result is not None

    def flip(self, switch: str) -> None:
        self.switches[switch] = not self.switches[switch]
        if switch == "solution":
            self.step, self._message, self.solution.step = None, None, None
        self._draw()
        self.wants_room.emit(self.sheet.overflow)
        if not self._opened:
            bar = self.lines.verticalScrollBar()
            bar.setValue(bar.maximum() if switch == "cost" and self.switches[switch] else 0)

    def take_step(self, direction: int) -> None:
        """Move the message one link towards the bra (1) or back (-1). Past either end it stops."""
        if self._shows_solution:
            self.solution.take_step(direction)
        elif self.query_result is not None and self.can_step:
            last = len(self.query_result.chain.identities)
            start = last + 1 if direction > 0 else -1
            link = (start if self.step is None else self.step) - direction
            self.step = link if 0 <= link <= last else None
            self._work_out()

    def toggle_open(self, factor: object) -> None:
        if factor == RANKING:
            self.flip("ranked")
        if (path := self._path_of(factor)) is None:
            return
        if path in self._paths:
            self._paths = {other for other in self._paths if other[: len(path)] != path}
            self._work_out(lambda: self.wants_room.emit(self.lines.overflow))
        else:
            self._paths.add(path)
            self._work_out(lambda: self._reveal(path))

    def _reveal(self, path: Path) -> None:
        self.wants_room.emit(self.lines.overflow)
        inner = self._opened[path].factors if path in self._opened else []
        if inner:
            self.lines.reveal(inner[-1])
        if path == max(self._opened, default=None):
            self.lines.verticalScrollBar().setValue(self.lines.verticalScrollBar().maximum())

    def _path_of(self, factor: object) -> Path | None:
        derivations = (
            {(): self.query_result.derivation, **self._opened} if self.query_result else {}
        )
        for path, derivation in derivations.items():
            if factor in (factors := derivation.factors):
                return (*path, factors.index(factor))
        return None

    def _follow(self) -> None:
        results = self._calculator.current
        if results is not None:
            for sheet in self._estimate_sheets if self._document.has_unfinished_text else ():
                sheet.set_content(lambda _: boxes.Box())
            self._estimate_sheets.clear()
        if results is None or self._document.has_unfinished_text:
            self.caption.setText("Calculating…" if results is None else "The query is unfinished.")
            self._fade(self.case_header.sheet, self.solution)
            self._document.set_focus(Focus())
            estimate = self._calculator.first_estimate
            if estimate and estimate.query_result and not self._document.has_unfinished_text:
                self._show_estimate(estimate.query_result)
            return
        if results.awaits_case:
            self._draw()
            return
        before, self.query_result, self.case = self.query_result, results.shown_result, results.case
        if before is self.query_result and before is not None and not self.sheet.is_stale:
            self._arrange(results)
            return
        if (
            before is None
            or self.query_result is None
            or _outline(before) != _outline(self.query_result)
        ):
            self._paths, self.step = set(), None
            self.lines.verticalScrollBar().setValue(0)
        self._opened, self._message = {}, None
        self._work_out()

    def _show_estimate(self, result: QueryResult) -> None:
        """Its value alone. The steps of a derivation wait for the real numbers."""
        scale, error = self._preferences.text_scale, result.estimate.error
        value = "" if result.values.ndim else f"≈ {rounded_text(float(result.values), 3)}"
        label = f"First estimate, ± {error:.1g}" if error else "First estimate"
        if not self.case_header.isHidden():
            self.case_header.show_estimate(value, f"{label}. Calculating…")
            self._estimate_sheets.add(self.case_header.sheet)
        elif self._shows_solution:
            self.caption.setText(f"{value}  {label}. Calculating…".strip())
        else:
            self.lines.set_content(lambda w: headline(value, label, w, scale), f"{value} {label}")
            self._estimate_sheets.add(self.lines)
        if result.values.ndim:
            detail = report.Detail(ranked=self.switches["ranked"])
            layout = DerivationLayout(result, detail, (), scale)
            title = boxes.text(label, round(12 * scale), "warning", bold=True)
            self.tables.set_content(
                lambda width: boxes.stacked([title, layout.tables(width, has_factors=False)], 4)
            )
            self.tables.show()
            self._estimate_sheets.add(self.tables)

    def _fade(self, *others: Sheet) -> None:
        for sheet in (self.shares, self.lines, self.tables, *others):
            sheet.set_stale(True)

    def _arrange(self, results: Results) -> None:
        has_bars = results.awaits_case or results.case is not None
        has_header = has_bars or results.case_problem is not None
        self.case_header.setVisible(has_header)
        self.caption.setVisible(not has_header)
        self._fit_header()
        if has_header:
            self.case_header.show_results(results)
        if has_bars == self.shares.isHidden():
            self.shares.setVisible(has_bars)
            self._split.setSizes(_SEVERAL_FINDINGS if has_bars else _ONE_FINDING)
        self._split.setVisible(not self._shows_solution)
        self.solution.setVisible(self._shows_solution)

    def _await_case(self, results: Results) -> None:
        """The value is shown at once. What explained the last one fades until it is replaced."""
        result = results.query_result
        assert result is not None
        if self.case is None or self.case.result.query.targets != result.query.targets:
            for sheet in (self.shares, self.lines, self.tables):
                sheet.set_content(lambda _: boxes.Box())
        self._fade()
        if result.values.ndim:
            layout = DerivationLayout(
                result,
                report.Detail(ranked=self.switches["ranked"]),
                (),
                self._preferences.text_scale,
            )
            self.tables.set_content(lambda width: layout.tables(width, has_factors=False))
            self.tables.show()
        if self._shows_solution:
            self.solution.show_result(result, self.detail)

    def _follow_solution(self) -> None:
        step, solution = self.solution.step, self.solution.solution
        count = len(solution.products) if solution else 0
        hint = "Point at a line to light its nodes. Click a factor to see where it comes from."
        self.caption.setText(hint if step is None else f"Line {step} of {count}")
        if self.solution.overflow > 0:
            self.wants_room.emit(self.solution.overflow)
        self.view_changed.emit()

    def _work_out(self, then: Callable[[], None] = lambda: None) -> None:
        """Open the chosen factors and find the message, on the worker, and then draw."""
        query_result, paths, step = self.query_result, sorted(self._paths), self.step

        def work() -> tuple[dict[Path, Derivation], Bracket | None]:
            assert query_result is not None
            found: dict[Path, Derivation] = {(): query_result.derivation}
            for path in paths:
                factors = found[path[:-1]].factors if path[:-1] in found else []
                if path[-1] < len(factors):
                    found[path] = query_result.open(factors[path[-1]])
            del found[()]
            return found, None if step is None else query_result.message(step)

        def done(found: tuple[dict[Path, Derivation], Bracket | None]) -> None:
            if self.query_result is query_result and self._calculator.is_current:
                self._opened, self._message = found
                self._draw()
                then()

        if query_result is None or (not paths and step is None):
            self._opened, self._message = {}, None
            self._draw()
            then()
        elif not self._calculator.ask(lambda _: work(), done).future.done():
            self._draw()

    def _draw(self) -> None:
        query_result, scaled = self.query_result, self._preferences.scaled
        results = self._calculator.current
        if results is None:
            return
        self._arrange(results)
        if results.awaits_case:
            self._await_case(results)
            return
        if self._shows_solution and results.query_result is not None:
            self.solution.show_result(results.query_result, self.detail)
            return
        if query_result is None:
            idle = _CONCEALED if self._document.overlay.conceals else _NOTHING_ASKED
            text = str(results.problem or idle)
            tone = "error" if results.problem else "muted"
            self.lines.set_content(lambda w: boxes.paragraph(text, scaled(14), w, tone), text)
            self.tables.set_content(lambda _: boxes.Box())
            self.caption.setText("")
            if self.switches["solution"]:
                self.wants_room.emit(self.lines.overflow)
        else:
            detail, opened, message = self.detail, self.opened, self._message
            cost = query_result.cost if self.switches["cost"] else None

            at_scale = cache(partial(DerivationLayout, query_result, detail, opened))

            def layout() -> DerivationLayout:
                return at_scale(self._preferences.text_scale)

            sentence = self.case.selected_sentence if self.case else ""
            self.lines.set_content(lambda w: layout().lines(w, cost, sentence))
            if self.case is not None:
                self.shares.show_case(self.case)
            self._speaker.start()
            self.tables.set_content(lambda w: layout().tables(w, message, has_controls=True))
            self.caption.setText(self._caption(query_result))
        self.tables.setVisible(query_result is not None)
        self._document.set_focus(self._step_focus())
        self._light_link()
        self.view_changed.emit()

    def _speak(self) -> None:
        if self.query_result is not None:
            self.lines.setAccessibleDescription(report.spoken(self.query_result))

    def _recaption(self) -> None:
        is_shown = self.lines.box.children and not (self.lines.is_stale or self._shows_solution)
        if self.query_result is not None and is_shown and self._calculator.is_current:
            self.caption.setText(self._caption(self.query_result))

    def _caption(self, query_result: QueryResult) -> str:
        if self.step is not None:
            count = len(query_result.chain.identities) + 1
            return f"Step {count - self.step} of {count}"
        subject, factors = query_result.derivation.subject, query_result.derivation.factors
        hint = "Click a factor to see where it comes from." if factors else ""
        # The answer ends the first equation, where it may have to be scrolled to.
        (_, _, equation), *_ = self.lines.box.children
        is_cut = equation.height > self.lines.viewport().height() - _TOP_MARGIN
        if is_cut and subject.table and not subject.table.axes:
            about = "" if subject.is_exact else "≈ "
            return f"The answer is {about}{probability_text(subject.table.at({}))}. {hint}".strip()
        return hint

    def _step_focus(self) -> Focus:
        if self.query_result is None or self._message is None or self.step is None:
            return Focus()
        return Focus(self.step, message_text(self.query_result.network, self._message) or "message")

    def _point_at(self, factor: object) -> None:
        path = self._path_of(factor)
        if self.step is None and self.query_result is not None:
            link = self.query_result.derivation.factors[path[0]].link if path else None
            has_one_link = bool(path) and not self.query_result.chain.identities
            self._document.set_focus(Focus(0 if has_one_link else link))
        if factor is None:
            self._light_link()
            return
        for sheet in (self.lines, self.tables):
            sheet.set_lit([factor])
        if self.sender() is self.lines:
            self.tables.reveal(factor)

    def _light_link(self) -> None:
        link = self._document.focus.link
        factors = (
            self.query_result.derivation.factors if self.query_result and link is not None else []
        )
        for sheet in (self.lines, self.tables):
            sheet.set_lit([factor for factor in factors if factor.link == link])


def _outline(query_result: QueryResult) -> object:
    """What must stay the same for opened factors to stay open: all but the values."""

    def nodes(query: Query) -> object:
        return query.kind, query.targets, [term.node for term in query.given]

    return nodes(query_result.query), [
        nodes(factor.query) for factor in query_result.derivation.factors
    ]
