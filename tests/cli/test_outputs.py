"""No run loses a file: not an input, not the old output, and not the user's other layers."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import pyogrio
import pytest
import shapely

from geoloc.cli import reading

LINES = [
    shapely.LineString([(385_000 + 100 * x, 6_672_000 + 100 * y) for x, y in ends])
    for a in range(4)
    for b in range(3)
    for ends in ([(a, b), (a, b + 1)], [(b, a), (b + 1, a)])
]
STREETS = gpd.GeoDataFrame({"name": [f"Street {k}" for k in range(len(LINES))]}, geometry=LINES, crs=3067)
PARKS = gpd.GeoDataFrame({"name": ["Park"]}, geometry=[LINES[0].buffer(5)], crs=3067)
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or resource limits")


@pytest.fixture(autouse=True)
def streets(geoloc):
    STREETS.to_file("streets.gpkg")


def contents():
    return {str(file): file.is_file() and file.read_bytes() for file in Path().rglob("*")}


def layers(file):
    return list(pyogrio.list_layers(file)[:, 0])


@contextmanager
def files_of_at_most(size):
    resource = pytest.importorskip("resource")

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@posix
@pytest.mark.parametrize("share", [0.1, 0.6, 0.99])
@pytest.mark.parametrize(
    "command",
    [f"locate streets.gpkg --out out.{suffix}" for suffix in ("gpkg", "shp", "geojson", "kml", "csv", "json")]
    + ["prepare streets.gpkg --out out.gpkg"],
)
def test_a_full_disk_leaves_the_old_files(geoloc, command, share):
    assert geoloc(command).status == 0
    before = contents()
    with files_of_at_most(int(share * max(file.stat().st_size for file in Path().glob("out.*")))):
        run = geoloc(command)
    assert (run.status, contents()) == (2, before)
    assert "Cannot write out." in run.err
    assert "Wrote" not in run.err


@pytest.mark.parametrize("file", ["project.gpkg", "a!b;c.gpkg"])
def test_a_geopackage_keeps_the_users_layers_and_loses_only_earlier_exports(geoloc, file):
    for layer in ("parks", "Sites"):
        PARKS.to_file("mine.gpkg", layer=layer)
    Path("mine.gpkg").rename(file)
    assert geoloc("locate streets.gpkg --count 2 --out", file).status == 0
    Path("copy.gpkg").write_bytes(Path(file).read_bytes())
    assert {"parks", "Sites", "geoloc_sites", "catchments"} <= set(layers("copy.gpkg"))
    assert geoloc("path streets.gpkg --max-length 200 --out", file).status == 0
    Path(file).rename("mine.gpkg")
    assert layers("mine.gpkg") == ["parks", "Sites", "path", "streets", "reach"]
    assert gpd.read_file("mine.gpkg", layer="Sites").geom_equals(PARKS).all()


def test_prepare_keeps_the_users_layers_or_refuses(geoloc):
    PARKS.to_file("project.gpkg", layer="parks")
    for _ in range(2):
        assert geoloc("prepare streets.gpkg --out project.gpkg").status == 0
    assert "parks" in layers("project.gpkg")
    assert (
        geoloc("locate project.gpkg --json").json["value"]
        == geoloc("locate streets.gpkg --json").json["value"]
    )
    PARKS.to_file("other.gpkg", layer="nodes")
    before = contents()
    assert 'a layer "nodes" already' in geoloc("prepare streets.gpkg --out other.gpkg").err
    assert contents() == before


def test_a_geopackage_that_is_being_edited_is_refused_before_the_search(geoloc):
    PARKS.to_file("project.gpkg")
    with closing(sqlite3.connect("project.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        run = geoloc("locate streets.gpkg --out project.gpkg")
    assert (run.status, run.out) == (2, "")
    assert "has it open" in run.err


@posix
@pytest.mark.parametrize(
    "arguments",
    [
        "--avoid zones --out zones/parks.shp",
        "--avoid zones/parks.shp --out zones/../zones/parks.SHP",
        "--avoid zones/parks.dbf --out zones/parks.shp",
        "--avoid zones/parks.shp --out linked/parks.shp",
        "--avoid link.shp --out zones/parks.shp",
        "--avoid ~/zones/parks.shp --out zones/parks.shp",
        "--out hard.gpkg",
    ],
)
def test_no_input_is_overwritten_however_it_is_spelt(geoloc, monkeypatch, tmp_path, arguments):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("zones").mkdir()
    PARKS.to_file("zones/parks.shp")
    Path("linked").symlink_to("zones")
    Path("link.shp").symlink_to("zones/parks.shp")
    Path("hard.gpkg").hardlink_to("streets.gpkg")
    before = contents()
    run = geoloc("locate streets.gpkg", arguments)
    assert (run.status, run.out, contents()) == (2, "", before)
    assert "one of the inputs" in run.err


def test_a_shapefile_leaves_no_stale_companion_and_takes_none_of_the_users(geoloc):
    compare = "compare streets.gpkg --objectives median --max-length 200 --out"
    assert geoloc(compare, "site.shp").status == 0
    assert Path("site_path.shp").exists()
    Path("site.qix").write_text("an index of the old rows")
    assert geoloc("locate streets.gpkg --out site.shp").status == 0
    assert {file.name for file in Path().glob("site*")} == {
        f"site.{suffix}" for suffix in ("shp", "shx", "dbf", "prj", "cpg")
    }
    STREETS.to_file("site_path.shp")
    assert geoloc("locate streets.gpkg --out site.shp").status == 0
    assert "would replace site_path.shp" in geoloc(compare, "site.shp").err
    assert len(gpd.read_file("site_path.shp")) == len(STREETS)


def test_a_locked_part_leaves_the_whole_old_shapefile(geoloc, monkeypatch):
    assert geoloc("locate streets.gpkg --out site.shp").status == 0
    before, replace = contents(), Path.replace

    def unless_locked(file, target):
        if file == Path("site.shx"):
            raise PermissionError(13, "In use")
        return replace(file, target)

    monkeypatch.setattr(Path, "replace", unless_locked)
    assert geoloc("locate streets.gpkg --count 2 --out site.shp").status == 2
    assert contents() == before


@posix
def test_a_link_and_the_permissions_outlast_a_write(geoloc):
    Path("real.csv").touch(0o600)
    Path("link.csv").symlink_to("real.csv")
    assert geoloc("locate streets.gpkg --out link.csv").status == 0
    assert "median" in Path("real.csv").read_text()
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["x" * 300 + ".csv", "site.kml"], ids=["long name", "no coordinates"])
def test_what_cannot_be_written_is_found_before_the_search(geoloc, name):
    Path("plain.csv").write_text("u,v,length\n1,2,5\n")
    run = geoloc("locate plain.csv --out", name)
    assert (run.status, run.out) == (2, "")
    assert "Cannot write" in run.err or "no coordinates" in run.err


@posix
def test_a_closed_pipe_fails_but_costs_no_file():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "geoloc", "locate", "streets.gpkg", "--out", "site.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert done.returncode == 141
    assert done.stderr.endswith("Wrote site.csv\n")


@pytest.mark.parametrize("error", [MemoryError(), shapely.errors.GEOSException("std::bad_alloc")])
def test_running_out_of_memory_is_one_line(geoloc, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(reading, "read_people", fail)
    run = geoloc("locate streets.gpkg")
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert "not enough memory" in run.err


def test_a_store_that_cannot_be_written_costs_only_a_warning(geoloc):
    gpd.GeoDataFrame({"name": ["Town"]}, geometry=[STREETS.union_all().envelope], crs=3067).to_file(
        "town.gpkg"
    )
    Path("file").touch()
    run = geoloc("locate streets.gpkg --per town.gpkg --store file/store --json")
    assert run.json["districts"][0]["result"]["proven"]
    assert "another folder with --store" in run.err
