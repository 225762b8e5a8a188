"""Trips that walk, wait, ride, change and walk."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints
from geoloc.graph.dijkstra import Arcs, dijkstra
from geoloc.graph.raptor import TransitNetwork, earliest_arrivals
from geoloc.graph.timetable import Calls, build_footpaths, build_timetable
from geoloc.io.transit.service import Service
from geoloc.kernels import in_threads
from geoloc.model.transit import Journeys
from geoloc.notices import Code, Notice
from geoloc.problem.transit.changes import split_stops, transfer_paths
from geoloc.problem.transit.stops import Stops
from geoloc.progress import Clock, console

MINUTE = 60
"""In seconds."""

# Origins are routed in batches, between which progress is shown and Ctrl-C is heard.
_BATCH = 64
# It is worth a warning if no vehicle leaves until so many seconds after the window.
_LONG_WAIT = 3600


class Walking(NamedTuple):
    """The streets as a walker sees them, and the nodes of the places on them."""

    arcs: Arcs
    """In minutes, in the direction of travel."""
    pace: float
    """The seconds for a metre off the streets."""
    start_up: float
    """The minutes that pass before one leaves the door."""
    origins: Ints
    stops: Ints
    sites: Ints


def ride_where_faster(
    trips: Floats, service: Service, stops: Stops, walking: Walking, journeys: Journeys
) -> list[str]:
    """Turn the minutes on foot from origins (rows) to sites into those with public transport, in place.

    Returns warnings.
    """
    departures = MINUTE * np.arange(max(journeys.window, 1))
    # A vehicle that starts after the longest walk has ended is of no use to anyone.
    calls, trip = service.calls_until(departures[-1] + MINUTE * trips.max())
    if len(trip):
        router = _Router(service, calls, trip, stops, walking, journeys)

        def lower(origin: int) -> None:
            minutes = (router.arrivals(origin, departures) - departures[:, None]) / MINUTE
            trips[origin] = np.percentile(np.minimum(minutes, trips[origin]), journeys.percentile, axis=0)

        clock = Clock()
        for first in range(0, len(trips), _BATCH):
            clock.report(f"Public transport: {first:,} of {len(trips):,} origins")
            in_threads(lower, range(first, min(first + _BATCH, len(trips))))
        console.clear_line()
    return _quiet_hours(service, stops, journeys)


def _quiet_hours(service: Service, stops: Stops, journeys: Journeys) -> list[str]:
    """A warning if no feed has a vehicle to catch, or else one for each feed that has none."""
    until = MINUTE * journeys.window + _LONG_WAIT
    calls, _ = service.calls_until(until)
    soon = calls.stop[calls.picks_up & (calls.departure >= 0) & (calls.departure <= until)]
    running = set(service.stops["feed"].iloc[np.intersect1d(soon, stops.inward["stop"])])
    advice = "Check the time of `departure`."
    hour = {"minutes": int(until // MINUTE), "time": f"{journeys.departure:%H:%M}"}
    if not running:
        fact = (
            "There is no service from any stop on the map in the {minutes} minutes from {time}, "
            "so people walk or wait long."
        )
        return [Notice.coded(Code.HOUR_WITHOUT_SERVICE, fact, advice, **hour)]
    fact = "{feed} has no service from any stop on the map in the {minutes} minutes from {time}."
    return [
        Notice.coded(Code.FEED_WITHOUT_SERVICE, fact, advice, feed=name, **hour)
        for feed, name in enumerate(service.names)
        if feed not in running
    ]


class _Router:
    """The timetable and the walks as the kernel takes them."""

    def __init__(
        self, service: Service, calls: Calls, trip: Ints, stops: Stops, walking: Walking, journeys: Journeys
    ) -> None:
        self._walking = walking
        self._longest = MINUTE * journeys.max_walk
        self._gaps = walking.pace * stops.gaps
        copies, of_calls = split_stops(service, calls.stop, trip)
        numbered = copies[["stop"]].reset_index(names="copy")
        inward, outward = (
            walks[walks["stop"].isin(copies["stop"])] for walks in (stops.inward, stops.outward)
        )
        between, to_sites = self._walks_from_stops(np.union1d(inward["place"], outward["place"]))
        between = _through_doors(_through_doors(between, outward, "from_stop"), inward, "to_stop")
        egress = _through_doors(to_sites, outward, "from_stop").merge(
            numbered, left_on="from_stop", right_on="stop"
        )
        self._network = TransitNetwork(
            timetable=build_timetable(calls._replace(stop=of_calls)),
            transfers=transfer_paths(service, copies, between, walking.pace),
            egress=build_footpaths(len(copies), *egress[["copy", "site", "seconds"]].to_numpy(np.int64).T),
            sites=len(walking.sites),
            max_rides=journeys.max_rides,
        )
        self._copies, self._places, self._inside = (
            inward.merge(numbered)[["copy", "place", "seconds"]].to_numpy(np.int64).T
        )

    def arrivals(self, origin: int, departures: Ints) -> Ints:
        """The earliest arrival at each site (columns) with one ride at least, for each departure (rows)."""
        from_origin = self._seconds_from(self._walking.origins[origin])
        near, seconds = self._within_reach((from_origin[self._walking.stops] + self._gaps)[self._places])
        seconds += self._inside[near] + round(MINUTE * self._walking.start_up)
        return earliest_arrivals(self._network, self._copies[near], seconds, departures)

    def _seconds_from(self, node: int) -> Floats:
        """The walk to each node, as far as people will walk. The others seem a minute farther than that."""
        arcs = self._walking.arcs
        minutes = np.full(len(arcs.first) - 1, self._longest / MINUTE + 1)
        dijkstra(arcs, np.array([node], np.int64), np.zeros(1), minutes)
        return np.asarray(MINUTE * minutes)

    def _within_reach(self, seconds: Floats) -> tuple[Ints, Ints]:
        """The positions of the walks that are short enough, and their whole seconds."""
        whole = seconds.round().astype(np.int64)
        near = np.flatnonzero(whole <= self._longest)
        return near, whole[near]

    def _walks_from_stops(self, places: Ints) -> tuple[Any, Any]:
        """Data frames of the walks from some stops to each other, and of those to the sites."""
        walking = self._walking

        def walks_from(place: int) -> tuple[Ints, Ints]:
            seconds = self._seconds_from(walking.stops[place])
            own_gap = self._gaps[place]
            stops, to_stops = self._within_reach(
                own_gap + seconds[walking.stops[places]] + self._gaps[places]
            )
            sites, to_sites = self._within_reach(own_gap + seconds[walking.sites])
            return (
                np.column_stack([np.full(len(stops), place), places[stops], to_stops]),
                np.column_stack([np.full(len(sites), place), sites, to_sites]),
            )

        walks = in_threads(walks_from, places.tolist())
        none = np.empty((0, 3), np.int64)
        between = np.concatenate([none, *(own for own, _ in walks)])
        to_sites = np.concatenate([none, *(own for _, own in walks)])
        return (
            pd.DataFrame(between, columns=["from_stop", "to_stop", "seconds"]),
            pd.DataFrame(to_sites, columns=["from_stop", "site", "seconds"]),
        )


def _through_doors(walks: Any, doors: Any, end: str) -> Any:
    """Lengthen walks at one end, from a place on the street to each stop that is reached from it."""
    doors = doors.rename(columns={"place": end, "seconds": "inside"})
    walks = walks.merge(doors, on=end)
    return walks.assign(**{end: walks.pop("stop"), "seconds": walks["seconds"] + walks.pop("inside")})
