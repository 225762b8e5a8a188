"""Measure the trips between origins and destinations on the streets, and make a matrix of them."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats
from geoloc.io.features import unique_names
from geoloc.io.matrices.pairs import check_size
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix, MatrixStreets, new_matrix
from geoloc.model.network import Network
from geoloc.model.positions import points_along
from geoloc.objectives.median import Median
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.pieces import Cutting, EdgeMarks, HomeWays
from geoloc.problem.plan import Plan
from geoloc.problem.rules import FOR_TIME, Rules
from geoloc.problem.tabulation.destinations import NO_STOPS, Landmarks, find_destinations, site_table
from geoloc.problem.tabulation.origins import find_origins

FEW_ORIGINS = 2500
"""People along streets are never gathered at fewer points than this for the sake of speed."""
# They are gathered at more points, as long as the matrix has no more pairs than this.
_AMPLE_PAIRS = 5_000_000


class Tabulation:
    """The origins and the destinations of a matrix, as nodes of the streets' graph."""

    def __init__(
        self,
        demand: Demand,
        rules: Rules,
        sites: object,
        include: object,
        stops: Landmarks = NO_STOPS,
        most_origins: int | None = None,
    ) -> None:
        """`stops` become nodes too, and candidates if there are no `sites`."""
        network = demand.network.require_streets()
        self._demand = demand
        self._destinations = find_destinations(demand, rules, sites, include, stops)
        self._builder = ProblemBuilder.read(network, demand, self._destinations.rules)
        self._sites = [row.site for row in self._destinations.rows]
        self.metric = self._builder.metric
        most_origins = most_origins or max(FEW_ORIGINS, _AMPLE_PAIRS // len(self._sites))
        self._origins = find_origins(self._builder.demand, most_origins, self.metric.closed)
        check_size(len(self._origins.marks.edge), len(self._sites), "the matrix")
        self._site_marks = EdgeMarks.of_sites(network, self._sites)
        marks = [self._origins.marks, self._site_marks, stops.marks]
        far = np.flatnonzero(self._origins.ways)
        joins = EdgeMarks._make(column[far] for column in self._origins.marks)
        ways = HomeWays(joins, self._origins.ways[far], self.metric.ways(demand).pace)
        cutting = Cutting(network, self.metric.costs, marks, closed=self.metric.closed, ways=ways)
        self.origins = cutting.homes_at(self._origins.marks, self._origins.ways)
        self.sites = cutting.nodes_at(self._site_marks)
        self.stops = cutting.nodes_at(stops.marks)
        nodes, pieces = cutting.graph.nodes, len(cutting.edge)
        weights = np.bincount(self.origins, minlength=nodes) / len(self.origins), np.zeros(pieces)
        anywhere = np.ones(pieces, bool), np.ones(nodes, bool)
        self.problem = self.metric.problem(cutting, weights, np.empty(0, np.int64), anywhere)

    def trips(self) -> Floats:
        """A row for each origin, and a column for each destination. It is stored by columns."""
        # Both cuttings number their nodes in the same order, so the clients are in that of the origins.
        trips = self.metric.table(self.problem, self.sites, 1.0).trips.T
        if self.metric.closed is not None:
            trips[trips > self.problem.start_up + self.metric.closed.cost / 2] = np.inf
        return trips

    def matrix(self, trips: Floats) -> Matrix:
        """The matrix of some trips between these places."""
        builder, marks = self._builder, self._origins.marks
        network, rules = builder.network.require_streets(), builder.rules
        question = builder.question(Median(), Plan())
        places = zip(_place_names(network, marks), self._origins.ways.tolist(), strict=True)
        origin_ids = list(unique_names([f"{way:.0f} m off {name}" if way else name for name, way in places]))
        by_place = _place_names(network, self._site_marks)
        site_ids = list(
            unique_names([site.label or name for site, name in zip(self._sites, by_place, strict=True)])
        )
        streets = MatrixStreets(
            network=network,
            edge=np.append(marks.edge, self._site_marks.edge),
            offset=np.append(marks.offset, self._site_marks.offset),
            motorways=rules.motorways,
            chosen=self._destinations.chosen,
            direction=question.direction,
            profile=question.profile,
            has_own_speeds=question.has_own_speeds,
            blocked=question.blocked,
            blocked_names=question.blocked_names,
            has_ways=bool(self._origins.ways.any()),
            people=self._demand,
            speed_rules={name: getattr(rules, name) for name in FOR_TIME if name != "profile"},
        )
        table, rows = site_table(self._destinations.rows)
        warnings = [*builder.warnings, *self.metric.site_warnings(self._sites), *self._destinations.warnings]
        trips.flags.writeable = False
        matrix = new_matrix(
            np.array(origin_ids, object),
            np.array(site_ids, object),
            trips,
            self.metric.unit,
            built=streets,
            site_table=table,
            site_rows=rows,
            mode=network.mode,
            source=network.source,
            files=network.files + rules.provenance.files,
            credits=tuple(dict.fromkeys(network.credits + rules.provenance.credits)),
            warnings=tuple(warning for warning in warnings if warning not in builder.demand.warnings),
        )
        matrix = replace(matrix, names=network.names[streets.edge])
        if network.xy is None:
            return matrix
        xy = points_along(network, streets.edge, streets.offset)
        return replace(matrix, xy=xy, crs=network.crs, located=np.ones(len(xy), bool))

    def people(self, matrix: Matrix) -> Demand:
        """The people, on the origins of the finished matrix."""
        return self._origins.demand_on(matrix, self._builder.demand)


def street_matrix(demand: Demand, rules: Rules, sites: object, include: object) -> tuple[Matrix, Demand]:
    """The matrix of trips along the streets, and the people on it."""
    tabulation = Tabulation(demand, rules, sites, include)
    matrix = tabulation.matrix(tabulation.trips())
    return matrix, tabulation.people(matrix)


def _place_names(network: Network, marks: EdgeMarks) -> list[str]:
    """A node's own id, or else the two ends of the edge and the offset: "12 to 13 at 40.5"."""
    names = []
    for edge, offset in zip(marks.edge.tolist(), marks.offset.tolist(), strict=True):
        u, v, _ = network.edge_name(edge)
        if 0 < offset < network.length[edge]:
            names.append(f"{u} to {v} at {round(offset, 2):g}")
        else:
            names.append(str(v if offset else u))
    return names
