"""A case between the book and the form: what the form shows of it, and what it must not lose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import msgspec

from ...formats.casebook.records import (
    CaseContent,
    CaseEntry,
    CaseRevision,
    EnteredRange,
    ModelVersion,
    ShownResult,
)
from ...formats.cases import Case
from ...model.findings import Interval
from ...model.readings import read_reading
from .differential import differential
from .entries import Value, entry_states, unit_of
from .form import Form
from .results import Assessment


@dataclass(frozen=True)
class CaseRecord:
    form: Form
    # The name, and the entries that fit the form.
    case: Case
    # The clinic's own number for the patient.
    reference: str = ""
    # The revision that it was opened or last saved as.
    revision: CaseRevision | None = None
    # By node: the entries that do not fit. They are saved again, unless they are entered anew.
    misfits: Mapping[str, CaseEntry] = field(default_factory=dict)
    # By node: a value and how it was typed.
    typed: Mapping[str, tuple[Value, str]] = field(default_factory=dict)

    @classmethod
    def blank(cls, form: Form) -> "CaseRecord":
        return cls(form, form.case("", {}))

    @classmethod
    def opened(cls, form: Form, revision: CaseRevision) -> "CaseRecord":
        return cls.of(form, revision.content, revision)

    @classmethod
    def of(cls, form: Form, content: CaseContent, revision: CaseRevision | None) -> "CaseRecord":
        """`content` on the form, as a change to `revision`, whose misfits it keeps too."""
        earlier = revision.content.entries if revision else ()
        unfit = {entry for entry in {*earlier, *content.entries} if _misfit_remark(form, entry)}
        misfits = {e.node: e for e in (*earlier, *content.entries) if e in unfit}
        fitting = [entry for entry in content.entries if entry not in unfit]
        case = form.case(_tidy(content.name), {entry.node: _value(entry) for entry in fitting})
        typed = {entry.node: (_value(entry), entry.typed) for entry in fitting}
        return cls(form, case, _tidy(content.reference), revision, misfits, typed)

    def edited(
        self, name: str, reference: str, values: Mapping[str, Value], typed: Mapping[str, str]
    ) -> "CaseRecord":
        own = {node: (values[node], text) for node, text in typed.items() if node in values}
        # Opening tidies a field's text, so the first spelling of a value is the one that is kept.
        kept = {node: pair for node, pair in self.typed.items() if values.get(node) == pair[0]}
        case = self.form.case(_tidy(name), values)
        return replace(self, case=case, reference=_tidy(reference), typed=own | kept)

    def moved_to(self, form: Form) -> "CaseRecord":
        """On another version of the model."""
        moved = CaseRecord.of(form, self.content(), self.revision)
        return moved.edited(self.case.name, self.reference, moved.case.values, {})

    @property
    def unused(self) -> list[CaseEntry]:
        return [entry for node, entry in self.misfits.items() if node not in self.case.values]

    @property
    def is_changed(self) -> bool:
        """Whether it holds anything that is not in the book."""
        form, revision = self.form, self.revision
        saved = CaseRecord.opened(form, revision) if revision else CaseRecord.blank(form)
        return self._held() != saved._held()

    def _held(self) -> object:
        unused = {entry.node: entry.value for entry in self.unused}
        return self.case.name, self.reference, self.case.values, unused

    @property
    def remarks(self) -> list[str]:
        """What must be said over its results."""
        said = [_misfit_remark(self.form, entry) for entry in self.unused]
        if self.revision is None:
            return said
        model = self.revision.content.model.content_hash
        return [*self.form.admit(Case(name="", model=model, values={}))[1], *said]

    @property
    def entries(self) -> tuple[CaseEntry, ...]:
        unused = (msgspec.structs.replace(entry, is_used=False) for entry in self.unused)
        return (*(self._entry(name, value) for name, value in self.case.values.items()), *unused)

    def _entry(self, name: str, value: Value) -> CaseEntry:
        network = self.form.network
        node = network[name]
        is_state = value in node.state_names
        kept: Value | EnteredRange = value
        if isinstance(value, str) and not is_state:
            interval = read_reading(name, value)
            assert isinstance(interval, Interval)
            kept = EnteredRange.of(interval)
        band = "" if is_state else " or ".join(entry_states(node, value))
        typed = self.typed.get(name, (value, ""))[1]
        return CaseEntry(name, kept, typed, unit_of(network, node), node.title, band)

    def content(
        self, author: str = "", assessment: Assessment | None = None, warnings: Sequence[str] = ()
    ) -> CaseContent:
        """What a save records."""
        form, results = self.form, []
        for line in differential(form, assessment) if assessment else ():
            assert assessment is not None
            node, state = line.outcome.node, line.outcome.state
            found = assessment.outcomes[node]
            sd = found.density.sd if state is None and found.density else math.nan
            value = found.density.centre_and_spread[0] if state is None and found.density else 0.0
            results.append(
                ShownResult(
                    node,
                    state,
                    # With no mean, the line shows the median.
                    line.value if math.isfinite(line.value) else value,
                    line.text,
                    line.title,
                    line.population if math.isfinite(line.population) else None,
                    sd if math.isfinite(sd) else None,
                    found.method != "exact",
                )
            )
        network = form.network
        model = ModelVersion(form.model_hash, network.about.version, network.title)
        return CaseContent(
            self.case.name or "No name",
            self.entries,
            author,
            self.reference,
            model,
            (*results,),
            (*warnings,),
        )

    def combined_with(self, theirs: CaseRevision) -> "CaseRecord":
        """`theirs`, with every change that was made here since this case was opened."""
        form = self.form
        base = CaseRecord.opened(form, self.revision) if self.revision else CaseRecord.blank(form)
        mine, before = ({e.node: e for e in each.entries} for each in (self, base))
        entries = {entry.node: entry for entry in theirs.content.entries}
        for node in before | mine:
            if node not in mine:
                entries.pop(node, None)
            elif node not in before or _meaning(mine[node]) != _meaning(before[node]):
                entries[node] = mine[node]
        name = theirs.content.name if self.case.name == base.case.name else self.case.name
        reference = theirs.content.reference if self.reference == base.reference else self.reference
        content = CaseContent(
            name or theirs.content.name, tuple(entries.values()), reference=reference
        )
        return CaseRecord.of(form, content, theirs)


def entry_words(form: Form, content: CaseContent) -> dict[str, tuple[str, str]]:
    """By node, the title and the value of each saved entry, as it was used at the time."""
    words = {}
    for entry in content.entries:
        is_current = content.model.content_hash == form.model_hash or not entry.band
        if is_current and not _misfit_remark(form, entry):
            text = form.entry_text(entry.node, _value(entry))
        else:
            text = f"{entry.value_text()} {entry.unit or ''}".strip()
            text += f" ({entry.band})" if entry.band and entry.is_used else ""
        words[entry.node] = _title(form, entry), text if entry.is_used else f"{text}, not used"
    return words


def saved_text(revision: CaseRevision) -> str:
    """Such as `2026-03-01 14:05 by ward7`, in local time."""
    when = f"{revision.saved_at.astimezone():%Y-%m-%d %H:%M}"
    if revision.is_imported:
        return f"{when} (imported)"
    return f"{when} by {revision.content.author}" if revision.content.author else when


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _meaning(entry: CaseEntry) -> object:
    return entry.value, entry.unit


def _value(entry: CaseEntry) -> Value:
    return entry.value_text() if isinstance(entry.value, EnteredRange) else entry.value


def _title(form: Form, entry: CaseEntry) -> str:
    return (
        form.network[entry.node].title if entry.node in form.network else entry.label or entry.node
    )


def _misfit_remark(form: Form, entry: CaseEntry) -> str:
    """Empty if the entry fits the form."""
    # A question that the model has lost is called what the form called it then.
    is_lost = entry.node not in form.network and entry.label not in form.network
    name = _title(form, entry) if is_lost else entry.node
    units = {} if entry.unit is None else {name: entry.unit}
    saved = Case(name="", model=form.model_hash, values={name: _value(entry)}, units=units)
    return " ".join(form.admit(saved)[1])
