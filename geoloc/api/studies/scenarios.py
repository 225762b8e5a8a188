"""The scenario in which a result was chosen, and the same sites put into another."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from geoloc.api.solving import measure
from geoloc.api.studies.people import everyone_in, same_people
from geoloc.errors import InputError
from geoloc.io.studies.fingerprints import fingerprint
from geoloc.model.demand import Demand
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.objectives.base import Objective
from geoloc.objectives.median import Median
from geoloc.objectives.registry import find
from geoloc.problem.carried_catchments import with_boundaries_of_today, with_catchments
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import Rules
from geoloc.problem.same_places import same_places
from geoloc.problem.same_town import links_on, sites_on
from geoloc.report.text.options import street_place

_WHERE_SITES_MAY_STAND = (
    "candidates",
    "within",
    "avoid",
    "clearance",
    "inset",
    "max_haul",
    "min_area",
    "frontage",
    "course",
)
"""The rules that limit a search. Sites that are only measured are not held to another option's."""
_OF_THE_ASKER = ("existing", "competitors")


def travel_of(answer: Any) -> tuple[Any, ...]:
    """What decides the length of a trip. Its last part is known only of an answer that keeps its question."""
    question = answer.question
    rules = question.rules
    blocked = None if question.blocked is None else tuple(shapely.to_wkb(question.blocked))
    columns = rules.speed_column, rules.time_column, rules.speed_unit, rules.time_unit
    profile = question.profile if question.unit == "min" else None
    return question.unit, question.by_air, question.direction, profile, blocked, columns


@dataclass(frozen=True, eq=False)
class _People:
    """Equal to others if both have the same trips, groups and figures today."""

    demand: Demand

    def __eq__(self, other: Any) -> bool:
        one, two = self.demand, other.demand
        is_alike = one.gathered or two.gathered or _origins(one) == _origins(two)
        return bool(is_alike) and same_people(one, two) and _groups(one) == _groups(two)

    __hash__ = None  # type: ignore[assignment]


def _origins(demand: Demand) -> int:
    return int(np.count_nonzero(demand.on_nodes))


def _groups(demand: Demand) -> str:
    return fingerprint(demand)["groups"]


def scenario_of(result: Result) -> tuple[Any, ...]:
    """A value that is equal for two results only if they have the same today, and count people alike."""
    question, kind = result.question, find(result.objective)
    places_after = (result.capacities or ())[-len(question.existing) :] or (None,) * len(question.existing)
    added = {each.position: each.capacity for each in result.enlarged or ()}
    held = [
        places and round(places - added.get(position, 0.0), 6) for position, places in enumerate(places_after)
    ]
    existing = Counter(
        (street_place(question.network, site), capacity)
        for site, capacity in zip(question.existing, held, strict=False)
    )
    # Under capacities or beside competitors, who goes where today depends on the objective.
    sharing = None
    if result.question.can_be_asked and (kind.has_competitors or (result.capacities and existing)):
        plan, objective = result.question.plan, result.question.objective
        radius = objective.radius if objective.needs_radius else None
        pulls = plan.existing_attraction, plan.competitor_attraction
        sharing = (
            objective.name,
            objective.parameters | {"radius": radius},
            plan.split,
            pulls,
            question.competitors,
        )
    people = _People(everyone_in(result))
    return (
        people,
        travel_of(result),
        existing,
        bool(result.capacities),
        kind.obnoxious,
        sharing,
        _boundaries(result),
    )


def _boundaries(result: Result) -> object:
    """Today's, if the result has areas."""
    new = len(result.sites)
    return result.areas and [
        (row.shape.wkb, row.site_before and row.site_before - new) for row in result.areas
    ]


def counting(scenario: Question, radius: float | None) -> Objective:
    """An objective that sends people where a scenario does, and counts those within a radius."""
    own = scenario.objective
    decides = own.obnoxious or own.has_competitors or (scenario.plan.has_capacity and scenario.existing)
    if decides and (own.obnoxious or not own.needs_radius or own.radius == radius):
        return replace(own, radius=radius or own.radius)
    return Median(radius=radius)


def measured_as(
    result: Result, scenario: Result, objective: Objective, asker: Result | None = None
) -> Result | None:
    """A result's sites in the scenario of another, or None where they cannot be measured there.

    `asker` is a result that was asked with the objective. The units, the attractions and the competitors,
    which only some objectives take, are its own.
    """
    if not result.question.can_be_asked or not scenario.question.can_be_asked:
        return None
    asked = asker.question if asker and asker.question.can_be_asked else None
    try:
        found = measure(*posed_as(result, scenario.question, objective, asked))
    except InputError:  # Blocked streets may cut the sites off, or they may lack room for everyone.
        return None
    fixed = result.fixed and found.sites[: len(result.fixed)] if result.searched else found.fixed
    found = replace(found, fixed=fixed, spent=result.spent)
    if result.pieces is None:
        return found
    return replace(
        found,
        sites=result.sites,
        fixed=None,
        pieces=result.pieces,
        length=result.length,
        streets=result.streets,
        stops=result.stops,
    )


def new_sites(result: Result) -> tuple[Site, ...]:
    """Its sites, or its path's stops, or its path as a line."""
    if result.stops or not result.pieces:
        return result.stops or result.sites
    network = result.question.network.require_streets()
    return (network.line_at([network.span(piece) for piece in result.pieces]),)


def posed_as(
    result: Result | None, scenario: Question, objective: Objective, asked: Question | None = None
) -> tuple[Question, list[int]]:
    """A scenario's question with a result's sites fixed, and the positions of the existing that close.

    Without a result it is today's. The sites move to the scenario's streets, or its matrix.
    """
    network, asked = scenario.network, asked or scenario
    own, sites, positions, closed = scenario.with_fixed(()), tuple[Site, ...](), list[int](), list[int]()
    if result is not None:
        own = result.question.with_fixed(new_sites(result))
        sites = sites_on(network, own.network, new_sites(result))
        positions, closed = _decision(result, sites, scenario)
    theirs = {name: sites_on(network, asked.network, getattr(asked, name)) for name in _OF_THE_ASKER}
    asked = replace(asked, rules=replace(asked.rules, existing=theirs["existing"]))
    unlimited: dict[str, Any] = dict.fromkeys(_WHERE_SITES_MAY_STAND)
    rules = replace(
        scenario.rules,
        **unlimited,
        scenarios=None,
        combine=Rules.combine,
        fixed=tuple(sites[position] for position in positions) or None,
        links=None if result is None else links_on(network, own.network, own.rules.links),
        competitors=theirs["competitors"] or None if objective.has_competitors else None,
        motorways=network.takes("motorways") and (own.rules.motorways or scenario.rules.motorways),
    )
    plan = _plan(own.plan, positions, scenario, asked, objective)
    posed = Question(scenario.demand, objective, rules, plan)
    if result is None:
        return with_boundaries_of_today(posed), closed
    if own.plan.decided is None and not own.plan.has_min_load:
        return posed, closed
    new = [positions.index(index) if index in positions else -1 for index in range(len(sites))]
    old = same_places(network, sites_on(network, own.network, own.existing), scenario.existing).tolist()
    return with_catchments(posed, own, new, old, keeps_today=rules.areas is None), closed


def _decision(result: Result, sites: tuple[Site, ...], scenario: Question) -> tuple[list[int], list[int]]:
    """The positions of a result's sites that are new in a scenario, and of the existing ones that close."""
    network, existing = scenario.network, scenario.existing
    if not (result.searched or result.question.existing):
        # Given sites that include some existing ones are all that are open, as those of `access` are.
        standing = same_places(network, sites, existing).tolist()
        if max(standing, default=-1) >= 0:
            new = [position for position, match in enumerate(standing) if match < 0]
            return new, [position for position in range(len(existing)) if position not in standing]
    closed = same_places(
        network, sites_on(network, result.question.network, result.closed or ()), existing
    ).tolist()
    return list(range(len(sites))), sorted({position for position in closed if position >= 0})


def _plan(own: Plan, positions: list[int], scenario: Question, asked: Question, objective: Objective) -> Plan:
    """A new site keeps what it holds and attracts. Without a size of its own, it has the usual one."""

    def of_new(values: tuple[float, ...] | None, usual: Any) -> tuple[float, ...] | None:
        if values is not None:
            return tuple(values[position] for position in positions) or None
        return None if usual is None or isinstance(usual, tuple) else (usual,) * len(positions) or None

    def of_existing(values: Any) -> Any:
        """From the order of the asker's existing sites to the scenario's."""
        if not (isinstance(values, tuple) and scenario.rules.existing):
            return values if scenario.rules.existing else None
        matches = same_places(scenario.network, scenario.rules.existing, asked.rules.existing).tolist()
        return tuple(values[match] if match >= 0 else 1.0 for match in matches)

    if objective.counts_units:
        return Plan(existing_units=of_existing(asked.plan.existing_units))
    if objective.has_competitors:
        return Plan(
            fixed_attraction=of_new(own.fixed_attraction, asked.plan.attraction),
            existing_attraction=of_existing(asked.plan.existing_attraction),
            competitor_attraction=asked.plan.competitor_attraction,
        )
    if not scenario.plan.has_capacity:
        return Plan()
    new = of_new(own.fixed_capacity, scenario.plan.capacity)
    existing = scenario.plan.existing_capacity
    is_limited = new is not None or existing is not None
    return Plan(fixed_capacity=new, existing_capacity=existing, split=scenario.plan.split or not is_limited)
