"""Turn any reader's draft into a network: project it, merge twins, and keep the main component."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.streets import earth, tags
from geoloc.io.streets.columns import find, take, take_or_gap
from geoloc.io.streets.directions import with_directions
from geoloc.io.streets.draft import Columns, Draft, components
from geoloc.io.streets.lengths import without_degrees
from geoloc.io.streets.selection import with_counts_shared, with_standard_classes
from geoloc.io.streets.size import check_size
from geoloc.io.streets.validation import doubts
from geoloc.model.credits import OSM_CREDIT
from geoloc.model.network import Detached, Network

_IN_BUILDINGS = frozenset({"corridor", "elevator", "steps"})
_MINOR = frozenset({"footway", "path", "pedestrian", "cycleway", "service"})
_SHORT_METRES = 100.0
_BLOCK_METRES = 50.0
"""Farther than this from the main network, even a short path may be all that a hamlet or an islet has."""
# Lines and lengths in metres agree this closely although files round them.
_SAME_METRES = 0.011


def assemble(
    draft: Draft,
    mode: str,
    source: str,
    files: tuple[str, ...] = (),
    direction_column: str | None = None,
    direction_values: Mapping[Any, str] | None = None,
    *,
    boundary: Any = None,
) -> Network:
    """The network that a draft describes. `boundary`, in degrees, is the place if the draft has a margin."""
    check_size(len(draft.node_ids), len(draft.u))
    draft = with_directions(with_standard_classes(draft, mode), mode, direction_column, direction_values)
    if not len(draft.u):
        raise InputError(f"There are no streets in {source}. A network needs one edge at least.")
    draft = without_degrees(_in_plane(draft))
    length = _lengths(draft, source)
    twin = _twins(draft, length)
    is_street = np.ones(len(length), dtype=bool)
    is_street[twin[twin >= 0]] = False

    label = components(len(draft.node_ids), draft.u, draft.v)
    in_place = is_street
    if boundary is not None:
        assert draft.crs is not None
        boundary = earth.area_in_plane(boundary, draft.crs)
        shapely.prepare(boundary)
        in_place = is_street & shapely.intersects(boundary, _shapes(draft, np.ones(len(length), bool)))
        if not in_place.any():
            raise InputError(f'There are no streets for "{mode}" in {source}. Choose a larger area.')
    in_main = label == _main_label(draft, label, length, in_place)
    edges = np.flatnonzero(is_street & in_main[draft.u])
    labels = take(draft.edge_data, edges)
    draft = with_counts_shared(draft)
    renumbered = np.cumsum(in_main) - 1
    off_street = tags.off_street(labels, len(edges))
    network = Network(
        node_ids=draft.node_ids[in_main],
        u=renumbered[draft.u[edges]],
        v=renumbered[draft.v[edges]],
        keys=draft.keys[edges],
        length=length[edges],
        names=tags.street_names(labels, len(edges)),
        through=tags.through_edges(labels, len(edges)) | off_street,
        direction=_merged_directions(draft, edges, twin[edges]),
        xy=None if draft.xy is None else draft.xy[in_main],
        drawn=None if draft.lines is None else draft.lines[edges],
        crs=draft.crs,
        twins=_twin_names(draft, twin[edges]),
        node_data=take(draft.node_data, in_main),
        edge_data=take(draft.edge_data, edges),
        twin_data=take_or_gap(draft.edge_data, twin[edges]),
        share=None if draft.share is None else draft.share[edges],
        mode=mode,
        detached=_detached(draft, length, label, in_main, is_street, None if boundary is None else in_place),
        source=source,
        files=files,
        credits=(OSM_CREDIT,) if find(labels, ["osmid", "osm_id", "osm_way_id"]) else draft.credits,
        bridges=tags.bridges(labels, len(edges)),
        off_street=off_street,
        rows=None if draft.rows is None else draft.rows[edges],
        boundary=boundary,
    )
    return replace(network, warnings=(*draft.warnings, *doubts(network, is_filtered=draft.is_filtered)))


def _twins(draft: Draft, length: Floats) -> Ints:
    if not draft.has_twins:
        return np.full(len(length), -1)
    twin = _find_twins(draft.u, draft.v, length, draft.lines, in_metres=draft.crs is not None)
    # One share has to serve an edge and its twin.
    return twin if draft.share is None else np.where(np.isclose(draft.share, draft.share[twin]), twin, -1)


def _merged_directions(draft: Draft, edges: Ints, twin: Ints) -> Ints:
    """An edge may be travelled in each direction that it allows itself, or that its twin does."""
    assert draft.direction is not None
    own = draft.direction[edges]
    return np.where((twin < 0) | (own == -draft.direction[twin]), own, 0)


def _in_plane(draft: Draft) -> Draft:
    """Move all geometry to the local plane, with a line from u to v for every edge or for none."""
    xy, lines, plane = draft.xy, draft.lines, None
    if xy is None:
        return replace(draft, lines=None, crs=None)
    if draft.crs is not None:
        lonlat = earth.to_lonlat(xy, draft.crs)
        plane = earth.local_plane(lonlat)
        xy = earth.project(lonlat, earth.LONLAT, plane)
        lines = None if lines is None else earth.project_lines(lines, draft.crs, plane)
    if lines is not None:
        lines = _from_u_to_v(lines, xy[draft.u], xy[draft.v])
    return replace(draft, xy=xy, lines=lines, crs=plane)


def _straight(start: Floats, end: Floats) -> Objects:
    return np.asarray(shapely.linestrings(np.stack([start, end], axis=1)))


def _from_u_to_v(lines: Objects, start: Floats, end: Floats) -> Objects:
    lines = lines.copy()
    with np.errstate(invalid="ignore"):
        undrawn = ~np.isfinite(shapely.length(lines))
    lines[undrawn] = _straight(start[undrawn], end[undrawn])
    xy = shapely.get_coordinates(lines)
    counts = shapely.get_num_coordinates(lines)
    stops = np.cumsum(counts)
    first, last = xy[stops - counts], xy[stops - 1]
    as_drawn = np.hypot(*(first - start).T) + np.hypot(*(last - end).T)
    backwards = np.hypot(*(last - start).T) + np.hypot(*(first - end).T) < as_drawn
    lines[backwards] = shapely.reverse(lines[backwards])
    return lines


def _lengths(draft: Draft, source: str) -> Floats:
    if draft.length is None:
        if draft.crs is None or draft.xy is None:
            raise InputError(
                f'The edges of {source} have no "length", and no place on Earth to measure it from. '
                "Give each edge a length, or the nodes coordinates with a `crs`."
            )
        lines = _straight(draft.xy[draft.u], draft.xy[draft.v]) if draft.lines is None else draft.lines
        return earth.measure(lines, draft.crs)
    for edge in np.flatnonzero(~np.isfinite(draft.length) | (draft.length < 0))[:1]:
        name = draft.node_ids[draft.u[edge]], draft.node_ids[draft.v[edge]], draft.keys[edge]
        raise InputError(
            f"Edge {name!r} of {source} has the length {draft.length[edge]:g}. "
            "Lengths must be finite, and not negative."
        )
    return draft.length


def _main_label(draft: Draft, label: Ints, length: Floats, is_street: Bools) -> int:
    """The component with the most nodes on some streets, and among those the longest."""
    u, v = draft.u[is_street], draft.v[is_street]
    counts: Bools = np.bincount(np.concatenate([u, v]), minlength=len(label)) > 0
    if draft.lines is not None and not draft.node_data:
        # A node between two edges only marks how a line was drawn or tagged.
        counts = np.bincount(np.concatenate([u, v]), minlength=len(label)) > 2
    candidates = np.unique(label[u])
    nodes, lengths = np.bincount(label, counts), np.bincount(label[u], length[is_street])
    return int(candidates[np.lexsort((-lengths[candidates], -nodes[candidates]))[0]])


def _twin_names(draft: Draft, twin: Ints) -> dict[tuple[object, object, object], int]:
    edges = np.flatnonzero(twin >= 0)
    rows = twin[edges]
    names = zip(draft.node_ids[draft.u[rows]], draft.node_ids[draft.v[rows]], draft.keys[rows], strict=True)
    return dict(zip(names, edges.tolist(), strict=True))


def _shapes(draft: Draft, edges: Bools) -> Objects | None:
    if draft.lines is not None:
        return np.asarray(draft.lines[edges])
    return None if draft.xy is None else _straight(draft.xy[draft.u[edges]], draft.xy[draft.v[edges]])


def _detached(
    draft: Draft, length: Floats, label: Ints, in_main: Bools, is_street: Bools, in_place: Bools | None
) -> Detached:
    """Pieces that lie wholly in a download's margin are no loss. They have shapes, and are not counted."""
    lost = ~in_main if in_place is None else ~in_main & np.isin(label, label[draft.u[in_place]])
    rows = ~in_main[draft.u]
    edges = rows & is_street
    shapes = _shapes(draft, edges)
    edge_data = take(draft.edge_data, rows)
    for name, values in draft.unused_data.items():
        edge_data[name] = np.concatenate([edge_data[name], values])
    component = label[draft.u[edges]]
    component_length = np.bincount(component, length[edges]).astype(float)[component]
    return Detached(
        components=len(np.unique(label[lost])),
        nodes=int(lost.sum()),
        edges=int((edges & lost[draft.u]).sum()),
        length=float(length[edges & lost[draft.u]].sum()),
        shapes=shapes,
        node_data=take(draft.node_data, ~in_main),
        edge_data=edge_data,
        may_hold_homes=_may_hold_homes(
            take(draft.edge_data, edges), component_length, shapes, lambda: _shapes(draft, ~rows & is_street)
        ),
    )


def _may_hold_homes(
    columns: Columns,
    component_length: Floats,
    lines: Objects | None,
    main_lines: Callable[[], Objects | None],
) -> Bools:
    """A house is not cut off just because stairs or a stray path in its block were left unjoined."""
    count = len(component_length)
    stairs, minor = (
        tags.says(columns, tags.CLASS_COLUMNS, count, kinds.__contains__) for kinds in (_IN_BUILDINGS, _MINOR)
    )
    scraps = stairs | (minor & (component_length < _SHORT_METRES))
    if lines is not None and scraps.any():
        rows = np.flatnonzero(scraps)
        beside = shapely.STRtree(main_lines()).query(lines[rows], "dwithin", _BLOCK_METRES)[0]
        scraps[np.delete(rows, beside)] = False
    return ~(scraps | tags.through_edges(columns, count) | tags.off_street(columns, count))


def _find_twins(u: Ints, v: Ints, length: Floats, lines: Objects | None, *, in_metres: bool) -> Ints:
    """For each edge, the later edge that runs back along it, or -1.

    Twins have the same length and the same line. Two loops are twins only if their lines show it.
    """
    count = int(max(u.max(), v.max())) + 1
    opposed = np.flatnonzero(np.isin(u * count + v, v * count + u))
    drawn = None if lines is None else lines[opposed]
    among = _pair_up(u[opposed], v[opposed], length[opposed], drawn, in_metres)
    twin = np.full(len(u), -1)
    twin[opposed[among >= 0]] = opposed[among[among >= 0]]
    return twin


def _pair_up(u: Ints, v: Ints, length: Floats, lines: Objects | None, in_metres: bool) -> Ints:
    slack = _SAME_METRES if in_metres else 0.0
    lengths = length.tolist()
    if lines is not None:
        thirds = [_point_along(lines, share) for share in (1 / 3, 2 / 3)]

    def runs_back(edge: int, other: int) -> bool:
        if abs(lengths[edge] - lengths[other]) > slack + 1e-12 * lengths[edge]:
            return False
        return lines is None or abs(thirds[0][edge] - thirds[1][other]) <= slack + 1e-6 * lengths[edge]

    twin = np.full(len(u), -1)
    waiting: dict[tuple[int, int], list[int]] = {}
    for edge, (start, end) in enumerate(zip(u.tolist(), v.tolist(), strict=True)):
        if start == end and lines is None:
            continue
        opposites = waiting.get((end, start), [])
        for other in opposites:
            if runs_back(edge, other):
                twin[other] = edge
                opposites.remove(other)
                break
        else:
            waiting.setdefault((start, end), []).append(edge)
    return twin


def _point_along(lines: Objects, share: float) -> list[complex]:
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True)).T
    return list((x + 1j * y).tolist())
