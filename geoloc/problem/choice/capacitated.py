"""People are assigned to sites that have room, in the way that is best for the objective."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import NoPlanError
from geoloc.graph.graph import Point
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, OpenSites, Owners
from geoloc.problem.choice.nearest import Nearest
from geoloc.problem.metrics.base import Metric
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.work_budget import CountedClock

_ANY_TRIP = 1e30
# Where places are kept whole, the very fullest packing takes no account of trips. One that is short of it
# by this share of the people will do.
_PACKING_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Capacitated(AllocationRule):
    """Where the nearest sites have room for all, that is where people go.

    Where the sites cannot hold everyone, as many get a place as fit.
    """

    objective: PlanObjective
    """For the routes, without the start-up."""
    people: float
    split: bool
    clock: Clock

    @property
    def for_visitors(self) -> AllocationRule:
        return Nearest()

    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        nearest = Nearest().flows(metric, problem, sites)
        if (nearest.shares(len(sites.capacity)) * self.people <= sites.capacity * ROUNDING).all():
            return nearest
        if sites.sharing is not None:
            sharing, positions = sites.sharing
        else:
            points, positions = [*sites.points, *sites.kept_points(problem)], sites.open_positions
            sharing = self._share(metric, replace(problem, start_up=0.0), points, sites.capacity[positions])
        if metric.closed is not None and self.objective.radius is not None:
            sharing = _without_crossings(sharing, metric.closed.cost)
        flows = SharedFlows(metric, sharing, positions, problem.start_up)
        flows.was_hurried = sites.sharing is None and self.clock.expired
        return flows

    def _share(self, metric: Metric, problem: Problem, points: list[Point], capacity: Floats) -> Sharing:
        # The time limit is for the search. Sharing out the people would otherwise use all of it.
        clock = CountedClock(self.clock)
        with suppress(NoPlanError):
            sharing = metric.share(problem, points, capacity, self.people, self.objective, self.split, clock)
            if metric.closed is None or self.objective.radius is not None:
                return sharing
            if metric.shared_trips(sharing).max < metric.closed.cost:
                return sharing
        # With a radius that takes in every trip, the most people get a place, and then by the shortest trips.
        radius = _ANY_TRIP if metric.closed is None else metric.closed.cost / 2
        as_many_as_fit = PlanObjective(radius=radius, tolerance=0.0 if self.split else _PACKING_TOLERANCE)
        sharing = metric.share(problem, points, capacity, self.people, as_many_as_fit, self.split, clock)
        return sharing if metric.closed is None else _without_crossings(sharing, metric.closed.cost)


def _without_crossings(sharing: Sharing, closing_cost: float) -> Sharing:
    """The same sharing, in which those who were sent across blocked streets have no place."""
    problem = sharing.cut.problem
    reached = problem.graph.rows(sharing.sites) < closing_cost / 2
    of_homes = sharing.of_homes * reached[:, problem.node_weight > 0]
    of_edges = sharing.of_edges * reached[:, problem.graph.u[problem.edge_weight > 0]]
    return replace(sharing, of_homes=of_homes, of_edges=of_edges)


class SharedFlows(AllocationFlows):
    """People go where a `Sharing` says. `positions` are those of its sites."""

    is_nearest = False

    def __init__(self, metric: Metric, sharing: Sharing, positions: Ints, start_up: float) -> None:
        self._metric = metric
        self._sharing = sharing
        self._positions = np.append(positions, -1)
        trips = metric.shared_trips(sharing).later(start_up)
        assert trips.site is not None
        self._of_rows = self._positions[trips.site]
        self.trips = replace(trips, site=self._of_rows)

    def _find_owners(self) -> Owners:
        return Owners(self._positions[self._metric.main_sites(self._sharing)], self._of_rows)
