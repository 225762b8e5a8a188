"""The entry points for several sites."""

from collections.abc import Sequence

from geoloc.graph.graph import Point
from geoloc.progress import Clock
from geoloc.solvers.loss import DecayLoss, ExponentialLoss, Loss, StepLoss
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.refine.center.p_center import solve_center
from geoloc.solvers.refine.continuation import minimise_exponential
from geoloc.solvers.refine.median.directed_relaxations import (
    covering_relaxation,
    median_relaxation,
    without_dominated,
)
from geoloc.solvers.refine.median.quick_bounds import farthest_first
from geoloc.solvers.refine.median.refinement import minimise
from geoloc.solvers.refine.tie_breaking import shorten_trips
from geoloc.solvers.sites import fill_up
from geoloc.solvers.tolerances import FORMULA_ERROR, PROOF, SUM_ERROR
from geoloc.solvers.trips import trips_to
from geoloc.solvers.work_budget import EarlierClock, WorkBudget

# A share that is found as 1 − loss is known no better than this.
_ROUNDING = 2 * FORMULA_ERROR
# Values this near to each other, relatively, tie. Of such sets the one with the shorter mean trip is better.
_TIE = SUM_ERROR
# The search for centers takes time and memory by the square of their count.
_MOST_CENTERS = 5000
# About the seconds that it takes to measure and name an answer.
_FINISH_PER_SITE, _FINISH_PER_EDGE = 4e-5, 1e-6


def solve_loss(
    problem: Problem, loss: Loss, count: int, *, clock: Clock, start: Sequence[Point] = ()
) -> Solution:
    """The `count` sites with the least loss or, if the work budget runs out, the best found, with a bound.

    The value and the bound are in the objective's own terms, as `loss.measure` gives them. The search
    begins at the open points `start`, of which there may be fewer than `count`, and ends no worse.
    """
    budget = _budget(problem, count, clock)
    seconds = clock.remaining
    points, bound = minimise_loss(without_dominated(problem), loss, count, budget, start)
    points = fill_up(problem, points, count)
    value = loss.measure(trips_to(problem, points))
    if isinstance(loss, StepLoss) and not clock.interrupted:
        least = value * (1 - _TIE)
        shorter = shorten_trips(
            problem, points, loss.radius, lambda trips: loss.measure(trips) >= least, seconds
        )
        if shorter is not points:
            points, value = shorter, loss.measure(trips_to(problem, shorter))
    if isinstance(loss, DecayLoss) and PROOF * value < _ROUNDING:
        bound += _ROUNDING
    bound = max(value, bound) if loss.maximised else min(value, bound)
    return Solution(points, value, bound, budget.trees, budget.edges)


def minimise_loss(
    problem: Problem, loss: Loss, count: int, budget: WorkBudget, start: Sequence[Point] = ()
) -> tuple[list[Point], float]:
    """At most `count` sites, and a bound on the objective's value for any."""
    if isinstance(loss, ExponentialLoss):
        return minimise_exponential(problem, loss, count, budget, start)
    if isinstance(loss, StepLoss):
        points, least = minimise(covering_relaxation(problem, loss.radius), count, budget, start)
    else:
        points, least = minimise(median_relaxation(problem, loss), count, budget, start)
    return points, loss.value_of(least)


def solve_p_center(problem: Problem, count: int, *, clock: Clock) -> Solution:
    """The `count` sites with the least longest trip or the best found, with a bound."""
    budget = _budget(problem, count, clock)
    seconds = clock.remaining
    points, bound = farthest_first(problem, count)
    points = fill_up(problem, points, count)
    value = trips_to(problem, points).max
    if count <= _MOST_CENTERS and 200 * count**2 <= budget.affordable:
        found, least = solve_center(without_dominated(problem), count, budget)
        found = fill_up(problem, found, count)
        bound = max(bound, least)
        if (longest := trips_to(problem, found).max) <= value:
            points, value = found, longest
    radius = value
    if not clock.interrupted:
        shorter = shorten_trips(
            problem, points, radius, lambda trips: trips.max <= radius * (1 + _TIE), seconds
        )
        if shorter is not points:
            points, value = shorter, trips_to(problem, shorter).max
    return Solution(points, value, min(value, bound), budget.trees, budget.edges)


def _budget(problem: Problem, count: int, clock: Clock) -> WorkBudget:
    edges = len(problem.graph.u)
    budget = WorkBudget(EarlierClock(clock, _FINISH_PER_SITE * count + _FINISH_PER_EDGE * edges), edges)
    budget.is_whole = True
    return budget
