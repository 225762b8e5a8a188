"""What was asked of a path, and which lines it was added to."""

from collections.abc import Iterator

from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.report.blocks import Fact, continued
from geoloc.report.text.addresses import existing_place, named
from geoloc.words import capital, counted, listing, percent, trip

_MOST_LISTED = 5


def vias(result: Result) -> tuple[Site, ...]:
    """The places that a path had to pass."""
    course = result.question.rules.course
    return tuple(course.via or ()) if course else ()


def course_facts(result: Result) -> Iterator[Fact]:
    """The places that a path passes, the rules that it keeps, and the service that exists beside it."""
    question = result.question
    yield from continued("Passes", [named(question.network, site) for site in vias(result)])
    if rules := list(course_rules(result)):
        yield "The path", capital(listing(rules))
    count = len(question.existing)
    if count > _MOST_LISTED:
        yield "In addition to", counted(count, "existing service")
    else:
        yield from continued("In addition to", [existing_place(question, index) for index in range(count)])


def course_rules(result: Result) -> Iterator[str]:
    """The rules that a path keeps, as words that follow "it"."""
    course = result.question.rules.course
    if course is None:
        return
    if result.stops and result.length:
        apart = trip(result.length / (len(result.stops) - 1))
        yield f"is reached only at its {len(result.stops):,} stops ({apart} apart)"
    if course.obey_one_way:
        yield "can be driven from its start to its end"
    if course.max_detour == 1:
        yield "is a shortest route between its ends"
    elif course.max_detour is not None:
        yield f"is at most {percent(course.max_detour - 1)} longer than the direct route between its ends"
    if course.max_turn is not None and course.max_turn < 180:
        yield f"never turns by more than {course.max_turn:g}°"
    if course.along is not None:
        yield "keeps to the streets that were allowed for it"
    if course.max_length is not None and trip(course.max_length) != trip(result.length or 0.0):
        yield f"uses {trip(result.length or 0.0)} of the {trip(course.max_length)} allowed"
