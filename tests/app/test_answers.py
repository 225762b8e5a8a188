"""The app's answers are the library's, and what it hands over repeats them."""

import io
import json
import shlex
import shutil
import zipfile
from inspect import signature

import geopandas
import numpy as np
import pytest
import shapely

import geoloc
from geoloc.app.menus import aims
from geoloc.cli import main
from geoloc.dispatch import table
from geoloc.objectives.registry import names
from geoloc.words import percent, trip
from tests.app.conftest import at, corner
from tests.app.serving import RefusedError, repeated

ZONE = [at(2.5, -1), at(7, -1), at(7, 7), at(2.5, 7)]


@pytest.fixture(scope="module")
def inputs(town):
    network = geoloc.read_network(town / "streets.geojson")
    return network, geoloc.read_demand(network, town / "people.csv", "adults", groups=["over_65"])


def offered(study, question):
    return {
        field["name"]: field
        for each in study["questions"]
        if each["id"] == question
        for field in each["fields"]
    }


def test_the_menu_has_every_objective_and_keyword(study, inputs):
    assert set(names()) < {question["id"] for question in study["questions"]}
    fields = [
        field
        for aim in aims(inputs[0]).values()
        for field in aim.fields(inputs[0], {"cost": "time", "areas": "a"})
    ]
    covered = {name for field in fields for name in (field.name, field.goes_with)}
    assert set(signature(geoloc.locate).parameters) - covered == {
        "network",
        "demand",
        "objective",
        "fixed",
        "name_column",
        "scenarios",
        "combine",
    }


def test_only_the_options_that_apply_are_offered(client, study, files):
    median, line, nuisance = (offered(study, name) for name in ("median", "line-median", "antimedian"))
    assert {"count", "capacity", "direction", "existing"} <= set(median)
    assert not {"lam", "target", "max_length", "max_haul", "haul_cost"} & set(median)
    assert "max_length" in line and not {"count", "direction", "capacity"} & set(line)
    assert {"max_haul", "inset"} <= set(nuisance) and not {"capacity", "direction", "budget"} & set(nuisance)
    assert ["air" in dict(each["cost"]["choices"]) for each in (median, nuisance)] == [False, True]
    assert client.solve(study, cost="air", lam="0.2")["score"] == client.solve(study)["score"]
    walked = client.read(start="files", streets=files["streets"], mode="walk")
    assert "direction" not in offered(walked, "median")


@pytest.mark.parametrize("question", [*names(), "line-coverage", "line-median"])
def test_every_question_is_answered_and_its_sites_can_be_moved(client, study, files, question):
    found = client.solve(
        study, question, radius="300", max_length="300", busy="0.3", competitors=files["stations"]
    )
    assert found["score"]["figures"]
    if found["movable"]:
        sites = [site["at"] for site in found["sites"]]
        assert client.call("score", answer=found["id"], sites=sites)["verdict"].startswith("As good as")
    else:
        assert "ends" in [layer["name"] for layer in found["layers"]]


@pytest.mark.parametrize(
    ("objective", "form"),
    [
        ("median", {"direction": "from"}),
        ("center", {"cost": "time", "profile": "limits"}),
        ("antimedian", {"cost": "air"}),
    ],
)
@pytest.mark.parametrize("with_stations", [False, True])
def test_a_moved_site_scores_as_evaluate_does(
    client, study, files, town, inputs, monkeypatch, objective, form, with_stations
):
    existing = town / "stations.csv" if with_stations else None
    expected = geoloc.evaluate(*inputs, [corner(1.3, 2)], objective, existing=existing, **form).scores[0]
    found = client.solve(study, objective, existing=existing and files["stations"], **form)
    monkeypatch.setattr(geoloc, "locate", None)
    score = client.call("score", answer=found["id"], sites=[at(1.3, 2.1)])
    unit = "min" if form.get("cost") == "time" else "m"
    assert score["verdict"] == f"{percent(expected.worse_by)} worse than the best"
    assert score["figures"][0][1] == trip(expected.value, unit)


def test_a_site_where_the_rules_allow_none_is_flagged(client, study):
    found = client.solve(study, drawn_avoid=[ZONE])
    score = client.call("score", answer=found["id"], sites=[at(4, 3), at(1, 1)])
    assert [site["allowed"] for site in score["sites"]] == [False, True]
    assert score["verdict"].endswith("better than the best single site")


def test_a_broken_rule_stays_with_its_site_when_it_is_kept_or_pinned(client, town):
    client.open_town(town)
    state = client.ask(count="2", drawn_avoid=[ZONE])
    places = [site["at"] for site in state["sites"]]
    assert not client.do("place", sites=places, pinned=[0])["outdated"]
    assert not client.do("solve")["outdated"] and client.shown()["score"]["verdict"].startswith("Proven")
    state = client.do("place", sites=[at(4, 3), places[1]], pinned=[0])
    client.do("kept", answer=state["shown"], name="Mine")
    client.do("edit", question={"count": "5"})
    client.do("kept", answer=client.do("solve", as_on_map=True)["shown"], name="Pinned")
    score = client.shown()["score"]
    assert [site["allowed"] for site in score["sites"]] == [False, True]
    assert score["verdict"].startswith("Site 1 breaks a rule.") and "Proven" not in score["verdict"]
    assert ["Breaks a rule" in dict(each["rows"]) for each in client.call("kept", study=client.study)] == [
        True
    ] * 2
    client.do("edit", paper={"markdown": "# Our view\n\nWe like it.", "each_site_out": True})
    paper = client.download("paper").decode()
    assert "The rules allow no site at" in paper and "We like it." in paper and "out in turn" in paper


def test_two_radii_have_a_row_each_and_a_tie_among_closures_is_told(client, town, tmp_path):
    client.open_town(town)
    for radius in ("200", "300"):
        client.do("kept", answer=client.ask(objective="coverage", radius=radius)["shown"], name="")
    for column in client.call("kept", study=client.study):
        assert dict(column["rows"]).keys() >= {"People within 200 m", "People within 300 m"}
    client.ask(radius="5km", task="close")
    assert "instead is just as good" in dict(client.shown()["score"]["gains"])["Ties"]


def test_the_ends_of_a_line_are_drawn(client, study):
    found = client.solve(
        study, "line-median", max_length="900", drawn_start=[[at(0, 0)]], drawn_end=[[at(2, 0)]]
    )
    (ends,) = [layer["pins"] for layer in found["layers"] if layer["name"] == "ends"]
    assert np.array(sorted(pin["at"] for pin in ends)) == pytest.approx(
        np.array([at(0, 0), at(2, 0)]), abs=1e-5
    )


@pytest.mark.parametrize(
    ("form", "moved"),
    [
        ({"objective": "centdian", "lam": "0.3", "drawn_avoid": [ZONE], "inset": "20"}, None),
        ({"count": "2", "pinned": [at(1, 1.5)], "existing": "stations", "direction": "from"}, None),
        ({"count": "2", "capacity": "900", "together": True, "sensitive": "stations", "apart": "90"}, None),
        (
            {"objective": "anticenter", "cost": "air", "sensitive": "stations", "apart": "West=300, North=9"},
            None,
        ),
        ({"objective": "line-median", "max_length": "300"}, None),
        ({"objective": "kolm-pollak", "count": "2", "pinned": [at(1, 1.5)]}, [at(1, 1.5), at(5, 5)]),
        ({"existing": "stations", "close": "1"}, [at(2, 2)]),
        ({"existing": "stations", "capacity": "500", "cost": "time"}, [at(2, 2)]),
        ({"objective": "line-median", "max_length": "600", "pinned": [at(1, 1.5)]}, None),
    ],
)
def test_the_command_and_the_python_repeat_an_answer(
    client, study, files, town, tmp_path, monkeypatch, capsys, form, moved
):
    found = client.solve(study, **{name: files.get(str(value), value) for name, value in form.items()})
    named = {"answer": found["id"], "sites": moved}
    recipe, shown = client.call("recipe", **named), client.call("score", **named)["figures"][0][1]
    shutil.copytree(town, tmp_path, dirs_exist_ok=True)
    zipfile.ZipFile(io.BytesIO(client.download("drawn", **named))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main([*shlex.split(recipe["command"])[1:], "--json"]) == 0
    printed, script = json.loads(capsys.readouterr().out), {}
    exec(recipe["python"], script)
    for answer in (printed, script["result"].to_dict()):
        assert trip(answer["value"], answer["unit"]) == shown


def test_a_column_picks_the_existing_sites(client, study, town, tmp_path):
    rows = [
        "name,lon,lat,open",
        "West,{},{},yes".format(*corner(0, 1)),
        "North,{},{},no".format(*corner(2, 6)),
    ]
    (tmp_path / "marked.csv").write_text("\n".join(rows))
    assert "sites_column" in offered(study, "median")
    found = client.solve(study, existing=tmp_path / "marked.csv", sites_column="open")
    assert client.call("given", study=client.study)["facts"] == [["Existing sites", "1"]]
    printed = repeated(client, [town, tmp_path], tmp_path / "run")
    assert len(printed["people_per_site"]) == 2
    assert found["score"]["figures"][0][1] == trip(printed["value"], printed["unit"])


def test_who_goes_where_holds_everyone(client, study, inputs, tmp_path):
    (tmp_path / "a.gpkg").write_bytes(client.download("assignments", answer=client.solve(study)["id"]))
    assert geopandas.read_file(tmp_path / "a.gpkg", layer="assignments")["people"].sum() == pytest.approx(
        inputs[1].tally.placed
    )


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shp"])
def test_downloads_hold_the_sites_on_the_map(client, study, tmp_path, kind):
    path = tmp_path / f"sites.{kind.replace('shp', 'zip')}"
    path.write_bytes(client.download(kind, answer=client.solve(study)["id"], sites=[at(1.5, 2)]))
    frame = geopandas.read_file(path, layer=0).to_crs(4326)
    assert frame.get_coordinates().iloc[0].tolist() == pytest.approx(corner(1.5, 2), abs=1e-6)


@pytest.mark.parametrize(
    ("form", "field", "words"),
    [
        ({"objective": "coverage"}, "radius", "needs a “Radius of reach”"),
        ({"count": "2.5"}, "count", "whole"),
        ({"radius": "1,500"}, "radius", "without commas"),
        ({"clearance": "nan"}, "clearance", "not a number"),
        ({"clearance": "500"}, "clearance", "No street is left"),
        ({"budget": "5"}, "budget", "needs “Cost of a new site”"),
        ({"drawn_avoid": [[[1, 2]]]}, "avoid", "points on the map"),
        ({"count": "1", "pinned": [at(1, 1)]}, "count", "includes the pinned"),
        ({"capacity": "750,500"}, "capacity", "750500. For a list, write 750, 500"),
        ({"count": "100000"}, "count", "at most 2,000"),
        ({"pinned": [at(1, 1)]}, "count", "includes the pinned"),
        ({"objective": "best"}, "objective", "Choose"),
    ],
)
def test_an_error_names_its_field(client, study, form, field, words):
    with pytest.raises(RefusedError, match=words) as refused:
        client.solve(study, **form)
    assert refused.value.field == field


@pytest.mark.parametrize("field", ["existing", "within"])
def test_an_error_in_a_file_stands_beside_the_field_that_has_it(client, study, tmp_path, field):
    (tmp_path / "far.csv").write_text("name,lon,lat\nFar,11,50\n")
    with pytest.raises(RefusedError, match=r"far\.csv") as refused:
        client.solve(study, **{field: tmp_path / "far.csv"})
    assert refused.value.field == field


def test_a_fault_in_a_job_leaves_the_server_running(client, study, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(RefusedError, match="ZeroDivisionError"):
        patch.setattr(table, "solve", lambda *_: 1 / 0)
        client.solve(study)
    assert client.solve(study)["proven"]


def test_a_pin_is_a_new_site_in_every_download_and_no_part_of_today(client, town, tmp_path):
    client.open_town(town)
    state = client.ask(count="3")
    today = client.shown()["score"]["today"]
    client.do("place", sites=[at(6, 0), *(site["at"] for site in state["sites"][1:])], pinned=[0])
    state, shown = client.do("solve"), client.shown()
    assert shown["score"]["today"] == today
    assert shown["score"]["verdict"].startswith("Proven best with 1 site pinned")
    assert [site["pinned"] for site in state["sites"]] == [True, False, False]
    assert state["sites"][0]["at"] == pytest.approx(at(6, 0), abs=1e-9)
    rows = geopandas.read_file(io.BytesIO(client.download("geojson", answer=state["shown"])))
    assert rows.get_coordinates().to_numpy()[:3, ::-1] == pytest.approx(
        np.array([site["at"] for site in state["sites"]]), abs=1e-6
    )
    assert client.do("place", sites=[site["at"] for site in state["sites"]], pinned=[])["outdated"] == [
        "Pins"
    ]


def test_a_dragged_site_keeps_its_capacity_and_has_a_before(client, town, tmp_path, inputs):
    plots = ["name,lon,lat,beds", *("P{},{},{},{}".format(a, *corner(a, 3), 100 * a) for a in range(2, 7))]
    (tmp_path / "plots.csv").write_text("\n".join(plots))
    client.open_town(town)
    client.drop(tmp_path / "plots.csv", role="candidates")
    state = client.ask(capacity="beds", existing_capacity="450")
    beds = 100 * int(client.shown()["score"]["sites"][0]["name"][1])
    given = {"existing": town / "stations.csv", "capacity": beds, "existing_capacity": 450}
    expected = geoloc.evaluate(*inputs, [corner(5, 5.5)], search=False, **given).scores[0]
    live = client.call("score", answer=state["shown"], sites=[at(5, 5.5)])
    client.do("place", sites=[at(5, 5.5)])
    for score in (live, client.shown()["score"]):
        assert score["figures"][0][1] == trip(expected.value)
        assert score["today"]["Average trip"] == trip(expected.before.value)
        assert [name for name, _ in score["gains"]] == ["Who gains", "Who loses"]
        assert score["sites"][0]["people"].endswith(f"room for {beds}") and not score["sites"][0]["allowed"]
    assert repeated(client, [town, tmp_path], tmp_path / "run")["value"] == pytest.approx(expected.value)


@pytest.mark.parametrize("closing", [{"existing": None}, {"close": "1", "existing_capacity": "450"}])
def test_the_command_scores_placed_sites_that_have_too_little_room(client, town, tmp_path, closing):
    client.open_town(town)
    client.ask(count="2", capacity="700", **closing)
    client.do("place", sites=[at(3, 3)])
    printed = repeated(client, [town], tmp_path)
    assert printed["unserved"] > 0 and trip(printed["value"]) == client.shown()["score"]["figures"][0][1]


def test_untouched_sites_are_allowed_and_an_added_one_raises_the_count(client, town):
    client.open_town(town)
    state = client.ask(count="4", drawn_within=[[at(2.3, 0.4), at(5.6, 0.7), at(5.2, 4.4), at(2.7, 4.1)]])
    state = client.do("place", sites=[*(site["at"] for site in state["sites"]), at(0, 6)])
    assert [site["allowed"] for site in client.shown()["score"]["sites"]] == [True, True, True, True, False]
    assert state["question"]["count"] == "5" and not state["outdated"]
    assert client.do("place")["question"]["count"] == "4"


def test_a_site_that_is_many_times_worse_gets_figures_and_no_share(client, study):
    found = client.solve(study, count="9")
    verdict = client.call("score", answer=found["id"], sites=[at(0, 0)])["verdict"]
    assert verdict.startswith("Far worse than the best 9 sites: ") and "%" not in verdict


def test_alternatives_phases_and_sensitivity_join_the_study_and_its_paper(client, town):
    client.open_town(town)
    client.ask(count="2")
    client.do("kept", answer=client.shown()["id"], name="Two")
    for kind in ("alternatives", "phases", "sensitivity"):
        client.do("follow", kind=kind, form={"alternatives": "2", "runs": "2"})
    listed = client.do("state")["parts"]
    ranking, phases, firmness = (client.call("part", study=client.study, id=each["id"]) for each in listed)
    assert [plan["name"] for plan in ranking["plans"] + phases["plans"]] == [
        *("Choice 1", "Choice 2", "Phase 1", "Phase 2")
    ]
    assert "ranked" in [layer["name"] for layer in ranking["layers"]] and "2 times" in json.dumps(firmness)
    client.do("open", answer=ranking["plans"][1]["id"])
    assert "number 2" in client.shown()["score"]["verdict"]
    client.do("edit", question={"drawn_avoid": [ZONE]})
    with pytest.raises(RefusedError, match="out of date"):
        client.do("follow", kind="phases", form={})
    client.do("solve")
    assert len(client.do("follow", kind="phases", form={})["parts"]) == 4
    paper = client.download("paper", study=client.study).decode()
    assert [words for words in ("Two", "phase", "firm", "A plan for") if words not in paper] == []
    assert len(client.ask(count="1")["parts"]) == 3


def test_blocked_streets_neighbourhoods_and_a_profile_are_taken(client, town, tmp_path):
    halves = [shapely.box(*corner(-1, -1), *corner(3.5, 7)), shapely.box(*corner(3.5, -1), *corner(7, 7))]
    geopandas.GeoDataFrame({"name": ["A", "B"]}, geometry=halves, crs=4326).to_file(
        tmp_path / "wards.geojson"
    )
    flood = shapely.box(*corner(2.8, 2.8), *corner(3.2, 4.2))
    geopandas.GeoSeries([flood], crs=4326).to_file(tmp_path / "flood.geojson")
    (tmp_path / "slow.toml").write_text("speed_factor = 0.5")
    client.open_town(town)
    assert {field["name"]: field["default"] for field in client.ask(cost="time")["question_fields"]}[
        "profile"
    ] == "typical"
    client.drop(tmp_path / "slow.toml")
    client.drop(tmp_path / "wards.geojson", role="by")
    client.drop(tmp_path / "flood.geojson", role="blocked")
    assert client.do("solve")["unsaved"] == ""
    printed = repeated(client, [town, tmp_path], tmp_path / "run")
    assert (printed["profile"], len(printed["zones"])) == ("slow", 2)
    assert printed["demand"]["left_out"].keys() > {"too_far"}
    assert trip(printed["value"], "min") == client.shown()["score"]["figures"][0][1]


@pytest.mark.parametrize("has_places", [True, False])
def test_a_matrix_is_solved_pinned_and_repeated(client, tmp_path, has_places):
    pairs = [f"o{a},s{b},{1 + abs(a - 2 * b) ** 1.5:.2f}" for a in range(8) for b in range(4)]
    homes = ["o{},{},{},{}".format(a, 10 + a, *corner(a, 0)) for a in range(8)]
    (tmp_path / "trips.csv").write_text("\n".join(["origin,destination,minutes", *pairs]))
    (tmp_path / "homes.csv").write_text("\n".join(["id,population,lon,lat", *homes]))
    if has_places:
        plots = ["s{},{},{}".format(b, *corner(2 * b, 1)) for b in range(4)]
        (tmp_path / "plots.csv").write_text("\n".join(["id,lon,lat", *plots]))
    client.do("new")
    client.drop(*tmp_path.iterdir())
    if has_places:
        client.give(destinations="plots.csv")
    client.do("read")
    (tmp_path / "open.csv").write_text("id,lon,lat\ns3,{},{}".format(*corner(6, 1)))
    client.drop(tmp_path / "open.csv", role="existing")
    assert (client.call("study", study=client.study)["scene"] is not None) == has_places
    state = client.ask(count="2")
    assert not {"cost", "within", "blocked"} & {field["name"] for field in state["question_fields"]}
    client.do("place", sites=[at(0, 1.2) if has_places else "s0", state["sites"][1]["at"]], pinned=[0])
    assert client.do("solve")["unsaved"] == ""
    printed, score = repeated(client, [tmp_path], tmp_path / "run"), client.shown()["score"]
    assert [site["name"] for site in score["sites"]] == [site["label"] for site in printed["sites"]]
    assert score["sites"][0]["name"] == "s0" and score["figures"][0][1] == trip(printed["value"], "min")


def test_plots_keep_their_outlines_when_another_site_is_placed(client, town, tmp_path):
    plots = [shapely.box(*corner(a + 0.1, 2.1), *corner(a + 0.3 + a / 10, 2.8)) for a in range(5)]
    geopandas.GeoSeries(plots, crs=4326).to_file(tmp_path / "plots.geojson")
    client.open_town(town)
    client.drop(tmp_path / "plots.geojson", role="candidates")
    state = client.ask(objective="antimedian", cost="air", min_area="100", frontage="1 = 1", existing=None)
    for sites in (None, [state["sites"][0]["at"], at(6, 6)]):
        client.do("place", sites=sites)
        printed = repeated(client, [town, tmp_path], tmp_path / "run")
        assert trip(printed["value"]) == client.shown()["score"]["figures"][0][1]
