import threading

import pytest

from pbn_desktop.gui import progress_dialog
from pbn_desktop.gui.canvas.scene import NetworkScene
from pbn_desktop.gui.export.diagram_picture import save_diagram
from pbn_desktop.gui.progress_dialog import run_with_progress
from pbn_desktop.model.errors import FileError
from pbn_desktop.model.progress import Cancelled, checkpoint


def test_quick_work_runs_on_another_thread_with_no_dialog(user):
    with user.answering():
        thread = run_with_progress(user.window, "Working…", threading.current_thread)
    assert thread not in (None, threading.current_thread())


def test_an_error_reaches_the_caller(user):
    def work():
        raise FileError("No such luck.")

    with pytest.raises(FileError, match="No such luck"):
        run_with_progress(user.window, "Working…", work)


def test_long_work_shows_how_far_it_is(user, qtbot, monkeypatch):
    monkeypatch.setattr(progress_dialog, "_QUIET_MILLISECONDS", 0)
    seen = threading.Event()

    def work():
        checkpoint(0.4)
        return seen.wait(10)

    def watch(dialog):
        qtbot.waitUntil(lambda: dialog.bar.value() == 40)
        seen.set()

    with user.answering(watch):
        assert run_with_progress(user.window, "Working…", work) is True


def test_cancel_returns_at_once_and_stops_the_work_at_its_next_checkpoint(user, monkeypatch):
    monkeypatch.setattr(progress_dialog, "_QUIET_MILLISECONDS", 0)
    returned, stopped = threading.Event(), threading.Event()

    def work():
        returned.wait(10)
        try:
            checkpoint()
        except Cancelled:
            stopped.set()
        return "unwanted"

    with user.answering("Cancel"):
        assert run_with_progress(user.window, "Working…", work) is None
    returned.set()
    assert stopped.wait(10)


def test_a_key_typed_before_the_dialog_came_does_not_edit_behind_it(student, monkeypatch):
    monkeypatch.setattr(progress_dialog, "_QUIET_MILLISECONDS", 0)
    student.select("G")
    before, typed = student.network, threading.Event()

    def delete(_):
        student.window.commands["edit.delete"].trigger()
        typed.set()

    with student.answering(delete):
        run_with_progress(student.window, "Working…", lambda: typed.wait(10))
    assert student.network is before
    student.keys("Del")
    assert "G" not in student.network


@pytest.mark.parametrize("name", ["old.png", "old.svg", "old.pdf"])
def test_an_export_cancelled_in_mid_picture_leaves_the_old_file(
    student, tmp_path, monkeypatch, qtlog, name
):
    def cancel(*_):
        raise Cancelled

    monkeypatch.setattr(NetworkScene, "paint_picture", cancel)
    (path := tmp_path / "out" / name).parent.mkdir()
    path.write_text("old")
    results = student.window.calculator.results
    run_with_progress(student.window, "Drawing…", lambda: save_diagram(results, path), paints=True)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
    assert not [record for record in qtlog.records if "QPainter" in record.message]
