"""Catchments of whole areas, least loads and enlargements, against enumeration."""

from functools import partial
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.optimize import linprog

import geoloc
from geoloc.errors import ImpossiblePlanError
from geoloc.solvers.discrete.catchments import search
from tests.api.school_town import SIDE, school_town

OLD = [0, 5, 7]


def owners_of(result):
    return [row.site for row in result.areas]


def with_today(town, sites=OLD):
    """Every area has its nearest site. Returns those sites' nodes."""
    current = np.array(sites)[town.trips[sites].argmin(axis=0)]
    town.areas["school"] = [f"School {node}" for node in current]
    return current


def assert_best(ask, best):
    if best == np.inf:
        with pytest.raises(ImpossiblePlanError):
            ask()
        return None
    result = ask()
    assert result.proven
    assert result.value == pytest.approx(best, rel=1e-9)
    return result


@pytest.mark.parametrize("seed", range(8))
def test_boundaries_alone_match_enumeration(seed):
    town = school_town(seed)
    current, total = with_today(town), town.people.sum()
    held, least, moved = 0.42 * total, 0.2 * total * (seed % 2), (0.25, 1.0)[seed % 3 == 0]
    rules = {
        "capacity": held,
        "min_load": least,
        "areas": town.areas,
        "current": "school",
        "max_moved": moved,
    }
    space = town.as_matrix() if seed % 4 == 3 else town.on_streets()
    result = assert_best(
        lambda: geoloc.locate(*space, count=0, existing=town.sites(OLD), **rules),
        town.best(OLD, held, least=least, current=current, max_moved=moved),
    )
    if result:
        assert [(row.name, row.people) for row in result.areas] == [
            (name, pytest.approx(people)) for name, people in zip(town.areas.name, town.people, strict=True)
        ]
        assert [OLD[row.site_before - 1] for row in result.areas] == current.tolist()
        assert town.is_whole(owners_of(result))
        assert result.moved == pytest.approx(town.people[[row.moves for row in result.areas]].sum())
        assert result.before.value == pytest.approx(town.trips[OLD].min(axis=0) @ town.people / total)
        rolls = result.assignments().groupby("site").people.sum()
        assert rolls.tolist() == pytest.approx([load for load in result.people_per_site if load])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("goes_straight_to_highs", [True, False])
def test_sites_closures_and_enlargements_match_enumeration(seed, goes_straight_to_highs, monkeypatch):
    if not goes_straight_to_highs:
        monkeypatch.setattr(search, "_STRAIGHT_TO_HIGHS", 0)
        monkeypatch.setattr(search, "_STEPS_PER_CLIENT", 1e4)
    town = school_town(10 + seed)
    total, costs, budget = town.people.sum(), {1: 5, 3: 3, 8: 4}, 7
    wings = [(0, 0.1 * total, 2), (0, 0.2 * total, 4), (5, 0.15 * total, 3), (7, 0.1 * total, 1)]
    best = np.inf
    for new, kept in product(costs, combinations(OLD, 2)):
        for built in product(*([(site, 0, 0), *(row for row in wings if row[0] == site)] for site in kept)):
            if costs[new] + sum(row[2] for row in built) <= budget:
                held = 0.32 * total + np.array([0, *(row[1] for row in built)])
                best = min(best, town.best([new, *kept], held, least=0.22 * total))
    result = assert_best(
        lambda: geoloc.locate(
            *town.on_streets(),
            count=1,
            close=1,
            existing=town.sites(OLD),
            candidates=town.sites(costs, cost=costs.values()),
            site_cost="cost",
            budget=budget,
            capacity=0.32 * total,
            min_load=0.22 * total,
            areas=town.areas,
            enlarge=[(f"School {site}", places, cost) for site, places, cost in wings],
        ),
        best,
    )
    if result:
        site_cost = costs[int(result.sites[0].label.split()[1])]
        assert result.spent == site_cost + sum(row.cost for row in result.enlarged) <= budget
        assert sum(result.capacities) == pytest.approx(
            1.28 * total + sum(row.capacity for row in result.enlarged)
        )


@pytest.mark.parametrize("objective", ["median", "center", "coverage", "kolm-pollak", "fewest"])
def test_objectives_match_enumeration(objective):
    town = school_town(3)
    people, held = town.people, 0.45 * town.people.sum()
    options, measure = {
        "median": ({"count": 2}, None),
        "center": ({"count": 2}, lambda trips: trips[:, people > 0].max(axis=1)),
        "coverage": ({"count": 2, "radius": 220}, lambda trips: -1.0 * (trips <= 220) @ people),
        "kolm-pollak": (
            {"count": 2, "kappa": 0.01},
            lambda trips: 100 * np.log(np.exp(trips / 100) @ people / people.sum()),
        ),
        "fewest": (
            {"radius": 350},
            lambda trips: np.where((trips[:, people > 0] <= 350).all(axis=1), 2, np.inf),
        ),
    }[objective]
    places = range(9) if objective == "median" else [2, 3, 4, 6, 8]
    if objective != "median":
        options["candidates"] = town.sites(places)
    best = min(town.best([0, *new], held, measure=measure) for new in combinations(places, 2))
    assert np.isfinite(best)
    rules = {"existing": town.sites([0]), "capacity": held, "areas": town.areas}
    assert_best(lambda: geoloc.locate(*town.on_streets(), objective, **rules, **options), abs(best))


@pytest.mark.parametrize("seed", [4, 7])
def test_a_standard_binds_the_boundaries(seed):
    town = school_town(seed)
    people, total, held = town.people, town.people.sum(), 0.4 * town.people.sum()
    most = -town.best(OLD, held, measure=lambda trips: -1.0 * (trips <= 200) @ people)
    best = town.best(
        OLD,
        held,
        measure=lambda trips: np.where((trips <= 200) @ people >= most, trips @ people / total, np.inf),
    )
    assert best > town.best(OLD, held) + 1e-6
    rules = {"count": 0, "existing": town.sites(OLD), "capacity": held, "areas": town.areas}
    ask = partial(geoloc.locate, *town.on_streets(), **rules)
    assert assert_best(partial(ask, standards=[geoloc.Standard(200, most / total)]), best).standards[0].met
    assert_best(partial(ask, standards=[geoloc.Standard(200, (most + 1) / total)]), np.inf)


def test_contiguity_is_proven_where_it_binds():
    town = school_town(1, rows=3, columns=4)
    old, held = [0, 1], 0.52 * town.people.sum()
    rules = {"count": 0, "existing": town.sites(old), "capacity": held}
    loose = geoloc.locate(*town.on_streets(), split=False, **rules)
    result = assert_best(
        lambda: geoloc.locate(*town.on_streets(), areas=town.areas, **rules), town.best(old, held)
    )
    assert result.value > loose.value * 1.001


def test_a_larger_town_gets_whole_catchments_and_a_bound(monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_CLIENT", 5e4)
    monkeypatch.setattr(search, "_MOST_FOR_HIGHS", 0)
    town = school_town(1, rows=12, columns=12)
    old, held = [0, 14, 29, 70, 100, 131], town.people.sum() / 5.7
    rules = {"count": 0, "existing": town.sites(old), "capacity": held}
    result = geoloc.locate(*town.on_streets(), areas=town.areas, **rules)
    assert town.is_whole(owners_of(result))
    assert max(result.people_per_site) <= held
    assert result.bound == pytest.approx(geoloc.locate(*town.on_streets(), **rules).value)
    assert result.bound < result.value < 1.02 * result.bound


def test_an_areas_trip_is_its_peoples_own():
    """Half of each street lies in each of two areas, and its people are spread along it."""
    town = school_town(5)
    old, graph = [0, 8], town.graph
    people, totals = town.people.copy(), town.trips[old] * town.people
    shares = (np.arange(2000) + 0.5) / 4000
    for u, v, edge in graph.edges(data=True):
        for near, far in ((u, v), (v, u)):
            x = shares * edge["length"]
            trips = np.minimum(
                town.trips[old, near, None] + x, town.trips[old, far, None] + edge["length"] - x
            )
            people[near] += edge["along"] / 2
            totals[:, near] += trips.mean(axis=1) * edge["along"] / 2
    town.people, town.trips[old] = people, totals / people
    held = 0.53 * people.sum()
    result = geoloc.locate(
        *town.on_streets(edges="along"), count=0, existing=town.sites(old), capacity=held, areas=town.areas
    )
    assert result.proven
    assert result.value == pytest.approx(town.best(old, held), rel=1e-4)
    assert [row.people for row in result.areas] == pytest.approx(people, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_least_loads_and_enlargements_need_no_areas(seed):
    town = school_town(seed)
    total, least = town.people.sum(), 0.28 * town.people.sum()

    def transport(held):
        loads = np.kron(np.eye(3), town.people)
        limits = np.append(held, np.full(3, -least))
        cost = (town.trips[OLD] * town.people / total).ravel()
        found = linprog(cost, np.vstack([loads, -loads]), limits, np.tile(np.eye(9), 3), np.ones(9))
        return found.fun if found.success else np.inf

    wings = pd.DataFrame({"site": OLD, "capacity": 0.2 * total, "cost": 1})
    best = min(transport(0.3 * total + 0.2 * total * row) for row in np.eye(3))
    rules = {"existing": town.sites(OLD), "capacity": 0.3 * total, "min_load": least}
    result = assert_best(lambda: geoloc.locate(*town.on_streets(), enlarge=wings, budget=1, **rules), best)
    assert (len(result.sites), len(result.enlarged), result.spent) == (0, 1, 1)
    assert result.before.unserved == pytest.approx(0.1 * total)


def test_today_may_overfill_and_drawn_boundaries_are_scored_as_they_are():
    town = school_town(2)
    town.areas["school"] = ["School 0"] * 7 + ["School 7", "School 5"]
    town.areas["plan"] = [0, 5, 5, 0, 5, 5, 7, 7, 0]
    means = [
        town.trips[sites, np.arange(9)] @ town.people / town.people.sum()
        for sites in ([0] * 7 + [7, 5], town.areas.plan)
    ]
    space, held = town.on_streets(), 0.5 * town.people.sum()
    rules = {"areas": town.areas, "current": "school", "capacity": held}
    assert geoloc.locate(*space, count=0, existing=town.sites(OLD), **rules).before.value == pytest.approx(
        means[0]
    )
    (today,) = geoloc.evaluate(*space, town.sites(OLD), **rules).scores
    assert today.value == pytest.approx(means[0])
    assert today.worse_by == pytest.approx(means[0] / town.best(OLD, held) - 1)
    assert 'These boundaries overfill 1 site: "School 0".' in today.warnings
    (drawn,) = geoloc.evaluate(*space, town.sites(OLD), proposed="plan", **rules).scores
    assert (drawn.before.value, drawn.value) == pytest.approx(means)
    assert drawn.moved == town.people[[1, 2, 4, 5, 6, 8]].sum()
    assert any("in one piece" in warning and "Block 8" in warning for warning in drawn.warnings)


def test_errors_name_the_area():
    town = school_town(0, rows=1, columns=3)
    nx.set_node_attributes(town.graph, {0: 10.0, 1: 20.0, 2: 10.0}, "people")
    town.areas["school"] = ["School 0", "School 0", "Nowhere"]

    def ask(**rules):
        return geoloc.locate(
            *town.on_streets(), count=0, existing=town.sites([0, 1]), areas=town.areas, **rules
        )

    with pytest.raises(
        ImpossiblePlanError, match='"Block 1" has 20 people, and no site can hold more than 19'
    ):
        ask(capacity=19)
    with pytest.raises(ImpossiblePlanError, match=r'"Block [02]" cannot be connected'):
        ask(capacity=25)
    with pytest.raises(geoloc.InputError, match='"Block 2": "Nowhere" is none of the sites'):
        ask(current="school")
    town.areas["school"] = "School 0"
    with pytest.raises(ImpossiblePlanError, match="at least 25% must change site"):
        ask(capacity=30, current="school", max_moved=0.1)


@pytest.mark.parametrize("margin", [0.0, -0.4, 0.6, -10.0])
def test_slivers_and_overlaps_are_borders_and_corners_are_not(margin):
    town = school_town(0, rows=2, columns=2)
    nx.set_node_attributes(town.graph, {0: 10.0, 1: 19.0, 2: 1.0, 3: 10.0}, "people")
    areas = town.areas.set_geometry(town.areas.buffer(margin, join_style="mitre"))
    rules = {"count": 0, "existing": town.sites([0, 1]), "areas": areas}
    assert not geoloc.locate(*town.on_streets(), capacity=21, **rules).warnings
    with pytest.raises(ImpossiblePlanError, match="cannot be connected"):
        geoloc.locate(*town.on_streets(), capacity=20, **rules)


def test_an_island_joins_the_nearest_area_by_street_and_nobody_is_left_outside():
    town = school_town(0, rows=1, columns=4)
    nx.set_node_attributes(town.graph, 10.0, "people")
    town.graph.remove_edge(2, 3)
    town.graph.add_edge(0, 3, length=3 * SIDE)
    areas = town.areas.copy()
    areas.loc[3, "geometry"] = shapely.buffer(areas.geometry[3], -20)
    rules = {"count": 0, "existing": town.sites([0, 2]), "capacity": 20}
    result = geoloc.locate(*town.on_streets(), areas=areas, **rules)
    assert owners_of(result) == [1, 2, 2, 1]
    assert any("Block 3 to Block 0" in warning for warning in result.warnings)
    result = geoloc.locate(*town.on_streets(), areas=areas[:3], **rules)
    assert [row.people for row in result.areas] == pytest.approx([10, 10, 20])
    assert any("leave out 10 people" in warning for warning in result.warnings)


@pytest.mark.parametrize(("sites", "split"), [([0, 11], True), ([11, 0], False), ([23, 25, 44], True)])
def test_allocations_that_tie_are_compact_without_areas(sites, split):
    town = school_town(0, rows=10, columns=10)
    nx.set_edge_attributes(town.graph, SIDE, "length")
    nx.set_node_attributes(town.graph, 6.0, "people")
    rules = {"existing": town.sites(sites), "capacity": 600 / len(sites), "split": split}
    rows = geoloc.locate(*town.on_streets(), count=0, **rules).assignments()
    for _, own in rows.groupby("site"):
        assert nx.is_connected(town.graph.subgraph(own.node.astype(int)))


def test_a_time_limit_that_runs_out_at_once_still_gives_a_plan():
    town = school_town(1, 8, 8)
    held = 0.3 * town.people.sum()
    rules = {"existing": town.sites([0, 7, 27, 63]), "capacity": held, "areas": town.areas}
    result = geoloc.locate(*town.on_streets(), count=0, time_limit=1e-6, **rules)
    assert town.is_whole(owners_of(result))
    assert max(result.people_per_site) <= held
    assert result.bound <= result.value
