"""Every share is of all who live in the mapped area, and trips that vanish are no gain."""

import html
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import geoloc
from geoloc.api.solving import ask
from geoloc.api.studies import layouts
from geoloc.app.answer_views import score_view
from geoloc.app.proposals import Proposal
from geoloc.errors import ImpossiblePlanError
from geoloc.io.prepared_file import ABOUT


def layer(shapes, **columns):
    shapes = shapely.transform(np.array(shapes), lambda xy: xy + np.array([500_000, 5_500_000]))
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=32632)


SITE = layer([shapely.Point(100, 0)])
FLOOD = layer([shapely.box(2000, -50, 2100, 3050)])
WARDS = layer(
    [shapely.box(-100, -100, 1800, 3100), shapely.box(1800, -100, 3100, 3100)], name=["West", "East"]
)


@pytest.fixture(scope="module")
def town():
    """A ring road with 1,000 people inside its outline, of whom 150 have no street that joins it."""
    ring = shapely.get_coordinates(shapely.box(0, 0, 3000, 3000).exterior.segmentize(100))
    streets = [*shapely.linestrings(np.stack([ring[:-1], ring[1:]], axis=1))]
    streets.append(shapely.LineString([(2300, 1500), (2500, 1500)]))
    network = geoloc.read_network(layer(streets), mode="walk")
    near, along, across, remote, detached, outside = (
        (100, 5),
        (5, 1500),
        (2900, 5),
        (1000, 1500),
        (2400, 1505),
        (9000, 0),
    )
    homes = layer(
        shapely.points([near, along, across, remote, detached, outside]),
        population=[500, 100, 250, 100, 50, 700],
        old=[10, 0, 10, 20, 0, 99],
        boarders=[0, 0, 30, 0, 0, 0],
    )
    return network, geoloc.read_demand(network, homes, "population", groups=["old", "boarders"])


@pytest.mark.parametrize("blocked", [None, FLOOD])
def test_a_share_is_of_everyone_in_the_mapped_area(town, blocked):
    options = {"radius": 400, "blocked": blocked, "by": WARDS}
    access = geoloc.access(*town, SITE, **options)
    (score,) = geoloc.evaluate(*town, SITE, "coverage", **options).scores
    result = geoloc.locate(
        *town, "coverage", existing=SITE, candidates=layer([shapely.Point(0, 1500)]), **options
    )
    assert (access.population, access.to_dict()["share_within"]) == approx((1000, 0.5))
    assert (score.share_within, result.before.share_within, result.share_within) == approx((0.5, 0.5, 0.6))
    for each in (access, score, result):
        assert [group.share_within for group in each.groups.values()] == approx([0.25, 0])
        assert [zone.people for zone in each.zones] == approx([700, 300])
        assert [zone.beyond_reach for zone in each.zones] == approx([100, 50 if blocked is None else 300])
    west = result.to_dict()["zones"][0]
    assert (west["before"]["share_within"], west["share_within"]) == approx((5 / 7, 6 / 7))
    assert result.to_geodataframe()["share_within"][0] == approx(0.6)
    assert "500 people (50%) → 600 people (60%)" in str(result)
    assert re.search(r"With no trip +100 people \(10%\) too far", str(result))
    assert re.search(r"Left out +700 people", str(result))
    assert score_view(Proposal(result, {}), None)["figures"][0] == ("People within 400 m", "600 (60%)")


def test_a_district_counts_its_own_people_beyond_reach(town, tmp_path):
    districts = geoloc.locate_per(*town, WARDS, "coverage", radius=400, store=tmp_path).districts
    assert [each.result.share_within for each in districts] == approx([500 / 700, 250 / 300])


def test_a_target_is_of_everyone_too(town):
    def fewest(**options):
        return geoloc.locate(*town, "fewest", radius=400, **options)

    assert [fewest(target=target).value for target in (0.5, 0.55, 0.75, 0.8, 0.85)] == [1, 2, 2, 3, 3]
    plain = fewest()
    assert (plain.value, plain.share_within) == approx((3, 0.85))
    assert "everyone who can be reached" in str(plain)
    with pytest.raises(ImpossiblePlanError, match=r"150 people beyond reach.*the most you can reach is 85%"):
        fewest(target=0.9)
    with pytest.raises(ImpossiblePlanError, match="the most you can reach is 50%"):
        fewest(target=0.55, candidates=SITE)
    with pytest.raises(ImpossiblePlanError, match="the most you can reach is 60%"):
        fewest(target=0.7, blocked=FLOOD)


@pytest.mark.parametrize("options", [{"radius": 400}, {"radius": 5, "cost": "time"}])
def test_the_fewest_sites_pass_over_a_home_that_no_street_is_near_enough_to(town, options):
    network = town[0]
    homes = layer(shapely.points([(100, 5), (2900, 200), (450, 1500)]), population=[60, 30, 10])
    result = geoloc.locate(network, geoloc.read_demand(network, homes), "fewest", **options)
    assert (result.value, result.share_within, result.proven) == (2, approx(0.9), True)
    assert re.search(r"Too remote +10 people", str(result))


def test_backup_coverage_keeps_a_target_of_everyone(town):
    options = {"radius": 400, "count": 2}
    assert geoloc.locate(*town, "backup-coverage", target=0.5, **options).value == approx(500)
    assert geoloc.locate(*town, "backup-coverage", target=0.55, **options).share_within >= 0.55
    with pytest.raises(geoloc.GeolocError, match="puts 80% within"):
        geoloc.locate(*town, "backup-coverage", target=0.8, **options)


def forget_who_lives_inside(path):
    with closing(sqlite3.connect(path)) as database, database:
        for key, value in database.execute(f"SELECT key, value FROM {ABOUT}").fetchall():
            if "too_far_inside" in value:
                text = re.sub(r', "too_far_inside": [\d.]+', "", json.dumps(json.loads(value)))
                database.execute(f"UPDATE {ABOUT} SET value = ? WHERE key = ?", (text, key))
                return
    pytest.fail("The file has no tally.")


@pytest.mark.parametrize("has_population", [True, False])
def test_a_saved_study_gives_the_same_shares(town, tmp_path, monkeypatch, has_population):
    path = tmp_path / "study.gpkg"
    result = geoloc.locate(*town, "fewest", radius=400, blocked=FLOOD, target=None if has_population else 0.6)
    with monkeypatch.context() as patch:
        if not has_population:
            for layout in (
                layouts._TALLY,
                layouts._GROUP,
                *map(layouts.TYPES.get, ("people", "question", "result")),
            ):
                later = layout.added.keys() - layouts._FIGURES.keys() | {"share_within", "expected_within"}
                patch.setitem(vars(layout), "keys", [key for key in layout.keys if key not in later])
        geoloc.Study({"Flood": result}).save(path)
    if not has_population:
        forget_who_lives_inside(path)
    study = geoloc.read_study(path)
    opened = study["Flood"]
    assert (opened.population, opened.share_within, opened.groups["old"].share_within) == approx(
        (1000, 0.6, 0.25)
    )
    assert (study.demand.tally.population, study.demand.groups["old"].tally.population) == approx((1000, 40))
    assert ask(opened.question).value == 2


def test_the_expected_share_leads(town, tmp_path):
    """Those along the road have 1,600 m to go, so they are in time on half of their trips."""
    profile = geoloc.Profile(scatter=[1, 2])
    options = {"cost": "time", "profile": profile, "radius": 25}
    places = {"existing": SITE, "candidates": layer([shapely.Point(2900, 0)])}
    access = geoloc.access(*town, SITE, **options)
    assert (access.expected_in_time, access.share_within) == approx((0.55, 0.6))
    assert "550 people (55%) expected within 25 min" in str(access)
    result = geoloc.locate(*town, "coverage", **places, **options)
    assert (result.before.expected_in_time, result.expected_in_time) == approx((0.55, 0.8))
    in_the_app = score_view(Proposal(result, {}), None)
    assert in_the_app["figures"][0] == ("Expected in time", "80%")
    assert in_the_app["today"]["Expected in time"] == "55%"
    assert str(result).index("80%") < str(result).index("85%")
    for answer in (geoloc.compare(*town, "coverage", **places, **options), geoloc.Study({"East": result})):
        answer.save(tmp_path / "page.html")
        page = html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))
        assert "is then 80%, which is 25 points higher than today. By the modelled times, 850 people" in page


def test_a_closure_that_strands_people_makes_no_trip_shorter(tmp_path):
    pairs = [("town", "big", 5), ("town", "small", 6), ("farm", "small", 50)]
    matrix = geoloc.read_matrix(
        pd.DataFrame(pairs, columns=["from_id", "to_id", "minutes"]),
        origins=layer(shapely.points([(0, 0), (9000, 0)]), id=["town", "farm"]),
        destinations=layer(shapely.points([(0, 500), (900, 0)]), id=["big", "small"]),
    )
    table = pd.DataFrame({"id": ["town", "farm"], "people": [60, 40], "old": [10, 10]})
    people = geoloc.read_demand(matrix, table, "people", groups=["old"])
    options = {"existing": ["big", "small"], "close": 1, "count": 0, "radius": 5}
    result = geoloc.locate(matrix, people, "coverage", **options)
    assert (result.distances.mean, result.before.distances.mean, result.share_within) == approx((5, 23, 0.6))
    assert "23 min → 5 min (not for the same people)" in str(result)
    assert "40 people (40%) lose their only trip" in str(result)
    study = geoloc.Study({"Close": result, "Again": replace(result)})
    for answer in (result, study, geoloc.compare(matrix, people, "coverage", **options)):
        answer.save(tmp_path / "page.html")
        page = html.unescape((tmp_path / "page.html").read_text(encoding="utf-8"))
        assert not re.search(r"min (less|shorter)|−\d+[\d.]* min|gains? \d", page + str(answer))
