"""Tell what dropped files are for, by their content. The user can say otherwise."""

from contextlib import suppress
from enum import Enum, auto
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import shapely

from geoloc.app.columns import count_columns
from geoloc.app.menus import Form
from geoloc.app.uploads import Files
from geoloc.errors import GeolocError
from geoloc.io.matrices.long_tables import NamedColumns
from geoloc.io.people.rasters import is_raster
from geoloc.io.prepared_file import is_prepared
from geoloc.io.streets.edge_tables import END_NAMES
from geoloc.io.tables import names
from geoloc.io.tables.counts import plausible_columns
from geoloc.io.tables.headings import means_trips
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import format_suffix, zip_members

_FEWEST_STREETS = 12
"""Fewer lines than this are a route or a barrier, and not a town."""
_MOST_SITES = 200
_FEWEST_BLOCKS = 12
_FEWEST_DESTINATIONS = 5
_EDGE_ENDS = END_NAMES[:6]
"""The later names of an edge's ends are also those of a trip's."""
_DRAWN_ROWS = 20_000


class Content(Enum):
    """What a file holds."""

    STREETS = auto()
    EDGES = auto()
    MATRIX = auto()
    PEOPLE = auto()
    """Places with a column that says that it counts people."""
    COUNTS = auto()
    """Many places with columns of numbers."""
    SITES = auto()
    SHAPES = auto()
    RASTER = auto()
    TABLE = auto()
    TIMETABLE = auto()
    PROFILE = auto()
    UNKNOWN = auto()
    TEXT = auto()


class Sample(NamedTuple):
    """What a file holds, with its number of rows and its table where it has them."""

    content: Content
    rows: int = 0
    table: Table | None = None


class Judged(NamedTuple):
    """The ids of the files for each field, and those of the files that hold no data."""

    roles: dict[str, list[str]]
    stray: list[str]


def judge(dropped: Files, chosen: Form, *, has_counts: bool = False) -> Judged:
    """The roles of files that came together.

    `chosen` are the fields that are filled in already. `has_counts` says that their people need no table.
    """
    samples = {key: _sample(Path(source.path)) for key, source in dropped.items()}
    waiting = sorted(samples, key=lambda key: -samples[key].rows)
    roles: dict[str, list[str]] = {}

    def give(role: str, *contents: Content, every: bool = False) -> bool:
        """Give a role to the largest file of the first kind that there is."""
        fitting = [key for content in contents for key in waiting if samples[key].content == content]
        for key in fitting if every else fitting[:1]:
            roles.setdefault(role, []).append(key)
            waiting.remove(key)
        return bool(fitting)

    is_new_town = give("streets", Content.STREETS, Content.EDGES) or give("matrix", Content.MATRIX)
    before = {} if is_new_town else chosen
    has_matrix = "matrix" in roles or before.get("start") == "matrix"
    if "streets" in roles and samples[roles["streets"][0]].content == Content.EDGES:
        nodes = [key for key in waiting if _lists_nodes(samples[key].table)]
        roles |= {"nodes": nodes[:1]} if nodes else {}
        if nodes and samples[nodes[0]].content != Content.PEOPLE:
            waiting.remove(nodes[0])
    give("gtfs", Content.TIMETABLE, every=True)
    give("profile", Content.PROFILE)
    has_people = give("population", Content.PEOPLE)
    if not has_people and not before.get("population"):
        has_people = give(
            "population", Content.RASTER, Content.COUNTS, *([Content.TABLE] if has_matrix else [])
        )
        if not has_people and any(samples[key].content == Content.TABLE for key in waiting):
            give("population", Content.SHAPES)
        if (
            "population" in roles
            and not has_matrix
            and samples[roles["population"][0]].content != Content.RASTER
        ):
            give("join", Content.TABLE)
    elif not (has_people or has_matrix or has_counts or before.get("join")):
        give("join", Content.TABLE)
    if has_matrix and not before.get("destinations"):
        give("destinations", Content.SITES)
    if not before.get("existing"):
        give("existing", Content.SITES)
    return Judged(roles, [key for key in waiting if samples[key].content == Content.TEXT])


def _lists_nodes(table: Table | None) -> bool:
    return table is not None and any(map(table.find, names.NODE)) and any(map(table.find, names.PLACE))


def _sample(path: Path) -> Sample:
    suffix = format_suffix(path)
    try:
        if suffix in (".pbf", ".osm", ".graphml") or is_prepared(path):
            return Sample(Content.STREETS, path.stat().st_size)
        if suffix == ".toml":
            return Sample(Content.PROFILE)
        if suffix == ".zip" and "stop_times.txt" in [PurePosixPath(each).name for each in zip_members(path)]:
            return Sample(Content.TIMETABLE)
        return Sample(Content.RASTER) if is_raster(path) else _sample_layer(path)
    except GeolocError:  # Once the file has a role, its reader will say what is wrong with it.
        return Sample(Content.TEXT if suffix == ".txt" else Content.UNKNOWN)


def _sample_layer(path: Path) -> Sample:
    layer = _first_layer(path)
    if layer is None:
        return Sample(Content.STREETS, _FEWEST_STREETS)
    table = layer.table
    content = _content(layer)
    if content == Content.UNKNOWN and format_suffix(path) == ".txt":
        content = Content.TEXT
    return Sample(content, len(table), table)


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
    if dimensions.max() == 0:
        is_named = any(map(table.find, (*names.LABEL, "site", "station", "facility")))
        is_few = rows < _FEWEST_BLOCKS or not counts or is_named
        return Content.SITES if is_few and rows <= _MOST_SITES else Content.COUNTS
    return Content.COUNTS if dimensions.max() == 2 and counts and rows >= _FEWEST_BLOCKS else Content.SHAPES
