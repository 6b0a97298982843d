"""About this model: what its user is told of it, in the window and on the report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...analysis.clinic.form import Form
from ...analysis.validation.summary import STALE, summary_lines
from ..export.framing import model_title
from ..typesetting.pages import Block, Text, heading


def about_rows(form: Form, notices: Sequence[str], is_brief: bool = False) -> list[tuple[str, str]]:
    """`notices` say what was dropped or repaired when its file was opened."""
    rows = [("Title", model_title(form)), *form.network.about.rows()]
    if not form.network.about.approver:
        rows.append(("Approver", "None is recorded."))
    if is_brief:
        # Every caution stays, and the last line, on the methods, goes with the figures.
        kept = [replace(each, figures=each.figures[:2]) for each in form.network.validations]
        lines = summary_lines(replace(form.network, validations=(*kept,)))[:-1]
        validation = " ".join(f"{line.removesuffix('.')}." for line in lines)
    else:
        validation = "\n".join(summary_lines(form.network))
    rows.append(("Validation", validation or "None is recorded."))
    if notices:
        rows.append(("On opening", " ".join(notices)))
    return [*rows, ("Content hash", form.model_hash)]


def about_blocks(form: Form, notices: Sequence[str], em: int) -> Iterator[Block]:
    yield Text(form.network.notice, em, "warning", True)
    *rows, last = about_rows(form, notices)
    for title, text in [*rows, ("Description", form.network.description), last]:
        if text:
            yield heading(title, em)
            for line in text.splitlines():
                yield Text(line, em, "warning" if line == STALE else "text", line == STALE)
