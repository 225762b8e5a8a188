"""A plan on a table of trips: what is asked, what comes back, and its reductions to a least sum."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.loss import Loss
from geoloc.solvers.tolerances import ALLOWANCE, FORMULA_ERROR, NEGLIGIBLE
from geoloc.solvers.trips import Trips

SHORTFALL = NEGLIGIBLE
"""A share that falls short of its target by less than this has met it."""


class Allocation(NamedTuple):
    """A plan, with its value in the terms of its `PlanObjective`."""

    columns: Ints
    """The open sites, new and existing, in ascending order."""
    shares: Floats
    """The share of each client (across) that each open site serves. In a share, some may lack a place."""
    value: float
    bound: float
    """No plan is better than this. It equals the value where that is proven."""


@dataclass(frozen=True, eq=False)
class Discrete:
    """Sites and clients. The trips need not be symmetric or obey the triangle inequality."""

    trips: Floats
    """A row for each site and a column for each client, and infinite for a missing pair.

    Only a relaxation for a convex loss has trips below 0.
    """
    weight: Floats
    """What each client counts for in the objective, in the user's numbers. It is above 0."""
    load: Floats
    """What each client takes of a site's capacity."""
    constraints: Constraints
    noun: str = "people"
    unit: str = "m"
    """What messages call the clients and the trips."""
    labels: Floats | None = None
    """A row for each site, which is the caller's own and is only carried along."""
    spread: Floats | None = None
    """For a loss, where clients are stretches of street: the width of the range whose middle is `trips`."""
    placed_share: float = 1.0
    """The clients as a share of the population, in whose terms an error gives its shares."""

    @cached_property
    def share(self) -> Floats:
        """Each client's part of the whole weight."""
        return self.weight / float(self.weight.sum())

    @cached_property
    def longest(self) -> float:
        """The longest trip that can be made, or 1 if all are 0."""
        return float(self.trips.max(where=np.isfinite(self.trips), initial=0.0)) or 1.0

    def take(self, columns: Ints) -> "Discrete":
        """The problem on some of the sites."""
        labels = None if self.labels is None else self.labels[columns]
        spread = None if self.spread is None else self.spread[columns]
        limits = self.constraints.take(columns)
        return replace(self, trips=self.trips[columns], constraints=limits, labels=labels, spread=spread)

    def at(self, columns: Ints) -> "Discrete":
        """The problem of who goes where, with these sites open and no other."""
        limits = self.constraints
        all_open = Constraints.of(
            len(columns), existing=True, capacity=limits.capacity[columns], count=0, split=limits.split
        )
        part = self.take(columns)
        return replace(part, constraints=all_open.adding(*part.constraints.further))

    def for_clients(self, kept: Bools) -> "Discrete":
        """The problem on some of the clients."""
        further = tuple(constraint.for_clients(kept) for constraint in self.constraints.further)
        return replace(
            self,
            trips=np.compress(kept, self.trips, axis=1),
            weight=self.weight[kept],
            load=self.load[kept],
            constraints=replace(self.constraints, further=further),
        )

    def travel(self, radius: float = np.inf, *, serve_all: bool = True) -> MinSum:
        """The least mean trip, with no trip longer than the radius."""
        limits = self.constraints
        usable = self.trips <= min(radius * ALLOWANCE, self.longest)
        if not limits.allocates and limits.forced.any():
            usable &= self.trips <= self.trips[limits.forced].min(axis=0)
        # Serving one more client moves at most one other from each site, so this limit outweighs any trips.
        density = self.load / self.weight
        density = (density / density[density > 0].min(initial=np.inf)).clip(min=1)
        limit = (min(limits.most + limits.kept, len(density)) + 2) * self.longest * density
        costs = self.trips[usable]
        matrix = cost_matrix(usable, costs.clip(min=0, out=costs), self.share, limit)
        return MinSum(matrix, self.load, limits, serve_all)

    def covering(self, radius: float, *, serve_all: bool = False) -> MinSum:
        """The least share that is not served within the radius. If all must be, weights play no part."""
        limits = self.constraints
        usable = self.trips <= radius * ALLOWANCE
        if not limits.allocates and limits.forced.any():
            usable[~limits.forced] &= ~usable[limits.forced].any(axis=0)
        weight = self.share
        if serve_all:
            weight = self.load + self.load.mean() / 10 if limits.capacitated else np.ones(len(weight))
            weight = weight / weight.sum()
        costs = np.zeros(usable.sum())
        if limits.reads_shares and not serve_all:
            # A constraint may need somebody at a site beyond the radius, which costs as much as having none.
            beyond = ~usable
            usable = np.isfinite(self.trips)
            costs = beyond[usable] * (1 - FORMULA_ERROR)
        matrix = cost_matrix(usable, costs, weight, np.ones(len(weight)))
        return MinSum(matrix, self.load, limits, serve_all)

    def nearest(self, columns: Ints) -> Floats:
        """The shares with everyone at the nearest open site that they can reach. Existing sites win ties."""
        order = np.argsort(~self.constraints.existing[columns], kind="stable")
        shares = np.zeros((len(columns), len(self.weight)))
        trips = self.trips[columns[order]]
        if len(columns):
            shares[order[trips.argmin(axis=0)], np.arange(len(self.weight))] = np.isfinite(trips.min(axis=0))
        return shares

    def measure(self, columns: Ints, shares: Floats, radius: float = np.inf) -> tuple[float, float, float]:
        """The mean trip and the longest, and the share that is served within a radius."""
        site, client = np.nonzero(shares > 0)
        trips = self.trips[columns[site], client]
        weight = shares[site, client] * self.share[client]
        within = float(weight[trips <= radius * ALLOWANCE].sum())
        return float(weight @ trips), float(trips.max(initial=0.0)), min(1.0, within)

    def losses(self, loss: Loss, rows: slice) -> Floats:
        """The loss of each client at each of some sites."""
        trips = self.trips[rows]
        if self.spread is not None:
            return loss.mean_cost(trips - self.spread[rows] / 2, self.spread[rows])
        return np.where(np.isfinite(trips), loss.cost(trips), np.inf)

    def loss_value(self, loss: Loss, columns: Ints, shares: Floats) -> float:
        """A plan's value in the terms of a loss."""
        site, client = np.nonzero(shares > 0)
        pairs = (columns[site], client)
        weight = shares[site, client] * self.share[client]
        width = np.zeros(len(site)) if self.spread is None else self.spread[pairs]
        # A last row holds those who have no place.
        unserved = max(0.0, 1 - float(weight.sum())) if loss.maximised else 0.0
        low = np.append(self.trips[pairs] - width / 2, 0.0)
        site = np.append(site, -1)
        rows = low, np.append(width, 0.0), np.append(weight, unserved), site
        return loss.measure(Trips(*rows, low, Point(0, 0.0), 0.0, site))


def cost_matrix(usable: Bools, cost: Floats, weight: Floats, limit: Floats) -> CostMatrix:
    """The sparse matrix of the usable pairs of a table, given their costs in order."""
    client: Any = np.broadcast_to(np.arange(len(weight), dtype=np.uint32), usable.shape)[usable]
    first = np.append(0, np.cumsum(np.count_nonzero(usable, axis=1)))
    return CostMatrix(first, client, cost, weight, limit, False)
