"""What each kind of answer in a study brings to its paper: options, or a question that followed from one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from geoloc.api.solving import measure
from geoloc.errors import InputError
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.result import Result
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.study import Aim, FollowUp, Phasing, Ranking, Source
from geoloc.notices import Code, Notice
from geoloc.problem.question import Question
from geoloc.problem.same_places import same_places
from geoloc.problem.same_town import sites_on
from geoloc.report.text.access_account import nearest_words
from geoloc.report.text.options import choice
from geoloc.words import joined

Measure = Callable[[Any], Any]
"""Gives the result of a question whose sites are all given."""


class Contents(NamedTuple):
    """A paper's options with their names, and its further parts."""

    options: list[tuple[str, Any]]
    follow_ups: list[FollowUp]
    sources: list[Source]


def contents_of(answers: Mapping[str, Any], measure: Measure = measure) -> Contents:
    """A study within the study is one part if it is all a ranking or phases, and else gives its options."""
    options: list[tuple[str, Any]] = []
    follow_ups: list[FollowUp] = list(_series(list(answers.values())))
    subjects: list[tuple[str, Any]] = []
    sources: list[Source] = []
    for name, answer in answers.items():
        if isinstance(answer, Sensitivity):
            follow_ups.append(answer)
            subjects.append((name, answer.result))
            if not name:
                sources.append(Source(name, answer, ()))
        elif isinstance(answer, Mapping):
            inner = contents_of(answer, measure)
            follow_ups += inner.follow_ups
            if subject := _subject(inner):
                subjects.append((name, subject))
            else:
                for each in inner.sources:
                    positions = tuple(len(options) + position for position in each.positions)
                    sources.append(Source(f"{name}: {each.name}", each.answer, positions))
                options += [(f"{name}: {own}", result) for own, result in inner.options]
        elif not _is_today(answer, answers):
            brought = [
                (joined(": ", name, label), each) for label, each in _results_in(answer, measure, not name)
            ]
            if answer._has_own_table:
                positions = tuple(range(len(options), len(options) + len(brought)))
                sources.append(Source(name, answer, positions))
            options += brought
    for name, subject in subjects:
        if choice(subject) not in {choice(result) for _, result in options}:
            options.append((name, subject))
    return Contents(options, follow_ups, sources)


def _subject(contents: Contents) -> Any:
    """The plan that a study is about, if the study is nothing but its ranking or its phases."""
    match contents.follow_ups:
        case [Ranking(results=results)] if len(results) == len(contents.options):
            return results[0]
        case [Phasing(results=results)] if len(results) == len(contents.options):
            return replace(results[-1], phase=None)
    return contents.options[0][1] if len(contents.options) == 1 and not contents.follow_ups else None


def _series(answers: Sequence[Any]) -> Iterator[Ranking | Phasing]:
    """The rankings and the phases that stand whole and in order among some answers."""
    phases = [getattr(each, "phase", None) for each in answers]
    ranks = [
        None if phase else getattr(each, "rank", None) for each, phase in zip(answers, phases, strict=True)
    ]
    for first, phase in enumerate(phases):
        if phase and phase.number == 1:
            end = first + phase.phases
            if [each and each.number for each in phases[first:end]] == list(range(1, phase.phases + 1)):
                yield Phasing(tuple(answers[first:end]))
        end = first + 1
        while end < len(answers) and (rank := ranks[end]) and rank.position == end - first + 1:
            end += 1
        is_alone = (own := ranks[first]) is not None and own.position == 1
        if is_alone:
            yield Ranking((answers[first],))
        elif end > first + 1 and _leads(answers[first], answers[first + 1]):
            yield Ranking(tuple(answers[first:end]))


def _leads(answer: Any, runner_up: Result) -> bool:
    """Whether an answer is the one that the runner-up is behind."""
    if not isinstance(answer, Result) or runner_up.rank is None or answer.objective != runner_up.objective:
        return False
    return abs(runner_up.value - answer.value) == abs(runner_up.rank.behind)


def _is_today(answer: Answer, answers: Mapping[str, Any]) -> bool:
    """Whether it is the access to the paper's existing sites. By other trips or people it is a scenario."""
    others = (each for each in answers.values() if not isinstance(each, Access | Mapping))
    first = next((each.question for each in others if each.question.existing), None)
    if not isinstance(answer, Access) or first is None or answer.question.existing:
        return False
    own = answer.question.network
    for network in filter(None, (own.streets, first.network.streets, first.network)):
        with suppress(InputError):
            sites = sites_on(network, own, answer.sites)
            existing = sites_on(network, first.network, first.existing)
            return sorted(same_places(network, sites, existing).tolist()) == list(range(len(existing)))
    return False


def _other_measure(answer: Answer) -> str:
    """What given sites were measured by in place of the trip to the nearest one, if anything."""
    for _, plan in answer.scored_plans()[:1]:
        if plan.supply is not None:
            return "the supply for each person"
        if plan.nearest:
            return f"the trip to the {nearest_words(plan)} site"
    return ""


def _asks_for_a_backup(answer: Any) -> bool:
    return (
        isinstance(answer, Access) and answer.nearest == 2 and answer.radius is not None and not answer.units
    )


def further_aims(answers: Mapping[str, Any], unit: str) -> Iterator[Aim]:
    """What was asked for by answers that are no results: who has a second site within a radius."""
    for answer in answers.values():
        if isinstance(answer, Mapping):
            yield from further_aims(answer, unit)
        elif _asks_for_a_backup(answer) and answer.question.unit == unit:
            yield Aim("backup-coverage", answer.radius, "")


def unshown_measures(answers: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each answer whose own figures a paper cannot set beside those of other options."""
    for name, answer in answers.items():
        if isinstance(answer, Mapping):
            yield from unshown_measures(answer)
        elif isinstance(answer, Access) and answer.supply and not _is_today(answer, answers):
            continue  # It is an option, and its supply has a column.
        elif (other := _other_measure(answer)) and not _asks_for_a_backup(answer):
            yield Notice.coded(
                Code.UNSHOWN_MEASURE,
                '"{name}" measures {measure}, which this paper does not show. '
                "The figures for its sites here are of the trip to the nearest one.",
                name=name,
                measure=other,
            )


def _results_in(answer: Answer, measure: Measure, is_subject: bool) -> Iterator[tuple[str, Result]]:
    """An answer's options as results. One whose question was not kept cannot be measured, and is left out."""
    for label, plan in answer._options(is_subject):
        question = plan if isinstance(plan, Question) else plan.question
        if isinstance(plan, Result):
            yield label, plan
        elif question.can_be_asked:
            result = measure(question)
            supply = plan.supply if isinstance(plan, Access) else None
            yield label, replace(result, supply=supply) if supply else result
