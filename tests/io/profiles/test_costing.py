"""The minutes that a profile gives each edge."""

from math import exp

import numpy as np
import pytest

import geoloc
from geoloc import InputError, Profile
from geoloc.io.profiles.costing import apply_profile
from geoloc.io.streets.travel_times import edge_minutes
from tests.io.profiles.towns import town, write_heights

ROW = {node: (1000 * node, 0) for node in range(4)}


def minutes(network, **values):
    """The minutes from one node to the next, by their ids; and the warnings."""
    both, warnings = apply_profile(network, Profile(**values), edge_minutes(network)[0])
    u, v = network.node_ids[network.u], network.node_ids[network.v]
    pairs = [*zip(u, v, strict=True), *zip(v, u, strict=True)]
    return dict(zip(pairs, both.ravel(), strict=True)), warnings


def tee():
    """Node 1 is a junction, and node 2 only a bend."""
    return town(
        {**ROW, 4: (1000, 1000)}, [(0, 1, {"highway": "primary"}), (1, 2, {}), (2, 3, {}), (1, 4, {})]
    )


def test_speeds_by_class_and_half_a_delay_at_each_end():
    found, _ = minutes(tee()[1], speed_factor={"primary": 0.5, "other": 2}, junction_delay=12)
    assert [found[0, 1], found[2, 1], found[2, 3]] == pytest.approx([2.1, 0.6, 0.5])


def test_signals_on_the_nodes_of_a_graph_add_to_the_junction():
    graph = tee()[0]
    graph.nodes[1]["highway"] = graph.nodes[2]["highway"] = "traffic_signals"
    network = geoloc.read_network(graph)
    assert minutes(network, junction_delay=12)[0][0, 1] == pytest.approx(1 + 18 / 60)
    assert minutes(network, signal_delay=30)[0][1, 2] == pytest.approx(1.5)


def test_a_mistyped_class_is_refused_and_an_absent_one_is_noted():
    with pytest.raises(InputError, match=r'"primery", but no street .* "primary", "residential"'):
        minutes(tee()[1], speed_factor={"primery": 0.5})
    assert '"motorway"' in minutes(tee()[1], speed_factor={"motorway": 0.5})[1][0]


def row_of(mode, *attributes):
    return town(ROW, [(node, node + 1, each) for node, each in enumerate(attributes)], mode)[1]


def test_a_walk_follows_toblers_rule_each_way(tmp_path):
    raster = write_heights(tmp_path / "h.tif", lambda x: 0.1 * x)
    found, warnings = minutes(row_of("walk", {}), elevation=raster)
    assert [found[0, 1], found[1, 0]] == pytest.approx([12 * exp(0.35), 12])
    assert not warnings


@pytest.mark.parametrize(
    ("slope", "up", "down"),
    [(0.05, 4 * 6.01 / 4.009, 4 * 6.01 / 7.1995), (0.2, 12 * exp(0.7), 4 * 6.01 * 3.6 / 35)],
)
def test_a_rider_walks_up_the_steepest_hills_and_brakes_down_them(tmp_path, slope, up, down):
    found, _ = minutes(row_of("bike", {}), elevation=write_heights(tmp_path / "h.tif", lambda x: slope * x))
    assert [found[0, 1], found[1, 0]] == pytest.approx([up, down])


def test_a_hill_inside_an_edge_counts(tmp_path):
    raster = write_heights(tmp_path / "h.tif", lambda x: 100 - 0.2 * np.abs(x - 500))
    expected = 6 * exp(0.7) + 6 * exp(0.35)
    assert minutes(row_of("walk", {}), elevation=raster)[0][0, 1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("kind", ["bridge", "tunnel"])
def test_a_span_of_several_edges_runs_evenly_between_its_ends(tmp_path, kind):
    raster = write_heights(tmp_path / "h.tif", lambda x: np.where(np.abs(x - 1000) < 900, 0, 100 + 0.02 * x))
    found, _ = minutes(row_of("walk", {kind: "yes"}, {kind: "yes"}, {}), elevation=raster)
    # The span's west end is a dead end, which has no street on the ground to take a height from.
    assert found[2, 3] == pytest.approx(12 * exp(0.07))
    places = {**ROW, 9: (-400, 0)}
    edges = [(9, 0, {}), (0, 1, {kind: "yes"}), (1, 2, {kind: "yes"}), (2, 3, {})]
    anchored, _ = minutes(town(places, edges, "walk")[1], elevation=raster)
    assert [found[0, 1], found[1, 2]] == pytest.approx([12, 12])
    assert [anchored[0, 1], anchored[1, 2]] == pytest.approx([12 * exp(0.07)] * 2)


def test_streets_without_heights_are_flat_and_reported(tmp_path):
    raster = write_heights(tmp_path / "h.tif", lambda x: np.where(x > 980, -32768, 0.1 * x), east=1500)
    found, warnings = minutes(row_of("walk", {}, {}), elevation=raster)
    assert found[1, 2] == pytest.approx(12)
    assert warnings == ["h.tif has no heights for 51% of the streets, which count as flat."]


def test_a_raster_that_cannot_serve_is_named(tmp_path):
    (tmp_path / "text.tif").write_text("heights")
    (tmp_path / "h.csv").write_text("heights")
    write_heights(tmp_path / "far.tif", np.zeros_like, west=9000, east=9500)
    for name in ("text.tif", "h.csv", "far.tif", "absent.tif"):
        with pytest.raises(InputError, match=name):
            minutes(row_of("walk", {}), elevation=tmp_path / name)


@pytest.mark.parametrize(("unit", "size", "base"), [("dm", 0.1, 0), ("feet", 0.3048, 0), ("cm", 0.01, 300)])
def test_heights_that_cannot_be_metres_need_their_unit(tmp_path, unit, size, base):
    raster = write_heights(tmp_path / "h.tif", lambda x: (base + 0.12 * x) / size)
    with pytest.raises(InputError, match=r"feet, decimetres.*`elevation_unit`"):
        minutes(row_of("walk", {}), elevation=raster)
    Profile(elevation=raster, elevation_unit=unit).save(tmp_path / "hills.toml")
    found, _ = minutes(row_of("walk", {}), **Profile.load(tmp_path / "hills.toml").to_dict())
    assert found[0, 1] == pytest.approx(12 * exp(0.42))


def test_a_gentle_town_in_decimetres_is_too_steep_throughout(tmp_path):
    raster = write_heights(tmp_path / "h.tif", lambda x: 10 * 0.02 * x)
    network = town(ROW, [(0, 1, {}), (1, 2, {}), (2, 3, {}), (0, 3, {})], "walk")[1]
    with pytest.raises(InputError, match=r"100% of the streets are steeper than 15%.*`elevation_unit`"):
        minutes(network, elevation=raster)
    for unit, slope in (("dm", 0.02), ("m", 0.2)):
        found, _ = minutes(network, elevation=raster, elevation_unit=unit)
        assert found[0, 1] == pytest.approx(12 * exp(3.5 * slope))


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"crs": None}, "has no CRS"),
        ({"crs": "+proj=utm +zone=32 +units=ft"}, "in feet or in metres"),
        ({"count": 3}, "picture in colours"),
    ],
)
def test_a_raster_in_doubt_is_refused(tmp_path, layout, message):
    import rasterio

    whole = {"width": 9, "height": 9, "count": 1, "dtype": "uint8", "crs": "EPSG:32632"}
    with rasterio.open(
        tmp_path / "h.tif", "w", transform=rasterio.Affine(1e6, 0, 0, 0, -3e6, 2e7), **whole | layout
    ):
        pass
    with pytest.raises(InputError, match=message):
        minutes(row_of("walk", {}), elevation=tmp_path / "h.tif")


@pytest.mark.parametrize("filling", [0, -99, 999])
def test_a_street_runs_evenly_across_a_filled_gap(tmp_path, filling):
    raster = write_heights(
        tmp_path / "h.tif", lambda x: np.where(abs(x - 1000) < 150, filling, 90 + 0.04 * x)
    )
    found, warnings = minutes(row_of("walk", {}, {}), elevation=raster)
    assert [found[0, 1], found[1, 2]] == pytest.approx([12 * exp(0.14)] * 2)
    assert "no heights" in warnings[0]


def test_a_shore_is_no_gap(tmp_path):
    raster = write_heights(tmp_path / "h.tif", lambda x: (0.04 * (x - 300)).clip(min=0))
    assert not minutes(row_of("walk", {}), elevation=raster)[1]


def test_slopes_do_not_slow_a_drive(tmp_path):
    found, warnings = minutes(row_of("drive", {}), elevation=write_heights(tmp_path / "h.tif", np.abs))
    assert found[0, 1] == pytest.approx(1)
    assert "elevation was not used" in warnings[0]
