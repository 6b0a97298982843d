"""`pbn selftest`."""

import argparse
import math
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .. import __version__
from ..model.errors import PbnError
from ..resources import example_path, manual_folder, resource
from .common import Commands, has_display

# From the reference answers that the tests use.
_ANSWERS = (
    ("student", "P(D=easy | L=strong)", 0.7364313925),
    ("linear-gaussian", "Var[A | E=7]", 3.760803551),
    ("mixed", "P(D=high)", 0.3327166132),
)
# Imported only when they are needed, so that a broken one would show in the middle of work.
_LATE_LIBRARIES = (
    "scipy.special",
    "scipy.optimize",
    "scipy.stats",
    "networkx",
    "defusedxml",
    "python_calamine",
    "sqlite3",
)


def register(commands: Commands) -> None:
    summary = "check this installation: known answers, saving, the window and a PDF"
    parser = commands.add_parser("selftest", help=summary, description=f"C{summary[1:]}.")
    parser.add_argument("--no-display", action="store_true", help="paint the window off screen")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    print(f"PBN Desktop {__version__}, Python {platform.python_version()}, {platform.platform()}")
    with tempfile.TemporaryDirectory(prefix="pbn-selftest-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        checks: dict[str, Callable[[], str]] = {
            "Files and libraries": _parts,
            "Known answers": _answers,
            "Save and reopen": lambda: _save(folder),
            # Last, because Qt ends the process if it cannot reach the display.
            "Window": lambda: _window(folder, options.no_display),
            "PDF": lambda: _pdf(folder),
        }
        failed = [title for title, check in checks.items() if not _passes(title, check)]
    if failed:
        raise PbnError(f"The self-test failed: {', '.join(failed)}.")
    print(f"All {len(checks)} checks passed.")


def _passes(title: str, check: Callable[[], str]) -> bool:
    print(f"{title:<21}", end="", flush=True)
    # Qt hands the errors of painting and of timers to this hook, and carries on.
    errors: list[BaseException] = []
    hook, sys.excepthook = sys.excepthook, lambda _, error, __: errors.append(error)
    try:
        seen = check()
    except Exception as error:  # A broken installation can raise anything.
        errors.append(error)
    finally:
        sys.excepthook = hook
    if errors:
        kind = "" if isinstance(errors[0], PbnError) else f"{type(errors[0]).__name__}: "
        seen = f"{kind}{errors[0]}"
    print(f"{'FAILED' if errors else 'ok':<8}{seen}", flush=True)
    return not errors


def _parts() -> str:
    for path in (manual_folder() / "install.md", resource("icons", "undo.svg")):
        if not path.is_file():
            raise PbnError(f"{path} is missing.")
    for name in _LATE_LIBRARIES:
        import_module(name)
    if find_spec("fast_sugiyama") is None:
        return "all but fast-sugiyama, which is optional: layouts will be plainer"
    import_module("fast_sugiyama")
    return "the manual, the icons and the libraries that load late"


def _answers() -> str:
    from .. import Engine, load

    for name, query, known in _ANSWERS:
        value = Engine(load(example_path(name))).query(query).value
        if not (isinstance(value, float) and math.isclose(value, known, rel_tol=1e-8)):
            raise PbnError(f"In {name}, {query} is {known}, but came out as {value}.")
    return "discrete, Gaussian and mixed"


def _save(folder: Path) -> str:
    from .. import load, save

    path = folder / "réseau 网络.pbn"
    for name, _, _ in _ANSWERS:
        save(network := load(example_path(name)), path)
        if load(path) != network:
            raise PbnError(f"The example {name} was not the same when it was reopened.")
    return "a new file, and over an old one"


def _window(folder: Path, off_screen: bool) -> str:
    from ..gui.selftest import check_window

    # The user's own recovery copies must be neither offered nor touched.
    os.environ["XDG_DATA_HOME"] = str(folder)
    name, query, known = _ANSWERS[0]
    off_screen = off_screen or not has_display()
    return check_window(folder, name, query, known, off_screen)


def _pdf(folder: Path) -> str:
    from ..gui.selftest import check_pdf

    name, query, _ = _ANSWERS[0]
    return check_pdf(folder, name, query)
