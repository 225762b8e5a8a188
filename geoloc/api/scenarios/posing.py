"""Put a question into a scenario, and score a plan's sites there."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from geoloc.api.build_matrix import build_matrix
from geoloc.api.defaults import with_travel
from geoloc.api.solving import measure
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.model.demand import Demand
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scenario import BY_TRANSIT, ON_STREETS, Scenario
from geoloc.model.space import Space
from geoloc.model.standard import ReadStandard
from geoloc.problem.blocking import Blockage, closed_stretches
from geoloc.problem.carried_catchments import with_catchments
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import FOR_TIME, InPlane, Neighbourhoods, Provenance, Rules
from geoloc.problem.same_town import in_plane_of, links_on, same_streets, sites_on
from geoloc.problem.scenarios import read_scenario
from geoloc.words import counted

_OF_EXISTING = ("existing_capacity", "existing_units", "existing_attraction")
_OF_FIXED = ("fixed_capacity", "fixed_cost", "fixed_attraction")


def scenario_question(question: Question, scenario: Scenario) -> Question:
    """A question's existing and fixed sites, to be measured with the people and the travel of a scenario.

    It has none of the rules that only limit a search. With a timetable, it is a question on a matrix.
    """
    scenario = read_scenario(scenario, question.demand)
    posed = on_its_streets(question, scenario)
    return posed if scenario.gtfs is None else _on_a_matrix(posed, scenario)


def score_in(
    question: Question, scenario: Scenario, sites: Sequence[Site], closed: Sequence[int] = ()
) -> Result:
    """The figures of a plan in a scenario: its new `sites`, and the positions of the existing that close.

    The sites are in the question's terms. The result has them in the scenario's, and has no bound.
    """
    scenario = read_scenario(scenario, question.demand)
    posed = on_its_streets(question.with_fixed(sites), scenario)
    if scenario.gtfs is not None:
        return measure(_on_a_matrix(posed, scenario), closed)
    existing, fixed = posed.existing, posed.rules.fixed or ()
    if (blockage := blockage_of(posed, (*existing, *fixed))) is None:
        return measure(posed, closed)
    stays, opens = np.split(blockage.reaches((*existing, *fixed)), [len(existing)])
    closed = np.flatnonzero(np.isin(np.flatnonzero(stays), closed)).tolist()
    posed = with_only(posed, stays.tolist(), opens.tolist())
    if not opens.any() and stays.sum() == len(closed):
        raise ImpossiblePlanError("`blocked` closes the streets of every open site. Give other sites.")
    # The streets compare with today only where the same parts of them have an open site. A matrix always can.
    if len(blockage.served) > 1 and posed.existing:
        today = blockage_of(posed, posed.existing)
        if closed or (today is not None and len(today.served) < len(blockage.served)):
            posed = _on_a_matrix(posed, scenario)
    result = measure(posed, closed)
    if lost := int((~stays).sum() + (~opens).sum()):
        warning = f"The blocked streets close {counted(lost, 'site')}, which the figures leave out."
        return replace(result, warnings=(*result.warnings, warning))
    return result


def with_trips_to(question: Question, scenario: Scenario, sites: Sequence[Site]) -> Scenario:
    """A scenario that has been read, with a matrix of the trips to some sites in place of any timetable.

    A timetable is slow to measure, so take this where several plans are to be scored. The sites must include
    the existing ones.
    """
    if scenario.gtfs is None:
        return scenario
    rules = replace(question.rules, existing=tuple(sites), fixed=None, competitors=None)
    posed = on_its_streets(replace(question, rules=rules), scenario)
    people = _on_a_matrix(posed, scenario).demand
    return Scenario(people, weight=scenario.weight, existing_capacity=scenario.existing_capacity)


def blockage_of(
    question: Question, open_sites: Sequence[Site], choices: Sequence[Site] | None = None
) -> Blockage | None:
    """The parts of a question's streets that are served, or None if no street is closed."""
    if question.rules.blocked is None:
        return None
    closed = closed_stretches(question.demand.network.require_streets(), question.rules.blocked.shapes)
    if not len(closed.edge):
        return None
    return Blockage(question.demand, closed, open_sites, open_sites if choices is None else choices)


def travel_in(question: Question, scenario: Scenario) -> dict[str, Any]:
    """The rules of travel in a scenario that has been read. A timetable's are those of the walks."""
    own, network = question.demand.network, (scenario.demand or question.demand).network
    if not network.takes("cost"):
        return {"cost": "length", "direction": "ignore"}
    travel = {name: getattr(question.rules, name) for name in ON_STREETS}
    if not own.takes("cost"):
        travel |= {"cost": "time" if own.unit == "min" else "length", "direction": None}
    if network.mode != own.mode or scenario.gtfs is not None:
        travel |= dict.fromkeys((*FOR_TIME, "direction"))
    if (blocked := travel["blocked"]) is not None:
        travel["blocked"] = InPlane(in_plane_of(network, own, blocked.shapes), blocked.names)
    if scenario.speed_column or scenario.time_column:
        was_chosen = "profile" in question.rules.provenance.chosen
        travel |= dict.fromkeys(FOR_TIME) | {"profile": None if was_chosen else travel["profile"]}
    if scenario.cost == "length":
        travel |= dict.fromkeys(FOR_TIME)
    travel |= scenario.given(ON_STREETS)
    return travel if scenario.gtfs is None else travel | {"cost": scenario.cost or "time"}


def on_its_streets(question: Question, scenario: Scenario) -> Question:
    """As `scenario_question`, for a scenario that has been read, and without its timetable."""
    demand: Demand = scenario.demand or question.demand
    own, network, rules = question.demand.network, demand.network, question.rules
    zones = rules.by
    if zones is not None and not same_streets(own, network):
        shapes = in_plane_of(network, own, np.array(zones.shapes, object))
        zones = None if network.xy is None else Neighbourhoods(zones.names, tuple(shapes))
    sites: dict[str, Any] = {
        name: sites_on(network, own, getattr(rules, name) or ()) or None
        for name in ("existing", "fixed", "competitors")
    }
    if network.site_nodes is not None:  # Otherwise its other destinations would be read as candidates.
        sites["candidates"] = sites["fixed"] or sites["existing"]
    posed = Rules(
        **sites,
        **travel_in(question, scenario),
        by=zones,
        standards=rules.standards and tuple(_standard_on(network, own, each) for each in rules.standards),
        slopes=rules.slopes if network is own and scenario.profile is None else None,
        links=links_on(network, own, rules.links),
        counts_margin=rules.counts_margin and network.takes("inset"),
        provenance=Provenance(files=rules.provenance.files, credits=rules.provenance.credits),
    )
    if scenario.gtfs is None:
        posed = with_travel(demand, posed, [question.objective])
    values = {name: getattr(question.plan, name) for name in (*_OF_EXISTING, *_OF_FIXED)}
    values |= scenario.given(("existing_capacity",))
    is_limited = values["existing_capacity"] is not None or values["fixed_capacity"] is not None
    plan = Plan(
        len(sites["fixed"] or ()),
        split=question.plan.split or not is_limited,
        competitor_attraction=question.plan.competitor_attraction,
        **values,
    )
    return with_catchments(Question(demand, question.objective, posed, plan), question)


def _standard_on(network: Space, own: Space, standard: ReadStandard) -> ReadStandard:
    if standard.shapes is None or same_streets(own, network):
        return standard
    if network.xy is None:
        raise InputError("A standard for each polygon needs to know where its people live. Give coordinates.")
    return replace(standard, shapes=tuple(in_plane_of(network, own, np.array(standard.shapes, object))))


def with_only(question: Question, stays: list[bool], opens: list[bool]) -> Question:
    """With some of its existing sites, and some of its fixed ones."""
    rules, plan = question.rules, question.plan

    def some(values: Any, kept: list[bool]) -> Any:
        if np.ndim(values) == 0 and not isinstance(values, tuple):
            return values if any(kept) else None
        return tuple(compress(values, kept)) or None

    values = {name: some(getattr(plan, name), stays) for name in _OF_EXISTING}
    values |= {name: some(getattr(plan, name), opens) for name in _OF_FIXED}
    is_limited = values["existing_capacity"] is not None or values["fixed_capacity"] is not None
    fewer = replace(
        question,
        rules=replace(rules, existing=some(rules.existing, stays), fixed=some(rules.fixed, opens)),
        plan=replace(plan, split=plan.split or not is_limited, enlarge=None, **values),
    )
    new, old = (np.where(kept, np.cumsum(kept, dtype=np.int64) - 1, -1).tolist() for kept in (opens, stays))
    return with_catchments(fewer, question, new, old)


def _on_a_matrix(question: Question, scenario: Scenario) -> Question:
    """The same question on the trips to its own sites: by the scenario's timetable, or by street."""
    rules = question.rules
    if rules.links is not None:
        raise InputError("`links` cannot be measured with a timetable, or where `blocked` splits the town.")
    listed = {name: sites for name, sites in rules.site_sources.items() if sites}
    everywhere = [site for sites in listed.values() for site in sites]
    travel = {name: getattr(rules, name) for name in ON_STREETS} | scenario.given(BY_TRANSIT)
    streets = question.demand.network.require_streets()
    matrix, people = build_matrix(streets, question.demand, everywhere, include=everywhere, **travel)
    destinations = (matrix.site_at(node) for node in matrix.site_nodes.tolist())
    sites: dict[str, Any] = {name: tuple(next(destinations) for _ in own) for name, own in listed.items()}
    sites["candidates"] = sites.get("fixed") or sites["existing"]
    on_matrix = Rules(**sites, by=rules.by, standards=rules.standards, provenance=rules.provenance)
    return with_catchments(Question(people, question.objective, on_matrix, question.plan), question)
