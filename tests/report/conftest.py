from io import BytesIO

import pytest
from matplotlib.image import imsave

from geoloc.report.drawing.still import Image
from tests.report.browsing import Tab, find_browser, launched


# Not for the whole session: while playwright runs, no other test could start an event loop.
@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the browser tests need playwright")
    if find_browser() is None:
        pytest.skip("the browser tests need chromium on the PATH")
    with launched() as browser:
        yield browser


@pytest.fixture(scope="module")
def tab(browser):
    return Tab(browser)


@pytest.fixture
def visit(tab, tmp_path):
    """Save an answer or a folium map, and open it. Any error or outside request fails the test."""

    def open_page(subject, width=1280):
        subject.save(tmp_path / "page.html")
        return tab.open(tmp_path / "page.html", width)

    yield open_page
    assert tab.errors == []
    assert tab.requests == []


@pytest.fixture
def unpainted(monkeypatch):
    """Every map and chart of a document is one grey pixel, since painting would take most of the time."""
    pixel = BytesIO()
    imsave(pixel, [[(0.5, 0.5, 0.5)]], format="png")
    blank = Image(pixel.getvalue(), 1.0, 1.0, lacks_letters=False)
    for painter in ("drawing.still.map_image", "printing.items.map_image", "printing.items.chart_image"):
        monkeypatch.setattr(f"geoloc.report.{painter}", lambda *_, **__: blank)
