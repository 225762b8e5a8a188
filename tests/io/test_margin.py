"""A download takes a margin: streets and existing sites count there, and so do people for a nuisance."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoloc
from tests.io.osm_servers import serving

STEP = 0.002
"""Degrees between junctions on the equator, which is about 222 m."""
PLACE = shapely.box(9.9995, -0.0005, 10.009, 0.0045)
"""It holds the five western columns of a town that has ten."""


def at(column, row):
    return shapely.Point(10 + column * STEP, row * STEP)


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def grid(columns, rows, first=1):
    ids = first + np.arange(len(columns) * len(rows)).reshape(len(columns), len(rows))
    nodes = [
        {"type": "node", "id": int(ids[i, j]), "lon": at(column, row).x, "lat": at(column, row).y}
        for i, column in enumerate(columns)
        for j, row in enumerate(rows)
    ]
    ways = [
        {"type": "way", "id": first + index, "nodes": line.tolist(), "tags": {"highway": "residential"}}
        for index, line in enumerate([*ids, *ids.T])
    ]
    return nodes + ways


def clinic(number, column, row):
    point = at(column, row)
    return {"type": "node", "id": number, "lon": point.x, "lat": point.y, "tags": {"amenity": "clinic"}}


@pytest.fixture
def servers(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with serving(monkeypatch, tmp_path) as running:
        running.elements = [*grid(range(10), range(3)), clinic(900, 5, 1)]
        running.places["Testville"] = PLACE
        yield running


def is_inside(site):
    return PLACE.buffer(1e-7).covers(shapely.Point(site.lon, site.lat))


HOMES = layer([at(0, 1), at(4, 1), at(5, 0), at(9, 2)], population=[30, 100, 500, 7], old=[1, 2, 4, 0])


@pytest.mark.parametrize("is_prepared", [False, True])
def test_the_clinic_over_the_border_counts_and_its_people_are_not_served(servers, is_prepared):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(network, HOMES)
    if is_prepared:
        network = geoloc.read_network(geoloc.save_prepared(demand, "town.gpkg"))
        demand = geoloc.read_demand(network)
    assert (demand.tally.read, demand.tally.placed, demand.tally.left_out) == (130, 130, {})
    assert not demand.warnings
    result = geoloc.locate(network, demand, existing="osm:amenity=clinic")
    assert result.people_per_site == pytest.approx((30, 100))
    assert result.before.distances.min == pytest.approx(222.6, abs=1)
    assert "Caution" not in str(result)


def test_a_margin_of_0_stops_at_the_border(servers):
    network = geoloc.fetch_network("Testville", margin=0)
    assert network.boundary is None
    assert network.to_lonlat(network.xy)[:, 0].max() == pytest.approx(at(4, 0).x)
    with pytest.raises(geoloc.InputError, match="margin"):
        geoloc.fetch_network("Testville", margin=-1)


@pytest.mark.parametrize(
    "area", [{"bbox": PLACE.bounds}, {"polygon": PLACE}, {"point": (0.002, 10.004), "radius": 500}]
)
def test_every_kind_of_area_has_the_margin_that_is_asked_for(servers, area):
    def east(**margin):
        network = geoloc.fetch_network(**area, **margin)
        return network.to_lonlat(network.xy)[:, 0].max()

    assert (east(), east(margin=450)) == pytest.approx((at(9, 0).x, at(6, 0).x))


def test_new_sites_and_paths_stay_inside(servers):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(network, HOMES[:1])
    assert is_inside(geoloc.locate(network, demand, "antimedian", cost="length", inset="none").sites[0])
    result = geoloc.locate(network, demand, "antimedian", candidates=layer([at(3, 0), at(8, 0)]))
    assert is_inside(result.sites[0]) and any("boundary" in warning for warning in result.warnings)
    by_length = geoloc.read_demand(network, stand_in="length")
    path = geoloc.locate_path(network, by_length, max_length=5000, time_limit=1)
    ends = [network.site(one.u, one.v, one.key, end) for one in path.pieces for end in (one.start, one.end)]
    assert all(map(is_inside, ends))


@pytest.mark.parametrize("cost", ["air", "length"])
def test_people_in_the_margin_count_for_a_nuisance_even_from_a_study(servers, cost):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(network, HOMES.iloc[[0, 2]], groups=["old"])
    asked = {"cost": cost, "inset": "none", "by": layer([PLACE])}
    result = geoloc.locate(network, demand, "anticenter", **asked)
    # Without the neighbours over the border, the site would run to it.
    assert result.sites[0].lon < at(3.6, 0).x
    assert (result.people, result.groups["old"].people) == pytest.approx((530, 5))
    assert not result.on_rim and not result.demand.left_out
    assert result.zones[0].people == pytest.approx(30) and "leave out" not in " ".join(result.warnings)
    answers = {"Dump": result, "Clinic": geoloc.locate(network, demand)}
    geoloc.Study(answers).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    assert study.demand.tally.placed == 30
    assert study["Dump"].people == pytest.approx(530)
    again = geoloc.locate(study.network, study.demand, "anticenter", **asked)
    assert again.value == pytest.approx(result.value)


@pytest.mark.parametrize("on", ["nodes", "edges"])
def test_a_polygon_across_the_border_is_shared_by_area(servers, on):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(
        network, layer([shapely.box(10.006, 0, 10.018, 0.004)], population=[800]), on=on
    )
    assert (demand.tally.read, demand.tally.placed) == pytest.approx((200, 200), rel=1e-4)
    assert not demand.warnings
    site = layer([at(0, 0)])
    assert geoloc.access(network, demand, site, by=layer([PLACE])).zones[0].people == pytest.approx(200, 1e-4)
    assert geoloc.evaluate(network, demand, site, "antimedian", cost="length").demand.placed == pytest.approx(
        800
    )


def test_street_length_stands_in_for_the_place_and_for_a_nuisance_in_the_margin_too(servers):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(network, stand_in="length")
    assert demand.tally.placed == pytest.approx(3 * 4.5 * 222.6 + 5 * 2 * 221.1, rel=1e-3)
    result = geoloc.locate(network, demand, "antimedian", inset="none")
    assert result.people == pytest.approx(network.length.sum())


def test_a_larger_town_across_the_water_is_neither_the_network_nor_a_loss(servers):
    servers.elements = [*grid(range(5), range(3)), *grid(range(7, 13), range(4), 100)]
    servers.elements += [clinic(900, 7, 1), clinic(901, 0, 0)]
    network = geoloc.fetch_network("Testville")
    assert network.node_ids.max() < 100 and not network.warnings
    answer = geoloc.access(network, geoloc.read_demand(network, HOMES), "osm:amenity=clinic")
    assert len(answer.sites) == 1
    with pytest.raises(geoloc.InputError, match=r"Nobody in .* lives in Testville"):
        geoloc.read_demand(network, HOMES[2:])


def test_a_far_home_in_the_margin_keeps_its_way(servers):
    network = geoloc.fetch_network("Testville")
    demand = geoloc.read_demand(network, layer([at(0, 0), at(6, -1)], population=[1, 1]))
    answer = geoloc.evaluate(network, demand, layer([at(0, 0)]), "antimedian", cost="length", inset="none")
    assert answer.scores[0].distances.max == pytest.approx(6 * 222.6 + 221.1, rel=1e-3)


def test_a_matrix_has_its_candidates_inside(servers):
    network = geoloc.fetch_network("Testville")
    matrix, demand = geoloc.build_matrix(network, geoloc.read_demand(network, HOMES))
    assert len(matrix.destinations) == 5 * 3 - 2  # The two western corners are no junctions.
    assert is_inside(geoloc.locate(matrix, demand, "antimedian").sites[0])
