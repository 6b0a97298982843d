"""Make a folder that installs PBN Desktop with no network, for any platform, on any platform."""

import argparse
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from email import message_from_bytes
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

ROOT = Path(__file__).resolve().parent.parent


def _manylinux(machine: str, glibc: int) -> list[str]:
    """pip counts down by itself for macOS, but not for Linux."""
    return [
        *(f"manylinux_2_{minor}_{machine}" for minor in range(glibc, 16, -1)),
        f"manylinux2014_{machine}",
    ]


_RHEL_8 = "linux-glibc2.28-x86_64"
# Python's names for the system and the processor, and the tags of the oldest system to serve.
PLATFORMS = {
    "windows-x86_64": ("win32", "AMD64", ["win_amd64"]),
    "macos-arm64": ("darwin", "arm64", ["macosx_13_0_arm64"]),
    "macos-x86_64": ("darwin", "x86_64", ["macosx_13_0_x86_64"]),
    "linux-x86_64": ("linux", "x86_64", _manylinux("x86_64", 34)),
    _RHEL_8: ("linux", "x86_64", _manylinux("x86_64", 28)),
}


def markers(platform: str, python: str) -> dict[str, str]:
    system, machine, _ = PLATFORMS[platform]
    return {
        "sys_platform": system,
        "platform_system": {"win32": "Windows"}.get(system, system.title()),
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": machine,
        "python_version": python,
        "python_full_version": f"{python}.0",
        "implementation_name": "cpython",
        "platform_python_implementation": "CPython",
        "platform_release": "4.18.0-553.el8_10.x86_64" if platform == _RHEL_8 else "",
        "extra": "",
    }


def unmet(wheels: Path, target: dict[str, str]) -> set[str]:
    """What the wheels need on the target, and lack. pip judges that by the system it runs on."""
    versions = dict(parse_wheel_filename(path.name)[:2] for path in wheels.glob("*.whl"))
    lacking = set()
    for path in wheels.glob("*.whl"):
        with zipfile.ZipFile(path) as wheel:
            (name,) = filter(re.compile(r"[^/]+\.dist-info/METADATA").fullmatch, wheel.namelist())
            lines = message_from_bytes(wheel.read(name)).get_all("Requires-Dist", [])
        for need in map(Requirement, lines):
            version = versions.get(canonicalize_name(need.name))
            is_met = version is not None and need.specifier.contains(version, prereleases=True)
            if not is_met and (need.marker is None or need.marker.evaluate(target)):
                lacking.add(f"{need.name}{need.specifier}")
    return lacking


def pip(complaint: str, *words: object, **environment: str) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*command, *map(str, words)], env=os.environ | environment):
        sys.exit(f"{complaint} The cause is above.")


def fill(folder: Path, platform: str, python: str) -> None:
    system, machine, tags = PLATFORMS[platform]
    target = ["--only-binary=:all:", f"--python-version={python}"]
    target += [f"--platform={tag}" for tag in tags]
    wheels, needs = folder / "wheels", set[str]()
    pip("PBN Desktop's own wheel was not built.", "wheel", "--no-deps", "-w", wheels, ROOT)
    (own,) = wheels.iterdir()
    while lacking := unmet(wheels, markers(platform, python)):
        if lacking <= needs:
            sys.exit(f"pip did not fetch {', '.join(sorted(lacking))}.")
        needs |= lacking
        # All at once and afresh, so that there is one version of each.
        for path in set(wheels.iterdir()) - {own}:
            path.unlink()
        complaint = f"A library has no wheel for {platform} and Python {python}."
        pip(complaint, "download", *target, "-d", wheels, *sorted(needs))

    pins = folder / "requirements.txt"
    pins.write_text("".join(map(_pin, sorted(wheels.iterdir()))), encoding="utf-8")
    about = {"name": platform, "system": system, "machine": machine, "python": python}
    (folder / "target.json").write_text(json.dumps(about), encoding="utf-8")
    shutil.copy(ROOT / "packaging" / "offline" / "install.py", folder)
    if system == "win32":
        script = f'@py -{python} "%~dp0install.py" %*\n@pause\n'
        (folder / "install.bat").write_text(script, encoding="ascii", newline="\r\n")
    with tempfile.TemporaryDirectory() as unused:
        offline = ["--isolated", "--no-index", "--find-links", wheels, "--require-hashes"]
        trial = ["download", "-d", unused, *target]
        # pip would ask for what this machine's kernel allows. `unmet` has judged for the target.
        trial += ["--no-deps"] if platform == _RHEL_8 else []
        complaint = "The folder does not resolve without an index."
        pip(complaint, *trial, *offline, "-r", pins, PIP_CONFIG_FILE=os.devnull)


def _pin(wheel: Path) -> str:
    name, version, *_ = parse_wheel_filename(wheel.name)
    return f"{name}=={version} --hash=sha256:{hashlib.sha256(wheel.read_bytes()).hexdigest()}\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="bootstrap.py wheels", description=__doc__)
    parser.add_argument("platform", choices=PLATFORMS)
    parser.add_argument("python", help="the version on the machines to install on, such as 3.12")
    parser.add_argument("--into", type=Path, default=ROOT / "dist", help="by default, dist")
    options = parser.parse_args()
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", options.python):
        parser.error("give Python's version as two numbers, 3.11 or later")
    folder = options.into / f"pbn-desktop-wheels-{options.platform}-python{options.python}"
    options.into.mkdir(parents=True, exist_ok=True)
    # A folder that is only half made must not be there to be copied.
    with tempfile.TemporaryDirectory(dir=options.into) as work:
        fill(made := Path(work, "folder"), options.platform, options.python)
        shutil.rmtree(folder, ignore_errors=True)
        made.rename(folder)
    print(folder)


if __name__ == "__main__":
    main()
