"""The `pbn-desktop` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from ..brackets.language.parser import parse_query
from ..formats.registry import open_file
from ..gui.import_hook import stop_reading_sources
from ..model.errors import PbnError
from ..resources import example_path
from .common import has_display, typed_text

_FIRST_EXAMPLE, _CLINIC_EXAMPLE = "student", "healthcare"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="pbn-desktop", description="Open the network editor.")
    parser.add_argument("--version", action="version", version=f"PBN Desktop {__version__}")
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help="by default, an example")
    parser.add_argument("--query", metavar="TEXT", type=typed_text, help="ask this at the start")
    parser.add_argument("--clinic", action="store_true", help="open FILE as a locked form")
    parser.add_argument("--cases", metavar="BOOK", type=Path, help="with --clinic: the case book")
    options = parser.parse_args(arguments)
    if options.cases and not options.clinic:
        parser.error("--cases needs --clinic")
    if options.clinic and options.query is not None:
        print("pbn-desktop: warning: the clinic view ignores --query.", file=sys.stderr)
    example = _CLINIC_EXAMPLE if options.clinic else _FIRST_EXAMPLE
    try:
        path = options.file or example_path(example)
        if options.clinic:
            return _run_clinic(path, options.cases)
        opened = open_file(path)
        query = None if options.query is None else parse_query(opened.network, options.query)
        _require_display()
    except PbnError as error:
        print(f"pbn-desktop: error: {error}", file=sys.stderr)
        if _has_no_terminal():
            _show_in_a_box(str(error))
        return 2

    # The workspace takes collecting over; until then it would only slow the imports.
    gc.disable()
    stop_reading_sources()
    from ..gui.application import Workspace, start_qt, user_settings
    from ..gui.teaching import tour

    application = start_qt()
    workspace = Workspace(user_settings())
    window = workspace.new_window()
    if options.file is None:
        window.files.open_example(_FIRST_EXAMPLE)
    else:
        window.files.show(opened, options.file)
    if query is not None:
        window.document.set_query("Ask", query)
        window.document.history.clear()
    tour.offer_on_first_start(window)
    return application.exec()


def _run_clinic(path: Path, book: Path | None) -> int:
    from ..analysis.clinic.model_file import ModelFile

    model = ModelFile.read(path)
    if model.form is None:
        raise PbnError(model.notices[0])
    # A new book in the place of one on a lost share would part the clinic's cases unnoticed.
    if book is not None and not book.exists():
        raise PbnError(f"There is no case book at {book}. Start without --cases to make one.")
    _require_display()
    for notice in model.notices:
        print(f"pbn-desktop: warning: {notice}", file=sys.stderr)

    stop_reading_sources()
    from ..gui.application import Workspace, start_qt, user_settings
    from ..gui.clinic.launch import open_clinic

    application = start_qt()
    # With no editor window, a workspace saves and recovers nothing.
    workspace = Workspace(user_settings())
    window = open_clinic(model.form, workspace.preferences, model)
    window.closing.connect(application.quit)
    if book is not None:
        window.use_book(book)
    return application.exec()


def _has_no_terminal() -> bool:
    """Whether the program was started by a click, so that nobody would read stderr."""
    if sys.stderr is None or (sys.platform == "darwin" and os.getppid() == 1):
        return True
    launchers = ("DESKTOP_STARTUP_ID", "XDG_ACTIVATION_TOKEN")
    by_gio = os.environ.get("GIO_LAUNCHED_DESKTOP_FILE_PID") == str(os.getpid())
    return (by_gio or any(map(os.environ.get, launchers))) and not sys.stderr.isatty()


def _show_in_a_box(message: str) -> None:
    from ..gui.application import start_qt
    from ..gui.widgets import show_error

    start_qt()
    show_error(None, message)


def _require_display() -> None:
    """Without one, Qt would abort with advice to reinstall the program."""
    if not has_display():
        raise PbnError("There is no display to open a window on. The pbn command needs none.")


if __name__ == "__main__":
    sys.exit(main())
