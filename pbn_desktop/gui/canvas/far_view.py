"""A large network from far away: all cards as blocks and all arcs as lines, in a few calls."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from .annotations.items import Frame
from .scene import NetworkScene

# Further out than this no title can be read, so nothing is lost by painting in bulk.
FAR_ZOOM = 0.18


class FarView:
    def __init__(self, scene: NetworkScene) -> None:
        self._scene = scene
        self._frames: dict[str, QRectF] | None = None
        self._by_colour: dict[str, list[QRectF]] = {}
        self._lines: list[QLineF] | None = None
        scene.moved.connect(self._forget)

    def _forget(self) -> None:
        self._frames = self._lines = None

    def _measure(self) -> dict[str, QRectF]:
        scene = self._scene
        if self._frames is None:
            self._frames = {name: scene.cards[name].frame for name in scene.shown_names}
            self._by_colour = {}
            for name, frame in self._frames.items():
                colour = scene.theme.kind(scene.cards[name].node).border
                self._by_colour.setdefault(colour, []).append(frame)
            for item in scene.annotations.cards:
                self._by_colour.setdefault(item.wash.strong, []).append(item.frame)
            self._frames |= {name: scene.frame_of(name) for name in scene.annotations.hidden}
        return self._frames

    def paint(self, painter: QPainter, with_arcs: bool = True) -> None:
        """In the scene's coordinates. What has a part in the query is drawn larger, on top."""
        scene, theme, frames = self._scene, self._scene.theme, self._measure()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for group in scene.annotations.groups.values():
            if isinstance(group, Frame):
                painter.setPen(QPen(QColor(group.wash.strong), 0))
                painter.setBrush(QColor(group.wash.deep))
                painter.drawRects(group.pieces)
        if with_arcs:
            if self._lines is None:
                self._lines = [line for arc in scene.shown_arcs for line in scene.arrows[arc].lines]
            painter.setPen(QPen(theme.tint(theme.arc, 0.45), 0))
            painter.drawLines(self._lines)
        for colour, rects in self._by_colour.items():
            painter.setPen(QPen(QColor(colour), 0))
            painter.setBrush(QColor(colour))
            painter.drawRects(rects)
        light = scene.highlight
        for colour, arcs, names in (
            (theme.tint(theme.chain, 0.68).name(), light.routes, ()),
            (theme.chain, light.route, {*light.numbers, *light.targets}),
            (theme.error, light.open_arcs, light.culprits),
            (theme.evidence, (), scene.observed),
            (theme.accent, (), scene.selected),
        ):
            pen = QPen(QColor(colour), 3, j=Qt.PenJoinStyle.MiterJoin)
            pen.setCosmetic(True)
            painter.setPen(pen)
            painter.setBrush(QColor(colour))
            for arc in filter(scene.shown_arcs.__contains__, arcs if with_arcs else ()):
                pen.setWidthF(0.8 * scene.stroke_width(arc))
                painter.setPen(pen)
                painter.drawLines(scene.arrows[arc].lines)
            pen.setWidth(3)
            painter.setPen(pen)
            if marked := [frames[name] for name in names if name in frames]:
                painter.drawRects(marked)
