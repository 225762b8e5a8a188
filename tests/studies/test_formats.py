"""Studies that earlier code saved keep opening, with every figure, and ask what they asked then.

Never write the files and archives here again. scripts/study_fixtures.py makes the archive of a new format.
"""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import fields, is_dataclass
from importlib import resources
from pathlib import Path

import pytest

import geoloc
from geoloc.api.solving import ask
from geoloc.api.studies.layouts import TYPES
from geoloc.model.answer import Answer
from geoloc.model.matrix import Matrix
from tests.app.serving import Client, running

HERE = Path(__file__).parent
ARCHIVES = sorted(path.name for path in HERE.glob("format_*.zip"))
STUDIES = ["streets", "defaults", "hills", "read matrix", "built matrix", "timetable"]


def lost(now, then, where=""):
    """What some JSON has lost of what it had. It may have gained keys."""
    if isinstance(then, dict):
        return [each for key in then for each in lost(now.get(key, "gone"), then[key], f"{where}/{key}")]
    if isinstance(then, list) and len(now) == len(then):
        return [each for pair in zip(now, then, strict=True) for each in lost(*pair, where)]
    if where.endswith("/elevation"):
        then = Path(then).name
    return [] if json.dumps(now) == json.dumps(then) else [f"{where}: {now} was {then}"]


def results_in(study):
    for answer in study.values():
        if isinstance(answer, geoloc.Comparison | geoloc.CountCurve):
            yield from answer.results
        elif isinstance(answer, geoloc.Suitability | geoloc.Evaluation):
            yield answer.best
        elif isinstance(answer, geoloc.Result):
            yield answer


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("archive", ARCHIVES)
def test_a_saved_study_keeps_its_figures_and_its_questions(archive, name):
    shutil.unpack_archive(HERE / archive)
    file, then = f"{name}.gpkg", json.loads(Path(f"{name}.json").read_text(encoding="utf-8"))
    study = geoloc.read_study(file)
    assert lost(study.to_dict(), then) == []
    for result in results_in(study):
        again = ask(result.question)
        assert (again.direction, again.profile, again.unit) == (result.direction, result.profile, result.unit)
        assert again.value == pytest.approx(result.value, rel=1e-6), result
    assert all(map(str, study.values()))
    study.save("paper.html")
    # Somebody who has not read the file adds to it, so that it is migrated as records alone.
    geoloc.Study({"New": geoloc.locate(study.network, study.demand)}).save(file)
    study.save(file)
    study.save("copy.gpkg")
    for each in (file, "copy.gpkg"):
        assert lost(geoloc.read_study(each).to_dict(), then) == []
        assert b"private_folder" not in Path(each).read_bytes()
    assert set(geoloc.read_study(file)) == {*then["options"], "New"}


@pytest.mark.parametrize("name", ["study_v3.gpkg", "study_v3_matrix.gpkg"])
def test_the_first_files_of_format_3_still_open(name):
    """They lack the fields that came later. Each keeps its `to_dict()` of that day as metadata."""
    shutil.copyfile(HERE / name, name)
    study = geoloc.read_study(name)
    assert lost(study.to_dict(), study.metadata["as written"]) == []
    for answer in list(study.values()):
        if isinstance(answer, geoloc.Result):
            assert ask(answer.question).value == pytest.approx(answer.value)
    study["New"] = geoloc.locate(study.network, study.demand)
    study.save(name)
    assert "Format 3" in str(geoloc.read_study(name))


@pytest.mark.parametrize("archive", ARCHIVES)
def test_a_folder_of_the_app_keeps_its_work(archive, monkeypatch):
    shutil.unpack_archive(HERE / archive)
    (index,) = Path("app").glob("studies/*/index.json")
    entries = json.loads(index.read_text(encoding="utf-8"))
    for key, file in entries["files"].items():  # The folder was at another place.
        file["path"] = str(index.parent.absolute() / "files" / key / file["name"])
    index.write_text(json.dumps(entries), encoding="utf-8")
    monkeypatch.setenv("GEOLOC_DATA", "app")
    for _ in ("as it was saved", "after it was saved again"):
        with running() as server:
            client = Client(server.url)
            client.study = index.parent.name
            state = client.do("state")
            assert (state["title"], len(state["files"]), state["outdated"]) == ("Stations", 3, [])
            kept = [column["name"] for column in client.call("kept", study=client.study)]
            assert kept[-2:] == ["Best", "Mine"]
            value = geoloc.read_study(index.with_name("study.gpkg"))["Last search"].value
            client.do("solve")
        assert geoloc.read_study(index.with_name("study.gpkg"))["Last search"].value == pytest.approx(value)


def test_an_edit_that_breaks_a_proof_is_refused_in_format_3():
    shutil.unpack_archive(HERE / "format_3.zip")
    with closing(sqlite3.connect("defaults.gpkg")) as database, database:
        edited = """replace(value, '"value":', '"value":1')"""
        database.execute(f"UPDATE geoloc_study SET value = {edited} WHERE name = 'median'")
    with pytest.raises(geoloc.InputError, match=r'defaults.gpkg was edited.*"median" is called proven'):
        geoloc.read_study("defaults.gpkg")


def test_a_file_names_no_class(every_answer):
    geoloc.Study(every_answer).save("study.gpkg")
    classes = json.loads((resources.files("geoloc.io.studies") / "format_3.json").read_text(encoding="utf-8"))
    named = set(re.findall(r'"is":"([^"]+)"', Path("study.gpkg").read_bytes().decode("latin-1")))
    assert "result" in named and named & classes.keys() == {"the people", "the streets"}


def layouts():
    waiting = list(TYPES.values())
    while waiting:
        yield (layout := waiting.pop())
        waiting += layout.nested.values()


def test_every_field_is_stored():
    """A field with no key would take its default when a study is opened. Give it one under `added`."""
    elsewhere = {"files", "question", "densities", "raster", "measurements"}
    elsewhere |= {"can_be_asked", "narrowed", "scenario"}  # These have keys of other names.
    elsewhere |= {"scored"}  # It is measured when it is shown.
    elsewhere |= {"is_used"}  # It serves only while a table is read.
    on_maps = set(TYPES["result"].nested["map"].keys)
    for layout in layouts():
        if is_dataclass(layout.kind) and layout.kind is not Matrix:
            keys = set(layout.keys) | (on_maps if layout is TYPES["question"] else set())
            assert {part.name for part in fields(layout.kind)} - elsewhere <= keys, layout.kind
    public = [getattr(geoloc, name) for name in geoloc.__all__]
    answers = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Answer)]
    assert len(answers) == 9
    for kind in answers:
        (layout,) = [each for each in TYPES.values() if issubclass(kind, each.kind)]
        assert {part.name for part in fields(kind)} - elsewhere <= set(layout.keys), kind
