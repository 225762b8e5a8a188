"""Read and check one GTFS feed."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Objects
from geoloc.errors import InputError, require
from geoloc.io.tables.limits import check_limit
from geoloc.io.transit.archives import Archive
from geoloc.io.transit.files import REMEDY, WEEKDAYS, Fault, FeedFile, parse_file
from geoloc.io.transit.stations import read_stops
from geoloc.io.transit.stop_times import read_calls
from geoloc.io.transit.transfers import read_transfers
from geoloc.notices import Code, Notice
from geoloc.words import counted

ADDED = 1
"""The `exception_type` of a date on which a service runs. The other is 2, for one on which it does not."""

_MOST_REPEATED_CALLS = 50_000_000
_MUCH_LOST = 0.5
"""A feed is refused if its faults cost more than this share of its calls at stops."""
_SOME_LOST = 0.02
"""Above this share, a report opens with a caution."""


@dataclass(frozen=True, eq=False)
class Feed:
    """A whole feed. Its tables are data frames, whose rows refer to each other by position."""

    name: str
    files: tuple[str, ...]
    agencies: tuple[str, ...]
    zone: tzinfo | None
    calendars: Any
    """A `gtfs_kit.Feed` with calendar.txt and calendar_dates.txt."""
    stops: Any
    passages: Any
    """See `read_stops` for both."""
    routes: int
    """How many there are."""
    trips: Any
    """route, service (its id), and shape: a line in degrees, or None."""
    calls: Any
    """See `read_calls`."""
    runs: Any
    """A row for each vehicle that a trip stands for on one day.

    It has trip; shift, the seconds to add to the trip's times; and exact, which is False for a mere headway.
    """
    transfers: Any
    links: Any
    """See `read_transfers` for both."""
    warnings: tuple[str, ...]


def read_feed(archive: Archive) -> Feed:
    """Faulty rows are set aside with a warning. A feed that loses much of its service so is refused."""
    faults: list[Fault] = []
    warnings: list[str] = []

    def read(file: str) -> FeedFile:
        member = archive.members.get(file)
        return parse_file(archive.name, file, member.read() if member else b"", faults)

    def read_once(file: str) -> FeedFile:
        return read(file).without_repeats()

    agency = read("agency.txt")
    stops, passages = read_stops(read_once("stops.txt"), read("pathways.txt"))
    route_ids = read_once("routes.txt").identified("route_id")[1]
    calendar, exceptions = read_once("calendar.txt"), read_once("calendar_dates.txt")
    calendars = _read_calendars(calendar, exceptions)
    trips = _read_trips(read_once("trips.txt"), route_ids, _read_shapes(read("shapes.txt")))
    services = {*calendar.texts("service_id"), *exceptions.texts("service_id")}
    if undated := int((~trips["service"].isin(services)).sum()):
        warnings.append(
            f"{archive.name} has {counted(undated, 'trip')} with a service_id that is in no calendar. "
            "Such trips never run."
        )
    calls, lost = read_calls(read("stop_times.txt"), trips.index, stops, warnings)
    runs = _read_runs(read_once("frequencies.txt"), trips.index, calls)
    transfers, links = read_transfers(read_once("transfers.txt"), stops, route_ids, trips.index, calls)

    added = calendars.calendar_dates.query(f"exception_type == {ADDED}")
    faulty = {
        *calendar.texts("service_id")[~calendar.sound],
        *exceptions.texts("service_id")[~exceptions.sound],
    }
    undatable = faulty - {*calendars.calendar["service_id"], *added["service_id"]}
    is_idle = trips["service"].isin(undatable).to_numpy()[calls["trip"]] | ~calls["trip"].isin(runs["trip"])
    warnings += _judge_losses(archive.name, lost + int(is_idle.sum()), lost + len(calls), faults)
    return Feed(
        name=archive.name,
        files=archive.paths,
        agencies=tuple(dict.fromkeys(filter(None, agency.texts("agency_name")))),
        zone=_read_zone(agency, warnings),
        calendars=calendars,
        stops=stops,
        passages=passages,
        routes=len(route_ids),
        trips=trips,
        calls=calls,
        runs=runs,
        transfers=transfers,
        links=links,
        warnings=(*warnings, *map(str, faults)),
    )


def _judge_losses(name: str, lost: int, listed: int, faults: list[Fault]) -> list[str]:
    """Refuse a feed that lost many of its calls at stops, or give the caution for one that lost some."""
    if lost > _MUCH_LOST * listed or not listed:
        of_service = (fault for fault in faults if fault.costs_service)
        worst = max(of_service, key=lambda fault: fault.rows, default=None)
        if worst is None:
            raise InputError(f"{name} has no trip with two timed stops. Give another `gtfs`.")
        raise InputError(
            f"{worst.first}. The feed's faults cost {lost:,} of its {listed:,} calls at stops. {REMEDY}",
            option="gtfs",
        )
    if lost <= _SOME_LOST * listed:
        return []
    return [
        Notice.coded(
            Code.SERVICE_LOST,
            "Faulty rows in {feed} cost {lost:,} of its {listed:,} calls at stops.",
            REMEDY,
            feed=name,
            lost=lost,
            listed=listed,
        )
    ]


def _read_zone(agency: FeedFile, warnings: list[str]) -> tzinfo | None:
    """The reference gives all the agencies of a feed one time zone."""
    name = next(filter(None, agency.texts("agency_timezone")), None)
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        warnings.append(f'{agency.name} has the unknown time zone "{name}", so its times count as local.')
        return None


def _read_shapes(file: FeedFile) -> dict[str, Any]:
    """The line of each shape_id."""
    lonlat = np.column_stack([file.numbers("shape_pt_lon", -180, 180), file.numbers("shape_pt_lat", -90, 90)])
    points = pd.DataFrame({"id": file.texts("shape_id"), "sequence": file.numbers("shape_pt_sequence", 0)})
    by_shape = points[file.sound & lonlat.any(axis=1)].sort_values("sequence").groupby("id").groups
    return {shape: shapely.LineString(lonlat[rows]) for shape, rows in by_shape.items() if len(rows) > 1}


def _read_trips(file: FeedFile, route_ids: Any, shapes: dict[str, Any]) -> Any:
    file.set_aside(~file.has("service_id"), "service_id", "is empty")
    file, ids = file.identified("trip_id")
    lines: Objects = np.array([shapes.get(shape) for shape in file.texts("shape_id")], object)
    route = file.positions("route_id", route_ids, "routes.txt", needed=False)
    columns = {"route": route, "service": file.texts("service_id"), "shape": lines}
    return pd.DataFrame(columns, index=ids)


def _read_calendars(calendar: FeedFile, exceptions: FeedFile) -> Any:
    gtfs_kit = require("gtfs_kit", extra="transit", purpose="Reading a GTFS feed")
    weeks = pd.DataFrame(
        {
            "service_id": calendar.texts("service_id"),
            **{day: calendar.codes(day, (0, 1), default=0) for day in WEEKDAYS},
            "start_date": calendar.dates("start_date"),
            "end_date": calendar.dates("end_date"),
        }
    )
    calendar.set_aside(
        (weeks["end_date"] < weeks["start_date"]).to_numpy(), "end_date", "is before start_date"
    )
    days = pd.DataFrame(
        {
            "service_id": exceptions.texts("service_id"),
            "date": exceptions.dates("date"),
            "exception_type": exceptions.codes("exception_type", (1, 2)),
        }
    )
    return gtfs_kit.Feed(
        dist_units="m", calendar=weeks[calendar.sound], calendar_dates=days[exceptions.sound]
    )


def _read_runs(frequencies: FeedFile, trip_ids: Any, calls: Any) -> Any:
    """A trip in frequencies.txt is a template, which leaves at start_time and after each headway."""
    trip = frequencies.required_positions("trip_id", trip_ids, "trips.txt")
    start, end = frequencies.seconds("start_time"), frequencies.seconds("end_time")
    frequencies.set_aside(end < start, "end_time", "is before start_time")
    headway = frequencies.numbers("headway_secs", 1)
    exact = frequencies.codes("exact_times", (0, 1), default=0) == 1
    periods = pd.DataFrame({"trip": trip, "start": start, "headway": headway, "exact": exact})
    periods = periods[frequencies.sound]
    # A period that ends as it starts stands for one vehicle.
    vehicles = np.ceil((end - start) / headway)[frequencies.sound].clip(1).astype(np.int64)
    check_limit(
        float(vehicles @ np.bincount(calls["trip"], minlength=len(trip_ids))[periods["trip"]]),
        _MOST_REPEATED_CALLS,
        subject=frequencies.name,
        unit="calls at stops, once its trips are repeated",
        remedy="Check headway_secs, or clip the feed to the study area.",
    )
    repeated = periods.loc[periods.index.repeat(vehicles)]
    leaves = repeated["start"] + repeated["headway"] * repeated.groupby(level=0).cumcount()

    first_departure = calls.groupby("trip")["departure"].first()
    repeated = repeated.assign(shift=leaves - repeated["trip"].map(first_departure)).dropna()
    single = pd.DataFrame({"trip": first_departure.index.difference(trip), "shift": 0, "exact": True})
    runs = pd.concat([single, repeated[single.columns]], ignore_index=True)
    return runs.astype({"trip": np.int64, "shift": np.int64, "exact": bool})
