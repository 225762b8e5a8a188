"""Every question answers in the minutes of its profile, start-up and all."""

import html
from dataclasses import replace
from itertools import combinations
from math import exp

import numpy as np
import pytest
import shapely

import geoloc
from geoloc import InputError, Profile
from tests.io.profiles.towns import grid, minutes_between, town, write_heights

FACTORS = {"primary": 0.9, "residential": 0.6}
START_UP = 1.25
ENGINE = Profile(name="engine", speed_factor=FACTORS, junction_delay=5, start_up=START_UP)
ROLLING = replace(ENGINE, start_up=0)
RADIUS = 3.0
# Each objective's options, its sign, and its value for rows of trips and the people who make them.
OBJECTIVES = {
    "median": ({}, 1, lambda d, w: d @ w / w.sum()),
    "center": ({}, 1, lambda d, w: d.max()),
    "centdian": ({"lam": 0.3}, 1, lambda d, w: 0.3 * d.max() + 0.7 * d @ w / w.sum()),
    "variance": ({}, 1, lambda d, w: np.cov(d, aweights=w, ddof=0)),
    "coverage": ({"radius": RADIUS}, -1, lambda d, w: w[d <= RADIUS].sum()),
    "attendance": ({"radius": RADIUS}, -1, lambda d, w: 2 ** (-d / RADIUS) @ w),
    "kolm-pollak": ({"kappa": 0.8}, 1, lambda d, w: np.log(np.exp(0.8 * d) @ w / w.sum()) / 0.8),
    "antimedian": ({}, -1, lambda d, w: d @ w / w.sum()),
    "anticenter": ({}, -1, lambda d, w: d.min()),
    "exposure": ({"radius": RADIUS}, 1, lambda d, w: w[d < RADIUS].sum()),
}
CANDIDATES = [3, 7, 11, 13, 18, 21]


@pytest.fixture(scope="module")
def place():
    graph, network = grid(5)
    people = {node: 1.0 + node * 7 % 11 for node in graph if node not in CANDIDATES}
    pairs = minutes_between(graph, FACTORS, 5, START_UP)
    table = {site: np.array([pairs[site, home] for home in people]) for site in graph}
    return network, geoloc.read_demand(network, people), table, np.array(list(people.values()))


def ask(function, place, *arguments, profile=ENGINE, **options):
    return function(*place[:2], *arguments, cost="time", profile=profile, **options)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_optimum_among_candidates_is_that_of_brute_force(place, name, count):
    options, sign, value = OBJECTIVES[name]
    table, people = place[2:]
    if name.startswith("anti") or name == "exposure":
        count = 1
    result = ask(geoloc.locate, place, name, count=count, candidates=CANDIDATES, existing=[0], **options)
    old = [] if result.before is None else [0]
    plans = [
        np.min([table[site] for site in (*old, *new)], axis=0) for new in combinations(CANDIDATES, count)
    ]
    assert result.value == pytest.approx(sign * min(sign * value(trips, people) for trips in plans))
    assert result.proven
    assert result.bound == pytest.approx(result.value)
    assert result.before.value == pytest.approx(value(table[0], people))


@pytest.mark.parametrize("direction", ["ignore", "to", "round"])
@pytest.mark.parametrize(
    "options", [{}, {"count": 2}, {"count": 2, "candidates": CANDIDATES, "capacity": 70}], ids=str
)
def test_a_start_up_is_added_once_to_every_trip(place, direction, options):
    late, rolling = (
        ask(geoloc.locate, place, profile=profile, radius=radius, direction=direction, **options)
        for profile, radius in ((ENGINE, RADIUS), (ROLLING, RADIUS - START_UP))
    )
    assert (late.sites, late.proven) == (rolling.sites, True)
    assert late.bound == pytest.approx(rolling.bound + START_UP)
    assert late.distances.percentiles == pytest.approx(rolling.distances.percentiles + START_UP)
    assert late.within_radius == pytest.approx(rolling.within_radius)
    assert late.assignments()["trip"].min() >= START_UP


def test_the_other_questions_include_the_start_up(place):
    table, people = place[2:]
    mean = table[7] @ people / people.sum()
    assert ask(geoloc.access, place, [7]).distances.mean == pytest.approx(mean)
    assert ask(geoloc.evaluate, place, [7]).scores[0].value == pytest.approx(mean)
    fewest, rolling = (
        ask(geoloc.locate, place, "fewest", profile=profile, radius=radius)
        for profile, radius in ((ENGINE, RADIUS), (ROLLING, RADIUS - START_UP))
    )
    assert fewest.value == rolling.value > 1
    best = ask(geoloc.locate, place).value
    assert ask(geoloc.count_curve, place, counts=[1, 2]).results[0].value == pytest.approx(best)


def test_maps_curves_hauls_and_districts_include_the_start_up(place, tmp_path):
    network, _, table, people = place
    means = [table[node] @ people / people.sum() for node in network.node_ids]
    assert ask(geoloc.suitability, place).node_values == pytest.approx(means)
    assert ask(geoloc.tradeoff, place).steps[0].mean == pytest.approx(min(means))
    assert ask(geoloc.locate, place, "antimedian", max_haul=min(means) + 0.2).haul == pytest.approx(
        min(means) + 0.2
    )
    town_and_more = shapely.MultiPoint(network.to_lonlat(network.xy)).buffer(0.01)
    for profile, delay in ((ROLLING, 0), (ENGINE, START_UP)):
        (district,) = ask(geoloc.locate_per, place, town_and_more, profile=profile, store=tmp_path).districts
        assert district.result.proven
        assert district.result.value == pytest.approx(min(means) - START_UP + delay)


def test_a_report_names_the_profile_and_gives_the_share_in_time(place, tmp_path):
    report = ask(geoloc.compare, place, "coverage", profile=replace(ENGINE, scatter=[1, 2]), radius=RADIUS)
    report.save(tmp_path / "report.html")
    for text in (str(report), html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))):
        assert '"engine"' in text
        assert "Expected in time" in text


def test_a_radius_that_the_start_up_uses_up_is_refused(place):
    with pytest.raises(InputError, match=r"`radius` of 1 min .* 1 min 15 s"):
        ask(geoloc.locate, place, "coverage", radius=1)


def test_a_profile_needs_time(place):
    with pytest.raises(InputError, match='cost="time"'):
        geoloc.locate(*place[:2], profile="typical")


def test_an_answer_names_its_profile_and_says_that_the_limits_are_optimistic(place):
    limits, typical = (ask(geoloc.locate, place, profile=name) for name in ("limits", "typical"))
    assert geoloc.locate(*place[:2], cost="time").value == typical.value
    assert [limits.to_dict()["profile"], typical.to_dict()["profile"]] == ["limits", "typical"]
    assert "optimistic" in str(limits)
    assert "typical" in str(limits)
    assert '"typical"' in str(typical)
    assert "optimistic" not in str(typical)
    assert typical.to_geodataframe()["profile"].tolist() == ["typical"]
    assert "profile" not in geoloc.locate(*place[:2]).to_dict()


def test_the_scatter_gives_the_share_in_time(place):
    table, people = place[2:]
    ratios = [0.8, 1.0, 1.1, 2.0]
    expected = np.mean([people[table[7] * ratio <= RADIUS].sum() for ratio in ratios]) / people.sum()
    options = {"profile": replace(ENGINE, scatter=ratios), "radius": RADIUS}
    result = ask(geoloc.locate, place, candidates=[7], **options)
    assert result.to_dict()["expected_in_time"] == pytest.approx(expected)
    assert ask(geoloc.access, place, [7], **options).expected_in_time == pytest.approx(expected)
    assert ask(geoloc.evaluate, place, [7], **options).scores[0].expected_in_time == pytest.approx(expected)
    assert ask(geoloc.locate, place, radius=RADIUS).expected_in_time is None


def test_a_hill_has_a_time_each_way_and_their_mean_without_a_direction(tmp_path):
    network = town({0: (0, 0), 1: (1000, 0)}, [(0, 1, {})], "walk")[1]
    demand = geoloc.read_demand(network, {0: 1.0})
    profile = Profile(elevation=write_heights(tmp_path / "h.tif", lambda x: 0.1 * x))
    up, down = 12 * exp(0.35), 12
    for direction, minutes in {"to": up, "from": down, "round": up + down, "ignore": (up + down) / 2}.items():
        today = geoloc.access(network, demand, [1], cost="time", profile=profile, direction=direction)
        assert today.distances.mean == pytest.approx(minutes)
