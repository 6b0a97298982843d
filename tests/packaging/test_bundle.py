"""The parts of the bundle's recipe that run without building it."""

import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def contents(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    monkeypatch.setattr(sys, "platform", "win32")  # Linux would read the libraries' headers.
    return importlib.import_module("bundle_contents")


def entries(*names):
    return [(name, name, "BINARY") for name in names]


@pytest.mark.slow
def test_modules_that_are_found_at_run_time_are_named(contents):
    modules = contents.needed_modules()
    assert {"pbn_desktop", "pbn_desktop.cli.score", "pbn_desktop.formats.peers.dsc"} < {*modules}
    assert "PySide6.QtSvg" in modules and "pbn_desktop.cli.__main__" not in modules


def test_network_plugins_and_translations_are_left_out(contents):
    kept = entries(
        r"PySide6\plugins\platforms\qwindows.dll", r"PySide6\plugins\imageformats\qsvg.dll"
    )
    unused = entries(r"PySide6\plugins\tls\qopensslbackend.dll", r"PySide6\Qt6Network.dll")
    unused += entries(r"PySide6\opengl32sw.dll", r"PySide6\Qt6Test.dll")
    data = entries("pbn_desktop/_resources/icons/undo.svg", "PySide6/translations/qt_de.qm")
    assert contents.wanted(kept + unused, data) == (kept, data[:1])


def test_a_gpl_library_or_a_missing_module_stops_the_build(contents):
    with pytest.raises(SystemExit, match="libreadline"):
        contents.wanted(entries("libreadline.so.8"), [])
    others = [name for name in contents.needed_modules() if name != "python_calamine"]
    with pytest.raises(SystemExit, match=r"would lack python_calamine\.$"):
        contents.require_complete(entries(*others), [])


@pytest.mark.skipif(sys.platform != "linux", reason="the script is for Linux")
def test_the_install_script_spares_another_installation_and_undoes_itself(tmp_path):
    folder, local = tmp_path / "100% $mine", tmp_path / ".local"
    shutil.copytree(PACKAGING / "linux", folder / "desktop")
    script = (folder / "desktop" / "install.sh").rename(folder / "install.sh")
    for made in (folder / "_internal" / "pbn_desktop", local / "bin"):
        made.mkdir(parents=True)
    for path in (folder / "pbn", folder / "pbn-desktop", folder / "pbn-desktop.svg"):
        path.touch()
    (local / "bin" / "pbn").write_text("another")
    environment = {"HOME": str(tmp_path), "PATH": os.environ["PATH"]}
    subprocess.run([script], env=environment, check=True, capture_output=True)
    assert (local / "bin" / "pbn-desktop").samefile(folder / "pbn-desktop")
    entry = (local / "share" / "applications" / "pbn-desktop.desktop").read_text()
    assert entry.count("Exec=") == 1 and r'/100%% \\$mine/pbn-desktop" %f' in entry
    subprocess.run([script, "--remove"], env=environment, check=True, capture_output=True)
    assert not list(local.rglob("pbn-desktop*"))
    assert (local / "bin" / "pbn").read_text() == "another"


def test_the_macos_application_starts_the_window_and_owns_our_files(contents):
    properties = contents.MACOS_PROPERTIES
    windowed = f'program("{properties["CFBundleExecutable"]}", "command_line", console=False)'
    assert windowed in (PACKAGING / "bundle.spec").read_text(encoding="utf-8")
    (declared,) = properties["UTExportedTypeDeclarations"]
    (opened,) = properties["CFBundleDocumentTypes"]
    assert opened["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]


def test_a_compiled_part_whose_terms_are_not_held_stops_the_build(contents, tmp_path):
    licences = importlib.import_module("bundle_licences")
    assert licences.has_texts("(Unlicense OR MIT) AND Unicode-3.0")
    for terms in ("MIT AND MPL-2.0", ""):
        part = {"name": "part", "licenses": [{"expression": terms}]}
        (bill := tmp_path / "bill.json").write_text(json.dumps({"components": [part]}))
        with pytest.raises(SystemExit, match="part is under"):
            licences._parts(bill)


def test_the_offer_needs_a_distributor(contents, tmp_path):
    notices = importlib.import_module("bundle_qt_notices")
    for contact, words in {" ": "Do not pass it on", "{the contact}": "three years"}.items():
        notices.write_offer(tmp_path, "6.8.3", contact)
        text = (tmp_path / "SOURCE-OFFER.txt").read_text()
        assert words in text and contact in text and "Qt 6.8.3" in text


def test_notices_come_from_the_source_of_the_same_version(contents, tmp_path):
    notices = importlib.import_module("bundle_qt_notices")
    with pytest.raises(SystemExit, match="no qtbase"):
        notices.write_notices(tmp_path, tmp_path)
    own = {"QDocModule": "qtgui", "Copyright": ["One", "Two"], "LicenseFile": "terms"}
    parts = [
        {"Name": "Part", **own},
        {"Name": "Twin", **own},
        {"Name": "Tool", **own, "QtParts": ["tools"]},
        {"Name": "Left out", **own, "QDocModule": "qtnetwork"},
        {"Name": "Plain", "QDocModule": "qtcore", "LicenseId": "MIT"},
    ]
    (tmp_path / "qtbase" / "LICENSES").mkdir(parents=True)
    for name, text in {
        ".cmake.conf": 'set(QT_REPO_MODULE_VERSION "6.8.3")',
        "qt_attribution.json": json.dumps(parts),
        "terms": "Its own terms",
        "LICENSES/MIT.txt": "Common terms",
    }.items():
        (tmp_path / "qtbase" / name).write_text(text)
    notices.write_notices(tmp_path, tmp_path)
    assert (tmp_path / notices.NOTICES).read_text().split(f"\n\n{'=' * 100}\n")[1:] == [
        "Part\nOne\nTwo\n\nIts own terms",
        "Twin\nOne\nTwo\n\nThe text is under Part, above.",
        "Plain\n\nCommon terms\n",
    ]
    notices.require_notices(tmp_path, "6.8.3")
    with pytest.raises(SystemExit, match=r"Qt is 6\.9\.0"):
        notices.require_notices(tmp_path, "6.9.0")


def test_the_notices_that_we_keep_are_those_of_the_qt_that_is_bundled(contents):
    project = (PACKAGING.parent / "pyproject.toml").read_text(encoding="utf-8")
    (pinned,) = re.findall(r"PySide6-Essentials==([\d.]+)", project)
    title = (PACKAGING / "licences" / "Qt-notices.txt").read_text(encoding="utf-8").split("\n")[0]
    assert title.endswith(f" Qt {pinned}")
