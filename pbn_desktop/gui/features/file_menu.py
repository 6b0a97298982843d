"""New, open, save, recover, the examples, and files that are dropped on the window."""

import json
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QDropEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu

from ...resources import example_path
from ..commands import Command, Listing, Menu
from ..progress_dialog import is_busy
from ..saving.recovery_dialog import offer_recovery
from ..widgets import menu_text, tooltip
from ..window import MainWindow

_MOST_FILES = 10
EXAMPLES = (
    "student",
    "healthcare",
    "burglary",
    "sprinkler",
    "asia",
    "extended-polytree",
    "hexagon",
    "back-door",
    "linear-gaussian",
    "mixed",
    "waste",
    "inflammation",
    "crop",
    "heart",
    "breathlessness",
)
_Key = QKeySequence.StandardKey


class FileDrops(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and watched is self._window:
            # It hears of a drop before any text field, which would paste the file's address.
            self._window.windowHandle().installEventFilter(self)
        if not isinstance(event, QDropEvent) or QApplication.activeModalWidget():
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if not paths:
            return False
        # Never a move, after which the file manager would delete the file.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if event.type() == QEvent.Type.Drop:
            # Later, because the file manager waits for as long as this event lasts.
            QTimer.singleShot(0, self, lambda: self._open(paths))
        return True

    def _open(self, paths: list[Path]) -> None:
        window = self._window
        if is_busy():
            # Another file may be on its way in.
            QTimer.singleShot(200, self, lambda: self._open(paths))
            return
        if len(paths) > _MOST_FILES:
            window.document.notify(f"Each file gets a window, so drop {_MOST_FILES} at most.")
            return
        window.activateWindow()
        window.files.open(paths[0])
        for path in paths[1:]:
            if opened := window.files.read(path):
                window.workspace.new_window().files.show(opened, path)


def _recover(window: MainWindow) -> None:
    if not offer_recovery(window):
        window.document.notify("There is no unsaved work to recover.")


def _list_recent(window: MainWindow, menu: QMenu) -> None:
    for path in window.preferences.recent_files:
        action = menu.addAction(menu_text(path.name), partial(window.files.open, path))
        action.setToolTip(tooltip(str(path)))


def _list_examples(window: MainWindow, menu: QMenu) -> None:
    for name in EXAMPLES:
        about = json.loads(example_path(name).read_bytes())
        caution = "not clinically validated"
        title = about["title"] + (f" ({caution})" if caution in about.get("notice", "") else "")
        action = menu.addAction(menu_text(title), partial(window.files.open_example, name))
        action.setToolTip(tooltip(about["description"]))


_open = partial(Command, menu=Menu.FILE)
_save, _close = partial(_open, group=10), partial(_open, group=90)

COMMANDS: list[Command | Listing] = [
    _open("file.new", "&New", run=lambda w: w.files.new(), shortcut=_Key.New, icon="file-outline"),
    _open(
        "file.window",
        "New &Window",
        run=lambda w: w.workspace.new_window(),
        shortcut="Ctrl+Shift+N",
    ),
    _open(
        "file.open",
        "&Open…",
        run=lambda w: w.files.choose_and_open(),
        shortcut=_Key.Open,
        icon="folder-open-outline",
    ),
    Listing(
        "Open &Recent",
        fill=_list_recent,
        menu=Menu.FILE,
        enabled=lambda w: bool(w.preferences.recent_files),
    ),
    _open("file.recover", "Recover &Unsaved Work…", run=_recover),
    _open(
        "file.notes",
        "No&tes on Opening…",
        run=lambda w: w.files.show_notes(),
        tip="What was dropped or repaired when this file was read",
        enabled=lambda w: bool(w.files.notes),
    ),
    _save(
        "file.save",
        "&Save",
        run=lambda w: w.files.save(),
        shortcut=_Key.Save,
        icon="content-save-outline",
    ),
    _save("file.save_as", "Save &As…", run=lambda w: w.files.save_as(), shortcut="Ctrl+Shift+S"),
    _close("file.close", "&Close Window", run=MainWindow.close, shortcut="Ctrl+W"),
    _close("file.quit", "&Quit", run=lambda w: w.workspace.close_all(), shortcut="Ctrl+Q"),
    Listing(fill=_list_examples, menu=Menu.EXAMPLES),
]
