"""Gather single people into areas of at least five, which is all that is passed on of where they live.

This is microaggregation: the places are halved across their longer extent, as in a k-d tree, for as long as
both halves keep enough people. An area is shown at its rounded centre of mass, or at the node nearest it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.io.studies.fingerprints import fingerprint
from geoloc.model.demand import Along, Demand, Dropped, Gathered, Group, Tally, is_enough
from geoloc.model.matrix import Matrix
from geoloc.model.positions import points_along
from geoloc.notices import Notice

_ROUNDED_TO_METRES = 100.0
_TRIP_STEPS = {"m": 50.0, "min": 0.5}
"""One person's trip is passed on as a multiple of this, for each unit."""


class GatheredAreas(NamedTuple):
    """Areas of enough people. There are none if all the people together are too few."""

    of_rows: Ints
    """The area of each place, or -1 where nobody lives."""
    weights: Floats
    """The people of each place."""
    xy: Floats

    @property
    def people(self) -> Floats:
        """Those of each area."""
        return self._sums(self.weights)

    def means(self, values: Floats) -> Floats:
        """Each area's mean over its people. Infinite values are left out, unless it has no other."""
        is_finite = np.isfinite(values)
        people = self._sums(self.weights * is_finite)
        sums = self._sums(self.weights * np.where(is_finite, values, 0.0))
        return np.asarray(np.divide(sums, people, out=np.full(len(sums), np.inf), where=people > 0))

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.of_rows + 1, values, len(self.xy) + 1)[1:].astype(float)


def find_areas(xy: Floats, people: Floats) -> GatheredAreas:
    """The areas of the people at some places."""
    found = list(_halved(xy, people, np.flatnonzero(people > 0))) if is_enough(people.sum()) else []
    of_rows = np.full(len(people), -1)
    for area, rows in enumerate(found):
        of_rows[rows] = area
    areas = GatheredAreas(of_rows, people, np.empty((len(found), 2)))
    centres = np.column_stack([areas.means(column) for column in xy.T])
    return areas._replace(xy=np.round(centres / _ROUNDED_TO_METRES) * _ROUNDED_TO_METRES)


def _halved(xy: Floats, people: Floats, rows: Ints) -> Iterator[Ints]:
    waiting = [rows]
    while waiting:
        rows = waiting.pop()
        places = xy[rows]
        rows = rows[np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable")]
        before = np.cumsum(people[rows])
        smaller_half = np.minimum(before, before[-1] - before)
        last = int(smaller_half.argmax())
        if is_enough(smaller_half[last]):
            waiting += [rows[last + 1 :], rows[: last + 1]]
        else:
            yield rows


_known: WeakKeyDictionary[Demand, Demand] = WeakKeyDictionary()


def passed_on(demand: Demand) -> Demand:
    """The people as a page or a file may show them."""
    return gather(demand) if demand.private else demand


def gather(demand: Demand) -> Demand:
    """The people by area. It is made anew from what places nobody, so any other field has its default."""
    if demand.gathered is not None:
        return demand
    if demand not in _known:
        areas, exact = home_areas(demand), demand.network
        network, nodes = exact.with_areas(areas.xy, areas.means, without_few(exact.warnings, demand))
        if (built := network.built) and built.people:
            network = replace(cast(Matrix, network), built=replace(built, people=gather(built.people)))
        on_nodes = np.bincount(nodes, areas.people, len(network.node_ids)).astype(float)
        shown = {name: group for name, group in demand.groups.items() if is_enough(group.tally.placed)}
        nowhere = np.zeros(len(on_nodes)), Along.nobody()
        _known[demand] = type(demand)(
            network,
            on_nodes,
            Along.nobody(),
            demand.tally,
            noun=demand.noun,
            source=demand.source,
            files=demand.files,
            credits=demand.credits,
            warnings=without_few(demand.warnings, demand),
            dropped=_dropped(demand.dropped),
            groups={name: Group(*nowhere, group.tally) for name, group in shown.items()},
            private=True,
            gathered=Gathered(
                fingerprint(demand), tuple(filter(demand.is_part, shown)), demand.ways is not None
            ),
        )
    return _known[demand]


def without_few(warnings: tuple[str, ...], demand: Demand) -> tuple[str, ...]:
    """Those of some warnings that do not speak of a group of a few."""
    small = {name for name, group in demand.groups.items() if _is_small(group.tally)}
    return tuple(each for each in warnings if small.isdisjoint(Notice.of(each).values.get("columns", ())))


def _is_small(group: Tally) -> bool:
    return group.read > 0 and not is_enough(group.placed)


def _dropped(dropped: Dropped) -> Dropped:
    """Where a cause leaves out only a few, they are in the tally alone."""
    found = [Dropped.nobody()]
    has_place = np.isfinite(shapely.bounds(dropped.shapes)).all(axis=1)
    for cause in dict.fromkeys(dropped.cause.tolist()):
        rows = has_place & (dropped.cause == cause)
        xy = shapely.get_coordinates(shapely.centroid(dropped.shapes[rows]))
        areas = find_areas(xy, dropped.people[rows])
        found.append(Dropped(shapely.points(areas.xy), areas.people, np.full(len(areas.xy), cause, object)))
    return Dropped(*map(np.concatenate, zip(*found, strict=True)))


def home_areas(demand: Demand) -> GatheredAreas:
    """The areas of the people at each node, and then of those in each row of `along`."""
    network, along = demand.network, demand.along
    inside = points_along(network, along.edge, (along.start + along.end) / 2)
    return find_areas(
        np.concatenate([network.require_xy(), inside]), np.append(demand.on_nodes, along.people)
    )


def coarse_trip(trip: Any, unit: str, to_whole: Callable[[Any], Any] = np.round) -> Any:
    """One person's trip, or an array of them, to two digits and in whole steps of its unit."""
    return _in_steps(trip, np.maximum(_second_digit(trip), _TRIP_STEPS[unit]), to_whole)


def two_digits(value: Any) -> Any:
    """A number, or an array of them, to two significant digits."""
    return _in_steps(value, _second_digit(value), np.round)


def _second_digit(value: Any) -> Any:
    """What a unit in the second digit is worth: 100 for 1,234."""
    size = np.where(np.isfinite(value) & (value != 0), np.abs(value), 1.0)
    return 10.0 ** (np.floor(np.log10(size)) - 1)


def _in_steps(value: Any, step: Any, to_whole: Callable[[Any], Any]) -> Any:
    """The noise of arithmetic goes first, so that it cannot send equal trips different ways."""
    steps = to_whole(np.round(value / step, 6))
    found = np.where(step < 1, steps / np.round(1 / np.minimum(step, 1)), steps * step)
    return found if isinstance(value, np.ndarray) else float(found)
