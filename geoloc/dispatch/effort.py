"""How a plan's search uses a time limit, so that more time never gives a worse plan."""

from collections.abc import Callable
from dataclasses import replace
from math import isinf

from geoloc.dispatch.task import Task, as_blend
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.problem.features import CATCHMENTS, PLANS, TaskFeature
from geoloc.solvers.problem import Solution
from geoloc.solvers.tolerances import PROOF
from geoloc.solvers.work_budget import CountedClock, WorkBudget

_CONSTRAINTS = {*PLANS, *CATCHMENTS, TaskFeature.STANDARDS}
# Counted work on a plan takes at least about so many steps for each pair of a site and a place with people,
# unless it reaches the usual effort on a large network first.
_STEPS_PER_PAIR = 1000
_MOST_STEPS = 2e10


def solve_in_time(
    task: Task, solve: Callable[[Task], Solution], reached: Callable[[Solution], float]
) -> Solution:
    """Search as if there were no time limit. Then use the time that is left, and keep the better plan.

    A search that sizes its stages by the time takes another course than one that counts its work, and that
    course may end at a worse plan. It is taken at once only where the time is too short for the other.
    `reached` gives the share of the people who have a trip, which counts before the value.
    """
    if isinf(task.clock.remaining) or not _is_plan(task) or _is_short_of_time(task):
        return solve(task)
    try:
        counted = solve(replace(task, clock=CountedClock(task.clock)))
    except PlanNotFoundError:
        if task.clock.expired:
            raise
        return solve(task)
    if abs(counted.value - counted.bound) <= PROOF * abs(counted.value) or task.clock.expired:
        return counted
    try:
        timed = solve(task)
    except NoPlanError:
        return counted
    if TaskFeature.MATRIX in task.features and abs(more := reached(timed) - reached(counted)) > PROOF:
        return timed if more > 0 else counted
    return _better(counted, timed, task.form.sign)


def _is_plan(task: Task) -> bool:
    """Whether it has constraints, or is a question that only the search for plans answers."""
    features, blend = task.features, as_blend(task.form)
    if features & _CONSTRAINTS or task.objective.finds_count:
        return True
    is_centdian = blend is not None and blend.mean > 0 and blend.far > 0
    return TaskFeature.SEVERAL in features and (TaskFeature.MATRIX in features or is_centdian)


def _is_short_of_time(task: Task) -> bool:
    plan, problem = task.plan, task.problem
    sites = len(plan.nodes) + (int(problem.open_nodes.sum()) if plan.anywhere else 0)
    needed = min(_MOST_STEPS, _STEPS_PER_PAIR * sites * int(problem.homes.sum()))
    return WorkBudget(task.clock, 0).affordable < needed


def _better(first: Solution, second: Solution, sign: int) -> Solution:
    """The better plan, or the first if they tie, with the better bound and the work of both."""
    best = second if sign * (first.value - second.value) > PROOF * abs(first.value) else first
    bound = sign * min(sign * best.value, max(sign * first.bound, sign * second.bound))
    return replace(best, bound=bound, trees=first.trees + second.trees, edges=first.edges + second.edges)
