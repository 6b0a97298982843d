"""Opening and saving one window's document."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QMessageBox, QWidget

from ...formats.files import write_atomically
from ...formats.registry import NATIVE, READABLE, MisreadError, Opened, export, open_file
from ...formats.text import without_flags
from ...model.errors import PbnError
from ...model.network import Network
from ...resources import example_path
from ..canvas.annotations.placing import with_drawing
from ..canvas.routing.router import MOST_CARDS
from ..dialogs import ask_open_path, ask_save_path, choose, confirm, show_notes
from ..document import Document, Notice
from ..preferences import Preferences
from ..progress_dialog import run_with_progress
from ..widgets import errors_shown, finish_typing, message_box, run_dialog, show_error
from ..worker import hold_workers
from .autosave import Autosave
from .encoding_choice import ask_encoding
from .recovery_copies import Origin, RecoveryCopy

Result = TypeVar("Result")

_OURS = {"PBN network": NATIVE.extensions}
_ANY = {
    "All networks": [*(extension for entry in READABLE for extension in entry.extensions), ".gz"],
    **{entry.title: entry.extensions for entry in READABLE},
}
_SAVE_AS, _REOPEN = "Save As…", "Change Encoding…"
_LONGEST_NOTICE = 200


class Files:
    def __init__(
        self,
        window: QWidget,
        document: Document,
        preferences: Preferences,
        prepare: Callable[[Network, str], bool],
    ) -> None:
        """`prepare` readies the canvas for a network, under a text. It is False if cancelled."""
        self._prepare = prepare
        self._window, self._document, self._preferences = window, document, preferences
        self.autosave = Autosave(document, lambda: replace(self._origin, name=document.name))
        self._start_afresh()
        document.replaced.connect(self._start_afresh)

    def _start_afresh(self) -> None:
        self._origin = Origin(file=str(self._document.path or ""))
        # What was dropped or repaired when the file was read.
        self.notes: tuple[str, ...] = ()
        # The file that was read, if its encoding is in doubt.
        self._doubtful: Path | None = None

    @property
    def stem(self) -> str:
        """The document's name, to suggest for a file."""
        name = self._document.name
        return Path(name.removesuffix(".gz")).stem if self._origin.file else name

    def attempt(self, text: str, work: Callable[[], Result]) -> Result | None:
        """Off the window's thread. None if it is cancelled, or fails and the user is told why."""
        with errors_shown(self._window):
            return run_with_progress(self._window, text, work)
        return None

    def new(self) -> None:
        if self.may_discard():
            self._document.reset(Network(), "Untitled")

    def choose_and_open(self) -> None:
        if path := ask_open_path(self._window, self._preferences, "Open", _ANY):
            self.open(path)

    def open(self, path: Path, encoding: str | None = None) -> None:
        """A file that cannot be read leaves the document as it was."""
        before, opened = _last_change(path), self.read(path, encoding)
        if opened is None or not self.may_discard():
            return
        # It may have changed meanwhile, not least by being saved on the way out.
        if _last_change(path) != before:
            opened = self.read(path)
        if opened is not None:
            self.show(opened, path)

    def read(self, path: Path, encoding: str | None = None) -> Opened | None:
        """None if it is cancelled, or fails and the user is told why."""
        try:
            return run_with_progress(
                self._window, f"Opening {path.name}…", lambda: _laid_out(open_file(path, encoding))
            )
        except MisreadError as error:
            is_wanted = confirm(self._window, without_flags(str(error)), _REOPEN)
            other = ask_encoding(self._window) if is_wanted else None
            return self.read(path, other) if other else None
        except PbnError as error:
            show_error(self._window, str(error))
            return None

    def show(self, opened: Opened, path: Path) -> None:
        document, encoding = self._document, opened.named_encoding
        text = f"Opening {path.name}…"
        ready = self.attempt(text, lambda: (_laid_out(opened), _digest(path)))
        if ready is None or not self._prepare(ready[0].network, text):
            return
        opened, digest = ready
        origin = Origin(path.name, str(path.absolute()), digest, not opened.is_native)
        notes = [without_flags(notice) for notice in opened.notices]
        if encoding:
            notes.append(f"The file was read as {encoding} text.")

        def collect(notice: Notice) -> None:
            notes.append(notice.text)

        self._preferences.remember_file(path)
        document.noticed.connect(collect)
        # A large network is slow enough to put up without its calculation running alongside.
        if len(opened.network) > MOST_CARDS:
            hold_workers()
        document.reset(opened.network, origin.name, origin.own_path)
        document.noticed.disconnect(collect)
        self._origin, self.notes = origin, tuple(notes)
        if encoding or opened.is_encoding_guessed:
            self._doubtful = Path(origin.file)
        if notes:
            self._announce_notes()

    def _announce_notes(self) -> None:
        text, offers = self.notes[0], list[tuple[str, Callable[[], object]]]()
        if len(self.notes) > 1 or len(text) > _LONGEST_NOTICE:
            count = f"{len(self.notes):,} notes" if len(self.notes) > 1 else "a note"
            text = f"{self._document.name} opened with {count} on what was dropped or repaired."
            offers.append(("Show Notes", self.show_notes))
        if self._doubtful:
            offers.append((_REOPEN, self._reopen))
        self._document.notify(text, *offers, lasting=True)

    def show_notes(self) -> None:
        heading = "Dropped or repaired when the file was opened:"
        reopen = _REOPEN if self._doubtful else ""
        if show_notes(self._window, "Notes on opening", heading, self.notes, reopen, "Close"):
            self._reopen()

    def _reopen(self) -> None:
        if self._doubtful is None:
            self._document.notify("The file has been saved since, and is now Unicode.")
        elif encoding := ask_encoding(self._window):
            self.open(self._doubtful, encoding)

    def open_example(self, name: str) -> None:
        """With no path, so that Save cannot change what ships with the program."""
        if self.may_discard():
            network = with_drawing(open_file(example_path(name)).network)
            if self._prepare(network, f"Opening {network.title}…"):
                self._document.reset(network, network.title)

    def has_room_for(self, origin: Origin) -> bool:
        """Whether showing that document here would displace nothing of the user's."""
        return not self._document.is_modified and self._origin.file in ("", origin.file)

    def show_recovered(self, network: Network, copy: RecoveryCopy) -> None:
        origin = copy.origin()
        self._document.reset(network, origin.name, origin.own_path, modified=True)
        self._origin = origin
        self.autosave.adopt(copy)
        self._document.notify("Your changes are recovered. Save to keep them.")

    def save(self) -> bool:
        path = self._document.path
        if path is None:
            return self.save_as()
        if self._origin.digest and _digest(path) not in ("", self._origin.digest):
            choice = choose(
                self._window,
                f"{path.name} has changed on disk since you opened or saved it.",
                [_SAVE_AS, "Overwrite"],
                "Overwriting loses those changes. Save under another name to keep both.",
            )
            if choice is None:
                return False
            if choice == 0:
                return self.save_as()
        return self._write(path)

    def save_as(self) -> bool:
        path = ask_save_path(self._window, self._preferences, "Save as", _OURS, self.stem)
        if path is not None and self._origin.is_imported and _is_same(path, self._origin.file):
            return self._offer_elsewhere(f"{path.name} was imported, so Save leaves it as it is.")
        return path is not None and self._write(path)

    def may_discard(self) -> bool:
        """Offer to save unsaved changes. False if the user would rather stay."""
        finish_typing(self._window)
        if not self._document.is_modified:
            return True
        choice = QMessageBox.StandardButton
        box = message_box(self._window, f"Save the changes to {self._document.name}?")
        box.setStandardButtons(choice.Save | choice.Discard | choice.Cancel)
        box.setDefaultButton(choice.Save)
        answer = run_dialog(box)
        return self.save() if answer == choice.Save else answer == choice.Discard

    def _write(self, path: Path) -> bool:
        finish_typing(self._window)
        network = self._document.to_save()
        try:
            exported = run_with_progress(
                self._window, f"Saving {path.name}…", lambda: export(network, path)
            )
            if exported is None:
                return False
            write_atomically(path, exported.data)
        except PbnError as error:
            return self._offer_elsewhere(str(error))
        self._origin = Origin(path.name, str(path), hashlib.sha256(exported.data).hexdigest())
        if self._doubtful and _is_same(self._doubtful, str(path)):
            self._doubtful = None
        self._document.mark_saved(path)
        self._preferences.remember_file(path)
        return True

    def _offer_elsewhere(self, reason: str) -> bool:
        advice = "Your work is still open, and is not saved. Try another name or folder."
        return confirm(self._window, reason, _SAVE_AS, advice) and self.save_as()


def _laid_out(opened: Opened) -> Opened:
    return replace(opened, network=with_drawing(opened.network))


def _digest(path: Path) -> str:
    """Of the content, because syncing and backing up change only the times. Empty if unreadable."""
    try:
        if not path.is_file():
            return ""
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def _last_change(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _is_same(path: Path, other: str) -> bool:
    try:
        return bool(other) and path.samefile(other)
    except OSError:
        return False
