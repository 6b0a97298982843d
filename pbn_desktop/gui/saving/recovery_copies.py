"""Recovery copies on disk. Each is locked for as long as a running program looks after it."""

import contextlib
import json
import os
import threading
from dataclasses import asdict, dataclass
from pathlib import Path

import msgspec
from PySide6.QtCore import QLockFile, QStandardPaths

from ...formats.files import write_atomically
from ...formats.registry import export
from ...model.errors import FileError
from ...model.network import Network
from ...model.progress import checkpoint


def data_folder() -> Path:
    # Qt heeds this only on Linux. Tests and `pbn selftest` need a folder of their own everywhere.
    base = os.environ.get("XDG_DATA_HOME", "")
    if not os.path.isabs(base):
        base = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(base) / "pbn-desktop"


def recovery_folder() -> Path:
    return data_folder() / "recovery"


@dataclass(frozen=True)
class Origin:
    """Where a document came from."""

    name: str = "Untitled"
    # The file, if there is one, and a digest of what it held when last read or written.
    file: str = ""
    digest: str = ""
    # Whether Save must leave that file alone.
    is_imported: bool = False

    @property
    def own_path(self) -> Path | None:
        return Path(self.file) if self.file and not self.is_imported else None


class RecoveryCopy:
    """An ordinary `.pbn` file, with its origin and its lock beside it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or recovery_folder() / f"{os.urandom(8).hex()}.pbn"
        self._about = self.path.with_suffix(".json")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        # Process ids are reused and computers renamed, so every lock is tried as stale. Qt still
        # cannot remove one whose owner lives, because the system holds it for that owner.
        self._lock.setStaleLockTime(1)
        self._writing = threading.Lock()

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        """Leave it to be offered again."""
        self._lock.unlock()

    def write(self, network: Network, origin: Origin) -> None:
        """From any thread. A cancelled job writes nothing, so it cannot undo what came after it."""
        data = export(network, self.path).data
        with self._writing:
            checkpoint()
            folder = self.path.parent
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise FileError(f"Cannot make the folder {folder}: {error.strerror}.") from error
            if not self.claim():
                raise FileError(f"Cannot write in the folder {folder}.")
            write_atomically(self._about, json.dumps(asdict(origin)).encode())
            write_atomically(self.path, data)

    def remove(self) -> None:
        with self._writing:
            for path in (self.path, self._about):
                with contextlib.suppress(OSError):
                    path.unlink()
            self.release()

    def origin(self) -> Origin:
        """The network is worth recovering even if this is lost."""
        try:
            # By `json`, which keeps the bytes of a path that is not valid Unicode.
            return msgspec.convert(json.loads(self._about.read_bytes()), Origin)
        except (OSError, ValueError, msgspec.ValidationError):
            return Origin()

    def written_at(self) -> float:
        try:
            return self.path.stat().st_mtime
        except OSError:
            return 0.0


def claim_abandoned() -> list[RecoveryCopy]:
    """The copies that no running program looks after, newest first. Release or remove each."""
    claimed = []
    for copy in map(RecoveryCopy, recovery_folder().glob("*.pbn")):
        # Its owner may have removed it and let go since the folder was listed.
        if copy.claim() and copy.path.exists():
            claimed.append(copy)
        else:
            copy.release()
    return sorted(claimed, key=RecoveryCopy.written_at, reverse=True)
