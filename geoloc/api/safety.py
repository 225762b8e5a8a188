"""The checks of a search's claims against what is measured afresh. A false claim never reaches the user."""

from dataclasses import replace
from itertools import compress

import numpy as np

from geoloc.api.catchment_checks import allocation_excesses
from geoloc.api.location_model import CompleteSolution, LocationModel
from geoloc.api.outcome import Outcome
from geoloc.api.path_checks import path_excesses
from geoloc.errors import GeolocError
from geoloc.graph.graph import Point
from geoloc.problem.pieces import nodes_at
from geoloc.solvers.problem import Problem
from geoloc.solvers.tolerances import LP_TOLERANCE, MARGIN, PROOF, TRIP_ERROR

ROUNDED = (
    "Rounding keeps this answer from passing the check of its {}, so it is not called proven. "
    "The lengths or the numbers of people may differ too much in size."
)

KEPT = 1e-8
"""A constraint that is passed by no more than this share of it is kept."""
ROUNDING = 10 * LP_TOLERANCE
"""One that is passed by no more than this may be broken by rounding alone."""


def fault(claim: str) -> GeolocError:
    """The error for a claim that does not survive being measured afresh."""
    return GeolocError(f"{claim} This is a fault in geoloc: please report it with the inputs.")


def failed_check(claimed: float, measured: float) -> GeolocError:
    """The same for a figure."""
    return fault(f"The search's figure of {claimed!r} fails its check against the measured {measured!r}.")


def is_proven(value: float, bound: float) -> bool:
    """Whether a value meets its bound."""
    return abs(value - bound) <= PROOF * abs(value)


def checked_bound(outcome: Outcome, bound: float) -> float | None:
    """A solver's bound, with rounding between it and the value removed. None if it is in doubt."""
    objective, value, trips = outcome.model.objective, outcome.value, outcome.trips
    rounding = objective.form.rounding(trips)
    bound = float(np.clip(bound, 0, 1 if objective.counts_people else np.inf))
    gap = objective.sign * (value - bound)
    if gap > rounding:
        return bound
    if gap >= -LP_TOLERANCE * value - 1e4 * rounding - 100 * TRIP_ERROR * trips.max**objective.power:
        return value
    if objective.finds_count or gap < -_blur(outcome):
        raise failed_check(bound, value)
    return None


def _blur(outcome: Outcome) -> float:
    """How much the value changes if every trip is off by the rounding of the longest edge or trip."""
    trips, objective = outcome.trips, outcome.model.objective
    error = TRIP_ERROR * max(trips.max, float(outcome.model.instance.problem.graph.length.max()))
    values = [
        objective.value(replace(trips, low=(trips.low + shift).clip(min=0))) for shift in (-error, error)
    ]
    return abs(values[1] - values[0])


def excesses(outcome: Outcome, complete: CompleteSolution) -> dict[str, float]:
    """By how much of each constraint a plan passes it. It is 0 or less where the constraint is kept."""
    model, trips = outcome.model, outcome.flows.trips
    builder, objective, people = model.builder, model.objective, model.instance.people
    found = complete.open.points[len(builder.fixed) :]
    passed: dict[str, float] = {}
    if model.path_rules is not None:
        passed |= path_excesses(model.instance, model.path_rules, complete.open.pieces)
    else:
        passed["count, budget or closures"] = float(not model.limits.constraints.allows(complete.columns))
        passed["allowed places"] = float(not all(is_open(model.instance.problem, point) for point in found))
    if model.plan.has_capacity:
        passed["capacities"] = (
            float((np.array(outcome.people_per_site) - complete.open.capacity).max()) / people
        )
    if model.plan.enlarge and model.plan.budget is not None:
        passed["budget"] = (complete.spent - model.plan.budget) / (model.plan.budget or 1.0)
    passed |= allocation_excesses(outcome)
    if model.plan.separation and found:
        passed["separation"] = (
            1 - least_separation(model, complete, len(builder.fixed)) / model.plan.separation
        )
    if target := model.target:
        passed["target"] = target - (outcome.within_radius or 0.0) / people
    if model.held_standards is not None:
        passed["standards"] = max(
            row.share - row.reached for row in outcome.standards or () if row.reached is not None
        )
    if objective.needs_everyone():
        passed["need to serve everyone"] = float(trips.weight[~trips.placed & np.isfinite(trips.low)].sum())
    if builder.rules.max_haul is not None and found:
        haul = float(builder.haul.to(model.instance.cutting.marks(found)).max())
        passed["`max_haul`"] = (haul - builder.rules.max_haul) / max(builder.rules.max_haul, 1.0)
    return passed


def check_constraints(outcome: Outcome, complete: CompleteSolution) -> list[str]:
    """Refuse a plan that breaks a constraint. Returns the names of any that rounding alone may break."""
    passed = excesses(outcome, complete)
    broken = next((name for name, excess in passed.items() if excess > ROUNDING), None)
    if broken:
        raise fault(f"The plan that was found fails the check of its {broken}.")
    return [name for name, excess in passed.items() if excess > KEPT]


def least_separation(model: LocationModel, complete: CompleteSolution, first: int) -> float:
    """The least distance from a new site, counting from the `first`, to any other that is open."""
    sites = complete.open
    metric, kept = model.builder.metric, list(compress(model.builder.existing, sites.kept))
    everyone = [*sites.points, *metric.located(sites.kept_points(model.instance.problem), kept)]
    apart = metric.separations(model.street_plan, sites.points[first:], everyone)
    rows = np.arange(len(apart))
    apart[rows, first + rows] = np.inf
    return float(apart.min())


def is_open(problem: Problem, point: Point) -> bool:
    """Whether the rules allow a site at a point."""
    graph, (edge, offset) = problem.graph, point
    if problem.open_edges[edge]:
        return True
    length = float(graph.length[edge])
    end = 0.0 if offset < length / 2 else length
    is_at_end = abs(offset - end) <= MARGIN * length
    return is_at_end and bool(problem.open_nodes[nodes_at(graph, Point(edge, end))].any())
