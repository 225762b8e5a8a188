"""A new measure is one file, and it then appears in every output."""

import html
import re
import shutil
import subprocess
from pathlib import Path

import geopandas
import pandas as pd
import pytest

import geoloc
from geoloc.app.answer_views import score_view
from geoloc.app.comparing import kept_views
from geoloc.app.proposals import Proposal
from geoloc.report.blocks import Table
from geoloc.report.documents.answers import document
from geoloc.report.measures import base
from geoloc.words import trip
from tests.studies.towns import sites, small_town

NAME, KEY = "90th percentile", "p90_trip"


@pytest.fixture(autouse=True)
def measure_of_the_manual(monkeypatch, tmp_path):
    """The file that the manual prints, for the length of one test."""
    manual = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    source = re.search(r"## Adding a measure.*?```python\n(.*?)```", manual, re.DOTALL)[1]
    str(geoloc.locate(*small_town()))  # The usual measures register themselves on first use.
    monkeypatch.setattr(base, "SOURCES", dict(base.SOURCES))
    exec(source, {})
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    town = small_town()
    old, spots = sites(town[0], (0, 0), (5, 1)), sites(town[0], (2, 4), (4, 4), (3, 0))
    rules = {"existing": old, "candidates": spots}
    result = geoloc.locate(*town, **rules)
    return {
        "result": result,
        "access": geoloc.access(*town, [*old, *result.sites]),
        "evaluation": geoloc.evaluate(*town, result.sites, **rules),
        "curve": geoloc.count_curve(*town, counts=[1, 2], **rules),
        "comparison": geoloc.compare(*town, ["median", "center"], **rules),
        "study": geoloc.Study({"One": result, "Two": geoloc.locate(*town, count=2, **rules)}),
    }


KINDS = ["result", "access", "evaluation", "curve", "comparison", "study"]


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_in_the_summary_the_page_and_the_exports(answers, kind):
    answer, true = answers[kind], answers["result"].distances.p90
    answer.save("page.html")
    page = html.unescape(Path("page.html").read_text(encoding="utf-8")).partition("<body")[2]
    words = re.sub(r"<[^>]+>", "", page.partition("<script")[0])
    for text in (str(answer), answer._repr_html_(), words):
        assert NAME in text
        assert trip(true) in text
    if kind != "access":  # Its sites' popups have only their own people.
        assert f"{NAME}: {trip(true)}" in page.partition("<script")[2]
    answer.save("table.csv")
    answer.save("sites.geojson")
    for column in (
        pd.read_csv("table.csv")[NAME if kind == "study" else KEY],
        geopandas.read_file("sites.geojson")[KEY],
    ):
        assert pytest.approx(true) in column.tolist()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs poppler-utils")
@pytest.mark.parametrize("kind", ["result", "study"])
def test_it_is_in_the_pdf(answers, kind):
    answers[kind].save("paper.pdf")
    text = " ".join(subprocess.check_output(["pdftotext", "paper.pdf", "-"], text=True).split())
    assert NAME in text
    assert trip(answers["result"].distances.p90) in text


def test_it_has_its_today_its_change_and_its_best(answers):
    result, text = answers["result"], " ".join(str(answers["study"]).split())
    today, then = round(result.before.distances.p90), round(result.distances.p90)
    assert f"{NAME} {today} m → {then} m ({today - then} m less)" in str(result)
    assert f"{then} m (−{today - then} m)" in text
    (table,) = (each for each in document(answers["study"].paper()).each(Table) if each.style == "options")
    assert [row.mark for row in table.rows if NAME in row.best_at] == ["B"]


def test_it_reaches_steps_candidates_and_runs(answers):
    town, result = small_town(), answers["result"]
    curve = geoloc.tradeoff(*town, "anticentdian", cost="length", inset="none")
    ranked = geoloc.suitability(*town, candidates=result.question.candidates)
    for answer, rows in ((curve, curve.steps), (ranked, ranked.ranking)):
        true = [geoloc.access(*town, [row.site]).distances.p90 for row in rows]
        assert answer is ranked or answer.to_geodataframe()[KEY].tolist() == pytest.approx(true)
        assert len(true) > 2
        assert all(trip(each) in str(answer) for each in true) and NAME in str(geoloc.Study({"It": answer}))
    timed = geoloc.locate(*town, cost="time")
    exact, off = (timed.sensitivity(0, error, runs=2).to_geodataframe() for error in (0, 0.3))
    assert exact[KEY].tolist() == pytest.approx([timed.distances.p90] * 2) and off[KEY].nunique() == 2
    runs = timed.sensitivity(0.2, 0.3, runs=2)._passed_on().runs
    assert [run.scored.value for run in runs] == pytest.approx([run.value for run in runs])


def test_it_is_in_the_app(answers):
    result = answers["result"]
    scenario = Proposal(result, {}, name="One")
    view, (column,) = score_view(scenario, None), kept_views([scenario])
    for figures, today in ((view["figures"], view["today"]), (column["rows"], column["today"])):
        assert dict(figures)[NAME] == trip(result.distances.p90)
        assert today[NAME] == trip(result.before.distances.p90)


def test_a_dragged_site_keeps_no_figure_of_its_old_place():
    town = small_town()
    rules = {"existing": sites(town[0], (0, 0)), "cost": "length", "inset": "none"}
    result, moved = geoloc.locate(*town, "antimedian", **rules), town[0].site((2, 2), (3, 2), offset=20)
    figures = dict(score_view(Proposal(result, {}), [moved])["figures"])
    true = geoloc.evaluate(*town, [moved], "antimedian", search=False, **rules).scores[0]
    assert figures["Nearest home to the site itself by street"] == trip(true.alone.distances.min)
    assert figures[NAME] == trip(true.distances.p90)
    assert "Average haul" not in figures
