"""Only the owner gets in, and an upload can point at nothing. Every file here is the test's own."""

import http.client
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from urllib.parse import urlsplit

import geopandas
import pytest

import geoloc
from geoloc.app.menus import field_of
from geoloc.app.uploads import MAX_UPLOAD_BYTES
from geoloc.options import OPTIONS
from tests.app.conftest import corner
from tests.app.serving import RefusedError, zipped


def ask(server, method="GET", path="/", *, token=False, headers=None):
    """A request with headers alone, whatever length they state."""
    address = urlsplit(server.url)
    with closing(http.client.HTTPConnection("127.0.0.1", address.port, timeout=60)) as connection:
        query = ("&" if "?" in path else "?") + address.query if token else ""
        connection.request(method, path + query, headers=headers or {})
        reply = connection.getresponse()
        reply.body = reply.read()
        return reply


@pytest.mark.parametrize(
    "request_line",
    [
        "GET /none",
        "POST /api/session",
        "PUT /files",
        "GET /downloads/0",
        "POST /api/state?token=%C3%A9",
        "POST /",
    ],
)
def test_nothing_but_the_empty_page_is_served_without_the_token(server, request_line):
    assert ask(server, *request_line.split()).status == 401


def test_the_token_is_a_header_and_never_a_cookie(server):
    assert server.url.startswith("http://127.0.0.1:")
    reply, token = ask(server, token=True), server.url.partition("token=")[2]
    assert (reply.status, reply.getheader("Set-Cookie")) == (200, None)
    assert "default-src 'none'; script-src 'self';" in reply.getheader("Content-Security-Policy")
    assert token.encode() not in ask(server).body + ask(server, path="/app.js").body
    own = {"Authorization": f"Bearer {token}"}
    for headers, status in (
        (own, 404),
        ({"Authorization": f"Bearer {token}x"}, 401),
        ({"Cookie": f"geoloc-{urlsplit(server.url).port}={token}"}, 401),
        (own | {"Sec-Fetch-Site": "same-site"}, 403),
    ):
        assert ask(server, path="/downloads/0", headers=headers).status == status


@pytest.mark.parametrize(
    "header",
    [
        "Host other.test:PORT",
        "Host 127.0.0.1",
        "Origin http://other.test",
        "Origin null",
        "Origin http://127.0.0.1",
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, header):
    name, value = header.replace("PORT", str(urlsplit(server.url).port)).split()
    assert ask(server, token=True, headers={name: value}).status == 403


def test_a_large_request_is_refused_before_it_is_sent(server):
    path, length = "/files?batch=0123abcd&name=a.csv", {"Content-Length": str(MAX_UPLOAD_BYTES + 1)}
    reply = ask(server, "PUT", path, token=True, headers=length)
    assert reply.status == 413
    assert ask(server, "PUT", path, token=True, headers={"Transfer-Encoding": "chunked"}).status == 413
    assert ask(server, "POST", "/api/read", token=True, headers=length).status == 413


def test_a_form_cannot_name_a_path(client, town, files, study):
    streets, people = str(town / "streets.geojson"), str(town / "people.csv")
    for field, path in (("streets", streets), ("population", people), ("nodes", people), ("crs", people)):
        with pytest.raises(RefusedError) as refused:
            client.read(**{"start": "files", "streets": files["streets"], field: path})
        assert refused.value.field == field
    for field in ("existing", "candidates", "within", "avoid", "sensitive", "blocked", "by", "profile"):
        with pytest.raises(RefusedError, match="Choose a file") as refused:
            client.solve(study, cost="time", **{field: people})
        assert refused.value.field == field
    with pytest.raises(RefusedError, match="no longer has this study"):
        client.call("state", study=f"../studies/{study['id']}")


def test_no_option_that_may_name_a_file_is_typed():
    for option in OPTIONS.values():
        assert not option.value.file or field_of(option).kind in ("file", "places", "amount"), option.name


def test_a_profile_cannot_point_at_a_raster(client, town):
    with pytest.raises(RefusedError, match="points at a raster"):
        client.upload("hills.toml", f"elevation = '{town / 'people.csv'}'")


def test_a_file_of_scenarios_finds_only_the_study_s_own_files(client, town, tmp_path):
    (tmp_path / "flood.csv").write_text(
        'wkt\n"LINESTRING ({} {}, {} {})"'.format(*corner(0.5, -1), *corner(0.5, 3))
    )
    (tmp_path / "futures.toml").write_text(f"[Flood]\nblocked = '{tmp_path / 'flood.csv'}'")
    client.open_town(town)
    key = client.drop(tmp_path / "futures.toml")["files"][-1]["id"]
    with pytest.raises(RefusedError, match="not among the files"):
        client.do("scenario", file=key)
    assert not client.drop(tmp_path / "flood.csv")["files"][-1]["is_asked"]
    state = client.do("scenario", file=key)
    assert ([each["name"] for each in state["scenarios"]], state["unsaved"]) == (["Flood"], "")


def test_standards_cannot_name_a_file(client, study, town, tmp_path):
    (tmp_path / "standards.toml").write_text(f"radius = 300\neach = '{town / 'streets.geojson'}'")
    with pytest.raises(RefusedError, match="name other files"):
        client.solve(study, standards=tmp_path / "standards.toml")


@pytest.fixture(scope="module")
def result(town):
    network = geoloc.read_network(town / "streets.geojson", "walk")
    return geoloc.locate(network, geoloc.read_demand(network, town / "people.csv", "adults"))


@pytest.mark.parametrize("rule", ["existing", "within", "sensitive", "profile", "clearance", "elevation"])
def test_a_study_whose_question_names_a_file_is_refused(client, town, result, tmp_path, rule):
    path = str(town / "stations.csv")
    rules = {"clearance": {rule: ((path, 50.0),)}, "elevation": {"profile": geoloc.Profile(elevation=path)}}
    question = replace(result.question, rules=replace(result.question.rules, **rules.get(rule, {rule: path})))
    geoloc.Study({"Theirs": replace(result, question=question)}).save(tmp_path / "theirs.gpkg")
    with pytest.raises(RefusedError, match="damaged"):
        client.drop(tmp_path / "theirs.gpkg")


@pytest.mark.parametrize("is_damaged", [False, True])
def test_the_forms_in_a_stranger_s_study_name_no_file(client, town, result, tmp_path, is_damaged):
    path = str(town / "stations.csv")
    study, inputs = geoloc.Study({"Theirs": result}), {"start": "files", "streets": path}
    question = {"objective": "median", "existing": path, "pinned": {"at": 1} if is_damaged else None}
    files = {path: {"path": path, "name": "stations.csv"}}
    study.metadata["app"] = {"inputs": inputs, "read": inputs, "question": question, "files": files}
    study.save(tmp_path / "theirs.gpkg")
    state = client.drop(tmp_path / "theirs.gpkg")
    assert (state["inputs"], state["files"]) == ({"start": "study"}, [])
    client.do("solve")
    assert client.shown()["score"]["today"] == {}


@pytest.mark.parametrize(
    "name", ["../a.csv", "/vsimem/a.csv", "a\\b.csv", "..", "", "a.vrt", "a.gpkg.gz", "a.tab"]
)
def test_a_name_that_is_a_path_or_of_an_unknown_format_is_refused(client, name):
    with pytest.raises(RefusedError, match=r"plain name|does not take"):
        client.upload(name, b"lon,lat\n1,2")


@pytest.fixture
def vrt(town):
    source = f"<SrcDataSource>{town / 'streets.geojson'}</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="streets">{source}</OGRVRTLayer></OGRVRTDataSource>'.encode()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "dbf", "fgb", "geojson", "json", "kml", "tif"])
def test_a_vrt_is_refused_under_any_name(client, server, vrt, suffix):
    for name, content in (
        (f"a.{suffix}", vrt),
        ("a.zip", zipped({"in.zip": zipped({f"in/a.{suffix}": vrt})})),
    ):
        with pytest.raises(RefusedError, match="points at other files"):
            client.upload(name, content)
        assert not list(server.workspace.folder.rglob(name))
    if suffix != "tif":
        with pytest.raises(RefusedError, match="is not a"):
            client.upload(f"a.{suffix}", b" " * 70_000 + vrt)


def test_the_files_within_a_study_are_screened_as_uploads_are(client, server, town, vrt, tmp_path):
    client.open_town(town)
    (tmp_path / "theirs.gpkg").write_bytes(client.download("study"))
    with closing(sqlite3.connect(tmp_path / "theirs.gpkg")) as database, database:
        database.execute("UPDATE geoloc_app_files SET content = ? WHERE name = 'streets.geojson'", [vrt])
        database.execute("UPDATE geoloc_app_files SET name = '../people.csv' WHERE name = 'people.csv'")
    assert [file["name"] for file in client.drop(tmp_path / "theirs.gpkg")["files"]] == ["stations.csv"]


@pytest.mark.parametrize("member", ["../a.csv", "in/../../a.csv", "/a.csv", "..\\a.csv", "a.vrt", "a.tab"])
def test_an_archive_that_leads_elsewhere_is_refused(client, member):
    with pytest.raises(RefusedError, match=r"points at other files|does not take"):
        client.upload("a.zip", zipped({member: "lon,lat\n1,2"}))


def test_links_inside_true_formats_are_refused(client, town, tmp_path):
    own = str(town / "people.csv")
    linked = {
        "type": "FeatureCollection",
        "crs": {"type": "link", "properties": {"href": own}},
        "features": [],
    }
    geopandas.read_file(town / "streets.geojson").to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        statement = f"CREATE VIRTUAL TABLE other USING VirtualOGR('{own}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [statement])
    for name, content in (
        ("a.geojson", json.dumps(linked)),
        ("a.kml", f"<kml><NetworkLink><Link><href>{own}</href></Link></NetworkLink></kml>"),
        ("a.gpkg", (tmp_path / "a.gpkg").read_bytes()),
    ):
        with pytest.raises(RefusedError, match="points at other files"):
            client.upload(name, content)


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "kml", "shp", "zip"])
def test_honest_files_pass(client, town, tmp_path, suffix):
    path = tmp_path / f"lines.{suffix.replace('zip', 'shp')}"
    geopandas.read_file(town / "streets.geojson").to_file(path, driver="KML" if suffix == "kml" else None)
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    if suffix == "zip":
        parts = {"lines.zip": zipped(parts | {"lines.shp.xml": "<metadata/>", "read me.pdf": "%PDF"})}
    batch = suffix.encode().hex() * 2
    for name, content in parts.items():
        client.upload(name, content, batch)
    client.do("new")
    client.do("drop", batches={batch: ""}, role="streets")
    assert "84 edges" in str(client.call("study", study=client.do("read")["id"])["facts"])
