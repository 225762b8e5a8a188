"""Where people can change vehicles, and how long that takes."""

from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints
from geoloc.graph.timetable import Footpaths, build_footpaths
from geoloc.io.transit.files import NONE
from geoloc.io.transit.service import Service
from geoloc.io.transit.stations import metres_apart
from geoloc.io.transit.transfers import ENDS

_PAIR = ["from_stop", "to_stop"]


def split_stops(service: Service, stop: Ints, trip: Ints) -> tuple[Any, Ints]:
    """The stops as the router sees them, and the one at which each of some calls is made.

    Where a rule of transfers.txt names a route or a trip, that route or trip gets a copy of the stop to
    itself. Every rule is then one between two stops. The data frame has the stop, route and trip of each.
    """
    calls = pd.DataFrame({"stop": stop, "route": service.trips["route"].to_numpy()[trip], "trip": trip})

    def is_named(kind: str) -> Any:
        named = np.concatenate([service.transfers[[f"{end}_stop", f"{end}_{kind}"]] for end in ENDS])
        return pd.MultiIndex.from_frame(calls[["stop", kind]]).isin(pd.MultiIndex.from_arrays(named.T))

    calls = calls.assign(**{kind: calls[kind].where(is_named(kind), NONE) for kind in ("route", "trip")})
    copies = calls.groupby(["stop", "route", "trip"])
    return copies.size().index.to_frame(index=False), copies.ngroup().to_numpy()


def transfer_paths(service: Service, copies: Any, walks: Any, pace: float) -> Footpaths:
    """The changes between the stops from `split_stops`.

    `walks` has from_stop, to_stop and seconds along the streets. `pace` is the seconds for a metre. Besides
    those, one can change at the same stop at once, and cross a station by its pathways, or else in a straight
    line. The feed's own rules replace all of these.
    """
    stops = service.stops[["station"]].iloc[copies["stop"].unique()].reset_index(names="stop")
    in_station = stops.add_prefix("from_").merge(
        stops.add_prefix("to_"), left_on="from_station", right_on="to_station"
    )[_PAIR]
    in_station["seconds"] = pace * _metres_apart(service, in_station)
    in_station = pd.concat([service.passages, in_station]).drop_duplicates(_PAIR).dropna()
    on_foot = pd.concat([walks, in_station]).groupby(_PAIR, as_index=False)["seconds"].min()

    rules = service.transfers
    walked = rules[_PAIR].merge(on_foot, how="left")["seconds"].to_numpy(float)
    walked = np.where(np.isnan(walked), pace * _metres_apart(service, rules), walked)
    rules = rules.assign(seconds=np.where(rules["seconds"].isna(), walked, rules["seconds"]))

    paths = pd.concat([_between_copies(on_foot, copies), _between_copies(rules, copies)])
    paths = paths.drop_duplicates(["from_copy", "to_copy"], keep="last")
    paths = paths[np.isfinite(paths["seconds"])]
    tail, head = paths["from_copy"].to_numpy(), paths["to_copy"].to_numpy()
    return build_footpaths(len(copies), tail, head, paths["seconds"].round().to_numpy())


def _metres_apart(service: Service, pairs: Any) -> Floats:
    return metres_apart(service.stops, *pairs[_PAIR].to_numpy(np.int64).T)


def _between_copies(pairs: Any, copies: Any) -> Any:
    """Each row for all the copies of its two stops to which it applies, in the same order."""
    for end in ENDS:
        own = copies.reset_index(names=f"{end}_copy").rename(columns={"stop": f"{end}_stop"})
        pairs = pairs.merge(own, on=f"{end}_stop")
        for kind in ("route", "trip"):
            of_copy = pairs.pop(kind)
            if f"{end}_{kind}" in pairs:
                named = pairs[f"{end}_{kind}"]
                pairs = pairs[(named == NONE) | (named == of_copy.loc[pairs.index])]
    return pairs[["from_copy", "to_copy", "seconds"]]
