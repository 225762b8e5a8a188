"""Catchments, least loads and enlargements that hold in all of a question's scenarios."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc.api.location_model import LocationModel
from geoloc.api.results import no_bound
from geoloc.api.scenarios.places import Pool, columns_of
from geoloc.api.scenarios.posing import blockage_of, on_its_streets, with_trips_to
from geoloc.api.scenarios.relaxation import relax
from geoloc.api.scenarios.tables import Columns
from geoloc.api.solving import builder_of
from geoloc.arrays import Ints
from geoloc.dispatch.task import require_plan_objective
from geoloc.errors import ImpossiblePlanError, InputError, PlanNotFoundError, in_scenario
from geoloc.model.catchments import Decided
from geoloc.model.scenario import Scenario
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.solvers.discrete.catchments.aims import loss_for, solve_catchments
from geoloc.solvers.discrete.catchments.search import CatchmentSearch
from geoloc.solvers.discrete.catchments.stacking import ScenarioPart, stacked
from geoloc.solvers.refine.plans.catchments import EFFORT, CatchmentTable
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.work_budget import WorkBudget


def catchments_for_all(model: LocationModel) -> tuple[Decided, tuple[int, ...], float]:
    """The best plan, the positions of the sites that it closes, and a bound: a share, if people count."""
    question, limits = model.question, model.limits
    is_anywhere = model.builder.candidates is None and limits.constraints.most > 0
    aim, factor = require_plan_objective(question.objective.form)
    columns = columns_of(model, Pool(model, 1.0).places([])[0] if is_anywhere else ())
    budget, is_worst = WorkBudget(model.clock, EFFORT), question.rules.combine == "worst"
    tables = {}
    for name, scenario in question.rules.scenarios.items():
        with in_scenario(name):
            tables[name] = _table_in(model, scenario, columns, budget)
    problem, table = stacked(list(_parts(question, tables, at_best=False)), worst=is_worst)
    areas = next(iter(tables.values())).rules.areas
    current = areas.current if areas else None
    try:
        found = solve_catchments(problem, table, aim, current, budget, np.empty(0, np.int64))
    except ImpossiblePlanError as error:
        if not is_anywhere:
            raise
        raise PlanNotFoundError(f"{error} Only some places were tried for the new sites.") from None
    bound = factor * found.bound + len(limits.fixed) * question.objective.finds_count
    if is_anywhere:
        bound = _bound_anywhere(model)
    elif not all(each.is_exact for each in tables.values()):
        bound = no_bound(question.objective)
        if not aim.far and aim.target is None:
            relaxed = stacked(list(_parts(question, tables, at_best=True)), worst=is_worst)[0]
            least = CatchmentSearch(relaxed, budget.part(0.3)).run(found.plan.sites.columns).bound
            bound = loss_for(aim).value_of(least)
    chosen, built = found.plan.sites
    of_areas = chosen[found.plan.shares.argmax(axis=0)] if areas else None
    closed = np.flatnonzero(~np.isin(limits.existing, chosen))
    return _decided(model, columns, chosen, of_areas, built), tuple(closed.tolist()), bound


def _table_in(
    model: LocationModel, scenario: Scenario, columns: Columns, budget: WorkBudget
) -> CatchmentTable:
    """The trips of a scenario's people to every column, with any start-up."""
    question, rules = model.question, model.allocation_rules
    assert rules is not None
    areas = question.rules.areas and replace(question.rules.areas, current=None)
    everywhere = replace(
        question.rules, existing=columns.sites, fixed=None, by=None, areas=areas, current=None
    )
    posed = on_its_streets(
        replace(question, rules=everywhere, plan=Plan(0)),
        replace(with_trips_to(question, scenario, columns.sites), existing_capacity=None),
    )
    if (blockage := blockage_of(posed, posed.existing)) and not blockage.reaches(posed.existing).all():
        raise InputError(
            "`blocked` closes the street of a site that might be open, and catchments, least loads and "
            "enlargements hold in every scenario. Measure the plan in a study with this scenario instead."
        )
    builder = builder_of(posed)
    own = LocationModel(builder, builder.instance, posed.objective, posed.plan, model.clock)
    capacity = columns.constraints.capacity.copy()
    if scenario.existing_capacity is not None:
        capacity[columns.existing] = scenario.existing_capacity
    listed = np.arange(len(columns.sites))
    rules = rules.take(np.where(listed < len(model.limits.sites), listed, -1))
    metric = builder.metric
    return CatchmentTable(
        cut=Subdivision.of(metric.with_existing(own.instance.problem, np.empty(0, np.int64))),
        nodes=own.nodes[own.limits.existing],
        site_trips=metric.site_trips,
        limits=replace(columns.constraints, capacity=capacity),
        rules=replace(
            rules,
            areas=rules.areas and own.area_people and replace(rules.areas, members=own.area_people.members),
            longest=metric.closed.cost / 2 if metric.closed else np.inf,
        ),
        aim=require_plan_objective(question.objective.form)[0],
        people=own.instance.people,
        budget=budget,
        noun=builder.demand.noun,
        placed_share=own.placed_share,
        standards=own.standards and own.standards.for_solvers(metric.unit, 0.0),
    )


def _parts(question: Question, tables: dict[str, CatchmentTable], *, at_best: bool) -> Iterator[ScenarioPart]:
    """A share, and a target that was given, are of all who live in the mapped area."""
    objective = question.objective
    counts_all = objective.counts_people or "target" in objective.parameters
    for name, table in tables.items():
        placed = table.placed_share if counts_all else 1.0
        weight = question.rules.scenarios[name].weight * table.people / placed
        yield ScenarioPart(name, *table.posed(at_best=at_best), weight, 1 - placed)


def _bound_anywhere(model: LocationModel) -> float:
    """That of the same sites with everyone at the nearest."""
    question, plan = model.question, model.plan
    free = Plan(
        **{name: getattr(plan, name) for name in ("count", "close", "closable", "separation", "site_cost")},
        budget=plan.budget if plan.has_costs else None,
        fixed_cost=plan.fixed_cost,
    )
    scenarios = {
        name: replace(each, existing_capacity=None) for name, each in question.rules.scenarios.items()
    }
    rules = replace(question.rules, areas=None, current=None, scenarios=scenarios)
    return relax(replace(question, rules=rules, plan=free), None, model.clock.part(0.5)).bound


def _decided(
    model: LocationModel, columns: Columns, chosen: Ints, of_areas: Ints | None, built: Ints
) -> Decided:
    limits, chosen = model.limits, chosen[chosen < len(columns.sites)]
    new = np.append(limits.fixed, chosen[~columns.constraints.existing[chosen]])
    position = np.zeros(len(columns.sites), np.int64)
    position[np.append(new, limits.existing)] = np.arange(len(new) + len(limits.existing))
    return Decided(
        tuple(columns.sites[column] for column in new.tolist()),
        None if of_areas is None else tuple(position[of_areas].tolist()),
        tuple(model.plan.enlarge[row] for row in built),
    )
