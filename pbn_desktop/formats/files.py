"""Bytes on disk: reading with a clear message, and writing all or nothing."""

import contextlib
import errno
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..model import limits
from ..model.errors import FileError, TooLargeError
from ..model.progress import checkpoint
from .swapping import copy_access, swap

GZIP_MARK = b"\x1f\x8b"


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size, str(path))
            return b"".join(_chunks(stream, str(path)))
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from error


def unpacked(data: bytes) -> bytes:
    """The content of a gzip file. It is measured first, so that a refusal takes no memory."""
    try:
        for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), "Unpacked, the file"):
            checkpoint()
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read()
    except EOFError:
        raise FileError("The gzip file is cut short.") from None
    except (OSError, zlib.error):
        raise FileError("The gzip file is damaged.") from None


def _chunks(stream: io.BufferedIOBase, what: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(1 << 20):
        size += len(chunk)
        check_size(size, what)
        yield chunk


def check_size(size: int, what: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise TooLargeError(f"{what} is larger than the limit of {limits.MAX_FILE_BYTES:,} bytes.")


def write_atomically(path: Path, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Replace a file in one step, so that a failure at any moment leaves the old one whole."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".pbn-{os.urandom(6).hex()}.tmp"
    try:
        check_replaceable(target)
        with open(temporary, "xb") as stream:
            copy_access(target, temporary)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        swap(temporary, target)
    except OSError as error:
        kept = " The earlier file is unchanged." if os.path.isfile(target) else ""
        cause = str(error.strerror).rstrip(".")  # Windows ends its own with a full stop.
        raise FileError(f"Cannot save {path}: {cause}.{kept}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def check_replaceable(target: Path) -> None:
    """Renaming asks only the folder's permission, and would replace a device or a locked file."""
    if not target.exists():
        return
    if not target.is_file():
        raise OSError(errno.EINVAL, "It is not an ordinary file")
    if not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise OSError(errno.EACCES, "The file is read-only")
