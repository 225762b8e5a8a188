"""With `units="imperial"` no metric length is left for a reader, and data stays in metres."""

import re
from functools import cache

import geopandas
import pytest
import shapely

import geoloc
from geoloc.cli import main
from geoloc.io.stored_notices import stored_notice
from geoloc.notices import in_units
from geoloc.words import lengths_in, reach, trip
from tests.report.reading import DOCUMENTS, words_in
from tests.report.town import answer, depots, place, town, zone

METRIC = re.compile(r".{0,40}(\d ?(k?m|ha)\b|\bkm\b|m²|m\\u00b2|\(m\)|\b(kilo)?metres?\b).{0,30}")


@cache
def plots():
    """A ranking of plots, of which some break a clearance and one is too small."""
    boxes = [shapely.box(*place(2.2, east), *place(2.5, east + size)) for east, size in SIZES]
    land = geopandas.GeoDataFrame({"name": list("PQRS")}, geometry=boxes, crs=4326)
    rules = {"min_area": 900, "clearance": 100, "avoid": zone(1, 2)}
    return geoloc.suitability(*town(), "anticenter", candidates=land, inset="none", **rules)


SIZES = ((1.1, 0.4), (8, 0.4), (9, 0.05), (10, 0.4))


@cache
def warned():
    """A study with warnings that hold a length and a speed."""
    network, demand = town()
    pins = geopandas.GeoDataFrame(geometry=shapely.points([place(0, 0), place(2, 90), place(7, 3)]), crs=4326)
    timed = geoloc.locate(network, demand, existing=pins, cost="time")
    assert any(" m from any street" in each for each in timed.warnings)
    assert any("km/h" in each for each in timed.warnings)
    return geoloc.Study({"Quick": timed, "Near": geoloc.locate(network, demand, existing=pins, count=2)})


SUBJECTS = {
    **{
        kind: lambda kind=kind: answer(kind)
        for kind in ("along", "zones", "path", "obnoxious report", "report")
    },
    "access": lambda: geoloc.access(*town(), depots(town()[0]), radius=300),
    "floor area": lambda: geoloc.count_curve(*geoloc.load_demo(), "coverage", counts=[1], radius=400),
    "plots": plots,
    "study": warned,
}


@pytest.mark.parametrize("kind", SUBJECTS)
def test_no_metric_length_is_left_on_a_page(kind, tmp_path, unpainted):
    SUBJECTS[kind]().save(tmp_path / "page.html", units="imperial")
    words = words_in(tmp_path / "page.html")
    assert [found[0] for found in METRIC.finditer(words)] == []
    assert re.search(r"\d (ft|mi)\b", words)


@pytest.mark.parametrize("suffix", [*DOCUMENTS[1:], "svg"])
def test_nor_in_print_from_a_saved_study(suffix, tmp_path, unpainted):
    warned().save(tmp_path / "study.gpkg")
    geoloc.read_study(tmp_path / "study.gpkg").save(tmp_path / f"paper.{suffix}", units="imperial")
    words = words_in(tmp_path / f"paper.{suffix}")
    assert [found[0] for found in METRIC.finditer(words)] == []
    assert "mph" in words or suffix == "svg"


def test_a_saved_study_words_the_reasons_against_plots_in_either_units(tmp_path, unpainted):
    geoloc.Study({"Plots": plots()}).save(tmp_path / "study.gpkg")
    reopened = geoloc.read_study(tmp_path / "study.gpkg")["Plots"]
    for units, reason in (("imperial", "(328 ft needed)"), (None, "(100 m needed)")):
        reopened.save(tmp_path / "plots.html", units=units)
        assert reason in words_in(tmp_path / "plots.html")


@pytest.mark.parametrize("suffix", ["json", "geojson", "csv"])
def test_data_stays_in_metres(suffix, tmp_path):
    path, written = tmp_path / f"site.{suffix}", []
    for units in ("metric", "imperial"):
        answer("coverage").save(path, units=units)
        written.append(path.read_bytes())
    assert written[0] == written[1]


def test_lengths_are_converted_and_a_round_one_stays_round():
    with lengths_in("imperial"):
        assert [trip(metres) for metres in (30.48, 304.7, 4023.36)] == ["100 ft", "0.19 mi", "2.50 mi"]
        assert [reach(metres, "m") for metres in (402.336, 457.2, 1609.344)] == [
            "0.25 mi",
            "1,500 ft",
            "1 mi",
        ]
        old = stored_notice('Left out "5 m Road" as more than 1,000 m from any street.')
        assert in_units(old) == 'Left out "5 m Road" as more than 3,281 ft from any street.'


def test_the_flag_also_serves_where_units_counts_the_units_at_a_site(tmp_path, capsys):
    geoloc.save_prepared(town()[1], tmp_path / "town.gpkg")
    (tmp_path / "sites.csv").write_text("lon,lat\n10.002,50.001\n")
    sites = ["--sites", str(tmp_path / "sites.csv"), "--nearest", "2", "--units", "2"]
    assert main(["access", str(tmp_path / "town.gpkg"), *sites, "--units", "imperial"]) == 0
    printed = "".join(capsys.readouterr())
    assert " ft" in printed and not METRIC.search(printed)
