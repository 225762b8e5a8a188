"""The columns of a comparison's table, with what each result gives up against the best."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from geoloc.outputs.wording.words import heading, number, reach, trip
from geoloc.results.comparison import Comparison
from geoloc.results.parts import Distances
from geoloc.results.result import Result


class Measure(NamedTuple):
    """A column of the table, with an entry for each result."""

    name: str
    texts: list[str]
    losses: list[str]
    """What each gives up against the best in the column: "best", a difference, or nothing for a path."""
    today: str
    """The figure with the existing sites alone, where it is known."""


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
