#!/usr/bin/env python3
"""Set PBN Desktop up in a private environment (.venv in this checkout), and use it.

  run [FILE] [--query TEXT]   open the window
  pbn COMMAND ...             the command line
  test [PYTEST OPTIONS]       the tests, with no display; --all adds the slow ones
  lint                        ruff, import-linter, and mypy for each system
  benchmark [NAME ...]        speed beside other tools
  bundle [--help]             build dist/pbn-desktop-*, which needs no Python
  wheels PLATFORM PYTHON      a folder that installs with no network, for any platform
  screenshots [NAME ...]      regenerate the manual's pictures
  setup [EXTRA ...]           only install, with extras from pyproject.toml

It needs Python 3.11 or later, and nothing else.
"""

from __future__ import annotations

import ctypes
import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
# Apart from .venv, so that no test tool or peer can find its way into the bundle.
BUNDLE_ENVIRONMENT = ROOT / "build" / "bundle-venv"
INTERPRETER = "Scripts/python.exe" if os.name == "nt" else "bin/python"
PYTHON = ENVIRONMENT / INTERPRETER

INSTALLERS = {
    "apt-get": ["apt-get", "install", "-y"],
    "dnf": ["dnf", "install", "-y"],
    "pacman": ["pacman", "-S", "--needed", "--noconfirm"],
    "zypper": ["zypper", "--non-interactive", "install"],
}
# What Qt's Linux wheels link to, with the Debian and Arch packages. RPM goes by the library.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libbrotlidec.so.1": ("libbrotli1", "brotli"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgssapi_krb5.so.2": ("libgssapi-krb5-2", "krb5"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}
WINDOW_LIBRARIES = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: Sequence[object], quiet: bool = False) -> bool:
    """Output goes to stderr, so that stdout holds only what the program itself prints."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        words = [str(word) for word in command]
        return subprocess.call(words, stdin=subprocess.DEVNULL, stdout=output, stderr=output) == 0
    except OSError:
        return False


def can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def package_manager(why: str) -> str:
    manager = next(filter(shutil.which, INSTALLERS), None)
    if manager is None:
        sys.exit(f"{why} Install what is missing with your package manager, and then try again.")
    return manager


def package_for(library: str, manager: str) -> str:
    debian, arch = {**QT_LIBRARIES, **WINDOW_LIBRARIES}[library]
    return {"apt-get": debian, "pacman": arch}.get(manager, f"{library}()(64bit)")


def install_system_packages(manager: str, packages: Iterable[str], why: str) -> None:
    """Install as root, or by a sudo that asks for no password; or else say how, and stop."""
    command = [*INSTALLERS[manager], *sorted(set(packages))]
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if succeeds([*prefix, "true"], quiet=True):
        say(f"{why} Installing: {' '.join(command)}")
        if manager == "apt-get":
            succeeds([*prefix, "apt-get", "update", "-qq"])
        if succeeds([*prefix, *command]):
            return
    shown = " ".join(f"'{word}'" if "(" in word else word for word in command)
    sys.exit(f"{why} Run this, and then try again:\n\n    sudo {shown}\n")


def ensure_system_libraries(window: bool) -> None:
    if sys.platform != "linux":
        return
    missing = [
        name
        for name in [*QT_LIBRARIES, *(WINDOW_LIBRARIES if window else ())]
        if not can_load(name)
    ]
    if not missing:
        return
    why = f"Qt needs system libraries that are missing: {', '.join(missing)}."
    manager = package_manager(why)
    install_system_packages(manager, (package_for(name, manager) for name in missing), why)


def create_environment(environment: Path) -> None:
    say(f"Creating a private environment in {environment}")
    create = [sys.executable, "-m", "venv", "--clear", environment]
    if not succeeds([sys.executable, "-c", "import ensurepip"], quiet=True) and shutil.which(
        "apt-get"
    ):
        package = "python{}.{}-venv".format(*sys.version_info)
        install_system_packages("apt-get", [package], "This Python lacks its venv module.")
    if not succeeds(create):
        sys.exit(f"Could not create {environment}. Is this folder writable?")


def ensure_environment(extras: Iterable[str], environment: Path = ENVIRONMENT) -> None:
    """Install only when something has changed, so that later starts are quick and offline."""
    python, stamp = environment / INTERPRETER, environment / "pbn-installed.json"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    try:
        installed = json.loads(stamp.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        installed = {}
    if installed.get("root") != str(ROOT) or not python.exists():
        installed = {}
        create_environment(environment)
    wanted = {
        "root": str(ROOT),
        "project": digest,
        "extras": sorted({*installed.get("extras", ()), *extras}),
    }
    if wanted == installed:
        return
    say("Installing PBN Desktop and its libraries. The first time, this takes a few minutes.")
    project = f"{ROOT}[{','.join(wanted['extras'])}]" if wanted["extras"] else ROOT
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds([*pip, "--editable", project]):
        sys.exit("The installation failed; the cause is above. This first step needs the internet.")
    stamp.write_text(json.dumps(wanted), encoding="utf-8")


def run_module(arguments: Sequence[str], in_checkout: bool = False) -> int:
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=ROOT if in_checkout else None)


def lint() -> int:
    checks = [["ruff", "check", "."], ["ruff", "format", "--check", "."]]
    failures = [run_module(check, in_checkout=True) for check in checks]
    # Side by side, and each with its own cache, which another system's run would make stale.
    mypy = [PYTHON, "-m", "mypy", "--cache-dir"]
    runs = {
        system: subprocess.Popen(
            [*mypy, f".mypy_cache/{system}", "--platform", system], cwd=ROOT, stdout=subprocess.PIPE
        )
        for system in ("linux", "win32", "darwin")
    }
    for system, run in runs.items():
        print(f"mypy for {system}: {run.communicate()[0].decode(errors='replace')}", end="")
        failures.append(run.returncode)
    sys.stdout.flush()
    failures.append(subprocess.call([str(PYTHON.with_name("lint-imports"))], cwd=ROOT))
    return int(any(failures))


def bundle(arguments: Sequence[str]) -> int:
    # The bundle takes its copies of the window's libraries from this machine.
    ensure_system_libraries(window=True)
    if sys.platform == "linux" and not shutil.which("objdump"):
        why = "PyInstaller needs objdump, from binutils."
        install_system_packages(package_manager(why), ["binutils"], why)
    ensure_environment(["bundle"], BUNDLE_ENVIRONMENT)
    script = ROOT / "packaging" / "bundle.py"
    return subprocess.call([BUNDLE_ENVIRONMENT / INTERPRETER, script, *arguments])


def main(arguments: Sequence[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python must get this far)
        sys.exit("PBN Desktop needs Python 3.11 or later.")
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command == "bundle":
        return bundle(rest)
    extras = {
        "run": [],
        "pbn": [],
        "test": ["test"],
        "lint": ["test", "lint"],
        "benchmark": ["peers"],
        "screenshots": [],
        "wheels": ["wheels"],
        "setup": rest,
    }
    if command not in extras:
        say(__doc__ or "")
        return 0 if command in ("-h", "--help") else 2
    if command not in ("pbn", "wheels") or {"render", "report", "selftest"} & {*rest}:
        ensure_system_libraries(window=command == "run" or "selftest" in rest)
    ensure_environment(extras[command])
    if command == "run":
        return run_module(["pbn_desktop.cli.desktop", *rest])
    if command == "pbn":
        return run_module(["pbn_desktop.cli", *rest])
    if command == "test":
        side_by_side = ["-q", "-n", "auto", "--maxprocesses", "4"] if set(rest) <= {"--all"} else []
        return run_module(["pytest", *side_by_side, *rest], in_checkout=True)
    if command == "benchmark":
        return run_module(["tests.benchmarks", *rest], in_checkout=True)
    if command in ("screenshots", "wheels"):
        return subprocess.call([PYTHON, ROOT / "packaging" / f"{command}.py", *rest])
    return lint() if command == "lint" else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
