"""Turn a solver's solution into a result. Every figure is measured afresh, apart from the search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.distances.dijkstra import dijkstra
from geoloc.distances.graph import Graph, Point
from geoloc.errors import GeolocError
from geoloc.network import Site
from geoloc.results.parts import Distances, Effort
from geoloc.results.result import RIM_WARNING, Change, Result
from geoloc.siting.brief import Brief
from geoloc.siting.cutting import Marks
from geoloc.siting.goal import Goal
from geoloc.siting.homes import is_on_rim, nearest_homes
from geoloc.siting.question import Question
from geoloc.solvers.problem import Solution
from geoloc.solvers.trips import Trips, measure_trips, trips_to

PROOF = 1e-9
"""A value is proven when it meets its bound to this share."""

NOBODY_NEARER = "Nobody is nearer to a new site than to an existing one, so nobody's trip changes."


def describe(trips: Trips) -> Distances:
    """The figures of some trips."""
    percentiles = trips.quantiles(np.arange(101) / 100)
    named = {f"p{share}": float(percentiles[share]) for share in (10, 25, 50, 75, 90, 95)}
    return Distances(
        trips.mean,
        trips.variance**0.5,
        trips.min,
        trips.max,
        **named,
        gini=trips.gini,
        percentiles=percentiles,
    )


def in_units(brief: Brief, question: Question, goal: Goal) -> tuple[str, float]:
    """The unit of an objective's value, and the factor from the solver's value to it."""
    if goal.name == "coverage":
        return brief.demand.noun, question.people
    return brief.unit + ("²" if goal.name == "variance" else ""), 1.0


def name_sites(brief: Brief, question: Question, points: Sequence[Point]) -> tuple[Site, ...]:
    """Points in the caller's terms. A candidate keeps its own edge and its label."""
    cutting, candidates = question.cutting, brief.ground.candidates
    if candidates is None:
        return tuple(cutting.site(point) for point in points)
    nodes = cutting.nodes_at(brief.ground.marks[0]).tolist()
    at_node = dict(zip(reversed(nodes), reversed(candidates), strict=True))
    return tuple(
        next(at_node[node] for node in _nodes_at(cutting.graph, point) if node in at_node) for point in points
    )


def _nodes_at(graph: Graph, point: Point) -> list[int]:
    """None inside an edge, and two on an edge of length 0."""
    edge, offset = point
    return [int(end[edge]) for end, at in ((graph.u, 0), (graph.v, graph.length[edge])) if offset == at]


def build_result(brief: Brief, question: Question, goal: Goal, solution: Solution, slack: float) -> Result:
    """The result for sites or a path. `slack` is what stepped densities may have changed."""
    problem, cutting = question.problem, question.cutting
    trips = measure_trips(problem, solution.pieces) if solution.pieces else trips_to(problem, solution.points)
    value = goal.value(trips)
    bound = _certified(goal, value, solution.bound - goal.sign * slack, trips)
    unit, factor = in_units(brief, question, goal)
    sites = name_sites(brief, question, solution.points)
    warnings = [*brief.warnings, *solution.warnings]
    extras: dict[str, Any] = {}
    if goal.radius is not None:
        extras["within_radius"] = trips.within(goal.radius) * question.people
    if goal.obnoxious:
        marks = cutting.marks(solution.points)
        extras["nearest_home"] = nearest_homes(brief.demand, marks)[0]
        warnings += [RIM_WARNING] * is_on_rim(brief.network, marks.edge[0], marks.offset[0])
    if brief.existing or goal.count > 1:
        owners, shares = catchments(brief, question, solution.points, trips)
        extras["catchments"] = owners[: len(brief.network.node_ids)]
        extras["people_per_site"] = tuple((shares * question.people).tolist())
    if brief.existing:
        change = _change(question, goal, solution.points, trips, float(shares[: len(sites)].sum()))
        warnings += [NOBODY_NEARER] * (change.people_nearer == 0)
        extras["before"] = replace(change, value=change.value * factor)
    return Result(
        objective=goal.name,
        value=value * factor,
        unit=unit,
        bound=bound * factor,
        proven=abs(value - bound) <= PROOF * abs(value),
        sites=sites,
        ties=cutting.stretches(sorted(solution.ties)),
        distances=describe(trips),
        search=Effort(int(solution.trees), int(solution.edges)),
        farthest=cutting.site(trips.farthest),
        lam=goal.lam,
        radius=goal.radius,
        demand=brief.demand.tally,
        warnings=tuple(dict.fromkeys(warnings)),
        setting=brief.setting,
        **extras,
    )


def _certified(goal: Goal, value: float, bound: float, trips: Trips) -> float:
    """The solver's bound, checked against the value measured here, and with rounding between them removed."""
    rounding = 1e-13 * (1.0 if goal.name == "coverage" else trips.max) * max(1.0, goal.lam or 0.0)
    if goal.name == "variance":
        rounding = 4e-15 * trips.max**2
    bound = float(np.clip(bound, 0, 1 if goal.name == "coverage" else np.inf))
    gap = goal.sign * (value - bound)
    if gap < -1e-6 * abs(value) - 1e4 * rounding:
        raise failed_check(bound, value)
    return value if gap <= rounding else bound


def failed_check(claimed: float, measured: float) -> GeolocError:
    """The error for a search whose claim does not survive being measured afresh."""
    return GeolocError(
        f"The search's figure of {claimed!r} fails its check against the measured {measured!r}. "
        "This is a fault in geoloc: please report it with the inputs."
    )


def catchments(
    brief: Brief, question: Question, points: Sequence[Point], trips: Trips
) -> tuple[Ints, Floats]:
    """Each node's nearest site, new ones first, and each site's share of people. Ties stay with the old."""
    graph = question.problem.graph
    sites = [*points, *question.cutting.points_at(Marks.of_sites(brief.network, brief.existing))]
    distance, owners = np.full(graph.nodes, np.inf), np.zeros(graph.nodes, np.int64)
    for index in np.roll(np.arange(len(sites)), len(brief.existing)):
        (edge, offset), before = sites[index], distance.copy()
        ends, starts = (
            np.array([graph.u[edge], graph.v[edge]]),
            np.array([offset, graph.length[edge] - offset]),
        )
        dijkstra(graph.arcs, ends, starts, distance)
        owners[distance < before * (1 - 1e-12)] = index
    own = [next(iter(owners[_nodes_at(graph, point)]), index) for index, point in enumerate(points)]
    groups = np.concatenate([owners, np.array(own[::-1], np.int64)])[trips.via]
    return owners, np.bincount(groups, trips.weight, len(sites)).astype(np.float64)


def _change(question: Question, goal: Goal, points: Sequence[Point], after: Trips, gainers: float) -> Change:
    problem = question.problem
    graph, cap, away = problem.graph, problem.cap, after.at_nodes
    before = measure_trips(problem, [])
    # Along an edge the saving is greatest at an end, where the old trip peaks, or at a new site.
    lived = np.flatnonzero(problem.edge_weight)
    u, v, length = graph.u[lived], graph.v[lived], graph.length[lived]
    peak = (cap[v] - cap[u] + length) / 2
    at_peaks = cap[u] + peak - np.minimum(away[u] + peak, away[v] + length - peak)
    at_sites = [
        min(cap[graph.u[edge]] + offset, cap[graph.v[edge]] + graph.length[edge] - offset)
        for edge, offset in points
        if problem.edge_weight[edge]
    ]
    most = float(np.concatenate([(cap - away)[problem.homes], at_peaks, at_sites]).max(initial=0.0))
    saving = max(0.0, before.mean - after.mean) / gainers if gainers > 0 else 0.0
    return Change(goal.value(before), describe(before), gainers * question.people, saving, most)
