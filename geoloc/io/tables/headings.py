"""What the name of a column says: that it holds ids, trips or neither."""

import re
from collections.abc import Iterable

from geoloc.io.tables import names, units
from geoloc.io.tables.counts import plausible_columns
from geoloc.io.tables.totals import WORDS

ORIGINS = (
    *("from_id", "origin", "origin_oid", "origin_id", "from", "orig", "o", "source", "src", "from_zone"),
    *(
        "otaz",
        "inputid",
        "id_o",
        "o_id",
        "start",
        "start_id",
        "id_origin",
        "start_vid",
        "from_index",
        "in_fid",
        "o_zone_id",
    ),
)
DESTINATIONS = (
    *("to_id", "destination", "destination_oid", "destination_id", "to", "dest", "dest_id", "d", "target"),
    *("dst", "to_zone", "dtaz", "targetid", "id_d", "d_id", "end", "end_id", "id_destination", "end_vid"),
    *("to_index", "near_fid", "d_zone_id", "destinatio"),
)
"""The usual names of the two columns of ids in a long table, from the most usual down."""
VALUES = (
    *("travel_time", "travel_time_p50", "minutes", "min", "mins", "time", "duration", "seconds", "distance"),
    *("metres", "meters", "km", "dist", "length", "cost", "total_cost", "agg_cost", "value", "impedance"),
)
"""The usual names of a long table's column of trips."""

ORIGIN_WORDS = frozenset({"from", "origin", "origins", "orig", "source", "sources", "src", "start", "input"})
DESTINATION_WORDS = frozenset(
    {"to", "destination", "destinations", "dest", "dst", "target", "targets", "end"}
)
_ID_WORDS = frozenset({"id", "ids", "oid", "vid", "fid", "index", "idx", "code", "name", "geoid"})
_AREA_WORDS = frozenset(
    {"zone", "zones", "taz", "node", "tract", "block", "area", "district", "ward", "cell", "postcode", "zip"}
    | {"lsoa", "msoa", "row", "label", "labels", "no", "number"}
)
_COST_WORDS = frozenset({"cost", "costs", "impedance", "value"})
_QUALIFIERS = frozenset({"total", "agg", "network", "travel", "trip", "drive", "driving", "walk", "walking"})
_OBJECT_IDS = ("oid", "objectid", "fid", "ogcfid")
_ROW_NUMBERS = re.compile(rf"|{'|'.join(_OBJECT_IDS)}|index|level0|seq|(unnamed|column|field)\d+")
_SUMMARY = re.compile(
    rf"(grand )?({WORDS})|all|mean|average|avg|median|stddev|min(imum)?|max(imum)?|nearest", re.IGNORECASE
)
_AXIS_WORDS = frozenset({"lon", "lng", "lat", "longitude", "latitude", "easting", "northing"})
_COORDINATES = frozenset(map(names.fold, (*names.LONGITUDE, *names.LATITUDE, *names.X, *names.Y)))
_ATTRIBUTES = frozenset(
    map(names.fold, (*names.WKT, *names.WEIGHT, "shape_length", "shape_leng", "shape_area"))
)


def is_row_number(name: str) -> bool:
    """Whether this is a column that GIS software or pandas adds to number the rows."""
    return not name or (name.isascii() and _ROW_NUMBERS.fullmatch(names.fold(name)) is not None)


def is_id(name: str) -> bool:
    """Whether a column is named as ids are: "tract", "GEOID20" or "home_id", but not "Zone 7"."""
    words = names.words(name)
    if is_row_number(name) or re.fullmatch(r"geoid\d\d|[lm]?s?oa\d\dcd", names.fold(name)):
        return True
    if len(name) > 1 and names.fold(name) in map(names.fold, (*ORIGINS, *names.LABEL, *names.NODE)):
        return True
    return bool(words) and (words[-1] in _ID_WORDS or set(words) <= _ID_WORDS | _AREA_WORDS | ORIGIN_WORDS)


def is_summary(name: str) -> bool:
    """Whether a row or a column sums up the others, as in a pivot table."""
    return _SUMMARY.fullmatch(name) is not None


def is_attribute(name: str) -> bool:
    """Whether a column describes a row's place or rank, and so holds no trips."""
    rest = "".join(word for word in names.words(name) if word not in ORIGIN_WORDS | DESTINATION_WORDS)
    if len(name) > 1 and (rest in _COORDINATES or names.stem(name) in _COORDINATES | _ATTRIBUTES):
        return True
    if _AXIS_WORDS.intersection(names.words(name)):
        return True
    return rest in ("rank", "nearrank") or bool(plausible_columns([name]))


def mentions_trips(name: str) -> bool:
    """Whether a name has a word for a time, a distance or a cost."""
    return any(word in _COST_WORDS or units.is_measure(word) for word in names.words(name))


def means_trips(name: str) -> bool:
    """Whether a name says only what was measured, as "Total_Time" does, and so names no destination."""
    words = [word for word in names.words(name) if word not in _QUALIFIERS]
    return len(name) > 1 and bool(words) and all(map(mentions_trips, words))


def end_columns(columns: Iterable[str], usual: Iterable[str], end_words: frozenset[str]) -> list[str]:
    """The columns that are named as one end's ids: the usual names first, then such as "OriginName"."""
    columns = list(columns)
    stems = {names.stem(column): column for column in reversed(columns)}
    found = [stems[stem] for stem in map(names.fold, usual) if stem in stems]
    for column in columns:
        words = set(names.words(column))
        if words & end_words and words - end_words <= _ID_WORDS | _AREA_WORDS and column not in found:
            found.append(column)
    return found


def loose_end_columns(columns: Iterable[str], end_words: frozenset[str]) -> list[str]:
    """The columns that mention one end, such as "dest_clinic". A wide table may have many."""
    return [
        column
        for column in columns
        if end_words.intersection(names.words(column)) and not is_attribute(column)
        if not mentions_trips(column)
    ]


def are_same_ids(heading: str, column: str) -> bool:
    """Whether a heading names another table's column: "from_taz" and "TAZ", or "a_node" and "node_id"."""
    rest = "".join(word for word in names.words(heading) if word not in ORIGIN_WORDS | DESTINATION_WORDS)
    if rest in _OBJECT_IDS:
        return names.fold(column) in _OBJECT_IDS
    thing = names.fold(column).removesuffix("id")
    is_same_thing = len(thing) > 2 and rest.removesuffix("id").endswith(thing)
    return is_same_thing or (bool(names.fold(column)) and names.fold(column) in (names.fold(heading), rest))
