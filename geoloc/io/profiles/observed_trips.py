"""Read a table of real trips: where each began and ended, and how long it took."""

import re
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Objects
from geoloc.errors import InputError
from geoloc.io.plane import to_plane
from geoloc.io.tables import names
from geoloc.io.tables.layer import Coordinates, Layer, parse_crs
from geoloc.io.tables.read_table import read_table, table_from_frame
from geoloc.io.tables.table import Table, as_text
from geoloc.io.tables.units import MINUTES, unit_in
from geoloc.io.tables.unpacking import split_layer
from geoloc.model.network import Network

_ENDS = {
    "from": ("from", "origin", "orig", "o", "start", "source", "src", "pickup", "station", "1"),
    "to": ("to", "destination", "dest", "d", "end", "target", "dst", "dropoff", "incident", "scene", "2"),
}
_AXES = ((names.LONGITUDE, names.LATITUDE), (names.X, names.Y))
_TIMES = (
    "minutes", "mins", "min", "seconds", "secs", "travel_time", "duration", "drive_time", "response_time",
    "trip_time", "trip_duration", "time",
)  # fmt: skip
_CLOCK = re.compile(r"(?:0 days )?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)")
_USUAL_COLUMNS = ("from_lon", "from_lat", "to_lon", "to_lat", "minutes")


class ObservedTrips(NamedTuple):
    """A row for each trip. The ends are points in the network's plane; None and NaN mark blanks."""

    table: Table
    starts: Objects
    ends: Objects
    minutes: Floats


def read_trips(network: Network, source: Any, column: str | None = None, crs: Any = None) -> ObservedTrips:
    """The trips in a file or a data frame. `column` holds their times, and `crs` is that of their ends."""
    source, sheet = split_layer(source)
    if isinstance(source, str | PathLike):
        table = read_table(source, expect=_USUAL_COLUMNS, sheet=sheet, sheet_option='"FILE|SHEET"')
    elif hasattr(source, "columns"):
        table = table_from_frame(source, "the trips")
    else:
        raise InputError(f"Cannot read trips from a {type(source).__name__}. Give a file or a DataFrame.")
    starts = _points(network, table, "from", crs)
    ends = _points(network, table, "to", crs)
    column = _time_column(table) if column is None else table.require(column, "`calibrate(column)`")
    return ObservedTrips(table, starts, ends, _minutes(table, column))


def _points(network: Network, table: Table, end: str, crs: Any) -> Objects:
    """One end of each trip."""
    for across, up in _AXES:
        x, y = (table.find(*_spellings(end, axis)) for axis in (across, up))
        if x is not None and y is not None:
            break
    else:
        raise InputError(
            f'{table.name} has no columns "{end}_lon" and "{end}_lat". Its columns are '
            f"{names.listing(table.cells)}. Rename those that say where each trip goes {end}."
        )
    system = None if crs is None else parse_crs(crs, "`calibrate(crs)`")
    in_degrees = system is None or system.is_geographic
    xy = np.column_stack(
        [_with_blanks(table, axis).coordinates(axis, in_degrees=in_degrees) for axis in (x, y)]
    )
    remedy = "Name its CRS with `calibrate(crs)`, such as EPSG:32633."
    return to_plane(network, Layer(table, Coordinates(xy).shapes(), system, remedy))


def _with_blanks(table: Table, column: str, further: Bools | bool = False) -> Table:
    """The table, where a column's cells without a digit (such as n/a) and any `further` ones are empty."""
    cells = table.cells[column]
    if cells.dtype.kind in "biuf":
        return table
    is_blank = np.array([re.search(r"\d", as_text(cell)) is None for cell in cells.tolist()], bool)
    return replace(
        table, cells={**table.cells, column: np.where(is_blank | further, "", cells.astype(object))}
    )


def _spellings(end: str, axis: tuple[str, ...]) -> list[str]:
    """Names such as from_lon, start_lng and lon1."""
    return [name for word in _ENDS[end] for part in axis for name in (f"{word}_{part}", f"{part}_{word}")]


def _time_column(table: Table) -> str:
    if column := table.find(*_TIMES[:-1]):
        return column
    with_units = [column for column in table.cells if unit_in(column, MINUTES) and _mentions_time(column)]
    if len(with_units) == 1:
        return with_units[0]
    if not with_units and (column := table.find(_TIMES[-1])):
        return column
    raise InputError(
        f'{table.name} has no column "minutes". Its columns are {names.listing(table.cells)}. '
        "Name the one that holds the trips' times with `calibrate(column)`."
    )


def _mentions_time(column: str) -> bool:
    return any(names.fold(word) in names.fold(column) for word in _TIMES)


def _minutes(table: Table, column: str) -> Floats:
    """A column of numbers, durations or times such as 4:30."""
    spans = np.array([_duration(cell) for cell in table.cells[column].tolist()], float)
    is_span = ~np.isnan(spans)
    numbers = _with_blanks(table, column, is_span).numbers(column)
    unit = unit_in(column, MINUTES)
    if unit is None and not is_span.any():
        table.warnings.append(
            f'Column "{column}" was read as minutes. If it holds seconds, call it "seconds".'
        )
    return np.where(is_span, spans, numbers * MINUTES[unit or "min"])


def _duration(cell: Any) -> float:
    """The minutes in a timedelta, in m:ss or in h:mm:ss; or else NaN."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    clock = _CLOCK.fullmatch(as_text(cell))
    if clock is None:
        return np.nan
    hours, minutes, seconds = (float(part or 0) for part in clock.groups())
    return 60 * hours + minutes + seconds / 60
