"""Catchments in the app: the task, and a click that gives an area to the next site."""

import geopandas
import pytest
import shapely

from tests.app.conftest import SIDE, at, corner
from tests.app.serving import RefusedError, Visitor


@pytest.fixture
def redrawn(client, town, tmp_path):
    """The best boundaries of two stations. Each junction lies in an area of its own."""
    cells = [(column, row) for column in range(SIDE) for row in range(SIDE)]
    boxes = [shapely.box(*corner(a - 0.5, b - 0.5), *corner(a + 0.5, b + 0.5)) for a, b in cells]
    columns = {
        "name": [f"Block {a}-{b}" for a, b in cells],
        "station": ["West" if b < 2 else "North" for _, b in cells],
    }
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=4326).to_file(tmp_path / "blocks.geojson")
    client.open_town(town)
    client.do("edit", question={"task": "redraw"})
    client.drop(tmp_path / "blocks.geojson", role="areas")
    client.ask(current="station", count="0", existing_capacity="800")
    return client.shown()


def test_a_click_gives_an_area_to_the_next_site(client, redrawn):
    assert redrawn["redrawable"] and not redrawn["movable"]
    client.do("area", at=at(0, 0))
    changed = client.shown()
    assert changed["score"]["figures"] != redrawn["score"]["figures"]
    assert "worse than the best" in changed["score"]["verdict"]
    assert "Yours are in" in client.call("recipe", answer=changed["id"])["note"]
    client.do("kept", name="By hand", answer=changed["id"])
    assert b"Each roll against its places" in client.download("paper")
    client.do("area", at=at(0, 0))
    assert client.shown()["score"]["figures"] == redrawn["score"]["figures"]
    with pytest.raises(RefusedError, match="No area lies there"):
        client.do("area", at=at(20, 20))
    client.do("place")
    assert client.shown()["score"] == redrawn["score"]


def test_the_figures_follow_the_click(redrawn, context, server):
    visitor = Visitor(context, server.url)
    before = visitor.text("#figures")
    visitor.press("Move areas")
    visitor.wait_for_layout()
    visitor.page.mouse.click(*visitor.on_map(0.2, 0.5))
    visitor.page.get_by_text("Your boundaries for").wait_for()
    assert visitor.text("#figures") != before
    visitor.press("Done", "Back to the best")
    assert visitor.text("#figures") == before
    assert visitor.faults == []
