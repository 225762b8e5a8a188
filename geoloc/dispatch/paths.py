"""From a form to the search for a path."""

from collections.abc import Callable
from dataclasses import replace

from geoloc.dispatch.task import Task, as_blend, scaled
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import Form, MaximalCovering, SumOfLosses, TripVariance
from geoloc.progress import Clock, converting_best
from geoloc.solvers.loss import Loss
from geoloc.solvers.path.route import MAX, MEAN, VARIANCE
from geoloc.solvers.problem import Problem, Solution


def _measure(form: Form) -> tuple[int | Loss, float] | None:
    """What the search is to minimise, and the factor from its value to the form's, if there is a search."""
    if isinstance(form, TripVariance):
        return VARIANCE, 1.0
    if isinstance(form, SumOfLosses | MaximalCovering):
        return form.loss, 1.0
    blend = as_blend(form)
    if blend is None or blend.maximised or blend.efficient_only or (blend.mean and blend.far):
        return None
    return MAX if blend.far else MEAN, blend.mean + blend.far


def has_path(objective: Objective) -> bool:
    """Whether it is the variance, the longest trip, or a sum over people."""
    return _measure(objective.form) is not None and not (objective.takes("lam") or objective.obnoxious)


def solve_path(task: Task, solve: Callable[[Task], Solution]) -> Solution:
    """The best path, or the best found with a bound. `solve` finds the best point."""
    from geoloc.solvers.path.solve import best_path

    found = _measure(task.form)
    assert found is not None
    assert task.path is not None
    measure, factor = found

    def best_point(problem: Problem, clock: Clock) -> Solution:
        point = replace(task, plan=replace(task.plan, problem=problem), clock=clock, path=None)
        return scaled(solve(point), 1 / factor)

    with converting_best(lambda value: value * factor):
        return scaled(best_path(task.problem, measure, best_point, task.path, task.clock), factor)
