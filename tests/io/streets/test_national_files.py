"""The classes of national road files, and signals that face one way."""

import geopandas as gpd
import pytest
from shapely import LineString, box

import geoloc
from geoloc.io.profiles.costing import signals_passed


def row_of(mode="drive", **columns):
    """Lines of 100 m end to end, each with its own cells."""
    count = len(next(iter(columns.values())))
    lines = [LineString([(5e5 + 100 * at, 5e6), (5e5 + 100 * at + 100, 5e6)]) for at in range(count)]
    return geoloc.read_network(gpd.GeoDataFrame(columns, geometry=lines, crs=32631), mode)


@pytest.mark.parametrize(
    ("column", "street", "other", "open_to", "has_homes"),
    [
        ("MTFCC", "S1400", "S1630", "drive", False),
        ("MTFCC", "S1400", "S1710", "walk bike", True),
        ("MTFCC", "S1200", "H3010", "", False),
        ("MTFCC", "S1400", "L4165", "drive walk bike", False),
        ("NATURE", "Rond-point", "Type autoroutier", "drive", False),
        ("nature", "Route à 1 chaussée", "Escalier", "walk", True),
        ("nature", "Route à 2 chaussées", "Bac ou liaison maritime", "drive walk bike", False),
        ("function", "A Road", "Motorway", "drive", False),
        ("formOfWay", "Single Carriageway", "Guided Busway", "walk bike", True),
        ("ROADCLASS", "Local / Street", "Ramp", "drive", False),
        ("CLASSROUTE", "Local / Rue", "Autoroute", "drive", False),
        ("ETAT", "En service", "En projet", "", False),
        ("nature", "paved", "Escalier", "drive walk bike", True),
    ],
)
def test_a_files_own_classes_say_who_goes_where_and_who_lives_there(
    column, street, other, open_to, has_homes
):
    for mode in ("drive", "walk", "bike"):
        network = row_of(mode, **{column: [street, street, other]})
        assert network.through.tolist() == [False, False] + ([not has_homes] if mode in open_to else [])
        assert any(other in warning for warning in network.warnings) == (mode not in open_to)


def test_a_road_that_no_car_can_pass_is_a_path_and_a_ferry_stays_one():
    columns = {
        "NATURE": ["Route à 1 chaussée", "Route à 1 chaussée", "Route empierrée", "Bac ou liaison maritime"],
        "ACCES_VL": ["Libre", "A péage", "Physiquement impossible", "Physiquement impossible"],
    }
    assert row_of("walk", **columns).edge_data["standard_class"].tolist()[2:] == ["path", "ferry"]
    drive = row_of(**columns)
    assert len(drive.u) == 2
    assert any('by "ACCES_VL": "Physiquement impossible"' in warning for warning in drive.warnings)


@pytest.mark.parametrize("kind", ["A Road", "primary", "secondary, a road"])
def test_a_frontage_may_be_given_in_the_files_own_words(kind):
    network = row_of(road_function=["Local Road", "Local Road", "A Road"])
    plots = [box(5e5 + x, 5e6 + 5, 5e5 + x + 20, 5e6 + 25) for x in (140, 230)]
    candidates = gpd.GeoDataFrame({"name": ["middle", "east"]}, geometry=plots, crs=32631)
    result = geoloc.locate(network, geoloc.read_demand(network), candidates=candidates, frontage=kind)
    assert result.sites[0].label == "east"


def test_the_people_of_a_closed_line_are_counted_and_classes_outlast_a_prepared_file(tmp_path):
    network = row_of(MTFCC=["S1400", "S1100", "S1720"], population=[5, 0, 2])
    demand = geoloc.read_demand(network, column="population")
    assert (demand.tally.read, demand.tally.placed) == pytest.approx((7, 5))
    saved = geoloc.read_network(geoloc.save_prepared(demand, tmp_path / "saved.gpkg"))
    assert saved.edge_data["standard_class"].tolist() == ["residential", "motorway"]


@pytest.mark.parametrize(
    "columns",
    [
        {"STRUCTTYPE": ["None", "Bridge covered", "Tunnel"]},
        {"structure": ["No bridge", "Road On Bridge", "Road In Tunnel"]},
        {"POS_SOL": ["0", "2", "-1"]},
    ],
)
def test_bridges_and_tunnels_hold_no_site(columns):
    network = row_of(**columns, name_1=["Mill Lane"] * 3)
    assert network.bridges.tolist() == [False, True, False]
    assert network.site_edges().tolist() == [True, False, False]
    assert network.names[0] == "Mill Lane"


@pytest.mark.parametrize("nodes", [(1, 2, 3), (3, 2, 1)])
@pytest.mark.parametrize(
    ("tag", "oneway", "along", "against"),
    [
        ('k="traffic_signals:direction" v="forward"', "no", 1, 0),
        ('k="direction" v="backward"', "no", 0, 1),
        ('k="traffic_signals:direction" v="both"', "no", 1, 1),
        ('k="traffic_signals:direction" v="backward"', "-1", 1, 1),
    ],
)
def test_a_signal_stops_the_traffic_that_faces_it(tmp_path, nodes, tag, oneway, along, against):
    signal = f'<tag k="highway" v="traffic_signals"/><tag {tag}/>'
    points = "".join(
        f'<node id="{at}" lon="9.00{at}" lat="50">{signal if at == 2 else ""}</node>' for at in nodes
    )
    way = (
        "".join(f'<nd ref="{at}"/>' for at in nodes)
        + f'<tag k="highway" v="primary"/><tag k="oneway" v="{oneway}"/>'
    )
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{points}<way id="1">{way}</way></osm>')
    read = geoloc.read_network(tmp_path / "a.osm")
    saved = geoloc.read_network(geoloc.save_prepared(geoloc.read_demand(read), tmp_path / "a.gpkg"))
    for network in (read, saved):
        runs_along = network.node_ids[network.u[0]] == nodes[0]
        assert signals_passed(network).ravel().tolist() == (
            [along, against] if runs_along else [against, along]
        )
