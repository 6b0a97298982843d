"""The Beliefs tab, and the tools that question the model."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from ..commands import Command, Menu, has_nodes
from ..tools.panel import NO_NODES, ToolPanel
from ..window import MainWindow


def _show(window: MainWindow, tool: str, title: str) -> None:
    from ..tools import most_probable, observe_next, problems, sweep, tornado

    kinds: dict[str, type[ToolPanel[Any]]] = {
        "most_probable": most_probable.MostProbablePanel,
        "observe_next": observe_next.ObserveNextPanel,
        "tornado": tornado.TornadoPanel,
        "sweep": sweep.SweepPanel,
        "problems": problems.ProblemsPanel,
    }
    kind = kinds[tool]
    panel = window.findChild(kind) or kind(window.document, window.calculator, window.preferences)
    window.side_panels.open(panel, title)
    panel.setFocus()


def _tool(tool: str, title: str, *, tip: str) -> Command:
    show = partial(_show, tool=tool, title=title.replace("&", ""))
    return Command(
        f"tools.{tool}", title, run=show, menu=Menu.TOOLS, group=10, tip=tip, enabled=has_nodes
    )


def _show_beliefs(window: MainWindow) -> None:
    window.side_panels.show_tab(window.side_panels.beliefs_page)
    window.beliefs.start_search()


def list_tools(window: MainWindow, others: Iterable[Command]) -> None:
    """Fill the Tools tab's list with this module's tools, and then `others`."""
    tools = window.side_panels.tools
    listed = [*(command for command in COMMANDS if command.menu is Menu.TOOLS), *others]
    tools.offer([(window.commands[command.id], command.tip) for command in listed])
    tools.refused.connect(lambda: window.document.notify(NO_NODES))


COMMANDS = [
    Command(
        "view.beliefs",
        "&Beliefs",
        run=_show_beliefs,
        menu=Menu.VIEW,
        group=10,
        shortcut="Ctrl+Shift+B",
        tip="List every node's belief, and search the list.",
    ),
    _tool(
        "most_probable",
        "Mos&t Probable Explanation",
        tip="The likeliest state of all the nodes together, given the evidence.",
    ),
    _tool(
        "observe_next",
        "&What to Observe Next",
        tip="Rank the unobserved nodes by how much they would tell of the target.",
    ),
    _tool("tornado", "Sensitivit&y", tip="Find the table entries that move the answer most."),
    _tool(
        "sweep",
        "Sweep a Contin&uous Node",
        tip="Plot the answer across the range of a continuous input.",
    ),
    _tool(
        "problems",
        "Pro&blems",
        tip="List default tables, unreachable states, idle arcs and DD levels that miss the mass.",
    ),
]
