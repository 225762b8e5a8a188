"""The sites among which a search across scenarios chooses: the candidates, or a pool of places."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from geoloc.api.location_model import LocationModel
from geoloc.api.safety import is_open
from geoloc.api.scenarios.tables import Columns
from geoloc.arrays import Bools, Ints
from geoloc.errors import InputError, in_scenario
from geoloc.graph.graph import Graph, Point
from geoloc.graph.spreading import spread_out
from geoloc.model.network import Site
from geoloc.problem.pieces import EdgeMarks, nodes_at
from geoloc.problem.same_town import can_stand_on
from geoloc.solvers.refine.plans.question import APART

# A pool has so many well-spread nodes at most, and about so many places around the sites of good plans.
_SPREAD, _AROUND = 500, 500
# On few streets, each is divided into so many parts at most.
_MOST_PARTS = 8
# The shares of the way from a good site to the ends of its streets at which further places lie.
_STEPS = (1 / 2, 1 / 4, 1 / 8, 1 / 32)


def columns_of(model: LocationModel, places: Sequence[Point] = ()) -> Columns:
    """The listed sites, and then some places for a site that may stand anywhere."""
    limits, problem, metric = model.limits, model.instance.problem, model.builder.metric
    sites = (*limits.sites, *map(model.instance.cutting.site, places))
    rows = np.append(np.arange(len(limits.sites)), np.full(len(places), -1))
    constraints = replace(limits.constraints.take(rows), copies=np.ones(len(rows), np.int64))
    if model.plan.separation:
        points = [*map(problem.point_at, model.nodes.tolist()), *places]
        near = metric.separations(model.street_plan, points, points) < model.plan.separation * APART
        stands = np.isin(np.arange(len(rows)), limits.existing)
        conflicts = (near | near.T) & ~np.outer(stands, stands)
        np.fill_diagonal(conflicts, False)
        constraints = replace(constraints, conflicts=conflicts)
    return Columns(sites, constraints, limits.existing)


class Pool:
    """Chooses allowed places that every scenario can measure."""

    def __init__(self, model: LocationModel, size: float) -> None:
        """`size` is a share of the usual number of places."""
        self._spread, self._around_all = int(size * _SPREAD), int(size * _AROUND)
        self._model, self._problem = model, model.instance.problem
        graph = self._problem.graph
        self._graph = Graph(graph.nodes, graph.u, graph.v, graph.length)
        self._others = []
        for name, scenario in model.builder.rules.scenarios.items():
            network = (scenario.demand or model.builder.as_read).network
            with in_scenario(name):
                if network.site_nodes is not None:
                    raise InputError("Its matrix has trips to some sites only. Give those as `candidates`.")
            self._others.append(network.require_streets())

    def points_of(self, sites: Sequence[Site]) -> list[Point]:
        """Those of some sites that stand where a site may."""
        cutting = self._model.instance.cutting
        points = cutting.points_at(EdgeMarks.of_sites(cutting.space, sites))
        return [point for point in points if is_open(self._problem, point)]

    def places(self, good: Sequence[Point]) -> tuple[list[Point], Ints]:
        """Some good places, others around them, and places all over the town. Also where each good one is."""
        problem, graph = self._problem, self._graph
        count = self._model.limits.constraints.count or 0
        most = max(self._spread, 3 * count)
        nodes = np.flatnonzero(problem.open_nodes)
        nodes = spread_out(graph, nodes[np.argsort(-problem.lumped_weight()[nodes], kind="stable")], most)
        edges = np.flatnonzero(problem.open_edges & (graph.length > 0))
        parts = min(_MOST_PARTS, most // 3 // max(1, len(edges)))
        if len(nodes) < 2 * count:
            parts = max(parts, 2 + 2 * count // max(1, len(edges)))
        inside = [
            Point(edge, float(graph.length[edge]) * step / parts)
            for edge in edges.tolist()
            for step in range(1, parts)
        ]
        around = [
            place for point in good for place in self._around(point, max(3, self._around_all // len(good)))
        ]
        every = (*good, *around, *map(problem.point_at, nodes.tolist()), *inside)
        keys = [next(iter(nodes_at(graph, point)), point) for point in every]
        distinct = dict(zip(keys, every, strict=True))
        kept = list(compress(distinct, self._can_stand(list(distinct.values()))))
        positions = {key: position for position, key in enumerate(kept)}
        of_good = np.array([positions.get(key, -1) for key in keys[: len(good)]], np.int64)
        return [distinct[key] for key in kept], of_good

    def _around(self, point: Point, most: int) -> list[Point]:
        problem, graph = self._problem, self._graph
        distance = np.where(problem.open_nodes, graph.tree_from([point]), np.inf)
        nearest = np.argsort(distance, kind="stable")[: 2 * most // 3]
        found = [problem.point_at(node) for node in nearest[np.isfinite(distance[nearest])].tolist()]
        starts = [point]
        if at := nodes_at(graph, point):
            leaving, arriving = (np.flatnonzero(end == at[0]).tolist() for end in (graph.u, graph.v))
            starts = [Point(edge, 0.0) for edge in leaving]
            starts += [Point(edge, float(graph.length[edge])) for edge in arriving]
        along = [
            Point(edge, offset + step * (end - offset))
            for step in _STEPS
            for edge, offset in starts
            for end in (0.0, float(graph.length[edge]))
            if problem.open_edges[edge] and end != offset
        ]
        return found + along[: most // 3]

    def _can_stand(self, points: Sequence[Point]) -> Bools:
        cutting = self._model.instance.cutting
        sites = cutting.network.sites_at(*cutting.marks(points))
        return np.asarray(np.all([can_stand_on(other, cutting.network, sites) for other in self._others], 0))
