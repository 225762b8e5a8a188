"""Read stop_times.txt: each trip's calls in order, with a time at every one."""

from typing import Any

import numpy as np
import pandas as pd
from pyproj import Geod

from geoloc.arrays import Bools, Floats, Ints
from geoloc.io.transit.files import FeedFile
from geoloc.words import counted

DAY = 86_400
"""In seconds."""

_BOARDING_TYPES = range(4)
_NOT_AVAILABLE = 1
# Stops in one place still get a distance, so that no interpolation divides by zero.
_LEAST_STEP = 1e-6
_TOP_SPEED = 100.0
"""In metres a second. No vehicle with untimed stops is faster."""


def read_calls(file: FeedFile, trip_ids: Any, stops: Any, warnings: list[str]) -> tuple[Any, int]:
    """A data frame of trip, stop, arrival, departure, picks_up and drops_off; and how many calls were lost.

    It is sorted by trip. Trips and stops are positions, and times are whole seconds. Warnings are added to
    the list. A vehicle rides past a call that was set aside.
    """
    on_demand = file.has_value("start_pickup_drop_off_window") & ~file.has_value("departure_time")
    if on_demand.any():
        count = counted(len(np.unique(file.texts("trip_id")[on_demand])), "trip")
        warnings.append(f"{file.where(on_demand)}: rides on demand were left out ({count}).")
        file = file.take(~on_demand)
    calls = pd.DataFrame(
        {
            "trip": file.required_positions("trip_id", trip_ids, "trips.txt"),
            "stop": file.required_positions("stop_id", stops.index, "stops.txt"),
            "sequence": file.numbers("stop_sequence", 0),
            "arrival": file.seconds("arrival_time", optional=True),
            "departure": file.seconds("departure_time", optional=True),
            "picks_up": file.codes("pickup_type", _BOARDING_TYPES, default=0) != _NOT_AVAILABLE,
            "drops_off": file.codes("drop_off_type", _BOARDING_TYPES, default=0) != _NOT_AVAILABLE,
            "travelled": file.numbers("shape_dist_traveled", 0, optional=True),
        }
    )
    calls = calls.fillna({"arrival": calls["departure"], "departure": calls["arrival"]})
    calls = calls[~(calls.duplicated(["trip", "sequence", "stop"]) & file.sound)]
    listed = len(calls)
    calls = calls[file.sound[calls.index]].sort_values(["trip", "sequence"], kind="stable")

    def without(faulty: Any, column: str, problem: str) -> Any:
        file.set_aside(np.isin(np.arange(len(file)), calls.index[faulty]), column, problem)
        return calls[~faulty]

    calls = without(calls.duplicated(["trip", "sequence"]), "stop_sequence", "is in this trip twice")
    calls = _past_midnight(calls, file, warnings)
    calls = without(calls["departure"] < calls["arrival"], "departure_time", "is before the arrival")
    calls = without(_out_of_order(calls), "arrival_time", "is out of order with the trip's other times")
    by_trip = calls.groupby("trip")["arrival"]
    at_an_end = by_trip.ffill().isna() | by_trip.bfill().isna()
    calls = without(at_an_end, "arrival_time", "is empty at the start or the end of a trip")
    # A lone call takes nobody anywhere. It counts as lost only if a fault left it alone.
    is_alone = ~calls.duplicated("trip", keep=False)
    lost = listed - len(calls)
    lost += min(lost, int(is_alone.sum()))
    calls = calls[~is_alone].reset_index(drop=True)
    if calls["arrival"].isna().any():
        calls = _interpolated(calls, stops, file.name, warnings)
    times = {event: calls[event].round().astype(np.int32) for event in ("arrival", "departure")}
    return calls.drop(columns=["sequence", "travelled"]).assign(**times), lost


def _begins(trip: Ints) -> Bools:
    return np.asarray(np.diff(trip, prepend=-1) != 0)


def _past_midnight(calls: Any, file: FeedFile, warnings: list[str]) -> Any:
    """Add a day to the times of a trip that start again at midnight."""
    timed = calls.dropna(subset="arrival")
    events, trip = timed[["arrival", "departure"]].to_numpy().ravel(), timed["trip"].to_numpy().repeat(2)
    wraps = ~_begins(trip) & (np.diff(events, prepend=0) < -DAY / 2)
    if not wraps.any():
        return calls
    rows = np.isin(np.arange(len(file)), timed.index.repeat(2)[wraps])
    warnings.append(
        f"{file.where(rows)}: a trip's times start again at midnight, "
        f"and were read as the next day's ({counted(int(wraps.sum()), 'trip')})."
    )
    events = events + DAY * pd.Series(wraps).groupby(trip).cumsum().to_numpy()
    calls = calls.copy()
    calls.loc[timed.index, ["arrival", "departure"]] = events.reshape(-1, 2)
    return calls


def _out_of_order(calls: Any) -> Bools:
    """The fewest calls without which no trip's times fall."""
    timed = calls.dropna(subset="arrival")
    falls = timed["arrival"] < timed.groupby("trip")["departure"].shift()
    faulty: list[int] = []
    for _, own in timed[timed["trip"].isin(timed["trip"][falls])].groupby("trip"):
        faulty += list(
            own.index.delete(_longest_chain(own["arrival"].to_numpy(), own["departure"].to_numpy()))
        )
    return np.asarray(calls.index.isin(faulty))


def _longest_chain(arrival: Floats, departure: Floats) -> list[int]:
    """The most calls that follow each other in time. The ends of the trip win a tie."""
    worth = np.ones(len(arrival))
    worth[[0, -1]] += 0.25
    previous = np.full(len(arrival), -1)
    for call in range(1, len(arrival)):
        before = np.where(departure[:call] <= arrival[call], worth[:call], 0)
        if before.any():
            previous[call] = before.argmax()
            worth[call] += before.max()
    chain = [int(worth.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return chain


def _interpolated(calls: Any, stops: Any, name: str, warnings: list[str]) -> Any:
    """Fill in the untimed stops, at a steady speed between the timed ones on either side."""
    lonlat, is_misplaced = _places(calls, stops)
    if is_misplaced.any():
        names = stops["name"].iloc[calls["stop"][is_misplaced].unique()]
        warnings.append(
            f'{name}: the coordinates of "{names.iloc[0]}" lie too far from the rest of its trip, so blank '
            f"times were filled in without them ({counted(len(names), 'stop')})."
        )
    distance = _distances(calls, lonlat)
    arrival, departure = (calls[event].to_numpy(copy=True) for event in ("arrival", "departure"))
    timed, blank = np.flatnonzero(~np.isnan(arrival)), np.flatnonzero(np.isnan(arrival))
    slot = np.searchsorted(timed, blank)
    before, after = timed[slot - 1], timed[slot]
    share = (distance[blank] - distance[before]) / (distance[after] - distance[before])
    arrival[blank] = departure[blank] = departure[before] + share * (arrival[after] - departure[before])
    return calls.assign(arrival=arrival, departure=departure)


def _places(calls: Any, stops: Any) -> tuple[Floats, Bools]:
    """Where each call is, and which stops cannot be where the feed has them.

    Such a stop, and one without coordinates, is put halfway between its neighbours.
    """
    places = stops[["lon", "lat"]].iloc[calls["stop"]].set_axis(calls.index)
    middle = places.groupby(calls["trip"]).transform("median")
    by_trip = calls.groupby("trip")
    seconds = by_trip["arrival"].transform("last") - by_trip["departure"].transform("first")
    # A degree of latitude is 111 km. This only tells a place on the trip from one in another country.
    away = (places - middle).to_numpy() * 111_000
    metres = np.hypot(away[:, 0] * np.cos(np.radians(middle["lat"].to_numpy())), away[:, 1])
    is_misplaced = metres > _TOP_SPEED * seconds.clip(lower=600).to_numpy()
    places[is_misplaced] = np.nan
    if places["lon"].isna().any():
        known = places.groupby(calls["trip"])
        before, after = known.ffill(), known.bfill()
        places = (before.fillna(after) + after.fillna(before)).fillna(0) / 2
    return places.to_numpy(), is_misplaced


def _distances(calls: Any, lonlat: Floats) -> Floats:
    """The distance along each trip: the feed's own where a trip has it, or else in straight lines."""
    trip = calls["trip"].to_numpy()
    begins = _begins(trip)
    own = np.diff(calls["travelled"], prepend=np.nan)
    is_whole = np.bincount(trip, ~begins & ~(own >= 0)) == 0
    # Some feeds write 0 for a distance that they do not know.
    is_whole &= np.bincount(trip, ~begins & (own > 0)) > 0
    straight = Geod(ellps="WGS84").inv(*np.roll(lonlat, 1, axis=0).T, *lonlat.T)[2]
    steps = np.where(begins, 0.0, np.where(is_whole[trip], own, straight))
    return np.asarray(pd.Series(steps + _LEAST_STEP).groupby(trip).cumsum())
