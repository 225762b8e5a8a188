"""Nobody passes a blocked street, and those who are cut off are counted."""

from itertools import combinations

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

import geoloc
from geoloc import InputError
from tests.io.profiles.towns import CRS, EAST, NORTH, grid, town


def placed(*shapes):
    return geopandas.GeoSeries(list(shapes), crs=CRS).translate(EAST, NORTH)


def across(x):
    return shapely.LineString([(x, -50), (x, 50)])


def flood(west, east):
    return shapely.box(west, -50, east, 50)


@pytest.fixture(scope="module")
def street():
    """Nodes 0 to 4 lie a kilometre apart. One person lives in each 10 m."""
    edges = [(node, node + 1, {"people": 100.0}) for node in range(4)]
    network = town({node: (1000 * node, 0) for node in range(5)}, edges)[1]
    return network, geoloc.Demand.from_attributes(network, edges="people")


def x_of(site):
    return 1000 * site.u + site.offset * (site.v - site.u)


def test_a_flood_closes_exactly_its_own_stretch(street):
    result = geoloc.locate(*street, blocked=placed(flood(2600, 3200)))
    assert (x_of(result.sites[0]), result.value) == pytest.approx((1300, 650))
    assert result.proven
    assert (result.demand.placed, result.demand.left_out["cut_off"]) == pytest.approx((260, 140))
    dropped = result.question.served.dropped
    assert dropped.people[dropped.cause == "cut_off"].sum() == pytest.approx(140)
    assert "140 people" in str(result)


def test_an_obnoxious_site_does_not_hide_behind_a_block(street):
    result = geoloc.locate(
        *street, "antimedian", blocked=placed(flood(2600, 3200)), cost="length", inset="none"
    )
    assert result.value == pytest.approx(1300)


@pytest.mark.parametrize("direction", ["ignore", "round"])
def test_a_site_on_the_far_side_serves_its_own_people(street, direction):
    legs = 2 if direction == "round" else 1
    options = {"blocked": placed(across(2500)), "direction": direction}
    today = geoloc.access(*street, [0, 3], **options)
    assert not today.demand.left_out
    assert today.distances.max == pytest.approx(2500 * legs)
    assert today.people_per_site == pytest.approx((250, 150))
    far = geoloc.locate(*street, "center", existing=[1, 4], candidates=[2, 3], count=2, **options)
    assert far.value == pytest.approx(1000 * legs)


def test_sites_that_are_cut_off_are_left_out_by_name(street):
    blocked = placed(flood(2600, 3200))
    result = geoloc.locate(*street, existing=[0, 3], candidates=[2, 4], blocked=blocked)
    assert [x_of(site) for site in (*result.sites, *result.question.existing)] == [2000, 0]
    assert "Caution: The blocked streets cut off 1 of the 2 existing sites" in str(result)
    assert any("rule out 1 of the 2 candidates" in warning for warning in result.warnings)
    beyond = geoloc.locate(*street, candidates=[4], blocked=blocked)
    assert (beyond.value, beyond.demand.left_out["cut_off"]) == pytest.approx((400, 320))
    with pytest.raises(InputError, match="cuts off"):
        geoloc.evaluate(*street, [0, 4], blocked=blocked)


def test_no_plan_sends_people_across_a_block(street):
    options = {"existing": [0, 4], "candidates": [1], "blocked": placed(across(2500)), "capacity": 300}
    assert geoloc.locate(*street, existing_capacity=150, **options).proven
    with pytest.raises(InputError, match="across the blocked streets"):
        geoloc.locate(*street, existing_capacity=100, **options)


@pytest.mark.parametrize(("objective", "value"), [("coverage", 100), ("median", None)])
def test_those_with_no_room_on_their_own_side_have_no_place(street, objective, value):
    options = {"blocked": placed(across(2500)), "capacity": [400, 50], "radius": 500, "search": False}
    (score,) = geoloc.evaluate(*street, [0, 4], objective, together=True, **options).scores
    assert score.people_per_site == pytest.approx((250, 50))
    assert score.unserved == pytest.approx(100)
    assert value is None or score.value == pytest.approx(value)


def test_a_bridges_own_line_leaves_its_junctions_open():
    places = {0: (0, 0), 1: (100, 0), 2: (0, 300), 3: (100, 300), 4: (0, -200)}
    network = town(places, [(0, 1, {}), (0, 2, {}), (2, 3, {}), (3, 1, {}), (0, 4, {})])[1]
    demand = geoloc.read_demand(network, {4: 1.0})
    bridge = placed(shapely.LineString([(0, 0.05), (100, 0.05)]))
    assert geoloc.access(network, demand, [1], blocked=bridge).distances.mean == pytest.approx(900)


def test_a_block_that_touches_nothing_only_warns(street):
    plain, missed = (geoloc.locate(*street, blocked=each) for each in (None, placed(flood(4100, 4200))))
    assert (missed.value, missed.sites, missed.demand) == (plain.value, plain.sites, plain.demand)
    assert any("no street" in warning for warning in missed.warnings)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (flood(-10, 4010), {}, "closes every street"),
        (shapely.Point(5, 0), {}, "holds points"),
        (across(2500), {"objective": "antimedian"}, 'give `cost="length"`'),
        (
            across(2500),
            {"objective": "antimedian", "existing": [0, 4], "max_haul": 900, "cost": "length"},
            "haul",
        ),
    ],
)
def test_refusals(street, shape, options, message):
    with pytest.raises(InputError, match=message):
        geoloc.locate(*street, blocked=placed(shape), **options)


@pytest.mark.parametrize("seed", range(8))
def test_random_blocks_agree_with_networkx_without_those_edges(seed):
    random = np.random.default_rng(seed)
    graph = grid(5, seed)[0].to_directed()
    graph.remove_edges_from([(node + 1, node) for node in (6, 12, 17)] if seed % 2 else [])
    network = geoloc.read_network(graph)
    people = dict(zip(graph, random.uniform(1, 9, len(graph)), strict=True))
    river = shapely.LineString([(random.uniform(400, 800), y) for y in (-200, 600, 700 + 900 * (seed < 6))])
    blocked = placed(river, shapely.Point(random.uniform(0, 1200, 2)).buffer(130))
    ends = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    shut = blocked.union_all()
    graph.remove_edges_from(
        [(u, v) for u, v, _ in graph.edges if shut.intersects(shapely.LineString([ends[u], ends[v]]))]
    )
    graph.remove_nodes_from([node for node in ends if shut.intersects(shapely.Point(ends[node]))])
    existing = [node for node in (0, 24) if node in graph]
    served = set().union(*(nx.node_connected_component(graph.to_undirected(), node) for node in existing))
    streets = graph.subgraph(served)
    is_strong = nx.number_strongly_connected_components(streets) == nx.number_weakly_connected_components(
        streets
    )
    direction = "from" if is_strong else "ignore"
    trees = dict(
        nx.all_pairs_dijkstra_path_length(streets if is_strong else streets.to_undirected(), weight="length")
    )

    def total(sites):
        return sum(people[home] * min(trees[site].get(home, np.inf) for site in sites) for home in served)

    reached = sum(people[home] for home in served)
    for count in (1, 2):
        result = geoloc.locate(
            network,
            geoloc.read_demand(network, people),
            count=count,
            existing=existing,
            blocked=blocked,
            direction=direction,
        )
        assert result.value == pytest.approx(
            min(total([*existing, *new]) for new in combinations(served, count)) / reached
        )
        assert result.proven
        assert result.demand.left_out.get("cut_off", 0) == pytest.approx(sum(people.values()) - reached)


def test_the_streets_trips_stop_at_the_block_also_in_a_saved_study(street, tmp_path):
    today = geoloc.access(*street, [0, 4], blocked=placed(flood(2600, 3200)))
    geoloc.Study({"flood": today}).save(tmp_path / "study.gpkg")
    for answer in (today, geoloc.read_study(tmp_path / "study.gpkg")["flood"]):
        trips = answer.question.meter.trips(answer.sites)
        assert trips.mean_by_edge() == pytest.approx([500, 1500, 2300, 400])
        assert (trips.end - trips.start)[trips.site < 0].sum() == pytest.approx(0.6)


def test_groups_are_cut_off_with_their_people():
    network = town({node: (1000 * node, 0) for node in range(3)}, [(0, 1, {}), (1, 2, {})])[1]
    homes = geopandas.GeoDataFrame(
        {"people": [5, 4, 3], "old": [1, 0, 2]}, geometry=placed(*shapely.points([0, 1000, 2000], 0))
    )
    demand = geoloc.read_demand(network, homes, "people", groups=["old"])
    result = geoloc.locate(network, demand, blocked=placed(across(1500)))
    assert result.groups["old"].people == 1
    assert result.question.served.groups["old"].tally.left_out == {"cut_off": 2}
    assert result.question.demand.tally.placed == 12


def test_blocks_are_called_by_their_names_even_after_a_study_is_opened(street, tmp_path):
    shapes = placed(flood(2600, 2700), flood(2800, 2900), across(3500), across(3700))
    blocked = geopandas.GeoDataFrame({"name": ["Flood", "Flood", "Mill Bridge", None]}, geometry=shapes)
    result = geoloc.locate(*street, blocked=blocked)
    geoloc.Study({"Wet": result}).save(tmp_path / "study.gpkg")
    for told in (result, geoloc.read_study(tmp_path / "study.gpkg")["Wet"]):
        text = " ".join(str(told).split())
        assert "Caution: The streets are blocked at “Flood”, “Mill Bridge” and 1 other place." in text
    assert "blocked at 4 places." in " ".join(str(geoloc.locate(*street, blocked=shapes)).split())


def test_only_shapes_that_close_a_street_are_counted_and_closed_bridges_are_named():
    places = {0: (0, 0), 1: (400, 0), 2: (500, 0), 3: (600, 0), 4: (1000, 0), 5: (500, 2000)}
    bridge = {"bridge": "yes", "name": "Mill Bridge"}
    edges = [(0, 1, {}), (1, 2, bridge), (2, 3, bridge), (3, 4, {}), (0, 5, {}), (5, 4, {})]
    network = town(places, edges)[1]
    people = geoloc.read_demand(network, {0: 100})
    river, pond = flood(450, 550), shapely.box(490, 900, 510, 920)
    flooded = geoloc.access(network, people, [4], blocked=placed(river, pond))
    assert flooded.distances.mean == pytest.approx(2 * np.hypot(500, 2000))
    assert "Nobody may pass at 1 place" in str(flooded)
    assert any("close bridges, which may stand above them: Mill Bridge." in each for each in flooded.warnings)
    closed = geoloc.access(network, people, [4], blocked=placed(across(450)))
    assert not any("bridges" in each for each in closed.warnings)
