"""Share a question out among districts: each gets its own people, its own places, and the streets between."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Point
from geoloc.model.densities import Misfit
from geoloc.model.network import Network
from geoloc.model.segments import Segments
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.problem.zones import HAIR, Zone
from geoloc.solvers.problem import Problem, Solution, Span


class Subproblem(NamedTuple):
    """A district's spots, and its share of the people on each. Spots are the nodes, and then the pieces."""

    spots: Ints
    shares: Floats

    def part_of(self, at_spots: Floats) -> Floats:
        """The district's own part of a count on every spot."""
        own = np.zeros(len(at_spots))
        own[self.spots] = self.shares * at_spots[self.spots]
        return own


def borders(network: Network, polygons: list[Any]) -> tuple[EdgeMarks, ...]:
    """Where the streets cross the districts' boundaries."""
    marks = []
    for polygon in polygons:
        if len(near := np.sort(network.index.query(polygon))):
            some = Segments.of(network.shapes[near], network.length[near])
            which, share = Zone(polygon, closed_inside=False).crossings(some)
            marks.append(EdgeMarks(near[some.edge[which]], some.offsets(which, share)))
    return tuple(marks)


def share_out(cutting: Cutting, polygons: list[Any]) -> list[Subproblem]:
    """The spots that lie in each district. One on a boundary lies in all that meet there."""
    network, graph = cutting.network, cutting.graph
    cuts = np.flatnonzero(graph.u >= len(network.node_ids))
    edge = np.concatenate([cutting.edge[cuts], cutting.edge])
    offset, length = (
        np.concatenate([cutting.start[cuts], (cutting.start + cutting.end) / 2]),
        network.length[edge],
    )
    share = np.divide(offset, length, out=np.zeros(len(edge)), where=length > 0)
    along = shapely.line_interpolate_point(network.shapes[edge], share, normalized=True)
    return share_points(np.concatenate([shapely.points(network.require_xy()), along]), polygons)


def share_points(points: Objects, polygons: Sequence[Any]) -> list[Subproblem]:
    """For each polygon, the positions of the points that it holds, and its share of each."""
    tree = shapely.STRtree(points)
    held = [np.sort(tree.query(polygon, "dwithin", HAIR)) for polygon in polygons]
    holders = np.bincount(np.concatenate(held), minlength=len(points))
    subproblems = []
    for polygon, spots in zip(polygons, held, strict=True):
        xy = shapely.get_coordinates(points[spots])
        inside = Zone(polygon, closed_inside=True).closes(xy) if len(spots) else True
        subproblems.append(Subproblem(spots, np.where(inside, 1.0, 1 / holders[spots])))
    return subproblems


def narrow(instance: Instance, people: Subproblem, ground: Subproblem) -> Instance:
    """The question with only a district's people, and only the places on its ground open."""
    problem, graph = instance.problem, instance.problem.graph
    weights = np.append(problem.node_weight, problem.edge_weight)
    on_nodes, on_pieces = np.split(people.part_of(weights), [graph.nodes])
    of_nodes, of_pieces = np.split(ground.part_of(np.ones(len(weights))), [graph.nodes])
    open_edges, open_nodes = problem.open_edges & (of_pieces > 0), problem.open_nodes & (of_nodes > 0)
    open_nodes[graph.u[open_edges]] = open_nodes[graph.v[open_edges]] = True
    share = float(on_nodes.sum() + on_pieces.sum())
    if not len(ground.spots):
        raise InputError("No street of the network lies in this district.")
    if share == 0:
        raise InputError("Nobody lives in this district.")
    if not open_nodes.any():
        raise InputError(
            "The zones, candidates, motorways or bridges leave no place for a site in this district."
        )
    narrowed = replace(
        problem,
        node_weight=on_nodes / share,
        edge_weight=on_pieces / share,
        open_edges=open_edges,
        open_nodes=open_nodes,
    )
    misfit = Misfit(*(part / share for part in instance.misfit))
    return Instance(narrowed, instance.cutting, instance.people * share, misfit)


def extract(problem: Problem) -> tuple[Problem, Ints]:
    """The same problem on only the streets that a trip can use, and those edges' positions in the whole.

    If all homes and open places lie within r of one of them, no shortest route between two is longer than
    2r, so none strays farther than r from them. With a direction, r differs on the way out and back.
    """
    graph, own = problem.graph, np.flatnonzero(problem.homes | problem.open_nodes)
    legs = (graph.outward, graph.inward) if isinstance(graph, DirectedGraph) else (graph,)
    across = sum(leg.tree(own[:1], np.zeros(1))[own].max() for leg in legs)
    near = np.sum([leg.tree(own, np.zeros(len(own))) for leg in legs], axis=0) <= across * (1 + 1e-9)
    edges = np.flatnonzero(near[graph.u] & near[graph.v])
    if not len(edges):  # A single node still needs an edge, to be named by.
        if graph.directed:
            return problem, np.arange(len(graph.u))
        edges = np.array([problem.point_at(int(own[0])).edge])
        near[graph.u[edges]] = near[graph.v[edges]] = True
    number = np.cumsum(near) - 1
    small = graph.parts(
        int(near.sum()), number[graph.u[edges]], number[graph.v[edges]], graph.length[edges], edges
    )
    weights = problem.node_weight[near], problem.edge_weight[edges]
    levels = None if problem.existing_levels is None else problem.existing_levels[edges]
    return Problem(
        small,
        *weights,
        problem.to_existing[near],
        problem.open_edges[edges],
        problem.open_nodes[near],
        levels,
        problem.start_up,
    ), edges


def restore(solution: Solution, edges: Ints) -> Solution:
    """A solution to an extract, on the whole graph."""
    points = [Point(int(edges[edge]), offset) for edge, offset in solution.points]
    return replace(
        solution, points=points, ties=[Span(int(edges[edge]), *ends) for edge, *ends in solution.ties]
    )
