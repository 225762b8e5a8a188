"""Terminals, vias, existing service, every sum over people, minutes, one-way streets and the detour."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geoloc.errors import InputError
from geoloc.solvers.path import cyclic, exhaustive, solve
from geoloc.solvers.path.rules import PathRules
from geoloc.solvers.path.solve import _PathSearch
from tests.solvers.path.cases import (
    ALL_OBJECTIVES,
    close_some,
    length_of,
    make_problem,
    random_problem,
    solve_with,
)
from tests.solvers.path.test_cyclic import grid
from tests.solvers.path.twin_with_rules import SIGN, TwinWithRules


def random_question(rng, nodes, cycles, *, zero_lengths=False):
    """A problem and its rules, each of which is given about half of the time or less."""
    problem = random_problem(rng, nodes, cycles, along_edges=rng.random() < 0.5, zero_lengths=zero_lengths)
    graph, rules = problem.graph, {}
    if rng.random() < 0.2:
        problem = close_some(rng, problem)
    if rng.random() < 0.5:
        problem = replace(problem, to_existing=graph.tree(rng.integers(nodes, size=rng.integers(1, 3))))
    if rng.random() < 0.3:
        rules["metres"] = graph.length * rng.choice([0.5, 1.0, 3.0], len(graph.u))
    if rng.random() < 0.3:
        rules["direction"] = rng.choice([-1, 0, 0, 1], len(graph.u))
    if rng.random() < 0.8:
        rules["max_length"] = float(rng.integers(1, 2 + 0.7 * graph.length.sum()))
    if rng.random() < 0.3:
        rules["max_detour"] = float(rng.choice([1.0, 1.2, 2.0]))
    places = rng.permutation(np.flatnonzero(problem.open_nodes)).tolist()
    for name in ("start", "end", "via"):
        if places and rng.random() < 0.3:
            rules[name] = (places.pop(),) if name == "via" else places.pop()
    return problem, PathRules(**rules)


def solve_beside_twin(problem, rules, objective):
    """The solver's answer, checked against the rules, and the twin's best value. Both may find no path."""
    twin = TwinWithRules(problem, rules)
    best = twin.best(objective)
    try:
        solution = solve_with(problem, objective, rules)
    except InputError:
        assert best == math.inf
        return None, best
    if length_of(solution) > 0:
        assert twin.allows(solution.pieces)
    assert SIGN.get(objective, 1) * solution.bound <= best + 1e-8
    return solution, best


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
@pytest.mark.parametrize("seed", range(20))
def test_on_a_tree_the_best_path_is_proven(objective, seed):
    rng = np.random.default_rng([seed, ALL_OBJECTIVES.index(objective)])
    solution, _ = solve_beside_twin(*random_question(rng, rng.integers(2, 9), 0), objective)
    assert solution is None or solution.bound == solution.value


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
def test_small_networks_with_cycles_match_enumeration(objective, seed):
    rng = np.random.default_rng([seed, ALL_OBJECTIVES.index(objective), 1])
    solution, best = solve_beside_twin(
        *random_question(rng, rng.integers(3, 7), rng.integers(1, 3)), objective
    )
    assert solution is None or SIGN.get(objective, 1) * solution.value <= best + 1e-6


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_the_annealing_alone_keeps_to_the_rules_and_comes_close(objective, seed, monkeypatch):
    monkeypatch.setattr(exhaustive, "_MOST_WALKS", 1)
    monkeypatch.setattr(_PathSearch, "_branch", lambda _: None)
    rng = np.random.default_rng([seed, ALL_OBJECTIVES.index(objective), 2])
    solution, best = solve_beside_twin(*random_question(rng, 6, 3), objective)
    assert solution is None or SIGN.get(objective, 1) * solution.value <= best + 1e-3


def test_a_path_that_only_just_covers_two_towns_is_found():
    street = make_problem([1, 0, 1], [(0, 1, 7.3, 0), (1, 2, 4.7, 0)])
    solution = solve_with(street, "coverage", PathRules(max_length=6))
    assert solution.value == solution.bound == 1
    assert solve_with(street, "coverage", PathRules(max_length=5.999)).value == 0.5


def test_starting_just_inside_a_one_way_street_excuses_no_detour():
    ring = make_problem([1, 1, 1, 1], [(0, 1, 10, 0), (1, 2, 10, 0), (2, 3, 10, 0), (0, 3, 10, 0)])
    rules = PathRules(max_length=30, max_detour=1.5, direction=np.array([1, 1, 1, 1]))
    assert length_of(solve_with(ring, "median", rules)) == pytest.approx(24)


def test_a_path_goes_where_the_existing_service_does_not():
    street = make_problem([9, 0, 0, 1], [(node, node + 1, 10, 0) for node in range(3)])
    served = replace(street, to_existing=street.graph.tree(np.array([0])))
    solution = solve_with(served, "median", PathRules(max_length=10, start=2))
    assert solution.pieces == [(2, 0, 10)]
    assert solution.value == 0


def test_the_length_stays_in_metres_where_trips_are_in_minutes():
    street = make_problem([0, 1], [(0, 1, 10, 0)])
    solution = solve_with(street, "median", PathRules(max_length=250, start=0, metres=np.array([1000.0])))
    assert solution.value == pytest.approx(7.5)


@pytest.mark.parametrize(
    "stops", [{"start": 0, "end": 99}, {"end": 5}, {"via": (9, 44, 90)}, {"start": 0, "via": (55,)}]
)
def test_a_search_on_many_streets_keeps_to_every_rule(stops, monkeypatch):
    monkeypatch.setattr(cyclic, "_MOST_ROUNDS", 200)
    monkeypatch.setattr(solve, "_LEAST_WORK", 1e7)
    problem = grid(10)
    direction = np.random.default_rng(1).choice([0, 0, 0, 1], len(problem.graph.u))
    rules = PathRules(max_length=34, max_detour=1.3, direction=direction, **stops)
    solution = solve_with(problem, "coverage", rules)
    assert TwinWithRules(problem, rules).allows(solution.pieces)
    assert 0 < solution.value <= solution.bound


RING = make_problem([1] * 5, [(0, 1, 100, 0), (1, 2, 150.2, 0), (2, 3, 300, 0), (3, 0, 300, 0), (1, 4, 9, 0)])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (PathRules(start=0, end=2, max_length=200), "shortest route that joins `start` and `end` is 251 m"),
        (PathRules(start=2, end=0, max_length=300, direction=np.array([1, 0, 0, 0, 0])), "is 600 m long"),
        (PathRules(start=0, end=2, via=(3,), max_detour=2), "is 2.4 times as long"),
        (PathRules(start=0, end=2, via=(4,)), "dead end"),
        (PathRules(start=4, end=2, direction=np.array([0, 0, 0, 0, 1])), "no route .* own directions"),
        (PathRules(start=1, end=1), "same place"),
    ],
)
def test_rules_that_leave_no_path_are_named(rules, message):
    with pytest.raises(InputError, match=message):
        solve_with(RING, "median", rules)


def test_the_shortest_length_is_enough():
    assert length_of(solve_with(RING, "median", PathRules(start=0, end=2, max_length=250.2))) == 250.2
