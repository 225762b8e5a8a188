"""What a reader makes of a file, before the file has a role."""

import re
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path, PurePosixPath
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.app.columns import count_columns, samples
from geoloc.app.upload_checks import SIDECARS
from geoloc.app.uploads import Source
from geoloc.errors import GeolocError
from geoloc.io.matrices.long_tables import NamedColumns
from geoloc.io.people.rasters import is_raster, open_raster
from geoloc.io.plane import transformer
from geoloc.io.prepared_file import is_prepared
from geoloc.io.profiles.files import read_profile
from geoloc.io.scenario_files import ScenarioFile
from geoloc.io.standards import names_other_files, read_standards
from geoloc.io.streets.edge_tables import END_NAMES
from geoloc.io.tables import names
from geoloc.io.tables.counts import people_column, plausible_columns, read_counts
from geoloc.io.tables.headings import means_trips
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import format_suffix, zip_members
from geoloc.model.demand import is_few
from geoloc.options import worded
from geoloc.words import counted, listing, number

_FEWEST_STREETS = 12
"""Fewer lines than this are a route or a barrier, and not a town."""
_MOST_SITES = 200
_FEWEST_BLOCKS = 12
_FEWEST_DESTINATIONS = 5
_EDGE_ENDS = END_NAMES[:6]
"""The later names of an edge's ends are also those of a trip's."""
_DRAWN_ROWS = 20_000
_SAMPLED_CELLS = 512
_OF_SCENARIOS = (".toml", ".csv", ".xlsx", ".ods")
_MOST_SCENARIO_BYTES = 50_000
_MOST_REMEMBERED = 512
_OF_PEOPLE = re.compile(
    r"(?<![a-z])(pop|ppp)|population|worldpop|people|residents|inhabitants", re.IGNORECASE
)

Bounds = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""


class Content(Enum):
    """What a file holds."""

    STREETS = auto()
    EDGES = auto()
    MATRIX = auto()
    PEOPLE = auto()
    """Places with a column, or a raster with a name, which says that it counts people."""
    COUNTS = auto()
    """Many places with columns of numbers."""
    SITES = auto()
    AREAS = auto()
    LINES = auto()
    RASTER = auto()
    TABLE = auto()
    TIMETABLE = auto()
    PROFILE = auto()
    SCENARIOS = auto()
    UNKNOWN = auto()
    TEXT = auto()
    BROKEN = auto()
    """Its reader refuses it."""


class Verdict(NamedTuple):
    """What a file holds, and the same in words. Those of a broken file are its reader's error."""

    content: Content
    words: str
    rows: int = 0
    columns: Mapping[str, str] = MappingProxyType({})
    """The first values of each."""
    bounds: Bounds | None = None
    lists_nodes: bool = False
    may_list_people: bool = False
    """Whether its rows could be single people or households."""


_remembered: OrderedDict[tuple[str, str], Verdict] = OrderedDict()


def verdict(key: str, source: Source) -> Verdict:
    """That on the file which has this id."""
    if (found := _remembered.get((key, source.name))) is None:
        _remembered[key, source.name] = found = _read(Path(source.path))
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return found


def _read(path: Path) -> Verdict:
    suffix = format_suffix(path)
    if suffix in SIDECARS:
        return Verdict(Content.BROKEN, f"{path.name} is a part of another file. Drop that one too.")
    try:
        if is_prepared(path):
            words = "Streets and people that geoloc has prepared"
            return Verdict(Content.STREETS, words, path.stat().st_size, may_list_people=True)
        if suffix in (".pbf", ".osm", ".graphml"):
            words = "A graph of streets" if suffix == ".graphml" else "An extract of OpenStreetMap"
            return Verdict(Content.STREETS, words, path.stat().st_size)
        if scenarios := _scenarios_in(path):
            return Verdict(Content.SCENARIOS, f"Scenarios: {listing(scenarios, 6)}")
        if suffix == ".toml":
            return _of_toml(path)
        if suffix == ".zip" and _holds_a_feed(path):
            return _of_timetable(path)
        return _of_raster(path) if is_raster(path) else _of_layer(path)
    except GeolocError as error:
        content = Content.TEXT if suffix == ".txt" else Content.BROKEN
        return Verdict(content, worded(str(error), "app"), may_list_people=True)


def _scenarios_in(path: Path) -> list[str]:
    with suppress(GeolocError):
        if format_suffix(path) in _OF_SCENARIOS and path.stat().st_size < _MOST_SCENARIO_BYTES:
            entries = ScenarioFile(path, str).entries
            # A table of names with a population or a weight could be taken for one.
            values = [str(value) for entry in entries.values() for value in entry.values()]
            is_sure = format_suffix(path) == ".toml" or any(not is_number(value) for value in values)
            return list(entries) if values and is_sure else []
    return []


def _of_toml(path: Path) -> Verdict:
    with suppress(GeolocError):
        if not names_other_files(path):
            return Verdict(Content.TABLE, counted(len(read_standards(path)[0]), "standard"))
    return Verdict(Content.PROFILE, f"The travel profile “{read_profile(path).name}”")


def _holds_a_feed(path: Path) -> bool:
    """Only the reader of timetables looks into the zips within a zip."""
    members = [PurePosixPath(each.lower()) for each in zip_members(path)]
    is_of_zips = bool(members) and all(each.suffix in (".zip", ".txt") for each in members)
    has_zips = any(each.suffix == ".zip" for each in members)
    return any(each.name == "stop_times.txt" for each in members) or (is_of_zips and has_zips)


def _of_timetable(path: Path) -> Verdict:
    from geoloc.io.transit.archives import find_feeds
    from geoloc.io.transit.feed import read_feed
    from geoloc.io.transit.service import service_dates

    feeds = list(map(read_feed, find_feeds(path)))
    dates = [day for feed in feeds for day in service_dates(feed)]
    span = f"from {min(dates)} to {max(dates)}" if dates else "with no day of service"
    return Verdict(
        Content.TIMETABLE, f"A timetable of {counted(sum(len(f.trips) for f in feeds), 'trip')}, {span}"
    )


def _of_raster(path: Path) -> Verdict:
    with open_raster(path) as raster:
        middle = [
            (max(0, (size - _SAMPLED_CELLS) // 2), min(size, (size + _SAMPLED_CELLS) // 2))
            for size in raster.shape
        ]
        values = np.ma.masked_invalid(raster.read(1, window=tuple(middle), masked=True)).compressed()
        words = f"A raster of {raster.width:,} × {raster.height:,} cells"
        if len(values):
            words += f", with values such as {number(float(values.min()))} and {number(float(values.max()))}"
        is_named = _OF_PEOPLE.search(" ".join([path.name, *filter(None, raster.descriptions)]))
        bounds = raster.crs and in_degrees(raster.bounds, raster.crs.to_wkt())
    return Verdict(Content.PEOPLE if is_named else Content.RASTER, words, bounds=bounds or None)


def _of_layer(path: Path) -> Verdict:
    layer = _first_layer(path)
    if layer is None:
        return Verdict(Content.STREETS, "Several layers of lines", _FEWEST_STREETS)
    table, content = layer.table, _content(layer)
    if content == Content.UNKNOWN and format_suffix(path) == ".txt":
        content = Content.TEXT
    some = layer.take(np.arange(0, len(table), 1 + len(table) // _DRAWN_ROWS)).drawn()
    dimension = -1 if some.shapes is None else int(shapely.get_dimensions(some.shapes).max(initial=-1))
    return Verdict(
        content,
        counted(len(table), ("row", "point", "line", "polygon")[dimension + 1]),
        len(table),
        {name: samples(table, name) for name in sorted(table.cells, key=_is_minor)},
        _bounds(some) if dimension >= 0 else None,
        any(map(table.find, names.NODE)) and any(map(table.find, names.PLACE)),
        dimension <= 0 and content != Content.EDGES and not _counts_many(table),
    )


def _is_minor(column: str) -> bool:
    """A column of names or of people tells most about a file."""
    return not (plausible_columns([column]) or {*names.LABEL, "street"}.intersection(names.words(column)))


def _first_layer(path: Path) -> Layer | None:
    """Its lines if it has any. None stands for several layers of lines."""
    import pyogrio

    expected = (*names.POPULATION, *names.NODE, *names.LABEL)
    with suppress(GeolocError):
        return read_layer(path, kinds=("line",), expect=expected, most_drawn=_DRAWN_ROWS)
    if format_suffix(path) == ".gpkg":
        with suppress(pyogrio.errors.DataSourceError):
            if any("Line" in (kind or "") for _, kind in pyogrio.list_layers(path)):
                return None
    return read_layer(path, kinds=("point", "polygon"), expect=expected, most_drawn=_DRAWN_ROWS)


def _content(layer: Layer) -> Content:
    table, rows = layer.table, len(layer.table)
    dimensions = np.zeros(1) if layer.shapes is None else shapely.get_dimensions(layer.shapes)
    if (dimensions == 1).sum() >= _FEWEST_STREETS:
        return Content.STREETS
    if any(table.find(start) and table.find(end) for start, end in _EDGE_ENDS):
        return Content.EDGES
    if NamedColumns().are_long(list(table.cells)):
        return Content.MATRIX
    counts = count_columns(table)
    if layer.shapes is None and layer.places is None:
        first = next(iter(table.cells))
        is_square = len(counts) >= _FEWEST_DESTINATIONS and not counts.keys().isdisjoint(table.texts(first))
        if is_square or (len(table.cells) > 2 and any(map(means_trips, counts))):
            return Content.MATRIX
        return Content.TABLE if counts else Content.UNKNOWN
    if plausible_columns(table.cells):
        return Content.PEOPLE
    if dimensions.max(initial=0) == 0:
        is_named = any(map(table.find, (*names.LABEL, "site", "station", "facility")))
        is_short = rows < _FEWEST_BLOCKS or not counts or is_named
        return Content.SITES if is_short and rows <= _MOST_SITES else Content.COUNTS
    if dimensions.max() == 1:
        return Content.LINES
    return Content.COUNTS if counts and rows >= _FEWEST_BLOCKS else Content.AREAS


def _counts_many(table: Table) -> bool:
    """Whether a column says that most rows have more than a few people."""
    with suppress(GeolocError):
        if column := people_column(table, None):
            people = read_counts(table, column)
            return bool(2 * np.count_nonzero(is_few(people)) <= np.count_nonzero(people))
    return False


def _bounds(layer: Layer) -> Bounds | None:
    with suppress(GeolocError):
        return in_degrees(shapely.total_bounds(layer.shapes), layer.known_crs())
    return None


def in_degrees(bounds: Any, crs: Any) -> Bounds | None:
    """Some bounds on Earth, or None if they are in a plane of their own."""
    with suppress(GeolocError):
        way = transformer(crs, "EPSG:4326", "the file")
        corners = np.reshape(np.asarray(bounds, float), (2, 2))
        (west, east), (south, north) = np.sort(way.transform(*corners.T.tolist())).tolist()
        if np.isfinite([west, south, east, north]).all():
            return west, south, east, north
    return None
