"""The manual's window: contents, a page, and find. It reads nothing but the manual's folder."""

import re
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QEvent, QSize, Qt, QUrl
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QFrame,
    QLineEdit,
    QMenuBar,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...resources import manual_folder
from ..preferences import Preferences
from ..widgets import ToolButton, column, outline, plain_label, row, show_message, tooltip
from .page_view import PageView, parse_markdown

_PLACE = Qt.ItemDataRole.UserRole
_Key = QKeySequence.StandardKey
_INDEX = "README"
_LINKED_PAGE = re.compile(r"\]\((?:\./)?([^()/#]+)\.md[#)]")
_TITLE = re.compile(r"^# +(.+)", re.MULTILINE)


class _Page(NamedTuple):
    title: str
    markdown: str


def show_manual(parent: QWidget, preferences: Preferences, page: str = "") -> "Manual":
    """Open the manual beside any window. `page` is such as "data" or "data#scoring"."""
    shown = parent.findChild(Manual, options=Qt.FindChildOption.FindDirectChildrenOnly)
    manual = shown or Manual(parent, preferences, manual_folder())
    manual.setWindowState(manual.windowState() & ~Qt.WindowState.WindowMinimized)
    manual.show()
    manual.raise_()
    manual.activateWindow()
    if page.partition("#")[0] in manual.pages:
        manual.go_to(page)
    return manual


class Manual(QWidget):
    def __init__(self, parent: QWidget, preferences: Preferences, folder: Path) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.pages, self.page = _read_pages(folder), ""
        # The pages that were left, each with how far it was scrolled.
        self._trail: list[tuple[str, int]] = []
        self.setWindowTitle("PBN Desktop Manual")
        self.view = PageView(folder, preferences)
        self.view.anchorClicked.connect(self._follow)
        self.contents = outline("Contents")
        self.contents.setFrameShape(QFrame.Shape.NoFrame)
        self._items = {
            name: _item(self.contents, page.title, name) for name, page in self.pages.items()
        }
        self.contents.currentItemChanged.connect(self._step_to)
        self.contents.itemClicked.connect(self._choose)
        self.back = ToolButton(preferences, "Back", "arrow-left", "Back  (Alt+Left)", self._go_back)
        self.field = QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True)
        self.field.setAccessibleName("Find in the manual")
        self.field.textEdited.connect(self._find_as_typed)
        self.field.returnPressed.connect(self.find_next)
        self.message = plain_label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._lay_out(preferences)
        for keys, action in (
            (_Key.Find, self._start_finding),
            (_Key.FindNext, self.find_next),
            (_Key.FindPrevious, partial(self.find_next, -1)),
            (_Key.Back, self._go_back),
            (_Key.Close, self.close),
            (_Key.Cancel, self.close),
        ):
            QShortcut(keys, self).activated.connect(action)
        preferences.appearance_changed.connect(self._restyle)
        parent.installEventFilter(self)
        if self.pages:
            self._show(next(iter(self.pages)))
        else:
            show_message(self.message, f"The manual is missing from {folder}.", "error")
        self.view.setFocus()

    def _lay_out(self, preferences: Preferences) -> None:
        back, on = partial(self.find_next, -1), self.find_next
        steps = [
            ToolButton(preferences, "", "chevron-up", "Previous match  (Shift+F3)", back),
            ToolButton(preferences, "", "chevron-down", "Next match  (F3)", on),
        ]
        sides = QSplitter(childrenCollapsible=False, handleWidth=1)
        sides.addWidget(self.contents)
        sides.addWidget(self.view)
        sides.setStretchFactor(1, 1)
        sides.setSizes([270, 800])
        self.message.setContentsMargins(12, 0, 12, 6)
        layout = column(
            row(self.back, self.field, *steps, margin=6), self.message, sides, spacing=0
        )
        layout.setStretch(2, 1)
        if sys.platform == "darwin":
            # Or the editor's menu bar would stay in force, and Cmd+W would close the editor.
            layout.setMenuBar(QMenuBar(self))
        self.setLayout(layout)
        self.resize(QSize(1080, 720).boundedTo(self.screen().availableSize() - QSize(60, 80)))

    def eventFilter(self, watched: object, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.close()  # With its window.
        return False

    def go_to(self, place: str) -> None:
        name, _, anchor = place.partition("#")
        self._trail.append((self.page, self.view.verticalScrollBar().value()))
        self._show(name)
        self.view.verticalScrollBar().setValue(0)
        self.view.scroll_to(anchor)
        if self._trail[-1] == (self.page, self.view.verticalScrollBar().value()):
            self._trail.pop()
        self.back.setEnabled(bool(self._trail))

    def find_next(self, step: int = 1) -> None:
        """On through this page, and then through the others in turn."""
        text, flags = self.field.text(), QTextDocument.FindFlag(int(step < 0))
        show_message(self.message, "")
        if not text or not self.pages or self.view.find_in_view(text, flags):
            return
        names, document = list(self.pages), QTextDocument()
        for distance in range(1, len(names) + 1):
            name = names[(names.index(self.page) + step * distance) % len(names)]
            parse_markdown(document, self.pages[name].markdown)
            if not document.find(text).isNull():
                self.go_to(name)
                move = QTextCursor.MoveOperation
                self.view.moveCursor(move.End if step < 0 else move.Start)
                self.view.find_in_view(text, flags)
                return
        show_message(self.message, f"“{text}” is not in the manual.", "warning")

    def _find_as_typed(self) -> None:
        cursor = self.view.textCursor()
        cursor.setPosition(cursor.selectionStart())
        self.view.setTextCursor(cursor)
        self.find_next()

    def _start_finding(self) -> None:
        self.field.setFocus()
        self.field.selectAll()

    def _step_to(self, item: QTreeWidgetItem | None) -> None:
        # Turning the page moves the entries, which must wait until the button is released.
        if not QGuiApplication.mouseButtons():
            self._choose(item)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self.go_to(item.data(0, _PLACE))

    def _follow(self, link: QUrl) -> None:
        name = link.path().removeprefix("./").removesuffix(".md") or self.page
        if link.isRelative() and name in self.pages:
            self.go_to(f"{name}#{link.fragment()}")
        else:
            show_message(self.message, f"This link leads outside the manual: {link.toString()}")

    def _go_back(self) -> None:
        if self._trail:
            self._return_to(*self._trail.pop())

    def _restyle(self) -> None:
        if name := self.page:
            self.page = ""
            self._return_to(name, self.view.verticalScrollBar().value())

    def _return_to(self, name: str, scrolled: int) -> None:
        self._show(name)
        self.view.document().documentLayout().documentSize()
        self.view.verticalScrollBar().setValue(scrolled)

    def _show(self, name: str) -> None:
        show_message(self.message, "")
        self.back.setEnabled(bool(self._trail))
        if name == self.page:
            return
        self.page, item = name, self._items[name]
        self.view.show_markdown(self.pages[name].markdown)
        if not item.childCount():
            for anchor, block in self.view.headings().items():
                if block.blockFormat().headingLevel() == 2:
                    _item(item, block.text(), f"{name}#{anchor}")
        self.contents.blockSignals(True)
        for other in self._items.values():
            other.setExpanded(other is item)
        if (current := self.contents.currentItem()) is None or current.parent() is not item:
            self.contents.setCurrentItem(item)
        self.contents.blockSignals(False)


def _item(parent: QTreeWidget | QTreeWidgetItem, title: str, place: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [title])
    item.setToolTip(0, tooltip(title))
    item.setData(0, _PLACE, place)
    return item


def _read_pages(folder: Path) -> dict[str, _Page]:
    """By file name without .md: the index, the pages in the order of its links, then any others."""
    texts = {path.stem: path.read_text("utf-8", "replace") for path in sorted(folder.glob("*.md"))}
    order = dict.fromkeys([_INDEX, *_LINKED_PAGE.findall(texts.get(_INDEX, "")), *texts])
    return {name: _page(name, texts[name]) for name in order if name in texts}


def _page(name: str, markdown: str) -> _Page:
    title = _TITLE.search(markdown)
    return _Page(title[1].replace("`", "").strip() if title else name, markdown)
