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
from geoloc.io.tables.axes import AxisColumns, end_axis_columns
from geoloc.io.tables.layer import Coordinates, Layer, parse_crs
from geoloc.io.tables.read_table import read_table, table_from_frame
from geoloc.io.tables.table import Table, as_text
from geoloc.io.tables.units import MINUTES, unit_in
from geoloc.io.tables.unpacking import split_layer
from geoloc.model.network import Network

_TIMES = (
    "minutes", "mins", "min", "seconds", "secs", "travel_time", "duration", "drive_time", "response_time",
    "trip_time", "trip_duration", "time",
)  # fmt: skip
_CLOCK = re.compile(r"(?:0 days )?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)")
_MOMENT = re.compile(r"(?<!\d)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m)?", re.IGNORECASE)
_DATED = re.compile(r"\d+[-/.]\w+[-/.]\d+")
_SERIAL = re.compile(r"[3-6]\d{4}[.,]\d+")
"""A spreadsheet's moment, in days since 1900."""
_MOMENT_WORDS = ("enroute|depart|mobile|setout|start|pickup|left", "arriv|scene|^end|stop|dropoff")
"""What the names of the moments of setting out, and of arriving, hold."""
_DAY_MINUTES = 24 * 60
_SAMPLE_ROWS = 50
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
    if (axes := end_axis_columns(table.cells)) is None:
        raise InputError(
            f'{table.name} has no columns "from_lon" and "from_lat", with "to_lon" and "to_lat". Its columns '
            f"are {names.listing(table.cells)}. Rename those that say where each trip starts and ends."
        )
    starts, ends = (_points(network, table, end, crs) for end in axes)
    return ObservedTrips(table, starts, ends, _times(table, column))


def _points(network: Network, table: Table, end: AxisColumns, crs: Any) -> Objects:
    """One end of each trip."""
    system = None if crs is None else parse_crs(crs, "`calibrate(crs)`")
    in_degrees = system is None or system.is_geographic
    xy = np.column_stack(
        [_with_blanks(table, axis).coordinates(axis, in_degrees=in_degrees) for axis in (end.x, end.y)]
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


def _times(table: Table, named: str | None) -> Floats:
    """Each trip's minutes: from a column of durations, or from the moments of setting out and of arriving."""
    if named is not None:
        columns = [named] if table.find(named) else named.split(",", 1)
        columns = [table.require(name.strip(), "`calibrate(column)`") for name in columns]
        return _minutes(table, columns[0]) if len(columns) == 1 else _minutes_between(table, *columns)
    with_units = [column for column in table.cells if unit_in(column, MINUTES) and _mentions_time(column)]
    durations = [column for column in map(table.find, _TIMES[:-1]) if column and not _is_dated(table, column)]
    if durations or len(with_units) == 1:
        return _minutes(table, (durations or with_units)[0])
    if moments := _moment_columns(table):
        table.warnings.append('Each trip was timed from "{}" to "{}".'.format(*moments))
        return _minutes_between(table, *moments)
    if not with_units and (column := table.find(_TIMES[-1])):
        return _minutes(table, column)
    raise InputError(
        f'{table.name} has no column "minutes". Its columns are {names.listing(table.cells)}. Name the one '
        "that holds the trips' times with `calibrate(column)`, or two moments as LEFT,ARRIVED for their "
        "difference."
    )


def _first_cells(table: Table, column: str) -> list[str]:
    return [text for text in map(as_text, table.cells[column][:_SAMPLE_ROWS]) if re.search(r"\d", text)]


def _is_dated(table: Table, column: str) -> bool:
    return any(_DATED.match(text) and _MOMENT.search(text) for text in _first_cells(table, column))


def _holds_moments(table: Table, column: str) -> bool:
    cells = _first_cells(table, column)
    is_named = re.search("time|date", names.fold(column)) is not None
    return any(map(_MOMENT.search, cells)) or (is_named and any(map(_SERIAL.fullmatch, cells)))


def _moment_columns(table: Table) -> tuple[str, str] | None:
    """The moments of setting out and of arriving: by their names, or in their order if there are just two."""
    moments = [column for column in table.cells if _holds_moments(table, column)]
    left, arrived = (
        [name for name in moments if re.search(words, names.fold(name))] for words in _MOMENT_WORDS
    )
    arrived = [name for name in arrived if name not in left]
    if len(left) == len(arrived) == 1:
        return left[0], arrived[0]
    if len(moments) != 2:
        return None
    first, second = moments
    minutes = _minutes_between(table, first, second)
    return (first, second) if (minutes > 0).sum() >= (minutes < 0).sum() else (second, first)


def _minutes_between(table: Table, left: str, arrived: str) -> Floats:
    """No trip takes half a day, so the times of day tell it, however the dates are written."""
    start, end = (np.array(list(map(_time_of_day, table.texts(name)))) for name in (left, arrived))
    return np.asarray((end - start + _DAY_MINUTES / 2) % _DAY_MINUTES - _DAY_MINUTES / 2)


def _time_of_day(text: str) -> float:
    """The minutes since midnight, or NaN."""
    if _SERIAL.fullmatch(text):
        return float(text.replace(",", ".")) % 1 * _DAY_MINUTES
    if (clock := _MOMENT.search(text)) is None:
        return np.nan
    hours = int(clock[1]) if clock[4] is None else int(clock[1]) % 12 + 12 * (clock[4].lower() == "p")
    return 60 * hours + int(clock[2]) + float(clock[3] or 0) / 60


def _mentions_time(column: str) -> bool:
    return any(names.fold(word) in names.fold(column) for word in _TIMES)


def _minutes(table: Table, column: str) -> Floats:
    """A column of numbers, durations or times such as 4:30."""
    spans = np.array([_duration(cell) for cell in table.cells[column].tolist()], float)
    is_span = ~np.isnan(spans)
    numbers = _with_blanks(table, column, is_span).numbers(column)
    unit = unit_in(column, MINUTES) or _unit_by_moments(table, numbers)
    if unit is None and not is_span.any():
        table.warnings.append(
            f'Column "{column}" was read as minutes. If it holds seconds, call it "seconds".'
        )
    return np.where(is_span, spans, numbers * MINUTES[unit or "min"])


def _unit_by_moments(table: Table, numbers: Floats) -> str | None:
    """The unit in which some bare durations agree with the table's own moments, if it has such."""
    if (moments := _moment_columns(table)) is None:
        return None
    minutes = _minutes_between(table, *moments)
    agree = {unit: np.isclose(numbers * size, minutes, rtol=0.2).mean() for unit, size in MINUTES.items()}
    return next((unit for unit, share in agree.items() if share > 0.5), None)


def _duration(cell: Any) -> float:
    """The minutes in a timedelta, in m:ss or in h:mm:ss; or else NaN."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    clock = _CLOCK.fullmatch(as_text(cell))
    if clock is None:
        return np.nan
    hours, minutes, seconds = (float(part or 0) for part in clock.groups())
    return 60 * hours + minutes + seconds / 60
