"""What is told of an obnoxious site beyond its distances."""

from collections.abc import Iterator

from geoloc.model.result import Result
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact, continued
from geoloc.report.text.addresses import address
from geoloc.words import listing, portion, reach, square_metres, trip

_ANY_KIND = "sensitive place"
"""The kind of the places that the user gave no kind."""


def nuisance_facts(result: Result) -> Iterator[Fact]:
    """The haul, those near two sites, the sensitive places, and the edge of the data."""
    question, unit, several = result.question, result.haul_unit or "m", len(result.sites) > 1
    if result.haul is not None:
        limit = "" if result.max_haul is None else f"; the limit is {reach(result.max_haul, unit)}"
        to = "the remotest site" if several else "the site"
        if result.onward_haul is not None:
            to += f" and on to {haul_ends(question)} (of which {trip(result.onward_haul, unit)} is onward)"
        yield "Average haul", f"{trip(result.haul, unit)} by street from everyone’s home to {to}{limit}"
    if both := result.near_both:
        people = portion(both.people, result.population, question.served.noun)
        yield "Near old and new", f"{people} within {reach(both.radius, question.unit)} of both"
    nearest = [
        trip(metres) if kind == _ANY_KIND else f"{kind}: {trip(metres)}"
        for kind, metres in (result.nearest_sensitive or {}).items()
    ]
    yield from continued("Nearest protected place", nearest)
    if result.data_edge is not None:
        where = f"{trip(result.data_edge)} away" if result.data_edge >= 0.5 else "reached or passed"
        rule = f"; a site must keep {reach(result.inset, 'm')} from it" if result.inset else ""
        yield "Edge of the data", where + rule


def haul_ends(question: Question) -> str:
    """Where the haul goes on to."""
    if len(question.haul_to) > 1:
        return f"the nearest of {len(question.haul_to):,} places"
    return question.haul_to[0].label or address(question.network, question.haul_to[0]).brief


def nuisance_rules(question: Question) -> list[str]:
    """They complete "A site must be"."""
    rules = []
    if question.sensitive:
        rules.append(
            listing([f"{reach(metres, 'm')} from any {kind}" for kind, metres, _ in question.sensitive], 6)
        )
    if question.rules.inset is not None:
        rules.append(f"{reach(question.rules.inset, 'm')} inside the edge of the data")
    if question.rules.min_area:
        rules.append(f"a plot of at least {square_metres(question.rules.min_area)}")
    if question.rules.frontage:
        rules.append(f'on a street of the kind "{question.rules.frontage}"')
    return rules + haul_rules(question)


def haul_rules(question: Question) -> list[str]:
    """The limit on the haul, if there is one."""
    limit = question.rules.max_haul
    return [] if limit is None else [f"within an average haul of {reach(limit, question.haul_unit)}"]
