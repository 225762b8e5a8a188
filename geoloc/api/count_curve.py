"""What each further site buys."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

from geoloc.api.arguments import Arguments
from geoloc.api.asking import best_plan, calibrated
from geoloc.api.defaults import read_question
from geoloc.api.location_model import LocationModel
from geoloc.api.results import make_result
from geoloc.api.solving import check_question, check_site_options, start_clock
from geoloc.checks import check_whole
from geoloc.dispatch.start_up import route_form
from geoloc.dispatch.table import check_support
from geoloc.dispatch.task import plan_objective
from geoloc.errors import ImpossiblePlanError, InputError, NoPlanError, PlanNotFoundError
from geoloc.model.count_results import CountCurve
from geoloc.model.demand import Demand
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.objectives.base import Objective
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import PLANS, TaskFeature
from geoloc.problem.plan import Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.rules import Rules
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.refine.plans.median_series import medians_by_count
from geoloc.words import counted

_MOST_COUNTS = 200


def count_curve(
    network: Space,
    demand: Demand,
    objective: str | Objective = "median",
    counts: Iterable[int] = range(1, 11),
    *,
    lam: float | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    target: float | None = None,
    busy: float | None = None,
    radius: float | str | None = None,
    capacity: Any = None,
    existing_capacity: Any = None,
    split: bool = True,
    site_cost: Any = None,
    budget: float | None = None,
    close: int = 0,
    closable: Any = None,
    separation: float | str | None = None,
    existing: Any = None,
    fixed: Any = None,
    candidates: Any = None,
    sites_column: Any = None,
    existing_units: Any = None,
    competitors: Any = None,
    attraction: Any = None,
    existing_attraction: Any = None,
    competitor_attraction: Any = None,
    within: Any = None,
    avoid: Any = None,
    clearance: Any = None,
    motorways: bool = False,
    bridges: bool = False,
    cost: str | None = None,
    speed_column: str | None = None,
    time_column: str | None = None,
    speed_unit: str | None = None,
    time_unit: str | None = None,
    profile: Any = None,
    blocked: Any = None,
    direction: str | None = None,
    inset: float | str | None = None,
    time_limit: float | str | None = None,
    links: Any = None,
    standards: Any = None,
    by: Any = None,
    name_column: str | None = None,
    scenarios: Any = None,
    combine: str = "pooled",
) -> CountCurve:
    """Find the best sites for each of several counts, to show what each further site buys.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    objective
        What to seek: any objective that takes a `count`.
    counts
        The numbers of new sites. They are put in ascending order.
    time_limit
        The seconds that the search for each count may take.
    lam, aversion, kappa, radius
        As in `locate`. One κ serves all the counts.
    capacity, existing_capacity, split, site_cost, budget, close, closable, separation
        As in `locate`.
    sites_column
        As in `locate`.
    existing, fixed, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction, inset
        As in `locate`.
    links
        As in `locate`.
    standards
        As in `locate`.
    by, name_column
        As in `locate`: the figures for each neighbourhood.
    target, busy, existing_units, competitors, attraction, existing_attraction, competitor_attraction
        As in `locate`.
    scenarios, combine
        As in `locate`.

    Returns
    -------
    CountCurve
        Its `results` follow its `counts`. A count that has no plan is left out, with a warning that says why.

    Raises
    ------
    InputError
        If no count has a plan, and as in `locate`.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> curve = geoloc.count_curve(network, demand, "median", counts=range(1, 4))
    >>> [len(result.sites) for result in curve.results]
    [1, 2, 3]
    """
    arguments = Arguments(locals())
    rules = arguments.bound(Rules)
    counts = _check_counts(counts)
    plan = arguments.bound(Plan).with_count(counts[-1])
    sought = arguments.objective()
    check_site_options([sought], rules, plan)
    clock = start_clock(time_limit)
    check_support(sought, TaskFeature.SEVERAL, *plan.features)
    builder = read_question(network, demand, rules, [sought], *plan.features, radius=radius, count=plan.count)
    check_question(builder, sought, plan)
    plan = read_plan(builder, plan)
    failures: dict[int, NoPlanError] = {}
    with clock.running():
        sought = calibrated(builder, sought, max(1, counts[0], len(builder.fixed)), clock)
        results = _solve_together(builder, sought, plan, counts, clock)
        for count in (count for count in counts if count not in results):
            try:
                results[count] = best_plan(builder, sought, plan.with_count(count), clock.restart())
            except NoPlanError as error:
                failures[count] = error
    if not results:
        undecided = [error for error in failures.values() if isinstance(error, PlanNotFoundError)]
        raise undecided[-1] if undecided else failures[counts[-1]]
    ordered = [results[count] for count in sorted(results)]
    left_out = [_left_out(count, error) for count, error in failures.items()]
    return CountCurve(
        objective=sought.name,
        unit=ordered[0].unit,
        zones=ordered[-1].zones,
        standards=ordered[-1].standards,
        counts=tuple(sorted(results)),
        results=tuple(_with_shared_bounds(ordered, sought, plan)),
        demand=ordered[-1].demand if ordered[-1].scenarios else builder.demand.tally,
        warnings=tuple(dict.fromkeys([*(text for result in ordered for text in result.warnings), *left_out])),
        question=replace(builder.question(sought, plan), narrowed=ordered[-1].question.served),
    )


def _left_out(count: int, error: NoPlanError) -> str:
    sites = counted(count, "new site")
    if isinstance(error, ImpossiblePlanError):
        return f"{sites} would not do. {error}"
    return f"The curve has no plan for {sites}. {error}"


def _check_counts(counts: Iterable[int]) -> list[int]:
    if isinstance(counts, str) or not isinstance(counts, Iterable):
        raise InputError(f"`counts` is {counts!r}. Give several whole numbers, such as range(1, 11).")
    numbers = [check_whole(count, "counts", least=0) for count in islice(counts, _MOST_COUNTS + 1)]
    if not 0 < len(numbers) <= _MOST_COUNTS:
        raise InputError(f"Give `counts` from 1 to {_MOST_COUNTS} numbers. They need not be consecutive.")
    return sorted(set(numbers))


def _solve_together(
    builder: ProblemBuilder, objective: Objective, plan: Plan, counts: list[int], clock: Clock
) -> dict[int, Result]:
    """The results of the counts that can share their work: those of plain medians on streets."""
    is_plain = PLANS.isdisjoint(plan.features) and not (
        builder.fixed or builder.demand.densities or builder.rules.scenarios
    )
    if not (
        is_plain
        and not builder.rules.standards
        and builder.metric.follows_streets
        and plan_objective(objective.form) == (PlanObjective(), 1.0)
    ):
        return {}
    instance = builder.instance
    solutions = medians_by_count(instance.problem, [count for count in counts if count > 1], clock)
    routes = route_form(objective.form, instance.problem.start_up)
    return {
        count: make_result(
            LocationModel(builder, instance, objective, plan.with_count(count), clock), routes.restored(found)
        )
        for count, found in solutions.items()
    }


def _with_shared_bounds(results: list[Result], objective: Objective, plan: Plan) -> list[Result]:
    """More sites never do worse, unless they keep apart, are paid for, or gain from long trips.

    So their bounds hold for fewer.
    """
    if plan.separation or plan.budget is not None or plan_objective(objective.form) is None:
        return results
    if results[0].combine == "worst":  # Each count may have another worst scenario.
        return results
    if len({result.demand.placed for result in results}) > 1:  # Means over other people bound nothing.
        return results
    shared, bound = [], results[-1].bound
    for result in reversed(results):
        bound = objective.sign * max(objective.sign * bound, objective.sign * result.bound)
        better = not result.proven and objective.sign * bound < objective.sign * result.value
        shared.append(replace(result, bound=bound) if better else result)
    return shared[::-1]
