"""Streets from OpenStreetMap's ways, whether they come from a file or from a server."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.streets import ferries, modes
from geoloc.io.streets.chains import chain_segments
from geoloc.io.streets.columns import take
from geoloc.io.streets.draft import Columns, Draft, objects, parallel_keys
from geoloc.io.streets.earth import LONLAT
from geoloc.words import counted

# An edge ends wherever one of these changes, so that each is true of its whole length.
_KEPT_TAGS = ("name", "highway", "maxspeed", "tunnel", "motorroad", "bridge")
SIDED_SPEEDS = ("maxspeed:forward", "maxspeed:backward")
SIGNALS = "traffic_signals"
"""The column that counts the signals along each edge. One at an end counts as a half."""
SIDED_SIGNALS = (f"{SIGNALS}:forward", f"{SIGNALS}:backward")
"""Where some signals face one way: the counts from u to v, and back. `SIGNALS` then has their mean."""
STREET_TAGS = modes.WAY_TAGS | {*_KEPT_TAGS, *SIDED_SPEEDS, "duration"}
"""The keys of a way that `draft_ways` reads. Those of a node are `modes.NODE_TAGS`."""
BARRIER_SIDE = 10**12
"""A barrier ends each street that meets it. The first end keeps the node's id; each next one adds this."""


class OsmWays(NamedTuple):
    """Ways, and the nodes along them one after another."""

    ids: Ints
    tags: Sequence[Mapping[str, str]]
    way: Ints
    """For each node along a way, that way's position."""
    node: Ints
    lonlat: Floats
    """NaN for a node that the source lacks."""
    barriers: Mapping[int, Mapping[str, str]] = MappingProxyType({})
    """The tags of each node that has the key "barrier", by its id."""
    signals: Mapping[int, int] = MappingProxyType({})
    """The `modes.signal_facing` of each node that is a set of traffic signals, by its id."""


class Multipolygon(NamedTuple):
    """An area whose outline and holes are made of several ways."""

    tags: Mapping[str, str]
    ways: list[int]


def _for_each_way(rule: Callable[[Any, str], int], tags: Sequence[Mapping[str, str]], mode: str) -> list[int]:
    """A rule of the mode. It is asked once for all the ways whose tags differ only in their name."""
    known: dict[tuple[tuple[str, str], ...], int] = {}
    answers = []
    for own in tags:
        key = tuple([item for item in own.items() if item[0] != "name"])
        if key not in known:
            known[key] = rule(own, mode)
        answers.append(known[key])
    return answers


def draft_ways(ways: OsmWays, mode: str, source: str, inside: Bools | bool = True) -> Draft:
    """Keep the mode's ways, along their nodes that are `inside`, as edges between junctions."""
    placed = ~np.isnan(ways.lonlat[:, 0])
    usable = placed & inside
    at = np.flatnonzero(usable[:-1] & usable[1:] & (np.diff(ways.way) == 0) & (np.diff(ways.node) != 0))
    at = at[np.argsort(ways.ids[ways.way[at]], kind="stable")]
    is_street = np.array(_for_each_way(modes.is_open, ways.tags, mode), dtype=bool)
    pairs = np.column_stack([ways.node[at], ways.node[at + 1]])
    used, notes = ferries.link_ferries(ways.tags, ways.way[at], pairs, is_street, mode)
    at = at[used]
    if not len(at):
        raise InputError(
            f'There are no streets for "{mode}" in {source}. Try another area, or another `mode`.'
        )
    chosen, way = np.unique(ways.way[at], return_inverse=True)
    way_tags = [ways.tags[position] for position in chosen.tolist()]
    direction = np.array(_for_each_way(modes.direction, way_tags, mode), dtype=np.int64)
    kept = {key: objects(one.get(key) for one in way_tags) for key in _KEPT_TAGS}
    kept["highway"] = objects(map(modes.road_class, way_tags))
    speeds = _sided_speeds(way_tags, direction)
    kept |= speeds | ferries.ferry_columns(ways.tags, chosen, ways.way, ways.lonlat)

    backwards = direction[way] < 0
    places = np.column_stack([at + backwards, at + ~backwards]).ravel()
    closed = [node for node, node_tags in ways.barriers.items() if modes.is_barrier(node_tags, mode)]
    node_ids, tail = np.unique(_parted(ways.node[places], closed), return_inverse=True)
    lonlat = np.empty((len(node_ids), 2))
    lonlat[tail] = ways.lonlat[places]

    # An edge whose two directions differ in any way runs as its ways do.
    is_oriented = (direction != 0) | (np.not_equal(*speeds.values()) if speeds else False)
    halves, edge = chain_segments(tail, _kinds(kept, direction)[way], is_oriented[way])
    starts = np.flatnonzero(np.diff(edge, prepend=-1))
    stops = np.append(starts[1:], len(edge))
    last = tail[halves[stops - 1] ^ 1]
    vertices = np.insert(tail[halves], stops, last)
    lines = shapely.linestrings(lonlat[vertices], indices=np.insert(edge, stops, np.arange(len(stops))))
    junctions, ends = np.unique(np.concatenate([tail[halves[starts]], last]), return_inverse=True)
    u, v = ends.reshape(2, -1)
    first_way = way[halves[starts] // 2]
    edge_data = {"osmid": ways.ids[chosen[first_way]], **take(kept, first_way)}
    met = _signals_met(ways.signals, ways.node[places], backwards, direction[way] != 0)
    if met.any():
        sides = np.stack([np.bincount(edge, met[halves]), np.bincount(edge, met[halves ^ 1])])
        edge_data[SIGNALS] = sides.mean(axis=0)
        if (sides[0] != sides[1]).any():
            edge_data |= dict(zip(SIDED_SIGNALS, sides, strict=True))
    return Draft(
        node_ids[junctions].astype(object),
        u,
        v,
        parallel_keys(u, v),
        None,
        np.abs(direction[first_way]),
        xy=lonlat[junctions],
        lines=lines,
        crs=LONLAT,
        is_filtered=True,
        edge_data=edge_data,
        warnings=(
            *_clipped_warning(len(np.unique(ways.node[is_street[ways.way] & ~placed])), source),
            *notes,
        ),
    )


def _signals_met(signals: Mapping[int, int], nodes: Ints, backwards: Bools, one_way: Bools) -> Floats:
    """The signals on each half of each segment, from the node in `nodes` to the segment's other.

    One that faces both ways is shared by the segments at its two sides. One that faces one way is met on
    arriving. `backwards` marks the segments that are listed against their way.
    """
    is_signal = np.isin(nodes, list(signals))
    facing = np.zeros(len(nodes), np.int64)
    facing[is_signal] = [signals[node] for node in nodes[is_signal].tolist()]
    half = np.arange(len(nodes))
    heading = np.where((half % 2 == 0) != backwards[half // 2], 1, -1)
    shared = (is_signal & (facing == 0)) / 2
    met = shared + shared[half ^ 1] + (facing[half ^ 1] == heading)
    # A question may ignore one-way streets, and then meets their signals either way.
    return np.asarray(np.where(one_way[half // 2], met[half - half % 2], met))


def _sided_speeds(way_tags: Sequence[Mapping[str, str]], direction: Ints) -> dict[str, Objects]:
    """The speed limits along each way's edges and against them, or no columns if no way has such tags."""
    sides = np.stack([objects(one.get(key) for one in way_tags) for key in SIDED_SPEEDS])
    if not sides.astype(bool).any():
        return {}
    return dict(zip(SIDED_SPEEDS, np.where(direction < 0, sides[::-1], sides), strict=True))


def _parted(nodes: Ints, barriers: list[int]) -> Ints:
    """The ends of segments, with a node of its own for each end at a barrier."""
    ends = np.flatnonzero(np.isin(nodes, barriers))
    # Ranked by the node at the other end, the sides keep their ids however the ways are listed.
    ends = ends[np.lexsort((ends % 2, nodes[ends ^ 1], nodes[ends]))]
    rank = np.arange(len(ends)) - np.searchsorted(nodes[ends], nodes[ends])
    parted = nodes.copy()
    parted[ends] += rank * BARRIER_SIDE
    return parted


def _kinds(columns: Columns, direction: Ints) -> Ints:
    """A number for each way, equal where the ways are alike."""
    numbers: dict[tuple[object, ...], int] = {}
    rows = zip(*columns.values(), (direction != 0).tolist(), strict=True)
    return np.array([numbers.setdefault(row, len(numbers)) for row in rows], dtype=np.int64)


def _clipped_warning(missing: int, source: str) -> tuple[str, ...]:
    if not missing:
        return ()
    return (
        f"{source} is clipped: it lacks {counted(missing, 'node')} of its streets, which stop short there.",
    )
