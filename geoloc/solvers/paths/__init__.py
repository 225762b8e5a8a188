"""The best path-shaped facility: exact on a tree, and searched for on a network with cycles."""

import math

from geoloc.distances.graph import Point
from geoloc.errors import InputError
from geoloc.progress import Clock
from geoloc.solvers.paths.bounds import lower_bound
from geoloc.solvers.paths.cyclic import search_cyclic
from geoloc.solvers.paths.pieces import to_pieces, trim, value_of
from geoloc.solvers.paths.route import OBJECTIVES, route_at
from geoloc.solvers.paths.tree import search_tree
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.single import solve_single


def solve_path(
    problem: Problem, objective: str, *, max_length: float | None = None, seed: int = 0, clock: Clock
) -> Solution:
    """The best simple path found along open edges, with a bound that it meets if the graph is a tree."""
    limit = _check(objective, max_length)
    graph, goal = problem.graph, OBJECTIVES[objective]
    bound, trees, edges = math.inf, 0, 0
    if len(graph.u) == graph.nodes - 1:
        route, complete, edges = search_tree(problem, goal, limit, clock)
        if not complete:
            site = solve_single(problem, objective, clock=clock)
            bound, trees = lower_bound(problem, goal, limit, site.bound), site.trees
    else:
        site = solve_single(problem, objective, clock=clock)
        route, trees, edges = route_at(graph, *site.points[0]), site.trees, site.edges
        bound = lower_bound(problem, goal, limit, site.bound)
        if limit > 0 and problem.open_edges.any():
            route, scored = search_cyclic(problem, goal, limit, site, seed, clock)
            trees += scored
    pieces, trips = trim(problem, goal, to_pieces(graph, route, limit))
    value = value_of(trips, goal)
    ends = [Point(pieces[0].edge, pieces[0].start), Point(pieces[-1].edge, pieces[-1].end)]
    return Solution(ends, value, min(bound, value), trees, edges, pieces=pieces)


def _check(objective: str, max_length: float | None) -> float:
    """The limit on the path's length, which is infinite if there is none."""
    if objective not in OBJECTIVES:
        raise InputError(
            f'The objective "{objective}" has no path form. Use one of: {", ".join(OBJECTIVES)}.'
        )
    if max_length is not None and not max_length >= 0:
        raise InputError(f"max_length (--max-length) is {max_length}. Give 0 or more, or leave it out.")
    return math.inf if max_length is None else float(max_length)
