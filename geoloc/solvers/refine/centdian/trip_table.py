"""The trips from people to every node, held in two bytes each and never overstated.

Where homes are many, their people move to a sample of them. By the triangle inequality, that lengthens a trip
by at most the trip from the new home to the old one.
"""

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Floats, Ints
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Graph
from geoloc.kernels import kernel
from geoloc.solvers.problem import Problem
from geoloc.solvers.sites import draw_seeds, two_way
from geoloc.solvers.work_budget import OutOfTimeError, WorkBudget

_MOST_CLIENTS = 3_000
_MOST_ENTRIES = 100_000_000
# With a time limit, the table has so many steps of the search for each of its entries.
_STEPS_PER_ENTRY = 150
_LEVELS = np.iinfo(np.uint16).max
# The most distances from trees that are held at once.
_BATCH = 2_000_000


def trips_from(graph: Graph, homes: Ints) -> Floats:
    """The trips from some homes (rows) to a site at each node."""
    if not isinstance(graph, DirectedGraph) or graph.round_trip:
        return graph.rows(homes)
    table = np.empty((len(homes), graph.nodes))
    graph.leg_sweepers()[1].fill_rows(homes, graph.hierarchy.row, table)
    return table


class TripTable:
    """Its clients are nodes, with the people of an edge in halves at its ends. Trips stop at `longest`."""

    def __init__(self, problem: Problem, longest: float, budget: WorkBudget) -> None:
        graph, lumped = problem.graph, problem.lumped_weight()
        homes = np.flatnonzero(lumped)
        most = int(
            min(_MOST_CLIENTS, min(_MOST_ENTRIES, budget.affordable / _STEPS_PER_ENTRY) / graph.nodes + 1)
        )
        self.nodes = homes
        """The node of each client."""
        if len(homes) > most:
            away, random = np.full(graph.nodes, np.inf), np.random.default_rng(0)
            self.nodes = homes[draw_seeds(two_way(graph), homes, lumped[homes], most, away, random)]
        self._budget, self._step = budget, longest / _LEVELS
        self._steps = np.empty((len(self.nodes), graph.nodes), np.uint16)
        self.client = np.zeros(graph.nodes, np.int64)
        """For each node, the client that its people would move to."""
        moved = np.full(graph.nodes, np.inf)
        for clients in np.array_split(
            np.arange(len(self.nodes)), 1 + len(self.nodes) // max(1, _BATCH // graph.nodes)
        ):
            if budget.clock.expired:
                raise OutOfTimeError
            trips = trips_from(graph, self.nodes[clients])
            nearer = np.flatnonzero(trips.min(axis=0, initial=np.inf) < moved)
            nearest = trips[:, nearer].argmin(axis=0) if len(nearer) else nearer
            self.client[nearer], moved[nearer] = clients[nearest], trips[nearest, nearer]
            self._steps[clients] = (trips / self._step).clip(max=_LEVELS)
            budget.trees += len(clients)
            budget.spend(14 * trips.size)
        self.client[self.nodes] = np.arange(len(self.nodes))
        self.weight: Floats = np.bincount(self.client, lumped, len(self.nodes)).astype(float)
        self.error = float(lumped[homes] @ moved[homes])
        """The most by which the moves lengthen the mean trip."""

    def to_nodes(self, nodes: Ints) -> Floats:
        """The trips of every client (columns) to some nodes."""
        self._budget.spend(25 * len(nodes) * len(self.nodes))
        return np.asarray(self._step * self._steps.take(nodes, axis=1).T)

    def gains(self, multipliers: Floats) -> Floats:
        """What the clients would save at each node, where each pays at most its multiplier."""
        self._budget.spend(self._steps.size / 2)
        return self._step * _gains(self._steps, self.weight, multipliers / self._step)


@kernel
def _gains(table: NDArray[np.uint16], weight: Floats, multipliers: Floats) -> Floats:
    gains = np.zeros(table.shape[1])
    for client in range(len(table)):
        trips, own_weight, multiplier = table[client], weight[client], multipliers[client]
        for node in range(len(gains)):
            gains[node] += own_weight * max(multiplier - trips[node], 0.0)
    return gains
