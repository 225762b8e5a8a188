"""Of the allocations that tie under capacities, the most compact: that with the least sum of squared trips.

On streets, whole districts often have the same difference between their trips to two sites. Any of their
people may then go to either, and an arbitrary choice among them scatters both catchments.
"""

import numpy as np

from geoloc.arrays import Bools, Floats
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.discrete import Discrete
from geoloc.solvers.discrete.plans.min_sum import DUST
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.packing import keep_together
from geoloc.solvers.discrete.plans.transport import share_out
from geoloc.solvers.tolerances import ALLOWANCE, LOOSE_TIE
from geoloc.solvers.work_budget import WorkBudget

# Of two sites with the same trips, the later takes the nearer people. Their squares count so much more there.
_LEAN = 1e-4


def most_compact(problem: Discrete, objective: PlanObjective, shares: Floats, budget: WorkBudget) -> Floats:
    """Shares among all of a problem's sites that are as good, and that give each site the same load."""
    limits, served = problem.constraints, shares.sum(axis=0)
    if len(shares) < 2 or not served.any() or budget.clock.expired:
        return shares
    paid = _costs(problem, objective, shares)
    load, weight = problem.load * served, problem.share * served
    is_tied = _ties(paid, weight, load, limits.capacity, budget)
    free = np.flatnonzero((is_tied.sum(axis=0) > 1) & (is_tied | (shares == 0)).all(axis=0) & (load > 0))
    if len(free) < 2:
        return shares
    lean = 1 + _LEAN * np.linspace(0, 1, len(shares))[:, None]
    squares = np.where(is_tied, lean * (problem.trips / problem.longest) ** 2, np.inf)
    groups = [free]
    if not limits.split:  # Whole clients with the same load can always change places.
        sizes, times = np.unique(load[free], return_counts=True)
        groups += [free[load[free] == size] for size in sizes[times > 1]]
    for group in groups:
        held = shares[:, group] / served[group]
        found = _shared_again(squares[:, group], load[group], held, limits.split, budget)
        new, old = (_sum(paid[:, group], each * weight[group]) for each in (found, held))
        shifted = np.abs((found - held) @ load[group]).max()
        if new <= old + LOOSE_TIE * abs(old) and shifted <= LOOSE_TIE * load[group].sum():
            shares = shares.copy()
            shares[:, group] = found * served[group]
    return shares


def _sum(costs: Floats, amounts: Floats) -> float:
    return float(costs[amounts > 0] @ amounts[amounts > 0])


def _costs(problem: Discrete, objective: PlanObjective, shares: Floats) -> Floats:
    """What a person pays at each site: by the objective, and then by the trip."""
    trips = problem.trips
    if objective.loss:
        return problem.losses(objective.loss, slice(None))
    if objective.radius is not None:
        return trips + (len(trips) + 2) * problem.longest * (trips > objective.radius * ALLOWANCE)
    return np.where(trips <= trips[shares > 0].max(), trips, np.inf) if objective.far else trips


def _with_no_place(costs: Floats, load: Floats) -> Floats:
    """With a last row for going unserved, which no chain of moves costs as much as."""
    dearest = (np.abs(costs) / np.where(load > 0, load, np.inf)).max(where=np.isfinite(costs), initial=0.0)
    return np.vstack([costs, (len(costs) + 2) * (dearest or 1.0) * load])


def _ties(paid: Floats, weight: Floats, load: Floats, capacity: Floats, budget: WorkBudget) -> Bools:
    """The pairs that a best allocation may use: those that are cheapest at the capacities' dual prices."""
    clients = np.flatnonzero(load > 0)
    costs = _with_no_place(paid[:, clients] * weight[clients], load[clients])
    _, prices, steps = share_out(costs, load[clients], np.append(capacity * ROUNDING, np.inf), budget.clock)
    budget.spend(steps)
    priced = (costs + np.outer(prices, load[clients]))[:-1]
    least = priced.min(axis=0)
    is_tied = np.zeros(paid.shape, np.bool_)
    is_tied[:, clients] = priced <= least + LOOSE_TIE * np.abs(least)
    return is_tied


def _shared_again(squares: Floats, load: Floats, held: Floats, split: bool, budget: WorkBudget) -> Floats:
    """The least sum of squares with the same loads at most, or `held` if none less is found."""
    costs, room = _with_no_place(squares * load, load), np.append(held @ load, np.inf)
    shares, prices, steps = share_out(costs, load, room, budget.clock)
    shares = np.where(shares > DUST, shares, 0.0)
    shares /= shares.sum(axis=0)
    if not split:
        shares, more = keep_together(costs, load, room * ROUNDING, shares, prices, budget.clock)
        steps += more
    budget.spend(steps)
    is_less = _sum(squares, shares[:-1] * load) < _sum(squares, held * load) * (1 - LOOSE_TIE)
    return shares[:-1] if is_less and not shares[-1].any() else held
