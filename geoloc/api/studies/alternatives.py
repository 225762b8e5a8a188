"""The next best plans, by Lawler's method (A Procedure for Computing the K Best Solutions, 1972).

The plans that differ from one that was listed are split into parts, each of which is the same question with
further constraints. The ordinary solvers find the best of each part, and the best of those is listed next.
"""

from bisect import bisect_right
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from geoloc.api.results import no_bound
from geoloc.api.safety import is_proven
from geoloc.api.solving import start_clock
from geoloc.api.studies.decisions import measure_whole, question_of, require_search, search, with_exact_value
from geoloc.api.studies.partitions import ByDecisions, ByDistance, Chosen, Part, Partition
from geoloc.api.studies.spacing import Spacing, usual_distance
from geoloc.api.studies.study import Study
from geoloc.checks import check_whole
from geoloc.errors import ImpossiblePlanError, InputError, PlanNotFoundError, TooFewPlacesError
from geoloc.model.result import Rank, Result
from geoloc.notices import Code, without_code
from geoloc.options import checked
from geoloc.problem.question import Question
from geoloc.progress import Clock, log
from geoloc.report.text.follow_ups import RANKING_STOPPED
from geoloc.words import counted

_TIE_DIGITS = 10
"""Values that agree to so many digits tie, and the shorter average trip comes first."""
_FEWEST_STRANDED = 1e-9
"""More than nobody, and fewer than any number of people that is counted."""


class _Bound(NamedTuple):
    """No plan of some set is better than this. Of two bounds the greater is the tighter."""

    stranded: float
    """The people with no trip, which count first."""
    loss: float
    """The value, as one to minimise."""


_NO_BOUND = _Bound(0.0, -inf)


class _Solved(NamedTuple):
    """The best plan that was found in a part."""

    part: Part
    result: Result
    chosen: Chosen
    bound: _Bound


def alternatives(
    result: Result, count: int, apart: float | str | None, time_limit: float | str | None
) -> Study:
    """`Result.alternatives` describes it."""
    count = check_whole(count, "alternatives")
    question = question_of(result, "alternatives")
    require_search(result, "alternatives")
    result = with_exact_value(result)
    if result.rank is not None and result.rank.position == 1:  # It is all that a stopped ranking gave.
        result = replace(result, rank=None, warnings=without_code(result.warnings, Code.RANKING_STOPPED))
    spacing = _spacing(result, question, checked("apart", apart))
    clock = start_clock(time_limit)
    with clock.running():
        ranking = _Ranking(result, question, spacing, clock)
        ranking.extend_to(count)
    plans = ranking.results()
    is_short = len(plans) < count
    is_all = is_short and ranking.is_complete
    is_stopped = (is_short and ranking.has_parts_left) or (
        ranking.was_hurried and not all(plan.proven for plan in plans[1:])
    )
    if is_all:
        log(f"The rules allow only {counted(len(plans), 'distinct plan')}.")
    study = Study({"Choice 1": result})
    # Where the ranking was stopped before a second plan, only the first can say so.
    for position in range(1 if is_stopped and len(plans) == 1 else 2, len(plans) + 1):
        plan = plans[position - 1]
        rank = Rank(
            position=position,
            behind=question.objective.sign * (plan.value - result.value),
            apart=spacing.metres if spacing else None,
            is_last=is_all and position == len(plans),
            stopped=is_stopped,
        )
        warnings = (*plan.warnings, RANKING_STOPPED) if is_stopped else plan.warnings
        study[f"Choice {position}"] = replace(plan, rank=rank, warnings=warnings)
    return study


def _spacing(result: Result, question: Question, apart: float | None) -> Spacing | None:
    """How far plans must differ, or None where they differ in candidates or closures."""
    plan, existing = question.plan, question.rules.existing or ()
    closable = int(
        np.count_nonzero(np.broadcast_to(1.0 if plan.closable is None else plan.closable, len(existing)))
    )
    is_discrete = question.rules.candidates is not None or 0 < plan.close < closable
    if is_discrete and apart is not None:
        raise InputError(
            "`apart` is for sites that may stand anywhere. Among candidates or closures every plan is "
            "ranked. Leave it out."
        )
    if is_discrete:
        return None
    return Spacing(question.demand.network.require_streets(), apart or usual_distance(result))


class _Ranking:
    """The plans that are listed, and parts that hold all the others.

    Every part has a bound, which is at least that of the part that it was split from. So one that is not
    searched, or whose search finds nothing, still limits what is claimed for the plans that are listed.
    """

    def __init__(self, first: Result, question: Question, spacing: Spacing | None, clock: Clock) -> None:
        self._first = first
        self._clock = clock
        self._question = question.with_rows()
        bare = replace(self._question, rules=replace(self._question.rules, by=None, name_column=None))
        chosen = Chosen.of(first, question, Part())
        self._partition: Partition = ByDistance(bare, spacing) if spacing else ByDecisions(bare, chosen)
        # The bound of a runner-up leaves out the plans before it.
        bound = _NO_BOUND if first.rank else _bound_of(question, first)
        self._listed = [(chosen, first)]
        self._bounds = [bound]
        """For each place in the list, a bound on the plans that differ from all before it."""
        self._unsearched: dict[Part, _Bound] = {}
        self._solved: list[_Solved] = []
        self._undecided = [] if self._partition.is_exact else [bound]
        """The bounds of plans that no search will find."""
        self._seen: set[Part] = set()
        self._gave_up = False
        self.was_hurried = False
        """Whether a time limit or Ctrl-C has ended a search."""
        self._split(Part(), chosen, bound)

    @property
    def has_parts_left(self) -> bool:
        """Whether more time might list more plans."""
        return bool(self._unsearched or self._solved or self._gave_up)

    @property
    def is_complete(self) -> bool:
        """Whether it is proven that every plan is listed."""
        return not (self.has_parts_left or self._undecided)

    def extend_to(self, count: int) -> None:
        """List plans until there are so many, or none is left, or the user stops it."""
        while len(self._listed) < count and (self._unsearched or self._solved):
            self._clock.report(f"{len(self._listed):,} of {count:,} plans found")
            if self._clock.interrupted:
                return
            if self._unsearched:
                part = next(iter(self._unsearched))
                self._search(part, self._unsearched.pop(part))
            else:
                self._take_best()

    def results(self) -> list[Result]:
        """The listed plans, each with the bound of its place."""
        pairs = zip(self._listed, self._bounds, strict=True)
        return [_with_bound(self._question, plan, bound) for (_, plan), bound in pairs]

    def _split(self, part: Part, plan: Chosen, bound: _Bound) -> None:
        for each in self._partition.without(part, plan):
            if each not in self._seen:
                self._seen.add(each)
                self._unsearched[each] = bound

    def _search(self, part: Part, bound: _Bound) -> None:
        try:
            result = search(self._partition.narrowed(part), self._clock).result()
        except TooFewPlacesError:
            self._unsearched |= dict.fromkeys(self._partition.halves(part), bound)
        except ImpossiblePlanError:
            if _may_strand_more(self._question):
                self._undecided.append(max(bound, _Bound(_FEWEST_STRANDED, -inf)))
        except PlanNotFoundError:
            self._undecided.append(bound)
            self._gave_up = True
            self.was_hurried |= self._clock.expired
        else:
            chosen = Chosen.of(result, self._question, part)
            self._solved.append(_Solved(part, result, chosen, max(bound, _bound_of(self._question, result))))
            self.was_hurried |= self._clock.expired and not result.proven

    def _take_best(self) -> None:
        """List the best plan of any part, unless it resembles one that is listed, and split its part."""
        bound = min([*self._undecided, *(each.bound for each in self._solved)])
        self._solved.sort(key=lambda each: _order(self._question, each.result))
        best = self._solved.pop(0)
        earlier = next(
            (each for each, _ in self._listed if self._partition.resembles(best.chosen, each)), None
        )
        if earlier is None:
            self._list(best, bound)
        self._split(best.part, earlier or best.chosen, best.bound)

    def _list(self, best: _Solved, bound: _Bound) -> None:
        """Put a plan in its place. After a search without a proof, that may be before others."""
        plan = self._measured(best)
        listed, bounds = self._listed, self._bounds
        key = _order(self._question, plan)[:2]
        place = bisect_right(listed, key, lo=1, key=lambda each: _order(self._question, each[1])[:2])
        if place == len(listed) or (_ties(self._question, plan, listed[-1][1])):
            listed.append((best.chosen, plan))
            bounds.append(bound)
            return
        later = [each for each in listed[place:] if not self._partition.resembles(each[0], best.chosen)]
        if len(later) < len(listed) - place:  # No part holds the plans that resemble one that is dropped.
            self._undecided.append(bounds[place])
        listed[place:] = [(best.chosen, plan), *later]
        bounds[place:] = [bounds[place]] * (len(later) + 1)

    def _measured(self, best: _Solved) -> Result:
        """A part's plan as an answer to the whole question, and so against the same today."""
        first, question = self._first, self._question
        candidates, chosen = question.rules.candidates, best.chosen
        found = [candidates[row] for row in chosen.rows] if candidates else chosen.sites
        result = measure_whole(question.with_fixed([*(question.rules.fixed or ()), *found]), chosen.closed)
        rules = replace(question.rules, existing=result.question.rules.existing)
        return replace(
            result,
            searched=True,
            search=best.result.search,
            fixed=first.fixed,
            budget=first.budget,
            separation=first.separation,
            question=replace(result.question, objective=question.objective, rules=rules, plan=question.plan),
        )


def _may_strand_more(question: Question) -> bool:
    """In a matrix with gaps a search serves all whom it can reach. Plans that reach fewer may have room."""
    has_gaps = question.demand.network.missing > 0
    return has_gaps and question.plan.has_capacity and question.objective.needs_everyone()


def _stranded(question: Question, result: Result) -> float:
    """In a matrix, a plan that leaves fewer people with no trip is better, whatever its value."""
    return round(result.unreachable or 0.0, 6) if question.objective.needs_everyone() else 0.0


def _order(question: Question, result: Result) -> tuple[float, float, float]:
    sign = question.objective.sign
    mean = -result.distances.mean if question.objective.obnoxious else result.distances.mean
    return _stranded(question, result), sign * float(f"{result.value:.{_TIE_DIGITS}g}"), mean


def _ties(question: Question, one: Result, other: Result) -> bool:
    return _stranded(question, one) == _stranded(question, other) and is_proven(one.value, other.value)


def _bound_of(question: Question, result: Result) -> _Bound:
    """Without a proof, a result that leaves people with no trip says nothing of plans that leave fewer."""
    stranded = _stranded(question, result)
    return (
        _Bound(stranded, question.objective.sign * result.bound)
        if result.proven or not stranded
        else _NO_BOUND
    )


def _with_bound(question: Question, plan: Result, bound: _Bound) -> Result:
    objective = question.objective
    least = objective.sign * no_bound(objective) * (plan.people if objective.counts_people else 1.0)
    if bound.stranded >= _stranded(question, plan):
        least = max(least, bound.loss)
    limit = objective.sign * min(least, objective.sign * plan.value)
    proven = is_proven(plan.value, objective.sign * least)
    return replace(plan, bound=plan.value if proven else limit, proven=proven)
