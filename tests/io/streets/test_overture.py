"""Overture's segments get modes, one-way streets and speeds, as extracts do."""

import json

import geopandas
import pytest
import shapely

from geoloc import Demand, InputError, read_demand, read_network, save_prepared
from geoloc.io.streets.travel_times import directed_minutes
from tests.io.streets.test_directions import flows, speeds

PLANE = "+proj=tmerc +datum=WGS84"


def segments(*rows):
    """Residential roads of 1 km, drawn eastwards, end to end, unless a row says otherwise."""
    records = [
        {"subtype": "road", "class": "residential"}
        | {"geometry": shapely.LineString([(1000 * at, 0), (1000 * at + 1000, 0)]), **row}
        for at, row in enumerate(rows)
    ]
    return geopandas.GeoDataFrame(records, crs=PLANE).to_crs(4326)


def access(*rules):
    return {"access_restrictions": [{"access_type": kind, "when": when} for kind, when in rules]}


def limit(value, unit="km/h", **scope):
    return {"max_speed": {"value": value, "unit": unit}, **scope}


@pytest.mark.parametrize(
    ("row", "open_to"),
    [
        ({"class": "unknown"}, "drive walk bike"),
        ({"class": "footway", "subclass": "sidewalk"}, "walk"),
        ({"class": "cycleway"}, "bike"),
        ({"class": "motorway"}, "drive"),
        ({"class": "service", "subclass": "driveway"}, "walk bike"),
        ({"subtype": "rail", "class": "standard_gauge"}, ""),
        ({"road_flags": [{"values": ["is_under_construction"]}]}, ""),
        (access(("denied", None)), ""),
        (access(("denied", None), ("designated", {"mode": ["foot"]})), "walk"),
        (access(("denied", {"mode": ["motor_vehicle"]})), "walk bike"),
        (access(("denied", {"mode": ["hgv"]})), "drive walk bike"),
        (access(("denied", {"during": "Mo-Fr 07:00-09:00"})), "drive walk bike"),
        (access(("denied", {"vehicle": [{"dimension": "weight"}]})), "drive walk bike"),
        (access(("allowed", {"recognized": ["as_private"]})), ""),
        (access(("allowed", {"using": ["at_destination"]})), "drive walk bike"),
        (access(("denied", {"mode": ["car"]}), ("allowed", {"using": ["as_customer"]})), "drive walk bike"),
        (access(("allowed", {"mode": ["bicycle"]}), ("denied", {"mode": ["vehicle"]})), "walk"),
        (access(("allowed", {"mode": ["foot"]}), ("allowed", {"recognized": ["as_private"]})), "walk"),
    ],
)
def test_each_mode_gets_its_own_segments(row, open_to):
    for mode in ("drive", "walk", "bike"):
        network = read_network(segments({}, row), mode)
        assert len(network.u) == (2 if mode in open_to else 1)
        assert any("Left out 1.00 km" in warning for warning in network.warnings) == (mode not in open_to)


@pytest.mark.parametrize("name", ["a.parquet", "a.geojson", "a.gpkg"])
def test_one_way_streets_and_speeds_in_every_format(tmp_path, name):
    one_way = ("denied", {"heading": "backward"})
    frame = segments(
        access(one_way) | {"speed_limits": [limit(25, "mph")], "names": {"primary": "Elm Street"}},
        access(("denied", {"heading": "forward"})) | {"speed_limits": [limit(50)]},
        access(one_way, ("allowed", {"heading": "backward", "mode": ["bicycle"]})),
        {"class": "motorway", "speed_limits": [limit(90), limit(70, when={"heading": "backward"})]},
    )
    frame = frame.where(frame.notna(), None)
    if name.endswith("parquet"):
        frame.to_parquet(tmp_path / name)
    else:
        nested = ("access_restrictions", "speed_limits", "names")
        frame.assign(**{key: frame[key].map(json.dumps) for key in nested}).to_file(tmp_path / name)
    network = read_network(tmp_path / name)
    assert flows(network) == [1, -1, 1, 0]
    assert speeds(network) == [[40.23, 40.23], [50, 50], [30, 30], [90, 70]]
    assert network.names[0] == "Elm Street"
    assert "Overture Maps Foundation" in network.credits
    assert flows(read_network(tmp_path / name, "bike")) == [1, -1, 0]
    assert flows(read_network(tmp_path / name, "walk")) == [0, 0, 0]


def test_a_rule_for_part_of_a_segment_cuts_it(tmp_path):
    row = {
        "speed_limits": [limit(20, between=[0, 0.25]), limit(60, between=[0.25, 1])],
        "road_flags": [{"values": ["is_bridge"], "between": [0.5, 1]}],
        "population": 8,
    }
    network = read_network(segments(row))
    assert network.length == pytest.approx([250, 250, 500])
    assert network.bridges.tolist() == [False, False, True]
    assert Demand.from_attributes(network, edges="population").tally.placed == pytest.approx(8)
    saved = read_network(save_prepared(read_demand(network), tmp_path / "saved.gpkg"))
    assert directed_minutes(saved)[0] == pytest.approx([0.75, 0.25, 0.5])


def test_segments_meet_at_their_connectors():
    joint = {"connectors": [{"connector_id": "a", "at": 0.5}]}
    across = {"geometry": shapely.LineString([(500, -100), (500, 100)])}
    assert len(read_network(segments(joint, joint | across)).u) == 4
    assert len(read_network(segments({}, across)).u) == 1


def test_segments_that_touch_without_a_common_connector_stay_apart():
    def joined(*names):
        return {"connectors": [{"connector_id": name, "at": at} for at, name in enumerate(names)]}

    frame = segments(joined("a", "b"), joined("b", "c"), joined("wall", "d"))
    assert len(read_network(frame).u) == 2
    assert len(read_network(frame, tolerance=2).u) == 3


@pytest.mark.parametrize(
    ("when", "two_way"),
    [
        ({"heading": "backward", "mode": ["bus"]}, "emergency"),
        ({"heading": "backward", "mode": ["bicycle"]}, "bike"),
        ({"mode": ["bicycle", "bus"]}, ""),
        ({"using": ["at_destination"]}, ""),
    ],
)
def test_only_a_rule_for_its_heading_lifts_a_one_way_rule(when, two_way):
    frame = segments(access(("denied", {"heading": "backward"}), ("allowed", when)))
    for mode in ("drive", "bike", "emergency"):
        assert flows(read_network(frame, mode)) == [int(mode != two_way)]


def test_rules_that_were_cut_short_are_refused():
    with pytest.raises(InputError, match="row 1: Overture's rules"):
        read_network(segments({}, {"access_restrictions": '[{"access_type": "den'}))
