import importlib.util
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def bootstrap():
    spec = importlib.util.spec_from_file_location("bootstrap", ROOT / "packaging" / "bootstrap.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_a_wheel_finds_its_resources_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("pbn_desktop-*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    code = (
        "import pbn_desktop as pbn; from pbn_desktop.resources import *;"
        "print(example_path('student'), len(pbn.load(example_path('student'))),"
        " len(list(resource('fonts').glob('*.otf'))), (manual_folder() / 'data.md').is_file(),"
        " any((manual_folder() / 'images').iterdir()), resource('icons', 'undo.svg').is_file())"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True
    )
    assert result.stdout.startswith(str(tmp_path.resolve() / "site")), result.stderr
    assert result.stdout.endswith(" 5 4 True True True\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("apt-get", "sudo apt-get install -y libegl1 libxcb-cursor0"),
        ("dnf", "sudo dnf install -y 'libEGL.so.1()(64bit)' 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_missing_libraries_are_installed_or_one_command_is_printed(
    bootstrap, monkeypatch, manager, command
):
    ran, permitted = [], False
    monkeypatch.setattr(
        bootstrap, "can_load", lambda name: "EGL" not in name and "cursor" not in name
    )
    monkeypatch.setattr(bootstrap.shutil, "which", lambda name: name == manager)
    monkeypatch.setattr(
        bootstrap, "succeeds", lambda words, quiet=False: ran.append(words) or permitted
    )
    with pytest.raises(SystemExit) as caught:
        bootstrap.ensure_system_libraries(window=True)
    assert command in str(caught.value)
    permitted = True
    bootstrap.ensure_system_libraries(window=False)
    assert manager in ran[-1] and "egl" in ran[-1][-1].lower()
