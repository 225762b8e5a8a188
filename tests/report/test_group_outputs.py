"""Groups, access and assignments in summaries, reports, files and commands."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest

import geoloc
from geoloc.cli import main
from geoloc.report.text.group_facts import verdict
from geoloc.words import trip
from tests.api.sampled_town import sampled, town, trips

NAME = "=<b>{{old}}</b>"


@pytest.fixture(scope="module")
def study():
    network, demand = town(1, along=False)
    demand = replace(demand, groups={NAME: demand.groups["old"], **demand.groups})
    existing = [network.site_at(0, 0.0)]
    return geoloc.compare(network, demand, ["median", "kolm-pollak"], aversion=2, existing=existing)


def test_everyone_else_is_the_people_less_the_group(study):
    result = study.results[0]
    network, demand, gains = result.question.network, result.question.served, []
    old = demand.groups["old"]
    for part in (old, replace(old, on_nodes=demand.on_nodes - old.on_nodes)):
        *homes, weight = sampled(network, part)
        new, was = trips(network, *homes, result.sites + result.question.existing)
        gains.append(trip(np.average((was - new).clip(min=0), weights=weight)))
    assert verdict(result, "old").endswith("gain {} on average; everyone else gains {}.".format(*gains))
    assert "the people as a whole gain" in verdict(result, "jobs")
    assert ";" not in verdict(result, "all")


def test_a_comparison_shares_one_kappa_and_one_radius(study):
    median, fair = study.results
    assert median.distances.kappa == median.before.distances.kappa == fair.kappa
    assert fair.value <= median.distances.kolm_pollak
    assert median.groups["all"].within_radius == pytest.approx(median.within_radius)


def test_scores_have_groups_and_the_kappa_of_the_best(study):
    network, demand = study.question.network, study.question.served
    evaluation = geoloc.evaluate(network, demand, study.question.existing)
    score = evaluation.scores[0]
    assert score.distances.kappa == evaluation.best.distances.kappa
    assert score.groups["jobs"].distances.mean == pytest.approx(
        study.results[0].groups["jobs"].before.distances.mean
    )
    assert NAME in str(evaluation)


def test_names_stay_text_in_the_report_and_in_a_spreadsheet(study, tmp_path):
    study.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    section = page.partition('id="gains"')[2].partition("</section>")[0]
    assert ("&lt;b&gt;{{old}}" in section, NAME in page) == (True, False)
    study.save(tmp_path / "sites.csv")
    row = pd.read_csv(tmp_path / "sites.csv").iloc[0]
    assert row.g1_name == f"'{NAME}"
    assert row.g1_mean == pytest.approx(study.results[0].groups[NAME].distances.mean)


@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".geojson", ".shp", ".kml"])
def test_assignments_are_exported(study, tmp_path, suffix):
    result, path = study.results[0], tmp_path / f"trips{suffix}"
    result.save_assignments(path)
    layer = "assignments" if suffix == ".gpkg" else None
    rows = pd.read_csv(path) if suffix == ".csv" else geopandas.read_file(path, layer=layer)
    assert len(rows) == len(result.assignments())
    if suffix != ".kml":
        assert rows.people.sum() == pytest.approx(result.demand.placed)


def test_the_access_command(study, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geoloc.save_prepared(study.question.served, "town.gpkg")
    study.results[0].save("sites.geojson")
    outputs = ["--map", "a.html", "--out", "a.png", "--assignments", "a.gpkg", "--json"]
    for _ in range(2):
        assert not main(["access", "town.gpkg", "--sites", "sites.geojson", "--radius", "600", *outputs])
        keys = json.loads(capsys.readouterr().out)
    assert keys["groups"]["all"]["within_radius"] == pytest.approx(keys["within_radius"])
    assert pyogrio.list_layers("a.gpkg")[:, 0].tolist() == ["sites", "streets", "reach", "assignments"]
    assert "Trip to the site" in (tmp_path / "a.html").read_text(encoding="utf-8")
