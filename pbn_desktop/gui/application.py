"""Starting Qt, and keeping the open windows."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSettings, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from ..resources import resource
from . import features
from .canvas_keys import CanvasKeyGuard
from .collector import Collector
from .preferences import Preferences
from .progress_dialog import is_busy
from .saving.faults import Faults
from .saving.recovery_copies import Origin
from .saving.recovery_dialog import offer_recovery
from .wheel import WheelGuardStyle
from .window import MainWindow


class Application(QApplication):
    # macOS names a double-clicked file in an event, and not on the command line.
    file_requested = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        # It also repeats the command line in this way, the script's own name included.
        if event.file() and event.file() not in sys.orig_argv:
            self.file_requested.emit(Path(event.file()))
        return True


def headless_platform() -> str:
    """On Windows "offscreen" has no system fonts, and the real platform needs no display."""
    return "windows" if sys.platform == "win32" else "offscreen"


def start_qt(headless: bool = False, shows_faults: bool = True) -> QApplication:
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        platform = ["-platform", headless_platform()] if headless else []
        application = Application(["pbn-desktop", *platform])
        application.setApplicationName("PBN Desktop")
        application.setDesktopFileName("pbn-desktop")
        application.setWindowIcon(QIcon(str(resource("icon.svg"))))
        if shows_faults and not headless:
            Faults(application).install()
    application.setStyle(WheelGuardStyle("Fusion"))
    return application


def user_settings() -> QSettings:
    place = QSettings.Format.IniFormat, QSettings.Scope.UserScope
    # As with the data folder. Qt would not heed it on Windows.
    if os.path.isabs(folder := os.environ.get("XDG_CONFIG_HOME", "")):
        QSettings.setPath(*place, folder)
    return QSettings(*place, "pbn-desktop", "settings")


class Workspace(QObject):
    """The open windows, and what they share."""

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.preferences = Preferences(settings)
        self.windows: list[MainWindow] = []
        self._has_offered_recovery = False
        # Each Qt call gives up the interpreter's lock. At the default 5 ms to win it back from a
        # busy worker, one repaint would take seconds.
        sys.setswitchinterval(1e-4)
        self._collector = Collector(self)
        if isinstance(application := QApplication.instance(), Application):
            application.focusChanged.connect(CanvasKeyGuard(self).follow_focus)
            application.file_requested.connect(self._open_requested)

    def new_window(self) -> MainWindow:
        window = MainWindow(self)
        features.install(window)
        self.windows.append(window)
        window.closing.connect(lambda: self.windows.remove(window))
        for signal in (window.closing, window.document.replaced):
            signal.connect(self._collector.suspect_garbage)
        window.show()
        if not self._has_offered_recovery:
            self._has_offered_recovery = True
            QTimer.singleShot(0, window, lambda: self._offer_recovery(window))
        return window

    def close_all(self) -> None:
        for window in list(self.windows):
            if not window.close():
                return

    def _open_requested(self, path: Path) -> None:
        """In a window that holds nothing of the user's, or else in a new one."""
        if not self.windows:
            return  # The locked clinic view must not lead to an editor.
        if is_busy():
            QTimer.singleShot(200, self, lambda: self._open_requested(path))
            return
        window = next((each for each in self.windows if each.document.path == path), None)
        if window is None:
            if (opened := self.windows[-1].files.read(path)) is None:
                return
            free = (w for w in self.windows if w.files.has_room_for(Origin(file=str(path))))
            window = next(free, None) or self.new_window()
            window.files.show(opened, path)
        window.raise_()
        window.activateWindow()

    def _offer_recovery(self, window: MainWindow) -> None:
        if is_busy():
            # The first file is still being opened, and would replace what is recovered.
            QTimer.singleShot(200, window, lambda: self._offer_recovery(window))
        elif window in self.windows:
            offer_recovery(window)
