"""Read the sites, zones and districts that a planner gives, or names by their tags as `osm:KEY=VALUE`."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from numbers import Real
from operator import itemgetter
from os import PathLike
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.exported_layers import with_own_layer, without_links
from geoloc.io.line_matching import match_lines
from geoloc.io.osm_tags import is_osm
from geoloc.io.people import keys
from geoloc.io.people.accounting import lived_edges
from geoloc.io.people.nearby_rows import in_use_within
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.plane import parts_of, to_plane
from geoloc.io.plot_sites import areas_of, read_plots
from geoloc.io.site_rows import SiteRow, SiteRows
from geoloc.io.tables import names
from geoloc.io.tables.labels import labels_in, row_labels
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.read_layer import layer_of_shapes, read_layer
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import exists
from geoloc.model.network import FARTHEST_SITE_METRES, LineSite, Network, PlotSite, Site, Stretch
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.notices import Code, Notice, with_lengths
from geoloc.words import short_length

_NOTABLE_MOVE_METRES = 100.0
_WIDEST_GROUNDS_METRES = 300.0


def read_sites(network: Network, source: Any, *, motorways: bool = False) -> tuple[list[Site], list[str]]:
    """The sites of `read_site_rows` alone, and its warnings."""
    found, warnings = read_site_rows(network, source, motorways=motorways)
    return [row.site for row in found.rows], warnings


def read_site_rows(
    network: Network,
    source: Any,
    *,
    motorways: bool = False,
    lines: bool = False,
    plots: bool = False,
    pieces: bool = False,
    marks: Callable[[Table], Bools | None] = lambda _: None,
) -> tuple[SiteRows, list[str]]:
    """Sites in the order given, and warnings about those that were moved far or left out.

    `source` is a file, a GeoDataFrame, a shapely point, (lon, lat), a `Site`, a node id, or a list of them.
    Points move to the nearest street, which is a motorway or a tunnel only if `motorways` allows it.
    It may be a bridge. With `lines`, a line is matched to the streets, and a path or its pieces are taken as
    one line. Otherwise a line is taken as a point, with a warning. With `plots`, a polygon keeps its outline
    and stands at its frontage. Otherwise it is a point inside it. With `pieces`, each of its pieces is a
    plot. `marks` gives the rows of a table that are sites, unless all are.
    """
    streets = StreetIndex(
        network, lived_edges(network) | network.site_edges(motorways=motorways, bridges=True)
    )
    rows: list[SiteRow] = []
    warnings: list[str] = []
    items, given = list(_items(source, network)), 0
    _refuse_mask(items)
    for item in items:
        if isinstance(item, Site):
            site = network.checked(item)
        elif isinstance(item, str) and not (_is_node(item, network) or _is_path(item) or is_osm(item)):
            site = _site_at_typed_node(network, item)
        elif _is_data(item, network):
            layer = _read(network, with_own_layer(item), ("point", "polygon"), plots=plots)
            layer = in_use_within(network, without_links(layer), FARTHEST_SITE_METRES)
            positions = given + np.arange(len(layer.table))
            given += len(positions)
            if (marked := marks(layer.table)) is not None:
                layer, positions = layer.take(marked), positions[marked]
            found = _sites_in(streets, layer, lines=lines, plots=plots, pieces=pieces)
            rows += [SiteRow(site, int(positions[row]), layer.table, row) for row, site in found]
            warnings += layer.table.warnings
            continue
        else:
            site = network.site(item)
        rows.append(SiteRow(site, given))
        given += 1
    if warnings and not rows:
        raise InputError(f"None of the sites can be used. {' '.join(warnings)}")
    return SiteRows(rows, given), warnings


def read_shapes(network: Network, source: Any, *, polygons_only: bool = False) -> tuple[Objects, list[str]]:
    """Valid points, lines and polygons in the network's plane, and warnings of those repaired or skipped.

    `source` is a file, a GeoDataFrame or GeoSeries, a shapely geometry, or a list of these. Bare geometry
    is in longitude and latitude, or in the plane's own coordinates where the network has no CRS.
    """
    shapes, _, warnings = read_named_shapes(network, source, polygons_only=polygons_only)
    return shapes, warnings


def read_named_shapes(
    network: Network, source: Any, *, polygons_only: bool = False
) -> tuple[Objects, list[str], list[str]]:
    """The shapes of `read_shapes`, the name of each or else "", and the warnings."""
    found = [np.empty(0, object)]
    labels: list[str] = []
    warnings: list[str] = []
    for item in _items(source, network):
        if isinstance(item, PlotSite) or (
            isinstance(item, Site) and not (polygons_only or isinstance(item, LineSite))
        ):
            found.append(network.ground([item]))
            labels.append(item.label or "")
            continue
        layer = _read(network, item, ("polygon",) if polygons_only else ("point", "line", "polygon"))
        parts, rows = parts_of(_polygons(network, layer) if polygons_only else to_plane(network, layer))
        if not len(parts):
            raise InputError(f"{layer.table.name} has no shapes anywhere near the streets. Check its CRS.")
        found.append(parts)
        labels += row_labels(layer.table)[rows].tolist()
        _note_missing(layer)
        warnings += layer.table.warnings
    return np.concatenate(found), labels, warnings


def read_features(network: Network, source: Any) -> tuple[Table, Objects, Ints]:
    """One layer's table, its points, lines and polygons in the network's plane, and the row of each."""
    items = list(_items(source, network))
    if len(items) != 1 or isinstance(items[0], Site):
        raise InputError("Give `sensitive` one file or layer for each set of clearances.")
    layer = _read(network, items[0], ("point", "line", "polygon"))
    parts, rows = parts_of(to_plane(network, layer))
    if not len(parts):
        raise InputError(f"{layer.table.name} has no shapes anywhere near the streets. Check its CRS.")
    _note_missing(layer)
    return layer.table, parts, rows


def read_districts(
    network: Space, source: Any, name_column: str | None = None, kind: str = "district"
) -> tuple[list[tuple[str, Any]], list[str]]:
    """Each polygon under a name of its own, and warnings. One with no place in the plane is empty."""
    warnings: list[str] = []
    labels: list[str] = []
    polygons: list[Any] = []
    columns: list[str] = []
    for item in _items(source, network):
        layer = _read(network, item, ("polygon",), name_column)
        table = layer.table
        if name_column is None:
            labels += row_labels(table, numbered=True).tolist()
        else:
            labels += labels_in(table, table.require(name_column, "`name_column`")).tolist()
        columns += table.cells
        polygons += _polygons(network, layer).tolist()
        _note_missing(layer)
        warnings += table.warnings
    if len(labels) > 1 and not any(labels) and columns:
        fact = f"The {kind}s have no names or ids that were recognised, so they are numbered in their order."
        warnings.append(Notice(fact, f"Name them with `name_column`: {names.listing(columns, 8)}."))
    labels = [label or f"{kind.capitalize()} {number}" for number, label in enumerate(labels, start=1)]
    return list(zip(unique_names(labels), polygons, strict=True)), warnings


def _refuse_mask(items: list[Any]) -> None:
    """True and False, or a run of zeros and ones, would pass for the nodes 0 and 1."""
    are_bits = len(items) > 2 and all(isinstance(item, Real) and item in (0, 1) for item in items)
    if are_bits or any(isinstance(item, bool | np.bool_) for item in items):
        raise InputError(
            "The sites are given as a mask of true and false, or of ones and zeros, which names no nodes. "
            "Give the ids of the chosen nodes, as in ids[mask == 1]."
        )


def _note_missing(layer: Layer) -> None:
    table, missing = layer.table, shapely.is_missing(layer.require_shapes())
    if missing.any():
        table.warnings.append(f"{table.name}: there is no shape in {table.tally(missing)}.")


def _is_path(text: str) -> bool:
    """Whether text has a folder, a layer or a suffix, or else names something that exists."""
    return bool(re.search(r"[/\\|]|\.[a-zA-Z]", text)) or exists(text)


def _site_at_typed_node(network: Network, text: str) -> Site:
    """On the command line, every id is text."""
    (node,) = keys.find_nodes(network, np.array([text], object))
    if node < 0:
        raise InputError(f'There is no file "{text}", and no such node in the main network. Check its name.')
    return network.site(network.node_ids[node])


def _is_node(item: Any, network: Space) -> bool:
    try:
        network.require_streets().node_index(item)
    except (InputError, TypeError):
        return False
    return True


def _is_data(item: Any, network: Space) -> bool:
    """Whether something is to be read, rather than looked up."""
    could_be_id = isinstance(item, Hashable) and not isinstance(item, str | PathLike | Layer)
    return not could_be_id and not _is_node(item, network)


def _items(source: Any, network: Space) -> Iterator[Any]:
    """The things in a list of any depth, with each run of bare geometries as one layer."""
    runs = groupby(_flatten(source, network), lambda item: isinstance(item, shapely.Geometry))
    for are_shapes, run in runs:
        if are_shapes:
            yield layer_of_shapes(list(run))
        else:
            yield from run


def _is_lon_lat(items: list[Any], network: Space) -> bool:
    """Whether they are two floats that are not both nodes. One alone may equal an id by chance."""
    are_floats = len(items) == 2 and all(isinstance(item, float) for item in items)
    return are_floats and not all(_is_node(item, network) for item in items)


def _flatten(source: Any, network: Space) -> Iterator[Any]:
    is_single = isinstance(source, str | bytes | dict) or hasattr(source, "crs") or hasattr(source, "columns")
    if isinstance(source, Result) and source.pieces:
        source = source.stops or source.pieces
    if is_single or not isinstance(source, Iterable) or _is_node(source, network):
        yield source
    elif (items := list(source)) and all(isinstance(item, Stretch) for item in items):
        streets = network.require_streets("A line")
        yield streets.line_at(list(map(streets.span, items)))
    elif _is_lon_lat(items, network):
        yield shapely.Point(items)
    else:
        for item in items:
            yield from _flatten(item, network)


def _read(
    network: Space,
    item: Any,
    kinds: tuple[str, ...],
    name_column: str | None = None,
    *,
    plots: bool = False,
) -> Layer:
    if isinstance(item, Layer):
        return item
    if is_osm(item):
        from geoloc.io.osm_layers import read_osm_layer

        return read_osm_layer(network, item, kinds, plots=plots)
    expect = (name_column or "", *names.LABEL, *names.NODE)
    return read_layer(item, kinds=kinds, layer_option=None, crs_option=None, expect=expect)


def unique_names(labels: list[str]) -> Iterator[str]:
    """Repeated names get a number. Names that differ only by case repeat too, as they may name files."""
    taken, uses = {label.casefold() for label in labels}, Counter[str]()
    for label in labels:
        name, folded = label, label.casefold()
        uses[folded] += 1
        if uses[folded] > 1:
            while (name := f"{label} ({uses[folded]})").casefold() in taken:
                uses[folded] += 1
            taken.add(name.casefold())
        yield name


def _polygons(network: Space, layer: Layer) -> Objects:
    """Each row as a polygon or a multipolygon."""
    other = layer.has_kind("point") | layer.has_kind("line")
    if other.any():
        position = int(np.argmax(other))
        kind = layer.require_shapes()[position].geom_type
        raise InputError(f"{layer.table.where(position)} is a {kind}, which has no inside. Give polygons.")
    return areas_of(to_plane(network, layer))


def _sites_in(
    streets: StreetIndex, layer: Layer, *, lines: bool, plots: bool, pieces: bool
) -> list[tuple[int, Site]]:
    """A site for each point, line or polygon, after its row. Warnings go to the layer's table."""
    network, table = streets.network, layer.table
    labels = row_labels(table)
    if layer.shapes is None or network.xy is None:
        return list(enumerate(_sites_at_nodes(network, layer, labels)))
    shapes = to_plane(network, layer)
    pins, is_line = layer.has_kind("point"), layer.has_kind("line") & (shapely.length(shapes) > 0)
    called = [label or f"{table.row_word} {row}" for label, row in zip(labels, table.rows, strict=True)]
    matched = match_lines(network, table, shapes, called, np.flatnonzero(is_line)) if lines else {}
    west, south, east, north = shapely.bounds(shapes).T
    wide = ~pins & pins.any() & (np.hypot(east - west, north - south) > _WIDEST_GROUNDS_METRES)
    if plots and is_osm(table.name):
        wide[:] = False  # What has a place's tags is no drawing.
    drawings = _drawings(shapes, pins, wide & ~is_line if lines else wide)
    is_plot = (shapely.area(shapes) > 0) & ~drawings & plots
    no_point = drawings | is_plot | (is_line & lines)
    points, rows = parts_of(
        np.where(pins, shapes, shapely.point_on_surface(np.where(no_point, np.array(None), shapes)))
    )
    edge, offset, distance = streets.snap(points)
    near = distance <= FARTHEST_SITE_METRES
    missing = shapely.is_missing(shapes)
    far = np.union1d(rows[~near], np.flatnonzero(shapely.is_empty(shapes)))
    cut_off = near & _are_cut_off(network, points, distance)
    near &= ~cut_off
    moved = rows[near & (distance > _NOTABLE_MOVE_METRES)]

    def note(which: Ints | list[int], template: str, code: Code | None = None, **values: Any) -> None:
        if len(which):
            values |= {"file": table.name, "names": names.listing([called[row] for row in which], 5)}
            metres = values.get("metres", 0)
            table.warnings.append(
                with_lengths(
                    lambda: Notice(template.format(far=short_length(metres), **values), "", code, values)
                )
            )

    large = np.union1d(rows[wide[rows]], np.flatnonzero(wide & is_plot))
    lines_among_points = list(matched) if pins.any() else []
    note(
        np.flatnonzero(missing),
        "{file}: left out for having no location: {names}.",
        Code.SITES_WITHOUT_LOCATION,
    )
    note(
        np.flatnonzero(drawings),
        "{file}: left out as lines or polygons that are drawn around the points: {names}.",
    )
    note(large, "{file}: large polygons among the points, each taken as a site: {names}.")
    note(rows[is_line[rows]], "{file}: lines, each taken as one point: {names}.")
    note(lines_among_points, "{file}: lines among the points, each serving people all along it: {names}.")
    note(
        far,
        "{file}: left out as more than {far} from any street: {names}.",
        Code.SITES_TOO_FAR,
        metres=round(FARTHEST_SITE_METRES),
    )
    note(
        rows[cut_off],
        "{file}: left out, as their streets in the margin do not connect to the place: {names}.",
    )
    note(
        moved,
        "{file}: moved by up to {far} to reach a street: {names}.",
        metres=round(float(distance[near].max(initial=0))),
    )
    sites = [
        *zip(rows[near].tolist(), network.sites_at(edge[near], offset[near]), strict=True),
        *matched.items(),
    ]
    named = [(row, replace(site, label=labels[row] or None)) for row, site in sites]
    named += read_plots(streets, table, shapes, labels, np.flatnonzero(is_plot), pieces=pieces)
    return sorted(named, key=itemgetter(0))


def _are_cut_off(network: Network, points: Objects, distance: Floats) -> Bools:
    """Which points in a download's margin stand on a detached street, as across a river with no bridge."""
    doubtful = network.in_margin(points) & (distance > _NOTABLE_MOVE_METRES)
    if network.detached.shapes is None or not len(network.detached.shapes):
        return np.zeros(len(points), bool)
    streets = shapely.STRtree(network.detached.shapes)
    gaps = streets.query_nearest(points[doubtful], return_distance=True, all_matches=False)[1]
    doubtful[doubtful] = gaps + _NOTABLE_MOVE_METRES < distance[doubtful]
    return doubtful


def _drawings(shapes: Objects, pins: Bools, wide: Bools) -> Bools:
    """Which of the wide shapes among pins are a route or a study area, and not a facility's grounds."""
    drawings = np.zeros(len(shapes), bool)
    for row in np.flatnonzero(wide):
        around = shapely.dwithin(shapes[row], shapes[pins], _NOTABLE_MOVE_METRES).mean() >= 0.5
        drawings[row] = around or shapes[row].area == 0
    return drawings


def _sites_at_nodes(network: Network, layer: Layer, labels: Objects) -> list[Site]:
    table = layer.table
    column = keys.node_column(network, table, None)
    if column is None:
        layer.require_shapes()
        raise InputError(f'The streets have no coordinates, so {table.name} needs a column "node" of ids.')
    ids = table.texts(column)
    nodes = keys.find_nodes(network, table.cells[column])
    for position in np.flatnonzero(nodes < 0)[:1]:
        raise InputError(
            f'{table.where(position)}: "{ids[position]}" in column "{column}" is not a node of the main '
            "network. Correct it, or give columns named lon and lat."
        )
    return [
        replace(network.site(node), label=label or None)
        for node, label in zip(network.node_ids[nodes], labels, strict=True)
    ]
