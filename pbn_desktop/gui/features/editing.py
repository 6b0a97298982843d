"""Undo, the clipboard, selecting, and arranging."""

from dataclasses import replace
from functools import partial
from typing import get_args

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication, QKeySequence

from ...formats import pbn
from ...model.edits import annotating, reversal
from ...model.edits.annotating import Parts
from ...model.edits.losses import depends_on
from ...model.edits.structure import move_nodes
from ...model.errors import PbnError, comma_list
from ...model.network import Network
from ...model.nodes import Node
from ..canvas import aligning, layout, operations
from ..canvas.annotations import placing
from ..commands import Command, Condition, Menu, has_nodes
from ..inspector.forms import form_of
from ..inspector.loss_notices import undo_offer
from ..progress_dialog import run_with_progress
from ..widgets import run_dialog
from ..window import MainWindow

_MIME = "application/x-pbn+json"
_SAME_JOINT = "Reversed by Bayes' rule: every probability is as it was."
_Key = QKeySequence.StandardKey


def follow_history(window: MainWindow) -> None:
    """Have Undo and Redo name the step that they would take."""
    history = window.document.history

    def name_steps() -> None:
        for command, text in (("undo", history.undoText()), ("redo", history.redoText())):
            title = f"&{command.capitalize()} {text.replace('&', '&&')}"
            window.commands[f"edit.{command}"].setText(title.strip())

    history.indexChanged.connect(name_steps)


def _selected(window: MainWindow) -> list[Node]:
    return [window.document.network[name] for name in window.document.selection]


def _at_least(count: int) -> Condition:
    return lambda window: len(window.document.selection) >= count


def reverse_arcs(window: MainWindow) -> None:
    """Turn the selected arcs round by Bayes' rule, and say what that took."""
    document, before = window.document, window.document.network
    # In this order, no arc that is still to be turned is a second path round another.
    rank = {name: place for place, name in enumerate(before.ordered())}
    arcs = sorted(document.selected_arcs, key=lambda arc: (rank[arc[1]], -rank[arc[0]]))
    after, inexact, reasons = before, [], []
    also: list[str] = []
    try:
        for arc in arcs:
            if arc not in after.arcs:
                continue
            try:
                after = reversal.reverse_arc(after, *arc)
            except reversal.InexactReversalError as error:
                after, notices = reversal.redraw_reversed(after, *arc)
                also += notices
                inexact.append(f"how {before[arc[1]].title} depends on {before[arc[0]].title}")
                reasons.append(str(error))
    except PbnError as error:
        document.notify(str(error))
        return

    def turn() -> None:
        if document.network is not before:
            document.notify("The network has changed since. Reverse the arc again.")
        elif document.edit("Reverse arc", lambda _: after):
            document.select(arcs=[(child, parent) for parent, child in arcs])
            lead = f"Reversed, losing {comma_list(inexact)}." if inexact else _SAME_JOINT
            document.notify(" ".join([lead, *also, *_effects_of_reversal(before, after)]))

    if inexact:
        text = f"{reasons[0]} Reversing it would lose {comma_list(inexact)}."
        document.notify(text, ("Reverse Anyway", turn))
    else:
        turn()


def _effects_of_reversal(before: Network, after: Network) -> list[str]:
    added = [f"{after[a].title} → {after[b].title}" for a, b in reversal.added_arcs(before, after)]
    said = [f"That needed {comma_list(added)} too." if added else "No arc was added."]
    unfinished = before.unfinished().keys() - after.unfinished().keys()
    for old, new in zip(before, after, strict=True):
        if (was := form_of(old)[0]) != (now := form_of(new)[0]):
            said.append(f"{old.title} has changed from {was} to {now}.")
        if old.name in unfinished:
            said.append(f"The unfinished rows of {old.title} were dropped.")
    return said


def _discretise(window: MainWindow) -> None:
    from ...analysis.converting.discretising import discretise
    from ..inspector.discretise_dialog import DiscretiseDialog

    document, before, (name,) = window.document, window.document.network, window.document.selection
    dialog = DiscretiseDialog(window, before, name)
    if not run_dialog(dialog):
        return
    cuts, title = dialog.cuts, before[name].title
    try:
        edited = run_with_progress(window, "Discretising", lambda: discretise(before, name, cuts))
    except PbnError as error:
        document.notify(str(error))
        return
    if edited is None:
        return
    said = [*edited.notices] or [f"{title} now has a state for each interval."]
    findings = document.query.findings
    document.apply(f"Discretise {name}", edited.network)
    for changed in dict.fromkeys(f.node for f in findings if f not in document.query.findings):
        now = ", ".join(map(str, document.findings_on(changed)))
        fate = f"is now {now}" if now else "no longer fits, and was retracted"
        said.append(f"The finding on {before[changed].title} {fate}.")
    document.notify(" ".join(said), undo_offer(document))


def _has_continuous_node(window: MainWindow) -> bool:
    return (node := window.document.selected_node) is not None and node.is_continuous


def _copy(window: MainWindow) -> None:
    """As a .pbn file's text, so that it can go to another window, or into a message."""
    network, parts = window.document.network, window.document.parts
    text = pbn.write(annotating.extract_parts(network, parts))
    data = QMimeData()
    data.setData(_MIME, text.encode())
    data.setText(text)
    QGuiApplication.clipboard().setMimeData(data)
    selection = annotating.with_members(network, parts).nodes
    left = dict.fromkeys(
        network[parent].title
        for name in selection
        for parent in network.parents(name)
        if parent not in selection and depends_on(network, name, parent)
    )
    if left:
        window.document.notify(
            f"The copy leaves {comma_list(list(left), 4)} behind, so it has averaged numbers."
        )


def _cut(window: MainWindow) -> None:
    _copy(window)
    document = window.document
    document.select_parts(
        annotating.with_members(document.network, document.parts), document.selected_arcs
    )
    operations.delete_selection(document)


def _paste(window: MainWindow) -> None:
    try:
        copied = placing.with_drawing(pbn.read(QGuiApplication.clipboard().text(), []))
    except PbnError:
        window.document.notify("The clipboard holds no nodes.")
    else:
        _insert(window, "Paste", copied)


def _duplicate(window: MainWindow) -> None:
    """Unlike a pasted copy, a duplicate keeps its parents."""
    piece = annotating.extract_parts(window.document.network, window.document.parts)
    _insert(window, "Duplicate", piece, keeps_parents=True)


def _insert(window: MainWindow, text: str, piece: Network, keeps_parents: bool = False) -> None:
    document, canvas, added = window.document, window.canvas, Parts()

    def with_copies(network: Network) -> Network:
        nonlocal added
        pasted, added = annotating.paste_parts(network, piece, keeps_parents)
        return placing.clear_of(network, pasted, added, canvas.visible_rect())

    if document.edit(text, with_copies) and added:
        shown = tuple(name for name in added.nodes if name in canvas.diagram.shown_names)
        document.select_parts(replace(added, nodes=shown))
        if shown:
            canvas.reveal(shown[0])
        else:
            canvas.bring_into_view(canvas.diagram.annotations.among(added)[0].frame)


def _select_next(window: MainWindow, step: int = 1) -> None:
    """Through the nodes, then the groups and notes. What is folded away is passed over."""
    document, layer = window.document, window.canvas.diagram.annotations
    order = [Parts((name,)) for name in document.network.ordered() if name not in layer.hidden]
    order += [item.parts for item in layer.items]
    current = Parts(document.selection[-1:]) or document.parts
    place = order.index(current) + step if current in order else min(step, 0)
    parts = order[place % len(order)]
    if parts.nodes:
        document.show_node(parts.nodes[0])
    else:
        document.select_parts(parts)
        window.canvas.bring_into_view(layer.among(parts)[0].grips[0])


def _move(window: MainWindow, text: str, positions: layout.Positions) -> None:
    window.document.edit(text, lambda network: move_nodes(network, positions))


def _align(window: MainWindow, side: aligning.Side) -> None:
    _move(window, "Align", aligning.aligned(_selected(window), side))


def _distribute(window: MainWindow, axis: int) -> None:
    _move(window, "Distribute", aligning.distributed(_selected(window), axis))


_history = partial(Command, menu=Menu.EDIT, toolbar=(0, ""))
_edit = partial(Command, menu=Menu.EDIT, group=10, canvas_only=True)
_on_nodes = partial(_edit, enabled=_at_least(1), contexts=("node",))
_on_parts = partial(
    _edit, enabled=lambda w: bool(w.document.parts), contexts=("node", "annotation")
)
_select = partial(_edit, group=20, enabled=lambda w: has_nodes(w) or bool(w.document.network.notes))
_line_up = partial(_on_nodes, menu=Menu.ALIGN, group=30, enabled=_at_least(2))
_space_out = partial(_line_up, enabled=_at_least(3))

COMMANDS = [
    _history(
        "edit.undo",
        "&Undo",
        run=lambda w: w.document.history.undo(),
        shortcut=_Key.Undo,
        icon="undo",
        enabled=lambda w: w.document.history.canUndo(),
    ),
    _history(
        "edit.redo",
        "&Redo",
        run=lambda w: w.document.history.redo(),
        shortcut="Ctrl+Shift+Z Ctrl+Y",
        icon="redo",
        enabled=lambda w: w.document.history.canRedo(),
    ),
    _on_parts("edit.cut", "Cu&t", run=_cut, shortcut=_Key.Cut, icon="content-cut"),
    _on_parts("edit.copy", "&Copy", run=_copy, shortcut=_Key.Copy, icon="content-copy"),
    _edit(
        "edit.paste",
        "&Paste",
        run=_paste,
        shortcut=_Key.Paste,
        icon="content-paste",
        contexts=("canvas",),
    ),
    _on_parts("edit.duplicate", "Dupl&icate", run=_duplicate, shortcut="Ctrl+D"),
    _edit(
        "edit.delete",
        "&Delete",
        run=lambda w: operations.delete_selection(w.document),
        shortcut="Del Backspace",
        icon="delete-outline",
        enabled=lambda w: bool(w.document.parts or w.document.selected_arcs),
        contexts=("node", "annotation", "arc"),
    ),
    _select(
        "edit.all",
        "Select &All",
        run=lambda w: w.document.select_parts(annotating.whole(w.document.network)),
        shortcut=_Key.SelectAll,
        contexts=("canvas",),
    ),
    _select("edit.next", "Select &Next", run=_select_next, shortcut="N"),
    _select(
        "edit.previous",
        "Select Pre&vious",
        run=lambda w: _select_next(w, -1),
        shortcut="Shift+N",
    ),
    *(
        _line_up(
            f"align.{side}", side.title(), run=partial(_align, side=side), shortcut=f"Shift+{key}"
        )
        for side, key in zip(get_args(aligning.Side), "LCRTMB", strict=True)
    ),
    _space_out(
        "align.across", "Space Evenly Across", run=partial(_distribute, axis=0), shortcut="Shift+H"
    ),
    _space_out(
        "align.down", "Space Evenly Down", run=partial(_distribute, axis=1), shortcut="Shift+V"
    ),
    Command(
        "node.discretise",
        "Discreti&se…",
        run=_discretise,
        menu=Menu.NETWORK,
        group=10,
        tip="Turn the continuous node into a table with a state for each interval",
        enabled=_has_continuous_node,
        contexts=("node",),
    ),
    Command(
        "network.arrange",
        "Arran&ge Automatically",
        run=lambda w: w.canvas.arrange(),
        menu=Menu.NETWORK,
        group=30,
        shortcut="Ctrl+L",
        icon="sitemap-outline",
        enabled=has_nodes,
        contexts=("canvas",),
        toolbar=(20, "Arrange"),
    ),
]
