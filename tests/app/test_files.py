"""Dropped files find their roles by their content, whatever their names and their order."""

import geopandas
import numpy as np
import pytest
import shapely

from tests.app.conftest import corner
from tests.app.serving import RefusedError, zipped


@pytest.fixture
def fresh(client):
    client.do("new")
    return client


def roles(state):
    return {file["name"]: ["?"] if file["is_asked"] else file["roles"] for file in state["files"]}


def field(state, name):
    return next(each for each in state["input_fields"] if each["name"] == name)


def write_blocks(path, **columns):
    boxes = [shapely.box(*corner(a, b), *corner(a + 1, b + 1)) for a in range(4) for b in range(4)]
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=4326).to_file(path)


@pytest.mark.parametrize("suffix", ["shp", "kml", "parquet", "gpkg"])
def test_lines_are_streets_in_any_format(fresh, town, tmp_path, suffix):
    lines, path = geopandas.read_file(town / "streets.geojson"), tmp_path / f"people.{suffix}"
    if suffix == "parquet":
        lines.to_parquet(path)
    else:
        lines.to_file(path, driver="KML" if suffix == "kml" else None)
    assert roles(fresh.drop(*sorted(tmp_path.iterdir()))) == {path.name: ["streets"]}
    assert fresh.do("read")["is_read"]


def test_blocks_sites_and_a_licence_are_told_apart(fresh, town, tmp_path):
    write_blocks(tmp_path / "Broadway_blocks.geojson", POP=range(16))
    (tmp_path / "LICENCE.txt").write_text("Permission is granted, free of charge,\nto anybody.\n")
    state = fresh.drop(town / "stations.csv", *tmp_path.iterdir())
    assert roles(state) == {"stations.csv": ["?"], "Broadway_blocks.geojson": ["population"]}
    assert state["notices"] == ["Skipped, as neither a table nor a map: LICENCE.txt."]


def test_a_census_table_joins_its_shapes(fresh, town, tmp_path):
    write_blocks(tmp_path / "shapes.geojson", code=[f"B{n}" for n in range(16)])
    (tmp_path / "census.csv").write_text("\n".join(["code,residents", *(f"B{n},5" for n in range(16))]))
    state = fresh.drop(town / "streets.geojson", *tmp_path.iterdir())
    assert roles(state) == {
        "streets.geojson": ["streets"],
        "shapes.geojson": ["population"],
        "census.csv": ["join"],
    }
    assert fresh.call("study", study=fresh.do("read")["id"])["summary"] == "80 people, on foot"


def test_nothing_is_solved_while_a_role_is_in_doubt(client, town, tmp_path):
    client.open_town(town)
    (tmp_path / "budget.csv").write_text("item,price\nroof,5\nwalls,7")
    state = client.drop(tmp_path / "budget.csv")
    assert roles(state)["budget.csv"] == ["?"] and state["is_read"]
    with pytest.raises(RefusedError, match=r"First say what budget\.csv is"):
        client.do("solve")
    client.give(**{"": "budget.csv"})
    assert client.do("solve")["shown"]


def test_a_table_of_edges_takes_its_nodes(fresh, tmp_path):
    (tmp_path / "a.csv").write_text("u,v,length\n1,2,150\n2,3,150\n")
    nodes = ["{},{},{},7".format(n, *corner(n, 0)) for n in (1, 2, 3)]
    (tmp_path / "b.csv").write_text("\n".join(["id,lon,lat,population", *nodes]))
    state = fresh.drop(*sorted(tmp_path.iterdir()))
    assert roles(state) == {"a.csv": ["streets"], "b.csv": ["nodes", "population"]}
    assert fresh.call("study", study=fresh.do("read")["id"])["summary"].startswith("21 people")


def test_a_role_can_be_changed_and_a_file_replaced_or_removed(client, town, tmp_path):
    client.open_town(town)
    state = client.ask()
    (tmp_path / "stations.csv").write_text("name,lon,lat\nSouth,{},{}".format(*corner(3, 0)))
    state = client.drop(tmp_path / "stations.csv")
    assert state["outdated"] == ["Sites that are already there"]
    assert (roles(state)["stations.csv"], roles(state)["stations.csv (2)"]) == ([], ["existing"])
    (tmp_path / "copy.csv").write_bytes((tmp_path / "stations.csv").read_bytes())
    assert client.drop(tmp_path / "copy.csv")["files"] == state["files"]
    assert roles(client.give(candidates="stations.csv (2)"))["stations.csv (2)"] == ["candidates"]
    state = client.do("file", file=state["files"][-1]["id"], remove=True)
    assert len(state["files"]) == 3 and "candidates" not in state["question"]
    assert roles(client.do("undo"))["stations.csv (2)"] == ["candidates"]


def test_a_raster_with_several_bands_has_a_list_of_them(fresh, town, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.002, 0, 10, 0, -0.002, 50.012)}
    with rasterio.open(tmp_path / "grid.tif", "w", "GTiff", 6, 6, 2, dtype="float32", **place) as raster:
        raster.write(np.stack([np.ones((6, 6)), np.full((6, 6), 2)]))
        raster.descriptions = "y2015", "y2020"
    (file, _) = fresh.drop(town / "streets.geojson", tmp_path / "grid.tif")["files"]
    assert file["is_asked"] and file["verdict"].startswith("A raster of 6 × 6 cells")
    state = fresh.give(population="grid.tif")
    assert [value for value, _ in field(state, "column")["choices"]] == ["", "y2015", "y2020"]
    fresh.do("edit", inputs={"column": "y2020"})
    assert fresh.call("study", study=fresh.do("read")["id"])["summary"].startswith("72 people")


@pytest.mark.parametrize(("years", "homes"), [([2020], "homes: 32 in all"), ([2010, 2020], "homes")])
def test_the_columns_that_are_offered_could_count_people(fresh, tmp_path, years, homes):
    rows = [
        "{},{},{},{},{},2,12.5".format(*corner(n, 0), 9000 + n, year, "<5" if n == 3 else 20)
        for year in years
        for n in range(16)
    ]
    (tmp_path / "census.csv").write_text("\n".join(["lon,lat,GEOID,year,population,homes,pct_old", *rows]))
    choices = field(fresh.drop(tmp_path / "census.csv"), "column")["choices"]
    assert [label for _, label in choices[:-1]] == ["population (20; <5)", f"{homes} (2)"]


FEED = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nA,x,Europe/Berlin",
    "routes.txt": "route_id,route_type\nr,3",
    "stops.txt": "stop_id,stop_lon,stop_lat\na,{},{}\nb,{},{}".format(*corner(0, 0), *corner(6, 6)),
    "trips.txt": "route_id,service_id,trip_id\nr,s,t",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t,08:00:00,08:00:00,a,1\nt,08:05:00,08:05:00,b,2",
    "calendar_dates.txt": "service_id,date,exception_type\ns,20190513,1\ns,20190520,1",
}


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_timetable_shows_its_dates_at_once(fresh, tmp_path, is_nested):
    for name, content in ({"buses.zip": zipped({"in.zip": zipped(FEED)})} if is_nested else FEED).items():
        (tmp_path / name).write_bytes(content if is_nested else content.encode())
    state = fresh.drop(*tmp_path.iterdir(), folder="buses")
    assert roles(state) == {"buses.zip": ["gtfs"]}
    assert field(state, "mode")["choices"] == [["walk", "On foot"]]
    assert "from 2019-05-13 to 2019-05-20" in field(state, "departure")["hint"]


def test_a_shapefile_may_come_part_by_part_and_a_broken_file_has_its_reader_s_error(fresh, town, tmp_path):
    geopandas.read_file(town / "streets.geojson").to_file(tmp_path / "lines.shp")
    (file,) = fresh.drop(tmp_path / "lines.prj")["files"]
    (file,) = fresh.drop(tmp_path / "lines.shp")["files"]
    assert file["is_broken"] and ".shx" in file["verdict"]
    state = fresh.drop(tmp_path / "lines.shx", tmp_path / "lines.dbf")
    assert roles(state) == {"lines.shp": ["streets"]} and state["files"][0]["verdict"] == "84 lines"
    for name in ("population.csv", "population.tif"):
        (tmp_path / name).write_bytes(b"")
        file = fresh.drop(tmp_path / name)["files"][-1]
        assert file["is_broken"] and name in file["verdict"] and not file["roles"]


def test_a_further_file_of_sites_is_asked_about(client, town, tmp_path):
    client.open_town(town)
    (tmp_path / "existing_depots.csv").write_text("name,lon,lat\nSouth,{},{}".format(*corner(3, 0)))
    found = roles(client.drop(tmp_path / "existing_depots.csv"))
    assert (found["stations.csv"], found["existing_depots.csv"]) == (["existing"], ["?"])


def test_points_are_existing_sites_only_if_their_name_says_so(fresh, town, tmp_path):
    (tmp_path / "Fire_Stations.csv").write_bytes((town / "stations.csv").read_bytes())
    for facility, role in (("clinic", "?"), ("fire", "existing")):
        fresh.do("new")
        fresh.do("edit", question={"facility": facility})
        state = fresh.drop(tmp_path / "Fire_Stations.csv")
        assert roles(state) == {"Fire_Stations.csv": [role]} and state["inputs"]["start"] == "files"
        assert state["files"][0]["samples"][0] == ["name", "West; North"]
