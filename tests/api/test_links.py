"""New links, against the same town with the link as one of its streets."""

import json

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

import geoloc
from geoloc.cli import main
from tests.api.river_town import RiverTown


@pytest.fixture(scope="module")
def town():
    return RiverTown(3)


@pytest.fixture(scope="module")
def bridge(town):
    """From the middle of a street on the west bank to the middle of one on the east bank."""
    line = shapely.LineString([town.line(4, 5).centroid, town.line(7, 8).centroid])
    return town.frame([line], name=["Mill <Bridge>"])


def with_bridge(town):
    """Everyone's trips if the bridge were a street. The last two rows are for sites at its ends."""
    graph, middles = town.graph.copy(), []
    for name, (u, v) in {"west": (4, 5), "east": (7, 8)}.items():
        nx.add_path(graph, [u, name, v], length=graph.edges[u, v]["length"] / 2)
        middles.append(town.line(u, v).centroid)
    graph.add_edge("west", "east", length=shapely.distance(*middles))
    scale = town.read[0].length.sum() / town.graph.size("length")
    return scale * nx.floyd_warshall_numpy(graph, [*range(12), "west", "east"], weight="length")[:, :12]


def mean(town, trips):
    return pytest.approx(town.people @ trips / town.people.sum(), rel=1e-5)


@pytest.mark.parametrize("rules", [{}, {"direction": "round"}, {"capacity": 1e4}])
def test_a_link_alone_is_a_plan_and_today_is_without_it(town, bridge, rules):
    result = geoloc.locate(*town.read, count=0, existing=town.points([2]), links=bridge, **rules)
    legs = 1 + ("direction" in rules)
    after, before = legs * with_bridge(town)[2], legs * town.trips[2]
    assert (result.sites, result.value, result.before.value) == ((), mean(town, after), mean(town, before))
    assert result.before.people_nearer == pytest.approx(town.people[after < before - 1].sum())
    assert result.groups["old"].before.distances.mean > result.groups["old"].distances.mean
    assert all(words in str(result) for words in ("Mill <Bridge>", "Who gains", "No search was made"))


def test_a_search_uses_the_link_and_puts_no_site_on_it(town, bridge):
    trips = with_bridge(town)
    assert geoloc.locate(*town.read, links=bridge).value == mean(town, trips[(trips @ town.people).argmin()])
    center = geoloc.locate(*town.read, "center", links=bridge)
    assert center.value == pytest.approx(geoloc.access(*town.read, center.sites, links=bridge).distances.max)


def test_ends_that_fall_short_and_lines_in_parts_join(town, bridge):
    line = bridge.geometry[0]
    parts = [shapely.ops.substring(line, *ends) for ends in ((8, 150), (153, line.length - 8))]
    answer = geoloc.access(*town.read, town.points([2]), links=town.frame(parts))
    assert answer.distances.mean == pytest.approx(
        town.people @ with_bridge(town)[2] / town.people.sum(), abs=2
    )


def test_a_link_that_crosses_a_street_joins_it(town, bridge):
    longer = town.frame([shapely.affinity.scale(bridge.geometry[0], 1.4, 1.4)])
    assert geoloc.access(*town.read, town.points([2]), links=longer).value == mean(town, with_bridge(town)[2])


def test_in_minutes_it_is_as_quick_as_the_streets_that_it_joins(town, bridge):
    asked = {"cost": "time", "profile": "limits", "existing": town.points([2]), "count": 0}
    result = geoloc.locate(*town.read, links=bridge, **asked)
    ratio = (town.people @ with_bridge(town)[2]) / (town.people @ town.trips[2])
    assert result.value / result.before.value == pytest.approx(ratio, rel=1e-5)


@pytest.mark.parametrize(("ends", "message"), [((100, 250), "joins no street"), ((0, 200), "only one place")])
def test_one_that_leads_nowhere_is_an_error(town, bridge, ends, message):
    links = town.frame([bridge.geometry[0], town.line(0, 3)], name=["Ferry", "Other"])
    links.loc[0, "geometry"] = shapely.ops.substring(bridge.geometry[0], *ends)
    with pytest.raises(geoloc.InputError, match=f'"Ferry" in `links`.* {message}'):
        geoloc.locate(*town.read, links=links)


def test_what_has_no_use_for_links_refuses_them(town, bridge):
    with pytest.raises(geoloc.InputError, match="`links`"):
        geoloc.locate(*town.read, "anticenter", links=bridge)
    with pytest.raises(geoloc.InputError, match="`links`"):
        geoloc.locate(*geoloc.build_matrix(*town.read, town.points([1, 2])), links=bridge)


def test_a_bridge_and_a_site_are_options_of_one_study_with_one_today(town, bridge, tmp_path):
    asked = {"existing": town.points([2]), "radius": 900}
    standards = [geoloc.Standard(1200, 0.5, each=town.banks)]
    options = {
        "Bridge": geoloc.locate(*town.read, count=0, links=bridge, **asked),
        "Site": geoloc.locate(*town.read, standards=standards, **asked),
    }
    geoloc.Study(options).save(tmp_path / "study.gpkg")
    study = geoloc.read_study(tmp_path / "study.gpkg")
    assert study["Bridge"].to_dict() == options["Bridge"].to_dict()
    shown = [option.as_first or option.result for option in study.paper().options]
    assert [each.before.distances.mean for each in shown] == [mean(town, town.trips[2])] * 2
    assert shown[0].distances.mean == mean(town, with_bridge(town)[2])
    east = town.people * ~town.west
    assert shown[0].standards[1].reached == pytest.approx(east @ (with_bridge(town)[2] <= 1200) / east.sum())
    study.save(tmp_path / "paper.html")
    assert "New link of option A" in (tmp_path / "paper.html").read_text(encoding="utf-8")


def test_a_given_link_is_judged_by_the_aim_of_the_other_options(town, bridge, tmp_path):
    asked = {"existing": town.points([2]), "radius": 900}
    options = {
        "Bridge": geoloc.locate(*town.read, count=0, links=bridge, **asked),
        "Site": geoloc.locate(*town.read, "coverage", **asked),
    }
    flood = geoloc.Scenario(blocked=town.frame([town.line(0, 1).centroid.buffer(20)]))
    study = geoloc.Study(options, scenarios={"Dry": geoloc.Scenario(), "Flood": flood})
    words = " ".join(str(study).split())
    assert "within 900 m" in words.partition("“Bridge”")[2].partition("Option B,")[0]
    assert "chosen for the shortest average trip" not in words and "different aims" not in words
    study.save(tmp_path / "paper.html")
    paper = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert "Where streets are blocked in “Flood”" in paper and "blocked in “Dry”" not in paper


def test_the_command_takes_a_file_and_exports_the_line(town, bridge, tmp_path, capsys):
    geoloc.save_prepared(town.read[1], tmp_path / "town.gpkg")
    bridge.to_file(tmp_path / "bridge.gpkg")
    town.points([2]).to_file(tmp_path / "sites.gpkg")
    flags = ["--existing", tmp_path / "sites.gpkg", "--links", tmp_path / "bridge.gpkg", "--count", 0]
    flags += ["--out", tmp_path / "plan.gpkg", "--out", tmp_path / "plan.geojson", "--json"]
    assert main(["locate", *map(str, [tmp_path / "town.gpkg", *flags])]) == 0
    assert json.loads(capsys.readouterr().out)["links"][0]["name"] == "Mill <Bridge>"
    for name, layer in (("plan.gpkg", "links"), ("plan.geojson", None)):
        drawn = geopandas.read_file(tmp_path / name, layer=layer).to_crs(bridge.crs).geometry.iloc[-1]
        assert np.isclose(drawn.hausdorff_distance(bridge.geometry[0]), 0, atol=0.2)
    assert len(geoloc.access(*town.read, tmp_path / "plan.geojson").sites) == 1


def test_in_scenarios_the_link_is_there_with_the_plan_and_not_today(town, bridge):
    old = geoloc.read_demand(town.read[0], town.homes, "old")
    futures = {"All": geoloc.Scenario(), "Old": geoloc.Scenario(old)}
    asked = {"existing": town.points([2]), "candidates": town.points([0, 1]), "scenarios": futures}
    result = geoloc.locate(*town.read, links=bridge, combine="worst", **asked)
    trips = with_bridge(town)[[2, int(result.sites[0].label[1:])]].min(axis=0)
    there = result.scenarios["Old"]
    assert there.distances.mean == pytest.approx(town.old @ trips / town.old.sum(), rel=1e-5)
    assert there.before.distances.mean == pytest.approx(town.old @ town.trips[2] / town.old.sum(), rel=1e-5)
    assert result.links[0].name == "Mill <Bridge>" and result.before.people_nearer > 0
