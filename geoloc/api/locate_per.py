"""The best site in each of many districts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import shapely

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import inside_the_data, read_question
from geoloc.api.location_model import LocationModel
from geoloc.api.results import make_result
from geoloc.api.solving import calibrate, check_question, find_sites
from geoloc.api.workers import Job, Store, solve_all
from geoloc.arrays import Floats
from geoloc.checks import check_whole
from geoloc.dispatch.table import check_support
from geoloc.errors import GeolocError, InputError
from geoloc.io.features import read_districts
from geoloc.model.demand import TOO_FAR, Demand, Group, Tally
from geoloc.model.network import Network
from geoloc.model.result import Result
from geoloc.model.result_sets import District, Districts
from geoloc.model.unknown_ground import site_warnings
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import find
from geoloc.options import checked
from geoloc.problem.beyond_reach import beyond_reach_at_home
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.plan import Plan
from geoloc.problem.reading import noted
from geoloc.problem.residents import residents
from geoloc.problem.rules import InPlane, Rules
from geoloc.problem.subproblems import Subproblem, extract, narrow, restore, share_out
from geoloc.progress import Clock
from geoloc.solvers.problem import Problem, Solution

_SLIVER = 1e-6
"""Districts that meet may leave so much of a polygon between them, once they are projected."""


def locate_per(
    network: Network,
    demand: Demand,
    districts: Any,
    objective: str | Objective = "median",
    *,
    name_column: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | PathLike[str] | None = None,
    lam: float | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    count: int = 1,
    time_limit: float | str | None = None,
    existing: Any = None,
    candidates: Any = None,
    sites_column: Any = None,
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
) -> Districts:
    """Find the best site inside each district, for the people who live in it. Routes may leave the district.

    By air, a site keeps away from every home, since noise and smell cross a district's border.

    Parameters
    ----------
    network, demand
        The streets, and the people on them.
    districts
        Polygons: a file or a GeoDataFrame.
    name_column
        The column with the districts' names, where it is not plain.
    workers
        How many districts to solve at once on this computer. By default, one for each core.
    scheduler
        The address of a dask.distributed scheduler, whose workers then do the solving.
    store
        The folder that keeps finished districts, which a rerun skips. By default, one in the user's cache.
    time_limit
        The seconds that each district may take.
    objective, lam, aversion, kappa, radius, count
        As in `locate`.
    sites_column
        As in `locate`.
    existing, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.

    Returns
    -------
    Districts
        Each of its `districts` has a result, or the reason why it has none.

    Raises
    ------
    InputError
        If no district can be solved, and as in `locate`.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> import tempfile, geopandas, shapely
    >>> halves = [shapely.box(24.9, 60.1, 24.945, 60.2), shapely.box(24.945, 60.1, 25.0, 60.2)]
    >>> districts = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=4326)
    >>> with tempfile.TemporaryDirectory() as store:
    ...     answer = geoloc.locate_per(network, demand, districts, store=store)
    >>> [(district.name, district.result.proven) for district in answer.districts]
    [('West', True), ('East', True)]
    """
    arguments = Arguments(locals())
    rules = arguments.bound(Rules, name_column=None)  # It names the districts, and no neighbourhoods.
    plan = Plan(check_whole(count, "count"))
    check_support(find(objective), TaskFeature.DISTRICTS)
    sought = arguments.objective()
    workers = checked("workers", workers)
    time_limit = checked("time_limit", time_limit)
    builder = read_question(
        network,
        demand,
        rules,
        [sought],
        TaskFeature.DISTRICTS,
        *plan.features,
        radius=radius,
        count=plan.count,
    )
    finished = Store(store)
    demand = builder.demand
    if sought.obnoxious and plan.count > 1:
        raise InputError(
            "Districts take one obnoxious site each. Leave out `count`, or solve each with `within`."
        )
    check_question(builder, sought, plan, TaskFeature.DISTRICTS)
    jobs: dict[int, Job] = {}
    named, notes = read_districts(network, districts, name_column)
    polygons = [polygon for _, polygon in named]
    people = residents(builder.everyone, polygons)
    rules = replace(builder.rules, provenance=noted(builder.rules.provenance, districts))
    builder = replace(builder, rules=rules, borders=people.borders)

    def solve(problems: Mapping[int, Problem]) -> tuple[dict[int, Solution | str], set[int]]:
        for index, problem in problems.items():
            own = calibrate(builder, sought, plan.count, Clock(time_limit), problem)
            jobs[index] = Job(type(builder.metric), own, plan.count)
        reused = {
            index: kept
            for index, problem in problems.items()
            if (kept := finished.load(problem, jobs[index]))
        }
        todo = {index: problem for index, problem in problems.items() if index not in reused}
        fresh = solve_all(todo, jobs, finished, workers=workers, scheduler=scheduler, time_limit=time_limit)
        return {**reused, **fresh}, set(reused)

    def attempt(whole: Instance) -> tuple[tuple[list[District], Tally], float, float]:
        subproblems, grounds = people.share_spots(whole.cutting), share_out(whole.cutting, polygons)
        extracts = {}
        outcomes: dict[int, Solution | str] = {}
        for index, subproblem in enumerate(subproblems):
            try:
                extracts[index] = extract(narrow(whole, subproblem, grounds[index]).problem)
            except InputError as error:
                outcomes[index] = str(error)
        if not extracts:
            raise InputError(
                f"No district can be solved. {outcomes.get(0, '')} Check where the polygons lie."
            )
        solutions, reused = solve({index: small for index, (small, _) in extracts.items()})
        found, roughest = [], (1.0, 0.0)
        at_spots = np.append(whole.problem.node_weight, whole.problem.edge_weight) * whole.people
        served = [float(at_spots[spots] @ shares) for spots, shares in subproblems]
        others = beyond_reach_at_home(builder.everyone, demand, polygons, served)
        columns = [(group.on_nodes, group.along.people) for group in demand.groups.values()]
        groups = [
            np.concatenate(each) for each in whole.cutting.spread_each(demand.along, demand.ways, columns)
        ]
        of_groups = [people.share_spots(whole.cutting, group) for group in demand.groups.values()]
        for index, outcome in sorted((outcomes | solutions).items()):
            if isinstance(outcome, str):
                found.append(District(*named[index], None, outcome))
                continue
            own = narrow(whole, subproblems[index], grounds[index])
            slack = own.slack(sought, outcome.value, len(outcome.points) + len(builder.existing))
            if outcome.value > 0 and slack / outcome.value > roughest[1] / roughest[0]:
                roughest = outcome.value, slack
            members = [shares[index].part_of(group) for shares, group in zip(of_groups, groups, strict=True)]
            try:
                solution = restore(outcome, extracts[index][1])
                result = _result(builder, own, members, others[index], jobs[index].objective, solution, slack)
                found.append(District(*named[index], result, None, index in reused))
            except GeolocError as error:
                found.append(District(*named[index], None, str(error)))
        return (found, _tally(demand.tally, whole, subproblems)), *roughest

    if builder.counted is None:
        whole, (solved, tally), _, rough = builder.refine(sought, attempt)
    else:
        whole, tally, rough = builder.instance, demand.tally, ()
        solved = [_by_air(builder, sought, *each, time_limit, chooses_inset=inset is None) for each in named]
        if not any(one.result for one in solved):
            raise InputError(f"No district can be solved. {solved[0].error} Check where the polygons lie.")
    warnings = [*builder.warnings, *rough, *notes, *finished.warnings]
    if outside := tally.left_out.get("outside_districts"):
        warnings.append(f"{outside:,.0f} {demand.noun} live outside every district, and were left out.")
    warnings += [f"{one.name} has no site. {one.error}" for one in solved if one.error]
    sites = [replace(site, label=one.name) for one in solved if one.result for site in one.result.sites]
    warnings += site_warnings(demand, sites, "district", obnoxious=sought.obnoxious)
    unit = sought.in_units(builder.metric.unit, demand.noun, whole.people)[0]
    return Districts(
        objective=sought.name,
        unit=unit,
        districts=tuple(solved),
        demand=tally,
        warnings=tuple(warnings),
        question=builder.question(sought, plan),
    )


def _by_air(
    builder: ProblemBuilder,
    objective: Objective,
    name: str,
    polygon: Any,
    time_limit: float | None,
    *,
    chooses_inset: bool,
) -> District:
    """The whole town's question, with its site inside one district."""
    within = builder.rules.within
    allowed = polygon if within is None else shapely.intersection(polygon, shapely.union_all(within.shapes))
    clock = Clock(time_limit)
    try:
        own = builder.with_rules(replace(builder.rules, within=InPlane(np.array([allowed]))))
        if chooses_inset:
            own = inside_the_data(own, [objective])
        own = replace(own, warnings=())
        with clock.running():
            return District(name, polygon, _of_a_district(find_sites(own, objective, Plan(), clock)), None)
    except GeolocError as error:
        return District(name, polygon, None, str(error))


def _result(
    builder: ProblemBuilder,
    instance: Instance,
    members: list[Floats],
    beyond_reach: Mapping[str, float],
    objective: Objective,
    solution: Solution,
    slack: float,
) -> Result:
    """The result for a district, whose question serves only its own people, and its own `members`."""
    problem, people, whole = instance.problem, instance.people, builder.demand
    nodes = problem.graph.nodes
    ((on_nodes, along), *placed), ways = instance.cutting.gather(
        [
            (problem.node_weight * people, problem.edge_weight * people),
            *((each[:nodes], each[nodes:]) for each in members),
        ]
    )
    groups = {
        name: Group(*where, Tally(float(each.sum()), float(each.sum())))
        for name, where, each in zip(whole.groups, placed, members, strict=True)
    }
    demand = Demand(
        builder.network,
        on_nodes,
        along,
        Tally(people + sum(beyond_reach.values()), people, beyond_reach, beyond_reach.get(TOO_FAR, 0.0)),
        whole.noun,
        source=whole.source,
        extent=whole.extent,
        groups=groups,
        ways=ways,
        private=whole.private,
    )
    own = replace(builder, demand=demand, warnings=())
    model = LocationModel(own, instance, objective, Plan(len(solution.points)), Clock())
    return _of_a_district(replace(make_result(model, solution, slack), catchments=None))


def _of_a_district(result: Result) -> Result:
    """Its rules do not say that it is for the district alone, so it cannot be asked again."""
    return replace(result, question=replace(result.question, can_be_asked=False))


def _tally(tally: Tally, whole: Instance, subproblems: list[Subproblem]) -> Tally:
    weights = np.concatenate([whole.problem.node_weight, whole.problem.edge_weight])
    spots, shares = map(np.concatenate, zip(*subproblems, strict=True))
    left = 1 - np.bincount(spots, shares, len(weights))
    outside = float(weights @ np.where(left > _SLIVER, left, 0.0) * whole.people)
    return tally.without(outside, "outside_districts")
