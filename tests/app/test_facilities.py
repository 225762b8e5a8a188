"""The first screen's kinds of facility, and units in the fields."""

import pytest

from geoloc.app.storage import StudyFolder
from geoloc.app.work import Work
from tests.app.serving import Client, RefusedError, repeated, running


def test_a_fire_station_is_the_command_s_question(client, town, tmp_path):
    client.open_town(town)
    client.do("edit", question={"facility": "fire"})
    client.do("read")
    client.ask(count="2", separation="0.2 km")
    result = repeated(client, [town], tmp_path)
    assert (result["objective"], result["radius"], result["direction"]) == ("coverage", 4, "from")


def test_a_field_s_unit_is_read_and_a_wrong_one_marks_the_field(client, town, tmp_path):
    client.open_town(town)
    client.ask(objective="coverage", radius="90 s")
    assert repeated(client, [town], tmp_path)["radius"] == 1.5
    with pytest.raises(RefusedError, match="is a time"):
        client.ask(cost="length")


def test_the_command_begins_with_a_facility():
    with running() as server:
        server.begin_with(None, None, "fire", mode="drive")
        state = Client(server.url).do("state")
    assert (state["question"]["radius"], state["inputs"]["mode"]) == ("4min", "drive")


def test_a_saved_folder_keeps_its_facility_and_its_question():
    folder = StudyFolder("0123456789abcdef")
    folder.path.mkdir(parents=True)
    folder.save(Work(question={"facility": "fire-station", "objective": "center"}))
    assert folder.load().question == {"facility": "fire", "objective": "center"}


def test_a_bare_radius_keeps_its_unit_when_the_measure_changes(client, town):
    client.open_town(town)
    state = client.do("edit", question={"objective": "coverage", "cost": "time", "radius": "4"})
    assert {field["name"]: field["unit"] for field in state["question_fields"]}["radius"] == "min"
    with pytest.raises(RefusedError, match="is a time"):
        client.ask(cost="length")


def test_each_task_shows_its_few_fields_and_undoes_the_last(client, town):
    client.open_town(town)

    def choose(task):
        state = client.do("edit", question={"task": task})
        return state["question"], [
            field["name"] for field in state["question_fields"] if not field["section"]
        ]

    assert choose("today")[1] == ["existing", "radius", "cost"]
    (today,) = client.do("solve")["parts"]
    assert "Access to 2" in client.call("part", study=client.study, id=today["id"])["title"]
    question, fields = choose("close")
    assert (question["close"], question["count"], fields[:3]) == ("1", "0", ["existing", "close", "count"])
    assert not client.do("solve")["parts"][0]["outdated"]
    assert client.shown()["score"]["heading"].startswith("Closing West. The average trip is then")
    question, fields = choose("fewest")
    assert question["objective"] == "fewest" and not question.keys() & {"close", "count"}
    assert choose("redraw")[1][0] == "areas"
    assert choose("add")[0].keys() == {"facility", "objective", "existing", "task"}
