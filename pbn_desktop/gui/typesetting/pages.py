"""Blocks set on numbered pages, and pages painted on paper. Lengths are pixels at 96 an inch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import assert_never

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QPointF, QSizeF
from PySide6.QtGui import QPagedPaintDevice, QPageSize, QPainter, QPdfWriter

from ...brackets.output.grids import Grid
from ...formats.files import write_atomically
from ...model.errors import FileError
from ...model.progress import checkpoint
from ..style.theme import LIGHT, Theme
from . import boxes
from .boxes import Box
from .wrapping import shortened, table_parts, text_lines

_RESOLUTION = 96
_FOOTER_PIXELS = 10
_LONGEST_FOOTER_LINE = 400


@dataclass(frozen=True)
class Paper:
    width: float
    height: float
    margin: float = 60

    @classmethod
    def of(cls, size: QPageSize.PageSizeId) -> "Paper":
        inches = QPageSize.size(size, QPageSize.Unit.Inch)
        return cls(inches.width() * _RESOLUTION, inches.height() * _RESOLUTION)

    @classmethod
    def local(cls) -> "Paper":
        """Letter where that is the custom, and A4 elsewhere."""
        letter = QLocale().name() in ("en_US", "es_US", "en_CA", "fr_CA", "es_MX")
        return cls.of(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4)

    @property
    def text_width(self) -> float:
        return self.width - 2 * self.margin


@dataclass(frozen=True)
class Text:
    """A paragraph of plain text, which may run over a page's end. An empty one takes no room."""

    string: str
    pixels: int = 13
    tone: str = "text"
    bold: bool = False
    keeps_with_next: bool = False
    space_above: float = 0


@dataclass(frozen=True)
class PagedTable:
    """Cells wrap. The header returns on each page, and the labels beside each run of columns."""

    grid: Grid
    pixels: int = 12
    # Stands over each later part, followed by "continued".
    caption: str = ""


@dataclass(frozen=True)
class Rows:
    """Boxes that may be parted between pages, under a header that returns on each."""

    header: Box
    rows: Sequence[Box]
    gap: float = 0
    caption: str = ""


@dataclass(frozen=True)
class Together:
    """Boxes that stay on one page, unless they need more than a page."""

    parts: Sequence[Box]
    gap: float
    space_above: float = 0
    keeps_with_next: bool = False


class PageBreak:
    """What follows starts a page."""


# A box stays whole, and is shrunk if it is larger than a page.
Block = Box | Text | PagedTable | Rows | Together | PageBreak


def heading(string: str, pixels: int = 17) -> Text:
    return Text(string, pixels, bold=True, keeps_with_next=True, space_above=0.8 * pixels)


@dataclass(frozen=True)
class _Piece:
    box: Box
    gap: float
    keeps_with_next: bool = False
    # Goes above it if it comes first on a page.
    header: Box | None = None


def paginate(
    blocks: Iterable[Block], paper: Paper, footer: Sequence[str] = (), gap: float = 8
) -> list[Box]:
    """Boxes of the paper's size, each with the lines of `footer` and its number at the foot."""
    width = paper.text_width
    lines = [shortened(" ".join(line.split()), _LONGEST_FOOTER_LINE) for line in footer if line]
    notes = [boxes.paragraph(line, _FOOTER_PIXELS, width - 110, "muted") for line in lines]
    foot = boxes.stacked([boxes.rule(width, 1), *notes], 4)
    foot_top = paper.height - 0.7 * paper.margin - max(foot.height, 2 * _FOOTER_PIXELS)
    bodies = list(_fill(_pieces(blocks, width, gap), width, foot_top - paper.margin - 14))
    pages = []
    for index, body in enumerate(bodies):
        number = boxes.text(f"Page {index + 1} of {len(bodies)}", _FOOTER_PIXELS, "muted")
        children = [(paper.margin, paper.margin + y + box.ascent, box) for y, box in body]
        children.append((paper.margin, foot_top + foot.ascent, foot))
        children.append((paper.margin + width - number.width, foot_top + 15, number))
        pages.append(Box(paper.width, 0, paper.height, children))
    return pages


def unpaged(blocks: Iterable[Block], width: float, gap: float = 8) -> Box:
    """The same blocks in one column, for the screen."""
    children: list[tuple[float, float, Box]] = []
    y = 0.0
    for piece in filter(None, _pieces(blocks, width, gap)):
        box = shrunk(piece.box, width)
        y += piece.gap if children else 0
        children.append((0.0, y + box.ascent, box))
        y += box.height
    return boxes.group(children)


def shrunk(box: Box, width: float, height: float = float("inf")) -> Box:
    """The box itself, if it fits."""
    scale = min(width / max(box.width - 0.5, 1), height / max(box.height, 1))
    if scale >= 1:
        return box

    def draw(painter: QPainter, theme: Theme, origin: QPointF) -> None:
        with boxes.scaled_at(painter, origin, scale):
            box.paint(painter, theme)

    return Box(min(box.width * scale, width), 0, box.height * scale, draw=draw)


def _pieces(blocks: Iterable[Block], width: float, gap: float) -> Iterator[_Piece | None]:
    """None is a page break."""
    for block in blocks:
        checkpoint()
        if isinstance(block, Box):
            yield _Piece(block, gap)
        elif isinstance(block, Text):
            lines = text_lines(block.string, block.pixels, width, block.tone, block.bold)
            for index, line in enumerate(lines):
                keeps = block.keeps_with_next or _holds_on(index, len(lines))
                yield _Piece(line, 0 if index else gap + block.space_above, keeps)
        elif isinstance(block, Rows):
            yield from _row_pieces(block, _continued(block.header, block.caption, width), gap)
        elif isinstance(block, PagedTable):
            for index, (header, rows) in enumerate(table_parts(block.grid, block.pixels, width)):
                again = _continued(header, block.caption, width)
                yield from _row_pieces(Rows(again if index else header, rows), again, gap)
        elif isinstance(block, Together):
            for index, part in enumerate(block.parts):
                keeps = block.keeps_with_next or index < len(block.parts) - 1
                yield _Piece(part, block.gap if index else gap + block.space_above, keeps)
        elif isinstance(block, PageBreak):
            yield None
        else:
            assert_never(block)


def _continued(header: Box, caption: str, width: float) -> Box:
    words = ", ".join(filter(None, [caption, "continued"]))
    return boxes.stacked([boxes.elided(words, 12, width, "muted"), header], 4)


def _row_pieces(block: Rows, later_header: Box, gap: float) -> Iterator[_Piece]:
    yield _Piece(block.header, gap, bool(block.rows))
    for index, row in enumerate(block.rows):
        yield _Piece(row, block.gap, _holds_on(index, len(block.rows)), later_header)


def _holds_on(index: int, count: int) -> bool:
    """Neither the first line nor the last is left alone on a page."""
    return count > 1 and index in (0, count - 2)


def _runs(pieces: Iterable[_Piece | None]) -> Iterator[list[_Piece] | None]:
    """The pieces that belong on one page."""
    run: list[_Piece] = []
    for piece in pieces:
        run += [piece] if piece else []
        if run and not (piece and piece.keeps_with_next):
            yield run
            run = []
        if piece is None:
            yield None
    if run:
        yield run


def _fill(
    pieces: Iterable[_Piece | None], width: float, height: float
) -> Iterator[list[tuple[float, Box]]]:
    """Each page's boxes, with the heights of their tops."""
    page: list[tuple[float, Box]] = []
    y, is_first = 0.0, True
    for run in _runs(pieces):
        # Some room is left, so that the largest figure still fits under its heading.
        run = run and [replace(p, box=shrunk(p.box, width, 0.85 * height)) for p in run]
        needed = sum(piece.gap + piece.box.height for piece in run or ())
        starts_page = run is None or (needed <= height and y + needed > height)
        if starts_page and page:
            yield page
            page, y, is_first = [], 0.0, False
        for piece in run or ():
            if page and y + piece.gap + piece.box.height > height:
                yield page
                page, y, is_first = [], 0.0, False
            if not page and piece.header is not None:
                header = shrunk(piece.header, width, height - piece.gap - piece.box.height)
                page, y = [(0.0, header)], header.height
            y += piece.gap if page else 0
            page.append((y, piece.box))
            y += piece.box.height
    if page or is_first:
        yield page


def paint_pages(pages: Sequence[Box], device: QPagedPaintDevice) -> None:
    """On a printer or a PDF writer whose origin is the corner of the paper."""
    painter = QPainter()
    if not painter.begin(device):
        raise FileError("The printer did not accept the pages.")
    try:
        painter.scale(device.logicalDpiX() / _RESOLUTION, device.logicalDpiY() / _RESOLUTION)
        for index, page in enumerate(pages):
            checkpoint(index / len(pages))
            if index and not device.newPage():
                raise FileError(f"The printer did not accept page {index + 1}.")
            page.paint(painter, LIGHT)
    finally:
        painter.end()


def pdf_writer(buffer: QBuffer, size: QPageSize, title: str) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("PBN Desktop")
    writer.setResolution(_RESOLUTION)
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())
    return writer


def save_pdf(pages: Sequence[Box], path: Path, title: str = "") -> None:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    inches = QSizeF(pages[0].width, pages[0].height) / _RESOLUTION
    writer = pdf_writer(buffer, QPageSize(inches, QPageSize.Unit.Inch), title)
    paint_pages(pages, writer)
    write_atomically(path, bytes(buffer.data().data()))
