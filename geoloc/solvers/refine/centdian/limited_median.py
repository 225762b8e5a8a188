"""A Lagrangian bound on the least mean trip of sites that leave nobody beyond a radius.

Clients have multipliers, as for the median. A few remote homes, the witnesses, must also be covered, and each
has a multiplier for that. The open edges are cut into short pieces. Every trip is concave along an edge, so
it is at least the line between its values at the two ends. A gain is convex in the trips, so it is at most
such a line. The trees of the nodes therefore bound every piece.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.median.primal_dual import PrimalDual
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.centdian.trip_table import TripTable, trips_from
from geoloc.solvers.refine.median.directed_relaxations import edge_spans
from geoloc.solvers.tolerances import LP_TOLERANCE, MARGIN, SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget

# Trips vary along a piece by at most this part of the longest trip, unless that makes too many pieces.
_FINENESS = 0.002
_MOST_PIECES = 150_000
# Where the longest trip counts as much as the mean, a witness weighs this part of the people. That makes its
# multiplier about as large as a client's. Uncovered, it pays so many times the longest trip.
_WITNESS_WEIGHT = 0.02
_PENALTY = 1e4
_MOST_WITNESS_ENTRIES = 30_000_000
# A home becomes a witness if the most used pieces, so many for each site, leave this much of it uncovered.
_USED = 4
_LEAST_LACKING = 0.05
# For each site, so many pieces stay in the pool by their gains, and so many join it.
_KEPT = 8
_JOINING = 16
# The rounds of the primal-dual method on a pool, between two passes over all the pieces.
_ROUNDS = 2


class Pieces(NamedTuple):
    """The open nodes, whose edge is -1, and then parts of the open edges, between two shares of each."""

    edge: Ints
    u: Ints
    v: Ints
    low: Floats
    high: Floats

    @classmethod
    def of(cls, problem: Problem, longest_span: float) -> "Pieces":
        """So that trips vary by at most about some span along each."""
        graph, nodes = problem.graph, np.flatnonzero(problem.open_nodes)
        edges = np.flatnonzero(problem.open_edges & (graph.length > 0))
        spans = edge_spans(problem)[edges]
        parts = np.ceil(spans / max(longest_span, spans.sum() / _MOST_PIECES)).astype(np.int64).clip(min=1)
        number = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        edges, parts, none = edges.repeat(parts), parts.repeat(parts), np.zeros(len(nodes))
        return cls(
            np.append(np.full(len(nodes), -1), edges),
            np.append(nodes, graph.u[edges]),
            np.append(nodes, graph.v[edges]),
            np.append(none, number / parts),
            np.append(none, (number + 1) / parts),
        )

    def least(self, at_nodes: Floats) -> Floats:
        """The least on each piece of the line between some values at the ends of its edge."""
        start = at_nodes[self.u]
        rise = at_nodes[self.v] - start
        return np.asarray(start + np.minimum(self.low * rise, self.high * rise))

    def at_middles(self, pieces: Ints, rows_of: Callable[[Ints], Floats]) -> Floats:
        """A row for the middle of each of some pieces, on the line between the rows of two nodes."""
        nodes, ends = np.unique([self.u[pieces], self.v[pieces]], return_inverse=True)
        at_u, at_v = rows_of(nodes)[ends.reshape(2, -1)]
        return np.asarray(at_u + (self.low[pieces] + self.high[pieces])[:, None] / 2 * (at_v - at_u))


@dataclass
class Ascending:
    """Where the ascent for one radius has got to."""

    radius: float
    of_clients: Floats
    of_witnesses: Floats
    pool: Ints
    """Some of the pieces."""
    usage: Floats


class LimitedMedian:
    """What the ascents for all radii share. No client pays more than `longest`."""

    def __init__(self, problem: Problem, count: int, far: float, longest: float, budget: WorkBudget) -> None:
        self._witness_weight = _WITNESS_WEIGHT * max(1.0, far / (1 - far))
        self.problem, self.count, self._budget, self._longest = problem, count, budget, longest
        self.pieces = Pieces.of(problem, _FINENESS * longest)
        self.table = TripTable(problem, longest, budget)
        self._limit = np.minimum(longest, problem.to_existing[self.table.nodes])
        self._witnesses: list[int] = []
        self._witness_trips: list[Floats] = []
        """For each of those nodes, a trip to each piece that is no longer than that to any point of it."""
        self._random = np.random.default_rng(0)

    def begin(self, radius: float, sites: Ints) -> Ascending:
        """An ascent from some open nodes."""
        trips = self.table.to_nodes(sites).min(axis=0)
        pool = np.searchsorted(self.pieces.u[self.pieces.edge < 0], sites)
        return Ascending(radius, np.minimum(1.2 * trips, self._limit), np.empty(0), pool, np.ones(len(pool)))

    def points(self, pieces: Ints) -> list[Point]:
        """The middles of some pieces."""
        length = self.problem.graph.length
        return [
            self.problem.point_at(u) if edge < 0 else Point(edge, float(length[edge] * (low + high) / 2))
            for edge, u, _, low, high in zip(*(part[pieces].tolist() for part in self.pieces), strict=True)
        ]

    def trips(self, pieces: Ints) -> Floats:
        """From every client (columns) to the middles of some pieces."""
        return self.pieces.at_middles(pieces, self.table.to_nodes)

    def witness_trips(self, pieces: Ints) -> Floats:
        """The same from the witnesses."""
        return np.array([own[pieces] for own in self._witness_trips]).reshape(-1, len(pieces)).T

    def existing_trips(self) -> Floats:
        """Those of the clients and then of the witnesses to the nearest existing site."""
        return self.problem.to_existing.take([*self.table.nodes, *self._witnesses])

    def ascend(self, ascent: Ascending, trips: Floats) -> float:
        """Improve the multipliers on the pool, whose `trips` these are, and renew it. Returns a bound."""
        self._add_witnesses(ascent)
        matrix = self.pool_matrix(ascent, trips)
        columns = np.arange(matrix.columns)
        multipliers = np.append(ascent.of_clients, ascent.of_witnesses)
        method = PrimalDual.begin(matrix, self.count, columns, np.minimum(multipliers, matrix.limit))
        method.usage, method.core = ascent.usage, columns
        for _ in range(_ROUNDS):
            method.iterate(np.inf, self._budget)
        ascent.of_clients, ascent.of_witnesses = np.split(method.multipliers.clip(min=0), [len(self._limit)])
        gains = self._gains(ascent)
        self._renew(ascent, method.usage, gains)
        total = self.table.weight @ ascent.of_clients + self._witness_weight * ascent.of_witnesses.sum()
        # Two sites may share a piece, so each is allowed the greatest gain.
        return float(total * (1 - SUM_ERROR) - self.count * gains.max() - self.table.error)

    def pool_matrix(self, ascent: Ascending, trips: Floats) -> CostMatrix:
        """The clients and then the witnesses, who pay nothing if they are covered, and else a penalty."""
        costs = np.hstack(
            [trips, np.where(self.witness_trips(ascent.pool) > self._reach(ascent), np.inf, 0.0)]
        )
        is_served = self.problem.to_existing[self._witnesses] <= ascent.radius * (1 + MARGIN)
        limit = np.append(self._limit, np.where(is_served, 0.0, _PENALTY * self._longest))
        weight = np.append(self.table.weight, np.full(len(is_served), self._witness_weight))
        column, client = np.nonzero(costs < limit)
        first = np.searchsorted(column, np.arange(len(costs) + 1))
        return CostMatrix(first, client.astype(np.uint32), costs[column, client], weight, limit, adds=False)

    def _reach(self, ascent: Ascending) -> np.float32:
        """The radius, with room for the rounding of the witnesses' trips to single precision."""
        return np.float32(ascent.radius * (1 + LP_TOLERANCE))

    def _add_witnesses(self, ascent: Ascending) -> None:
        """The homes that the pool's usage covers least, the most remote first, and none near another."""
        problem, graph = self.problem, self.problem.graph
        used = np.argsort(-ascent.usage, kind="stable")[: _USED * self.count]
        usage = ascent.usage[used] * self.count / max(ascent.usage[used].sum(), 1.0)
        trips = self.pieces.at_middles(ascent.pool[used], graph.rows)
        self._budget.spend(30 * trips.size)
        is_wanted = problem.homes & (problem.to_existing > ascent.radius)
        is_wanted[self._witnesses] = False
        lacking = (1 - usage @ (trips <= ascent.radius)) * is_wanted
        remote = trips[usage >= usage.max() / 4].min(axis=0)
        for _ in range(self.count):
            home = int((lacking * remote).argmax())
            if (
                lacking[home] < _LEAST_LACKING
                or len(self._witnesses) * len(self.pieces.u) > _MOST_WITNESS_ENTRIES
            ):
                break
            tree = trips_from(graph, np.array([home]))[0]
            self._budget.count_plain_trees(2, graph.nodes)
            self._witnesses.append(home)
            self._witness_trips.append(self.pieces.least(tree).astype(np.float32))
            lacking[tree <= ascent.radius / 2] = 0.0
        ascent.of_witnesses = np.pad(
            ascent.of_witnesses, (0, len(self._witnesses) - len(ascent.of_witnesses))
        )

    def _gains(self, ascent: Ascending) -> Floats:
        """The most that a site anywhere on each piece gains."""
        problem, pieces = self.problem, self.pieces
        gains = -pieces.least(-self.table.gains(ascent.of_clients))
        if problem.edge_weight.any():
            gains += np.where(pieces.edge < 0, 0.0, self._own_gains(ascent)[pieces.edge])
        for trips, multiplier in zip(self._witness_trips, ascent.of_witnesses.tolist(), strict=True):
            if multiplier:
                np.add(
                    gains, self._witness_weight * multiplier, out=gains, where=trips <= self._reach(ascent)
                )
        self._budget.spend(len(gains) * (40 + 2 * int(np.count_nonzero(ascent.of_witnesses))))
        return gains

    def _own_gains(self, ascent: Ascending) -> Floats:
        """The people of a site's own edge may pay less than they would at its two ends."""
        problem, graph = self.problem, self.problem.graph
        multipliers = ascent.of_clients[self.table.client]
        saved = (multipliers[graph.u] + multipliers[graph.v]) / 2
        one_way = graph.one_way if isinstance(graph, DirectedGraph) else False
        return np.asarray(
            problem.edge_weight * np.where(one_way, saved, np.minimum(saved, edge_spans(problem)))
        )

    def _renew(self, ascent: Ascending, usage: Floats, gains: Floats) -> None:
        """The best pieces lie side by side, so those that join are drawn from all that pay."""
        pool = ascent.pool
        used = usage > LP_TOLERANCE
        kept = pool[np.argsort(-gains[pool], kind="stable")[: _KEPT * self.count]]
        paying = np.flatnonzero(gains >= gains[pool[used]].min(initial=gains.max()))
        odds = np.maximum(gains[paying] - gains[paying].min(), SUM_ERROR * self._longest) ** 2
        turn = self._random.exponential(size=len(paying)) / odds
        joining = paying[np.argsort(turn, kind="stable")[: _JOINING * self.count]]
        ascent.pool = np.unique(np.concatenate([pool[used], kept, joining, [gains.argmax()]]))
        ascent.usage = np.zeros(len(ascent.pool))
        ascent.usage[np.searchsorted(ascent.pool, pool[used])] = usage[used]
