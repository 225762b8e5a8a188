"""What the user places and draws on the map. It goes into small files, which a command can read again."""

import csv
import shutil
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from geoloc.app.towns import Town
from geoloc.app.uploads import Source, new_id
from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.io.plane import transformer
from geoloc.model.network import LineSite, PlotSite, Site
from geoloc.model.space import Space
from geoloc.report.geometry import cut_lines
from geoloc.report.pages.packing import places

MOST_POINTS = 2000

_FARTHEST = 1e12
_SAME_SPOT = 1e-8
"""About a millimetre, in degrees."""

Spot = list[float] | str
"""Where the map shows a site, latitude first; or the id of a matrix's destination that has no place."""


class Drawing(NamedTuple):
    """An option that can be drawn on the map. A form has its shapes as lists of corners."""

    option: str
    label: str
    """What one of them is called."""
    plural: str
    shape: Literal["polygon", "line", "point"]


DRAWINGS = {
    f"drawn_{each.option}": each
    for each in (
        Drawing("within", "Zone to stay within", "Zones to stay within", "polygon"),
        Drawing("avoid", "Zone to avoid", "Zones to avoid", "polygon"),
        Drawing("blocked", "Blocked street", "Blocked streets", "line"),
        Drawing("links", "New link", "New links", "line"),
        Drawing("start", "Start of the line", "The start of the line", "point"),
        Drawing("end", "End of the line", "The end of the line", "point"),
    )
}
_SHAPES = {"polygon": (shapely.Polygon, 3), "line": (shapely.LineString, 2), "point": (shapely.Point, 1)}


class Folder:
    """A folder that lasts as long as this object."""

    def __init__(self, parent: Path) -> None:
        self.path = parent / f"made-{new_id()}"
        self.path.mkdir()
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def write(self, name: str, columns: Mapping[str, Sequence[Any]]) -> Source:
        """A table. Its shapes are WKT, which serves on Earth and in a plane of its own."""
        with (self.path / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return Source(str(self.path / name), name)

    def write_drawn(self, drawing: Drawing, shapes: Sequence[Any]) -> Source:
        """What was drawn for an option."""
        make, least = _SHAPES[drawing.shape]
        rows = [corners(each, drawing.option, least) for each in shapes]
        texts = [make(each[0] if drawing.shape == "point" else each).wkt for each in rows]
        return self.write(f"drawn-{drawing.option}.csv", {"wkt": texts})

    def write_sites(
        self, name: str, network: Space, sites: Sequence[Site], *, plots: bool = False, **columns: Any
    ) -> Source:
        """Sites as points and lines, or as the ids of a user's own matrix. `plots` keep their outlines."""
        if network.streets is None:
            return self.write(name, {"id": [site.label for site in sites], **columns})
        shapes = [
            site.outline if plots and isinstance(site, PlotSite) else _shape(network, site) for site in sites
        ]
        return self.write(
            name, {"name": [site.label for site in sites], "wkt": as_wkt(network, shapes), **columns}
        )


def _shape(space: Space, site: Site) -> Any:
    if not isinstance(site, LineSite):
        return space.point(*space.position(site))
    network = space.require_streets()
    edge, start, end = map(np.array, zip(*map(network.span, site.pieces), strict=True))
    shares = np.sort([start, end], axis=0) / np.where(network.length[edge] > 0, network.length[edge], 1.0)
    return shapely.line_merge(shapely.multilinestrings(cut_lines(network.shapes[edge], *shares)))


def as_wkt(network: Space, shapes: Any) -> list[str]:
    """Shapes of the network's plane, in the map's coordinates."""
    on_map = shapely.transform(np.asarray(shapes, object), lambda xy: places(network, xy))
    return list(shapely.to_wkt(on_map, rounding_precision=-1).tolist())


def corners(given: Any, option: str, least: int = 1) -> Floats:
    """Rows of x and y from the map's own pairs, which have the latitude first."""
    try:
        pairs = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape[1:] != (2,) or not least <= len(pairs) <= MOST_POINTS or not np.isfinite(pairs).all():
        raise InputError(f"Put from {least} to {MOST_POINTS:,} points on the map.", option=option)
    return pairs[:, ::-1]


def spot(network: Space, site: Site) -> Spot:
    """Where the map shows a site."""
    if not network.is_located(site):
        return str(site.label)
    point = shapely.get_coordinates(network.point(*network.position(site)))
    return list(places(network, point)[0, ::-1].tolist())


def is_same_spot(one: Spot, other: Spot) -> bool:
    """Whether two spots differ by rounding at most."""
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return abs(one[0] - other[0]) + abs(one[1] - other[1]) <= _SAME_SPOT


def sites_at(
    town: Town, spots: Any, known: Sequence[Site] = (), taken: Sequence[Site] = ()
) -> tuple[Site, ...]:
    """The site at each of some spots: one of the `known` if it stands there, or else the nearest place.

    A destination of a matrix holds one site, so those that are `taken` are passed over.
    """
    network = town.network
    if not isinstance(spots, list) or not 0 < len(spots) <= MOST_POINTS:
        raise InputError(f"Put from 1 to {MOST_POINTS:,} points on the map.", option="sites")
    unused = [(spot(network, site), site) for site in known]

    def known_at(place: Any) -> Site | None:
        if isinstance(place, str) and network.site_nodes is not None:
            return network.site(place)
        pair = corners([place], "sites")[0, ::-1].tolist()
        same = next((each for each in unused if is_same_spot(each[0], pair)), None)
        if same is None:
            return None
        unused.remove(same)
        return same[1]

    sites = list(map(known_at, spots))
    for position, place in enumerate(spots):
        if sites[position] is None:
            sites[position] = _nearest(town, corners([place], "sites"), [*filter(None, sites), *taken])
    return tuple(filter(None, sites))


def in_plane(network: Space, xy: Floats) -> Floats:
    """Rows of the map's x and y, in the network's plane."""
    if network.crs is None:
        return xy
    return np.column_stack(transformer("EPSG:4326", network.crs, "the map").transform(*xy.T.tolist()))


def _nearest(town: Town, xy: Floats, taken: Sequence[Site]) -> Site:
    """The nearest place on a street, or the nearest destination of a matrix that is not taken."""
    network = town.network
    xy = in_plane(network, xy)
    if not (np.abs(xy) < _FARTHEST).all():
        raise InputError("A site is too far from the streets. Move it nearer.", option="sites")
    if (nodes := network.site_nodes) is not None:
        network.require_site_places()
        nodes = network.located_among(nodes)
        nodes = np.setdiff1d(nodes, [network.position(site)[0] for site in taken]).astype(np.int64)
        if not len(nodes):
            raise InputError("Every destination has a site already.", option="sites")
        return network.site_at(int(nodes[np.hypot(*(network.require_xy()[nodes] - xy).T).argmin()]), 0.0)
    edges, offsets, _ = town.index.snap(shapely.points(xy))
    return network.site_at(int(edges[0]), float(offsets[0]))
