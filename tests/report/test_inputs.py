import geopandas
import pytest
import shapely

import geoloc
from geoloc.model.presentation import Presentation
from geoloc.report.inputs import save_inputs_map, summarize_inputs
from tests.report.town import graph, place, stripped


@pytest.fixture(scope="module")
def demand():
    """Of 100 people, 70 live at a junction, 20 are 222 m south of one, and 10 are 667 m south."""
    streets = graph()
    for node, column in ((70, 0), (71, 1)):
        x, y = place(6, column)
        streets.add_node(node, x=x, y=y)
    streets.add_edge(70, 71, length=143)
    homes = shapely.points([place(0, 0), place(-2, 3), place(-6, 3)])
    people = geopandas.GeoDataFrame({"people": [70, 20, 10]}, geometry=homes, crs=4326)
    return geoloc.read_demand(geoloc.read_network(streets), people, "people")


def test_the_summary_accounts_for_everyone_and_every_street(demand):
    text = " ".join(summarize_inputs(demand).split())
    for told in (
        "Streets left out 143 m (",
        "100 people Placed 90 people, at 1 node and at 1 place off the streets",
        "by 49 m on average and 222 m at most 20 people by more than 100 m",
        "Left out 10 people (10%) too far from any street",
    ):
        assert told in text


def test_the_summary_needs_no_coordinates():
    assert "Left out Nobody" in " ".join(summarize_inputs(stripped()[1]).split())


def test_the_map_shows_what_was_dropped_or_moved_and_why(demand, tab, tmp_path):
    save_inputs_map(demand, tmp_path / "inputs.html", Presentation())
    tab.open(tmp_path / "inputs.html")
    assert tab.click(*place(-6, 3)) == ["Left out: too far from any street. At this dot: 10"]
    assert tab.click(*place(-2, 3)) == ["Moved by more than 100 m. At this dot: 20"]
    assert tab.page.locator("path.line").count() == 1
    assert tab.errors + tab.requests == []


def test_the_map_is_a_page_or_a_picture(demand, tmp_path):
    save_inputs_map(demand, tmp_path / "inputs.svg", Presentation())
    assert "Streets left out: not connected" in (tmp_path / "inputs.svg").read_text(encoding="utf-8")
    with pytest.raises(geoloc.InputError, match=r"\.html, \.png"):
        save_inputs_map(demand, tmp_path / "inputs.gpkg", Presentation())
