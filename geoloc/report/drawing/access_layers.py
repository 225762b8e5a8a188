"""Today's access on a map: every street by its trip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from geoloc.model.access_result import Access
from geoloc.model.result import Result
from geoloc.model.street_trips import StreetTrips
from geoloc.report.blocks import labelled
from geoloc.report.drawing.bands import band_labels, round_breaks
from geoloc.report.drawing.catchments import catchment_layers, goes_to, site_names
from geoloc.report.drawing.choice_layers import supply_layers
from geoloc.report.drawing.pins import existing_layer, line_layers, pin
from geoloc.report.drawing.scene import FAR, INK, NEAR, Column, Key, MapLayer, Pins, Tint
from geoloc.report.street_trips import street_trips
from geoloc.report.text.access_account import (
    access_figures,
    nearest_words,
    neighbourhood_figures,
    neighbourhood_name,
    shown_sites,
)
from geoloc.report.text.addresses import kind_of
from geoloc.report.text.nouns import site_noun
from geoloc.words import capital, letter, reach, trip

_ALONG_A_LINE = 2.4
"""The width of the streets within a line's radius, which must stand out from the grey ones."""


def access_layers(access: Access) -> Iterator[MapLayer]:
    """The sites, the worst-served neighbourhoods, the trips and the catchments."""
    network = access.question.network
    lines = {index: labelled(access_figures(access, index)) for index in range(len(access.sites))}
    title = "Names of the lines" if kind_of(access.sites) == "line" else "Sites"
    yield replace(
        existing_layer(access.question.with_existing(shown_sites(access)), lines, access.units),
        name="sites",
        title=title,
    )
    yield from line_layers(network, access.sites, "lines", "Lines", INK)
    worst = [
        pin(network, each.place, letter(index), INK, [neighbourhood_figures(access, each)])._replace(
            title=neighbourhood_name(access, each)
        )
        for index, each in enumerate(access.worst_served)
    ]
    if worst:
        yield Pins(name="worst", title="Worst-served places", pins=worst, style="disc")
    yield from supply_layers(access)
    if (trips := street_trips(access)) is not None:
        yield _trip_colours(access, trips)
        yield from (replace(layer, shown=False) for layer in catchment_layers(access, []))


def trip_bands(turn: float, far: float, unit: str) -> tuple[list[float], list[Key]]:
    """The breaks and the keys of trips: blue up to `turn`, and ever warmer from there to `far`."""
    beyond = turn + (max(far, 2 * turn) - turn) * np.array([0.3, 0.65])
    near = round_breaks(np.array([turn / 2]), 0.0, turn, unit)
    breaks = [*near, turn, *round_breaks(beyond, turn, np.inf, unit)]
    labels = band_labels(breaks, partial(reach, unit=unit))
    colours = (*NEAR[-1 - len(near) :], *FAR)
    return breaks, [Key(label, colour, 1.2) for label, colour in zip(labels, colours, strict=False)]


def usual_limit(typical: float, unit: str = "") -> float:
    """A round figure near a typical trip, to part short trips from long ones where no radius does."""
    return round_breaks(np.array([typical or 1.0]), 0.0, np.inf, unit)[0]


def reach_layers(result: Result, rivals: Sequence[Result] = ()) -> Iterator[Tint]:
    """The streets by their trip to a plan's sites, in the same bands as any rivals'.

    Of a line, only the streets within its radius are coloured.
    """
    if (trips := street_trips(result)) is None:
        return
    first, unit = (*rivals, result)[0], result.question.unit
    turn = first.radius or usual_limit(first.distances.p50 or first.distances.max, unit)
    breaks, keys = trip_bands(turn, max(each.distances.percentiles[99] for each in (*rivals, result)), unit)
    bands, title, grey = trips.bands(breaks), f"Trip to the nearest {site_noun()}", "cut off"
    if result.pieces is not None:
        near = breaks.index(turn) + 1
        bands, keys = bands._replace(kind=np.where(bands.kind < near, bands.kind, -1)), keys[:near]
        keys = [key._replace(weight=_ALONG_A_LINE) for key in keys]
        title, grey = "Trip to the line", f"over {reach(turn, unit)}"
    network = result.question.network
    yield Tint.of_stretches(network, bands, name="reach", title=title, keys=keys, grey=grey, phrase="Trip {}")


def _trip_colours(access: Access, trips: StreetTrips) -> Tint:
    figures = access.distances
    turn = access.radius or usual_limit(figures.p50 or figures.max, access.question.unit)
    breaks, keys = trip_bands(turn, figures.percentiles[99], access.question.unit)
    return Tint.of_stretches(
        access.question.network,
        trips.bands(breaks),
        name="trips",
        title=f"Trip to the {nearest_words(access)} site" if len(access.sites) > 1 else "Trip to the site",
        keys=keys,
        grey="cut off",
        phrase="Trip {}",
        details={
            "Trip": Column.of_ranges(*trips.range_by_edge(), partial(trip, unit=access.question.unit)),
            capital(nearest_words(access)): goes_to(trips.catchments, site_names(access, [])),
        },
    )
