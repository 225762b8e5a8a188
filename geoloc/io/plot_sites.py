"""The polygons of a layer as plots, each at its frontage, with a word on those that have none."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError, concerning
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.plane import parts_of
from geoloc.io.profiles.costing import road_classes
from geoloc.io.streets import national_files, tags
from geoloc.io.streets.columns import find
from geoloc.io.streets.selection import edges_along
from geoloc.io.streets.speeds import CLASS_SPEEDS
from geoloc.io.tables.names import listing
from geoloc.io.tables.table import Table
from geoloc.model.network import FRONTAGE_METRES, Network, PlotSite, Site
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
    streets: StreetIndex, table: Table, shapes: Objects, labels: Objects, rows: Ints, *, pieces: bool
) -> list[tuple[int, PlotSite]]:
    """The plots in some rows, each after its row. Warnings go to the table.

    With `pieces`, each piece of a row's land is a plot. Otherwise the row keeps its whole outline, and has
    the area and the frontage of its largest piece.
    """
    if len(rows) == 0:
        return []

    def called(which: Ints) -> str:
        names = [labels[row] or f"{table.row_word} {table.rows[row]}" for row in which.tolist()]
        return listing(dict.fromkeys(names), _MOST_NAMED)

    wholes = areas_of(shapes[rows])
    grounds, owner = shapely.get_parts(wholes, return_index=True)
    order = np.lexsort((-shapely.area(grounds), owner))
    kept = order if pieces else order[np.unique(owner[order], return_index=True)[1]]
    if pieces and len(split := rows[np.bincount(owner) > 1]):
        table.warnings.append(
            f"{table.name}: in several pieces, each taken as a plot of its own: {called(split)}."
        )
    grounds, rows = grounds[kept], rows[owner[kept]]
    outlines = grounds if pieces else wholes
    edge, offset, to_street = _frontages(_off_bridges(streets), grounds)
    if len(apart := rows[to_street > FRONTAGE_METRES]):
        table.warnings.append(
            with_lengths(
                lambda: (
                    f"{table.name}: there is no frontage, that is no street within "
                    f"{short_length(FRONTAGE_METRES)}, for {counted(len(apart), 'plot')}: "
                    f"{called(apart)}. Their trips end at the nearest "
                    f"street, up to {trip(to_street.max())} away."
                )
            )
        )
    sites = streets.network.sites_at(edge, offset)
    plots = []
    for at, (row, site) in enumerate(zip(rows.tolist(), sites, strict=True)):
        place: dict[str, Any] = vars(site) | {"label": labels[row] or None, "outline": outlines[at]}
        plots.append((row, PlotSite(**place, area=grounds[at].area, to_street=float(to_street[at]))))
    return plots


def _off_bridges(streets: StreetIndex) -> StreetIndex:
    """A bridge passes a plot, and gives no way onto it."""
    network = streets.network
    edges = np.isin(np.arange(len(network.u)), streets.edges) & network.site_edges(motorways=True)
    return StreetIndex(network, edges) if 0 < edges.sum() < len(streets.edges) else streets


def frontage_streets(network: Network, kind: str, *, motorways: bool) -> StreetIndex:
    """The streets that a plot may front. `kind` lists their classes, or is a condition as in `where`."""
    classes = [name.strip().casefold() for name in kind.split(",")]
    columns = (*tags.CLASS_COLUMNS, *national_files.CLASS_COLUMNS)
    present = {name: tags.says(network.edge_data, columns, len(network.u), name.__eq__) for name in classes}
    edges = np.any(list(present.values()), axis=0)
    are_words = all(re.fullmatch(r"[\w/]+", name) for name in classes)
    # A town may well lack a usual class. Any other name is probably mistyped.
    unknown = [name for name in classes if not present[name].any() and name not in CLASS_SPEEDS]
    if not unknown or (are_words and find(network.edge_data, classes[:1]) is None):
        if unknown or not edges.any():
            known = listing(sorted(set(road_classes(network).tolist()) - {""}))
            raise InputError(
                f"No street has the class {listing(unknown or classes)}. Their classes are {known}. Give "
                '`frontage` some of those, or a condition such as "lanes >= 2".',
                option="frontage",
            )
    else:
        with concerning("frontage"):
            edges = edges_along(network, kind, "frontage")
    edges &= network.site_edges(motorways=motorways)
    if not edges.any():
        raise InputError(
            f'Only bridges, tunnels, ferries and motorways meet `frontage` "{kind}". Take in other streets.',
            option="frontage",
        )
    return StreetIndex(network, edges)


def fronting(streets: StreetIndex, sites: list[Site]) -> list[Site]:
    """The sites, where each plot that fronts one of some streets has its frontage on that."""
    plots = {at: site for at, site in enumerate(sites) if isinstance(site, PlotSite)}
    if not plots:
        return sites
    edge, offset, to_street = _frontages(
        streets, np.fromiter((plot.outline for plot in plots.values()), object)
    )
    moved = list(sites)
    for (at, plot), site, gap in zip(
        plots.items(), streets.network.sites_at(edge, offset), to_street, strict=True
    ):
        if gap <= FRONTAGE_METRES:
            place: dict[str, Any] = vars(site) | {"label": plot.label, "row": plot.row}
            moved[at] = replace(plot, **place, to_street=float(gap))
    return moved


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
