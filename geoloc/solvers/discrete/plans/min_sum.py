"""The problem to which every objective is reduced: allowed sites at which clients pay the least in all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.knapsack import knapsack_gains
from geoloc.solvers.discrete.plans.packing import keep_together
from geoloc.solvers.discrete.plans.rounding import round_shares
from geoloc.solvers.discrete.plans.transport import share_out
from geoloc.solvers.tolerances import FORMULA_ERROR
from geoloc.solvers.work_budget import WorkBudget

DUST = 1e-10
"""A share of a client that is only rounding."""

# The largest table, as clients × capacity, for which a 0-1 knapsack is solved exactly.
_MOST_STATES = 200_000


class MinSumSolution(NamedTuple):
    """Open columns, and what the clients pay at them."""

    columns: Ints
    value: float
    feasible: bool
    shares: Floats | None = None
    """Unless all go to their nearest: a row for each open column, and a last one for going unserved."""
    prices: Floats | None = None
    """The dual price of each row's capacity."""
    excess: float = 0.0
    """By how much it breaks the further constraints. With any, it is not feasible."""

    @property
    def rank(self) -> tuple[float, bool, float]:
        """The less the better."""
        return self.excess, not self.feasible, self.value


@dataclass(frozen=True, eq=False)
class MinSum:
    """A client who goes unserved pays its limit in the matrix."""

    matrix: CostMatrix
    load: Floats
    constraints: Constraints
    serve_all: bool
    """The limits only guide the search, and a choice that leaves anyone unserved is infeasible."""

    def take(self, columns: Ints) -> "MinSum":
        """The problem on some of the columns."""
        return replace(self, matrix=self.matrix.part(columns), constraints=self.constraints.take(columns))

    @cached_property
    def packs_whole(self) -> bool:
        """Whether knapsacks keep clients whole, which makes the bounds stronger than the linear program's."""
        limits = self.constraints
        if limits.split or not limits.capacitated or limits.copies.max() > 1:
            return False
        states = limits.capacity[np.isfinite(limits.capacity)].max() * len(self.load)
        return bool(states <= _MOST_STATES and (self.load == self.load.round()).all())

    @cached_property
    def grain(self) -> float:
        """Any two feasible values that differ do so by this much at least."""
        matrix = self.matrix
        limits = self.constraints
        if limits.allocates and limits.split:
            return 0.0
        unit = matrix.weight.min()
        costs = np.array_split(matrix.cost, 1 + len(matrix.cost) // 30_000)
        parts = [matrix.weight / unit, *costs]
        if not self.serve_all:
            parts.append(matrix.limit)
        whole = all((np.abs(part - np.rint(part)) <= FORMULA_ERROR * part).all() for part in parts)
        return float(unit) if whole else 0.0

    def gains(
        self, multipliers: Floats, columns: Ints, copies: Ints | int = 1, taken: Floats | None = None
    ) -> Floats:
        """What each of some columns gains with so many sites on it. See `knapsack_gains`."""
        capacity = self.constraints.capacity[columns] * copies * ROUNDING
        taken = np.empty(0) if taken is None else taken
        return knapsack_gains(self.matrix, self.load, multipliers, columns, capacity, self.packs_whole, taken)

    def costs(self, columns: Ints) -> Floats:
        """What each client would pay in all at each of some columns, and in a last row if unserved."""
        table = np.full((len(columns) + 1, len(self.load)), np.inf)
        _fill_costs(self.matrix, columns, table)
        table[-1] = self.matrix.limit * self.matrix.weight
        return table

    def evaluate(self, columns: Ints, budget: WorkBudget, to_beat: float = np.inf) -> MinSumSolution:
        """Allocate the clients under the capacities, and then measure the further constraints.

        Clients are not made whole where even splitting them cannot beat `to_beat`.
        """
        return self.checked(self._allocate(columns, budget, to_beat))

    def checked(self, choice: MinSumSolution) -> MinSumSolution:
        """A choice with its excess."""
        limits = self.constraints
        if not limits.further:
            return choice
        shares = choice.shares
        if shares is None and limits.reads_shares:
            owner = self.costs(choice.columns).argmin(axis=0)
            shares = 1.0 * (owner == np.arange(len(choice.columns) + 1)[:, None])
        excess = limits.excess(choice.columns, None if shares is None else shares[:-1])
        return choice._replace(feasible=choice.feasible and not excess, excess=excess)

    def _allocate(self, columns: Ints, budget: WorkBudget, to_beat: float) -> MinSumSolution:
        matrix = self.matrix
        limits = self.constraints
        budget.spend(60_000 + 8 * matrix.size(columns))
        if not limits.capacitated:
            paid = matrix.paid(columns)
            served = not self.serve_all or bool((paid < matrix.limit).all())
            return MinSumSolution(columns, float(matrix.weight @ paid), served)
        cost = self.costs(columns)
        capacity = np.append(limits.capacity[columns], np.inf)
        shares, prices, steps = share_out(cost, self.load, capacity, budget.clock)
        budget.spend(100_000 + steps)
        choice = self.priced(columns, shares, prices, cost)
        if limits.split:
            return choice
        if choice.value >= to_beat:
            return MinSumSolution(columns, np.inf, False)
        return self._made_whole(choice, cost, capacity * ROUNDING, budget)

    def _made_whole(
        self, split: MinSumSolution, cost: Floats, capacity: Floats, budget: WorkBudget
    ) -> MinSumSolution:
        """Shifts and swaps need some spare room. Where they leave anyone out, rounding may do better."""
        columns, shares, prices = split.columns, split.shares, split.prices
        assert shares is not None and prices is not None
        whole, steps = keep_together(cost, self.load, capacity, shares, prices, budget.clock)
        budget.spend(steps)
        best = self.priced(columns, whole, prices, cost)
        if not split.feasible:
            return best
        for fill in (False, True):
            if best.value > split.value and best.shares is not None and best.shares[-1].any():
                whole, steps = round_shares(cost, self.load, capacity, shares, prices, fill=fill)
                budget.spend(steps)
                rounded = self.priced(columns, whole, prices, cost)
                best = min(best, rounded, key=lambda choice: (not choice.feasible, choice.value))
        return best

    def bound_at(self, choice: MinSumSolution) -> float:
        """A bound on what the clients pay at a choice's own sites, from the dual prices of its capacities."""
        if choice.prices is None:
            return 0.0 if self.constraints.allocates else choice.value
        paid = (self.costs(choice.columns) + np.outer(choice.prices, self.load)).min(axis=0)
        priced = np.flatnonzero(choice.prices)
        return float(paid.sum() - choice.prices[priced] @ self.constraints.capacity[choice.columns[priced]])

    def priced(self, columns: Ints, shares: Floats, prices: Floats | None, cost: Floats) -> MinSumSolution:
        """The choice with some shares, given its `costs`."""
        used = shares > 0
        used[-1] = shares[-1] > DUST
        served = not (self.serve_all and used[-1].any())
        return MinSumSolution(columns, float(cost[used] @ shares[used]), served, shares, prices)


@kernel
def _fill_costs(matrix: CostMatrix, columns: Ints, table: Floats) -> None:
    for row, column in enumerate(columns):
        for entry in range(matrix.first[column], matrix.first[column + 1]):
            client = matrix.client[entry]
            table[row, client] = matrix.cost[entry] * matrix.weight[client]
