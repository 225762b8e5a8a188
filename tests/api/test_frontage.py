"""A plot is one piece of land, and may have to front a street of some kind."""

import json

import geopandas as gpd
import pytest
from pytest import approx
from shapely import LineString, MultiPolygon, Point, box

import geoloc
from geoloc.cli import main

PLANE = "+proj=tmerc +lat_0=45 +lon_0=3 +datum=WGS84 +units=m"


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=PLANE)


# A lane runs east from the homes. At its end, a main road goes north, over a bridge, and on.
CORNERS = [(0, 0), (1000, 0), (1000, 400), (1000, 600), (1000, 1000)]
STREETS = layer(
    [LineString(CORNERS[at : at + 2]) for at in range(4)],
    highway=["residential", "primary", "primary", "primary"],
    lanes=[1, 2, 2, 2],
    bridge=["no", "no", "yes", "no"],
)
HOMES = layer([Point(0, 0)], population=[10])
PLOTS = layer(
    [box(80, 10, 120, 50), box(790, 10, 990, 30), box(950, 480, 995, 520), box(950, 780, 990, 820)],
    PARCEL_ID=["lane", "corner", "bank", "north"],
)


@pytest.fixture(scope="module")
def town():
    network = geoloc.read_network(STREETS)
    return network, geoloc.read_demand(network, HOMES)


def test_each_piece_of_a_parcel_is_a_plot(town):
    pieces = [box(10, 5, 40, 35), box(280, 5, 320, 45), box(570, 5, 630, 65)]
    parcel = layer([MultiPolygon(pieces)], APN=["7-1"])
    for least, area, trip in ((None, 900, 25), (1500, 1600, 300), (3000, 3600, 600)):
        result = geoloc.locate(*town, candidates=parcel, min_area=least)
        assert (result.sites[0].label, result.sites[0].area, result.value) == (
            "7-1",
            approx(area),
            approx(trip, abs=0.1),
        )
    with pytest.raises(geoloc.InputError, match="`min_area`"):
        geoloc.locate(*town, candidates=parcel, min_area=4000)
    (score,) = geoloc.evaluate(*town, parcel, candidates=PLOTS, min_area=3900).scores
    assert score.sites[0].area == approx(3600)
    assert "smaller" in str(score.breaches)


def test_a_bridge_is_no_frontage(town):
    (site,) = geoloc.locate(*town, candidates=PLOTS[2:3]).sites
    assert site.to_street == approx(80.2, abs=0.1)


@pytest.mark.parametrize("kind", ["primary", ["trunk", "primary"], "lanes >= 2", "highway IN ('primary')"])
def test_a_plot_fronts_a_street_of_the_kind_and_its_trips_go_there(town, kind):
    table = geoloc.suitability(*town, "median", candidates=PLOTS, frontage=kind)
    assert [(each.site.label, each.value) for each in table.ranking] == [
        ("corner", approx(1020, abs=10.1)),
        ("north", approx(1800, abs=0.1)),
    ]
    assert {each.site.label: each.rules for each in table.ruled_out} == {
        "lane": ("frontage",),
        "bank": ("frontage",),
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": PLOTS, "frontage": "primery"}, 'classes are "primary", "residential"'),
        ({"candidates": PLOTS, "frontage": "width > 3"}, "Cannot apply `frontage`"),
        ({"candidates": PLOTS, "frontage": "bridge = 'yes'"}, "Only bridges"),
        ({"candidates": PLOTS, "frontage": 25}, "classes or a condition"),
        ({"candidates": PLOTS[:1], "frontage": "primary"}, 'left for a site by the `frontage` "primary"'),
        ({"frontage": "primary"}, "is for plots"),
    ],
)
def test_a_frontage_that_cannot_be_met_says_why(town, options, message):
    with pytest.raises(geoloc.GeolocError, match=message):
        geoloc.locate(*town, **options)


def test_the_command_takes_a_frontage_and_a_study_keeps_it(town, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, frame in {"streets": STREETS, "homes": HOMES, "plots": PLOTS}.items():
        frame.to_file(f"{name}.gpkg")
    files = "streets.gpkg --population homes.gpkg --candidates plots.gpkg"
    main(f"locate {files} --frontage primary --json".split())
    assert json.loads(capsys.readouterr().out)["sites"][0]["label"] == "corner"
    geoloc.Study({"best": geoloc.locate(*town, candidates=PLOTS, frontage="primary")}).save("study.gpkg")
    opened = geoloc.read_study("study.gpkg")["best"]
    assert 'a street of the kind "primary"' in " ".join(str(opened).split())
    assert [each.sites[0].label for each in opened.alternatives(3).values()] == ["corner", "north"]
