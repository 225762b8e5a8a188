"""Feeds are read as the GTFS reference says. Each test checks the trip that follows from the reading."""

import re
import sys
import zipfile
from datetime import UTC, datetime

import pytest

import geoloc
from geoloc.io.transit import archives
from tests.timetables import MONDAY, WEEKDAYS, as_csv, calls, feed, stop, street, write_feed

ON_FOOT = 400
STOPS = [stop("A", 0), stop("B", 1), stop("C", 4)]
BUS = calls("bus", ("A", "08:10"), ("B", "08:15"), ("C", "08:30"))
TOWN = street([100] * 4)


@pytest.fixture
def build(tmp_path):
    def matrix(*feeds, departure=f"{MONDAY} 08:00", site=4, window=0, **options):
        paths = [
            write_feed(tmp_path / f"bus{index or ''}.zip", each) if isinstance(each, dict) else each
            for index, each in enumerate(feeds)
        ]
        return geoloc.build_matrix(
            *TOWN, [site], gtfs=paths, departure=departure, window=window, time_column="minutes", **options
        )[0]

    return matrix


@pytest.fixture
def minutes(build):
    return lambda *feeds, **options: pytest.approx(build(*feeds, **options).trips[0, 0])


def on_days(*days, start=20240101, end=20241231):
    week = {day: int(day in days) for day in WEEKDAYS}
    return [{"service_id": "daily", **week, "start_date": start, "end_date": end}]


def exception(date, kind):
    return [{"service_id": "daily", "date": date, "exception_type": kind}]


def test_a_trip_counts_the_wait_and_may_be_walked(minutes):
    assert minutes(feed(STOPS, BUS)) == 30
    assert minutes(feed(STOPS, BUS), departure=f"{MONDAY} 08:10") == 20
    assert minutes(feed(STOPS, BUS), departure=f"{MONDAY} 08:11") == ON_FOOT


@pytest.mark.parametrize(("percentile", "expected"), [(50, 25.5), (0, 21), (100, 30)])
def test_a_window_has_a_departure_in_each_of_its_minutes(minutes, percentile, expected):
    assert minutes(feed(STOPS, BUS), window=10, percentile=percentile) == expected


@pytest.mark.parametrize(
    ("calendars", "expected"),
    [
        ({"calendar": on_days("monday")}, 30),
        ({"calendar": on_days("sunday", "tuesday")}, ON_FOOT),
        ({"calendar": on_days("monday", start=20240513, end=20240513)}, 30),
        ({"calendar_dates": exception(20240513, 2)}, ON_FOOT),
        ({"calendar": on_days("sunday"), "calendar_dates": exception(20240513, 1)}, 30),
        ({"calendar": None, "calendar_dates": exception(20240513, 1)}, 30),
    ],
)
def test_calendars_and_their_exceptions(build, calendars, expected):
    matrix = build(feed(STOPS, BUS, **calendars))
    assert matrix.trips[0, 0] == pytest.approx(expected)
    assert any("has no service on Monday 2024-05-13" in each for each in matrix.warnings) == (expected > 30)


def test_a_date_outside_a_feed_is_refused_with_its_dates(build):
    old = feed(STOPS, BUS, calendar=on_days(*WEEKDAYS, start=20230301, end=20230630))
    with pytest.raises(
        geoloc.InputError, match=r"bus1\.zip covers 2023-03-01 to 2023-06-30, and not 2024-05-13"
    ):
        build(feed(STOPS, BUS), old)


def test_a_day_with_little_service_and_an_hour_with_none_get_warnings(build):
    others = [row for trip in "xyz" for row in calls(trip, ("A", "09:00"), ("C", "09:20"))]
    thin = feed(STOPS, BUS + others)
    thin["calendar"] += [on_days("tuesday")[0] | {"service_id": "busy"}]
    for trip in thin["trips"][1:]:
        trip["service_id"] = "busy"
    assert "little service on Monday 2024-05-13: 1 trip, against 4 on Tuesday" in build(thin).warnings[0]
    assert not any("service" in each for each in build(thin, departure="2024-05-14 08:00").warnings)
    assert "no service from any stop" in build(thin, departure="2024-05-14 03:00").warnings[0]


def test_times_past_midnight_belong_to_the_day_before(minutes):
    late = calls("night", ("A", "24:40"), ("C", "25:00"))
    only_sunday = feed(STOPS, late, calendar=None, calendar_dates=exception(20240512, 1))
    assert minutes(only_sunday, departure=f"{MONDAY} 00:30") == 30
    assert minutes(feed(STOPS, late, calendar=on_days("monday")), departure=f"{MONDAY} 00:30") == ON_FOOT


def test_a_late_departure_catches_the_next_days_first_bus(minutes):
    early = feed(STOPS, calls("early", ("A", "00:10"), ("C", "00:30")), calendar=on_days("tuesday"))
    assert minutes(early, departure=f"{MONDAY} 23:50") == 40


def test_times_that_start_again_at_midnight_are_read_aloud(build):
    matrix = build(feed(STOPS, calls("night", ("A", "23:50"), ("C", "00:10"))), departure=f"{MONDAY} 23:45")
    assert matrix.trips[0, 0] == pytest.approx(25)
    assert "stop_times.txt, row 3: a trip's times start again at midnight" in matrix.warnings[0]


def test_time_zones_and_the_night_when_the_clocks_change(minutes):
    assert minutes(feed(STOPS, BUS), departure=datetime(2024, 5, 13, 6, tzinfo=UTC)) == 30
    london = [{"agency_name": "Trains", "agency_timezone": "Europe/London"}]
    train = feed(STOPS, calls("train", ("A", "07:05"), ("C", "07:12")), agency=london)
    assert minutes(feed(STOPS, BUS), train) == 12
    # Saturday's 27:00 is three real hours after midnight, when the clocks show 04:00.
    night = feed(STOPS, calls("night", ("A", "27:00"), ("C", "27:20")), calendar=on_days("saturday"))
    assert minutes(night, departure="2024-03-31 03:50") == 30
    assert minutes(feed(STOPS, BUS), departure="2024-03-31 08:00") == 30


def test_blank_times_follow_the_distance(minutes):
    assert minutes(feed(STOPS, calls("bus", ("A", "08:00"), ("B", ""), ("C", "08:20"))), site=1) == 5
    visits = zip(
        "ABC", ("08:00", "", "08:20"), ({"shape_dist_traveled": km} for km in (2, 8, 10)), strict=True
    )
    assert minutes(feed(STOPS, calls("bus", *visits)), site=1) == 15


@pytest.mark.parametrize(
    ("leaves", "expected"), [("06:00", 80), ("07:01", 34), ("07:45", 20), ("07:46", ON_FOOT)]
)
def test_frequencies_replace_their_template(minutes, leaves, expected):
    every = [{"trip_id": "bus", "start_time": "7:00:00", "end_time": "08:00:00", "headway_secs": 900}]
    assert minutes(feed(STOPS, BUS, frequencies=every), departure=f"{MONDAY} {leaves}") == expected


@pytest.mark.parametrize("exact", [0, 1])
def test_mere_headways_are_said_aloud(build, exact):
    every = {"trip_id": "bus", "start_time": "8:00:00", "end_time": "9:00:00", "headway_secs": 600}
    warnings = build(feed(STOPS, BUS, frequencies=[every | {"exact_times": exact}])).warnings
    assert any("headways" in each for each in warnings) == (not exact)


@pytest.mark.parametrize(
    ("at_a", "at_c", "expected"),
    [
        ({"pickup_type": 1}, {}, 315),
        ({}, {"drop_off_type": 1}, ON_FOOT),
        ({"pickup_type": 2}, {"drop_off_type": 3}, 30),
    ],
)
def test_pickup_and_drop_off_types(minutes, at_a, at_c, expected):
    later = calls("later", ("A", "13:00"), ("C", "13:15")) if expected == 315 else []
    assert minutes(feed(STOPS, calls("bus", ("A", "08:10", at_a), ("C", "08:30", at_c)) + later)) == expected


def with_change(*rules):
    """A change between two platforms of a station that is off the map, with two minutes to spare."""
    far = {"stop_lat": 0.5}
    stops = [*STOPS, stop("S", 2, location_type=1) | far, stop("S1", 2, parent_station="S") | far]
    stops.append({"stop_id": "S2", "parent_station": "S"})
    times = calls("in", ("A", "08:00"), ("S1", "08:10"))
    times += calls("out", ("S2", "08:12"), ("C", "08:20")) + calls("next", ("S2", "08:42"), ("C", "08:50"))
    return feed(stops, times, transfers=list(rules) or None)


def rule(here, there, kind, seconds="", **more):
    return {
        "from_stop_id": here,
        "to_stop_id": there,
        "transfer_type": kind,
        "min_transfer_time": seconds,
    } | more


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([], 20),
        ([rule("S1", "S2", 2, 120)], 20),
        ([rule("S1", "S2", 2, 121)], 50),
        ([rule("S2", "S1", 3)], 20),
        ([rule("S", "S", 3)], ON_FOOT),
        ([rule("S1", "S2", 1), rule("S", "S", 2, 300)], 20),
        ([rule("S", "S", 3, to_route_id="out")], 50),
        (
            [
                rule("S", "S", 0, to_trip_id="next"),
                rule("S1", "S2", 3, from_route_id="in", to_route_id="next"),
            ],
            20,
        ),
        ([rule("S", "S", 0, to_trip_id="next"), rule("S1", "S2", 3, from_route_id="in")], 50),
        ([rule("", "", 4, from_trip_id="in", to_trip_id="out"), rule("S", "S", 3)], 20),
    ],
)
def test_stations_and_the_most_specific_transfer_rule(minutes, rules, expected):
    assert minutes(with_change(*rules)) == expected


def test_stops_off_the_map_are_counted_and_rides_are_limited(build):
    matrix = build(with_change(), max_rides=1)
    assert matrix.trips[0, 0] == pytest.approx(ON_FOOT)
    assert any("2 of the 4 stops in use in bus.zip are off the map" in each for each in matrix.warnings)
    with pytest.raises(geoloc.InputError, match=r"No stop of bus\.zip is within 300 m"):
        build(feed([each | {"stop_lat": 40} for each in STOPS], BUS))


def test_the_ids_of_several_feeds_may_clash(minutes):
    first = feed([stop("A", 0), stop("B", 2)], calls("1", ("A", "08:00"), ("B", "08:10")))
    second = feed([stop("A", 2), stop("B", 4)], calls("1", ("A", "08:15"), ("B", "08:25")))
    second["transfers"] = [rule("B", "A", 3)]
    assert minutes(first, second) == minutes(second, first).expected == 25


def test_untidy_but_clear_files_are_read(minutes, tmp_path):
    stops = [stop("NA", 0), stop("007", 4) | {"stop_name": "Praça, Sé"}, stop("7", 1)]
    files = feed(stops, calls("null", ("NA", "8:10"), ("007", "8:30"))[::-1])
    files["stops"] = as_csv(stops + stops).replace("stop_id,", " stop_id , ").encode("cp1252")
    files["stop_times"] = "\ufeff" + as_csv(files["stop_times"]).replace("\r\n", "\n\n")
    files["transfers"], files["frequencies"] = "", "trip_id\n"
    packed = write_feed(tmp_path / "nested.zip", files, "gtfs/")
    assert minutes(packed) == 30
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(tmp_path)
    assert minutes(tmp_path / "gtfs") == 30


def changed(files, file, row, cells):
    return files | {file: [each | cells if index == row else each for index, each in enumerate(files[file])]}


@pytest.mark.parametrize(
    ("file", "row", "cells", "message"),
    [
        (
            "stop_times",
            1,
            {"stop_id": "Z"},
            'stop_times.txt, row 3: stop_id "Z" is not in stops.txt. Such rows',
        ),
        ("stop_times", 1, {"trip_id": "tram"}, 'stop_times.txt, row 3: trip_id "tram" is not in trips.txt'),
        ("stop_times", 1, {"arrival_time": "8h15"}, 'row 3: arrival_time "8h15" is not a time .* Such cells'),
        ("stop_times", 1, {"arrival_time": "08:09:00"}, "row 3: arrival_time .* is out of order"),
        ("stop_times", 1, {"departure_time": "08:51:00"}, "row 3: arrival_time .* is out of order"),
        ("stop_times", 1, {"departure_time": "08:14:00"}, "row 3: departure_time .* is before the arrival"),
        ("stop_times", 1, {"stop_sequence": 0}, 'row 3: stop_sequence "0" is in this trip twice'),
        ("stop_times", 0, {"pickup_type": 7}, 'row 2: pickup_type "7" is not one of 0, 1, 2, 3'),
        ("stops", 1, {"stop_lat": 91}, 'stops.txt, row 3: stop_lat "91" is not a number from -90 to 90'),
        ("stops", 1, {"stop_lat": ""}, "1 of the 3 stops in use in bus.zip are off the map"),
        ("stops", 1, {"stop_lat": 0, "stop_lon": 0}, 'row 3: stop_id "B" has the coordinates 0, 0'),
        ("stops", 1, {"stop_id": "A"}, 'stops.txt, row 3: stop_id "A" is also in an earlier row'),
        ("stops", 0, {"parent_station": "S"}, 'stops.txt, row 2: parent_station "S" is not in stops.txt'),
        ("trips", 0, {"route_id": "9"}, 'trips.txt, row 2: route_id "9" is not in routes.txt'),
    ],
)
def test_a_harmless_fault_is_counted_with_its_file_and_row(build, file, row, cells, message):
    matrix = build(changed(feed(STOPS, BUS), file, row, cells))
    assert matrix.trips[0, 0] == pytest.approx(30)
    assert re.search(message, "\n".join(matrix.warnings))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"stops": as_csv(STOPS) + "D,a,b,1,2,3\n"},
            'stops.txt, row 5: cell "2" lies beyond the last column',
        ),
        ({"shapes": 'shape_id\n"s'}, "shapes.txt, row 2: a quotation mark is never closed. Such rows"),
        ({"stops": as_csv(STOPS).replace("\nA,", '\n"A,')}, "stops.txt, row 2: a quotation mark is never"),
        ({"shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,x,1,1"}, "shapes.txt, row 2"),
        (
            {"stops": as_csv(STOPS).replace("\nA,", '\n"A,').replace("\nC,", '\n"C",')},
            "stops.txt, row 2: a quotation mark is never",
        ),
        ({"transfers": [rule("B", "B", 3, to_trip_id="gone")]}, 'to_trip_id "gone" is not in trips.txt'),
        ({"transfers": "from_stop_id\nA"}, "transfers.txt, row 1: there is no column transfer_type"),
        ({"calendar_dates": exception("soon", 2)}, 'calendar_dates.txt, row 2: date "soon" is not a date'),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\ngone,8:00,9:00,60"}, 'trip_id "gone"'),
    ],
)
def test_what_no_vehicle_depends_on_is_set_aside(build, files, message):
    matrix = build(feed(STOPS, BUS) | files)
    assert matrix.trips[0, 0] == pytest.approx(30)
    assert message in "\n".join(matrix.warnings)


def test_a_blank_weekday_costs_no_other_day(minutes):
    assert minutes(changed(feed(STOPS, BUS, calendar=on_days("monday")), "calendar", 0, {"sunday": ""})) == 30


def test_what_pandas_writes_is_read_without_a_word(build):
    stops = [
        stop("1", 0, parent_station="9.0"),
        stop("2", 1, parent_station="nan"),
        stop("3", 4),
        stop("9", 0),
    ]
    more = {"pickup_type": "0.0", "shape_dist_traveled": "NaN"}
    bus = calls("bus", ("1", "08:10", more), ("2", "", more), ("3", "08:30", more | {"pickup_type": "1.0"}))
    matrix = build(feed(stops, bus, calendar=on_days("monday", start="2024-01-01", end="20241231.0")), site=1)
    assert matrix.trips[0, 0] == pytest.approx(15)
    assert not any(".txt" in each for each in matrix.warnings)


def test_the_loss_of_some_service_is_a_caution(build):
    others = [row for trip in "xy" for row in calls(trip, ("A", "09:00"), ("C", "09:20"))]
    matrix = build(changed(feed(STOPS, BUS + others), "stop_times", 3, {"stop_id": "Z"}))
    assert matrix.trips[0, 0] == pytest.approx(30)
    assert "Faulty rows in bus.zip cost 2 of its 7 calls at stops" in matrix.warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stops": STOPS[:1]}, 'stop_times.txt, row 3: stop_id "B" is not in stops.txt. .* cost 3 of its 3'),
        ({"calendar": on_days("monday", end="31/12/2024")}, 'row 2: end_date "31/12/2024" is not a date'),
        ({"trips": "route_id,trip_id\nbus,bus"}, "trips.txt, row 1: there is no column service_id"),
        (
            {
                "frequencies": "trip_id,start_time,end_time,headway_secs"
                + "".join(f"\nbus,{hour}:00:00,999:00:00,1" for hour in range(5))
            },
            "frequencies.txt has .* calls at stops",
        ),
        ({"stop_times": ""}, "stop_times.txt has no rows"),
        ({"stop_times": BUS[:1]}, "bus.zip has no trip with two timed stops"),
        ({"stops": None, "calendar": None}, "it lacks stops.txt, calendar.txt"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nbus,8:00,9:00,0"}, "row 2: headway"),
    ],
)
def test_a_feed_that_loses_much_of_its_service_is_refused(build, files, message):
    with pytest.raises(geoloc.InputError, match=message):
        build(feed(STOPS, BUS) | files)


@pytest.mark.parametrize(
    "place", [{"stop_lon": 0, "stop_lat": 0}, {"stop_lon": 0, "stop_lat": 10}, {"stop_lat": ""}]
)
def test_a_misplaced_stop_does_not_bend_the_blank_times(minutes, place):
    bus = calls("bus", ("A", "08:00"), ("X", ""), ("B", ""), ("C", "08:20"))
    assert minutes(feed([*STOPS, stop("X", 0) | place], bus), site=1) == 5


def test_a_timed_bus_passes_through_a_zone_of_rides_on_demand(build):
    zone = {"start_pickup_drop_off_window": "08:10:00", "location_id": "zone"}
    matrix = build(feed(STOPS, calls("bus", ("A", "08:10"), ("", "", zone), ("C", "08:30"))))
    assert matrix.trips[0, 0] == pytest.approx(30)
    assert "row 3: rides on demand were left out" in matrix.warnings[0]


def test_a_period_that_ends_as_it_starts_has_one_vehicle(minutes):
    once = [{"trip_id": "bus", "start_time": "9:00:00", "end_time": "9:00:00", "headway_secs": 600}]
    assert minutes(feed(STOPS, BUS, frequencies=once)) == 80


@pytest.mark.parametrize(("kind", "expected"), [(4, 30), (5, ON_FOOT)])
def test_a_rider_stays_seated_through_linked_trips_on_one_ride(minutes, kind, expected):
    closed = {"pickup_type": 1, "drop_off_type": 1}
    times = calls("t", ("A", "08:00"), ("B", "08:10", closed))
    times += calls("u", ("B", "08:12", closed), ("X", "08:20", closed))
    times += calls("v", ("X", "08:20", closed), ("C", "08:30"))
    links = [rule("", "", kind, from_trip_id=one, to_trip_id=other) for one, other in ("tu", "uv")]
    assert minutes(feed([*STOPS, stop("X", 2)], times, transfers=links), max_rides=1) == expected


def pathway(here, there, seconds, both_ways=1):
    return {
        "from_stop_id": here,
        "to_stop_id": there,
        "traversal_time": seconds,
        "is_bidirectional": both_ways,
    }


@pytest.mark.parametrize(
    ("access", "pathways", "expected"),
    [
        ("", None, 30),
        ("", [pathway("door", "hall", 60), pathway("hall", "area", 120)], 33),
        ("", [pathway("door", "C", 60, both_ways=0), pathway("C", "door", 240, both_ways=0)], 34),
        (1, [pathway("door", "C", 300)], 30),
        (0, None, 30 + 200 * 0.72 / 60),
    ],
)
def test_a_platform_is_reached_through_its_station(build, access, pathways, expected):
    stops = [*STOPS[:2], stop("S", 4, location_type=1), stop("C", 4, parent_station="S", stop_access=access)]
    stops += [stop("door", 4, location_type=2, parent_station="S")]
    stops += [{"stop_id": "hall", "location_type": 3, "parent_station": "S"}]
    stops += [{"stop_id": "area", "location_type": 4, "parent_station": "C"}]
    if access == 0:  # The platform is 200 m from the door, and 0 m from the street.
        stops[3]["stop_lon"] -= 200 / 111_319.5
    matrix = build(feed(stops, BUS, pathways=pathways))
    assert matrix.trips[0, 0] == pytest.approx(expected, abs=0.02)


def test_the_walk_from_an_entrance_may_miss_the_train(minutes):
    stops = [stop("S", 0, location_type=1), stop("A", 0, parent_station="S"), *STOPS[1:]]
    stops += [stop("door", 0, location_type=2, parent_station="S")]
    assert minutes(feed(stops, BUS, pathways=[pathway("door", "A", 600)])) == 30
    assert minutes(feed(stops, BUS, pathways=[pathway("door", "A", 601)])) == ON_FOOT


def test_each_feed_in_a_zip_of_zips_is_judged_by_itself(build, tmp_path):
    late = feed(STOPS, calls("late", ("A", "14:00"), ("C", "14:10")))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, files in {"1/bus.zip": feed(STOPS, BUS), "2/rail.zip": late}.items():
            archive.write(write_feed(tmp_path / "inner.zip", files), name)
    matrix = build(tmp_path / "all.zip")
    assert matrix.trips[0, 0] == pytest.approx(30)
    idle = [each for each in matrix.warnings if "no service" in each]
    assert len(idle) == 1
    assert idle[0].startswith("all.zip/2/rail.zip has no service from any stop on the map")


def test_what_is_no_feed_is_refused(build, tmp_path):
    (tmp_path / "page.zip").write_text("<html>")
    with pytest.raises(geoloc.InputError, match=r"Cannot read page\.zip"):
        build(tmp_path / "page.zip")
    with pytest.raises(geoloc.InputError, match="There is no file"):
        build(tmp_path / "none.zip")


def test_a_large_feed_is_refused_before_it_is_unpacked(build, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FEED_BYTES", 300)
    monkeypatch.setattr(zipfile.ZipFile, "read", lambda *_: pytest.fail("it was unpacked"))
    with pytest.raises(geoloc.InputError, match="bytes unpacked, and the limit is 300"):
        build(feed(STOPS, BUS))


def test_the_missing_extra_is_named(build, monkeypatch):
    monkeypatch.setitem(sys.modules, "gtfs_kit", None)
    with pytest.raises(geoloc.MissingExtraError, match='"transit" extra'):
        build(feed(STOPS, BUS))
