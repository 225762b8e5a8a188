"""Plots of land as sites, held against shapely on random towns."""

import json
from itertools import combinations, pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

import geoloc
from geoloc.errors import InputError
from geoloc.problem.data_edge import data_area, round_up, safe_inset_of_plots, to_unknown_ground

PLANE = "+proj=tmerc +lat_0=45 +lon_0=3 +datum=WGS84 +units=m"
RADIUS = 260.0


def layer(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=PLANE)


def star(random, centre, size):
    """A polygon that is seldom convex."""
    corners = int(random.integers(4, 9))
    angle = (np.arange(corners) + random.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    rays = size * random.uniform(0.3, 1, (corners, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    return shapely.Polygon(centre + rays)


class Town:
    """A grid of streets, homes of one kind, and plots, which may overlap or have holes."""

    def __init__(self, seed, kind, count=7):
        random = np.random.default_rng(seed)
        ticks = [0, 1000, 2000]
        streets = [LineString([(a, b), (a + 1000, b)]) for a in ticks[:2] for b in ticks]
        streets += [LineString([(b, a), (b, a + 1000)]) for a in ticks[:2] for b in ticks]
        self.network = geoloc.read_network(layer(streets))
        xy = random.uniform(0, 2000, (14, 2))
        if kind == "points":
            self.homes = shapely.points(xy)
        elif kind == "cells":
            self.homes = shapely.box(*(xy // 100 * 100).T, *(xy // 100 * 100 + 100).T)
        else:
            self.homes = np.array([star(random, centre, 150) for centre in xy])
        self.people = random.integers(1, 50, len(xy)).astype(float)
        self.demand = geoloc.read_demand(
            self.network, layer(self.homes, people=self.people), "people", max_distance=2000
        )
        self.plots = [star(random, centre, 180) for centre in random.uniform(100, 1900, (count, 2))]
        self.plots[0] = self.plots[0].difference(self.plots[0].point_on_surface().buffer(8, quad_segs=1))
        self.names = [f"P{index}" for index in range(count)]
        self.layer = layer(self.plots, name=self.names)

    def ask(self, function, objective, *given, **options):
        options.setdefault("candidates", self.layer)
        if objective == "exposure":
            options["radius"] = RADIUS
        return function(self.network, self.demand, *given, objective, cost="air", **options)

    def value(self, objective, shapes):
        """By shapely alone."""
        ground = shapely.union_all(shapes)
        if objective == "anticenter":
            return shapely.distance(ground, self.homes).min()
        if objective == "anticentdian":
            return (self.value("anticenter", shapes) + self.value("antimedian", shapes)) / 2
        if shapely.area(self.homes[0]) == 0:
            away = shapely.distance(ground, self.homes)
            return self.people[away < RADIUS].sum() if objective == "exposure" else self.mean(away)
        if objective == "exposure":
            near = shapely.intersection(self.homes, exact_buffer(ground, RADIUS))
            return self.people @ (shapely.area(near) / shapely.area(self.homes))
        return self.mean([mean_over(home, ground) for home in self.homes])

    def mean(self, away):
        return self.people @ np.array(away) / self.people.sum()


def exact_buffer(ground, radius):
    """Side by side, since GEOS simplifies an outline before it buffers it."""
    sides = []
    for part in shapely.get_parts(ground):
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        sides += [LineString(pair) for xy in rings for pair in pairwise(xy)] or [part]
    return shapely.union_all([ground, *shapely.buffer(sides, radius, quad_segs=128)])


def mean_over(home, ground, steps=12):
    """The mean distance, from the middles of many equal triangles."""
    i, j = np.nonzero(np.add.outer(np.arange(steps), np.arange(steps)) < steps)
    upright = np.column_stack([i, j]) + 1 / 3
    shares = np.vstack([upright, upright[i + j < steps - 1] + 1 / 3]) / steps
    total = 0.0
    for triangle in shapely.constrained_delaunay_triangles(home).geoms:
        a, b, c = shapely.get_coordinates(triangle)[:3]
        total += triangle.area * shapely.distance(ground, shapely.points(a + shares @ [b - a, c - a])).mean()
    return total / home.area


def near(value):
    return pytest.approx(value, rel=3e-4, abs=1e-3)


def best_of(objective, values):
    return min(values) if objective == "exposure" else max(values)


@pytest.mark.parametrize("kind", ["points", "cells", "polygons"])
@pytest.mark.parametrize("objective", ["anticenter", "antimedian", "anticentdian", "exposure"])
@pytest.mark.parametrize("old", [0, 1])
def test_every_plot_is_ranked_as_shapely_measures_it(kind, objective, old):
    town = Town(len(kind) + 10 * old, kind)
    existing = town.layer[:old] if old else None
    found = town.ask(geoloc.suitability, objective, existing=existing, candidates=town.layer[old:])
    expected = {
        name: town.value(objective, [plot, *town.plots[:old]])
        for name, plot in zip(town.names[old:], town.plots[old:], strict=True)
    }
    assert found.best.proven
    assert found.best.value == near(best_of(objective, expected.values()))
    assert found.ranking[0].site == found.best.sites[0]
    for each in found.ranking:
        own = town.value("anticenter", [town.plots[town.names.index(each.site.label)]])
        assert each.nearest_home == near(own)
        assert each.value == near(own if objective == "anticenter" else expected[each.site.label])
    assert found.best.nearest_home == near(found.ranking[0].nearest_home)


@pytest.mark.parametrize(
    ("kind", "objective"),
    [("points", "antimedian"), ("points", "anticentdian"), ("points", "exposure"), ("cells", "anticenter")],
)
@pytest.mark.parametrize(("count", "separation", "fixed"), [(2, None, 0), (3, 250, 0), (3, 100, 1)])
def test_several_plots_match_enumeration(kind, objective, count, separation, fixed):
    town = Town(count + fixed, kind, count=9)
    found = town.ask(
        geoloc.locate,
        objective,
        count=count,
        separation=separation,
        fixed=town.layer[:fixed] if fixed else None,
    )
    sets = [[*town.plots[:fixed], *rest] for rest in combinations(town.plots[fixed:], count - fixed)]
    apart = [
        each for each in sets if min(a.distance(b) for a, b in combinations(each, 2)) >= (separation or 0)
    ]
    assert found.proven
    assert found.value == near(best_of(objective, [town.value(objective, each) for each in apart]))
    chosen = [town.plots[town.names.index(site.label)] for site in found.sites]
    assert len(set(chosen)) == count
    assert found.value == near(town.value(objective, chosen))


@pytest.mark.parametrize("objective", ["anticenter", "antimedian", "exposure"])
def test_more_plots_than_the_search_starts_with(objective):
    town = Town(5, "points", count=45)
    away = shapely.distance(np.array(town.plots)[:, None], town.homes)
    pairs = np.minimum(away[:, None], away)[
        shapely.distance(np.array(town.plots)[:, None], town.plots) >= 1500
    ]
    values = {
        "anticenter": pairs.min(axis=1),
        "antimedian": pairs @ town.people / town.people.sum(),
        "exposure": (pairs < RADIUS) @ town.people,
    }
    found = town.ask(geoloc.locate, objective, count=2, separation=1500)
    assert found.proven
    assert found.value == near(best_of(objective, values[objective]))


@pytest.mark.parametrize("kind", ["points", "polygons"])
def test_scored_plots_have_the_figures_of_their_outlines(kind):
    town = Town(3, kind)
    together = town.ask(geoloc.evaluate, "exposure", town.layer[1:4], together=True, existing=town.layer[:1])
    (score,) = together.scores
    assert score.value == near(town.value("exposure", town.plots[:4]))
    assert score.distances.mean == near(town.value("antimedian", town.plots[:4]))
    assert score.distances.min == near(town.value("anticenter", town.plots[:4]))
    assert score.before.value == near(town.value("exposure", town.plots[:1]))
    assert score.alone.value == near(town.value("exposure", town.plots[1:4]))
    rows = together.best.assignments()
    assert np.average(rows["trip"], weights=rows["people"]) == near(together.best.distances.mean)


@pytest.mark.parametrize("kind", ["points", "cells"])
@pytest.mark.parametrize("objective", ["anticenter", "antimedian", "exposure"])
def test_a_site_anywhere_beside_an_existing_plot(kind, objective):
    town = Town(8, kind)
    separation = None if objective == "antimedian" else 400
    found = town.ask(
        geoloc.locate, objective, existing=town.layer[2:3], candidates=None, separation=separation
    )
    place = gpd.GeoSeries([Point(found.sites[0].lon, found.sites[0].lat)], crs=4326).to_crs(PLANE)[0]
    assert found.value == near(town.value(objective, [town.plots[2], place]))
    assert place.distance(town.plots[2]) >= (separation or 0) - 1e-3
    assert found.bound == near(found.value)
    assert found.proven or (kind == "cells" and objective != "anticenter")


def test_the_curve_over_lambda_names_the_best_plot_at_each():
    town = Town(2, "points", count=12)
    curve = town.ask(geoloc.tradeoff, "anticentdian")
    figures = [(town.value("antimedian", [plot]), town.value("anticenter", [plot])) for plot in town.plots]
    assert curve.proven
    for step in curve.steps:
        lam = (step.lambda_from + step.lambda_to) / 2
        assert step.site.label == town.names[int(np.argmax(np.array(figures) @ [1 - lam, lam]))]


def test_each_rule_rules_out_the_plots_that_shapely_does():
    town = Town(4, "polygons", count=40)
    allowed, avoided, school = box(80, 80, 1900, 1950), Point(900, 1200).buffer(150), Point(1500, 400)
    found = town.ask(
        geoloc.suitability,
        "anticenter",
        within=layer([allowed]),
        avoid=layer([avoided]),
        clearance=30,
        sensitive=(layer([school], kind=["school"]), 250),
        min_area=22_000,
    )
    broken = {each.site.label: set(each.rules) for each in found.ruled_out}
    for name, plot in zip(town.names, town.plots, strict=True):
        expected = {
            "within": not allowed.covers(plot),
            "avoid": avoided.intersects(plot),
            "clearance": shapely.distance(plot, town.homes).min() < 30,
            "sensitive": plot.distance(school) < 250,
            "min_area": plot.area < 22_000,
        }
        assert broken.get(name, set()) == {rule for rule, breaks in expected.items() if breaks}
    assert set().union(*broken.values()) == set(expected)
    assert sorted([*broken, *(each.site.label for each in found.ranking)]) == sorted(town.names)


@pytest.fixture(scope="module")
def road():
    """One road with a home beside each end. Two plots share a frontage, and one has none."""
    network = geoloc.read_network(
        layer([LineString([(0, 0), (2000, 0)]), LineString([(2000, 0), (4000, 0)])])
    )
    demand = geoloc.read_demand(network, layer([Point(0, 60), Point(4000, 60)], people=[30, 10]), "people")
    plots = {
        "North": box(1900, 10, 2100, 110),
        "South": box(1950, -110, 2050, -10),
        "Back": box(950, 300, 1050, 400),
        "Near": box(188, 10, 900, 110),
        "Island": box(3000, 1500, 3100, 1600),
    }
    return network, demand, layer(list(plots.values()), name=list(plots))


def test_plots_that_share_a_frontage_are_told_apart(road):
    network, demand, plots = road
    found = geoloc.locate(network, demand, "anticenter", cost="air", candidates=plots)
    assert (found.sites[0].label, found.sites[0].area) == ("South", near(10_000))
    assert found.nearest_home == near(np.hypot(1950, 70))
    beside = geoloc.locate(
        network, demand, "anticenter", cost="air", candidates=plots, fixed=plots[1:2], count=2
    )
    assert [site.label for site in beside.sites] == ["South", "North"]
    curve = geoloc.tradeoff(network, demand, "anticenter", against="haul", cost="air", candidates=plots)
    assert curve.steps[-1].site.label == "South"


def test_a_plot_with_no_frontage_is_reported_and_one_far_from_any_street_is_ruled_out(road):
    network, demand, plots = road
    found = geoloc.suitability(network, demand, "anticenter", cost="air", candidates=plots, clearance=300)
    assert any("no frontage" in warning and '"Back", "Island"' in warning for warning in found.warnings)
    assert [(each.site.label, each.reasons) for each in found.ruled_out] == [
        ("Near", ("188 m from a home (300 m needed)",)),
        ("Island", ("1.50 km from the nearest street",)),
    ]
    keys = json.loads(json.dumps(found.to_dict()))
    assert keys["ruled_out"][0]["rules"] == ["clearance"]
    assert keys["ranking"][0]["site"]["area"] == near(10_000)


def test_trips_by_street_go_to_the_frontage():
    streets = [
        LineString(pair) for pair in ([(0, 0), (1000, 0)], [(1000, 0), (1000, 600)], [(1000, 600), (0, 600)])
    ]
    network = geoloc.read_network(layer(streets))
    demand = geoloc.read_demand(network, layer([Point(0, 0)], people=[1]), "people")
    flag = layer([box(400, 350, 600, 550).union(shapely.Polygon([(490, 350), (500, 5), (510, 350)]))])
    assert geoloc.locate(network, demand, "median", candidates=flag).value == near(500)
    assert type(geoloc.access(network, demand, flag).sites[0]) is geoloc.Site


def test_the_haul_goes_on_to_the_nearest_end(road):
    network, demand, plots = road
    landfill = layer([Point(4000, 0)], name=["Landfill"])
    options = {"cost": "air", "candidates": plots, "haul_to": landfill}
    found = geoloc.suitability(network, demand, "anticenter", max_haul=4400, **options)
    assert (found.best.haul, found.best.onward_haul) == (near(4000), near(2000))
    assert [each.haul for each in found.ranking] == [near(4000)] * 2
    assert {each.site.label: each.rules for each in found.ruled_out} == {
        "Back": ("max_haul",),
        "Near": ("max_haul",),
        "Island": ("frontage",),
    }
    # At x metres the mean trip is 1000 + x / 2. The onward trip is x to the west, or 4000 - x to the east.
    ends = layer([Point(0, 0), Point(4000, 0)])
    for limit, expected in ((2500, 1000), (3900, 2900 / 1.5)):
        site = geoloc.locate(network, demand, "anticenter", cost="air", haul_to=ends, max_haul=limit)
        assert site.nearest_home == near(np.hypot(expected, 60))
    with pytest.raises(InputError, match="shortest haul to an allowed place is 3 km"):
        geoloc.locate(network, demand, "anticenter", haul_to=landfill, max_haul=2900)


def test_what_cannot_be_done_is_refused_by_name(road):
    network, demand, plots = road
    with pytest.raises(InputError, match="no candidate is one"):
        geoloc.locate(network, demand, "anticenter", min_area=100)
    with pytest.raises(InputError, match="by the `min_area` of 900,000 m²"):
        geoloc.locate(network, demand, "median", candidates=plots, min_area=900_000)
    with pytest.raises(
        InputError, match=r"miss first\.\n  South: 1\.951 km from a home \(2 km needed\)\.\n  North"
    ):
        geoloc.suitability(network, demand, "anticenter", cost="air", candidates=plots, clearance=2000)
    with pytest.raises(InputError, match="no room for 3 sites"):
        geoloc.locate(network, demand, "anticenter", cost="air", candidates=plots, count=3, separation=900)
    with pytest.raises(InputError, match="needs `candidates`"):
        geoloc.locate(network, demand, "antimedian", cost="air", existing=plots[:1], count=2, separation=10)


def test_plots_come_back_whole_from_a_study(road, tmp_path):
    network, demand, plots = road
    options = {"candidates": plots, "min_area": 15_000, "haul_to": layer([Point(4000, 0)])}
    found = geoloc.suitability(network, demand, "anticenter", cost="air", **options)
    geoloc.Study({"Plots": found}).save(tmp_path / "study.gpkg")
    again = geoloc.read_study(tmp_path / "study.gpkg")["Plots"]
    assert (again.ranking, again.ruled_out) == (found.ranking, found.ruled_out)
    assert again.best.home_lines == found.best.home_lines
    assert [each.sites[0].label for each in again.best.alternatives(2).values()] == ["North", "Near"]


def test_places_named_by_their_tags_keep_their_outlines():
    network, demand = geoloc.load_demo("drive")
    found = geoloc.locate(
        network, demand, "anticenter", cost="air", candidates="osm:leisure=park", min_area=1500
    )
    assert found.sites[0].area >= 1500
    assert found.nearest_home == near(
        shapely.distance(found.sites[0].outline, demand.all_homes.inhabited).min()
    )


def test_when_no_plot_passes_the_error_has_them_all():
    town = Town(4, "points", count=40)
    with pytest.raises(InputError, match="These 30 of the 40 come nearest") as raised:
        town.ask(geoloc.suitability, "anticenter", clearance=3000)
    assert [(each.site.label, each.rules) for each in raised.value.ruled_out] == [
        (name, ("clearance",)) for name in town.names
    ]


def test_the_error_does_not_advise_to_relax_the_need_for_a_street(road):
    network, demand, plots = road
    with pytest.raises(InputError, match=r"left for a site by `avoid`\. Relax it"):
        geoloc.locate(network, demand, candidates=plots, avoid=layer([box(0, -500, 4000, 500)]))


def test_a_clearance_names_the_nearest_protected_place(road):
    network, demand, plots = road
    places = [shapely.MultiPoint([(0, 900), (2000, 190)]), box(900, 250, 1100, 450), Point(2000, -150)]
    schools = layer(places, name=["Tobin School", "Hill School", None])
    found = geoloc.suitability(network, demand, candidates=plots, clearance=(schools, 100))
    assert {each.site.label: each.reasons for each in found.ruled_out if "clearance" in each.rules} == {
        "North": ("80 m from a protected place, Tobin School (100 m needed)",),
        "South": ("40 m from a protected place (100 m needed)",),
        "Back": ("0 m from a protected place, Hill School (100 m needed)",),
    }


@pytest.mark.parametrize(("min_area", "is_warned"), [(5, True), (5000, False)])
def test_a_least_area_that_seems_to_be_in_hectares_is_warned_of(road, min_area, is_warned):
    network, demand, plots = road
    found = geoloc.locate(network, demand, candidates=plots, min_area=min_area)
    assert any("if you mean hectares, give `min_area=50000`" in each for each in found.warnings) == is_warned


@pytest.mark.parametrize("old", [0, 2])
def test_the_exposure_of_every_plot_among_many_homes(old):
    town = Town(6, "points", count=20)
    random = np.random.default_rng(6)
    town.homes = shapely.points(random.uniform(0, 2000, (1500, 2)))
    town.people = random.integers(1, 50, 1500).astype(float)
    homes = layer(town.homes, people=town.people)
    town.demand = geoloc.read_demand(town.network, homes, "people", max_distance=2000)
    existing = town.layer[-old:] if old else None
    found = town.ask(geoloc.suitability, "exposure", existing=existing, candidates=town.layer[:18])
    assert {each.site.label: each.value for each in found.ranking} == {
        name: pytest.approx(town.value("exposure", [plot, *town.plots[20 - old :]]))
        for name, plot in zip(town.names[:18], town.plots[:18], strict=True)
    }


@pytest.mark.parametrize("count", [3, 30])
def test_a_limit_on_the_haul_rules_out_just_the_plots_beyond_it(count):
    town = Town(7, "points", count=count)
    hauls = {
        each.site.label: each.value
        for each in geoloc.suitability(town.network, town.demand, "median", candidates=town.layer).ranking
    }
    limit = float(np.median(list(hauls.values()))) + 0.001
    found = town.ask(geoloc.suitability, "anticenter", max_haul=limit)
    assert {each.site.label for each in found.ranking} == {name for name in hauls if hauls[name] <= limit}


@pytest.mark.parametrize("kind", ["points", "polygons"])
@pytest.mark.parametrize("least", [0, 200])
def test_the_suggested_inset_rules_out_each_plot_that_is_nearer_to_the_edge_than_to_a_home(kind, least):
    town = Town(9, kind, count=40)
    plots = town.layer.to_crs(town.network.crs).geometry.to_numpy()
    area = data_area(town.demand)
    homes = shapely.distance(np.array(town.plots)[:, None], town.homes).min(axis=1)
    is_unsafe = to_unknown_ground(town.demand, plots) < np.maximum(homes, least)
    depth = np.where(shapely.covers(area, plots), shapely.distance(area.boundary, plots), 0)
    assert safe_inset_of_plots(town.demand, plots, least) == round_up(depth[is_unsafe].max())


def test_the_error_tells_two_clearances_of_the_same_metres_apart(road):
    network, demand, plots = road
    school = layer([Point(2000, 200)])
    with pytest.raises(
        InputError, match="1 km from a home and the need to be at least 1 km from a protected"
    ):
        geoloc.locate(network, demand, candidates=plots, clearance=[1000, (school, 1000)])
