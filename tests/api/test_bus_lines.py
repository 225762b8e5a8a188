"""Lines that a bus can run: with stops, and with no hairpin."""

import json

import geopandas as gpd
import numpy as np
import pytest
from shapely import LineString, Point

import geoloc
from geoloc.cli import main
from geoloc.report.drawing.scenes import scene
from tests.api.test_paths import at, homes, layer, streets


@pytest.fixture(scope="module")
def town():
    network = geoloc.read_network(streets())
    return network, geoloc.read_demand(network, homes(), "people")


@pytest.fixture(scope="module")
def with_stops(town):
    ends = {"start": at(1600, 400), "end": at(0, 400)}
    return geoloc.locate_path(*town, radius=100, max_length=1610, stop_spacing="0.9km", **ends)


def test_people_go_to_the_stops(town, with_stops):
    network, _ = town
    places = [network.point(*network.position(stop)).coords[0] for stop in with_stops.stops]
    assert np.diff(places, axis=0) == pytest.approx(np.array([[-800, 0], [-800, 0]]), abs=1)
    assert with_stops.value == pytest.approx(60)
    assert with_stops.bound >= with_stops.value
    assert "3 stops (800 m apart)" in " ".join(str(with_stops).split())
    assert geoloc.access(*town, with_stops, radius=100).within_radius == pytest.approx(60)


def test_the_stops_are_in_every_output(with_stops, tmp_path):
    assert len(with_stops.to_dict()["stops"]) == 3
    assert [len(each.pins) for each in scene(with_stops).layers if each.name == "stops"] == [3]
    with_stops.save(tmp_path / "line.gpkg")
    assert gpd.read_file(tmp_path / "line.gpkg", layer="stops")["stop"].tolist() == [1, 2, 3]


def test_a_study_keeps_the_stops_and_its_paper_measures_to_them(with_stops, tmp_path):
    geoloc.Study({"Line": with_stops}).save(tmp_path / "study.gpkg")
    opened = geoloc.read_study(tmp_path / "study.gpkg")
    assert opened["Line"].stops == with_stops.stops
    opened.save(tmp_path / "paper.html")
    paper = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert "only at its 3 stops" in paper and "anywhere along it" not in paper


@pytest.mark.parametrize("objective", ["median", "coverage", "center"])
def test_the_line_is_chosen_for_its_stops(objective):
    """On one street with people all along it, two stops do best well inside its ends."""
    network = geoloc.read_network(layer(LineString([(0, 0), (1000, 0)]), people=[100.0], length=[1000.0]))
    demand = geoloc.Demand.from_attributes(network, edges="people")
    line = geoloc.locate_path(network, demand, objective, radius=250, max_length=900, stop_spacing=900)
    assert sorted(stop.offset for stop in line.stops) == pytest.approx([250, 750], abs=2)
    assert line.value == pytest.approx({"median": 125, "coverage": 100, "center": 250}[objective], rel=0.005)


def test_a_spacing_of_nothing_is_refused(town):
    with pytest.raises(geoloc.InputError, match="stop_spacing"):
        geoloc.locate_path(*town, max_length=800, stop_spacing=0)


def fork(gap):
    """Two arms with people at their western tips. They meet in the east, and by a longer road in the west."""
    lines = [[(0, 100), (500, gap)], [(500, 0), (0, -100)], [(0, 100), (-600, 100), (-600, -100), (0, -100)]]
    return layer(*map(LineString, lines + ([[(500, gap), (500, 0)]] if gap else [])))


TIPS = layer(Point(0, 100), Point(0, -100), people=[10, 20])


@pytest.mark.parametrize("gap", [0, 15], ids=["one junction", "across a divided road"])
def test_a_line_makes_no_hairpin(gap):
    network = geoloc.read_network(fork(gap))
    town = network, geoloc.read_demand(network, TIPS, "people")
    assert geoloc.locate_path(*town, radius=10, max_length=1100).value == pytest.approx(30)
    line = geoloc.locate_path(*town, radius=10, max_length=1100, max_turn=120)
    assert (line.value, line.proven) == (pytest.approx(20), True)
    ends = {"start": at(0, 100), "end": at(0, -100)}
    assert geoloc.locate_path(*town, max_length=1500, max_turn=120, **ends).length == pytest.approx(
        1400, 0.01
    )


def test_a_bus_makes_no_hairpin_unless_it_is_told_that_it_may(tmp_path, capsys):
    fork(0).to_file(tmp_path / "streets.gpkg")
    TIPS.to_file(tmp_path / "homes.gpkg")
    inputs = [str(tmp_path / "streets.gpkg"), "--population", str(tmp_path / "homes.gpkg"), "--json"]
    values = []
    for more in ([], ["--max-turn", "180"]):
        assert main(["path", *inputs, "--for", "bus", "--radius", "10m", "--max-length", "1100", *more]) == 0
        values.append(json.loads(capsys.readouterr().out)["value"])
    assert values == pytest.approx([20, 30])
