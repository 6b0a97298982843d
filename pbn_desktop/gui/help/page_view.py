"""One page of the manual, set in the theme's colours."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QFrame, QTextBrowser

from ..preferences import Preferences
from ..style.fonts import font

_Feature = QTextDocument.MarkdownFeature
_TEXT_PIXELS, _CODE_PIXELS, _HEADING_PIXELS = 14, 13, {1: 25, 2: 19}
_MARGIN = 24


def parse_markdown(document: QTextDocument, markdown: str) -> None:
    document.setMarkdown(markdown, _Feature.MarkdownDialectGitHub | _Feature.MarkdownNoHTML)
    # A table's bars must be escaped even in code, where Qt keeps the backslash.
    found = QTextCursor(document)
    while not (found := document.find("\\|", found)).isNull():
        if found.currentTable():
            found.insertText("|")


class PageView(QTextBrowser):
    def __init__(self, folder: Path, preferences: Preferences) -> None:
        super().__init__()
        self._folder, self._preferences = folder.resolve(), preferences
        # Each picture's place in the text, and its address.
        self._pictures: list[tuple[int, str]] = []
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Page of the manual")
        # A bar that came and went would change the pictures' width, and so the need for it.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def show_markdown(self, markdown: str) -> None:
        document = self.document()
        self._pictures = []
        document.setDefaultFont(font(self._preferences.scaled(_TEXT_PIXELS)))
        parse_markdown(document, markdown)
        edit = QTextCursor(document)
        edit.beginEditBlock()
        document.setDocumentMargin(_MARGIN)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._style_table(frame)
        for block in self._blocks():
            self._style_block(block)
        edit.endEditBlock()
        self._fit_pictures()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def headings(self) -> dict[str, QTextBlock]:
        """By anchor. Those that repeat are numbered from the second on."""
        found: dict[str, QTextBlock] = {}
        for block in self._blocks():
            if block.blockFormat().headingLevel():
                anchor = stem = _anchor_of(block.text())
                repeats = 0
                while anchor in found:
                    repeats += 1
                    anchor = f"{stem}-{repeats}"
                found[anchor] = block
        return found

    def scroll_to(self, anchor: str) -> None:
        if block := self.headings().get(anchor):
            self.setTextCursor(QTextCursor(block))
            layout = self.document().documentLayout()
            layout.documentSize()  # Lays out the whole page, which gives the bar its range.
            self.verticalScrollBar().setValue(round(layout.blockBoundingRect(block).top()) - 12)

    def find_in_view(self, text: str, flags: QTextDocument.FindFlag) -> bool:
        """A match that has to be scrolled to comes to the middle, with what surrounds it."""
        bar = self.verticalScrollBar()
        before, found = bar.value(), self.find(text, flags)
        if bar.value() != before:
            bar.setValue(bar.value() + self.cursorRect().top() - self.viewport().height() // 2)
        return found

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Nothing but pictures in the manual's own folder."""
        address = QUrl(name)
        path = (self._folder / address.path()).resolve()
        is_ours = address.isRelative() and path.is_relative_to(self._folder)
        return QImage(str(path)) if is_ours else QImage()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _style_block(self, block: QTextBlock) -> None:
        scaled, cursor, form = self._preferences.scaled, QTextCursor(block), block.blockFormat()
        level, is_code = form.headingLevel(), _is_code(block)
        if is_code:
            form.setBackground(QColor(self._preferences.theme.track))
            form.setNonBreakableLines(False)
            form.setTopMargin(0 if _is_code(block.previous()) else 10)
            form.setBottomMargin(0 if _is_code(block.next()) else 10)
        elif not cursor.currentTable():
            form.setTopMargin(scaled(22) if level > 1 else 3)
            form.setBottomMargin(3 if block.textList() else 10)
            spacing = QTextBlockFormat.LineHeightTypes.LineDistanceHeight
            form.setLineHeight(scaled(3), spacing.value)
        cursor.setBlockFormat(form)
        for run in block.textFormats():
            start, style = block.position() + run.start, QTextCharFormat(run.format)
            if style.isImageFormat():
                address = style.toImageFormat().name()
                self._pictures += [(start + offset, address) for offset in range(run.length)]
                continue
            if level:
                style.clearProperty(QTextFormat.Property.FontSizeAdjustment)
                pixels = _HEADING_PIXELS.get(level, _TEXT_PIXELS + 1)
                style.setProperty(QTextFormat.Property.FontPixelSize, scaled(pixels))
                style.setFontWeight(QFont.Weight.DemiBold)
            elif is_code or style.fontFixedPitch():
                fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
                style.setFontFamilies([fixed.family()])
                style.clearProperty(QTextFormat.Property.FontPointSize)
                style.setProperty(QTextFormat.Property.FontPixelSize, scaled(_CODE_PIXELS))
            if style.isAnchor():
                style.setForeground(QColor(self._preferences.theme.accent))
            self._span(start, run.length).setCharFormat(style)

    def _style_table(self, table: QTextTable) -> None:
        theme, form = self._preferences.theme, table.format()
        form.setBorderCollapse(True)
        form.setBorder(1)
        form.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        form.setBorderBrush(QColor(theme.border))
        form.setCellSpacing(0)
        form.setCellPadding(6)
        form.setTopMargin(4)
        form.setBottomMargin(12)
        table.setFormat(form)
        # Straight after code, Qt starts the first cell with an empty line, and leaves it plain.
        first = table.cellAt(0, 0).firstCursorPosition()
        if first.atBlockEnd() and first != table.cellAt(0, 0).lastCursorPosition():
            first.deleteChar()
            first.movePosition(first.MoveOperation.EndOfBlock, first.MoveMode.KeepAnchor)
            bold = QTextCharFormat()
            bold.setFontWeight(QFont.Weight.Bold)
            first.mergeCharFormat(bold)
        for column in range(table.columns()):
            cell = table.cellAt(0, column)
            style = cell.format()
            style.setBackground(QColor(theme.track))
            cell.setFormat(style)

    def _fit_pictures(self) -> None:
        """Scaled here, since Qt's own scaling makes the text in a picture ragged."""
        kind, ratio = QTextDocument.ResourceType.ImageResource, self.devicePixelRatioF()
        room = max(self.viewport().width() - 2 * _MARGIN - 2, 100)
        for place, address in self._pictures:
            if (picture := self.loadResource(kind.value, address)).isNull():
                continue
            width = min(picture.width(), room)
            smooth = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(width * ratio), smooth)
            self.document().addResource(kind, QUrl(address), picture)
            cursor = self._span(place, 1)
            style = cursor.charFormat().toImageFormat()
            style.setWidth(width)
            style.setHeight(picture.height() / ratio)
            cursor.setCharFormat(style)

    def _span(self, start: int, length: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(start)
        cursor.setPosition(start + length, QTextCursor.MoveMode.KeepAnchor)
        return cursor


def _anchor_of(heading: str) -> str:
    """As code hosts make it, so that one link works there and here."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _is_code(block: QTextBlock) -> bool:
    return block.isValid() and block.blockFormat().hasProperty(
        QTextFormat.Property.BlockCodeLanguage
    )
