"""Further places that existing sites could get."""

from dataclasses import dataclass

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.site_constraints import ROUNDING


@dataclass(frozen=True, eq=False)
class Enlargements:
    """An entry for each that is on offer. A site takes one at most, and none if it closes."""

    column: Ints
    capacity: Floats
    cost: Floats

    def take(self, columns: Ints) -> "Enlargements":
        """The same on some of the columns, among which are all that have an enlargement."""
        return Enlargements((columns == self.column[:, None]).argmax(axis=1), self.capacity, self.cost)

    def places(self, built: Ints, columns: int) -> Floats:
        """What some of them add to each of so many columns."""
        return np.bincount(self.column[built], self.capacity[built], columns).astype(np.float64)

    def largest(self, columns: int, budget: float) -> Floats:
        """The most that each of so many columns could gain."""
        most = np.zeros(columns)
        np.maximum.at(most, self.column, np.where(self.cost <= budget * ROUNDING, self.capacity, 0.0))
        return most

    def allows(self, chosen: Ints, built: Ints, spare: float) -> bool:
        """Whether some may be built at the chosen columns, with so much to spend."""
        sites = self.column[built]
        are_apart = len(np.unique(sites)) == len(sites)
        return bool(are_apart and np.isin(sites, chosen).all() and self.cost[built].sum() <= spare)

    def cheapest_for(self, built: Ints, lacking: Floats) -> Ints:
        """In place of some, the cheapest that give each of their columns the places that it lacks."""
        kept = []
        for own in built.tolist():
            if (needed := min(lacking[self.column[own]], self.capacity[own])) > 0:
                enough = np.flatnonzero((self.column == self.column[own]) & (self.capacity >= needed))
                kept.append(enough[self.cost[enough].argmin()])
        return np.sort(np.array(kept, np.int64))


NO_ENLARGEMENTS = Enlargements(np.empty(0, np.int64), np.empty(0), np.empty(0))
