"""What passing Qt on asks for: an offer of its source, and the notices of what it contains."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

NOTICES = "Qt-notices.txt"
_TITLE = "Other people's work inside Qt {version}"
# Those that the bundle holds. Qt files the Wayland client's protocols under its compositor.
_MODULES = {
    *("qtcore", "qtgui", "qtwidgets", "qtdbus", "qtopengl", "qtprintsupport", "qtsvg"),
    *("qtwaylandcompositor", "qtforpython"),
}
_OFFER = """Written offer of source code
============================

This program includes Qt {version}, PySide6 and Shiboken6 under the GNU Lesser General Public
License, version 3, and may include libquadmath under version 2.1 of that licence.

For at least three years from the day that you received this copy, and for as long as we support it,
we will give anyone who has it the complete corresponding source code of those libraries, with the
scripts that build them. We will send it on a medium customarily used for software, for no more than
what that costs us, or let you download it at no charge.

Write to the distributor of this copy:

{contact}
"""
_NO_OFFER = """This copy was built for its builder's own use, and names no distributor.
It therefore has no written offer of the source of Qt {version}. Do not pass it on.
To make a copy that may be passed on, build it with --distributor.
"""


def write_offer(folder: Path, version: str, contact: str) -> None:
    text = (_OFFER if contact.strip() else _NO_OFFER).format(version=version, contact=contact)
    (folder / "SOURCE-OFFER.txt").write_text(text, encoding="utf-8")


def require_notices(folder: Path, version: str) -> None:
    title = (folder / NOTICES).read_text(encoding="utf-8").partition("\n")[0]
    if title != _TITLE.format(version=version):
        sys.exit(f"Qt is {version}, but the notices are “{title}”. Give its source by --qt-source.")


def write_notices(folder: Path, source: Path) -> None:
    """`source` is qtbase, or a folder that holds it beside other modules."""
    base = next(iter([*source.glob(".cmake.conf"), *source.glob("qtbase*/.cmake.conf")]), None)
    settings = base.read_text(encoding="utf-8") if base else ""
    version = re.search(r'QT_REPO_MODULE_VERSION "(.*)"', settings)
    if not (base and version):
        sys.exit(f"{source} holds no qtbase. Is it Qt's unpacked source?")
    notices = [_TITLE.format(version=version[1])]
    # Each text is printed once, under the first part that has it.
    owners: dict[str, str] = {}
    for place, part in _parts(source):
        name = f"{part['Name']} {part.get('Version', '')}".strip()
        lines = [name, *_values(part, "QtUsage", "Copyright", "License")]
        files = [place / file for file in _values(part, "LicenseFile", "LicenseFiles")]
        terms = re.split(r" (?:AND|OR|WITH) ", part.get("LicenseId", "").strip("()"))
        files = files or [base.parent / "LICENSES" / f"{term}.txt" for term in terms]
        for file in [*(place / file for file in _values(part, "CopyrightFile")), *files]:
            text = file.read_text("utf-8", errors="replace").strip("\n")
            lines += ["", f"The text is under {owners[text]}, above." if text in owners else text]
            owners.setdefault(text, name)
        notices.append("\n".join(lines))
    (folder / NOTICES).write_text(f"\n\n{'=' * 100}\n".join(notices) + "\n", encoding="utf-8")


def _parts(source: Path) -> Iterator[tuple[Path, dict]]:
    """Qt's source describes each part by others in a qt_attribution.json beside it."""
    for record in sorted(source.rglob("qt_attribution.json")):
        # Some have line breaks inside their strings.
        found = json.loads(record.read_bytes(), strict=False)
        for part in found if isinstance(found, list) else [found]:
            is_in_a_library = "libs" in part.get("QtParts", ["libs"])
            if is_in_a_library and part.get("QDocModule", "").lower() in _MODULES:
                yield record.parent, part


def _values(part: dict, *keys: str) -> list[str]:
    found = [part.get(key) or [] for key in keys]
    return [text for value in found for text in ([value] if isinstance(value, str) else value)]
