#!/usr/bin/env python3
"""Prove a Linux bundle: unpack it elsewhere, and use it as an ordinary user who has no Python on
the path and no network, through queries, learning, the window and a case book.

It needs Xvfb, xdotool, pdftotext, and unshare and setpriv from util-linux. As root it runs the
programs as `nobody`; otherwise as you, which needs unprivileged user namespaces.
"""

import argparse
import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import NormalDist

ROOT = Path(__file__).resolve().parent.parent
NOBODY = 65534
TOOLS = ("Xvfb", "xdotool", "pdftotext", "unshare", "setpriv", "sha256sum", "tar")
STUDENT = "examples/student.pbn"
QUERY, ANSWER = "P(D=easy | L=strong)", 0.7364313925


def check(holds: object, claim: str, evidence: object = "") -> None:
    if not holds:
        sys.exit(f"FAILED  {claim}\n{evidence}")
    print(f"ok  {claim}", flush=True)


def output(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode or "Traceback" in done.stderr:
        sys.exit(f"FAILED  {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def eventually(look: Callable[[], object], seconds: float = 40) -> object:
    deadline = time.monotonic() + seconds
    while not (found := look()) and time.monotonic() < deadline:
        time.sleep(0.2)
    return found


class Workstation:
    """A home folder, whose user has an empty path and a network namespace with no connection."""

    def __init__(self, home: Path, display: str) -> None:
        self.home, self.display = home, display
        if os.geteuid() == 0:
            os.chown(home, NOBODY, NOBODY)
            user = [f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
            self._prefix = ["unshare", "--net", "setpriv", *user]
        else:
            self._prefix = ["unshare", "--net", "--map-current-user"]

    def command(self, *words: object, path: str = "/nonexistent") -> list[str]:
        variables = [f"HOME={self.home}", f"PATH={path}", f"DISPLAY={self.display}", "LANG=C.UTF-8"]
        return [*self._prefix, "env", "-i", *variables, *map(str, words)]

    def pbn(self, *words: object) -> str:
        return output(*self.command(self.home / ".local/bin/pbn", *words), cwd=self.home)

    def answer(self, network: str, query: str) -> float:
        return json.loads(self.pbn("query", network, query, "--json"))["value"]

    def shell(self, script: str, *words: object) -> str:
        """With the system's tools, which unpacking and installing need."""
        command = self.command("sh", "-ec", script, "sh", *words, path="/usr/bin:/bin")
        return output(*command, cwd=self.home)

    def xdotool(self, *words: object) -> str:
        environment = {**os.environ, "DISPLAY": self.display}
        command = ["xdotool", *map(str, words)]
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    def focus(self, title: str) -> bool:
        found = eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title).split())
        if found:
            time.sleep(1)
            self.xdotool("windowfocus", "--sync", found[0])
            time.sleep(0.5)
        return bool(found)

    def enter(self, text: str) -> None:
        self.xdotool("type", "--delay", 40, text)
        self.xdotool("key", "Return")

    def saved(self, keys: str, dialog: str, name: str) -> Path:
        """Once the keys have opened a dialog that saves it."""
        path = self.home / name
        time.sleep(4)  # The answer must be there first.
        self.xdotool("key", keys)
        check(self.focus(dialog), f"{keys} opens “{dialog}”")
        self.xdotool("key", "ctrl+a")
        self.enter(str(path))
        check(eventually(path.exists), f"it writes {name}")
        self.focus("– PBN Desktop")
        return path

    def saved_pdf(self, keys: str, dialog: str, name: str) -> str:
        return output("pdftotext", self.saved(keys, dialog, name), "-")

    @contextmanager
    def window(self, program: Path, *words: object) -> Iterator[int]:
        with tempfile.TemporaryFile("w+") as log:
            process = subprocess.Popen(self.command(program, *words), cwd=self.home, stderr=log)
            try:
                check(self.focus("PBN Desktop"), f"the window opens: {' '.join(map(str, words))}")
                yield process.pid
                is_running = process.poll() is None
            finally:
                process.kill()
                process.wait()
                log.seek(0)
                print(said := log.read(), end="", file=sys.stderr)
        logged = [*self.home.rglob("errors.log")]
        check(is_running and not logged and "Traceback" not in said, "it ran with no error")


def unpack(station: Workstation, archive: Path) -> Path:
    for path in (archive, archive.with_name(f"{archive.name}.sha256")):
        shutil.copyfile(path, station.home / path.name)
        (station.home / path.name).chmod(0o644)
    folder = station.home / "Mes programmes é" / archive.name.removesuffix(".tar.gz")
    station.shell(
        'sha256sum -c "$1.sha256"; mkdir "$2"; tar -xf "$1" -C "$2"', archive.name, folder.parent
    )
    station.shell('cd "$1"; sha256sum --quiet -c SHA256SUMS', folder)
    pages = [f"manual/{page.name}" for page in (ROOT / "docs").glob("*.md")]
    examples = [f"examples/{path.name}" for path in (ROOT / "resources" / "examples").iterdir()]
    others = ["pbn-desktop.svg", "licences/LGPL-3.0.txt", "licences/Python", "licences/numpy"]
    others += ["licences/SOURCE-OFFER.txt", "licences/Qt-notices.txt"]
    others += ["licences/python-calamine/COMPONENTS.txt", "licences/SciPy-notices.txt"]
    missing = [name for name in (*pages, *examples, *others) if not (folder / name).exists()]
    check(not missing, "checksums match; manual, examples, icon and licences are there", missing)
    unwanted = re.compile(r"readline|gdbm|libssl|Qt6?Network|pyagrum|pgmpy|openpyxl", re.IGNORECASE)
    found = [path for path in folder.rglob("*") if unwanted.search(path.name)]
    check(not found, "it holds no readline, network library or peer", found)
    station.shell('"$1/install.sh"', folder)
    entry = (station.home / ".local/share/applications/pbn-desktop.desktop").read_text("utf-8")
    check(f'Exec="{folder}/pbn-desktop" %f' in entry, "install.sh adds it to the menu", entry)
    shutil.copytree(folder / "examples", station.home / "examples")
    return folder


def prove_command_line(station: Workstation) -> None:
    pbn = station.pbn
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "pbn_desktop/cli").glob("*.py"))
    commands = set(re.findall(r'add_command\(\s*commands,\s*"([\w-]+)"', sources))
    offered = set(re.findall(r"^ {4}([\w-]+)", pbn("--help"), re.MULTILINE))
    check(commands and commands <= offered, f"pbn has all {len(commands)} commands", offered)
    for example in sorted((station.home / "examples").glob("*.pbn")):
        pbn("marginals", example)
    check("painted on xcb" in (said := pbn("selftest")), "pbn selftest passes", said)
    value = station.answer(STUDENT, QUERY)
    check(abs(value - ANSWER) < 1e-9, f"every example runs, and {QUERY} = {value:.4f}")
    told = json.loads(pbn("explain", STUDENT, "P(I=high | L=strong, S=high, D=easy)", "--json"))
    shares = [finding["share"] for finding in told["findings"]]
    gap = told["value"] - told["prior"] - sum(shares)
    check(len(shares) == 3 and told["steps"] and abs(gap) < 1e-9, "a case is explained", told)
    pbn("render", STUDENT, "-o", "command.pdf", "--query", QUERY)
    text = output("pdftotext", station.home / "command.pdf", "-")
    check("Difficulty" in text, "pbn render writes a PDF", text)


def prove_numerics(station: Workstation) -> None:
    """These need the parts of SciPy that are imported late."""
    references = (ROOT / "tests/data/reference/queries.jsonl").read_text("utf-8").splitlines()
    rows = [row for row in map(json.loads, references) if isinstance(row["value"], float)]
    for name, row in {row["network"]: row for row in rows}.items():
        value = station.answer(f"examples/{name}.pbn", row["query"])
        check(
            abs(value - row["value"]) < 1e-6 * max(1, abs(value)), f"{name}: {row['query']}", value
        )
    _write_chain(station.home / "chain.pbn")
    ranges = ", ".join(f"X{place} > 0" for place in range(6))
    value = station.answer("chain.pbn", f"P({ranges})")
    # Sparre Andersen: a symmetric walk stays positive for n steps with chance C(2n, n) / 4^n.
    check(abs(value - 924 / 4096) < 1e-3, "six ranges at once are integrated", value)
    # The price is N(6, 1), and the log-odds of buying are 5 less the price.
    prices = (place / 10 for place in range(-40, 160))
    known = sum(NormalDist(6).pdf(price) / (1 + math.exp(price - 5)) / 10 for price in prices)
    value = station.answer("examples/crop.pbn", "P(Buy=yes | Subsidy=no, Crop=4)")
    check(abs(value - known) < 1e-6, f"a logistic node gives {known:.4f}", value)
    # The logarithm of CRP is 0.6, with noise of its own and 0.06 of a normal parent's.
    known = NormalDist(0.6, math.hypot(0.7, 0.06 * 4)).cdf(math.log(5))
    value = station.answer("examples/inflammation.pbn", "P(L=normal | I=none, A=no)")
    check(abs(value - known) < 1e-6, f"a lognormal node gives {known:.4f}", value)


def prove_tables(station: Workstation) -> None:
    def links(name: str) -> set[frozenset[str]]:
        nodes = json.loads((station.home / name).read_bytes())["nodes"]
        return {frozenset((node["name"], parent)) for node in nodes for parent in node["parents"]}

    pbn = station.pbn
    for network in ("examples/inflammation.pbn", "examples/crop.pbn", STUDENT):
        pbn("sample", network, "-n", 2000, "-o", "cases.csv")
        said = pbn("fit", network, "cases.csv", "-o", "fit.pbn")
        check("2,000 of 2,000" in said, f"sample and fit {network}", said)
    said = pbn("learn", "cases.csv", "-o", "learned.pbn")
    check(links("learned.pbn") == links(STUDENT), "the same links are learned back", said)
    said = pbn("validate", "learned.pbn", "cases.csv", "--target", "I", "--folds", 5, "--json")
    # To guess the commoner state is right 7 times in 10.
    check(json.loads(said)["accuracy"] > 0.8, "five folds validate what was learned", said)
    _write_workbook(station.home / "cases.xlsx")
    (scored,) = csv.DictReader(pbn("score", STUDENT, "cases.xlsx", "--target", "D").splitlines())
    check(abs(float(scored["D=easy"]) - ANSWER) < 1e-9, "a workbook is scored", scored)


def prove_window(station: Workstation, folder: Path) -> None:
    program = folder / "pbn-desktop"
    with station.window(program, STUDENT) as pid:
        station.xdotool("key", "ctrl+k")
        station.enter("P(I=high | S=high)")  # Not the query that the example opens with.
        text = station.saved_pdf("ctrl+shift+e", "Export diagram", "window.pdf")
        check(re.search(r"0\.87[23]|87\.[23]", text), "a typed query's answer is in its PDF", text)
        station.xdotool("key", "F1")
        check(station.focus("PBN Desktop Manual"), "F1 opens the manual")
        _check_isolation(pid)
    with station.window(program, "chain.pbn") as pid:
        check(_has_loaded(pid, "_fast_sugiyama"), "fast-sugiyama lays it out")
    healthcare = "examples/healthcare.pbn"
    with station.window(program, healthcare) as pid:
        # Only pyqtgraph imports this binding.
        was_loaded = _has_loaded(pid, "PySide6/QtOpenGL")
        station.xdotool("key", "--delay", 1500, *"n" * 8)
        is_loaded = eventually(lambda: _has_loaded(pid, "PySide6/QtOpenGL"))
        check(is_loaded and not was_loaded, "choosing each node in turn brings up the plots")
    with station.window(program, healthcare, "--clinic"):
        station.enter("Case A\t4711")
        book = station.saved("ctrl+s", "Choose a case book", "ward.pbnbook")
        text = station.saved_pdf("ctrl+r", "Save the report", "clinic.pdf")
        check("prediabetes" in text, "the clinic view writes its report", text)
    station.pbn("report", healthcare, book, "--case", 4711, "-o", "book.pdf")
    text = output("pdftotext", station.home / "book.pdf", "-")
    check("Case A" in text, "pbn report finds that case in the book", text)


def _loaded(pid: int) -> set[str]:
    return set(re.findall(r" (/.*)", Path(f"/proc/{pid}/maps").read_text("utf-8")))


def _has_loaded(pid: int, library: str) -> bool:
    return any(library in path for path in _loaded(pid))


def _check_isolation(pid: int) -> None:
    process = Path("/proc", str(pid))
    user = re.search(r"Uid:\s+(\d+)", (process / "status").read_text())[1]
    devices = re.findall(r"^\s*(\S+):", (process / "net/dev").read_text(), re.MULTILINE)
    routes = (process / "net/route").read_text().splitlines()[1:]
    is_apart = os.readlink(process / "ns/net") != os.readlink("/proc/self/ns/net")
    check(user != "0" and is_apart and not routes, f"it is user {user}, with no route", devices)
    foreign = [
        path
        for path in _loaded(pid)
        if path.startswith(str(ROOT)) or ("python" in path and "/_internal/" not in path)
    ]
    check(not foreign, "it has loaded nothing of the checkout or of another Python", foreign)


def _write_chain(path: Path) -> None:
    """A random walk of six steps, with no positions, so that drawing it needs the layout."""
    nodes = [
        {
            "name": f"X{place}",
            "kind": "gaussian",
            "parents": [f"X{place - 1}"] if place else [],
            "rows": [{"intercept": 0, "weights": [1] * (place > 0), "variance": 1}],
        }
        for place in range(6)
    ]
    path.write_text(json.dumps({"format": "pbn", "version": 1, "nodes": nodes}))


def _write_workbook(path: Path) -> None:
    """The least that is an xlsx file: one case, in which L is strong."""
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}/{}" Target="{}"/></Relationships>'
    row = '<row r="{0}"><c r="A{0}" t="inlineStr"><is><t>{1}</t></is></c></row>'
    parts = {
        "_rels/.rels": link.format(kinds, "officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link.format(kinds, "worksheet", "worksheets/a.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kinds}"><sheets>'
        '<sheet name="Cases" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/worksheets/a.xml": f"<worksheet><sheetData>{row.format(1, 'L')}"
        f"{row.format(2, 'strong')}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w") as workbook:
        for name, text in parts.items():
            workbook.writestr(name, text)


@contextmanager
def virtual_screen(display: str) -> Iterator[None]:
    command = ["Xvfb", display, "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen([*command, "-displayfd", "1"], stdout=subprocess.PIPE) as server:
        try:
            check(server.stdout.readline(), f"Xvfb runs on {display}", "Choose another --display.")
            yield
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", nargs="?", type=Path, help="by default, the newest in dist/")
    parser.add_argument("--display", default=":63", help="a free X display (default :63)")
    options = parser.parse_args()
    built = (ROOT / "dist").glob("pbn-desktop-*-linux-*.tar.gz")
    archive = options.archive or max(built, key=os.path.getmtime, default=None)
    if archive is None or not archive.is_file():
        sys.exit("There is no archive to prove. Run: python3 packaging/bootstrap.py bundle")
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"Install these first: {', '.join(missing)}")
    if Path(f"/tmp/.X11-unix/X{options.display.lstrip(':')}").exists():
        sys.exit(f"The display {options.display} is in use. Choose another with --display.")
    os.umask(0o022)
    with tempfile.TemporaryDirectory() as home, virtual_screen(options.display):
        station = Workstation(Path(home), options.display)
        folder = unpack(station, archive)
        prove_command_line(station)
        prove_numerics(station)
        prove_tables(station)
        prove_window(station, folder)
        station.shell('"$1/install.sh" --remove', folder)
        left = [*Path(home, ".local/bin").iterdir(), *Path(home, ".local").rglob("pbn-desktop.*")]
        check(not left, "install.sh --remove takes it out again", left)
    print(f"{archive.name} is proved.")


if __name__ == "__main__":
    main()
