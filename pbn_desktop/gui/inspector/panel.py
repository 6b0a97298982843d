"""The side panel: the selected node's sections, or else the network's own details."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from ...model.network import Network
from ...model.nodes import Node
from ..calculator import Calculator
from ..document import Document
from ..preferences import Preferences
from ..widgets import STRETCH, column
from .about import AboutNetwork
from .forms import EarlierForms
from .loss_notices import LossNotices

if TYPE_CHECKING:
    from .section import Section

    Kind = type[Section[Any]]

_PRELOAD_MILLISECONDS = 700


class Inspector(QScrollArea):
    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self._document, self._calculator, self._preferences = document, calculator, preferences
        LossNotices(document, self)
        self._forms = EarlierForms(document, self)
        self.about = AboutNetwork(document)
        self.sections: dict[type[Section[Any]], Section[Any]] = {}
        self._active: list[Section[Any]] = []
        self._shown: tuple[Network | None, tuple[str, ...]] = None, ()
        self._column = column(self.about, STRETCH, spacing=12, margin=12)
        page = QWidget()
        page.setProperty("surface", "panel")
        page.setLayout(self._column)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Inspector")
        calculator.changed.connect(self._refresh)
        preferences.appearance_changed.connect(self._refresh)
        document.selection_changed.connect(self._start_afresh)
        # Neither the launch nor the first click on a node should wait for the sections.
        QTimer.singleShot(
            _PRELOAD_MILLISECONDS, self, partial(import_module, ".sections", __package__)
        )
        self._refresh()

    def focus_first_field(self) -> None:
        first = self._active[0] if self._active else self.about
        fields = (
            w for w in first.findChildren(QWidget) if w.focusPolicy() & Qt.FocusPolicy.TabFocus
        )
        next(fields, self).setFocus(Qt.FocusReason.TabFocusReason)

    def _start_afresh(self) -> None:
        self._refresh()
        for section in self._active:
            section.start_afresh()

    def _refresh(self) -> None:
        document = self._document
        network, node = document.network, document.selected_node
        shown_network, shown_selection = self._shown
        if network is not shown_network or document.selection != shown_selection:
            self._shown = network, document.selection
            showing = self._active
            self._active = [] if node is None else self._sections_of(node)
            for section in self.sections.values():
                if section not in self._active:
                    self._put_away(section)
            self.about.setVisible(node is None)
            if node is None:
                self.about.refresh()
            for section in self._active:
                section.node = node
                section.show_node(network, node)
                if section not in showing:
                    section.start_afresh()
                section.show()
        for section in self._active:
            section.show_results()

    def _sections_of(self, node: Node) -> "list[Section[Any]]":
        from .sections import SECTIONS, sections_of

        kinds = sections_of(node, has_earlier_forms=bool(self._forms.fitting(node.name)))
        return [self._section(kind, SECTIONS) for kind in kinds]

    def _put_away(self, section: QWidget) -> None:
        # Qt would pass the focus to the next control, which may be one that removes something.
        if section.isAncestorOf(self.window().focusWidget() or self):
            self.setFocus()
        section.hide()

    def _section(self, kind: "Kind", order: "Sequence[Kind]") -> "Section[Any]":
        if kind not in self.sections:
            place = 1 + sum(other in self.sections for other in order[: order.index(kind)])
            self.sections[kind] = kind(
                self._document, self._calculator, self._preferences, self._forms
            )
            self._column.insertWidget(place, self.sections[kind])
            self._order_tabs(order)
        return self.sections[kind]

    def _order_tabs(self, order: "Sequence[Kind]") -> None:
        """Sections are made in any order, but Tab must go through them from the top."""
        previous: QWidget = self.about.notice
        for kind in filter(self.sections.__contains__, order):
            for widget in self.sections[kind].findChildren(QWidget):
                # A chooser's list is a window of its own.
                is_stop = widget.focusProxy() is None and widget.window() is self.window()
                if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and is_stop:
                    QWidget.setTabOrder(previous, widget)
                    previous = widget
