"""Zones, clearances, candidates and motorways."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

import geoloc
from tests.cases import street_grid

EAST, NORTH = 500_000, 5_000_000


def layer(*shapes):
    """Shapes given in metres from the town's corner."""
    return gpd.GeoSeries(shapes, crs="EPSG:32631").translate(EAST, NORTH)


def place(site):
    point = gpd.GeoSeries([shapely.Point(site.lon, site.lat)], crs=4326).to_crs(32631)[0]
    return point.x - EAST, point.y - NORTH


@pytest.fixture(scope="module")
def town():
    network = geoloc.read_network(street_grid())
    return network, geoloc.Demand.from_attributes(network, nodes="people")


@pytest.fixture(scope="module")
def street():
    """One street of 1 km, and everyone at its western end."""
    graph = nx.Graph([(0, 1, {"length": 1000.0})], crs="EPSG:32631")
    graph.add_nodes_from([(0, {"x": EAST, "y": NORTH, "people": 1}), (1, {"x": EAST + 1000, "y": NORTH})])
    network = geoloc.read_network(graph)
    return network, geoloc.Demand.from_attributes(network, nodes="people")


@pytest.mark.parametrize(
    ("rules", "offset"),
    [
        ({"within": layer(shapely.box(333, -50, 700, 50))}, 333),
        ({"avoid": layer(shapely.box(-10, -50, 420, 50))}, 420),
        ({"avoid": layer(shapely.box(-10, -50, 420, 50), shapely.box(420, -50, 500, 50))}, 500),
        ({"within": layer(shapely.box(-10, -50, 900, 50).difference(shapely.box(-5, -9, 270, 9)))}, 270),
        ({"clearance": 250}, 250),
        ({"clearance": (layer(shapely.Point(0, 300)), 500)}, 400),
        ({"clearance": (layer(shapely.LineString([(-50, 30), (600, 30)])), 50)}, 640),
        ({"clearance": (layer(shapely.LineString([(20, -900), (20, 900)])), 50)}, 70),
        ({"clearance": (layer(shapely.box(-500, -500, 500, 500)), 50)}, 550),
        ({"clearance": [100, (layer(shapely.Point(150, 0)), 80)]}, 230),
        ({"within": layer(shapely.box(100, -50, 700, 50)), "avoid": layer(shapely.box(0, -9, 150, 9))}, 150),
    ],
)
def test_the_site_stops_at_the_boundary(street, rules, offset):
    result = geoloc.locate(*street, **rules)
    assert result.proven
    assert result.value == pytest.approx(offset, rel=1e-3)  # A UTM metre is not quite a true one.
    assert result.demand.placed == 1


@pytest.mark.parametrize("seed", range(8))
def test_zones_match_a_fine_scan_of_the_streets(town, seed):
    network, demand = town
    random = np.random.default_rng(seed)
    within, avoid = (
        shapely.convex_hull(shapely.multipoints(random.uniform(*box, (6, 2))))
        for box in ((-50, 650), (150, 450))
    )
    features = [
        shapely.Point(random.uniform(100, 500, 2)),
        shapely.LineString(random.uniform(100, 500, (3, 2))),
    ]
    rules = {"within": layer(within), "avoid": layer(avoid), "clearance": (layer(*features), 45)}
    along, across = np.meshgrid(np.arange(0, 600.01, 0.25), np.arange(7) * 100)
    x, y = np.append(along, across), np.append(across, along)
    points = shapely.points(x, y)
    allowed = shapely.intersects(within, points) & ~shapely.contains(avoid, points)
    allowed &= shapely.distance(shapely.union_all(features), points) >= 45
    x, y = x[allowed, None], y[allowed, None]
    nodes = np.array(network.node_ids.tolist()).T * 100
    corners = [(f(x / 100) * 100, f(y / 100) * 100) for f in (np.floor, np.ceil)]
    trips = np.min(
        [abs(x - a) + abs(y - b) + abs(a - nodes[0]) + abs(b - nodes[1]) for a, b in corners], axis=0
    )
    for objective, best in (("median", trips.mean(axis=1).min()), ("antimedian", trips.mean(axis=1).max())):
        result = geoloc.locate(network, demand, objective, **rules, cost="length", inset="none")
        assert result.value == pytest.approx(best, abs=0.3)
        site = shapely.Point(place(result.sites[0]))
        assert within.distance(site) < 1e-3
        assert not avoid.buffer(-1e-3).contains(site)
        assert shapely.union_all(features).distance(site) > 44.9


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"within": layer(shapely.box(10, 10, 90, 90))}, "by `within`"),
        (
            {"avoid": layer(shapely.box(-9, -9, 609, 609)), "within": layer(shapely.box(5, 5, 300, 300))},
            "by `avoid`",
        ),
        ({"clearance": 60}, "by the clearance of 60 m"),
        (
            {"avoid": layer(shapely.box(0, 0, 400, 400)), "within": layer(shapely.box(50, 50, 350, 350))},
            "together",
        ),
        (
            {"candidates": [(0, 0)], "within": layer(shapely.box(50, 50, 350, 350))},
            "No candidate .* by `within`",
        ),
        ({"candidates": []}, "`candidates` holds no site"),
        ({"clearance": -5}, "`clearance` is -5"),
        ({"clearance": "schools.gpkg"}, "features, metres"),
    ],
)
def test_the_rule_that_leaves_nothing_is_named(town, rules, message):
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.locate(*town, **rules)


def test_a_candidate_keeps_its_label_and_closed_ones_are_counted(town):
    shapes = layer(shapely.Point(300, 300), shapely.Point(240, 305), shapely.Point(0, 0))
    plots = gpd.GeoDataFrame({"name": ["Square", "Yard", "Corner"]}, geometry=shapes)
    result = geoloc.locate(*town, candidates=plots, avoid=layer(shapely.Point(300, 300).buffer(20)))
    assert result.sites[0].label == "Yard"
    assert place(result.sites[0]) == pytest.approx((240, 300), abs=0.01)
    assert "The zones rule out 1 of the 3 candidates." in result.warnings


def test_a_motorway_carries_trips_but_holds_a_site_only_when_asked():
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 100.0, "length")
    graph.edges[1, 2]["highway"] = "motorway"
    nx.set_node_attributes(graph, {0: 1, 3: 1}, "people")
    network = geoloc.read_network(graph)
    demand = geoloc.Demand.from_attributes(network, nodes="people")
    beside = geoloc.locate(network, demand, "center")
    assert (beside.value, {(tie.u, tie.v) for tie in beside.ties}) == (200, {(0, 1), (2, 3)})
    assert geoloc.locate(network, demand, "center", motorways=True).value == 150
