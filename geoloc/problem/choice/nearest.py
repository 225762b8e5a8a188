"""Everyone goes to the nearest open site."""

import numpy as np

from geoloc.graph.graph import Point
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, OpenSites, Owners
from geoloc.problem.metrics.base import Metric
from geoloc.solvers.problem import Problem
from geoloc.solvers.trips import measure_trips


class Nearest(AllocationRule):
    """Between sites that are equally near, people stay with an existing one."""

    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        if not sites.kept.all():
            problem = metric.with_existing(problem, sites.existing[sites.kept])
        return _NearestFlows(metric, problem, sites)


class _NearestFlows(AllocationFlows):
    is_nearest = True

    def __init__(self, metric: Metric, problem: Problem, sites: OpenSites) -> None:
        self._metric = metric
        self._problem = problem
        self._sites = sites
        if sites.pieces:
            self.trips = measure_trips(problem, sites.serving_pieces).later(problem.start_up)
        else:
            self.trips = metric.trips(problem, sites.points)

    def _find_owners(self) -> Owners:
        sites, trips = self._sites, self.trips
        positions = sites.open_positions
        if len(positions) == 1 or (sites.pieces and not (len(sites.existing) or sites.piece_sites)):
            only = int(positions[0])
            return Owners(np.where(np.isfinite(trips.at_nodes), only, -1), np.where(trips.placed, only, -1))
        new, of_new = self._new_points()
        on_lines = [self._problem.point_at(node) for _, node in sites.line_nodes]
        existing = [*sites.kept_points(self._problem), *on_lines]
        of_lines = [len(sites.points) + line for line, _ in sites.line_nodes]
        owner = np.array([*of_new, *positions[len(sites.points) :], *of_lines, -1], np.int64)
        of_nodes, of_rows = self._metric.catchments(self._problem, new, existing, trips)
        if sites.pieces:
            # Those who walk straight to a piece use it, even if it begins on an existing site.
            of_rows = np.where(trips.via < 0, -1 - trips.via, of_rows)
        return Owners(owner[of_nodes], owner[of_rows])

    def _new_points(self) -> tuple[list[Point], list[int]]:
        """The new sites, or the start of every piece and then its end; and the position of each."""
        sites = self._sites
        if not sites.pieces:
            return list(sites.points), list(range(len(sites.points)))
        pieces = sites.serving_pieces
        starts = [Point(edge, start) for edge, start, _ in pieces]
        ends = [Point(edge, end) for edge, _, end in pieces]
        positions = list(sites.piece_sites) or [0] * len(pieces)
        return starts + ends, positions + positions
