"""A continuous node's choice of distribution, its formulas if not Gaussian, and its posterior."""

from contextlib import suppress
from dataclasses import replace

from ...brackets.language.completion import with_quotes
from ...brackets.output.atoms import Atom, Chunk, MathLine, Style, number, sign, upright
from ...model.edits.coefficients import with_distribution
from ...model.edits.families import with_family
from ...model.edits.kinds import Edited
from ...model.errors import ModelError
from ...model.families import FAMILIES, NO_NOISE, parsed
from ...model.formula import Variable, formula_text, pieces
from ...model.network import Network
from ...model.nodes import BaseNode, ContinuousNode, GaussianNode, Node
from ...model.numbers import exact_text, parse_number, rounded_text
from ..charts.axis import axis_caption
from ..typesetting.sheet import Sheet
from ..widgets import Chooser, column, plain_label, show_message
from .fields import heading
from .forms import GAUSSIAN
from .gaussian import write_row
from .grids.full_editor import open_button
from .grids.model import Cells, RowsModel
from .grids.rows_view import RowsView
from .section import Section

_HINTS = {
    "lognormal": "mu and sigma are the mean and SD of the logarithm.",
    "gamma": "The mean is shape / rate.",
    "beta": "Values lie between 0 and 1.",
    "exponential": "The mean is 1 / rate.",
    "student_t": "There is no variance unless df > 2, and no mean unless df > 1.",
    "truncated_normal": "mean and sd are those before the cut. Clear a bound to leave it open.",
    "triangular": "mode is the likeliest value, between low and high.",
    "weibull": "A shape of 1 is the exponential. 63% of the values lie below scale.",
    NO_NOISE: "The parents fix the value exactly, such as Weight / Height^2.",
}


class DistributionSection(Section[GaussianNode | ContinuousNode]):
    def build(self) -> None:
        self.chooser = Chooser("Distribution")
        self.chooser.addItem("Gaussian", None)
        # The scaled families are the rarest, and come last.
        for family in sorted(FAMILIES.values(), key=lambda f: (f.name != NO_NOISE, bool(f.base))):
            title = "Normal, by formula" if family.name == "normal" else family.title
            self.chooser.addItem(title, family.name)
        self.chooser.setMaxVisibleItems(self.chooser.count())
        self.chooser.activated.connect(self._choose)
        self.setLayout(column(heading("Distribution", self.chooser)))

    def show_node(self, network: Network, node: GaussianNode | ContinuousNode) -> None:
        place = self.chooser.findData(node.family) if isinstance(node, ContinuousNode) else 0
        self.chooser.setCurrentIndex(place)

    def _choose(self) -> None:
        name, family = self.node.name, self.chooser.currentData()
        form = FAMILIES[family].title if family else GAUSSIAN, ""
        self.forms.change(name, form, lambda network: Edited(with_family(network, name, family)))
        self.show_again()


class FormulaModel(RowsModel[ContinuousNode]):
    def fits(self, node: BaseNode) -> bool:
        return isinstance(node, ContinuousNode)

    def shape(self, network: Network, node: ContinuousNode) -> tuple[int, list[str]]:
        keys = FAMILIES[node.family].parameters
        return node.row_count, [*self.parent_headers(network, node), *keys]

    def editable_columns(self) -> range:
        count = len(FAMILIES[self.node.family].parameters)
        return range(len(self.headers) - count, len(self.headers))

    def is_number(self, column: int) -> bool:
        return False

    def text(self, row: int, column: int, exact: bool) -> str:
        if column not in self.editable_columns():
            return self.parent_state(row, column)
        key = self.headers[column]
        unbounded = "-∞" if key == "low" else "∞"
        return self.node.rows[row].get(key, "" if exact else unbounded)

    def write(self, cells: Cells) -> None:
        rows = [dict(row) for row in self.node.rows]
        for (row, place), typed in cells.items():
            # Copying guards a leading minus from spreadsheets with an apostrophe.
            key, text = self.headers[place], typed.strip().removeprefix("'").removeprefix("=")
            if not text and key not in FAMILIES[self.node.family].optional:
                raise ModelError(f"{key} needs a number or a formula.")
            if "," in text or "%" in text:
                with suppress(ModelError):
                    text = exact_text(parse_number(text))
            rows[row][key] = with_quotes(text, self.node.parents)
        changed = replace(self.node, rows=tuple(rows))
        self.document.apply("Edit distribution", with_distribution(self.document.network, changed))


def distribution(node: ContinuousNode, row: int) -> MathLine:
    """Such as `Y ~ Lognormal(mu = 1 + 0.1 X, sigma = 0.5)`."""
    is_drawn = not node.has_no_noise
    line: MathLine = [Chunk((Atom(Style.NAME, node.name),)), sign("~" if is_drawn else "=")]
    family = FAMILIES[node.family]
    title = f"Scaled {FAMILIES[family.base].title}" if family.base else family.title
    atoms = [upright(f"{title}(")] * is_drawn
    for place, (key, text) in enumerate(node.rows[row].items(), 1):
        atoms += [upright(f"{key} = ")] * is_drawn
        for piece in pieces(parsed(text)):
            if not isinstance(piece, str):
                atoms.append(Atom(Style.NAME, piece.name))
            elif piece.startswith(" "):
                line += [Chunk(tuple(atoms)), sign(piece.strip().replace("-", "−"))]
                atoms = []
            else:
                shown = {"*": "·", "-": "−"}.get(piece, piece)
                atoms.append(number(piece) if piece[0].isdigit() else upright(shown))
        atoms += [upright(")" if place == len(node.rows[row]) else ",")] * is_drawn
        line.append(Chunk(tuple(atoms)))
        atoms = []
    return line


class FormulaSection(Section[ContinuousNode]):
    def build(self) -> None:
        self._model = FormulaModel(self.document, self.preferences)
        self.rows = RowsView(self._model, "Parameters of the distribution")
        self.grid = self.rows.grid
        self.open = open_button(self, lambda: FormulaModel(self.document, self.preferences))
        self.hint = plain_label(tone="muted", wrap=True)
        self.written = Sheet(self.preferences, "The distribution", margin=2, fits_height=True)
        self.rows.row_changed.connect(self._write_out)
        self.setLayout(column(heading("Parameters", self.open), self.rows, self.written, self.hint))

    def show_node(self, network: Network, node: ContinuousNode) -> None:
        self.rows.show_node(network, node)
        self.open.setVisible(node.row_count > 1)
        self._write_out()
        hint = _HINTS.get(node.family, "")
        if base := FAMILIES[node.family].base:
            hint = f"The value is shift + factor × a {FAMILIES[base].title} value."
        parents = network.continuous_parents(node.name)
        if unused := [parent for parent in parents if parent not in node.variables]:
            example = f"1 + 0.1*{formula_text(Variable(unused[0]))}"
            hint += f" No formula uses {', '.join(unused)} yet. Write one such as {example}."
        show_message(self.hint, hint.strip())

    def _write_out(self) -> None:
        write_row(self.written, self.rows, lambda row: distribution(self._model.node, row))


class PosteriorSection(Section[Node]):
    def build(self) -> None:
        from ..charts.density_plot import DensityPlot

        self.plot = DensityPlot(self.preferences, "Posterior density")
        self.summary = plain_label(tone="muted")
        self.setLayout(column(heading("Posterior", self.summary), self.plot))

    def show_results(self) -> None:
        results, name = self.calculator.current, self.node.name
        mixture = results.mixture(name) if results else None
        self.plot.show_density(mixture, axis_caption(self.node))
        text = ""
        if results and results.beliefs and mixture:
            text = f"mean {rounded_text(mixture.mean)}, SD {rounded_text(mixture.sd)}"
            text += f" ({results.beliefs.method})" if name in results.beliefs.errors else ""
        self.summary.setText(text)
