import gc

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication

from pbn_desktop.gui.application import Workspace, start_qt
from tests.support.user import User


@pytest.fixture
def workspace(qapp, qtbot, tmp_path, monkeypatch):
    """The program, with settings and a home of its own. It must leave no window behind."""
    for variable in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    # Only what this test makes is searched for garbage. Searching all that pytest and the peers
    # hold, at every opening and closing, would take most of the suite's time.
    gc.freeze()
    for name in ("freeze", "unfreeze"):
        monkeypatch.setattr(gc, name, lambda: None)
    start_qt()
    made = Workspace(QSettings(str(tmp_path / "home" / "settings.ini"), QSettings.Format.IniFormat))
    yield made
    for window in list(made.windows):
        monkeypatch.setattr(window.files, "may_discard", lambda: True)
        window.close()
    made.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()
    assert [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()] == []


@pytest.fixture
def user(workspace, qtbot):
    """At an empty window."""
    return User(workspace.new_window(), qtbot)


@pytest.fixture
def student(user):
    user.open_example("student")
    return user


@pytest.fixture
def healthcare(user):
    user.open_example("healthcare")
    return user
