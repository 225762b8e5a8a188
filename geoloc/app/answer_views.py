"""Scenarios as the page takes them. Every word on an answer is its document's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from geoloc.api.outcome import Outcome
from geoloc.api.safety import is_open
from geoloc.app.drawn import spot
from geoloc.app.map_views import GRAIN, answer_map, quick_tint
from geoloc.app.scenarios import Scenario
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.options import worded
from geoloc.problem.same_places import same_places
from geoloc.report.blocks import Cautions, Facts, Finding, Paragraph
from geoloc.report.documents.answers import document
from geoloc.report.drawing.catchments import site_colours
from geoloc.report.drawing.scene import ink_on
from geoloc.report.inputs import input_warnings
from geoloc.report.text.addresses import address
from geoloc.report.text.cards import Benchmark, card, site_load

_NOT_HELD_TO = ("budget", "separation")
"""The rules that moved sites are not checked against."""
_MOST_ADDRESSES = 200


def scenario_view(scenario: Scenario, study: str) -> dict[str, Any]:
    """The answer on the map, with its layers and its sites."""
    answer, network = scenario.answer, scenario.result.question.network
    words, fixed = document(answer), len(scenario.result.fixed or ()) if scenario.result.searched else 0
    of_inputs = input_warnings(scenario.result.question.served)
    colours = site_colours(answer)[: len(scenario.sites)] if scenario.sites else []
    baseline = scenario.held_against if scenario.moved or scenario.baseline else None
    score = score_view(scenario, None)
    return answer_map(answer) | {
        "id": scenario.id,
        "study": study,
        "form": scenario.form,
        "title": score["title"],
        "facts": [line for block in words.each(Facts) for line in block.lines],
        "proven": answer.proven,
        "cautions": [sentence for block in words.each(Cautions) for sentence in block.sentences],
        "warnings": [worded(each, "app") for each in answer.warnings if each not in of_inputs],
        "grain": GRAIN,
        "movable": not scenario.is_line and scenario.can_measure,
        "existing": len(answer.question.existing),
        "best_searched": scenario.result.searched,
        "sites": [
            {"at": spot(network, site), "pinned": site in scenario.result.sites[:fixed]}
            | {"colour": colour, "ink": ink_on(colour)}
            for site, colour in zip(scenario.sites, colours, strict=True)
        ],
        "moved": scenario.moved and [spot(network, site) for site in scenario.moved],
        "best": baseline.spots if baseline else [],
        "score": score,
    }


def score_view(scenario: Scenario, sites: Sequence[Site] | None) -> dict[str, Any]:
    """The figures of the sites on the map, or of some that are being dragged."""
    is_given = sites is not None or scenario.moved is not None or scenario.baseline is not None
    is_alone = len(scenario.sites) == 1 and not scenario.result.question.existing
    outcome = None
    if (is_given or is_alone) and (scenario.can_measure or sites is not None):
        outcome = scenario.outcome(sites or scenario.sites)
    if sites is not None and outcome is not None:
        answer = _as_result(scenario.result, sites, outcome)
    else:
        answer = scenario.answer
    is_tinted = outcome is not None and (sites is not None or is_alone)
    unchecked = [rule for rule in _NOT_HELD_TO if is_given and rule in scenario.form]
    words = card(answer, benchmark(scenario) if is_given else None, unchecked)
    (finding,) = words.each(Finding)
    return {
        "title": words.title,
        "verdict": finding.text,
        "figures": [(name, figure) for name, figure, _ in finding.highlights],
        "today": {name: today for name, _, today in finding.highlights if today},
        "gains": [line for block in words.each(Facts) for line in block.lines],
        "groups": [block.text for block in words.each(Paragraph)],
        "notes": [sentence for block in words.each(Cautions) for sentence in block.sentences],
        "sites": [] if scenario.is_line else _sites(scenario, answer, outcome if is_given else None),
        "tint": quick_tint(outcome, scenario.result) if outcome is not None and is_tinted else None,
    }


def _as_result(result: Result, sites: Sequence[Site], outcome: Outcome) -> Result:
    """The figures that follow a drag, where the card looks for them. The others wait for the drop."""
    return replace(
        result,
        objective=outcome.model.objective.name,
        value=outcome.value * outcome.model.units[1],
        sites=tuple(sites),
        distances=outcome.distances,
        unreachable=outcome.unreachable or None,
        assigned=outcome.assignments(),
        before=outcome.before,
        alone=outcome.alone,
        nearest_home=None,
        haul=None,
        spent=None,
        people_per_site=outcome.people_per_site if len(sites) > 1 or result.people_per_site else None,
        capacities=outcome.capacities,
        unserved=outcome.unserved,
        groups=outcome.groups(),
        **outcome.reach_figures,
    )


def _sites(scenario: Scenario, answer: Result, outcome: Outcome | None) -> list[dict[str, Any]]:
    network = answer.question.network
    allowed = [True for _ in answer.sites]
    if outcome is not None:
        # A site at a node lies on one edge of several, so it is told by its place.
        listed = same_places(network, answer.sites, answer.question.candidates).tolist()
        problem = outcome.model.instance.problem
        found = scenario.result.sites if scenario.result.searched else ()
        allowed = [
            site in found or candidate >= 0 or is_open(problem, point)
            for site, candidate, point in zip(answer.sites, listed, outcome.sites.points, strict=True)
        ]

    def name(index: int, site: Site) -> str:
        return site.label or (_address(network, site) if index < _MOST_ADDRESSES else f"Site {index + 1}")

    return [
        {
            "at": spot(network, site),
            "name": name(index, site),
            "people": site_load(answer, index),
            "allowed": allowed[index],
        }
        for index, site in enumerate(answer.sites)
    ]


@lru_cache(maxsize=_MOST_ADDRESSES)
def _address(network: Space, site: Site) -> str:
    """While one site is dragged, the others need not be named again."""
    return address(network, site).line


def benchmark(scenario: Scenario) -> Benchmark:
    """What a scenario's moved sites are held against."""
    baseline = scenario.held_against
    return Benchmark(baseline.value, len(baseline.spots), baseline.words, baseline.unreachable)
