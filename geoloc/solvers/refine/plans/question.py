"""A plan on streets: what the solver is given, and what it gives back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Graph, Point
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.refine.plans.allocation_rules import AllocationRules
from geoloc.solvers.refine.plans.sharing import Sharing, shared_trips
from geoloc.solvers.refine.plans.two_nearest import two_nearest
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.standards import SpotStandards, people_within
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.solvers.trips import Trips, trips_to

APART = 1 - SUM_ERROR
"""Sites at exactly the separation keep it, whichever way their distance was rounded."""


@dataclass(frozen=True, eq=False)
class StreetPlan:
    """Listed sites are the candidates and then the existing ones. Each stands on a node."""

    problem: Problem
    people: float
    nodes: Ints
    constraints: Constraints
    """A column for each listed site and, with no candidates, a last one for a site anywhere."""
    separation: float
    metres: Floats
    """Each edge's length in the unit of the separation."""
    noun: str = "people"
    unit: str = "m"
    placed_share: float = 1.0
    """The problem's people as a share of the population, in whose terms an error gives its shares."""
    standards: SpotStandards | None = None
    allocation: AllocationRules | None = None

    @classmethod
    def of_count(cls, problem: Problem, count: int) -> "StreetPlan":
        """So many sites at the open places, with no other constraint."""
        nodes = np.flatnonzero(problem.to_existing == 0)
        existing = np.arange(len(nodes) + 1) < len(nodes)
        copies = np.where(existing, 1, count)
        limits = Constraints.of(len(existing), existing=existing, copies=copies, count=count)
        return cls(problem, 1.0, nodes, limits, 0.0, problem.graph.length)

    @property
    def anywhere(self) -> bool:
        """Whether new sites stand at any open place."""
        return len(self.constraints.cost) > len(self.nodes)

    @property
    def existing(self) -> Ints:
        """The existing sites among the listed."""
        return np.flatnonzero(self.constraints.existing)

    @cached_property
    def bare(self) -> Problem:
        """The problem with no existing site."""
        return replace(
            self.problem, to_existing=np.full(self.problem.graph.nodes, np.inf), existing_levels=None
        )

    def in_metres(self, cut: Subdivision) -> Graph:
        """The two-way streets along which the separation is measured."""
        graph = cut.problem.graph
        whole = cut.whole.graph.length
        if not graph.directed and np.array_equal(whole, self.metres):
            return graph
        part = np.divide(
            graph.length, whole[cut.origin], out=np.ones(len(graph.u)), where=whole[cut.origin] > 0
        )
        return Graph(graph.nodes, graph.u, graph.v, part * self.metres[cut.origin])

    def nearest_pair(self, points: list[Point], kept: Ints) -> float:
        """The least distance from a new site to another, or to one of some listed sites."""
        cut, nodes = Subdivision.of(self.bare).with_nodes_at(points)
        if not points:
            return np.inf
        return float(two_nearest(self.in_metres(cut), np.append(nodes, self.nodes[kept])).second[nodes].min())


@dataclass(frozen=True, kw_only=True)
class PlanSolution(Solution):
    """New sites, closures and, under capacities, who goes where."""

    listed: Ints
    """For each new site its position among the listed, or -1 if it stands anywhere."""
    kept: Ints
    """The existing sites that stay, as positions among the listed."""
    sharing: Sharing | None = None
    owners: Ints | None = None
    """For each area, its site's position among the new sites and then those that stay."""
    built: tuple[int, ...] | None = None
    """The enlargements, if they were for the search to choose."""


class PlanRank(NamedTuple):
    """What plans are compared by. Any plan beats the default."""

    value: float = np.inf
    """The objective's value, as one to minimise."""
    mean: float = np.inf

    def beats(self, other: "PlanRank") -> bool:
        """Whether the value is lower or, where the two differ only by rounding, the mean trip is shorter."""
        if abs(self.value - other.value) <= SUM_ERROR * abs(self.value):
            return self.mean < other.mean
        return self.value < other.value


def plan_trips(plan: StreetPlan, points: list[Point], kept: Ints, sharing: Sharing | None) -> Trips:
    """Everyone's trip under a plan, from plain trees."""
    if sharing:
        return shared_trips(sharing)
    return trips_to(plan.bare, [*points, *map(plan.bare.point_at, plan.nodes[kept].tolist())])


def standards_reached(plan: StreetPlan, points: list[Point], kept: Ints) -> Floats:
    """The share that each standard reaches with everyone at their nearest site, from a plain tree."""
    assert plan.standards is not None
    standards = plan.standards
    sites = [*points, *map(plan.bare.point_at, plan.nodes[kept].tolist())]
    if not sites:
        return np.zeros(len(standards.share))
    trips = trips_to(plan.bare.with_people(standards.anyone), sites)
    return people_within(standards.weight, standards.radius, trips, standards.anyone)


def value_of(objective: PlanObjective, trips: Trips, new_sites: int) -> float:
    """An objective's value for the trips to so many new sites."""
    if objective.loss:
        return objective.loss.measure(trips)
    if objective.radius is None:
        return objective.far * trips.max + (1 - objective.far) * trips.mean
    return trips.within(objective.radius) if objective.target is None else float(new_sites)
