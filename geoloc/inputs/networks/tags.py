"""What a street's attributes say about it, in OpenStreetMap's words or a map maker's."""

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Ints, Objects
from geoloc.inputs.networks.columns import each_distinct, find, is_missing
from geoloc.inputs.networks.draft import Columns

CLASS_COLUMNS = (
    "highway", "fclass", "link_type", "facility_type", "road_class", "roadclass", "road_type", "class", "type",
)  # fmt: skip
_NAME_COLUMNS = (
    "name", "street", "fullname", "full_name", "street_name", "streetname", "st_name", "stname", "road_name",
    "roadname", "gnis_name", "name1", "label",
)  # fmt: skip
MOTORWAYS = frozenset({"motorway", "motorway_link", "freeway", "interstate"})
_NO = frozenset({"no", "false", "f", "n", "0", "0.0", "none", "null", "nan"})
_FORWARD = frozenset({"yes", "true", "t", "y", "1", "1.0", "ft"})
_BACKWARD = frozenset({"-1", "-1.0", "reverse", "tf"})


def parts(value: Any) -> list[str]:
    """The values in one cell. OSMnx keeps a list where it merged ways, and saves that list as text."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return [value]
    values = value if isinstance(value, list | tuple) else [value]
    return [str(part).strip() for part in values if not is_missing(part)]


def says(columns: Columns, names: tuple[str, ...], count: int, test: Callable[[str], bool]) -> Bools:
    """Which rows have a lower-case value that passes `test`, in any of the named columns."""
    found = np.zeros(count, dtype=bool)
    for name in names:
        if (column := find(columns, [name])) is not None:
            passes = each_distinct(lambda cell: any(test(p.casefold()) for p in parts(cell)), columns[column])
            found |= passes.astype(bool)
    return found


def street_names(columns: Columns, count: int) -> Objects:
    """Each edge's name, or None."""
    column = find(columns, _NAME_COLUMNS)
    if column is None:
        return np.full(count, None)
    return each_distinct(lambda cell: " / ".join(parts(cell)) or None, columns[column])


def tunnels(columns: Columns, count: int) -> Bools:
    """Which edges run underground. A passage through a building is at street level."""
    marked = says(columns, ("tunnel", "is_tunnel"), count, lambda v: v not in _NO and v != "building_passage")
    return marked | says(columns, CLASS_COLUMNS, count, lambda value: value == "tunnel")


def bridges(columns: Columns, count: int) -> Bools:
    """Which edges run above the ground."""
    marked = says(columns, ("bridge", "is_bridge"), count, lambda value: value not in _NO)
    return marked | says(columns, CLASS_COLUMNS, count, lambda value: value == "bridge")


def through_edges(columns: Columns, count: int) -> Bools:
    """Which edges are motorways or tunnels."""
    motorways = says(columns, CLASS_COLUMNS, count, MOTORWAYS.__contains__)
    return motorways | says(columns, ("motorroad",), count, _FORWARD.__contains__) | tunnels(columns, count)


def directions(columns: Columns, count: int) -> Ints:
    """1 where an edge is one-way as listed, -1 where it is one-way back, and else 0."""
    names = ("oneway", "one_way")
    if says(columns, names, count, lambda value: value == "b").any():
        # Geofabrik writes B for both ways, F for forwards and T for backwards.
        forward = says(columns, names, count, lambda value: value == "f")
        return forward.astype(np.int64) - says(columns, names, count, lambda value: value == "t")
    forward = says(columns, names, count, _FORWARD.__contains__)
    forward |= says(columns, ("junction",), count, lambda value: value == "roundabout")
    backward = says(columns, names, count, _BACKWARD.__contains__)
    return np.where(backward, -1, forward.astype(np.int64))
