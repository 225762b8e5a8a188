"""The scenarios of a study: those that it was given, and those that its answers bring."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from geoloc.api.defaults import with_travel
from geoloc.api.scenarios.posing import travel_in
from geoloc.api.studies.people import same_people, scenarios_of
from geoloc.api.studies.scenarios import travel_of
from geoloc.io.profiles.files import read_profile
from geoloc.io.studies.fingerprints import fingerprint
from geoloc.model.access_result import Access
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix
from geoloc.model.scenario import BY_TRANSIT, ON_STREETS, Scenario
from geoloc.model.scored import Scored
from geoloc.model.space import Space
from geoloc.options import OPTIONS, checked
from geoloc.problem.question import Question
from geoloc.problem.rules import FOR_TIME, InPlane, Rules

BASELINE = "Baseline"


class Posed(NamedTuple):
    """A scenario with its name, and the question whose own is all that it leaves out."""

    name: str
    base: Question
    forms: tuple[Scenario, ...]
    """Equivalent ones, each with its people, to try in turn: a matrix has trips to only some sites."""

    @property
    def needs_a_file(self) -> bool:
        """Whether measuring takes what a study does not hold: single people, a timetable or heights."""
        profiles = [self.base.rules.profile, *(each.profile for each in self.forms)]
        has_heights = any(each and each.elevation for each in profiles)
        return has_heights or any(each.gtfs or (each.demand and each.demand.private) for each in self.forms)


def posed_scenarios(
    listed: Mapping[str, Scenario], answers: Sequence[tuple[str, Scored]], reference: Scored
) -> tuple[list[Posed], str]:
    """A study's scenarios, and the name of the one that the `reference` is in, if that is among them.

    Beside those that are listed, an answer brings any that it was chosen for. It brings its own if it is on
    other people, streets or timetables than the reference, or if it is an access by other trips.
    """
    rules = replace(reference.question.rules, fixed=None, scenarios=None, combine=Rules.combine)
    base = replace(reference.question, rules=rules)
    found = {name: Posed(name, base, (_with_people(each, base.demand),)) for name, each in listed.items()}
    for _, answer in answers:
        for name, each in scenarios_of(answer).items():
            if name not in listed:
                _add(found, Posed(name, base, (_with_people(each, answer.question.demand),)))
    worlds = _worlds(answers, reference)
    if base.network.built is not None:  # Its matrix may lack the sites of other options.
        forms = _brought("", worlds[0][1], base).forms
        for name, each in listed.items():
            if each.demand is None:
                held = (replace(form, existing_capacity=each.existing_capacity) for form in forms)
                found[name] = Posed(name, base, tuple(held))
    names = []
    for name, alike in worlds:
        same = next((each.name for each in found.values() if _is_in(alike[0], each)), "")
        if not same and (worlds[1:] or not found):
            same = _add(found, _brought(name, alike, base))
        names.append(same)
    return list(found.values()), names[0]


def _with_people(scenario: Scenario, demand: Demand) -> Scenario:
    return replace(scenario, demand=scenario.demand or demand)


def _add(found: dict[str, Posed], posed: Posed) -> str:
    """Under a name that is free, unless it is there already under such a name."""
    numbered = (f"{posed.name} ({number})" for number in range(2, len(found) + 3))
    name = next(
        name
        for name in (posed.name, *numbered)
        if name not in found or _description(found[name]) == _description(posed)
    )
    found.setdefault(name, posed._replace(name=name))
    return name


def _worlds(answers: Sequence[tuple[str, Scored]], reference: Scored) -> list[tuple[str, list[Scored]]]:
    """The answers that share a scenario, with a name for it. Those of the reference come first."""
    worlds: list[tuple[str, list[Scored]]] = [(BASELINE, [reference])]
    # An access is named for its scenario, and an option for its sites.
    for name, answer in sorted(answers, key=lambda each: not isinstance(each[1], Access)):
        question = answer.question
        if not question.can_be_asked:
            continue
        people = [alike for _, alike in worlds if same_people(alike[0].question.demand, question.demand)]
        if same := next((alike for alike in people if travel_of(alike[0]) == travel_of(answer)), None):
            same.append(answer)
        elif isinstance(answer, Access) or not people:
            worlds.append((name or BASELINE, [answer]))
    if reference.question.blocked is not None:
        named = (name for name, each in answers if isinstance(each, Access) and each in worlds[0][1])
        worlds[0] = next(named, "Streets blocked"), worlds[0][1]
    return worlds


def _brought(name: str, alike: Sequence[Scored], base: Question) -> Posed:
    """The scenario of some answers, which takes nothing of the base's travel."""
    own = alike[0].question
    unset: dict[str, Any] = dict.fromkeys((*FOR_TIME, "blocked"))
    base = replace(base, rules=replace(base.rules, cost=own.rules.cost, **unset))
    travel = travel_keywords(own)
    if own.by_air:  # No scenario may say so, and the base does.
        del travel["cost"]
    if own.network.takes("cost"):
        return Posed(name, base, (Scenario(own.demand, **travel),))
    forms = list({each.question.demand: Scenario(each.question.demand) for each in alike}.values())
    built = own.network.built
    if built is not None and built.people is not None:
        forms.append(Scenario(built.people, **travel))
    return Posed(name, base, tuple(forms))


def travel_keywords(question: Question) -> dict[str, Any]:
    """How its trips were measured, or those of its matrix."""
    if question.network.takes("cost"):
        return {keyword: getattr(question.rules, keyword) for keyword in ON_STREETS}
    return matrix_travel(question.network)


def matrix_travel(space: Space) -> dict[str, Any]:
    """How a matrix was built, if geoloc built it. The feeds of one from a study are sought beside that."""
    matrix = cast(Matrix, space)
    if (built := matrix.built) is None:
        return {}
    travel = {
        "cost": "time" if matrix.unit == "min" else "length",
        **built.speed_rules,
        "profile": built.profile,
        "direction": built.direction,
        "blocked": None if built.blocked is None else InPlane(built.blocked, built.blocked_names),
    }
    if matrix.transit is None:
        return travel
    paths = {Path(file).name: file for file in matrix.files}
    folder = Path(matrix.files[0]).parent if matrix.files else Path()
    feeds = tuple(paths.get(name, str(folder / name)) for name in matrix.transit.feeds)
    return travel | {"gtfs": feeds, **vars(matrix.transit.journeys)}


def _is_in(answer: Scored, posed: Posed) -> bool:
    """Whether an answer was asked with a scenario's people and travel."""
    own = _brought("", [answer], posed.base)
    theirs, people = posed.forms[0], posed.forms[0].demand
    assert people is not None
    return theirs.existing_capacity is None and any(
        form.demand is not None
        and same_people(form.demand, people)
        and _travel(own.base, form) == _travel(posed.base, theirs)
        for form in own.forms
    )


def _travel(base: Question, scenario: Scenario) -> dict[str, Any]:
    """A scenario's options of travel with nothing left open, as plain values."""
    people = scenario.demand or base.demand
    rules = Rules(**travel_in(base, scenario))
    if scenario.gtfs is None:
        rules = with_travel(people, rules, [base.objective])
        travel = {keyword: getattr(rules, keyword) for keyword in ON_STREETS}
    else:
        travel = {keyword: OPTIONS[keyword].default for keyword in BY_TRANSIT} | scenario.given(BY_TRANSIT)
        travel |= {keyword: checked(keyword, travel[keyword]) for keyword in BY_TRANSIT[1:]}
        travel |= {"gtfs": [Path(feed).name for feed in scenario.gtfs], "profile": rules.profile}
    if (profile := travel["profile"]) is not None:
        profile = read_profile(profile, people.network.mode) if isinstance(profile, str) else profile
        travel["profile"] = profile.to_dict() | {"elevation": Path(profile.elevation or "").name}
    if (blocked := travel.get("blocked")) is not None:
        travel["blocked"] = [shape.wkb_hex for shape in blocked.shapes]
    return travel


def _description(posed: Posed) -> list[Any]:
    return description(posed.base, posed.forms[0])


def description(base: Question, scenario: Scenario) -> list[Any]:
    """Plain values that tell a scenario from others, and are the same once its study has been saved."""
    people = fingerprint(scenario.demand or base.demand)
    return [people, _travel(base, scenario), np.array(scenario.existing_capacity).tolist()]
