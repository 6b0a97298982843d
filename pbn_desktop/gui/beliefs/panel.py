"""The Beliefs tab: a search, an order, the list, and the pinned nodes under it."""

from collections.abc import Mapping
from itertools import groupby

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QLineEdit, QStyle, QStyleOptionComboBox, QStylePainter, QWidget

from ...inference.beliefs import Belief
from ...model.matching import fold
from ...model.network import Network
from ...model.nodes import Node
from ..calculator import Calculator
from ..canvas.cards.look import Looks
from ..document import Document, Overlay
from ..preferences import Preferences
from ..tools.panel import CONCEALED, NO_NODES, KeptChoice
from ..widgets import ToolButton, column, plain_label, row, show_message
from .lines import BeliefLine, matching_states, node_lines
from .model import BeliefSource
from .priors import Priors
from .sorting import SortOrder, by_name, ranked, sort_orders
from .view import BeliefList

_PINNED_SHARE = 0.4


class OrderChoice(KeptChoice):
    """Short of room, it drops the middle of its text, since the orders differ at the end."""

    def shown_text(self) -> str:
        option, style = QStyleOptionComboBox(), self.style()
        self.initStyleOption(option)
        field = style.subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        mode = Qt.TextElideMode.ElideMiddle
        return self.fontMetrics().elidedText(self.currentText(), mode, field.width() - 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.shown_text()
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()


class BeliefsPanel(QWidget):
    """It follows the document only while it is seen."""

    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self._document, self._calculator = document, calculator
        self._priors = Priors(calculator, preferences, self._fill)
        self.pins: list[str] = []
        self._unfolded: set[str] = set()
        # The network whose names those two hold.
        self._named = document.network
        # The network that the lists were last filled from, and its nodes by name.
        self._listed: Network | None = None
        self._by_name: list[str] = []
        self._orders: dict[SortOrder, str] = {}
        self._order: list[str] = []
        # Whether a sorting that was asked for still waits for its numbers.
        self._owes_sorting = True
        self._shown: tuple[object, ...] = ()
        self.search = QLineEdit(placeholderText="Find a node or a state", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a node or a state")
        self.sort = OrderChoice("Order", self._start_over)
        self.sort_again = ToolButton(
            preferences,
            "Sort again",
            tip="The rows were kept in place while you worked in the list.",
            clicked=self._start_over,
        )
        self.list = BeliefList(document, preferences, "Beliefs")
        self.pinned = BeliefList(document, preferences, "Pinned beliefs")
        self.note = plain_label(wrap=True)
        self._pinned_box = QWidget()
        self._lay_out()
        for view in (self.list, self.pinned):
            view.pin_toggled.connect(self._toggle_pin)
            view.fold_toggled.connect(self._toggle_fold)
            view.search_requested.connect(self.start_search)
        self.search.textChanged.connect(self._start_over)
        self.search.installEventFilter(self)
        calculator.changed.connect(self._follow)
        calculator.estimated.connect(self._follow)
        document.changed.connect(self._follow_names)
        document.replaced.connect(self._forget)
        document.selection_changed.connect(self._follow_selection)
        preferences.appearance_changed.connect(self._fit_pinned)

    def _lay_out(self) -> None:
        self.setAccessibleName("Beliefs")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setProperty("surface", "panel")
        self.setFocusProxy(self.search)
        # Any narrower, and the numbers would stand without their states' names.
        self.setMinimumWidth(14 * self.fontMetrics().height())
        self.sort_again.hide()
        order = row(self.sort, self.sort_again)
        # The button's coming and going must not move the list.
        order.addStrut(self.sort_again.sizeHint().height())
        order.setStretch(0, 1)
        self.note.setContentsMargins(8, 4, 8, 4)
        heading, rule = plain_label("Pinned", "heading"), QWidget()
        heading.setContentsMargins(8, 3, 8, 1)
        rule.setFixedHeight(1)
        rule.setProperty("surface", "line")
        self._pinned_box.setLayout(column(rule, heading, self.pinned, spacing=0))
        self._pinned_box.hide()
        controls = column(self.search, order, spacing=5, margin=8)
        layout = column(controls, self.list, self.note, self._pinned_box, spacing=0)
        layout.setStretchFactor(self.list, 1)
        self.setLayout(layout)

    def start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def showEvent(self, event: QShowEvent) -> None:
        self._shown, self._owes_sorting = (), True
        self._follow()
        self._mark_selection()

    def hideEvent(self, event: QHideEvent) -> None:
        self._priors.stop()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_pinned()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Down or Enter leads from the search to the first match's first state."""
        if event.type() != QEvent.Type.KeyPress or not isinstance(event, QKeyEvent):
            return False
        if event.key() == Qt.Key.Key_Escape:
            self.search.clear()
        elif event.key() in (Qt.Key.Key_Down, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.list.lines:
                self.list.go_to(1)
                self.list.setFocus()
        else:
            return False
        return True

    def _follow(self) -> None:
        if not self.isVisible():
            return
        document, (results, is_current) = self._document, self._calculator.shown
        shown = results.beliefs, results.beliefs_problem, is_current
        marks = document.query, document.overlay.conceals
        if (
            self._shown[3:] == marks
            and all(a is b for a, b in zip(shown, self._shown, strict=False))
            and self._listed is not None
            and self._listed.same_but_positions(document.network)
        ):
            # Cards were moved.
            return
        self._shown = *shown, *marks
        self._priors.follow(document.network)
        self._fill()

    def _follow_names(self) -> None:
        """Pins and unfolding follow a renamed node."""
        before, network = self._named, self._document.network
        self._named = network
        if before is network or not (self.pins or self._unfolded) or len(before) != len(network):
            return
        pairs = zip(before, network, strict=True)
        renames = {old.name: new.name for old, new in pairs if old.name not in network}
        if len(renames) == 1:
            self.pins = [renames.get(name, name) for name in self.pins]
            self._unfolded = {renames.get(name, name) for name in self._unfolded}
            if self.isVisible():
                self._fill()

    def _forget(self) -> None:
        self.pins, self._unfolded = [], set()
        self.search.clear()
        self._start_over()

    def _follow_selection(self) -> None:
        if self.isVisible():
            self._mark_selection()
            is_ours = self.list.underMouse() or self.pinned.is_in_use or self.list.hasFocus()
            if len(self._document.selection) == 1 and not is_ours:
                self.list.reveal(self._document.selection[0])

    def _mark_selection(self) -> None:
        for view in (self.list, self.pinned):
            view.painter.selected = self._document.selection
            view.viewport().update()

    def _toggle_pin(self, name: str) -> None:
        if name in self.pins:
            self.pins.remove(name)
        else:
            self.pins.append(name)
        had_focus = self.pinned.hasFocus()
        self._fill()
        if had_focus and not self.pinned.lines:
            self.list.setFocus()

    def _toggle_fold(self, name: str) -> None:
        self._unfolded ^= {name}
        self._fill()

    def _start_over(self) -> None:
        if self.isVisible():
            if self.sort_again.hasFocus():
                self.list.setFocus()
            self._owes_sorting = True
            self._fill()
            self.list.go_to(0)

    def _fill(self) -> None:
        """Nothing moves while the user is in a list. A button then offers the new order."""
        document, calculator = self._document, self._calculator
        network, query, results = document.network, document.query, calculator.shown[0]
        if self._listed is None or not self._listed.same_but_positions(network):
            self._by_name = [node.name for node in by_name(network)]
            self._orders, self._owes_sorting = sort_orders(network), True
            if set(self._order) != set(self._by_name):
                self._order = self._by_name
        self._listed = network
        is_hidden = document.overlay.conceals
        beliefs = results.beliefs.by_name if results.beliefs is not None else {}
        order = self._sorted(beliefs)
        holds = not self._owes_sorting and (self.list.is_in_use or self.pinned.is_in_use)
        if order is not None and not holds:
            self._order = order
            self._owes_sorting &= not calculator.is_current
        priors = self._priors.beliefs if query.findings and not results.has_rough_beliefs else None
        looks = Looks(query, *calculator.shown, Overlay())
        source = BeliefSource(network, looks, priors, tuple(self.pins))
        words = fold(self.search.text()).split()
        pins = [name for name in self.pins if name in network]
        is_held = order is not None and order != self._order
        for view, names, sought in ((self.list, self._order, words), (self.pinned, pins, [])):
            nodes = [] if is_hidden else [network[name] for name in names]
            fresh = self._lines(nodes, sought, beliefs)
            lines = _held(view, fresh) if holds and view.is_in_use else fresh
            is_held |= lines != fresh
            view.show_lines(lines, source)
        self.sort_again.setVisible(is_held and not is_hidden)
        for control in (self.search, self.sort):
            control.setEnabled(not is_hidden and len(network) > 0)
        self._fit_pinned()
        # A list that grew while scrolled to its end would slide under the pointer.
        self.note.setMinimumHeight(self.note.height() if holds else 0)
        show_message(self.note, *self._remark())

    def _sorted(self, beliefs: Mapping[str, Belief]) -> list[str] | None:
        """None while the numbers to sort by are not there."""
        network, findings = self._document.network, self._document.query.findings
        order, priors = self.sort.offer(self._orders), self._priors.beliefs
        if order.by in ("change", "probability") and not (beliefs and self._calculator.is_current):
            return None
        if order.by == "change" and priors is None:
            return None
        nodes = list(network) if order.by == "network" else [network[n] for n in self._by_name]
        observed = {finding.node for finding in findings}
        nodes = ranked(nodes, order, observed, beliefs, priors.by_name if priors else {})
        return [node.name for node in nodes]

    def _lines(
        self, nodes: list[Node], words: list[str], beliefs: Mapping[str, Belief]
    ) -> list[BeliefLine]:
        lines = []
        for node in nodes:
            only = matching_states(node, words) if words else None
            if only != []:
                lines += node_lines(node, beliefs.get(node.name), node.name in self._unfolded, only)
        return lines

    def _fit_pinned(self) -> None:
        line, count = self.pinned.painter.height, len(self.pinned.lines)
        most = max(int(_PINNED_SHARE * self.height() / line), 2)
        self.pinned.setFixedHeight(line * min(count, most) + 3)
        self._pinned_box.setVisible(count > 0)

    def _remark(self) -> tuple[str, str]:
        document, results = self._document, self._calculator.current
        if document.overlay.conceals:
            return CONCEALED, "muted"
        if not len(document.network):
            return NO_NODES, "muted"
        if results is not None and results.beliefs_problem is not None:
            return str(results.beliefs_problem), "error"
        if not self.list.lines:
            return "No node or state has such a name.", "muted"
        if self._calculator.shown[0].has_rough_beliefs:
            return "These are first estimates. Calculating…", "warning"
        if not document.query.findings:
            return "Click a state to observe it.", "muted"
        if self._priors.problem is not None:
            return f"The change from the prior is not known. {self._priors.problem}", "warning"
        if self._priors.beliefs is None:
            return "Calculating…", "muted"
        if document.query.evidence.done:
            return (
                "+ and − are changes from the prior, with nothing observed or set by do.",
                "muted",
            )
        return "+ and − are changes from the prior.", "muted"


def _held(view: BeliefList, lines: list[BeliefLine]) -> list[BeliefLine]:
    """The node that is being worked on keeps the order of its states. The others are ranked."""
    names = {line.node for line in (view.current, view.pointed) if line is not None}
    before = {name: [line for line in view.lines if line.node == name] for name in names}
    kept = []
    for name, group in groupby(lines, key=lambda line: line.node):
        own = list(group)
        old = before.get(name, [])
        kept += old if len(old) == len(own) else own
    return kept
