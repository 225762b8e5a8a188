from dataclasses import replace

import numpy as np
import pytest

from geoloc.objectives.registry import create
from geoloc.progress import Clock
from geoloc.solvers.path import cyclic, exhaustive
from geoloc.solvers.path.solve import _PathSearch
from tests.solvers.path.cases import (
    OBJECTIVES,
    close_some,
    length_of,
    make_problem,
    random_limit,
    random_problem,
    solve,
)
from tests.solvers.path.twin import Twin
from tests.solving import best_sites


@pytest.fixture(autouse=True)
def annealing_alone(monkeypatch):
    """These networks are small enough to list their walks, which would leave the annealing untested."""
    monkeypatch.setattr(exhaustive, "_MOST_WALKS", 1)
    monkeypatch.setattr(_PathSearch, "_branch", lambda _: None)


def grid(side):
    rng, nodes = np.random.default_rng(side), np.arange(side * side).reshape(side, side)
    u = np.concatenate([nodes[:-1].ravel(), nodes[:, :-1].ravel()])
    v = np.concatenate([nodes[1:].ravel(), nodes[:, 1:].ravel()])
    edges = np.column_stack([u, v, rng.uniform(1, 2, len(u)), np.zeros(len(u))])
    return make_problem(rng.lognormal(size=nodes.size), edges)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(16))
def test_small_networks_match_full_enumeration(objective, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, rng.integers(3, 9), rng.integers(1, 4), along_edges=seed % 2)
    problem = close_some(rng, problem) if seed % 3 == 0 else problem
    limit = random_limit(rng, problem)
    solution, best = solve(problem, objective, limit), Twin(problem).best(objective, limit)
    assert solution.bound <= best + 1e-9
    assert solution.value <= best + 1e-4


def test_a_path_does_not_grow_along_the_closed_edge_that_names_an_open_node():
    lollipop = make_problem([0, 5], [(0, 0, 12, 5), (0, 1, 1, 0)])
    lollipop = replace(lollipop, open_edges=np.array([True, False]), open_nodes=np.array([True, False]))
    assert solve(lollipop, "median", 4).value == pytest.approx(0.5 * 1 + 0.5 * (8 / 12) * 2)


def test_a_lone_open_node_can_beat_every_open_street():
    problem = make_problem([9, 0, 1], [(0, 1, 5, 0), (1, 2, 1, 0), (1, 2, 2, 0)])
    solution = solve(replace(problem, open_edges=np.array([False, True, True])), "median", 3)
    assert solution.pieces == [(0, 0, 0)]


def test_a_path_round_a_ring_stays_open():
    solution = solve(make_problem([0], [(0, 0, 12, 1)]), "median")
    assert 12 - 1e-4 < length_of(solution) < 12


def test_a_path_can_wind_through_every_node_of_a_grid():
    solution = solve(grid(5), "median")
    assert solution.value == solution.bound == 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_length_gives_the_best_site_with_proof(objective):
    problem = grid(6)
    solution = solve(problem, objective, 0)
    assert solution.value == pytest.approx(best_sites(create(objective), problem).value, rel=1e-10)
    assert solution.bound == pytest.approx(solution.value, rel=1e-10)


@pytest.mark.parametrize("cycles", [0, 3])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_without_open_edges_the_path_is_the_best_open_node(objective, cycles):
    problem = random_problem(np.random.default_rng(5), 9, cycles)
    problem = replace(problem, open_edges=~problem.open_edges, open_nodes=np.arange(9) % 3 == 0)
    solution = solve(problem, objective, 20)
    assert length_of(solution) == 0
    assert [solution.value, solution.bound] == pytest.approx([Twin(problem).best(objective)] * 2)


def test_the_same_seed_gives_the_same_path_on_any_number_of_threads(monkeypatch):
    answers = []
    for threads in "12":
        monkeypatch.setenv("GEOLOC_THREADS", threads)
        answers.append(solve(grid(9), "variance", 30, seed=7))
    assert answers[0].pieces == answers[1].pieces


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_expired_clock_gives_a_path_and_a_valid_bound(objective):
    hurried, full = (solve(grid(8), objective, 4, clock=clock) for clock in (Clock(0), Clock()))
    assert hurried.trees < full.trees / 20
    assert hurried.bound <= full.value * (1 + 1e-12)
    assert full.bound > 0


@pytest.mark.parametrize("seed", range(20))
def test_two_towns_are_served_equally_whatever_the_rounding(seed):
    short, weight = np.random.default_rng(seed).uniform(1, 9, 2)
    solution = solve(make_problem([1, weight], [(0, 1, short, 0), (0, 1, 10, 0)]), "variance", 0.5)
    assert solution.value == pytest.approx(0, abs=1e-12)


class CountingClock(Clock):
    """Has a limit, which runs out after it has been looked at so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return max(0.0, float(self.looks))


def test_a_time_limit_is_used_and_gives_no_worse_a_path(monkeypatch):
    monkeypatch.setattr(cyclic, "_MOST_ROUNDS", 50)
    plain, clock = solve(grid(6), "variance", 8), CountingClock(600)
    timed = solve(grid(6), "variance", 8, clock=clock)
    assert clock.looks <= 0
    assert timed.trees > plain.trees
    assert timed.value <= plain.value * (1 + 1e-9)
