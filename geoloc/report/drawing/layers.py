"""The layers that many maps share: the people, and where a site may go."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.model.demand import Demand
from geoloc.model.positions import points_along
from geoloc.model.space import Space
from geoloc.problem.question import Question
from geoloc.report.drawing.bands import band_labels, round_breaks, spread
from geoloc.report.drawing.scene import Column, Dots, Key, MapLayer, Shapes, Tint
from geoloc.words import heading, number, unit_for, worded_noun

# The ramp runs from dark to light, so that it also reads in grey and to colour-blind eyes.
_CROWDED = ("#3f007d", "#6a3d9f", "#9470bd", "#b9a3d6", "#d5c9e6")


def people_layers(demand: Demand, *, shown: bool = True) -> Iterator[MapLayer]:
    """Dots for people on nodes and at points of edges, and colours for those along streets."""
    title = heading(demand.noun)
    homes = np.flatnonzero(demand.on_nodes > 0)
    if len(demand.along.edge) and _per_length(demand).any():
        yield _density(demand, f"{title} per {_long_unit()[0]} of street", shown)
    inside = demand.along.take(demand.along.at_points & (demand.along.people > 0))
    if len(people := np.concatenate([demand.on_nodes[homes], inside.people])):
        network, people = demand.network, people / worded_noun(demand.noun)[1]
        xy = np.concatenate([network.require_xy()[homes], points_along(network, inside.edge, inside.start)])
        yield Dots(
            name="people", title=dots_title(demand), shown=shown, xy=xy, people=people, colour="#7a55b0"
        )


def dots_title(demand: Demand) -> str:
    """What the dots of the people are called."""
    return heading(demand.noun) + (", by areas of five or more" if demand.gathered else "")


def _long_unit() -> tuple[str, float]:
    return unit_for(np.inf)


def _per_length(demand: Demand) -> Floats:
    """The people who are spread along each edge, for each kilometre or mile of it."""
    length, along = demand.network.require_streets().length, demand.along
    people = np.bincount(along.edge, along.people * ~along.at_points, len(length))
    return np.asarray(
        _long_unit()[1] * people / worded_noun(demand.noun)[1] / np.where(length > 0, length, np.inf)
    )


def _density(demand: Demand, title: str, shown: bool) -> Tint:
    density = _per_length(demand)
    lived = density > 0
    breaks = round_breaks(
        np.quantile(density[lived], (0.2, 0.45, 0.7, 0.9)), density[lived].min(), density.max()
    )
    labels = band_labels(breaks, number) if breaks else [number(float(density.max()))]
    colours = spread(_CROWDED, len(labels))[::-1]
    weights = np.linspace(1.8, 1.1, len(labels))[::-1].tolist()
    return Tint(
        name="density",
        title=title,
        shown=shown,
        classes=np.where(lived, np.searchsorted(breaks, density), -1),
        keys=[Key(*key) for key in zip(labels, colours, weights, strict=True)],
        grey="none",
        phrase=f"{{}} {worded_noun(demand.noun)[0]} per {_long_unit()[0]}",
        details={title: Column.of_numbers(density, number)},
    )


def zone_layers(question: Question) -> Iterator[MapLayer]:
    """Where a site must be, and where it may not."""
    streets = question.network.streets
    zones: list[tuple[str, str, Any, str, Literal["area", "outline"]]] = [
        (
            "boundary",
            "Boundary of the place",
            None if streets is None else streets.boundary,
            "#444444",
            "outline",
        ),
        ("within", "Allowed area", question.within, "#007a5a", "outline"),
        ("avoid", "Areas to avoid", question.avoid, "#a3321f", "area"),
        ("cleared", "Within a clearance", _cleared(question), "#a66a00", "area"),
    ]
    for name, title, shape, colour, style in zones:
        if shape is not None and len(parts := polygons(question.network, shape)):
            yield Shapes(name=name, title=title, shapes=parts, colour=colour, style=style)


def polygons(network: Space, shapes: Any) -> Objects:
    """The plain polygons within some shapes, cut off beyond the streets: a zone may be a whole country."""
    low, high = np.reshape(network.bounds, (2, 2))
    room = 2 * (high - low).max() + 1000
    near = shapely.clip_by_rect(shapely.get_parts(shapes), *(low - room), *(high + room))
    parts = shapely.get_parts(shapely.get_parts(near))
    return np.asarray(parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)])


def _cleared(question: Question) -> Any:
    """The ground within the clearances, or None. Of features that crowd together, one stands for all."""
    areas = []
    for features, metres in question.clearances:
        corners = np.round(shapely.bounds(features) / (metres / 16))
        areas.append(shapely.buffer(features[np.unique(corners, axis=0, return_index=True)[1]], metres))
    return shapely.union_all(np.concatenate(areas)) if areas else None
