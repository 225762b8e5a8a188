"""Plans under standards, against every choice of sites."""

import os
import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import geoloc
from geoloc import Standard
from geoloc.solvers.discrete.plans import search
from geoloc.solvers.discrete.standards import constraint
from geoloc.solvers.refine.plans import streets
from tests.api.river_town import RiverTown
from tests.api.small_town import small_town

SEEDS = range(int(os.environ.get("GEOLOC_TEST_SEEDS", 2)))
FEWER_SEEDS = SEEDS[::2]
OBJECTIVES = {
    "median": ({}, lambda trips, people: people @ trips / people.sum()),
    "center": ({}, lambda trips, people: trips[people > 0].max()),
    "centdian": (
        {"lam": 0.3},
        lambda trips, people: 0.3 * trips[people > 0].max() + 0.7 * people @ trips / people.sum(),
    ),
    "coverage": ({"radius": 450}, lambda trips, people: -people @ (trips <= 450)),
    "kolm-pollak": (
        {"kappa": 0.002},
        lambda trips, people: np.log(people @ np.exp(0.002 * trips) / people.sum()) / 0.002,
    ),
    "attendance": ({"radius": 450}, lambda trips, people: -people @ 2 ** (-trips / 450)),
}


def tight_standards(town, sites):
    """Standards that these sites only just meet, so that few others do. With them come their people."""
    people = [town.old, town.people * town.west, town.people * ~town.west]
    radii = [480.0, 900.0, 520.0]
    trips = town.trips[list(sites)].min(axis=0)
    shares = [
        max(0.05, own @ (trips <= radius) / own.sum() - 0.01)
        for own, radius in zip(people, radii, strict=True)
    ]
    banks = town.banks.assign(reach=radii[1:], wanted=shares[1:])
    standards = [Standard(radii[0], shares[0], group="old"), Standard("reach", "wanted", each=banks)]
    return standards, list(zip(people, radii, shares, strict=True))


def meets(rows, trips):
    return all(own @ (trips <= radius) >= share * own.sum() for own, radius, share in rows)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "fewest"])
@pytest.mark.parametrize("seed", SEEDS)
def test_among_candidates_the_plan_is_the_best_that_meets_them(seed, objective, monkeypatch):
    if seed % 2:  # Tables this small would otherwise go straight to HiGHS.
        monkeypatch.setattr(search, "_STRAIGHT_TO_HIGHS", 0)
        monkeypatch.setattr(constraint, "_FEW_ENTRIES", 0)
    town, random = RiverTown(seed), np.random.default_rng([seed, len(objective)])
    order = random.permutation(12).tolist()
    existing, candidates = order[: seed % 3], order[3:]
    count, close = int(random.integers(1, 4)), int(seed % 3 == 2)
    costs = random.integers(1, 5, len(candidates))
    budget = float(costs[:count].sum())
    standards, rows = tight_standards(town, [*existing[close:], *candidates[:count]])
    options, value = OBJECTIVES.get(objective, ({}, None))
    values = [
        value(trips, town.people) if value else size
        for size in ([count] if value else range(not existing, count + 1))
        for chosen in combinations(range(len(candidates)), size)
        for kept in combinations(existing, len(existing) - close)
        if costs[list(chosen)].sum() <= budget
        and meets(rows, trips := town.trips[[*kept, *np.take(candidates, chosen).astype(int)]].min(axis=0))
    ]
    asked = options | {"candidates": town.points(candidates), "standards": standards, "close": close}
    asked |= {"site_cost": costs.tolist(), "budget": budget} | ({"count": count} if value else {})
    asked |= {"existing": town.points(existing)} if existing else {}
    if not values:
        with pytest.raises(geoloc.ImpossiblePlanError, match="standard"):
            geoloc.locate(*town.read, objective, **asked)
        return
    result = geoloc.locate(*town.read, objective, **asked)
    assert result.proven and all(row.met for row in result.standards)
    assert result.value == pytest.approx(abs(min(values)))


@pytest.mark.parametrize("on_streets", [True, False])
@pytest.mark.parametrize("objective", ["median", "coverage"])
@pytest.mark.parametrize("seed", SEEDS)
def test_under_capacities_they_count_the_trip_to_the_site_that_has_room(seed, objective, on_streets):
    town = small_town(seed)
    people, room = town.people, 0.53 * town.people.sum()
    radius = float(np.quantile(town.trips, 0.4)) + 1e-3

    def solved(sites, cost, share):
        """The least cost of sharing the people out, by a linear program."""
        within = (town.trips[list(sites)] <= radius) * people
        rows = [*np.kron(np.eye(2), people), -within.ravel()]
        everyone = np.tile(np.eye(len(people)), 2)
        limits = np.vstack([rows, everyone, -everyone])
        most = [room, room, -share * people.sum(), *np.ones(len(people)), *np.full(len(people), -1.0)]
        found = linprog((cost[list(sites)] * people).ravel(), limits, most)
        return found.fun if found.success else np.inf

    pairs = list(combinations(town.candidates, 2))
    share = -min(solved(pair, -1.0 * (town.trips <= radius), 0) for pair in pairs) / people.sum() - 0.005
    cost = town.trips / people.sum() if objective == "median" else -1.0 * (town.trips <= radius / 2)
    network, demand = town.on_streets() if on_streets else town.as_matrix()
    result = geoloc.locate(
        network,
        demand,
        objective,
        radius=f"{radius / 2}m",
        count=2,
        candidates=town.candidates,
        capacity=room,
        standards=[Standard(f"{radius}m", share)],
    )
    assert result.value == pytest.approx(abs(min(solved(pair, cost, share) for pair in pairs)))
    rows = result.assignments()
    assert result.proven and rows.people[rows.trip <= radius].sum() >= share * people.sum() - 1e-6


def sampled(graph, parts):
    """The trips between the nodes and some points inside the edges, and the people at each."""
    fine = nx.Graph()
    for u, v, length in graph.edges(data="length"):
        nx.add_path(fine, [u, *((u, v, step) for step in range(1, parts)), v], length=length / parts)
    people = [graph.nodes[point]["people"] if point in graph else 0.0 for point in fine]
    return nx.floyd_warshall_numpy(fine, weight="length"), np.array(people)


@pytest.mark.parametrize("objective", ["median", "center", "coverage", "kolm-pollak", "fewest"])
@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_anywhere_no_point_inside_an_edge_beats_the_bound(seed, objective):
    town = small_town(seed, nodes=8)
    trips, people = sampled(town.graph, 8)
    trips, people = 100 * trips[:, people > 0], people[people > 0]
    for _, _, edge in town.graph.edges(data=True):
        edge["length"] *= 100
    pairs = np.minimum(trips[:, None], trips).reshape(-1, len(people))
    reached = (pairs <= 610) @ people / people.sum()
    share = reached.max() - 1e-6
    options, value = OBJECTIVES.get(objective, ({}, None))
    asked = options | {"count": 2} if value else {}
    result = geoloc.locate(*town.on_streets(), objective, standards=[Standard(610, share)], **asked)
    best = min(value(own, people) for own in pairs[reached >= share]) if value else 2
    sign = -1 if objective == "coverage" else 1
    assert result.standards[0].met
    assert sign * result.bound <= sign * result.value <= best + 1e-6 * abs(best)


@pytest.mark.parametrize("direction", ["ignore", "from", "round"])
@pytest.mark.parametrize("seed", SEEDS)
def test_people_along_streets_are_counted_in_part(seed, direction):
    graph = small_town(seed, nodes=7, along=True).graph
    streets = nx.MultiDiGraph()
    streets.add_nodes_from(graph.nodes(data=True))
    one_way = nx.find_cycle(graph)[0] if direction != "ignore" and nx.cycle_basis(graph) else None
    for u, v, edge in graph.edges(data=True):
        edge["oneway"] = {u, v} == set(one_way or ())
        streets.add_edge(u, v, **edge)
    network = geoloc.read_network(streets)
    demand = geoloc.Demand.from_attributes(network, nodes="people", edges="along")
    radius = f"{7.3 * (1 + (direction == 'round'))}m"
    scores = [
        geoloc.access(network, demand, list(pair), radius=radius, direction=direction)
        for pair in combinations(range(5), 2)
    ]
    share = sorted(each.share_within for each in scores)[-2] - 1e-4
    asked = {"count": 2, "direction": direction, "standards": [Standard(radius, share)]}
    listed = geoloc.locate(network, demand, candidates=list(range(5)), **asked)
    assert listed.proven
    assert listed.value == pytest.approx(min(each.value for each in scores if each.share_within >= share))


def test_one_that_cannot_be_met_is_named_with_the_most_that_can_be_reached():
    town = RiverTown(1)
    east = town.people * ~town.west
    most = ((town.trips <= 450) @ east).max() / east.sum()
    standards = [Standard(5000), Standard(450, "wanted", each=town.banks.assign(wanted=[0.01, 0.99]))]
    with pytest.raises(
        geoloc.ImpossiblePlanError, match=r'"East" \(99% within 450 m\).* 1 new site'
    ) as caught:
        geoloc.locate(*town.read, candidates=town.points(range(12)), standards=standards)
    assert int(re.search(r"reached is (\d+)%", str(caught.value))[1]) == int(100 * most)
    with pytest.raises(geoloc.ImpossiblePlanError, match=r'"East".* every allowed place.* is 0%'):
        geoloc.locate(*town.read, "fewest", candidates=town.points([0, 1]), standards=standards)
    with pytest.raises(geoloc.ImpossiblePlanError, match=r'nearest plan that was found misses "(East|West)"'):
        geoloc.locate(*town.read, standards=[Standard(500, 0.6, each=town.banks)])


def test_other_objectives_refuse_them_by_name():
    for objective in ("variance", "anticenter"):
        with pytest.raises(geoloc.InputError, match="`standards`"):
            geoloc.locate(*RiverTown(1).read, objective, standards=[Standard(900, 0.5)])
    with pytest.raises(geoloc.InputError, match="needs a `radius`"):
        geoloc.locate(*RiverTown(1).read, "fewest")


@pytest.mark.parametrize("seed", FEWER_SEEDS)
def test_the_search_for_a_city_bounds_and_meets_them_as_the_tables_do(seed, monkeypatch):
    town = RiverTown(seed)
    standards = [Standard(330, 0.85, each=town.banks), Standard(260, 0.6, group="old")]
    exact = geoloc.locate(*town.read, "fewest", standards=standards)
    monkeypatch.setattr(streets, "_FEW_ENTRIES", 0)
    monkeypatch.setattr(streets, "_MANY_ENTRIES", 0)
    city = geoloc.locate(*town.read, "fewest", standards=standards)
    assert exact.proven and all(row.met for row in city.standards)
    assert exact.value - 1 <= city.bound <= exact.value <= city.value <= exact.value + 1
    assert geoloc.locate(*town.read, "fewest", existing=city.sites, standards=standards).sites == ()
    with pytest.raises(geoloc.ImpossiblePlanError, match="standard"):
        geoloc.locate(*town.read, count=int(city.bound) - 1, standards=standards)


@pytest.mark.parametrize("combine", ["pooled", "worst"])
def test_they_hold_in_every_scenario(combine):
    town = RiverTown(2)
    futures = {
        "All": geoloc.Scenario(),
        "Old": geoloc.Scenario(geoloc.read_demand(town.read[0], town.homes, "old")),
    }
    people = np.array([town.people, town.old])
    trips = [town.trips[list(pair)].min(axis=0) for pair in combinations(range(12), 2)]
    least = [(people @ (own <= 450) / people.sum(axis=1)).min() for own in trips]
    share = sorted(least)[-3] - 1e-6
    values = [
        (people @ own).sum() / people.sum()
        if combine == "pooled"
        else (people @ own / people.sum(axis=1)).max()
        for own, reached in zip(trips, least, strict=True)
        if reached >= share
    ]
    asked = {"count": 2, "candidates": town.points(range(12)), "scenarios": futures, "combine": combine}
    result = geoloc.locate(*town.read, standards=[Standard(450, share)], **asked)
    assert result.proven and result.value == pytest.approx(min(values))
    assert all(each.standards[0].met for each in result.scenarios.values())


def test_what_follows_from_a_plan_keeps_to_them():
    town = RiverTown(1)
    asked = {"candidates": town.points(range(12)), "standards": [Standard(500, 0.6, each=town.banks)]}
    fewest = geoloc.locate(*town.read, "fewest", **asked)
    assert "fewest sites that meet the standards" in str(fewest) and "Too remote" not in str(fewest)
    assert all(row.met for each in fewest.alternatives(2).values() for row in each.standards)
    assert len(fewest.phases([1, len(fewest.sites) - 1])) == 2
    assert geoloc.count_curve(*town.read, counts=[1, len(fewest.sites)], **asked).counts == (
        len(fewest.sites),
    )
    compared = geoloc.compare(*town.read, ["median", "center"], count=len(fewest.sites), **asked)
    assert all(row.met for each in compared.results for row in each.standards)
