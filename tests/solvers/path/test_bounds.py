"""The bound from a longest walk and its branching, against full enumeration and with no annealing."""

import math
import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from geoloc.graph.graph import Point
from geoloc.objectives.registry import create
from geoloc.progress import Clock
from geoloc.solvers.path import branching, clients, relaxation
from geoloc.solvers.path.branching import PathBranching
from geoloc.solvers.path.goal import Goal
from geoloc.solvers.path.rules import PathProblem, PathRules
from geoloc.solvers.path.spans import to_pieces
from geoloc.solvers.problem import Span
from tests.solvers.driveways import Town
from tests.solvers.path.cases import PARAMETERS, make_problem, solve
from tests.solvers.path.test_cyclic import grid
from tests.solvers.path.test_rules import random_question
from tests.solvers.path.twin import Twin
from tests.solvers.path.twin_with_rules import SIGN, TwinWithRules

SUMS = ("median", "coverage", "attendance", "kolm-pollak")
SEEDS = range(int(os.environ.get("GEOLOC_TEST_SEEDS", "24")))


def goal_of(objective):
    form = create(objective, **PARAMETERS.get(objective, {})).form
    return Goal.of(form.loss)


@cache
def solved(seed):
    """A question with loops, parallel edges and zero lengths, its objective, and the twin's least cost."""
    rng, objective = np.random.default_rng([seed, 43]), SUMS[seed % len(SUMS)]
    while True:
        problem, rules = random_question(rng, rng.integers(4, 8), rng.integers(2, 5), zero_lengths=True)
        if rng.random() < 0.3:
            rules = replace(rules, max_turn=120, bearing=rng.uniform(-3, 3, 2 * len(problem.graph.u)))
        best = TwinWithRules(problem, rules).best(objective)
        goal = goal_of(objective)
        if best < math.inf and problem.graph.length[problem.open_edges].any():
            return (
                PathProblem(problem, goal, rules),
                objective,
                goal.loss.loss_of(SIGN.get(objective, 1) * best),
            )


def search_from(question, cost):
    """A search that knows of a cost, but of no path that has it."""
    return PathBranching(question, question.route_at(0, 0.0), cost, Clock())


@pytest.mark.parametrize("seed", SEEDS)
def test_branching_finds_and_proves_the_best_path(seed):
    question, objective, least = solved(seed)
    search = search_from(question, 1.002 * least + 1e-6)
    while search.advance(1e6):
        assert search.bound <= least + 1e-9
    assert search.cost <= least + 1e-6
    assert search.bound == pytest.approx(search.cost, rel=1e-9)
    value = Twin(question.problem).value(to_pieces(question, search.route), objective).item()
    assert question.goal.loss.value_of(search.cost) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_through_branching_with_few_ticks_and_clusters(seed, monkeypatch):
    """No walk is listed, so that only the bound and the narrowing can close the region of the best path."""
    monkeypatch.setattr(branching, "MOST_LISTED_STEPS", 0)
    monkeypatch.setattr(branching, "ITERATIONS", 8)
    monkeypatch.setattr(branching, "_TABLES", 2)
    if seed % 3:
        monkeypatch.setattr(relaxation, "_FEWEST_TICKS", 3)
        monkeypatch.setattr(relaxation, "_USUAL_TICKS", 3)
        monkeypatch.setattr(relaxation, "_MOST_SPARE", math.inf)
    if seed % 3 == 2:
        monkeypatch.setattr(branching, "_FEWEST_CLIENTS", 3)
        monkeypatch.setattr(branching, "_MOST_CLIENTS", 3)
    question, _, least = solved(seed)
    search = search_from(question, 1.002 * least + 1e-6)
    search.advance(8e7)
    assert search.bound <= least + 1e-9


@pytest.mark.parametrize("objective", ["median", "attendance", "kolm-pollak"])
@pytest.mark.parametrize("seed", range(4))
def test_people_who_are_moved_to_junctions_overstate_no_cost(seed, objective, monkeypatch):
    """Three streets of three edges join nodes 0 and 1. Node 1 has a loop, and a dead end of no length."""
    monkeypatch.setattr(clients, "_MOST_OVERSTATED", math.inf)
    rng, loss = np.random.default_rng(seed), goal_of(objective).loss
    ends = [pair for at in (2, 4, 6) for pair in ((0, at), (at, at + 1), (at + 1, 1))] + [(1, 1)]
    edges = [(*pair, rng.uniform(0.1, 1), rng.integers(9)) for pair in ends]
    problem = make_problem(rng.integers(9, size=9), [*edges, (1, 8, 0, 0)])
    problem = replace(problem, to_existing=problem.graph.tree(np.array([6] * (seed % 2), int)))
    moved = clients.gather_clients(problem, loss, 1.0, 9, 1.0)
    assert {0, 1} <= set(moved.node) <= {0, 1, 6, 8}
    street = [Span(edge, 0.0, edges[edge][2]) for edge in range(3)]
    for path in ([Span(0, 0.0, 0.0)], street, street[:1], [Span(4, 0.0, 0.05)], [Span(9, 0.02, 0.08)]):
        points = [Point(edge, offset) for edge, *offsets in path for offset in offsets]
        trips = np.minimum(problem.graph.tree_from(points), problem.to_existing)
        ends_at_junctions = path is street or path[0].end == 0
        allowed = 0.0 if ends_at_junctions and objective != "kolm-pollak" else moved.overstated
        value = Twin(problem).value(path, objective).item()
        assert moved.weight @ loss.cost(trips[moved.node]) - allowed <= loss.loss_of(value) + 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_the_best_of_paths_that_nearly_tie_is_found(seed):
    problem = Town(seed, 5, 1).problem(on_streets=20.0 * (seed % 2))
    least = Twin(problem).best("median", 1.3)
    search = search_from(PathProblem(problem, goal_of("median"), PathRules(max_length=1.3)), 1.001 * least)
    search.advance(math.inf)
    assert search.cost <= least * (1 + 1e-9)


@pytest.mark.parametrize("objective", ["median", "coverage"])
def test_a_grid_with_too_many_walks_to_list_is_proven(objective):
    path = solve(grid(8), objective, 14)
    assert path.bound == path.value
