"""A study measures today and every option in each of its scenarios."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoloc
from geoloc.cli import main
from geoloc.report.blocks import Table
from geoloc.report.documents.answers import document
from tests import timetables
from tests.studies.test_privacy import holds_a_home, patients, within
from tests.studies.towns import box, halves, sites, small_town

EXISTING = [(0, 0), (5, 1), (1, 4)]
CANDIDATES = [(2, 2), (4, 4), (3, 0), (0, 3), (3, 4)]
RADIUS = 250
FIGURES = ["mean", "max", "within_radius", "share_within"]


@cache
def futures():
    """By name, each scenario's streets, people and travel."""
    network, demand = small_town()
    return {
        "2025": (network, demand, {}),
        "2035": (network, geoloc.Demand.from_attributes(network, nodes="people"), {}),
        "Bridge out": (network, demand, {"blocked": box(1.2, 1.8, 1.8, 2.2)}),
        "New streets": (*small_town(seed=1), {}),
        "Timed": (network, demand, {"cost": "time"}),
    }


def scenario(name):
    _, people, travel = futures()[name]
    return geoloc.Scenario(None if people is futures()["2025"][1] else people, **travel)


def option(name, objective="median", **keywords):
    """A plan that was chosen in one of the futures."""
    network, people, travel = futures()[name]
    places = {"existing": sites(network, *EXISTING), "candidates": sites(network, *CANDIDATES)}
    return geoloc.locate(network, people, objective, radius=RADIUS, **places, **travel, **keywords)


def own_question(name, result=None):
    """The figures of an option's open sites, or of today's, asked afresh."""
    network, people, travel = futures()[name]

    def nodes(found):
        own = result.question.network
        return {
            node
            for node in CANDIDATES + EXISTING
            if own.place_key(own.site(node)) in map(own.place_key, found)
        }

    opened, closed = (nodes(result.sites), nodes(result.closed or ())) if result else (set(), set())
    open_sites = sites(network, *sorted({*EXISTING, *opened} - closed))
    radius = None if travel.get("cost") else RADIUS
    found = geoloc.access(network, people, open_sites, radius=radius, **travel)
    within = [found.within_radius, found.share_within] if radius else [np.nan, np.nan]
    return [found.distances.mean, found.distances.max, *within]


def words(study, **keywords):
    return " ".join(str(study.paper(**keywords)).split())


@pytest.mark.parametrize("seed", range(4))
def test_every_row_is_a_question_of_its_own(seed):
    random = np.random.default_rng(seed)
    listed = random.permutation(list(futures()))[:3].tolist()
    # The first option sets what a scenario leaves out. Any on other streets bring theirs.
    chosen_in = ["2025", *random.choice(["2025", "2035", "Bridge out"], 2).tolist()]
    options = {
        f"In {name} {number}": option(
            name,
            random.choice(["median", "center", "coverage"]),
            count=int(random.integers(1, 3)),
            close=int(random.integers(2)),
        )
        for number, name in enumerate(chosen_in)
    }
    study = geoloc.Study(options, scenarios={name: scenario(name) for name in listed})
    table = study.table()
    assert table.columns.tolist() == ["scenario", "option", *FIGURES]
    names = table["scenario"].unique().tolist()
    assert names[:3] == listed and table["option"].tolist() == ["Today", *options] * len(names)
    for name, label, *figures in table.itertuples(index=False):
        future = {"Baseline": "2025"}.get(name) or re.sub(r"In (.*) \d", r"\1", name)
        assert figures == pytest.approx(own_question(future, options.get(label)), nan_ok=True)
    assert {"2025", "Baseline"} & {*names} or "2035" not in chosen_in


def test_the_paper_has_the_grid_with_each_change_from_the_today_beside_it():
    options = {name: option(name, count=count) for name, count in (("2025", 1), ("2035", 2))}
    listed = {name: scenario(name) for name in ("2025", "2035", "Bridge out")}
    listed["Corner cut off"] = geoloc.Scenario(blocked=box(4.5, 4.5, 6, 6))
    study = geoloc.Study(options, scenarios=listed)
    means = study.table().pivot_table("mean", "option", "scenario", sort=False)
    (grid,) = [
        each for each in document(study.paper()).each(Table) if each.title.endswith("in each scenario")
    ]
    assert [row.place for row in grid.rows] == means.index.tolist()
    for row in grid.rows:
        for name, mean in means.loc[row.place].items():
            change = round(mean) - round(means.loc["Today", name])
            assert row.cell(name) == f"{mean:.0f} m" + (f" (−{-change} m)" if change else "")
    worst = means.drop("Today").max(axis=1)
    assert worst.idxmin() == "2035" and "Option B is the safest" in grid.lead
    assert f"in “{means.loc['2035'].idxmax()}”, the average trip is {worst.min():.0f} m" in grid.lead
    assert "are for the scenario “2025”" in words(study)


def test_an_access_on_blocked_streets_is_a_scenario():
    network, demand, travel = futures()["Bridge out"]
    old = sites(network, *EXISTING)
    today, out = (geoloc.access(network, demand, old, radius=RADIUS, **each) for each in ({}, travel))
    study = geoloc.Study({"Today": today, "Bridge out": out, "New": option("2025")})
    assert study.table()["scenario"].tolist() == ["Baseline"] * 2 + ["Bridge out"] * 2
    assert study.table().iloc[2, 2:].tolist() == pytest.approx(own_question("Bridge out"))
    assert len(study.paper().options) == 1 and "Bridge out" in words(study)
    study["New"] = option("Bridge out")
    assert "are for the scenario “Bridge out”" in words(study)


def test_each_site_is_out_in_turn_with_the_worst_first(capsys):
    network, demand, _ = futures()["2025"]
    study = geoloc.Study({"Move": option("2025", close=1)})
    tables = [each for each in document(study.paper(each_site_out=True)).each(Table) if each.heading == "Out"]
    old, move = sites(network, *EXISTING), study["Move"]
    after = [*move.sites, *(site for site in move.question.existing if site not in move.closed)]
    for table, open_sites in zip(tables, (old, after), strict=True):
        rest = ([other for other in open_sites if other is not site] for site in [None, *open_sites])
        whole, *means = (geoloc.access(network, demand, each).distances.mean for each in rest)
        true = [f"{mean:.0f} m" for mean in (whole, *sorted(means, reverse=True))]
        assert [row.figures["Average trip"] for row in table.rows] == true
    study.save("study.gpkg")
    assert (
        main(["report", "study.gpkg", "--each-site-out"]) == 0
        and "the worst to lose" in capsys.readouterr().out
    )


def test_a_line_stays_whole_while_a_site_is_out():
    network, demand, _ = futures()["2025"]
    old = sites(network, *EXISTING)
    line = geoloc.locate_path(network, demand, max_length=300, existing=old, radius=RADIUS)
    whole, first, *_ = geoloc.Study({"Line": line}).paper(each_site_out=True).outages[0]
    left = [*old[1:], first.score.question.existing[-1]]
    assert whole.score.distances.mean == pytest.approx(line.distances.mean)
    assert first.score.distances.mean == pytest.approx(geoloc.access(network, demand, left).distances.mean)


def test_a_plan_for_several_scenarios_brings_them():
    names = ["2035", "Bridge out"]
    plan = option("2025", scenarios={name: scenario(name) for name in names})
    geoloc.Study({"For both": plan, "For now": option("2025", count=2)}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    assert study["For both"].to_dict() == plan.to_dict()
    table = study.table().set_index(["scenario", "option"])
    assert table.index.unique("scenario").tolist() == names
    for name in names:
        assert table.loc[name, "For both"].tolist() == pytest.approx(own_question(name, plan))
    study.save("table.csv")
    true = [own_question("2025", each)[0] for each in (None, *study.values())]
    assert pd.read_csv("table.csv")["Average trip"].tolist() == pytest.approx(true)
    assert "Several scenarios were weighed together for option A" in words(study)


def test_the_report_command_takes_a_file_of_scenarios(capsys):
    geoloc.Study({"One": option("2025")}).save("study.gpkg")
    futures()["Bridge out"][2]["blocked"].to_file("bridge.gpkg")
    Path("futures.toml").write_text('[Now]\n["Bridge out"]\nblocked = "bridge.gpkg"\n', encoding="utf-8")
    assert main(["report", "study.gpkg", "--scenarios", "futures.toml", "--out", "study.gpkg"]) == 0
    assert "Bridge out" in capsys.readouterr().out
    Path("bridge.gpkg").unlink()
    today = geoloc.read_study("study.gpkg").table().iloc[2, 2:]
    assert today.tolist() == pytest.approx(own_question("Bridge out"))


def test_a_study_keeps_its_scenarios():
    study = geoloc.Study({"One": option("2025")}, scenarios={name: scenario(name) for name in futures()})
    study["Elsewhere"] = option("New streets", count=2)
    study.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert list(again.scenarios) == list(futures()) and again.to_dict() == study.to_dict()
    for each in (study, again):
        each["Two"] = option("2035", count=2)
    pd.testing.assert_frame_equal(again.table(), study.table())
    assert len(again.table()) == 4 * len(futures()) and not again.table()["mean"].isna().any()
    assert words(again) == words(study)
    del again.scenarios["Timed"]
    again.save("study.gpkg")
    assert "Timed" not in geoloc.read_study("study.gpkg").scenarios


def test_an_answer_on_other_people_joins_a_file_that_it_has_not_read():
    geoloc.Study({"Now": option("2025")}).save("study.gpkg")
    geoloc.Study({"Later": option("2035", count=2)}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    table = study.table().set_index(["scenario", "option"])
    for name, future in (("Baseline", "2025"), ("Later", "2035")):
        for label in ("Today", "Now", "Later"):
            assert table.loc[name, label].tolist() == pytest.approx(own_question(future, study.get(label)))


@pytest.mark.parametrize("is_first", [True, False])
def test_single_people_stay_private_beside_others(is_first):
    network, demand = small_town()
    listed, old = geoloc.read_demand(network, patients(), "people"), sites(network, *EXISTING)
    own, other = (listed, demand) if is_first else (demand, listed)
    both = {"Ours": geoloc.Scenario(), "Theirs": geoloc.Scenario(other)}
    study = geoloc.Study(
        {
            "Own": geoloc.locate(network, own, existing=old),
            "Other": geoloc.locate(network, other, existing=old),
            "Both": geoloc.locate(
                network, own, existing=old, candidates=sites(network, *CANDIDATES), scenarios=both
            ),
        },
        scenarios={"Patients": geoloc.Scenario(listed, direction="round")},
    )
    study.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert not holds_a_home("study.gpkg") and words(again) == words(study)
    shown = [each for each in within(again) if isinstance(each, geoloc.Demand) and each.private]
    assert shown and all(each.gathered for each in shown)
    pd.testing.assert_frame_equal(again.table(), study.table())
    assert not (again.table().query("scenario == 'Patients'")["max"] % 50).any()
    again["New"] = study["New"] = geoloc.locate(network, listed, "center", existing=old)
    pd.testing.assert_frame_equal(again.table(), study.table())
    with pytest.raises(geoloc.InputError, match="keep_homes"):
        again["Open"] = geoloc.locate(
            network, geoloc.read_demand(network, patients(), "people", keep_homes=True)
        )


def test_a_command_takes_what_the_study_was_asked_with(capsys):
    network, demand = small_town()
    asked = {"cost": "time", "profile": "limits", "blocked": box(1.2, 1.8, 1.8, 2.2), "by": halves()}
    old = sites(network, *EXISTING)
    geoloc.Study({"Today": geoloc.access(network, demand, old, radius=0.4, **asked)}).save("study.gpkg")

    def run(command, *flags):
        assert main([command, "study.gpkg", *flags, "--study", "study.gpkg", "--name", "New"]) == 0
        return geoloc.read_study("study.gpkg")["New"], capsys.readouterr().err

    found, said = run("locate", "--objective", "coverage")
    true = geoloc.locate(network, demand, "coverage", radius=0.4, existing=old, **asked)
    assert found.to_dict() == true.to_dict()
    assert all(each in said for each in ("3 existing sites", "2 neighbourhoods", "--cost time", "blocked"))
    assert run("access")[0].distances.mean == pytest.approx(true.before.distances.mean)
    found, _ = run("locate", "--radius", "300m")
    assert (found.unit, found.radius, len(found.question.existing)) == ("m", 300, 3)
    found, said = run("locate", "--afresh")
    assert found.value == pytest.approx(geoloc.locate(network, demand).value) and "Taken" not in said
    assert not run("locate", "--objective", "antimedian")[0].question.existing
    geoloc.save_prepared(futures()["New streets"][1], "other.gpkg")
    assert (
        main(["locate", "other.gpkg", "--existing", "study.gpkg", "--study", "study.gpkg", "--name", "Far"])
        == 0
    )
    today = geoloc.read_study("study.gpkg")["Far"].before.distances.mean
    assert today == pytest.approx(own_question("New streets")[0])


def test_answers_by_timetable_join_a_study_and_bring_their_scenarios():
    network, demand = timetables.street([12] * 4, {0: 3, 2: 1})
    stops = [timetables.stop("Mill", 0), timetables.stop("Market", 4)]
    calls = timetables.calls("bus", ("Mill", "08:05"), ("Market", "08:10"))
    timetables.write_feed(Path("bus.zip"), timetables.feed(stops, calls))
    walking, old = {"cost": "time", "time_column": "minutes"}, [network.site(4)]
    by_bus = {"gtfs": "bus.zip", "departure": f"{timetables.MONDAY} 08:00", "window": 5, **walking}

    def mean(open_sites):
        matrix, people = geoloc.build_matrix(network, demand, open_sites, **by_bus)
        return geoloc.access(matrix, people, matrix.destinations.tolist()).distances.mean

    matrix, people = geoloc.build_matrix(network, demand, old, **by_bus)
    today = geoloc.access(matrix, people, matrix.destinations.tolist())
    plan = geoloc.locate(network, demand, existing=old, candidates=[network.site(2)], **walking)
    brought = geoloc.Study({"By bus": today, "New": plan})
    listed = geoloc.Study({"By bus": today, "New": plan}, scenarios={"Riding": geoloc.Scenario(**by_bus)})
    for study, name in ((brought, "By bus"), (listed, "Riding")):
        table = study.table().set_index("scenario")
        assert {*table.index} == {name, "Baseline"}
        assert table.loc[name, "mean"].tolist() == pytest.approx([mean(old), mean([*old, *plan.sites])])
    later = replace(demand, on_nodes=demand.on_nodes.copy())
    on_matrix = geoloc.Study({"Now": today}, scenarios={"Later": geoloc.Scenario(later)})
    assert on_matrix.table()["mean"].tolist() == pytest.approx([mean(old)])  # Other people ride too.
    listed.save("study.gpkg")
    Path("bus.zip").unlink()
    pd.testing.assert_frame_equal(geoloc.read_study("study.gpkg").table(), listed.table())
    assert str(Path.cwd()).encode() not in Path("study.gpkg").read_bytes()
