"""The report's own pin, against `evaluate`; and what a mailed report must not show."""

import json
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest
import shapely

import geoloc
from geoloc.cli import main
from geoloc.io.commands import without_folders
from tests.report.town import graph, place, town

ENGINE = geoloc.Profile(speed_factor=1.5, junction_delay=1, start_up=0.15)
FLOOD = shapely.box(*place(1.6, 0.6), *place(3.3, 2.4))


def one_way_town(on):
    streets = nx.MultiDiGraph(graph())
    streets.remove_edges_from([(1, 0), (2, 1), (12, 13), (23, 22), (34, 24), (15, 25)])
    network = geoloc.read_network(streets)
    if on == "far homes":
        homes = {"lon": [9.997, 10.004, 10.0031, 10.005], "lat": [50.001, 49.9975, 50.0062, 50.0021]}
        return network, geoloc.read_demand(network, pd.DataFrame(homes).assign(population=[40, 25, 10, 30]))
    return network, geoloc.Demand.from_attributes(network, **{on: "population"})


def drag_to(opened, lon, lat):
    x, y = opened.foot("?")
    across, down = opened.pixel(lon, lat)
    mouse = opened.page.mouse
    mouse.move(x, y - 20)
    mouse.down()
    mouse.move(across, down - 20, steps=3)
    mouse.up()
    return json.loads(opened.page.locator(".what-if").get_attribute("data-score"))


@pytest.mark.parametrize(
    ("objective", "on", "rules"),
    [
        ("median", "nodes", {}),
        ("variance", "edges", {"cost": "time"}),
        ("centdian", "edges", {"existing": [30], "direction": "round"}),
        ("kolm-pollak", "nodes", {"existing": [4], "direction": "to"}),
        ("median", "far homes", {"existing": [30], "direction": "round"}),
        ("attendance", "edges", {"direction": "from"}),
        ("coverage", "edges", {"existing": [30]}),
        ("anticentdian", "nodes", {"cost": "length"}),
        ("coverage", "edges", {"cost": "time", "profile": ENGINE, "existing": [30], "direction": "from"}),
        ("kolm-pollak", "nodes", {"cost": "time", "profile": ENGINE, "blocked": FLOOD}),
    ],
)
def test_the_pin_agrees_with_evaluate(visit, objective, on, rules):
    network, demand = one_way_town(on)
    report = geoloc.compare(network, demand, objective, radius=0.4 if "cost" in rules else 300, **rules)
    opened = visit(report)
    opened.page.get_by_role("button", name="What if here?").first.click()
    lead = report.results[0]
    for row, column in ((0, 0.4), (1, 2.7), (2.5, 4), (4, 5.2)):
        score = drag_to(opened, *place(row, column))
        site = network.site_at(score["edge"], score["share"] * network.length[score["edge"]])
        assert (site.lon, site.lat) == pytest.approx(place(row, column), abs=1e-4)
        (true,) = geoloc.evaluate(
            network, demand, [site], objective, radius=lead.radius, kappa=lead.kappa, **rules
        ).scores
        trips = true.distances
        assert [score[name] for name in ("value", "mean", "far", "near", "variance")] == pytest.approx(
            [true.value, trips.mean, trips.max, trips.min, trips.std**2], rel=0.005, abs=1e-3
        )
    assert "option A" in opened.page.locator(".what-if").inner_text()
    assert (opened.errors, opened.requests) == ([], [])


def test_the_pin_scores_no_place_that_is_cut_off(visit):
    opened = visit(geoloc.compare(*town(), "median", blocked=FLOOD))
    opened.page.get_by_role("button", name="What if here?").first.click()
    assert "mean" not in drag_to(opened, *place(2, 1.5))
    assert "cut this place off" in opened.page.locator(".what-if").inner_text()
    assert opened.errors == []


def test_the_pin_moves_by_keyboard_and_tells_of_the_rules(visit):
    network, demand = town()
    opened = visit(geoloc.compare(network, demand, "median", candidates=[0, 33]))
    panel = opened.page.locator(".what-if")
    panel.get_by_role("button").press("Enter")
    first = panel.get_attribute("data-score")
    for key in ("ArrowRight", "ArrowUp") * 4:
        opened.page.keyboard.press(key)
    opened.page.wait_for_function(
        "first => document.querySelector('.what-if').dataset.score !== first", arg=first
    )
    assert "The rules allow no new site here" in panel.inner_text()


def test_objectives_with_one_site_share_a_row_and_a_pin(visit):
    network, demand = town()
    opened = visit(geoloc.compare(network, demand, "median,center,variance", candidates=[22]))
    (row,) = opened.page.locator(".options tbody tr").all_inner_texts()
    assert all(aim in row.lower() for aim in ("shortest average trip", "worst-case trip", "most equal trips"))
    assert [opened.marker(mark).count() for mark in "ABC"] == [1, 0, 0]


def test_an_empty_bound_is_called_that():
    result = replace(geoloc.locate(*town()), bound=0.0, proven=False)
    assert "a better one may exist" in str(result)
    assert "100%" not in str(result)


def test_a_report_names_files_without_their_folders(tmp_path):
    folder = tmp_path / "secret plans"
    folder.mkdir()
    streets = geoloc.save_prepared(town()[1], folder / "town.gpkg")
    geoloc.locate(*town()).save(folder / "old.geojson")
    assert (
        main(
            [
                "compare",
                str(streets),
                f"--existing={folder / 'old.geojson'}",
                "--report",
                str(folder / "a.html"),
            ]
        )
        == 0
    )
    network = geoloc.read_network(streets)
    geoloc.compare(network, geoloc.read_demand(network), existing=folder / "old.geojson").save(
        folder / "b.html"
    )
    for name in ("a.html", "b.html"):
        page = (folder / name).read_text(encoding="utf-8")
        assert ("old.geojson" in page, "secret" in page, tmp_path.name in page) == (True, False, False)


def test_only_paths_lose_their_folders():
    kept = "geoloc compare --title 'Plan A/B' --tiles https://tiles.example/{z}/{x}/{y}.png"
    assert without_folders(kept) == kept
    assert (
        without_folders(r"f(avoid='C:\\Users\\x y\\park.shp', within='~/a/b.gpkg')")
        == "f(avoid='park.shp', within='b.gpkg')"
    )


def test_a_click_moves_the_pin_and_its_figures_stand_beside_todays(visit):
    opened = visit(geoloc.compare(*town(), "median", radius=300, existing=[30]))
    opened.page.get_by_role("button", name="What if here?").first.click()
    opened.page.mouse.click(*opened.pixel(*place(1, 2.5)))
    assert opened.foot("?") == pytest.approx(opened.pixel(*place(1, 2.5)), abs=3)
    assert not opened.page.locator(".leaflet-popup").count()
    assert opened.page.locator(".what-if .beside").first.inner_text().startswith("today ")
