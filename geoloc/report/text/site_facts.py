"""A result's sites in words: where they are, what opens and closes, and whom each serves."""

from collections.abc import Iterator, Sequence

from geoloc.model.answer import Answer
from geoloc.model.result import Result
from geoloc.model.scored import Scored
from geoloc.objectives.registry import find
from geoloc.report.blocks import Fact, Row, continued, labelled
from geoloc.report.text.addresses import (
    address,
    coordinates,
    existing_place,
    main_streets,
    named,
    short_name,
    site_name,
)
from geoloc.report.text.choice_facts import (
    attraction_figures,
    fellow_units,
    joined_site,
    unit_figures,
)
from geoloc.report.text.course_facts import course_facts
from geoloc.report.text.plans import closing, fullness, served_today, statuses
from geoloc.report.text.plots import plot_facts, plot_figures
from geoloc.words import (
    headcount,
    heading,
    listing,
    percent,
    portion,
    trip,
)

BEST_MARK = "★"
_STREETS_IN_BRIEF = 3


def served(people: float, answer: Answer) -> dict[str, str]:
    """The people who go to one site, and their share of all."""
    noun = answer.question.served.noun
    return {heading(noun): headcount(people, noun), "Share": percent(people / answer.population)}


def result_marks(result: Result) -> list[str]:
    """The marks of a result's new sites: numbers, or a star for the only site there is."""
    if len(result.sites) == 1 and not result.question.existing:
        return [BEST_MARK]
    return [str(index + 1) for index in range(len(result.sites))]


def shared_mark(result: Result, index: int, marks: Sequence[str]) -> str:
    """A new site's mark. Units that share a place have one pin and one row, which has all their marks."""
    return ",".join(marks[other] for other in fellow_units(result, index))


def site_figures(result: Result, index: int) -> dict[str, str]:
    """Whom a site serves and how full it is. New sites come first, and then the existing ones."""
    if result.people_per_site is None or find(result.objective).obnoxious:
        return {}
    if (position := index - len(result.sites)) in result.closed_positions:
        today = served_today(result, position)
        return {"Serves today": today} if today else {}
    people = _people_of(result, index)
    return ({} if people is None else served(people, result)) | _load(result, index)


def _people_of(result: Result, index: int) -> float | None:
    """Those who go to a site's place. A unit that joins an existing site has none of its own."""
    if result.people_per_site is None or joined_site(result, index) is not None:
        return None
    return sum(result.people_per_site[other] for other in fellow_units(result, index))


def _load(result: Result, index: int) -> dict[str, str]:
    return fullness(result, index) | unit_figures(result, index) | attraction_figures(result, index)


def site_lines(result: Result, index: int) -> list[str]:
    """The same figures, as a popup words them."""
    if not (figures := site_figures(result, index)):
        return []
    if index - len(result.sites) in result.closed_positions:
        return labelled(figures)
    lines = labelled(_load(result, index))
    if (people := _people_of(result, index)) is None:
        return lines
    return [f"This site serves {portion(people, result.population, result.question.served.noun)}", *lines]


def site_rows(result: Result) -> list[Row]:
    """A row for each of several new sites, and for each existing one."""
    question, count = result.question, len(result.sites)
    if result.pieces is not None or (count == 1 and not question.existing):
        return []
    status, fixed = statuses(result), len(result.fixed or ())
    rows, numbers = [], result_marks(result)
    for index, site in enumerate(result.sites + question.existing):
        if fellow_units(result, index)[0] != index:
            continue
        figures = (
            {"Status": "fixed" if index < fixed else status[index]} if question.existing or fixed else {}
        )
        figures |= plot_figures(site) | site_figures(result, index)
        if index < count:
            remark = coordinates(question.network, site) if count > 1 else ""
            rows.append(
                Row(shared_mark(result, index, numbers), named(question.network, site), figures, remark)
            )
        else:
            rows.append(Row("", existing_place(question, index - count), figures))
    return rows


def whereabouts(result: Result) -> str:
    """A result's place in one line, whether it is a site, several or a path."""
    network = result.question.network
    if result.pieces is not None and result.length:
        names = list(dict.fromkeys(result.streets or ()))
        are_few = 0 < len(names) <= _STREETS_IN_BRIEF
        streets = listing(names) if are_few else main_streets(network, result.pieces)
        return f"{trip(result.length)} along {streets}"
    if result.pieces is not None or len(result.sites) == 1:
        return named(network, result.sites[0])
    places = [short_name(network, site) for site in result.sites]
    return listing(places, 5) or "no new site"


def place_words(result: Result) -> str:
    """A result's place as it stands inside a sentence."""
    if len(result.sites) == 1 and not result.sites[0].label:
        return str(address(result.question.network, result.sites[0]))
    return not_a_count(whereabouts(result))


def not_a_count(name: str) -> str:
    """A site whose name is a number is called a site, or "close 3" would read as "close three"."""
    return f"site {name}" if name.isdigit() else name


def action(result: Result) -> str:
    """What to do: "open High St", or "close the old depot and open High St"."""
    if not (result.sites or result.closed) and (result.areas or result.enlarged):
        return "enlarge sites" if result.enlarged else "redraw the boundaries"
    place = place_words(result)
    if len(result.sites) > 1 and result.pieces is None:
        place = f"{len(result.sites)} sites: {place}"
    if not result.closed:
        return f"open {place}"
    closed = listing([not_a_count(site_name(result.question, index)) for index in result.closed_positions], 5)
    return f"close {closed}, and open {place}" if result.sites else f"close {closed}"


def route(result: Scored) -> str:
    """A path's street names in order."""
    return " → ".join(result.streets or ())


def decision(result: Result) -> list[Fact]:
    """Where the site or the path goes, or what opens and what closes."""
    question = result.question
    if result.pieces is not None and result.length:
        return [("Path", whereabouts(result))]
    if result.closed or result.fixed:
        fixed = len(result.fixed or ())
        opens = [named(question.network, site) for site in result.sites]
        closes = [_closure(result, position) for position in closing(result)]
        decided = continued("Already decided", opens[:fixed])
        return [*decided, *continued("Opens", opens[fixed:]), *continued("Closes", closes)]
    if result.pieces is not None or len(result.sites) == 1:
        return [("Site", named(question.network, result.sites[0]))]
    return []


def _closure(result: Result, position: int) -> str:
    place, people = existing_place(result.question, position), served_today(result, position)
    return f"{place}, which serves {people} today" if people else place


def place_facts(result: Result) -> Iterator[Fact]:
    """The coordinates of a single site, or the course of a path."""
    network = result.question.network
    if result.pieces is not None and result.length:
        for label, site in zip(("From", "To"), result.sites, strict=False):
            yield label, named(network, site)
            if place := coordinates(network, site):
                yield "", place
        if len(result.streets or ()) > _STREETS_IN_BRIEF:
            yield "Along", route(result)
        yield from course_facts(result)
    elif result.pieces is not None or len(result.sites) == 1:
        if result.pieces is not None:
            yield "Path", f"It has shrunk to a single point, with a length of {trip(0.0)}"
        yield from plot_facts(result.sites[0])
        if place := coordinates(network, result.sites[0]):
            yield "Coordinates", place
