"""The clients of several scenarios in one table, and the value of a choice in each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.discrete import Discrete
from geoloc.solvers.loss import Loss
from geoloc.solvers.trips import Trips

# A missing trip costs so many times the dearest one, which leads a local search to plans that serve everyone.
_PENALTY = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack:
    """A choice has a sum for each scenario, or one for all if they are pooled. Its value is the greatest.

    A sum is its offset, plus `far` times its longest trip, plus (1 − `far`) times its clients' losses by
    their shares.
    """

    names: tuple[str, ...]
    trips: Floats
    """A row for each site and a column for each client, and infinite for a missing pair."""
    people: Floats
    """A row for each scenario. Several may have people at one client."""
    counts_for: Floats
    """What one person of each scenario counts for in its sum."""
    offsets: Floats
    """One for each sum."""
    capacity: Floats
    """What each site (across) holds in each scenario."""
    constraints: Constraints
    """Without capacities."""
    loss: Loss
    far: float = 0.0
    exact: bool = True
    """Whether the trips are everyone's true ones. Otherwise they are lower bounds."""
    noun: str = "people"
    unit: str = "m"

    @property
    def pooled(self) -> bool:
        """Whether there is only one sum."""
        return len(self.offsets) == 1

    @property
    def capacitated(self) -> bool:
        """Whether any site has a capacity in any scenario."""
        return bool(np.isfinite(self.capacity).any())

    @cached_property
    def shares(self) -> Floats:
        """What each client counts for in each sum."""
        shares = self.people * self.counts_for[:, None]
        return shares.sum(axis=0, keepdims=True) if self.pooled else shares

    @cached_property
    def members(self) -> Bools:
        """The clients of each sum."""
        return self.shares > 0

    @cached_property
    def costs(self) -> Floats:
        """The loss of each client at each site."""
        made = np.isfinite(self.trips)
        costs = np.array(self.loss.cost(np.where(made, self.trips, 0.0)))
        costs[~made] = 1.0 if self.loss.maximised else _PENALTY * (costs.max() or 1.0)
        return costs

    def with_count(self, most: int) -> "Stack":
        """The same with so many new sites at most. Its tables are not made again."""
        other = replace(self, constraints=replace(self.constraints, count=most, or_fewer=True))
        vars(other).update(costs=self.costs, shares=self.shares)
        return other

    def sums(self, paid: Floats) -> Floats:
        """The sums (last axis) if the clients (last axis) pay so much. Capacities can only raise them."""
        sums = self.offsets + (1 - self.far) * (paid @ self.shares.T)
        if self.far:
            sums += self.far * np.stack([paid[..., own].max(axis=-1) for own in self.members], axis=-1)
        return np.asarray(sums)

    def sums_at(self, chosen: Ints) -> Floats:
        """The same for a choice."""
        return self.sums(self.costs[chosen].min(axis=0))

    def sums_of(self, trips: Sequence[Trips]) -> Floats:
        """The sums for each scenario's true trips. Only in a share may anybody lack one."""
        masses = self.people.sum(axis=1) * self.counts_for
        losses = [own.share_made * self.loss.total(own.made()) if own.share_made else 0.0 for own in trips]
        parts = masses * (np.array(losses) + [1 - own.share_made for own in trips])
        longest = np.array([own.max if self.far else 0.0 for own in trips])
        if self.pooled:
            parts, longest = parts.sum(keepdims=True), longest.max(keepdims=True)
        return np.asarray(self.offsets + (1 - self.far) * parts + self.far * longest)

    def table(self, weight: Floats, scenario: int | None = None) -> Discrete:
        """The table of the clients who have a weight. That of one `scenario` has its capacities."""
        kept, limits = weight > 0, self.constraints
        trips = self.trips if kept.all() else np.compress(kept, self.trips, axis=1)
        if scenario is not None:
            limits = replace(limits, capacity=self.capacity[scenario])
        return Discrete(trips, weight[kept], weight[kept], limits, self.noun, self.unit)


def stacked(tables: Sequence[tuple[Floats, Floats]], *, merge: bool) -> tuple[Floats, Floats]:
    """The trips and the people of a stack, from each scenario's.

    With `merge`, clients who have the same trip to every site become one.
    """
    clients: dict[object, int] = {}
    columns: list[Floats] = []
    positions = []
    for scenario, (trips, _) in enumerate(tables):
        own = []
        for client, column in enumerate(trips.T):
            position = clients.setdefault(column.tobytes() if merge else (scenario, client), len(clients))
            if position == len(columns):
                columns.append(column)
            own.append(position)
        positions.append(np.array(own, np.int64))
    people = [np.bincount(own, table[1], len(columns)) for own, table in zip(positions, tables, strict=True)]
    return np.ascontiguousarray(np.array(columns).T), np.array(people)


def after_moves(costs: Floats, shares: Floats, chosen: Ints, members: Bools | None = None) -> Floats:
    """The sums (last axis) if each column replaces each chosen one, and in a last row if it is added.

    With `members`, they are the greatest cost that each sum's members pay. This is Whitaker's fast
    interchange, for every sum at once.
    """
    own = np.vstack([costs[chosen], costs.max(axis=0)])
    owner = own.argmin(axis=0)
    nearest, second = np.partition(own, 1, axis=0)[:2]
    stay = np.minimum(costs, nearest)

    def summed(paid: Floats, clients: Bools | slice) -> Floats:
        if members is None:
            return paid @ shares[:, clients].T
        return np.column_stack([paid[:, kept].max(axis=1, initial=0.0) for kept in members[:, clients]])

    after = np.tile(summed(stay, slice(None)), (len(chosen) + 1, 1, 1))
    for position in range(len(chosen)):
        displaced = owner == position
        paid = np.minimum(costs[:, displaced], second[displaced])
        if members is None:
            after[position] += summed(paid - stay[:, displaced], displaced)
        else:
            np.maximum(after[position], summed(paid, displaced), out=after[position])
    return after
