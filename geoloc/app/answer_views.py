"""Answers as the page takes them. Every word on an answer is its document's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from geoloc.api.outcome import Outcome
from geoloc.api.safety import is_open
from geoloc.app.document_views import block_views
from geoloc.app.drawn import spot
from geoloc.app.map_views import GRAIN, answer_map, quick_tint
from geoloc.app.proposals import Proposal
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.options import worded
from geoloc.problem.same_places import same_places
from geoloc.report.blocks import Cautions, Facts, Finding, Paragraph, Table
from geoloc.report.documents.answers import document
from geoloc.report.drawing.catchments import site_colours
from geoloc.report.drawing.scene import ink_on
from geoloc.report.inputs import input_warnings
from geoloc.report.text.addresses import address
from geoloc.report.text.cards import Benchmark, broken_rules, card, site_load, tied_closures
from geoloc.report.text.catchment_rows import roll_table

_NOT_HELD_TO = ("budget", "separation")
"""The rules that moved sites are not checked against."""
_MOST_ADDRESSES = 200


def answer_view(proposal: Proposal, study: str) -> dict[str, Any]:
    """The answer on the map, with its layers and its sites."""
    answer, network = proposal.answer, proposal.result.question.network
    words, fixed = document(answer), len(proposal.result.fixed or ()) if proposal.result.searched else 0
    of_inputs = input_warnings(proposal.result.question.served)
    colours = site_colours(answer)[: len(proposal.sites)] if proposal.sites else []
    baseline = proposal.held_against if proposal.moved or proposal.baseline else None
    rolls = [roll_table(answer, "Each roll against its places")] if answer.areas else []
    score = score_view(proposal, None)
    score["gains"] += tied_closures(answer, proposal.tied_closures())
    return answer_map(answer) | {
        "id": proposal.id,
        "study": study,
        "town": proposal.town and proposal.town.id,
        "form": proposal.form,
        "title": score["title"],
        "facts": [line for block in words.each(Facts) for line in block.lines],
        "proven": answer.proven,
        "cautions": [sentence for block in words.each(Cautions) for sentence in block.sentences],
        "tables": list(
            block_views([*rolls, *(each for each in words.each(Table) if each.style != "places")])
        ),
        "warnings": [worded(each, "app") for each in answer.warnings if each not in of_inputs],
        "grain": GRAIN,
        "movable": not proposal.is_line and proposal.can_measure,
        "redrawable": proposal.can_redraw,
        "redrawn": proposal.redrawing is not None,
        "existing": len(answer.question.existing),
        "best_searched": (proposal.redrawing or proposal).result.searched,
        "sites": [
            {"at": spot(network, site), "pinned": site in proposal.result.sites[:fixed]}
            | {"colour": colour, "ink": ink_on(colour)}
            for site, colour in zip(proposal.sites, colours, strict=True)
        ],
        "moved": proposal.moved and [spot(network, site) for site in proposal.moved],
        "best": baseline.spots if baseline else [],
        "score": score,
    }


def score_view(proposal: Proposal, sites: Sequence[Site] | None) -> dict[str, Any]:
    """The figures of the sites on the map, or of some that are being dragged."""
    is_given = sites is not None or proposal.moved is not None or proposal.baseline is not None
    is_alone = len(proposal.sites) == 1 and not proposal.result.question.existing
    outcome = None
    if (is_given or is_alone) and (proposal.can_measure or sites is not None):
        outcome = proposal.outcome(sites or proposal.sites)
    if sites is not None and outcome is not None:
        answer = _as_result(proposal.result, sites, outcome)
    else:
        answer = proposal.answer
    is_tinted = outcome is not None and (sites is not None or is_alone)
    unchecked = [rule for rule in _NOT_HELD_TO if is_given and rule in proposal.form and not answer.areas]
    words = card(answer, benchmark(proposal) if is_given else None, unchecked, is_moving=sites is not None)
    (finding,) = words.each(Finding)
    return {
        "title": words.subtitle,
        "heading": words.title,
        "verdict": finding.text,
        "figures": [(name, figure) for name, figure, _ in finding.highlights],
        "today": {name: today for name, _, today in finding.highlights if today},
        "gains": [line for block in words.each(Facts) for line in block.lines],
        "groups": [block.text for block in words.each(Paragraph)],
        "notes": [sentence for block in words.each(Cautions) for sentence in block.sentences],
        "sites": [] if proposal.is_line else _sites(proposal, answer, outcome if is_given else None),
        "tint": quick_tint(outcome, proposal.result) if outcome is not None and is_tinted else None,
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
        warnings=(),
        **outcome.reach_figures,
    )


def _sites(proposal: Proposal, answer: Result, outcome: Outcome | None) -> list[dict[str, Any]]:
    network = answer.question.network
    broken = broken_rules(answer)
    allowed = [index not in broken for index in range(len(answer.sites))]
    if outcome is not None:
        # A site at a node lies on one edge of several, so it is told by its place.
        listed = same_places(network, answer.sites, answer.question.candidates).tolist()
        problem = outcome.model.instance.problem
        result = proposal.result
        found = [
            site
            for index, site in enumerate(result.sites)
            if result.searched and index not in broken_rules(result)
        ]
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
            "allowed": allowed[index] and index not in broken,
            "broken": broken.get(index, ""),
        }
        for index, site in enumerate(answer.sites)
    ]


@lru_cache(maxsize=_MOST_ADDRESSES)
def _address(network: Space, site: Site) -> str:
    """While one site is dragged, the others need not be named again."""
    return address(network, site).line


def benchmark(proposal: Proposal) -> Benchmark:
    """What a proposal's moved sites are held against."""
    baseline = proposal.held_against
    return Benchmark(baseline.value, len(baseline.spots), baseline.words, baseline.unreachable)
