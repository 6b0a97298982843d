"""Queries, formulas and evidence as people and their programs give them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import pbn_desktop as pbn
from pbn_desktop.model.formula import evaluate
from pbn_desktop.model.logic import parse_formula
from tests.support.networks import binary, example, gaussian


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("LN(X)", [math.nan, math.log(2)]),
        ("if(X>0 and log(X)>0, 1, 0)", [0, 1]),
        ("X<0 or sqrt(X)>5", [1, 0]),
        ("X<0 and log(X)>0", [math.nan, 0]),
        ("X>0 or log(X)>0", [math.nan, 1]),
        ("ｍａｘ（２＊Ｘ，０。５）", [0.5, 4]),
    ],
)
def test_formulas(formula, values):
    found = evaluate(parse_formula(formula, {"X": ()}), {"X": np.array([-1.0, 2.0])})
    assert found.tolist() == approx(values, nan_ok=True)


def test_full_width_signs_are_signs_unless_they_are_in_a_name():
    student = pbn.Engine(example("student"))
    for wide, plain in [
        ("P（L＝strong｜I＝low）", "P(L=strong|I=low)"),
        ("Ｅ【G＊２｜I＝low、D！＝easy】", "E[G*2|I=low,D!=easy]"),
    ]:
        assert student.query(wide).value == student.query(plain).value
    with pytest.raises(pbn.QueryError, match="no state “stong”"):
        student.query("P（L＝stong）")
    kept, narrowed = (
        pbn.ContinuousNode(name, "formula", [{"value": text}], parents=["体重（kg）"])
        for name, text in (("A", "2*体重（kg）"), ("B", "３＊“体重（kg）”"))
    )
    engine = pbn.Engine(pbn.Network([gaussian("体重（kg）", 60), kept, narrowed]))
    assert engine.query("E[A | 体重（kg）=50]").value == approx(100)
    assert engine.query("E［B｜“体重（kg）”＝５０］").value == approx(150)


def test_evidence_from_a_program():
    grade = pbn.DiscreteNode("G", ["1", "2", "None"], [[0.2, 0.3, 0.5]])
    engine = pbn.Engine(pbn.Network([grade, gaussian("X", 3)]))
    assert engine.marginals({"G": 1.0})["G"].probabilities.tolist() == [1, 0, 0]
    for gap in (math.nan, np.float32("nan")):
        beliefs = engine.marginals({"G": gap, "X": gap})
        assert (beliefs.log_evidence, beliefs["X"].mean) == (0, 3)
    with pytest.warns(pbn.PbnWarning, match='write "None"'):
        assert engine.marginals({"G": None, "X": None})["G"].probabilities[2] == approx(0.5)
    weighed = engine.marginals({"G": {1: 3, 2.0: 2, "none": 0}})["G"]
    assert weighed.probabilities == approx([0.5, 0.5, 0])
    for wrong in ({"G": {1: 1}}, {"G": {1: 1, 2: math.nan, "None": 1}}, {"X": {1: 1}}, {"Q": None}):
        with pytest.raises(pbn.QueryError):
            engine.marginals(wrong)


def test_an_unattached_dd_node_says_why_it_has_no_belief():
    network = pbn.Network([binary("A"), pbn.DisplayNode("D", ["a", "b"], [None, 0, None])])
    with pytest.raises(pbn.PbnError, match="D is a DD node with no parent"):
        pbn.Engine(network).marginals()["D"]


@pytest.mark.parametrize(
    "build",
    [
        lambda: replace(binary("A"), label=5),
        lambda: replace(binary("A"), clinic="input"),
        lambda: binary("A").with_details(unit=1),
        lambda: binary("A").with_details(position=5),
        lambda: pbn.Network([], title=5),
        lambda: pbn.Network([], queries=["P(A)"]),
        lambda: pbn.Network([], about="mine"),
    ],
)
def test_what_could_not_be_read_back_is_refused_when_built(build):
    with pytest.raises(pbn.PbnError, match="must be"):
        build()
