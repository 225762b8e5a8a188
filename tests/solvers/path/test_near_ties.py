"""Proofs for paths, with no annealing and with all paths within 1% of the best."""

import numpy as np
import pytest

from geoloc.solvers.path import exhaustive, terminals
from geoloc.solvers.path.goal import MEAN, Goal
from geoloc.solvers.path.rules import PathRules
from geoloc.solvers.path.solve import PathProblem, _PathSearch
from tests.solvers.driveways import Town
from tests.solvers.path.cases import OBJECTIVES, make_problem, solve
from tests.solvers.path.twin import Twin

LIMIT = 1.3


@pytest.fixture(autouse=True)
def no_annealing(monkeypatch):
    monkeypatch.setattr(_PathSearch, "_anneal", lambda *_: False)
    monkeypatch.setattr(_PathSearch, "_branch", lambda _: None)


def close_paths(seed, objective, cycles, on_streets=0.0):
    problem = Town(seed, 5, cycles, crowds=3 if objective == "variance" else 0).problem(on_streets=on_streets)
    return problem, Twin(problem).best(objective, LIMIT)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("cycles", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_path_is_proven_without_annealing(seed, cycles, objective):
    problem, best = close_paths(seed, objective, cycles, on_streets=20.0 * (seed % 2))
    solution = solve(problem, objective, LIMIT)
    assert solution.bound == solution.value <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(2))
def test_walks_that_are_cut_short_have_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(exhaustive, "_MOST_CELLS", 0)
    problem, best = close_paths(seed, "median", 1)
    solution = solve(problem, "median", LIMIT)
    assert solution.bound <= best * (1 + 1e-9) < solution.value


def test_a_way_through_stops_that_is_nearly_the_shortest_rules_out_no_shorter_one(monkeypatch):
    monkeypatch.setattr(terminals, "_ATTEMPTS_PER_ORDER", 1)
    # The shortest ways to node 2 and from it both pass node 1. The path 0, 2, 1, 3 is 1002.5 long.
    edges = [(0, 1, 500, 0), (1, 2, 1, 0), (0, 2, 501.5, 0), (1, 3, 500, 0), (2, 3, 503, 0)]
    question = PathProblem(make_problem([1] * 4, edges), Goal.of(MEAN), PathRules(start=0, end=3, via=(2,)))
    found = [terminals.shortest_through_required(question, np.random.default_rng(seed)) for seed in range(8)]
    assert any(shortest.length > 1003 for shortest in found)
    assert not any(shortest.rules_out(1003) for shortest in found)
