"""A problem whose edges are cut finer, and whose places are ruled out, as a search goes on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Bools, Floats, Ints, pair_keys, stretch_holding
from geoloc.graph.cutting import cut_edges
from geoloc.graph.graph import Graph, Point
from geoloc.solvers.problem import Problem
from geoloc.solvers.reach import existing_trips
from geoloc.solvers.sites import split_points


@dataclass(frozen=True, eq=False)
class Subdivision:
    """Nodes and edges keep their positions through every cut, and new ones come after them."""

    problem: Problem
    whole: Problem
    origin: Ints
    """The edge of `whole` that each edge is part of."""
    start: Floats
    """The offset there at which it begins."""

    @classmethod
    def of(cls, problem: Problem) -> "Subdivision":
        """A problem with no cut yet."""
        edges = len(problem.graph.u)
        return cls(problem, problem, np.arange(edges), np.zeros(edges))

    def points(self, nodes: Ints) -> list[Point]:
        """Some nodes as points of the whole problem."""
        edges = nodes - self.whole.graph.nodes + len(self.whole.graph.u)
        return [
            self.whole.point_at(node)
            if node < self.whole.graph.nodes
            else Point(int(self.origin[edge]), float(self.start[edge]))
            for node, edge in zip(nodes.tolist(), edges.tolist(), strict=True)
        ]

    def whole_point(self, point: Point) -> Point:
        """A point of this problem as one of the whole."""
        edge = int(self.origin[point.edge])
        return Point(edge, float(min(self.start[point.edge] + point.offset, self.whole.graph.length[edge])))

    def with_nodes_at(self, points: Sequence[Point]) -> tuple["Subdivision", Ints]:
        """Cut at some points of the whole problem, and their nodes."""
        edges, offsets = self._find(points)
        cut = self.at(edges, offsets)
        graph = self.problem.graph
        nodes = np.where(offsets <= 0, graph.u[edges], graph.v[edges]).astype(np.int64)
        inside = (offsets > 0) & (offsets < graph.length[edges])
        places = np.column_stack([edges, offsets])[inside]
        nodes[inside] = graph.nodes + np.unique(places, axis=0, return_inverse=True)[1].ravel()
        # The ends of an edge of no length lie at one offset, and perhaps only one of them is open.
        other = (graph.length[edges] == 0) & ~cut.problem.open_nodes[nodes]
        nodes[other] = graph.v[edges[other]]
        return cut, nodes

    def _find(self, points: Sequence[Point]) -> tuple[Ints, Floats]:
        """Points of the whole problem as edges and offsets of this one."""
        edges, offsets = split_points(points)
        at_end = offsets >= self.whole.graph.length[edges]
        order = np.argsort(pair_keys(self.origin, self.start), kind="stable")
        edges = order[stretch_holding(self.origin[order], self.start[order], edges, offsets)]
        length = self.problem.graph.length[edges]
        return edges, np.where(at_end, length, np.minimum(offsets - self.start[edges], length))

    def narrowed(self, open_edges: Bools, open_nodes: Bools) -> "Subdivision":
        """With only these places open, and the ends of these edges."""
        graph = self.problem.graph
        open_nodes = open_nodes.copy()
        open_nodes[graph.u[open_edges]] = open_nodes[graph.v[open_edges]] = True
        return replace(self, problem=replace(self.problem, open_edges=open_edges, open_nodes=open_nodes))

    def at(self, edges: Ints, offsets: Floats) -> "Subdivision":
        """With a new node at each of these points that lies inside its edge, and a new edge from it on."""
        old = self.problem
        graph = old.graph
        inside = (offsets > 0) & (offsets < graph.length[edges])
        if not inside.any():
            return self
        points = np.unique(np.column_stack([edges, offsets])[inside], axis=0)
        edges, offsets = points[:, 0].astype(np.int64), points[:, 1]
        nodes = graph.nodes + np.arange(len(edges))
        parts = cut_edges(graph.u, graph.v, graph.length, edges, offsets, graph.nodes)
        order = np.argsort(parts.start > 0, kind="stable")  # An edge's first part keeps its position.
        parent, u, v = parts.parent[order], parts.u[order], parts.v[order]
        length = (parts.end - parts.start)[order]
        share = np.divide(length, graph.length[parent], out=np.zeros(len(length)), where=length > 0)
        to_existing = np.minimum(
            old.to_existing[graph.u[edges]] + offsets,
            old.to_existing[graph.v[edges]] + graph.length[edges] - offsets,
        )
        if graph.directed:
            to_existing = existing_trips(old, edges, offsets)
        problem = Problem(
            graph.parts(graph.nodes + len(nodes), u, v, length, parent),
            np.concatenate([old.node_weight, np.zeros(len(nodes))]),
            old.edge_weight[parent] * share,
            np.concatenate([old.to_existing, to_existing]),
            old.open_edges[parent],
            np.concatenate([old.open_nodes, old.open_edges[edges]]),
            None if old.existing_levels is None else old.existing_levels[parent],
        )
        start = np.concatenate([self.start, self.start[edges] + offsets])
        origin = self.origin[parent]
        return Subdivision(problem, self.whole, origin, np.minimum(start, self.whole.graph.length[origin]))


def quarters(graph: Graph, edges: Ints) -> tuple[Ints, Floats]:
    """The points that cut each of some edges in four."""
    return np.repeat(edges, 3), np.outer(graph.length[edges], [0.25, 0.5, 0.75]).ravel()


def equal_parts(graph: Graph, edges: Ints, parts: Ints) -> tuple[Ints, Floats]:
    """The points that cut each of some edges into so many parts."""
    cuts = (parts - 1).clip(min=0)
    number = 1 + np.arange(cuts.sum()) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    edges = np.repeat(edges, cuts)
    return edges, graph.length[edges] * number / np.repeat(parts, cuts)


def no_longer_than(cut: Subdivision, edges: Ints, longest: float, most: int) -> Subdivision:
    """Cut some edges into parts of at most a length, or of a greater one that needs at most so many cuts."""
    length = cut.problem.graph.length[edges]
    while (parts := np.ceil(length / longest).clip(min=1)).sum() - len(edges) > most:
        longest *= 1.1
    return cut.at(*equal_parts(cut.problem.graph, edges, parts.astype(np.int64)))


def peaks(edges: Ints, offsets: Floats, leaving: Bools) -> tuple[Ints, Floats]:
    """The points inside edges that reach more people than the points on either side, in order.

    A site that moves along its edge comes within reach of somebody, or is `leaving` them, at each offset.
    Whoever is reached from any point of the edge is also reached from one of these, or from an end.
    """
    order = np.lexsort((leaving, offsets, edges))
    edges, offsets, leaving = edges[order], offsets[order], leaving[order]
    peak = np.flatnonzero((edges[:-1] == edges[1:]) & ~leaving[:-1] & leaving[1:])
    return edges[peak], (offsets[peak] + offsets[peak + 1]) / 2
