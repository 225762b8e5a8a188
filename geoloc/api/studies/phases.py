"""A plan after each of its phases, held against the best plan of that size."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from geoloc.api.given_sites import loss_against
from geoloc.api.safety import is_proven
from geoloc.api.solving import measure, start_clock
from geoloc.api.studies.building_order import building_order
from geoloc.api.studies.decisions import (
    Decision,
    measure_whole,
    question_of,
    search,
    with_graded_value,
)
from geoloc.api.studies.study import Study
from geoloc.checks import check_whole
from geoloc.errors import InputError, NoPlanError
from geoloc.model.result import Phase, Result
from geoloc.model.result_sets import Evaluation
from geoloc.notices import Code, without_code
from geoloc.problem.question import Question
from geoloc.progress import Clock
from geoloc.report.text.follow_ups import PHASES_STOPPED
from geoloc.words import counted


def phases(result: Result, sizes: Sequence[int], time_limit: float | str | None) -> Study:
    """`Result.phases` describes it."""
    count = len(result.sites)
    question = with_graded_value(question_of(result, "phases"), count)
    decision = Decision.of(result, question)
    early = list(accumulate(checked_sizes(sizes, count)))[:-1]
    clock = start_clock(time_limit)
    decided = len(result.fixed or ()) if result.searched else 0
    with clock.running():
        order = building_order(question, decision, early, _busiest_first(result), clock)
        steps = []
        for number, (before, size) in enumerate(pairwise([0, *early, count]), 1):
            phase = Phase(
                number=number,
                phases=len(early) + 1,
                opens=tuple(decision.sites[position] for position in order.positions[before:size]),
                order_proven=order.proven,
            )
            if size == count:
                steps.append(_last_phase(result, question, phase))
            else:
                steps.append(_early_phase(question, decision, order.positions[:size], phase, decided, clock))
        if order.stopped or clock.interrupted:
            steps = list(map(_as_stopped, steps))
    return Study({f"Phase {number}": step for number, step in enumerate(steps, 1)})


def _busiest_first(result: Result) -> list[int]:
    """An order of a result's sites that takes no search."""
    people = result.people_per_site or (0.0,) * len(result.sites)
    return sorted(range(len(result.sites)), key=lambda position: -people[position])


def _as_stopped(step: Result) -> Result:
    assert step.phase is not None
    return replace(step, phase=replace(step.phase, stopped=True), warnings=(*step.warnings, PHASES_STOPPED))


def phases_of_given(evaluation: Evaluation, sizes: Sequence[int], time_limit: float | str | None) -> Study:
    """Each phase is held against the best plan that is free to choose all its sites."""
    if len(evaluation.scores) > 1:
        raise InputError("These sites were scored one by one, so they are no plan. Add `together=True`.")
    return phases(measure(question_of(evaluation.scores[0], "phases")), sizes, time_limit)


def checked_sizes(sizes: Sequence[int], count: int) -> list[int]:
    """The phases' sizes, if they add up to the number of sites."""
    if isinstance(sizes, str) or not isinstance(sizes, Iterable):
        raise InputError(
            f"`phases` is {sizes!r}. Give the number of sites in each phase, such as 2, 2 and 1."
        )
    checked = [check_whole(size, "phases") for size in sizes]
    if sum(checked) != count or not checked:
        raise InputError(
            f"The `phases` open {counted(sum(checked), 'site')}, and this plan has "
            f"{counted(count, 'new site')}. Make the two agree."
        )
    return checked


def _early_phase(
    question: Question,
    decision: Decision,
    order: list[int],
    phase: Phase,
    decided: int,
    clock: Clock,
) -> Result:
    """Nothing closes before the last phase. The best plan of its size keeps those of the first `decided`."""
    sites = [decision.sites[position] for position in order]
    question = replace(question, plan=replace(question.plan, close=0, closable=None))
    measured = measure_whole(question.with_fixed(sites))
    if clock.interrupted:
        return replace(measured, phase=phase)
    fixed = [decision.sites[position] for position in order if position < decided]
    try:
        # The standards are for the whole plan, which an early phase cannot be expected to meet.
        early = replace(question, rules=replace(question.rules, standards=None))
        best = search(early.with_fixed(fixed, len(sites)), clock).result()
    except NoPlanError:  # With no plan to hold it against, nothing is claimed, whether or not one exists.
        return replace(measured, phase=phase)
    objective = question.objective
    serves_as_many = not measured.unserved and is_proven(measured.unreachable or 0.0, best.unreachable or 0.0)
    if objective.needs_everyone() and not serves_as_many:
        return replace(measured, phase=phase)
    best_value = objective.sign * min(objective.sign * best.value, objective.sign * measured.value)
    phase = replace(
        phase,
        best_value=best_value,
        best_proven=best.proven,
        gives_up=loss_against(objective, measured.value, best_value),
    )
    return replace(measured, phase=phase, bound=best.bound, proven=is_proven(measured.value, best.bound))


def _last_phase(result: Result, question: Question, phase: Phase) -> Result:
    """The plan itself, by the value of the other phases."""
    if result.objective != question.objective.name:
        return replace(measure_whole(question.with_fixed(result.sites), result.closed_positions), phase=phase)
    if result.proven and (result.rank is None or result.rank.position == 1) and result.searched:
        phase = replace(phase, best_value=result.value, best_proven=True, gives_up=0.0)
    return replace(result, phase=phase, warnings=without_code(result.warnings, Code.PHASES_STOPPED))
