"""The document as a diagram in a view. `Canvas` adds what the user can do to it."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QCursor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem

from ...model.edits.structure import set_compact
from ...model.network import Network
from ..calculator import Calculator
from ..document import Document
from ..preferences import Preferences
from ..progress_dialog import run_with_progress
from ..style.fonts import font
from ..worker import hold_workers, workers_paused
from .annotations import placing
from .background_router import FEW_ARCS, BackgroundRouter
from .far_view import FAR_ZOOM, FarView
from .layout import arrange
from .messenger import Messenger
from .navigation import ZoomView
from .routing.router import is_routed
from .scene import NetworkScene

_NEAR = 120
_MANY_CARDS = 50
# To keep a growing diagram whole, the zoom falls to no less than this share of what it was.
_LEAST_REFIT = 0.7
_ARRANGING = "Arranging the cards…"
_EMPTY = (
    "Double-click to add a node, or pick a kind of node in the toolbar.\n"
    "Drag from the dots around a node to draw an arc.\n"
    "The Examples menu has networks to explore."
)


class DiagramView(ZoomView):
    # The tool, or what is shown, has changed.
    mode_changed = Signal()

    def __init__(
        self, document: Document, calculator: Calculator, preferences: Preferences
    ) -> None:
        super().__init__()
        self.document, self.calculator, self._preferences = document, calculator, preferences
        self.router = BackgroundRouter(self)
        self.diagram = NetworkScene(preferences.theme, self, self.router)
        self.setScene(self.diagram)
        self.setAcceptDrops(False)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Network diagram")
        self.far_view = FarView(self.diagram)
        self.messenger = Messenger(self.diagram)
        # Until the user navigates or edits, the whole network stays in view.
        self._keeps_fit = True
        # The zoom and centre to go back to when a notice goes, unless the user has navigated.
        self._before_strip: tuple[float, QPointF] | None = None
        # Whether the view is as Fit left it, whatever has been edited since.
        self._is_fitted = False
        # Whether the last fit was to arcs that had no proper routes yet.
        self._fit_is_rough = False
        self._has_spare_strip = False
        self._late_paint = QTimer(self, singleShot=True, interval=2)
        self._late_paint.timeout.connect(self._paint_late)
        self.shows_only_relevant = False
        calculator.changed.connect(self._show_state)
        calculator.explained.connect(self._show_state)
        calculator.estimated.connect(self._show_state)
        document.overlay_changed.connect(self._show_state)
        document.replaced.connect(self._start_afresh)
        document.selection_changed.connect(self._show_selection)
        document.focus_changed.connect(self._show_focus)
        preferences.appearance_changed.connect(self._recolour)
        self.navigated.connect(self._on_navigated)
        self.router.found.connect(self._fit_routes)

    @property
    def is_idle(self) -> bool:
        return self.router.is_idle and not self._late_paint.isActive()

    def interrupt(self) -> None:
        """The cards are about to change, so whatever is being done to them must stop."""

    def loose_items(self) -> list[QGraphicsItem]:
        """What is in the scene besides the network, and must be seen from far away too."""
        return []

    def fit_all(self) -> None:
        self._release_strip()
        self.fit(self.diagram.extent(), self._most_fitted_zoom)
        self._keeps_fit = self._is_fitted = True
        self._fit_is_rough = not self.router.is_idle

    def _fit_routes(self) -> None:
        if self._keeps_fit and self._fit_is_rough:
            self.fit_all()

    def prepare(self, network: Network, text: str) -> bool:
        """Get ready to show a new drawing without a stall. False if the user cancels."""

        def work() -> bool:
            if is_routed(network.names, network.arcs):
                # The router remembers what it found.
                NetworkScene(self.diagram.theme).show_network(network)
            else:
                self.diagram.prepare(network)
            return True

        is_small = len(network) + len(network.arcs) <= FEW_ARCS
        if is_small or run_with_progress(self, text, work, paints=True):
            return True
        self.diagram.drop_prepared()
        return False

    @property
    def _most_fitted_zoom(self) -> float:
        return 1.15 * self._preferences.text_scale

    def _fit_again(self) -> None:
        """After a card, note or group has taken room or given it back."""
        whole = self.diagram.extent()
        ratio = self.fitting_zoom(whole, self._most_fitted_zoom) / self.zoom
        if ratio > 1.02 or (ratio >= _LEAST_REFIT and not self.visible_rect().contains(whole)):
            self.fit_all()

    @property
    def shape(self) -> float:
        """The view's width over its height, within reason."""
        return min(max(self.width() / max(self.height(), 1), 0.5), 3.5)

    def arrange(self, compact: bool | None = None) -> None:
        """Lay the network out for this view, in one step with making all cards compact or full."""
        before, shape = self.document.network, self.shape

        def arranged() -> Network:
            sized = before if compact is None else set_compact(before, before.names, compact)
            after = placing.arranged(sized, shape)
            return before if after == before else after

        self.interrupt()
        after = run_with_progress(self, _ARRANGING, arranged)
        if after is not None and (after is before or self.prepare(after, _ARRANGING)):
            text = {None: "Arrange", True: "Compact all", False: "Expand all"}[compact]
            # A task that was under way may have ended meanwhile, and its edit must not be lost.
            if self.document.network is before:
                self.document.apply(text, after)
            self.diagram.drop_prepared()
            self.fit_all()

    def reserve_foot(self, pixels: int) -> None:
        """Leave a strip under the diagram free. What was all in view stays so."""
        # A notice goes by itself, and must not move the card at which the user is aiming.
        self._has_spare_strip = not pixels and self.viewport().underMouse()
        if not self._has_spare_strip:
            self._set_strip(pixels)

    def _release_strip(self) -> None:
        if self._has_spare_strip:
            self._has_spare_strip = False
            self._set_strip(0)

    def _set_strip(self, pixels: int) -> None:
        if pixels == self.viewportMargins().bottom():
            return
        whole, was_fitted = self.diagram.extent(), self._is_fitted
        was_in_view = (seen := self.visible_rect()).contains(whole)
        self.setViewportMargins(0, 0, 0, pixels)
        if not pixels and self._before_strip is not None:
            zoom, centre = self._before_strip
            self.set_zoom(zoom)
            self.centerOn(centre)
        elif was_in_view and not self.visible_rect().contains(whole):
            before = self._before_strip or (self.zoom, seen.center())
            self.fit(whole, self.zoom)
            self._before_strip = before
        self._is_fitted = was_fitted

    def show_only_relevant(self, only: bool) -> None:
        """Gather the nodes that matter to the query and hide the rest. No position is edited."""
        self.shows_only_relevant = only
        self._follow_relevance()
        self.mode_changed.emit()

    def _follow_relevance(self) -> None:
        results, excerpt = self.calculator.current, self.diagram.excerpt
        if self.shows_only_relevant and (results is None or results.problem):
            return
        relevant = None
        if results and self.shows_only_relevant and results.highlight.relevant is not None:
            # Findings that do not matter stay too, so that they can be retracted.
            relevant = results.highlight.relevant | results.highlight.dropped
        network, places = self.document.network, self.document.overlay.excerpt
        # An overlay hears of an edit only after the canvas has.
        if places is not None and all(name in network for name in places):
            relevant = frozenset(places)
        else:
            places = None
        if relevant != (None if excerpt is None else excerpt.keys()):
            self.interrupt()
            if places is None and relevant is not None:
                places = arrange(network, relevant, self.shape)
            self.diagram.show_excerpt(places)
            self.fit_all()

    def show_whole(self) -> None:
        """Leave the excerpt of relevant nodes, which has no notes or groups."""
        if self.shows_only_relevant:
            self.show_only_relevant(False)

    def reveal(self, name: str) -> None:
        """Bring a card into view, near enough to read. A group that hides it is unfolded."""
        card = self.diagram.cards[name]
        if not card.isVisible():
            self.show_whole()
        if name in self.diagram.annotations.hidden:
            self.document.edit("Unfold", lambda n: placing.unfolded(n, [card.node.group]))
        if not card.shows_detail(self.zoom):
            self.set_zoom(0.9)
        self.bring_into_view(card.frame)

    def bring_into_view(self, frame: QRectF) -> None:
        if self.visible_rect().contains(frame):
            return
        # For a card at or just past the edge, the rest of the diagram should not jump away.
        if self.visible_rect().adjusted(-_NEAR, -_NEAR, _NEAR, _NEAR).intersects(frame):
            self.ensureVisible(frame, 16, 16)
        else:
            self.centerOn(frame.center())

    def _show_state(self) -> None:
        document, calculator = self.document, self.calculator
        if document.network is not self.diagram.network:
            self.interrupt()
            self._keeps_fit = False
            if self.diagram.excerpt is not None and _is_redrawn(
                self.diagram.network, document.network
            ):
                self.show_only_relevant(False)
            before, after = self.diagram.network, document.network
            is_resized = len(before) == len(after) and _sizes(before) != _sizes(after)
            self.diagram.show_network(document.network)
            if is_resized and self._is_fitted:
                self._fit_again()
            self._show_selection()
            self.viewport().update()
        overlay = document.overlay
        if overlay.query is None:
            results, is_current = calculator.shown
            self.diagram.show_results(document.query, results, is_current, overlay)
        else:
            self.diagram.show_results(overlay.query, None, True, overlay)
        self._follow_relevance()
        self._show_focus()

    def _start_afresh(self) -> None:
        self.show_whole()
        self._follow_relevance()
        self.fit_all()
        self.put_off_painting()

    def put_off_painting(self) -> None:
        """After a long step, let input be heard before a large diagram is painted."""
        if len(self.diagram.cards) > _MANY_CARDS:
            self._late_paint.start()
            hold_workers()

    def _paint_late(self) -> None:
        hold_workers()
        self.viewport().update()

    def _show_selection(self) -> None:
        self.diagram.show_selection(self.document.parts, self.document.selected_arcs)

    def _show_focus(self) -> None:
        self.diagram.show_focus(self.document.focus)
        self.messenger.follow(self.document.focus)

    def _recolour(self) -> None:
        self.diagram.set_theme(self._preferences.theme)

    def _on_navigated(self) -> None:
        self._before_strip = None
        self._keeps_fit = self._is_fitted = False

    def viewportEvent(self, event: QEvent) -> bool:
        # A menu or a field that opens over a card takes the pointer too.
        if event.type() == QEvent.Type.Leave and not self._is_pointer_inside():
            self._release_strip()
        return super().viewportEvent(event)

    def _is_pointer_inside(self) -> bool:
        viewport = self.viewport()
        return viewport.rect().contains(viewport.mapFromGlobal(QCursor.pos()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        keeps_fit = self._keeps_fit
        super().resizeEvent(event)
        if keeps_fit:
            self.fit_all()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._late_paint.isActive():
            return
        with workers_paused():
            if self.zoom >= FAR_ZOOM or not self.diagram.cards:
                super().paintEvent(event)
                return
            with QPainter(self.viewport()) as painter:
                self.drawBackground(painter, event.rect())
                painter.setTransform(self.viewportTransform())
                self.far_view.paint(painter)
                self.diagram.drawForeground(painter, QRectF())
                for item in self.loose_items():
                    item.paint(painter, QStyleOptionGraphicsItem(), self.viewport())

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        # In whole pixels, which is quicker and leaves no edge half covered.
        painter.setWorldMatrixEnabled(False)
        painter.fillRect(self.viewport().rect(), QColor(self.diagram.theme.canvas))
        painter.setWorldMatrixEnabled(True)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        self.diagram.drawForeground(painter, rect)
        if not self.diagram.cards and not self.diagram.annotations.notes:
            painter.resetTransform()
            painter.setPen(QColor(self.diagram.theme.muted))
            painter.setFont(font(self._preferences.scaled(15)))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, _EMPTY)


def _sizes(network: Network) -> object:
    """What decides the room that a diagram takes, apart from where the user puts things."""
    compact = sum(node.compact for node in network)
    return compact, len(network.notes), [group.folded_at is None for group in network.groups]


def _is_redrawn(before: Network, after: Network) -> bool:
    """Whether an edit added, removed or moved a node or an arc, which needs the whole in view."""

    def drawing(network: Network) -> object:
        nodes = [(node.name, node.position, node.compact, node.parents) for node in network]
        return nodes, network.notes, network.groups

    return drawing(before) != drawing(after)
