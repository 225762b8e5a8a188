"""Streets from rows that name their two nodes: a plain table, or lines as OSMnx saves them."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.streets.columns import find, from_table, row_names, whole_ids
from geoloc.io.streets.coordinates import Placing, floats, place_nodes
from geoloc.io.streets.draft import Columns, Draft, objects, parallel_keys
from geoloc.io.streets.lengths import in_stated_unit, unit_of
from geoloc.io.streets.node_tables import ID_NAMES
from geoloc.io.streets.opposites import closed_sides, opposite_pairs
from geoloc.io.streets.size import check_size
from geoloc.io.tables.axes import end_axis_columns
from geoloc.io.tables.keys import key_column
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.names import LATITUDE, LONGITUDE, fold, listing
from geoloc.io.tables.table import Table
from geoloc.notices import Notice
from geoloc.options.units import METRES, SPELLINGS

END_NAMES = (
    ("u", "v"), ("source", "target"), ("a_node", "b_node"), ("from_node_id", "to_node_id"),
    ("from_node", "to_node"), ("start_node", "end_node"), ("from_id", "to_id"), ("node1", "node2"),
    ("from", "to"), ("origin", "destination"), ("vx0", "vx1"),
)  # fmt: skip
_UNITS = [
    word for unit in METRES for word in (unit, *(word for word in SPELLINGS if SPELLINGS[word] == unit))
]
LENGTH_NAMES = (
    *(f"{word} {unit}".strip() for word in ("length", "distance") for unit in ("", *_UNITS)),
    *("len", "dist", *(unit for unit in _UNITS if unit != "m"), "d", "weight", "cost"),
)
_ID_WORDS = re.compile("node|vertex|junction|^n$|^osmid$")


class Ends(NamedTuple):
    """The nodes that a table's rows join."""

    ids: Objects
    u: Ints
    v: Ints


def end_columns(table: Table) -> tuple[str, str] | None:
    """The two columns that name each edge's nodes, if there are any."""
    for start, end in END_NAMES:
        if (first := table.find(start)) and (second := table.find(end)):
            return first, second
    return None


def other_end_columns(table: Table, chosen: tuple[str, str]) -> list[str]:
    """A warning if a second pair of columns could name the nodes, and names others."""

    def joined(columns: tuple[str, str]) -> Objects:
        return np.sort([table.texts(column) for column in columns], axis=0)

    for start, end in END_NAMES:
        first, second = table.find(start), table.find(end)
        if first and second and not np.array_equal(joined((first, second)), joined(chosen)):
            return [
                f"In {table.name}, {listing(chosen)} were taken to name each edge's nodes, and not "
                f"{listing((first, second))}. If that is wrong, rename or remove them."
            ]
    return []


def read_ends(edges: Table, columns: tuple[str, str], nodes: Table | None) -> Ends:
    """Number the nodes in the order of their own table, or else as the edges first name them."""
    labels = [_labels(edges, column) for column in columns]
    if nodes is None:
        cells = np.column_stack([edges.cells[column].astype(object) for column in columns]).ravel()
        named = dict(zip(np.column_stack(labels).ravel().tolist(), cells.tolist(), strict=True))
    else:
        named = _listed_nodes(nodes, _id_column(nodes, columns[0], {*labels[0], *labels[1]}))
    index = {label: position for position, label in enumerate(named)}
    u, v = (np.array([index.get(label, -1) for label in end.tolist()], dtype=np.int64) for end in labels)
    for position in np.flatnonzero((u < 0) | (v < 0))[:1]:
        label = labels[0 if u[position] < 0 else 1][position]
        raise InputError(
            f'{edges.where(position)}: node "{label}" is not in {nodes and nodes.name}. '
            "Add it there, or give the right table with `nodes`."
        )
    # A file holds ids as text, but a data frame holds the caller's own objects.
    return Ends(objects(whole_ids(list(named)) if edges.files else named.values()), u, v)


def _labels(table: Table, column: str) -> Objects:
    labels = table.texts(column)
    for position in np.flatnonzero(labels == "")[:1]:
        raise InputError(f'{table.where(position)}: column "{column}" is empty. Give the id of a node.')
    # pandas writes 7 as 7.0 once a column has had a gap.
    if all(label.endswith(".0") or label.isdecimal() for label in labels):
        return objects(label.removesuffix(".0") for label in labels)
    return labels


def _id_column(nodes: Table, heading: str, wanted: set[str]) -> str:
    """The node table's column for the ids that the edges name. It must hold them all, and each once."""
    usual = [column for name in ID_NAMES if (column := nodes.find(name)) is not None]
    others = [name for name in nodes.cells if name not in usual and _ID_WORDS.search(fold(name))]
    wanted = {label.removesuffix(".0") for label in wanted}
    held = {name: {label.removesuffix(".0") for label in nodes.texts(name)} for name in (*usual, *others)}
    complete = [name for name in held if wanted <= held[name]]
    if fitting := {name: nodes.cells[name] for name in complete if len(held[name]) == len(nodes)}:
        ids = objects(sorted(wanted))
        return key_column(
            replace(nodes, cells=fitting), ids, heading=heading, usual=fitting, owners="the nodes"
        )
    if not complete and not usual:
        raise InputError(
            f'{nodes.name} has no column of node ids. Its columns are {listing(nodes.cells)}. Name one "id".'
        )
    # The best column leads to the error that names the node that it lacks or repeats.
    return max(complete or usual, key=lambda name: len(wanted & held[name]))


def _listed_nodes(nodes: Table, column: str) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for position, (label, cell) in enumerate(
        zip(_labels(nodes, column), nodes.cells[column].tolist(), strict=True)
    ):
        if label in named:
            raise InputError(f'{nodes.where(position)}: node "{label}" is listed twice. Keep one row for it.')
        named[label] = cell
    return named


def read_lengths(edges: Table, column: str) -> Floats:
    """The lengths, turned into metres where the column's name gives another unit."""
    length = _open_costs(edges, column)
    for position in np.flatnonzero(~(length >= 0))[:1]:
        fault = "is empty" if np.isnan(length[position]) else f"is negative ({length[position]:g})"
        raise InputError(f'{edges.where(position)}: the length in column "{column}" {fault}. Give 0 or more.')
    unit = unit_of(column)
    others = from_table(edges, skip=[name for name in edges.cells if unit_of(name) is None])
    length, notes = in_stated_unit(length * (unit or 1.0), column, others)
    edges.warnings.extend(notes)
    if unit is None and not notes and fold(column) not in ("length", "distance", "len", "dist", "d"):
        edges.warnings.append(f'{edges.name}: column "{column}" was taken as the lengths, in metres.')
    return length


def _open_costs(edges: Table, column: str) -> Floats:
    """A column's numbers. Where it is one of a pair such as pgRouting's, those of the open direction."""
    along = edges.numbers(column)
    pair = next((pair for pair in opposite_pairs(edges.cells) if pair[0] == column), None)
    if pair is None or "cost" not in fold(column):
        return along
    against = floats(from_table(edges, skip=edges.cells.keys() - {pair[1]})[pair[1]])
    is_closed = closed_sides({pair[0]: along, pair[1]: against}, pair)
    differing = ~is_closed.any(axis=0) & ~np.isnan(against) & ~np.isclose(along, against)
    if differing.any():
        edges.warnings.append(
            Notice(
                f'{edges.name}: "{pair[1]}" differs from "{column}" in {edges.tally(differing)}, '
                "but a street has one length.",
                f'To use both, give `cost="time"`, `time_column="{column}"` and a `direction`.',
            )
        )
    # An edge that is closed both ways will be left out.
    return np.where(is_closed.all(axis=0), 0.0, np.where(is_closed[0], against, along))


def draft_edge_table(
    edges: Table, columns: tuple[str, str], nodes: Layer | None, length: Floats | None, crs: CRS | None
) -> Draft:
    """One edge for each row, placed by the coordinates in the table of nodes, or else in its own row."""
    check_size(edges=len(edges))
    ids, u, v = read_ends(edges, columns, nodes.table if nodes else None)
    edge_data = from_table(edges, skip=columns)
    from_osmnx = find(edge_data, ["osmid"]) is not None
    # dodgr has a row for each direction that may be travelled.
    from_dodgr = find(edge_data, ["d_weighted", "geom_num"]) is not None
    draft = Draft(
        ids,
        u,
        v,
        _keys(edges, u, v),
        length,
        has_twins=from_dodgr or (from_osmnx and "from" not in edge_data),
        is_directed=from_dodgr,
        edge_data=edge_data,
        rows=row_names(edges),
    )
    if nodes is None:
        placing = place_nodes(_end_coordinates(edge_data, len(ids), u, v), len(ids), crs, u, v, length)
        return replace(draft, xy=placing.xy, crs=placing.crs, warnings=placing.warnings)
    placing = _place(nodes, u, v, length)
    warnings = (*nodes.table.warnings, *placing.warnings)
    return replace(
        draft, xy=placing.xy, crs=placing.crs, node_data=from_table(nodes.table), warnings=warnings
    )


def _end_coordinates(edge_data: Columns, count: int, u: Ints, v: Ints) -> Columns:
    """The nodes' "x" and "y", or "lon" and "lat", if each row has the coordinates of both its nodes."""
    if (ends := end_axis_columns(edge_data)) is None:
        return {}
    xy = np.full((2, count), np.nan)
    for nodes, end in zip((u, v), ends, strict=True):
        xy[:, nodes] = floats(edge_data[end.x]), floats(edge_data[end.y])
    return dict(zip(("lon", "lat") if ends[0].in_degrees else ("x", "y"), xy, strict=True))


def _keys(edges: Table, u: Ints, v: Ints) -> Objects:
    """The table's own keys, if they tell its parallel edges apart."""
    if (column := edges.find("key")) is not None:
        keys = whole_ids(edges.texts(column).tolist())
        if "" not in keys and len(set(zip(u.tolist(), v.tolist(), keys, strict=True))) == len(u):
            return objects(keys)
    return parallel_keys(u, v)


def _place(nodes: Layer, u: Ints, v: Ints, length: Floats | None) -> Placing:
    if nodes.shapes is None:
        return Placing()
    points = shapely.centroid(nodes.shapes)
    in_degrees = nodes.crs is None and nodes.table.find(*LONGITUDE) and nodes.table.find(*LATITUDE)
    coordinates = {"x": shapely.get_x(points), "y": shapely.get_y(points)}
    return place_nodes(coordinates, len(points), "EPSG:4326" if in_degrees else nodes.crs, u, v, length)
