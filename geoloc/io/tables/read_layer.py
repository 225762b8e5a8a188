"""Read shapes and their attributes from a vector file, a table with coordinates, or a data frame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from geoloc.arrays import Floats, Objects
from geoloc.errors import InputError
from geoloc.io.tables import cells, degrees, names
from geoloc.io.tables.axes import axis_columns
from geoloc.io.tables.layer import Coordinates, Layer, parse_crs
from geoloc.io.tables.read_table import TABLE_SUFFIXES, is_json_table, read_table, table_from_frame
from geoloc.io.tables.table import Table, as_text
from geoloc.io.tables.unpacking import existing_path, format_suffix, split_layer
from geoloc.io.tables.vectors import is_vector_file, read_vector_file

_SHAPE = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON) ?Z? ?\(", re.IGNORECASE)
_NO_DEGREES = (999, 9_999, 99_999, 999_999)
"""With either sign, these stand for the longitude and the latitude of a row whose place is unknown."""
_BOTH_AXES = re.compile(
    r"lat.*(lon|lng)|(lon|lng).*lat|[ck]o?ord|geopoint|^(geo)?location|^(gps|position|point|centroid)"
)


def read_layer(
    source: Any,
    *,
    kinds: Sequence[str] = ("point", "line", "polygon"),
    layer: str | None = None,
    crs: Any = None,
    layer_option: str | None = "`layer`",
    crs_option: str | None = "`crs`",
    expect: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    most_drawn: float = np.inf,
) -> Layer:
    """The named layer, or the only one of the wanted `kinds`. Its rows may still hold other kinds.

    `crs` overrides the source's own. Messages name the two options, which are None where the user has none.
    `expect` lists column names that a table may have.
    A table of more than `most_drawn` rows keeps `places`.
    """
    named = None if crs is None else parse_crs(crs, str(crs_option))
    source, layer = split_layer(source, layer)
    if isinstance(source, str | PathLike):
        path = existing_path(source)
        layer_option = layer_option or f'"{path.name}|NAME", in quotes'
        if not is_json_table(path) and is_vector_file(path):
            frame, name, files, notes = read_vector_file(path, kinds, layer, layer_option, encoding)
            found = _from_frame(frame, name, decimal, named, kinds)
            found.table.warnings.extend(notes)
            rows = np.arange(1, len(frame) + 1)
            found = replace(found, table=replace(found.table, rows=rows, row_word="feature", files=files))
        else:
            _check_is_table(path)
            table = read_table(
                path,
                expect=(*expect, *names.PLACE),
                sheet=layer,
                sheet_option=layer_option,
                decimal=decimal,
                encoding=encoding,
            )
            found = _locate_rows(table, named, kinds)
    elif layer is not None:
        raise InputError(f"A {type(source).__name__} has no layers. Leave out {layer_option}.")
    elif hasattr(source, "iloc"):
        frame = source.to_frame() if source.ndim == 1 else source
        found = _from_frame(frame, f"the {type(source).__name__}", decimal, named, kinds)
    else:
        raise InputError(
            f"Cannot read shapes from this {type(source).__name__}. Give a path or a GeoDataFrame."
        )
    if len(found.table) == 0:
        raise InputError(f"{found.table.name} has no features. Check how it was filtered or exported.")
    remedy = f"Name its CRS with {crs_option}, such as EPSG:32633."
    found = Layer(
        found.table,
        None if found.shapes is None else _flatten(found.shapes, found.table),
        named or found.crs,
        remedy if crs_option else "Save it with its CRS as a GeoPackage, or in longitude and latitude.",
        found.shapes if shapely.has_z(found.shapes).any() else None,
        found.places,
    )
    return found.drawn() if len(found.table) <= most_drawn else found


def layer_of_shapes(geometries: Sequence[Any]) -> Layer:
    """Bare shapely geometries, which have no attributes and no CRS."""
    shapes = np.fromiter(geometries, object)
    table = Table("the geometry", {}, np.arange(1, len(shapes) + 1), "shape")
    return Layer(table, _flatten(shapes, table), None, "Give a GeoSeries with a crs, or degrees.")


def _check_is_table(path: Path) -> None:
    if path.is_dir() or format_suffix(path) not in (*TABLE_SUFFIXES, ".json", ".zip", ""):
        raise InputError(
            f"{path.name} is not in a format that geoloc reads here. Give a GeoPackage, Shapefile, GeoJSON, "
            "FlatGeobuf, GeoParquet, CSV, TSV or xlsx file; or for streets also PBF, OSM XML or GraphML."
        )


def _from_frame(frame: Any, name: str, decimal: str | None, named: CRS | None, kinds: Sequence[str]) -> Layer:
    drawn = [label for label, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    table = table_from_frame(frame.drop(columns=drawn), name, decimal)
    if not drawn:
        return _locate_rows(table, named, kinds)
    shapes = frame[getattr(frame, "active_geometry_name", None) or drawn[0]].array
    crs: CRS | None = shapes.crs
    on_earth = crs is not None and (crs.is_geographic or crs.is_projected)
    return Layer(table, np.asarray(shapes, object), crs if on_earth else None)


def _flatten(shapes: Objects, table: Table) -> Objects:
    """A copy without heights and measures, and with None for every shape that has no place."""
    shapes = shapes.copy()
    shapes[shapely.is_empty(shapes)] = None
    raised = shapely.get_coordinate_dimension(shapes) > 2
    shapes[raised] = shapely.force_2d(shapes[raised])
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    broken = owners[~np.isfinite(xy).all(axis=1)]
    drawn = broken[shapely.get_type_id(shapes[broken]) != shapely.GeometryType.POINT]
    if len(drawn):
        raise InputError(f"{table.where(drawn[0])}: a coordinate is not a finite number. Redraw the shape.")
    shapes[broken] = None
    return shapes


def _locate_rows(table: Table, named: CRS | None, kinds: Sequence[str]) -> Layer:
    """The table with its shapes or its places, or with neither. `named` is the CRS that the user gave."""
    for name in names.WKT:
        column = table.find(name)
        if column is not None and (found := _parse_shapes(table, column)) is not None:
            return found
    places = _cells_or_points(table, named) if "polygon" in kinds else _points(table, named)
    if places is None and "point" in kinds:
        both = (column for column in table.cells if _BOTH_AXES.search(names.fold(column)))
        pairs = next((xy for name in both if (xy := degrees.read_pairs(table, name)) is not None), None)
        places = None if pairs is None else Coordinates(pairs)
    if places is not None:
        return Layer(table, None, places.crs, places=places)
    if "point" in kinds or "polygon" in kinds:
        for column, values in table.cells.items():
            if any(_SHAPE.match(as_text(cell)) for cell in values[:20]):
                return _parse_shapes(table, column) or Layer(table, None, None)
    return Layer(table, None, None)


def _cells_or_points(table: Table, named: CRS | None) -> Coordinates | None:
    """Coordinates come before codes, since an address may name its cell; but not if they are its corner."""
    coded = cells.coded_cells(table)
    points = _points(table, named)
    if coded is None or coded.size is None:
        cornered = cells.cornered_cells(table) if points is None or table.find("reli") else None
        if cornered is None and points is not None and table.find(*names.NODE[:-1]) is None:
            cells.note_likely_corners(table, points.xy)
        return cornered or points
    if points is None:
        return coded
    known = ~np.isnan(coded.xy[:, 0] + points.xy[:, 0])
    offsets = np.abs(points.xy - coded.xy)[known] / coded.size[known]
    if known.any() and (np.abs(offsets - 0.5) < 0.01).all():
        return coded
    return replace(points, crs=coded.crs) if known.any() and (offsets <= 0.5).all() else points


def _points(table: Table, named: CRS | None) -> Coordinates | None:
    if not (named and named.is_projected) and (angles := degrees.read_split_angles(table)) is not None:
        return Coordinates(angles)
    pairs = [(names.LONGITUDE, names.LATITUDE), (names.X, names.Y)]
    if named is not None and named.is_projected:
        pairs.reverse()
    for across, up in pairs:
        x, y = table.find(*across), table.find(*up)
        found = [] if x and y else axis_columns(table.cells, in_degrees=across is names.LONGITUDE)
        columns = (x, y) if x and y else (found[0].x, found[0].y) if len(found) == 1 else None
        if columns:
            if cells.is_corner(columns[0]):
                continue
            axes = zip(columns, ("EW", "NS"), strict=True)
            xy = np.column_stack([_axis(table, *axis, across is names.LONGITUDE) for axis in axes])
            if across is names.LONGITUDE:
                xy[np.isin(np.abs(xy), _NO_DEGREES).all(axis=1)] = np.nan
            return Coordinates(xy)
    return None


def _axis(table: Table, column: str, sides: str, in_degrees: bool) -> Floats:
    try:
        return table.coordinates(column, in_degrees=in_degrees)
    except InputError:
        angles = degrees.read_angles(table, column, sides)
        if angles is None:
            raise
        return angles


def _parse_shapes(table: Table, column: str) -> Layer | None:
    """WKT or WKB, as PostGIS writes them too. None for other text, as a column named "shape" may hold."""
    cells = table.cells[column].tolist()
    texts = np.array([cell.hex() if isinstance(cell, bytes) else as_text(cell) for cell in cells], object)
    first = next(filter(None, texts), "")
    srid = 0
    if declared := re.match(r"SRID=(\d+);", first):
        texts = np.array([text.removeprefix(declared[0]) for text in texts], object)
        srid = int(declared[1])
    parse = shapely.from_wkb if re.fullmatch(r"0[01][0-9a-fA-F]{16,}", first) else shapely.from_wkt
    with np.errstate(invalid="ignore"):
        shapes: Objects = parse(texts, on_invalid="ignore")
    srid = max(srid, int(shapely.get_srid(shapes).max()))
    crs = parse_crs(f"EPSG:{srid}", f"{table.name}: SRID") if srid else None
    unread = shapely.is_missing(shapes) & (texts != "")
    if unread.any() and (not shapely.is_missing(shapes).all() or "(" in texts[np.argmax(unread)]):
        position = int(np.argmax(unread))
        text = texts[position]
        problem = "is not WKT. Write it as in POINT (24.94 60.17)."
        if text.count("(") > text.count(")"):
            problem = (
                f"is not WKT, since it is cut short after {len(text):,} characters. A spreadsheet keeps only "
                "32,767 in a cell: export the shapes from their source again, as a GeoPackage."
            )
        raise InputError(f'{table.where(position)}: "{text[:40]}" in column "{column}" {problem}')
    return None if shapely.is_missing(shapes).all() else Layer(table, shapes, crs)
