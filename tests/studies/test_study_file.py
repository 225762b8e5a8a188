"""A study comes back from its file as it was saved, whoever else writes to it."""

import json
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pandas as pd
import pyogrio
import pytest

import geoloc
from geoloc.api.solving import ask
from geoloc.io.studies.rows import row_digest
from geoloc.objectives import registry
from geoloc.objectives.median import Median
from tests import timetables
from tests.studies.towns import sites, small_town


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def as_json(answer):
    return json.dumps(answer.to_dict())


def assert_same(read, saved):
    assert list(read) == list(saved)
    for name, answer in saved.items():
        assert type(read[name]) is type(answer)
        assert as_json(read[name]) == as_json(answer), name
        assert str(read[name]) == str(answer), name
        if hasattr(answer, "assignments"):
            pd.testing.assert_frame_equal(read[name].assignments(), answer.assignments())


@pytest.fixture
def two(every_answer):
    return {name: every_answer[name] for name in ("one", "move")}


def test_every_answer_comes_back_and_can_be_mapped_and_asked_again(every_answer):
    geoloc.Study(every_answer, title="All of it").save("all.gpkg")
    study = geoloc.read_study("all.gpkg")
    assert study.title == "All of it"
    assert_same(study, every_answer)
    for name, answer in study.items():
        if isinstance(answer, geoloc.Result):
            assert as_json(ask(answer.question)) == as_json(answer), name
    for name in ("move", "profile", "access"):
        study[name].save("read.html")
        every_answer[name].save("fresh.html")
        assert Path("read.html").read_bytes() == Path("fresh.html").read_bytes(), name


def test_the_file_is_a_prepared_file_with_a_layer_for_each_option(two, town):
    geoloc.Study({"One; 'site'": two["one"], "one site": two["move"]}).save("study.gpkg")
    layers = dict(pyogrio.list_layers("study.gpkg"))
    assert layers["option_one_site"] == layers["option_one_site_2"] == "Point"
    statuses = pyogrio.read_dataframe("study.gpkg", layer="option_one_site_2")["status"]
    assert sorted(statuses) == ["closes", "existing", "existing", "new"]
    network = geoloc.read_network("study.gpkg")
    again = geoloc.locate(network, geoloc.read_demand(network, "study.gpkg"))
    assert again.value == two["one"].value
    geoloc.Study({"Again": again}).save("study.gpkg")
    assert list(geoloc.read_study("study.gpkg")) == ["One; 'site'", "one site", "Again"]
    with pytest.raises(geoloc.InputError, match="holds a study, which would be lost"):
        geoloc.save_prepared(town[1], "study.gpkg")


def test_a_study_on_a_matrix_needs_none_of_its_inputs():
    pd.DataFrame(
        [
            (home, site, 1 + (3 * row + 5 * column) % 7)
            for row, home in enumerate("abcd")
            for column, site in enumerate("XYZ")
        ],
        columns=["origin", "destination", "minutes"],
    ).to_csv("trips.csv", index=False)
    matrix = geoloc.read_matrix("trips.csv")
    people = geoloc.read_demand(matrix, {"a": 5, "b": 1, "c": 2, "d": 9})
    saved = {
        "Two": geoloc.locate(matrix, people, count=2, capacity=10),
        "Close": geoloc.locate(matrix, people, existing=["X", "Y"], close=1, count=0),
    }
    geoloc.Study(saved).save("study.gpkg")
    Path("trips.csv").unlink()
    study = geoloc.read_study("study.gpkg")
    assert_same(study, saved)
    assert ask(study["Close"].question).closed == saved["Close"].closed
    study["One"] = geoloc.locate(study.network, study.demand)
    study.save("study.gpkg")
    assert list(geoloc.read_study("study.gpkg")) == ["Two", "Close", "One"]
    with pytest.raises(geoloc.InputError, match="study on a matrix"):
        geoloc.read_network("study.gpkg")


def test_a_study_by_public_transport_comes_back():
    network, demand = timetables.street([12] * 4, {0: 3, 2: 1})
    stops = [timetables.stop("Mill", 0), timetables.stop("Market", 4)]
    timetables.write_feed(
        "bus.zip", timetables.feed(stops, timetables.calls("bus", ("Mill", "08:05"), ("Market", "08:10")))
    )
    by_bus = {"time_column": "minutes", "gtfs": "bus.zip", "departure": f"{timetables.MONDAY} 08:00"}
    saved = {"By bus": geoloc.locate(*geoloc.build_matrix(network, demand, **by_bus))}
    geoloc.Study(saved).save("study.gpkg")
    Path("bus.zip").unlink()
    study = geoloc.read_study("study.gpkg")
    assert_same(study, saved)
    assert as_json(ask(study["By bus"].question)) == as_json(saved["By bus"])


def test_a_score_becomes_the_result_of_its_sites(every_answer):
    score = every_answer["scored"].scores[1]
    result = geoloc.Study({"The mayor's": score})["The mayor's"]
    assert (result.sites, result.value, result.proven) == (score.sites, pytest.approx(score.value), False)


def test_another_town_is_refused(two):
    study, other = geoloc.Study(two), geoloc.locate(*geoloc.load_demo())
    study.save("study.gpkg")
    before = Path("study.gpkg").read_bytes()
    with pytest.raises(geoloc.InputError, match=r'"New" does not fit in this study: .* another town'):
        study["New"] = other
    with pytest.raises(geoloc.InputError, match=r"Cannot add to the study in study.gpkg: .* another town"):
        geoloc.Study({"New": other}).save("study.gpkg")
    with pytest.raises(geoloc.InputError, match=r'Scenario "Far": .* another town'):
        geoloc.Study(two, scenarios={"Far": geoloc.Scenario(other.question.demand)})
    assert Path("study.gpkg").read_bytes() == before
    study["Read twice"] = geoloc.locate(*small_town())
    assert list(study) == [*two, "Read twice"]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("", None, "name is ''"),
        (3, None, "name is 3"),
        ("a\nb", None, "a line of text"),
        ("a", [], "is a list, not"),
    ],
)
def test_names_and_values_are_checked(name, value, message):
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.Study({name: value})


def test_writers_who_begin_from_one_file_lose_nothing(two, every_answer):
    geoloc.Study(two, title="Old").save("study.gpkg")
    first, second, third = (geoloc.read_study("study.gpkg") for _ in range(3))
    first["Budget"] = every_answer["budget"]
    first.title = "New"
    first.metadata["app"] = {"tab": [1, None]}
    del first["one"]
    second["Fewest"] = every_answer["fewest"]
    first.save("study.gpkg")
    second.save("study.gpkg")
    merged = geoloc.read_study("study.gpkg")
    assert (list(merged), merged.title) == (["move", "Budget", "Fewest"], "New")
    assert merged.metadata == {"app": {"tab": [1, None]}}
    assert "option_one" not in dict(pyogrio.list_layers("study.gpkg"))
    third["Budget"] = every_answer["capacity"]
    with pytest.raises(geoloc.InputError, match='Somebody else has saved "Budget"'):
        third.save("study.gpkg")
    assert_same(geoloc.read_study("study.gpkg"), merged)


def test_writers_at_the_same_moment_lose_nothing(two, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: geoloc.Study({name: two["one"]}).save("study.gpkg"), "ABC"))
    assert sorted(geoloc.read_study("study.gpkg")) == list("ABC")
    assert [file.name for file in tmp_path.iterdir()] == ["study.gpkg"]


def test_a_writer_that_was_killed_does_not_block_the_next(two):
    dies = (
        "import filelock, os; lock = filelock.SoftFileLock('.study.gpkg.lock'); lock.acquire(); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", dies], check=False)
    assert Path(".study.gpkg.lock").exists()
    geoloc.Study(two).save("study.gpkg")
    assert list(geoloc.read_study("study.gpkg")) == list(two)


def test_a_save_that_fails_changes_nothing(two, monkeypatch, tmp_path):
    study = geoloc.Study({"one": two["one"]})
    study.save("study.gpkg")
    before = Path("study.gpkg").read_bytes()
    study["move"] = two["move"]

    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patched:
        patched.setattr("geoloc.io.studies.file._store_parts", full)
        with pytest.raises(geoloc.InputError, match="disk is full"):
            study.save("study.gpkg")
    assert Path("study.gpkg").read_bytes() == before
    assert [file.name for file in tmp_path.iterdir()] == ["study.gpkg"]
    study.save("study.gpkg")
    assert list(geoloc.read_study("study.gpkg")) == list(two)


def test_an_input_is_never_overwritten(town):
    geoloc.save_prepared(town[1], "town.gpkg")
    network = geoloc.read_network("town.gpkg")
    study = geoloc.Study({"One": geoloc.locate(network, geoloc.read_demand(network, "town.gpkg"))})
    with pytest.raises(geoloc.InputError, match="one of the inputs"):
        study.save("town.gpkg")
    with pytest.raises(geoloc.InputError, match=r"town\.gpkg holds no study"):
        geoloc.read_study("town.gpkg")


def test_a_study_may_be_saved_before_it_has_an_answer(town):
    with pytest.raises(geoloc.InputError, match="empty"):
        geoloc.Study().save("study.gpkg")
    geoloc.Study(demand=town[1]).save("study.gpkg")
    assert geoloc.read_study("study.gpkg").demand.tally == town[1].tally


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "UPDATE geoloc_prepared SET value = '99' WHERE key = 'format_version'",
            "study.gpkg has format version 99",
        ),
        ("UPDATE geoloc_study_parts SET data = zeroblob(200)", "damaged"),
        ("DELETE FROM geoloc_study_parts", "damaged"),
        ("""UPDATE geoloc_study SET value = replace(value, '"value":', '"value":1') """, '"one" has changed'),
        ("UPDATE geoloc_study SET name = 'two' WHERE name = 'one'", '"two" has changed'),
    ],
)
def test_a_later_or_edited_file_is_refused(two, statement, message):
    geoloc.Study(two).save("study.gpkg")
    edit("study.gpkg", statement)
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.read_study("study.gpkg")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"is":"site"', '"is":"os.system"', "os.system.*Upgrade"),
        ('"trees"', '"new"', 'key "new".*Upgrade'),
        ('"bridges":false,', "", "damaged"),
        ('"sites":', '"sites":' + "[" * 5_000, "nested too deeply"),
    ],
    ids=["type", "key", "missing key", "depth"],
)
def test_a_record_that_is_not_of_this_format_is_refused(two, old, new, message):
    geoloc.Study(two).save("study.gpkg")
    with closing(sqlite3.connect("study.gpkg")) as database, database:
        (text,) = database.execute("SELECT value FROM geoloc_study WHERE name = 'one'").fetchone()
        text = text.replace(old, new)
        row = text, row_digest(("option", "one"), text)
        database.execute("UPDATE geoloc_study SET value = ?, digest = ? WHERE name = 'one'", row)
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.read_study("study.gpkg")


def test_code_is_never_stored(town, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Own(Median):
        name = "my-own"
        helper: object = 2

    monkeypatch.setattr(registry, "_registered", dict(registry._registered))
    monkeypatch.setattr(registry, "_absent", {})
    with pytest.raises(geoloc.InputError, match=r'Cannot save "Own".*never code'):
        geoloc.Study({"Own": geoloc.locate(*town, Own(helper=print))}).save("study.gpkg")
    saved = {"Own": geoloc.locate(*town, Own(), existing=sites(town[0], (0, 0)))}
    geoloc.Study(saved).save("study.gpkg")
    assert ask(geoloc.read_study("study.gpkg")["Own"].question).value == saved["Own"].value
    del registry._registered["my-own"]
    study = geoloc.read_study("study.gpkg")
    assert_same(study, saved)
    with pytest.raises(geoloc.InputError, match="defined in a script"):
        ask(study["Own"].question)
    network = geoloc.read_network(nx.Graph([("a", "b", {"length": 100})]))
    by_function = geoloc.Demand.from_densities(network, {("a", "b"): lambda y: y})
    with pytest.raises(geoloc.InputError, match="density functions"):
        geoloc.Study({"One": geoloc.locate(network, by_function)}).save("other.gpkg")
