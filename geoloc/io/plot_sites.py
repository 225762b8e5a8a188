"""The polygons of a layer as plots, each at its frontage, with a word on those that have none."""

from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.plane import parts_of
from geoloc.io.tables.names import listing
from geoloc.io.tables.table import Table
from geoloc.model.network import FRONTAGE_METRES, PlotSite
from geoloc.notices import with_lengths
from geoloc.words import counted, short_length, trip

_MOST_NAMED = 5
# A street point that is within so many metres of being the nearest to a plot counts as the nearest.
_TIE_METRES = 1e-3


def areas_of(shapes: Objects) -> Objects:
    """Each shape as a polygon or a multipolygon, without the lines and points that a repair has left."""
    shapes = shapes.copy()
    for row in np.flatnonzero(shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON):
        parts = parts_of(shapes[row : row + 1])[0]
        shapes[row] = shapely.union_all([shapely.Polygon(), *parts[shapely.area(parts) > 0]])
    shapes[shapely.is_empty(shapes)] = shapely.Polygon()
    return shapes


def read_plots(
    streets: StreetIndex, table: Table, shapes: Objects, labels: Objects, rows: Ints
) -> list[tuple[int, PlotSite]]:
    """The plot in each of some rows, after that row. Warnings go to the table."""
    if len(rows) == 0:
        return []
    outlines = areas_of(shapes[rows])
    edge, offset, to_street = _frontages(streets, outlines)
    if len(apart := rows[to_street > FRONTAGE_METRES]):
        names = [labels[row] or f"{table.row_word} {table.rows[row]}" for row in apart.tolist()]
        table.warnings.append(
            with_lengths(
                lambda: (
                    f"{table.name}: there is no frontage, that is no street within "
                    f"{short_length(FRONTAGE_METRES)}, for {counted(len(apart), 'plot')}: "
                    f"{listing(names, _MOST_NAMED)}. Their trips end at the nearest "
                    f"street, up to {trip(to_street.max())} away."
                )
            )
        )
    sites = streets.network.sites_at(edge, offset)
    plots = []
    for row, site, outline, gap in zip(rows.tolist(), sites, outlines, to_street.tolist(), strict=True):
        place: dict[str, Any] = vars(site) | {"label": labels[row] or None}
        plots.append((row, PlotSite(**place, outline=outline, area=outline.area, to_street=gap)))
    return plots


def _frontages(streets: StreetIndex, outlines: Objects) -> tuple[Ints, Floats, Floats]:
    """The edge and the offset of each plot's frontage, and its distance from the plot.

    It is the street point nearest to the plot's middle if that fronts the plot, and else the nearest to
    its outline.
    """
    edge, offset, _ = streets.snap(shapely.point_on_surface(outlines))
    to_street = shapely.distance(outlines, streets.network.points(edge, offset))
    rows = np.flatnonzero(to_street > FRONTAGE_METRES)
    if len(rows):
        links = shapely.shortest_line(streets.nearest_lines(outlines[rows]), outlines[rows])
        is_nearer = shapely.length(links) < to_street[rows] - _TIE_METRES
        rows, links = rows[is_nearer], links[is_nearer]
        edge[rows], offset[rows], _ = streets.snap(shapely.get_point(links, 0))
        to_street[rows] = shapely.length(links)
    return edge, offset, to_street
