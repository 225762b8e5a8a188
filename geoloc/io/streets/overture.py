"""Overture's segments as streets: cut where their rules change, filtered for the mode, and joined."""

import ast
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.plane import parts_of
from geoloc.io.streets import earth, modes
from geoloc.io.streets.centrelines import TOLERANCE_METRES, Centrelines, draft_centrelines
from geoloc.io.streets.columns import as_column, find, is_missing, take
from geoloc.io.streets.draft import Columns, Draft, components, objects, parallel_keys
from geoloc.io.streets.overture_rules import RULE_COLUMNS, Segment
from geoloc.io.streets.polylines import Polylines
from geoloc.io.streets.size import check_size
from geoloc.io.tables.names import listing
from geoloc.model.credits import OSM_CREDIT
from geoloc.words import trip

Joints = list[tuple[str, float]]
"""A segment's connectors: the id of each, and the share of the length at which it lies."""

_CREDITS = (OSM_CREDIT, "Overture Maps Foundation")
_SUBTYPES = {"road", "rail", "water", None}
_KEPT_TAGS = ("highway", "maxspeed", "maxspeed:forward", "maxspeed:backward", "bridge", "tunnel", "route")
_SIGNS = {1: "yes", -1: "-1", 0: "no"}
_SAME_PLACE_METRES = 0.5
"""A cut this near to a vertex is made at the vertex, since Overture rounds its positions."""


def is_overture(columns: Columns) -> bool:
    """Whether these are the attributes of Overture's transportation segments."""
    if "class" not in columns:
        return False
    has_subtypes = "subtype" in columns and all(cell in _SUBTYPES for cell in columns["subtype"].tolist())
    return has_subtypes or "access_restrictions" in columns


def draft_segments(
    lines: Centrelines, mode: str, source: str, tolerance: float, join_crossings: bool
) -> Draft:
    """The parts of the segments that the mode may use, with tags as columns.

    They meet at their connectors. Where any segment lacks those, or the user says how lines join, they join
    as drawn lines do.
    """
    segments, names, joints, cuts = _read_rows(lines, source)
    parts, row = parts_of(lines.shapes)
    is_line = shapely.get_dimensions(parts) == 1
    plane = earth.local_plane(earth.to_lonlat(shapely.get_coordinates(parts[is_line]), lines.crs))
    whole = Polylines.from_lines(earth.project_lines(parts[is_line], lines.crs, plane), row[is_line])
    pieces = _cut(whole, cuts)

    length = pieces.along[pieces.ends[1]]
    total = np.bincount(pieces.row, length)[pieces.row]
    share = np.divide(length, total, out=np.ones(len(length)), where=total > 0)
    before = np.cumsum(share) - share
    middle = before - before[np.searchsorted(pieces.row, pieces.row)] + share / 2
    tags = []
    for at, place in zip(pieces.row.tolist(), middle.tolist(), strict=True):
        with _well_formed(source, lines.rows[at]):
            tags.append(segments[at].tags_at(place, mode))
    is_open = np.array([modes.is_open(one, mode) for one in tags], dtype=bool)
    if not is_open.any():
        raise InputError(f'There are no streets for "{mode}" in {source}. Try another `mode`.')

    kept = pieces.row[is_open]
    columns = take(_flat_columns(lines.columns), kept) | _tag_columns(objects(tags)[is_open], mode)
    columns["name"] = names[kept]
    opened = Centrelines(pieces.lines()[is_open], columns, lines.rows[kept], plane, share[is_open])
    rows = whole.row.tolist()
    is_connected = len(set(rows)) == len(rows) and all(joints[at] for at in rows)
    if is_connected and tolerance == TOLERANCE_METRES and not join_crossings:
        draft = _draft_connected(opened, _connected_ends(pieces.row, share, joints)[:, is_open])
    else:
        draft = draft_centrelines(opened, tolerance=tolerance, join_crossings=join_crossings)
    notes = _left_out(objects(tags)[~is_open], length[~is_open], mode)
    return replace(draft, is_filtered=True, credits=_CREDITS, warnings=(*notes, *draft.warnings))


def _connected_ends(row: Ints, share: Floats, joints: list[Joints]) -> Ints:
    """A label for the start and for the end of each piece, in two rows. Ends with one label meet."""
    rows, first, rank = np.unique(row, return_index=True, return_inverse=True)
    starts = np.arange(len(row)) + rank  # A segment has one more end than it has pieces.
    count = len(row) + len(rows)
    connectors: dict[object, int] = {}
    links = []
    for at, piece, shares in zip(rows.tolist(), first.tolist(), np.split(share, first[1:]), strict=True):
        places = np.append(0, np.cumsum(shares))
        for name, place in joints[at]:
            end = starts[piece] + np.abs(places - place).argmin()
            links.append((end, connectors.setdefault(name, count + len(connectors))))
    return np.asarray(components(count + len(connectors), *np.array(links).T)[[starts, starts + 1]])


def _draft_connected(lines: Centrelines, ends: Ints) -> Draft:
    check_size(edges=len(lines.shapes))
    pieces = Polylines.from_lines(lines.shapes, np.arange(len(lines.shapes)))
    _, first, node = np.unique(ends.ravel(), return_index=True, return_inverse=True)
    xy = pieces.xy[pieces.ends.ravel()[first]]
    # The ends at a connector differ by rounding.
    pieces.xy[pieces.ends.ravel()] = xy[node]
    shapes, (u, v) = pieces.lines(), node.reshape(2, -1)
    return Draft(
        np.arange(len(xy)).astype(object),
        u,
        v,
        parallel_keys(u, v),
        earth.measure(shapes, lines.crs),
        xy=xy,
        lines=shapes,
        crs=lines.crs,
        edge_data=lines.columns,
        share=lines.share,
        rows=lines.rows,
    )


@contextmanager
def _well_formed(source: str, row: str) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError, SyntaxError, RecursionError) as error:
        raise InputError(
            f"{source}, {row}: Overture's rules, such as its access_restrictions, cannot be read. "
            "Save the segments as GeoParquet or GeoJSON, which keep them whole."
        ) from error


def _read_rows(
    lines: Centrelines, source: str
) -> tuple[list[Segment], Objects, list[Joints], list[set[float]]]:
    """Each row's segment, its name, its connectors, and the shares of its length at which it must be cut."""

    def cells(name: str) -> list[Any]:
        # A Shapefile keeps ten letters of a name.
        column = find(lines.columns, [name, name[:10]])
        values = [None] * len(lines.rows) if column is None else lines.columns[column].tolist()
        return [None if is_missing(value) else value for value in values]

    kinds = zip(cells("subtype"), cells("class"), cells("subclass"), strict=True)
    nested = {name: cells(name) for name in (*RULE_COLUMNS, "connectors", "names")}
    plain_names = cells("names.primary" if "names.primary" in lines.columns else "name")
    segments, names, joints, cuts = [], [], [], []
    for at, (subtype, road_class, subclass) in enumerate(kinds):
        with _well_formed(source, lines.rows[at]):
            rules = {name: list(_unpacked(nested[name][at], [])) for name in RULE_COLUMNS}
            segments.append(Segment(subtype, road_class, subclass, rules))
            names.append(_unpacked(nested["names"][at], {}).get("primary", plain_names[at]))
            listed = [one for one in _unpacked(nested["connectors"][at], []) if isinstance(one, dict)]
            joints.append([(str(one["connector_id"]), float(one["at"])) for one in listed])
            cuts.append(segments[-1].breaks() | {place for _, place in joints[-1]})
    return segments, objects(names), joints, cuts


def _unpacked(cell: Any, empty: Any) -> Any:
    """A nested value. Formats without such values keep it as JSON, or as Python prints it."""
    if isinstance(cell, str):
        try:
            cell = json.loads(cell)
        except ValueError:
            cell = ast.literal_eval(cell)
    return empty if cell is None else cell


def _cut(lines: Polylines, cuts: list[set[float]]) -> Polylines:
    """Cut each line at shares of its length."""
    wanted = [(line, at) for line, row in enumerate(lines.row.tolist()) for at in cuts[row] if 0 < at < 1]
    if not wanted:
        return lines
    line = np.array([line for line, _ in wanted])
    length = lines.along[lines.ends[1]]
    # Lines are laid end to end, a metre apart, so that one search finds every cut's segment.
    starts = np.cumsum(length + 1) - (length + 1)
    along = starts[lines.piece] + lines.along
    place = starts[line] + np.array([at for _, at in wanted]) * length[line]
    segment = np.minimum(np.searchsorted(along, place, side="right") - 1, lines.ends[1][line] - 1)
    points = np.column_stack([np.interp(place, along, axis) for axis in lines.xy.T])
    for vertex in (segment, segment + 1):
        is_near = np.abs(along[vertex] - place) <= _SAME_PLACE_METRES
        points[is_near] = lines.xy[vertex[is_near]]
    return lines.cut_segments(segment, points)


def _flat_columns(columns: Columns) -> Columns:
    """The columns that hold one plain value in each cell."""
    return {
        name: cells
        for name, cells in columns.items()
        if name not in RULE_COLUMNS and not any(isinstance(cell, dict | list | np.ndarray) for cell in cells)
    }


def _tag_columns(tags: Objects, mode: str) -> dict[str, Any]:
    columns: dict[str, Any] = {key: objects(one.get(key) for one in tags) for key in _KEPT_TAGS}
    columns["z_level"] = as_column([one.get("z_level") for one in tags])
    columns["oneway"] = objects(_SIGNS[modes.direction(one, mode)] for one in tags)
    return columns


def _left_out(tags: Objects, length: Floats, mode: str) -> list[str]:
    if not len(tags):
        return []
    metres: Counter[str] = Counter()
    for one, size in zip(tags, length.tolist(), strict=True):
        metres[one.get("highway") or one.get("railway") or "ferry"] += size
    amount = trip(float(length.sum()))
    classes = listing([name for name, _ in metres.most_common()], 4)
    return [f'Left out {amount} of Overture\'s segments that are closed to "{mode}": {classes}.']
