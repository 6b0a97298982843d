"""Commands declared as data, and the menus, toolbars and shortcuts made from them."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from typing import Literal

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QToolButton

from .style.icons import icon
from .style.theme import Theme
from .widgets import tooltip
from .window import MainWindow


class Menu(Enum):
    FILE = auto()
    EDIT = auto()
    NETWORK = auto()
    QUERY = auto()
    TOOLS = auto()
    VIEW = auto()
    EXAMPLES = auto()
    HELP = auto()
    EXPORT_NETWORK = auto()
    ALIGN = auto()
    DERIVATION = auto()
    COPY_DERIVATION = auto()
    LARGE_NETWORKS = auto()


_MENU_BAR = {
    Menu.FILE: "&File",
    Menu.EDIT: "&Edit",
    Menu.NETWORK: "&Network",
    Menu.QUERY: "&Query",
    Menu.TOOLS: "&Tools",
    Menu.VIEW: "&View",
    Menu.EXAMPLES: "E&xamples",
    Menu.HELP: "&Help",
}
# The menu that holds each, and its title there.
_SUBMENUS: dict[Menu | None, tuple[Menu, str]] = {
    Menu.EXPORT_NETWORK: (Menu.FILE, "&Export Network"),
    Menu.ALIGN: (Menu.NETWORK, "Align"),
    Menu.DERIVATION: (Menu.QUERY, "Derivation"),
    Menu.COPY_DERIVATION: (Menu.QUERY, "Copy Derivation"),
    Menu.LARGE_NETWORKS: (Menu.QUERY, "Large Networks"),
}

Condition = Callable[[MainWindow], bool]


@dataclass(frozen=True, kw_only=True)
class MenuEntry:
    menu: Menu | None = None
    # A menu's groups come in order, with lines between.
    group: int = 0
    enabled: Condition | None = None
    # What a right click must be on, for its menu to offer this.
    contexts: tuple[Literal["node", "annotation", "arc", "canvas"], ...] = ()


@dataclass(frozen=True)
class Command(MenuEntry):
    id: str
    title: str
    _: KW_ONLY
    run: Callable[[MainWindow], object]
    shortcut: str | QKeySequence.StandardKey = ""
    icon: str = ""
    icon_colour: Callable[[Theme], str] | None = None
    tip: str = ""
    checked: Condition | None = None
    # The shortcut works only while the canvas has the focus, because text fields need the key.
    canvas_only: bool = False
    # Its group and its short title on the toolbar, if it is there.
    toolbar: tuple[int, str] | None = None


@dataclass(frozen=True)
class Listing(MenuEntry):
    """A submenu whose entries are made each time it opens. With no title, the whole of `menu`."""

    title: str = ""
    _: KW_ONLY
    fill: Callable[[MainWindow, QMenu], None]


def has_nodes(window: MainWindow) -> bool:
    return len(window.document.network) > 0


class Commands(QObject):
    """Makes one window's actions, puts them in `window.commands`, and keeps them up to date."""

    def __init__(self, window: MainWindow, entries: Iterable[Command | Listing]) -> None:
        super().__init__(window)
        self._window = window
        self._entries: list[tuple[Command | Listing, QAction]] = []
        self._menus = {menu: window.menuBar().addMenu(title) for menu, title in _MENU_BAR.items()}
        self._groups: dict[Menu, int] = {}
        for entry in sorted(entries, key=lambda entry: entry.group):
            action = self._action(entry) if isinstance(entry, Command) else self._listing(entry)
            if entry.menu and entry.title:
                self._menu(entry.menu, entry.group).addAction(action)
            self._entries.append((entry, action))
        self._fill_toolbar()
        for menu in (window.menuBar(), *window.findChildren(QMenu)):
            menu.installEventFilter(self)
        window.preferences.appearance_changed.connect(self._recolour)
        window.refreshed.connect(self._refresh)
        window.canvas.menu_requested.connect(self._show_context_menu)
        self._recolour()
        self._refresh()

    def _fill_toolbar(self) -> None:
        toolbar, previous = self._window.toolbar, None
        buttons = [(e.toolbar, a) for e, a in self._entries if isinstance(e, Command) and e.toolbar]
        for (group, title), action in sorted(buttons, key=lambda pair: pair[0][0]):
            if previous not in (None, group):
                toolbar.addSeparator()
            action.setIconText(title)
            toolbar.addAction(action)
            if not title and isinstance(button := toolbar.widgetForAction(action), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
            previous = group

    def _refresh(self) -> None:
        for entry, action in self._entries:
            if entry.enabled is not None:
                action.setEnabled(entry.enabled(self._window))
            if isinstance(entry, Command) and entry.checked is not None:
                action.setChecked(entry.checked(self._window))

    def _show_context_menu(self, where: QPoint) -> None:
        """What applies to the thing clicked on, the query's commands first."""
        document = self._window.document
        context = "arc" if document.selected_arcs else "canvas"
        if document.parts:
            context = "node" if document.selection else "annotation"
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.installEventFilter(self)
        order = [None, *reversed(_MENU_BAR)]
        submenus: dict[Menu | None, QMenu] = {}
        previous = None
        offered = [(e, a) for e, a in self._entries if context in e.contexts and a.isEnabled()]
        for entry, action in sorted(offered, key=lambda pair: order.index(_top(pair[0].menu))):
            if previous not in (None, (_top(entry.menu), entry.group)):
                menu.addSeparator()
            previous = _top(entry.menu), entry.group
            if entry.menu in _SUBMENUS and entry.menu not in submenus:
                submenus[entry.menu] = menu.addMenu(_SUBMENUS[entry.menu][1])
            submenus.get(entry.menu, menu).addAction(action)
        menu.popup(where)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """In a menu a letter is a mnemonic, and must not fire the canvas's shortcut."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            event.setAccepted(not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier)
            return event.isAccepted()
        return False

    def _menu(self, menu: Menu, group: int) -> QMenu:
        if menu not in self._menus:
            above, title = _SUBMENUS[menu]
            self._menus[menu] = self._menu(above, group).addMenu(title)
        if self._groups.setdefault(menu, group) != group:
            self._groups[menu] = group
            self._menus[menu].addSeparator()
        return self._menus[menu]

    def _action(self, command: Command) -> QAction:
        self._window.commands[command.id] = action = QAction(command.title, self._window)
        if isinstance(command.shortcut, str):
            action.setShortcuts([QKeySequence(keys) for keys in command.shortcut.split()])
        else:
            action.setShortcuts(command.shortcut)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        tip = command.tip or command.title.replace("&", "")
        action.setToolTip(tooltip(f"{tip}  ({keys})" if keys else tip))
        action.setCheckable(command.checked is not None)
        action.setShortcutVisibleInContextMenu(True)
        action.setIconVisibleInMenu(command.checked is None)
        action.triggered.connect(lambda: self._run(command))
        if command.canvas_only:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        (self._window.canvas if command.canvas_only else self._window).addAction(action)
        return action

    def _run(self, command: Command) -> None:
        # A key that waited during long work reaches the canvas even behind the progress dialog.
        is_blocked = command.canvas_only and QApplication.activeModalWidget() is not None
        if not is_blocked and (command.enabled is None or command.enabled(self._window)):
            command.run(self._window)
        self._refresh()

    def _listing(self, listing: Listing) -> QAction:
        if listing.menu and not listing.title:
            menu = self._menus[listing.menu]
            # Some systems hide a menu that is empty.
            menu.addAction("…")
        else:
            menu = QMenu(listing.title, self._window)

        def refill() -> None:
            menu.clear()
            listing.fill(self._window, menu)

        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(refill)
        return menu.menuAction()

    def _recolour(self) -> None:
        theme = self._window.preferences.theme
        for entry, action in self._entries:
            if isinstance(entry, Command) and entry.icon:
                colour = entry.icon_colour(theme) if entry.icon_colour else None
                action.setIcon(icon(entry.icon, theme, colour))


def _top(menu: Menu | None) -> Menu | None:
    return _SUBMENUS[menu][0] if menu in _SUBMENUS else menu
