"""What a comparison shows: its finding in plain words, and the measures in its table."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from geoloc.outputs.wording.addresses import address
from geoloc.outputs.wording.facts import gainers, whereabouts
from geoloc.outputs.wording.goals import GOALS, aim_of, gap, worth
from geoloc.outputs.wording.steps import exchange
from geoloc.outputs.wording.words import (
    amount,
    capital,
    heading,
    letter,
    listing,
    number,
    percent,
    reach,
    subject,
    trip,
)
from geoloc.results.comparison import Comparison
from geoloc.results.parts import Distances
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability


class Point(NamedTuple):
    """A short paragraph that follows the finding."""

    text: str
    results: tuple[int, ...] = ()
    """The positions of the results that it is about."""


class Measure(NamedTuple):
    """A column of the table, with an entry for each result."""

    name: str
    texts: list[str]
    losses: list[str]
    """What each gives up against the best in the column: "best", a difference, or nothing for a path."""
    today: str
    """The figure with the existing sites alone, where it is known."""


def headline(comparison: Comparison) -> str:
    """The user's title, or one that states the question."""
    if comparison.title:
        return comparison.title
    count, noun = len(comparison.results[0].sites), comparison.setting.demand.noun
    new = "new " if comparison.setting.existing else ""
    thing = f"a {new}facility" if count == 1 else f"{count} {new}facilities"
    if subject(noun) != noun:
        return f"Where to put {thing}{' away from homes' if comparison.obnoxious else ''}"
    people = amount(comparison.demand.placed, noun)
    return f"Where to put {thing} {'away from' if comparison.obnoxious else 'to serve'} {people}"


def finding(comparison: Comparison) -> str:
    """The leading result, and how sure it is."""
    lead = comparison.results[0]
    several = len(lead.sites) > 1
    place = whereabouts(lead)
    if not several and not lead.sites[0].label:
        place = str(address(lead.setting.network, lead.sites[0]))
    value = f"The {GOALS[lead.objective].measure} is then {worth(lead.objective, lead.value, lead.setting)}"
    if lead.proven:
        sure = f"and it is proven that no other allowed {'choice' if several else 'place'} does better"
    else:
        sure = f"the best found, though not proven best (gap: {gap(lead)})"
    return f"For the {aim_of(lead)}, choose {place}. {value}, {sure}."


def alternatives(comparison: Comparison) -> Iterator[Point]:
    """What the leading result changes, what another aim would change, and how much room there is."""
    lead, *others = comparison.results
    if lead.before is not None:
        was = worth(lead.objective, lead.before.value, lead.setting)
        yield Point(
            f"With the existing sites alone, the {GOALS[lead.objective].measure} is {was}. "
            f"With {_called(lead, 0)}, {gainers(lead, lead.before)}."
        )
    agreeing = {index: result for index, result in enumerate(others, 1) if _same_places(result, lead)}
    if agreeing:
        aims = listing([f"the {aim_of(result)}" for result in agreeing.values()])
        yield Point(f"The same choice also gives {aims}.", tuple(agreeing))
    for index in range(1, len(comparison.results)):
        if index not in agreeing:
            yield Point(_against_lead(comparison, index), (index,))
    if comparison.suitability is not None:
        yield Point(leeway(comparison.suitability))


def _called(result: Result, index: int) -> str:
    kind = "path" if result.pieces is not None else "site" if len(result.sites) == 1 else "plan"
    return f"{kind} {letter(index)}"


def _same_places(one: Result, other: Result) -> bool:
    """Equal trips are not enough: the two ends of an even street give those."""

    def places(result: Result) -> set[object]:
        network = result.setting.network
        found: set[object] = set()
        for edge, offset in map(network.position, result.sites):
            ends = {0.0: network.u[edge], round(float(network.length[edge]), 6): network.v[edge]}
            found.add(ends.get(round(offset, 6), (edge, round(offset, 6))))
        return found

    return one.pieces is None and places(one) == places(other)


def _against_lead(comparison: Comparison, index: int) -> str:
    lead, result = comparison.results[0], comparison.results[index]
    ours, theirs = result.distances, lead.distances
    edge = ours.min - theirs.min if comparison.obnoxious else ours.max - theirs.max
    trade = exchange(comparison.setting, comparison.obnoxious, ours.mean - theirs.mean, edge)
    where = whereabouts(result)
    if len(result.sites) == 1:
        where = result.sites[0].label or address(result.setting.network, result.sites[0]).street
    return (
        f"{capital(_called(result, index))} ({where}) gives the {aim_of(result)}"
        f"{'' if result.proven else ' that the search found'}. Against {_called(lead, 0)}, {trade}."
    )


def leeway(suitability: Suitability) -> str:
    """How much street is nearly as good as the best site."""
    network, near = suitability.setting.network, suitability.near_best
    margin = percent(suitability.margin)
    if near.sum() <= 1:
        return f"There is little room to move: no other street comes within {margin} of the best."
    lengths: Counter[str] = Counter()
    for name, length in zip(network.names[near], network.length[near], strict=True):
        if name:
            lengths[str(name)] += length
    among = f", including parts of {listing([name for name, _ in lengths.most_common(3)])}" if lengths else ""
    return (
        f"If the exact spot is not available, streets totalling {trip(float(network.length[near].sum()))} "
        f"come within {margin} of the best{among}."
    )


def measures(comparison: Comparison) -> list[Measure]:
    """The columns that compare the results."""
    setting, results, obnoxious = comparison.setting, comparison.results, comparison.obnoxious
    length = partial(trip, unit=setting.unit)
    before = results[0].before

    def of_trips(name: str, figure: Callable[[Distances], float], words: Callable[[float], str]) -> Measure:
        column = _measure(name, results, lambda result: figure(result.distances), words, more=obnoxious)
        return column._replace(today=words(figure(before.distances)) if before else "")

    within = f"{heading(setting.demand.noun)} within {reach(comparison.radius, setting.unit)}"
    people = partial(number, digits=2)
    reached = _measure(
        within, results, lambda result: result.within_radius or 0.0, people, more=not obnoxious
    )
    if obnoxious:
        straight = _measure(
            "In a straight line", results, lambda result: result.nearest_home or 0, trip, more=True
        )
        return [
            of_trips("Average distance", lambda trips: trips.mean, length),
            of_trips("Nearest home by street", lambda trips: trips.min, length),
            *([straight] if all(result.nearest_home is not None for result in results) else []),
            reached,
        ]
    return [
        of_trips("Average trip", lambda trips: trips.mean, length),
        of_trips("Longest trip", lambda trips: trips.max, length),
        of_trips("Spread", lambda trips: trips.std, length),
        of_trips("Gini", lambda trips: round(trips.gini, 3), "{:.3f}".format),
        reached,
    ]


def _measure(
    name: str,
    results: tuple[Result, ...],
    figure: Callable[[Result], float],
    words: Callable[[float], str],
    *,
    more: bool,
) -> Measure:
    """A path is nearer to people than any point can be, so it is shown but does not compete."""
    rivals = [figure(result) for result in results if result.pieces is None]

    def loss(result: Result) -> str:
        if result.pieces is not None or len(rivals) < 2:
            return ""
        best = max(rivals) if more else min(rivals)
        difference = abs(figure(result) - best)
        return "best" if difference <= 1e-9 * max(abs(best), 1.0) else "+−"[more] + words(difference)

    return Measure(name, [words(figure(result)) for result in results], list(map(loss, results)), "")
