"""The layers that explain an obnoxious site: the edge of the data, homes as areas, and sensitive places."""

from collections.abc import Iterator, Sequence

import shapely

from geoloc.model.result import Result
from geoloc.problem.question import Question
from geoloc.report.drawing.layers import polygons
from geoloc.report.drawing.scene import FAR, INK, MapLayer, Pin, Pins, Shapes
from geoloc.words import capital, reach

_MOST_AREAS, _MOST_PLACES = 5000, 2000
"""More would make the page slow."""


def radius_layers(results: Sequence[Result]) -> Iterator[MapLayer]:
    """By air, the ground within which people are counted, around each new site."""
    question, radius = results[0].question, results[0].radius
    sites = [site for result in results for site in result.sites]
    if question.by_air and radius and sites:
        around = shapely.get_parts(shapely.union_all(shapely.buffer(question.network.ground(sites), radius)))
        title = f"Within {reach(radius, 'm')} of a new site"
        yield Shapes(name="radius", title=title, shapes=around, colour=FAR[2], style="area")


def nuisance_layers(question: Question) -> Iterator[MapLayer]:
    """Those that apply."""
    network, homes = question.network, question.served.all_homes
    if question.data_area is not None and len(edge := polygons(network, question.data_area)):
        yield Shapes(name="data", title="Edge of the data", shapes=edge, colour=INK, style="outline")
    if question.by_air and homes is not None and len(homes.people) <= _MOST_AREAS:
        areas = polygons(network, homes.inhabited)
        if len(areas):
            lived = polygons(network, shapely.union_all(shapely.buffer(areas, 1.0, join_style="mitre")))
            yield Shapes(
                name="homes", title="Where people live", shapes=lived, colour="#a58fc9", style="area"
            )
    pins = [
        Pin(x, y, "", "#7a4e00", capital(kind), (f"Clearance: {reach(metres, 'm')}",))
        for kind, metres, shapes in question.sensitive
        for x, y in shapely.get_coordinates(shapely.point_on_surface(shapes)).tolist()
    ]
    if pins:
        some = f" (the first {_MOST_PLACES:,} of {len(pins):,})" * (len(pins) > _MOST_PLACES)
        yield Pins(name="sensitive", title=f"Sensitive places{some}", pins=pins[:_MOST_PLACES], style="speck")
