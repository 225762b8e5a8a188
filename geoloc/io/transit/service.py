"""The public transport that runs after a departure, from one feed or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Ints, Objects
from geoloc.errors import InputError
from geoloc.graph.timetable import Calls
from geoloc.io.tables.unpacking import existing_path
from geoloc.io.transit.archives import Archive, find_feeds
from geoloc.io.transit.feed import ADDED, Feed, read_feed
from geoloc.io.transit.files import NONE
from geoloc.io.transit.stop_times import DAY
from geoloc.io.transit.transfers import ENDS
from geoloc.notices import Code, Notice
from geoloc.progress import log
from geoloc.words import counted

# A day with less than this share of the trips of a busy day has little service.
_LITTLE_SERVICE = 0.5
_WEEK = range(7)
_MOST_LINKED_TRIPS = 4
"""A rider who stays seated through more trips than this must be able to get off and on between them."""


@dataclass(frozen=True, eq=False)
class Service:
    """The tables of `Feed`, for all the feeds together. Rows go by position, so ids may clash.

    It has the runs of the 24 hours after the last departure, and times count from the first.
    """

    names: tuple[str, ...]
    files: tuple[str, ...]
    agencies: tuple[str, ...]
    stops: Any
    """Each also has its feed, as a position in `names`."""
    passages: Any
    trips: Any
    calls: Any
    runs: Any
    transfers: Any
    links: Any
    warnings: tuple[str, ...]

    def calls_until(self, seconds: float) -> tuple[Calls, Ints]:
        """The calls of the rides that have begun by some time, and the trip of each call.

        Each run is a ride. So is a sequence of linked runs, through which a rider stays seated.
        """
        runs = self.runs[self.runs["start"] <= seconds].reset_index(drop=True)
        linked = self._linked_runs(runs)
        sizes = np.array([1] * len(runs) + [len(ride) for ride in linked], np.int64)
        runs = runs.iloc[[*runs.index, *(run for ride in linked for run in ride)]]
        begin = self.calls["trip"].searchsorted(runs["trip"], "left")
        counts = self.calls["trip"].searchsorted(runs["trip"], "right") - begin
        first = np.append(0, np.cumsum(counts))
        rows = self.calls.iloc[np.arange(first[-1]) + np.repeat(begin - first[:-1], counts)]
        shift = np.repeat(runs["shift"].to_numpy(), counts)
        picks_up, drops_off = (rows[column].to_numpy(copy=True) for column in ("picks_up", "drops_off"))
        picks_up[first[1:] - 1] = drops_off[first[:-1]] = False
        calls = Calls(
            first=first[np.append(0, np.cumsum(sizes))],
            stop=rows["stop"].to_numpy(),
            arrival=rows["arrival"].to_numpy() + shift,
            departure=rows["departure"].to_numpy() + shift,
            picks_up=picks_up,
            drops_off=drops_off,
        )
        return calls, rows["trip"].to_numpy()

    def _linked_runs(self, runs: Any) -> list[list[int]]:
        """For each run that goes on as another, the longest sequences of runs that begin with it."""
        numbered = runs.reset_index(names="run")
        pairs = self.links.merge(numbered.add_prefix("from_")).merge(numbered.add_prefix("to_"))
        pairs = pairs[(pairs["to_start"] - pairs["from_end"]).between(0, DAY / 2)].sort_values("to_start")
        onward = pairs.drop_duplicates(["from_run", "to_trip"]).groupby("from_run")["to_run"].agg(list)
        rides = [[run] for run in onward.index]
        for _ in range(_MOST_LINKED_TRIPS - 1):
            rides = [
                longer
                for ride in rides
                for longer in [[*ride, run] for run in onward.get(ride[-1], ())] or [ride]
            ]
        return rides

    def lines(self) -> Objects:
        """The distinct lines of the runs, in degrees. Without a shape, one goes from stop to stop."""
        lonlat = self.stops[["lon", "lat"]].to_numpy()
        is_located = np.isfinite(lonlat[self.calls["stop"], 0])
        in_use = self.calls[self.calls["trip"].isin(self.runs["trip"]) & is_located]
        sequences = in_use.groupby("trip")["stop"].agg(tuple).drop_duplicates()
        lines = [
            self.trips["shape"][trip] or shapely.LineString(lonlat[list(stops)])
            for trip, stops in sequences.items()
            if len(stops) > 1
        ]
        return np.array(lines, object)


def read_service(gtfs: Any, departure: datetime, window: int) -> Service:
    """Read one feed or a list of them, for departures in a window of so many seconds.

    A departure without a time zone is in that of the first feed.
    """
    feeds = [
        _read_aloud(archive) for source in _sources(gtfs) for archive in find_feeds(existing_path(source))
    ]
    if departure.tzinfo is None:
        departure = departure.replace(tzinfo=next((feed.zone for feed in feeds if feed.zone), UTC))
    runs = [_runs_after(feed, departure, window + DAY) for feed in feeds]
    warnings: list[str] = []
    for feed, own in zip(feeds, runs, strict=True):
        warnings += feed.warnings
        warnings += _service_warnings(feed, departure.astimezone(feed.zone or departure.tzinfo).date())
        if not own["exact"].all():
            warnings.append(
                f"{feed.name} gives headways and no exact times for some lines. Their vehicles were taken to "
                "leave at the start of each period, and then at even intervals."
            )
    sizes = {
        "stop": [len(feed.stops) for feed in feeds],
        "route": [feed.routes for feed in feeds],
        "trip": [len(feed.trips) for feed in feeds],
    }
    at_ends = {f"{end}_{kind}": sizes[kind] for end in ENDS for kind in sizes}
    return Service(
        names=tuple(feed.name for feed in feeds),
        files=tuple(file for feed in feeds for file in feed.files),
        agencies=tuple(dict.fromkeys(agency for feed in feeds for agency in feed.agencies)),
        stops=_joined([feed.stops.assign(feed=at) for at, feed in enumerate(feeds)], station=sizes["stop"]),
        passages=_joined([feed.passages for feed in feeds], from_stop=sizes["stop"], to_stop=sizes["stop"]),
        trips=_joined([feed.trips for feed in feeds], route=sizes["route"]),
        calls=_joined([feed.calls for feed in feeds], trip=sizes["trip"], stop=sizes["stop"]),
        runs=_joined(runs, trip=sizes["trip"]),
        transfers=_joined([feed.transfers for feed in feeds], **at_ends),
        links=_joined([feed.links for feed in feeds], from_trip=sizes["trip"], to_trip=sizes["trip"]),
        warnings=tuple(warnings),
    )


def _sources(gtfs: Any) -> list[str | PathLike[str]]:
    sources = list(gtfs) if isinstance(gtfs, list | tuple) else [gtfs]
    if not sources or not all(isinstance(source, str | PathLike) for source in sources):
        raise InputError("`gtfs` takes the path of a feed's zip file or folder, or a list of such paths.")
    return list(dict.fromkeys(sources))


def _read_aloud(archive: Archive) -> Feed:
    log(f"Reading the timetable in {archive.name}", progress=True)
    return read_feed(archive)


def _joined(tables: Sequence[Any], **references: list[int]) -> Any:
    """One table of each feed, as one. `references` has the sizes of the tables that a column refers to."""
    parts = []
    for index, table in enumerate(tables):
        moved = {
            column: np.where(table[column] == NONE, NONE, table[column] + sum(sizes[:index]))
            for column, sizes in references.items()
        }
        parts.append(table.assign(**moved))
    return pd.concat(parts, ignore_index=True)


def _runs_after(feed: Feed, departure: datetime, seconds: int) -> Any:
    """The feed's runs that are under way within so many seconds of the departure, which has a time zone.

    `shift` now turns a trip's times into seconds after the departure. The run lasts from `start` to `end`.
    """
    by_trip = feed.calls.groupby("trip")
    start = feed.runs["shift"] + feed.runs["trip"].map(by_trip["departure"].first())
    end = feed.runs["shift"] + feed.runs["trip"].map(by_trip["arrival"].last())
    zone = feed.zone or departure.tzinfo
    today = departure.astimezone(zone).date()
    parts = []
    for days in range(-int(end.to_numpy().max(initial=0)) // DAY - 1, seconds // DAY + 2):
        day = today + timedelta(days)
        # Times count from twelve hours before noon, which is not midnight on a day when the clocks change.
        noon = datetime.combine(day, time(12), zone)
        offset = round((noon.astimezone(UTC) - departure.astimezone(UTC)).total_seconds()) - DAY // 2
        wanted = _runs_on(feed, day) & (end + offset >= 0) & (start + offset <= seconds)
        parts.append(
            feed.runs.assign(
                shift=feed.runs["shift"] + offset, start=start + offset, end=end + offset, day=day
            )[wanted]
        )
    runs = pd.concat(parts, ignore_index=True)
    if not (runs["day"] < today).any():
        _check_covered(feed, today)
    return runs.drop(columns="day")


def _service_warnings(feed: Feed, day: date) -> list[str]:
    """The warning for a day with little or no service.

    It is compared with the days around it, and with the first week of the service that has the most trips.
    """
    main_service = feed.trips["service"].mode()[0]
    weeks = [day - timedelta(len(_WEEK)), day, *service_dates(feed, main_service)[:1]]
    days = sorted({first + timedelta(later) for first in weeks for later in _WEEK})
    trips = {other: int(_runs_on(feed, other).sum()) for other in days}
    busiest = max(days, key=lambda other: (trips[other], -abs(other - day)))
    if trips[day] >= _LITTLE_SERVICE * trips[busiest] and trips[day]:
        return []
    if trips[day]:
        code = Code.LITTLE_SERVICE
        fact = "{feed} has little service on {day}: {trips}, against {usual_trips:,} on {usual_day}."
    elif trips[busiest]:
        code = Code.DAY_WITHOUT_SERVICE
        fact = "{feed} has no service on {day}, against {usual_trips:,} on {usual_day}."
    else:
        code, fact = Code.WEEKS_WITHOUT_SERVICE, "{feed} has no service on {day}."
    return [
        Notice.coded(
            code,
            fact,
            "For a usual day, give another `departure`.",
            feed=feed.name,
            day=f"{day:%A} {day}",
            trips=counted(trips[day], "trip"),
            usual_day=f"{busiest:%A} {busiest}",
            usual_trips=trips[busiest],
        )
    ]


def _runs_on(feed: Feed, day: date) -> Any:
    """Which runs belong to the services of a day."""
    services = feed.calendars.get_active_services(f"{day.year:04}{day:%m%d}")
    return feed.trips["service"].isin(services).to_numpy()[feed.runs["trip"]]


def service_dates(feed: Feed, service: str | None = None) -> list[date]:
    """In order, the dates on which the calendars of one service, or of all, begin, end or add a day."""
    weeks, days = feed.calendars.calendar, feed.calendars.calendar_dates
    if service is not None:
        weeks = weeks[weeks["service_id"] == service]
        days = days[days["service_id"] == service]
    texts = {*weeks["start_date"], *weeks["end_date"], *days["date"][days["exception_type"] == ADDED]}
    return sorted(map(date.fromisoformat, texts))


def _check_covered(feed: Feed, day: date) -> None:
    dates = service_dates(feed)
    if not dates:
        raise InputError(f"The calendars of {feed.name} have no day of service. Give another `gtfs`.")
    if not dates[0] <= day <= dates[-1]:
        raise InputError(
            f"{feed.name} covers {dates[0]} to {dates[-1]}, and not {day}. "
            "Give a `departure` within those dates."
        )
