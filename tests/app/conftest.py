import threading
from dataclasses import replace

import geopandas
import pytest
import shapely

pytest.importorskip("starlette", reason='the app needs the extra "app"')
pytest.importorskip("uvicorn", reason='the app needs the extra "app"')

from geoloc.dispatch import table
from geoloc.progress import report_best
from tests.app.serving import Client, Visitor, running
from tests.report.browsing import find_browser, launched

SIDE, STEP = 7, 0.002
MARKUP = "<img src=x onerror=alert(1)>"


def corner(column, row):
    return 10 + STEP * column, 50 + STEP * row


def at(column, row):
    """A corner as the map gives it."""
    return list(corner(column, row)[::-1])


@pytest.fixture(scope="module")
def server():
    with running() as server:
        yield server


@pytest.fixture
def client(server):
    return Client(server.url)


@pytest.fixture
def data_folder(tmp_path, monkeypatch):
    """For a test that starts and ends its own apps."""
    monkeypatch.setenv("GEOLOC_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def other_town(tmp_path_factory):
    """The same files, a degree further east."""
    return write_town(tmp_path_factory.mktemp("other"), east=500)


def write_town(folder, east=0):
    """A grid whose inner rows are one-way, its people with 40 far from any street, and two fire stations."""

    def corner(column, row):
        return at(column + east, row)[::-1]

    lines, homes = [], ["lon,lat,adults,over_65"]
    for a in range(SIDE):
        for b in range(SIDE - 1):
            oneway = "yes" if 0 < a < SIDE - 1 else "no"
            lines.append((f"Row {a} {MARKUP}", oneway, shapely.LineString([corner(b, a), corner(b + 1, a)])))
            lines.append((f"Column {a}", "no", shapely.LineString([corner(a, b), corner(a, b + 1)])))
        homes += ["{},{},{},{}".format(*corner(a, b), 10 + a * a + b, 7 - a) for b in range(SIDE)]
    streets = geopandas.GeoDataFrame(lines, columns=["name", "oneway", "geometry"], crs=4326)
    streets.to_file(folder / "streets.geojson")
    (folder / "people.csv").write_text("\n".join([*homes, "{},{},40,1".format(*corner(12, 3))]))
    stations = ["name,lon,lat", "West,{},{}".format(*corner(0, 1)), "North,{},{}".format(*corner(2, 6))]
    (folder / "stations.csv").write_text("\n".join(stations))
    return folder


@pytest.fixture(scope="module")
def files(town):
    return {path.stem: path for path in town.iterdir()}


@pytest.fixture(scope="module")
def study(server, files):
    chosen = {"streets": files["streets"], "population": files["people"], "column": "adults"}
    return Client(server.url).read(start="files", mode="drive", groups=["over_65"], **chosen)


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the browser tests need playwright")
    if find_browser() is None:
        pytest.skip("the browser tests need chromium on the PATH")
    with launched() as browser:
        yield browser


@pytest.fixture
def context(browser):
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(viewport={"width": 1280, "height": 800}, permissions=permissions) as context:
        yield context


@pytest.fixture
def visitor(context, server, client):
    """A tab on a new study."""
    client.call("new")
    visitor = Visitor(context, server.url)
    yield visitor
    assert visitor.faults == []
    assert not visitor.has('img[src="x"]')


@pytest.fixture
def planner(context, server, client, town):
    """A tab on a study of the town with its stations, which has been read."""
    client.open_town(town)
    visitor = Visitor(context, server.url)
    yield visitor
    assert visitor.faults == []
    assert not visitor.has('img[src="x"]')


@pytest.fixture
def searches(monkeypatch):
    """Make each search run until it is stopped or released, with a gap. It lists how many ran at once."""

    class Searches(list):
        released, has_begun, running = threading.Event(), threading.Event(), 0

    def slow(task):
        found = solve(task)
        noted.running += 1
        noted.append(noted.running)
        report_best(found.value, 0.9 * found.value)
        noted.has_begun.set()
        while not (task.clock.expired or noted.released.wait(0.005)):
            task.clock.report("7 trees grown", 1.0)
        noted.running -= 1
        return found if noted.released.is_set() else replace(found, bound=0.9 * found.value)

    solve, noted = table.solve, Searches()
    monkeypatch.setattr(table, "solve", slow)
    yield noted
    noted.released.set()
