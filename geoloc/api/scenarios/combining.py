"""Score a plan in each of a question's scenarios, and make one answer of those scores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from geoloc.api.distances import describe
from geoloc.api.outcome import Outcome
from geoloc.api.scenarios.posing import score_in
from geoloc.api.scoring import Kind, Scorer
from geoloc.api.solving import builder_of
from geoloc.arrays import Floats
from geoloc.errors import in_scenario
from geoloc.model.answer import ZoneResult, ZoneTrips
from geoloc.model.catchments import moves_of
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scenario import Scenario
from geoloc.model.scored import Change, Scored, worst_of
from geoloc.model.standard import StandardResult
from geoloc.notices import Notice
from geoloc.objectives.kolm_pollak import unit_kappa
from geoloc.problem.question import Question
from geoloc.problem.scenario_people import pooled_tally
from geoloc.solvers.trips import Trips
from geoloc.words import counted, listing

_OF_THE_WORST = (
    *("value", "distances", "within_radius", "expected_within", "expected_in_time", "before"),
    *("unserved", "unreachable", "zones", "demand"),
)


class Decision(NamedTuple):
    """New sites in a question's terms, and the positions of the existing sites that close."""

    sites: tuple[Site, ...]
    closed: tuple[int, ...] = ()
    counted: Mapping[str, Sequence[bool]] | None = None
    """By scenario: which of the new sites count there, if not all."""
    scenarios: Mapping[str, Scenario] | None = None
    """The question's own, with the trips to these sites in place of any timetables."""


def score_each(question: Question, plan: Decision) -> dict[str, Result]:
    """The plan in each scenario."""
    scores = {}
    for name, scenario in (plan.scenarios or question.rules.scenarios).items():
        sites = plan.sites if plan.counted is None else tuple(compress(plan.sites, plan.counted[name]))
        with in_scenario(name):
            scores[name] = found = score_in(question, scenario, sites, plan.closed)
        if idle := len(plan.sites) - len(sites):
            warning = f"The blocked streets cut off {counted(idle, 'new site')}, which the figures leave out."
            scores[name] = replace(found, warnings=(*found.warnings, warning))
    return scores


def pooled_trips(question: Question, scores: Mapping[str, Result], *, today: bool = False) -> Trips | None:
    """Everyone's trip in every scenario, by the weights. Today's are None if some scenario has none."""
    return _pooled_trips(question, scores, [_outcome(score) for score in scores.values()], today)


def _outcome(score: Result) -> Outcome:
    own = score.question
    scorer = Scorer(builder_of(own), own.objective, own.plan)
    return scorer.measure(score.sites, own.plan.fixed_capacity, score.closed_positions)


def _pooled_trips(
    question: Question, scores: Mapping[str, Result], outcomes: Sequence[Outcome], today: bool
) -> Trips | None:
    parts, weights = [], []
    for name, outcome in zip(scores, outcomes, strict=True):
        if (flows := outcome.today if today else outcome.flows) is None:
            return None
        parts.append(flows.trips)
        weights.append(
            flows.trips.weight * outcome.model.instance.people * question.rules.scenarios[name].weight
        )
    weight = np.concatenate(weights)
    low, width, via = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("low", "width", "via")
    )
    first = parts[0]
    return Trips(
        low, width, weight / weight.sum(), via, first.at_nodes, first.farthest, first.rounding
    ).made()


def combined(shown: Kind, question: Question, scores: Mapping[str, Result]) -> Kind:
    """An answer with the figures of the worst scenario, or those of all pooled.

    `shown` has the same plan on the question's own streets. The answer keeps its sites and its maps.
    """
    if question.rules.combine == "worst":
        worst = scores[worst_of(scores)]
        figures = {name: getattr(worst, name) for name in _OF_THE_WORST}
        figures |= _loads(shown, [worst], np.ones(1)) | _areas(shown, [worst], np.ones(1))
        figures["farthest"] = worst.farthest if worst.question.network is question.demand.network else None
        tally, zones = worst.question.served.tally, shown.zones or ()
    else:
        figures = _pooled(shown, question, scores)
        weights = [scenario.weight for scenario in question.rules.scenarios.values()]
        tally, zones = (
            pooled_tally([each.question.served.tally for each in scores.values()], weights),
            shown.zones or (),
        )
    if figures["zones"] is not None:
        figures["zones"] = tuple(
            replace(own, shape=zone.shape) for own, zone in zip(figures["zones"], zones, strict=True)
        )
    private = any(each.question.served.private for each in scores.values()) or shown.question.served.private
    served = replace(shown.question.served, tally=tally, groups={}, private=private)
    return replace(
        shown,
        **figures,
        groups={},
        standards=_least_met(list(scores.values())),
        scenarios=dict(scores),
        combine=question.rules.combine,
        warnings=_warnings(question, scores),
        question=replace(question, narrowed=served, meter=shown.question.meter),
    )


def _least_met(scores: Sequence[Scored]) -> tuple[StandardResult, ...] | None:
    """A standard must hold in every scenario, so each row is that of the one which reaches the least."""
    if scores[0].standards is None:
        return None
    rows = zip(*(score.standards or () for score in scores), strict=True)
    return tuple(min(each, key=lambda row: np.inf if row.reached is None else row.reached) for each in rows)


def _warnings(question: Question, scores: Mapping[str, Scored]) -> tuple[str, ...]:
    """Each once. One that does not hold in every scenario begins with the names of those in which it does."""
    holds_in: dict[str, list[str]] = {}
    for name, score in scores.items():
        for warning in score.warnings:
            holds_in.setdefault(warning, []).append(name)
    found = [*question.rules.provenance.warnings, *question.plan.warnings]
    for warning, names in holds_in.items():
        found.append(warning if len(names) == len(scores) else _in_scenarios(names, Notice.of(warning)))
    return tuple(dict.fromkeys(found))


def _in_scenarios(names: Sequence[str], notice: Notice) -> Notice:
    prefix = listing([f'"{name}"' for name in names])
    named = Notice(notice.fact, "", notice.code, notice.values).reworded(lambda fact: f"In {prefix}: {fact}")
    return Notice(named.fact, notice.advice, notice.code, named.values)


def _areas(shown: Scored, scores: Sequence[Scored], weights: Floats) -> dict[str, Any]:
    """The people of each area and of each move."""
    if shown.areas is None or not all(score.areas for score in scores):
        return {}
    rows = []
    for row, *own in zip(shown.areas, *(score.areas or () for score in scores), strict=True):
        people = weights * [each.people or 0.0 for each in own]
        means = {
            name: None if all(getattr(each, name) is None for each in own) else _mean(own, name, people)
            for name in ("mean", "mean_before")
        }
        rows.append(replace(row, people=float(people.sum()), **means))
    return {
        "areas": tuple(rows),
        "moved": _total(scores, "moved", weights),
        "moves": shown.moves and moves_of(rows),
    }


def _loads(shown: Scored, scores: Sequence[Scored], weights: Floats) -> dict[str, Any]:
    """The people at each site, if every scenario has every site."""
    sites = len(shown.sites) + len(shown.question.existing)
    if shown.people_per_site is None:
        return {}
    loads = [score.people_per_site or (score.people,) for score in scores]
    if any(len(own) != sites for own in loads):
        return {"people_per_site": None, "people_per_closed": None, "capacities": None}
    closing = [score.people_per_closed for score in scores]
    return {
        "people_per_site": tuple((weights @ np.array(loads)).tolist()),
        "people_per_closed": None if None in closing else tuple((weights @ np.array(closing)).tolist()),
        "capacities": scores[0].capacities if len(scores) == 1 and weights[0] == 1 else None,
    }


def _total(parts: Sequence[Any], name: str, weights: Floats) -> float | None:
    """A count of people in each of some parts, summed by their weights. None if none has it."""
    counts = [getattr(part, name) for part in parts]
    return (
        None
        if all(count is None for count in counts)
        else float(weights @ [count or 0.0 for count in counts])
    )


def _mean(parts: Sequence[Any], name: str, people: Floats) -> float:
    return float(people @ [getattr(part, name) or 0.0 for part in parts] / (people.sum() or 1.0))


def _pooled(shown: Scored, question: Question, scores: Mapping[str, Result]) -> dict[str, Any]:
    objective, each = question.objective, list(scores.values())
    weights = np.array([scenario.weight for scenario in question.rules.scenarios.values()])
    outcomes = [_outcome(score) for score in each]
    trips, today = (_pooled_trips(question, scores, outcomes, is_today) for is_today in (False, True))
    assert trips is not None
    distances = describe(trips, objective.parameters.get("kappa") or (unit_kappa(today) if today else None))
    tally = pooled_tally([score.demand for score in each], weights.tolist())

    def figures_of(parts: Sequence[Any], own: Trips) -> dict[str, Any]:
        counts = {
            name: _total(parts, name, weights) for name in ("within_radius", "expected_within", "unserved")
        }
        if any(part.expected_within is None for part in parts):
            counts["expected_within"] = None
        value = objective.value(own) if objective.needs_everyone() else parts[0].value
        return counts | {
            "value": _total(parts, "value", weights) if objective.counts_people else value,
            "expected_in_time": counts["expected_within"] and counts["expected_within"] / tally.population,
        }

    before = None
    if today is not None:
        changes = [score.before for score in each if score.before is not None]
        nearer = weights * [change.people_nearer for change in changes]
        farther = weights * [change.people_farther or 0.0 for change in changes]
        may_lose = any(change.people_farther is not None for change in changes)
        before = Change(
            **figures_of(changes, today),
            distances=describe(today, distances.kappa),
            people_nearer=float(nearer.sum()),
            mean_saving=_mean(changes, "mean_saving", nearer),
            max_saving=max(change.max_saving for change in changes),
            people_farther=float(farther.sum()) if may_lose else None,
            mean_loss=_mean(changes, "mean_loss", farther) if may_lose else None,
            max_loss=max(change.max_loss or 0.0 for change in changes) if may_lose else None,
        )
    longest = max(each, key=lambda score: score.distances.max)
    by_zone = [score.zones or () for score in each]
    return {
        **figures_of(each, trips),
        **_loads(shown, each, weights),
        **_areas(shown, each, weights),
        "distances": distances,
        "before": before,
        "farthest": longest.farthest if longest.question.network is question.demand.network else None,
        "unreachable": _total(each, "unreachable", weights),
        "zones": tuple(_pooled_zone(own, weights) for own in zip(*by_zone, strict=True))
        if all(by_zone)
        else None,
        "demand": tally,
    }


def _pooled_zone(zones: Sequence[ZoneResult], weights: Floats) -> ZoneResult:
    served = weights * [zone.people - zone.beyond_reach for zone in zones]

    def trips(parts: Sequence[ZoneTrips]) -> dict[str, Any]:
        longest = max((part.max for part in parts if part.max is not None), default=None)
        mean = None if longest is None else _mean(parts, "mean", served)
        return {"mean": mean, "max": longest, "within_radius": _total(parts, "within_radius", weights)}

    todays = [zone.before for zone in zones if zone.before is not None]
    return replace(
        zones[0],
        **trips(zones),
        people=_total(zones, "people", weights) or 0.0,
        beyond_reach=_total(zones, "beyond_reach", weights) or 0.0,
        before=ZoneTrips(**trips(todays)) if len(todays) == len(zones) else None,
    )
