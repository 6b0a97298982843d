"""The two sets of colours, and the palette and style sheet made from them."""

from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtGui import QColor, QPalette

from ...model.nodes import Node


@dataclass(frozen=True)
class KindColours:
    header: str
    border: str
    bar: str


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    canvas: str
    track: str
    border: str
    text: str
    muted: str
    arc: str
    accent: str
    # Text on top of the accent, chain, evidence and error colours.
    on_colour: str
    chain: str
    evidence: str
    warning: str
    error: str
    discrete: KindColours
    continuous: KindColours
    display: KindColours

    def kind(self, node: Node) -> KindColours:
        if not node.is_random:
            return self.display
        return self.continuous if node.is_continuous else self.discrete

    def tint(self, colour: str, share: float = 0.14) -> QColor:
        """The panel's colour with some of another mixed in."""
        return mixed(self.panel, colour, share)


def mixed(ground: str, colour: str, share: float) -> QColor:
    return QColor(_mixed(ground, colour, share))


@lru_cache(maxsize=512)
def _mixed(ground: str, colour: str, share: float) -> QColor:
    base, other = QColor(ground), QColor(colour)
    return QColor.fromRgbF(
        base.redF() + (other.redF() - base.redF()) * share,
        base.greenF() + (other.greenF() - base.greenF()) * share,
        base.blueF() + (other.blueF() - base.blueF()) * share,
    )


LIGHT = Theme(
    name="light",
    window="#f2f3f6",
    panel="#ffffff",
    canvas="#fafbfc",
    track="#f1f2f5",
    border="#d5d9e0",
    text="#1c2230",
    muted="#626c80",
    arc="#7b8496",
    accent="#2563eb",
    on_colour="#ffffff",
    chain="#8330d1",
    evidence="#0b7d57",
    warning="#a85207",
    error="#cc2636",
    discrete=KindColours("#fdeeb0", "#cfa228", "#f9df88"),
    continuous=KindColours("#d5e7ff", "#4c8fe0", "#b1d2fb"),
    display=KindColours("#edf2f9", "#56749c", "#c5d6ec"),
)
DARK = Theme(
    name="dark",
    window="#1d2027",
    panel="#262a33",
    canvas="#16181d",
    track="#2f343f",
    border="#3e4452",
    text="#e8eaf0",
    muted="#9da6b8",
    arc="#808a9e",
    accent="#6ba3ff",
    on_colour="#12141a",
    chain="#c492ff",
    evidence="#45cf9a",
    warning="#f3b04e",
    error="#ff7b86",
    discrete=KindColours("#554717", "#d2ac3e", "#6f5c1c"),
    continuous=KindColours("#1e3d66", "#62a3f0", "#2b5590"),
    display=KindColours("#2d3646", "#93acd0", "#3d5070"),
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}


def share_tone(share: float) -> str:
    """The name of the theme's colour for a share that raises, lowers or leaves the answer."""
    if share == 0:
        return "muted"
    return "accent" if share > 0 else "warning"


def palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    made = QPalette(QColor(theme.window), QColor(theme.window))
    colours = {
        theme.panel: (role.Base, role.Button, role.ToolTipBase),
        theme.track: (role.AlternateBase,),
        theme.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText),
        theme.muted: (role.PlaceholderText,),
        theme.accent: (role.Highlight, role.Link, role.Accent),
        theme.on_colour: (role.HighlightedText,),
        theme.border: (role.Mid,),
    }
    for colour, roles in colours.items():
        for each in roles:
            made.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        made.setColor(QPalette.ColorGroup.Disabled, each, theme.tint(theme.muted, 0.65))
    return made


def style_sheet(theme: Theme) -> str:
    """Labels take a `tone` property (muted, warning, error, heading); frames take a `surface`."""
    chosen, hovered = theme.tint(theme.accent, 0.2).name(), theme.tint(theme.muted, 0.2).name()
    return f"""
        QToolBar {{ border: none; spacing: 2px; padding: 3px 6px; background: {theme.window}; }}
        QToolBar::separator {{ background: {theme.border}; width: 1px; margin: 6px 7px; }}
        QToolButton {{ border: 1px solid transparent; border-radius: 5px; padding: 3px 5px; }}
        QToolButton:hover {{ background: {hovered}; }}
        QToolButton:checked, QToolButton:pressed {{ background: {chosen}; }}
        QToolButton:focus {{ border-color: {theme.accent}; }}
        QToolButton::menu-indicator {{ image: none; }}
        QLineEdit, QPlainTextEdit {{
            border: 1px solid {theme.border}; border-radius: 5px; padding: 3px 5px;
            background: {theme.panel};
        }}
        QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {theme.accent}; }}
        QLineEdit[invalid="true"] {{ border-color: {theme.error}; }}
        QTableView QLineEdit {{ border-radius: 0; padding: 0 2px; }}
        QAbstractSpinBox QLineEdit, QComboBox QLineEdit {{ border: none; padding: 0; }}
        QTableView {{
            border: 1px solid {theme.border}; gridline-color: {theme.border};
            selection-background-color: {chosen}; selection-color: {theme.text};
        }}
        QTableView:focus {{ border-color: {theme.accent}; }}
        QHeaderView {{ background: {theme.track}; }}
        QHeaderView::section {{
            background: {theme.track}; color: {theme.text}; padding: 3px 4px; border: none;
            border-right: 1px solid {theme.border}; border-bottom: 1px solid {theme.border};
        }}
        QScrollBar {{ background: {theme.panel}; border: none; }}
        QScrollBar:vertical {{ width: 11px; }}
        QScrollBar:horizontal {{ height: 11px; }}
        QScrollBar::handle {{
            background: {theme.tint(theme.muted, 0.5).name()}; border-radius: 3px; margin: 2px;
            min-width: 7px; min-height: 7px;
        }}
        QScrollBar::handle:vertical {{ min-height: 28px; }}
        QScrollBar::handle:horizontal {{ min-width: 28px; }}
        QScrollBar::handle:disabled {{ background: none; }}
        QScrollBar::handle:hover {{ background: {theme.muted}; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
        QMenu {{ background: {theme.panel}; border: 1px solid {theme.border}; padding: 4px 0; }}
        QMenu::item {{ padding: 4px 22px 4px 10px; }}
        QMenu::item:selected {{ background: {chosen}; color: {theme.text}; }}
        QMenu::item:disabled {{ color: {theme.tint(theme.muted, 0.65).name()}; }}
        QMenu::icon, QMenu::indicator {{ left: 7px; }}
        QMenu::separator {{ height: 1px; background: {theme.border}; margin: 4px 0; }}
        QTabBar::tab {{
            background: none; color: {theme.muted}; padding: 5px 6px; border: none;
            border-bottom: 2px solid transparent;
        }}
        QTabBar::tab:selected {{ color: {theme.text}; border-bottom-color: {theme.accent}; }}
        QTabBar::tab:focus {{ background: {chosen}; }}
        QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
        QCheckBox::indicator:unchecked {{
            width: 12px; height: 12px; border: 1px solid {theme.muted}; border-radius: 2px;
            background: {theme.panel};
        }}
        QSplitter::handle {{ background: {theme.border}; }}
        QStatusBar {{ border-top: 1px solid {theme.border}; }}
        QStatusBar::item {{ border: none; }}
        QToolTip {{
            color: {theme.text}; background: {theme.panel};
            border: 1px solid {theme.border}; padding: 4px;
        }}
        QLabel[tone="muted"] {{ color: {theme.muted}; }}
        QLabel[tone="heading"] {{ color: {theme.muted}; font-weight: 600; }}
        QLabel[tone="warning"] {{ color: {theme.warning}; }}
        QLabel[tone="error"] {{ color: {theme.error}; }}
        *[surface="panel"] {{ background: {theme.panel}; }}
        *[surface="line"] {{ background: {theme.border}; }}
        *[surface="caution"] {{ background: {theme.tint(theme.warning).name()}; }}
        *[surface="floating"] {{
            background: {theme.panel}; border: 1px solid {theme.muted}; border-radius: 7px;
        }}
    """
