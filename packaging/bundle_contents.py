"""What goes into the bundle, out of all that PyInstaller finds."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# PyInstaller's record of a file: its place in the bundle, its source and its kind.
Entry = tuple[str, str, str]

EXCLUDED_MODULES = [
    # These link to libraries under the GPL.
    *("readline", "_gdbm", "_dbm"),
    # The program opens no connection, so it ships no means to encrypt one.
    *("ssl", "_ssl", "_hashlib", "PySide6.QtNetwork"),
    # Only the optional parts of libraries ask for these.
    *("tkinter", "curses", "setuptools", "pkg_resources", "pip", "pyqtgraph.examples"),
    "PySide6.QtTest",
]

_NETWORK_TYPE = "org.pbn-desktop.network"
MACOS_PROPERTIES = {
    "CFBundleIdentifier": "org.pbn-desktop.editor",
    # PyInstaller would take the first program by name, which is the command line.
    "CFBundleExecutable": "pbn-desktop",
    "LSBackgroundOnly": False,
    "NSHighResolutionCapable": True,
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "PBN network",
            "CFBundleTypeRole": "Editor",
            "LSHandlerRank": "Owner",
            "LSItemContentTypes": [_NETWORK_TYPE],
        }
    ],
    "UTExportedTypeDeclarations": [
        {
            "UTTypeIdentifier": _NETWORK_TYPE,
            "UTTypeDescription": "PBN network",
            "UTTypeConformsTo": ["public.json"],
            "UTTypeTagSpecification": {"public.filename-extension": ["pbn"]},
        }
    ],
}

_UNUSED = re.compile(
    r"/plugins/(generic|tls|networkinformation|egldeviceintegrations)/"
    r"|/plugins/platforms/(lib)?q(vnc|eglfs|linuxfb|minimal|vkkhr)"
    r"|/plugins/imageformats/(?!(lib)?q(svg|ico)\.)"
    r"|/plugins/.*(gtk3|virtualkeyboard)"
    r"|/plugins/wayland-(graphics-integration-server/|shell-integration/lib(ivi|qt)-shell)"
    r"|Qt6?(VirtualKeyboard|Pdf|Qml|Quick|Network|Test)"
    # Mesa and LLVM, for Windows. Nothing here draws with OpenGL.
    r"|opengl32sw\.dll"
    r"|PySide6/.*translations/"
)
# Every Linux desktop has these, and its own copies are the ones that match its drivers and fonts.
_DESKTOP_LIBRARY = re.compile(
    r"lib(stdc\+\+|gcc_s|X11|X11-xcb|fontconfig|freetype|dbus-1|cups|g(lib|thread|object|io)-2\.0"
    r"|xkbcommon|xkbcommon-x11)\.so"
)
_GPL_LIBRARY = re.compile(r"(lib)?(readline|gdbm|db-\d)")


def needed_modules() -> list[str]:
    """All of ours, since subcommands and formats are found at run time, and those they import."""
    needed = set()
    for path in (ROOT / "pbn_desktop").rglob("*.py"):
        if path.stem != "__main__":
            own = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            needed |= {own, *_imports(path)}
    # PyInstaller sees to the standard library, unless it is told to leave a part out.
    return [
        name
        for name in sorted(needed)
        if name.split(".")[0] not in sys.stdlib_module_names or name in EXCLUDED_MODULES
    ]


def wanted(binaries: list[Entry], datas: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    kept = [entry for entry in binaries if not _is_unused(entry[0])]
    if sys.platform == "linux":
        kept = _linked(kept)
    if found := [name for name, _, _ in kept if _GPL_LIBRARY.match(Path(name).name)]:
        sys.exit(f"These are under the GPL, and must stay out of the bundle: {', '.join(found)}")
    dropped = {name for name, _, _ in binaries} - {name for name, _, _ in kept}
    return kept, [
        (name, source, kind)
        for name, source, kind in datas
        if not _is_unused(name) and not (kind == "SYMLINK" and source in dropped)
    ]


def require_complete(modules: list[Entry], binaries: list[Entry]) -> None:
    """Stop if a module that the program imports, however late, has been left out."""
    present = {name for name, _, _ in modules}
    for name, _, kind in binaries:
        if kind == "EXTENSION":
            present.add(re.sub(r".*lib-dynload/", "", _posix(name)).split(".")[0].replace("/", "."))
    if missing := [name for name in needed_modules() if name not in present]:
        sys.exit(f"The bundle would lack {', '.join(missing)}.")


@cache
def _imports(path: Path) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name for name in names if name != "_typeshed"]


def _posix(name: str) -> str:
    return name.replace("\\", "/")


def _is_unused(name: str) -> bool:
    return bool(_UNUSED.search(_posix(name)))


def _linked(binaries: list[Entry]) -> list[Entry]:
    """Python, its extensions and Qt's plugins, with the libraries that they lead to."""
    sources = {Path(name).name: source for name, source, kind in binaries if kind != "SYMLINK"}
    pending = [
        (Path(name).name, source)
        for name, source, kind in binaries
        if kind == "EXTENSION" or "/plugins/" in name or name.startswith("libpython")
    ]
    linked = {name for name, _ in pending}
    while pending:
        headers = subprocess.check_output(["objdump", "-p", pending.pop()[1]], text=True)
        for name in re.findall(r"NEEDED\s+(\S+)", headers):
            if name in sources and name not in linked and not _DESKTOP_LIBRARY.match(name):
                linked.add(name)
                pending.append((name, sources[name]))
    return [entry for entry in binaries if Path(entry[0]).name in linked]
