"""A good path on a network with cycles: exact answers on spanning trees, improved on the real network."""

import numpy as np
from numpy.random import Generator

from geoloc.arrays import Ints
from geoloc.distances.graph import Graph, Point
from geoloc.distances.lanes import LANES
from geoloc.progress import Clock
from geoloc.solvers.paths.annealing import Chains, Search, anneal, polish
from geoloc.solvers.paths.moves import Rules
from geoloc.solvers.paths.route import CENTER, VARIANCE, Route, route_at
from geoloc.solvers.paths.scoring import Batch, get, new_batch, new_scorer, put
from geoloc.solvers.paths.streets import build_streets, explore, new_workspace
from geoloc.solvers.paths.tree import search_tree
from geoloc.solvers.problem import Problem, Solution

# The better half of the chains goes on to each next stage: (first heat, last heat, smoothing).
_STAGES = ((0.5, 0.1, 2.0), (0.2, 0.05, 2.0), (0.1, 0.03, 1.0), (0.06, 0.01, 0.5), (0.03, 0.001, 0.2))
_ROUNDS_PER_CALL = 50


def search_cyclic(
    problem: Problem, objective: int, limit: float, site: Solution, seed: int, clock: Clock
) -> tuple[Route, int]:
    """The best path met, starting from the best point and from spanning trees, and how many were scored."""
    graph, rng = problem.graph, np.random.default_rng(seed)
    point = site.points[0]
    best, least = route_at(graph, *point), site.value ** (0.5 if objective == VARIANCE else 1)
    # A lone open node is named by a closed edge, along which no path may grow.
    routes = [best, *_tree_paths(problem, objective, limit, point, rng, clock)]
    routes = [route for route in routes if problem.open_edges[route.steps[0] >> 1]]
    routes = routes or [route_at(graph, int(problem.open_edges.argmax()), 0.0)]
    routes = [routes[lane % len(routes)] for lane in range(LANES)]
    search = Search(
        objective=objective,
        rules=Rules(limit, objective != VARIANCE, max(64, graph.nodes // 8)),
        streets=build_streets(graph, problem.open_edges, graph.length),
        work=new_workspace(graph),
        scorer=new_scorer(problem),
        trials=new_batch(LANES, graph.nodes),
    )
    rounds, scored = _rounds(problem), 0
    for hot, cold, smoothing in _STAGES:
        chains = _new_chains(routes, graph.nodes)
        heats = np.geomspace(hot, cold, rounds)
        for start in range(0, rounds, _ROUNDS_PER_CALL):
            some = heats[start : start + (1 if clock.expired else _ROUNDS_PER_CALL)]
            anneal(search, chains, some, smoothing if objective == CENTER else 0.0, rng)
            scored += LANES * len(some)
            clock.report(f"Improving the path: {scored / (LANES * rounds * len(_STAGES)):.0%}")
            if clock.expired:
                break
        ranked = _rank(search, chains, clock)
        if ranked[0][1] < least:
            best, least = ranked[0]
        if clock.expired or least == 0:
            return best, scored
        routes = [route for route, _ in ranked[: len(ranked) // 2]]
    if problem.open_edges[best.steps[0] >> 1]:
        best, _ = polish(search, best, least, 1e-11)
    return best, scored


def _rounds(problem: Problem) -> int:
    """The rounds in a stage: more for more choices, but fewer where each sweep is dear."""
    wanted = min(max(30 * int(problem.open_edges.sum()), 400), 2000)
    return min(wanted, max(100_000_000 // len(problem.graph.u), 100))


def _new_chains(routes: list[Route], nodes: int) -> Chains:
    count = len(routes)
    chains = Chains(
        new_batch(count, nodes), np.full(count, np.inf), new_batch(count, nodes), np.full(count, np.inf)
    )
    for chain, route in enumerate(routes):
        put(chains.current, chain, route)
    return chains


def _rank(search: Search, chains: Chains, clock: Clock) -> list[tuple[Route, float]]:
    """Each chain's best path and its value, best first, with the ends roughly placed if time allows."""
    ranked = []
    for chain, value in enumerate(chains.value.tolist()):
        route = _copy(chains.best, chain)
        ranked.append((route, value) if clock.expired else polish(search, route, value, 1e-3))
    return sorted(ranked, key=lambda entry: entry[1])


def _copy(batch: Batch, row: int) -> Route:
    steps, before, after = get(batch, row)
    return Route(steps.copy(), before, after)


def _tree_paths(
    problem: Problem, objective: int, limit: float, point: Point, rng: Generator, clock: Clock
) -> list[Route]:
    """The exact best path on the shortest-path trees of the best point and of some random homes."""
    graph = problem.graph
    # A closed edge is dearer than any open route, so the trees keep connected whatever open edges are.
    cost = np.where(problem.open_edges, graph.length, graph.length + graph.length.sum() + 1)
    streets, work = build_streets(graph, np.ones(len(cost), np.bool_), cost), new_workspace(graph)
    roots = [graph.u[point.edge], *rng.permutation(np.flatnonzero(problem.homes))[: LANES - 2]]
    routes = []
    for root in roots if graph.nodes > 1 else []:
        explore(streets, work, int(root), (-1, -1), graph.nodes, 0.0, rng)
        edges = work.via[work.order[1:]] >> 1
        route = search_tree(_on_tree(problem, edges), objective, limit, clock).route
        routes.append(route._replace(steps=2 * edges[route.steps >> 1] + (route.steps & 1)))
        if clock.expired:
            break
    return routes


def _on_tree(problem: Problem, edges: Ints) -> Problem:
    """The problem on a spanning tree. The people of each other edge move to its two ends."""
    graph = problem.graph
    moved = problem.edge_weight / 2
    moved[edges] = 0
    arrived = np.bincount(graph.u, moved, graph.nodes) + np.bincount(graph.v, moved, graph.nodes)
    tree = Graph(graph.nodes, graph.u[edges], graph.v[edges], graph.length[edges])
    weights = (problem.node_weight + arrived, problem.edge_weight[edges])
    return Problem(tree, *weights, problem.cap, problem.open_edges[edges], problem.open_nodes)
