"""A bound that holds for sites anywhere: each way of travel chooses sites of its own.

Scenarios that travel alike are one demand, which the ordinary searches take. If that is all of them and they
are pooled, the relaxation is the question itself.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.api.scenarios.posing import blockage_of, on_its_streets, travel_in
from geoloc.api.scenarios.tables import loss_of
from geoloc.api.solving import ask
from geoloc.arrays import Floats
from geoloc.errors import InputError, PlanNotFoundError, in_scenario
from geoloc.model.demand import CUT_OFF
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scenario import Scenario
from geoloc.problem.question import Question
from geoloc.problem.same_town import can_stand_on, same_streets, sites_on
from geoloc.problem.scenario_people import pooled
from geoloc.progress import Clock


class Relaxed(NamedTuple):
    """A bound on the value, as a share where the objective counts people, and the sites that gave it."""

    bound: float
    plans: list[tuple[Site, ...]]
    """In the question's terms."""


def alike(question: Question) -> list[list[str]]:
    """The names of the scenarios, in lists of those whose people one search can take together."""
    objective, is_worst = question.objective, question.rules.combine == "worst"
    _, far, _ = loss_of(question)
    stay_apart = (is_worst and 0 < far < 1) or (
        objective.finds_count and (is_worst or question.rules.standards)
    )
    groups: list[tuple[Any, list[str]]] = []
    for name, scenario in question.rules.scenarios.items():
        travel = travel_in(question, scenario)
        blocked = travel.pop("blocked", None)
        shapes = blocked and tuple(shapely.to_wkb(blocked.shapes))
        way = id((scenario.demand or question.demand).network), travel, shapes
        is_apart = stay_apart or scenario.gtfs is not None or _has_capacity(question, scenario)
        if names := next((names for other, names in groups if other == way and not is_apart), None):
            names.append(name)
        else:
            groups.append((None if is_apart else way, [name]))
    return [names for _, names in groups]


def _has_capacity(question: Question, scenario: Scenario) -> bool:
    return question.plan.has_capacity or scenario.existing_capacity is not None


def as_one_question(question: Question) -> Question | None:
    """The question without scenarios that has the same best plans, if there is one."""
    scenarios = question.rules.scenarios
    (names, *others), first = alike(question), next(iter(scenarios.values()))
    is_one_sum = question.rules.combine == "pooled" or len(scenarios) == 1 or loss_of(question)[1] == 1
    is_own = same_streets((first.demand or question.demand).network, question.demand.network)
    if (
        others
        or (question.rules.standards and len(names) > 1)
        or not (is_one_sum and is_own)
        or first.gtfs is not None
    ):
        return None
    one = _together(question, names, [scenarios[name].weight for name in names])
    if (blockage := blockage_of(one, ())) is not None and not blockage.is_whole:
        return None
    rules = replace(one.rules, standards=question.rules.standards)
    return replace(one, rules=rules, plan=replace(one.plan, separation=question.plan.separation))


def check_each(question: Question, clock: Clock) -> None:
    """Raise the error of any scenario that has no plan even by itself."""
    for name, scenario in question.rules.scenarios.items():
        one = _together(question, [name], [1.0])
        if scenario.gtfs is None and one.rules.blocked is None:
            with suppress(PlanNotFoundError), in_scenario(name):
                ask(one, clock)


def _together(question: Question, names: list[str], weights: list[float]) -> Question:
    """A question about the people of some scenarios, which allows every plan that the whole one does."""
    scenarios = [question.rules.scenarios[name] for name in names]
    demands = [scenario.demand or question.demand for scenario in scenarios]
    demand = demands[0] if len(demands) == 1 else pooled(demands, weights)
    posed = on_its_streets(question, replace(scenarios[0], demand=demand))
    rules, own = question.rules, question.demand.network
    limits: dict[str, Any]
    if is_own := same_streets(own, demand.network):
        zones = {
            name: getattr(rules, name) for name in ("within", "avoid", "clearance", "sensitive", "inset")
        }
        limits = zones | {"motorways": rules.motorways, "bridges": rules.bridges, "min_area": rules.min_area}
    else:
        limits = {"motorways": True, "bridges": True} if demand.network.takes("bridges") else {}
    if len(names) > 1 or posed.rules.blocked is not None:  # A site may serve those who are cut off.
        limits["standards"] = None
    candidates = rules.candidates and sites_on(demand.network, own, rules.candidates)
    plan = replace(
        question.plan,
        existing_capacity=posed.plan.existing_capacity,
        separation=question.plan.separation if is_own and posed.rules.blocked is None else None,
    )
    return Question(
        demand, question.objective, replace(posed.rules, by=None, candidates=candidates, **limits), plan
    )


def relax(question: Question, multipliers: Floats | None, clock: Clock) -> Relaxed:
    """`multipliers` weigh the scenarios where the worst counts. By default they are equal."""
    scenarios, objective = question.rules.scenarios, question.objective
    loss, far, factor = loss_of(question)
    is_pooled, counts_people = question.rules.combine == "pooled", not objective.needs_everyone()
    totals = {name: _people_counted(question, scenario) for name, scenario in scenarios.items()}
    if is_pooled:
        weights = {name: scenario.weight for name, scenario in scenarios.items()}
    else:
        parts = np.ones(len(totals)) if multipliers is None else multipliers.clip(min=1e-6)
        weights = {
            name: part * max(totals.values()) / totals[name] for name, part in zip(totals, parts, strict=True)
        }
    groups = alike(question)
    masses = np.array([sum(weights[name] * totals[name] for name in names) for names in groups])
    masses /= masses.sum()
    bounds, plans = np.full(len(groups), 1.0 if objective.counts_people else 0.0), []
    for index, names in enumerate(groups):
        if scenarios[names[0]].gtfs is not None or clock.expired:
            continue
        one = _together(question, names, [weights[name] for name in names])
        if objective.finds_count and objective.radius is None and not one.rules.standards:
            continue
        if is_pooled and (target := objective.parameters.get("target")):
            # The other scenarios may cover all of their people.
            if (target := 1 - (1 - target) / masses[index]) <= 0:
                continue
            restated: dict[str, Any] = {"target": target}
            one = replace(one, objective=replace(objective, **restated))
        try:
            result = ask(one, clock.part(1 / (1 + len(groups) - index)))
        except InputError:  # The search in the table says why there is no plan, if there is none.
            continue
        plans.append(_in_own_terms(question, result))
        expected = (
            totals[names[0]] if len(names) == 1 else sum(weights[name] * totals[name] for name in names)
        )
        cut_off = result.demand.left_out.get(CUT_OFF, 0.0)
        if question.plan.close and len(result.question.existing) < len(question.existing):
            continue
        if objective.counts_people:
            bounds[index] = min(1.0, (result.bound + cut_off) / expected)
        elif not cut_off if counts_people else np.isclose(result.demand.placed, expected, rtol=1e-9):
            bounds[index] = result.bound
    if not is_pooled or far == 1 or objective.finds_count:
        return Relaxed(float(objective.sign * (objective.sign * bounds).max()), plans)
    near = loss.near(float(bounds.max()))
    return Relaxed(factor * near.value_of(masses @ [near.loss_of(bound / factor) for bound in bounds]), plans)


def _people_counted(question: Question, scenario: Scenario) -> float:
    """Those of whom a scenario's value is a share or a mean."""
    posed = on_its_streets(question, scenario)
    demand = posed.demand
    if not question.objective.needs_everyone():
        return demand.tally.population
    standing = (*posed.existing, *(posed.rules.fixed or ()))
    if (blockage := blockage_of(posed, standing, ())) is None:
        return demand.tally.placed
    whole = blockage_of(posed, (*standing, *blockage.landmarks), ())
    assert whole is not None
    return whole.without_cut_off(demand).tally.placed


def _in_own_terms(question: Question, result: Result) -> tuple[Site, ...]:
    own, theirs = question.demand.network, result.question.network
    sites = result.sites[len(result.fixed or ()) :]
    if own.site_nodes is not None or theirs.site_nodes is not None:
        return ()
    near = can_stand_on(own.require_streets(), theirs.require_streets(), sites)
    return sites_on(own, theirs, [site for site, stands in zip(sites, near, strict=True) if stands])
