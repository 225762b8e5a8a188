"""The steps, in Chromium against the real server."""

import geopandas
import pytest

from tests.app.conftest import MARKUP
from tests.app.serving import Visitor
from tests.io.osm_servers import serving

RIGHT_HALF = ((0.5, 0.02), (0.85, 0.02), (0.85, 0.98), (0.5, 0.98))


def is_in_view(visitor, selector):
    box, window = visitor.page.locator(selector).bounding_box(), visitor.page.viewport_size
    return box["x"] + box["width"] <= window["width"] and 0 <= box["y"] <= window["height"] - box["height"]


def test_three_clicks_find_a_site_and_a_place_is_another_study(visitor, monkeypatch, tmp_path):
    visitor.press("Show them on the map", "Choose a question", "Find the best")
    assert visitor.text("#verdict").startswith("Proven best") and "OpenStreetMap" in visitor.text("#credits")
    painted = "({ width, height }) => document.querySelector('canvas.streets').getContext('2d')"
    painted += ".getImageData(0, 0, width, height).data.some(Boolean)"
    visitor.page.wait_for_function(painted, arg=visitor.page.viewport_size)
    assert visitor.text("#heading").startswith("A new clinic at ")
    assert "token" not in visitor.page.url and visitor.page.context.cookies() == []
    visitor.page.go_back()
    visitor.page.locator("#choice-task").wait_for()
    visitor.press("Streets and people")
    with serving(monkeypatch, tmp_path):
        visitor.choose("A place name")
        visitor.fill(place="Testville")
        visitor.press("Show them on the map", "Begin a new study with them")
    assert "Testville" in visitor.text("#study-facts") and "Central Helsinki" in visitor.text("#notices")
    assert visitor.has("#stand-in") and visitor.button("Go on without people").is_visible()


def test_a_fire_station_from_dropped_files_to_the_paper(visitor, town, tmp_path):
    (tmp_path / "streets.qmd").write_text("<qgis/>")
    visitor.choose("A fire station")
    visitor.drop(
        town / "stations.csv", tmp_path / "streets.qmd", town / "people.csv", town / "streets.geojson"
    )
    assert visitor.text("#notices") == "Skipped, as the app does not read such files: streets.qmd."
    visitor.press("Show them on the map")
    assert "people.csv and stations.csv" in visitor.text("#error-files")
    visitor.press("stations.csv: Sites that are already there", "people.csv: People")
    visitor.fill(column="adults")
    visitor.press("Show them on the map", "Choose a question")
    assert "by emergency vehicle" in visitor.text("#town-summary")
    visitor.ask("How are we doing today?", "Measure today")
    assert "Access to 2" in visitor.text("#heading") and "within 4 min" in visitor.text("#part")
    visitor.ask(radius="90 s")
    assert "Who gains" in visitor.text("#gains") and is_in_view(visitor, "#gains")
    visitor.field("Name of the option").fill(MARKUP)
    visitor.press("Keep", "Paper")
    assert MARKUP in visitor.page.frame_locator("#preview").locator("body").inner_text()
    assert not visitor.page.locator("#not-in-paper").count()
    visitor.ask(radius="60 s")
    visitor.press("Paper")
    assert "is not kept" in visitor.text("#not-in-paper")


def test_a_folder_is_taken_with_its_shapefile(visitor, town, tmp_path):
    (tmp_path / "town" / "roads").mkdir(parents=True)
    geopandas.read_file(town / "streets.geojson").to_file(tmp_path / "town" / "roads" / "lines.shp")
    (tmp_path / "town" / "people.csv").write_bytes((town / "people.csv").read_bytes())
    tools, x, y = visitor.page.context.new_cdp_session(visitor.page), 800, 400
    data = {"items": [], "files": [str(tmp_path / "town")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        tools.send("Input.dispatchDragEvent", {"type": step, "x": x, "y": y, "data": data})
    visitor.page.locator("#files").wait_for()
    assert visitor.chosen("Streets") == "lines.shp" and visitor.button("people.csv: People").is_visible()


def test_an_error_stands_beside_its_field(planner):
    planner.ask(objective="coverage")
    assert "needs a “Radius of reach”" in planner.text("#error-radius")
    assert planner.page.evaluate("document.activeElement.id") == "field-radius"
    planner.fill(radius="300", capacity="750,500")
    planner.page.get_by_text("Capacity, budget and closures").click()
    planner.press("Find the best")
    assert is_in_view(planner, "#error-capacity")


def test_a_closed_tab_finds_its_search_and_can_stop_it(planner, server, searches):
    planner.press("Question")
    planner.button("Find the best").click()
    planner.page.locator("#progress-best").wait_for()
    other = Visitor(planner.page.context, server.url)
    planner.page.goto("about:blank")
    assert "At most 10% better" in other.text("#progress-best") and "trees" not in other.text("#progress")
    other.button("Find the best").click()
    other.button("Let it run").click()
    assert len(searches) == 1
    other.press("Stop and keep the best so far")
    other.page.locator("#site-1").wait_for()
    other.drag(1, 0.3, 0.2)
    assert other.text("#verdict").endswith("worse than the best found") and other.faults == []


def test_drag_add_remove_pin_and_draw(planner):
    page = planner.page
    planner.ask(count="2")
    assert planner.text("#verdict").startswith("Proven best")
    parts = ("#figures", "#gains", "#groups", "#sites")
    before = [planner.text(part) for part in parts]
    planner.grab(1)
    page.mouse.move(*planner.on_map(0.3, 0.85), steps=3)
    page.locator("#verdict", has_text="% worse than the best").wait_for()  # The button is still down.
    page.mouse.up()
    planner.settle()
    assert all(planner.text(part) != was for part, was in zip(parts, before, strict=True))

    planner.press("Add a site")
    page.mouse.click(*planner.on_map(0.6, 0.2))
    planner.settle()
    assert planner.text("#verdict").endswith("than the best 2 sites")
    planner.press("Remove site 2")
    planner.choose("Pin site 1")
    pinned = planner.tip(1)
    planner.draw("Draw: Zone to avoid", *RIGHT_HALF)
    edge = planner.on_map(0.5, 0)[0]
    planner.reload()
    assert planner.text("#verdict") == "This answer is out of date" and "Zones to avoid" in planner.text(
        "#outdated"
    )
    planner.press("Optimise the others")
    assert not planner.has("#outdated") and "with 1 site pinned" in planner.text("#verdict")
    assert planner.tip(1) == pytest.approx(pinned, abs=25) and planner.tip(2)[0] <= edge + 25
    planner.drag(2, 0.6, 0.5)
    assert "The rules allow no site here" in planner.text("#sites") and "with 1 pin" in planner.text(
        "#verdict"
    )
    planner.press("Back to the best")
    planner.field("Pin site 1").uncheck()
    planner.settle()
    assert planner.text("#verdict") == "This answer is out of date"


def test_options_stand_side_by_side_and_are_renamed(planner):
    planner.ask(count="2")
    planner.button("Keep").dblclick()
    planner.ask("Close or move one")
    planner.press("Keep", "Options")
    assert planner.page.locator("#kept thead th").count() == 2 and "Closes" in planner.text("#kept")
    differences = planner.page.locator("#differences th[scope=row]").all_inner_texts()
    assert "Existing sites to close" in differences and "Measure by" not in differences
    planner.press("Rename Option 1")
    planner.field("New name of Option 1").fill("Two more")
    planner.page.get_by_text("Repeat it in a command").click()
    planner.press("Save the name", "Copy the command")
    assert planner.page.evaluate("navigator.clipboard.readText()").startswith("geoloc locate streets.geojson")
    planner.press("Remove Two more", "Undo", "Open Two more")
    assert planner.text("#verdict").startswith("Proven best")


def test_studies_are_listed_downloaded_deleted_and_restored(planner):
    planner.field("Title of the study").fill("Wells")
    planner.press("Studies")
    assert planner.download("Download Wells").suggested_filename == "Wells.gpkg"
    planner.press("Delete Wells", "Restore Wells", "Open Wells")
    assert "1,274 people" in planner.text("#study-facts")


def test_it_works_by_keyboard_on_a_tablet(planner):
    page = planner.page
    page.set_viewport_size({"width": 768, "height": 1024})

    def reach(words):
        """Tab to a control, and press it."""
        for _ in range(80):
            if (
                page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent")
                == words
            ):
                page.keyboard.press("Enter")
                return planner.finish()
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {words}")

    reach("Choose a question")
    reach("Find the best")
    reach("Move site 1")
    for _ in range(3):
        page.keyboard.press("Shift+ArrowLeft")
    planner.settle()
    assert "worse than the best" in planner.text("#verdict")
    reach("Add a site")
    page.keyboard.press("Enter")
    planner.settle()
    assert page.locator("#sites li").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    assert page.locator("#map").bounding_box()["height"] > 300
    page.set_viewport_size({"width": 1024, "height": 768})
    assert page.locator("#legend").evaluate("legend => legend.scrollHeight <= legend.clientHeight")
