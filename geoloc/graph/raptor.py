"""Earliest arrivals on a timetable, for a range of departures.

This is rRAPTOR, from Delling, Pajor and Werneck, "Round-Based Public Transit Routing". Round k finds the
journeys of k rides. Departures are taken from the last to the first, and the labels are kept between them,
because whoever leaves earlier can wait. So each departure costs only what it improves. As in Witt,
"Trip-Based Public Transit Routing", a vehicle is followed only as far as nobody was aboard it already.

A stop has two labels in each round: the arrival on a vehicle, and the time at which one is ready to board.
Only an arrival starts a footpath. So footpaths need not be transitively closed, and a change at one stop can
take time or be forbidden.

On a mirrored timetable the same search runs from a site, and finds the latest departures for each arrival.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Ints
from geoloc.graph.timetable import Footpaths, Timetable
from geoloc.kernels import inlined, inner, kernel

NEVER = 2**30
"""The arrival where there is no journey."""
MINUTE = 60
"""In seconds."""


class TransitNetwork(NamedTuple):
    """All that the searches from every source share."""

    timetable: Timetable
    transfers: Footpaths
    """From stop to stop. A change of vehicle at one stop needs a footpath from that stop to itself."""
    egress: Footpaths
    """From stop to target."""
    targets: int
    max_rides: int


def from_origin(network: TransitNetwork, stops: Ints, walks: Ints, minutes: int, horizon: int) -> Ints:
    """The earliest arrival at each site (columns), for a departure at each of the first minutes (rows).

    The origin is `walks` seconds from `stops`. Every journey has one ride at least. One that ends after the
    `horizon` may be missed.
    """
    departures = MINUTE * np.arange(minutes)
    starts = Footpaths(
        len(stops) * np.arange(minutes + 1), *(_repeated(own, minutes) for own in (stops, walks))
    )
    return _arrivals(network, departures, starts, horizon, minutes, is_mirrored=False)


def to_site(mirrored: TransitNetwork, stops: Ints, walks: Ints, minutes: int, horizon: int) -> Ints:
    """The same from each origin (columns), on the mirrored network, for a site that is near `stops`."""
    timetable = mirrored.timetable
    position, time = timetable.departures_from(stops)
    leaves = time - walks[position]
    in_time = (leaves >= -horizon) & (time <= 0)
    position, leaves = position[in_time], leaves[in_time]
    order = np.argsort(leaves, kind="stable")
    departures, first = np.unique(leaves[order], return_index=True)
    starts = Footpaths(
        np.append(first, len(order)), *(_repeated(own[position[order]], 1) for own in (stops, walks))
    )
    return _arrivals(mirrored, departures, starts, 0, minutes, is_mirrored=True)


def _repeated(values: Ints, times: int) -> Ints:
    return np.tile(values, times).astype(np.int32)


def _arrivals(
    network: TransitNetwork,
    departures: Ints,
    starts: Footpaths,
    latest: int,
    minutes: int,
    *,
    is_mirrored: bool,
) -> Ints:
    arrivals = np.full((minutes, network.targets), NEVER, np.int32)
    _search(network, departures.astype(np.int64), starts, int(latest), is_mirrored, arrivals)
    # Whoever leaves earlier can wait.
    return np.minimum.accumulate(arrivals[::-1])[::-1]


@kernel
def _search(
    network: TransitNetwork,
    departures: Ints,
    starts: Footpaths,
    latest: int,
    is_mirrored: bool,
    arrivals: Ints,
) -> None:
    """Lower `arrivals` by the journeys that leave at some rising times, each by its own walks in `starts`."""
    timetable, transfers, egress, targets, max_rides = network
    stops = len(transfers.first) - 1
    # Row k of `ready` allows k rides so far, and row k of `arrived` allows k + 1.
    ready = np.full((max_rides, stops), latest + 1, np.int32)
    arrived = np.full((max_rides, stops), latest + 1, np.int32)
    newly_ready, newly_arrived = np.zeros(stops, np.bool_), np.zeros(stops, np.bool_)
    # The earliest trip on which anyone leaves each call, in each round.
    aboard = np.empty((max_rides, len(timetable.stop)), np.int32)
    for call in range(len(timetable.stop)):
        aboard[:, call] = timetable.first_time[call + 1] - timetable.first_time[call]
    walked_at, at_targets = np.full(stops, latest + 1, np.int32), np.full(targets, latest + 1, np.int32)
    newly_reached = np.zeros(targets, np.bool_)
    for row in range(len(departures) - 1, -1, -1):
        for path in range(starts.first[row], starts.first[row + 1]):
            _improve(ready, 0, starts.head[path], departures[row] + starts.seconds[path], newly_ready)
        for ride in range(max_rides):
            if not _board(timetable, ready[ride], newly_ready, aboard, arrived, ride, newly_arrived):
                break
            if ride + 1 < max_rides:
                _relax_transfers(transfers, arrived[ride], newly_arrived, ready, ride + 1, newly_ready)
            newly_arrived[:] = False
        _relax_egress(egress, arrived[-1], walked_at, at_targets, newly_reached)
        for target in range(targets):
            if newly_reached[target] and is_mirrored:
                minute = min(-at_targets[target] // MINUTE, len(arrivals) - 1)
                arrivals[minute, target] = min(arrivals[minute, target], -departures[row])
            elif newly_reached[target]:
                arrivals[row, target] = at_targets[target]
        newly_reached[:] = False


@inlined
def _improve(labels: Ints, ride: int, stop: int, time: int, marked: Bools) -> None:
    """Lower a stop's label in this round and in the later ones, and mark the stop if that changed it."""
    while ride < len(labels) and time < labels[ride, stop]:
        labels[ride, stop] = time
        marked[stop] = True
        ride += 1


@inner
def _board(
    timetable: Timetable,
    ready: Ints,
    newly_ready: Bools,
    aboard: Ints,
    arrived: Ints,
    ride: int,
    newly_arrived: Bools,
) -> bool:
    """Take the first vehicle of each pattern at each marked stop, and say whether one of them is new."""
    first_boarding, boardings, stops, drops_off, is_last, first_time, arrival, departure = timetable
    is_any_new = False
    for stop in range(len(ready)):
        if not newly_ready[stop]:
            continue
        newly_ready[stop] = False
        for boarding in range(first_boarding[stop], first_boarding[stop + 1]):
            call = boardings[boarding]
            trip = aboard[ride, call]
            while trip > 0 and departure[first_time[call] + trip - 1] >= ready[stop]:
                trip -= 1
            while trip < aboard[ride, call] and not is_last[call]:
                is_any_new = True
                for later in range(ride, len(aboard)):
                    aboard[later, call] = min(aboard[later, call], trip)
                call += 1
                if drops_off[call] and arrival[first_time[call] + trip] < arrived[ride, stops[call]]:
                    _improve(arrived, ride, stops[call], arrival[first_time[call] + trip], newly_arrived)
    return is_any_new


@inner
def _relax_transfers(
    transfers: Footpaths, arrived: Ints, newly_arrived: Bools, ready: Ints, ride: int, newly_ready: Bools
) -> None:
    """Walk on from each marked stop to those where the next ride can begin."""
    first, head, seconds = transfers
    for stop in range(len(arrived)):
        if newly_arrived[stop]:
            for path in range(first[stop], first[stop + 1]):
                time = arrived[stop] + seconds[path]
                if time < ready[ride, head[path]]:
                    _improve(ready, ride, head[path], time, newly_ready)


@inner
def _relax_egress(
    egress: Footpaths, arrived: Ints, walked_at: Ints, at_targets: Ints, newly_reached: Bools
) -> None:
    """Walk to the targets from each stop that is reached earlier than when it was last walked from."""
    first, head, seconds = egress
    for stop in range(len(arrived)):
        if arrived[stop] < walked_at[stop]:
            walked_at[stop] = arrived[stop]
            for path in range(first[stop], first[stop + 1]):
                if arrived[stop] + seconds[path] < at_targets[head[path]]:
                    at_targets[head[path]] = arrived[stop] + seconds[path]
                    newly_reached[head[path]] = True
