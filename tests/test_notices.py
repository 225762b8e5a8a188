"""Warnings are data: their cautions rest on codes and values, in memory and in every file."""

import copy
import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import geopandas
import pytest
import shapely

import geoloc
from geoloc.io.stored_notices import stored_notice
from geoloc.notices import Code, Gravity, Notice
from geoloc.report.blocks import Cautions
from geoloc.report.documents.answers import document

EARLIER = {
    Code.SITES_WITHOUT_LOCATION: 'Existing: a.csv: left out for having no location: "West".',
    Code.SITES_TOO_FAR: 'Sites: a.csv: left out as more than 1,000 m from any street: "St. Anne".',
    Code.SITES_CUT_OFF: (
        "The blocked streets cut off 1 of the 2 existing sites, which the figures leave out: West."
    ),
    Code.UNSHOWN_MEASURE: '"Today" measures supply, which this paper does not show. The figures are others.',
    Code.FLAT_SPEED: 'Times are for "walk" at 4.8 km/h on every street.',
    Code.ASSUMED_SPEED: (
        "With no speed given for 3 of 1,200 edges, 30 km/h is assumed. Name a `speed_column`."
    ),
    Code.SPEED_GAPS: (
        'Column "v" is empty or gives no speed for 2 edges, first in row 3, so usual speeds apply there.'
    ),
    Code.SPEED_UNIT_GUESSED: 'Column "v" was taken to be in km/h. If it is mph, give `speed_unit="mph"`.',
    Code.UNLIKELY_SPEED: (
        'Column "v" gives a typical speed of 400 km/h, which is unlikely for "drive". Check its `speed_unit`.'
    ),
    Code.LITTLE_SERVICE: (
        "bus.zip has little service on Sunday 2026-03-01: 1 trip, against 40 on Monday 2026-03-02. "
        "For a usual day, give another `departure`."
    ),
    Code.DAY_WITHOUT_SERVICE: "bus.zip has no service on Sunday 2026-03-01, against 40 on Monday 2026-03-02.",
    Code.WEEKS_WITHOUT_SERVICE: "bus.zip has no service on Sunday 2026-03-01.",
    Code.HOUR_WITHOUT_SERVICE: (
        "There is no service from any stop on the map in the 60 minutes from 03:00, so people walk or wait "
        "long. Check the time of `departure`."
    ),
    Code.AGAINST_ONE_WAY: "The path runs against one-way streets for 80 m. Give `obey_one_way`.",
    Code.ONE_WAY_IGNORED: "One-way streets (31% of all) were ignored. To obey them, give `direction`.",
}
"""Sentences as files from 0.3 hold them."""


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    lines = [shapely.LineString([(10 + x / 500, 50), (10 + (x + 1) / 500, 50)]) for x in range(4)]
    lines.append(shapely.LineString([(10.008, 50), (10.004, 50.002), (10, 50)]))
    streets = geopandas.GeoDataFrame({"oneway": ["yes", "no", "no", "no", "no"]}, geometry=lines, crs=4326)
    streets.to_file(folder / "streets.geojson")
    (folder / "people.csv").write_text("lon,lat,adults,frail\n10,50,40,\n10.004,50,70,9\n10.008,50,30,8\n")
    (folder / "clinics.csv").write_text("name,lon,lat\nWest,10,50\nFar,10.2,50\n")
    network = geoloc.read_network(folder / "streets.geojson")
    return geoloc.read_demand(network, folder / "people.csv", "adults", groups=["frail"]), folder


@pytest.fixture(scope="module")
def result(people):
    demand, folder = people
    rules = {"cost": "time", "direction": "ignore", "existing": folder / "clinics.csv"}
    return geoloc.locate(demand.network, demand, **rules)


def cautions_of(answer):
    return [sentence for block in document(answer).each(Cautions) for sentence in block.sentences]


def parts(warnings):
    return [json.dumps(Notice.of(warning).to_dict()) for warning in warnings]


def test_rewording_every_warning_changes_no_caution(result):
    cautions = cautions_of(result)
    for words in ("Not every existing site", "With no speed given for any street", "One-way streets are"):
        assert words in " ".join(cautions)
    reworded = tuple(Notice.of(each).reworded(lambda text: text[::-1]) for each in result.warnings)
    assert cautions_of(replace(result, warnings=reworded)) == cautions
    as_bare_text = cautions_of(replace(result, warnings=tuple(map(str, result.warnings))))
    assert len(as_bare_text) == len(cautions) - 3


def test_a_notice_is_a_string_that_keeps_its_parts(result, tmp_path):
    assert {type(warning) for warning in result.to_dict()["warnings"]} == {str}
    geoloc.Study({"Best": result}).save(tmp_path / "study.gpkg")
    stored = geoloc.read_study(tmp_path / "study.gpkg")["Best"].warnings
    for warnings in (pickle.loads(pickle.dumps(result.warnings)), copy.deepcopy(result.warnings), stored):
        assert warnings == result.warnings and parts(warnings) == parts(result.warnings)


def test_a_prepared_file_and_a_matrix_keep_the_parts(people, tmp_path):
    demand, _ = people
    geoloc.save_prepared(demand, tmp_path / "town.gpkg")
    again = geoloc.read_demand(geoloc.read_network(tmp_path / "town.gpkg"), tmp_path / "town.gpkg")
    assert parts(again.warnings) == parts(demand.warnings) and "frail" in again.warnings[0].values["columns"]
    matrix, on_matrix = geoloc.build_matrix(demand.network, demand, cost="time")
    geoloc.Study({"Best": geoloc.locate(matrix, on_matrix)}).save(tmp_path / "matrix.gpkg")
    assert "assumed speeds" in " ".join(cautions_of(geoloc.read_study(tmp_path / "matrix.gpkg")["Best"]))


def test_a_page_gives_the_fact_without_the_advice(result, tmp_path):
    result.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "With no speed given for 5 of 5 edges" in page and "Name better figures" not in page


@pytest.mark.parametrize("code", EARLIER)
def test_a_bare_sentence_in_a_file_gets_its_code_and_its_caution(code):
    from geoloc.report.text.cautions import _caution

    notice = stored_notice(EARLIER[code])
    assert (notice, notice.code, notice.gravity) == (EARLIER[code], code, Gravity.CAUTION)
    assert "`" not in notice.fact + _caution(notice)


def test_every_earlier_sentence_is_of_a_grave_code():
    assert {code for code in Code if Notice("", code=code).gravity is Gravity.CAUTION} >= set(EARLIER)


def test_a_bare_sentence_tells_the_groups_and_the_origins_that_it_names():
    assert "a. b" in stored_notice('The group "a. b" of x.csv has nobody.').values["columns"]
    notice = stored_notice('No site is reached by 3 people, at "1", "2" and 4 more. They count as beyond.')
    assert (
        notice.values["before"] + notice.values["after"]
        == "No site is reached by 3 people. They count as beyond."
    )


def test_a_study_from_a_release_keeps_its_cautions(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "studies" / "format_3.zip", tmp_path)
    study = geoloc.read_study(next(tmp_path.rglob("hills.gpkg")))
    cautions = [each for answer in study.values() for each in cautions_of(answer)]
    assert any("Everyone is taken to move at" in each for each in cautions)
