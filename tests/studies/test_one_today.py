"""Every row of a paper's table is measured in one scenario, whatever each option was chosen under."""

import re

import numpy as np
import pandas as pd
import pytest

import geoloc
from geoloc.report.blocks import Table
from geoloc.report.documents.answers import document
from geoloc.words import headcount, percent
from tests.studies.towns import box, halves, sites

EXISTING = [[(0, 0), (5, 1), (1, 4)], [(1, 4), (0, 0), (5, 1)], [(0, 0), (5, 5)], []]
CANDIDATES = [(2, 2), (4, 4), (3, 0), (0, 3), (3, 4)]
AIMS = [
    {"objective": "median"},
    {"objective": "center"},
    {"objective": "coverage", "radius": 250},
    {"objective": "coverage", "radius": 150},
    {"objective": "centdian", "lam": 0.3},
    {"objective": "backup-coverage", "radius": 350},
]
BLOCK = box(1.2, 1.8, 1.8, 2.2)


def mixture(town, seed, **travel):
    """Three options, each with an aim, existing sites and streets of its own, and perhaps capacities."""
    random, options, asked = np.random.default_rng(seed), {}, {}
    for name in "XYZ":
        aim = AIMS[random.integers(len(AIMS))]
        if travel and "radius" in aim:
            aim = aim | {"radius": aim["radius"] / 600}
        nodes = EXISTING[random.integers(len(EXISTING) - (name == "Z"))]
        keywords = {
            "existing": sites(town[0], *nodes) or None,
            "blocked": BLOCK if random.random() < 0.3 else None,
        }
        if aim["objective"] == "median" and random.random() < 0.7:
            keywords["capacity"] = 950
        elif nodes and aim["objective"] != "backup-coverage" and random.random() < 0.4:
            keywords["close"] = 1
        count = 2 if not nodes else int(random.integers(1, 3))
        options[name] = geoloc.locate(
            *town, **aim, **keywords, **travel, count=count, candidates=sites(town[0], *CANDIDATES)
        )
        asked[name] = aim | keywords
    return geoloc.Study(options), asked


def place(site):
    return round(site.lon, 7), round(site.lat, 7)


def read(text):
    """A figure in metres, seconds, people or points, and the step to which it was rounded."""
    if clock := re.fullmatch(r"(?:(\d+) min ?)?(?:(\d+) s)?", text):
        return 60 * int(clock[1] or 0) + int(clock[2] or 0), 0
    figure, unit = re.match(r"([\d,.]+) ?(km|%|points)?", text.replace("over 99%", "100%")).groups()
    size = 1000 if unit == "km" else 1
    is_rounded = unit is not None or "." in figure
    return size * float(figure.replace(",", "")), is_rounded * size * 10 ** -len(figure.partition(".")[2])


def check_changes(paper):
    """In every table, each change is its own figure less the today beside it."""
    checked = 0
    for table in document(paper).each(Table):
        now = next((row for row in table.rows if row.mark == "Now"), None)
        for row in table.rows:
            for column, change in row.changes.items():
                before = now.figures[column] if now else row.figures["Today"]
                figures, steps = zip(*map(read, (row.figures[column], before, change[1:])), strict=True)
                difference = (figures[0] - figures[1]) * (1 if change[0] == "+" else -1)
                assert difference == pytest.approx(figures[2], abs=0.501 * sum(steps) + 1e-9), (row, column)
                checked += 1
    assert checked


@pytest.mark.parametrize("seed", range(3))
def test_times_have_one_notation_and_each_change_is_its_row_less_today(town, seed):
    paper = mixture(town, seed, cost="time")[0].paper(by=halves())
    check_changes(paper)
    assert not re.search(
        r"\d\.\d+ min", " ".join(str(row) for each in document(paper).each(Table) for row in each.rows)
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_row_is_measured_in_the_scenario_of_the_first_option_with_a_today(town, seed):
    study, asked = mixture(town, seed)
    scenario = next(each for each in asked.values() if each["existing"])
    paper = study.paper()
    paper.save("table.csv")
    table = pd.read_csv("table.csv").set_index("name")
    assert table.index.tolist() == ["Today", *study]
    figures = table.drop(columns=["option", "does", "objective", "value", "unit", "proven"])
    assert not figures.isna().any(axis=None)

    for name, row in table.iterrows():
        result = study.get(name)
        gone = {place(site) for site in (result and result.closed) or ()}
        open_sites = [site for site in scenario["existing"] if place(site) not in gone]
        open_sites += result.sites if result else ()
        trips = {"blocked": scenario["blocked"]}
        true = geoloc.evaluate(
            *town, open_sites, together=True, search=False, capacity=scenario.get("capacity"), **trips
        ).scores[0]
        assert row["Average trip"] == pytest.approx(true.distances.mean)
        for aim in asked.values() if "capacity" not in scenario else ():
            radius = aim.get("radius")
            if radius:
                within = geoloc.access(*town, open_sites, radius=radius, **trips)
                assert row[f"People within {radius} m"] == pytest.approx(within.within_radius)
            if aim["objective"] == "backup-coverage":
                second = geoloc.access(*town, open_sites, radius=radius, nearest=2, **trips)
                assert row["Second-due cover"] == pytest.approx(second.within_radius)
            if aim["objective"] == "centdian":
                blend = 0.7 * true.distances.mean + 0.3 * true.distances.max
                assert row["Blend of average and longest trip"] == pytest.approx(blend)

    check_changes(paper)
    text = " ".join(str(paper).split())
    today = round(table.loc["Today", "Average trip"])
    for figure, change, way in re.findall(r"average trip is then (\d+) m, which is (\d+) m (\w+) than", text):
        assert int(figure) - today == int(change) * (1 if way == "longer" else -1)
    everyone = re.search(r"Average trip by group Today(?: Option [ABC])+(?: Group)? (.*?) Everyone", text)
    means = [round(mean) for mean in table.drop_duplicates("option")["Average trip"]]
    cells = [f"{mean} m" + (f" ({mean - today:+} m)" if mean != today else "") for mean in means]
    assert everyone[1] == " ".join(cells).replace("-", "−")
    has_radius = any("radius" in aim for aim in asked.values())
    assert ("People within" in text) == has_radius
    for column in table.filter(regex=r"^People within \d+ m$") if has_radius else ():
        for people in table[column]:
            assert f"{headcount(people, 'people')} ({percent(people / paper.population)})" in text


def test_the_neighbourhoods_have_the_same_today(town):
    old = sites(town[0], *EXISTING[0])
    free, full = (geoloc.locate(*town, count=2, existing=old, capacity=each) for each in (None, 620))
    assert full.before.distances.mean > free.before.distances.mean + 1
    for first, second in ((free, full), (full, free)):
        options = geoloc.Study({"First": first, "Second": second}).paper(by=halves()).options
        todays = [[zone.before.mean for zone in (each.as_first or each.result).zones] for each in options]
        assert todays[0] == pytest.approx(todays[1])
        assert options[1].as_first.before.distances.mean == pytest.approx(first.before.distances.mean)


def test_a_second_nearest_site_that_was_asked_for_is_given_for_every_option(town):
    old = sites(town[0], *EXISTING[0])
    closure = geoloc.locate(*town, "coverage", radius=350, existing=old, close=1, count=0)
    backup = geoloc.access(*town, old, radius=350, nearest=2)
    geoloc.Study({"Second due": backup, "Close one": closure}).save("table.csv")
    left = [site for site in old if site not in closure.closed]
    true = [backup.within_radius, geoloc.access(*town, left, radius=350, nearest=2).within_radius]
    assert pd.read_csv("table.csv")["Second-due cover"].tolist() == pytest.approx(true)


@pytest.mark.parametrize("kind", ["curve", "scored", "districts", "comparison"])
def test_a_list_of_options_saves_as_a_paper_and_explores_as_a_map(every_answer, tmp_path, kind):
    answer = every_answer[kind]
    answer.save("paper.html")
    answer.explore().save("map.html")
    paper, beside = ((tmp_path / name).read_text(encoding="utf-8") for name in ("paper.html", "map.html"))
    assert '<body class="report">' in paper and '<body class="sheet">' in beside
    for part in (
        "The plan in figures" if kind == "districts" else "The options side by side",
        "The basis and the method",
        re.split(r" \(|, for \d", str(answer).splitlines()[0])[0],
    ):
        assert part in paper
    assert ('type="range"' in paper) == ('type="range"' in beside) == (kind in ("curve", "comparison"))


def test_an_evaluation_s_paper_leads_with_its_best_score(town, tmp_path):
    given = sites(town[0], (0, 5), (3, 3), (5, 5))
    evaluation = geoloc.evaluate(*town, given, existing=sites(town[0], (0, 0)))
    evaluation.save("paper.html")
    page = re.sub(r"<[^>]+>", "", (tmp_path / "paper.html").read_text(encoding="utf-8").partition("<body")[2])
    best = min(evaluation.scores, key=lambda score: score.value)
    assert f"{best.label} does best. The average trip is then {best.value:.0f} m" in page
    assert f"Average trip{best.value:.0f} mtoday" in page
    assert f"Option A, “{best.label}”" in page
