import importlib
import json
import platform
import shutil
import sys
import zipfile
from pathlib import Path

from tests.support.running import run_python

PACKAGING = Path(__file__).parents[2] / "packaging"


def test_needs_are_judged_for_the_target_and_not_for_this_system(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    wheels = importlib.import_module("wheels")
    needs = {
        "top": ["Is_Here>=1", 'console; os_name == "nt"', 'tool; extra == "test"'],
        "drawing": ['layers; ".el8" not in platform_release and sys_platform == "linux"'],
        "is_here": ['top>=2; python_version >= "3.13"'],
    }
    for name, lines in needs.items():
        with zipfile.ZipFile(tmp_path / f"{name}-1.0-py3-none-any.whl", "w") as wheel:
            text = "".join(f"Requires-Dist: {line}\n" for line in lines)
            wheel.writestr(f"{name}-1.0.dist-info/METADATA", text)
    assert wheels.unmet(tmp_path, wheels.markers("linux-x86_64", "3.11")) == {"layers"}
    assert wheels.unmet(tmp_path, wheels.markers("linux-glibc2.28-x86_64", "3.11")) == set()
    assert wheels.unmet(tmp_path, wheels.markers("windows-x86_64", "3.11")) == {"console"}
    assert wheels.unmet(tmp_path, wheels.markers("macos-arm64", "3.13")) == {"top>=2"}


def test_the_installer_refuses_another_python_and_a_folder_in_use(tmp_path):
    script = shutil.copy(PACKAGING / "offline" / "install.py", tmp_path)
    target = {"name": "here", "system": sys.platform, "machine": platform.machine()}
    own = "{}.{}".format(*sys.version_info)
    for python, words in {"3.99": b"for 64-bit Python 3.99", own: b"holds other things"}.items():
        (tmp_path / "target.json").write_text(json.dumps({**target, "python": python}))
        result = run_python(script, tmp_path)
        assert result.returncode == 1 and words in result.stderr
