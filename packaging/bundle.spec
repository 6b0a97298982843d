# PyInstaller's recipe for both programs in one folder. bundle.py runs it.
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import bundle_contents
import bundle_licences
from PyInstaller.utils.hooks import collect_data_files, copy_metadata

from pbn_desktop import __version__

here, work = Path(SPECPATH), Path(workpath)
root = here.parent
analysis = Analysis(
    [str(here / "programs" / name) for name in ("command_line.py", "window.py")],
    pathex=[str(root)],
    hiddenimports=bundle_contents.needed_modules(),
    excludes=bundle_contents.EXCLUDED_MODULES,
    datas=[
        (str(root / "resources"), "pbn_desktop/_resources"),
        (str(root / "docs"), "pbn_desktop/_resources/docs"),
        # Compiled code reads these. Without Sobol's numbers it only warns, and integrates wrongly.
        *collect_data_files("scipy", includes=["**/*.npz"], excludes=["**/tests"]),
        # Some libraries look up their own version as they are imported.
        *(
            (source, target)
            for source, target in copy_metadata("pbn-desktop", recursive=True)
            if not target.startswith("pbn_desktop")
        ),
        *copy_metadata("fast-sugiyama"),
    ],
)
binaries, datas = bundle_contents.wanted(analysis.binaries, analysis.datas)
bundle_contents.require_complete(analysis.pure, binaries)
bundle_licences.write(work.parent / "licences", [*analysis.pure, *binaries, *datas], binaries)
modules = PYZ(analysis.pure)
icon = {"win32": work.parent / "icon.ico", "darwin": work.parent / "icon.icns"}.get(sys.platform)


def program(name, other_script, console):
    scripts = [entry for entry in analysis.scripts if entry[0] != other_script]
    return EXE(
        modules,
        scripts,
        name=name,
        console=console,
        icon=icon and str(icon),
        exclude_binaries=True,
        upx=False,
    )


folder = COLLECT(
    program("pbn-desktop", "command_line", console=False),
    program("pbn", "window", console=True),
    binaries,
    datas,
    name="pbn-desktop",
    upx=False,
)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="PBN Desktop.app",
        icon=str(icon),
        version=__version__,
        bundle_identifier=bundle_contents.MACOS_PROPERTIES["CFBundleIdentifier"],
        info_plist=bundle_contents.MACOS_PROPERTIES,
    )
