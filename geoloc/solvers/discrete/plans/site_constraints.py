"""The constraints that every move of a search keeps: the budget and the separation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.discrete.plans.constraint import Constraint, Rows, Variables
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.words import number

ROUNDING = 1 + SUM_ERROR
"""A sum of costs or loads may pass its limit by this factor."""

# HiGHS's tolerances are absolute, so the budget is scaled to this size.
_SCALED_BUDGET = 1e4
# A clique is added as a cut if its columns' usage adds up to more than this.
_OVERFILLED = 1.05


@dataclass(frozen=True, eq=False)
class Budget(Constraint):
    """The open columns cost at most so much."""

    cost: Floats
    most: float

    @property
    def words(self) -> str:
        return f"the `budget` of {number(self.most, 9)}"

    def take(self, columns: Ints) -> "Budget":
        return replace(self, cost=self.cost[columns])

    def _row(self, scale: float) -> Rows:
        from scipy import sparse

        return Rows(sparse.csr_array(self.cost[None] * scale), upper=self.most * scale * ROUNDING)

    def rows(self, variables: Variables) -> list[Rows]:
        if not self.cost.any():
            return []
        return [self._row(_SCALED_BUDGET / max(self.most, self.cost[self.cost > 0].min()))]

    def cuts(self, usage: Floats, gains: Floats) -> Rows | None:
        """Its one row, from the start, when no column is in use yet."""
        return self._row(1 / self.cost[self.cost > 0].mean()) if self.cost.any() and not usage.any() else None

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        return max(0.0, float(self.cost[chosen].sum()) - self.most * ROUNDING) / (self.most or 1.0)

    def excess_after(self, chosen: Ints) -> Floats:
        spare = self.most * ROUNDING - self.cost[chosen].sum() + np.append(self.cost[chosen], 0.0)
        return np.asarray((self.cost - spare[:, None]).clip(min=0) / (self.most or 1.0))


@dataclass(frozen=True, eq=False)
class Separation(Constraint):
    """No two open columns conflict."""

    conflicts: Bools
    sites: int
    """The most that are open."""

    @property
    def words(self) -> str:
        return "`separation`"

    def take(self, columns: Ints) -> "Separation":
        return replace(self, conflicts=self.conflicts[np.ix_(columns, columns)])

    def rows(self, variables: Variables) -> list[Rows]:
        return [Rows(self.cliques(), upper=1.0)]

    def cliques(self) -> Any:
        """Sparse rows of columns that all conflict, and enough of them to hold every pair."""
        cliques: list[Ints] = []
        left = self.conflicts.copy()
        for seed in range(len(left)):
            while left[seed].any():
                ranked = np.argsort(~left[seed], kind="stable")
                cliques.append(_grow_clique(self.conflicts, ranked, seed, int(ranked[0])))
                left[np.ix_(cliques[-1], cliques[-1])] = False
        return self._matrix(cliques)

    def cuts(self, usage: Floats, gains: Floats) -> Rows:
        """The cliques around the columns in use that they overfill."""
        order = np.lexsort((-gains, -usage.round(2)))
        seeds = order[: 2 * self.sites]
        seeds = seeds[self.conflicts[seeds] @ usage + usage[seeds] > _OVERFILLED]
        cliques = self._matrix([_grow_clique(self.conflicts, order, seed, seed) for seed in seeds.tolist()])
        filled = cliques @ usage
        _, distinct = np.unique(filled.round(9), return_index=True)
        return Rows(cliques[distinct[filled[distinct] > _OVERFILLED]], upper=1.0)

    def _matrix(self, cliques: list[Ints]) -> Any:
        from scipy import sparse

        first = np.cumsum([0, *map(len, cliques)])
        members = np.concatenate([np.empty(0, np.int64), *cliques])
        shape = (len(cliques), len(self.conflicts))
        return sparse.csr_array((np.ones(len(members)), members, first), shape=shape)

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        return float(self.conflicts[np.ix_(chosen, chosen)].any())

    def excess_after(self, chosen: Ints) -> Floats:
        clashes = np.vstack([self.conflicts[chosen], np.zeros(len(self.conflicts), np.bool_)])
        return np.asarray(clashes.sum(axis=0) != clashes, np.float64)


@kernel
def _grow_clique(conflicts: Bools, order: Ints, one: int, other: int) -> Ints:
    """Two columns, which may be the same, and each later one in `order` that conflicts with all so far."""
    fits = conflicts[one] & conflicts[other]
    members = np.empty(len(order) + 2, np.int64)
    size = 1
    members[0] = one
    if other != one:
        members[1] = other
        size = 2
    for column in order:
        if fits[column]:
            members[size] = column
            size += 1
            for rest in range(len(fits)):
                fits[rest] &= conflicts[column, rest]
    return members[:size]
