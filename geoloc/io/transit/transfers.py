"""Read transfers.txt: the rules for changing between two stops."""

from typing import Any

import numpy as np
import pandas as pd

from geoloc.io.transit.files import NONE, FeedFile

ENDS = ("from", "to")

_RECOMMENDED, _TIMED, _MINIMUM_TIME, _FORBIDDEN, _IN_SEAT, _NOT_IN_SEAT = _TYPES = range(6)
# The reference ranks a rule that names one trip above one that names two routes.
_TRIP_RANK = 3
_ROUTE_RANK = 1


def read_transfers(file: FeedFile, stops: Any, route_ids: Any, trip_ids: Any, calls: Any) -> tuple[Any, Any]:
    """Data frames of the rules, from the least specific to the most, and of the linked trips.

    In a rule, each of `ENDS` has a stop, a route and a trip, such as `from_stop`, as positions. `NONE` is any
    route or trip. `seconds` is infinite where the change is forbidden, and NaN where it takes as long as the
    walk. A station's rule is given for its stops.

    A rider may stay seated from a link's `from_trip` to its `to_trip`.
    """
    kind = file.codes("transfer_type", _TYPES, default=_RECOMMENDED)
    minimum = file.numbers("min_transfer_time", 0, optional=True)
    cases = [np.isin(kind, (_TIMED, _IN_SEAT)), kind == _MINIMUM_TIME, kind == _FORBIDDEN]
    rules = pd.DataFrame({"seconds": np.select(cases, [0.0, minimum, np.inf], np.nan), "rank": 0, "exact": 0})
    by_trip = calls.groupby("trip")["stop"]
    for end, terminus in zip(ENDS, (by_trip.last(), by_trip.first()), strict=True):
        route = file.positions(f"{end}_route_id", route_ids, "routes.txt")
        trip = file.positions(f"{end}_trip_id", trip_ids, "trips.txt")
        stop = file.positions(f"{end}_stop_id", stops.index, "stops.txt")
        file.set_aside((stop == NONE) & (trip == NONE), f"{end}_stop_id", "is empty")
        rules[f"{end}_stop"] = np.where(stop == NONE, terminus.reindex(trip, fill_value=NONE), stop)
        rules[f"{end}_route"] = np.where(trip == NONE, route, NONE)
        rules[f"{end}_trip"] = trip
        rules["rank"] += np.select([trip != NONE, route != NONE], [_TRIP_RANK, _ROUTE_RANK])
    trips = rules[["from_trip", "to_trip"]]
    is_link = (kind == _IN_SEAT) & (trips != NONE).all(axis=1)
    rules = rules[file.sound & ~is_link & (kind != _NOT_IN_SEAT)]
    for end in ENDS:
        rules = _for_each_stop(rules, f"{end}_stop", stops)
    rules = rules.sort_values(["rank", "exact"], kind="stable").drop(columns=["rank", "exact"])
    return rules, trips[file.sound & is_link].drop_duplicates()


def _for_each_stop(rules: Any, column: str, stops: Any) -> Any:
    """Repeat a station's rules for the stops in it. `exact` counts the ends that name the stop itself."""
    members = pd.DataFrame({column: stops["station"].to_numpy(), "member": np.arange(len(stops))})
    inherited = rules.merge(members[members[column] != members["member"]], on=column)
    inherited[column] = inherited.pop("member")
    return pd.concat([inherited, rules[rules[column] != NONE].assign(exact=lambda own: own["exact"] + 1)])
