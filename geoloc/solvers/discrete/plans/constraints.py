"""Which sets of sites are allowed, as arrays with an entry for each column of a table of trips."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Constraint, Rows, Variables
from geoloc.solvers.discrete.plans.site_constraints import ROUNDING as ROUNDING
from geoloc.solvers.discrete.plans.site_constraints import Budget, Separation


@dataclass(frozen=True, eq=False)
class Constraints:
    """A choice lists the columns that are open: new sites, and the existing ones that stay."""

    existing: Bools
    closable: Bools
    capacity: Floats
    """The load that one site takes; infinite for no limit."""
    cost: Floats
    """0 for an existing site."""
    copies: Ints
    """How many sites may share the column."""
    conflicts: Bools | None = None
    """The pairs of columns that cannot both be open: symmetric, and false on the diagonal."""
    count: int | None = None
    """The number of new sites, or None for any."""
    or_fewer: bool = False
    close: int = 0
    """Exactly so many existing sites close."""
    budget: float = np.inf
    split: bool = True
    """Whether one client may be shared between sites."""
    further: tuple[Constraint, ...] = ()
    """A search may pass through choices that break these, and ranks them by their `excess`."""

    @classmethod
    def of(cls, columns: int, **given: Any) -> "Constraints":
        """Candidates with no limit and no cost, but for what is given. A number stands for all columns."""
        usual = {"existing": False, "closable": True, "capacity": np.inf, "cost": 0.0, "copies": 1}
        arrays: dict[str, Any] = {
            name: np.full(columns, given.pop(name, value), type(value)) for name, value in usual.items()
        }
        arrays["closable"] &= arrays["existing"]
        arrays["cost"][arrays["existing"]] = 0.0
        return cls(**arrays, **given)

    def take(self, columns: Ints) -> "Constraints":
        """The same on some of the columns. Existing sites that are left out have closed."""
        return replace(
            self,
            existing=self.existing[columns],
            closable=self.closable[columns],
            capacity=self.capacity[columns],
            cost=self.cost[columns],
            copies=self.copies[columns],
            conflicts=None if self.conflicts is None else self.conflicts[np.ix_(columns, columns)],
            close=self.close - int(self.existing.sum() - self.existing[columns].sum()),
            further=tuple(constraint.take(columns) for constraint in self.further),
        )

    def adding(self, *further: Constraint) -> "Constraints":
        """The same with more constraints."""
        return replace(self, further=(*self.further, *further))

    @cached_property
    def on_sites(self) -> tuple[Constraint, ...]:
        """The separation and the budget, if there are any. Every choice of a search keeps them."""
        found: list[Constraint] = []
        if self.conflicts is not None:
            found.append(Separation(self.conflicts, self.most + self.kept))
        if np.isfinite(self.budget):
            found.append(Budget(self.cost, self.budget))
        return tuple(found)

    @property
    def each(self) -> tuple[Constraint, ...]:
        """All but the count, the closures and the capacities, on which the relaxations are built."""
        return (*self.on_sites, *self.further)

    @property
    def reads_shares(self) -> bool:
        """Whether a further constraint depends on who goes where."""
        return any(constraint.reads_shares for constraint in self.further)

    @property
    def allocates(self) -> bool:
        """Whether anybody may have to pass their nearest site."""
        return self.capacitated or self.reads_shares

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        """That of all the further constraints."""
        return sum(constraint.excess(chosen, shares) for constraint in self.further)

    def excess_after(self, chosen: Ints) -> Floats:
        """The same after each of the `moves`, at the least."""
        excess = np.zeros((len(chosen) + 1, len(self.cost)))
        for constraint in self.further:
            excess += constraint.excess_after(chosen)
        return excess

    def rows(self, variables: Variables) -> list[Rows]:
        """Those of an integer program, but for the capacities."""
        from scipy import sparse

        rows = [
            Rows(sparse.csr_array(1.0 * ~self.existing[None]), self.least, self.most),
            Rows(sparse.csr_array(1.0 * self.existing[None]), self.kept, self.kept),
            Rows(sparse.eye_array(len(self.cost), format="csr")[np.flatnonzero(self.forced)], lower=1.0),
        ]
        return rows + [row for constraint in self.each for row in constraint.rows(variables)]

    @cached_property
    def capacitated(self) -> bool:
        """Whether any site has a capacity."""
        return bool(np.isfinite(self.capacity).any())

    @property
    def is_plain(self) -> bool:
        """Whether the count is the only constraint."""
        return not (self.capacitated or self.close or self.each)

    @cached_property
    def forced(self) -> Bools:
        """The existing sites that every choice holds."""
        return self.existing & ~(self.closable & (self.close > 0))

    @property
    def kept(self) -> int:
        """How many existing sites stay."""
        return int(self.existing.sum()) - self.close

    @property
    def least(self) -> int:
        """The fewest new sites in a choice."""
        return 0 if self.or_fewer else self.count or 0

    @cached_property
    def most(self) -> int:
        """The most new sites in a choice, by the count and the budget."""
        costs = np.sort(self.cost[~self.existing].repeat(self.copies[~self.existing]))
        affordable = int(np.searchsorted(np.cumsum(costs), self.budget * ROUNDING, "right"))
        return affordable if self.count is None else min(affordable, self.count)

    def allows(self, chosen: Ints) -> bool:
        """Whether a choice keeps every constraint but the capacities and the further ones."""
        times = np.bincount(chosen, minlength=len(self.cost))
        new = int((~self.existing[chosen]).sum())
        return bool(
            (times <= self.copies).all()
            and times[self.forced].all()
            and len(chosen) - new == self.kept
            and self.least <= new <= self.most
            and not any(constraint.excess(chosen) for constraint in self.on_sites)
        )

    def moves(self, chosen: Ints) -> Bools:
        """Whether each column may replace each chosen one, and in a last row whether it may be added."""
        free = np.bincount(chosen, minlength=len(self.cost)) < self.copies
        movable = np.append(~self.forced[chosen], (~self.existing[chosen]).sum() < self.most)
        alike = np.append(self.existing[chosen], False)[:, None] == self.existing
        allowed: Bools = alike & free & movable[:, None]
        for constraint in self.on_sites:
            allowed &= constraint.excess_after(chosen) == 0
        return allowed

    def first_fit(self, order: Ints) -> Ints | None:
        """A choice of the first columns in some order that fit, or None if that leads to a dead end."""
        order = np.concatenate([np.flatnonzero(self.forced), order[~self.forced[order]]])
        cheapest = np.append(0.0, np.cumsum(np.sort(self.cost[~self.existing])))
        room = [self.most, self.kept]
        spare = self.budget * ROUNDING
        barred = np.zeros(len(self.cost), np.bool_)
        chosen = []
        for column in order.tolist():
            kind = int(self.existing[column])
            owed = min(max(0, self.least - (self.most - room[0]) - 1 + kind), len(cheapest) - 1)
            if room[kind] > 0 and not barred[column] and self.cost[column] + cheapest[owed] <= spare:
                chosen.append(column)
                room[kind] = room[kind] - 1
                spare = spare - self.cost[column]
                barred[column] = chosen.count(column) >= self.copies[column]
                if self.conflicts is not None:
                    barred |= self.conflicts[column]
                if not any(room):
                    break
        choice = np.array(chosen, np.int64)
        return choice if self.allows(choice) else None
