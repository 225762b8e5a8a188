"""Nothing that is passed on places fewer than five of a list of single people, or describes fewer."""

import json
import sqlite3
import struct
from contextlib import closing
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import geoloc
from geoloc.api.studies.study import save_working_copy
from geoloc.cli import main
from geoloc.io.gathering import find_areas
from geoloc.model.demand import Demand
from geoloc.report.drawing import scene as drawing
from tests.app.serving import Client, RefusedError, running
from tests.studies.towns import CRS, answers, at, box, further_answers, halves, on_a_matrix, sites, small_town

READING = {"column": "people", "groups": ["old", "rare"]}


def patients(count=60):
    """Three of them are in the group "rare". One lives alone in the north-east, two far from any street."""
    random = np.random.default_rng(1)
    xy = np.vstack([random.uniform(0, 4.4, (count - 3, 2)), [[5.13, 4.87], [14.31, 2.77], [14.93, 3.21]]])
    rows = np.arange(count)
    columns = {"people": 1, "old": (rows % 3 == 0) * 1, "rare": np.isin(rows, [4, 5, count - 1]) * 1}
    return geopandas.GeoDataFrame(columns, geometry=shapely.points([at(*each) for each in xy]), crs=CRS)


def wards():
    shapes = [box(-1, -1, 2.5, 6), box(2.5, -1, 6, 1), box(2.5, 1, 6, 4.6), box(4.6, 4.6, 6, 6)]
    return pandas.concat(shapes).assign(name=["West", "South", "East", "Lone"])


@pytest.fixture(scope="module")
def listed():
    network = small_town()[0]
    return network, geoloc.read_demand(network, patients(), **READING)


@pytest.fixture(scope="module")
def every_kind(listed, tmp_path_factory):
    network, demand = listed
    old, spots = sites(network, (0, 0), (5, 1)), sites(network, (2, 2), (4, 4), (3, 0))
    found = {name: make() for name, make in answers(*listed, tmp_path_factory.mktemp("store")).items()}
    return (found | further_answers(*listed)) | {
        "wards": geoloc.locate(*listed, "center", by=wards()),
        "clear": geoloc.locate(*listed, "anticenter", clearance=30),
        "nuisance map": geoloc.suitability(*listed, "anticenter", cost="air"),
        "clear map": geoloc.suitability(*listed, clearance=30),
        "nuisance sites": geoloc.suitability(*listed, "exposure", radius=150, candidates=spots),
        "flood": geoloc.locate(*listed, existing=old[1:], blocked=box(-1, 3.4, 6, 3.6)),
        "tight": geoloc.locate(
            *listed, candidates=spots, existing=old, close=1, capacity=25, existing_capacity=40, split=False
        ),
        "each ward": geoloc.locate_per(network, demand, wards(), store=tmp_path_factory.mktemp("wards")),
    }


@cache
def in_the_plane():
    return geoloc.read_demand(small_town()[0], patients(), "people").all_homes.given


def within(value, seen=None):
    """A value and all that it holds."""
    seen = {} if seen is None else seen
    if id(value) in seen:
        return
    seen[id(value)] = value
    yield value
    if is_dataclass(value):
        parts = [getattr(value, each.name) for each in fields(value)]
    elif hasattr(value, "values") and hasattr(value, "keys"):
        parts = list(value.values())
    elif isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.dtype == object):
        parts = list(value)
    else:
        parts = [getattr(value, "demand", None)]
    for part in parts:
        yield from within(part, seen)


def assert_places_nobody(value):
    homes = shapely.multipoints(in_the_plane())
    for part in within(value):
        if isinstance(part, shapely.Geometry) and not part.is_empty:
            assert shapely.multipoints(shapely.get_coordinates(part)).distance(homes) > 0.01
        elif isinstance(part, Demand):
            people = np.concatenate([part.on_nodes, part.along.people, part.dropped.people])
            assert people[people > 0].min(initial=5) >= 5 - 1e-6
            assert "rare" not in part.groups and not any(each.on_nodes.any() for each in part.groups.values())
        elif isinstance(part, drawing.Dots):
            assert part.people.min() >= 5 - 1e-6, part.title


def holds_a_home(path):
    """Whether a file has a home's easting or longitude, as a double, as hexadecimal or as text."""
    data, homes = Path(path).read_bytes(), patients()
    eastings = [*shapely.get_x(in_the_plane()), *homes.geometry.x, *homes.to_crs(4326).geometry.x]
    packed = [struct.pack("<d", x)[1:] for x in eastings]
    texts = [each.hex().upper().encode() for each in packed] + [str(x)[:11].encode() for x in eastings]
    return any(each in data for each in packed + texts)


@pytest.mark.parametrize("seed", range(20))
def test_areas_hold_everyone_and_at_least_five_each(seed):
    random = np.random.default_rng(seed)
    people = random.choice([0, 0.5, 1, 1, 2, 7], random.integers(1, 80)).astype(float)
    areas = find_areas(random.normal(0, 900, (len(people), 2)).round(-seed % 4 - 3), people)
    assert areas.people.sum() == (people.sum() if people.sum() >= 5 else 0)
    assert (areas.people >= 5).all() and (areas.people < 10 + 7).all()


def test_what_counts_as_a_list_of_single_people(listed):
    network, homes = listed[0], patients()
    grid = geopandas.GeoDataFrame(
        {"people": np.ones(25)},
        geometry=[shapely.Point(at(x + 0.3, y)) for x in range(5) for y in range(5)],
        crs=CRS,
    )
    assert geoloc.read_demand(network, homes[["geometry"]]).private
    assert geoloc.read_demand(network, homes.assign(people=[2, 3, 6] * 20), "people", "edges").private
    assert not geoloc.read_demand(network, homes.assign(people=[2, 30, 60] * 20), "people").private
    assert not geoloc.read_demand(network, grid).private
    assert not geoloc.read_demand(network, halves().assign(people=3)).private
    assert not geoloc.read_demand(network, homes, "people", keep_homes=True).private


def test_a_prepared_file_keeps_the_points_and_the_rule(listed):
    def again(**keywords):
        return geoloc.read_demand(geoloc.read_network("town.gpkg"), **keywords)

    geoloc.save_prepared(replace(listed[1], private=False), "town.gpkg")
    assert not again().private
    with closing(sqlite3.connect("town.gpkg")) as database, database:  # As a release wrote it.
        database.execute(
            "UPDATE geoloc_prepared SET value = json_remove(value, '$.private') WHERE key = 'people'"
        )
    assert again().private and not again(keep_homes=True).private
    with pytest.raises(geoloc.InputError, match="exact homes"):
        geoloc.Study(demand=listed[1]).save("town.gpkg")
    assert holds_a_home("town.gpkg")


def test_no_output_of_an_answer_places_anyone(every_kind, monkeypatch):
    drawn, of = [], drawing.Scene.of
    monkeypatch.setattr(drawing.Scene, "of", lambda *given: drawn.append(given) or of(*given))
    for name, answer in every_kind.items():
        answer.save("page.html")
        answer.save(f"{name}.gpkg")
        texts = [str(answer), json.dumps(answer.to_dict()), Path("page.html").read_text(encoding="utf-8")]
        assert not any(each in text for text in texts for each in ("rare:", '"rare"', "“rare”")), name
        assert not holds_a_home(f"{name}.gpkg") and '"on_nodes":' not in texts[2], name
    assert {"people", "losers", "cut-off"} <= {layer.name for _, layers in drawn for layer in layers}
    assert_places_nobody(drawn)


def test_few_people_get_no_figures(every_kind):
    result = every_kind["wards"]
    keys = result.to_dict()
    assert (list(keys["groups"]), list(result.groups)) == (["old"], ["old", "rare"])
    assert [zone["name"] for zone in keys["zones"]] == ["West", "East"]  # South would give Lone away.
    assert sum("fewer than five" in warning for warning in keys["warnings"]) == 2
    assert keys["distances"]["mean"] == result.distances.mean and len(result.assignments()) > 20
    districts = every_kind["each ward"].to_dict()["districts"]
    assert [each["name"] for each in districts if each["result"] is None] == ["Lone"]
    assert all(each["people"] >= 5 for each in every_kind["access"].to_dict()["worst_served"])
    assert every_kind["nuisance map"].to_geodataframe()["value"].min() > 20
    assert set(every_kind["clear map"].to_geodataframe()["allowed"].dropna()) == {1}


def test_the_longest_trip_does_not_place_its_home(listed):
    result = geoloc.access(*listed, sites(listed[0], (0, 0)))
    assert (5, 5) in (result.farthest.u, result.farthest.v)
    assert result.to_dict()["farthest"]["lat"] < result.farthest.lat - 0.0005


def single_trips(value):
    """Every figure in an answer or a study that is one person's trip."""
    names = ["min", "max", "p10", "p25", "p50", "p75", "p90", "p95", "max_saving", "max_loss", "nearest_home"]
    for part in within(value):
        if is_dataclass(part) and not hasattr(part, "people_without"):
            is_extreme = "cent" in str(getattr(part, "objective", ""))
            found = [getattr(part, name, None) for name in names + ["value", "bound"] * is_extreme]
            yield from (each for each in [*found, *getattr(part, "percentiles", ())] if each is not None)


def numbers(keys):
    return {each for each in within(keys) if isinstance(each, float)}


def test_no_output_gives_one_persons_trip_exactly(every_kind):
    exact = {each for each in single_trips(every_kind) if each % 0.5 > 1e-6 and 0.5 - each % 0.5 > 1e-6}
    # A trip along one edge is as long as the edge, or as the offset of its site.
    exact -= {*small_town()[0].length, *(getattr(each, "offset", 0) for each in within(every_kind))}
    study = geoloc.Study(every_kind)
    study.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert len(exact) > 100 and exact & numbers([study.to_dict(), again]) == set()
    assert all(each % 0.5 == 0 or np.isinf(each) for each in single_trips(again))
    assert exact & numbers([each.to_geodataframe().to_dict() for each in every_kind.values()]) == set()


@pytest.mark.parametrize(("objective", "step"), [("median", 50), ("coverage", 5)])
def test_the_suitability_of_streets_is_kept_in_steps(listed, tmp_path, objective, step):
    exact = geoloc.suitability(*listed, objective, radius=200)
    geoloc.Study({"Map": exact}).save(tmp_path / "study.gpkg")
    kept = geoloc.read_study(tmp_path / "study.gpkg")["Map"]
    assert (exact.node_values % step).any()
    assert not np.append(kept.node_values % step, kept.edge_values % step).any()
    assert np.abs(kept.node_values - exact.node_values).max() <= step / 2
    assert kept.worse_by * 20 == pytest.approx(np.ceil(np.round(exact.worse_by * 20, 6)))


def test_rounded_trips_are_near_and_a_bound_still_holds(listed):
    result = geoloc.locate(*listed, "center", count=2)
    keys = result.to_dict()
    assert keys["value"] == keys["bound"] == keys["distances"]["max"] == 50 * round(result.value / 50)
    assert keys["distances"]["mean"] == result.distances.mean and "rounded to 50 m" in str(keys["warnings"])
    assert replace(result, proven=False, bound=249.0).to_dict()["bound"] == 200
    assert replace(result, value=12_345.0).to_dict()["value"] == 12_000


def test_a_rounded_value_is_not_held_against_other_plans(listed):
    result = geoloc.locate(*listed, "center", candidates=sites(listed[0], (2, 2), (4, 4), (3, 0)))
    geoloc.Study({"One": result}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    study.take_people(listed[1])
    live, again = (each.alternatives(2) for each in (result, study["One"]))
    assert again["Choice 2"].rank.behind == pytest.approx(live["Choice 2"].rank.behind)


def test_a_study_keeps_its_figures_and_its_paper_but_no_home(every_kind):
    study = geoloc.Study(every_kind)
    study.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert not holds_a_home("study.gpkg") and b'"rare' not in Path("study.gpkg").read_bytes()
    assert_places_nobody(again)
    assert again.to_dict() == study.to_dict()
    assert [str(each) for each in again.values()] == [str(each) for each in study.values()]
    again.save("copy.gpkg")
    assert str(geoloc.read_study("copy.gpkg")) == str(again) == str(study)
    with pytest.raises(geoloc.InputError, match="does not hold who goes where"):
        again["one"].assignments()


def test_part_of_a_study_has_its_paper(every_kind):
    geoloc.Study({name: every_kind[name] for name in ("move", "access", "one")}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    del study["access"]
    study.save("read.html")
    geoloc.Study({name: every_kind[name] for name in study}).save("live.html")
    assert Path("live.html").read_bytes() == Path("read.html").read_bytes()
    with pytest.raises(geoloc.InputError, match="needs the file of people"):
        study.paper(by=wards())
    study.take_people(geoloc.read_demand(study.network, patients(), **READING))
    assert "West" in str(study.paper(by=wards())) and len(study["one"].alternatives(2)) == 2


def test_a_new_question_asks_for_the_people_and_joins_the_study(listed):
    geoloc.Study({"One": geoloc.locate(*listed)}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    with pytest.raises(geoloc.InputError, match="needs the file of people"):
        geoloc.locate(study.network, study.demand)
    other = geoloc.read_demand(study.network, patients(), **READING, keep_homes=True)
    with pytest.raises(geoloc.InputError, match="Cannot add"):
        geoloc.Study({"Other": geoloc.locate(study.network, other)}).save("study.gpkg")
    study["Two"] = geoloc.locate(
        study.network, geoloc.read_demand(study.network, patients(), **READING), count=2
    )
    study.save("study.gpkg")
    geoloc.Study({"Far": geoloc.locate(*listed, "center")}).save("study.gpkg")
    live = {"One": geoloc.locate(*listed), "Two": geoloc.locate(*listed, count=2)}
    live["Far"] = geoloc.locate(*listed, "center")
    again = geoloc.read_study("study.gpkg")
    assert str(again) == str(geoloc.Study({name: live[name] for name in again})) and len(again) == 3
    assert not holds_a_home("study.gpkg")


def test_keep_homes_lifts_the_rule(listed):
    demand = geoloc.read_demand(listed[0], patients(), **READING, keep_homes=True)
    geoloc.Study({"One": geoloc.locate(listed[0], demand)}).save("study.gpkg")
    study = geoloc.read_study("study.gpkg")
    assert holds_a_home("study.gpkg") and "rare" in study["One"].to_dict()["groups"]
    assert geoloc.locate(study.network, study.demand).value == study["One"].value


@pytest.mark.parametrize("is_read", [False, True])
def test_a_study_with_exact_homes_becomes_private_and_loses_nothing(every_kind, listed, is_read):
    study = geoloc.Study({name: every_kind[name] for name in ("move", "scored", "clear")}, title="Clinics")
    save_working_copy(study, Path("study.gpkg"))
    halves().to_file("study.gpkg", layer="mine")
    assert len(geoloc.read_study("study.gpkg")["move"].assignments()) > 20
    saving = geoloc.read_study("study.gpkg") if is_read else geoloc.Study()
    saving["New"] = study["New"] = geoloc.locate(*listed)
    saving.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert not holds_a_home("study.gpkg") and holds_a_home("study-exact.gpkg")
    assert again.to_dict() == study.to_dict() and "Clinics" in str(again)
    assert len(geopandas.read_file("study.gpkg", layer="mine")) == 2
    again.take_people(geoloc.read_demand(again.network, "study-exact.gpkg"))


def own_matrix(built, people):
    ids = [f"patient {row}" for row in range(len(built.origins))]
    homes = patients()[: len(ids)].assign(id=ids)
    places = geopandas.GeoDataFrame(
        {"id": list("XYZ")}, geometry=shapely.points([at(0, 0), at(5, 0), at(2, 5)]), crs=CRS
    )
    rows = [
        (a.id, b.id, a.geometry.distance(b.geometry)) for a in homes.itertuples() for b in places.itertuples()
    ]
    pandas.DataFrame(rows, columns=["origin", "destination", "metres"]).to_csv("own.csv", index=False)
    matrix = geoloc.read_matrix("own.csv", origins=homes, destinations=places)
    return matrix, geoloc.read_demand(matrix, homes, **READING)


@pytest.mark.parametrize("is_built", [True, False])
def test_a_matrix_is_passed_on_by_area(listed, is_built):
    town = geoloc.build_matrix(*listed, sites(listed[0], (0, 0), (5, 0), (2, 5)))
    matrix, people = town if is_built else own_matrix(*town)
    study = geoloc.Study(on_a_matrix(matrix, people))
    study.save("study.gpkg")
    again = geoloc.read_study("study.gpkg")
    assert_places_nobody(again)
    assert not holds_a_home("study.gpkg") and b"patient " not in Path("study.gpkg").read_bytes()
    assert again.to_dict() == study.to_dict() and str(again) == str(study)
    for each in (again, *again.values()):
        each.save("page.html")
    again["New"] = geoloc.locate(matrix, people, "center")
    again.save("study.gpkg")
    assert str(geoloc.read_study("study.gpkg")) == str(again)
    geoloc.save_matrix(matrix, people, "trips.csv", out_people="people.csv")
    origins = pandas.read_csv("people.csv")
    assert origins["people"].min() >= 5 and origins["people"].sum() == people.tally.placed
    assert "rare" not in origins and pandas.read_csv("trips.csv")["from_id"].nunique() == len(origins)


@pytest.mark.parametrize("on_matrix", [False, True])
def test_fewer_than_five_in_all_are_not_drawn(listed, on_matrix):
    town = listed[0], geoloc.read_demand(listed[0], patients()[:3], "people")
    town = geoloc.build_matrix(*town) if on_matrix else town
    geoloc.Study(
        {"One": geoloc.locate(*town), "Today": geoloc.access(*town, geoloc.locate(*town).sites)}
    ).save("s.gpkg")
    study = geoloc.read_study("s.gpkg")
    for each in (study, *study.values()):
        each.save("page.html")
    assert study["One"].farthest is None and not study.demand.on_nodes.any()


def test_the_command(listed, capsys):
    geoloc.save_prepared(small_town()[1], "streets.gpkg")
    patients().to_file("patients.gpkg")
    people = ["--population", "patients.gpkg", "--column", "people", "--groups", "old,rare"]
    into = ["--study", "study.gpkg", "--name"]
    assert (
        main(["locate", "streets.gpkg", *people, *into, "One", "--assignments", "trips.csv", "--json"]) == 0
    )
    assert "rare" not in "".join(capsys.readouterr()) and pandas.read_csv("trips.csv")["people"].min() == 1
    assert main(["locate", "study.gpkg", "--count", "2", *into, "Two"]) != 0
    assert "patients.gpkg again as --population" in capsys.readouterr().err
    assert main(["locate", "study.gpkg", *people, "--count", "2", "--alternatives", "2", *into, "Two"]) == 0
    assert main(["report", "study.gpkg", "--out", "paper.html"]) == 0
    wards().to_file("wards.gpkg")
    assert main(["report", "study.gpkg", "--by", "wards.gpkg"]) != 0
    assert main(["report", "study.gpkg", "--by", "wards.gpkg", *people]) == 0
    assert main(["prepare", "streets.gpkg", *people, "--out", "town.gpkg", "--map", "town.html"]) == 0
    assert "rare:" not in Path("town.html").read_text(encoding="utf-8") and not holds_a_home("study.gpkg")
    capsys.readouterr()
    assert main(["locate", "town.gpkg", "--keep-homes"]) == 0 and "rare" in capsys.readouterr().out


def test_the_app_works_on_the_homes_and_offers_a_private_study(monkeypatch):
    monkeypatch.setenv("GEOLOC_DATA", "app")
    geoloc.save_prepared(small_town()[1], "streets.gpkg")
    patients().to_file("patients.gpkg")

    def read_people(client):
        client.drop(Path("patients.gpkg"), role="population")
        client.do("edit", inputs=READING)
        return client.do("read")

    with running() as server:
        client = Client(server.url)
        client.do("new")
        client.drop(Path("streets.gpkg"), role="streets")
        read_people(client)
        client.do("kept", answer=client.ask(objective="median")["shown"], name="One")
        key = client.study
    with running() as server:
        client = Client(server.url)
        client.study = key
        assert client.shown()["movable"]
        shown = client.ask(count="2")["shown"]
        for kind in ("gpkg", "study"):
            Path(f"{kind}.gpkg").write_bytes(client.download(kind, answer=shown, study=key))
            assert not holds_a_home(f"{kind}.gpkg")
        assert_places_nobody(geoloc.read_study("study.gpkg"))

        received = client.drop(Path("study.gpkg"))["id"]
        assert not client.shown()["movable"] and b"One" in client.download("paper", study=received)
        with pytest.raises(RefusedError, match="needs the file of people"):
            client.ask(count="3")
        assert read_people(client)["id"] == received and client.shown()["movable"]
        assert not client.ask(count="3")["unsaved"]
    with running() as server:
        client = Client(server.url)
        client.study = received
        assert client.do("read")["id"] == received
        client.ask(count="4")
        Path("joined.gpkg").write_bytes(client.download("study", study=received))
    joined = geoloc.read_study("joined.gpkg")
    assert [len(each.sites) for each in joined.values()] == [1, 4] and "One" in str(joined)
    assert not holds_a_home("joined.gpkg")
