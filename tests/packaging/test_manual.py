"""The manual's examples run, and it names the whole public interface."""

import re
import textwrap
from pathlib import Path

import pytest

import pbn_desktop as pbn
from tests.support.running import run_python

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/programming.md"])
def test_the_python_example_runs(page):
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )
    result = run_python("-c", code, PYTHONUTF8="1")
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout.decode().splitlines() == re.findall(r"^# (.*)", code, re.MULTILINE)


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs" / "programming.md").read_text(encoding="utf-8")
    assert [name for name in pbn.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize(
    ("example", "query"),
    [
        ("healthcare", "P(H > E)"),
        ("student", "P(L=strong | do(I=high)) - P(L=strong | do(I=low))"),
        ("student", "P(D | L=weak; S=high)"),
    ],
)
def test_the_derivations_are_those_that_the_program_gives(example, query):
    engine = pbn.Engine(pbn.load(ROOT / "resources" / "examples" / f"{example}.pbn"))
    page = (ROOT / "docs" / "notation.md").read_text(encoding="utf-8")
    assert textwrap.indent(engine.query(query).text, "    ") + "\n" in page
