"""What geoloc chooses where a question leaves a rule open. Every public question begins here.

A question that has been read holds each choice as a rule. So it is the same question when it is asked again,
whatever the defaults are by then.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any

from geoloc.api.nuisance import suggested_inset
from geoloc.api.standards import with_standards
from geoloc.api.trip_units import refuse_minutes_as_metres, with_units
from geoloc.dispatch.table import check_support, supports
from geoloc.errors import InputError, in_scenario
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.objectives.base import Objective
from geoloc.options import checked
from geoloc.options.values import NO_INSET
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.data_edge import data_area
from geoloc.problem.features import CONFLICTS, TaskFeature
from geoloc.problem.plan_values import read_site_values
from geoloc.problem.reading import check_network, noted
from geoloc.problem.rules import Rules
from geoloc.problem.scenarios import read_scenarios, scenario_sources, unit_of


def read_question(
    network: Space,
    demand: Demand,
    rules: Rules,
    objectives: Sequence[Objective],
    *features: TaskFeature,
    sites: Any = None,
    together: bool = True,
    units: bool = False,
    radius: Any = None,
    count: int = 1,
) -> ProblemBuilder:
    """The user's rules, with a choice for each that they left open, and read.

    `features` are what the question asks of a solver beside its rules. `sites` are any to measure.
    `radius` is as the user gave it, with any unit, and `count` is the number of new sites.
    """
    check_network(network, demand)
    inset = checked("inset", rules.inset)
    rules = replace(rules, inset=None if inset == NO_INSET else inset)
    rules = _with_scenarios(rules, demand, objectives)
    rules, bare_radii = with_standards(demand, with_units(network, rules, radius), radius)
    if rules.standards and objectives[0].obnoxious:
        raise InputError(
            f'The objective "{objectives[0].name}" keeps a site away from people, and `standards` ask for '
            "one near them. Leave them out, or choose an objective for a service."
        )
    rules = with_travel(demand, rules, objectives, *features)
    has_margin = network.takes("inset") and network.require_streets().boundary is not None
    if has_margin and objectives and all(each.obnoxious for each in objectives):
        # By street, a district counts its own people alone.
        rules = replace(rules, counts_margin=rules.cost == "air" or TaskFeature.DISTRICTS not in features)
    units = units or any(each.counts_units for each in objectives)
    builder = ProblemBuilder.read(network, demand, rules, sites, together=together, units=units)
    if rules.scenarios is not None:
        builder = _with_scenarios_checked(builder)
    if "direction" in rules.provenance.chosen and TaskFeature.LINES in builder.features:
        # People reach a line along every street both ways.
        builder = builder.with_rules(builder.rules.with_choices(direction="ignore"))
    if builder.metric.unit == "m" and network.takes("cost") and not objectives[0].obnoxious:
        is_uncounted = TaskFeature.PATH in features or objectives[0].finds_count
        reaching = inf if is_uncounted else count + len(builder.existing) + len(builder.given)
        refuse_minutes_as_metres(demand, objectives[0].radius if radius is None else radius, reaching)
        if bare_radii:
            refuse_minutes_as_metres(demand, max(bare_radii), reaching, "`standards` radius")
    is_by_district = TaskFeature.DISTRICTS in features and rules.cost == "air"
    return inside_the_data(builder, objectives) if inset is None and not is_by_district else builder


def _with_scenarios(rules: Rules, demand: Demand, objectives: Sequence[Objective]) -> Rules:
    """The rules with their scenarios read. If all of those are in minutes, the question is too."""
    combine = checked("combine", rules.combine)
    if rules.scenarios is None:
        if combine != Rules.combine:
            raise InputError("`combine` needs `scenarios`. Add those, or leave it out.")
        return rules
    for objective in objectives:
        check_support(objective, TaskFeature.SCENARIOS)
    scenarios = read_scenarios(rules.scenarios, demand)
    provenance = noted(rules.provenance, scenario_sources(rules.scenarios, scenarios))
    if rules.cost is None and demand.network.takes("cost"):
        units = {unit_of(scenario, "m") for scenario in scenarios.values()}
        rules = replace(rules, cost="time") if units == {"min"} else rules
    return replace(rules, scenarios=scenarios, provenance=provenance)


def _with_scenarios_checked(builder: ProblemBuilder) -> ProblemBuilder:
    """Refuse scenarios in other units than the question's, and read what their existing sites hold."""
    scenarios, unit = {}, builder.metric.unit
    for name, scenario in builder.rules.scenarios.items():
        with in_scenario(name):
            if (own := unit_of(scenario, unit)) != unit:
                remedy = 'Give the question `cost="time"`.' if own == "min" else "Measure all in one unit."
                raise InputError(f'Its trips are in "{own}", and those of the question in "{unit}". {remedy}')
            if scenario.demand is not None and scenario.demand.densities:
                raise InputError(CONFLICTS[TaskFeature.SCENARIOS, TaskFeature.DENSITIES])
            if scenario.existing_capacity is not None and not builder.existing:
                raise InputError("`existing_capacity` needs `existing`: the sites that are already there.")
            held = read_site_values(builder, scenario.existing_capacity, "existing_capacity", "existing")
            scenarios[name] = replace(scenario, existing_capacity=held)
    return replace(builder, rules=replace(builder.rules, scenarios=scenarios))


def with_travel(
    demand: Demand, rules: Rules, objectives: Sequence[Objective], *features: TaskFeature
) -> Rules:
    """The rules with a measure of trips, a direction and a profile."""
    network = demand.network
    if not network.takes("cost"):
        return replace(rules, cost=rules.cost or "length", direction=rules.direction or "ignore")
    asked = (*features, TaskFeature.DENSITIES) if demand.densities else features

    def all_take(feature: TaskFeature) -> bool:
        return all(supports(objective, *asked, feature) for objective in objectives)

    if rules.cost is None:
        by_air = network.crs is not None and all_take(TaskFeature.AIR)
        rules = rules.with_choices(cost="air") if by_air else replace(rules, cost="length")
    if rules.direction is None:
        has_one_way_streets = network.require_streets().direction.any()
        if has_one_way_streets and network.mode != "walk" and all_take(TaskFeature.DIRECTION):
            rules = rules.with_choices(direction="from" if network.mode == "emergency" else "to")
        else:
            rules = replace(rules, direction="ignore")
    if rules.profile is None and "time" in (rules.cost, rules.haul_cost):
        has_own_speeds = rules.speed_column or rules.time_column
        rules = replace(rules, profile="limits") if has_own_speeds else rules.with_choices(profile="typical")
    return rules


def inside_the_data(builder: ProblemBuilder, objectives: Sequence[Objective]) -> ProblemBuilder:
    """Keep an obnoxious site that may stand anywhere so far inside the data that its neighbours are known.

    No unknown home can then be the nearest one, or be within a radius that the objective counts.
    """
    is_free = builder.candidates is None and builder.network.crs is not None
    if not (is_free and objectives[0].obnoxious) or data_area(builder.everyone).is_empty:
        return builder
    radius = max(
        each.reach if each.needs_radius and builder.counted is not None else 0.0 for each in objectives
    )
    for least in dict.fromkeys([radius, 0.0]):
        if (inset := suggested_inset(builder, builder.instance, least)) is not None:
            return builder.with_rules(builder.rules.with_choices(inset=inset))
    return builder
