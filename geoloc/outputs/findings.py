"""What a comparison shows: its finding in plain words, and the measures in its table."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from geoloc.outputs.addresses import address
from geoloc.outputs.facts import gainers
from geoloc.outputs.goals import GOALS, aim_of, gap, worth
from geoloc.outputs.steps import exchange
from geoloc.outputs.words import amount, capital, letter, listing, number, percent, trip
from geoloc.results.comparison import Comparison
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability


class Measure(NamedTuple):
    """A column of the table, with an entry for each result."""

    name: str
    texts: list[str]
    losses: list[str]
    """What each gives up against the best in the column: "best", a difference, or nothing for a path."""


def headline(comparison: Comparison) -> str:
    """The user's title, or one that states the question."""
    if comparison.title:
        return comparison.title
    count, noun = len(comparison.results[0].sites), comparison.setting.demand.noun
    new = "new " if comparison.setting.existing else ""
    thing = f"a {new}facility" if count == 1 else f"{count} {new}facilities"
    people = amount(comparison.demand.placed, noun) if noun == "people" else "the area"
    return f"Where to put {thing} {'away from' if comparison.obnoxious else 'to serve'} {people}"


def whereabouts(result: Result) -> str:
    """A result's place in one line, whether it is a site, several or a path."""
    places = [address(result.setting.network, site) for site in result.sites]
    if result.pieces is not None and result.length:
        return f"{trip(result.length)} from {places[0].street} to {places[-1].street}"
    if result.pieces is not None or len(places) == 1:
        return places[0].line
    return _some([places[0].heading] + [place.street for place in places[1:]], 5)


def _some(names: list[str], most: int) -> str:
    return listing(names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"])


def _called(result: Result, index: int) -> str:
    kind = "path" if result.pieces is not None else "site" if len(result.sites) == 1 else "plan"
    return f"{kind} {letter(index)}"


def findings(comparison: Comparison) -> list[str]:
    """The finding, then what would change it. Each is a short paragraph."""
    lead = comparison.results[0]
    paragraphs = [_leading(lead)]
    if lead.before is not None:
        was = worth(lead.objective, lead.before.value, lead.setting)
        paragraphs.append(
            f"With the existing sites alone, the {GOALS[lead.objective].measure} is {was}. "
            f"With {_called(lead, 0)}, {gainers(lead, lead.before).replace('Nobody', 'nobody')}."
        )
    paragraphs += _alternatives(comparison)
    if comparison.suitability is not None:
        paragraphs.append(leeway(comparison.suitability))
    return paragraphs


def _leading(lead: Result) -> str:
    several = len(lead.sites) > 1 and lead.pieces is None
    place = f"{'sites' if several else 'the site'} on {whereabouts(lead)}"
    value = f"The {GOALS[lead.objective].measure} is then {worth(lead.objective, lead.value, lead.setting)}"
    if lead.proven:
        sure = f"and it is proven that no other {'choice' if several else 'place'} does better"
    else:
        sure = f"the best found, though not proven best (gap: {gap(lead)})"
    return f"For the {aim_of(lead)}, choose {place}. {value}, {sure}."


def _alternatives(comparison: Comparison) -> Iterator[str]:
    """Each other objective's answer against the leading one."""
    lead, *others = comparison.results
    agreeing = [result for result in others if result.pieces is None and _same_trips(result, lead)]
    if agreeing:
        yield f"The same choice also gives {listing([f'the {aim_of(result)}' for result in agreeing])}."
    for index, result in enumerate(others, start=1):
        if result in agreeing:
            continue
        ours, theirs = result.distances, lead.distances
        edge = ours.min - theirs.min if comparison.obnoxious else ours.max - theirs.max
        trade = exchange(comparison.setting, comparison.obnoxious, ours.mean - theirs.mean, edge)
        where = whereabouts(result)
        if result.pieces is None and len(result.sites) == 1:
            where = address(result.setting.network, result.sites[0]).street
        yield (
            f"{capital(_called(result, index))} ({where}) gives the {aim_of(result)}"
            f"{'' if result.proven else ' that was found'}. Against {_called(lead, 0)}, {trade}."
        )


def _same_trips(one: Result, other: Result) -> bool:
    return bool(abs(one.distances.percentiles - other.distances.percentiles).max() < 1e-6)


def leeway(suitability: Suitability) -> str:
    """How much street is nearly as good as the best site."""
    network, near = suitability.setting.network, suitability.near_best
    margin = percent(suitability.margin)
    if near.sum() <= 1:
        return f"There is little leeway: no other street comes within {margin} of the best."
    lengths: dict[str, float] = {}
    for name, length in zip(network.names[near], network.length[near], strict=True):
        if name:
            lengths[str(name)] = lengths.get(str(name), 0.0) + length
    longest = sorted(lengths, key=lambda name: -lengths[name])[:3]
    among = f", including parts of {listing(longest)}" if longest else ""
    return (
        f"The exact spot need not be for sale: streets totalling {trip(float(network.length[near].sum()))} "
        f"come within {margin} of the best{among}."
    )


def measures(comparison: Comparison) -> list[Measure]:
    """The columns that compare the results."""
    setting, results = comparison.setting, comparison.results
    trips = [result.distances for result in results]
    reached = [result.within_radius or 0.0 for result in results]
    noun = "People" if setting.demand.noun == "people" else setting.demand.noun
    within = f"{noun} within {trip(comparison.radius, setting.unit)}"

    def column(name: str, values: list[float], words: Callable[[float], str], more: bool) -> Measure:
        rivals = [value for value, result in zip(values, results, strict=True) if result.pieces is None]
        best = (max if more else min)(rivals or values)
        losses = [
            "" if result.pieces is not None or len(rivals) < 2 else _loss(value, best, words)
            for value, result in zip(values, results, strict=True)
        ]
        return Measure(name, [words(value) for value in values], losses)

    def length(value: float) -> str:
        return trip(value, setting.unit)

    def people(value: float) -> str:
        return number(value, 2)

    if not comparison.obnoxious:
        return [
            column("Average trip", [each.mean for each in trips], length, more=False),
            column("Longest trip", [each.max for each in trips], length, more=False),
            column("Spread", [each.std for each in trips], length, more=False),
            column("Gini", [each.gini for each in trips], "{:.3f}".format, more=False),
            column(within, reached, people, more=True),
        ]
    columns = [
        column("Average distance", [each.mean for each in trips], length, more=True),
        column("Nearest home by street", [each.min for each in trips], length, more=True),
    ]
    if all(result.nearest_home is not None for result in results):
        columns.append(
            column("In a straight line", [each.nearest_home or 0.0 for each in results], trip, True)
        )
    return [*columns, column(within, reached, people, more=False)]


def _loss(value: float, best: float, words: Callable[[float], str]) -> str:
    if abs(value - best) <= 1e-9 * max(abs(best), 1.0):
        return "best"
    return ("+" if value > best else "−") + words(abs(value - best))
