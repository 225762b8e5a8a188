"""Streets from lines that say nothing of how they connect."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.plane import parts_of
from geoloc.io.streets import earth, levels, noding, tags
from geoloc.io.streets.columns import take
from geoloc.io.streets.draft import Columns, Draft, parallel_keys
from geoloc.io.streets.polylines import Polylines
from geoloc.io.streets.size import check_size
from geoloc.notices import Notice, with_lengths
from geoloc.words import counted, short_length

TOLERANCE_METRES = 1.0
_LONGEST_SEGMENT_METRES = 500
_WORST_SCALE = 10
_METRES_PER_RADIAN = 6_371_000
_HEADROOM = 2.5
"""The least difference in height at which one street passes over another."""
_STOREY = 2 * _HEADROOM
_PROBE_METRES = 0.05


class Centrelines(NamedTuple):
    """Lines with their attributes, one row for each."""

    shapes: Objects
    columns: Columns
    rows: Objects
    """What a message calls each row."""
    crs: CRS
    share: Floats | None = None
    """Each row's part of the source's line, where those were cut already."""


def draft_centrelines(source: Centrelines, *, tolerance: float, join_crossings: bool) -> Draft:
    """Cut the lines into edges at their junctions. Each edge keeps the attributes of its row."""
    shapes, columns, rows, crs, row_share = source
    parts, row = parts_of(shapes)
    is_line = shapely.get_dimensions(parts) == 1
    drawn, row = parts[is_line], row[is_line]
    if not len(drawn):
        raise InputError("None of the chosen streets has a line. Check `where`, and the streets' geometry.")
    check_size(edges=len(drawn), vertices=int(shapely.get_num_coordinates(drawn).sum()))
    level = levels.line_levels(columns, len(shapes))
    pieces = noding.cut_at_shared_vertices(Polylines.from_lines(drawn, row), level)
    pieces, plane = _in_plane(pieces, crs)
    pieces, warnings = _joined(pieces, level, tolerance, join_crossings)

    lines = pieces.lines()
    xy, ends = pieces.nodes
    warnings += levels.level_doubts(columns, has_crossroads=bool(np.bincount(ends.ravel()).max() > 3))
    parted = np.zeros(0, np.int64)
    if (height := _end_heights(lines, plane, drawn, take(columns, row), crs)) is not None:
        ends, parted = _part_overpasses(ends, height)
    # In OpenStreetMap and Overture, lines that share an end do meet.
    if not len(parted) and level.any() and not tags.is_from_osm(columns):
        ends, parted = _part_crossings(ends, lines, level[pieces.row])
    if len(parted):
        xy = np.concatenate([xy, xy[parted]])
        warnings.append(
            Notice(
                f"Streets meet at different heights in {counted(len(parted), 'place')}, taken to be bridges.",
                "If those are junctions, save the streets without their heights and levels.",
            )
        )
    u, v = ends
    length = earth.measure(lines, plane)
    unused = ~np.isin(np.arange(len(shapes)), row)
    if unused.any():
        warnings.append(f"Skipped {counted(int(unused.sum()), 'feature')} without a line among the streets.")
    return Draft(
        np.arange(len(xy)).astype(object),
        u,
        v,
        parallel_keys(u, v),
        length,
        xy=xy,
        lines=lines,
        crs=plane,
        has_twins=True,
        edge_data=take(columns, pieces.row),
        share=_shares(length, pieces.row, row_share),
        rows=rows[pieces.row],
        unused_data=take(columns, unused),
        warnings=tuple(warnings),
    )


def _in_plane(pieces: Polylines, crs: CRS) -> tuple[Polylines, CRS]:
    """A long segment bends when it is projected, and would miss the streets that end on it. So divide it."""
    plane = earth.local_plane(earth.to_lonlat(pieces.xy, crs))
    lines = pieces.lines()
    projected = earth.project_lines(lines, crs, plane)
    unit = crs.axis_info[0].unit_conversion_factor * (_METRES_PER_RADIAN if crs.is_geographic else 1)
    metres, nominal = shapely.length(projected), unit * shapely.length(lines)
    # A line across the antimeridian seems, in its own coordinates, to go round the world.
    long = (metres > _LONGEST_SEGMENT_METRES) & (nominal < _WORST_SCALE * metres)
    check_size(vertices=int(nominal[long].sum() / _LONGEST_SEGMENT_METRES))
    divided = shapely.segmentize(lines[long], _LONGEST_SEGMENT_METRES / unit)
    projected[long] = earth.project_lines(divided, crs, plane)
    return Polylines.from_lines(projected, pieces.row), plane


def _joined(
    pieces: Polylines, level: Ints, tolerance: float, join_crossings: bool
) -> tuple[Polylines, list[str]]:
    tolerance = max(tolerance, noding.TOUCHING)
    pieces, gaps = noding.join_near_ends(pieces, level, tolerance)
    pieces, sides = noding.join_ends_to_sides(pieces, level, tolerance)
    segments, points = noding.find_crossings(pieces, level, tolerance)
    warnings: list[str] = []
    if gaps or sides:
        warnings.append(
            with_lengths(
                lambda: (
                    f"Joined {counted(gaps + sides, 'end')} to a street within the `tolerance` "
                    f"of {short_length(tolerance)}."
                )
            )
        )
    if join_crossings:
        pieces, _ = noding.join_near_ends(pieces.cut_segments(segments, points), level, noding.TOUCHING)
    elif len(segments):
        warnings.append(
            Notice(
                f"Streets cross without a shared point in {counted(len(segments) // 2, 'place')}, "
                "taken to be bridges.",
                "If those are junctions, use `join_crossings=True`.",
            )
        )
    return pieces, warnings


def _shares(length: Floats, row: Ints, row_share: Floats | None) -> Floats | None:
    counts, totals = np.bincount(row)[row], np.bincount(row, length)[row]
    share = np.divide(length, totals, out=1 / counts, where=totals > 0)
    if row_share is not None:
        share *= row_share[row]
    return None if (share == 1).all() else np.asarray(share)


def _end_heights(lines: Objects, plane: CRS, drawn: Objects, columns: Columns, crs: CRS) -> Floats | None:
    """The heights at the starts and at the ends of `lines`, which were cut from the `drawn` ones."""
    z = _vertex_heights(drawn, columns)
    if z is None:
        return None
    source = Polylines.from_lines(drawn, np.arange(len(drawn)))
    # Just inside a line, the nearest drawn segment is its own and not that of a street that it meets.
    probes = shapely.line_interpolate_point(lines, [[_PROBE_METRES], [-_PROBE_METRES]]).ravel()
    probes = earth.project_lines(probes, plane, crs)
    nearest = source.segment_index.nearest(probes)
    share = shapely.line_locate_point(source.segment_index.geometries[nearest], probes, normalized=True)
    start = source.segments[nearest]
    return np.asarray(z[start] + np.nan_to_num(share) * (z[start + 1] - z[start])).reshape(2, -1)


def _vertex_heights(drawn: Objects, columns: Columns) -> Floats | None:
    """From the levels of each line's two ends, as ArcGIS's networks have them, or else from Z values."""
    if (pair := levels.end_level_columns(columns)) is None:
        return shapely.get_coordinates(drawn, include_z=True)[:, 2] if shapely.has_z(drawn).any() else None
    pieces = Polylines.from_lines(drawn, np.arange(len(drawn)))
    ends = levels.end_levels(columns, pair)
    # Whole numbers count storeys, and any others are heights already.
    first, last = ends[:, pieces.piece] * (_STOREY if (ends == ends.round()).all() else 1.0)
    whole = pieces.along[pieces.ends[1]][pieces.piece]
    return np.asarray(first + (last - first) * pieces.along / np.where(whole > 0, whole, 1.0))


def _part_overpasses(ends: Ints, height: Floats) -> tuple[Ints, Ints]:
    """Each end's node, with a new one for every upper deck; and the old nodes that the new ones lie over.

    A node is parted only if each of its decks has a street that goes on. Where heights also jump at as
    many other nodes, they are noise or placeholders, and none is parted.
    """
    order = np.lexsort((height.ravel(), ends.ravel()))
    node, z = ends.ravel()[order], height.ravel()[order]
    is_first = np.diff(node, prepend=-1) != 0
    is_step = ~is_first & (np.diff(z, prepend=0) > _HEADROOM)
    deck = np.cumsum(is_first | is_step) - 1
    is_stepped = np.bincount(node, is_step) > 0
    is_broken = np.bincount(node, (np.bincount(deck)[deck] == 1) | ~np.isfinite(z)) > 0
    is_overpass = is_stepped & ~is_broken
    if is_overpass.sum() <= (is_stepped & is_broken).sum():
        return ends, np.zeros(0, np.int64)
    upper = is_step & is_overpass[node]
    deck_node = node[is_first | is_step]
    deck_node[deck[upper]] = len(is_overpass) + np.arange(upper.sum())
    return deck_node[deck][np.argsort(order)].reshape(2, -1), node[upper]


def _part_crossings(ends: Ints, lines: Objects, level: Ints) -> tuple[Ints, Ints]:
    """As `part_overpasses`, but by each whole line's level, which also changes where a bridge lands.

    So a node is parted only if it has four arms, whose two levels alternate around it.
    """
    node = ends.ravel()
    arms = np.flatnonzero(np.bincount(node)[node] == 4)
    line, is_last = arms % len(lines), arms >= len(lines)
    tip, inner = (
        shapely.get_coordinates(shapely.get_point(lines[line], np.where(is_last, -1 - step, step)))
        for step in (0, 1)
    )
    crossroads = arms[np.lexsort((np.arctan2(*(inner - tip).T), node[arms]))].reshape(-1, 4)
    around = level[crossroads % len(lines)]
    crossings = crossroads[(around[:, :2] == around[:, 2:]).all(axis=1) & (around[:, 0] != around[:, 1])]
    parted = node.copy()
    parted[crossings[:, 1::2]] = node.max() + 1 + np.arange(len(crossings))[:, None]
    return parted.reshape(2, -1), node[crossings[:, 0]]
