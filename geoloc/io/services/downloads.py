"""Streets and tagged elements from Overpass, through OSMnx."""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import osmnx
import shapely
from osmnx import _overpass

from geoloc.errors import DownloadError
from geoloc.io.osm_tags import Wanted
from geoloc.io.services.guard import MISSING_NODE, TRIES
from geoloc.io.services.servers import ask
from geoloc.io.streets.modes import NODE_TAGS, is_signal, overpass_filter, signal_facing
from geoloc.io.streets.osm import STREET_TAGS, OsmWays
from geoloc.io.streets.size import check_size
from geoloc.progress import logger

_DEFAULT_ACCESS = '["access"!~"private"]'
_NO_AREAS = "area"
"""A server that has no index of areas names it in its error."""
_TURNED_BY_OSMNX = ("-1", "reverse", "T")
"""The values of `oneway` for which OSMnx's edges run against their way."""


def download_streets(area: Any, mode: str) -> OsmWays:
    """The ways in an area that may be open to the mode. The rules for extracts then apply to them."""
    access = osmnx.settings.default_access
    ways = overpass_filter(mode) + ("" if access == _DEFAULT_ACCESS else access)
    graph = ask(
        "Overpass",
        "streets",
        lambda: osmnx.graph_from_polygon(
            area, custom_filter=ways, simplify=False, retain_all=True, truncate_by_edge=True
        ),
        all_oneway=True,
        useful_tags_way=sorted(STREET_TAGS),
        useful_tags_node=sorted(NODE_TAGS),
    )
    if graph is None:
        return _ways({}, [], area)
    return _ways(dict(graph.nodes(data=True)), list(graph.edges(data=True)), area)


def _ways(nodes: Mapping[int, Any], edges: list[tuple[int, int, Any]], area: Any) -> OsmWays:
    """The ways of an unsimplified graph that has one edge for each segment."""
    check_size(vertices=len(edges))
    segments: dict[int, list[tuple[int, int]]] = defaultdict(list)
    records = {}
    for u, v, record in edges:
        records[record["osmid"]] = record
        segments[record["osmid"]].append((v, u) if record.get("oneway") in _TURNED_BY_OSMNX else (u, v))
    trails = [(way, trail) for way in sorted(segments) for trail in _trails(segments[way])]
    ids = np.array([way for way, _ in trails], np.int64)
    way = np.repeat(np.arange(len(trails)), [len(trail) for _, trail in trails])
    along = [node for _, trail in trails for node in trail]
    lonlat = np.array([(nodes[node]["x"], nodes[node]["y"]) for node in along], float).reshape(-1, 2)
    lonlat[(lonlat == (MISSING_NODE["lon"], MISSING_NODE["lat"])).all(axis=1)] = np.nan
    tags = {one: _tags(record, STREET_TAGS) for one, record in records.items()}
    # A ferry's duration is that of its whole way, and OSMnx has cut off what lies beyond the area.
    cut = [*ids[way[~shapely.intersects_xy(area, lonlat)]], *ids[1:][np.diff(ids) == 0]]
    for one in set(cut):
        tags[one].pop("duration", None)
    barriers = {node: _tags(record, NODE_TAGS) for node, record in nodes.items() if "barrier" in record}
    signals = {node: signal_facing(record) for node, record in nodes.items() if is_signal(record)}
    way_tags = [tags[one] for one, _ in trails]
    return OsmWays(ids, way_tags, way, np.array(along, np.int64), lonlat, barriers, signals)


def _tags(record: Mapping[str, Any], keys: frozenset[str]) -> dict[str, str]:
    return {key: str(value) for key, value in record.items() if key in keys}


def _trails(segments: list[tuple[int, int]]) -> Iterator[list[int]]:
    """A way's segments end to end. A way that was cut, or that meets itself, may give several trails."""
    onward: dict[int, list[int]] = defaultdict(list)
    for start, end in sorted(segments, reverse=True):
        onward[start].append(end)
    sources = Counter(start for start, _ in segments) - Counter(end for _, end in segments)
    for first in [*sorted(sources.elements()), *sorted(start for start, _ in segments)]:
        trail = [first]
        while onward[trail[-1]]:
            trail.append(onward[trail[-1]].pop())
        if len(trail) > 1:
            yield trail


def download_elements(
    area: Any, wanted: Wanted, noun: str, *, enclosing: bool = False, tries: int = TRIES
) -> list[Any]:
    """The elements in an area that have one of the wanted tags, with their members, as Overpass sends them.

    Overpass finds an area by its outline. With `enclosing`, those that hold all of `area` are sent too.
    """
    inside = shapely.point_on_surface(area) if enclosing else None

    def request() -> list[Any]:
        # OSMnx's public functions let a mapper's `id` tag replace the element's id, and drop site relations.
        parts = _overpass._make_overpass_polygon_coord_strs(area)
        queries = (_features_query(corners, wanted, inside) for corners in parts)
        replies = [_overpass._overpass_request(OrderedDict(data=query)) for query in queries]
        return [element for reply in replies for element in reply["elements"]]

    try:
        return ask("Overpass", noun, request, tries=tries) or []
    except DownloadError as error:
        # The cause holds the server's own remark, which is the only sign of what it lacks.
        if not enclosing or _NO_AREAS not in str(error.__cause__):
            raise
    logger.warning(f"This Overpass server keeps no areas, so {noun} lacks any that encloses the whole town.")
    return download_elements(area, wanted, noun, tries=tries)


def _features_query(corners: str, wanted: Wanted, inside: Any) -> str:
    """A query for what lies in the polygon with these corners, and for what encloses the point `inside`."""
    filters = [f"[{key!r}]" for key, values in wanted.items() if not values]
    filters += [f"[{key!r}={value!r}]" for key, values in wanted.items() for value in values]
    searches = [f"{kind}{tag}(poly:{corners!r})" for tag in filters for kind in ("node", "way", "relation")]
    start = f"{_overpass._make_overpass_settings()};"
    if inside is not None:
        start += f"is_in({inside.y:.6f},{inside.x:.6f})->.enclosing;"
        searches += [f"{kind}{tag}(pivot.enclosing)" for tag in filters for kind in ("way", "relation")]
    with_members = "".join(f"({search};(._;>;););" for search in searches)
    return f"{start}({with_members});out;"
