"""Build the folder and archive that need no Python. `bootstrap.py bundle` runs this."""

import argparse
import hashlib
import platform
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from bundle_contents import ROOT
from bundle_qt_notices import NOTICES, require_notices, write_notices, write_offer
from PySide6.QtCore import QSize, qVersion
from PySide6.QtGui import QImageReader

from pbn_desktop import __version__

HERE, WORK, DIST = ROOT / "packaging", ROOT / "build" / "bundle", ROOT / "dist"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
ICON = ROOT / "resources" / "icon.svg"
_STARTS = {
    "linux": "Run pbn-desktop. To add it to your applications menu, run install.sh.",
    "windows": "Run pbn-desktop.exe.",
    "macos": "Open PBN Desktop.app. The pbn command is inside it, in Contents/MacOS.",
}
_README = """PBN Desktop {version}

{start}
It needs no Python and no network. Press F1 in the window for the manual.

pbn         the command line; try pbn --help
examples    networks to start from
manual      the manual, as text
licences    the terms of the libraries and fonts that are included
SHA256SUMS  a checksum of every file
"""


def freeze() -> Path:
    """The folder that PyInstaller makes."""
    WORK.mkdir(parents=True, exist_ok=True)
    if suffix := {"windows": "ico", "macos": "icns"}.get(SYSTEM):
        reader = QImageReader(str(ICON))
        reader.setScaledSize(QSize(256, 256))
        if not reader.read().save(str(WORK / f"icon.{suffix}")):
            sys.exit(f"Could not draw {ICON} as an .{suffix} file.")
    places = ["--workpath", WORK, "--distpath", WORK / "frozen"]
    options = ["--noconfirm", "--clean", "--log-level", "WARN", *places]
    if subprocess.call([sys.executable, "-m", "PyInstaller", *options, HERE / "bundle.spec"]):
        sys.exit("PyInstaller failed; the cause is above.")
    return WORK / "frozen" / ("PBN Desktop.app" if SYSTEM == "macos" else "pbn-desktop")


def assemble(frozen: Path, folder: Path, notices: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    target = folder / frozen.name if SYSTEM == "macos" else folder
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(frozen, target)
    shutil.copytree(ROOT / "resources" / "examples", folder / "examples")
    shutil.copytree(ROOT / "docs", folder / "manual")
    shutil.copytree(WORK / "licences", folder / "licences")
    shutil.copytree(notices, folder / "licences", dirs_exist_ok=True)
    shutil.copy(ICON, folder / "pbn-desktop.svg")
    for licence in ROOT.glob("LICEN[CS]E*"):
        shutil.copy(licence, folder)
    if SYSTEM == "linux":
        shutil.copytree(HERE / "linux", folder / "desktop")
        (folder / "desktop" / "install.sh").rename(folder / "install.sh")
    readme = _README.format(version=__version__, start=_STARTS[SYSTEM])
    (folder / "README.txt").write_text(readme, encoding="utf-8")
    files = [path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink()]
    write_checksums(folder / "SHA256SUMS", files)


def write_checksums(listing: Path, files: list[Path]) -> None:
    """In the form that `sha256sum -c` reads."""
    with open(listing, "w", encoding="utf-8", newline="\n") as lines:
        for path in files:
            with open(path, "rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
            lines.write(f"{digest}  {path.relative_to(listing.parent).as_posix()}\n")


def pack(folder: Path) -> Path:
    if SYSTEM == "windows":
        return Path(shutil.make_archive(str(folder), "zip", folder.parent, folder.name))
    archive = folder.with_name(f"{folder.name}.tar.gz")
    with tarfile.open(archive, "w:gz", compresslevel=6) as tar:
        tar.add(folder, folder.name, filter=_for_anyone)
    return archive


def _for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
    """Without the builder's name and umask."""
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    member.mode = 0o755 if member.mode & 0o100 else 0o644
    return member


def main() -> None:
    parser = argparse.ArgumentParser(prog="bootstrap.py bundle")
    parser.add_argument(
        "--distributor", default="", metavar="CONTACT", help="who offers Qt's source, and where"
    )
    parser.add_argument(
        "--qt-source", type=Path, metavar="FOLDER", help="this Qt's source, to take notices from"
    )
    options = parser.parse_args()
    notices = ROOT / "build" / "qt-notices"
    shutil.rmtree(notices, ignore_errors=True)
    notices.mkdir(parents=True)
    write_offer(notices, qVersion(), options.distributor)
    if options.qt_source:
        write_notices(notices, options.qt_source)
    else:
        shutil.copy(HERE / "licences" / NOTICES, notices)
    require_notices(notices, qVersion())
    folder = DIST / f"pbn-desktop-{__version__}-{SYSTEM}-{platform.machine().lower()}"
    print("Building the bundle. This takes a few minutes.", file=sys.stderr, flush=True)
    assemble(freeze(), folder, notices)
    archive = pack(folder)
    write_checksums(archive.with_name(f"{archive.name}.sha256"), [archive])
    if not options.distributor.strip():
        print("With no --distributor, this bundle is for your own use only.", file=sys.stderr)
    print(archive)


if __name__ == "__main__":
    main()
