"""Tables and layers as their publishers write them: what is read, what things are called, what is refused."""

import json

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import LineString, Point, box
from shapely.affinity import translate

import geoloc
from geoloc import InputError
from geoloc.io.profiles.observed_trips import read_trips

STEPS = (0, 300, 600)
AREAS = [box(-20, -20, 310, 620), box(310, -20, 620, 620)]


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[translate(shape, 4e5, 5e6) for shape in shapes], crs=32633)


@pytest.fixture(scope="module")
def town():
    lines = [LineString([(x, y) for y in STEPS]) for x in STEPS]
    network = geoloc.read_network(layer(lines + [LineString([(x, y) for x in STEPS]) for y in STEPS]))
    return network, geoloc.read_demand(network, layer([Point(0, 300)], population=[200]))


def tidy(column, **kinds):
    """Two areas, each with a row for every combination of some kinds."""
    rows = pd.MultiIndex.from_product([range(2), *kinds.values()], names=["area", *kinds]).to_frame(
        index=False
    )
    shapes = [AREAS[area] for area in rows.pop("area")]
    return layer(shapes, **rows, **{column: 100 + 7 * np.arange(len(rows))})


@pytest.mark.parametrize(
    ("column", "kinds", "named"),
    [
        ("estimate", {"code": ["B01", "B19"]}, "code"),
        ("value", {"code": [f"V{number}" for number in range(200)]}, "code"),
        ("population", {"variable": ["a", "b"]}, "variable"),
        ("population", {"variant": ["low", "medium", "high"]}, "variant"),
        ("value", {"sex": ["f", "m"], "topic": ["people", "earnings"]}, "topic"),
        ("value", {"age": ["under 65", "over 65", "Median age"]}, "age"),
    ],
)
def test_unlike_rows_are_not_added_up(town, column, kinds, named):
    with pytest.raises(InputError, match=f'Filter it to the rows whose "{named}"'):
        geoloc.read_demand(town[0], tidy(column, **kinds), column)


@pytest.mark.parametrize(
    ("column", "kind"), [("value", "subgroup"), ("value", "ethnic_group"), ("jobs", "sector")]
)
def test_parts_of_the_people_are_added_up(town, column, kind):
    assert geoloc.read_demand(town[0], tidy(column, **{kind: ["a", "b"]}), column).tally.placed == approx(442)


@pytest.mark.parametrize("fault", [-5, "not known"])
def test_only_the_rows_in_use_must_be_valid(town, fault):
    def table(x, column):
        return layer([Point(0, 0), Point(x, 0)], **{column: [40, fault]})

    network, demand = town
    answer = geoloc.access(network, demand, table(50_000, "beds"), radius=500, supply="beds")
    assert answer.to_dict()["supply"]["mean"] == approx(0.2)
    assert any('"beds" has no usable figure in 1 of 2 rows' in warning for warning in answer.warnings)
    assert geoloc.read_demand(network, table(50_000, "population")).tally.placed == 40
    census = pd.DataFrame({"code": ["a", "b", "z"], "population": [3, 4, fault]})
    assert geoloc.read_demand(network, layer(AREAS, code=["a", "b"]), join=census).tally.placed == approx(7)
    with pytest.raises(InputError, match="row 1"):
        geoloc.access(network, demand, table(600, "beds"), radius=500, supply="beds")
    with pytest.raises(InputError, match="row 1"):
        geoloc.read_demand(network, table(600, "population"))
    with pytest.raises(InputError, match="row 2"):
        geoloc.read_demand(network, layer(AREAS, code=["a", "z"]), join=census)


def test_a_code_for_no_data_in_both_coordinates_is_no_place(town):
    here = layer([Point(0, 0)]).to_crs(4326).geometry[0]
    homes = pd.DataFrame({"lon": [here.x, -999], "lat": [here.y, -999], "population": [40, 2]})
    tally = geoloc.read_demand(town[0], homes).tally
    assert (tally.placed, tally.left_out["without_a_location"]) == (40, 2)


def test_a_candidate_that_is_ruled_out_needs_no_cost(town):
    candidates = layer([Point(0, 0), Point(600, 0)], price=[5, "to be agreed"])
    question = {"candidates": candidates, "site_cost": "price", "budget": 9}
    assert geoloc.locate(*town, **question, avoid=layer(AREAS[1:])).value == pytest.approx(300, rel=0.01)
    with pytest.raises(InputError, match="to be agreed"):
        geoloc.locate(*town, **question)


def test_a_shape_that_was_cut_short_is_called_so(town, tmp_path):
    outline = Point(13.7, 45.1).buffer(0.001).wkt
    (tmp_path / "a.csv").write_text(f"WKT;population\n{outline};5\n{outline[:900]};6\n")
    with pytest.raises(InputError, match=r"row 3.*cut short after 900"):
        geoloc.read_demand(town[0], tmp_path / "a.csv")


USUAL_ENDS = "from_lon from_lat to_lon to_lat"
LEFT = ["31/03/2024 11:58:00 PM", "01/04/2024 12:59:30 PM"]
ARRIVED = ["01/04/2024 12:01:00 AM", "01/04/2024 01:01:00 PM"]


@pytest.mark.parametrize(
    ("ends", "times", "column"),
    [
        (
            "start_station_longitude start_station_latitude end_station_longitude end_station_latitude",
            {},
            None,
        ),
        ("pickupLng pickupLat dropoffLng dropoffLat", {}, None),
        ("fromlon fromlat tolon tolat", {}, None),
        ("station_x station_y X Y", {}, None),
        (USUAL_ENDS, {"TRAVEL_SECONDS_QY": [180, 90]}, None),
        (USUAL_ENDS, {"called": LEFT[::-1], "En Route": LEFT, "On Scene": ARRIVED}, None),
        (USUAL_ENDS, {"b": ["00:01", "13:01"], "a": ["23:58", "12:59:30"]}, None),
        (
            USUAL_ENDS,
            {"start_time": [45382.999, 45383.5], "end_time": [45383.001083333, 45383.501041667]},
            None,
        ),
        (USUAL_ENDS, {"a": LEFT[::-1], "b": LEFT, "c": ARRIVED}, "b,c"),
        (USUAL_ENDS, {"tripduration": [180, 90], "starttime": LEFT, "stoptime": ARRIVED}, None),
    ],
)
def test_the_ends_and_the_times_of_trips_are_found_by_their_names(town, ends, times, column):
    network = town[0]
    places = dict(zip(ends.split(), network.to_lonlat(network.xy[[0, 4]]).ravel(), strict=True))
    trips = read_trips(network, pd.DataFrame(places | (times or {"minutes": [3, 1.5]})), column)
    assert trips.minutes == approx([3, 1.5])
    assert [*trips.starts[0].coords[0], *trips.ends[0].coords[0]] == approx(
        network.xy[[0, 4]].ravel(), abs=0.01
    )


def test_an_omx_file_gives_one_of_its_matrices(tmp_path):
    path = tmp_path / "skims.omx"
    with h5py.File(path, "w") as file:
        file["data/time_sec"] = [[0, 300], [-1, 0]]
        file["data/time_sec"].attrs["NA"] = -1
        file["data/km"] = [[0, 2.5], [3, 0]]
    with pytest.raises(InputError, match=r'"km", "time_sec"\. Choose one with `value`'):
        geoloc.read_matrix(path)
    assert geoloc.read_matrix(path, value="km").origins.tolist() == ["1", "2"]
    with h5py.File(path, "a") as file:
        file["lookup/taz"], file["lookup/county"] = [101, 205], [7, 7]
    matrix = geoloc.read_matrix(path, value="time_sec")
    assert (matrix.trips.tolist(), matrix.unit) == ([[0, 300], [np.inf, 0]], "s")
    assert matrix.destinations.tolist() == ["101", "205"]
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cut short"):
        geoloc.read_matrix(path)


OWNERS = ["A PERSON", "ANOTHER PERSON"]


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ({"OBJECTID": [1, 2], "APN": ["7-1", "7-2"], "OWNER_NAME": OWNERS}, ["7-1", "7-2"]),
        ({"NAME": OWNERS, "MAIL_ADDR": ["1 Elm", "2 Oak"], "ParcelNo": [71, 72]}, ["71", "72"]),
        ({"OwnerName": OWNERS, "ContactName": OWNERS, "beds": [30, 12]}, [None, None]),
        ({"TOWN_NAME": "Ely", "STREET_NAME": ["Elm", "Oak"], "LOC_ID": ["F1", "F2"]}, ["F1", "F2"]),
        ({"id": [1, 2], "SchoolName": ["North", "South"]}, ["North", "South"]),
        ({"shape_id": [8, 9], "route_id": ["x", "x"], "route_shor": ["66", "66"]}, ["66", "66"]),
        ({"names": [json.dumps({"primary": name}) for name in "AB"]}, ["A", "B"]),
        ({"PIN": ["7-1", "7-2"], "DEED_NAME": OWNERS, "NAME1": OWNERS}, ["7-1", "7-2"]),
        ({"PIN": ["7-1", "7-2"], "SITE_NAME": ["Depot", "Yard"]}, ["Depot", "Yard"]),
        ({"shape_id": [501, 502], "RTE_NUM": [22, 9]}, ["22", "9"]),
        ({"OBJECTID": [1, 2], "LINE_NO": [22, 9]}, ["22", "9"]),
        ({"ML": ["185-24", "185-25"], "MAP": "185"}, ["185-24", "185-25"]),
    ],
)
def test_a_site_has_its_name_or_else_its_id_and_never_a_persons_name(town, columns, labels):
    answer = geoloc.access(*town, layer([Point(0, 0), Point(600, 0)], **columns))
    assert [site.label for site in answer.sites] == labels


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"FID": [0, 1], "WARD_NO": [112, 3], "COUNCILLOR_NAME": OWNERS}, ["112", "3"]),
        ({"sup_dist": [12, 3], "sup_name": OWNERS}, ["12", "3"]),
        ({"FID": [0, 1], "TAZ": [1203, 1207]}, ["1203", "1207"]),
        ({"population": [50, 60], "QUARTIER": [12, 2]}, ["12", "2"]),
        ({"names": [{"primary": "West"}, {"primary": "East"}]}, ["West", "East"]),
        ({"population": [50, 60]}, ["District 1", "District 2"]),
    ],
)
def test_a_district_keeps_its_own_number(town, columns, names):
    answer = geoloc.access(*town, layer([Point(0, 0)]), by=layer(AREAS, **columns))
    assert [zone["name"] for zone in answer.to_dict()["zones"]] == names
    assert ("`name_column`" in " ".join(answer.warnings)) == (names[0] == "District 1")
