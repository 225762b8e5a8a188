"""What a new user meets: the help, --for, units in flags, and warnings that are given once."""

import re
import shlex
from pathlib import Path

import pytest

from geoloc.cli.arguments import keywords
from geoloc.cli.commands import COMMANDS
from geoloc.cli.parser import parse
from tests.app.conftest import write_town
from tests.timetables import MONDAY, calls, feed, stop, street, write_feed

TOWN = "streets.geojson --population people.csv --column adults"
FIRE = "--mode emergency --objective coverage --radius 4min --cost time --direction from"


@pytest.fixture(autouse=True)
def town(geoloc, tmp_path):
    write_town(tmp_path)


def chosen(run):
    assert run.status == 0, run.err
    return re.search(r"^Chosen for .*?: (.*)", run.out, re.MULTILINE)[1]


@pytest.mark.parametrize(
    "command", [each for each in COMMANDS if len(each.options) > 15], ids=lambda c: c.name
)
def test_help_opens_with_a_dozen_options_and_an_example_that_parses(geoloc, command):
    opening, _, rest = geoloc(command.name, "--help").out.partition("\nexample:\n")
    assert 8 <= len(re.findall(r"^  (--|STREETS|STUDY)", opening, re.MULTILINE)) <= 12
    lines = rest.partition("\n\n")[0].replace("\\\n", "").splitlines()
    commands = [parse(words[1:]).command for line in lines if (words := shlex.split(line, comments=True))]
    assert commands[0] == command.name


def test_the_help_of_the_whole_command_opens_so_too(geoloc):
    out = geoloc("--help").out
    assert out.index("--for") < out.index("example:") < out.index("commands:")


def test_a_fire_station_is_what_its_flags_say(geoloc):
    assert chosen(geoloc("locate", TOWN, "--for fire")) == FIRE
    assert geoloc("locate", TOWN, "--for fire --json").json == geoloc("locate", TOWN, FIRE, "--json").json


@pytest.mark.parametrize(
    ("line", "choices"),
    [
        ("locate --for clinic", "--mode walk --objective median"),
        ("locate --for school", "--mode walk --objective median --radius 15min --cost time"),
        ("locate --for waste", "--mode drive --objective exposure --radius 500m"),
        ("locate --for waste --cost time", "--mode drive --objective anticenter"),
        ("locate --for fire --objective attendance", FIRE.replace(" --objective coverage", "")),
        ("locate --for fire --radius 3", FIRE.replace(" --radius 4min", "")),
        ("locate --for fire --radius 900", "--mode emergency --objective coverage --direction from"),
        ("locate --for fire --radius 1km", "--mode emergency --objective coverage --direction from"),
        ("locate --for fire --cost length", FIRE.replace("4min --cost time", "2.4km")),
        ("locate --for fire --mode walk", "--objective coverage --radius 4min --cost time"),
        ("locate --for fire --direction to", FIRE.removesuffix(" --direction from")),
        ("access --for fire --sites stations.csv", FIRE.replace(" --objective coverage", "")),
        ("evaluate --for fire --sites stations.csv", FIRE),
        ("curve --for fire --counts 1", FIRE),
        ("tradeoff --for waste", "--mode drive --objective anticentdian"),
        (
            "path --for bus --time-limit 0.1s",
            "--mode drive --objective coverage --max-length 3km --radius 400m --max-turn 120",
        ),
        ("prepare --for school --out town.gpkg", "--mode walk"),
    ],
)
def test_it_fills_in_only_what_the_flags_leave_open(geoloc, line, choices):
    assert chosen(geoloc(line, TOWN)) == choices


def test_a_comparison_leads_with_the_facility_s_objective(geoloc):
    comparison = geoloc("compare", TOWN, "--for fire --json").json
    assert (comparison["results"][0]["objective"], comparison["direction"]) == ("coverage", "from")
    assert len(comparison["results"]) > 2


def test_a_bus_is_sent_to_the_command_for_lines(geoloc):
    run = geoloc("locate missing.gpkg --for bus")
    assert run.status == 2
    assert "Run geoloc path --for bus" in run.err


def test_a_prepared_file_keeps_its_mode_and_says_so(geoloc):
    geoloc("prepare", TOWN, "--out town.gpkg")
    run = geoloc("locate town.gpkg --for fire")
    assert chosen(run) == FIRE.removeprefix("--mode emergency ")
    assert "prepared with --mode drive" in run.out
    assert chosen(geoloc("locate town.gpkg --for clinic")) == "--objective median"


@pytest.mark.parametrize(
    ("unit", "objective", "radius"),
    [("s", "coverage", 240), ("km", "coverage", 2.4), ("euros", "center", None)],
)
def test_a_matrix_gets_the_standard_in_its_own_unit(geoloc, unit, objective, radius):
    Path("trips.csv").write_text("id,x,y\na,1,300\nb,300,2\n")
    Path("homes.csv").write_text("id,people\na,1\nb,2\n")
    result = geoloc("locate --matrix trips.csv --population homes.csv --for fire --json --unit", unit).json
    assert (result["objective"], result.get("radius")) == (objective, radius)


def test_a_timetable_brings_its_own_mode_and_measure(geoloc):
    from geoloc import save_prepared

    save_prepared(street([10] * 3, {0: 5, 3: 7})[1], "line.gpkg")
    write_feed("bus.zip", feed([stop("A", 0), stop("B", 3)], calls("bus", ("A", "08:00"), ("B", "08:05"))))
    run = geoloc("locate line.gpkg --for school --gtfs bus.zip --window 0min --departure", f"{MONDAY}T08:00")
    assert chosen(run) == "--objective median --radius 15min"


def test_flags_take_units():
    line = (
        "locate a --radius 4min --clearance c:/x.shp:0.5mi --clearance 9 --sensitive s.csv:school=1km,well=9"
    )
    given = keywords(parse([*line.split(), "--sensitive", "osm:amenity=school:300 ft"]), "locate")
    assert given == {
        "objective": "median",
        "radius": "4min",
        "clearance": [("c:/x.shp", "0.5mi"), (None, 9)],
        "sensitive": [("s.csv", {"school": "1km", "well": 9}), ("osm:amenity=school", "300 ft")],
    }


def test_a_radius_of_four_metres_gets_the_hint_as_a_flag(geoloc):
    run = geoloc("locate", TOWN, "--objective coverage --radius 4")
    assert run.status == 2
    assert "For minutes, give --radius 4min." in run.err


def test_a_warning_about_the_data_is_printed_once_and_stays_in_the_page(geoloc):
    Path("homes.csv").write_text(Path("people.csv").read_text().replace("over_65", "population"))
    taken = "Left out 1 of 197 people"
    assert taken in geoloc("prepare streets.geojson --population homes.csv --out town.gpkg").err
    run = geoloc("locate town.gpkg --json --map site.html --study study.gpkg --name First")
    assert "Warning" not in run.err
    assert any(taken in warning for warning in run.json["warnings"])
    assert taken in Path("site.html").read_text(encoding="utf-8")
    assert "Warning" not in geoloc("locate study.gpkg").err
    assert taken in geoloc("locate town.gpkg --population homes.csv").err
    assert "--column has no effect" in geoloc("locate town.gpkg --population town.gpkg --column adults").err
