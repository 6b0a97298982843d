"""What macOS and Windows do differently, as far as it can be acted out anywhere."""

import sys
from pathlib import Path
from types import SimpleNamespace

from PySide6.QtCore import QEvent
from PySide6.QtGui import QFileOpenEvent, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QApplication, QDialog, QListWidget, QMenuBar

import pbn_desktop as pbn
from pbn_desktop.analysis.clinic.form import usable_form
from pbn_desktop.gui import application
from pbn_desktop.gui.clinic.launch import open_preview
from pbn_desktop.gui.help import manual
from pbn_desktop.gui.saving import recovery_copies
from tests.support.networks import example


def reaches_the_menu(keys):
    """The menu bar of macOS takes a key, whatever its context, unless the focus claims it."""
    chord = QKeySequence(keys)[0]
    event = QKeyEvent(QEvent.Type.ShortcutOverride, chord.key(), chord.keyboardModifiers())
    event.ignore()
    QApplication.sendEvent(QApplication.focusWidget(), event)
    return not event.isAccepted()


def test_only_the_canvas_leaves_its_keys_to_the_menu_bar(student, qtbot):
    window = student.window
    student.select("G")
    keys = [keys for action in window.canvas.actions() for keys in action.shortcuts()]
    assert QKeySequence("Del") in keys and QKeySequence("Ctrl+C") in keys
    assert all(map(reaches_the_menu, keys))
    tables = [view for view in window.inspector.findChildren(QAbstractItemView) if view.isVisible()]
    assert tables
    for widget in (*tables, window.derivation):
        widget.setFocus()
        assert not any(map(reaches_the_menu, keys))
        assert reaches_the_menu("Ctrl+S")

    dialog = QDialog(window)
    QShortcut(QKeySequence("Ctrl+D"), dialog)
    listing = QListWidget(dialog)
    dialog.show()
    dialog.activateWindow()
    qtbot.waitUntil(listing.hasFocus)
    assert not reaches_the_menu("Del") and reaches_the_menu("Ctrl+D")
    dialog.close()


def test_the_manual_is_not_under_the_editors_menu_bar(user, monkeypatch):
    monkeypatch.setattr(manual, "sys", SimpleNamespace(platform="darwin"))
    shown = manual.show_manual(user.window, user.window.preferences)
    assert isinstance(shown.layout().menuBar(), QMenuBar)
    shown.close()


def test_no_command_has_only_keys_that_macos_keeps(user):
    kept = {"Ctrl+H", "Ctrl+Alt+H", "Ctrl+Space", "Ctrl+Tab", "Ctrl+Alt+D", "Ctrl+Shift+Q"}
    clinic = open_preview(usable_form(example("healthcare")), user.window.preferences, user.window)
    commands = [*user.window.commands.values(), *clinic.bar.commands.values()]
    keys = [{each.toString() for each in command.shortcuts()} for command in commands]
    clinic.close()
    assert [each for each in keys if each and each <= kept] == []


def test_a_file_from_the_finder_displaces_no_work(workspace, qapp, tmp_path, monkeypatch):
    def double_click(name):
        pbn.save(example(name), path := tmp_path / f"{name}.pbn")
        qapp.sendEvent(qapp, QFileOpenEvent(str(path)))
        return [window.document.name for window in workspace.windows]

    assert double_click("asia") == []  # As in the locked clinic view.
    workspace.new_window().files.open_example("student")
    assert double_click("asia") == ["asia.pbn"]
    assert double_click("burglary") == double_click("asia") == ["asia.pbn", "burglary.pbn"]
    monkeypatch.setattr(sys, "orig_argv", [str(tmp_path / "student.pbn")])
    assert len(double_click("student")) == 2


def test_tests_keep_out_of_the_real_folders_where_qt_ignores_the_variables(
    workspace, tmp_path, monkeypatch
):
    monkeypatch.setattr(recovery_copies, "QStandardPaths", None)
    assert recovery_copies.recovery_folder().is_relative_to(tmp_path)
    assert Path(application.user_settings().fileName()).is_relative_to(tmp_path)


def test_windows_draws_files_on_the_platform_that_has_its_fonts(monkeypatch):
    for system, platform in {"win32": "windows", "linux": "offscreen"}.items():
        monkeypatch.setattr(application, "sys", SimpleNamespace(platform=system))
        assert application.headless_platform() == platform
