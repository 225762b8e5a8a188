"""Everyone's trip to one site at a time, for the models in which more than the nearest site counts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, pair_keys
from geoloc.graph.dijkstra import dijkstra
from geoloc.graph.directed import DirectedGraph, Leg
from geoloc.graph.voronoi import nearest_few
from geoloc.solvers.problem import Problem
from geoloc.solvers.reach import Shape
from geoloc.solvers.tolerances import ALLOWANCE, MARGIN, SUM_ERROR, TINY

# A site may stand at the very rim of what a search allowed, so a radius allows a little more than that.
_RIM = ALLOWANCE**4
# So many sites are taken in at a time, which bounds the memory.
_BATCH = 16


class HomeStretches(NamedTuple):
    """The nodes where people live, and the stretches of street along which they are spread evenly."""

    spot: Ints
    """As in `Origins`: the graph's nodes, and then its edges."""
    start: Floats
    end: Floats
    """As shares of the edge. A node runs from 0 to 1."""
    weight: Floats
    rise: Floats
    """How much a trip through the start grows from there to the end. It is 0 on a node."""
    fall: Floats
    """How much a trip through the end grows from there to the start."""

    @classmethod
    def on_nodes(cls, nodes: Ints, weight: Floats) -> "HomeStretches":
        """People who all live on nodes."""
        zeros = np.zeros(len(nodes))
        return cls(nodes, zeros, zeros + 1, weight, zeros, zeros)


class Reach(NamedTuple):
    """The trips to one site. From the share s of a home: min(first + rise·s, level, last + fall·(1 − s))."""

    homes: HomeStretches
    first: Floats
    level: Floats
    last: Floats
    at_nodes: Floats

    def at(self, share: Floats | float) -> Floats:
        """The trip from a point of each home."""
        through_ends = np.minimum(
            self.first + self.homes.rise * share, self.last + self.homes.fall * (1 - share)
        )
        return np.asarray(np.minimum(through_ends, self.level))

    def slope_at(self, share: float) -> Floats:
        """How fast that trip grows along the home."""
        trip, homes = self.at(share), self.homes
        falling = np.where(self.level == trip, 0.0, -homes.fall)
        return np.where(self.first + homes.rise * share == trip, homes.rise, falling)

    def within(self, radius: float) -> tuple[Ints, Floats, Floats]:
        """The homes that a radius reaches, and the share of each that it takes in from either end."""
        limit = radius * _RIM
        home = np.flatnonzero(np.minimum(np.minimum(self.first, self.last), self.level) <= limit)
        head = _climb(limit - self.first[home], self.homes.rise[home])
        tail = _climb(limit - self.last[home], self.homes.fall[home])
        is_whole = (self.level[home] <= limit) | (head + tail >= 1)
        return home, np.where(is_whole, 1.0, head), np.where(is_whole, 0.0, tail)

    def nodes_within(self, radius: float) -> Ints:
        """The nodes that lie within a radius."""
        return np.flatnonzero(self.at_nodes <= radius * _RIM)


def _climb(spare: Floats, slope: Floats) -> Floats:
    """The share of a home over which a trip grows by no more than is spare."""
    return np.asarray(np.divide(spare, slope, out=np.where(spare >= 0, 1.0, 0.0), where=slope > 0).clip(0, 1))


class CutHomes:
    """Homes that are cut at some points inside them, each given by its home and its share."""

    def __init__(self, whole: HomeStretches, home: Ints, share: Floats) -> None:
        inside = (share > SUM_ERROR) & (share < 1 - SUM_ERROR)
        every = np.arange(len(whole.spot))
        keys = np.sort(np.append(every, pair_keys(home[inside], share[inside])))
        keys = keys[np.append(True, np.abs(np.diff(keys)) > SUM_ERROR)]
        self.home = home = keys.real.astype(np.int64)
        """The home that each piece is a part of."""
        low = keys.imag
        high = np.where(np.append(np.diff(home) == 0, False), np.roll(low, -1), 1.0)
        start, extent = whole.start[home], (whole.end - whole.start)[home]
        rise, fall = whole.rise[home], whole.fall[home]
        width = high - low
        self.homes = HomeStretches(
            whole.spot[home],
            start + low * extent,
            start + high * extent,
            whole.weight[home] * width,
            rise * width,
            fall * width,
        )
        self._before = rise * low
        self._after = fall * (1 - high)

    @classmethod
    def at_rims(
        cls, whole: HomeStretches, reaches: Iterable[Reach], radius: float, longest: float = np.inf
    ) -> "CutHomes":
        """Cut where a radius around some sites ends, and so that no trip varies by more than `longest`."""
        cuts = [_even_cuts(whole, longest)]
        for reach in reaches:
            home, head, tail = reach.within(radius)
            partly = head < 1
            cuts += [(home[partly], head[partly]), (home[partly], 1 - tail[partly])]
        return cls(whole, *map(np.concatenate, zip(*cuts, strict=True)))

    @classmethod
    def short(cls, whole: HomeStretches, longest: float) -> "CutHomes":
        """Cut evenly, so that no trip varies by more than `longest` along a piece."""
        return cls(whole, *_even_cuts(whole, longest))

    def of(self, reach: Reach) -> Reach:
        """A site's trips, from the pieces."""
        home = self.home
        if len(home) == len(reach.homes.spot):
            return reach
        first, last = reach.first[..., home] + self._before, reach.last[..., home] + self._after
        return Reach(self.homes, first, reach.level[..., home], last, reach.at_nodes)

    def trips_within(self, reach: Reach, radius: float) -> tuple[Ints, Floats]:
        """The pieces whose middles are within a radius of a site, and the trips from there."""
        is_touched = np.zeros(len(reach.level), np.bool_)
        is_touched[reach.within(radius)[0]] = True
        piece = np.flatnonzero(is_touched[self.home])
        home = self.home[piece]
        rising = reach.first[home] + self._before[piece] + self.homes.rise[piece] / 2
        falling = reach.last[home] + self._after[piece] + self.homes.fall[piece] / 2
        trips = np.minimum(np.minimum(rising, falling), reach.level[home])
        is_near = trips <= radius * _RIM
        return piece[is_near], trips[is_near]


def _even_cuts(homes: HomeStretches, longest: float) -> tuple[Ints, Floats]:
    cuts = (np.maximum(homes.rise, homes.fall) / longest).astype(np.int64)
    home = np.repeat(np.arange(len(cuts)), cuts)
    number = 1 + np.arange(len(home)) - (np.cumsum(cuts) - cuts)[home]
    return home, number / (cuts[home] + 1)


class NearSites(NamedTuple):
    """Some sites for each place. A site's trip from there is the lowest of a few kinds of line."""

    lines: Floats
    """By kind, site and place."""
    site: Ints

    def taken(self, rows: Ints) -> "NearSites":
        """Some of the sites of each place."""
        return NearSites(
            np.take_along_axis(self.lines, rows[None], 1), np.take_along_axis(self.site, rows, 0)
        )


def _merged(near: NearSites | None, lines: Floats, numbers: Ints, k: int) -> NearSites:
    """With some further sites, keeping those that have one of the k lowest lines of some kind."""
    site = np.broadcast_to(numbers[:, None], lines.shape[1:])
    if near is not None:
        lines, site = np.concatenate([near.lines, lines], axis=1), np.concatenate([near.site, site])
    is_wanted = np.zeros(site.shape, np.bool_)
    for kind in lines:
        np.put_along_axis(is_wanted, np.argsort(kind, axis=0, kind="stable")[:k], True, axis=0)
    return NearSites(lines, site).taken(np.argsort(~is_wanted, axis=0, kind="stable")[: k * len(lines)])


class SiteTrips(ABC):
    """Measures the trips of some homes to a site at any node."""

    homes: HomeStretches

    @abstractmethod
    def to_node(self, node: int, radius: float = np.inf) -> Reach:
        """The trips to a node. Those beyond the radius may be too short, but they stay beyond it."""

    def nearest_few(self, nodes: Ints, k: int) -> tuple[NearSites, NearSites]:
        """The sites among these that can be the k nearest of each home; and those of each node, in order."""
        of_homes = of_nodes = None
        for numbers in np.split(np.arange(len(nodes)), range(_BATCH, len(nodes), _BATCH)):
            batch = [self.to_node(node) for node in nodes[numbers].tolist()]
            lines = np.array([(reach.first, reach.level, reach.last) for reach in batch]).swapaxes(0, 1)
            of_homes = _merged(of_homes, lines, numbers, k)
            of_nodes = _merged(of_nodes, np.array([[reach.at_nodes for reach in batch]]), numbers, k)
        assert of_homes is not None
        assert of_nodes is not None
        return of_homes, of_nodes.taken(np.argsort(of_nodes.lines[0], axis=0, kind="stable"))


class Area(NamedTuple):
    """Some parts of edges, between two offsets each. A part may be a single point."""

    edge: Ints
    low: Floats
    high: Floats


class StreetSiteTrips(SiteTrips):
    """On streets, whether two-way or directed. The homes are the problem's nodes and edges with people."""

    def __init__(self, problem: Problem) -> None:
        graph = self._graph = problem.graph
        self._start_up = problem.start_up
        nodes = self._nodes = np.flatnonzero(problem.node_weight)
        edges = self._edges = np.flatnonzero(problem.edge_weight)
        paces = np.ones(len(graph.u))
        self._legs: tuple[Leg, ...] = (Leg(graph, graph.arcs, paces, paces),)
        slopes = paces, paces
        self._shape: Shape | None = None
        if isinstance(graph, DirectedGraph):
            self._legs, slopes = graph.legs, graph.slopes
            self._shape = Shape.of(graph, edges) if graph.round_trip else None
        self._ends = graph.u[edges], graph.v[edges]
        self._is_closed = [np.isinf(slope[edges]) for slope in slopes]
        rise, fall = (
            np.append(np.zeros(len(nodes)), np.nan_to_num(slope[edges], posinf=0.0) * graph.length[edges])
            for slope in slopes
        )
        spot = np.append(nodes, graph.nodes + edges)
        weight = np.append(problem.node_weight[nodes], problem.edge_weight[edges])
        self.homes = HomeStretches(spot, np.zeros(len(spot)), np.ones(len(spot)), weight, rise, fall)

    def to_node(self, node: int, radius: float = np.inf) -> Reach:
        return self._reach([self._tree(leg, np.array([node]), np.zeros(1), radius) for leg in self._legs])

    def nearest_few(self, nodes: Ints, k: int) -> tuple[NearSites, NearSites]:
        """With one leg, one search finds each node's k nearest, and a stretch has those of its two ends."""
        if len(self._legs) > 1:
            return super().nearest_few(nodes, k)
        trips, site = nearest_few(self._graph, nodes, k)
        ranks = [self._reach([row.copy()]) for row in trips]
        first, level, last = np.array([(rank.first, rank.level, rank.last) for rank in ranks]).swapaxes(0, 1)
        at_start, at_end = (site[:, np.append(self._nodes, ends)] for ends in self._ends)
        is_same = at_start[:, None] == at_end
        none = np.full(first.shape, np.inf)
        of_start = first, level, np.where(is_same, last, np.inf).min(axis=1)
        of_end_alone = none, none, np.where(is_same.any(axis=0), np.inf, last)
        return (
            NearSites(np.concatenate([of_start, of_end_alone], axis=1), np.concatenate([at_start, at_end])),
            NearSites(np.array([[rank.at_nodes for rank in ranks]]), site),
        )

    def to_area(self, area: Area, radius: float = np.inf) -> Reach:
        """Trips that are no longer than those to any point of an area. Its own edges' people have none."""
        graph = self._graph
        ends = np.append(graph.u[area.edge], graph.v[area.edge])
        trees = []
        for leg in self._legs:
            starts = np.append(leg.starts(area.edge, area.low)[:, 0], leg.starts(area.edge, area.high)[:, 1])
            trees.append(self._tree(leg, ends, starts, radius))
        reach = self._reach(trees)
        own = area.edge[(area.high > 0) & (area.low < graph.length[area.edge])]
        position = np.searchsorted(self._edges, own)
        reach.level[len(self._nodes) + position[np.append(self._edges, -1)[position] == own]] = 0.0
        return reach

    def _tree(self, leg: Leg, sources: Ints, starts: Floats, radius: float) -> Floats:
        limit = radius * (1 + MARGIN) + TINY
        distance = np.full(self._graph.nodes, limit)
        is_near = starts < limit
        dijkstra(leg.arcs, sources[is_near].astype(np.int64), starts[is_near], distance)
        return distance

    def _reach(self, trees: list[Floats]) -> Reach:
        trees[0] += self._start_up
        at_nodes = trees[0] if len(trees) == 1 else trees[0] + trees[1]
        count = len(self._nodes)
        first, level, last = np.full((3, len(self.homes.spot)), np.inf)
        level[:count] = at_nodes[self._nodes]
        for line, ends, is_closed in zip((first, last), self._ends, self._is_closed, strict=True):
            line[count:] = np.where(is_closed, np.inf, at_nodes[ends])
        if self._shape is not None:
            level[count:] = self._shape.levels(trees, *self._ends)
        return Reach(self.homes, first, level, last, at_nodes)
