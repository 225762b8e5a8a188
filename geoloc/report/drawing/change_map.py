"""The streets whose trips a result changes, and by how much."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.result import Result
from geoloc.objectives.registry import find
from geoloc.report.drawing.bands import band_labels, round_breaks, spread
from geoloc.report.drawing.scene import FAR, NEAR, Column, Dots, Key, Tint
from geoloc.report.street_trips import street_changes, street_sites
from geoloc.report.text.nouns import a_site
from geoloc.words import difference, heading, reach, shift

_STEPS = np.array([0.25, 0.55])
"""Where the breaks lie, as shares of the greatest change."""
_NO_CHANGE = 1e-7
"""A change is none below this share of the longest trip."""
_WEIGHT = 1.6


class ChangeBands(NamedTuple):
    """The bands of a change in trips, from the greatest gain to the greatest loss."""

    limits: list[float]
    keys: list[Key]
    unchanged: int
    """The band between the least gain and the least loss, which has no key."""

    @classmethod
    def between(
        cls, low: float, high: float, longest: float, unit: str, obnoxious: bool
    ) -> "ChangeBands | None":
        """The bands from one change to another, or None if neither counts beside the longest trip."""
        gains, losses = (_breaks(most, _NO_CHANGE * longest, unit) for most in (-low, high))
        if not gains and not losses:
            return None
        nearer = _keys(gains, unit, "nearer", FAR if obnoxious else NEAR[::-1])
        keys = [*reversed(nearer), *_keys(losses, unit, "farther", FAR)]
        return cls([*(-limit for limit in reversed(gains)), *losses], keys, len(gains))

    def classes(self, bands: Ints) -> Ints:
        """The position in `keys` of each of some bands, or -1."""
        return np.select([bands < self.unchanged, bands > self.unchanged], [bands, bands - 1], -1)


def change_layers(result: Result, rivals: Sequence[Result] = ()) -> Iterator[Tint]:
    """Beside existing sites, the streets that gain or lose, on one scale with any rivals."""
    changes, unit, longest = street_changes(result), result.question.unit, result.distances.max
    if changes is None:
        yield from _new_catchments(result)
        return
    low, high = changes.range_by_edge()
    obnoxious = find(result.objective).obnoxious
    savings = [each.before.max_saving for each in rivals if each.before and each.question.unit == unit]
    least = -max(savings) if any(savings) and low.min() < -_NO_CHANGE * longest else low.min()
    losses = [each.before.max_loss or 0.0 for each in rivals if each.before and each.question.unit == unit]
    most = max(losses) if any(losses) and high.max() > _NO_CHANGE * longest else high.max()
    if not (bands := ChangeBands.between(least, most, longest, unit, obnoxious)):
        return
    stretches = changes.bands(bands.limits)
    greatest = np.where(high > -low, high, low)
    greatest[np.abs(greatest) <= _NO_CHANGE * longest] = 0.0
    yield Tint.of_stretches(
        result.question.network,
        stretches._replace(kind=bands.classes(stretches.kind)),
        name="changes" if result.closed else "gains",
        title=f"How the {'distance' if obnoxious else 'trip'} to {a_site()} changes",
        keys=bands.keys,
        grey="no change",
        details={"Against today": Column.of_numbers(greatest, lambda change: _words(change, unit))},
    )


def _words(change: float, unit: str) -> str:
    return f"up to {shift(change, unit, 'farther', 'nearer')}" if change else "no change"


def _breaks(most: float, least: float, unit: str) -> list[float]:
    """The lower limit of each band of the changes in one direction."""
    return [least, *round_breaks(most * _STEPS, least, most, unit)] if most > least else []


def _keys(breaks: Sequence[float], unit: str, direction: str, ramp: Sequence[str]) -> list[Key]:
    """From the least change to the greatest."""

    def words(size: float) -> str:
        return difference(size, unit) if unit == "min" and size < 10 else reach(size, unit)

    labels = band_labels(breaks[1:], words) if len(breaks) > 1 else ["a little"] * len(breaks)
    colours = spread(ramp, len(labels))
    return [
        Key(f"{label} {direction}", colour, _WEIGHT) for label, colour in zip(labels, colours, strict=True)
    ]


def _new_catchments(result: Result) -> Iterator[Tint]:
    """Under capacities a street has no trip of its own, so those that go to a new site stand out."""
    stretches, new = street_sites(result), len(result.sites)
    if stretches is None or not result.question.existing or not new or find(result.objective).obnoxious:
        return
    kind = np.select([stretches.kind < 0, stretches.kind < new], [1, 0], -1)
    keys = [
        Key("go to a new site", NEAR[1], _WEIGHT),
        Key("no site has room" if result.unserved else "", FAR[1]),
    ]
    yield Tint.of_stretches(
        result.question.network,
        stretches._replace(kind=kind if result.unserved else np.where(kind == 0, 0, -1)),
        name="gains",
        title="Who goes to which kind of site",
        keys=keys,
        grey="go to an existing site",
    )


def loser_layers(result: Result) -> Iterator[Dots]:
    """Under capacities, where the people live whose trips grow longer. The streets cannot show that."""
    if result.trip_changes is not None or not (
        result.before and result.before.people_farther and result.assigned
    ):
        return
    rows = result.assigned.rows()
    if rows.xy is not None and rows.trip_before is not None:
        longer = (rows.trip - rows.trip_before > _NO_CHANGE * result.distances.max) & (rows.people > 0)
        if longer.any():
            title = f"{heading(result.question.served.noun)} whose trip grows longer"
            yield Dots(
                name="losers", title=title, xy=rows.xy[longer], people=rows.people[longer], colour=FAR[2]
            )
