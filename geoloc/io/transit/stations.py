"""Read stops.txt and pathways.txt: the stops, and the walks inside their stations."""

from typing import Any

import numpy as np
import pandas as pd
from pyproj import Geod

from geoloc.arrays import Floats, Ints
from geoloc.io.transit.files import NONE, FeedFile

_PLATFORM, _STATION, _ENTRANCE, _NODE, _BOARDING_AREA = _LOCATION_TYPES = range(5)
_THROUGH_THE_STATION, _DIRECT, _UNDEFINED = range(3)
"""The values of `stop_access`."""
_SECONDS_PER_METRE = 3.6 / 5
"""The pace in a station, where the feed gives no time."""


def read_stops(file: FeedFile, pathways: FeedFile) -> tuple[Any, Any]:
    """Data frames of the stops and of the passages.

    A stop has name, lon, lat, station, which is the stop itself where it has none, and on_street, which says
    that people step from it to the street. Its coordinates are NaN where they are unknown.

    A passage has from_stop, to_stop and seconds. It joins a platform to an entrance or another platform.
    """
    file, ids = file.identified("stop_id")
    parent = file.positions("parent_station", ids, "stops.txt", needed=False)
    station = np.where(parent == NONE, np.arange(len(ids)), parent)
    lonlat = np.column_stack(
        [file.numbers("stop_lon", -180, 180, optional=True), file.numbers("stop_lat", -90, 90, optional=True)]
    )
    nowhere = np.asarray(~lonlat.any(axis=1))
    file.ignore(nowhere, "stop_id", "has the coordinates 0, 0")
    lonlat[nowhere | np.isnan(lonlat).any(axis=1)] = np.nan
    for _ in ("platform", "boarding area"):
        lonlat = np.where(np.isnan(lonlat), lonlat[station], lonlat)
    stops = pd.DataFrame(
        {
            "name": np.where(file.has("stop_name"), file.texts("stop_name"), ids),
            "lon": lonlat[:, 0],
            "lat": lonlat[:, 1],
            "station": station,
        },
        index=ids,
    )
    kind = file.codes("location_type", _LOCATION_TYPES, default=_PLATFORM)
    access = file.codes("stop_access", (_THROUGH_THE_STATION, _DIRECT), default=_UNDEFINED)
    passages = _passages(_read_pathways(pathways, stops), stops, kind, access)
    from_outside = passages["to_stop"][kind[passages["from_stop"]] != _PLATFORM]
    is_inside = np.isin(np.arange(len(ids)), from_outside) & (kind == _PLATFORM) & (access != _DIRECT)
    return stops.assign(on_street=~is_inside), passages


def metres_apart(stops: Any, here: Ints, there: Ints) -> Floats:
    """The straight lines between pairs of stops. It is NaN between two that are not both located."""
    lonlat = stops[["lon", "lat"]].to_numpy()
    metres = Geod(ellps="WGS84").inv(*lonlat[here].T.tolist(), *lonlat[there].T.tolist())[2]
    return np.where(here == there, 0.0, metres)


def _walks(stops: Any, here: Ints, there: Ints, seconds: Floats | float = np.nan) -> Any:
    """Walks of so many seconds, or else in a straight line."""
    straight = _SECONDS_PER_METRE * np.nan_to_num(metres_apart(stops, here, there))
    seconds = np.where(np.isnan(seconds), straight, seconds)
    return pd.DataFrame({"from_stop": here, "to_stop": there, "seconds": seconds})


def _and_back(walks: Any) -> Any:
    return pd.concat([walks, walks.rename(columns={"from_stop": "to_stop", "to_stop": "from_stop"})])


def _read_pathways(file: FeedFile, stops: Any) -> Any:
    ends = [file.required_positions(f"{end}_stop_id", stops.index, "stops.txt") for end in ("from", "to")]
    seconds = file.numbers("traversal_time", 0, optional=True)
    by_length = _SECONDS_PER_METRE * file.numbers("length", 0, optional=True)
    both_ways = file.codes("is_bidirectional", (0, 1), default=1) == 1
    walks = _walks(stops, ends[0], ends[1], np.where(np.isnan(seconds), by_length, seconds))
    return pd.concat([walks[file.sound & ~both_ways], _and_back(walks[file.sound & both_ways])])


def _passages(pathways: Any, stops: Any, kind: Ints, access: Ints) -> Any:
    """By the pathways; or else straight to the entrances, or to the station, where `stop_access` is 0."""
    station = stops["station"].to_numpy()
    if len(pathways):
        areas = np.flatnonzero(kind == _BOARDING_AREA)
        pathways = pd.concat([pathways, _and_back(_walks(stops, areas, station[areas], 0.0))])
        pathways = _shortest_walks(pathways, kind)
    entered = pathways["to_stop"][kind[pathways["from_stop"]] == _ENTRANCE]
    closed = np.flatnonzero((access == _THROUGH_THE_STATION) & (station != np.arange(len(kind))))
    closed = np.setdiff1d(closed, entered)
    entrances = np.flatnonzero(kind == _ENTRANCE)
    doors = pd.DataFrame({"platform": closed, "station": station[closed]}).merge(
        pd.DataFrame({"door": entrances, "station": station[entrances]}), how="left"
    )
    door = doors["door"].fillna(doors["station"]).to_numpy(np.int64)
    return pd.concat([pathways, _and_back(_walks(stops, door, doors["platform"].to_numpy()))])


def _shortest_walks(pathways: Any, kind: Ints) -> Any:
    """From each platform and entrance to the others that pathways lead to, but not between two entrances."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(pathways[["from_stop", "to_stop", "seconds"]].itertuples(index=False))
    is_end = np.isin(kind, (_PLATFORM, _ENTRANCE))
    rows = [
        (here, there, seconds)
        for here in graph
        if is_end[here]
        for there, seconds in nx.single_source_dijkstra_path_length(graph, here).items()
        if is_end[there] and here != there and _PLATFORM in (kind[here], kind[there])
    ]
    walks = pd.DataFrame(rows, columns=["from_stop", "to_stop", "seconds"])
    return walks.astype({"from_stop": np.int64, "to_stop": np.int64, "seconds": float})
