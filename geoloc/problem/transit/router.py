"""Trips that walk, wait, ride, change and walk."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints
from geoloc.graph.dijkstra import Arcs, dijkstra
from geoloc.graph.raptor import MINUTE, NEVER, TransitNetwork, from_origin, to_site
from geoloc.graph.timetable import Calls, Footpaths, build_footpaths, build_timetable
from geoloc.io.transit.service import Service
from geoloc.kernels import in_threads
from geoloc.model.transit import Journeys
from geoloc.notices import Code, Notice
from geoloc.problem.transit.changes import split_stops, transfer_paths
from geoloc.problem.transit.stops import Stops
from geoloc.progress import Clock, console

# A search from a site costs as much as so many from origins, as it must try every second of arrival.
_SITE_SEARCH_COST = 8
# Searches are made in batches, between which progress is shown and Ctrl-C is heard.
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
    minutes = max(journeys.window, 1)
    departures = MINUTE * np.arange(minutes)
    # A vehicle that starts after the longest walk has ended is of no use to anyone.
    calls, trip = service.calls_until(departures[-1] + MINUTE * trips.max())
    if len(trip):
        from_sites = _SITE_SEARCH_COST * len(walking.sites) < len(walking.origins)
        network, walks = _Router(service, stops, walking, journeys).network(
            calls, trip, from_sites=from_sites
        )
        search, rows = (to_site, trips.T) if from_sites else (from_origin, trips)

        def lower(row: int) -> None:
            horizon = int(min(departures[-1] + MINUTE * rows[row].max() + 1, NEVER - 1))
            by_transit = (search(network, *walks.of(row), minutes, horizon) - departures[:, None]) / MINUTE
            rows[row] = np.percentile(np.minimum(by_transit, rows[row]), journeys.percentile, axis=0)

        clock, noun = Clock(), "sites" if from_sites else "origins"
        for first in range(0, len(rows), _BATCH):
            clock.report(f"Public transport: {first:,} of {len(rows):,} {noun}")
            in_threads(lower, range(first, min(first + _BATCH, len(rows))))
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

    def __init__(self, service: Service, stops: Stops, walking: Walking, journeys: Journeys) -> None:
        self._service, self._stops, self._walking = service, stops, walking
        self._max_rides = journeys.max_rides
        self._longest = MINUTE * journeys.max_walk

    def network(self, calls: Calls, trip: Ints, *, from_sites: bool) -> tuple[TransitNetwork, Footpaths]:
        """The network, and the walks from each origin to its stops; or both mirrored, for each site."""
        walking, stops = self._walking, self._stops
        copies, of_calls = split_stops(self._service, calls.stop, trip)
        calls = calls._replace(stop=of_calls)
        numbered = copies[["stop"]].reset_index(names="copy")
        inward, outward = (
            doors[doors["stop"].isin(copies["stop"])] for doors in (stops.inward, stops.outward)
        )
        gaps = walking.pace * stops.gaps
        places = len(gaps)
        # The sites are numbered on from the places.
        onward = self._walks(
            walking.stops,
            gaps,
            np.append(walking.stops, walking.sites),
            np.append(gaps, np.zeros(len(walking.sites))),
        )
        onward = _through_doors(onward, outward, "from_stop")
        between = _through_doors(onward[onward["to_stop"] < places], inward, "to_stop")
        transfers = transfer_paths(self._service, copies, between, walking.pace)
        last = onward[onward["to_stop"] >= places].merge(numbered, left_on="from_stop", right_on="stop")
        copy, site, seconds = last[["copy", "to_stop", "seconds"]].to_numpy(np.int64).T
        egress = build_footpaths(len(copies), copy, site - places, seconds)
        first = self._walks(walking.origins, np.zeros(len(walking.origins)), walking.stops, gaps)
        first = _through_doors(first, inward, "to_stop").merge(numbered, left_on="to_stop", right_on="stop")
        origin, copy, seconds = first[["from_stop", "copy", "seconds"]].to_numpy(np.int64).T
        access = build_footpaths(
            len(walking.origins), origin, copy, seconds + round(MINUTE * walking.start_up)
        )
        targets = len(walking.sites)
        if from_sites:
            calls, transfers = calls.mirrored(), transfers.reversed(len(copies))
            access, egress = egress.reversed(targets), access.reversed(len(copies))
            targets = len(walking.origins)
        timetable = build_timetable(calls, len(copies))
        return TransitNetwork(timetable, transfers, egress, targets, self._max_rides), access

    def _walks(self, starts: Ints, start_gaps: Floats, ends: Ints, end_gaps: Floats) -> Any:
        """A data frame of the walks that are short enough: from_stop, to_stop, and whole seconds.

        They run between positions among some nodes, each of which has a gap of so many seconds to cross.
        """
        arcs = self._walking.arcs

        def walks_from(start: int) -> Ints:
            # The nodes that are not reached seem a minute too far.
            minutes = np.full(len(arcs.first) - 1, self._longest / MINUTE + 1)
            dijkstra(arcs, np.array([starts[start]], np.int64), np.zeros(1), minutes)
            seconds = (start_gaps[start] + MINUTE * minutes[ends] + end_gaps).round()
            near = np.flatnonzero(seconds <= self._longest)
            return np.column_stack([np.full(len(near), start), near, seconds[near].astype(np.int64)])

        walks = np.concatenate([np.empty((0, 3), np.int64), *in_threads(walks_from, range(len(starts)))])
        return pd.DataFrame(walks, columns=["from_stop", "to_stop", "seconds"])


def _through_doors(walks: Any, doors: Any, end: str) -> Any:
    """Lengthen walks at one end, from a place on the street to each stop that is reached from it."""
    doors = doors.rename(columns={"place": end, "seconds": "inside"})
    walks = walks.merge(doors, on=end)
    return walks.assign(**{end: walks.pop("stop"), "seconds": walks["seconds"] + walks.pop("inside")})
