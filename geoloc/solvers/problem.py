"""What a solver is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.graph.graph import Graph, Point


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph with its people, and the places where a site may go.

    Edges have been cut wherever something changes along them, so each is alike from end to end.
    """

    graph: Graph
    node_weight: Floats
    """The share of all people on each node. With `edge_weight` it adds up to 1."""
    edge_weight: Floats
    """The share spread evenly along each edge; 0 where the length is 0."""
    to_existing: Floats
    """Each node's distance to the nearest existing site, or infinity. Existing sites lie on nodes."""
    open_edges: Bools
    """Where a site may lie anywhere, ends included."""
    open_nodes: Bools
    """Where a site may lie; true at both ends of every open edge, and somewhere at least."""
    existing_levels: Floats | None = None
    """For round trips on a directed graph with existing sites: each edge's level (see `reach`)."""
    start_up: float = 0.0
    """What every trip costs beside its route. The dispatch takes it off, so a search always sees 0."""

    @cached_property
    def homes(self) -> Bools:
        """The nodes where somebody lives, or where an edge with people ends."""
        homes = self.node_weight > 0
        lived = self.edge_weight > 0
        homes[self.graph.u[lived]] = homes[self.graph.v[lived]] = True
        return homes

    def with_people(self, at_spots: Floats) -> Self:
        """The same for other people, given by their shares on the nodes and then along the edges."""
        return replace(
            self, node_weight=at_spots[: self.graph.nodes], edge_weight=at_spots[self.graph.nodes :]
        )

    def lumped_weight(self) -> Floats:
        """The share on each node, with the people along each edge moved in halves to its two ends."""
        graph = self.graph
        halves = np.tile(self.edge_weight / 2, 2)
        return self.node_weight + np.bincount(np.append(graph.u, graph.v), halves, graph.nodes)

    @cached_property
    def scale(self) -> float:
        """The order of size of people's trips, against which rounding is judged.

        A long edge that leads to nobody must not coarsen it.
        """
        graph, homes = self.graph, self.homes
        across = graph.tree(np.array([homes.argmax()]))[homes].max()
        across += graph.length[self.edge_weight > 0].max(initial=0)
        return float(across or graph.length.max() or 1.0)

    @cached_property
    def _edge_at(self) -> Ints:
        """The first edge of each node, of those that suit `point_at` best."""
        graph = self.graph
        edges = np.arange(len(graph.u))
        # On one-way streets, the one offset of an edge of length 0 is its u, which may be far from its v.
        hidden = graph.directed & (graph.length == 0)
        rank = edges + len(edges) * ~self.open_edges
        best = np.full(graph.nodes, 4 * len(edges))
        np.minimum.at(best, graph.u, rank)
        np.minimum.at(best, graph.v, rank + 2 * len(edges) * hidden)
        return np.asarray(best % len(edges))

    def ends_at(self, nodes: Ints) -> tuple[Ints, Floats]:
        """The edges and the offsets that `point_at` gives for some nodes."""
        edges = self._edge_at[nodes]
        return edges, np.where(self.graph.u[edges] == nodes, 0.0, self.graph.length[edges])

    def point_at(self, node: int) -> Point:
        """A node as the end of one of its edges: an open one, if it has any."""
        graph = self.graph
        edge = int(self._edge_at[node])
        return Point(edge, 0.0 if graph.u[edge] == node else float(graph.length[edge]))


class ListedPoint(Point):
    """A point that is known to be a certain listed site, since several can stand at one point."""

    position: int
    """Among the listed sites."""


class Span(NamedTuple):
    """A part of an edge, between two offsets. A path may run through it with `start` above `end`."""

    edge: int
    start: float
    end: float


@dataclass(frozen=True)
class Solution:
    """A solver's answer, in the graph's own terms. Coverage counts shares of all people."""

    points: list[Point]
    """The sites, or a path's two ends."""
    value: float
    bound: float
    """No answer is better than this."""
    trees: int
    edges: int
    """How many edges were searched along their length."""
    ties: list[Span] = field(default_factory=list)
    pieces: list[Span] = field(default_factory=list)
    """A path from its first end to its second."""
    stops: list[Point] = field(default_factory=list)
    """Where people reach that path, if not all along it."""
    warnings: list[str] = field(default_factory=list)
