"""Trips by public transport, from files to answers."""

import json
from itertools import product
from math import inf

import numpy as np
import pytest

import geoloc
from geoloc.cli import main
from geoloc.problem.transit import router
from geoloc.report.blocks import Map
from geoloc.report.documents.answers import document
from geoloc.report.drawing.scene import ink_on
from geoloc.report.drawing.scenes import scene
from tests.timetables import (
    MONDAY,
    calls,
    clock,
    feed,
    lonlat,
    random_trips,
    stop,
    street,
    time_expanded,
    write_feed,
)

NODES = 8
EIGHT = 8 * 3600


def random_rules(rng, trips):
    """Rules of transfers.txt by (stop, stop, route, trip): at most one of each rank for a pair of stops."""
    rules = {}
    for _ in range(25):
        here, there = rng.integers(NODES, size=2).tolist()
        first, second = rng.choice(list(trips), 2).tolist()
        route = first[0] if rng.random() < 0.3 else ""
        trip = second if rng.random() < 0.3 else ""
        rules[here, here if rng.random() < 0.5 else there, route, trip] = rng.choice([0, 90, 400, inf])
    return rules


def as_feed(trips, rules):
    stop_times = [
        {
            "trip_id": trip,
            "stop_id": at,
            "stop_sequence": 10 * order,
            "arrival_time": clock(arrives),
            "departure_time": clock(leaves),
            "pickup_type": int(not picks_up),
            "drop_off_type": int(not drops_off),
        }
        for trip, rows in trips.items()
        for order, (at, arrives, leaves, picks_up, drops_off) in enumerate(rows)
    ]
    transfers = [
        {"from_stop_id": here, "to_stop_id": there, "from_route_id": route, "to_trip_id": trip}
        | ({"transfer_type": 3} if seconds == inf else {"transfer_type": 2, "min_transfer_time": seconds})
        for (here, there, route, trip), seconds in rules.items()
    ]
    return feed(
        [stop(node, node) for node in range(NODES)],
        stop_times,
        routes=[{"route_id": line} for line in {trip[0] for trip in trips}],
        trips=[{"route_id": trip[0], "service_id": "daily", "trip_id": trip} for trip in trips],
        transfers=transfers,
    )


@pytest.mark.parametrize("seed", range(25))
def test_a_matrix_agrees_with_a_time_expanded_dijkstra(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(router, "_SITE_SEARCH_COST", seed % 2)  # With 0, it searches from the sites.
    rng = np.random.default_rng(seed)
    edges = rng.choice([2, 5, 25, 40], NODES - 1).tolist()
    reached = 60 * np.cumsum([0, *edges])
    trips = random_trips(rng, NODES, EIGHT)
    rules = random_rules(rng, trips)
    max_rides, max_walk = int(rng.integers(1, 4)), int(rng.choice([0, 5, 30]))

    def walk(here, there):
        seconds = abs(reached[here] - reached[there])
        return seconds if seconds <= 60 * max_walk else inf

    def change(here, trip, there, other):
        by_rank = [(here, there, route, to) for to, route in product((other, ""), (trip[0], ""))]
        return next((rules[key] for key in by_rank if key in rules), walk(here, there))

    def minutes(origin, leaves):
        access = {node: leaves + walk(origin, node) for node in range(NODES)}
        ridden = time_expanded(trips, access, change, max_rides).items()
        return [
            min(
                [
                    abs(reached[origin] - reached[site]),
                    *(time + walk(at, site) - leaves for at, time in ridden),
                ]
            )
            / 60
            for site in range(NODES)
        ]

    matrix, _ = geoloc.build_matrix(
        *street(edges, dict.fromkeys(range(NODES), 1)),
        list(range(NODES)),
        time_column="minutes",
        gtfs=write_feed(tmp_path / "bus.zip", as_feed(trips, rules)),
        departure=f"{MONDAY} 08:04",
        window=4,
        max_rides=max_rides,
        max_walk=max_walk,
    )
    expected = [[minutes(origin, EIGHT + 60 * minute) for origin in range(NODES)] for minute in range(4, 8)]
    assert matrix.trips == pytest.approx(np.median(expected, axis=0))


@pytest.fixture
def town(tmp_path, monkeypatch):
    """Most people live at node 0. A bus takes them to node 4, where some others live."""
    monkeypatch.chdir(tmp_path)
    network, demand = street([40] * 6, {0: 100, 4: 60, 6: 10})
    geoloc.save_prepared(demand, "town.gpkg")
    every = [{"trip_id": "bus", "start_time": "6:00:00", "end_time": "20:00:00", "headway_secs": 600}]
    stops = [stop("Mill", 0), stop("Market <b>", 4)]
    write_feed(
        "bus.zip", feed(stops, calls("bus", ("Mill", "06:00"), ("Market <b>", "06:10")), frequencies=every)
    )
    (tmp_path / "clinics.csv").write_text("name,lon,lat,beds\nFar clinic,{},{},50\n".format(*lonlat(6)))
    return network, demand


BY_BUS = {"time_column": "minutes", "gtfs": "bus.zip", "departure": f"{MONDAY} 08:00"}
FLAGS = ["town.gpkg", "--time-column", "minutes", "--gtfs", "bus.zip", "--departure", f"{MONDAY} 08:00"]


def test_candidates_are_chosen_with_the_stops_among_them(town):
    matrix, people = geoloc.build_matrix(*town, include="clinics.csv", **BY_BUS)
    result = geoloc.locate(matrix, people, "coverage", radius=20, existing="clinics.csv")
    assert {"Mill stop", "Market <b> stop", "Far clinic"} < set(matrix.destinations)
    assert (result.sites[0].label, result.value, result.before.value) == ("Market <b> stop", 170, 10)
    assert any("2 stops and 4 well-spread junctions were chosen. A proof holds" in w for w in result.warnings)
    with pytest.raises(geoloc.InputError, match="input"):
        geoloc.save_matrix(matrix, people, "clinics.csv")


def test_the_way_from_the_street_to_a_stop_is_walked(town):
    aside = stop("Mill", 0) | {"stop_lat": 0.001}
    write_feed(
        "bus.zip", feed([aside, stop("Market", 4)], calls("bus", ("Market", "08:00"), ("Mill", "08:10")))
    )
    matrix, _ = geoloc.build_matrix(*town, [0], window=0, **BY_BUS)
    assert matrix.trips[1, 0] == pytest.approx(10 + 40 * 110.6 / 1113, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"departure": None}, "needs a `departure`"),
        ({"departure": "13/05/2024 08:00"}, "Give a date and a time"),
        ({"departure": MONDAY}, "Give a date and a time"),
        ({"departure": "2024-02-30 08:00"}, "Give a date and a time"),
        ({"window": -1}, "`window` is -1"),
        ({"window": 2000}, "from 0 to 1440"),
        ({"percentile": 101}, "`percentile` is 101"),
        ({"max_rides": 0}, "`max_rides` is 0"),
        ({"direction": "from"}, "from home to the site"),
        ({"blocked": "flood.gpkg"}, "Leave out `blocked`"),
        ({"gtfs": []}, "`gtfs` takes the path"),
        ({"gtfs": None}, "`departure` is for public transport"),
    ],
)
def test_options_are_checked(town, options, message):
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.build_matrix(*town, **BY_BUS | options)


def test_streets_for_driving_are_refused(town):
    with pytest.raises(geoloc.InputError, match='`mode="walk"`'):
        geoloc.build_matrix(*geoloc.load_demo("drive"), gtfs="bus.zip", departure=f"{MONDAY} 08:00")


@pytest.mark.parametrize(
    "command",
    [
        "locate --existing clinics.csv --existing-capacity beds",
        "locate --fixed clinics.csv --count 2 --candidates 0 --candidates 4",
        "access --sites clinics.csv",
        "evaluate --sites clinics.csv",
        "compare --existing clinics.csv",
        "curve --counts 1-2",
        "suitability",
    ],
)
def test_a_command_builds_the_matrix_itself(town, command, capsys, tmp_path):
    name, *words = command.split()
    assert main([name, *FLAGS, *words, "--json", "--map", "map.html"]) == 0
    assert any("headways" in warning for warning in json.loads(capsys.readouterr().out)["warnings"])
    assert "Town Buses" in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_the_command_gives_the_librarys_answer(town, capsys):
    assert main(["access", *FLAGS, "--sites", "4", "--json"]) == 0
    # Over the window, the wait for the bus is 0 to 9 minutes.
    assert json.loads(capsys.readouterr().out)["distances"]["mean"] == pytest.approx(
        (100 * 14.5 + 10 * 80) / 170
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["town.gpkg", "--window", "5"], "--window goes with --gtfs"),
        (["town.gpkg", "--gtfs", "bus.zip"], "--gtfs needs --departure"),
        ([*FLAGS, "--cost", "length"], "Leave out --cost"),
        ([*FLAGS, "--per", "clinics.csv"], "--per does not go with --gtfs"),
    ],
)
def test_the_command_refuses_by_name(town, words, message, capsys):
    assert main(["locate", *words]) != 0
    assert message in capsys.readouterr().err


def test_the_map_keeps_the_streets_and_draws_the_lines_and_stops(town):
    matrix, people = geoloc.build_matrix(*town, [4, 6], **BY_BUS)
    drawn = scene(geoloc.access(matrix, people, [4, 6], radius=20))
    layers = {layer.name: layer for layer in drawn.layers}
    assert drawn.network is town[0]
    assert [line.length for line in layers["lines"].shapes] == [pytest.approx(4 * 1113, rel=0.01)]
    assert [pin.title for pin in layers["stops"].pins] == ["Mill", "Market <b>"]
    trips = layers["trips"]
    assert ink_on(layers["lines"].colour) != ink_on(trips.keys[0].colour) == ink_on("#000000")
    assert [trips.keys[index].label if index >= 0 else "" for index in trips.classes] == [
        "10 min to 20 min",
        *["", ""],
        *["up to 10 min"] * 3,
    ]
    assert layers["catchments"].classes.tolist() == [0, -1, -1, 0, 0, 1]


def test_a_report_says_how_people_travel_and_that_the_hour_is_quiet(town, tmp_path):
    matrix, people = geoloc.build_matrix(*town, **BY_BUS | {"departure": f"{MONDAY} 2:00"})
    comparison = geoloc.compare(matrix, people, ["median", "center"])
    summary = " ".join(str(comparison.results[0]).split())
    assert "There is no service from any stop on the map in the 90 minutes from 02:00" in summary
    assert "by public transport, leaving between 02:00 and 02:30 on Monday 13 May 2024" in summary
    assert "Chosen among 7 places: stops and junctions" in summary
    assert {"trips-A", "trips-B"} <= {layer.name for layer in scene(comparison).layers}
    comparison.save("report.html")
    assert "Delays, crowding and fares are not considered" in (tmp_path / "report.html").read_text("utf-8")


def test_a_paper_by_bus_maps_today_names_places_and_says_that_people_wait(town):
    matrix, people = geoloc.build_matrix(*town, include="clinics.csv", **BY_BUS)
    ends = [geoloc.locate(matrix, people, existing="clinics.csv", count=count) for count in (1, 3)]
    paper = geoloc.Study({"One": ends[0], "Three": ends[1]}).paper()
    text = " ".join(str(paper).split())
    assert any(site.label.startswith("Candidate") for site in ends[1].sites)
    assert "their times include waiting" in text and "Candidate " not in text
    scenes = {each.title: each.still() for each in document(paper).each(Map)}
    assert None not in scenes.values()
    assert "today" in {layer.name for layer in scenes["The trip to the nearest site today"].layers}


def test_a_study_keeps_a_matrix_and_its_timetable(town, tmp_path):
    matrix, people = geoloc.build_matrix(*town, include="clinics.csv", **BY_BUS)
    result = geoloc.locate(matrix, people, existing="clinics.csv")
    geoloc.Study({"By bus": result}).save("study.gpkg")
    (tmp_path / "bus.zip").unlink()
    study = geoloc.read_study("study.gpkg")
    again = geoloc.locate(study.network, study.demand, existing="clinics.csv")
    assert str(again) == str(result)
    assert {"lines", "stops"} <= {layer.name for layer in scene(again).layers}


def test_a_profile_slows_the_walks_and_not_the_bus(town):
    slow = geoloc.Profile(speed_factor=0.5, start_up=1)
    matrix, _ = geoloc.build_matrix(*town, [4, 5], window=0, max_walk=80, profile=slow, **BY_BUS)
    # The minute at the door misses the bus at 08:00.
    assert matrix.trips == pytest.approx(np.array([[20, 100], [1, 81], [161, 81]]))


def test_a_walk_to_a_stop_goes_uphill_at_its_own_pace(town, monkeypatch):
    def eastward_is_slow(network, *_, **__):
        return np.outer([12.0, 6.0], np.ones(len(network.u))), []

    monkeypatch.setattr("geoloc.problem.metrics.one_way.street_minutes", eastward_is_slow)
    times = calls("bus", ("Near", "08:07"), ("Far", "08:08")) + calls(
        "late", ("Near", "08:15"), ("Far", "08:16")
    )
    write_feed("bus.zip", feed([stop("Near", 1), stop("Far", 5)], times))
    matrix, _ = geoloc.build_matrix(*town, [4, 6], window=0, **BY_BUS)
    assert matrix.trips[0] == pytest.approx([16 + 6, 16 + 12])
