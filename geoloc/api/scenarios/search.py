"""The best plan for all of a question's scenarios."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.api.location_model import LocationModel
from geoloc.api.results import no_bound
from geoloc.api.safety import ROUNDED, failed_check, fault, is_proven
from geoloc.api.scenarios.combining import Decision, combined, pooled_trips, score_each
from geoloc.api.scenarios.places import Pool, columns_of
from geoloc.api.scenarios.relaxation import alike, as_one_question, check_each, relax
from geoloc.api.scenarios.tables import Columns, StackedScenarios, loss_of
from geoloc.api.solving import NOTHING_TO_FIND, ask, check_fixed_apart, check_question, measure
from geoloc.arrays import Floats, Ints
from geoloc.errors import ImpossiblePlanError, InputError, NoPlanError, PlanNotFoundError
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scored import merit, worst_of
from geoloc.notices import Notice
from geoloc.objectives.base import Objective
from geoloc.objectives.median import Median
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import PLANS
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.same_places import same_places
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.causes import check_sites
from geoloc.solvers.discrete.plans.solve import table_effort
from geoloc.solvers.discrete.scenarios.search import (
    best_for_all,
    best_multipliers,
    fewest_for_all,
    with_loss_near,
)
from geoloc.solvers.loss import LinearLoss, Loss
from geoloc.solvers.tolerances import LP_TOLERANCE
from geoloc.solvers.trips import Trips
from geoloc.solvers.work_budget import WorkBudget
from geoloc.words import percent

# Sites that may stand anywhere are sought in so many pools at most, or in more while multipliers improve.
_ROUNDS, _MOST_ROUNDS = 3, 8
# A round that gains less than this share of the value, or of the bound, is the last.
_SMALL_GAIN = 5e-4


class _Found(NamedTuple):
    """A plan with its value and a bound. Where the objective counts people, both are shares."""

    plan: Decision
    value: float
    bound: float
    columns: tuple[int, ...] = ()
    seen: Sequence[Floats] = ()
    loss: Loss = LinearLoss()
    """These three are those of its table."""
    warnings: tuple[str, ...] = ()


def find_for_all(builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock) -> Result:
    """The result for an objective under the scenarios of some rules, and a plan that has been read."""
    check_question(builder, objective, plan)
    objective = calibrate_for_all(builder, objective, max(plan.count, len(builder.fixed)), clock)
    model = LocationModel(builder, builder.instance, objective, plan, clock)
    question = model.question
    check_sites(model.limits.constraints)
    if not plan.close:
        check_fixed_apart(model, NOTHING_TO_FIND)
    has_capacity = plan.has_capacity or any(
        each.existing_capacity is not None for each in builder.rules.scenarios.values()
    )
    if (has_capacity or plan.has_min_load) and builder.rules.standards and builder.rules.areas is None:
        raise InputError("A search takes any two of `scenarios`, `standards` and `capacity`. Leave one out.")
    if model.allocation_rules is not None:
        return _with_catchments(model)
    if (one := as_one_question(question)) is not None:
        return _result(model, _as_found(question, ask(one, clock)))
    is_listed = builder.candidates is not None or not model.limits.constraints.most
    try:
        found = _among_candidates(model) if is_listed else _anywhere(model)
    except NoPlanError:
        if builder.rules.standards:  # A question of its own can tell the most that can be reached.
            check_each(question, clock)
        raise
    return _result(model, found)


def _with_catchments(model: LocationModel) -> Result:
    """An area has one site in all the scenarios, and every roll fits in each."""
    from geoloc.api.scenarios.catchments import catchments_for_all

    decided, closed, bound = catchments_for_all(model)
    model, plan = copy(model), model.plan
    model.plan = replace(plan, decided=decided)
    result = _result(model, _Found(Decision(decided.sites, closed), np.nan, bound))
    for own in result.scenarios.values():
        loads, slack = np.array(own.people_per_site), LP_TOLERANCE * own.population
        is_open = ~np.isin(np.arange(len(loads)) - len(own.sites), own.closed_positions)
        is_over = loads > np.array(own.capacities or np.nan, np.float64) + slack
        is_under = is_open & (loads < np.array(own.min_loads or 0.0) - slack)
        has_moved_more = (own.moved or 0.0) > (
            1 if plan.max_moved is None else plan.max_moved
        ) * own.population + slack
        if is_over.any() or is_under.any() or has_moved_more:
            raise fault("The plan that was found fails the check of its rolls or its moves.")
    if plan.enlarge is None:
        return replace(result, searched=True)
    spent = (result.spent or 0.0) + sum(each.cost for each in decided.enlarged)
    return replace(result, searched=True, enlarged=decided.enlarged, spent=spent)


def calibrate_for_all(builder: ProblemBuilder, objective: Objective, count: int, clock: Clock) -> Objective:
    """As `calibrate`, from the pooled trips of all the scenarios."""

    def reference() -> Trips:
        question = builder.question(Median(), Plan())
        question = replace(question, rules=replace(question.rules, areas=None, current=None))
        sites: tuple[Site, ...] = ()
        if not builder.existing:
            rules = replace(builder.rules, combine="pooled", standards=None, areas=None, current=None)
            sites = find_for_all(
                replace(builder, rules=rules), Median(), Plan(max(count, 1)), clock.part(1 / 3)
            ).sites
        trips = pooled_trips(question, score_each(question, Decision(sites)))
        assert trips is not None
        return trips

    return objective.calibrated(reference)


def _as_found(question: Question, result: Result) -> _Found:
    """The answer to the question that takes all the scenarios as one."""
    positions = question.positions_of(result.sites)
    fixed = question.rules.fixed or ()
    sites = [
        site if at < 0 else question.rules.candidates[at]
        for site, at in zip(result.sites, positions, strict=True)
    ]
    closed = same_places(question.demand.network, result.closed or (), question.existing)
    people = result.population if question.objective.counts_people else 1.0
    plan = Decision((*fixed, *sites[len(fixed) :]), tuple(closed.tolist()))
    return _Found(plan, result.value / people, (result.value if result.proven else result.bound) / people)


def _in_table(
    model: LocationModel,
    columns: Columns,
    clock: Clock,
    starts: Sequence[Ints] = (),
    earlier: _Found | None = None,
) -> _Found:
    """The best choice of some columns. Its bound holds among those, and is sought only among candidates."""
    question, limits = model.question, model.limits
    scenarios = StackedScenarios(question, columns, clock)
    stack = scenarios.stack
    budget = WorkBudget(clock, table_effort(stack.table(stack.people.sum(axis=0))))
    proves = scenarios.bounds and len(columns.sites) == len(limits.sites)
    if question.objective.finds_count:
        best = fewest_for_all(stack, scenarios.measure, budget, starts, proves=proves)
        value, bound = best.value + len(limits.fixed), best.bound + len(limits.fixed)
    else:
        stack = replace(stack, loss=earlier.loss) if earlier else with_loss_near(stack, budget)
        seen = earlier.seen if earlier else ()
        only_swaps = earlier is not None or (bool(starts) and _is_pooled_median(question))
        best = best_for_all(
            stack, scenarios.measure, budget, starts, seen, proves=proves, only_swaps=only_swaps
        )
        value, bound = (loss_of(question)[2] * stack.loss.value_of(each) for each in (best.value, best.bound))
    new = np.append(limits.fixed, best.columns[~columns.constraints.existing[best.columns]])
    plan = scenarios.decision(new, np.flatnonzero(~np.isin(limits.existing, best.columns)))
    bound = bound if scenarios.bounds else no_bound(question.objective)
    return _Found(plan, value, bound, tuple(best.columns.tolist()), best.seen, stack.loss)


def _is_pooled_median(question: Question) -> bool:
    """With no plan and no timetable. Swaps from each scenario's own medians then leave little to gain."""
    rules, (loss, far, _) = question.rules, loss_of(question)
    is_plain = PLANS.isdisjoint(question.plan.features) and not (rules.standards or _has_timetable(question))
    return is_plain and rules.combine == "pooled" and isinstance(loss, LinearLoss) and not far


def _has_timetable(question: Question) -> bool:
    return any(scenario.gtfs is not None for scenario in question.rules.scenarios.values())


def _must_reach(question: Question) -> bool:
    """Whether a plan is allowed only if enough people are within a radius."""
    return bool(question.objective.finds_count or question.rules.standards)


def _among_candidates(model: LocationModel) -> _Found:
    columns = columns_of(model)
    try:
        found = _in_table(model, columns, model.clock)
    except PlanNotFoundError:
        if not _must_reach(model.question) or model.clock.expired:
            raise
        try:
            found = _in_table(model, columns._replace(is_cautious=True), model.clock)
        except ImpossiblePlanError as error:
            raise PlanNotFoundError(f"{error} There may be a plan that reaches parts of streets.") from None
    is_sampled = found.bound == no_bound(model.objective) and model.builder.network.site_nodes is None
    if is_sampled and not is_proven(found.value, found.bound):
        multipliers = best_multipliers(found.seen)[0] if found.seen else None
        return found._replace(bound=relax(model.question, multipliers, model.clock).bound)
    return found


def _anywhere(model: LocationModel) -> _Found:
    """Search pools of places around the best sites so far, and those that each way of travel would choose."""
    question, clock, sign = model.question, model.clock, model.objective.sign
    has_timetable, is_easy = _has_timetable(question), _is_pooled_median(question)
    pool, listed = Pool(model, 0.5 if is_easy else 1.0), len(model.limits.sites)
    has_multipliers = question.rules.combine == "worst" and any(len(names) > 1 for names in alike(question))
    relaxed = relax(question, None, clock.part(0.5))
    bound, plans = relaxed.bound, [pool.points_of(sites) for sites in relaxed.plans]
    best, staying = None, np.arange(listed)
    for _ in range(_MOST_ROUNDS if has_multipliers else _ROUNDS):
        places, positions = pool.places([point for plan in plans for point in plan])
        parts = np.split(positions, np.cumsum([len(plan) for plan in plans], dtype=np.int64))[:-1]
        starts = [np.append(staying, listed + part[part >= 0]) for part in parts]
        try:
            columns = columns_of(model, places)._replace(is_cautious=_must_reach(question))
            found = _in_table(model, columns, clock.part(0.6), starts, best)
        except ImpossiblePlanError as error:
            raise PlanNotFoundError(f"{error} Only {len(places):,} places were tried.") from None
        gain = 1.0 if best is None else sign * (best.value - found.value) / (best.value or 1.0)
        if best is not None and gain < 0:
            best, plans = best._replace(seen=found.seen), plans[:1]
        else:
            best, plans = found, [[places[column - listed] for column in found.columns if column >= listed]]
            staying = np.array([column for column in found.columns if column < listed], np.int64)
        if has_timetable or is_easy or is_proven(best.value, bound) or clock.expired:
            break
        if has_multipliers and (multipliers := _multipliers_to_try(question, best, bound)) is not None:
            relaxed = relax(question, multipliers, clock.part(0.4))
            bound = sign * max(sign * bound, sign * relaxed.bound)
            plans += map(pool.points_of, relaxed.plans)
        elif gain < _SMALL_GAIN or abs(best.value - bound) < _SMALL_GAIN * best.value:
            break
    assert best is not None
    if has_timetable and not is_proven(best.value, bound) and sign * best.bound > sign * bound:
        best = best._replace(warnings=(_timetable_warning(best, len(places)),))
    return best._replace(bound=bound)


def _multipliers_to_try(question: Question, found: _Found, bound: float) -> Floats | None:
    """The best by the plans that were met, unless those show that none can raise the bound by much."""
    multipliers, limit = best_multipliers(found.seen)
    gain = question.objective.sign * (loss_of(question)[2] * found.loss.value_of(limit) - bound)
    return multipliers if gain > _SMALL_GAIN * bound else None


def _timetable_warning(found: _Found, places: int) -> Notice:
    gap = percent(abs(found.value - found.bound) / (max(found.value, found.bound) or 1.0))
    among = "this plan is the best" if is_proven(found.value, found.bound) else f"the gap is {gap}"
    return Notice(
        f"Trips by timetable are known only to the {places:,} places that were tried, so the bound for "
        f"sites anywhere takes them as instant. Among those places, {among}.",
        "For a proof, give `candidates`.",
    )


def _result(model: LocationModel, found: _Found) -> Result:
    """Measure the plan afresh in every scenario, and check the search's claims."""
    question, objective, plan, sites = model.question, model.objective, model.plan, found.plan.sites
    scores = score_each(question, found.plan)
    result = combined(_shown(question, found.plan, scores), question, scores)
    _check_served(model, result)
    value, people = merit(result), result.population if objective.counts_people else 1.0
    bound, warnings = found.bound, (*result.warnings, *found.warnings)
    if objective.sign * (bound - value) > LP_TOLERANCE * abs(value):
        if objective.finds_count:
            raise failed_check(bound, value)
        bound, warnings = no_bound(objective), (*warnings, ROUNDED.format("bound"))
    proven = is_proven(value, bound) or objective.sign * bound > objective.sign * value
    fixed = model.builder.fixed
    return replace(
        result,
        sites=sites,
        bound=result.value if proven else bound * people,
        proven=proven,
        searched=not (fixed and sites == fixed and not plan.close),
        fixed=fixed or None,
        fixed_value=None,
        spent=sum(question.with_fixed(sites).plan.fixed_cost or ()) if plan.has_costs else None,
        budget=plan.budget,
        separation=plan.separation,
        warnings=warnings,
    )


def _shown(question: Question, plan: Decision, scores: dict[str, Result]) -> Result:
    """The plan for maps: in the worst or the weightiest scenario on the question's streets, if any."""
    scenarios = question.rules.scenarios
    order = sorted(scores, key=lambda name: -scenarios[name].weight * scores[name].population)
    for name in [worst_of(scores), *order] if question.rules.combine == "worst" else order:
        own = scores[name]
        has_all = len(own.sites) == len(plan.sites) and len(own.question.existing) == len(question.existing)
        if own.question.demand.network is question.demand.network and has_all:
            closed = own.closed and [question.existing[position] for position in plan.closed]
            return replace(own, closed=closed)
    rules = replace(question.rules, fixed=plan.sites or None, scenarios=None, combine="pooled")
    own = measure(replace(question, rules=rules, plan=Plan(decided=question.plan.decided)), plan.closed)
    return replace(own, closed=own.closed and [question.existing[position] for position in plan.closed])


def _check_served(model: LocationModel, result: Result) -> None:
    objective = model.objective
    if model.held_standards is not None and not all(row.met for row in result.standards or ()):
        raise fault("The plan that was found fails the check of its standards.")
    scores = result.scenarios.values()
    if objective.needs_everyone() and any(
        (own.unserved or 0.0) > LP_TOLERANCE * own.population for own in scores
    ):
        raise PlanNotFoundError(
            "No plan was found that has room for everyone in every scenario. Raise `capacity`."
        )
    if (target := objective.parameters.get("target")) and (
        result.share_within or 0.0
    ) < target - LP_TOLERANCE:
        raise failed_check(target, result.share_within or 0.0)
