"""A study's paper, from Python and from the command."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import geoloc
from geoloc.cli import main
from geoloc.words import headcount, trip
from tests.cases import street_grid
from tests.studies.towns import halves, sites

HOSTILE = "=<b>{{ 1 }}</script> & co"


@pytest.fixture(scope="module")
def old(town):
    return sites(town[0], (0, 0), (5, 1), (1, 4))


@pytest.fixture(scope="module")
def study(town, old):
    three = geoloc.locate(*town, count=3, existing=old, site_cost=500)
    move = geoloc.locate(*town, "coverage", radius=250, existing=old, close=1)
    options = {
        "Today": geoloc.access(*town, old),
        "Three clinics": three,
        "Move one": move,
        HOSTILE: geoloc.evaluate(*town, sites(town[0], (4, 4)), existing=old, radius=400),
        "Order": three.phases([2, 1]),
        "Others": move.alternatives(3),
        "How sure": three.sensitivity(runs=2),
    }
    return geoloc.Study(options, title="Clinics for the east")


def words_of(path):
    body = Path(path).read_text(encoding="utf-8").partition("<body")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def plain(answer):
    return " ".join(str(answer).split())


def test_every_option_has_the_same_figures(study, town, old):
    paper = study.paper(by=halves())
    assert [option.name for option in paper.options] == ["Three clinics", "Move one", HOSTILE]
    assert paper.radii == (250, 400)
    for option in paper.options:
        result = option.result
        open_sites = [
            *result.sites,
            *(site for site in result.question.existing if site not in (result.closed or ())),
        ]
        for radius in paper.radii:
            then, today = (
                geoloc.access(*town, each, radius=radius, by=halves()) for each in (open_sites, old)
            )
            assert option.reached[radius] == pytest.approx((then.within_radius, today.within_radius))
        assert [zone.mean for zone in result.zones] == pytest.approx([zone.mean for zone in then.zones])


def test_the_page_has_each_part_and_keeps_names_as_text(study):
    study.save("paper.html")
    text = words_of("paper.html")
    move = study["Move one"]
    for words in (
        "Clinics for the east",
        HOSTILE,
        f"Today, with the existing sites alone {trip(study['Today'].distances.mean)}",
        headcount(move.within_radius, "people"),
        "Option B: Move one",
        "1,500",
        f"old {trip(move.groups['old'].before.distances.mean)}",
        "Average trip by neighbourhood",
        "In what order to build option A",
        "The next best to option B",
        "How firm is option A?",
        "differ in the number of sites that are open (6 with A, 3 with B and 4 with C)",
        "chosen for different aims",
        f"But {headcount(move.before.people_farther, 'people')} people",
    ):
        assert words in text
    assert "measured in another way" not in text


def test_the_areas_that_stand_in_for_neighbourhoods_hold_everyone(study):
    zones = study.paper().options[0].result.zones
    people = [zone.people for zone in zones]
    assert sum(people) == pytest.approx(study.demand.tally.placed)
    assert len({zone.name for zone in zones}) == len(zones) >= 4


def test_options_that_travel_in_other_ways_are_also_measured_alike(town, old):
    slow = geoloc.Profile(name="slow", speed_factor=0.5)
    ways = {"Fast": {"cost": "time"}, "Slow": {"cost": "time", "profile": slow}, "Metres": {}}
    study = geoloc.Study({name: geoloc.locate(*town, existing=old, **way) for name, way in ways.items()})
    text = plain(study)
    for option in study.paper().options[1:]:
        alike = geoloc.access(*town, [*option.result.sites, *old], cost="time")
        assert option.as_first.distances.mean == pytest.approx(alike.distances.mean)
        assert f"{option.name} {trip(alike.distances.mean, 'min')}" in " ".join(csv_figures(study))
    assert "Trips were measured in another way for options B and C than for option A" in text
    assert 'under the profile "slow"' in text
    assert f"On its own terms, the average trip is then {trip(study['Metres'].distances.mean)}" in text


def test_a_caution_about_one_option_s_trips_names_that_option():
    graph = street_grid(4).to_directed()
    graph.remove_edge((1, 1), (2, 1))
    network = geoloc.read_network(graph)
    demand = geoloc.Demand.from_attributes(network, nodes="people")
    ways = {"Obeyed": {"direction": "to"}, "Ignored": {"direction": "ignore"}}
    text = plain(geoloc.Study({name: geoloc.locate(network, demand, **way) for name, way in ways.items()}))
    assert text.count("One-way streets are treated as two-way") == 1
    assert "Option B: One-way streets are treated as two-way" in text


def test_an_option_s_sentence_names_its_decided_site_and_its_ties(town, old):
    pinned = geoloc.locate(*town, count=2, existing=old, fixed=sites(town[0], (4, 4)))
    tied = geoloc.locate(*town, "coverage", radius=5000)
    text = plain(geoloc.Study({"Pinned": pinned, "Tied": tied}))
    assert re.search(r"(Row|Column) 4 was decided beforehand\.", text)
    assert "is just as good." in text


def test_a_longest_trip_that_few_make_is_cautioned_about():
    graph = street_grid(7)
    graph.add_node("farm", x=500_000, y=4_997_000, people=1.0)
    graph.add_node("mill", x=500_000, y=5_003_000, people=1.0)
    graph.add_edges_from([("farm", (0, 0)), ("mill", (0, 6))], length=3000.0)
    for streets, is_cautioned in ((graph, True), (street_grid(7), False)):
        network = geoloc.read_network(streets)
        result = geoloc.locate(network, geoloc.Demand.from_attributes(network, nodes="people"), "center")
        assert ("The few who live farthest away decide" in plain(result)) == is_cautioned


def test_errors_in_the_people_say_nothing_of_the_longest_trip(town):
    result = geoloc.locate(*town, "center", cost="time")
    assert "This test cannot tell whether" in plain(result.sensitivity(runs=1))
    assert "This test cannot tell whether" not in plain(result.sensitivity(speeds=0.1, runs=1))


def csv_figures(study):
    study.save("table.csv")
    return [
        f"{name} {trip(mean, 'min')}"
        for name, mean in pd.read_csv("table.csv")[["name", "Average trip"]].values
    ]


def test_no_option_is_the_cheapest_while_a_cost_is_unknown(town, old):
    plot = sites(town[0], (4, 4))
    study = geoloc.Study(
        {name: geoloc.locate(*town, existing=old, site_cost=cost) for name, cost in (("X", 5), ("Y", 7))}
    )
    study["Given"] = geoloc.evaluate(*town, plot, existing=old)
    assert " least" not in plain(study).partition("Option A, “X”")[0]
    study["Given"] = geoloc.evaluate(*town, plot, existing=old, site_cost=[3])
    assert study["Given"].scores[0].spent == 3
    assert "Option C costs least" in plain(study)


def test_given_sites_have_phases_against_a_free_choice(town, old):
    given = geoloc.evaluate(*town, sites(town[0], (4, 4), (0, 1)), existing=old, together=True, search=False)
    steps = given.phases([1, 1])
    assert steps["Phase 1"].phase.best_value == pytest.approx(geoloc.locate(*town, existing=old).value)
    assert "does best" not in plain(steps)


def test_capacities_on_one_side_are_called_unfair(every_answer):
    text = plain(geoloc.Study({name: every_answer[name] for name in ("fair", "capacity")}))
    assert "Sites have other capacities for option B than for option A" in text


def test_any_answers_make_one_paper(every_answer):
    study = geoloc.Study(every_answer)
    study.save("paper.html")
    names = [option.name for option in study.paper().options]
    assert {name.partition(":")[0] for name in names} == set(every_answer) - {"access", "second", "supply"}
    assert {"curve: 1 site", "curve: 2 sites", "scored: Site 2"} <= set(names)
    assert "The existing sites are not the same" in words_of("paper.html")


def test_the_tables_and_the_file_have_every_option(study):
    for suffix in ("csv", "json", "gpkg"):
        study.save(f"study.{suffix}")
    rows = pd.read_csv("study.csv")
    assert rows["name"].tolist() == ["Today", "Three clinics", "Move one", f"'{HOSTILE}"]
    assert rows["People within 250 m"][2] == pytest.approx(study["Move one"].within_radius)
    assert json.loads(Path("study.json").read_text())["options"]["Move one"] == study["Move one"].to_dict()
    read = geoloc.read_study("study.gpkg")
    assert read.to_dict() == study.to_dict()
    assert str(read) == str(study)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs poppler-utils")
def test_the_pdf_has_the_same_parts(study):
    study.save("paper.pdf", title="For the council")
    text = " ".join(subprocess.check_output(["pdftotext", "paper.pdf", "-"], text=True).split())
    for words in (
        "For the council",
        HOSTILE,
        "How firm is option A?",
        "Average trip by group",
        "The need",
    ):
        assert words in text


def test_a_matrix_without_coordinates_has_a_paper_without_a_map():
    matrix = geoloc.read_matrix(pd.DataFrame([[1, 5, 4], [6, 2, 4]], ["a", "b"], ["X", "Y", "Z"]), unit="min")
    ranked = geoloc.locate(matrix, geoloc.read_demand(matrix, {"a": 5, "b": 3})).alternatives(9)
    ranked.save("paper.html")
    ranked.save("paper.pdf")
    assert "The next best to option A is a new site at Y" in words_of("paper.html")
    assert "The rules allow no further plan" in words_of("paper.html")
    assert "Proven number 2" in plain(ranked["Choice 2"])


def test_a_sensitivity_prints_maps_and_exports_itself(every_answer):
    tested = every_answer["one"].sensitivity(people=1, runs=8)
    assert f"this site is {'firm' if tested.firm else 'not firm'}" in plain(tested)
    for name in ("map.html", "runs.gpkg"):
        tested.save(name)
    assert "Best in some run" in words_of("map.html")
    assert tested.to_geodataframe()["regret"].max() == tested.worst_regret


@pytest.fixture
def command(town, capsys):
    geoloc.save_prepared(town[1], "town.gpkg")

    def run(line, status=0):
        assert main(line.split()) == status, capsys.readouterr().err
        return capsys.readouterr()

    return run


def test_the_command_builds_a_study_and_writes_its_paper(command):
    follow_ups = "--alternatives 2 --apart 150 --phases 1,1 --sensitivity --runs 2 --workers 1 --seed 4"
    keys = json.loads(
        command(f"locate town.gpkg --count 2 {follow_ups} --study s.gpkg --name Two --json").out
    )
    assert keys["alternatives"][1]["rank"]["apart"] == 150
    assert [len(each["sites"]) for each in keys["phases"]] == [1, 2]
    assert (keys["sensitivity"]["seed"], len(keys["sensitivity"]["runs"])) == (4, 2)
    command("locate s.gpkg --objective center --study s.gpkg --name One")
    Path("town.gpkg").unlink()
    assert "How firm is option A?" in command("report s.gpkg --out paper.html --title Libraries").out
    assert "Libraries 2 options for" in words_of("paper.html")
    assert (
        "Replaced “Two”, its alternatives, its phases and its sensitivity"
        in command("locate s.gpkg --count 3 --study s.gpkg --name Two").err
    )
    assert {name: len(each.sites) for name, each in geoloc.read_study("s.gpkg").items()} == {
        "Two": 3,
        "One": 1,
    }


def test_the_command_takes_a_study_s_existing_sites_and_drops_an_option(command, study):
    study.save("s.gpkg")
    assert (
        "has 3 existing sites, and this answer has 0"
        in command("locate s.gpkg --afresh --study s.gpkg --name Slip").err
    )
    assert "as if the 3 existing sites were not there" in " ".join(command("report s.gpkg").out.split())
    assert "existing sites" not in command("locate s.gpkg --existing s.gpkg --study s.gpkg --name New").err
    assert list(json.loads(command("report s.gpkg --only New --only Slip --json").out)["options"]) == [
        "New",
        "Slip",
    ]
    assert 'has no "Other"' in command("report s.gpkg --drop Other", status=2).err
    command("report s.gpkg --drop Slip --out s.gpkg")
    read = geoloc.read_study("s.gpkg")
    assert list(read) == [*study, "New"]
    assert read["New"].question.existing == study.existing


def test_a_follow_up_that_fails_costs_neither_the_answer_nor_its_place_in_the_study(command):
    printed = command("locate town.gpkg --phases 1,1 --study s.gpkg --name One --out site.csv", status=2)
    assert "Best site" in printed.out
    assert "--phases open 2 sites" in printed.err
    assert (list(geoloc.read_study("s.gpkg")), len(pd.read_csv("site.csv"))) == (["One"], 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("locate town.gpkg --study s.gpkg", "--study needs --name"),
        ("locate town.gpkg --name A", "--name goes with --study"),
        ("locate town.gpkg --study s.csv --name A", "End its name in .gpkg"),
        ("locate town.gpkg --study town.gpkg --name A", "one of the inputs"),
        ("locate town.gpkg --study s.gpkg --name A --out s.gpkg", "Two outputs"),
        ("locate town.gpkg --runs 3", "--runs goes with --sensitivity"),
        ("locate town.gpkg --sensitivity --people-error 10", "--people-error is 10"),
        ("locate town.gpkg --count 3 --phases 1,1", "--phases open 2 sites"),
        ("report town.gpkg", "holds no study"),
        ("report", "Name the study"),
    ],
)
def test_the_command_refuses_before_the_search(command, line, message):
    printed = command(line, status=2)
    assert (message in printed.err, printed.out) == (True, "")


@pytest.mark.parametrize(
    ("keywords", "measure"),
    [
        ({"nearest": 2, "units": [2, 1, 1]}, "the trip to the second nearest site"),
        ({"supply": [1, 4, 2], "radius": 250}, "the supply for each person"),
    ],
)
def test_the_paper_says_which_of_today_s_measures_it_cannot_give_for_every_option(
    town, old, tmp_path, keywords, measure
):
    asked = geoloc.access(*town, old, **keywords)
    geoloc.Study({"Cover": asked}).save(tmp_path / "study.gpkg")
    study = geoloc.read_study(tmp_path / "study.gpkg")
    assert study["Cover"].to_dict() == asked.to_dict()
    (option,) = study.paper().options
    assert option.name == ("Cover" if asked.supply else "Cover: by the nearest site")
    if asked.supply:
        study.save("table.csv")
        shown = pd.read_csv("table.csv")["Supply for each 1,000 people"][0]
        assert shown == pytest.approx(1000 * asked.supply.mean) == asked.to_geodataframe()["supply"][0]
    assert option.result.distances.mean == pytest.approx(geoloc.access(*town, old).distances.mean)
    study["New"] = geoloc.locate(*town, existing=old)
    study.save(tmp_path / "paper.html")
    above_the_details = words_of(tmp_path / "paper.html").partition("For experts")[0]
    assert f'"Cover" measures {measure}, which this paper does not show' in above_the_details
