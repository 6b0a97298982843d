"""A node's name, label, unit and description."""

from functools import partial

from PySide6.QtWidgets import QGridLayout

from ...model.network import Network
from ...model.nodes import Node
from ..widgets import column, plain_label
from .fields import LineField, TextField, heading
from .section import Section


class NameSection(Section[Node]):
    def build(self) -> None:
        self._kind = plain_label(tone="heading")
        message = plain_label(wrap=True)
        message.hide()
        self.name = LineField(
            "Name", lambda t: self.document.rename_node(self.node.name, t), message
        )
        self.label = LineField("Label", partial(self._set, "label"), message)
        self.unit = LineField("Unit", partial(self._set, "unit"), message)
        self.name.setToolTip("What queries and formulas call the node. Short is best.")
        self.label.setPlaceholderText("optional")
        self._captions = {}
        self._grid = grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for place, field in enumerate((self.name, self.label, self.unit)):
            self._captions[field] = caption = plain_label(field.accessibleName(), "muted")
            caption.setBuddy(field)
            grid.addWidget(caption, 0, place)
            grid.addWidget(field, 1, place)
        self.setLayout(column(self._kind, grid, message))

    def show_node(self, network: Network, node: Node) -> None:
        self._kind.setText(f"{node.kind_title} node")
        self.name.show_value(node.name)
        self.label.show_value(node.label)
        self.unit.show_value(node.unit)
        has_unit = node.is_continuous or bool(node.unit or getattr(node, "intervals", None))
        self.unit.setVisible(has_unit)
        self._captions[self.unit].setVisible(has_unit)
        # The longer text gets the wider field.
        for place, text in enumerate((node.name, node.label)):
            self._grid.setColumnStretch(place, min(max(len(text) + 2, 10), 26))
        self._grid.setColumnStretch(2, 8 if has_unit else 0)

    def start_afresh(self) -> None:
        for field, key in ((self.name, "name"), (self.label, "label"), (self.unit, "unit")):
            field.show_value(getattr(self.node, key), force=True)

    def _set(self, key: str, text: str) -> None:
        self.document.set_node(f"Change {key}", self.node.with_details(**{key: text}))


class DescriptionSection(Section[Node]):
    def build(self) -> None:
        self.field = TextField("Description", self._set, lines=2)
        self.setLayout(column(heading("Description"), self.field))

    def show_node(self, network: Network, node: Node) -> None:
        self.field.show_value(node.description)

    def _set(self, text: str, gesture: object) -> None:
        self.document.set_node(
            "Change description", self.node.with_details(description=text), gesture
        )
