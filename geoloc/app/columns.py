"""The columns of a file of people that could count them, for the user to choose from."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from geoloc.errors import GeolocError, InputError
from geoloc.io.people.rasters import is_raster, open_raster
from geoloc.io.prepared_file import is_prepared
from geoloc.io.tables import names
from geoloc.io.tables.counts import people_column, plausible_columns, read_counts
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.read_table import read_table
from geoloc.io.tables.table import Table, as_text
from geoloc.words import number, printable

_SAMPLE_ROWS = 200
_SAMPLES = 3
_SAMPLE_LETTERS = 24
_QUICK_BYTES = 5_000_000
_MOST_HEADINGS = 20
_IDS = re.compile(
    r"(geo|object|f|o|osm|global)?id\d*|code|key|fips|zip|postcode|tract\w*|block|blk|index|nr|no|name|year|column|shape|area"
)
_SHARES = re.compile(r"pct|perc(ent(age)?)?|share|rate|ratio|density|mean|median|avg")
_PERIODS = ("year", "period", "time", "date", "jahr", "año", "année", "time_period")


class CountColumns(NamedTuple):
    """Each column with its total in words, which is empty where a sum would mislead."""

    totals: dict[str, str]
    likeliest: str | None = None
    rows: int | None = None
    """None where the file has no rows, as a raster has none."""
    samples: Mapping[str, str] = MappingProxyType({})


def samples(table: Table, column: str) -> str:
    """The first few values of a column that differ."""
    texts = dict.fromkeys(
        as_text(cell)[:_SAMPLE_LETTERS] for cell in table.cells[column][:_SAMPLE_ROWS].tolist()
    )
    return printable("; ".join([text for text in texts if text][:_SAMPLES]))


def count_columns(table: Table) -> dict[str, str]:
    """The columns that are mostly numbers, and neither ids, places nor shares, each with its total."""
    periods = [column for name in _PERIODS if (column := table.find(name))]
    repeats_places = any(len(set(table.texts(column))) > 1 for column in periods)
    totals = {}
    for name in filter(_could_count, table.cells):
        cells = table.cells[name][:_SAMPLE_ROWS].tolist()
        try:
            if total := float(read_counts(table, name).sum()):
                totals[name] = "" if repeats_places else number(total)
        except InputError:  # If it is chosen, the reader names the cell that it cannot use.
            if plausible_columns([name]) or sum(map(is_number, cells)) > len(cells) / 2:
                totals[name] = ""
    return totals


def _could_count(name: str) -> bool:
    if plausible_columns([name]):
        return True
    if "%" in name or names.stem(name) in map(names.fold, (*names.PLACE, *names.NODE)):
        return False
    return not any(_IDS.fullmatch(word) or _SHARES.fullmatch(word) for word in names.words(name))


@lru_cache(maxsize=2)
def headings(path: str) -> list[str]:
    """The columns of a long table of trips, where it is small enough to look into at once."""
    with suppress(GeolocError, OSError):
        if Path(path).stat().st_size <= _QUICK_BYTES:
            found = list(read_table(Path(path)).cells)
            return found if len(found) <= _MOST_HEADINGS else []
    return []


@lru_cache(maxsize=8)
def file_columns(path: str, **options: Any) -> CountColumns:
    """Those of a file, or the bands of a raster that has several. `options` are those of `read_layer`."""
    if is_prepared(path) and "layer" not in options:
        return CountColumns({})
    if is_raster(Path(path)):
        with open_raster(Path(path)) as raster:
            bands = [text or str(index) for index, text in enumerate(raster.descriptions, start=1)]
        return CountColumns(dict.fromkeys(bands, "") if len(bands) > 1 else {})
    table = read_layer(
        path,
        kinds=("point", "polygon"),
        layer_option="`read_demand(layer)`",
        crs_option="`read_demand(crs)`",
        expect=(*names.POPULATION, *names.NODE),
        most_drawn=0,
        **options,
    ).table
    likeliest = None
    with suppress(InputError):
        likeliest = people_column(table, None)
    totals = count_columns(table)
    return CountColumns(totals, likeliest, len(table), {name: samples(table, name) for name in totals})
