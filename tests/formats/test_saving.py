import ctypes
import errno
import os
import struct
import subprocess
import sys
from types import SimpleNamespace

import pytest

import pbn_desktop as pbn
from pbn_desktop.formats import files, swapping
from pbn_desktop.formats.casebook.book import CaseBook
from pbn_desktop.model import limits
from tests.support.networks import example

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "work.pbn").write_bytes(b"earlier work")
    return tmp_path / "work.pbn"


def assert_save_fails(path, cause):
    with pytest.raises(pbn.PbnError, match=f"{cause}.*earlier file is unchanged"):
        pbn.save(example("student"), path)
    assert path.read_bytes() == b"earlier work"
    assert list(path.parent.iterdir()) == [path]


def failing(code):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("step", ["fsync", "swap"])
def test_a_full_disk(path, monkeypatch, step):
    monkeypatch.setattr(os if step == "fsync" else files, step, failing(errno.ENOSPC))
    assert_save_fails(path, "No space")


@posix_only
def test_a_write_that_the_system_cuts_off(path):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, before[1]))
    try:
        assert_save_fails(path, "too large")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix_only
def test_a_read_only_folder(path, monkeypatch):
    path.parent.chmod(0o555)
    if os.access(path.parent, os.W_OK):
        # Permissions do not bind root.
        monkeypatch.setattr(files, "open", failing(errno.EACCES), raising=False)
    try:
        with pytest.raises(pbn.PbnError, match=r"Permission denied.*earlier file is unchanged"):
            pbn.save(pbn.Network(), path)
    finally:
        path.parent.chmod(0o755)
    assert path.read_bytes() == b"earlier work"


def test_a_read_only_file(path):
    path.chmod(0o444)
    assert_save_fails(path, "read-only")


@posix_only
def test_a_kill_midway(path):
    script = (
        "import os, sys, pbn_desktop as pbn\n"
        "os.fsync = lambda descriptor: os.kill(os.getpid(), 9)\n"
        "pbn.save(pbn.Network(), sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == -9
    assert path.read_bytes() == b"earlier work"


def test_a_file_too_large_to_open_again_is_not_written(path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(pbn.TooLargeError):
        pbn.save(pbn.Network(), path)
    assert path.read_bytes() == b"earlier work"


@posix_only
def test_links_and_permissions_survive(path):
    link = path.with_name("link.pbn")
    link.symlink_to(path)
    path.chmod(0o600)
    pbn.save(example("student"), link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600
    assert pbn.load(path) == example("student")


def test_a_folder_is_not_replaced(tmp_path):
    (tmp_path / "a.pbn").mkdir()
    with pytest.raises(pbn.PbnError, match="not an ordinary file"):
        pbn.save(pbn.Network(), tmp_path / "a.pbn")


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="needs root on Linux")
def test_the_owner_the_group_and_the_attributes_survive(path):
    # The owner, user 77, the group, the mask and the rest, as the kernel lays an access list out.
    rules = [(1, 6, -1), (2, 4, 77), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *rule) for rule in rules)
    attributes = {"user.ward": b"7", "system.posix_acl_access": access}
    os.chown(path, 1234, 5678)
    try:
        for name, value in attributes.items():
            os.setxattr(path, name, value)
    except OSError:
        pytest.skip("this file system has no extended attributes")
    pbn.save(example("student"), path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678)
    assert {name: os.getxattr(path, name) for name in attributes} == attributes


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="needs root on Linux")
def test_a_group_that_cannot_be_kept_passes_its_rights_to_no_other(path, monkeypatch):
    os.chown(path, -1, 5678)
    path.chmod(0o664)
    monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    pbn.save(example("student"), path)
    assert path.stat().st_mode & 0o777 == 0o644


@pytest.fixture
def windows(monkeypatch):
    """ReplaceFile as it is documented. It fails with each of `codes` in turn, and then works."""
    system = SimpleNamespace(codes=[], last=0, pauses=[])

    def replace_file(old, new, backup, *_):
        system.last = system.codes.pop(0) if system.codes else 0
        if system.last in (0, 1177):
            os.rename(old, backup)
        if not system.last:
            os.rename(new, old)
        return not system.last

    def error(code):
        made = OSError(errno.EACCES, f"Windows error {code}.")
        made.winerror = code
        return made

    kernel = SimpleNamespace(ReplaceFileW=replace_file)
    monkeypatch.setattr(ctypes, "WinDLL", lambda *_, **__: kernel, raising=False)
    monkeypatch.setattr(ctypes, "get_last_error", lambda: system.last, raising=False)
    monkeypatch.setattr(ctypes, "WinError", error, raising=False)
    monkeypatch.setattr(swapping, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(swapping, "time", SimpleNamespace(sleep=system.pauses.append))
    return system


@pytest.mark.parametrize(("codes", "pauses"), [([], 0), ([32, 5, 1175], 3), ([1177], 1), ([50], 0)])
def test_windows_waits_for_a_file_that_is_held(path, windows, codes, pauses):
    windows.codes += codes
    pbn.save(example("student"), path)
    assert pbn.load(path) == example("student")
    assert (list(path.parent.iterdir()), len(windows.pauses)) == ([path], pauses)


def test_windows_waits_for_an_earlier_backup_of_a_case_book(tmp_path, windows):
    book = CaseBook.create(tmp_path / "book")
    (backup := tmp_path / "backup").write_bytes(b"earlier")
    windows.codes += [32, 32]
    book.backup(backup, replace=True)
    assert (CaseBook(backup).count(), len(windows.pauses)) == (0, 2)


@pytest.mark.parametrize("code", [32, 1177, 112])
def test_windows_gives_up_soon_and_keeps_the_earlier_file(path, windows, code):
    windows.codes += [code] * 50
    assert_save_fails(path, rf"Windows error {code}\. ")
    assert sum(windows.pauses) < 2


@posix_only
def test_macos_is_asked_to_copy_the_access_list_and_attributes(path, monkeypatch):
    calls = []
    library = SimpleNamespace(copyfile=lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(swapping, "ctypes", SimpleNamespace(CDLL=lambda _: library))
    monkeypatch.setattr(swapping, "sys", SimpleNamespace(platform="darwin"))
    pbn.save(example("student"), path)
    assert [(old, flags) for old, _, _, flags in calls] == [(bytes(path.resolve()), 0b101)]
