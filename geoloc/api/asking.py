"""Search for a question's best plan, whether it has scenarios or not."""

from geoloc.api.solving import calibrate, find_sites
from geoloc.model.result import Result
from geoloc.objectives.base import Objective
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.plan import Plan
from geoloc.progress import Clock


def best_plan(
    builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock, kappa: float | None = None
) -> Result:
    """The result for one objective, under a plan that has been read. Results side by side share `kappa`."""
    if builder.rules.scenarios is None:
        return find_sites(builder, objective, plan, clock, kappa)
    from geoloc.api.scenarios.search import find_for_all

    return find_for_all(builder, objective, plan, clock)


def calibrated(builder: ProblemBuilder, objective: Objective, count: int, clock: Clock) -> Objective:
    """The objective with the parameters that depend on the town, which all its scenarios share."""
    if builder.rules.scenarios is None:
        return calibrate(builder, objective, count, clock)
    from geoloc.api.scenarios.search import calibrate_for_all

    return calibrate_for_all(builder, objective, count, clock)
