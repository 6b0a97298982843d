"""The main window: it lays the views out around one document."""

from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QByteArray, QPoint, QPointF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from .calculator import Calculator
from .canvas.finder import Finder
from .canvas.minimap import Minimap
from .canvas.overlays import Toast
from .canvas.view import Canvas
from .document import Document
from .inspector.panel import Inspector
from .panels.derivation import DerivationPanel
from .panels.query_bar import QueryBar
from .panels.side_panels import SidePanels
from .panels.status import StatusBar
from .panels.toolbar import Toolbar
from .preferences import Preferences
from .saving.files import Files
from .widgets import column, plain_label, show_message

if TYPE_CHECKING:
    from .beliefs.panel import BeliefsPanel

_GEOMETRY = "window_geometry"
_SIZE = QSize(1366, 768)


class OpenWindows(Protocol):
    """What a window may ask of the program that holds it."""

    preferences: Preferences
    windows: "list[MainWindow]"

    def new_window(self) -> "MainWindow": ...
    def close_all(self) -> None: ...


class MainWindow(QMainWindow):
    # The window is going, with the user's consent.
    closing = Signal()
    # Something changed that may enable, disable or tick a command.
    refreshed = Signal()

    def __init__(self, workspace: OpenWindows) -> None:
        super().__init__()
        self.workspace = workspace
        self.preferences = preferences = workspace.preferences
        self.document = document = Document(self)
        self.calculator = calculator = Calculator(document, self, preferences)
        self.query_bar = QueryBar(document, preferences)
        self.canvas = Canvas(document, calculator, preferences)
        self.files = Files(self, document, preferences, self.canvas.prepare)
        self.derivation = DerivationPanel(document, calculator, preferences)
        self.inspector = Inspector(document, calculator, preferences)
        self.side_panels = SidePanels(self.inspector, lambda: self.beliefs, preferences)
        self.status = StatusBar(document, calculator, preferences)
        self.toast = Toast(self.canvas, preferences)
        self.caution = plain_label(wrap=True)
        self.toolbar = Toolbar(preferences)
        # By id. `features.install` fills it.
        self.commands: dict[str, QAction] = {}
        # Where on the diagram the last context menu was asked for.
        self.menu_point = QPointF()
        self._lent_height = 0
        self._lay_out()
        self.finder, self.minimap = Finder(self.canvas), Minimap(self.canvas)

        document.noticed.connect(self.toast.show_notice)
        # A dropped file brings its notes, which enable a command, with no command having run.
        document.noticed.connect(self.refreshed)
        document.replaced.connect(self.toast.hide)
        document.reveal_requested.connect(self.canvas.reveal)
        document.cell_requested.connect(self.side_panels.show_inspector)
        self.derivation.wants_room.connect(self._grow_derivation)
        self.stack.splitterMoved.connect(self._keep_heights)
        self.canvas.menu_requested.connect(self._remember_menu_point)
        # One change sends several of these, and one refresh serves them all.
        self._refresher = QTimer(self, singleShot=True, interval=0)
        self._refresher.timeout.connect(self.refresh)
        for signal in (
            calculator.changed,
            calculator.explained,
            document.history.indexChanged,
            document.typing_changed,
            self.derivation.view_changed,
        ):
            signal.connect(self._refresh_soon)
        for signal in (document.saved, document.selection_changed, self.canvas.mode_changed):
            signal.connect(self.refresh)
        self.refresh()
        self.canvas.setFocus()

    @cached_property
    def beliefs(self) -> "BeliefsPanel":
        from .beliefs.panel import BeliefsPanel

        return BeliefsPanel(self.document, self.calculator, self.preferences)

    def _lay_out(self) -> None:
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        self.caution.setProperty("surface", "caution")
        self.caution.setContentsMargins(12, 4, 12, 4)
        # From the top down, since Qt styles a widget's whole tree again for each new parent.
        self.setCentralWidget(page := QWidget())
        # The inspector runs the whole height, since a table needs more of it than a derivation.
        self.sides = QSplitter(Qt.Orientation.Horizontal, page)
        self.stack = QSplitter(Qt.Orientation.Vertical, self.sides)
        _fill_splitter(self.stack, self.canvas, self.derivation, [420, 205])
        _fill_splitter(self.sides, self.stack, self.side_panels, [980, 385])
        border = QWidget()
        border.setFixedHeight(1)
        border.setProperty("surface", "line")
        layout = column(self.query_bar, border, self.caution, self.sides, spacing=0)
        layout.setStretch(3, 1)
        page.setLayout(layout)
        room = self.screen().availableSize() - QSize(40, 60)
        self.resize(_SIZE.boundedTo(room))
        if isinstance(geometry := self.preferences.settings.value(_GEOMETRY), QByteArray):
            self.restoreGeometry(geometry)
        elif self.size() != _SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _refresh_soon(self) -> None:
        self._refresher.start()

    def refresh(self) -> None:
        document = self.document
        self.setWindowTitle(f"{document.name.replace('[*]', '[ * ]')}[*] – PBN Desktop")
        if self.isWindowModified() != document.is_modified:
            self.setWindowModified(document.is_modified)
        show_message(self.caution, document.network.notice, "warning")
        self.refreshed.emit()

    def _keep_heights(self) -> None:
        self._lent_height = 0

    def _grow_derivation(self, pixels: int) -> None:
        """The canvas lends the derivation room, and gets it back when it is not needed."""
        above, below = self.stack.sizes()
        more = max(min(pixels, max(above - below, 0) // 2), -self._lent_height)
        self._lent_height += more
        self.stack.setSizes([above - more, below + more])

    def _remember_menu_point(self, where: QPoint) -> None:
        self.menu_point = self.canvas.mapToScene(self.canvas.mapFromGlobal(where))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.preferences.settings.setValue(_GEOMETRY, self.saveGeometry())
        self.calculator.close()
        self.canvas.router.close()
        # The history signals as it is destroyed, when the views are gone already.
        self.document.history.blockSignals(True)
        self.files.autosave.close()
        self.closing.emit()


def _fill_splitter(splitter: QSplitter, main: QWidget, side: QWidget, sizes: list[int]) -> None:
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(1)
    splitter.addWidget(main)
    splitter.addWidget(side)
    splitter.setStretchFactor(0, 1)
    splitter.setSizes(sizes)
