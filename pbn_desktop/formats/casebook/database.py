"""The SQLite file of a case book: its schema, connections, permissions and failures."""

import errno
import os
import secrets
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...model.errors import FileError
from ..files import check_replaceable
from ..swapping import swap
from .records import DamagedBookError

APPLICATION_ID = int.from_bytes(b"PBNb")
SCHEMA_VERSION = 1
MAX_RECORD_BYTES = 4_000_000
_WAIT_SECONDS = 20
# A book's schema must equal this text, so that no trigger or view of a stranger's is ever run.
_SCHEMA = (
    "CREATE TABLE cases (serial INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, "
    "latest INTEGER NOT NULL, words TEXT NOT NULL)",
    "CREATE TABLE revisions (serial INTEGER PRIMARY KEY, case_id TEXT NOT NULL, "
    "number INTEGER NOT NULL, record TEXT NOT NULL, checksum INTEGER NOT NULL, "
    "UNIQUE (case_id, number))",
    "CREATE TABLE imports (sha256 TEXT NOT NULL)",
)
_SETTINGS = (
    "PRAGMA trusted_schema = OFF",
    "PRAGMA cell_size_check = ON",
    "PRAGMA secure_delete = ON",
    # Nothing about a patient may reach the system's folder of temporary files.
    "PRAGMA temp_store = MEMORY",
    # A commit is the journal's removal, which only EXTRA makes durable.
    "PRAGMA synchronous = EXTRA",
    "PRAGMA fullfsync = ON",
)


def connect(path: Path) -> sqlite3.Connection:
    """Never creates the file. Even a reader asks to write, so as to undo an interrupted save."""
    # An empty host, so that a Windows share's name is part of the path.
    address = Path(os.path.realpath(path)).as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    db = sqlite3.connect(f"file://{address}?mode=rw", _WAIT_SECONDS, isolation_level=None, uri=True)
    try:
        db.text_factory = bytes
        db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 2 * MAX_RECORD_BYTES)
        for setting in _SETTINGS:
            db.execute(setting)
    except BaseException:
        db.close()
        raise
    return db


@contextmanager
def transaction(path: Path, *, writes: bool = False) -> Iterator[sqlite3.Connection]:
    """Each has its own connection, so a book outlasts a lost share and suits any thread."""
    with explained(path, writes=writes):
        if not stat.S_ISREG(path.stat().st_mode):
            raise _not_a_book(path)
        with closing(connect(path)) as db:
            if writes:
                _check_schema(db, path)
                # Another program may have chosen WAL, which is unsafe on a shared folder.
                db.execute("PRAGMA journal_mode = DELETE")
            db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            _check_schema(db, path)
            yield db
            db.commit()


def _check_schema(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _not_a_book(path)
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > SCHEMA_VERSION:
        raise FileError(
            f"{path} is a case book of version {version}, from a newer PBN Desktop; this one "
            f"reads version {SCHEMA_VERSION}. Update the program. The book was not changed."
        )
    found = {sql for (sql,) in db.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL")}
    if version != SCHEMA_VERSION or found != {sql.encode() for sql in _SCHEMA}:
        raise damaged(path, "its tables are not those of a case book")


def write_schema(db: sqlite3.Connection) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
    for statement in _SCHEMA:
        db.execute(statement)


def _not_a_book(path: Path) -> FileError:
    return FileError(f"{path} is not a case book, or its start is damaged. It was not changed.")


def damaged(path: Path, how: str = "part of it cannot be read") -> DamagedBookError:
    return DamagedBookError(
        f"The case book {path} is damaged: {how}. It was not changed. "
        "Keep the file, and go on with the latest backup or a new book."
    )


@contextmanager
def explained(path: Path, *, writes: bool) -> Iterator[None]:
    """SQLite's and the system's failures as messages, which never quote a case."""
    failed = f"Cannot {'write to' if writes else 'read'} the case book {path}"
    kept = " What was saved before is unchanged." if writes else ""
    try:
        yield
    except OSError as error:
        raise FileError(f"{failed}: {error.strerror}.{kept}") from error
    except UnicodeDecodeError:
        # SQLite's complaint quoted a damaged schema.
        raise damaged(path) from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
        if code == sqlite3.SQLITE_NOTADB:
            raise _not_a_book(path) from None
        if (cause := _cause(path, code, writes)) is None:
            raise damaged(path) from None
        raise FileError(f"{failed}: {cause}.{kept}") from error


def _cause(path: Path, code: int, writes: bool) -> str | None:
    """None if the fault is in the book's content."""
    match code & 0xFF:
        case sqlite3.SQLITE_FULL:
            return "the disk is full. Make room, and try again"
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED | sqlite3.SQLITE_PROTOCOL:
            return "another window or program is keeping it busy. Try again in a moment"
        case sqlite3.SQLITE_IOERR if code == sqlite3.SQLITE_IOERR_WRITE:
            return "the disk is full or failing, or a limit on your files' size was reached"
        case sqlite3.SQLITE_IOERR | sqlite3.SQLITE_NOLFS:
            return "the disk or the shared folder failed. Check the connection, and try again"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            if not os.access(path, os.R_OK):
                return "you have no permission to read it"
            if not writes:
                return "a save was interrupted, and someone who may write to it must open it first"
            if not os.access(path, os.W_OK):
                return "the file is read-only"
            return "its folder is read-only, and a save needs a journal file there"
    return None


def private_mode(folder: Path) -> int:
    """For the owner, and for the group too if the folder is set up for one to share."""
    shared = stat.S_ISGID | stat.S_IWGRP
    return 0o660 if folder.stat().st_mode & shared == shared else 0o600


@contextmanager
def new_file(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """An empty private file, which takes the name `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".pbn-{secrets.token_hex(6)}.tmp")
    with explained(path, writes=True):
        # SQLite would play an old book's journal back into the new one.
        if (journal := Path(f"{target}-journal")).exists():
            raise OSError(errno.EEXIST, f"{journal.name} is in the way. Choose another name")
        if replace:
            check_replaceable(target)
        elif target.exists():
            raise FileExistsError(errno.EEXIST, "There is already a file of that name")
        try:
            temporary.touch(0o600, exist_ok=False)
        except PermissionError:
            raise OSError(errno.EACCES, "Its folder is read-only") from None
        try:
            with suppress(OSError):
                temporary.chmod(private_mode(target.parent))
            yield temporary
            _publish(temporary, target, replace)
        finally:
            for leftover in (temporary, Path(f"{temporary}-journal")):
                with suppress(OSError):
                    leftover.unlink()


def _publish(temporary: Path, target: Path, replace: bool) -> None:
    if replace:
        swap(temporary, target)
    else:
        try:
            os.link(temporary, target)
        except OSError:
            # Some shares have no links. Claiming the name first still overwrites nothing.
            target.touch(0o600, exist_ok=False)
            swap(temporary, target)
    # Windows cannot open a folder, and has no need to.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
