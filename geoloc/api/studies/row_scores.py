"""Score the steps, candidates and runs that an output shows, if it has a measure that they do not keep.

They come in hundreds, so a search gives each only its value.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from geoloc.api.scoring import scores_of_sites
from geoloc.api.solving import builder_of
from geoloc.api.studies.sensitivity import score_in_run
from geoloc.model.result_sets import Ranked, Step, Suitability, Tradeoff
from geoloc.model.scored import Scored
from geoloc.model.sensitivity import Sensitivity
from geoloc.problem.question import Question
from geoloc.report.text.facts import further_figures
from geoloc.report.text.scores import MOST_RANKED
from geoloc.report.text.steps import listed

Row = TypeVar("Row", Step, Ranked)


def with_scored_steps(curve: Tradeoff) -> Tradeoff:
    """Those that its table lists."""
    if curve.steps[0].scored or not (curve.ends and _needs_scores(curve.ends[0])):
        return curve
    shown = range(len(curve.steps)) if curve.haul_unit else listed(curve)
    return replace(curve, steps=_scored(curve.question, curve.steps, shown))


def with_scored_ranking(found: Suitability) -> Suitability:
    """The best candidates. One that some people cannot reach has no value, and gets no score."""
    if not found.ranking or found.ranking[0].scored or not _needs_scores(found.best):
        return found
    shown = [row for row, each in enumerate(found.ranking[:MOST_RANKED]) if abs(each.value) < float("inf")]
    return replace(found, ranking=_scored(found.question, found.ranking, shown))


def with_scored_runs(tested: Sensitivity) -> Sensitivity:
    """The plan that is tested, with each run's people and speeds."""
    if tested.runs[0].scored or tested.runs[0].draw is None or not _needs_scores(tested.result):
        return tested
    runs = (replace(run, scored=score_in_run(tested, run)) for run in tested.runs)
    return replace(tested, runs=tuple(runs))


def _needs_scores(lead: Scored) -> bool:
    """A study of single people cannot be measured again without their file."""
    question = lead.question
    return question.can_be_asked and question.demand.gathered is None and bool(further_figures(lead))


def _scored(question: Question, rows: Sequence[Row], shown: Iterable[int]) -> tuple[Row, ...]:
    sites = {str(position): rows[position].site for position in shown}
    scores = {each.label: each for each in scores_of_sites(builder_of(question), question.objective, sites)}
    return tuple(replace(row, scored=scores.get(str(position))) for position, row in enumerate(rows))
