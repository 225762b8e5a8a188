"""Catchments of whole areas: the plan's boundaries, today's, and the areas that move."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Objects
from geoloc.io.plane import parts_of
from geoloc.model.scored import Scored
from geoloc.report.catchment_shapes import dissolved, sliver
from geoloc.report.drawing.scene import CATCHMENTS, FAR, INK, Areas, Key, MapLayer, Pin, Shapes
from geoloc.report.text.catchment_rows import area_lines, names_by_number
from geoloc.report.text.nouns import site_noun

_LONGEST_NAME = 32
_MOST_KEYS = 24


def boundary_layers(
    plan: Scored, marks: Sequence[str] = (), colours: Sequence[str] = ()
) -> Iterator[MapLayer]:
    """Nothing, unless the plan has areas. The first sites may have `colours` of their own."""
    rows = plan.areas or ()
    if not (grounds := dissolved(rows) if rows else {}):
        return
    lines = _lines(grounds)
    title = "Boundaries" if plan.moves is None else "The plan’s boundaries"
    yield Shapes(name="boundaries", title=title, shapes=_parts([lines]), colour=INK, style="line")
    today = dissolved(rows, today=True)
    if moving := [row.shape for row in rows if row.moves]:
        gone = shapely.difference(_lines(today), shapely.buffer(lines, 2 * sliver(rows)))
        if not gone.is_empty:
            title = "Today’s boundaries, where they differ"
            yield Shapes(
                name="boundaries-today", title=title, shapes=_parts([gone]), colour=FAR[2], style="line"
            )
        title = f"Areas that change {site_noun()}"
        ground = _parts([shapely.union_all(moving)])
        yield Shapes(name="moving", title=title, shapes=ground, colour=FAR[2], style="area")
    yield _filled(
        plan, [row.site for row in rows], grounds, marks, _colours(grounds | today, colours, len(plan.sites))
    )


def today_boundary_layers(plan: Scored) -> Iterator[MapLayer]:
    """Nothing, unless the plan knows each area's site today."""
    rows = plan.areas or ()
    if plan.moves is not None and (grounds := dissolved(rows, today=True)):
        lines = _parts([_lines(grounds)])
        yield Shapes(name="boundaries", title="Today’s boundaries", shapes=lines, colour=INK, style="line")
        yield _filled(
            plan, [row.site_before or 0 for row in rows], grounds, (), _colours(grounds, (), len(plan.sites))
        )


def _filled(
    plan: Scored, sites: Sequence[int], grounds: dict[int, Any], marks: Sequence[str], colour: dict[int, str]
) -> Areas:
    """Each area in the colour of its site."""
    rows = plan.areas or ()
    drawn = [area for area, row in enumerate(rows) if sites[area] in grounds and not row.shape.is_empty]
    names = names_by_number(plan, marks)
    order = {site: position for position, site in enumerate(grounds)}
    is_keyed = len(grounds) <= _MOST_KEYS
    shapes = np.array([rows[area].shape for area in drawn], object)
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes)).tolist()
    return Areas(
        name="areas",
        title="Catchments",
        shapes=shapes,
        classes=np.array([order[sites[area]] for area in drawn]),
        keys=[
            Key(
                textwrap.shorten(names[site], _LONGEST_NAME, placeholder="…") if is_keyed else "",
                colour[site],
            )
            for site in grounds
        ],
        pins=[
            Pin(x, y, "", colour[sites[area]], rows[area].name, area_lines(plan, area, names))
            for area, (x, y) in zip(drawn, middles, strict=True)
        ],
    )


def _lines(grounds: dict[int, Any]) -> Any:
    return shapely.line_merge(shapely.union_all(shapely.boundary(list(grounds.values()))))


def _parts(shapes: Sequence[Any]) -> Objects:
    return parts_of(np.array(shapes, object))[0]


def _colours(grounds: dict[int, Any], own: Sequence[str], new: int) -> dict[int, str]:
    """The existing sites choose before the `new` ones, so that each has one colour under every option.

    Once colours must repeat, each catchment takes the one whose nearest use is farthest away.
    """
    colour = {site: own[site - 1] for site in grounds if site <= len(own)}
    for site in sorted(grounds.keys() - colour.keys(), key=lambda site: (site <= new, site)):
        away = dict.fromkeys(CATCHMENTS, np.inf)
        for other, used in colour.items():
            if used in away:
                away[used] = min(away[used], shapely.distance(grounds[site], grounds[other]))
        colour[site] = max(away, key=away.__getitem__)
    return colour
