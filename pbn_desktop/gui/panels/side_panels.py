"""The column at the right. Its three tabs hold the inspector, the beliefs and one tool."""

from collections.abc import Callable

from PySide6.QtWidgets import QTabWidget, QWidget

from ..preferences import Preferences
from ..widgets import column
from .tools_tab import ToolsTab


class SidePanels(QTabWidget):
    """`currentChanged` is also sent when one tool takes another's place."""

    def __init__(
        self, inspector: QWidget, beliefs: Callable[[], QWidget], preferences: Preferences
    ) -> None:
        """`beliefs` gives that tab's panel, and is called when the tab is first chosen."""
        super().__init__()
        self.beliefs_page = QWidget()
        self.setDocumentMode(True)
        self.tabBar().setDrawBase(False)
        self.setAccessibleName("Side panels")
        self.setUsesScrollButtons(False)
        self.tools = ToolsTab(preferences)
        self.close_button = self.tools.close_button
        for page, title in (
            (inspector, "Node"),
            (self.beliefs_page, "Beliefs"),
            (self.tools, "Tools"),
        ):
            self.addTab(page, title)

        def fill() -> None:
            page = self.beliefs_page
            if self.widget(self.currentIndex()) is page and page.layout() is None:
                page.setLayout(column(panel := beliefs()))
                page.setFocusProxy(panel)
                panel.show()

        self.currentChanged.connect(fill)
        self.tools.changed.connect(lambda: self.currentChanged.emit(self.currentIndex()))

    @property
    def is_on_tools(self) -> bool:
        return super().currentWidget() is self.tools

    def currentWidget(self) -> QWidget:
        """On the Tools tab, the tool itself."""
        return self.tools.shown if self.is_on_tools else super().currentWidget()

    def open(self, panel: QWidget, title: str) -> None:
        self.tools.open(panel, title)
        self.show_tab(self.tools)

    def shut(self, panel: QWidget) -> None:
        self.tools.shut(panel)

    def show_tab(self, page: QWidget) -> None:
        self.setCurrentWidget(page)
        self.show()

    def show_inspector(self) -> None:
        self.setCurrentIndex(0)
        self.show()
