"""The rows that a fit changed most, and those for which it had little data."""

from PySide6.QtWidgets import QWidget

from ...analysis.data.changes import FEW_CASES, FitChanges, RowChange
from ...model.network import Network
from ...model.numbers import rounded_text
from ..widgets import column, plain_label, tooltip
from .controls import ControlTable


class ChangedRows(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.largest, self.thinnest = _grid("Changed most"), _grid("Little data")
        self.largest_heading = plain_label("Changed most", "heading")
        self.thinnest_heading = plain_label("Little data", "heading")
        self.thinnest_heading.setToolTip(
            tooltip(
                f"Rows with fewer than {FEW_CASES} new cases for each number that is fitted. For a "
                "logistic node, the cases of its rarest state count."
            )
        )
        parts = self.largest_heading, self.largest, self.thinnest_heading, self.thinnest
        layout = column(*parts, spacing=6, margin=6)
        layout.setStretch(1, 3)
        layout.setStretch(3, 2)
        self.setLayout(layout)

    def show_changes(self, network: Network, found: FitChanges) -> None:
        self.largest.fill([_cells(network, change) for change in found.largest])
        self.thinnest.fill([_cells(network, change) for change in found.thinnest])
        if not found.largest:
            self.largest_heading.setText("No row changed")
        count, shown = found.thin_count, len(found.thinnest)
        text = f"Little data: {count:,} row{'s' * (count > 1)}"
        text += f", of which these {shown} have the least" if shown < count else ""
        self.thinnest_heading.setText(text if count else "No row has little data")
        self.thinnest.setVisible(count > 0)


def _grid(name: str) -> ControlTable:
    grid = ControlTable(name, ["Node", "Given", "Before", "After", "Cases"], [9, 0, 8, 8])
    grid.stretch_only(1, 4)
    return grid


def _cells(network: Network, change: RowChange) -> list[str]:
    cases = f"{change.cases:,.0f}" if change.cases >= 100 else rounded_text(change.cases, 3)
    return [network[change.node].title, change.given, change.before, change.after, cases]
