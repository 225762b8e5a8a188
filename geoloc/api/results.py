"""Make the result of a search: score its sites afresh, check them, and decide `proven`."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from geoloc.api.location_model import CompleteSolution, LocationModel
from geoloc.api.outcome import Outcome
from geoloc.api.safety import ROUNDED, check_constraints, checked_bound, is_proven
from geoloc.api.scoring import outcome_of, score
from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError
from geoloc.io.tables.names import listing
from geoloc.model.answer import SearchWork
from geoloc.model.demand import UNREACHABLE, Tally
from geoloc.model.result import Result
from geoloc.model.unknown_ground import path_warnings, site_warnings
from geoloc.notices import Notice
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import Blend
from geoloc.problem.course import wrong_way_warnings
from geoloc.solvers.problem import Solution
from geoloc.words import amount, counted, portion

NOBODY_NEARER = "Nobody is nearer to a new site than to an existing one, so nobody's trip changes."
HURRIED = Notice(
    "Time ran out while people were assigned to today's sites, so today may look worse than it is, and the "
    "gains greater.",
    "Give a longer `time_limit`.",
)
BEYOND_REACH = "They count as beyond reach, and the figures on trips leave them out."


def make_result(
    model: LocationModel, solution: Solution, slack: float = 0.0, *, searched: bool = True
) -> Result:
    """The result for a solver's sites or path, together with the fixed sites.

    `slack` is what stepped densities may have changed. Sites that were given and not `searched` for are
    held to no constraint, and have no bound.
    """
    builder, objective, plan, cutting = model.builder, model.objective, model.plan, model.instance.cutting
    complete = model.completed(solution)
    outcome = _served_outcome(model, complete, solution)
    bound, doubts = None, []
    if searched:
        doubts = check_constraints(outcome, complete)
        of_fixed = len(builder.fixed) if objective.finds_count else 0
        bound = checked_bound(outcome, solution.bound + of_fixed - objective.sign * slack)
        if bound is None:
            doubts.append("bound")
    proven = bound is not None and not doubts and is_proven(outcome.value, bound)
    if bound is None:
        bound = no_bound(objective)
    warnings = [*builder.warnings, *plan.warnings, *solution.warnings, *map(ROUNDED.format, doubts)]
    warnings += _place_warnings(model, complete)
    warnings += [*service_warnings(outcome), *outcome.zone_warnings()]
    if outcome.unreachable:
        warnings.append(_no_trip_warning(outcome, proven=proven))
    own: dict[str, Any] = {}
    if objective.finds_count and model.target == model.placed_share == 1:
        own["target"] = objective.parameters.get("target", 1.0)
    if plan.spends:
        own |= {"spent": complete.spent, "budget": plan.budget}
    return score(
        Result,
        outcome,
        complete.sites,
        warnings,
        bound=bound * model.units[1],
        proven=proven,
        fixed=builder.fixed or None,
        fixed_value=_fixed_value(outcome),
        ties=() if builder.fixed else cutting.ties(solution.ties, model.instance.problem.open_edges),
        separation=plan.separation,
        searched=searched
        and not (
            builder.fixed
            and complete.sites == builder.fixed
            and not (plan.close or model.street_plan.allocation)
        ),
        efficient_only=isinstance(objective.form, Blend) and objective.form.efficient_only,
        search=SearchWork(int(solution.trees), int(solution.edges)),
        demand=_tally(outcome),
        **own,
    )


def _served_outcome(model: LocationModel, complete: CompleteSolution, solution: Solution) -> Outcome:
    """Refuse sites that cannot serve the people. Only the failure of a proven best shows that none can."""
    is_best = is_proven(solution.value, solution.bound)
    try:
        outcome = outcome_of(model, complete.open)
    except PlanNotFoundError as error:
        if is_best and not model.clock.expired:
            raise ImpossiblePlanError(str(error)) from None
        raise
    if outcome.flows.trips.share_made:
        return outcome
    if is_best:
        raise ImpossiblePlanError("Nobody has a trip to the sites of any allowed plan. Check the matrix.")
    raise PlanNotFoundError("Nobody has a trip to the sites of the best plan found. Check the matrix.")


def _fixed_value(outcome: Outcome) -> float | None:
    """The value with no new site but the fixed ones, where it can be set beside the outcome's own."""
    model, sites = outcome.model, outcome.sites
    objective, count = model.objective, len(model.builder.fixed)
    if not 0 < count < len(sites.points) or outcome.may_lose or objective.finds_count or objective.obnoxious:
        return None
    attraction = None if sites.attraction is None else sites.attraction[:count]
    try:
        alone = outcome_of(model, model.with_sites(sites.points[:count], attraction=attraction))
    except NoPlanError:  # Without the further sites, some people would cross the blocked streets.
        return None
    if alone.unreachable > outcome.unreachable and objective.needs_everyone():
        return None
    return alone.value * model.units[1]


def no_bound(objective: Objective) -> float:
    """The bound that holds whatever the town."""
    if objective.sign > 0:
        return 0.0
    return 1.0 if objective.counts_people else inf


def _tally(outcome: Outcome) -> Tally:
    """Where the value needs everyone, those with no trip are not among the placed."""
    tally, people = outcome.model.builder.demand.tally, outcome.unreachable
    return tally.without(people, UNREACHABLE) if outcome.model.objective.needs_everyone() else tally


def _place_warnings(model: LocationModel, complete: CompleteSolution) -> list[str]:
    builder, objective, pieces = model.builder, model.objective, complete.open.pieces
    if pieces:
        stretches = model.instance.cutting.stretches(pieces)
        warnings = [
            *path_warnings(builder.demand, stretches),
            *wrong_way_warnings(model.instance.cutting.network, stretches),
        ]
    else:
        warnings = site_warnings(
            builder.demand, complete.sites, objective.name, obnoxious=objective.obnoxious
        )
    return warnings + builder.metric.site_warnings(complete.sites)


def service_warnings(outcome: Outcome) -> Iterator[str]:
    """Of those who find no room, now or today, and of a plan that changes nothing."""
    model, before = outcome.model, outcome.before
    noun, people = model.builder.demand.noun, model.instance.people
    if outcome.unserved:
        beyond = "They count as beyond reach, and their" if model.objective.radius is not None else "Their"
        fact = f"No site has room for {amount(outcome.unserved, noun)}."
        yield f"{fact} {beyond} trips are measured to the nearest site."
    if before and before.unserved and outcome.today is not outcome.flows:
        yield (
            f"Today no site has room for {amount(before.unserved, noun)}. Their trips are measured to the "
            "nearest site, so today's trips look shorter than they are."
        )
    if outcome.today and outcome.today.was_hurried:
        yield HURRIED
    is_same = before and not (before.people_nearer or before.people_farther or before.unserved)
    if is_same and outcome.sites.points and outcome.flows.trips.benefit is None:
        yield NOBODY_NEARER
    elif is_same and model.builder.rules.links is not None:
        yield "The new links shorten nobody’s trip to a site."
    if model.today and (without := (1 - model.today.trips.share_made) * people):
        lacking = portion(without, model.builder.population, noun)
        yield f"Today's trips leave out {lacking} with no trip to an existing site."


def stranded(outcome: Outcome) -> str:
    """Those with no trip, for a warning: their number, and where they live unless that is private."""
    model, trips = outcome.model, outcome.flows.trips
    origins = model.builder.network.node_ids[np.unique(trips.via[np.isinf(trips.low)])]
    people = portion(outcome.unreachable, model.builder.population, model.builder.demand.noun)
    return people if model.builder.demand.private else f"{people}, at {listing(origins, 5)}"


def _no_trip_warning(outcome: Outcome, *, proven: bool) -> str:
    sites = counted(len(outcome.sites.points), "new site")
    fact = f"With {sites}, the matrix has no trip to an open site for {stranded(outcome)}."
    if not outcome.model.objective.needs_everyone():
        return f"{fact} {BEYOND_REACH}"
    if proven:
        return f"{fact} No allowed choice leaves out fewer. The figures and the proof are for the others."
    return f"{fact} Another choice may leave out fewer, or other people. The figures are for the rest."
