import json

import pytest
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.cli import desktop, main
from pbn_desktop.resources import example_path
from tests.support.running import run_python

STUDENT, HEALTHCARE = str(example_path("student")), str(example_path("healthcare"))


@pytest.fixture
def run_json(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_query(run_json):
    result = run_json("query", STUDENT, "P(S=high | L=strong)")
    assert result.keys() >= {"value", "axes", "chain", "method", "text", "latex"}
    assert (result["value"], result["axes"], result["chain"]) == (
        approx(0.3938674513),
        [],
        [["I"], ["G"]],
    )
    assert "error" not in result and "valid" not in result
    table = run_json("query", STUDENT, "P(D | L)")
    assert table["axes"][1] == {"name": "L", "states": ["weak", "strong"]}
    assert table["value"][0][1] == approx(0.7364313925)
    assert run_json("query", HEALTHCARE, "P(S)")["value"] == approx(
        {"mean": 92.57, "variance": 212.7501}
    )


def test_compound_queries(run_json, capsys):
    ratio = "P(S=high | I=high) / P(S=high | I=low)"
    result = run_json("query", STUDENT, ratio)
    assert (result["value"], result["method"], result["axes"]) == (approx(16), "exact", [])
    assert result["text"].endswith("= 0.8 / 0.05 = 16")
    sampled = run_json(
        "query", STUDENT, "1 - P(L=weak | S=high)", "--memory=1e-6", "--samples=2000"
    )
    assert sampled["method"] == "sampled" and 0 < abs(sampled["value"] - 0.7195) < sampled["error"]
    for form in ("text", "markdown", "latex"):
        assert main(["query", STUDENT, ratio, "--format", form]) == 0
        assert "16" in capsys.readouterr().out.split("\n\n")[-2]
    assert main(["explain", STUDENT, ratio]) == 2
    assert "needs a plain query" in capsys.readouterr().err


def test_an_unjustified_identity_is_no_failure(run_json):
    result = run_json("query", STUDENT, "P(I=high | I_G | D=hard)")
    assert (result["value"], result["valid"], result["inserted_value"]) == (
        approx(0.3),
        False,
        approx(0.2031847709),
    )
    assert "collider" in result["reason"]


def test_a_numerical_answer_comes_with_its_error(run_json):
    result = run_json("query", HEALTHCARE, "P(D=low | L=diabetes)")
    assert result["method"] == "numerical" and 0 < result["error"] < 1e-6


def test_marginals_and_check(run_json):
    result = run_json("marginals", HEALTHCARE, "-e", "calories=1300", "-e", "E=20", "-e", "G=weak")
    assert result["nodes"]["L"]["prediabetes"] == approx(0.6246061785)
    assert result["nodes"]["S"] == approx({"mean": 103.5, "variance": 100})
    assert (result["method"], result["log_evidence"]) == ("exact", approx(-11.64275, abs=1e-5))
    assert run_json("check", STUDENT) == {"nodes": 5, "arcs": 4, "warnings": []}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["query", STUDENT, "P(Grad)"], "column 3"),
        (["query", STUDENT, ""], "Nothing is asked"),
        (["query", "missing.pbn", "P(G)"], "missing.pbn"),
        (["marginals", STUDENT, "-e", "G"], "NAME=VALUE"),
        (["marginals", STUDENT, "-e", "G=A", "-e", "G=B"], "G=A and G=B"),
        (["marginals", HEALTHCARE, "-e", "C=nan"], "not a number"),
    ],
)
def test_bad_input_is_exit_2_with_its_cause(capsys, arguments, cause):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, cause in printed.err) == ("", True)


def test_the_window_refuses_a_bad_query_before_it_opens(capsys):
    assert desktop.main([STUDENT, "--query", "P(Nope)"]) == 2
    assert "Nope" in capsys.readouterr().err


def test_any_state_comes_through_a_locale_that_is_not_utf8(tmp_path):
    path = tmp_path / "x.pbn"
    pbn.save(pbn.Network([pbn.DiscreteNode("X", ["高=1", "low"], [0.5, 0.5])]), path)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = run_python("-m", "pbn_desktop.cli", "marginals", path, "-e", "X=高=1", **ascii_only)
    assert "高=1  1" in result.stdout.decode()


def test_only_drawing_imports_qt():
    code = (
        "import sys, pbn_desktop.cli as cli; cli.main(['query', sys.argv[1], 'P(D | L)']);"
        "sys.exit(any(name.startswith('PySide6') for name in sys.modules))"
    )
    assert run_python("-c", code, STUDENT).returncode == 0


@pytest.mark.parametrize(
    ("suffix", "mark"), [("svg", b"clinically"), ("png", b"PNG"), ("pdf", b"%PDF")]
)
@pytest.mark.slow
def test_render_needs_no_display(tmp_path, suffix, mark):
    path = tmp_path / f"out.{suffix}"
    result = run_python(
        "-m", "pbn_desktop.cli", "render", HEALTHCARE, "-o", path, "--query", "E[S | H=35]"
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert mark in path.read_bytes()
