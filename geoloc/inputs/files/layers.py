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
from geoloc.inputs.files import names
from geoloc.inputs.files.layer import Layer, parse_crs
from geoloc.inputs.files.numbers import evident_decimal
from geoloc.inputs.files.table import Table
from geoloc.inputs.files.tables import TABLE_SUFFIXES, read_table, table_from_frame
from geoloc.inputs.files.unpacking import existing_path, format_suffix
from geoloc.inputs.files.vectors import is_vector_file, read_vector_file


def read_layer(
    source: Any,
    *,
    kinds: Sequence[str] = ("point", "line", "polygon"),
    layer: str | None = None,
    crs: Any = None,
    prefix: str | None = "--",
    expect: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> Layer:
    """The named layer, or the only one of the wanted `kinds`. Its rows may still hold other kinds.

    `crs` overrides the source's own. Messages call the options `{prefix}layer` and `{prefix}crs`; None says
    that the user has no such options. `expect` lists column names that a table may have.
    """
    named = None if crs is None else parse_crs(crs, f"{prefix}crs")
    layer_option = f"{prefix}layer" if prefix else "a file that holds only that one"
    if isinstance(source, str | PathLike):
        path = existing_path(source)
        if is_vector_file(path):
            frame, name, files = read_vector_file(path, kinds, layer, layer_option, encoding)
            found = _from_frame(frame, name, decimal, named)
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
            found = _from_table(table, named)
    elif hasattr(source, "iloc"):
        frame = source.to_frame() if source.ndim == 1 else source
        found = _from_frame(frame, f"the {type(source).__name__}", decimal, named)
    else:
        raise InputError(
            f"Cannot read shapes from this {type(source).__name__}. Give a path or a GeoDataFrame."
        )
    if len(found.table) == 0:
        raise InputError(f"{found.table.name} has no features. Check how it was filtered or exported.")
    remedy = f"Name its CRS with {prefix}crs, such as EPSG:32633."
    return Layer(
        found.table,
        None if found.shapes is None else _flatten(found.shapes, found.table),
        named or found.crs,
        remedy if prefix else "Save it with its CRS as a GeoPackage, or in longitude and latitude.",
    )


def layer_of_shapes(geometries: Sequence[Any]) -> Layer:
    """Bare shapely geometries, which have no attributes and no CRS."""
    shapes = np.fromiter(geometries, object)
    table = Table("the geometry", {}, np.arange(1, len(shapes) + 1), "shape")
    return Layer(table, _flatten(shapes, table), None, "Give a GeoSeries with a crs, or degrees.")


def _check_is_table(path: Path) -> None:
    if path.is_dir() or format_suffix(path) not in (*TABLE_SUFFIXES, ".zip", ""):
        raise InputError(
            f"{path.name} is not in a format that geoloc reads here. Give a GeoPackage, Shapefile, GeoJSON, "
            "FlatGeobuf, GeoParquet, CSV, TSV or xlsx file."
        )


def _from_frame(frame: Any, name: str, decimal: str | None, named: CRS | None) -> Layer:
    drawn = [label for label, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    table = table_from_frame(frame.drop(columns=drawn), name, decimal)
    if not drawn:
        return _from_table(table, named)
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


def _from_table(table: Table, named: CRS | None) -> Layer:
    """The shapes in a table's column of WKT, or in its pair of coordinate columns."""
    for name in names.WKT:
        column = table.find(name)
        if column is not None and (found := _parse_wkt(table, column)) is not None:
            return found
    pairs = [(names.LONGITUDE, names.LATITUDE), (names.X, names.Y)]
    for across, up in reversed(pairs) if named is not None and named.is_projected else pairs:
        x, y = table.find(*across), table.find(*up)
        if columns := (x, y) if x and y else names.only_pair(table.cells, across, up):
            xy = np.column_stack([_coordinates(table, name, across is names.LONGITUDE) for name in columns])
            points = np.full(len(xy), None)
            known = ~np.isnan(xy).any(axis=1)
            points[known] = shapely.points(xy[known])
            return Layer(table, points, None)
    return Layer(table, None, None)


def _coordinates(table: Table, column: str, in_degrees: bool) -> Floats:
    """A column's own decimal mark comes first, as the user's may be meant for the counts beside it."""
    cells = table.cells[column].tolist() if table.cells[column].dtype == object else []
    decimal = evident_decimal(cells)
    if decimal is None and in_degrees:  # Degrees have no thousands.
        decimal = "," if any("," in str(cell) for cell in cells) else "."
    return replace(table, decimal=decimal or table.decimal).numbers(column)


def _parse_wkt(table: Table, column: str) -> Layer | None:
    """None where the column holds something else, as one named "shape" may."""
    texts, crs = table.texts(column), None
    if declared := re.match(r"SRID=(\d+);", next(filter(None, texts), "")):  # As PostGIS writes it.
        texts = np.array([text.removeprefix(declared[0]) for text in texts], object)
        crs = parse_crs(f"EPSG:{declared[1]}", f"{table.name}: SRID")
    with np.errstate(invalid="ignore"):
        shapes: Objects = shapely.from_wkt(texts, on_invalid="ignore")
    unread = shapely.is_missing(shapes) & (texts != "")
    if unread.any() and (not shapely.is_missing(shapes).all() or "(" in texts[np.argmax(unread)]):
        position = int(np.argmax(unread))
        raise InputError(
            f'{table.where(position)}: "{texts[position][:40]}" in column "{column}" is not WKT. '
            "Write it as in POINT (24.94 60.17)."
        )
    return None if shapely.is_missing(shapes).all() else Layer(table, shapes, crs)
