from dataclasses import replace

import numpy as np
import pytest

from geoloc.progress import Clock
from geoloc.solvers.single import solve_single
from tests.solvers.paths.cases import (
    OBJECTIVES,
    close_some,
    length_of,
    make_problem,
    random_limit,
    random_problem,
    solve,
)
from tests.solvers.paths.twin import Twin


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


def test_a_path_may_end_on_the_edge_where_it_began():
    lollipop = make_problem([0, 5], [(0, 0, 12, 5), (0, 1, 1, 0)])
    lollipop = replace(lollipop, open_edges=np.array([True, False]), open_nodes=np.array([True, False]))
    solution = solve(lollipop, "median", 4)
    assert solution.value == pytest.approx(0.5 * 1 + 0.5 * (8 / 12) * 2)
    two_loops = make_problem([0], [(0, 0, 12, 1), (0, 0, 2, 1)])
    assert solve(two_loops, "variance", 9).value <= Twin(two_loops).best("variance", 9) + 1e-6


def test_a_gap_lies_inside_one_edge_when_all_its_junctions_are_needed():
    people = [0, 0, 0, 1, 1, 1]
    triangle = [(0, 1, 6, 1), (1, 2, 6, 1), (2, 0, 6, 1)]
    problem = make_problem(people, triangle + [(node, node + 3, 0, 0) for node in range(3)])
    solution = solve(problem, "median", 16)
    assert solution.value == pytest.approx((1 / 6) * (2 / 6) * 0.5)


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
    assert solution.value == pytest.approx(solve_single(problem, objective, clock=Clock()).value, rel=1e-10)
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
    assert 0 < full.bound < full.value
