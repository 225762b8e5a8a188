"""Several objectives side by side, for a report."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import read_question
from geoloc.api.haul_curve import find_haul_curve
from geoloc.api.nuisance import without_existing
from geoloc.api.solution_pool import SolutionPool
from geoloc.api.solving import (
    Found,
    calibrate,
    check_site_options,
    find_solution,
    start_clock,
)
from geoloc.api.suitability import rate_streets
from geoloc.api.tradeoff import TOLERANCE, find_curve
from geoloc.api.what_if import what_if
from geoloc.dispatch.table import check_support, supports
from geoloc.errors import InputError
from geoloc.io.commands import without_folders
from geoloc.model.demand import Demand
from geoloc.model.result import Result
from geoloc.model.result_sets import Comparison
from geoloc.model.space import Space
from geoloc.objectives.anticentdian import Anticentdian
from geoloc.objectives.anticenter import Anticenter
from geoloc.objectives.base import Objective
from geoloc.objectives.centdian import Centdian
from geoloc.objectives.forms import MeanBenefit
from geoloc.objectives.median import Median
from geoloc.objectives.registry import create, find, kinds, without
from geoloc.options import checked
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import TaskFeature
from geoloc.problem.plan import ONE, Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.rules import Rules
from geoloc.progress import Clock
from geoloc.words import round_figure


def compare(
    network: Space,
    demand: Demand,
    objectives: Sequence[str] | str | None = None,
    *,
    obnoxious: bool = False,
    lam: float | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    target: float | None = None,
    busy: float | None = None,
    count: int = ONE,
    capacity: Any = None,
    existing_capacity: Any = None,
    split: bool = True,
    site_cost: Any = None,
    budget: float | None = None,
    close: int = 0,
    closable: Any = None,
    separation: float | str | None = None,
    max_length: float | str | None = None,
    margin: float = 0.05,
    title: str | None = None,
    time_limit: float | str | None = None,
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
    sensitive: Any = None,
    max_haul: float | str | None = None,
    haul_cost: str | None = None,
    haul_to: Any = None,
    min_area: float | str | None = None,
    frontage: str | Sequence[str] | None = None,
    links: Any = None,
    standards: Any = None,
    by: Any = None,
    name_column: str | None = None,
) -> Comparison:
    """Find the best site for each of several objectives. `.save("report.html")` writes the report.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    objectives
        Their names. The first leads, unless any site would do as well for it.
        By default: median, center, centdian and variance, and coverage
        if there is a `radius`.
    obnoxious
        Default to anticenter, antimedian and anticentdian instead, and exposure if there is a `radius`.
    radius
        The reach within which people are counted. By default a round figure near the leading site's trips.
    max_length
        Also find the path of at most so many metres with the shortest average trip.
    margin
        As in `suitability`.
    title
        The report's heading.
    time_limit
        The seconds that each search may take.
    lam, aversion, kappa, count, separation
        As in `locate`.
    capacity, existing_capacity, split, site_cost, budget, close, closable
        As in `locate`.
    sites_column
        As in `locate`.
    existing, fixed, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.
    links
        As in `locate`.
    standards
        As in `locate`.
    by, name_column
        As in `locate`: the figures for each neighbourhood.
    target, busy, existing_units, competitors, attraction, existing_attraction, competitor_attraction
        As in `locate`.

    Returns
    -------
    Comparison
        Its `results` follow the objectives. None loses on its own aim to the sites of another.

    Raises
    ------
    InputError
        If obnoxious objectives are mixed with others, and as in `locate`.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> comparison = geoloc.compare(network, demand, ["median", "center"])
    >>> [result.objective for result in comparison.results]
    ['median', 'center']
    """
    arguments = Arguments(locals())
    rules = arguments.bound(Rules)
    plan = arguments.bound(Plan)
    margin = checked("margin", margin)
    clock = start_clock(time_limit)
    parameters = arguments.parameters
    sought = _create(_choose(objectives, obnoxious, parameters["radius"], plan.features), **parameters)
    if any(each.finds_count and each.radius is None for each in sought):
        raise InputError('In a comparison, "fewest" needs a `radius`. For standards alone, use `locate`.')
    with_path = () if max_length is None else (TaskFeature.PATH,)
    builder = read_question(
        network, demand, rules, sought, *plan.features, *with_path, radius=radius, count=plan.count
    )
    if not objectives:
        sought = [each for each in sought if supports(each, *plan.features, *builder.features)] or sought
    check_site_options(sought, rules, plan)
    given: dict[str, Any] = parameters | plan.given
    given |= {"max_length": max_length, "margin": margin, "obnoxious": obnoxious or None}
    given |= {"radius": parameters["radius"] if isinstance(radius, Real) else radius}
    given |= rules.given | {"cost": cost, "direction": direction, "title": title, "time_limit": time_limit}
    asked = _Asked(read_plan(builder, plan), max_length, direction is None, margin, title, given)
    with clock.running():
        return _compare(builder, sought, asked, clock)


class _Asked(NamedTuple):
    """What a comparison asks beside its rules and its objectives."""

    plan: Plan
    max_length: Any
    obey_one_way: bool
    """Both are for the path."""
    margin: float
    title: str | None
    given: dict[str, Any]
    """The keywords, for the call that repeats it."""


def _compare(builder: ProblemBuilder, sought: list[Objective], asked: _Asked, clock: Clock) -> Comparison:
    plan = asked.plan
    for objective in sought:
        check_support(objective, *plan.features, *builder.features)
        if asked.max_length is not None and isinstance(objective.form, MeanBenefit):
            raise InputError(
                f'The objective "{objective.name}" cannot measure a path. Leave out `max_length`.'
            )
    searches = _search_each(builder, sought, plan, clock)
    radius, pool = searches[0].model.objective.reach, SolutionPool(searches)
    found, values = zip(*map(pool.best, range(len(searches))), strict=True)
    results, order = [each.result() for each in found], pool.order
    lead = order[0]
    if asked.max_length is not None:
        order = [*order, len(results)]
        path = find_solution(
            builder.for_path(asked.max_length, obey_one_way=asked.obey_one_way),
            Median(radius=radius),
            Plan(),
            clock.restart(),
            searches[0].model.kappa,
        )
        results.append(path.result())
        values += (pool.values_of(path),)
    comparison = Comparison(
        title=asked.title,
        obnoxious=sought[0].obnoxious,
        radius=radius,
        chose_radius=sought[0].radius is None,
        results=tuple(results),
        values=values,
        lead=lead if lead or sought[0].obnoxious else None,
        order=tuple(order),
        tradeoff=None,
        suitability=None,
        command=without_folders(
            _call([each.name for each in sought], asked.given | {"radius": asked.given["radius"] or radius})
        ),
        demand=builder.demand.tally,
        warnings=tuple(dict.fromkeys(warning for result in results for warning in result.warnings)),
        question=results[lead].question,
        zones=results[lead].zones,
        standards=results[lead].standards,
    )
    if plan.count != 1 or plan.features or builder.fixed or builder.rules.standards or builder.rules.links:
        return comparison
    return _with_other_places(
        comparison, builder, found[lead].model.objective, results[lead], asked.margin, clock
    )


def _search_each(builder: ProblemBuilder, sought: list[Objective], plan: Plan, clock: Clock) -> list[Found]:
    """All the searches, under one radius and one κ. Where none was given, they follow from the first."""
    count = max(plan.count, len(builder.fixed))
    leader, *others = (calibrate(builder, each, count, clock.restart()) for each in sought)
    kappa = next(filter(None, (each.parameters.get("kappa") for each in (leader, *others))), None)
    first = find_solution(builder, leader, plan, clock.restart(), kappa)
    outcome = first.outcome()
    kappa, radius = outcome.kappa, leader.radius
    if radius is None:
        trips = (outcome.alone or outcome).distances
        radius = round_figure(trips.p10 if leader.obnoxious else trips.mean)
    return [
        first._replace(model=first.model.scored_with(kappa, radius)),
        *(
            find_solution(builder, replace(each, radius=radius), plan, clock.restart(), kappa)
            for each in others
        ),
    ]


def _with_other_places(
    comparison: Comparison,
    builder: ProblemBuilder,
    leader: Objective,
    lead: Result,
    margin: float,
    clock: Clock,
) -> Comparison:
    """Add what a report on one site has: the pin, the trade-offs and the suitability of every street.

    An obnoxious site's pin and its distance from homes are its own, apart from the existing sites'.
    """
    own = without_existing(builder) if leader.obnoxious else builder
    comparison = replace(comparison, what_if=what_if(own, leader))
    if builder.counted is not None:
        traded = leader if leader.needs_radius else replace(leader, radius=None)
        hauled = own if isinstance(leader, Anticenter) else builder
        comparison = replace(comparison, haul_curve=find_haul_curve(hauled, traded, clock.restart()))
    compromise = Anticentdian() if leader.obnoxious else Centdian()
    if supports(compromise, TaskFeature.TRADEOFF, *own.features):
        comparison = replace(comparison, tradeoff=find_curve(own, compromise, TOLERANCE, clock.restart()))
    if supports(leader, TaskFeature.SUITABILITY, *builder.features) and not clock.interrupted:
        comparison = replace(comparison, suitability=rate_streets(builder, leader, lead, margin, clock))
    return comparison


def _choose(
    objectives: Sequence[str] | str | None,
    obnoxious: bool,
    radius: float | None,
    features: Sequence[TaskFeature],
) -> list[type[Objective]]:
    """The objectives that were named, or else the usual ones that fit the question."""
    if not objectives:
        usual = [kind for kind in kinds() if kind.compared and kind.obnoxious == bool(obnoxious)]
        usual = [kind for kind in usual if radius is not None or not kind.needs_radius]
        return [kind for kind in usual if supports(kind, *features)] or usual
    chosen = list(
        dict.fromkeys(map(find, objectives.split(",") if isinstance(objectives, str) else objectives))
    )
    if len({kind.obnoxious for kind in chosen} | ({True} if obnoxious else set())) > 1:
        raise InputError(
            "A report is either for a service or for an obnoxious facility. Choose only from "
            f"{', '.join(kind.name for kind in kinds() if kind.obnoxious)}, "
            "or only from the other objectives.",
            option="objectives",
        )
    return chosen


def _create(chosen: list[type[Objective]], **options: Any) -> list[Objective]:
    """Each objective with those of the options that it takes."""
    for option, value in options.items():
        if value is not None and not any(kind.takes(option) for kind in chosen):
            raise InputError(f"None of these objectives has a {without(option)}")
    return [
        create(kind.name, **{option: value for option, value in options.items() if kind.takes(option)})
        for kind in chosen
    ]


def _call(names: list[str], options: dict[str, Any]) -> str:
    """The library call that repeats a run. An option that holds data stands there by its name."""

    def written(name: str, value: Any) -> str:
        if isinstance(value, PathLike):
            return repr(str(value))
        if isinstance(value, tuple) and name == "clearance":
            return f"({', '.join(written('features', part) for part in value)})"
        return repr(value) if isinstance(value, str | int | float) else name

    given = [f"{name}={written(name, value)}" for name, value in options.items() if value is not None]
    return f"geoloc.compare({', '.join(['network', 'demand', repr(names), *given])})"
