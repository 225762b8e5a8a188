"""The values of sixteen paths on the real network, from one sweep of its hierarchy.

Each path becomes one more row at the bottom of the hierarchy, with an arc to every node that it touches.
The tree from that row holds each node's distance to the path.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.hierarchy import Hierarchy, new_block, sweep
from geoloc.graph.simd import LANES, fill, greater, lesser, load, store
from geoloc.kernels import inlined, inner, kernel
from geoloc.solvers.loss import Loss
from geoloc.solvers.path.route import LOSS, MAX, VARIANCE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.stops import GAP, GAPS, LEAD, TRAIL, mark_service
from geoloc.solvers.problem import Problem
from geoloc.solvers.single.measures import edge_integrals

_FIRST, _SECOND, _FARTHEST, _EIGHTH = range(4)
_CELLS = 8192


class LossTable(NamedTuple):
    """The loss g and its integral G at evenly spaced distances from 0, for kernels to read.

    It guides the search, and is no part of a value or a bound.
    """

    cells_per_unit: float
    loss: Floats
    integral: Floats


def _tabulate(problem: Problem, loss: Loss) -> LossTable:
    """A table that reaches past any trip to any path, with a knot at the loss's first breakpoint."""
    graph = problem.graph
    longest = min(2 * graph.tree(np.array([0])).max(), problem.to_existing.max()) + graph.length.max()
    cell = float(longest or 1.0) / _CELLS
    first_breakpoint = min(loss.breakpoints, default=0.0)
    if first_breakpoint > cell:
        cell = first_breakpoint / math.floor(first_breakpoint / cell)
    knots = np.arange(_CELLS + 2, dtype=np.float64) * cell
    areas = cell * loss.mean_cost(knots[:-1], np.full(_CELLS + 1, cell))
    return LossTable(1 / cell, loss.cost(knots), np.concatenate([[0.0], np.cumsum(areas)]))


@inlined
def _loss_at(table: LossTable, distance: float) -> float:
    """g at a distance."""
    return _interpolate(table.loss, distance * table.cells_per_unit)


@inlined
def _integral_at(table: LossTable, distance: float) -> float:
    """G at a distance."""
    return _interpolate(table.integral, distance * table.cells_per_unit)


@inlined
def _interpolate(values: Floats, position: float) -> float:
    knot = np.uint32(min(position, _CELLS))
    return values[knot] + (position - knot) * (values[knot + np.uint32(1)] - values[knot])  # type: ignore[no-any-return]


class RouteBatch(NamedTuple):
    """Routes as the rows of a table."""

    steps: Ints
    size: Ints
    before: Floats
    after: Floats


class PathScorer(NamedTuple):
    """The people, by the hierarchy's rows, and room for the sums."""

    hierarchy: Hierarchy
    block: Floats
    homes: Ints
    home_weight: Floats
    lived: Ints
    """The edges with people."""
    head: Ints
    """The row at which each step arrives."""
    length: Floats
    metres: Floats
    pace: Floats
    stop_spacing: float
    service: Floats
    """For each path and step, where people reach it, as `mark_service` gives that."""
    density: Floats
    home_density: Floats
    """The densities of the edges that end at each home, added up."""
    to_existing: Floats
    """Each home's trip to the existing service. It is empty if there is none."""
    table: LossTable
    covered: Ints
    """For each edge, a bit for each path that uses it."""
    sums: Floats


def new_batch(rows: int, nodes: int) -> RouteBatch:
    """Room for some routes. A simple one has a step more than there are nodes, at most."""
    return RouteBatch(
        np.empty((rows, nodes + 1), np.int64), np.zeros(rows, np.int64), np.zeros(rows), np.zeros(rows)
    )


def new_scorer(question: PathProblem) -> PathScorer:
    """Copy the graph's hierarchy, with room for the paths' rows."""
    problem, density = question.problem, question.density
    graph = problem.graph
    plain = graph.hierarchy
    room = (0, LANES * (graph.nodes + 2))
    hierarchy = plain._replace(
        first=np.pad(plain.first, (0, LANES)),
        head=np.pad(plain.head, room),
        length=np.pad(plain.length, room),
    )
    homes = np.flatnonzero(problem.homes)
    homes = homes[np.argsort(plain.row[homes])]
    around = np.bincount(graph.u, density, graph.nodes) + np.bincount(graph.v, density, graph.nodes)
    return PathScorer(
        hierarchy=hierarchy,
        block=new_block(graph.nodes + LANES),
        homes=plain.row[homes],
        home_weight=problem.node_weight[homes],
        lived=np.flatnonzero(problem.edge_weight),
        head=plain.row[np.column_stack([graph.v, graph.u]).ravel()],
        length=np.array(graph.length),
        metres=np.array(question.metres),
        pace=question.pace,
        stop_spacing=float(question.rules.stop_spacing),
        service=np.empty((LANES, graph.nodes + 1, 4)),
        density=density,
        home_density=around[homes].astype(np.float64),
        to_existing=problem.to_existing[homes] if question.has_existing else np.empty(0),
        table=_tabulate(problem, question.goal.loss),
        covered=np.zeros(len(graph.u), np.int64),
        sums=np.empty((5, LANES)),
    )


@inner
def get(batch: RouteBatch, row: int) -> Route:
    """A view of one route, good until its row is next written."""
    return Route(batch.steps[row, : batch.size[row]], batch.before[row], batch.after[row])


@inner
def put(batch: RouteBatch, row: int, route: Route) -> None:
    """Write one route."""
    for index in range(len(route.steps)):
        batch.steps[row, index] = route.steps[index]
    batch.size[row], batch.before[row], batch.after[row] = len(route.steps), route.before, route.after


@kernel
def score(scorer: PathScorer, batch: RouteBatch, objective: int) -> tuple[Floats, Floats]:
    """Each path's cost (for the variance, its root), and a smooth stand-in for that.

    The maximum is blind to most changes, so its stand-in is the 8-norm of the distances to all homes.
    """
    _grow_trees(scorer, batch)
    if objective == LOSS:
        losses = _sum_losses(scorer, batch)
        return losses, losses
    _sum_homes(scorer)
    if len(scorer.lived):
        _sum_edges(scorer, batch)
    sums = scorer.sums
    values = np.empty(LANES)
    smooth = np.empty(LANES)
    for lane in range(LANES):
        if objective == MAX:
            values[lane] = sums[_FARTHEST, lane]
            smooth[lane] = (sums[_EIGHTH, lane] / len(scorer.homes)) ** 0.125
        else:
            mean = sums[_FIRST, lane]
            spread = math.sqrt(max(0.0, sums[_SECOND, lane] - mean * mean))
            values[lane] = smooth[lane] = spread if objective == VARIANCE else mean
    return values, smooth


@inner
def _grow_trees(scorer: PathScorer, batch: RouteBatch) -> None:
    _, _, first, head, length = scorer.hierarchy
    nodes = len(scorer.block) - LANES
    rows = np.empty((LANES, 2), np.int64)
    for lane in range(LANES):
        route, service = get(batch, lane), scorer.service[lane]
        mark_service(scorer.metres, scorer.pace, route, scorer.stop_spacing, service)
        arc = np.int64(first[nodes + lane])
        head[arc], length[arc] = scorer.head[route.steps[0] ^ 1], np.inf
        for position in range(len(route.steps)):
            length[arc] = min(length[arc], service[position, LEAD])
            arc += 1
            head[arc], length[arc] = scorer.head[route.steps[position]], service[position, TRAIL]
        first[nodes + lane + 1] = arc + 1
        rows[lane, 0] = rows[lane, 1] = nodes + lane
    sweep(scorer.hierarchy, rows, np.zeros((LANES, 2)), scorer.block)
    block, homes, to_existing = scorer.block, scorer.homes, scorer.to_existing
    for home in range(len(to_existing)):
        store(block, homes[home], lesser(load(block, homes[home]), to_existing[home]))


@inner
def _sum_losses(scorer: PathScorer, batch: RouteBatch) -> Floats:
    """Each path's loss, by the table.

    With G the integral of the loss, a stretch whose ends are p and q away and whose farthest point is h away
    costs its density times 2G(h) − G(p) − G(q). The last two terms are added up at the homes.
    """
    block, table, head, length, density = (
        scorer.block,
        scorer.table,
        scorer.head,
        scorer.length,
        scorer.density,
    )
    losses = np.zeros(LANES)
    for home in range(len(scorer.homes)):
        row, weight, around = scorer.homes[home], scorer.home_weight[home], scorer.home_density[home]
        if weight > 0:
            for lane in range(LANES):
                losses[lane] += weight * _loss_at(table, block[row, lane])
        if around > 0:
            for lane in range(LANES):
                losses[lane] -= around * _integral_at(table, block[row, lane])
    for edge in scorer.lived:
        u, v = head[2 * edge], head[2 * edge + 1]
        whole = length[edge]
        twice = 2 * density[edge]
        for lane in range(LANES):
            losses[lane] += twice * _integral_at(table, (block[u, lane] + block[v, lane] + whole) / 2)
    # The path's own edges were counted as if it left them alone.
    for lane in range(LANES):
        steps, service = get(batch, lane).steps, scorer.service[lane]
        for position in range(len(steps)):
            step = steps[position]
            if density[step >> 1] > 0 and service[position, LEAD] < np.inf:
                p, q = block[head[step ^ 1], lane], block[head[step], lane]
                parts = _loss_along(table, p, 0.0, service[position, LEAD])
                parts += _loss_along(table, 0.0, q, service[position, TRAIL])
                parts += service[position, GAPS] * _loss_along(table, 0.0, 0.0, service[position, GAP])
                losses[lane] += density[step >> 1] * (parts - _loss_along(table, p, q, length[step >> 1]))
        losses[lane] = max(0.0, losses[lane])
    return losses


@inner
def _loss_along(table: LossTable, p: float, q: float, length: float) -> float:
    return 2 * _integral_at(table, (p + q + length) / 2) - _integral_at(table, p) - _integral_at(table, q)


@inner
def _sum_homes(scorer: PathScorer) -> None:
    block, homes = scorer.block, scorer.homes
    weight = scorer.home_weight
    first = second = farthest = eighth = fill(0.0)
    for home in range(len(homes)):
        distance = load(block, homes[home])
        square = distance * distance
        first, second = first + distance * weight[home], second + square * weight[home]
        farthest = greater(farthest, distance)
        eighth = eighth + (square * square) * (square * square)
    store(scorer.sums, _FIRST, first)
    store(scorer.sums, _SECOND, second)
    store(scorer.sums, _FARTHEST, farthest)
    store(scorer.sums, _EIGHTH, eighth)


@inner
def _along(p: Any, q: Any, length: float, density: float) -> tuple[Any, Any, Any]:
    """The two moments and the farthest of the people on a stretch whose ends are p and q away."""
    linear, square = edge_integrals(p, q, length)
    return linear * (density / 2), square * (density / 4), (p + q + length) * 0.5


@inner
def _sum_edges(scorer: PathScorer, batch: RouteBatch) -> None:
    """Add the people on the edges that each path leaves alone, and on what it leaves of its own edges."""
    block, lived, head, length = scorer.block, scorer.lived, scorer.head, scorer.length
    density, covered, sums = scorer.density, scorer.covered, scorer.sums
    for lane in range(LANES):
        for position in range(batch.size[lane]):
            if scorer.service[lane, position, LEAD] < np.inf:
                covered[batch.steps[lane, position] >> 1] |= 1 << lane
    first, second = load(sums, _FIRST), load(sums, _SECOND)
    farthest = load(sums, _FARTHEST)
    for edge in lived:
        p, q = load(block, head[2 * edge]), load(block, head[2 * edge + 1])
        part, square, peak = _along(p, q, length[edge], density[edge])
        if covered[edge]:
            for lane in range(LANES):
                sums[-1, lane] = 1 - (covered[edge] >> lane & 1)
            counts = load(sums, len(sums) - 1)
            part = part * counts
            square = square * counts
            peak = peak * counts
        first, second = first + part, second + square
        farthest = greater(farthest, peak)
    store(sums, _FIRST, first)
    store(sums, _SECOND, second)
    store(sums, _FARTHEST, farthest)
    for lane in range(LANES):
        for position in range(batch.size[lane]):
            step, service = batch.steps[lane, position], scorer.service[lane, position]
            covered[step >> 1] = 0
            if density[step >> 1] == 0 or service[LEAD] == np.inf:
                continue
            for away, left, times in (
                (block[head[step ^ 1], lane], service[LEAD], 1.0),
                (block[head[step], lane], service[TRAIL], 1.0),
                (0.0, service[GAP], service[GAPS]),
            ):
                if left * times > 0:
                    rest = _along(away, 0.0, left, times * density[step >> 1])
                    sums[_FIRST, lane] += rest[0]
                    sums[_SECOND, lane] += rest[1]
                    sums[_FARTHEST, lane] = max(sums[_FARTHEST, lane], rest[2])
