"""The map of a matrix that was built on streets. Each street takes the colour of the origin nearest to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Graph
from geoloc.graph.voronoi import catchments
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.matrix import Flows, MatrixStreets
from geoloc.model.result import Result
from geoloc.model.transit import Transit
from geoloc.objectives.registry import find
from geoloc.report.drawing.access_layers import trip_bands, usual_limit
from geoloc.report.drawing.catchments import site_colours, site_keys, site_names
from geoloc.report.drawing.change_map import ChangeBands
from geoloc.report.drawing.option_layers import option_tint
from geoloc.report.drawing.scene import Areas, Column, MapLayer, Pin, Pins, Scene, Shapes, Tint
from geoloc.report.text.nouns import site_noun
from geoloc.report.text.options import Options
from geoloc.report.text.site_facts import result_marks
from geoloc.words import shift, trip

# A street that is more metres than this from every origin stays grey.
_FARTHEST_ORIGIN = 500.0
_NO_ORIGIN = "nobody counted nearby"
_TRANSIT = "#3d3550"
# Lines cover most main streets, so they are pale enough to leave those streets' colours clear.
_TRANSIT_LINE = "#b4a7d0"
# With more stops than this, markers would bury the map, so each is a circle of so many metres.
_MOST_MARKED_STOPS = 150
_STOP_RADIUS = 12.0


def built_scene(
    drawn: Scene, subject: Answer | Options, streets: MatrixStreets, transit: Transit | None
) -> Scene:
    """The scene of an answer on a matrix, or of several options, with the streets in the matrix's place."""
    if isinstance(subject, Options):
        tints = [
            option_tint(option, tint)
            for option in subject.each
            for tint in _tints(option.result, streets, option.site_marks)
        ]
    else:
        tints = list(_tints(subject, streets, None))
    has_areas = any(isinstance(layer, Areas) and layer.shown for layer in drawn.layers)
    layers: list[MapLayer] = []
    for layer in drawn.layers:
        is_clutter = (layer.name == "candidates" and streets.chosen) or (layer.name == "people" and tints)
        if not isinstance(layer, Tint):
            layers.append(replace(layer, shown=False) if is_clutter else layer)
    if transit is not None:
        layers += _transit_layers(transit)
    layers += [replace(tint, shown=tint is tints[0] and not has_areas) for tint in tints]
    return replace(drawn, layers=layers)


def built_today_layers(options: Options) -> Iterator[Tint]:
    """The streets by their trip to an existing site."""
    question, today, flows = options.question, options.today, options.lead.assigned
    streets = question.network.built
    if streets is None or today is None or not isinstance(flows, Flows) or flows.trip_before is None:
        return
    rows = _rows_of_edges(flows, streets)
    trips = np.where(rows >= 0, flows.trip_before[rows], np.nan)
    turn = options.limit or usual_limit(today.distances.p50, question.unit)
    breaks, keys = trip_bands(turn, today.distances.percentiles[99], question.unit)
    classes = np.where(np.isfinite(trips), np.searchsorted(breaks, trips), -1)
    title = f"Today: the trip to the nearest {site_noun()}"
    yield Tint(name="today", title=title, classes=classes, keys=keys, grey=f"no trip, or {_NO_ORIGIN}")


def _transit_layers(transit: Transit) -> Iterator[MapLayer]:
    if len(transit.lines):
        title = "Public transport lines"
        yield Shapes(name="lines", title=title, shapes=transit.lines, colour=_TRANSIT_LINE, style="thin")
    if len(transit.stops) > _MOST_MARKED_STOPS:
        circles = shapely.buffer(shapely.points(transit.stops), _STOP_RADIUS, quad_segs=2)
        yield Shapes(name="stops", title="Stops", shapes=circles, colour=_TRANSIT_LINE, style="area")
    elif len(transit.stops):
        places = zip(transit.stops.tolist(), transit.stop_names, strict=True)
        pins = [Pin(x, y, "", _TRANSIT, name, ("Stop",)) for (x, y), name in places]
        yield Pins(name="stops", title="Stops", pins=pins, style="speck")


def _tints(answer: Answer, streets: MatrixStreets, marks: Sequence[str] | None) -> Iterator[Tint]:
    """The streets by their trip and by their site. `marks` are the new sites', if the answer is an option."""
    if not isinstance(answer, Result | Access) or not isinstance(flows := answer.assigned, Flows):
        return
    question, rows = answer.question, _rows_of_edges(flows, streets)
    trips = np.where(rows >= 0, flows.trip[rows], np.nan)
    sites = np.where(rows >= 0, flows.site[rows], -1)
    colours = site_colours(answer, own_colours=marks is None)
    if marks is None:
        marks = result_marks(answer) if isinstance(answer, Result) else []
    details = {
        "Trip": Column.of_numbers(trips, partial(trip, unit=question.unit)),
        "Goes to": Column(["", *site_names(answer, marks)], sites + 1),
    }
    if flows.trip_before is not None and isinstance(answer, Result):
        yield from _changes(answer, np.where(rows >= 0, (flows.trip - flows.trip_before)[rows], np.nan))
    figures = answer.distances
    turn = answer.radius or usual_limit(figures.p50 or figures.max, question.unit)
    breaks, keys = trip_bands(turn, figures.percentiles[99], question.unit)
    site = "the site" if len(colours) == 1 else "each home’s site"
    yield Tint(
        name="trips",
        title=f"{'Trip' if question.unit == 'm' else 'Travel time'} to {site}",
        classes=np.where(np.isfinite(trips), np.searchsorted(breaks, trips), -1),
        keys=keys,
        grey=_NO_ORIGIN,
        phrase="Trip {}",
        details=details,
    )
    if len(colours) > 1:
        keys, note = site_keys(answer, marks, colours)
        has_no_room = (flows.site < 0).any()
        yield Tint(
            name="catchments",
            title="Who goes where",
            classes=sites,
            keys=keys,
            note=note,
            grey=f"{_NO_ORIGIN}, or no site has room" if has_no_room else _NO_ORIGIN,
            phrase="Goes to {}",
            details=details,
        )


def _changes(result: Result, changes: Floats) -> Iterator[Tint]:
    """The streets by how their trip differs from today's. A trip that is missing counts as no change."""
    changes, unit = np.where(np.isfinite(changes), changes, 0.0), result.question.unit
    obnoxious = find(result.objective).obnoxious
    words = partial(shift, unit=unit, more="farther", less="nearer")
    if bands := ChangeBands.between(changes.min(), changes.max(), result.distances.max, unit, obnoxious):
        yield Tint(
            name="changes" if result.closed else "gains",
            title="How the trip to a site changes",
            classes=bands.classes(np.searchsorted(bands.limits, changes)),
            keys=bands.keys,
            grey=f"no change, or {_NO_ORIGIN}",
            details={"Against today": Column.of_numbers(changes, words)},
        )


def _rows_of_edges(flows: Flows, streets: MatrixStreets) -> Ints:
    """For each edge, the largest flow from the origin that is nearest by street, or -1 if none is near."""
    network = streets.network
    largest_first = np.argsort(-flows.people, kind="stable")
    origins, first = np.unique(flows.origin[largest_first], return_index=True)
    edge, offset = streets.edge[origins], streets.offset[origins]
    distance, source = catchments(
        Graph(len(network.node_ids), network.u, network.v, network.length),
        np.append(network.u[edge], network.v[edge]),
        np.append(offset, np.maximum(network.length[edge] - offset, 0.0)),
    )
    nearer_end = np.where(distance[network.u] <= distance[network.v], network.u, network.v)
    rows = largest_first[first][source[nearer_end] % len(origins)]
    rows[distance[nearer_end] > _FARTHEST_ORIGIN] = -1
    is_inside = (offset > 0) & (offset < network.length[edge])
    rows[edge[is_inside]] = largest_first[first][is_inside]
    return np.asarray(rows)
