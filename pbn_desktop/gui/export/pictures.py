"""Painting into SVG, PNG and PDF files."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QBuffer, QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from ...formats.files import write_atomically
from ...model.errors import FileError
from ...model.progress import checkpoint
from ..style.theme import Theme
from ..typesetting.boxes import Box
from ..typesetting.pages import pdf_writer
from ..worker import run_aside

PICTURE_KINDS = {"SVG image": [".svg"], "PNG image": [".png"], "PDF document": [".pdf"]}
_MARGIN = 16
_MOST_PIXELS = 40e6
_LONGEST_SIDE = 14_000
_STRIP, _PIECE_BYTES = 100, 2**19
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# An SVG file only names its fonts. Where ours are missing, these have much the same widths.
_STAND_IN_FONTS = {
    "Inter": "Arial, Helvetica, sans-serif",
    "STIXGeneral": "Times New Roman, Times, serif",
}


def save_picture(box: Box, theme: Theme, path: Path, title: str = "") -> None:
    """The format follows the extension."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.ReadWrite)
    match suffix := path.suffix.lower():
        case ".svg":
            _write_svg(box, theme, buffer, title)
        case ".png":
            image = image_of(box, theme)
            run_aside(lambda: image.save(buffer, "PNG"))  # type: ignore[call-overload]
        case ".pdf":
            _write_pdf(box, theme, buffer, title)
        case _:
            raise FileError(f"Cannot draw to {path.name}: the name must end in .svg, .png or .pdf.")
    pieces = list(map(_mended_svg, _pieces(buffer)) if suffix == ".svg" else _pieces(buffer))
    write_atomically(path, run_aside(lambda: b"".join(pieces)))


def _pieces(buffer: QBuffer) -> Iterator[bytes]:
    """Of whole lines. A large file is too much to go through between two checkpoints."""
    buffer.seek(0)
    while not buffer.atEnd():
        checkpoint()
        yield bytes((buffer.read(_PIECE_BYTES) + buffer.readLine()).data())


def image_of(box: Box, theme: Theme) -> QImage:
    """At twice the screen's resolution, unless that would be huge."""
    size = _size(box)
    longest = max(size.width(), size.height())
    scale = min(2.0, (_MOST_PIXELS / size.width() / size.height()) ** 0.5, _LONGEST_SIDE / longest)
    image = QImage((size * scale).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    with QPainter(image) as painter:
        for top in range(0, image.height(), _STRIP):
            checkpoint()
            painter.fillRect(0, top, image.width(), _STRIP, QColor(theme.panel))
    _paint(box, theme, image, scale)
    return image


def _size(box: Box) -> QSizeF:
    return QSizeF(box.width + 2 * _MARGIN, box.height + 2 * _MARGIN)


def _paint(box: Box, theme: Theme, device: QPaintDevice, scale: float) -> None:
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        if not isinstance(device, QImage):
            painter.fillRect(QRectF(QPointF(), _size(box)), QColor(theme.panel))
        painter.translate(_MARGIN, _MARGIN)
        box.paint(painter, theme)


def _write_svg(box: Box, theme: Theme, buffer: QBuffer, title: str) -> None:
    generator, size = QSvgGenerator(), _size(box)
    generator.setOutputDevice(buffer)
    generator.setResolution(96)
    generator.setSize(size.toSize())
    generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
    generator.setTitle(" ".join(title.split()))
    generator.setDescription("Drawn by PBN Desktop")
    _paint(box, theme, generator, 1.0)


def _mended_svg(lines: bytes) -> bytes:
    # Qt passes control characters on, and one is enough for a viewer to refuse the file.
    text = _NOT_XML.sub(" ", lines.decode(errors="replace"))
    for family, others in _STAND_IN_FONTS.items():
        text = text.replace(f' font-family="{family}"', f' font-family="{family}, {others}"')
    return text.encode()


def _write_pdf(box: Box, theme: Theme, buffer: QBuffer, title: str) -> None:
    size = _size(box)
    scale = min(1.0, _LONGEST_SIDE / max(size.width(), size.height()))
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    page = QPageSize(size * scale * 0.75, QPageSize.Unit.Point, "", exact)
    _paint(box, theme, pdf_writer(buffer, page, title), scale)
