"""Match a table's rows to the origins or the destinations of a matrix."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.arrays import Ints, Objects
from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.io.tables.headings import DESTINATIONS, ORIGINS
from geoloc.io.tables.keys import INDEX, key_column, key_positions
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.table import Table, as_text


def as_ids(values: Iterable[Any]) -> Objects:
    """Ids as text: 12, 12.0 and " 12" are all "12"."""
    return np.fromiter((as_text(value).replace("\xa0", " ") for value in values), object)


def read_keyed(source: Any, key: str | None, **options: Any) -> Layer:
    """A table or a layer. A data frame's index is a further column, since it may hold the ids."""
    if hasattr(source, "iloc") and source.index.names == [None]:
        source = source.rename_axis(INDEX)
    expect = (*filter(None, [key]), "id", *names.POPULATION, *options.pop("expect", ()))
    return read_layer(source, kinds=("point", "polygon"), expect=expect, **options)


def match_rows(
    table: Table, ids: Objects, end: str, key: str | None, option: str | None, heading: str = ""
) -> tuple[str, Ints]:
    """The column of ids, and each row's position among `ids`, or -1.

    `option` is the one that names the column, and `heading` is what the matrix calls these ids.
    """
    if key is None:
        usual = ("id", *(ORIGINS if end == "origin" else DESTINATIONS))
        column = key_column(
            table, ids, heading=heading, usual=usual, owners=f"the matrix's {end}s", option=option
        )
    else:
        column = table.require(key, str(option))
    given = as_ids(table.cells[column].tolist())
    positions = key_positions(given, ids)
    if (positions < 0).all():
        raise InputError(
            f'No id matches: "{column}" of {table.name} has {names.listing(given, 3)}, but the matrix\'s '
            f"{end}s are {names.listing(ids, 3)}. Check the column, and that ids were saved as text."
        )
    if respelt := np.count_nonzero((positions >= 0) & (given != ids[positions])):
        table.warnings.append(
            f"{table.name}: {respelt:,} of the ids match the matrix only without leading zeros or a prefix."
        )
    return column, positions


def without_ids(table: Table, column: str) -> Table:
    """A table without its ids and its index, which are no counts. It shares its warnings with the whole."""
    kept = {name: cells for name, cells in table.cells.items() if name not in (column, INDEX)}
    return replace(table, cells=kept)
