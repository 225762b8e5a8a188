"""The range-RAPTOR kernel against a time-expanded Dijkstra."""

from math import inf

import numpy as np
import pytest

from geoloc.graph.raptor import NEVER, TransitNetwork, from_origin, to_site
from geoloc.graph.timetable import Calls, build_footpaths, build_timetable
from tests.timetables import random_trips, time_expanded

STOPS = 7
SITES = 4
MINUTES = 12
HORIZON = 100_000


def random_walks(rng, shape, share):
    """Seconds that obey no triangle inequality, and are infinite where there is no walk."""
    return np.where(rng.random(shape) < share, 30.0 * rng.integers(0, 8, shape), inf)


def footpaths(seconds):
    tail, head = np.nonzero(np.isfinite(seconds))
    return build_footpaths(len(seconds), tail, head, seconds[tail, head])


@pytest.mark.parametrize("max_rides", [1, 2, 3, 5])
def test_every_departure_of_a_range_arrives_as_in_the_time_expanded_graph(max_rides):
    reached = 0
    for seed in range(60):
        rng = np.random.default_rng([seed, max_rides])
        trips = random_trips(rng, STOPS)
        changes = random_walks(rng, (STOPS, STOPS), 0.2 + 0.6 * np.eye(STOPS))
        egress, access = random_walks(rng, (STOPS, SITES), 0.3), random_walks(rng, STOPS, 0.3)
        columns = map(np.array, zip(*(row for rows in trips.values() for row in rows), strict=True))
        calls = Calls(np.cumsum([0, *map(len, trips.values())]), *columns)
        network = TransitNetwork(
            build_timetable(calls, STOPS), footpaths(changes), footpaths(egress), SITES, max_rides
        )
        mirrored = TransitNetwork(
            build_timetable(calls.mirrored(), STOPS),
            footpaths(changes.T),
            footpaths(access[:, None]),
            1,
            max_rides,
        )
        departures = 60 * np.arange(MINUTES)

        found = from_origin(network, *footpaths(access[None]).of(0), MINUTES, HORIZON)

        backwards = [
            to_site(mirrored, *footpaths(egress.T).of(site), MINUTES, HORIZON) for site in range(SITES)
        ]
        assert np.hstack(backwards).tolist() == found.tolist(), seed
        for departure, row in zip(departures, found, strict=True):
            at_stops = time_expanded(
                trips,
                dict(enumerate(departure + access)),
                lambda here, _, there, __, changes=changes: changes[here, there],
                max_rides,
            )
            expected = [
                min([NEVER, *(time + egress[stop, site] for stop, time in at_stops.items())])
                for site in range(SITES)
            ]
            assert row.tolist() == expected, seed
        reached += np.count_nonzero(found < NEVER)
    assert reached > 500
