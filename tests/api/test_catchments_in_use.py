"""Catchments in scenarios, studies, papers and files, and redrawn by hand."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

import geoloc
from geoloc.api.redrawing import Redrawing, area_at
from geoloc.progress import Watcher
from geoloc.report.drawing.boundary_layers import boundary_layers, today_boundary_layers
from geoloc.report.drawing.scene import Areas
from geoloc.report.drawing.scenes import scene
from geoloc.report.text.catchment_rows import emptied_in_words
from tests.api.school_town import CRS, school_town
from tests.api.test_catchments import OLD, assert_best, owners_of, with_today


@pytest.fixture(scope="module")
def redrawn():
    """A town whose first school is overfull today, and its best boundaries."""
    town = school_town(2)
    town.areas["school"] = ["School 0"] * 7 + ["School 7", "School 5"]
    rules = {"areas": town.areas, "current": "school", "capacity": 0.4 * town.people.sum()}
    wings = [("School 0", 0.1 * town.people.sum(), 1)]
    return town, geoloc.locate(*town.on_streets(), existing=town.sites(OLD), enlarge=wings, budget=1, **rules)


def with_later_people(town, seed):
    """Today's people and later ones, and the scenarios of both."""
    later = town.people[::-1] * np.random.default_rng(seed).uniform(0.8, 1.2, 9)
    nx.set_node_attributes(town.graph, dict(enumerate(later)), "later")
    network, demand = town.on_streets()
    future = geoloc.Scenario(geoloc.Demand.from_attributes(network, nodes="later"), weight=2)
    return np.array([town.people, later]), (network, demand), {"Now": geoloc.Scenario(), "Later": future}


@pytest.mark.parametrize(("seed", "combine"), [(0, "pooled"), (1, "worst"), (2, "pooled"), (4, "worst")])
def test_one_set_of_boundaries_fits_every_scenario(seed, combine):
    town = school_town(seed)
    people, space, scenarios = with_later_people(town, seed)
    held, least, owners = 0.45 * town.people.sum(), 0.15 * town.people.sum(), town.assignments(3)
    loads = np.stack([(owners == site) @ people.T for site in range(3)], axis=1)
    owners = owners[((least <= loads) & (loads <= held)).all(axis=(1, 2))]
    totals = town.trips[np.array(OLD)[owners], np.arange(9)] @ people.T
    values = {
        "pooled": totals @ [1, 2] / (people.sum(axis=1) @ [1, 2]),
        "worst": (totals / people.sum(axis=1)).max(axis=1),
    }
    rules = {"capacity": held, "min_load": least, "areas": town.areas, "combine": combine}
    result = assert_best(
        lambda: geoloc.locate(*space, count=0, existing=town.sites(OLD), scenarios=scenarios, **rules),
        values[combine].min(),
    )
    assert town.is_whole(owners_of(result))


def test_an_enlargement_is_built_for_the_scenario_that_needs_it():
    town = school_town(0)
    total = town.people.sum()
    nx.set_node_attributes(town.graph, dict(enumerate(1.3 * town.people)), "later")
    network, demand = town.on_streets()
    later = geoloc.Scenario(geoloc.Demand.from_attributes(network, nodes="later"))
    result = geoloc.locate(
        network,
        demand,
        existing=town.sites(OLD),
        capacity=0.4 * total,
        enlarge=[("School 0", 0.05 * total, 1), ("School 5", 0.2 * total, 1)],
        budget=1,
        scenarios={"Now": geoloc.Scenario(), "Later": later},
    )
    assert [row.capacity for row in result.enlarged] == [0.2 * total]
    assert not result.unserved


def test_a_saved_study_keeps_the_boundaries_and_its_paper_has_rolls_and_moves(redrawn, tmp_path):
    _, result = redrawn
    geoloc.Study({"Redraw": result}).save(tmp_path / "study.gpkg")
    study = geoloc.read_study(tmp_path / "study.gpkg")
    opened = study["Redraw"]
    assert (owners_of(opened), opened.moves, opened.enlarged) == (
        owners_of(result),
        result.moves,
        result.enlarged,
    )
    assert str(opened) == str(result)
    study.save(tmp_path / "paper.html")
    paper = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert "Each roll against its places" in paper
    assert "Who moves where" in paper
    assert "The catchments today" in paper and "The trip to the nearest site today" not in paper
    assert "The catchments with option A, and who moves" in paper
    words = " ".join(str(study).split())
    assert "Today’s boundaries overfill School 0 by" in words.partition("The need")[0]
    assert result.before.people_nearer and "end up nearer" in words


def test_an_enlargement_has_its_cost_and_is_on_the_same_terms_as_other_options():
    town = school_town(2)
    town.areas["school"] = "School 0"
    total = town.people.sum()
    asked = {"existing": town.sites(OLD), "areas": town.areas, "current": "school", "capacity": 0.6 * total}
    wings = [("School 0", 0.4 * total, 7)]
    wing = geoloc.locate(*town.on_streets(), enlarge=wings, budget=7, max_moved=0.1, **asked)
    redraw = geoloc.locate(*town.on_streets(), count=0, **asked)
    words = " ".join(str(geoloc.Study({"Redraw": redraw, "Wing": wing})).split())
    assert "It costs 7." in words and "Enlarges School 0" in words
    assert "other capacities" not in words


def test_a_geopackage_has_the_catchments_as_polygons(redrawn, tmp_path):
    town, result = redrawn
    result.save(tmp_path / "plan.gpkg")
    areas, grounds = (
        gpd.read_file(tmp_path / "plan.gpkg", layer=name) for name in ("areas", "catchment_areas")
    )
    assert areas.site.tolist() == owners_of(result)
    assert (shapely.get_num_geometries(grounds.geometry) == 1).all()
    assert grounds.to_crs(CRS).area.sum() == pytest.approx(town.areas.area.sum(), rel=1e-3)


def test_an_area_given_to_the_next_site_is_measured_again(redrawn):
    town, result = redrawn
    redrawing, shown = Redrawing(result), result
    area = area_at(result, result.areas[4].shape.centroid)
    seen = []
    for _ in OLD:
        shown = redrawing.with_next_site(shown, area)
        sites = np.array(OLD)[np.subtract(owners_of(shown), 1)]
        assert shown.value == pytest.approx(town.trips[sites, np.arange(9)] @ town.people / town.people.sum())
        assert shown.enlarged == result.enlarged
        seen.append(shown.areas[4].site)
    assert sorted(seen) == [1, 2, 3]
    assert owners_of(shown) == owners_of(result)


@pytest.mark.parametrize("question", [{}, {"objective": "coverage", "radius": 150}, {"cost": "time"}])
def test_a_watcher_hears_the_best_catchments_so_far(question):
    town, watcher = school_town(2), Watcher()
    rules = {"areas": town.areas, "existing": town.sites(OLD), "capacity": 0.4 * town.people.sum()}
    with watcher.watching():
        result = geoloc.locate(*town.on_streets(), count=0, **rules, **question)
    assert watcher.best.value == pytest.approx(result.value)
    assert watcher.best.bound == pytest.approx(result.bound, rel=1e-4)


def test_a_school_that_is_left_with_nobody_is_named_and_the_others_keep_their_colours():
    town = school_town(2)
    with_today(town)
    town.areas["plan"] = [5, 5, 5, 5, 5, 5, 7, 7, 7]
    rules = {"areas": town.areas, "current": "school", "proposed": "plan"}
    result = geoloc.evaluate(*town.on_streets(), town.sites(OLD), **rules).scored_plans()[0][1]
    assert emptied_in_words(result) == "That leaves School 0 with nobody."
    planned, today = (set([*layers(result)][-1].keys) for layers in (boundary_layers, today_boundary_layers))
    assert planned < today


def test_a_map_opens_on_the_catchments_and_not_on_the_neighbourhoods():
    town = school_town(2)
    rules = {"areas": town.areas, "by": town.areas[:4], "existing": town.sites(OLD)}
    layers = scene(geoloc.locate(*town.on_streets(), count=0, **rules)).layers
    assert [layer.name for layer in layers if isinstance(layer, Areas) and layer.shown] == ["areas"]


def test_drawn_boundaries_are_printed_and_mapped(tmp_path):
    town = school_town(2)
    with_today(town)
    town.areas["plan"] = [0, 0, 5, 0, 5, 5, 7, 7, 7]
    rules = {"areas": town.areas, "current": "school", "proposed": "plan"}
    answer = geoloc.evaluate(*town.on_streets(), town.sites(OLD), **rules)
    assert "People who move" in str(answer)
    answer.save(tmp_path / "map.html")
    assert '"name":"moving-A"' in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_an_area_of_a_few_single_people_has_no_figures(tmp_path):
    town = school_town(2)
    with_today(town)
    random, counts = np.random.default_rng(0), [2, *[12] * 8]
    middles = np.repeat(shapely.get_coordinates(town.areas.centroid), counts, axis=0)
    homes = gpd.GeoDataFrame(
        geometry=shapely.points(middles + random.uniform(-30, 30, middles.shape)), crs=CRS
    )
    network, _ = town.on_streets()
    demand = geoloc.read_demand(network, homes, column=1)
    result = geoloc.locate(
        network, demand, count=0, existing=town.sites(OLD), areas=town.areas, current="school"
    )
    result.save(tmp_path / "plan.gpkg")
    assert np.isnan(gpd.read_file(tmp_path / "plan.gpkg", layer="areas").people[0])
    geoloc.Study({"Redraw": result}).save(tmp_path / "study.gpkg")
    assert not geoloc.read_study(tmp_path / "study.gpkg")["Redraw"].areas[0].people
