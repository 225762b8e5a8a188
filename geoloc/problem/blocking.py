"""Blocked streets: which stretches are closed, and who can still be served.

A block may split the streets into parts. The main part is served, and so is any other that has an open site
of its own. People elsewhere are cut off. The solvers need a connected graph, so a closed stretch stays in it,
with a cost that is greater than that of any trip within a part.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Graph
from geoloc.io.streets.draft import components
from geoloc.model.blocks import LINE_REACH_METRES, without_ends
from geoloc.model.demand import CUT_OFF, Demand, Dropped, Tally
from geoloc.model.network import Network, Site
from geoloc.model.segments import Segments
from geoloc.problem.pieces import Closed, Cutting, EdgeMarks, HomeWays
from geoloc.problem.zones import HAIR, Clearance, Parts, Zone, join
from geoloc.words import portion

People = TypeVar("People", bound=Demand)

_CROSSING_METRES = 2.0
"""A line that is near a street for less than this crosses it, and closes only one point of it."""
_CLOSED = -1


def closed_stretches(network: Network, shapes: Objects) -> Parts:
    """The stretches that some polygons and lines close."""
    dimensions = shapely.get_dimensions(shapes)
    if (dimensions == 0).any():
        raise InputError("`blocked` holds points. Give polygons, or lines that cross or follow the streets.")
    segments = Segments.of(network.shapes, network.length)
    parts = [Parts(np.empty(0, np.int64), np.empty(0), np.empty(0))]
    if len(areas := shapes[dimensions == 2]):
        parts.append(Zone(shapely.union_all(areas), closed_inside=True).closed_parts(segments))
    if len(lines := without_ends(shapes[dimensions == 1])):
        near = join([Clearance(lines, LINE_REACH_METRES).closed_parts(segments)])
        parts.append(_narrowed_crossings(network, near))
    return join(parts)


def _narrowed_crossings(network: Network, parts: Parts) -> Parts:
    edge, start, end = parts
    length = network.length[edge]
    point = np.select([start == 0, end >= length], [0.0, length], (start + end) / 2)
    crosses = end - start < _CROSSING_METRES
    return Parts(
        edge,
        np.where(crosses, np.maximum(point - HAIR, 0), start),
        np.where(crosses, np.minimum(point + HAIR, length), end),
    )


class Blockage:
    """The closed stretches of a network, and the parts of it that are still served."""

    def __init__(
        self, demand: Demand, closed: Parts, open_sites: Sequence[Site], choices: Sequence[Site]
    ) -> None:
        """`open_sites` serve their own parts. New sites are among the `choices`, if there are any."""
        network = self._network = demand.network.require_streets()
        self._closed = closed
        along = demand.along
        ends = [EdgeMarks(along.edge, along.start), EdgeMarks(along.edge, along.end)]
        self._cutting = Cutting(
            network, network.length, ends, closed=Closed(closed, 1.0), ways=HomeWays.of(demand)
        )
        graph = self._cutting.graph
        self._is_closed = self._cutting.is_closed
        is_way = self._cutting.is_way
        u, v = graph.u[~self._is_closed & ~is_way], graph.v[~self._is_closed & ~is_way]
        if not len(u):
            raise InputError("`blocked` closes every street. Check its shapes.")
        is_linked = np.isin(np.arange(graph.nodes), [u, v])
        self._node_part = np.where(is_linked, components(graph.nodes, u, v), _CLOSED)
        self._node_part[graph.u[is_way]] = self._node_part[graph.v[is_way]]
        self._piece_part = np.where(self._is_closed, _CLOSED, self._node_part[graph.u])
        self.served = self._served_parts(demand, open_sites, choices)

    def _served_parts(self, demand: Demand, open_sites: Sequence[Site], choices: Sequence[Site]) -> Ints:
        """The main part is the most populous that holds a site, or may hold one."""
        parts = np.concatenate([self._node_part, self._piece_part])
        counts = np.concatenate(self._cutting.spread(demand.on_nodes, demand.along, demand.ways))
        people = np.bincount(parts[parts != _CLOSED], counts[parts != _CLOSED])
        with_sites = np.setdiff1d(self._parts_of(open_sites), [_CLOSED])
        possible = np.union1d(
            with_sites, np.setdiff1d(self._parts_of(choices) if choices else parts, [_CLOSED])
        )
        if not people[possible].any():
            raise InputError("`blocked` cuts everyone off from every site. Check its shapes, or the sites.")
        main = possible[people[possible].argmax()]
        # Where the main part has no site today, its people would have no trip to compare with.
        return with_sites if main in with_sites else np.array([main])

    def _parts_of(self, sites: Sequence[Site]) -> Ints:
        marks = EdgeMarks.of_sites(self._network, sites)
        cutting = self._cutting
        pieces = cutting.pieces_at(marks)
        is_inside = (marks.offset > cutting.start[pieces]) & (marks.offset < cutting.end[pieces])
        return np.where(is_inside, self._piece_part[pieces], self._node_part[cutting.nodes_at(marks)])

    def reaches(self, sites: Sequence[Site]) -> Bools:
        """Which sites stand in a part that is served."""
        return np.isin(self._parts_of(sites), self.served)

    @property
    def is_whole(self) -> bool:
        """Whether the open streets are still all joined."""
        return len(np.setdiff1d(self._node_part, [_CLOSED])) == 1

    @property
    def landmarks(self) -> tuple[Site, ...]:
        """A place in each part that is served."""
        cutting = self._cutting
        pieces = [int(np.argmax(self._piece_part == part)) for part in self.served]
        return tuple(
            self._network.site_at(int(cutting.edge[piece]), cutting.start[piece]) for piece in pieces
        )

    @property
    def served_nodes(self) -> Bools:
        """Which of the network's own nodes are in a part that is served."""
        return np.isin(self._node_part[: len(self._network.node_ids)], self.served)

    def served_places(self, cutting: Cutting) -> tuple[Bools, Bools]:
        """Which of the streets' pieces and nodes are served, of a cutting that has the closed stretches."""
        middles = EdgeMarks(cutting.edge, (cutting.start + cutting.end) / 2)
        pieces = np.isin(self._piece_part[self._cutting.pieces_at(middles)], self.served)
        pieces &= ~cutting.is_way
        graph = cutting.graph
        return pieces, np.isin(np.arange(graph.nodes), [graph.u[pieces], graph.v[pieces]])

    def without_cut_off(self, demand: People) -> People:
        """The demand in the served parts. Everyone else is in its tally, its warnings and its `dropped`."""
        groups = demand.groups.values()
        columns = [(demand.on_nodes, demand.along.people)]
        columns += [(group.on_nodes, group.along.people) for group in groups]
        split = [self._split(*each) for each in self._cutting.spread_each(demand.along, demand.ways, columns)]
        lost = [each[1] for each in split]
        ((on_nodes, along), *of_groups), ways = self._cutting.gather([each[0] for each in split])
        dropped = (np.concatenate(pair) for pair in zip(demand.dropped, self._dropped(lost[0]), strict=True))
        return replace(
            demand,
            on_nodes=on_nodes,
            along=along,
            ways=ways,
            tally=_with_cut_off(demand.tally, lost[0]),
            groups={
                name: replace(group, on_nodes=kept[0], along=kept[1], tally=_with_cut_off(group.tally, own))
                for (name, group), kept, own in zip(demand.groups.items(), of_groups, lost[1:], strict=True)
            },
            dropped=Dropped._make(dropped),
            warnings=(*demand.warnings, *_cut_off_warning(demand, float(lost[0].sum()))),
        )

    def _split(self, on_nodes: Floats, on_pieces: Floats) -> tuple[tuple[Floats, Floats], Floats]:
        """A count on the served nodes and pieces; and the rest of it, on all nodes and then all pieces."""
        cutting, graph = self._cutting, self._cutting.graph
        pieces, nodes = np.isin(self._piece_part, self.served), np.isin(self._node_part, self.served)
        # A line that crosses a street takes up none of it, so those under the line live beside it.
        under = np.flatnonzero(self._is_closed & (cutting.end - cutting.start < 3 * HAIR))
        beside = np.where(nodes[graph.u[under]], graph.u[under], graph.v[under])
        np.add.at(on_nodes, beside, on_pieces[under])
        on_pieces[under] = 0.0
        return (on_nodes * nodes, on_pieces * pieces), np.concatenate(
            [on_nodes * ~nodes, on_pieces * ~pieces]
        )

    def _dropped(self, lost: Floats) -> Dropped:
        """The people who are cut off, as points at their nodes and at the middles of their pieces."""
        network, cutting = self._network, self._cutting
        cuts = np.flatnonzero(cutting.graph.u >= len(network.node_ids))
        edge = np.concatenate([cutting.edge[cuts], cutting.edge])
        offset = np.concatenate([cutting.start[cuts], (cutting.start + cutting.end) / 2])
        at_nodes, on_edges = np.split(lost > 0, [len(network.node_ids)])
        points = [network.point(*place) for place in zip(edge[on_edges], offset[on_edges], strict=True)]
        shapes = np.array([*shapely.points(network.require_xy()[at_nodes]), *points], object)
        return Dropped(shapes, lost[lost > 0], np.full(len(shapes), CUT_OFF, object))

    def open_stubs(self, costs: Floats) -> tuple[Floats, Bools]:
        """As `graph.stubs.open_stubs`, for each served part. What is left of a blocked edge is two-way."""
        from geoloc.graph.stubs import open_stubs

        network = self._network
        costs, stubs = costs.copy(), np.zeros(len(network.node_ids), bool)
        for part in self.served:
            edges = np.flatnonzero(self._is_whole & (self._node_part[network.u] == part))
            if len(edges):
                nodes, ends = np.unique(
                    np.concatenate([network.u[edges], network.v[edges]]), return_inverse=True
                )
                u, v = np.split(ends, 2)
                streets = Graph(len(nodes), u, v, network.length[edges])
                costs[:, edges], stubs[nodes] = open_stubs(
                    streets, costs.take(edges, axis=1), network.direction[edges]
                )
        return costs, stubs

    @property
    def _is_whole(self) -> Bools:
        """Which edges have no closed stretch."""
        return ~np.isin(np.arange(len(self._network.u)), self._closed.edge)

    def closed(self, costs: Floats, way_pace: float) -> Closed:
        """The closed stretches for a metric whose edges have these costs, with a row for each direction.

        `way_pace` is its cost for a metre of the way from a home to its street.
        """
        network = self._network
        forward, backward = np.where(self._is_whole, costs, np.inf)
        graph = DirectedGraph(
            len(network.node_ids), network.u, network.v, np.ones(len(forward)), forward, backward
        )
        # A part is numbered by its lowest node, which is one of the network's own if it has any.
        roots = self.served[self.served < graph.nodes]
        trees = [leg.tree(roots, np.zeros(len(roots))) for leg in (graph.outward, graph.inward)]
        through_a_root = sum(tree[np.isfinite(tree)].max(initial=0.0) for tree in trees)
        longest_leg = through_a_root + 2 * costs[np.isfinite(costs)].max()
        longest_leg += way_pace * self._cutting.ways.metres.max(initial=0.0)
        # Twice a round trip is four legs.
        return Closed(self._closed, float(5 * longest_leg) or 1.0)


def _with_cut_off(tally: Tally, lost: Floats) -> Tally:
    return tally.without(float(lost.sum()), CUT_OFF)


def _cut_off_warning(demand: Demand, people: float) -> list[str]:
    if not people:
        return []
    return [
        f"The blocked streets cut off {portion(people, demand.tally.population, demand.noun)}. "
        "They count as beyond reach, and no new site may stand among them."
    ]
