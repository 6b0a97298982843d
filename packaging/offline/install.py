"""Install PBN Desktop from the wheels beside this script, with no network, and check it."""

import argparse
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    home = Path.home() / "pbn-desktop"
    parser.add_argument("folder", nargs="?", type=Path, default=home, help="where to install")
    folder = parser.parse_args().folder.resolve()
    target = json.loads((HERE / "target.json").read_text(encoding="utf-8"))
    found = sys.platform, platform.machine(), ".".join(platform.python_version_tuple()[:2])
    if found != (target["system"], target["machine"], target["python"]) or sys.maxsize < 2**32:
        sys.exit(
            f"These wheels are for 64-bit Python {target['python']} on {target['name']}. This is "
            f"{platform.architecture()[0]} Python {found[2]} on {platform.system()} {found[1]}."
        )
    is_in_use = folder.is_file() or (folder.is_dir() and any(folder.iterdir()))
    if is_in_use and not (folder / "pyvenv.cfg").is_file():
        sys.exit(f"{folder} holds other things. Name a new folder to install in.")

    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    pip = [programs / "python", "-m", "pip", "--isolated", "--disable-pip-version-check", "install"]
    # Again even if the version is the same, since a later folder may hold a later build of it.
    pip += ["--quiet", "--force-reinstall", "--no-index", "--find-links", HERE / "wheels"]
    # The pins are complete, but for a library that has no wheel for an older Linux.
    pip += ["--no-deps"]
    steps = {
        f"Making {folder}": [sys.executable, "-m", "venv", folder],
        "Installing": [*pip, "--require-hashes", "-r", HERE / "requirements.txt"],
        "Checking": [programs / "pbn", "selftest"],
    }
    environment = {**os.environ, "PIP_CONFIG_FILE": os.devnull, "PYTHONPATH": ""}
    for title, command in steps.items():
        print(f"{title}...", flush=True)
        if subprocess.call([str(word) for word in command], env=environment):
            sys.exit(f"{title} failed; the cause is above.")
    print(f"Installed. Start it with {programs / 'pbn-desktop'}")


if __name__ == "__main__":
    main()
