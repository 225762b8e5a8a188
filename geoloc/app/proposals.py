"""A result with the form that asked for it, and any sites that the user has put in its place."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from math import isclose
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from geoloc.api.outcome import Outcome
from geoloc.api.redrawing import Redrawing
from geoloc.api.scoring import Scorer
from geoloc.api.solving import builder_of, measure
from geoloc.api.studies.decisions import Decision, with_graded_value
from geoloc.app.asking import outdated
from geoloc.app.drawn import Spot, is_same_spot, spot
from geoloc.app.forms import as_list
from geoloc.app.menus import Form
from geoloc.app.tasks import TODAY
from geoloc.app.towns import Town
from geoloc.app.uploads import new_id
from geoloc.errors import InputError, NoPlanError
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.notices import Code, Notice, in_units, without_code
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.problem.same_places import same_places
from geoloc.report.text.addresses import named
from geoloc.words import counted, listing

_MOST_CLOSURES = 50
_LIMITS = ("within", "avoid", "clearance", "sensitive", "inset", "candidates")
_OF_EACH_SITE = ("fixed_capacity", "fixed_cost", "fixed_attraction")


class Baseline(NamedTuple):
    """The answer that moved sites are held against."""

    value: float
    spots: list[Spot]
    words: str
    """What a sentence calls it, with {} where its number of sites may go."""
    unreachable: float = 0.0
    """In a matrix, the people whom its value leaves out."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """The answer on the map, or an option. It never changes: a moved site or a name makes another."""

    result: Result
    form: Form
    """What was asked, as `asking_form` gives it. It is empty for an answer that the app did not find."""
    moved: tuple[Site, ...] | None = None
    name: str = ""
    cut_short: bool = False
    """Whether the search was stopped, so that asking again may give other sites."""
    baseline: Baseline | None = None
    """Once moved sites are kept, they are the result, and this is what is left of the answer before."""
    draft: Form | None = None
    """Of one that is kept: the form as it stood then, with any changes that were not solved."""
    town: Town | None = None
    """The reading that it rests on."""
    redrawing: Redrawing | None = None
    """Once an area was given to another site, that is the result, and this has the answer as it was found."""
    found_as: str = field(default_factory=new_id)
    """It names the result for as long as the study has it."""
    id: str = field(default_factory=new_id)

    @property
    def plan_id(self) -> str:
        """It names the sites on the map, to which a follow-up belongs."""
        if self.moved is None:
            return self.found_as
        rounded = [
            each if isinstance(each, str) else [round(part, 6) for part in each] for each in self.spots
        ]
        return f"{self.found_as}/{zlib.crc32(str(rounded).encode())}"

    def outdated(self, form: Form) -> list[str]:
        """The fields that have changed since it was solved. A pin on one of its sites is no change."""
        is_moved = bool(self.moved or self.baseline)
        changes = outdated(self.form, self.result.question.network, form, is_moved=is_moved)
        pins, earlier = as_list(form.get("pinned")), as_list(self.form.get("pinned"))
        if _are_among(earlier, pins) and _are_among(pins, self.spots):
            return [name for name in changes if name != "pinned"]
        return changes

    @property
    def is_line(self) -> bool:
        """Whether it is a path, which has no sites to move."""
        return self.result.pieces is not None

    @property
    def sites(self) -> tuple[Site, ...]:
        """The sites on the map."""
        return () if self.is_line else self.moved or self.result.sites

    @cached_property
    def spots(self) -> list[Spot]:
        """Where the map shows them."""
        return [spot(self.result.question.network, site) for site in self.sites]

    @property
    def question(self) -> Question:
        """That of its result."""
        if not self.result.question.can_be_asked:
            raise InputError("This answer keeps no question, so it cannot be changed. Find another.")
        return self.result.question

    @property
    def can_measure(self) -> bool:
        """Whether other sites can be measured at once. Catchments would have to be sought for them."""
        return self._can_be_posed and self.result.areas is None

    @property
    def can_redraw(self) -> bool:
        """Whether its areas can be given to other sites."""
        return self._can_be_posed and self.result.areas is not None

    @property
    def _can_be_posed(self) -> bool:
        """Whether it has a question about one scenario, and the exact people to ask it of."""
        question = self.result.question
        return question.can_be_asked and question.demand.gathered is None and not question.rules.scenarios

    @property
    def answer(self) -> Result:
        """The result of the sites on the map."""
        return self.result if self.moved is None else _measured(self.result, self.moved)

    def changed(self, **changes: Any) -> "Proposal":
        """Another proposal, with an id of its own."""
        return replace(self, id=new_id(), **changes)

    def with_sites(self, sites: Sequence[Site]) -> "Proposal":
        """The same question and answer, with these sites on the map."""
        if tuple(sites) == self.sites:
            return self
        return self.changed(moved=None if tuple(sites) == self.result.sites else tuple(sites), name="")

    def with_area_moved(self, area: int) -> "Proposal":
        """With one area given to the next site."""
        redrawing = self.redrawing or Redrawing(self.result)
        result = redrawing.with_next_site(self.result, area)
        return self.changed(
            result=result, redrawing=redrawing, baseline=self.held_against, name="", found_as=new_id()
        )

    def as_found(self) -> "Proposal":
        """Without the moves of its sites, or of its areas."""
        if self.redrawing is None:
            return self.changed(moved=None)
        found = self.redrawing.result
        baseline = None if found.searched else self.baseline
        return self.changed(result=found, redrawing=None, baseline=baseline, name="", found_as=new_id())

    def outcome(self, sites: Sequence[Site], closed: tuple[int, ...] | None = None) -> Outcome:
        """How any sites serve the people. It is quick, since the question is posed only once."""
        plan = with_given(self.result, sites).plan
        decision = Decision(
            tuple(sites), plan.fixed_capacity, plan.fixed_attraction, closed or self.result.closed_positions
        )
        return decision.outcome(_scorer(self.question))

    def tied_closures(self) -> list[int]:
        """Where one site closes, the positions of the others whose closing has the same value."""
        result, existing = self.result, self.result.question.existing
        if not (result.searched and self.can_measure and len(result.closed_positions) == 1) or self.moved:
            return []
        closable = result.question.plan.closable
        may_close = np.flatnonzero(
            np.broadcast_to(1 if closable is None else closable, len(existing))
        ).tolist()
        own, tied = self.outcome(result.sites).value, []
        for position in may_close if len(may_close) <= _MOST_CLOSURES else ():
            with suppress(NoPlanError):
                other = self.outcome(result.sites, (position,))
                if (
                    position not in result.closed_positions
                    and isclose(other.value, own)
                    and not other.unserved
                ):
                    tied.append(position)
        return tied

    @cached_property
    def held_against(self) -> Baseline:
        """The answer as it was before any site was moved."""
        if self.baseline is not None:
            return self.baseline
        result, value = self.result, self.result.value
        if (
            self.question.objective.finds_count and result.areas is None
        ):  # Plans then differ only in whom they reach.
            outcome = self.outcome(result.sites)
            value = outcome.value * outcome.model.units[1]
        words = "the best{}" if result.proven else "the best{} found"
        if result.fixed:
            words += f" with {counted(len(result.fixed), 'pin')}"
        if result.rank is not None or not result.searched:
            words = "the plan as it was"
        return Baseline(
            value,
            [spot(result.question.network, site) for site in result.sites],
            words,
            result.unreachable or 0.0,
        )

    def kept_as(self, name: str, draft: Form) -> "Proposal":
        """As a study keeps it: its result is that of the sites on the map."""
        baseline = self.baseline if self.moved is None else self.held_against
        return self.changed(
            result=self.answer, moved=None, name=name, baseline=baseline, draft=draft, found_as=self.plan_id
        )


def _are_among(spots: Sequence[Spot], others: Sequence[Spot]) -> bool:
    return all(any(is_same_spot(each, other) for other in others) for each in spots)


@dataclass(frozen=True, eq=False)
class StudyPart:
    """Any other answer of a study, such as the ranking of a plan's alternatives."""

    name: str
    answer: Any
    form: Form
    members: tuple[Proposal, ...]
    """The plans in it that can be put on the map."""
    about: str = ""
    """Of a follow-up, the `plan_id` of its answer. It is empty for a part that stands alone."""
    town: Town | None = None
    id: str = field(default_factory=new_id)

    @classmethod
    def of(cls, name: str, answer: Any, form: Form, about: str = "", town: Town | None = None) -> "StudyPart":
        """With the results of an answer that is a study itself."""
        results = answer.items() if hasattr(answer, "items") else ()
        members = (
            Proposal(each, form, name=label, town=town, found_as=f"{about or new_id()}/{label}")
            for label, each in results
            if isinstance(each, Result)
        )
        return cls(name, answer, form, tuple(members), about, town)

    @property
    def is_today(self) -> bool:
        """Whether it measures the existing sites."""
        return self.form.get("task") == TODAY


def with_broken_rules(result: Result, found: Result | None = None) -> Result:
    """With a caution for each given site that the rules do not allow, unless a search has `found` it."""
    question, network = result.question, result.question.network
    given = (result.fixed or ()) if result.searched else result.sites
    if found is not None and found.searched:
        free = found.sites[len(found.fixed or ()) :]
        given = tuple(site for site in given if site not in free)
    rules = question.rules
    is_limited = any(getattr(rules, name) is not None and getattr(rules, name) != () for name in _LIMITS)
    if not (given and is_limited and network.takes("within") and result.pieces is None):
        return result
    reasons = {
        each.site: list(each.reasons) for each in builder_of(question).region.screen(given).broken_rules
    }
    if question.candidates:
        for site, listed in zip(
            given, same_places(network, given, question.candidates).tolist(), strict=True
        ):
            if listed < 0:
                reasons.setdefault(site, []).append("not one of the listed places")
    notices = [
        Notice.coded(
            Code.SITE_BREAKS_RULE,
            "The rules allow no site at {place}, which is {reasons}.",
            "",
            place=named(network, site),
            reasons=listing(list(map(in_units, own))),
            position=result.sites.index(site),
        )
        for site, own in reasons.items()
    ]
    return replace(result, warnings=(*without_code(result.warnings, Code.SITE_BREAKS_RULE), *notices))


def with_given(result: Result, sites: Sequence[Site]) -> Question:
    """A result's question with other sites. One that was moved holds and costs what it did before."""
    assert result.question.can_be_asked
    asked = with_graded_value(result.question, len(sites))
    question, before = asked.with_fixed(sites), asked.with_fixed(result.sites).plan
    inherited: dict[str, Any] = {}
    for name in _OF_EACH_SITE:
        if getattr(question.plan, name) is None and (values := getattr(before, name)):
            pairs = zip(result.sites, values, strict=True)
            vacated = [value for site, value in pairs if not any(map(site.is_same_row, sites))]
            own = [getattr(asked.with_fixed([site]).plan, name) for site in sites]
            inherited[name] = tuple(
                each[0] if each else vacated.pop(0) if vacated else median(values) for each in own
            )
    return replace(question, plan=replace(question.plan, **inherited))


@lru_cache(maxsize=4)
def _measured(result: Result, sites: tuple[Site, ...]) -> Result:
    return with_broken_rules(measure(with_given(result, sites), result.closed_positions), result)


@lru_cache(maxsize=2)
def _scorer(question: Question) -> Scorer:
    graded = with_graded_value(question, max(1, len(question.rules.fixed or ())))
    builder = builder_of(graded)
    return Scorer(builder, graded.objective, read_plan(builder, graded.plan))
