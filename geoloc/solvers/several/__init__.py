"""Several sites at once, for the median, the center and coverage."""

from geoloc.progress import Clock
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.several.center import solve_center
from geoloc.solvers.several.coverage import Coverage
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.median import Median
from geoloc.solvers.several.rounds import minimise
from geoloc.solvers.several.sites import fill_up
from geoloc.solvers.trips import trips_to


def solve_several(
    problem: Problem, objective: str, count: int, *, radius: float | None = None, clock: Clock
) -> Solution:
    """The best `count` sites or, if the effort allowed runs out, the best found, with a bound."""
    effort = Effort(clock, len(problem.graph.u))
    if objective == "center":
        points, bound = solve_center(problem, count, effort)
    elif objective == "median":
        points, bound = minimise(Median(problem), count, effort)
    else:
        points, bound = minimise(Coverage(problem, float(radius or 0)), count, effort)
    points = fill_up(problem, points, count)
    trips = trips_to(problem, points)
    if objective == "coverage":
        value = trips.within(float(radius or 0))
        return Solution(points, value, max(value, 1 - bound), effort.trees, effort.edges)
    value = trips.max if objective == "center" else trips.mean
    return Solution(points, value, min(value, bound), effort.trees, effort.edges)
