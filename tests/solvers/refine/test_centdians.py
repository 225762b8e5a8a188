"""Branching on the longest trip, against every choice among the points of a grid."""

from itertools import combinations

import numpy as np
import pytest

import geoloc
from geoloc.progress import Clock
from geoloc.solvers.refine.centdian import trip_table
from geoloc.solvers.refine.centdian.branching import CentdianSearch
from geoloc.solvers.refine.plans import streets
from geoloc.solvers.work_budget import WorkBudget
from tests.io.profiles.towns import town
from tests.solvers.refine.twin import Twin, random_problem


def best_on_a_grid(problem, far, count):
    graph = problem.graph
    median, center = Twin(problem, "median"), Twin(problem, "center")
    points = [
        (edge, part * graph.length[edge]) for edge in range(len(graph.u)) for part in np.linspace(0, 1, 9)
    ]
    points = list(filter(median.is_open, points))
    sets = np.array(list(combinations(range(len(points)), count)))
    return (far * center.values(points, sets) + (1 - far) * median.values(points, sets)).min()


@pytest.mark.parametrize(
    ("people", "places", "clients"),
    [("nodes", "anywhere", 99), ("both", "some", 99), ("edges", "anywhere", 4)],
)
def test_no_points_of_a_grid_beat_the_bound(monkeypatch, people, places, clients):
    monkeypatch.setattr(trip_table, "_MOST_CLIENTS", clients)
    gaps = []
    for seed in (0, 1, 4, 5):
        problem, far = random_problem(seed, people, places, nodes=7), (0.2, 0.5, 0.9)[seed % 3]
        search = CentdianSearch(problem, far, 2, WorkBudget(Clock(), 0))
        search.run(1.5e8 if people == "nodes" else 5e7)
        best = best_on_a_grid(problem, far, 2)
        values = [Twin(problem, name).value(search.points) for name in ("center", "median")]
        assert search.value == pytest.approx(far * values[0] + (1 - far) * values[1]), seed
        assert search.bound <= best * (1 + 1e-9), seed
        gaps.append(1 - search.bound / min(best, search.value))
    assert people != "nodes" or np.median(gaps) < 0.005


@pytest.mark.parametrize(("direction", "on"), [("to", "nodes"), ("from", "edges"), ("round", "edges")])
def test_on_one_way_streets_no_junctions_beat_the_bound(monkeypatch, direction, on):
    monkeypatch.setattr(streets, "_CITY_ENTRIES", 0)
    rng = np.random.default_rng(len(direction))
    places = {node: (300 * np.cos(node) + rng.uniform(0, 99), 300 * np.sin(node)) for node in range(6)}
    ring = [(node, (node + 1) % 6, {"oneway": "yes", "people": rng.integers(1, 9)}) for node in range(6)]
    network = town(places, [*ring, (0, 3, {"people": 2}), (1, 5, {"people": 5})])[1]
    demand = geoloc.Demand.from_attributes(network, edges="people")
    if on == "nodes":
        demand = geoloc.read_demand(network, dict(enumerate(rng.integers(1, 9, 6).tolist())))
    options = {"objective": "centdian", "count": 2, "direction": direction}
    found = geoloc.locate(network, demand, **options)
    at_junctions = geoloc.locate(network, demand, candidates=list(places), **options)
    assert 0.5 * at_junctions.value < found.bound <= at_junctions.value * (1 + 1e-9)
    assert found.value <= at_junctions.value * 1.05
