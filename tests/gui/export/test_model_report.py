from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtWidgets import QApplication

import pbn_desktop as pbn
from pbn_desktop.analysis.clinic.form import content_hash
from pbn_desktop.gui.canvas.layout import with_positions
from pbn_desktop.gui.export.model_report import model_report
from pbn_desktop.gui.typesetting.pages import Paper, save_pdf
from pbn_desktop.model.nodes import LogisticNode
from tests.support.heart import heart, hundred_causes
from tests.support.networks import binary
from tests.support.pdf import pdf_pages


def test_the_model_report_holds_every_table(healthcare, tmp_path):
    with healthcare.answering(tmp_path / "model"):
        healthcare.window.commands["file.model_report"].trigger()
    text = " ".join(" ".join(pdf_pages(tmp_path / "model.pdf")).split())
    for part in (
        "substantial 103 0.02 -0.2 196 14",
        "0.6 0.3 0.1",
        "1100 40000 200",
        "42 0.3 81 9",
        "prediabetes 100 to under 126 mg/dL",
        content_hash(healthcare.network),
        healthcare.network.notice,
    ):
        assert part in text


def report_text(network, path):
    save_pdf(model_report(with_positions(network), Paper.local(), datetime.now()), path, "Report")
    return " ".join(" ".join(pdf_pages(path)).split())


@pytest.mark.slow
def test_the_model_report_writes_equations_cuts_and_gates(workspace, tmp_path):
    kind = LogisticNode("Kind", ["a", "b"], [0, 1], [[0, -2]], link="softmax", parents=["Age"])
    disease = replace(heart()["Disease"], per=[10, 1, 1, 1])
    text = report_text(heart().with_nodes([kind, disease]), tmp_path / "heart.pdf")
    for part in (
        "score = −9 + 0.06 × Age + 0.02 × Pressure + 0.7 × [Smoker = yes] + 0.8 × [Diabetes = yes]",
        "P(Disease = yes) = logistic(score)",
        "Age 0.06 1.822119 10 more",
        "[Smoker = yes] 0.7 2.013753 with no",
        "P(Headache = mild or a later state) = Φ(score) P(Headache = severe) = Φ(score − 1.2)",
        "score(b) = 1 − 2 × Age",
        "Cuts: 25, 30",
        "over 25 to under 30 kg/m²",
    ):
        assert part in text
    text = report_text(hundred_causes(), tmp_path / "gate.pdf")
    assert "Leak all other causes 0.99 0.01" in text and "C99 yes 0.8 0.2" in text


def test_a_cancelled_model_report_writes_nothing(healthcare, tmp_path, monkeypatch):
    for wait in ("_QUIET_MILLISECONDS", "_TURN_MILLISECONDS"):
        monkeypatch.setattr(f"pbn_desktop.gui.progress_dialog.{wait}", 0)
    chain = [binary(f"N{index}", *[f"N{index - 1}"] * bool(index)) for index in range(150)]
    healthcare.document.reset(with_positions(pbn.Network(chain)), "chain")
    with healthcare.answering(tmp_path / "model", "Cancel"):
        healthcare.window.commands["file.model_report"].trigger()
    assert not (tmp_path / "model.pdf").exists() and not QApplication.activeModalWidget()
