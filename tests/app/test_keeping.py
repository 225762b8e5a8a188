"""No work is lost, and what is shown is what will be solved."""

import json
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest

import geoloc
from geoloc.app import jobs
from geoloc.dispatch import table
from geoloc.progress import Watcher
from tests.app.conftest import at, corner
from tests.app.serving import Client, RefusedError, repeated, running
from tests.io.osm_servers import serving

ZONE = [at(2.5, -1), at(7, -1), at(7, 2.5), at(2.5, 2.5)]
WITHOUT_IDS = ("title", "inputs", "question", "files", "sites", "outdated", "is_read")


def on_screen(client):
    state = client.do("state")
    columns = [{**column, "id": None} for column in client.call("kept", study=client.study)]
    return [state[name] for name in WITHOUT_IDS], client.shown()["score"], columns


def some_work(client, town):
    client.open_town(town)
    client.do("edit", title="Stations")
    state = client.ask(count="2", cost="time")
    client.do("kept", answer=state["shown"], name="Best")
    state = client.do("place", sites=[at(5, 5), state["sites"][1]["at"]], pinned=[0])
    client.do("kept", answer=state["shown"], name="Mine")
    client.do("edit", question={"drawn_avoid": [ZONE]})
    return on_screen(client)


def test_all_is_there_after_a_restart_and_the_file_is_a_study(data_folder, town):
    with running() as server:
        client = Client(server.url)
        before, key = some_work(client, town), client.study
        client.upload("unused.csv", b"lon,lat\n1,2")
    assert sorted(path.name for path in data_folder.rglob("*.csv")) == ["people.csv", "stations.csv"]
    with running() as server:
        client = Client(server.url)
        assert [(each["id"], each["name"]) for each in client.call("studies")] == [(key, "Stations")]
        client.study = key
        assert on_screen(client) == before
    study = geoloc.read_study(data_folder / "studies" / key / "study.gpkg")
    assert list(study) == ["Best", "Mine"] and not study["Mine"].searched


def test_files_that_were_dropped_and_not_yet_read_are_kept_too(data_folder, town):
    with running() as server:
        before = Client(server.url).drop(*town.iterdir())
    with running() as server:
        after = Client(server.url).call("state", study=before["id"])
    assert (after["files"], after["inputs"]) == (before["files"], before["inputs"])


def test_a_deleted_study_can_be_restored_until_the_app_ends(data_folder, town):
    with running() as server:
        client = Client(server.url)
        key = client.open_town(town)["id"]
        client.call("studies", delete=key)
        client.call("studies", restore=key)
        assert client.do("state")["is_read"]
        with running() as other, pytest.raises(RefusedError, match="open in another"):
            Client(other.url).call("state", study=key)
        client.call("studies", delete=key)
    assert not [path for path in data_folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("is_read", [False, True])
def test_a_study_that_is_passed_on_before_any_search_has_all_its_files(client, town, tmp_path, is_read):
    client.open_town(town)
    if not is_read:
        client.do("undo")
    before = client.do("state")
    (tmp_path / "a.gpkg").write_bytes(client.download("study"))
    after = client.drop(tmp_path / "a.gpkg")
    sent = [file for file in before["files"] if is_read or file["name"] != "people.csv"]
    assert after["id"] != before["id"] and after["files"] == sent and after["question"] == before["question"]
    assert after["is_read"] == is_read and ("people.csv" in str(after["notices"])) != is_read


def test_two_studies_and_a_file_may_be_dropped_together(client, town, tmp_path):
    for title in ("One", "Two"):
        client.do("new")
        client.drop(town / "streets.geojson")
        client.do("edit", title=title)
        (tmp_path / f"{title}.gpkg").write_bytes(client.download("study"))
    state = client.drop(*tmp_path.iterdir(), town / "stations.csv")
    assert state["name"] == "One" and "“Two”" in state["notices"][0] and "stations.csv" in roles(state)


def test_a_downloaded_study_goes_on_without_its_files(client, town, tmp_path):
    _, score, columns = some_work(client, town)
    (tmp_path / "Stations.gpkg").write_bytes(client.download("study", study=client.study))
    with closing(sqlite3.connect(tmp_path / "Stations.gpkg")) as database:
        database.execute("DROP TABLE geoloc_app_files")
    earlier = client.study
    state = client.drop(tmp_path / "Stations.gpkg")
    assert state["id"] != earlier and state["is_read"] and client.shown()["score"] == score
    assert state["question"]["drawn_avoid"] == [ZONE] and state["sites"][0]["pinned"]
    assert [each["rows"] for each in client.call("kept", study=client.study)] == [
        each["rows"] for each in columns
    ]
    client.do("open", answer=state["kept"][0])
    best = client.shown()["score"]
    client.do("solve")
    assert client.shown()["score"] == best
    assert repeated(client, [tmp_path], tmp_path / "run")["before"]["people_nearer"] > 0


def test_a_script_s_study_is_edited_in_its_own_file(data_folder, town, tmp_path):
    network = geoloc.read_network(town / "streets.geojson")
    demand = geoloc.read_demand(network, town / "people.csv", "adults")
    rules = {"existing": town / "stations.csv", "clearance": [([corner(4, 4)], 200)], "capacity": 600}
    result = geoloc.locate(network, demand, count=2, **rules)
    geoloc.Study({"Two": result}).save(file := tmp_path / "mine.gpkg")
    with running() as server:
        server.begin_with(str(file), None)
        client = Client(server.url)
        client.do("open", answer=client.do("state")["kept"][0])
        client.do("kept", answer=client.do("solve")["shown"], name="Again")
        client.call("studies", delete=client.study)
    assert geoloc.read_study(file)["Again"].value == pytest.approx(result.value)


def test_whatever_discards_work_can_be_undone(client, town):
    before = some_work(client, town)
    state = client.do("state")
    for name, body in (
        ("forget", {"id": state["kept"][0]}),
        ("open", {"answer": state["kept"][0]}),
        ("edit", {"question": {"drawn_avoid": []}}),
        ("place", {}),
        ("solve", {}),
    ):
        client.do(name, **body)
        after = on_screen(client)
        client.do("undo")
        assert on_screen(client) == before != after
        client.do("redo")
        assert on_screen(client) == after
        client.do("undo")


def test_an_option_keeps_its_pins_and_its_unsolved_zone_and_is_kept_once(client, town):
    some_work(client, town)
    shown = client.do("state")["shown"]
    client.do("kept", answer=shown, name="")
    kept = client.do("kept", answer=shown, name="")["kept"]
    assert len(kept) == 3 and "pinned" not in client.do("open", answer=kept[0])["question"]
    state = client.do("open", answer=kept[2])
    assert state["sites"][0]["pinned"] and state["outdated"] == ["Zones to avoid"]


def test_other_people_or_travel_make_scenarios_of_the_same_study(data_folder, town):
    with running() as server:
        client = Client(server.url)
        before, key = some_work(client, town), client.study
        client.do("read")
        assert on_screen(client) == before
        assert client.do("edit", inputs={"mode": "walk"})["outdated"][0] == "Streets and people"
        with pytest.raises(RefusedError, match="have changed"):
            client.do("solve")
        state = client.do("read")
        assert (
            state["id"] == key
            and state["question"].items() >= before[0][2].items()
            and len(state["kept"]) == 2
        )
        client.do("edit", question={"drawn_blocked": [[at(0.5, -1), at(0.5, 3.5)]]})
        client.do("scenario", name="Flood")
        client.do("rename", id=state["scenarios"][0]["id"], name="Driving")
        (grid,) = client.call("grid", study=key)
        assert grid["columns"] == ["Driving", "people adults, on foot", "Flood"]
        assert [row["place"] for row in grid["rows"]] == ["Today", "Best", "Mine"]
        assert len({figure for figure, _ in grid["rows"][0]["cells"]}) == 3
    with running() as server:
        client = Client(server.url)
        state = client.do("state", study=key)
        assert [each["is_current"] for each in state["scenarios"]] == [False, True, False]
        assert client.call("grid", study=key) == [grid] and len(client.call("studies")) == 1
        state = client.do("open", answer=state["kept"][0])
        assert (
            "mode" not in state["inputs"]
            and state["is_read"]
            and not state["outdated"]
            and not state["unsaved"]
        )
        client.do("forget", id=state["scenarios"][2]["id"])
        assert not client.ask(count="1", combine="worst")["unsaved"]
        assert "worst" in json.dumps(client.shown()["facts"])


def roles(state):
    return {file["name"]: file["roles"] for file in state["files"]}


def test_another_town_is_asked_about_and_takes_only_its_own_files(client, town, other_town):
    client.open_town(town)
    client.do("edit", title="First", inputs={"max_distance": "50"})
    client.do("read")
    first = client.ask(count="3", drawn_avoid=[ZONE])
    assert client.drop(other_town / "people.csv")["files"][-1]["is_elsewhere"]
    client.drop(other_town / "streets.geojson")
    client.give(population="people.csv (2)")
    assert client.do("read")["other_town"] == {
        "files": ["people.csv (2)", "streets.geojson (2)"],
        "may_replace": False,
    }
    state = client.do("town", choice="new")
    assert roles(state) == {"people.csv": ["population"], "streets.geojson": ["streets"]}
    assert state["inputs"].keys() == {"start", "mode", "streets", "population"} and state["title"] == ""
    assert state["question"] == {"facility": "clinic", "objective": "median"}
    after = client.call("state", study=first["id"])
    assert [after[name] for name in WITHOUT_IDS] == [first[name] for name in WITHOUT_IDS]


def test_options_for_another_kind_of_facility_get_another_study(client, town, tmp_path):
    client.open_town(town)
    (tmp_path / "standards.csv").write_text("radius,share\n900m,0.5")
    client.drop(tmp_path / "standards.csv", role="standards")
    first = client.do("kept", answer=client.ask()["shown"], name="One")
    assert dict(client.call("kept", study=client.study)[0]["asked"])["Standards to meet"] == "50% within 900"
    state = client.do("edit", question={"facility": "school"})
    assert (state["earlier"], state["kept"], len(state["files"]), state["unsaved"]) == (
        first["id"],
        [],
        4,
        "",
    )
    assert "existing" not in state["question"] and client.do("read")["is_read"]
    assert client.call("state", study=first["id"])["question"] == first["question"]


def test_other_streets_of_the_same_town_wipe_nothing(client, town, tmp_path):
    before = client.open_town(town)
    (tmp_path / "right.geojson").write_text((town / "streets.geojson").read_text().replace("Row", "Lane"))
    client.do("edit", inputs={"start": "place"})
    client.drop(tmp_path / "right.geojson")
    state = client.do("read")
    assert roles(state) == roles(before) | {"streets.geojson": [], "right.geojson": ["streets"]}
    assert (state["id"], state["is_read"], state["scenarios"]) == (before["id"], True, [])


def test_every_study_is_listed_and_keeps_its_way_back(client, town, tmp_path):
    key = client.open_town(town)["id"]
    client.ask()
    for _ in range(31):
        client.do("new")
        client.drop(town / "stations.csv")
    listed = client.call("studies")
    assert key in [each["id"] for each in listed] and len({each["name"] for each in listed}) == len(listed)
    state = client.do("undo", study=key)
    assert (state["shown"], state["unsaved"]) == (None, "") and client.do("redo")["shown"]


def test_a_prepared_file_shows_its_own_way_to_travel(client, town, tmp_path):
    network = geoloc.read_network(town / "streets.geojson", "bike")
    geoloc.save_prepared(
        geoloc.read_demand(network, town / "people.csv", "adults"), tmp_path / "prepared.gpkg"
    )
    client.do("new")
    fields = {each["name"]: each for each in client.drop(tmp_path / "prepared.gpkg")["input_fields"]}
    assert fields["mode"]["choices"] == [["bike", "By bicycle"]]
    assert client.call("study", study=client.do("read")["id"])["summary"] == "1,274 people, by bicycle"


def test_a_search_is_never_restarted_or_ended_unasked_and_does_not_overwrite_a_drag(client, town, request):
    client.open_town(town)
    client.ask()
    searches = request.getfixturevalue("searches")
    job = client.call("solve", study=client.study)
    assert searches.has_begun.wait(60)
    for name, body in (
        ("solve", {}),
        ("follow", {"kind": "phases", "form": {}}),
        ("studies", {"delete": client.study}),
    ):
        with pytest.raises(RefusedError, match="A search is running"):
            client.do(name, **body)
    assert client.download("csv", answer=client.do("state")["shown"])
    value = client.shown()["score"]["figures"][0][1]
    state = client.do("place", sites=[at(1, 3)])
    assert (
        state["job"]["best"] == f"Best so far, by the average trip: {value}. At most 10% better is possible."
    )
    assert searches == [1]
    searches.released.set()
    client.finish(job)
    assert client.do("state")["sites"] == state["sites"]
    assert client.shown()["score"]["verdict"].endswith("worse than the best")


def test_a_stopped_search_s_command_gives_its_sites(client, town, searches, tmp_path):
    client.open_town(town)
    job = client.call("solve", study=client.study)
    assert searches.has_begun.wait(60)
    client.finish(client.call("job", job=job["id"], stop=True))
    while not client.do("state")["shown"]:  # It may still be measuring its answer.
        pass
    recipe = client.call("recipe", answer=client.do("state")["shown"])
    assert "--fixed my-sites.csv" in recipe["command"] and "was stopped" in recipe["note"]
    (site,) = repeated(client, [town], tmp_path)["sites"]
    assert [site["lat"], site["lon"]] == pytest.approx(client.do("state")["sites"][0]["at"], abs=1e-7)


def test_a_worse_answer_to_the_same_question_does_not_replace_a_better_one(client, town, monkeypatch):
    client.open_town(town)
    before = client.ask()["sites"]
    solve = table.solve

    def poor(task):
        found = solve(task)
        return replace(found, points=[found.points[0]._replace(edge=0, offset=0.0)], bound=0.0, ties=[])

    monkeypatch.setattr(table, "solve", poor)
    assert client.do("solve")["sites"] == before
    assert client.ask(objective="center")["sites"] != before


def test_a_place_search_that_hangs_can_be_cancelled_for_another(client, monkeypatch, tmp_path):
    asked, ended = threading.Event(), threading.Event()
    with serving(monkeypatch, tmp_path) as servers:
        search = servers.search
        servers.search = lambda name: search(name) if name == "Testville" else asked.set() or ended.wait(600)
        client.do("new")
        client.do("edit", inputs={"start": "place", "place": "Slowtown"})
        job = client.call("read", study=client.study)
        assert asked.wait(60) and client.finish(client.call("job", job=job["id"], stop=True)) is None
        client.do("edit", inputs={"place": "Testville"})
        assert client.do("read")["is_read"]
        ended.set()


def test_work_that_does_not_hear_its_stop_is_left_behind(monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.01)
    released = threading.Event()
    job = jobs.BackgroundJob("phases", lambda _: released.wait(600))
    job.stop()
    assert job.done.wait(60)
    released.set()


@pytest.mark.parametrize(
    "question",
    [
        {},
        {"objective": "center", "cost": "time", "profile": "typical"},
        {"objective": "centdian"},
    ],
)
def test_the_best_so_far_is_in_the_terms_of_the_answer(town, question):
    network = geoloc.read_network(town / "streets.geojson", "emergency")
    demand, watcher = geoloc.read_demand(network, town / "people.csv", "adults"), Watcher()
    with watcher.watching():
        result = geoloc.locate(network, demand, count=4, direction="ignore", **question)
    assert watcher.best.bound <= result.value * (1 + 1e-6) and watcher.best.value == pytest.approx(
        result.value, rel=0.1
    )


@pytest.mark.parametrize(
    "question", [{}, {"objective": "center"}, {"objective": "coverage", "radius": 150}, {"stop_spacing": 150}]
)
def test_the_best_line_so_far_is_in_the_terms_of_the_answer(town, question):
    network = geoloc.read_network(town / "streets.geojson")
    demand, watcher = geoloc.read_demand(network, town / "people.csv", "adults"), Watcher()
    with watcher.watching():
        result = geoloc.locate_path(network, demand, max_length=300, **{"objective": "median"} | question)
    assert watcher.best.value == pytest.approx(result.value, rel=1e-3)
