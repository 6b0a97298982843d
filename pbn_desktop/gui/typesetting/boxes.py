"""Boxes, and the ways to put them together. A box's origin is the left end of its baseline."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTextLayout, QTextOption

from ...model.progress import checkpoint
from ..style.fonts import font, metrics
from ..style.theme import Theme


@dataclass
class Box:
    width: float = 0.0
    ascent: float = 0.0
    descent: float = 0.0
    children: list[tuple[float, float, "Box"]] = field(default_factory=list)
    draw: Callable[[QPainter, Theme, QPointF], None] | None = None
    # What the box stands for, if it can be pointed at.
    target: object = None

    @property
    def height(self) -> float:
        return self.ascent + self.descent

    def rect(self, origin: QPointF) -> QRectF:
        return QRectF(origin.x(), origin.y() - self.ascent, self.width, self.height)

    def placed(self) -> Iterator[tuple[QPointF, "Box"]]:
        """The boxes that draw or are targets, each with its origin from the top left corner."""
        pending = [(0.0, self.ascent, self)]
        while pending:
            x, y, box = pending.pop()
            if box.draw is not None or box.target is not None:
                yield QPointF(x, y), box
            for dx, dy, child in reversed(box.children):
                pending.append((x + dx, y + dy, child))

    def targets(self) -> list[tuple[QRectF, object]]:
        return targets_among(self.placed())

    def paint(self, painter: QPainter, theme: Theme, lit: Collection[object] = ()) -> None:
        """With the top left corner at the painter's origin."""
        paint_placed(self.placed(), painter, theme, lit)


@contextmanager
def scaled_at(painter: QPainter, origin: QPointF, scale: float) -> Iterator[None]:
    """The painter is put back even if the painting is cancelled."""
    painter.save()
    try:
        painter.translate(origin)
        painter.scale(scale, scale)
        yield
    finally:
        painter.restore()


def targets_among(placed: Iterable[tuple[QPointF, Box]]) -> list[tuple[QRectF, object]]:
    return [(box.rect(at), box.target) for at, box in placed if box.target is not None]


def paint_placed(
    placed: Iterable[tuple[QPointF, Box]], painter: QPainter, theme: Theme, lit: Collection[object]
) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
    for origin, box in placed:
        checkpoint()
        if box.target is not None and box.target in lit:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.tint(theme.chain, 0.17))
            painter.drawRoundedRect(box.rect(origin).adjusted(-3, -2, 3, 2), 4, 4)
        if box.draw is not None:
            box.draw(painter, theme, origin)


def text(
    string: str,
    pixels: int,
    tone: str = "text",
    bold: bool = False,
    math: bool = False,
    italic: bool = False,
) -> Box:
    """One run of plain text. `tone` names a colour of the theme."""
    face = font(pixels, bold, math, italic)

    def draw(painter: QPainter, theme: Theme, origin: QPointF) -> None:
        painter.setFont(face)
        painter.setPen(QColor(getattr(theme, tone)))
        painter.drawText(origin, string)

    width = _width(string, pixels, bold, math, italic)
    return Box(width, 0.85 * pixels, 0.27 * pixels, draw=draw)


@lru_cache(maxsize=4096)
def _width(string: str, pixels: int, bold: bool, math: bool, italic: bool) -> float:
    return metrics(pixels, bold, math, italic).horizontalAdvance(string)


def elided(string: str, pixels: int, most: float, tone: str = "text", bold: bool = False) -> Box:
    if _width(string, pixels, bold, False, False) > most:
        string = metrics(pixels, bold).elidedText(string, Qt.TextElideMode.ElideMiddle, most)
    return text(string, pixels, tone, bold)


def wrapping_layout(string: str, pixels: int, bold: bool) -> QTextLayout:
    layout = QTextLayout(string.replace("\n", "\u2028"), font(pixels, bold))
    options = QTextOption()
    options.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    options.setTextDirection(Qt.LayoutDirection.LeftToRight)
    layout.setTextOption(options)
    layout.setCacheEnabled(True)
    return layout


def paragraph(
    string: str, pixels: int, width: float, tone: str = "text", bold: bool = False
) -> Box:
    """Plain text, wrapped."""
    layout = wrapping_layout(string, pixels, bold)
    layout.beginLayout()
    height = 0.0
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        line.setPosition(QPointF(0, height))
        height += max(line.height(), 1.35 * pixels)
    layout.endLayout()

    def draw(painter: QPainter, theme: Theme, origin: QPointF) -> None:
        painter.setPen(QColor(getattr(theme, tone)))
        layout.draw(painter, origin - QPointF(0, pixels))

    return Box(min(layout.maximumWidth(), width), pixels, height - pixels, draw=draw)


def rule(width: float, height: float, tone: str = "border") -> Box:
    """A filled rectangle that stands on the baseline."""

    def draw(painter: QPainter, theme: Theme, origin: QPointF) -> None:
        rect = QRectF(origin.x(), origin.y() - height, width, height)
        painter.fillRect(rect, QColor(getattr(theme, tone)))

    return Box(width, height, 0, draw=draw)


def group(children: Sequence[tuple[float, float, Box]], target: object = None) -> Box:
    """Boxes at given offsets from the origin."""
    width = ascent = descent = -inf if children else 0.0
    for x, y, box in children:
        width = max(width, x + box.width)
        ascent = max(ascent, box.ascent - y)
        descent = max(descent, box.descent + y)
    return Box(width, ascent, descent, list(children), target=target)


def beside(boxes: Sequence[Box], gap: float = 0, target: object = None, top: bool = False) -> Box:
    """In a row, on one baseline or, with `top`, flush at the top."""
    children, x = [], 0.0
    for box in boxes:
        children.append((x, box.ascent if top else 0.0, box))
        x += box.width + gap
    return group(children, target)


def stacked(boxes: Sequence[Box], gap: float = 0, target: object = None) -> Box:
    """In a column, with the first one's baseline."""
    children, y = [], 0.0
    for index, box in enumerate(boxes):
        y += box.ascent if index else 0
        children.append((0.0, y, box))
        y += box.descent + gap
    return group(children, target)


def flattened(box: Box) -> Box:
    """The same picture as one box, which is quicker to place. It loses its targets."""
    parts = [(at - QPointF(0, box.ascent), part.draw) for at, part in box.placed() if part.draw]

    def draw(painter: QPainter, theme: Theme, origin: QPointF) -> None:
        for offset, draw_part in parts:
            draw_part(painter, theme, origin + offset)

    return Box(box.width, box.ascent, box.descent, draw=draw)


def indented(box: Box, by: float) -> Box:
    return group([(by, 0, box)])


def flow(
    boxes: Sequence[Box],
    width: float,
    gap: float,
    leading: float,
    hang: float = 0,
    top: bool = False,
) -> Box:
    """In rows no wider than `width`; rows after the first are indented by `hang`."""
    rows: list[list[Box]] = [[]]
    used = 0.0
    for box in boxes:
        if rows[-1] and used + box.width > width:
            rows.append([])
            used = hang
        rows[-1].append(box)
        used += box.width + gap
    lines = [indented(beside(row, gap, top=top), hang if i else 0) for i, row in enumerate(rows)]
    return stacked(lines, leading)
