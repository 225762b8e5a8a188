"""No work is lost, and what is shown is what will be solved."""

import threading
from dataclasses import replace

import pytest

import geoloc
from geoloc.dispatch import table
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
    client.do("kept", scenario=state["shown"], name="Best")
    state = client.do("place", sites=[at(5, 5), state["sites"][1]["at"]], pinned=[0])
    client.do("kept", scenario=state["shown"], name="Mine")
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


def test_a_downloaded_study_goes_on_without_its_files(client, town, tmp_path):
    _, score, columns = some_work(client, town)
    (tmp_path / "Stations.gpkg").write_bytes(client.download("study", study=client.study))
    earlier = client.study
    state = client.drop(tmp_path / "Stations.gpkg")
    assert state["id"] != earlier and state["is_read"] and client.shown()["score"] == score
    assert state["question"]["drawn_avoid"] == [ZONE] and state["sites"][0]["pinned"]
    assert [each["rows"] for each in client.call("kept", study=client.study)] == [
        each["rows"] for each in columns
    ]
    client.do("open", scenario=state["kept"][0])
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
        client.do("open", scenario=client.do("state")["kept"][0])
        client.do("kept", scenario=client.do("solve")["shown"], name="Again")
        client.call("studies", delete=client.study)
    assert geoloc.read_study(file)["Again"].value == pytest.approx(result.value)


def test_whatever_discards_work_can_be_undone(client, town):
    before = some_work(client, town)
    state = client.do("state")
    for name, body in (
        ("kept", {"forget": state["kept"][0]}),
        ("open", {"scenario": state["kept"][0]}),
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


def test_a_scenario_keeps_its_pins_and_its_unsolved_zone_and_is_kept_once(client, town):
    some_work(client, town)
    shown = client.do("state")["shown"]
    client.do("kept", scenario=shown, name="")
    kept = client.do("kept", scenario=shown, name="")["kept"]
    assert len(kept) == 3 and "pinned" not in client.do("open", scenario=kept[0])["question"]
    state = client.do("open", scenario=kept[2])
    assert state["sites"][0]["pinned"] and state["outdated"] == ["Zones to avoid"]


def test_reading_again_changes_nothing_and_another_mode_keeps_the_question(client, town):
    before, first = some_work(client, town), client.study
    client.do("read")
    assert on_screen(client) == before
    assert client.do("edit", inputs={"mode": "walk"})["outdated"][0] == "Streets and people"
    with pytest.raises(RefusedError, match="have changed"):
        client.do("solve")
    state = client.do("read")
    assert state["earlier"] == first and state["question"] == before[0][2] and not state["kept"]
    assert client.call("study", study=state["id"])["summary"].endswith("on foot")
    client.study = first
    assert on_screen(client) == before


def test_a_new_town_starts_clean_but_for_the_way_to_travel(client, town, tmp_path):
    client.open_town(town)
    client.do("edit", inputs={"mode": "bike", "max_distance": "50", "join_crossings": True})
    first = client.do("edit", question={"count": "3", "drawn_avoid": [ZONE]})
    (tmp_path / "other.geojson").write_bytes((town / "streets.geojson").read_bytes())
    state = client.drop(tmp_path / "other.geojson")
    assert [file["name"] for file in state["files"]] == ["other.geojson"]
    assert state["inputs"] == {"start": "files", "mode": "bike", "streets": state["files"][0]["id"]}
    assert state["question"] == {"facility": "clinic", "objective": "median"}
    assert client.do("edit", inputs={"start": "demo"})["inputs"] == {"start": "demo", "mode": "bike"}
    assert client.call("state", study=first["id"])["question"] == first["question"]


def test_a_prepared_file_shows_its_own_way_to_travel(client, town, tmp_path):
    network = geoloc.read_network(town / "streets.geojson", "bike")
    geoloc.save_prepared(
        geoloc.read_demand(network, town / "people.csv", "adults"), tmp_path / "prepared.gpkg"
    )
    client.do("new")
    fields = {each["name"]: each for each in client.drop(tmp_path / "prepared.gpkg")["input_fields"]}
    assert fields["mode"]["choices"] == [["bike", "By bicycle"]]
    assert client.call("study", study=client.do("read")["id"])["summary"] == "1,274 people, by bicycle"


def test_a_search_outlasts_a_download_and_does_not_overwrite_a_drag(client, town, searches):
    client.open_town(town)
    job = client.call("solve", study=client.study)
    assert searches.has_begun_in_full.wait(60)
    assert client.download("csv", scenario=client.do("state")["shown"])
    state = client.do("place", sites=[at(1, 3)])
    assert not state["job"]["done"] and state["job"]["best"].endswith("(at most 10% better is possible)")
    assert "gap" not in state["job"]["message"]
    searches.released.set()
    client.finish(job)
    assert client.do("state")["sites"] == state["sites"]
    assert client.shown()["score"]["verdict"].endswith("worse than the best")


def test_restarts_wait_their_turn_and_a_stopped_search_s_command_gives_its_sites(
    client, town, searches, tmp_path
):
    client.open_town(town)
    jobs = [client.call("solve", study=client.study) for _ in range(8)]
    client.finish(client.call("job", job=jobs[-1]["id"], stop=True))
    assert set(searches) == {1}
    recipe = client.call("recipe", scenario=client.do("state")["shown"])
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
        assert asked.wait(60) and client.call("job", job=job["id"], stop=True)["done"]
        client.do("edit", inputs={"place": "Testville"})
        assert client.do("read")["is_read"]
        ended.set()
