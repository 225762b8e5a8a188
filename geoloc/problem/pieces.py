"""Cut a network's edges into pieces that are alike from end to end, and name places on them again."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from geoloc.arrays import Bools, Floats, Ints, pair_keys
from geoloc.graph.cutting import cut_edges
from geoloc.graph.graph import Graph, Point
from geoloc.model.demand import Along, Demand
from geoloc.model.network import FAR_END, LineSite, Network, Site, Stretch
from geoloc.model.space import Space
from geoloc.problem.zones import Parts
from geoloc.solvers.problem import Span

_KEPT_GRAPHS = 3
_graphs: WeakKeyDictionary[Network, list[Graph]] = WeakKeyDictionary()


class EdgeMarks(NamedTuple):
    """Points on a network's edges, at offsets in metres."""

    edge: Ints
    offset: Floats

    @classmethod
    def of_sites(cls, network: Space, sites: Iterable[Site]) -> "EdgeMarks":
        """Where some sites lie."""
        edge, offset = np.array([network.position(site) for site in sites]).reshape(-1, 2).T
        return cls(edge.astype(np.int64), offset)

    @classmethod
    def of_ends(cls, network: Network, stretches: Iterable[Stretch]) -> tuple["EdgeMarks", "EdgeMarks"]:
        """The lower offsets of some stretches, and their higher ones."""
        edge, start, end = np.array([network.span(stretch) for stretch in stretches]).reshape(-1, 3).T
        edges = edge.astype(np.int64)
        return cls(edges, np.minimum(start, end)), cls(edges, np.maximum(start, end))

    @property
    def keys(self) -> Any:
        """They sort by edge, and then by offset."""
        return pair_keys(self.edge, self.offset)


class Closed(NamedTuple):
    """Stretches that nobody may pass. They stay in the graph, which the solvers need to be connected."""

    parts: Parts
    cost: float
    """That of each of their pieces. It is over twice that of any trip that can be made."""

    @property
    def marks(self) -> list[EdgeMarks]:
        """The stretches' ends."""
        return [EdgeMarks(self.parts.edge, self.parts.start), EdgeMarks(self.parts.edge, self.parts.end)]


class HomeWays(NamedTuple):
    """The ways from far homes to their streets."""

    marks: EdgeMarks
    """Where they join the streets."""
    metres: Floats
    pace: float
    """The cost of one metre."""

    @classmethod
    def of(cls, demand: Demand, pace: float = 1.0) -> "HomeWays":
        """Those of some people."""
        if demand.ways is None:
            return NO_WAYS
        far = demand.ways > 0
        return cls(EdgeMarks(demand.along.edge[far], demand.along.start[far]), demand.ways[far], pace)


NO_WAYS = HomeWays(EdgeMarks(np.empty(0, np.int64), np.empty(0)), np.empty(0), 1.0)


class LinkRoutes(NamedTuple):
    """The routes over a plan's new links, each between two places on the streets, and open both ways."""

    first: EdgeMarks
    second: EdgeMarks
    metres: Floats
    cost: Floats


NO_LINKS = LinkRoutes(NO_WAYS.marks, NO_WAYS.marks, np.empty(0), np.empty(0))


class Cutting:
    """The graph whose edges are the pieces. It has the network's nodes first, and then one for each cut.

    After those come a node for each far home, and a dead end for its way, whose u is the home. On the
    network, a way and its home are both at the one point where the way joins the street.

    Last comes a node in the middle of each route over a link, with a piece like a way to each of its ends.
    """

    def __init__(
        self,
        network: Network,
        costs: Floats,
        marks: Iterable[EdgeMarks],
        lines: Sequence[LineSite] = (),
        closed: Closed | None = None,
        ways: HomeWays = NO_WAYS,
        links: LinkRoutes = NO_LINKS,
    ) -> None:
        """Cut at the marks, and where some existing lines end. `costs` are those of the network's edges."""
        self.space: Space = network
        self.ways = ways
        marks = [
            *marks,
            ways.marks,
            *links[:2],
            *(end for line in lines for end in EdgeMarks.of_ends(network, line.pieces)),
        ]
        if closed is not None:
            marks += closed.marks
        inside = [mark.keys[(mark.offset > 0) & (mark.offset < network.length[mark.edge])] for mark in marks]
        cuts = np.unique(np.concatenate([np.empty(0, complex), *inside]))
        nodes = len(network.node_ids)
        parts = cut_edges(network.u, network.v, network.length, cuts.real.astype(np.int64), cuts.imag, nodes)
        self.edge, self.start, self.end, u, v = parts
        """Each piece's edge, and its offsets there. An edge's pieces follow each other, from u to v."""
        length = costs[self.edge]
        cut = np.flatnonzero((u >= nodes) | (v >= nodes))
        length[cut] = (self.end - self.start)[cut] * (length[cut] / network.length[self.edge[cut]])
        self.is_closed = np.zeros(len(length), bool)
        if closed is not None:
            self.is_closed = self.covered_by(closed.parts)
            length[self.is_closed] = closed.cost
        self._keys = EdgeMarks(self.edge, self.start).keys
        self.far_homes: Ints = nodes + len(cuts) + np.arange(len(ways.metres))
        """The node of each way's home."""
        self.is_way: Bools = np.repeat([False, True], [len(u), len(ways.metres)])
        under = self.pieces_at(ways.marks)
        joins = np.where(ways.marks.offset > self.start[under], v[under], u[under])
        u, v = np.append(u, self.far_homes), np.append(v, joins)
        length = np.append(length, ways.pace * ways.metres)
        self.edge = np.append(self.edge, ways.marks.edge)
        self.start, self.end = (np.append(offsets, ways.marks.offset) for offsets in (self.start, self.end))
        self.is_closed = np.pad(self.is_closed, (0, len(joins)))
        graph = Graph(nodes + len(cuts) + len(joins), u, v, length)
        self.graph = _shared(network, self._with_links(graph, links))
        self.under_lines: list[Ints] = [self._pieces_under(line.pieces) for line in lines]
        """The pieces along each of those lines."""

    def _with_links(self, graph: Graph, links: LinkRoutes) -> Graph:
        self.is_link: Bools = np.repeat([False, True], [len(graph.u), 2 * len(links.cost)])
        self.piece_metres: Floats = np.concatenate(
            [self.end - self.start, links.metres / 2, links.metres / 2]
        )
        """Each piece's length along the streets or a link. A way has none."""
        if not len(links.cost):
            return graph
        ends = EdgeMarks._make(map(np.concatenate, zip(links.first, links.second, strict=True)))
        under = self.pieces_at(ends)
        joins = np.where(ends.offset > self.start[under], graph.v[under], graph.u[under])
        self.edge = np.append(self.edge, ends.edge)
        self.start, self.end = (np.append(offsets, ends.offset) for offsets in (self.start, self.end))
        self.is_closed, self.is_way = (np.pad(own, (0, len(joins))) for own in (self.is_closed, self.is_way))
        middles = graph.nodes + np.arange(len(links.cost))
        u, v = np.concatenate([graph.u, middles, middles]), np.append(graph.v, joins)
        return Graph(graph.nodes + len(middles), u, v, np.concatenate([graph.length, *[links.cost / 2] * 2]))

    def without_links(self) -> "Cutting":
        """With the same nodes and pieces, but each link leads back to where it begins."""
        graph, other = self.graph, copy(self)
        first, second = np.split(np.flatnonzero(self.is_link), 2)
        v = graph.v.copy()
        v[second] = v[first]
        other.graph = _shared(self.network, Graph(graph.nodes, graph.u, v, graph.length))
        return other

    @property
    def network(self) -> Network:
        """The streets that were cut."""
        return self.space.require_streets()

    def _pieces_under(self, stretches: Sequence[Stretch]) -> Ints:
        """The pieces that overlap some stretches."""
        low, high = EdgeMarks.of_ends(self.network, stretches)
        first, stop = self.pieces_at(low), np.searchsorted(self._keys, high.keys)
        return np.unique(np.concatenate([np.arange(*ends) for ends in zip(first, stop, strict=True)]))

    def nodes_on_lines(self) -> tuple[Ints, Ints]:
        """The nodes of the existing lines, and the line of each. A node is listed for every line on it."""
        nodes = [np.unique([self.graph.u[pieces], self.graph.v[pieces]]) for pieces in self.under_lines]
        lines = np.repeat(np.arange(len(nodes)), np.array(list(map(len, nodes)), np.int64))
        return np.concatenate([np.empty(0, np.int64), *nodes]), lines

    def spans(self, stretches: Sequence[Stretch]) -> list[Span]:
        """Any stretches as spans of the graph, whatever their direction."""
        low, high = EdgeMarks.of_ends(self.network, stretches)
        spans = []
        for (first, start), (last, end) in zip(self.points_at(low), self.points_at(high), strict=True):
            for piece in range(first, last + 1):
                whole = float(self.graph.length[piece])
                spans.append(Span(piece, start if piece == first else 0.0, end if piece == last else whole))
        return spans

    def covered_by(self, parts: Parts) -> Bools:
        """Whether each piece's middle lies in one of some stretches, which are in order."""
        if not len(parts.edge):
            return np.zeros(len(self.edge), bool)
        middles = EdgeMarks(self.edge, (self.start + self.end) / 2)
        last = np.searchsorted(EdgeMarks(parts.edge, parts.start).keys, middles.keys, "right") - 1
        return np.asarray((last >= 0) & (parts.edge[last] == self.edge) & (middles.offset <= parts.end[last]))

    def pieces_at(self, marks: EdgeMarks) -> Ints:
        """The piece that holds each mark; at a cut, the one that begins there."""
        return np.asarray(np.searchsorted(self._keys, marks.keys, "right") - 1)

    def nodes_at(self, marks: EdgeMarks) -> Ints:
        """The nodes at some of the marks where the edges were cut."""
        pieces = self.pieces_at(marks)
        return np.where(marks.offset > self.start[pieces], self.graph.v[pieces], self.graph.u[pieces])

    def points_at(self, marks: EdgeMarks) -> list[Point]:
        """Any marks, as points of the graph."""
        pieces = self.pieces_at(marks)
        width = self.end[pieces] - self.start[pieces]
        share = np.divide(
            marks.offset - self.start[pieces], width, out=1.0 * (marks.offset > 0), where=width > 0
        )
        return list(map(Point, pieces.tolist(), (share * self.graph.length[pieces]).tolist()))

    @property
    def free_pieces(self) -> Ints:
        """Those that cost nothing or lie along an existing line. Their people are put on their `u`."""
        return np.unique(np.concatenate([np.flatnonzero(self.graph.length == 0), *self.under_lines]))

    def homes_at(self, marks: EdgeMarks, ways: Floats | None) -> Ints:
        """As `nodes_at`, for people with these ways to the marks. A graph with no ways ignores them."""
        nodes = self.nodes_at(marks)
        if ways is not None and len(self.far_homes):
            keys, far = pair_keys(self.graph.v[self.is_way], self.ways.metres), ways > 0
            order, wanted = np.argsort(keys), pair_keys(nodes[far], ways[far])
            nodes[far] = self.far_homes[order[np.searchsorted(keys[order], wanted)]]
        return nodes

    def spread(self, on_nodes: Floats, along: Along, ways: Floats | None) -> tuple[Floats, Floats]:
        """The people on each node and along each piece. Edges must have been cut at the ends of `along`."""
        return next(self.spread_each(along, ways, [(on_nodes, along.people)]))

    def spread_each(
        self, along: Along, ways: Floats | None, columns: Iterable[tuple[Floats, Floats]]
    ) -> Iterator[tuple[Floats, Floats]]:
        """As `spread`, for several counts on the same nodes and on the same rows of `along`."""
        graph, lump = self.graph, along.end <= along.start
        cuts = np.zeros(graph.nodes - len(self.space.node_ids))
        if not len(along.edge):
            yield from ((np.concatenate([own, cuts]), np.zeros(len(self.edge))) for own, _ in columns)
            return
        points, rows = self.homes_at(EdgeMarks(along.edge, along.start), ways)[lump], np.flatnonzero(~lump)
        edge, start, end, _ = along.take(~lump)
        first = self.pieces_at(EdgeMarks(edge, start))
        counts = np.searchsorted(self._keys, EdgeMarks(edge, end).keys) - first
        pieces = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        rows, extent = np.repeat(rows, counts), np.repeat(end - start, counts)
        metres = (self.end - self.start)[pieces]
        free = self.free_pieces
        for on_nodes, people in columns:
            at_nodes = np.concatenate([on_nodes, cuts])
            np.add.at(at_nodes, points, people[lump])
            on_pieces = np.bincount(pieces, people[rows] / extent * metres, len(self.edge)).astype(np.float64)
            np.add.at(at_nodes, graph.u[free], on_pieces[free])
            on_pieces[free] = 0.0
            yield at_nodes, on_pieces

    def gather(
        self, columns: Sequence[tuple[Floats, Floats]]
    ) -> tuple[list[tuple[Floats, Along]], Floats | None]:
        """The reverse of `spread_each`: each count on the network's nodes, and on the same rows of edges.

        With them come the ways of those rows, as a demand keeps them.
        """
        nodes, u = len(self.space.node_ids), self.graph.u
        lived = [np.any([column[part] > 0 for column in columns], axis=0) for part in (0, 1)]
        cuts, pieces = np.flatnonzero((u >= nodes) & lived[0][u]), np.flatnonzero(lived[1])
        rows = np.concatenate([cuts, pieces])
        where = self.edge[rows], self.start[rows], np.concatenate([self.start[cuts], self.end[pieces]])
        placed = [
            (at_nodes[:nodes], Along(*where, np.concatenate([at_nodes[u[cuts]], on_pieces[pieces]])))
            for at_nodes, on_pieces in columns
        ]
        ways = np.append(np.zeros(len(self._keys)), self.ways.metres)[rows]
        return placed, ways if ways.any() else None

    def metres(self, piece: int, offset: float) -> float:
        """An offset along a piece, as one along its edge."""
        start, end, cost = float(self.start[piece]), float(self.end[piece]), float(self.graph.length[piece])
        if self.is_way[piece]:
            return start
        if 0 < offset < cost:
            return min(end, start + offset * ((end - start) / cost))
        return max(end, FAR_END) if offset > 0 else start

    def marks(self, points: Sequence[Point]) -> EdgeMarks:
        """Points of the graph, on the network's edges."""
        return EdgeMarks(
            self.edge[[point.edge for point in points]], np.array([self.metres(*point) for point in points])
        )

    def marks_of(self, nodes: Ints, preferred: Bools) -> EdgeMarks:
        """Nodes of the graph, each at an end of one of its pieces: a preferred one, if it has any."""
        ends = np.append(self.graph.u, self.graph.v)
        order = np.lexsort((~np.tile(preferred, 2), ends))
        rows = order[np.searchsorted(ends[order], nodes)]
        offsets = np.append(self.start, np.maximum(self.end, FAR_END))
        return EdgeMarks(np.tile(self.edge, 2)[rows], offsets[rows])

    def site(self, point: Point) -> Site:
        """A point of the graph in the caller's terms."""
        return self.space.site_at(int(self.edge[point.edge]), self.metres(*point))

    def stretches(self, spans: Iterable[Span]) -> tuple[Stretch, ...]:
        """Spans in the caller's terms. One that goes on where the last one ended is joined to it."""
        rows: list[tuple[int, float, float]] = []
        for piece, start, end in spans:
            row = int(self.edge[piece]), self.metres(piece, start), self.metres(piece, end)
            if rows and rows[-1][0] == row[0] and rows[-1][2] == row[1]:
                row = row[0], rows.pop()[1], row[2]
            rows.append(row)
        return tuple(self.space.stretch_at(*row) for row in rows)

    def ties(self, spans: Sequence[Span], open_pieces: Bools) -> tuple[Stretch, ...]:
        """The optimal set. A street that takes no time is one point to the solvers, and all of it ties."""
        graph = self.graph
        free = np.flatnonzero(open_pieces & (graph.length == 0) & (self.end > self.start))
        if len(free) and spans:
            tied = graph.tree_from([Point(edge, offset) for edge, *ends in spans for offset in ends]) == 0
            free = free[tied[graph.u[free]]]
            held = {*graph.u[free].tolist(), *graph.v[free].tolist()}
            spans = [
                span
                for span in spans
                if span.start < span.end or held.isdisjoint(nodes_at(graph, Point(span.edge, span.start)))
            ]
            spans += [Span(piece, 0.0, np.inf) for piece in free.tolist()]
        return self.stretches(sorted(spans))


class NodeCutting(Cutting):
    """A space with nodes alone, as the solvers take it.

    They name a place as a point of an edge, so each node has a piece of its own, in the same position.
    """

    def __init__(self, space: Space) -> None:
        nodes = np.arange(len(space.node_ids))
        self.space, self.ways = space, NO_WAYS
        self.edge, self.start, self.end = nodes, np.zeros(len(nodes)), np.zeros(len(nodes))
        self.is_closed = self.is_way = self.is_link = np.zeros(len(nodes), bool)
        self.piece_metres = np.zeros(len(nodes))
        self._keys = EdgeMarks(self.edge, self.start).keys
        self.far_homes, self.under_lines = nodes[:0], []
        self.graph = Graph(len(nodes), nodes, nodes, np.zeros(len(nodes)))


def cut_stretches(edge: Ints, low: Floats, high: Floats, cuts: Any) -> tuple[Ints, Floats, Floats]:
    """Cut stretches at the sorted keys of some marks. Returns each part's stretch, and its two offsets."""
    before = np.searchsorted(cuts, EdgeMarks(edge, low).keys, "right")
    inside = (np.searchsorted(cuts, EdgeMarks(edge, high).keys) - before).clip(min=0)
    row = np.repeat(np.arange(len(edge)), inside + 1)
    order = np.arange(len(row)) - np.searchsorted(row, row)
    offsets = np.append(cuts.imag, 0.0)
    begins = np.where(order == 0, low[row], offsets[before[row] + order - 1])
    return row, begins, np.where(order == inside[row], high[row], offsets[before[row] + order])


def nodes_at(graph: Graph, point: Point) -> list[int]:
    """The nodes at a point: none inside an edge, and two on an edge of length 0."""
    edge, offset = point
    return [int(end[edge]) for end, at in ((graph.u, 0), (graph.v, graph.length[edge])) if offset == at]


def _shared(network: Network, graph: Graph) -> Graph:
    """An equal graph from an earlier question, if there is one, since it keeps its hierarchy."""
    kept = _graphs.setdefault(network, [])
    for other in kept:
        if all(map(np.array_equal, (other.length, other.u, other.v), (graph.length, graph.u, graph.v))):
            return other
    kept[:] = [graph, *kept[: _KEPT_GRAPHS - 1]]
    return graph
