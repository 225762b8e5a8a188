"""The least that each client's trips cost, to each of some stretches of street.

A client's trip is that of its nearest point, and costs are rounded down, so the table never overstates the
cost of a path.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.graph.dijkstra import Arcs, dijkstra
from geoloc.kernels import kernel
from geoloc.progress import Clock
from geoloc.solvers.loss import Loss, StepLoss
from geoloc.solvers.path.clients import Clients
from geoloc.solvers.problem import Problem
from geoloc.solvers.tolerances import MARGIN
from geoloc.solvers.work_budget import OutOfTimeError

Levels = NDArray[np.uint16]

LEVELS = 256
"""A cost is held as a level. Each band of costs has so many, evenly spaced."""

BLOCK = 256
"""The clients in a block of the table."""

_BANDS = 80
# Above 1, the bands of short trips are narrower than those of long ones.
_WIDENING = 1.5
# A cover has so many outer bands, each this share of the radius wide.
_OUTER_BANDS, _OUTER_WIDTH = 3, 0.25
_CELLS = 1 << 15
_WIDTHS = 8
_SAMPLED_HOMES = 16


class Bands(NamedTuple):
    """The costs of trips up to `reach`, in bands. Any dearer trip counts as the last knot.

    A cover has one band, and then some outer bands of distance beyond its radius. Whoever is covered was
    entered in each of those too, where a walk that winds about the rim enters only once. So all of them are
    as high as the first, and a client's multipliers add up to 1 at most.
    """

    loss: Loss
    reach: float
    knots: Floats
    outer: int

    @classmethod
    def of(cls, loss: Loss, reach: float, dearest: float) -> "Bands":
        """Distances at which the loss does not rise have no band."""
        knots = np.unique(loss.cost(reach * np.linspace(0, 1, _BANDS + 1) ** _WIDENING).clip(max=dearest))
        is_cover = isinstance(loss, StepLoss) and loss.radius > 0 and len(knots) > 1
        return cls(loss, reach, knots, _OUTER_BANDS if is_cover else 0)

    @property
    def heights(self) -> Floats:
        """What each band adds to a cost."""
        return np.pad(np.diff(self.knots), (0, self.outer), "edge") if len(self.knots) > 1 else np.zeros(1)

    def levels(self, width: float) -> Levels:
        """At evenly spaced distances, the level of people whose trips run from there over a width."""
        distance = np.linspace(0, self.reach, _CELLS + 1)
        cost = self.loss.mean_cost(distance, np.full(len(distance), width))
        level = np.interp(cost, self.knots, LEVELS * np.arange(len(self.knots)))
        if self.outer:
            level += LEVELS * ((distance / self.loss.breakpoints[0] - 1) / _OUTER_WIDTH).clip(0, self.outer)
        return np.minimum.accumulate(level[::-1])[::-1].astype(np.uint16)  # Rounding lets no level fall.


class Stretches(NamedTuple):
    """Parts of edges, between two offsets each. Each touches a node, and may be only that point."""

    edge: Ints
    low: Floats
    high: Floats


class CostTable(NamedTuple):
    """For each stretch, the clients whom it brings below their `top` level, and to what level.

    Clients come in blocks, whose multipliers fit in the cache. A stretch's entries in one block are
    `first[block, row]:first[block, row + 1]`, and `client` counts from the start of that block.
    """

    first: Ints
    client: NDArray[np.uint8]
    level: Levels
    top: Levels
    """Each client's level with the existing service alone."""


def share_in_reach(problem: Problem, bands: Bands, nodes: Ints) -> float:
    """About what share of a table's entries is filled, for stretches at some nodes."""
    level = bands.levels(0.0)
    limit = bands.reach * int(level.argmax()) / _CELLS
    homes = np.random.default_rng(0).choice(np.flatnonzero(problem.homes), (_SAMPLED_HOMES, 1))
    reached = [
        problem.graph.tree(home)[nodes] < np.minimum(limit, problem.to_existing[home]) for home in homes
    ]
    return (np.count_nonzero(reached) + 1) / (np.size(reached) + 1)


def tabulate(problem: Problem, clients: Clients, bands: Bands, rows: Stretches, clock: Clock) -> CostTable:
    """The table for some stretches. Raises `OutOfTimeError` if the clock runs out."""
    graph = problem.graph
    # From outside a piece, its people's trips are at least spread over the half of it that is nearer.
    width = (clients.high - clients.low) / 2
    unit = float(width.max()) / _WIDTHS or 1.0
    kinds, kind = np.unique(np.floor(width / unit), return_inverse=True)
    levels = np.array([bands.levels(unit * each) for each in kinds])
    cells_per_unit = _CELLS / bands.reach * (1 - MARGIN)
    today = np.minimum.reduceat(problem.to_existing[clients.node] + clients.start, clients.first[:-1])
    top = levels[kind, np.minimum(today * cells_per_unit, _CELLS).astype(np.int64)]
    limit = np.empty(len(top))
    for each in range(len(kinds)):
        limit[kind == each] = (np.searchsorted(levels[each], top[kind == each]) + 1) / cells_per_unit
    ends = np.array([graph.u[rows.edge], graph.v[rows.edge]], np.int64)
    beyond = graph.length[rows.edge] - rows.high
    blocks = []
    for start in range(0, len(top), BLOCK):
        if clock.expired:
            raise OutOfTimeError
        some = np.arange(start, min(start + BLOCK, len(top)))
        scale = levels, kind, cells_per_unit, top, limit
        columns = _columns(graph.arcs, clients, some, rows, ends, beyond, *scale)
        block = sparse.csc_array(columns, (len(beyond), len(some))).tocsr()
        blocks.append((block.indptr, block.indices.astype(np.uint8), block.data))
    first, client, level = zip(*blocks, strict=True)
    earlier = np.cumsum([0, *map(len, level[:-1])], dtype=np.int64)
    return CostTable(np.array(first) + earlier[:, None], np.concatenate(client), np.concatenate(level), top)


@kernel
def _columns(
    arcs: Arcs,
    clients: Clients,
    some: Ints,
    rows: Stretches,
    ends: Ints,
    beyond: Floats,
    levels: Levels,
    kind: Ints,
    cells_per_unit: float,
    top: Levels,
    limit: Floats,
) -> tuple[Levels, Ints, Ints]:
    """Some clients' entries, client by client. No trip beyond a client's `limit` is below its top level."""
    level = np.empty(len(some) * len(beyond), np.uint16)
    row_of = np.empty(len(level), np.int32)
    first = np.zeros(len(some) + 1, np.int32)
    distance = np.empty(len(arcs.first) - 1)
    size = 0
    for index in range(len(some)):
        client = some[index]
        own = slice(clients.first[client], clients.first[client + 1])
        distance[:] = limit[client]
        dijkstra(arcs, clients.node[own], clients.start[own], distance)
        for row in range(len(beyond)):
            trip = min(distance[ends[0, row]] + rows.low[row], distance[ends[1, row]] + beyond[row])
            if rows.edge[row] == clients.edge[client]:
                trip = min(
                    trip, max(rows.low[row] - clients.high[client], clients.low[client] - rows.high[row])
                )
            if trip < limit[client]:
                found = levels[kind[client], int(min(trip * cells_per_unit, _CELLS))] if trip > 0 else 0
                if found < top[client]:
                    level[size], row_of[size] = found, row
                    size += 1
        first[index + 1] = size
    return level[:size], row_of[:size], first
