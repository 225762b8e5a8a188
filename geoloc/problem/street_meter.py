"""Find the trip from every point of every street, by putting people on them all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.demand import Demand
from geoloc.model.network import LineSite, Site, Stretch
from geoloc.model.street_trips import StreetMeter, StreetTrips
from geoloc.problem.blocking import Blockage, closed_stretches
from geoloc.problem.choice.base import OpenSites
from geoloc.problem.choice.kth_nearest import KthNearest
from geoloc.problem.metrics.base import Metric
from geoloc.problem.metrics.choosing import choose_metric
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.problem.rules import Rules
from geoloc.solvers.problem import Problem, Span
from geoloc.solvers.tolerances import NEGLIGIBLE
from geoloc.solvers.trips import Trips, measure_trips


class MetricMeter(StreetMeter):
    """The meter of any metric that follows the streets."""

    def __init__(
        self, demand: Demand, rules: Rules, metric: Metric | None = None, served: Sequence[Site] = ()
    ) -> None:
        """A study's file keeps the people and the rules, from which the metric is made again if needed.

        Where streets are blocked, `served` has a place in each part that is not cut off.
        """
        self.demand = demand
        self.rules = rules
        self.served = served
        self._network = demand.network.require_streets()
        self._given = metric

    def of(self, demand: Demand, rules: Rules) -> "MetricMeter":
        """The same meter, which keeps other people on the same streets, and in the rules' scenarios."""
        is_same = demand is self.demand and rules is self.rules
        return self if is_same else MetricMeter(demand, rules, self._given, self.served)

    @cached_property
    def _metric(self) -> Metric:
        if self._given is not None:
            return self._given
        blockage = None
        if self.served:
            closed = closed_stretches(self._network, self.rules.blocked.shapes)
            # Gathered people may all be shown beyond the block, but the served parts are known.
            everywhere = replace(self.demand, on_nodes=self.demand.on_nodes + 1)
            blockage = Blockage(everywhere, closed, self.served, self.served)
        return choose_metric(self.demand, self.rules, blockage)

    @cached_property
    def _cutting(self) -> Cutting:
        """It is cut only where streets are blocked, or joined by a link."""
        from geoloc.problem.links import link_routes

        links = link_routes(self._network, self.rules.links, self._metric.costs)
        return Cutting(self._network, self._metric.costs, [], closed=self._metric.closed, links=links)

    @cached_property
    def _unlinked(self) -> "MetricMeter":
        return MetricMeter(self.demand, replace(self.rules, links=None), self._given, self.served)

    def without_links(self) -> "MetricMeter":
        return self if self.rules.links is None else self._unlinked

    @cached_property
    def _problem(self) -> Problem:
        graph = self._cutting.graph
        weights = np.zeros(graph.nodes), ((graph.length > 0) & ~self._cutting.is_link) / len(graph.u)
        anywhere = np.ones(len(graph.u), np.bool_), np.ones(graph.nodes, np.bool_)
        return self._metric.problem(self._cutting, weights, np.empty(0, np.int64), anywhere)

    def trips(
        self, sites: Sequence[Site], nearest: int = 1, units: Sequence[int] | None = None
    ) -> StreetTrips:
        if any(isinstance(site, LineSite) for site in sites):
            return self._to_lines(sites)
        points = self._cutting.points_at(EdgeMarks.of_sites(self._network, sites))
        if nearest > 1:
            alone = OpenSites(
                points, np.empty(0, np.int64), np.empty(0, np.bool_), np.full(len(points), np.inf)
            )
            flows = KthNearest(nearest, units).flows(self._metric, self._problem, alone)
            return self._in_order(flows.trips, *flows.owners)
        trips = self._metric.trips(self._problem, points)
        return self._in_order(trips, *self._metric.catchments(self._problem, points, [], trips))

    def _to_lines(self, sites: Sequence[Site]) -> StreetTrips:
        """A point among the lines is a piece with no length."""
        firsts, lasts, owners = [], [], []
        for position, site in enumerate(sites):
            point = Stretch(site.u, site.v, site.key, site.offset, site.offset)
            for piece in site.pieces if isinstance(site, LineSite) else [point]:
                firsts.append(Site(piece.u, piece.v, piece.key, piece.start))
                lasts.append(Site(piece.u, piece.v, piece.key, piece.end))
                owners.append(position)
        starts, ends = (
            self._cutting.points_at(EdgeMarks.of_sites(self._network, each)) for each in (firsts, lasts)
        )
        owner = np.tile(owners, 2)
        if self._problem.graph.directed:  # Under a direction, a line is reached at its pieces' ends.
            trips = self._metric.trips(self._problem, starts + ends)
            of_nodes, of_rows = self._metric.catchments(self._problem, starts + ends, [], trips)
            return self._in_order(trips, owner[of_nodes], owner[of_rows])
        trips = measure_trips(
            self._problem, [Span(*start, end.offset) for start, end in zip(starts, ends, strict=True)]
        ).later(self._problem.start_up)
        of_nodes, of_rows = self._metric.catchments(self._problem, starts + ends, [], trips)
        return self._in_order(trips, owner[of_nodes], owner[np.where(trips.via < 0, -1 - trips.via, of_rows)])

    def _in_order(self, trips: Trips, of_nodes: Ints, of_rows: Ints) -> StreetTrips:
        graph, (spot, start, end) = self._cutting.graph, trips.require_origins()
        real = np.abs(end - start) > NEGLIGIBLE
        low, high, rises = trips.low[real], (trips.low + trips.width)[real], (start < end)[real]
        # An edge that takes no time has no row, and the trip of its nodes.
        free = np.setdiff1d(np.flatnonzero(~self._cutting.is_link), spot[real] - graph.nodes)
        at_free = trips.at_nodes[graph.u[free]]
        edge = np.append(spot[real] - graph.nodes, free)
        begins = np.append(np.minimum(start, end)[real], np.zeros(len(free)))
        order = np.lexsort((begins, edge))
        first = np.append(np.where(rises, low, high), at_free)[order]
        last = np.append(np.where(rises, high, low), at_free)[order]
        site = np.append(of_rows[real], of_nodes[graph.u[free]])[order]
        cutting, piece = self._cutting, edge[order]
        if (closed := self._metric.closed) is not None:
            cut_off = cutting.is_closed[piece] | (first - self._problem.start_up > closed.cost / 2)
            first[cut_off] = last[cut_off] = np.nan
            site[cut_off] = -1
        edge = cutting.edge[piece]
        metres = cutting.start[piece] + begins[order] * (cutting.end - cutting.start)[piece]
        length = self._network.length[edge]
        begins = np.divide(metres, length, out=begins[order], where=length > 0)
        opens = np.append(True, np.diff(edge) != 0)
        begins = np.where(opens, 0.0, begins)
        return StreetTrips(
            edge, begins, np.where(np.roll(opens, -1), 1.0, np.roll(begins, -1)), first, last, site
        )
