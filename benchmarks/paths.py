"""Paths: speed on large trees, the gap on small networks with cycles, and lines in two towns.

Run from the repository's root:
python -m benchmarks.paths [trees] [gap] [rules] [city] [towns] [corridors] [variance]
"""

import sys
import time
import tracemalloc

import numpy as np
from scipy.sparse.csgraph import dijkstra

import geoloc
from benchmarks.common import (
    city_problem,
    load_city,
    print_header,
    print_row,
    published_data,
    scipy_matrix,
    scipy_tree_seconds,
    timed,
)
from geoloc.progress import Clock
from geoloc.solvers.loss import HingeLoss
from geoloc.solvers.path.branching import PathBranching
from geoloc.solvers.path.goal import Goal
from geoloc.solvers.path.route import VARIANCE, Route
from geoloc.solvers.path.rules import PathProblem, PathRules
from geoloc.solvers.path.spans import trips_along
from tests.solvers.path.cases import (
    ALL_OBJECTIVES,
    OBJECTIVES,
    make_problem,
    random_limit,
    random_problem,
    search,
    solve,
)
from tests.solvers.path.test_cyclic import grid
from tests.solvers.path.test_rules import random_question, solve_beside_twin
from tests.solvers.path.twin import Twin
from tests.solvers.path.twin_with_rules import SIGN

TREE_NODES = 10_000
SMALL_NETWORKS = 100
RULED_NETWORKS = 40
ROUTES, BUDGET = 5000, 6000.0
# A gap below this share of the best single site's value is the ends' precision, and no other route.
SAME = 1e-5


def all_pairs_seconds(graph):
    """SciPy's CPU time for every tree, some hundreds at a time so that memory does not slow it."""
    matrix, batches = scipy_matrix(graph), np.array_split(np.arange(graph.nodes), 20)
    return sum(timed(dijkstra, matrix, indices=batch, clock=time.process_time)[1] for batch in batches)


def timed_path(problem, objective, limit):
    return timed(
        lambda: search(problem, objective, PathRules(max_length=np.inf if limit is None else limit)),
        clock=time.process_time,
    )


def large_tree(shape, on):
    rng, child = np.random.default_rng(0), np.arange(1, TREE_NODES)
    parent = {
        "bushy": rng.integers(child),
        "chain": child - 1,
        "deep": rng.integers((child - 5).clip(min=0), child),
        "star": 0 * child,
    }[shape]
    people, length = rng.lognormal(size=TREE_NODES), rng.uniform(10, 200, len(child))
    edges = np.column_stack([child, parent, length, people[1:] * (on == "edges")])
    return make_problem(people * (on == "nodes"), edges)


def trees():
    print(f"\nTrees of {TREE_NODES:,} nodes: CPU time as a share of SciPy's all pairs (target: under 1)\n")
    print_header("Shape", "People on", "Limit", *OBJECTIVES, "Peak MB")
    for shape in ("bushy", "chain", "deep", "star"):
        unit = all_pairs_seconds(large_tree(shape, "nodes").graph)
        for on in ("nodes", "edges"):
            problem = large_tree(shape, on)
            reach = problem.graph.tree(np.array([0])).max()
            for name, limit in (("none", None), ("half the depth", reach / 2)):
                shares = [f"{timed_path(problem, goal, limit)[1] / unit:.2f}" for goal in OBJECTIVES]
                tracemalloc.start()
                timed_path(problem, "median", limit)
                print_row(shape, on, name, *shares, f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
                tracemalloc.stop()


def gap():
    print(f"\n{SMALL_NETWORKS} networks of 6 to 12 nodes with 2 to 6 cycles (target: 95% optimal)\n")
    print_header("Objective", "Optimal", "Largest gap, as a share of the best site's value")
    for objective in OBJECTIVES:
        gaps = []
        for seed in range(SMALL_NETWORKS):
            rng = np.random.default_rng([1, seed])
            problem = random_problem(rng, rng.integers(6, 13), rng.integers(2, 7), along_edges=seed % 2)
            limit, twin = random_limit(rng, problem), Twin(problem)
            excess = solve(problem, objective, limit).value - twin.best(objective, limit)
            gaps.append(max(0.0, excess) / max(twin.best(objective, 0), 1e-6))
        print_row(objective, f"{np.mean(np.array(gaps) < SAME):.0%}", f"{max(gaps):.1e}")


def rules():
    print(f"\n{RULED_NETWORKS} networks of 5 to 8 nodes with 1 to 4 cycles and random rules\n")
    print_header("Objective", "With a path", "Optimal", "Proven")
    for index, objective in enumerate(ALL_OBJECTIVES):
        optimal, proven = [], []
        for seed in range(RULED_NETWORKS):
            rng = np.random.default_rng([2, index, seed])
            question = random_question(rng, rng.integers(5, 9), rng.integers(1, 5))
            solution, best = solve_beside_twin(*question, objective)
            if solution is not None:
                optimal.append(SIGN.get(objective, 1) * solution.value <= best + 1e-6)
                proven.append(solution.bound == solution.value)
        print_row(objective, len(optimal), f"{np.mean(optimal):.0%}", f"{np.mean(proven):.0%}")


def best_random_routes(problem):
    """Each objective's least value over shortest routes between random nodes within the budget."""
    matrix, rng = scipy_matrix(problem.graph), np.random.default_rng(0)
    weight, values = problem.node_weight, []
    for source in rng.integers(problem.graph.nodes, size=ROUTES):
        distance, previous = dijkstra(matrix, indices=source, return_predecessors=True, limit=BUDGET)
        route = [rng.choice(np.flatnonzero(distance <= BUDGET))]
        while route[-1] != source:
            route.append(previous[route[-1]])
        away = dijkstra(matrix, indices=route, min_only=True)
        values.append((weight @ (away - weight @ away) ** 2, weight @ away, away[weight > 0].max()))
    return np.min(values, axis=0)


def city():
    print(f"\nPorto Alegre, {BUDGET:,.0f} m (target: beat the random routes in under 3 × all pairs)\n")
    print_header("Objective", "Found", f"Best of {ROUTES:,} routes", "Bound", "CPU time / all pairs")
    problem = city_problem("porto_alegre")
    unit = all_pairs_seconds(problem.graph)
    for objective, dominator in zip(OBJECTIVES, best_random_routes(problem), strict=True):
        found, seconds = timed_path(city_problem("porto_alegre"), objective, BUDGET)
        figures = (f"{figure:,.0f}" for figure in (found.value, dominator, found.bound))
        print_row(objective, *figures, f"{seconds / unit:.2f}")


def cambridge(on):
    folder = published_data() / "cambridge_ma"
    network = geoloc.read_network(folder / "TRANS_Centerlines.geojson")
    people = folder / "DEMOGRAPHICS_Blocks1990.geojson"
    return network, geoloc.read_demand(network, people, column="POP100", on=on)


def print_lines(jobs):
    """Each job with no time limit, so that its work is counted and its figures repeat."""
    unit = scipy_tree_seconds(city_problem("rome").graph, time.process_time)
    print(f"A unit is {1000 * unit:.1f} ms of CPU time\n")
    print_header("Town", "People on", "Objective", "Rules", "Found", "Bound", "Gap", "Units")
    for town, on, objective, rules in jobs:
        inputs = cambridge(on) if town == "cambridge" else load_city(town, on)
        radius = 400 if objective in ("coverage", "attendance") else None
        path, seconds = timed(
            geoloc.locate_path, *inputs, objective, radius=radius, **rules, clock=time.process_time
        )
        gap = "proven" if path.proven else f"{abs(path.bound / path.value - 1):.1%}"
        figures = f"{path.value:,.0f}", f"{path.bound:,.0f}", gap, f"{seconds / unit:,.0f}"
        print_row(town, on, objective, rules, *figures)


def towns():
    print("\nWhole towns (targets: 3% and 15% in 5,000 units in Cambridge, 7% in 20,000 in Porto Alegre)")
    short, long = {"max_length": 3500}, {"max_length": 6000}
    print_lines(
        [
            *(("cambridge", on, goal, short) for on in ("nodes", "edges") for goal in ("median", "coverage")),
            ("porto_alegre", "nodes", "median", long),
        ]
    )


def corridors():
    print("\nLines on Cambridge's main roads (target: proven)")
    rules = {"max_length": 3000, "along": "MajorRoad > 0", "max_turn": 120}
    print_lines(
        [("cambridge", on, goal, rules) for on in ("nodes", "edges") for goal in ("median", "coverage")]
    )


class SquaredExcess(HingeLoss):
    """The square of what a trip exceeds a level by, for people on nodes."""

    def cost(self, distance):
        return super().cost(distance) ** 2

    def mean_cost(self, low, width):
        return self.cost(low)


def variance():
    """The variance is the least over m of the mean of (d - m)², and walks bound only its part with d > m."""
    print("\nThe walks' bound on the variance, for a path of about 10 edges in a grid of 20 by 20\n")
    problem, rules = grid(20), PathRules(max_length=15.0)
    best = search(problem, "variance", rules)
    route = Route(np.array([2 * edge + (start > end) for edge, start, end in best.pieces]), 0.0, 0.0)
    trips = trips_along(PathProblem(problem, Goal.of(VARIANCE), rules), route)
    print(f"The midpoint's bound is {best.bound / best.value:.0%} of the least variance found\n")
    print_header("m, as a multiple of that path's mean trip", "Bound, as a share of its variance")
    for multiple in (1.0, 1.25, 1.5, 2.0):
        question = PathProblem(problem, Goal.of(SquaredExcess(multiple * trips.mean)), rules)
        walks = PathBranching(question, route, best.value, Clock())
        walks.advance(1e9)
        print_row(multiple, f"{walks.bound / best.value:.0%}")


def main():
    for cycles in (0, 3):
        for objective in OBJECTIVES:  # Compiling is no part of any figure.
            solve(random_problem(np.random.default_rng(0), 12, cycles), objective, 10.0)
    for objective in ("median", "coverage"):
        geoloc.locate_path(*geoloc.load_demo(), objective, radius=100, max_length=300)
    parts = {"trees": trees, "gap": gap, "rules": rules, "city": city, "towns": towns}
    parts |= {"corridors": corridors, "variance": variance}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
