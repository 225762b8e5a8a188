"""Where the search with cycles begins: exact paths on spanning trees, and random shortest routes."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Graph
from geoloc.graph.simd import LANES
from geoloc.progress import Clock
from geoloc.solvers.path.adjacency import build_streets, explore, new_workspace
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.terminals import lay_legs
from geoloc.solvers.path.tree import search_tree
from geoloc.solvers.problem import Problem

_NODES_IN_ALL_TREES = 400_000
_NODES_IN_ALL_SEARCHES = 4_000_000
_FEWEST_ROUTES, _MOST_ROUTES = 32, 1024
_ROUTES_PER_NODE = 2
# The ends of a random route lie apart by at least this share of the length. A bend takes the rest.
_LEAST_DIRECT = 0.6
_NEARLY = 0.95
# Below 1, so that one free end often takes nearly all of that length.
_EVENNESS = 0.3


def tree_routes(question: PathProblem, first_root: int, rng: Generator, clock: Clock) -> list[Route]:
    """The best paths for a plain question on shortest-path trees, from a given node and from homes."""
    problem = question.problem
    graph = problem.graph
    # A closed edge is dearer than any open route, so the trees keep connected whatever open edges are.
    cost = np.where(problem.open_edges, graph.length, graph.length + graph.length.sum() + 1)
    streets = build_streets(graph, np.ones(2 * len(cost), np.bool_), cost)
    work = new_workspace(graph)
    homes = rng.permutation(np.flatnonzero(problem.homes))
    roots = [first_root, *homes[: np.clip(_NODES_IN_ALL_TREES // graph.nodes, 2, LANES - 2)]]
    routes = []
    if graph.nodes == 1:
        roots = []
    for root in roots:
        explore(streets, work, int(root), (NO_NODE, NO_NODE), graph.nodes, 0.0, rng)
        edges = work.via[work.order[1:]] >> 1
        route = search_tree(
            _on_tree(problem, edges), question.goal.kind, question.rules.max_length, clock
        ).route
        routes.append(route._replace(steps=2 * edges[route.steps >> 1] + (route.steps & 1)))
        if clock.expired:
            break
    return routes


def random_routes(question: PathProblem, order: list[int], rng: Generator, clock: Clock) -> list[Route]:
    """Shortest routes within the length, through the required nodes in some order and random waypoints."""
    nodes = np.flatnonzero(question.problem.open_nodes)
    count = np.clip(_NODES_IN_ALL_SEARCHES // question.problem.graph.nodes, _FEWEST_ROUTES, _MOST_ROUTES)
    waypoints = _Waypoints(question, order, rng)
    routes = []
    for node in rng.choice(nodes, min(count, _ROUTES_PER_NODE * len(nodes))).tolist():
        passed = waypoints.around(order or [node])
        is_simple = len(set(passed)) == len(passed) > 1
        if is_simple and (legs := lay_legs(question, passed, 0.0, rng)):
            routes.append(Route(np.concatenate(legs), 0.0, 0.0))
        if clock.expired and routes:
            break
    return routes


class _Waypoints:
    """Draws waypoints that use up the length which the required nodes leave spare."""

    def __init__(self, question: PathProblem, order: list[int], rng: Generator) -> None:
        self.question, self.rng = question, rng
        self.trees = {
            (place, towards): question.distances(place, towards=towards)
            for place in order
            for towards in (False, True)
        }

    def _distances(self, node: int, limit: float, *, towards: bool = False) -> Floats:
        known = self.trees.get((node, towards))
        return self.question.distances(node, limit, towards=towards) if known is None else known

    def _nearly(self, lengths: Floats, limit: float) -> int | None:
        """A node whose length is close to the greatest that is within a limit, if any is within it."""
        within = np.isfinite(lengths) & (lengths <= limit)
        if not within.any():
            return None
        close = np.flatnonzero(within & (lengths >= _NEARLY * lengths[within].max()))
        return int(close[self.rng.integers(len(close))])

    def around(self, required: list[int]) -> list[int]:
        """Some required nodes with a waypoint beyond each free end, and then one that bends a leg."""
        rules = self.question.rules
        rng = self.rng
        nodes = list(required)
        legs = [float(self.trees[one, False][other]) for one, other in pairwise(required)]
        free_ends = [towards for towards, end in ((True, rules.start), (False, rules.end)) if end == NO_NODE]
        outward = max(0.0, rules.max_length - sum(legs)) * rng.uniform(
            max(_LEAST_DIRECT, 1 / rules.max_detour), 1
        )
        shares = rng.dirichlet([_EVENNESS] * len(free_ends)) if free_ends else np.empty(0)
        for towards, share in zip(free_ends, shares, strict=True):
            lengths = self._distances(nodes[0 if towards else -1], outward * share, towards=towards)
            waypoint = self._nearly(lengths, outward * share)
            if waypoint is not None and waypoint not in nodes:
                nodes.insert(0 if towards else len(nodes), waypoint)
                legs.insert(0 if towards else len(legs), float(lengths[waypoint]))
        if sum(legs) == 0:
            return nodes
        leg = int(rng.choice(len(legs), p=np.array(legs) / sum(legs)))
        longest = legs[leg] + min(rules.max_length, rules.max_detour * sum(legs)) - sum(legs)
        through = self._distances(nodes[leg], longest) + self._distances(
            nodes[leg + 1], longest, towards=True
        )
        waypoint = self._nearly(through, longest)
        if waypoint is not None and waypoint not in nodes:
            nodes.insert(leg + 1, waypoint)
        return nodes


def _on_tree(problem: Problem, edges: Ints) -> Problem:
    """The problem on a spanning tree. The people of each other edge move to its two ends."""
    graph = problem.graph
    moved = problem.edge_weight / 2
    moved[edges] = 0
    arrived = np.bincount(graph.u, moved, graph.nodes) + np.bincount(graph.v, moved, graph.nodes)
    tree = Graph(graph.nodes, graph.u[edges], graph.v[edges], graph.length[edges])
    weights = (problem.node_weight + arrived, problem.edge_weight[edges])
    return Problem(tree, *weights, problem.to_existing, problem.open_edges[edges], problem.open_nodes)
