"""Who has a way to their street, how long it is, and that files keep it."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

import geoloc
from tests.io.people.towns import frame, read, streets

BOTH_WAYS = pytest.mark.parametrize("on", ["nodes", "edges"])


@pytest.fixture(scope="module")
def road():
    return streets([(0, 0), (1000, 0)], [(1000, 0), (2000, 0)])


def mean_trip(demand, node=(1000, 0), **rules):
    network = demand.network
    return geoloc.access(network, demand, [network.site(node)], **rules).distances.mean


@BOTH_WAYS
@pytest.mark.parametrize(
    ("home", "trip"),
    [
        ((1000, 100), 0),
        ((1000, 101), 101),
        ((1000, -450), 450),
        ((500, 450), 950),
        ((2300, 0), 1300),
        (shapely.box(950, 400, 1050, 500), 450),
    ],
)
def test_the_whole_way_counts_beyond_100_metres(road, on, home, trip):
    assert mean_trip(read(road, frame([home], [10]), on=on)) == approx(trip)


def test_a_way_is_walked_whatever_the_profile(road):
    demand = read(road, frame([(1000, 450)], [10]))
    fast = geoloc.Profile(speed_factor=2, start_up=1)
    assert mean_trip(demand, cost="time", profile=fast) == approx(1 + 0.45 / 5 * 60)


@BOTH_WAYS
def test_a_large_polygon_or_cell_on_a_street_has_no_way(road, on):
    assert read(road, frame([shapely.box(0, -50, 900, 850)], [10]), on=on).ways is None
    centres = [(x, y) for x in range(200, 2000, 400) for y in (-250, 150, 550)]
    demand = read(road, frame(centres, [1, 1, 0] * 5), on=on, max_distance=900)
    assert demand.ways is None
    demand = read(road, frame([(x, y - 70) for x, y in centres], [1, 1, 0] * 5), on=on, max_distance=900)
    assert demand.ways[demand.ways > 0] == approx([320] * 5)


@BOTH_WAYS
def test_the_cells_of_a_raster_have_ways(road, on, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    size, transform = {"width": 1, "height": 2, "count": 1}, rasterio.Affine(100, 0, 950, 0, -100, 400)
    with rasterio.open(tmp_path / "p.tif", "w", dtype="float32", transform=transform, **size) as raster:
        raster.write(np.array([[[10], [30]]], "float32"))
    assert mean_trip(read(road, tmp_path / "p.tif", on=on)) == approx(275)


def test_many_far_homes_share_few_ways_and_keep_their_mean(road):
    random = np.random.default_rng(0)
    xy, people = random.uniform((0, 101), (2000, 500), (20_000, 2)), random.integers(1, 5, 20_000)
    demand = read(road, frame(shapely.points(xy), people))
    assert len(demand.ways) <= 19 * 16
    assert np.average(demand.ways, weights=demand.along.people) == approx(
        np.average(xy[:, 1], weights=people)
    )


def test_a_prepared_file_a_study_and_a_graph_keep_the_ways(road, tmp_path):
    demand = read(road, frame([(1000, 450), (1000, 5), (400, 200)], [10, 10, 20]))
    mean = (450 + 2 * 800) / 4
    network = geoloc.read_network(geoloc.save_prepared(demand, tmp_path / "town.gpkg"))
    assert mean_trip(read(network)) == approx(mean)

    result = geoloc.locate(road, demand, "median", candidates=[road.site((1000, 0))])
    study = geoloc.Study()
    study["clinic"] = result
    study.save(tmp_path / "study.gpkg")
    kept = geoloc.read_study(tmp_path / "study.gpkg")["clinic"]
    assert kept.value == mean_trip(kept.question.served) == approx(mean)

    network = geoloc.read_network(demand.to_graph())
    assert mean_trip(
        geoloc.Demand.from_attributes(network, nodes="population", edges="population")
    ) == approx(mean)


def test_people_with_other_ways_are_another_scenario_of_a_study(road, tmp_path):
    for way in (450, 300):
        study = geoloc.Study()
        study[str(way)] = geoloc.locate(road, read(road, frame([(1000, way)], [10])), "median")
        study.save(tmp_path / "study.gpkg")
    means = geoloc.read_study(tmp_path / "study.gpkg").table().groupby("scenario")["mean"].min()
    assert means["Baseline"] - means["300"] == approx(150)


@BOTH_WAYS
@pytest.mark.parametrize("roadside", [0, 7])
def test_far_homes_count_in_their_own_zone_with_their_own_way(road, on, roadside):
    homes = frame([(1030, 450), (1030, -300), (1030, -440), (1030, 5)], [10, 20, 30, roadside])
    boxes = [shapely.box(0, 200, 2000, 600), shapely.box(0, -600, 2000, -200)]
    zones = frame(boxes, 0, name=["north", "south"]).drop(columns="population")
    found = geoloc.access(road, read(road, homes, on=on), [road.site((1000, 0))], by=zones)
    along = 30 if on == "edges" else 0
    assert [zone.people for zone in found.zones] == approx([10, 50])
    # The two homes that are about as far off share a way.
    shared = (10 * 450 + 30 * 440) / 40
    assert [zone.mean - along for zone in found.zones] == approx([shared, (20 * 300 + 30 * shared) / 50])


def test_people_from_a_file_without_ways_keep_their_trips_and_their_zones(road):
    homes = frame([(1030, 450), (1030, -300)], [10, 20])
    stored = read(road, homes.set_geometry(shapely.points([(1030, 5), (1030, -5)])), on="edges")
    stored = replace(stored, homes=homes.geometry.to_numpy())
    north = frame([shapely.box(0, 200, 2000, 600)], 0, name=["north"]).drop(columns="population")
    (zone,) = geoloc.access(road, stored, [road.site((1000, 0))], by=north).zones
    assert (zone.people, zone.mean) == approx((10, 30))
