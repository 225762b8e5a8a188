"""The people of whom a study's answers were asked: who they are, and who may join them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, cast

import numpy as np

from geoloc.errors import InputError
from geoloc.io.gathering import gather
from geoloc.io.studies.fingerprints import OTHER_PRIVACY, difference, fingerprint
from geoloc.model.answer import Answer
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix
from geoloc.model.scenario import Scenario
from geoloc.problem.question import Question
from geoloc.problem.same_town import check_same_town


def everyone_in(answer: Answer) -> Demand:
    """The people of whom an answer was asked. It does not serve those whom blocked streets cut off."""
    question = _first_question(answer)
    return question.demand if question.can_be_asked else question.served


def _first_question(answer: Answer) -> Question:
    questions = [*(plan.question for _, plan in answer.scored_plans()[:1]), answer.question]
    return next((each for each in questions if each.can_be_asked), answer.question)


def people_in(value: Any) -> Iterator[Demand]:
    """All that an answer or a scenario is about, or a mapping of those."""
    if isinstance(value, Mapping):
        for each in value.values():
            yield from people_in(each)
    elif isinstance(value, Scenario):
        yield from filter(None, [value.demand])
    else:
        yield everyone_in(value)
        yield from people_in(scenarios_of(value))


def scenarios_of(answer: Answer) -> Mapping[str, Scenario]:
    """Those that it was chosen for."""
    return _first_question(answer).rules.scenarios or {}


def other_people(first: Demand, second: Demand) -> str | None:
    """A clause on how two demands differ, or None if one could stand for the other."""
    cause = difference(fingerprint(first), fingerprint(second))
    return cause or (OTHER_PRIVACY if bool(first.private) != bool(second.private) else None)


def misfit(held: Iterable[Demand], new: Demand) -> str | None:
    """A clause on why some people cannot join a study that holds others, or None if they can."""
    first, *_ = held = list(held)
    causes = {other_people(each, new) for each in held}
    if OTHER_PRIVACY in causes:  # The one would show the homes that the other hides.
        return OTHER_PRIVACY
    try:
        if None not in causes:
            check_same_town(first.network, new.network)
    except InputError:
        return "the people live in another town"
    return None


def same_people(first: Demand, second: Demand) -> bool:
    """Whether they are the same people on the same streets, or with the same trips in a matrix.

    Two matrices that were built alike may have other destinations. Their groups may differ.
    """
    if difference(*({**fingerprint(each), "groups": ""} for each in (first, second))) is None:
        return True
    if first.gathered or second.gathered:
        first, second = (gather(each) if each.private else each for each in (first, second))
    one, other = cast(Matrix, first.network), cast(Matrix, second.network)
    if not (one.built and one.built.people and other.built and other.built.people):
        return False
    timetables = [each.transit and (each.transit.feeds, each.transit.journeys) for each in (one, other)]
    is_alike = one.unit == other.unit and timetables[0] == timetables[1]
    return is_alike and same_people(one.built.people, other.built.people) and _share_trips(one, other)


def _share_trips(one: Matrix, other: Matrix) -> bool:
    """Whether the trips to each destination of both agree. Two timetables may have one name."""
    if len(one.trips) != len(other.trips):  # With more destinations, people are gathered at fewer origins.
        return True
    own, theirs = _columns(one), _columns(other)
    return all(np.allclose(one.trips[:, own[at]], other.trips[:, theirs[at]]) for at in own.keys() & theirs)


def _columns(matrix: Matrix) -> dict[Any, int]:
    """By its place on the streets, the column of each destination."""
    assert matrix.built is not None
    sites = map(matrix.built.site, matrix.site_nodes.tolist())
    return {matrix.built.network.place_key(site): column for column, site in enumerate(sites)}
