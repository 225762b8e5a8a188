import json
from dataclasses import replace

import pytest

import geoloc
from geoloc.report.files import FORMATS, check_format
from tests.report.town import answer, stripped


def test_a_suffix_is_read_in_any_letter_case_and_an_unknown_one_lists_the_rest():
    assert check_format("Sites.GPKG") == ".gpkg"
    for name in ("sites.pptx", "sites"):
        with pytest.raises(geoloc.InputError, match=rf"{name}\. .*\.html, \.docx, \.gpkg"):
            check_format(name)


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_is_written_under_its_own_name_and_leaves_no_scratch(suffix, tmp_path):
    file = tmp_path / f"Töölö 'site' 2.0{suffix.upper()}"
    answer("median").save(file)
    assert file.stat().st_size > 100
    assert {each.stem for each in tmp_path.iterdir()} == {file.stem}


def test_json_is_the_dictionary(tmp_path):
    answer("report").save(tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_bytes()) == answer("report").to_dict()


@pytest.mark.parametrize(("given", "written"), [("in.csv", "in.csv"), ("in.dbf", "in.shp")])
def test_no_input_is_overwritten_not_even_by_a_side_file(given, written, tmp_path):
    (tmp_path / given).write_text("precious")
    result = answer("median")
    result = replace(result, question=replace(result.question, files=(str(tmp_path / given),)))
    with pytest.raises(geoloc.InputError, match="one of the inputs"):
        result.save(tmp_path / written)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {given: "precious"}


@pytest.mark.parametrize("suffix", [".html", ".png", ".gpkg"])
def test_a_failure_leaves_the_old_file_as_it_was(suffix, tmp_path):
    (tmp_path / f"out{suffix}").write_text("old")
    with pytest.raises(geoloc.InputError, match="no coordinates"):
        geoloc.locate(*stripped()).save(tmp_path / f"out{suffix}")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(geoloc.InputError, match="no folder"):
        answer("median").save(tmp_path / "missing" / "map.html")
