"""The status bar: problems, the probability of the evidence, the method, and the topology."""

import math

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from ...inference.beliefs import Beliefs
from ...model.numbers import probability_text
from ..calculator import Calculator
from ..document import Document
from ..preferences import Preferences
from ..widgets import ToolButton, plain_label, set_style_property, tooltip

_BUSY_MILLISECONDS = 250
_SPARE_PIXELS = 30


class StatusBar(QStatusBar):
    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self._document, self._calculator = document, calculator
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 8, 0)
        self.problems = plain_label()
        self.problems.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.summary = plain_label(tone="muted")
        self.summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(120, 10)
        self.progress.setAccessibleName("Progress of the calculation")
        self.stop = ToolButton(
            preferences, "Stop", tip="Stop calculating", clicked=calculator.cancel
        )
        self.stop.setStyleSheet("padding: 0 5px")
        self.addWidget(self.problems, 1)
        for widget in (self.progress, self.stop, self.summary):
            self.addPermanentWidget(widget)
        self._timer = QTimer(self, interval=_BUSY_MILLISECONDS)
        self._timer.timeout.connect(self._show_progress)
        calculator.changed.connect(self._follow)
        calculator.estimated.connect(self._follow)
        preferences.appearance_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        results = self._calculator.current
        if results is None:
            has_estimate = self._calculator.first_estimate is not None
            self._summarise("First estimate   ·   Calculating…" if has_estimate else "Calculating…")
            # It was said of an earlier state. A mere warning stays, or it would flicker.
            if has_estimate or self._calculator.results.problem:
                self.problems.clear()
                self.problems.setToolTip("")
            if not self._timer.isActive():
                self._timer.start()
            return
        self._timer.stop()
        self.progress.hide()
        self.stop.hide()
        parts = []
        if (beliefs := results.beliefs) is not None:
            if self._document.query.findings:
                parts.append(_evidence_text(beliefs))
            estimate = results.query_result.estimate if results.query_result else None
            errors = [
                each for each in (beliefs, estimate) if each is not None and each.error is not None
            ]
            worst = max(errors, key=lambda each: each.error or 0.0, default=None)
            parts.append(
                "Exact" if worst is None else f"Partly {worst.method}, ± {worst.error:.1g}"
            )
        if results.topology is not None and len(self._document.network):
            parts.append(results.topology.value)
        self._summarise("   ·   ".join(parts))
        warnings = [*(beliefs.warnings if beliefs else ()), *self._document.network.warnings()]
        problems = [str(results.problem), *warnings] if results.problem else warnings
        more = f"  (+{len(problems) - 1} more)" if len(problems) > 1 else ""
        self.problems.setText(problems[0] + more if problems else "")
        self.problems.setToolTip(tooltip("\n".join(problems[:20])))
        set_style_property(self.problems, "tone", "error" if results.problem else "warning")

    def _summarise(self, text: str) -> None:
        """A label that follows its text's size would have the whole window laid out each time."""
        label = self.summary
        label.setText(text)
        wanted = label.fontMetrics().size(0, text)
        spare = label.maximumSize() - wanted
        if spare.height() or not 0 <= spare.width() <= 2 * _SPARE_PIXELS:
            label.setFixedSize(wanted.width() + _SPARE_PIXELS, wanted.height())

    def _show_progress(self) -> None:
        job = self._calculator.job
        fraction = job.fraction if job else None
        self.progress.setRange(0, 0 if fraction is None else 100)
        self.progress.setValue(round(100 * (fraction or 0)))
        self.progress.show()
        self.stop.show()


def _evidence_text(beliefs: Beliefs) -> str:
    name = "Density of the evidence" if beliefs.evidence_is_density else "P(evidence)"
    # A likelihood's weights may pass 1, and then so may this.
    if not beliefs.evidence_is_density and beliefs.log_evidence > 1e-9:
        name = "Weight of the evidence"
    equals = "=" if beliefs.method == "exact" else "≈"
    if abs(beliefs.log_evidence) > 600:
        return f"log {name} {equals} {beliefs.log_evidence:.6g}"
    return f"{name} {equals} {probability_text(math.exp(beliefs.log_evidence))}"
