"""A timetable as arrays. Times are whole seconds, and stops are positions."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Ints


class Calls(NamedTuple):
    """A row for each call of a trip at a stop. A trip's calls are `first[trip]:first[trip + 1]`, in order."""

    first: Ints
    stop: Ints
    arrival: Ints
    departure: Ints
    picks_up: Bools
    drops_off: Bools

    def mirrored(self) -> "Calls":
        """The same trips backwards, in time that runs backwards."""
        first = self.first[-1] - self.first[::-1]
        return Calls(
            first,
            self.stop[::-1],
            -self.departure[::-1],
            -self.arrival[::-1],
            self.drops_off[::-1],
            self.picks_up[::-1],
        )


class Footpaths(NamedTuple):
    """Walks of a fixed duration. Those from one place are `first[place]:first[place + 1]`."""

    first: Ints
    head: Ints
    seconds: Ints

    def of(self, place: int) -> tuple[Ints, Ints]:
        """Where the walks from one place lead, and their seconds."""
        own = slice(self.first[place], self.first[place + 1])
        return self.head[own], self.seconds[own]

    def reversed(self, heads: int) -> "Footpaths":
        """The same walks from their other ends, of which there are so many."""
        tail = np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))
        return build_footpaths(heads, self.head, tail, self.seconds)


class Timetable(NamedTuple):
    """Trips grouped into patterns, which RAPTOR calls routes.

    The trips of a pattern make the same calls, and none overtakes another. A pattern's calls follow each
    other, up to one that `is_last`. The times of its trips at one call, earliest first, are
    `first_time[call]:first_time[call + 1]`. The calls that pick up at a stop are
    `boardings[first_boarding[stop]:first_boarding[stop + 1]]`.
    """

    first_boarding: Ints
    boardings: Ints
    stop: Ints
    drops_off: Bools
    is_last: Bools
    first_time: Ints
    arrival: Ints
    departure: Ints

    def departures_from(self, stops: Ints) -> tuple[Ints, Ints]:
        """For each vehicle that can be boarded at some stops, the position of its stop, and its time."""
        position, boardings = _ranges(self.first_boarding, stops)
        boarding, times = _ranges(self.first_time, self.boardings[boardings])
        return position[boarding], self.departure[times]


def _ranges(first: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Every number in `first[row]:first[row + 1]` for some rows, after the position of its row."""
    counts = first[rows + 1] - first[rows]
    position = np.repeat(np.arange(len(rows)), counts)
    return position, np.arange(len(position)) + (first[rows] + counts - np.cumsum(counts))[position]


def build_footpaths(places: int, tail: Ints, head: Ints, seconds: Ints) -> Footpaths:
    """Group some walks by the place where they begin."""
    order = np.argsort(tail, kind="stable")
    first = np.searchsorted(tail[order], np.arange(places + 1))
    return Footpaths(first, head[order].astype(np.int32), seconds[order].astype(np.int32))


def build_timetable(calls: Calls, stops: int) -> Timetable:
    """Group trips into patterns."""
    alike: defaultdict[bytes, list[Ints]] = defaultdict(list)
    kinds = np.column_stack([calls.stop, calls.picks_up, calls.drops_off])
    for begin, end in pairwise(calls.first.tolist()):
        alike[kinds[begin:end].tobytes()].append(np.arange(begin, end))
    # Each pattern holds rows of `calls`: a row for each of its calls, and a column for each of its trips.
    patterns = [np.column_stack(trips) for group in alike.values() for trips in _in_order(calls, group)]
    nothing = np.empty(0, np.int64)
    own_calls = np.concatenate([nothing, *(pattern[:, 0] for pattern in patterns)])
    times = np.concatenate([nothing, *(pattern.ravel() for pattern in patterns)])
    call_counts, trip_counts = np.array([pattern.shape for pattern in patterns], np.int64).reshape(-1, 2).T
    stop = calls.stop[own_calls].astype(np.int32)
    boardings = np.flatnonzero(calls.picks_up[own_calls])
    boardings = boardings[np.argsort(stop[boardings], kind="stable")]
    return Timetable(
        first_boarding=np.searchsorted(stop[boardings], np.arange(stops + 1)),
        boardings=boardings,
        stop=stop,
        drops_off=calls.drops_off[own_calls],
        is_last=np.isin(np.arange(1, len(stop) + 1), np.cumsum(call_counts)),
        first_time=np.append(0, np.cumsum(np.repeat(trip_counts, call_counts))),
        arrival=calls.arrival[times].astype(np.int32),
        departure=calls.departure[times].astype(np.int32),
    )


def _in_order(calls: Calls, trips: list[Ints]) -> list[list[Ints]]:
    """Split trips that make the same calls into sequences in which none overtakes another."""

    def follows(trip: Ints, other: Ints) -> bool:
        return all((times[trip] >= times[other]).all() for times in (calls.arrival, calls.departure))

    sequences: list[list[Ints]] = []
    for trip in sorted(trips, key=lambda rows: calls.departure[rows[0]]):
        sequence = next((sequence for sequence in sequences if follows(trip, sequence[-1])), None)
        if sequence is None:
            sequences.append([trip])
        else:
            sequence.append(trip)
    return sequences
