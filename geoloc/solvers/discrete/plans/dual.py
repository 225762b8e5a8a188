"""Lagrangian bounds on a plan, as in Cornuéjols, Sridharan and Thizy for capacitated location.

Each client's need to be served has a multiplier, and so has each cut that a constraint gives. What
is left is a knapsack for each site, and taking the sites that gain the most. Any multipliers give a bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.discrete.subgradient import FIRST_STEP_SIZE, ITERATIONS, Box, next_step_size, take_step
from geoloc.solvers.work_budget import WorkBudget

# Of more entries than this, a round reads only those that its multipliers could come up to. Each may rise by
# a part of itself, and by a part of the mean multiplier.
_FEW_ENTRIES = 50_000
_OWN_RISE = 0.15
_COMMON_RISE = 0.1
# The weight of the latest iteration in a column's usage.
_USAGE_WEIGHT = 0.07


class Relaxed(NamedTuple):
    """The solution of the Lagrangian relaxation at some multipliers, and the lower bounds that it gives."""

    bound: float
    chosen: Ints
    """The best columns, each as often as it is taken."""
    gains: Floats
    """Each column's gain, less what the cuts charge it."""
    if_chosen: Floats
    """For each column, a bound on the choices that hold it."""


class Dual:
    """Subgradient ascent on the Lagrangian dual of a plan."""

    def __init__(self, problem: MinSum, multipliers: Floats) -> None:
        self.problem, self.multipliers = problem, multipliers
        self.usage = np.zeros(problem.matrix.columns)
        """How often each column was among the best of late: nearly its value in the linear relaxation."""
        self._rows = sparse.csr_array((0, len(self.usage)))
        self._most = np.empty(0)
        self._charges = np.empty(0)
        self._direction = np.zeros(len(multipliers))
        self._step_size = FIRST_STEP_SIZE
        self._iterations = 0
        self.separate(self.usage)

    def relax(self) -> Relaxed:
        """The bound on every choice."""
        return _relax(
            self.problem, self.multipliers, self._rows.T @ self._charges, float(self._charges @ self._most)
        )

    def separate(self, gains: Floats) -> None:
        """Add the cuts that the columns in use break."""
        for constraint in self.problem.constraints.each:
            if cuts := constraint.cuts(self.usage, gains):
                added = np.zeros(cuts.matrix.shape[0])
                self._rows = sparse.vstack([self._rows, cuts.matrix], format="csr")
                self._most = np.append(self._most, added + cuts.upper)
                self._charges = np.append(self._charges, added)
                self._direction = np.append(self._direction, added)

    def iterate(self, core: Ints, target: float, budget: WorkBudget) -> None:
        """Make a round of iterations towards a value, as if only the columns in `core` existed."""
        matrix = self.problem.matrix
        clients = len(self.multipliers)
        limits = replace(self.problem.constraints, conflicts=None, further=()).take(core)
        entries = matrix.part(
            core, matrix.limit if matrix.size(core) <= _FEW_ENTRIES else self._ceiling(target)
        )
        part = MinSum(entries, self.problem.load, limits, self.problem.serve_all)
        rows = self._rows[:, core].toarray()
        # A row's charge moves a whole site, so it is stepped like the multipliers of a small catchment.
        catchment = 0.1 * matrix.weight.sum() / max(1, limits.most + limits.kept)
        box = Box(
            lower=0.0,
            upper=np.append(entries.limit, np.full(len(rows), np.inf)),
            weight=np.append(matrix.weight, np.full(len(rows), catchment)),
        )
        trial = np.append(self.multipliers, self._charges / catchment).clip(max=box.upper)
        best = trial.copy()
        bound = reached = -np.inf
        for iteration in range(self._iterations, self._iterations + ITERATIONS):
            charges = trial[clients:] * catchment
            relaxed = _relax(part, trial[:clients], charges @ rows, charges @ self._most)
            if iteration > self._iterations:
                self._step_size = next_step_size(self._step_size, relaxed.bound > reached)
            reached = relaxed.bound
            if reached > bound:
                best, bound = trial.copy(), reached
            times = np.bincount(relaxed.chosen, minlength=len(core))
            used = np.flatnonzero(times)
            taken = np.zeros(clients)
            part.gains(trial[:clients], used, times[used], taken)
            self.usage *= 1 - _USAGE_WEIGHT
            self.usage[core] += _USAGE_WEIGHT * times
            if bound >= target:
                break
            subgradient = np.append(1 - taken, rows @ times - self._most)
            rise = self._step_size * (target - reached)
            if not take_step(trial, self._direction, subgradient, box, iteration, rise):
                break
        self._iterations += ITERATIONS
        self.multipliers = best[:clients]
        self._charges = best[clients:] * catchment
        reading = len(entries.cost) * (40 if part.packs_whole else 6 if limits.capacitated else 2)
        budget.spend(2 * matrix.size(core) + ITERATIONS * (120_000 + reading + 20 * clients + rows.size))

    def _ceiling(self, target: float) -> Floats:
        """How far the multipliers may rise in one round."""
        weight = self.problem.matrix.weight
        mean = float(max(weight @ self.multipliers, target) / weight.sum())
        return (1 + _OWN_RISE) * self.multipliers + _COMMON_RISE * mean


def _relax(problem: MinSum, multipliers: Floats, charges: Floats, credit: float) -> Relaxed:
    limits = problem.constraints
    gains = problem.gains(multipliers, np.arange(len(charges))) - charges
    chosen = [np.flatnonzero(limits.forced)]
    extra = np.zeros(len(gains))
    bound = problem.matrix.weight @ multipliers - credit - gains[chosen[0]].sum()
    staying = limits.kept - len(chosen[0])
    for kind, least, most in (
        (~limits.existing, limits.least, limits.most),
        (limits.existing & ~limits.forced, staying, staying),
    ):
        members = np.flatnonzero(kind)
        if most <= 0 or not len(members):
            extra[members] = np.inf
            continue
        best, worth = _best(problem, multipliers, members, gains, charges, most)
        size = max(least, int((worth > 0).sum()))
        chosen.append(best[:size])
        bound -= worth[:size].sum()
        displaced = worth[-1] if size >= most else 0.0
        extra[members] = (displaced - gains[members]).clip(min=0)
    return Relaxed(float(bound), np.concatenate(chosen), gains, bound + extra)


def _best(
    problem: MinSum, multipliers: Floats, members: Ints, gains: Floats, charges: Floats, most: int
) -> tuple[Ints, Floats]:
    """The sites that gain the most, in order. A further site on a column gains what its room adds."""
    top = members if len(members) <= most else members[np.argpartition(-gains[members], most)[:most]]
    best = top
    worth = gains[top]
    so_far = gains[top] + charges[top]
    for copy in range(2, most + 2):
        order = np.argsort(-worth, kind="stable")[:most]
        best, worth = best[order], worth[order]
        going = problem.constraints.copies[top] >= copy
        if not going.any():
            break
        top, before = top[going], so_far[going]
        so_far = problem.gains(multipliers, top, copy)
        added = so_far - before - charges[top]
        going = added > (worth[-1] if len(worth) == most else -np.inf)
        top, so_far = top[going], so_far[going]
        best = np.append(best, top)
        worth = np.append(worth, added[going])
    return best, worth
