"""Presentation mode: the query, the diagram and the derivation, full screen and in large type."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer

from ..widgets import ToolButton
from ..window import MainWindow
from .escape import on_escape

_TEXT_SCALE = 1.5
_SIDE_WIDTH = 340
# Of the height that the canvas and the derivation share.
_LEAST_SHARE, _MOST_SHARE = 0.3, 0.5


class Presentation(QObject):
    """It lasts from its making until `leave`, which puts everything back."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self.is_on = window, True
        self._state = window.windowState()
        self._shown = {
            w: not w.isHidden() for w in (window.toolbar, window.status, window.side_panels)
        }
        self._widths = window.sides.sizes()
        for widget in self._shown:
            widget.hide()
        self._sizes = window.stack.sizes()
        self._derivation_was_hidden = window.derivation.isHidden()
        window.derivation.show()
        self.button = ToolButton(
            window.preferences, "Leave presentation (Esc)", "fullscreen-exit", clicked=self.leave
        )
        window.preferences.set_text_scale(_TEXT_SCALE)
        window.menuBar().setCornerWidget(self.button)
        self.button.show()
        on_escape(self.button, self.leave)
        # After the layout has settled, and once for several changes.
        self._fitter = QTimer(self, singleShot=True, interval=0)
        self._fitter.timeout.connect(self._make_room)
        window.derivation.view_changed.connect(self._fitter.start)
        window.installEventFilter(self)
        window.side_panels.installEventFilter(self)
        window.showFullScreen()
        window.canvas.setFocus()
        window.canvas.fit_all()
        self._fitter.start()

    def leave(self) -> None:
        if not self.is_on:
            return
        window, self.is_on = self._window, False
        window.removeEventFilter(self)
        window.side_panels.removeEventFilter(self)
        self._fitter.stop()
        window.menuBar().setCornerWidget(None)  # type: ignore[arg-type]
        self.button.hide()
        self.button.deleteLater()
        # The size of type is the whole program's.
        if not any(presentation_of(other) for other in window.workspace.windows):
            window.preferences.set_text_scale(1.0)
        window.side_panels.hide()
        window.setWindowState(self._state)
        window.derivation.setHidden(self._derivation_was_hidden)
        window.stack.setSizes(self._sizes)
        for widget, was_shown in self._shown.items():
            widget.setVisible(was_shown)
        if all(self._widths):
            window.sides.setSizes(self._widths)
        window.canvas.fit_all()
        window.refresh()
        self.deleteLater()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not self._window:
            if event.type() == QEvent.Type.ShowToParent:
                QTimer.singleShot(0, self, self._widen_side)
        elif event.type() == QEvent.Type.Resize:
            self._fitter.start()
        elif event.type() == QEvent.Type.Close:
            # Or the next start would be full screen.
            self.leave()
        elif event.type() == QEvent.Type.WindowStateChange and not self._window.isFullScreen():
            QTimer.singleShot(0, self, self._follow_state)
        return False

    def _follow_state(self) -> None:
        """The window manager has its own ways out of full screen."""
        if not self._window.isFullScreen():
            self.leave()

    def _widen_side(self) -> None:
        side = self._window.preferences.scaled(_SIDE_WIDTH)
        self._window.sides.setSizes([self._window.sides.width() - side, side])

    def _make_room(self) -> None:
        """As much as the derivation needs, within bounds."""
        stack, panel = self._window.stack, self._window.derivation
        if not self.is_on or panel.isHidden():
            return
        whole, around = stack.height(), panel.height() - panel.sheet.viewport().height()
        shown = [panel.sheet, panel.shares] if panel.shares.isVisible() else [panel.sheet]
        wanted = around + max(sheet.box.height for sheet in shown) + 16
        below = round(min(max(wanted, _LEAST_SHARE * whole), _MOST_SHARE * whole))
        stack.setSizes([whole - below, below])


def presentation_of(window: MainWindow) -> Presentation | None:
    made = window.findChildren(Presentation, options=Qt.FindChildOption.FindDirectChildrenOnly)
    return next((each for each in made if each.is_on), None)
