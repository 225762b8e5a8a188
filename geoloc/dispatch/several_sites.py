"""From a form to the searches on streets for several sites and for plans."""

from collections.abc import Callable

from geoloc.dispatch.task import Task, require_plan_objective, scaled
from geoloc.errors import TooFewPlacesError
from geoloc.objectives.forms import MaximalCovering, SumOfLosses
from geoloc.progress import converting_best, seeking
from geoloc.solvers.loss import LinearLoss
from geoloc.solvers.problem import Problem, Solution


def solve_several(task: Task) -> Solution:
    """So many sites with the least sum of losses, or the least longest trip."""
    from geoloc.solvers.refine.solve import solve_loss, solve_p_center

    problem, form = task.problem, task.form
    places = int(problem.open_nodes.sum())
    if task.count > places and not problem.graph.length[problem.open_edges].any():
        raise TooFewPlacesError(
            f"`count` is {task.count}, but there are only {places} distinct places for a site. "
            "Lower it, or allow more."
        )
    aim, factor = require_plan_objective(form)
    with converting_best(lambda value: value * factor):
        if aim.far:
            return scaled(solve_p_center(problem, task.count, clock=task.clock), factor)
        loss = form.loss if isinstance(form, SumOfLosses | MaximalCovering) else LinearLoss()
        return scaled(solve_loss(problem, loss, task.count, clock=task.clock), factor)


def solve_street_plan(task: Task, solve: Callable[[Task], Solution]) -> Solution:
    """The best plan. `solve` answers the questions without constraints into which some plans fall."""
    from geoloc.solvers.refine.plans.closures import solve_plan

    aim, factor = require_plan_objective(task.form)

    def ordinary(problem: Problem, count: int) -> Solution:
        with seeking(None):
            found = solve(Task.plain(task.metric, task.objective, problem, count, task.clock))
        return scaled(found, 1 / factor)

    # A cent-dian's only search for several sites is this one.
    has_other_search = not (0 < aim.far < 1 and task.count > 1)
    with converting_best(lambda value: value * factor):
        return scaled(solve_plan(task.plan, aim, task.clock, ordinary if has_other_search else None), factor)
