"""What every part of a card is painted with: boxes, text and the chip that asks."""

import re
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QStaticText

from ....model.nodes import Node
from ...style.fonts import font, metrics, two_lines
from ...style.theme import Theme
from .geometry import Hit
from .look import Look

# The share of the spare room that lies to the left of a text.
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
_SMALLEST = 12
# A card that is faded, as most are under a query, still has a belief to be read.
_LEAST_TEXT_OPACITY = 0.8
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


@dataclass
class Ink:
    painter: QPainter
    theme: Theme

    def halo(self, rect: QRectF, colour: str, radius: float) -> None:
        faint = QColor(colour)
        faint.setAlphaF(0.38)
        self.box(rect.adjusted(-5, -5, 5, 5), faint, radius + 5)

    def box(self, rect: QRectF, colour: QColor, radius: float) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(colour)
        self.painter.drawRoundedRect(rect, radius, radius)

    def text(
        self,
        rect: QRectF,
        text: str,
        pixels: int,
        share: float,
        colour: str = "",
        bold: bool = False,
    ) -> None:
        painter, room = self.painter, rect.width()
        static, width, height = laid_out(text, pixels, bold, int(room))
        painter.setFont(font(pixels, bold))
        painter.setPen(_pen(colour or self.theme.text))
        corner = QPointF(rect.x() + share * (room - width), rect.y() + (rect.height() - height) / 2)
        if (opacity := painter.opacity()) < _LEAST_TEXT_OPACITY:
            painter.setOpacity(_LEAST_TEXT_OPACITY)
            painter.drawStaticText(corner, static)
            painter.setOpacity(opacity)
        else:
            painter.drawStaticText(corner, static)

    def fitted_text(self, rect: QRectF, text: str, pixels: int, share: float, bold: bool) -> None:
        """In slightly smaller type, if that saves it from being cut."""
        width = metrics(pixels, bold).horizontalAdvance(text)
        size = int(pixels * min(max(rect.width() / (width or 1), 0.85), 1))
        self.text(rect, text, size, share, bold=bold)

    def heading(self, rect: QRectF, text: str, pixels: int, share: float, colour: str = "") -> None:
        """In smaller type or on two lines if it is long."""
        lines, pixels = _fitted(text, pixels, int(rect.width()), int(rect.height()))
        for place, line in enumerate(lines):
            down = (place - (len(lines) - 1) / 2) * 1.1 * pixels
            self.text(rect.translated(0, down), line, pixels, share, colour, True)


@dataclass
class CardInk(Ink):
    node: Node
    look: Look
    # The part under the pointer, if it is over the card.
    hover: Hit | None = None

    def ask_chip(self, rect: QRectF, asked: bool, pointed: bool) -> None:
        theme, solid = self.theme, asked or pointed
        self.box(rect, QColor(theme.chain) if solid else theme.tint(theme.chain, 0.18), 8.5)
        self.text(rect, "?", 12, CENTRE, theme.on_colour if solid else theme.chain, True)

    def title(self, rect: QRectF, pixels: int, share: float, colour: str = "") -> None:
        self.heading(rect, self.node.title, pixels, share, colour)


@lru_cache(maxsize=4096)
def _fitted(title: str, pixels: int, room: int, height: int) -> tuple[list[str], int]:
    """The largest type in which it is whole. Only what does not fit the smallest is cut."""
    # A name such as GrphcsRltdDrvrSttngs has words too.
    breakable = title if " " in title else _WORD_START.sub(" ", title)
    lines = [title]
    for size in range(pixels, min(round(0.7 * pixels), _SMALLEST) - 1, -1):
        measure = metrics(size, True)
        if measure.horizontalAdvance(title) <= room:
            return [title], size
        if 2.3 * size <= height and size <= 0.9 * pixels:
            lines = two_lines(breakable, measure, room)
            if breakable != title:
                lines = [line.replace(" ", "") for line in lines]
            if not any(line.endswith("…") for line in lines):
                break
    return lines, size


@lru_cache(maxsize=4096)
def laid_out(text: str, pixels: int, bold: bool, room: int) -> tuple[QStaticText, float, float]:
    """Elided to fit, with its width and height. Shaping text is most of the cost of a card."""
    measure = metrics(pixels, bold)
    if (width := measure.horizontalAdvance(text)) > room:
        text = measure.elidedText(text, Qt.TextElideMode.ElideRight, room + 1)
        width = measure.horizontalAdvance(text)
    static = QStaticText(text)
    static.setTextFormat(Qt.TextFormat.PlainText)
    return static, width, measure.height()


@lru_cache(maxsize=64)
def _pen(colour: str) -> QPen:
    return QPen(QColor(colour))
