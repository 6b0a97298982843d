"""The network's own details."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QWidget

from ..document import Document
from ..widgets import column, plain_label
from .fields import LineField, TextField, heading


class AboutNetwork(QWidget):
    """What the inspector shows while no single node is selected."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._summary = plain_label(tone="muted", wrap=True)
        self.title = LineField("Title", lambda text: self._set(None, title=text), self._summary)
        self.description = TextField("Description", lambda t, g: self._set(g, description=t), 6)
        self.notice = TextField("Notice", lambda text, gesture: self._set(gesture, notice=text), 2)
        self.title.setPlaceholderText("Title")
        self.description.setPlaceholderText("What the network is about, and its sources")
        self.notice.setPlaceholderText("A caution to show wherever the network is shown")
        fields = self.title, self.description, self.notice
        self.setLayout(column(heading("Network"), *fields, self._summary, spacing=8))

    def refresh(self) -> None:
        network, selected = self._document.network, len(self._document.selection)
        self.title.show_value(network.title)
        self.description.show_value(network.description)
        self.notice.show_value(network.notice)
        counts = (len(network), "node"), (len(network.arcs), "arc")
        size = ", ".join(f"{count:,} {word}{'' if count == 1 else 's'}" for count, word in counts)
        chosen = f"; {selected:,} selected" if selected > 1 else ""
        self._summary.setText(f"{size}{chosen}. Click a node's title to edit its numbers here.")

    def _set(self, gesture: object, **fields: Any) -> None:
        self._document.edit("Describe network", lambda network: replace(network, **fields), gesture)
