"""Each command, as a user runs it, on a small town of files."""

import argparse
import json
import re
import shlex
from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from geoloc.cli import main
from geoloc.cli.parser import build_parser
from tests.io.osm_servers import serving
from tests.io.osm_town import TOWN_BOX

TOWN = "streets.gpkg --population people.csv"


def write(name, shapes, /, **columns):
    layer = gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=32631).translate(500_000, 5_000_000))
    if name.endswith(".csv"):
        points = layer.to_crs(4326).geometry
        layer.drop(columns="geometry").assign(lon=points.x, lat=points.y).to_csv(name, index=False)
    else:
        layer.to_file(name)


@pytest.fixture(autouse=True)
def town(geoloc):
    """High Street runs 1 km, with a side road at 400 m. 30 people live at its start, and 10 at its end."""
    lines = [[(0, 0), (400, 0)], [(400, 0), (1000, 0)], [(400, 0), (400, 300)]]
    write(
        "streets.gpkg",
        shapely.linestrings(lines),
        name=["High Street", "High Street", "Mill Lane"],
        kph=[30] * 3,
    )
    write("people.csv", shapely.points([(0, 5), (1000, 5), (0, 9000)]), population=[30, 10, 2])
    write("depot.geojson", [shapely.Point(400, 0)], name=["Old depot"])
    write(
        "wards.gpkg", [shapely.box(-9, -9, 300, 400), shapely.box(300, -9, 1009, 400)], name=["West", "East"]
    )
    write("park.gpkg", [shapely.box(-9, -9, 100, 9)])


def about(value):
    return pytest.approx(value, rel=1e-3)


def test_locate_prints_a_summary_warns_apart_and_writes_its_files(geoloc):
    run = geoloc(f"locate {TOWN} --objective center --map site.html --out site.gpkg --out site.csv")
    assert run.status == 0
    assert "High Street" in run.out
    assert "Proven" in run.out
    assert "Warning: Left out 2 of 42 people" in run.err
    assert "Warning" not in run.out
    assert gpd.read_file("site.gpkg", layer=0).to_crs(32631).geometry[0].x == pytest.approx(500_500, abs=0.01)
    assert Path("site.html").stat().st_size > 100_000
    assert "High Street" in Path("site.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "value", "unit"),
    [
        ("", 250, "m"),
        ("--objective centdian --lambda 0.8", 500, "m"),
        ("--objective anticenter --cost length", 700, "m"),
        ("--objective coverage --radius 300", 30, "people"),
        ("--count 2", 0, "m"),
        ("--existing depot.geojson", 150, "m"),
        ("--candidates depot.geojson", 450, "m"),
        ("--avoid park.gpkg", 300, "m"),
        ("--within park.gpkg --objective center", 900, "m"),
        ("--clearance 13", 256, "m"),
        ("--clearance depot.geojson:500", 700, "m"),
        ("--cost time --speed-column kph", 0.5, "min"),
    ],
)
def test_each_option_reaches_the_solver(geoloc, options, value, unit):
    keys = geoloc(f"locate {TOWN} --json", options).json
    assert (keys["value"], keys["unit"], keys["proven"]) == (about(value), unit, True)
    assert keys["demand"] == {"read": 42, "placed": 40, "left_out": {"too_far": 2}}


def test_the_other_questions(geoloc):
    steps = geoloc(f"tradeoff {TOWN} --json").json["steps"]
    assert [step["lambda_to"] for step in steps] == about([1 / 3, 1])
    assert geoloc(f"tradeoff {TOWN} --obnoxious --cost length --json").json["steps"][-1]["min"] == about(700)
    assert geoloc(f"path {TOWN} --objective center --max-length 400 --json").json["value"] == about(300)
    (score,) = geoloc(f"evaluate {TOWN} --sites depot.geojson --json").json["scores"]
    assert (score["label"], score["worse_by"]) == ("Old depot", about(0.8))
    assert geoloc(f"suitability {TOWN} --out streets.geojson").status == 0
    assert len(gpd.read_file("streets.geojson")) == 3
    districts = geoloc(f"locate {TOWN} --per wards.gpkg --json --map wards.html").json["districts"]
    assert [(one["name"], one["result"]["demand"]["placed"]) for one in districts] == [
        ("West", 30),
        ("East", 10),
    ]


def test_a_report_gives_the_command_that_repeats_it(geoloc, capsys):
    arguments = ["compare", *TOWN.split(), "--objective", "center,median", "--title", "Ann's plan", "--json"]
    assert main([*arguments, "--report", "report.html", "--map", "map.html"]) == 0
    printed = capsys.readouterr().out
    keys = json.loads(printed)
    assert [result["objective"] for result in keys["results"]] == ["center", "median"]
    assert Path("report.html").read_bytes() != Path("map.html").read_bytes()
    assert main(shlex.split(keys["command"])[1:]) == 0
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize("on", ["nodes", "edges"])
def test_a_prepared_file_gives_the_identical_answer(geoloc, on):
    assert geoloc(f"prepare {TOWN} --on {on} --out town.gpkg --map inputs.html --json").json["demand"][
        "placed"
    ] == about(40)
    for question in (
        "locate --objective variance",
        "tradeoff --obnoxious",
        "locate --cost time --existing depot.geojson",
    ):
        assert geoloc(question, "town.gpkg --json").json == geoloc(question, TOWN, f"--on {on} --json").json


def test_people_prepared_on_edges_cannot_be_asked_for_on_nodes(geoloc):
    write("blocks.gpkg", [shapely.box(0, -9, 900, 9)], population=[40])
    geoloc("prepare streets.gpkg --population blocks.gpkg --on edges --out town.gpkg")
    assert "already placed along edges" in geoloc("locate town.gpkg --on nodes").err


def test_a_site_that_changes_nothing_says_so(geoloc):
    assert (
        "nobody's trip changes"
        in geoloc(f"locate {TOWN} --existing depot.geojson --objective antimedian").err
    )
    assert "nobody's trip changes" not in geoloc(f"locate {TOWN} --existing depot.geojson").err


def test_streets_are_downloaded_by_place_or_by_box(geoloc, monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path):
        by_name = geoloc("locate --place Testville --mode walk --json").json
        by_box = geoloc("locate --mode walk --json --bbox", ",".join(map(str, TOWN_BOX))).json
        assert by_name["sites"] == by_box["sites"]
        assert geoloc("locate --place Nowhere").status == 2
        assert "argument" not in geoloc("locate --point -30.1,-51.2 --distance 100").err


def test_the_demo_needs_no_input_and_leaves_a_map(geoloc):
    run = geoloc("demo")
    assert (run.status, "Proven" in run.out, Path("geoloc-demo.html").exists()) == (0, True, True)
    assert "floor area" in run.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("locate missing.gpkg", "missing.gpkg"),
        (f"locate {TOWN} --column residents", "residents"),
        (f"locate {TOWN} --objective best", "Unknown objective"),
        (f"locate {TOWN} --lambda 0.5", "has no λ"),
        (f"locate {TOWN} --objective centdian --lambda -1", "from 0 up"),
        (f"locate {TOWN} --count many", "--count"),
        (f"locate {TOWN} --clearance depot.geojson", "FILE:METRES"),
        (f"locate {TOWN} --workers 2", "goes with --per"),
        (f"locate {TOWN} --place Testville", "one way"),
        (f"locate {TOWN} --avoid wards.gpkg", "by --avoid"),
        (f"locate {TOWN} --out people.csv", "one of the inputs"),
        (f"locate {TOWN} --avoid park.gpkg --out park.gpkg", "one of the inputs"),
        (f"locate {TOWN} --avoid park.gpkg|park --out park.gpkg", "one of the inputs"),
        (f"locate {TOWN} --out site.pptx", ".gpkg"),
        (f"locate {TOWN} --out nowhere/site.gpkg", "no folder"),
        (f"locate {TOWN} --out site.html", "both named"),
        (f"path {TOWN} --max-length -5", "--max-length is -5"),
        (f"path {TOWN} --objective anticenter", "no path form"),
        (f"locate {TOWN} --tiles Atlantis", "Unknown tiles"),
        (f"evaluate {TOWN}", "--sites"),
        (f"prepare {TOWN} --out town.csv", ".gpkg"),
        ("locate --point 50,10", "--distance"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(geoloc, command, message):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    run = geoloc(command, "--map site.html")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_every_option_is_in_the_reference():
    reference = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
    (commands,) = (
        action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    for name, command in commands.choices.items():
        assert f"geoloc {name}" in reference
        assert not {flag for flag in re.findall(r"--[a-z-]+", command.format_help()) if flag not in reference}
