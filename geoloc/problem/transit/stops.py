"""Put the stops and the lines of a timetable on the map."""

from functools import partial
from itertools import permutations
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.people.accounting import lived_edges
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.plane import street_bounds
from geoloc.io.streets.earth import LONLAT, project, project_lines
from geoloc.io.transit.service import Service
from geoloc.model.network import Network
from geoloc.notices import with_lengths
from geoloc.problem.pieces import EdgeMarks
from geoloc.words import listing, short_length

# A stop that is more metres than this from every street is off the map.
_FARTHEST_STOP = 300.0
# Lines are drawn to within this many metres.
_LINE_TOLERANCE = 5.0


class Stops(NamedTuple):
    """Where people step off the street for a ride, from the busiest down: stops, and stations' entrances."""

    rows: Ints
    """Their positions in the service's stops."""
    names: Objects
    xy: Floats
    marks: EdgeMarks
    """The nearest point of a street."""
    gaps: Floats
    """The metres to that point."""
    inward: Any
    """A data frame of the walks from them to the vehicles: place, among these; stop; and seconds."""
    outward: Any
    """The same, for the walks back."""


def place_stops(network: Network, service: Service) -> tuple[Stops, list[str]]:
    """The stops on the map, and a warning for each feed that has others."""
    if network.crs is None:
        raise InputError(
            "The streets' place on Earth is unknown, so the stops of `gtfs` cannot be put on them. "
            "Give the streets' CRS with `read_network(crs)`."
        )
    runs = np.bincount(service.runs["trip"], minlength=len(service.trips))
    visits = np.bincount(service.calls["stop"], runs[service.calls["trip"]], len(service.stops))
    inward, outward = (_doors(service, visits > 0, *ends) for ends in permutations(("from_stop", "to_stop")))
    doors = pd.concat([inward, outward])
    visits = np.bincount(doors["door"], visits[doors["stop"]], len(service.stops))
    rows = np.argsort(-visits, kind="stable")[: np.count_nonzero(visits)]
    stops = service.stops.iloc[rows]
    xy = project(stops[["lon", "lat"]].to_numpy(), LONLAT, network.crs)
    near = np.flatnonzero(shapely.contains_xy(_surroundings(network), *xy.T))
    edge, offset, gaps = StreetIndex(network, lived_edges(network)).snap(shapely.points(xy[near]))
    close = gaps <= _FARTHEST_STOP
    on_map = near[close]
    if len(rows) and not len(on_map):
        raise InputError(
            f"No stop of {listing(service.names)} is within {_FARTHEST_STOP:g} m of the streets. "
            "Check that `gtfs` is this town's."
        )
    feeds = stops["feed"].to_numpy()
    in_use = np.bincount(feeds, minlength=len(service.names))
    off_map = np.bincount(np.delete(feeds, on_map), minlength=len(service.names))
    warnings = [
        with_lengths(partial(_off_the_map, name, count, off))
        for name, count, off in zip(service.names, in_use, off_map, strict=True)
        if off
    ]
    names = stops["name"].to_numpy(object)[on_map]
    places = pd.DataFrame({"door": rows[on_map], "place": np.arange(len(on_map))})
    walks = (own.merge(places).drop(columns="door") for own in (inward, outward))
    marks = EdgeMarks(edge[close], offset[close])
    return Stops(rows[on_map], names, xy[on_map], marks, gaps[close], *walks), warnings


def _doors(service: Service, in_use: Bools, outside: str, inside: str) -> Any:
    """The door, the stop and the seconds of each walk between the street and a stop that is in use."""
    on_street = service.stops["on_street"].to_numpy()
    direct = np.flatnonzero(in_use & on_street)
    passages = service.passages.rename(columns={outside: "door", inside: "stop"})
    is_entrance = on_street & ~np.isin(np.arange(len(in_use)), service.calls["stop"])
    passages = passages[is_entrance[passages["door"]] & (in_use & ~on_street)[passages["stop"]]]
    return pd.concat([pd.DataFrame({"door": direct, "stop": direct, "seconds": 0.0}), passages]).round()


def place_lines(network: Network, service: Service) -> Objects:
    """The lines that are in use, as far as they are near the streets, in the network's plane."""
    lines = project_lines(service.lines(), LONLAT, cast(CRS, network.crs))
    lines = lines[np.isfinite(shapely.bounds(lines)).all(axis=1)]
    parts = shapely.get_parts(shapely.clip_by_rect(lines, *_surroundings(network).bounds))
    return np.asarray(shapely.simplify(parts[shapely.length(parts) > 0], _LINE_TOLERANCE))


def _surroundings(network: Network) -> shapely.Polygon:
    return shapely.box(*street_bounds(network, _FARTHEST_STOP))


def _off_the_map(feed: str, count: int, off: int) -> str:
    return (
        f"{off:,} of the {count:,} stops in use in {feed} are off the map, more than "
        f"{short_length(_FARTHEST_STOP)} from any street. People may ride past them or change there, "
        "but cannot walk to them."
    )
