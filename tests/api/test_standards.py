"""Standards as they are read, measured, shown and saved."""

import json

import numpy as np
import pytest
import shapely

import geoloc
from geoloc import Standard
from geoloc.cli import main
from tests.api.river_town import RiverTown


@pytest.fixture(scope="module")
def town():
    return RiverTown(1)


def three(town):
    return [
        Standard("0.9km", "80%"),
        Standard(500, 0.5, group="old"),
        Standard("reach", "wanted", each=town.banks),
    ]


def shares(town, sites):
    trips = town.trips[sites].min(axis=0)
    people = [town.people, town.old, town.people * town.west, town.people * ~town.west]
    return [
        own @ (trips <= radius) / own.sum() for own, radius in zip(people, (900, 500, 650, 800), strict=True)
    ]


def test_every_row_has_the_share_of_its_own_people_and_of_today(town):
    answer = geoloc.access(*town.read, town.points([10]), existing=town.points([0]), standards=three(town))
    rows = json.loads(json.dumps(answer.to_dict()))["standards"]
    assert [(row["name"], row["radius"], row["share"]) for row in rows] == [
        ("Everyone", 900, 0.8),
        ("old", 500, 0.5),
        ("West", 650, 0.7),
        ("East", 800, 0.9),
    ]
    assert [row["reached"] for row in rows] == pytest.approx(shares(town, [0, 10]))
    assert [row["reached_before"] for row in rows] == pytest.approx(shares(town, [0]))
    assert [row["met"] for row in rows] == [row["reached"] >= row["share"] for row in rows]
    assert {row["met"] for row in rows} == {True, False}
    west = next(line for line in str(answer).splitlines() if "70% within 650 m" in line)
    assert "not met" in west


@pytest.mark.parametrize("group", [None, "old"])
def test_those_who_are_cut_off_stay_in_the_denominator(town, group):
    standards = [Standard(5000, group=group), Standard(5000, group=group, each=town.banks)]
    flood = town.frame([town.line(3, 6).centroid.buffer(20)])
    whole, west, east = geoloc.access(
        *town.read, town.points([0]), blocked=flood, standards=standards
    ).standards
    people = town.old if group else town.people
    assert whole.reached == pytest.approx(people[town.west].sum() / people.sum())
    assert (west.met, east.met, east.reached) == (True, False, 0)
    assert east.people == pytest.approx(people[~town.west].sum())


def test_people_along_streets_count_as_in_a_neighbourhood(town):
    network = town.read[0]
    blocks = town.frame(shapely.buffer(shapely.points(town.xy), 190), population=town.people)
    demand = geoloc.read_demand(network, blocks, "population")
    wards = town.banks.set_geometry(town.banks.translate(-330, 0))
    wards.loc[2] = ["Moor", 1, 1, wards.geometry[0].centroid.buffer(1)]
    wards.loc[2, "geometry"] = shapely.affinity.translate(wards.geometry[2], -3000)
    asked = {"standards": Standard(600, 0.5, each=wards.set_crs(town.banks.crs)), "radius": 600}
    answer = geoloc.access(network, demand, town.points([4]), by=asked["standards"].each, **asked)
    assert [row.reached for row in answer.standards] == pytest.approx([z.share_within for z in answer.zones])
    assert (answer.standards[2].reached, answer.standards[2].met) == (None, True)


def test_a_matrix_counts_those_with_no_trip():
    matrix = geoloc.read_matrix(np.array([[4.0, 9.0], [np.inf, 2.0], [7.0, 1.0]]), unit="min")
    demand = geoloc.read_demand(matrix, np.array([10.0, 30.0, 60.0]))
    scores = geoloc.evaluate(matrix, demand, [0, 1], search=False, standards=[Standard("420s", 0.8)]).scores
    assert [(each.standards[0].reached, each.standards[0].met) for each in scores] == [
        (0.7, False),
        (0.9, True),
    ]


def test_a_time_implies_minutes_and_must_agree_with_the_other_units(town):
    answer = geoloc.access(*town.read, town.points([0]), standards=[Standard("90s")])
    assert (answer.unit, answer.standards[0].radius) == ("min", 1.5)
    with pytest.raises(geoloc.InputError, match=r"1 km, which is a length"):
        geoloc.access(*town.read, town.points([0]), standards=[Standard("2min"), Standard("1km")])
    network, demand = geoloc.load_demo()
    with pytest.raises(geoloc.InputError, match='give "4min"'):
        geoloc.access(network, demand, [network.site_at(0, 0.0)], standards=[Standard(4)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda town: Standard(500, 90), "0.9 or 90%"),
        (lambda town: Standard("far"), "radius is 'far'"),
        (lambda town: Standard(500, group="young"), '"young", which these people lack'),
        (lambda town: Standard("minutes", each=town.banks), 'no column "minutes"'),
        (lambda town: Standard(500, "reach", each=town.banks), "row 0: A standard's share is '650'"),
        (lambda town: (500, 0.9), "list of geoloc.Standard"),
    ],
)
def test_a_wrong_standard_is_named(town, make, message):
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.access(*town.read, town.points([0]), standards=[make(town)])


FILES = {
    "list.toml": '[[standard]]\nradius = "0.9km"\nshare = 0.8\n[[standard]]\nradius = 500\nshare = "50%"\n'
    'group = "old"\n[[standard]]\nradius = "reach"\nshare = "wanted"\neach = "banks.gpkg"\n',
    "table.csv": "Radius;Share;Group;Each\n0,9 km;80 %;;\n500;0,5;old;\nreach;wanted;;banks.gpkg\n",
    "headed.csv": "radius (km),share (%),group,each\n0.9,80,,\n0.5,50,old,\nreach,wanted,,banks.gpkg\n",
}


@pytest.fixture(scope="module")
def folder(town, tmp_path_factory):
    folder = tmp_path_factory.mktemp("standards")
    town.banks.to_file(folder / "banks.gpkg")
    town.points([0, 10]).to_file(folder / "sites.gpkg")
    geoloc.save_prepared(town.read[1], folder / "town.gpkg")
    return folder


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_same_rows(town, folder, name, capsys):
    (folder / name).write_text(FILES[name], encoding="utf-8")
    files = [folder / "town.gpkg", "--sites", folder / "sites.gpkg", "--standards", folder / name]
    assert main(["access", *map(str, files), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["standards"]
    assert [row["share"] for row in rows] == [0.8, 0.5, 0.7, 0.9]
    assert [row["reached"] for row in rows] == pytest.approx(shares(town, [0, 10]))


def test_polygons_with_the_columns_are_a_file_of_standards(town):
    layer = town.banks.rename(columns={"reach": "radius", "wanted": "share"})
    rows = geoloc.access(*town.read, town.points([0, 10]), standards=layer).standards
    assert [row.reached for row in rows] == pytest.approx(shares(town, [0, 10])[2:])


@pytest.mark.parametrize(
    ("name", "text"), [("a.toml", "radius = 500\nshar = 0.5\n"), ("a.csv", "radius,shar\n500,0.5\n")]
)
def test_a_wrong_key_is_named(town, tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(geoloc.InputError, match=rf'{name}.*"shar".* no key'):
        geoloc.access(*town.read, town.points([0]), standards=tmp_path / name)


def test_a_study_keeps_them_and_its_paper_has_the_table(town, tmp_path):
    answer = geoloc.access(*town.read, town.points([10]), existing=town.points([0]), standards=three(town))
    geoloc.Study({"East": answer}).save(tmp_path / "plan.gpkg")
    study = geoloc.read_study(tmp_path / "plan.gpkg")
    assert study["East"].standards == answer.standards
    study.save(tmp_path / "paper.html")
    assert "70% within 650 m" in (tmp_path / "paper.html").read_text(encoding="utf-8")


def test_the_standards_and_neighbourhoods_of_today_are_those_of_the_paper(town, tmp_path):
    today = geoloc.access(*town.read, town.points([0]), standards=three(town), by=town.banks)
    option = geoloc.locate(*town.read, existing=town.points([0]), candidates=town.points([10]))
    geoloc.Study({"Today": today, "East": option}).save(tmp_path / "plan.gpkg")
    (shown,) = geoloc.read_study(tmp_path / "plan.gpkg").paper().options
    assert [row.reached for row in shown.result.standards] == pytest.approx(shares(town, [0, 10]))
    assert [row.reached_before for row in shown.result.standards] == pytest.approx(shares(town, [0]))
    assert [zone.name for zone in shown.result.zones] == ["West", "East"]


def test_a_row_of_a_few_single_people_is_not_passed_on(town):
    network = town.read[0]
    nodes = np.array([0] * 2 + [4] * 30 + [7] * 30 + [10] * 40)
    places = town.xy[nodes] + np.random.default_rng(0).uniform(-30, 30, (len(nodes), 2))
    demand = geoloc.read_demand(network, town.frame(shapely.points(places)))
    wards = town.frame(shapely.buffer(shapely.points(town.xy[[0, 4, 7, 10]]), 100), name=list("abcd"))
    answer = geoloc.access(network, demand, town.points([4]), standards=[Standard(900, each=wards)])
    assert demand.private and len(answer.standards) == 4
    assert [row["name"] for row in answer.to_dict()["standards"]] == ["c", "d"]
