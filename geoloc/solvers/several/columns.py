"""Columns from trees: kept in a table where they fit, and otherwise priced as they stream by."""

from collections.abc import Callable

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.distances.lanes import LANES, fill, greater, load, store
from geoloc.distances.sweeps import Sweeper
from geoloc.kernels import kernel
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.goal import Goal
from geoloc.solvers.several.sites import catchments
from geoloc.solvers.several.table import Table

# Work between looks at the clock, as trees × nodes.
_STRIDE = 30_000_000
# One spot in so many is looked at first, for a rough bound on its neighbours.
_SCOUTS = 16


class Columns:
    """The columns of one round."""

    def __init__(self, goal: Goal, effort: Effort) -> None:
        self._goal, self._effort = goal, effort
        self._graph = goal.cut.problem.graph
        self._sweeper = Sweeper(self._graph.hierarchy)
        self._stride = max(2, _STRIDE // self._graph.nodes // LANES) * LANES

    def _sweep(self, spots: Ints, starts: Floats, use: Callable[[Ints, Floats], None]) -> None:
        """Call `use` with each block of trees, and the positions in `spots` that its lanes hold."""
        at = self._goal.spots
        self._sweeper.run(
            np.column_stack([at.u[spots], at.v[spots]]),
            np.column_stack([starts, starts]),
            lambda: None,
            lambda _, lanes, block: use(lanes, block),
        )
        self._effort.trees += len(spots)
        self._effort.spend(len(spots) * (5000 + len(self._graph.u) + len(self._goal.weight)))

    def table(self, spots: Ints, least: int, room: int) -> Table:
        """The first of some spots: `least` of them, and more while there is time, and room for entries."""
        goal = self._goal
        parts: list[tuple[Ints, Ints, Floats]] = []
        done = size = 0
        while done < least or (done < len(spots) and size < room and not self._effort.clock.expired):
            batch = spots[
                done : done + max(2 * LANES, min(self._stride, room // 8 // (1 + len(goal.weight))))
            ]
            fresh = self._entries(batch)
            parts += fresh
            done, size = done + len(batch), size + sum(len(cost) for _, _, cost in fresh)
        self._effort.spend(5 * size + done * len(goal.weight))
        sizes, client, cost = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Table(np.append(0, np.cumsum(sizes)), client, cost, goal.weight, goal.limit, goal.adds)

    def _entries(self, spots: Ints) -> list[tuple[Ints, Ints, Floats]]:
        goal = self._goal
        blocks = {}

        def gather(lanes: Ints, block: Floats) -> None:
            costs = goal.costs(block, goal.spots.take(spots[lanes]))
            blocks[lanes[0]] = _gather(costs, goal.limit, lanes[-1] - lanes[0] + 1)

        self._sweep(spots, np.zeros(len(spots)), gather)
        return [blocks[first] for first in sorted(blocks)]

    def gains(self, spots: Ints, margins: Floats | None = None) -> Floats:
        """What some spots gain at the goal's prices; with `margins`, the most for any spot that near them."""
        goal = self._goal
        gains = np.empty(len(spots))

        def price(lanes: Ints, block: Floats) -> None:
            exact = margins is None
            costs = goal.costs(block, goal.spots.take(spots[lanes])) if exact else goal.least_costs(block)
            gains[lanes] = _gains(costs, goal.weight, goal.prices, goal.adds)[0]

        self._sweep(spots, np.zeros(len(spots)) if margins is None else -margins, price)
        return gains

    def most_gains(self, spots: Ints, count: int, slack: float) -> Floats:
        """At least what each spot gains, and exactly that within `slack` of the best, if time allows."""
        gains = self._scout(spots)
        order = np.argsort(-gains, kind="stable")
        for done in range(0, len(spots), self._stride):
            best = np.sort(gains[order[:done]])[-count:]
            if self._effort.overdrawn or (done >= count and gains[order[done]] < best[0] - slack):
                break
            batch = order[done : done + self._stride]
            gains[batch] = self.gains(spots[batch])
            self._effort.clock.report(f"{done:,} of {len(spots):,} places weighed for a bound")
        return gains

    def _scout(self, spots: Ints) -> Floats:
        graph, at = self._graph, self._goal.spots.take(spots)
        scouts = np.random.default_rng(0).permutation(len(spots))[: 1 + len(spots) // _SCOUTS]
        distance, owner = catchments(graph, at.u[scouts], np.zeros(len(scouts)))
        margins = np.zeros(len(scouts))
        np.maximum.at(margins, owner[at.u], distance[at.u] + graph.length[at.edge] * (at.edge >= 0))
        gains = np.full(len(scouts), 1e300 / len(spots))
        for done in range(0, len(scouts), self._stride):
            if not self._effort.overdrawn:
                batch = slice(done, done + self._stride)
                gains[batch] = self.gains(spots[scouts[batch]], margins[batch] * (1 + 1e-9))
        return gains[owner[at.u]]


@kernel
def _gather(costs: Floats, limit: Floats, lanes: int) -> tuple[Ints, Ints, Floats]:
    """The entries under their limits, lane by lane: how many, their clients, and their costs."""
    sizes, free = np.zeros(lanes, np.int64), np.zeros(lanes + 1, np.int64)
    for client in range(len(limit)):
        for lane in range(lanes):
            sizes[lane] += costs[client, lane] < limit[client]
    for lane in range(lanes):
        free[lane + 1] = free[lane] + sizes[lane]
    clients, kept = np.empty(free[lanes], np.uint32), np.empty(free[lanes])
    for client in range(len(limit)):
        for lane in range(lanes):
            if costs[client, lane] < limit[client]:
                clients[free[lane]], kept[free[lane]] = client, costs[client, lane]
                free[lane] += 1
    return sizes, clients, kept


@kernel
def _gains(costs: Floats, weight: Floats, prices: Floats, adds: bool) -> Floats:
    total = fill(0.0)
    for client in range(len(weight)):
        cost = load(costs, client) * (prices[client] if adds else 1.0)
        total = total + greater(prices[client] - cost, 0.0) * weight[client]
    gains = np.empty((1, LANES))
    store(gains, 0, total)
    return gains
