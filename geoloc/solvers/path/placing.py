"""The best places for the two ends of a given walk, on any network and for any goal, by branch and bound.

A path leaves x metres of its first step uncovered, and y of its last. Each node's trip is then the least of
three linear functions: through the start, through the end, or to a place that does not move. The rules cut a
convex polygon out of the plane of (x, y). It is split wherever a trip changes its way or crosses a breakpoint
of the loss, so that the cost is smooth in each cell. A cost that grows with the trips is least on the sides
of the polygon that face the origin, so only the variance needs its inside.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.path.constraints import find_hairpin
from geoloc.solvers.path.edits import CLEARANCE
from geoloc.solvers.path.goal import PathTrips
from geoloc.solvers.path.route import MAX, NO_NODE, VARIANCE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.simplices import clip, halves, smooth_minimum, triangles
from geoloc.solvers.tolerances import (
    CLOSED_GAP,
    FORMULA_ERROR,
    LEAST_GAIN,
    OPERATION_ERROR,
    SUM_ERROR,
    TRIP_ERROR,
)


class Placement(NamedTuple):
    """What is known of the paths along one walk."""

    route: Route | None
    """The best of them, if it beats the cost that was given."""
    cost: float
    bound: float
    """The least bound of the cells that there was no work left for, or infinity."""
    cells: int


def is_closed(bound: float, cost: float) -> bool:
    """Whether a bound leaves no room for a path that is better than a cost."""
    return bound >= cost * (1 - CLOSED_GAP / 2)


def place_on_walk(question: PathProblem, steps: Ints, cost: float, most_cells: int) -> Placement:
    """Search the allowed paths along some steps for one that costs less than `cost`."""
    region = allowed_ends(question, steps)
    if len(region) == 0:
        return Placement(None, cost, math.inf, 1)
    walk = _Walk(question, steps, cost)
    order = count()
    cells = [region] if question.goal.kind == VARIANCE else _longest_paths(region)
    waiting = [(0.0, next(order), cell) for cell in cells]
    done = 0
    while waiting and not is_closed(waiting[0][0], walk.cost):
        if done >= most_cells:
            return Placement(walk.best, walk.cost, waiting[0][0], done)
        inherited, _, cell = heapq.heappop(waiting)
        bound, parts = walk.examine(cell)
        for part in parts:
            heapq.heappush(waiting, (max(bound, inherited), next(order), part))
        done += 1
    return Placement(walk.best, walk.cost, math.inf, done)


def allowed_ends(question: PathProblem, steps: Ints) -> Floats:
    """The cell of all (x, y) that the rules allow on a walk which has every required node among its nodes."""
    rules = question.rules
    streets = question.ahead
    if find_hairpin(streets, question.constraints.turns, steps):
        return np.empty((0, 2))
    first, last = int(streets.head[steps[0] ^ 1]), int(streets.head[steps[-1]])
    inner = set(streets.head[steps[:-1]].tolist())
    needed = set(rules.required) - inner
    wide, tall = streets.length[steps[0]], streets.length[steps[-1]]
    start_fixed = rules.start != NO_NODE or (first in needed and first != rules.end)
    end_fixed = rules.end != NO_NODE or (last in needed and last != first)
    start_clear = first in inner or (first == last and end_fixed)
    end_clear = last in inner or (first == last and not end_fixed)
    if (start_clear and (start_fixed or wide == 0)) or (end_clear and (end_fixed or tall == 0)):
        return np.empty((0, 2))
    left, right = wide * CLEARANCE if start_clear else 0.0, 0.0 if start_fixed else wide
    low, high = tall * CLEARANCE if end_clear else 0.0, 0.0 if end_fixed else tall
    cell = np.array(list(dict.fromkeys([(left, low), (right, low), (right, high), (left, high)])))
    whole = float(streets.length[steps].sum())
    for constant, per_x, per_y in _half_planes(question, steps, whole):
        values = constant + cell @ np.array([per_x, per_y])
        cell = clip(cell, np.where(np.abs(values) <= TRIP_ERROR * whole, 0.0, values))
    return cell


def _half_planes(question: PathProblem, steps: Ints, whole: float) -> list[tuple[float, float, float]]:
    """The rules on the length and on the detour, each as a + b·x + c·y ≥ 0."""
    rules = question.rules
    streets = question.ahead
    planes = [(whole, -1.0, -1.0)] if len(steps) == 1 else []
    if rules.max_length < math.inf:
        planes.append((rules.max_length - whole, 1.0, 1.0))
    if rules.max_detour == math.inf:
        return planes
    first, last = steps[0], steps[-1]
    ratio = rules.max_detour
    # Each way out of the start and into the end is a step, a length, and its change with x or y.
    for leaving, out, per_x in ((first, streets.length[first], -1), (first ^ 1, 0.0, 1)):
        distance = question.distances(streets.head[leaving])
        for arriving, into, per_y in ((last, streets.length[last], -1), (last ^ 1, 0.0, 1)):
            between = out + distance[streets.head[arriving ^ 1]] + into
            if between < math.inf:
                planes.append((ratio * between - whole, ratio * per_x + 1, ratio * per_y + 1))
    return planes


def _longest_paths(region: Floats) -> list[Floats]:
    """The sides of a counterclockwise region where neither end can go farther out, or else a corner."""
    sides = [region[[vertex, (vertex + 1) % len(region)]] for vertex in range(len(region))]
    facing = [side for side in sides if side[1, 0] > side[0, 0] and side[1, 1] < side[0, 1]]
    return facing or [region[[region.sum(axis=1).argmin()]]]


class _Walk:
    """The cost along one walk as a function of (x, y), and the best path met."""

    def __init__(self, question: PathProblem, steps: Ints, cost: float) -> None:
        problem = question.problem
        head = question.ahead.head
        graph = problem.graph
        self.goal = question.goal
        self.steps, self.cost = steps, cost
        self.best: Route | None = None
        self.outer = head[[steps[0] ^ 1, steps[-1]]]
        self.pace = question.pace[steps[[0, -1]] >> 1]
        self.whole = float(question.ahead.length[steps].sum())
        self.from_outer = [graph.tree(self.outer[[end]]) for end in (0, 1)]
        self.fixed = np.minimum(problem.to_existing, graph.tree(head[steps[:-1]]))
        self.homes = np.flatnonzero(problem.homes)
        self.rounding = SUM_ERROR * problem.scale
        self.nodes = np.flatnonzero(problem.node_weight)
        self.node_weight = problem.node_weight[self.nodes]
        beside = problem.edge_weight > 0
        beside[steps >> 1] = False
        self.lived_ends = np.flatnonzero(problem.edge_weight[steps[[0, -1]] >> 1])
        self.u, self.v, self.length = graph.u[beside], graph.v[beside], graph.length[beside]
        self.density = np.append(
            question.density[beside], question.density[steps[[0, -1]] >> 1][self.lived_ends]
        )

    def _ways(self, points: Floats) -> Floats:
        """Each node's trip through the start, through the end, and to what is fixed, for each (x, y)."""
        left = points * self.pace
        through = [self.from_outer[end] + left[:, [end]] for end in (0, 1)]
        return np.array([*through, np.broadcast_to(self.fixed, through[0].shape)])

    def _ramps(self, points: Floats) -> PathTrips:
        away = self._ways(points).min(axis=0)
        left = (points * self.pace)[:, self.lived_ends]
        p = away[:, np.append(self.u, self.outer[self.lived_ends])]
        q = np.hstack([away[:, self.v], np.zeros(left.shape)])
        length = np.hstack([np.broadcast_to(self.length, (len(points), len(self.length))), left])
        return PathTrips.of(away[:, self.nodes], self.node_weight, p, q, length, self.density)

    def _costs(self, points: Floats) -> Floats:
        ramps = self._ramps(points)
        return self.goal.costs(self.goal.sums(ramps)) if ramps.low.size else np.zeros(len(points))

    def _try(self, points: Floats) -> None:
        costs = self._costs(points)
        least = int(costs.argmin())
        if costs[least] < self.cost * (1 - TRIP_ERROR):
            self.cost = float(costs[least])
            self.best = Route(self.steps, *points[least].tolist())

    def examine(self, cell: Floats) -> tuple[float, list[Floats]]:
        """Try some points of a cell. Returns a bound on it, and its parts if that leaves it open."""
        self._try(cell)
        corners = np.array([cell.min(axis=0), cell.max(axis=0)])
        size = corners[1] - corners[0]
        if size.max() <= FORMULA_ERROR * self.whole or self.cost == 0:
            return math.inf, []
        ramps = self._ramps(cell)
        if self.goal.kind == MAX:
            # Each trip is concave, and so is nowhere shorter than at all the vertices.
            bound = float((ramps.low + ramps.width).min(axis=0).max())
            return bound, [] if is_closed(bound, self.cost) else halves(cell)
        sums = self.goal.sums(self._ramps(corners))
        # The variance is a difference from the mean square, and has its rounding.
        noise = LEAST_GAIN * float(sums[1, 1])
        bound = float(self.goal.least_costs(sums[:1], (size * self.pace).max(keepdims=True), sums[1:, 0])[0])
        if is_closed(bound + noise, self.cost):
            return bound, []
        crease = self._crease(cell, ramps)
        if crease is not None:
            return bound, [clip(cell, crease), clip(cell, -crease)]
        if len(cell) > 3:
            return bound, triangles(cell)
        smooth_bound, point = smooth_minimum(self._costs, cell)
        self._try(point[None])
        bound = max(bound, smooth_bound)
        return bound, [] if is_closed(bound + noise, self.cost) else halves(cell)

    def _crease(self, cell: Floats, ramps: PathTrips) -> Floats | None:
        """The values at the vertices of a linear function along whose zeros the cost is not smooth."""
        ways = self._ways(cell)[:, :, self.homes]
        shortest = ways.min(axis=0)
        changing = (ways - shortest).max(axis=1).min(axis=0) > self.rounding
        if changing.any():
            ways = ways[:, :, changing]
            crease = _most_central(np.hstack(list(ways - np.roll(ways, 1, axis=0))), self.rounding / 4)
            if crease is not None:
                return crease
        trips = np.hstack([ramps.low, ramps.low + ramps.width])
        for distance in self.goal.loss.breakpoints:
            rounding = max(TRIP_ERROR * distance / 2, OPERATION_ERROR * self.whole * self.pace.max())
            crease = _most_central(trips - distance, rounding)
            if crease is not None:
                return crease
        return None


def _most_central(functions: Floats, rounding: float) -> Floats | None:
    """Of some linear functions, with a column of values each, the one that splits a cell most evenly."""
    above, below = functions.max(axis=0), -functions.min(axis=0)
    crossing = np.flatnonzero((above > rounding) & (below > rounding))
    if len(crossing) == 0:
        return None
    evenness = np.minimum(above, below)[crossing] / (above[crossing] + below[crossing])
    return functions[:, crossing[evenness.argmax()]]
