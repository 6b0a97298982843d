"""The diagram of a network. It knows nothing of the document, so it can be drawn to a file too."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsScene, QStyleOptionGraphicsItem

from ...brackets.language.query import Query
from ...brackets.structure.highlight import Arc, Highlight, Link
from ...model.edits.annotating import Parts
from ...model.network import Network
from ...model.nodes import Node
from ...model.progress import checkpoint
from ..document import Focus, Overlay
from ..results import Curve, Results
from ..style.theme import Theme, mixed
from .annotations.digest import Digest, digest
from .annotations.geometry import united
from .annotations.layer import AnnotationLayer, key_of
from .background_router import BackgroundRouter
from .cards import geometry
from .cards.geometry import Hit
from .cards.layers import LayerCache
from .cards.look import Look, Looks
from .cards.painter import DIMMED_OPACITY, CardPainter
from .items import Arrow, Card, Stroke, box_of, rect_of
from .routing import router, shapes
from .share_badges import paint_share_badges

# In a larger network, repainting what is in view is quicker than finding out what has changed.
_MAX_NODES_TO_COMPARE = 60
_SWEPT_AT_ONCE = 200
_EVERYWHERE = QRectF(-1e9, -1e9, 2e9, 2e9)


class _Items(NamedTuple):
    network: Network
    cards: dict[str, Card]
    arrows: dict[Arc, Arrow]


class NetworkScene(QGraphicsScene):
    """Items ask it how they look as they are painted, so a change costs only what is in view."""

    # Cards have come, gone or moved, or changed their colours.
    moved = Signal()
    # The query's marks or the selection have changed.
    marked = Signal()

    def __init__(
        self, theme: Theme, parent: QObject | None = None, later: BackgroundRouter | None = None
    ) -> None:
        """With `later`, arcs have rough routes until it has found the proper ones."""
        super().__init__(parent)
        self._later = later
        if later is not None:
            later.found.connect(self._take_routes)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        # Or Qt would measure every item after each change.
        self.setSceneRect(_EVERYWHERE)
        self.theme = theme
        self.network = Network()
        self.cards: dict[str, Card] = {}
        self.arrows: dict[Arc, Arrow] = {}
        self.annotations = AnnotationLayer(self, self)
        self._shown: dict[str, None] = {}
        # For each arc in sight, the boxes that it joins. Arcs to one folded card share a route.
        self._ends: dict[Arc, Arc] = {}
        self._obstacles: dict[str, QRectF] = {}
        # As they were when the arcs were last routed.
        self._boxes: dict[str, shapes.Box] = {}
        self._digests: dict[str, Digest] = {}
        self._selected_parts = Parts()
        self.layers = LayerCache()
        # What tools paint over the diagram, at any zoom.
        self.foreground: list[Callable[[QPainter], None]] = []
        self.highlight = Highlight()
        self.observed: frozenset[str] = frozenset()
        self.selected: frozenset[str] = frozenset()
        # If set, only these cards are shown, at these places instead of their own.
        self.excerpt: Mapping[str, tuple[float, float]] | None = None
        self._results: Results | None = None
        self._looks = Looks(Query(), None, True, Overlay())
        self._looks_made: dict[str, Look] = {}
        self._route: frozenset[Arc] = frozenset()
        self._chain_arcs: frozenset[Arc] = frozenset()
        self._selected_arcs: frozenset[Arc] = frozenset()
        self._link: Link | None = None
        # While a line of the worked solution is lit, the case's routes and chain give way to it.
        self._shows_line = False
        self._done: frozenset[str] = frozenset()
        # The rows that each card of many states last showed.
        self._rows: dict[str, tuple[int, ...]] = {}
        self._hovered: str | None = None
        # The arcs of the node under the pointer, and of the selected one.
        self._picked: frozenset[Arc] = frozenset()
        self._is_routed, self._are_frozen = True, False
        self._prepared: _Items | None = None
        # Hidden, and taken out a few at a time: thousands at once would be a stall.
        self._discarded: list[Card | Arrow] = []
        self._sweeper = QTimer(self, singleShot=True, interval=0)
        self._sweeper.timeout.connect(self._sweep)

    @property
    def shown_names(self) -> Collection[str]:
        return self._shown.keys()

    @property
    def shown_arcs(self) -> Collection[Arc]:
        return self._ends.keys()

    def frame_of(self, name: str) -> QRectF:
        """Of a node's card, or of the folded card that hides it."""
        return (self.annotations.hidden.get(name) or self.cards[name]).frame

    def frames(self) -> list[QRectF]:
        """Of every card, note and group's name in sight."""
        return [*(self.cards[name].frame for name in self._shown), *self._obstacles.values()]

    def arcs_along(self, arc: Arc) -> set[Arc]:
        """The arcs that are drawn as one with this, because a group is folded."""
        return {other for other, ends in self._ends.items() if ends == self._ends.get(arc)}

    def prepare(self, network: Network) -> None:
        """Do the long part of `show_network` ahead and out of sight, between checkpoints."""
        self.drop_prepared()
        self._prepared = _, cards, arrows = _Items(network, {}, {})
        for node in network:
            checkpoint(len(cards) / len(network) / 2)
            cards[node.name] = self._new_card(node)
            cards[node.name].set_node(node)
        for arc in (arcs := network.arcs):
            checkpoint(0.5 + len(arrows) / len(arcs) / 2)
            arrows[arc] = self._new_arrow(arc)
            arrows[arc].follow(shapes.straight(cards[arc[0]].box, cards[arc[1]].box))

    def drop_prepared(self) -> None:
        if (prepared := self._prepared) is not None:
            self._prepared = None
            self._discard([*prepared.cards.values(), *prepared.arrows.values()])

    def show_network(self, network: Network) -> None:
        if network is self.network:
            return
        self.network, self._looks_made = network, {}
        if self._prepared and self._prepared.network is network:
            changed = self._adopt(self._prepared)
        else:
            changed = self._update_items()
        self.reroute({*changed, *self._hide_folded()})
        self._pick_arcs()

    def _adopt(self, prepared: _Items) -> Collection[str]:
        """Gives the cards that had to move."""
        self._discard([*self.cards.values(), *self.arrows.values()])
        self.cards, self.arrows, self._prepared = prepared.cards, prepared.arrows, None
        # The new arrows are straight, and not yet stacked.
        self._is_routed, self._are_frozen, self._boxes, self._rows = False, False, {}, {}
        self._restack(self._route | self._picked | self._selected_arcs)
        places = {name: at for name, at in (self.excerpt or {}).items() if name in self.cards}
        for name, place in places.items():
            self.cards[name].move_to(QPointF(*place))
        return places.keys()

    def _update_items(self) -> Collection[str]:
        """Gives the cards that are new or have changed."""
        network, cards = self.network, self.cards
        self._discard([cards.pop(name) for name in list(cards) if name not in network])
        self._rows = {name: rows for name, rows in self._rows.items() if name in network}
        changed = [n for n in network if n.name not in cards or n is not cards[n.name].node]
        for node in changed:
            if node.name not in cards:
                cards[node.name] = self._new_card(node)
            cards[node.name].set_node(node, (self.excerpt or {}).get(node.name))
        arcs = dict.fromkeys(network.arcs)
        self._discard([self.arrows.pop(arc) for arc in self.arrows.keys() - arcs])
        self.arrows |= {arc: self._new_arrow(arc) for arc in arcs if arc not in self.arrows}
        return [node.name for node in changed]

    def _new_card(self, node: Node) -> Card:
        card = Card(node, self.look, self._paint_card)
        card.hide()
        self.addItem(card)
        return card

    def _new_arrow(self, arc: Arc) -> Arrow:
        arrow = Arrow(partial(self._stroke, arc))
        arrow.hide()
        self.addItem(arrow)
        return arrow

    def _discard(self, items: list[Card | Arrow]) -> None:
        for item in items:
            item.hide()
        if items:
            self._discarded += items
            self._sweeper.start()

    def _sweep(self) -> None:
        for _ in self._discarded[:_SWEPT_AT_ONCE]:
            self.removeItem(self._discarded.pop())
        if self._discarded:
            self._sweeper.start()

    def show_excerpt(self, places: Mapping[str, tuple[float, float]] | None) -> None:
        """Show only some cards, gathered at `places`; or with None, all again."""
        touched = {*(self.excerpt or ()), *(places or ())}
        self.excerpt = places
        for name in self.cards.keys() & touched:
            self.cards[name].set_node(self.cards[name].node, (places or {}).get(name))
        self.reroute({*touched, *self._hide_folded()})

    def _hide_folded(self) -> set[str]:
        """Settle what is in sight, and return the nodes that are or were in folded groups.

        An excerpt has no notes or groups.
        """
        layer, touched = self.annotations, set(self.annotations.hidden)
        layer.show(self.network if self.excerpt is None else Network())
        self._digests = {}
        wanted = self.cards if self.excerpt is None else self.excerpt
        self._shown = dict.fromkeys(n for n in self.cards if n in wanted and n not in layer.hidden)
        boxes = {name: name for name in self._shown}
        boxes |= {name: key_of(card) for name, card in layer.hidden.items()}
        self._ends = {
            (parent, child): (boxes[parent], boxes[child])
            for parent, child in self.arrows
            if parent in boxes and child in boxes and boxes[parent] != boxes[child]
        }
        for name, card in self.cards.items():
            card.setVisible(name in self._shown)
        for arc, arrow in self.arrows.items():
            arrow.setVisible(arc in self._ends)
        return (touched | layer.hidden.keys()) & self.cards.keys()

    def reroute(self, moved: Collection[str], is_dragging: bool = False) -> None:
        """Follow cards that have changed. During a drag, other arcs move only to make way."""
        cards, ends = self.cards, self._ends
        route_all = router.route_all if self._later is None else self._later.routes
        self.annotations.fit_frames(cards, self._shown)
        self._obstacles = self.annotations.obstacles()
        links, names = set(ends.values()), cards.keys() & moved
        was_routed, self._is_routed = self._is_routed, router.is_routed(self._shown, links)
        self._freeze_cards(is_dragging and self._is_routed)
        for name in names:
            cards[name].setZValue(1.1 if is_dragging else 1)
        if self._later is not None and (is_dragging or not self._is_routed):
            self._later.cancel()
        if not self._is_routed:
            arcs = ends if was_routed else ends.keys() & self._arcs_of(names)
            routes = {
                ends[p, c]: shapes.straight(box_of(self.frame_of(p)), box_of(self.frame_of(c)))
                for p, c in arcs
            }
            self._boxes = {}
        else:
            earlier, self._boxes = self._boxes, self.boxes()
            proper = None if is_dragging else route_all(self._boxes, links)
            routes = self._rough_routes(earlier) if proper is None else proper
        self._take_routes(routes)

    def _rough_routes(self, earlier: Mapping[str, shapes.Box]) -> router.Routes:
        """From those that the arcs had among the `earlier` boxes. A new arc is straight."""
        boxes = self._boxes
        moved = {key for key, box in boxes.items() if box != earlier.get(key)}
        routes = {
            (p, c): self.arrows[arc].route or shapes.straight(boxes[p], boxes[c])
            for arc, (p, c) in self._ends.items()
        }
        return routes | router.route_moved(boxes, routes, moved) if moved else routes

    def _take_routes(self, routes: router.Routes) -> None:
        for arc, link in self._ends.items():
            if link in routes:
                self.arrows[arc].follow(routes[link])
        if self.highlight.shares:
            # A badge can reach beyond its card's bounds.
            self.update()
        self.moved.emit()

    def _freeze_cards(self, are_frozen: bool) -> None:
        """Arcs that are rerouted in a drag have many cards repainted, of which none has changed."""
        if are_frozen != self._are_frozen:
            self._are_frozen = are_frozen
            for card in self.cards.values():
                card.freeze(are_frozen)

    def boxes(self) -> dict[str, shapes.Box]:
        """What an arc must go round, by name."""
        others = {key: box_of(frame) for key, frame in self._obstacles.items()}
        return {name: self.cards[name].box for name in self._shown} | others

    def _arcs_of(self, names: Collection[str]) -> set[Arc]:
        return {
            *((parent, name) for name in names for parent in self.network.parents(name)),
            *((name, child) for name in names for child in self.network.children(name)),
        }

    def show_results(
        self,
        query: Query,
        results: Results | None,
        current: bool = True,
        overlay: Overlay | None = None,
    ) -> None:
        self._freeze_cards(False)
        before, self._looks_made, self._digests = self._looks_made, {}, {}
        self._results, self._looks = results, Looks(query, results, current, overlay or Overlay())
        marks = self._looks.highlight, query.done, frozenset(f.node for f in query.findings)
        relit = marks != (self.highlight, self._done, self.observed)
        self.highlight, self._done, self.observed = marks
        if relit:
            self.update()
            before_route = self._route
            self._chain_arcs = self.highlight.route
            self._route = self._chain_arcs.union(self.highlight.routes)
            self._restack(self.arrows if self._is_routed else self._route | before_route)
        elif len(self.cards) > _MAX_NODES_TO_COMPARE:
            self.update()
        else:
            # A card that has no look yet has not been painted, so is not in view.
            for name, look in before.items():
                if self.look(name) != look:
                    self.cards[name].update()
            for item in set(self.annotations.hidden.values()):
                item.update()
        self.marked.emit()

    def show_selection(self, parts: Parts, arcs: frozenset[Arc]) -> None:
        before = self._selected_arcs
        self.selected, self._selected_arcs = frozenset(parts.nodes), arcs
        self._selected_parts = parts
        self._pick_arcs()
        self._restack(before ^ arcs)
        self.update()
        self.marked.emit()

    def show_hovered(self, name: str | None) -> None:
        if name != self._hovered:
            self._hovered = name
            self._pick_arcs()

    def _pick_arcs(self) -> None:
        """Of several selected nodes none is picked out, which would soon be every arc."""
        names = [self._hovered, *(self.selected if len(self.selected) == 1 else ())]
        if len(groups := self._selected_parts.groups) == 1 and not self.selected:
            names += [n for n, card in self.annotations.hidden.items() if card.entry.name in groups]
        before = self._picked
        self._picked = frozenset(self._arcs_of([n for n in names if n and n in self.network]))
        self._restack(before ^ self._picked)

    def _restack(self, arcs: Iterable[Arc]) -> None:
        """Where arcs share a trunk, the one that has most to say lies on top."""
        light = self.highlight
        for arc in arcs:
            if arc in self.arrows:
                ranks = (
                    self._matters(arc),
                    arc in self._route,
                    arc in self._picked,
                    arc in self._chain_arcs,
                    arc in light.open_arcs,
                    arc in self._selected_arcs,
                )
                self.arrows[arc].setZValue(sum(has << i for i, has in enumerate(ranks)) / 64)
                self.arrows[arc].update()

    def _matters(self, arc: Arc) -> bool:
        return self.highlight.relevant is None or self.highlight.relevant.issuperset(arc)

    def show_focus(self, focus: Focus) -> None:
        """Light one link of the chain, or the nodes of a line of the worked solution."""
        links, index = self.highlight.links, focus.link
        link = links[index] if index is not None and index < len(links) else None
        if nodes := focus.nodes:
            link = Link(nodes, frozenset(arc for arc in self.arrows if nodes.issuperset(arc)))
        if bool(nodes) != self._shows_line:
            self._shows_line, self._looks_made, self._digests = bool(nodes), {}, {}
            self.update()
        if link != self._link:
            self._link = link
            self.update()

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.update()
        self.moved.emit()

    def look(self, name: str) -> Look:
        if name not in self._looks_made:
            look = self._looks.of(self.network[name], self._rows.get(name, ()))
            look = replace(look, place_in_chain=0) if self._shows_line else look
            self._looks_made[name], self._rows[name] = look, look.rows
        return self._looks_made[name]

    def digest(self, group: str) -> Digest:
        if group not in self._digests:
            arcs = self.highlight.open_arcs | (frozenset() if self._shows_line else self._route)
            members = [self.network[name] for name in self.network.members(group)]
            lit = {name for arc in arcs for name in arc}
            self._digests[group] = digest(members, self.look, self.highlight, lit)
        return self._digests[group]

    def halo(self, parts: Parts) -> str:
        """The colour of a note's or a group's glow. A folded card glows for what it hides too."""
        hidden = {name for name, card in self.annotations.hidden.items() if card.parts == parts}
        if self._link is not None and hidden & self._link.nodes:
            return self.theme.chain
        return self.theme.accent if parts in self._selected_parts or hidden & self.selected else ""

    def curve(self, name: str) -> Curve | None:
        return self._results.curve(name) if self._results else None

    def card_at(self, point: QPointF) -> tuple[Card, Hit] | None:
        around = QRectF(point, point).adjusted(-12, -12, 12, 12)
        for item in reversed(self.cards.values()):
            if item.frame.intersects(around) and item.isVisible():
                look = item.look
                hit = geometry.hit_test(
                    item.node, point - item.pos(), bool(look.findings), look.rows
                )
                if hit is not None:
                    return item, hit
        return None

    def arc_at(self, point: QPointF, distance: float) -> Arc | None:
        under = [item for item in self.items(point) if isinstance(item, Arrow)]
        near = [arrow for arrow in under if arrow.is_near(point, distance)]
        return next((arc for arc, a in self.arrows.items() if a in near), None) if near else None

    def extent(self) -> QRectF:
        """The rectangle around all that is drawn."""
        rects = [item.frame for item in self.annotations.items]
        if boxes := [self.cards[name].box for name in self._shown]:
            rects.append(rect_of(shapes.around(shapes.box_array(boxes))))
        rects += self._obstacles.values()
        rect = united(rects).adjusted(*geometry.SURROUND) if rects else QRectF()
        arcs = self._ends if self._is_routed else ()
        return united([rect, *(self.arrows[arc].path.boundingRect() for arc in arcs)])

    def paint_picture(self, painter: QPainter) -> None:
        """In the scene's coordinates. Unlike `render`, it has checkpoints."""
        # Only a search gives them in the order of stacking.
        mode = Qt.ItemSelectionMode.IntersectsItemBoundingRect
        items = self.items(_EVERYWHERE, mode, Qt.SortOrder.AscendingOrder)
        option = QStyleOptionGraphicsItem()
        for done, item in enumerate(items):
            checkpoint(done / len(items))
            painter.save()
            painter.translate(item.pos())
            item.paint(painter, option, None)
            painter.restore()
        self.drawForeground(painter, QRectF())

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        light = replace(self.highlight, numbers={}) if self._shows_line else self.highlight
        paint_share_badges(painter, self.theme, light, self.cards)
        # A tag lies under its card, and must hide no head.
        for name, look in list(self._looks_made.items()) if self._is_routed else ():
            if (look.tag or look.approximation) and name in self._shown:
                for arc in ((parent, name) for parent in self.network.parents(name)):
                    arrow = self.arrows[arc]
                    is_below = arrow.tip.y() >= self.cards[name].frame.bottom() - 0.01
                    if is_below and arrow.isVisible():
                        arrow.paint_head(painter, arrow.stroke)
        for paint in self.foreground:
            paint(painter)

    def _paint_card(self, card: Card, painter: QPainter, on_screen: bool) -> None:
        node, zoom = card.node, painter.worldTransform().m11()
        in_focus = self._link is not None and node.name in self._link.nodes
        glow = card.glow or (self.theme.chain if in_focus else "")
        selected = node.name in self.selected
        ink = CardPainter(painter, self.theme, node, card.look, card.hover, selected, glow)
        if on_screen and not card.shows_detail(zoom):
            ink.paint_outline(zoom)
        else:
            curve = self.curve(node.name) if node.is_continuous else None
            ink.paint(curve, self.layers if on_screen else None)

    def stroke_width(self, arc: Arc) -> float:
        """Of a lit arc. With several findings, it is heavier for a larger share."""
        light = self.highlight
        return 2.5 + 4.5 * light.routes.get(arc, 0.0) if light.shares else 3.5

    def _is_cut_throughout(self, arc: Arc) -> bool:
        """A line into a folded card may also stand for arcs that no intervention cuts."""
        is_shared = arc[1] in self.annotations.hidden
        return not is_shared or all(child in self._done for _, child in self.arcs_along(arc))

    def _stroke(self, arc: Arc) -> Stroke:
        theme, light = self.theme, self.highlight
        dashed = not self.network[arc[1]].is_random
        # Opaque, or a trunk would be darker for every arc that shares it.
        faint = _faint(theme.arc, theme.canvas)
        if arc in self._selected_arcs:
            return Stroke(theme.accent, 2.5, dashed, glow=True)
        if arc[1] in self._done and self._is_cut_throughout(arc):
            return Stroke(faint, 1.5, dashed, cut=theme.error)
        if arc in light.open_arcs:
            return Stroke(theme.error, 3.5, dashed)
        in_focus = self._link is not None and arc in self._link.arcs
        if arc in self._route and not self._shows_line:
            # Palest off the selected chain.
            width = self.stroke_width(arc)
            colour = (
                theme.chain if arc in self._chain_arcs else theme.tint(theme.chain, 0.68).name()
            )
            return Stroke(colour, width, dashed, glow=in_focus or arc in self._picked)
        if in_focus:
            return Stroke(theme.chain, 2.5 if self._shows_line else 1.5, dashed, glow=True)
        if arc in self._picked:
            return Stroke(theme.accent, 2.4, dashed)
        return Stroke(theme.arc if self._matters(arc) else faint, 1.5, dashed)


@cache
def _faint(colour: str, ground: str) -> str:
    return mixed(ground, colour, 0.85 * DIMMED_OPACITY).name()
