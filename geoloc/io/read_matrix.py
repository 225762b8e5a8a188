"""Read a user's own travel times or distances."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.io.matrices import gaps, units
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.ids import match_rows, read_keyed
from geoloc.io.matrices.long_tables import NamedColumns
from geoloc.io.matrices.pairs import Pairs
from geoloc.io.matrices.places import with_places, with_shared_places
from geoloc.io.matrices.sources import read_pairs
from geoloc.io.tables import names
from geoloc.io.tables.headings import DESTINATIONS, ORIGINS
from geoloc.io.tables.keys import refuse_repeats
from geoloc.io.tables.table import Table
from geoloc.model.matrix import DESTINATION, ORIGIN, Matrix, new_matrix
from geoloc.options.units import Amount, kind_of, read_amount
from geoloc.words import percent


def read_matrix(
    source: Any,
    origin: str | None = None,
    destination: str | None = None,
    value: str | None = None,
    unit: str | None = None,
    *,
    origins: Any = None,
    destinations: Any = None,
    origin_key: str | None = None,
    destination_key: str | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    no_route: float | str | Sequence[float | str] | None = None,
    diagonal: float | str | None = None,
    skip_columns: str | Sequence[str] | None = None,
) -> Matrix:
    """Read trips from where people live to where sites may stand, to use in place of streets.

    The matrix need not be square, symmetric or metric. A pair that is missing, empty or infinite cannot be
    travelled. Ids are kept as text. There may be up to 200 million pairs. Whatever had to be guessed is in
    the matrix's `warnings`.

    Parameters
    ----------
    source
        A file or a data frame: long, with a row for each pair, or wide, with a row for each origin and a
        column for each destination. Or a 2-D array or .npy file of that shape, numbered from 0. Or the JSON
        reply of a router such as OSRM or Valhalla, as a file or a dict. Or an OMX file, in which
        `value` names the matrix, and `origin` and `destination` the lookups of ids, where it has several.
    origin, destination, value
        The columns of a long table: the people's ids, the sites' ids, and the trips. They can be left out
        where they have usual names, such as "from_id", "to_id" and "travel_time".
    unit
        That of the trips and of any `radius`, such as "min", "s", "m" or "km". Only timedeltas and cells
        that state their own unit are converted. The default is the unit that the source states, or else
        "min".
    origins, destinations
        Points or polygons with the ids of the two ends, for maps: a file or a (Geo)DataFrame. The
        destinations' other columns can be named in a plan, as in `capacity="beds"`.
    origin_key, destination_key
        Their columns of ids, where several could be.
    layer
        The worksheet or layer of `source`, where it has several.
    decimal
        "." or ",", where a table's numbers could be read either way.
    encoding
        The encoding of a text table that is not Unicode.
    no_route
        The numbers or words that mean "no route". By default, numbers such as 9999 or 2147483647 do, where
        they stand far above all other trips. "none" takes every number as a trip.
    diagonal
        The trip from a place to itself, where the source lacks it. Infinity means that there is none. The
        default is 0 where equal ids at the two ends are evidently the same places.
    skip_columns
        The columns of a wide table that hold no trips, beside its ids. By default they are told by their
        names, such as "fid" or "lon", or by holding words.

    Returns
    -------
    Matrix
        For `read_demand`, `locate`, `evaluate` and `count_curve`. It has the ids as `origins` and
        `destinations`, and the array as `trips`.

    Raises
    ------
    InputError
        If the source cannot be read or is too large, a trip is negative, or a pair has two values.

    Examples
    --------
    >>> import geoloc
    >>> matrix = geoloc.read_matrix([[4, 9], [7, 2], [8, 3]], unit="min")
    >>> demand = geoloc.read_demand(matrix, {0: 10, 1: 20, 2: 10})
    >>> result = geoloc.locate(matrix, demand, "median")
    >>> result.sites[0].label, result.value
    ('1', 4.0)
    """
    unit = units.checked(unit)
    own_trip = read_amount(diagonal)
    if diagonal is not None and not (own_trip is not None and own_trip.number >= 0):
        raise InputError(f"`diagonal` is {diagonal!r}. Give a trip of 0 or more, or infinity for none.")
    origin, destination, value = (
        None if name is None else str(name) for name in (origin, destination, value)
    )
    columns = NamedColumns(origin, destination, value, _as_texts(skip_columns))
    about = Table(f"the {type(source).__name__}", {}, np.empty(0), decimal=decimal)
    reader = CellReader(about, _as_texts(no_route))
    pairs = read_pairs(source, columns, reader, layer, encoding)
    reader.finish()
    matrix = _as_matrix(pairs, reader, unit, own_trip)
    ends = ((ORIGIN, origins, origin_key), (DESTINATION, destinations, destination_key))
    for (end, places, key), own_places in zip(ends, pairs.places, strict=True):
        if places is None and key is not None:
            raise InputError(f"`{end}_key` names a column of `{end}s`. Give that too, or leave it out.")
        if places is not None or own_places is not None:
            matrix = _with_layer(matrix, end, own_places if places is None else places, key, encoding)
    return with_shared_places(matrix)


def _as_texts(given: object) -> tuple[str, ...] | None:
    """An option that takes one value or several."""
    if given is None:
        return None
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(str(value).strip() for value in values)


def _as_matrix(pairs: Pairs, reader: CellReader, unit: str | None, own_trip: Amount | None) -> Matrix:
    """Settle what the source leaves open: its unit, its numbers for no route, and its diagonal."""
    name, trips, warnings = reader.table.name, pairs.trips, reader.table.warnings
    if reader.no_route is None:
        warnings += gaps.clear_no_route_numbers(pairs, name)
    if np.isinf(trips).all():
        raise InputError(f"There are no trips in {name}: every pair is empty. Check how it was made.")
    if reader.unit is None:
        unit, doubts = units.settle(unit, pairs.unit, pairs.column, trips, name)
        warnings += doubts
    else:
        unit = unit or reader.unit
        trips *= units.conversion(reader.unit, unit, name)
    diagonal = None if own_trip is None else own_trip.to(unit)
    if own_trip is not None and diagonal is None:
        raise InputError(
            f'`diagonal` is {kind_of(own_trip.unit)}, but {name} is in "{unit}". Give it in that unit.'
        )
    warnings += gaps.fill_diagonal(pairs, diagonal, name)
    if missing := np.count_nonzero(np.isinf(trips)):
        warnings.append(
            f"{missing:,} of the {trips.size:,} pairs in {name} ({percent(missing / trips.size)}) have no "
            "trip, and count as unreachable."
        )
    trips.flags.writeable = False
    matrix = new_matrix(pairs.origins, pairs.destinations, trips, unit, source=name, files=reader.table.files)
    return replace(matrix, warnings=tuple(warnings), id_names=pairs.id_names or ("", ""))


def _with_layer(matrix: Matrix, end: str, source: Any, key: str | None, encoding: str | None) -> Matrix:
    ids, first = (matrix.origins, 0) if end == ORIGIN else (matrix.destinations, len(matrix.origins))
    expect = ORIGINS if end == ORIGIN else DESTINATIONS
    layer = read_keyed(source, key, expect=expect, layer_option=None, crs_option=None, encoding=encoding)
    table = layer.table
    heading = matrix.id_names[0 if end == ORIGIN else 1]
    column, positions = match_rows(table, ids, end, key, f"`{end}_key`", heading)
    refuse_repeats(table, column, positions)
    if end == ORIGIN:
        layer.require_shapes()
    else:
        rows = np.full(len(ids), -1)
        rows[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
        matrix = replace(matrix, site_table=table, site_rows=rows)
    matrix = with_places(matrix, layer, np.where(positions < 0, -1, first + positions))
    if layer.shapes is not None and len(lacking := ids[~matrix.located[first : first + len(ids)]]):
        table.warnings.append(
            f"{table.name} has no place for {len(lacking):,} of the {len(ids):,} {end}s, which maps cannot "
            f"show: {names.listing(lacking, 5)}."
        )
    return replace(matrix, warnings=(*matrix.warnings, *table.warnings), files=matrix.files + table.files)
