"""What a result decided, and its question with some of that changed. The follow-up questions share these."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from geoloc.api.outcome import Outcome
from geoloc.api.scoring import Scorer
from geoloc.api.solving import Found, builder_of, find_solution, measure
from geoloc.api.studies.rounded_trips import rests_on_one_trip
from geoloc.errors import InputError
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scored import Scored
from geoloc.notices import Code, with_code
from geoloc.objectives.registry import create
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.progress import Clock, Watcher


class Decision(NamedTuple):
    """The sites that open with what each holds and attracts, and the positions of those that close."""

    sites: tuple[Site, ...]
    capacity: tuple[float, ...] | None = None
    attraction: tuple[float, ...] | None = None
    closed: tuple[int, ...] = ()

    @classmethod
    def of(cls, result: Result, question: Question) -> "Decision":
        """That of a result, whose question this is."""
        plan = question.with_fixed(result.sites).plan
        return cls(result.sites, plan.fixed_capacity, plan.fixed_attraction, result.closed_positions)

    def only(self, positions: Sequence[int]) -> "Decision":
        """Some of its sites, with nothing closed."""

        def some(values: Any) -> Any:
            return values and tuple(values[position] for position in positions)

        return Decision(some(self.sites), some(self.capacity), some(self.attraction))

    def outcome(self, scorer: Scorer) -> Outcome:
        """How it serves the people of a scorer's question."""
        return scorer.measure(self.sites, self.capacity, self.closed, attraction=self.attraction)


def question_of(result: Scored, keyword: str) -> Question:
    """The question behind a result of sites. `keyword` names what is to follow from it."""
    if not result.question.can_be_asked:
        raise InputError(f"This result keeps no question, so it has no `{keyword}`. Get one from `locate`.")
    if result.pieces is not None:
        raise InputError(f"`{keyword}` is for sites, and this is a path. Ask `locate_path` with other rules.")
    asked = {"areas": result.areas, "min_load": result.min_loads, "enlarge": result.enlarged}
    if option := next((name for name, figures in asked.items() if figures is not None), None):
        raise InputError(f"`{keyword}` does not go with `{option}`. Ask `locate` again with other rules.")
    return result.question


def with_exact_value(result: Result) -> Result:
    """A study of single people may keep only a rounded value, against which no other plan could be held."""
    if not (with_code(result.warnings, Code.ROUNDED_TRIPS) and rests_on_one_trip(result.objective)):
        return result
    value = measure_whole(result.question.with_fixed(result.sites), result.closed_positions).value
    return replace(result, value=value, bound=value if result.proven else result.bound)


def require_search(result: Result, keyword: str) -> None:
    """Refuse sites that were all given, since their question leaves nothing to choose."""
    if not result.searched:
        raise InputError(
            f"These sites were all given, so `{keyword}` has no choice to look into. "
            "Ask it of sites that `locate` has found."
        )


def with_graded_value(question: Question, count: int) -> Question:
    """A question whose value tells plans of one size apart: for the fewest sites, that of the coverage.

    With standards in place of a radius, it is the average trip.
    """
    if not question.objective.finds_count:
        return question
    radius = question.objective.radius
    graded = create("median") if radius is None else create("coverage", radius=radius)
    return replace(question, objective=graded, plan=question.plan.with_count(count))


def search(question: Question, clock: Clock) -> Found:
    """One of several searches, each of which gets the whole time limit."""
    builder = builder_of(question)
    return find_solution(builder, question.objective, read_plan(builder, question.plan), clock.restart())


def measure_whole(question: Question, closed: Sequence[int] = ()) -> Result:
    """As `measure`, but a stop cannot spoil a figure by hurrying the sharing of people among the sites."""
    with Watcher().watching():
        return measure(question, closed)
