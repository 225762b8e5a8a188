import json

import pytest
import shapely

import geoloc
from geoloc import InputError
from geoloc.cli import main
from geoloc.io.features import read_districts, read_shapes, read_sites
from geoloc.io.osm_tags import parse_tags
from tests.io.osm_servers import serving
from tests.io.osm_town import TOWN_BOX, convert, node, square, town, way, write_xml
from tests.report.town import town as other_town

AWKWARD = """O'Neil's "x"](poly:'0 0');out;\\"""
CAMPUS = [("way", 215), ("way", 216), ("node", 315)]
ONE_OF_EACH = pytest.mark.parametrize("network", ["pbf", "place"], indirect=True)


def relation(number, rings, **tags):
    members = [{"type": "way", "ref": ring, "role": role} for ring, role in rings.items()]
    return {"type": "relation", "id": number, "members": members, "tags": {"type": "multipolygon", **tags}}


def amenities():
    return [
        *town(),
        # One school as its grounds, a building and a point, and another as a point beside its outline.
        *square(200, 0.1, 1.1, 0.8, amenity="school", name="St. Mary's School"),
        *square(201, 0.2, 1.2, 0.2, amenity="school"),
        node(300, 0.7, 1.7, amenity="school", name="St Marys"),
        *square(202, 1.3, 0.3, 0.3, amenity="school", name="École"),
        node(301, 1.2, 0.2, amenity="school", name="Ecole"),
        # Others that share those grounds.
        node(302, 0.5, 1.8, amenity="school", name="Night School"),
        node(303, 0.8, 1.3, amenity="kindergarten"),
        node(304, 2, 1.9, amenity="clinic", name="East Clinic", beds="12"),
        node(305, 0, 0.1, healthcare="clinic", name=AWKWARD),
        *square(203, 1.1, 1.1, 0.8),
        *square(204, 1.4, 1.4, 0.2),
        relation(400, {203: "outer", 204: "inner"}, leisure="park", name="Ring Park"),
        # A mapper's own ids, a site of several parts, and an area around everything.
        *(node(310 + step, step, 0.9, office="notary", name=f"N{step}", id="0") for step in range(3)),
        *square(215, 0.1, 0.3, 0.1),
        *square(216, 0.6, 0.3, 0.1),
        node(315, 1.8, 0.5),
        {
            "type": "relation",
            "id": 401,
            "members": [{"type": kind, "ref": ref, "role": ""} for kind, ref in CAMPUS],
            "tags": {"type": "site", "amenity": "university", "name": "College"},
        },
        *square(207, -100, -100, 200, boundary="protected_area", name="Great Forest"),
    ]


@pytest.fixture
def servers(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path) as running:
        running.elements = amenities()
        yield running


@pytest.fixture(params=["xml", "pbf", "json", "place", "graph"])
def network(request, servers, tmp_path):
    """The same town from each source. Only the last two may ask a server."""
    path = write_xml(amenities(), tmp_path / "town.osm")
    if request.param == "place":
        yield geoloc.fetch_network("Testville")
    elif request.param == "graph":
        yield geoloc.read_network(geoloc.read_demand(geoloc.read_network(path)).to_graph())
    else:
        (tmp_path / "town.json").write_text(json.dumps({"elements": amenities()}))
        paths = {"xml": path, "pbf": convert(path, tmp_path / "town.pbf"), "json": tmp_path / "town.json"}
        yield geoloc.read_network(paths[request.param])
        assert not servers.requests


def labels(network, text):
    return sorted(site.label or "" for site in read_sites(network, text)[0])


def test_each_place_counts_once_and_is_listed_by_name(network):
    sites, (listed,) = read_sites(network, "osm:amenity=school,kindergarten")
    assert [site.label for site in sites] == ["Night School", None, "St. Mary's School", "École"]
    assert "found 4 places" in listed
    assert '"Night School", "St. Mary\'s School", "École" and 1 without a name' in listed


@ONE_OF_EACH
def test_several_tags_and_awkward_text(network):
    assert labels(network, "osm:amenity=clinic,healthcare=*") == ["East Clinic", AWKWARD]
    assert labels(network, f"osm:name={AWKWARD}") == [AWKWARD]
    with pytest.raises(InputError, match=r"Nothing in .* is tagged osm:amenity=Clinic"):
        read_sites(network, "osm:amenity=Clinic")


@ONE_OF_EACH
def test_zones_keep_their_holes_and_tell_of_points(network):
    (park,), _ = read_shapes(network, "osm:leisure=park", polygons_only=True)
    assert park.area / shapely.Polygon(park.exterior).area == pytest.approx(15 / 16, rel=1e-4)
    grounds, (_, note) = read_shapes(network, "osm:amenity=school", polygons_only=True)
    assert len(grounds) == 2
    assert 'without an outline, or cut by the edge of the extract: "Night School"' in note
    assert [name for name, _ in read_districts(network, "osm:leisure=park")[0]] == ["Ring Park"]
    with pytest.raises(InputError, match=r"no inside.*East Clinic"):
        read_shapes(network, "osm:amenity=clinic", polygons_only=True)


@ONE_OF_EACH
def test_a_clearance_keeps_the_point_that_stands_beside_its_outline(network):
    shapes, _ = read_shapes(network, "osm:amenity=school")
    point = read_shapes(network, shapely.Point(10.0012, 50.0002))[0][0]
    assert shapely.distance(shapes, point).min() < 0.01


def test_every_source_finds_the_same_places(network):
    assert labels(network, "osm:office=notary") == ["N0", "N1", "N2"]
    assert labels(network, "osm:amenity=university") == ["College"]
    campus, _ = read_shapes(network, "osm:amenity=university")
    assert sorted(shapely.get_dimensions(shapely.get_parts(campus))) == [0, 2, 2]
    grounds, _ = read_shapes(network, "osm:amenity=university", polygons_only=True)
    assert shapely.area(grounds).sum() == pytest.approx(shapely.area(campus).sum())
    (forest,), _ = read_shapes(network, "osm:boundary=protected_area", polygons_only=True)
    assert shapely.contains(forest, network.shapes).all()


def test_a_server_without_areas_still_gives_the_rest(servers, caplog):
    network = geoloc.fetch_network(bbox=TOWN_BOX)
    servers.faults = ["no areas"]
    assert labels(network, "osm:amenity=clinic") == ["East Clinic"]
    assert "encloses the whole town" in caplog.text


def test_a_clearance_reaches_places_just_beyond_the_downloaded_area(servers):
    servers.elements.append(node(306, -3, 0, amenity="clinic", name="Next Door"))
    network = geoloc.fetch_network(bbox=TOWN_BOX, margin=0)
    assert "Next Door" in read_shapes(network, "osm:amenity=clinic")[1][0]
    assert labels(network, "osm:amenity=clinic") == ["East Clinic"]


def test_a_clipped_outline_is_a_site_but_no_zone(tmp_path):
    elements = [element for element in amenities() if element["id"] not in (2022, 2031)]
    elements += [
        node(-1, 1, 2.1),
        node(-2, 1.1, 2.1),
        node(-3, 1, 2.2),
        way(-4, [-1, -2, -3, -1], shop="new"),
    ]
    network = geoloc.read_network(write_xml(elements, tmp_path / "town.osm"))
    assert len(read_sites(network, "osm:leisure=park,shop=new")[0]) == 2
    assert "cut by the edge" in read_shapes(network, "osm:leisure=park")[1][1]
    with pytest.raises(InputError, match="cut by the edge"):
        read_shapes(network, "osm:leisure=park", polygons_only=True)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "osm:amenity=clinic|hospital, addr:city = A B",
            {"amenity": ("clinic", "hospital"), "addr:city": ("A B",)},
        ),
        ("OSM:shop,craft", {"shop": (), "craft": ()}),
        ("osm:shop=bakery,shop=*,note=a=b", {"shop": (), "note": ("a=b",)}),
    ],
)
def test_tags_are_read(text, wanted):
    assert parse_tags(text) == wanted


@pytest.mark.parametrize(
    "text", ["osm:", "osm:=x", "osm:a=", "osm:x,a=b", "osm:a=b\nc", "osm:a=" + "b" * 300]
)
def test_bad_tags_are_refused_before_any_request(servers, text):
    with pytest.raises(InputError, match="Write osm:KEY=VALUE"):
        read_sites(other_town()[0], text)
    assert not servers.requests


def test_the_command_takes_tags_for_every_layer(servers, tmp_path, capsys):
    many = ",".join(f"{'x' * 20}{number}" for number in range(20))
    rules = ["--existing", f"osm:amenity=clinic|{many}", "--candidates", "osm:amenity=school,healthcare=*"]
    rules += ["--avoid", "osm:leisure=park", "--clearance", "osm:amenity=kindergarten:20"]
    for _ in range(2):
        assert (
            main(["locate", "--place", "Testville", *rules, "--map", str(tmp_path / "map.html"), "--json"])
            == 0
        )
        printed = capsys.readouterr()
        assert "Testville, Testland" in printed.err
        assert sum(" found " in warning for warning in json.loads(printed.out)["warnings"]) == 4
    assert len(set(servers.queries)) == len(servers.queries)
    assert "East Clinic" in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_a_map_of_other_streets_credits_openstreetmap_for_its_sites(servers, tmp_path):
    for existing in (None, "osm:amenity=clinic"):
        geoloc.locate(*other_town(), existing=existing).save(tmp_path / "map.html")
        footer = (tmp_path / "map.html").read_text(encoding="utf-8").partition("<footer>")[2]
        assert footer.startswith("© OpenStreetMap contributors, under") == bool(existing)


def test_a_tag_can_be_a_column_and_tagged_areas_can_be_districts(tmp_path):
    elements = [*amenities(), *square(205, -0.5, -0.5, 1, place="quarter", name="Old Town")]
    network = geoloc.read_network(write_xml(elements, tmp_path / "town.osm"))
    demand = geoloc.read_demand(network, {1: 5, 9: 10})
    clinics = {"candidates": "osm:amenity=clinic", "capacity": "beds"}
    with pytest.raises(InputError, match="12"):
        geoloc.locate(network, demand, **clinics)
    assert (
        geoloc.locate(network, geoloc.read_demand(network, {1: 12}), **clinics).sites[0].label
        == "East Clinic"
    )
    districts = geoloc.locate_per(network, demand, "osm:place=quarter").districts
    assert [district.name for district in districts] == ["Old Town"]
