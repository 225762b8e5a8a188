"""Figures by neighbourhood, against people sampled along the streets."""

import json

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import geoloc
from geoloc.cli import main
from tests.api.sampled_town import sampled, town, trips
from tests.studies.towns import box, sites, small_town


def strips(network, *shares):
    """The town cut from north to south at some shares of its width, and an empty zone beside it."""
    west, south, east, north = shapely.total_bounds(network.shapes)
    edges = west + (east - west) * np.array([*shares, 2.0, 3.0])
    boxes = shapely.box(np.delete(edges[:-1], -2), south - 500, np.delete(edges[1:], -2), north + 500)
    names = [f"=Ward <{number}>" for number in range(len(boxes))]
    return geopandas.GeoDataFrame(
        {"code": range(len(boxes)), "title": names}, geometry=boxes, crs=network.crs
    )


@pytest.mark.parametrize("direction", ["ignore", "round"])
def test_each_zone_has_the_trips_of_its_own_people_before_and_after(direction):
    network, demand = town(7, one_way=True)
    zones, existing = strips(network, -0.1, 0.31, 0.58, 1.1), [network.site_at(3, 10.0)]
    rules = {"radius": 600, "existing": existing, "direction": direction}
    result = geoloc.locate(network, demand, **rules, by=zones, name_column="title")
    assert result.sites == geoloc.locate(network, demand, **rules).sites
    edge, offset, weight = sampled(network, demand)
    new, old = trips(network, edge, offset, [*result.sites, *existing], direction)
    homes = [network.point(*place) for place in zip(edge, offset, strict=True)]
    *rows, empty = json.loads(json.dumps(result.to_dict()))["zones"]
    for row, name, shape in zip(rows, zones.title, zones.to_crs(network.crs).geometry, strict=False):
        own = weight * shapely.contains(shape, homes)
        assert (row["name"], row["people"]) == (name, pytest.approx(own.sum(), rel=0.005))
        for figures, trip in ((row, np.minimum(new, old)), (row["before"], old)):
            assert figures["mean"] == pytest.approx(np.average(trip, weights=own), rel=0.005)
            assert figures["max"] == pytest.approx(trip[own > 0].max(), rel=0.005)
            assert figures["within_radius"] == pytest.approx(own[trip <= 600].sum(), abs=0.005 * own.sum())
    assert sum(row["people"] for row in rows) == pytest.approx(demand.tally.placed)
    assert (empty["people"], empty["mean"], empty["max"]) == (0, None, None)


@pytest.mark.parametrize(
    ("objective", "keywords"),
    [("coverage", {"count": 2, "capacity": 300}), ("exposure", {"cost": "air"}), ("median", {"close": 1})],
)
def test_the_zones_add_up_to_the_whole(objective, keywords):
    network, demand = town(8, along=False)
    existing = [network.site_at(3, 10.0), network.site_at(20, 0.0)]
    zones = strips(network, -0.5, 0.4, 1.5)
    result = geoloc.locate(network, demand, objective, radius=500, existing=existing, by=zones, **keywords)
    lived = [zone for zone in result.zones if zone.people]
    people = [zone.people for zone in lived]
    assert sum(people) == pytest.approx(result.people)
    for whole, parts in ((result, lived), (result.before, [zone.before for zone in lived])):
        assert np.average([part.mean for part in parts], weights=people) == pytest.approx(
            whole.distances.mean, rel=1e-4
        )
        assert max(part.max for part in parts) == pytest.approx(whole.distances.max)
        assert sum(part.within_radius for part in parts) == pytest.approx(whole.within_radius, rel=1e-4)


def test_a_sliver_of_the_next_block_is_not_a_zones_longest_trip():
    network = small_town()[0]
    blocks = pd.concat([box(-0.5, -0.5, 2.5, 5.5), box(2.5, -0.5, 5.5, 5.5)]).assign(people=900)
    demand = geoloc.read_demand(network, blocks, "people")
    exact, rounded = (
        geoloc.access(network, demand, sites(network, (0, 0)), by=box(-0.5, -0.5, east, 5.5)).zones[0]
        for east in (2.5, 2.5 + 1e-8)
    )
    assert rounded.max == pytest.approx(exact.max)


def test_a_matrix_has_zones_by_the_places_of_its_origins():
    places = pd.DataFrame(
        {"id": list("abc"), "lon": [24.90, 24.93, 24.96], "lat": 60.16, "people": [1, 3, 6]}
    )
    table = pd.DataFrame([[0, 2, 4], [2, 0, 2], [4, 2, 0]], places["id"], places["id"])
    matrix = geoloc.read_matrix(table, origins=places, destinations=places)
    west = geopandas.GeoDataFrame({"name": ["West"]}, geometry=[shapely.box(24.8, 60, 24.94, 61)], crs=4326)
    access = geoloc.access(matrix, geoloc.read_demand(matrix, places, "people"), ["c"], radius=3, by=west)
    (zone,) = access.zones
    assert (zone.people, zone.mean, zone.max, zone.within_radius) == pytest.approx((4, 2.5, 4, 3))
    assert any("leave out 6 people (60%)" in warning for warning in access.warnings)
    assert "These leave out 6 people (60%)" in str(access)


def test_zones_that_cannot_be_used_are_refused():
    network, demand = town(7)
    with pytest.raises(geoloc.InputError, match=r"`name_column`.*`by`"):
        geoloc.locate(network, demand, name_column="title")
    with pytest.raises(geoloc.InputError, match="ward"):
        geoloc.locate(network, demand, by=strips(network, 0, 1), name_column="ward")
    line = nx.path_graph(3)
    nx.set_edge_attributes(line, 5, "length")
    bare = geoloc.read_network(line)
    with pytest.raises(geoloc.InputError, match="no coordinates"):
        geoloc.access(bare, geoloc.read_demand(bare, {0: 1}), [0], by=strips(network, 0, 1))


def test_the_command_puts_them_and_its_title_in_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    network, demand = town(7)
    geoloc.save_prepared(demand, "town.gpkg")
    geoloc.locate(network, demand).save("sites.geojson")
    strips(network, -0.1, 0.5, 1.1).to_file("wards.gpkg")
    line = ["access", "town.gpkg", "--sites", "sites.geojson", "--by", "wards.gpkg", "--name-column", "title"]
    outputs = ["--title", "Clinics & wards", "--map", "a.html", "--out", "a.svg", "--out", "a.gpkg", "--json"]
    assert not main([*line, *outputs])
    zones = pd.DataFrame(json.loads(capsys.readouterr().out)["zones"])
    layer = geopandas.read_file("a.gpkg", layer="zones")
    assert layer["name"].tolist() == zones["name"].tolist()
    assert layer["mean"].tolist() == pytest.approx(zones["mean"].tolist(), nan_ok=True)
    for name in ("a.html", "a.svg"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert all(told in text for told in ("Clinics &amp; wards", "=Ward &lt;1&gt;", "by neighbourhood"))
    assert main([*line, "--out", "wards.gpkg"]) == 2
