import socket

import geopandas
import numpy as np
import osmnx
import pytest
import requests
import shapely

from geoloc import DownloadError, InputError, fetch_network, read_demand, read_network
from geoloc.io.people.buildings import read_buildings
from geoloc.io.services import guard
from tests.io.osm_servers import serving
from tests.io.osm_town import (
    HELSINKI,
    TOWN_BOX,
    assert_same_streets,
    node,
    read_elements,
    town,
    way,
    write_xml,
)


@pytest.fixture
def servers(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with serving(monkeypatch, tmp_path) as running:
        yield running


@pytest.fixture
def from_file(tmp_path_factory):
    return read_network(write_xml(town(), tmp_path_factory.mktemp("town") / "town.osm"))


def test_a_place_is_fetched_once_and_kept_only_in_the_cache(servers, from_file, tmp_path):
    for _ in range(2):
        network = fetch_network("Testville")
        assert_same_streets(network, from_file)
    assert servers.requests == ["/search", "/interpreter"]
    assert [path.name for path in tmp_path.iterdir()] == ["downloads"]
    assert (network.source, network.credits) == ("Testville, Testland", ("© OpenStreetMap contributors",))


@pytest.mark.parametrize("mode", ["drive", "walk", "bike"])
def test_a_download_equals_the_extract(servers, mode):
    servers.elements = read_elements(HELSINKI)
    assert_same_streets(fetch_network(mode=mode, bbox=(24.9, 60.1, 25, 60.2)), read_network(HELSINKI, mode))


def test_every_kind_of_area(servers, from_file, tmp_path):
    box = shapely.box(*TOWN_BOX)
    frame = geopandas.GeoDataFrame(geometry=[box], crs=4326).to_crs(3857)
    frame.to_file(tmp_path / "area.gpkg")
    for area in (
        {"point": (50.001, 10.002), "radius": 400},
        {"point": "50.001, 10.002", "radius": 400},
        {"bbox": ",".join(map(str, TOWN_BOX))},
        {"polygon": box},
        {"polygon": frame},
        {"polygon": tmp_path / "area.gpkg"},
    ):
        assert_same_streets(fetch_network(**area), from_file)


def test_streets_stop_at_the_edge_of_the_area(servers):
    network = fetch_network(bbox=(9.9995, 49.9995, 10.0025, 50.0015), margin=0)
    assert set(network.node_ids) == {1, 3, 4, 6}


def test_buildings_are_fetched_only_when_asked_for(servers):
    network = fetch_network(bbox=TOWN_BOX)
    assert len(servers.requests) == 1
    assert len(read_buildings(network).floor_area) == 2
    assert (
        len(read_buildings(fetch_network(bbox=(9.9995, 49.9995, 10.0025, 50.0011), margin=0)).floor_area) == 1
    )


@pytest.mark.parametrize(
    ("area", "message"),
    [
        ({"place": "Atlantis"}, 'knows no place "Atlantis"'),
        ({"place": "Town Hall"}, "no boundary .* `point`"),
        ({"bbox": (11, 51, 11.01, 51.01)}, 'no streets for "drive"'),
    ],
)
def test_places_without_streets(servers, area, message):
    with pytest.raises(InputError, match=message):
        fetch_network(**area)


@pytest.mark.parametrize(
    ("area", "message"),
    [
        ({}, "Give one area"),
        ({"place": "Testville", "bbox": TOWN_BOX}, "Give one area"),
        ({"place": " "}, "Give a name"),
        ({"place": "Testville", "mode": "boat"}, "not a mode"),
        ({"place": "Testville", "radius": 5}, "around `point`"),
        ({"point": (50, 10)}, r"`fetch_network\(radius\)` is missing"),
        ({"point": (50, 10), "radius": -1}, "more than 0"),
        ({"point": (139, 35), "radius": 100}, "latitude first"),
        ({"point": "north", "radius": 100}, "LAT,LON"),
        ({"point": (50, 10), "radius": 1e300}, "limit is 25,000"),
        ({"point": (-16.8, 179.999), "radius": 2000}, "antimeridian"),
        ({"bbox": (0, 40, 20, 60)}, "limit is 25,000"),
        ({"bbox": (11, 50, 10, 51)}, "encloses nothing"),
        ({"polygon": shapely.Point(10, 50)}, "no area"),
        ({"polygon": shapely.box(0, 0, 5000, 5000)}, "not on Earth"),
    ],
)
def test_bad_areas_are_refused_before_any_request(servers, area, message):
    with pytest.raises(InputError, match=message):
        fetch_network(**area)
    assert not servers.requests


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([429] * 3, "still busy .HTTP 429"),
        ([504] * 3, "still busy .HTTP 504"),
        ([400], "refused"),
        (["remark"], "stopped early: runtime error: Query timed out"),
        (["html"], "not JSON"),
        (["duplicate"], "duplicate_query"),
        (["malformed"], "malformed"),
        (["truncated"], "cut short"),
        (["dropped"], "cut short"),
        (["silent"], "timed out"),
        (["trickle"], "cut short"),
    ],
)
def test_a_failure_ends_with_a_message_and_leaves_no_trace(servers, from_file, monkeypatch, faults, message):
    servers.faults = list(faults)
    with monkeypatch.context() as patch:
        if faults[0] in ("silent", "trickle"):
            patch.setattr(osmnx.settings, "requests_timeout", 0.5)
        settings, look_up = dict(vars(osmnx.settings)), socket.getaddrinfo
        with pytest.raises(DownloadError, match=message):
            fetch_network(bbox=TOWN_BOX)
        assert (vars(osmnx.settings), socket.getaddrinfo) == (settings, look_up)
    assert len(servers.requests) == len(faults)
    assert_same_streets(fetch_network(bbox=TOWN_BOX), from_file)


@pytest.mark.parametrize("faults", [[429] * 3, ["html"]])
def test_a_failure_of_nominatim_is_not_an_unknown_place(servers, faults):
    servers.faults = list(faults)
    with pytest.raises(DownloadError, match="Nominatim"):
        fetch_network("Testville")


def test_a_busy_server_is_tried_again_aloud(servers, from_file, caplog):
    caplog.set_level("INFO", "geoloc")
    servers.faults = [429, 504]
    assert_same_streets(fetch_network(bbox=TOWN_BOX), from_file)
    assert "busy (HTTP 429)" in caplog.text


def test_an_area_of_several_queries_is_whole_or_nothing(servers, from_file, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 1e6)
    servers.faults = [None, "remark"]
    with pytest.raises(DownloadError):
        fetch_network(bbox=TOWN_BOX)
    assert_same_streets(fetch_network(bbox=TOWN_BOX), from_file)


def test_no_connection(servers):
    servers.shutdown()
    servers.server_close()
    with pytest.raises(DownloadError, match=r"Cannot reach Overpass at 127\.0\.0\.1"):
        fetch_network(bbox=TOWN_BOX)


def test_the_callers_osmnx_url_is_used(servers, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "overpass_url", f"{servers.url}/mine")
    monkeypatch.delenv("GEOLOC_OVERPASS_URL")
    fetch_network(bbox=TOWN_BOX)
    assert servers.requests == ["/mine/interpreter"]


def test_the_callers_osmnx_cache_settings_are_used(servers, monkeypatch, tmp_path):
    monkeypatch.delenv("GEOLOC_CACHE")
    monkeypatch.setattr(osmnx.settings, "cache_folder", tmp_path / "mine")
    for use_cache in (True, True, False):
        monkeypatch.setattr(osmnx.settings, "use_cache", use_cache)
        fetch_network(bbox=TOWN_BOX)
    assert len(servers.requests) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_a_damaged_or_unwritable_cache_does_no_harm(servers, from_file, tmp_path, monkeypatch):
    fetch_network(bbox=TOWN_BOX)
    (entry,) = (tmp_path / "downloads").rglob("*.json")
    entry.write_bytes(entry.read_bytes()[:-20])
    assert_same_streets(fetch_network(bbox=TOWN_BOX), from_file)
    monkeypatch.setenv("GEOLOC_CACHE", str(entry))
    assert_same_streets(fetch_network(bbox=TOWN_BOX), from_file)
    assert len(servers.requests) == 3


@pytest.mark.parametrize("mode", ["drive", "walk", "bike"])
def test_barriers_ferries_and_one_way_tags_work_as_in_an_extract(servers, tmp_path, mode):
    servers.elements = [
        *(element for element in town() if element["id"] != 4),
        node(4, 0, 1, barrier="bollard"),
        way(130, [3, 13], route="ferry", motor_vehicle="yes", duration="0:05"),
        way(131, [1, 5], highway="track", motorcar="yes", oneway="reverse", **{"oneway:bicycle": "no"}),
        way(132, [5, 9], highway="tertiary", oneway="T", bridge="yes", **{"maxspeed:forward": "20"}),
    ]
    fetched = fetch_network(mode=mode, bbox=TOWN_BOX)
    extracted = read_network(write_xml(servers.elements, tmp_path / "town.osm"), mode)
    assert_same_streets(fetched, extracted)
    assert 14 in fetched.node_ids
    assert fetched.edge_data.keys() == extracted.edge_data.keys()
    for name, values in extracted.edge_data.items():
        np.testing.assert_array_equal(fetched.edge_data[name], values, err_msg=name)


def test_a_server_that_lacks_nodes_gives_clipped_streets_and_says_so(servers):
    servers.elements = [element for element in town() if element["id"] != 10]
    for _ in range(2):
        assert "is clipped: it lacks 1 node" in fetch_network(bbox=TOWN_BOX).warnings[0]
    assert len(servers.requests) == 1


@pytest.mark.parametrize(
    ("faults", "retry_after", "waits"),
    [([429, 429], None, [30, 30]), ([429], "2", [30]), ([429], "90", [90]), ([504, 503], None, [15, 30])],
)
def test_a_busy_server_gets_its_pause(servers, faults, retry_after, waits):
    servers.faults, servers.retry_after = list(faults), retry_after
    fetch_network(bbox=TOWN_BOX)
    assert servers.waits == waits


@pytest.mark.parametrize("retry_after", ["3600", "Fri, 31 Dec 2100 23:59:59 GMT"])
def test_a_server_that_wants_a_long_pause_is_left_alone(servers, retry_after):
    servers.faults, servers.retry_after = [429], retry_after
    for _ in range(2):
        with pytest.raises(DownloadError, match="wants a wait of"):
            fetch_network(bbox=TOWN_BOX)
    assert (len(servers.requests), servers.waits) == (1, [])


def test_the_pause_after_a_last_429_holds_for_the_next_download(servers):
    servers.faults = [429] * 3
    with pytest.raises(DownloadError):
        fetch_network(bbox=TOWN_BOX)
    fetch_network(bbox=TOWN_BOX)
    assert len(servers.waits) == 3


def test_a_slot_is_waited_for_unless_the_caller_turned_that_off(servers, monkeypatch):
    servers.status = "Rate limit: 2\nSlot available after: 2030-01-01T00:00:00Z, in 12 seconds."
    fetch_network(bbox=TOWN_BOX)
    monkeypatch.setattr(osmnx.settings, "overpass_rate_limit", False)
    fetch_network(mode="walk", bbox=TOWN_BOX)
    assert servers.waits == [13]


def test_the_parts_that_finished_are_kept(servers, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 1e6)
    servers.faults = [None, None, "remark"]
    with pytest.raises(DownloadError):
        fetch_network(bbox=TOWN_BOX)
    fetch_network(bbox=TOWN_BOX)
    assert [servers.queries.count(query) for query in servers.queries[:3]] == [1, 1, 2]


def test_requests_name_geoloc_unless_the_caller_has_a_name(servers, monkeypatch):
    fetch_network("Testville")
    assert all(headers["User-Agent"].startswith("geoloc/") for headers in servers.headers)
    seen = []
    theirs = {"auth": ("planner", "word"), "hooks": {"response": lambda reply, **_: seen.append(reply.url)}}
    monkeypatch.setattr(osmnx.settings, "requests_kwargs", theirs)
    monkeypatch.setattr(osmnx.settings, "http_user_agent", "Testville's planners")
    fetch_network("Testville", "walk")
    assert servers.headers[-1]["User-Agent"] == "Testville's planners"
    assert servers.headers[-1]["Authorization"].startswith("Basic ")
    assert seen[-1].endswith("/interpreter")


def test_ctrl_c_during_a_wait_restores_the_settings(servers, monkeypatch):
    def interrupt(seconds):
        if seconds:
            raise KeyboardInterrupt

    servers.faults = [429]
    monkeypatch.setattr("time.sleep", interrupt)
    settings = dict(vars(osmnx.settings))
    with pytest.raises(KeyboardInterrupt):
        fetch_network(bbox=TOWN_BOX)
    assert vars(osmnx.settings) == settings


@pytest.mark.parametrize(
    ("group", "kind"), [("amenity", "school"), ("boundary", "forest"), ("place", "square")]
)
def test_a_namesake_does_not_stand_in_for_a_town_but_may_be_asked_for(servers, group, kind):
    school = ("Testville High School", group, kind, shapely.box(*TOWN_BOX))
    servers.places = {"Testville": [("Testville", "place", "town", shapely.Point(10, 50)), school]}
    with pytest.raises(InputError, match=r"\(town\).*High School.*`point` to 50\.00000,10\.00000"):
        fetch_network("Testville")
    servers.places = {"the school": [school]}
    network = fetch_network("the school")
    assert network.source == "Testville High School, Testland"
    assert f"({kind}), which is not a town" in network.warnings[0]


def test_street_length_stands_in_where_the_buildings_cannot_be_had(servers):
    network = fetch_network(bbox=TOWN_BOX)
    servers.faults = ["remark"]
    demand = read_demand(network)
    assert demand.noun == "m of street"
    assert "buildings could not be downloaded" in demand.warnings[0]
    assert read_demand(network).noun == "m² of floor area"


def test_a_place_search_has_little_patience_and_names_the_usage_policy(servers, monkeypatch, caplog):
    waits, send = [], requests.Session.send

    def noting(session, request, **options):
        if "/search" in request.url:
            waits.append(sum(options["timeout"]))
        return send(session, request, **options)

    monkeypatch.setattr(requests.Session, "send", noting)
    monkeypatch.setattr(guard, "_introduced", set())
    with caplog.at_level("INFO", "geoloc"):
        fetch_network("Testville")
    assert 0 < max(waits) < 19
    assert "operations.osmfoundation.org/policies/nominatim" in caplog.text
    assert "dev.overpass-api.de" in caplog.text
