"""What a street's attributes say about it, in OpenStreetMap's words or a map maker's."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Objects
from geoloc.io.streets import national_files
from geoloc.io.streets.columns import each_distinct, find, is_missing
from geoloc.io.streets.draft import Columns

STANDARD_CLASS = "standard_class"
"""The column that is added to a national road file, with its classes in OpenStreetMap's words."""
CLASS_COLUMNS = (
    "highway", "fclass", "link_type", "facility_type", "road_class", "roadclass", "road_type", "class",
    "type", STANDARD_CLASS,
)  # fmt: skip
_NAME_COLUMNS = (
    "name", "fullname", "full_name", "street", "street_name", "streetname", "st_name", "stname", "road_name",
    "roadname", "gnis_name", *national_files.NAME_COLUMNS, "label",
)  # fmt: skip
MOTORWAYS = frozenset({"motorway", "motorway_link", "freeway", "interstate"})
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_NAMELESS = frozenset({"0", "-", "?", "nan", "none", "null", "<null>", "<na>", "n/a", "unnamed", "unknown"})
_NO = frozenset({"no", "false", "f", "n", "0", "none", "null", "nan"})
_YES = frozenset({"yes", "true", "t", "y", "1"})
# Transport models join each zone's centre to the streets by lines that nobody could drive.
_CONNECTOR = re.compile(r"(centroid|zone|zonal|taz)[\W_]*(conn\w*|link)|centroid")
_MODEL_CLASS_COLUMNS = ("link_type", "linktype", "link_type_name", "facility_type", "factype")


def parts(value: Any) -> list[str]:
    """The values in one cell. OSMnx keeps a list where it merged ways, and saves that list as text."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return [value]
    values = value if isinstance(value, list | tuple) else [value]
    whole = (int(part) if isinstance(part, float) and part.is_integer() else part for part in values)
    return [str(part).strip() for part in whole if not is_missing(part)]


def says(columns: Columns, names: tuple[str, ...], count: int, test: Callable[[str], bool]) -> Bools:
    """Which rows have a lower-case value that passes `test`, in any of the named columns."""
    found = np.zeros(count, dtype=bool)
    for name in names:
        if (column := find(columns, [name])) is not None:
            passes = each_distinct(lambda cell: any(test(p.casefold()) for p in parts(cell)), columns[column])
            found |= passes.astype(bool)
    return found


def is_from_osm(columns: Columns) -> bool:
    """Whether the attributes are OpenStreetMap's tags, which follow its conventions."""
    return find(columns, ["osmid", "osm_id", "osm_way_id", "highway"]) is not None


def street_names(columns: Columns, count: int) -> Objects:
    """Each edge's name, or None."""
    for name in _NAME_COLUMNS:
        if (column := find(columns, [name])) is not None:
            names = each_distinct(_one_line, columns[column])
            if any(names):
                return names
    return np.full(count, None)


def _one_line(cell: Any) -> str | None:
    names = (part for part in parts(cell) if part.casefold() not in _NAMELESS)
    return _BLANKS.sub(" ", " / ".join(names)).strip() or None


def tunnels(columns: Columns, count: int) -> Bools:
    """Which edges run underground. A passage through a building is at street level."""
    marked = says(columns, ("tunnel", "is_tunnel"), count, lambda v: v not in _NO and v != "building_passage")
    return marked | _is_structure(columns, count, "tunnel")


def bridges(columns: Columns, count: int) -> Bools:
    """Which edges run above the ground."""
    marked = says(columns, ("bridge", "is_bridge"), count, lambda value: value not in _NO)
    return marked | _is_structure(columns, count, "bridge")


def _is_structure(columns: Columns, count: int, word: str) -> Bools:
    """Which edges have the word as their class, or as their structure, as in "Road In Tunnel"."""
    by_class = says(columns, CLASS_COLUMNS, count, lambda value: value == word)
    return np.asarray(by_class | (national_files.structures(columns, count) == word))


def ferries(columns: Columns, count: int) -> Bools:
    """Which edges are ferry routes."""
    marked = says(columns, ("is_ferry",), count, _YES.__contains__)
    return marked | says(columns, ("route", *CLASS_COLUMNS), count, lambda value: value == "ferry")


def connectors(columns: Columns, count: int) -> Bools:
    """Which edges are a transport model's centroid connectors. Elsewhere, a "connector" is a slip road."""
    classes = (*CLASS_COLUMNS, *_MODEL_CLASS_COLUMNS)
    return (
        says(columns, classes, count, lambda value: bool(_CONNECTOR.fullmatch(value)))
        | says(columns, ("name",), count, lambda value: bool(re.match(r"centroid[\W_]*connector", value)))
        | says(columns, _MODEL_CLASS_COLUMNS, count, lambda value: value == "connector")
        | says(columns, ("centroid_connector", "is_connector", "connector"), count, _YES.__contains__)
    )


def off_street(columns: Columns, count: int) -> Bools:
    """Which edges are no streets at all."""
    return ferries(columns, count) | connectors(columns, count)


def through_edges(columns: Columns, count: int) -> Bools:
    """Which edges are motorways, tunnels, piers or platforms, where nobody lives."""
    by_class = says(columns, CLASS_COLUMNS, count, (MOTORWAYS | {"pier", "platform"}).__contains__)
    return by_class | says(columns, ("motorroad",), count, _YES.__contains__) | tunnels(columns, count)
