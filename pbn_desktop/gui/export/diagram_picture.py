"""The diagram as a picture, with its highlight, its answer and the network's notice."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from ...brackets.compound import beliefs_caution
from ...brackets.language.query import Query
from ...brackets.output import report
from ...brackets.output.diagram_text import as_dot, as_json, as_tikz, as_tikz_document
from ...formats.files import write_atomically
from ...inference.solver import Solver
from ...model.errors import FileError
from ...model.network import Network
from ..canvas.annotations.placing import with_drawing
from ..canvas.scene import NetworkScene
from ..document import CaseChoice, State
from ..results import Results, calculate, with_case
from ..style.theme import LIGHT, Theme
from ..typesetting import boxes
from ..typesetting.boxes import Box
from ..typesetting.derivation import DerivationLayout
from ..worker import run_aside
from .diagram_figure import figure_of
from .pictures import PICTURE_KINDS, save_picture

DIAGRAM_KINDS = PICTURE_KINDS | {
    "Graphviz DOT": [".dot", ".gv"],
    "TikZ document": [".tex"],
    "TikZ picture to input": [".tikz"],
    "Boxes and routes as JSON": [".json"],
}
_WRITERS = {
    ".dot": as_dot,
    ".gv": as_dot,
    ".tex": as_tikz_document,
    ".tikz": as_tikz,
    ".json": as_json,
}


def scene_of(results: Results, theme: Theme) -> NetworkScene:
    scene = NetworkScene(replace(theme, canvas=theme.panel))
    scene.prepare(results.state.network)
    scene.show_network(results.state.network)
    scene.show_results(results.state.query, results)
    return scene


def diagram_box(results: Results, theme: Theme = LIGHT, most_width: float | None = None) -> Box:
    """The cards and arcs alone, shrunk to `most_width` if need be."""
    scene = scene_of(results, theme)
    source = scene.extent()
    scale = min(1.0, most_width / source.width()) if most_width and source.width() else 1.0
    size = source.size() * scale

    def draw(painter: QPainter, _: Theme, origin: QPointF) -> None:
        with boxes.scaled_at(painter, origin, scale):
            painter.translate(-source.topLeft())
            scene.paint_picture(painter)

    return Box(size.width(), 0, size.height(), draw=draw)


def save_diagram(results: Results, path: Path) -> None:
    """The format follows the extension."""
    extensions = [extension for kind in DIAGRAM_KINDS.values() for extension in kind]
    if path.suffix.lower() not in extensions:
        raise FileError(
            f"Cannot draw to {path.name}: the name must end in one of {', '.join(extensions)}."
        )
    if write := _WRITERS.get(path.suffix.lower()):
        figure = figure_of(scene_of(results, LIGHT), results)
        write_atomically(path, run_aside(lambda: write(figure).encode(errors="replace")))
        return
    network, parts = results.state.network, [diagram_box(results)]
    width = max(parts[0].width, 560)
    if results.case is not None:
        parts.append(boxes.paragraph(results.case.wording.summary, 16, width, bold=True))
    if results.shown_result is not None:
        parts.append(DerivationLayout(results.shown_result, report.Detail(short=True)).lines(width))
    if caution := beliefs_caution(results.state.query):
        parts.insert(1, boxes.paragraph(caution, 13, width, "warning"))
    if network.notice:
        parts.append(boxes.paragraph(network.notice, 13, width, "warning"))
    save_picture(boxes.stacked(parts, 14), LIGHT, path, network.title)


def results_for(network: Network, query: Query) -> Results:
    """For drawing without a window. Raises what keeps the query from being answered."""
    network = with_drawing(network)
    solver = Solver(network)
    results = calculate(solver, State(network, query))
    if results.problem is not None and query != Query():
        raise results.problem
    return with_case(solver, results, CaseChoice()) if results.awaits_case else results
