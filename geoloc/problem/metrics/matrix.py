"""A user's own trips. They need not be symmetric or obey the triangle inequality, and some may be missing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import InputError
from geoloc.graph.graph import Point
from geoloc.model.access_result import Neighbourhood
from geoloc.model.assignments import Assignments
from geoloc.model.demand import Demand
from geoloc.model.matrix import Flows, Matrix, MatrixStreets
from geoloc.problem.features import TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.metrics.bands import bands_of
from geoloc.problem.metrics.base import Metric, TripTable, share_table
from geoloc.problem.metrics.streets import trips_between
from geoloc.problem.pieces import Cutting, EdgeMarks, NodeCutting
from geoloc.problem.rules import Neighbourhoods
from geoloc.problem.trip_changes import trip_changes
from geoloc.problem.trips_by_zone import ZoneRows, origin_rows
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.plans.question import StreetPlan
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.site_trips import HomeStretches, Reach, SiteTrips
from geoloc.solvers.trips import Origins, Trips

_WORST_ORIGINS = 5
# A share of an origin that is only rounding.
_DUST = 1e-8


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixProblem(Problem):
    """Its nodes are the origins and then the destinations. A point's edge is the position of its node."""

    matrix: Matrix
    people: Floats
    """On each node, in the user's own numbers, which are often whole."""

    def with_people(self, at_spots: Floats) -> Self:
        return replace(super().with_people(at_spots), people=at_spots[: self.graph.nodes])

    def columns(self, points: Sequence[Point]) -> Ints:
        """The matrix's columns for some sites."""
        return np.array([point.edge for point in points], np.int64) - len(self.matrix.trips)

    def least_trips(self, columns: Ints) -> Floats:
        """Each node's trip to the nearest of some destinations. A destination itself has none."""
        trips = np.full(self.graph.nodes, np.inf)
        from_origins = trips[: len(self.matrix.trips)]
        for column in columns.tolist():
            np.minimum(from_origins, self.matrix.trips[:, column], out=from_origins)
        return trips

    def rows(self, origins: Ints, trip: Floats, weight: Floats, at_nodes: Floats) -> Trips:
        """The trips of some shares of the people, from their origins."""
        farthest = Point(int(origins[np.where(np.isfinite(trip), trip, -1.0).argmax()]), 0.0)
        zeros = np.zeros(len(origins))
        return Trips(
            trip, zeros, weight, origins, at_nodes, farthest, 0.0, origins=Origins(origins, zeros, zeros + 1)
        )


class _MatrixSiteTrips(SiteTrips):
    def __init__(self, problem: MatrixProblem) -> None:
        self._problem = problem
        origins = np.flatnonzero(problem.node_weight)
        self.homes = HomeStretches.on_nodes(origins, problem.node_weight[origins])

    def to_node(self, node: int, radius: float = np.inf) -> Reach:
        at_nodes = self._problem.least_trips(np.array([node - len(self._problem.matrix.trips)]))
        never = np.full(len(self.homes.spot), np.inf)
        return Reach(self.homes, never, at_nodes[self.homes.spot], never, at_nodes)


class MatrixMetric(Metric):
    """Its problems are `MatrixProblem`s. A missing trip is infinite."""

    kind = (TaskFeature.MATRIX,)
    follows_streets = False

    def __init__(self, matrix: Matrix, demand: Demand) -> None:
        self.unit = matrix.unit
        self.fixed_cutting = NodeCutting(matrix)
        self.features = self.kind
        self.warnings = []
        if matrix.built is not None and matrix.transit is None:
            self.profile = matrix.built.profile
        self._matrix = matrix
        self._people = demand.on_nodes

    def rows_by_zone(self, demand: Demand, cutting: Cutting, trips: Trips, zones: Neighbourhoods) -> ZoneRows:
        return origin_rows(demand, self._matrix, trips, zones)

    def worst_served(
        self, instance: Instance, trips: Trips, share_made: float, long_trip: float
    ) -> tuple[Neighbourhood, ...]:
        """No streets join the people into neighbourhoods, so each origin is one."""
        people = trips.weight * share_made * instance.people
        if trips.benefit is None:
            badness = np.where(trips.low >= long_trip, trips.low, -1.0)
        else:
            badness = people * (trips.weight @ trips.benefit - trips.benefit)
        rows = np.argsort(-badness, kind="stable")[:_WORST_ORIGINS]
        return tuple(
            Neighbourhood(
                (),
                self._matrix.site_at(int(trips.via[row])),
                float(people[row]),
                trip,
                trip,
                None if trips.benefit is None else float(trips.benefit[row]),
            )
            for row, trip in zip(rows.tolist(), trips.low[rows].tolist(), strict=True)
            if badness[row] >= 0
        )

    def problem(
        self, cutting: Cutting, weights: tuple[Floats, Floats], existing: Ints, places: tuple[Bools, Bools]
    ) -> Problem:
        bare = MatrixProblem(
            cutting.graph, *weights, np.empty(0), *places, matrix=self._matrix, people=self._people
        )
        return self.with_existing(bare, existing)

    @classmethod
    def with_existing(cls, problem: Problem, nodes: Ints) -> Problem:
        problem = cast(MatrixProblem, problem)
        return replace(problem, to_existing=problem.least_trips(nodes - len(problem.matrix.trips)))

    @classmethod
    def trips(cls, problem: Problem, points: Sequence[Point]) -> Trips:
        problem = cast(MatrixProblem, problem)
        at_nodes = np.minimum(problem.least_trips(problem.columns(points)), problem.to_existing)
        origins = np.flatnonzero(problem.node_weight)
        return problem.rows(origins, at_nodes[origins], problem.node_weight[origins], at_nodes)

    @classmethod
    def catchments(
        cls, problem: Problem, points: Sequence[Point], existing: Sequence[Point], trips: Trips
    ) -> tuple[Ints, Ints]:
        problem = cast(MatrixProblem, problem)
        columns = problem.columns([*points, *existing])
        owners = np.full(problem.graph.nodes, -1)
        least = np.full(len(problem.matrix.trips), np.inf)
        for site in np.roll(np.arange(len(columns)), len(existing)).tolist():
            own = problem.matrix.trips[:, columns[site]]
            owners[np.flatnonzero(own < least)] = site
            np.minimum(least, own, out=least)
        return owners, owners[trips.via]

    @classmethod
    def table(cls, problem: Problem, nodes: Ints, people: float) -> TripTable:
        """The clients are the origins with people, in order. A table of all pairs is no copy."""
        problem = cast(MatrixProblem, problem)
        trips = problem.matrix.trips.T
        columns = nodes - trips.shape[1]
        clients = np.flatnonzero(problem.node_weight)
        if not np.array_equal(columns, np.arange(len(trips))):
            trips = trips[columns]
        if len(clients) < trips.shape[1]:
            trips = trips.take(clients, axis=1)
        return TripTable(trips, problem.people[clients], exact=True)

    @classmethod
    def site_trips(cls, problem: Problem) -> SiteTrips:
        return _MatrixSiteTrips(cast(MatrixProblem, problem))

    @classmethod
    def separations(cls, plan: StreetPlan, points: Sequence[Point], others: Sequence[Point]) -> Floats:
        """In metres along the streets, if the matrix was built on some.

        Otherwise it is by the matrix, the shorter way, if it has trips between sites, or else straight.
        """
        from scipy.spatial.distance import cdist

        from geoloc.io.tables.keys import key_positions

        problem = cast(MatrixProblem, plan.problem)
        matrix = problem.matrix
        own, theirs = problem.columns(points), problem.columns(others)
        if matrix.built is not None:
            first = len(matrix.origins)
            return _metres_between(matrix.built, first + own, first + theirs)
        if matrix.is_square:
            row = key_positions(matrix.destinations, matrix.origins)
            out, back = matrix.trips[np.ix_(row[own], theirs)], matrix.trips[np.ix_(row[theirs], own)].T
            return np.where(own[:, None] == theirs, 0.0, np.minimum(out, back))
        first = len(matrix.origins)
        if not matrix.located[first + np.append(own, theirs)].all():
            raise InputError(
                "`separation` needs distances between sites. Give a matrix whose origins are its "
                "destinations, or the place of every site with `destinations`."
            )
        xy = matrix.require_xy()
        return np.asarray(cdist(xy[first + own], xy[first + theirs]))

    @classmethod
    def share(
        cls,
        problem: Problem,
        points: Sequence[Point],
        capacity: Floats,
        people: float,
        objective: PlanObjective,
        split: bool,
        clock: Clock,
    ) -> Sharing:
        nodes = np.array([point.edge for point in points], np.int64)
        shares = share_table(cls.table(problem, nodes, people), capacity, objective, split, clock)
        return Sharing(Subdivision.of(problem), nodes, shares, np.empty((len(nodes), 0)))

    @classmethod
    def shared_trips(cls, sharing: Sharing) -> Trips:
        problem = cast(MatrixProblem, sharing.cut.whole)
        columns = sharing.sites - len(problem.matrix.trips)
        rest = 1 - sharing.of_homes.sum(axis=0)
        shares = np.vstack([sharing.of_homes, np.where(rest > _DUST, rest, 0.0)])
        client, site = np.nonzero(shares.T > 0)
        origins = np.flatnonzero(problem.node_weight)[client]
        weight = shares[site, client] * problem.node_weight[origins]
        site[site == len(columns)] = -1
        nearest = problem.least_trips(columns)
        trip = np.where(site >= 0, problem.matrix.trips[origins, columns[site]], nearest[origins])
        trips = replace(problem.rows(origins, trip, weight, nearest), site=site)
        return replace(trips, band=bands_of(trips, origins))

    @classmethod
    def main_sites(cls, sharing: Sharing) -> Ints:
        problem, shares = sharing.cut.whole, sharing.of_homes
        sites = np.full(problem.graph.nodes, -1)
        sites[problem.node_weight > 0] = np.where(shares.any(axis=0), shares.argmax(axis=0), -1)
        return sites

    def assignments(
        self, instance: Instance, points: Sequence[Point], trips: Trips, sites: Ints, before: Trips | None
    ) -> Assignments:
        today = None if before is None else trip_changes(before, trips).before
        return Flows(self._matrix, trips.via, sites, trips.weight * instance.people, trips.low, today)


def _metres_between(streets: MatrixStreets, nodes: Ints, others: Ints) -> Floats:
    """Between two lists of a matrix's nodes, with every street taken both ways."""
    marks = EdgeMarks(streets.edge, streets.offset)
    cutting = Cutting(streets.network, streets.network.length, [marks])
    on_streets = cutting.nodes_at(marks)
    return trips_between(cutting.graph, on_streets[nodes], on_streets[others])
