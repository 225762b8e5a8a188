"""Trips that obey one-way streets: to the site, from it, or there and back."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import InputError
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Graph, Point
from geoloc.io.streets.modes import DRIVEN
from geoloc.model.demand import Demand
from geoloc.model.network import Network, Site
from geoloc.notices import Code, Notice
from geoloc.problem.blocking import Blockage
from geoloc.problem.features import TaskFeature
from geoloc.problem.metrics.streets import StreetMetric, street_minutes
from geoloc.problem.pieces import Cutting
from geoloc.problem.rules import Rules
from geoloc.solvers.problem import Problem
from geoloc.solvers.reach import with_existing
from geoloc.solvers.routes import Routes
from geoloc.solvers.trips import Trips

DIRECTIONS = ("ignore", "to", "from", "round")
NO_ONE_WAY = Notice.coded(
    Code.NO_ONE_WAY, "No street is one-way here, so trips are the same in both directions."
)
ON_A_STUB = (
    "A site is on a street that one-way rules cut off from the rest, so its trips may go the wrong way. "
    "Load a wider area, or check the street’s direction."
)

_graphs: WeakKeyDictionary[Graph, DirectedGraph] = WeakKeyDictionary()


def street_metric(
    network: Network, demand: Demand, rules: Rules, blockage: Blockage | None = None
) -> StreetMetric:
    """The metric that the rules ask for."""
    if rules.direction not in DIRECTIONS:
        raise InputError(
            f'Unknown direction "{rules.direction}". Give `direction` as "to" for trips to the site, "from" '
            'for trips from it, "round" for both, or "ignore".'
        )
    return (
        StreetMetric(network, rules, blockage)
        if rules.direction == "ignore"
        else DirectedMetric(network, demand, rules, blockage)
    )


def ignored_streets(network: Network, rules: Rules) -> list[str]:
    """The warning for a drive that takes one-way streets both ways."""
    share = network.length[network.direction != 0].sum() / (network.length.sum() or 1.0)
    if rules.direction != "ignore" or network.mode not in DRIVEN or not network.direction.any():
        return []
    if rules.course is not None and rules.course.obey_one_way:
        return []
    part = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return [Notice.coded(Code.ONE_WAY_IGNORED, "One-way streets ({share} of all) were ignored.", share=part)]


class DirectedMetric(StreetMetric):
    """Shortest routes that keep to each street's directions, and to its time in each.

    They reach points inside edges, and obey the triangle inequality in the order of travel. Only round
    trips are symmetric.
    """

    kind = (TaskFeature.DIRECTION,)

    def __init__(
        self, network: Network, demand: Demand, rules: Rules, blockage: Blockage | None = None
    ) -> None:
        super().__init__(network, rules, blockage)
        self._round_trip = rules.direction == "round"
        costs = np.array([network.length, network.length])
        if rules.cost == "time":
            costs, self.warnings = street_minutes(network, rules, directed=True)
        if network.direction_warning:
            self.warnings.append(network.direction_warning)
        elif not network.direction.any() and np.array_equal(*costs):
            self.warnings.append(NO_ONE_WAY)
        if blockage is None:
            from geoloc.graph.stubs import open_stubs

            streets = Graph(len(network.node_ids), network.u, network.v, network.length)
            costs, stubs = open_stubs(streets, costs, network.direction)
        else:
            costs, stubs = blockage.open_stubs(costs)
            self.closed = blockage.closed(costs, self._way_pace)
        self._network, self._stubs = network, stubs
        self.warnings += _stub_warning(network, demand, stubs)
        is_open = np.isfinite(costs)
        self.costs = np.where(self.costs > 0, self.costs, np.where(is_open, costs, 0.0).max(axis=0))
        paces = np.divide(costs, self.costs, out=np.where(is_open, 1.0, np.inf), where=self.costs > 0)
        self._paces = paces[::-1] if rules.direction == "to" else paces

    def site_warnings(self, sites: Sequence[Site]) -> list[str]:
        network, stubs = self._network, self._stubs
        for edge, offset in map(network.position, sites if stubs.any() else ()):
            past_u, short_of_v = offset > 0, offset < network.length[edge] or offset == 0
            if (stubs[network.u[edge]] and short_of_v) or (stubs[network.v[edge]] and past_u):
                return [ON_A_STUB]
        return []

    def problem(
        self, cutting: Cutting, weights: tuple[Floats, Floats], existing: Ints, places: tuple[Bools, Bools]
    ) -> Problem:
        pieces = cutting.graph
        is_two_way = cutting.is_closed | cutting.is_way | cutting.is_link
        forward, backward = np.where(is_two_way, 1.0, self._paces.take(cutting.edge, axis=1))
        graph = _graphs.get(pieces)  # That of the last question keeps its hierarchy.
        if graph is None or not np.array_equal([graph.forward, graph.backward], [forward, backward]):
            graph = DirectedGraph(pieces.nodes, pieces.u, pieces.v, pieces.length, forward, backward)
        if graph.round_trip != self._round_trip:
            graph = replace(graph, round_trip=self._round_trip)
        _graphs[pieces] = graph
        return with_existing(Problem(graph, *weights, np.empty(0), *places, start_up=self.start_up), existing)

    @classmethod
    def catchments(
        cls, problem: Problem, points: Sequence[Point], existing: Sequence[Point], trips: Trips
    ) -> tuple[Ints, Ints]:
        routes, sites = Routes(problem, points), [*points, *existing]
        of_nodes, of_groups = routes.owners(sites, np.roll(np.arange(len(sites)), len(existing)))
        return of_nodes, of_groups[routes.weights > 0]


def _stub_warning(network: Network, demand: Demand, stubs: Bools) -> list[str]:
    """What was done for those who live where one-way streets lead only in, or only out."""
    if not stubs.any():
        return []
    edges = stubs[network.u] | stubs[network.v]
    people = demand.on_nodes[stubs].sum() + demand.along.people[edges[demand.along.edge]].sum()
    if not people:
        return []
    return [
        f"{people:,.0f} {demand.noun} ({people / demand.tally.placed:.1%}) are on streets that one-way rules "
        "cut off from the rest, as at the map’s rim. They still count: their one-way streets may be taken "
        "both ways, though never as a shortcut for others."
    ]
