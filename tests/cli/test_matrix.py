"""--matrix in place of streets, and what is saved of its results."""

from pathlib import Path

import geopandas
import pandas as pd
import pytest

TRIPS = "home,clinic,bus\n01,007,4\n01,=B,9\n02,007,12\n02,=B,3\n02,C,8\n03,007,20\n03,=B,6\n03,C,1\n"
PEOPLE = "id,population,lon,lat\n01,10,24.90,60.16\n02,20,24.93,60.17\n03,10,24.96,60.16\n"
SITES = "id,name,beds,lon,lat\n007,<b>Mill</b>,25,24.91,60.16\n=B,Quay,25,24.94,60.17\nC,Hill,5,24.96,60.15\n"
MATRIX = (
    "--matrix trips.csv --origin home --destination clinic --value bus --unit min --population people.csv"
)


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in {"trips.csv": TRIPS, "people.csv": PEOPLE, "sites.csv": SITES}.items():
        (tmp_path / name).write_text(text)


def labels(answer):
    return [site["label"] for site in answer["sites"]]


def test_the_three_commands(geoloc):
    answer = geoloc("locate --json", MATRIX).json
    assert (labels(answer), answer["value"], answer["unit"], answer["proven"]) == (["=B"], 5.25, "min", True)
    assert labels(geoloc("locate --json --candidates 007,C", MATRIX).json) == ["007"]
    assert geoloc("evaluate --json --sites 007", MATRIX).json["scores"][0]["value"] == 12
    curve = geoloc("curve --json --counts 1-3", MATRIX).json
    assert [result["value"] for result in curve["results"]] == [5.25, 4, 2.75]


def test_maps_and_exports(geoloc):
    outputs = "--map map.html --out sites.gpkg --assignments flows.gpkg --out out.csv --out map.png"
    run = geoloc("locate --count 2 --destinations sites.csv --capacity beds", MATRIX, outputs)
    assert run.status == 0, run.err
    assert "Who goes where" in Path("map.html").read_text(encoding="utf-8")
    assert "<b>Mill" not in Path("map.html").read_text(encoding="utf-8")
    assert pd.read_csv("out.csv", dtype=str)["label"].tolist() == ["007", "'=B"]
    sites, lines = geopandas.read_file("sites.gpkg"), geopandas.read_file("flows.gpkg", layer="assignments")
    assert (sites["people"].tolist(), sites.geometry.x.round(6).tolist()) == ([15, 25], [24.91, 24.94])
    flows = lines[["origin", "label", "people", "trip"]].to_numpy().tolist()
    assert flows == [["01", "007", 10, 4], ["02", "007", 5, 12], ["02", "=B", 15, 3], ["03", "=B", 10, 6]]


def test_access(geoloc):
    answer = geoloc("access --json --sites C --radius 5 --destinations sites.csv --map a.html", MATRIX).json
    assert (answer["within_radius"], answer["unreachable"], answer["people_per_site"]) == (10, 10, [30])
    assert answer["distances"]["mean"] == pytest.approx(170 / 30)
    assert [each["place"]["label"] for each in answer["worst_served"]] == ["02"]
    assert "No trip to an open site" in Path("a.html").read_text(encoding="utf-8")


def test_access_measures_the_existing_sites_if_it_is_given_no_others(geoloc):
    assert geoloc("access --json --existing C", MATRIX).json == geoloc("access --json --sites C", MATRIX).json


def test_candidates_bring_their_places(geoloc):
    assert geoloc("curve --counts 1-2 --candidates sites.csv --map curve.html", MATRIX).status == 0
    assert geoloc("evaluate --sites sites.csv --out scores.geojson", MATRIX).status == 0
    assert len(geopandas.read_file("scores.geojson")) == 4


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"locate {MATRIX} --map map.html", "--destinations"),
        (f"locate {MATRIX} --out map.gpkg", "--destinations"),
        (f"locate {MATRIX} --out trips.csv", "input"),
        (f"locate {MATRIX} --direction to", "exchange --origin and --destination"),
        (f"locate streets.gpkg {MATRIX}", "Give one or the other"),
        (f"locate {MATRIX} --per people.csv", "--per is for streets"),
        ("path --matrix trips.csv", "geoloc path needs streets"),
        ("locate streets.gpkg --unit min", "--unit goes with --matrix"),
    ],
)
def test_refusals(geoloc, line, words):
    run = geoloc(line)
    assert run.status == 2
    assert words in run.err
    assert Path("trips.csv").read_text() == TRIPS


def test_san_francisco_has_its_published_figures(geoloc, data):
    folder = data / "san_francisco"
    inputs = ("--matrix", folder / "distances.csv", "--population", folder / "tracts.csv")
    for question, published in {
        "median --count 4": 2982.1269,
        "center --count 4": 7403.0638,
        "coverage --count 4 --radius 5000": 875_247,
        "fewest --radius 5000": 8,
        "fewest --radius 8000": 3,
    }.items():
        columns = "--origin DestinationName --destination name --unit m"
        answer = geoloc("locate --json --objective", question, columns, *inputs).json
        assert (round(answer["value"], 4), answer["proven"]) == (published, True)


def test_san_francisco_has_the_figures_of_pysal_access(geoloc, data):
    """benchmarks/choice_peers.py runs that peer."""
    folder = data / "san_francisco"
    columns = "--origin DestinationName --destination name --unit m --json --radius 5000"
    inputs = ("--matrix", folder / "distances.csv", "--population", folder / "tracts.csv")
    stores = [1, 2, 3, 4, 5, 6, 7, *range(11, 20)]
    sites = f"--sites {','.join(f'Store_{store}' for store in stores)} --supply {','.join(map(str, stores))}"
    for decay, most in (("none", 0.378782076), ("gaussian", 0.406619832)):
        supply = geoloc("access --decay", decay, sites, columns, *inputs).json["supply"]
        assert 1000 * supply["max"] == pytest.approx(most, rel=1e-8)
