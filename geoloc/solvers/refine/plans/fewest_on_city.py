"""The fewest sites where no exact table fits, by the searches for coverage and for centers."""

import math

import numpy as np

from geoloc.graph.graph import Point
from geoloc.solvers.discrete.covers import NoCover
from geoloc.solvers.discrete.narrowing import narrow
from geoloc.solvers.discrete.plans.discrete import SHORTFALL
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.refine.center.p_center import solve_center
from geoloc.solvers.refine.median.directed_relaxations import covering_relaxation, without_dominated
from geoloc.solvers.refine.median.refinement import minimise
from geoloc.solvers.refine.plans.question import PlanSolution, StreetPlan
from geoloc.solvers.refine.tie_breaking import shorten_trips
from geoloc.solvers.tolerances import ALLOWANCE, LP_TOLERANCE, NEGLIGIBLE, WIDE_ALLOWANCE
from geoloc.solvers.trips import Trips, trips_to
from geoloc.solvers.work_budget import WorkBudget


class _Deciding(WorkBudget):
    """A budget that is spent as soon as a search's value or its bound has passed a mark."""

    mark = np.nan

    def note(self, value: float, bound: float, *, on_streets: bool = False) -> None:
        if (value > self.mark) == (bound > self.mark):
            self.allowed = 0.0


class FewestOnCity:
    """The search for the fewest sites, where they may stand anywhere and no other constraint holds."""

    def __init__(self, plan: StreetPlan, objective: PlanObjective, budget: WorkBudget) -> None:
        self._plan, self._budget = plan, budget
        self._radius = objective.radius or 0.0
        self._target = objective.target or 1.0
        self._problem = without_dominated(plan.problem)
        self._enough: list[Point] | None = None
        self._latest: list[Point] = []
        self._covered = 0.0
        """The share that the latest sites cover."""
        self._base = trips_to(plan.problem, []).within(self._radius) if len(plan.existing) else 0.0
        self._least = 0

    def solve(self) -> PlanSolution | None:
        """The fewest that were found, with a bound; None if even the most sites allowed fall short."""
        plan, budget = self._plan, self._budget
        low = 1
        count = 1
        if len(plan.existing) and self._meets(trips_to(plan.problem, [])):
            self._enough = []
            low = 0
        while self._enough is None:
            if self._decide(count, budget.share(0.03), partial=True) is NoCover.IMPOSSIBLE:
                low = count + 1
            if self._enough is None and count == plan.constraints.most:
                return None
            # Sites that each cover as many as those so far would take this many, and later ones cover fewer.
            guess = 1.2 * count * self._target / max(self._covered, NEGLIGIBLE)
            count = min(plan.constraints.most, math.ceil(np.clip(guess, count + 1, 8 * count)))
        low = min(max(low, self._least), len(self._enough))
        low = narrow(low, len(self._enough), self._decide, budget, budget.allowed, float, 0.12)
        low = min(max(low, self._least), len(self._enough))
        points = self._enough
        if points and not budget.clock.interrupted:
            points = shorten_trips(plan.problem, points, self._radius, self._meets, budget.clock.remaining)
        listed = np.full(len(points), -1)
        return PlanSolution(
            points,
            float(len(points)),
            float(low),
            budget.trees,
            budget.edges,
            listed=listed,
            kept=plan.existing,
        )

    def _meets(self, trips: Trips) -> bool:
        if self._target == 1:
            return trips.max <= self._radius * WIDE_ALLOWANCE + trips.rounding
        return trips.within(self._radius) >= self._target - SHORTFALL

    def _decide(self, count: int, steps: float, *, partial: bool = False) -> int | NoCover:
        budget = self._budget
        own = _Deciding(budget.clock, 0)
        own.usual = min(budget.usual, 3 * steps)
        own.allowed = min(budget.usual, steps)
        if self._target == 1 and not (partial and self._covered < 0.9):
            own.mark = self._radius * ALLOWANCE
            points, bound = solve_center(self._problem, count, own)
            impossible = bound > own.mark
        else:
            own.mark = self._target - SHORTFALL
            allowed = 1 - self._target + SHORTFALL
            relaxation = covering_relaxation(self._problem, self._radius)
            points, bound = minimise(relaxation, count, own, self._enough or self._latest, allowed)
            impossible = bound > allowed
            if impossible:
                # Coverage is submodular, so more sites add no more each than the best of this count.
                added = max(1 - bound - self._base, SHORTFALL)
                self._least = max(
                    self._least, math.ceil(count * (own.mark - self._base) / added - LP_TOLERANCE)
                )
        budget.spend(own.steps)
        budget.trees += own.trees
        budget.edges += own.edges
        trips = trips_to(self._plan.problem, points)
        self._latest = points
        self._covered = trips.within(self._radius)
        if self._meets(trips):
            self._enough = list(dict.fromkeys(points))
            return len(self._enough)
        return NoCover.IMPOSSIBLE if impossible else NoCover.UNDECIDED
