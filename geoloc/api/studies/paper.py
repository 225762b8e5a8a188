"""Measure the options of a study in one scenario, so that its paper can set them beside one today."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from geoloc.api.outcome import Outcome
from geoloc.api.scoring import Scorer
from geoloc.api.solving import builder_of, measure
from geoloc.api.studies.contents import Contents, contents_of, further_aims, unshown_measures
from geoloc.api.studies.decisions import Decision
from geoloc.api.studies.grid import KeptScores, outages, scores_in
from geoloc.api.studies.measurements import Kept, private_measurements
from geoloc.api.studies.people import everyone_in, people_in, scenarios_of
from geoloc.api.studies.private_answers import private, with_people
from geoloc.api.studies.scenarios import counting, measured_as, new_sites, scenario_of
from geoloc.api.studies.study_scenarios import posed_scenarios
from geoloc.errors import InputError
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.demand import Demand, people_needed
from geoloc.model.result import Result
from geoloc.model.result_sets import Comparison, Suitability, Tradeoff
from geoloc.model.scenario import Scenario
from geoloc.model.scored import Scored
from geoloc.model.standard import ReadStandard
from geoloc.model.study import OWN_WITHIN, Aim, Measurements, Paper, ScenarioScores, StudyOption, expected_key
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import create, find
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.even_areas import even_areas
from geoloc.problem.plan import Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.problem.rules import Neighbourhoods, Rules
from geoloc.problem.same_town import in_plane_of
from geoloc.report.measures.aims import has_usual_measure
from geoloc.report.text.plan_table import asked_aim
from geoloc.words import round_figure

_NO_OPTION = "This study has no option to show. Add a result first."


class Measured(NamedTuple):
    """All that a paper is made from."""

    found: Measurements
    contents: Contents
    aims: tuple[Aim, ...]
    files: tuple[str, ...]
    """Those of its neighbourhoods."""


class Grid(NamedTuple):
    """A study's options in each of its scenarios."""

    names: tuple[str, ...]
    """Those of the options."""
    scenarios: tuple[ScenarioScores, ...]
    own: str
    """The name of the paper's own scenario, if that is among them."""
    kept: KeptScores
    """What the study's file is to keep of them."""


def paper_of(
    study: Any, inputs: Sequence[str], by: Any, name_column: str | None, *, each_site_out: bool
) -> Paper:
    """The paper of a study. `inputs` are the files that no output may overwrite."""
    whole = measured(study, by, name_column)
    paper = _paper(study, whole, study.title, study.to_dict(), inputs)
    grid = study._grid(whole.contents, unless_alone=True)
    paper = replace(paper, scenarios=grid.scenarios, own_scenario=grid.own)
    if not each_site_out:
        return paper
    results = [result for _, result in whole.contents.options]
    reference = _reference(results).question
    if reference.objective.obnoxious:
        raise InputError("`each_site_out` is for services, and these sites are a nuisance. Leave it out.")
    plans: dict[int | None, Result | None] = {None: None} if reference.existing else {}
    plans |= dict(enumerate(results))
    return replace(
        paper, outages={key: outages(reference, each, paper.radii[0]) for key, each in plans.items()}
    )


def grid_of(
    answers: Mapping[str, Any],
    listed: Mapping[str, Scenario],
    kept: KeptScores,
    contents: Contents | None = None,
    *,
    unless_alone: bool = False,
    only_to_keep: bool = False,
) -> Grid:
    """Score a study's options in its scenarios: `unless_alone` there is only their own, or `only_to_keep`."""
    contents = contents or _contents(answers, _kept_of(answers))[0]
    names, results = zip(*contents.options, strict=True)
    reference = _reference(results)
    accesses = [(name, each) for name, each in answers.items() if isinstance(each, Access)]
    plans: list[tuple[str, Scored]] = [*contents.options, *accesses]
    posed, own = posed_scenarios(listed, plans, reference)
    if unless_alone and len(posed) == 1 and own and not listed:
        posed, own = [], own if reference.question.blocked is not None else ""
    if only_to_keep:
        posed = [each for each in posed if each.needs_a_file]
    asked = [reference, *(each for _, each in plans)] if _has_radius(answers) else []
    radii = {each.question.unit: each.radius for each in reversed(asked) if each.radius is not None}
    used: KeptScores = {}
    return Grid(names, tuple(scores_in(each, results, radii, kept, used) for each in posed), own, used)


def own_paper(answer: Answer) -> Answer:
    """The paper of an answer that is a list of options, or else the answer, if a paper cannot show them."""
    answers = {"": answer}
    if any(unshown_measures(answers)) or scenarios_of(answer):
        return answer
    try:
        found = measured(answers)
    except InputError:  # No district was solved, or a study's file holds single people only by area.
        return answer
    return _paper(answers, found, None, {}, answer.question.files)


def side_by_side(results: Mapping[str, Result]) -> Paper:
    """Some results in one scenario, with no neighbourhoods and no radius but those that were asked for."""
    plans = list(results.values())
    radii = _radii(plans, {})
    shared = _Alike(plans, radii, None, {})
    options = tuple(shared.option(name, result) for name, result in results.items())
    found = Measurements(
        questions=(), answers=(), results=tuple(plans), options=options, radii=radii, drew_zones=False
    )
    return _paper({}, Measured(found, Contents([], [], []), tuple(shared.aims), ()), None, {}, ())


def _paper(
    answers: Mapping[str, Any],
    whole: Measured,
    title: str | None,
    keys: dict[str, Any],
    inputs: Sequence[str],
) -> Paper:
    found = whole.found
    first = found.options[found.results.index(_reference(found.results))]
    lead = first.as_first or first.result
    warnings = [warning for option in found.options for warning in option.result.warnings]
    own = answers[""]._passed_on().warnings if "" in answers else ()
    return Paper(
        title=title,
        options=found.options,
        radii=found.radii,
        aims=whole.aims,
        sources=private(tuple(whole.contents.sources)),
        follow_ups=private(tuple(whole.contents.follow_ups)),
        drew_zones=found.drew_zones,
        chose_radius=bool(answers) and not _has_radius(answers),
        keys=keys,
        demand=lead.demand,
        warnings=tuple(dict.fromkeys([*own, *unshown_measures(answers), *warnings])),
        question=replace(lead.question, files=(*inputs, *whole.files)),
    )


def measured(answers: Mapping[str, Any], by: Any = None, name_column: str | None = None) -> Measured:
    """Measure a study's options alike. Without the exact people, the figures are those that its file kept."""
    gathered = next((each for each in people_in(answers) if each.gathered is not None), None)
    if gathered is None:
        return _measured(answers, None, by, name_column)
    whole = _kept_of(answers)
    for each in (
        sorted([whole.whole, *whole.whole.inner], key=lambda each: len(each.results)) if whole else ()
    ):
        with suppress(InputError):
            return _measured(answers, Kept(gathered, each), by, name_column)
    return _measured(answers, None, by, name_column)


def _kept_of(answers: Mapping[str, Any]) -> Kept | None:
    """What the file kept of the paper, if it has some of the people only by area."""
    for people in people_in(answers):
        if people.gathered is not None and people.gathered.measurements is not None:
            return Kept(people, people.gathered.measurements)
    return None


def _contents(answers: Mapping[str, Any], kept: Kept | None) -> tuple[Contents, dict[Question, Result]]:
    """A paper's contents, and the result of each question that was measured for them."""
    given: dict[Question, Result] = {}
    exact = {id(each): each for each in people_in(answers) if each.private and each.gathered is None}

    def as_shown(answer: Any) -> Any:
        return reduce(with_people, exact.values(), private(answer)) if exact else answer

    def result_of(question: Question) -> Result:
        if question.demand.gathered is None:
            given[question] = as_shown(measure(question))
        elif kept is None:
            raise people_needed(question.demand, "This paper")
        else:
            given[question] = kept.result(question)
        return given[question]

    contents = contents_of(as_shown(_with_row_scores(answers)), result_of)
    if not contents.options:
        raise InputError(_NO_OPTION)
    return contents, given


def _measured(answers: Mapping[str, Any], kept: Kept | None, by: Any, name_column: str | None) -> Measured:
    contents, given = _contents(answers, kept)
    results: list[Result] = [result for _, result in contents.options]
    demand = everyone_in(_reference(results))
    if demand.gathered is None:
        kept = None
    elif kept is None or by is not None or name_column is not None:
        raise people_needed(demand, "This paper")
    zones, files = _given_zones(demand, _questions(results, answers), by, name_column)
    radii, drew_zones = _radii(results, answers) or (_usual_radius(_reference(results)),), zones is None
    if kept is None:
        shared = _Alike(results, radii, zones or even_areas(demand), answers)
        options = [shared.option(name, result) for name, result in contents.options]
    else:
        if radii[0] != kept.whole.radii[0] or not set(radii) <= set(kept.whole.radii):
            radii = kept.whole.radii
        shared, drew_zones = _Alike(results, radii, None, answers), kept.whole.drew_zones
        if scenario_of(_reference(results)) != scenario_of(_reference(kept.whole.results)):
            raise people_needed(demand, "This paper")
        options = [
            replace(kept.option(result), name=name, scenario=shared.number(result))
            for name, result in contents.options
        ]
    found = Measurements(
        questions=tuple(given),
        answers=tuple(given.values()),
        results=tuple(results),
        options=tuple(options),
        radii=radii,
        drew_zones=drew_zones,
    )
    if any(each.private for each in people_in(answers)):
        found = private_measurements(found, demand)
    return Measured(found, contents, tuple(shared.aims), files)


def _with_row_scores(answers: Mapping[str, Any]) -> dict[str, Any]:
    """A paper has a table of steps or candidates, and none of runs."""
    return {
        name: each._with_row_scores() if isinstance(each, Tradeoff | Suitability) else each
        for name, each in answers.items()
    }


def _reference(results: Sequence[Result]) -> Result:
    """The option whose scenario is the paper's: the first that has a today, or else the first."""
    return next((result for result in results if result.question.existing), results[0])


def _questions(results: Sequence[Result], answers: Mapping[str, Any]) -> list[Question]:
    """Those of the options, and then of each `access`, which is no option if it measures today."""
    return [
        each.question for each in (*results, *(own for own in answers.values() if isinstance(own, Access)))
    ]


def _given_zones(
    demand: Demand, questions: Sequence[Question], by: Any, name_column: str | None
) -> tuple[Neighbourhoods | None, tuple[str, ...]]:
    """The neighbourhoods of `by` with their files, or else the first that a question was asked with."""
    if by is None and name_column is None:
        first = next((each for each in questions if each.rules.by is not None), None)
        if first is None or demand.network.xy is None:
            return None, ()
        shapes = in_plane_of(demand.network, first.network, np.array(first.rules.by.shapes, object))
        return Neighbourhoods(first.rules.by.names, tuple(shapes)), ()
    rules = ProblemBuilder.read(demand.network, demand, Rules(by=by, name_column=name_column)).rules
    return rules.by, rules.provenance.files


def _radii(results: Sequence[Result], answers: Mapping[str, Any]) -> tuple[float, ...]:
    """Every radius that was asked for in the paper's unit."""
    lead = _reference(results)
    alike = [
        each for each in (lead, *results, *answers.values()) if getattr(each, "radius", None) is not None
    ]
    radii: tuple[Any, ...] = tuple(
        dict.fromkeys(each.radius for each in alike if each.question.unit == lead.question.unit)
    )
    return radii


def _has_radius(answer: Any) -> bool:
    """Whether the user asked for one, in an answer or in any of a study's."""
    if isinstance(answer, Mapping):
        return any(map(_has_radius, answer.values()))
    if isinstance(answer, Comparison) and answer.chose_radius:
        return False
    return any(plan.radius is not None for _, plan in answer.scored_plans())


def _every_standard(questions: Sequence[Question], reference: Result) -> tuple[ReadStandard, ...] | None:
    """Those that any question was asked with, as far as they suit the paper's people and its unit."""
    theirs = reference.question
    if find(reference.objective).obnoxious:
        return None
    found = {
        (standard.names, standard.radii, standard.shares, standard.group): standard
        for question in questions
        if question.unit == theirs.unit and question.network.crs == theirs.network.crs
        for standard in question.rules.standards or ()
        if standard.group in (None, *theirs.demand.groups)
    }
    return tuple(found.values()) or None


def _usual_radius(result: Result) -> float:
    """A round one near its trips."""
    return round_figure(result.distances.p10 if find(result.objective).obnoxious else result.distances.p75)


class _Alike:
    """Measures any of some results in their common scenario, by all that any of them was asked for."""

    def __init__(
        self,
        results: Sequence[Result],
        radii: tuple[float, ...],
        zones: Neighbourhoods | None,
        answers: Mapping[str, Any],
    ) -> None:
        self._radii = radii
        self._first_radius = radii[0] if radii else None
        self._zones = zones
        self._reference = reference = _reference(results)
        self._scenarios = [scenario_of(reference)]
        self._obnoxious = find(reference.objective).obnoxious
        self._standards = _every_standard(_questions(results, answers), reference)
        self.aims: dict[Aim, Result | None] = {}
        """Each that can be measured here, with the first result that was asked for it."""
        for result in (reference, *results):
            aim, kind = asked_aim(result), find(result.objective)
            fits_the_unit = result.question.unit == reference.question.unit or not (
                aim.radius or result.kappa
            )
            if fits_the_unit and kind.obnoxious == self._obnoxious:
                self.aims.setdefault(aim, result)
        for aim in () if self._obnoxious else further_aims(answers, reference.question.unit):
            self.aims.setdefault(aim, None)

    def number(self, result: Result) -> int:
        """That of a result's scenario. The common one has 0."""
        scenario = scenario_of(result)
        if result.scenarios:  # Its own figures are those of several, so it is always measured again.
            scenario = (*scenario, result.combine, tuple(result.scenarios))
        if scenario not in self._scenarios:
            self._scenarios.append(scenario)
        return self._scenarios.index(scenario)

    def option(self, name: str, result: Result) -> StudyOption:
        """An option's result with the further figures, as far as they can be measured."""
        option = StudyOption(name=name, result=result, scenario=self.number(result))
        shown: Result | None = result
        if option.scenario:
            objective = self._counting(self._first_radius)
            shown = measured_as(result, self._reference, objective) if objective else None
        if shown is None or not shown.question.can_be_asked:
            return option
        measurer = _Measurer(shown, shown.question, self._zones, self._standards)
        radii = [radius for radius in self._radii if self._zones or radius != shown.radius]
        by_radius = {radius: each for radius in radii if (each := measurer.outcome(self._counting(radius)))}
        filled = _with_shared_figures(shown, by_radius.get(self._first_radius or 0.0), self._first_radius)
        values, values_today = self._values(result, option.scenario, by_radius)
        return replace(
            option,
            result=result if option.scenario else filled,
            as_first=filled if option.scenario else None,
            values=values,
            values_today=values_today,
            reached={
                radius: (
                    outcome.within_radius or 0.0,
                    outcome.before.within_radius if outcome.before else None,
                )
                for radius, outcome in by_radius.items()
            },
        )

    def _counting(self, radius: float | None) -> Objective | None:
        question = self._reference.question
        return counting(question, radius) if question.can_be_asked else None

    def _values(
        self, result: Result, scenario: int, by_radius: Mapping[float, Outcome]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The further figures of a `StudyOption`: with its sites, and today."""
        pairs: dict[str, tuple[float | None, float | None]] = {}
        for radius, outcome in by_radius.items():
            today = outcome.before.expected_within if outcome.before else None
            pairs[expected_key(radius)] = outcome.reach_figures["expected_within"], today
            if radius == self._first_radius and outcome.alone:
                pairs[OWN_WITHIN] = outcome.alone.within_radius, None
        for aim, asker in self.aims.items():
            if has_usual_measure(aim, self._obnoxious):
                continue
            found: Result | None = result
            if asker is not result or scenario:
                objective = asker.question.objective if asker and asker.question.can_be_asked else None
                objective = objective or create(aim.objective, radius=aim.radius)
                found = measured_as(result, self._reference, objective, asker)
            if found is not None:
                pairs[aim.key] = found.value, found.before.value if found.before else None
        return (
            {key: value for key, (value, _) in pairs.items() if value is not None},
            {key: value for key, (_, value) in pairs.items() if value is not None},
        )


class _Measurer:
    """Measures one result's sites, or its path, at any radius and in some neighbourhoods."""

    def __init__(
        self,
        result: Result,
        question: Question,
        zones: Neighbourhoods | None,
        standards: tuple[ReadStandard, ...] | None,
    ) -> None:
        self._kappa = result.distances.kappa if np.isfinite(result.distances.kappa) else None
        self._question = replace(
            question,
            rules=replace(question.rules, by=zones, course=None, name_column=None, standards=standards),
        )
        self._decision = Decision(new_sites(result)) if result.pieces else Decision.of(result, question)
        self._own = question.objective if result.capacities and not result.question.existing else None

    @cached_property
    def _read(self) -> tuple[ProblemBuilder, Plan]:
        builder = builder_of(self._question)
        return builder, read_plan(builder, self._question.plan)

    def outcome(self, objective: Objective | None) -> Outcome | None:
        """None where the objective does not go with the rules, or its code is not at hand."""
        if objective is None:
            return None
        if self._own and (not self._own.needs_radius or self._own.radius == objective.radius):
            objective = replace(self._own, radius=objective.radius)  # Its own sharing is a part of its plan.
        try:
            builder, plan = self._read
            outcome = self._decision.outcome(Scorer(builder, objective, plan, self._kappa))
            _ = outcome.value
        except InputError:
            return None
        return outcome


def _with_shared_figures(result: Result, outcome: Outcome | None, radius: float | None) -> Result:
    """Its own figures stay as they are. It gets the neighbourhoods, and the radius if it has none.

    It also gets the standards that only other answers were held to.
    """
    if outcome is not None and outcome.standards:
        own = {row.terms: row for row in result.standards or ()}
        result = replace(result, standards=tuple(own.get(row.terms, row) for row in outcome.standards))
    if outcome is None or result.radius is not None:
        return replace(result, zones=outcome.zones if outcome else None)
    before = result.before
    if before is not None and outcome.before is not None:
        before = replace(before, **{name: getattr(outcome.before, name) for name in outcome.reach_figures})
    alone = result.alone
    if alone is not None and outcome.alone is not None:
        alone = replace(alone, within_radius=outcome.alone.within_radius)
    return replace(
        result, zones=outcome.zones, radius=radius, before=before, alone=alone, **outcome.reach_figures
    )
