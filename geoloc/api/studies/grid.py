"""Score today and every option in each scenario of a study, and with each site out in turn."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

from geoloc.api.scenarios.posing import scenario_question, score_in
from geoloc.api.studies.private_answers import private
from geoloc.api.studies.scenarios import counting, posed_as
from geoloc.api.studies.study_scenarios import Posed, description
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.io.studies.encoding import digest
from geoloc.model.demand import is_few, people_needed
from geoloc.model.result import Result
from geoloc.model.result_sets import Score
from geoloc.model.scenario import BY_TRANSIT, Scenario
from geoloc.model.scored import Scored
from geoloc.model.study import Outage, ScenarioScores
from geoloc.problem.question import Question
from geoloc.problem.scenarios import in_scenario, read_scenario, unit_of

KeptScores = dict[str, dict[str, Score]]
"""By a scenario's name and a plan's key, the scores that need a file to be measured again."""

_FOR_MAPS = ("assigned", "catchments", "trip_changes", "node_levels", "home_lines", "zones", "groups")


def scores_in(
    posed: Posed, options: Sequence[Result], radii: dict[str, float], kept: KeptScores, used: KeptScores
) -> ScenarioScores:
    """`radii` has one for each unit that has any. `used` gets those scores that are worth keeping."""
    first = posed.forms[0]
    assert first.demand is not None
    unit = unit_of(first, _usual_unit(posed.base))
    radius, causes = radii.get(unit), list[str]()

    def score(option: Result | None) -> Score | None:
        key = _key(posed, option, radius)
        found = kept.get(posed.name, {}).get(key)
        if found is None:
            try:
                found = _first_that_works(
                    [partial(_score, posed, each, option, radius) for each in posed.forms]
                )
            except InputError as error:
                causes.append(str(error))
                return None
        if posed.needs_a_file:
            used.setdefault(posed.name, {})[key] = found
        return found

    if first.demand.gathered is None:
        with in_scenario(posed.name):  # A scenario that suits no plan is an error, and no gap in a table.
            read_scenario(first, first.demand)
    today = score(None) if posed.base.existing else None
    scores, has_today = tuple(map(score, options)), bool(posed.base.existing)
    return ScenarioScores(posed.name, unit, radius, has_today, today, scores, tuple(dict.fromkeys(causes)))


def _usual_unit(base: Question) -> str:
    return base.network.unit or ("min" if base.rules.cost == "time" else "m")


def _first_that_works(attempts: Sequence[Callable[[], Score]]) -> Score:
    try:
        return attempts[0]()
    except InputError:
        if not attempts[1:]:
            raise
        return _first_that_works(attempts[1:])


def _key(posed: Posed, option: Result | None, radius: float | None) -> str:
    """A digest of all that a score depends on."""

    def plan(question: Question, sites: Sequence[Any]) -> list[Any]:
        places = [str((site.u, site.v, site.key, site.offset)) for site in sites]
        key: list[Any] = [places, question.objective.name, question.objective.parameters, question.plan.given]
        if (decided := question.plan.decided) is not None:
            key += [decided.owners, decided.enlarged]
        if (areas := question.rules.areas) is not None:
            key += [areas.current, [shape.wkb_hex for shape in areas.shapes]]
        return key

    parts = [description(posed.base, posed.forms[0]), radius, plan(posed.base, posed.base.existing)]
    if option is not None:
        parts += [plan(option.question, [*option.sites, *(option.closed or ())]), option.length]
        parts += [link.shape.wkb_hex for link in option.links or ()]
    return digest(json.dumps(parts, default=str, sort_keys=True).encode())


def _score(posed: Posed, scenario: Scenario, option: Result | None, radius: float | None) -> Score:
    """An option, or today for None."""
    question, closed = _question(posed.base, scenario, option, radius)
    return _as_score(score_in(question, replace(scenario, demand=None), question.rules.fixed or (), closed))


def _question(
    base: Question, scenario: Scenario, option: Result | None, radius: float | None
) -> tuple[Question, list[int]]:
    """The option's sites on the scenario's streets or matrix, and the positions of those that it closes."""
    if not base.can_be_asked or (option is not None and not option.question.can_be_asked):
        raise InputError("Its question was not kept, so it cannot be measured again.")
    on_foot: dict[str, Any] = dict.fromkeys(BY_TRANSIT)
    there = scenario_question(base, replace(scenario, **on_foot))
    plan = replace(there.plan, capacity=base.plan.capacity, attraction=base.plan.attraction)
    there = replace(there, plan=plan, rules=replace(there.rules, by=None, standards=None))
    question, closed = posed_as(option, there, counting(there, radius))
    if option is not None and option.pieces is not None:  # Only an existing site may be a line.
        rules = replace(question.rules, existing=(*question.existing, *question.rules.fixed), fixed=None)
        return replace(question, rules=rules), closed
    return question, closed


def _as_score(result: Result) -> Score:
    """As it may be passed on, and without what only a map needs."""
    if result.question.served.private and is_few(result.people):
        raise InputError("It has fewer than five people, so their figures are not shown.")
    figures = {each.name: getattr(result, each.name) for each in fields(Scored) if each.name not in _FOR_MAPS}
    return private(Score(**figures, label=""))


def outages(base: Question, option: Result | None, radius: float | None) -> tuple[Outage, ...]:
    """A plan with each of its open sites out in turn, after the whole plan. For None it is today's."""
    if base.demand.gathered is not None:
        raise people_needed(base.demand, "A paper with each site out")
    base = replace(base, rules=replace(base.rules, fixed=None))
    try:
        question, closed = _question(base, Scenario(), option, radius)
        whole = _as_score(score_in(question, Scenario(), question.rules.fixed or (), closed))
    except InputError:  # The paper says that it cannot be measured.
        return ()
    return (Outage(None, False, whole), *_each_site_out(question, closed))


def _each_site_out(question: Question, closed: list[int]) -> Iterator[Outage]:
    new = list(question.rules.fixed or ())

    def score(sites: Sequence[Any], gone: Sequence[int]) -> Score | None:
        if not sites and len(gone) == len(question.existing):
            return None
        try:
            # They are taken out and not closed, since a plan with closures cannot have a line.
            left = replace(question, plan=replace(question.plan, close=len(gone))).with_closures(gone, ())
            return _as_score(score_in(left, Scenario(), sites))
        except ImpossiblePlanError:  # Nobody can reach those that are left.
            return None

    for position, site in enumerate(new):
        yield Outage(site, True, score(new[:position] + new[position + 1 :], closed))
    for position, site in enumerate(question.existing):
        if position not in closed:
            yield Outage(site, False, score(new, sorted([*closed, position])))
