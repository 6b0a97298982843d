import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from pbn_desktop import cli
from pbn_desktop.cli import selftest
from tests.support.running import run_python


@pytest.mark.slow
def test_it_passes_and_leaves_the_users_files_alone(tmp_path):
    # If this copy were found, a dialog would offer it, and wait.
    recovery = tmp_path / "pbn-desktop" / "recovery"
    recovery.mkdir(parents=True)
    (recovery / "lost.pbn").write_text("{}")
    before = set(tmp_path.rglob("*"))
    places = dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME", "TMPDIR"), str(tmp_path))
    result = run_python("-m", "pbn_desktop.cli", "selftest", "--no-display", **places)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count(b" ok  ") == 5
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("weston"), reason="needs Weston, a Wayland compositor")
def test_it_passes_on_wayland(qtbot):
    # A socket's path must be short.
    with tempfile.TemporaryDirectory() as folder:
        places = {"XDG_RUNTIME_DIR": folder, "WAYLAND_DISPLAY": "screen"}
        command = ["weston", "--backend=headless-backend.so", "--socket=screen", "--no-config"]
        with subprocess.Popen(command, env=os.environ | places) as compositor:
            try:
                qtbot.waitUntil(Path(folder, "screen").exists, timeout=60_000)
                result = run_python("-m", "pbn_desktop.cli", "selftest", **places)
            finally:
                compositor.terminate()
    assert result.returncode == 0 and b"painted on wayland" in result.stdout, result


def test_each_failure_is_named_and_the_rest_still_run(monkeypatch, capsys):
    def painted_badly(*_):
        sys.excepthook(ValueError, ValueError("in a slot"), None)
        return "painted"

    monkeypatch.setattr(selftest, "_LATE_LIBRARIES", ["a_lost_library"])
    monkeypatch.setattr(selftest, "_ANSWERS", [("student", "P(D=easy | L=strong)", 0.736431)])
    monkeypatch.setattr(selftest, "_window", painted_badly)
    monkeypatch.setattr(selftest, "_pdf", lambda _: "written")
    assert cli.main(["selftest"]) == 2
    out, error = capsys.readouterr()
    assert "a_lost_library" in out and "came out as 0.73643139" in out and "in a slot" in out
    assert error.endswith("failed: Files and libraries, Known answers, Window.\n")


def test_the_layout_library_may_be_absent(monkeypatch):
    monkeypatch.setattr(selftest, "_LATE_LIBRARIES", [])
    monkeypatch.setitem(sys.modules, "fast_sugiyama", None)
    assert "all but fast-sugiyama" in selftest._parts()
