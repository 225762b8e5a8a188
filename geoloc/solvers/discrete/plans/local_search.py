"""Improve a choice by exchanging and adding sites, within its constraints."""

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.interchange import NearestTwo, swap_savings
from geoloc.solvers.discrete.plans.min_sum import MinSum, MinSumSolution
from geoloc.solvers.tolerances import LEAST_GAIN, NEGLIGIBLE, SUM_ERROR, TINY
from geoloc.solvers.work_budget import WorkBudget

# With so few sites a move is cheap to try, so each gets several tries, and a pass is always finished.
_FEW_SITES = 30
# In a repair, a move that costs nothing counts as costing this part of the value.
_LEAST_PRICE = 0.01


def improve(
    problem: MinSum, choice: MinSumSolution, budget: WorkBudget, until: float, enough: float
) -> MinSumSolution:
    """Descend until no promising move pays, the value is `enough`, or the steps reach `until`.

    A choice that breaks a further constraint is first repaired, as far as single moves can.
    """
    limits = problem.constraints
    if choice.excess:
        choice = _repair(problem, choice, budget, until)
    estimates = [_recentring, exchange_savings] if limits.capacitated else [exchange_savings]
    stage = 0
    while stage < len(estimates) and enough < choice.value < np.inf and not budget.clock.expired:
        profit = np.where(limits.moves(choice.columns), estimates[stage](problem, choice, budget), 0)
        if limits.further:
            profit[limits.excess_after(choice.columns) > choice.excess] = 0.0
            budget.spend(sum(constraint.steps for constraint in limits.further))
        budget.spend(100_000 + 10 * profit.size)
        moved = _try_moves(problem, choice, profit, budget, until)
        stage = stage + 1 if moved is choice else 0
        choice = moved
        if budget.steps > until:
            break
    return choice


def _repair(problem: MinSum, choice: MinSumSolution, budget: WorkBudget, until: float) -> MinSumSolution:
    """Make the move that takes the most off the excess for what it costs, again and again."""
    limits = problem.constraints
    while (excess := limits.excess(choice.columns)) and not budget.clock.expired:
        relief = np.where(limits.moves(choice.columns), excess - limits.excess_after(choice.columns), 0.0)
        dearer = -exchange_savings(problem, choice, budget)
        worth = relief / (dearer.clip(min=0) + _LEAST_PRICE * choice.value + TINY)
        budget.spend(200_000 + 30 * worth.size + sum(constraint.steps for constraint in limits.further))
        slot, column = np.unravel_index(np.where(relief > LEAST_GAIN, worth, 0.0).argmax(), worth.shape)
        columns = _moved(choice.columns, int(slot), int(column))
        if not limits.allows(columns) or limits.excess(columns) >= excess:
            break
        choice = problem.evaluate(columns, budget)
        if budget.steps > until:
            break
    return choice


def _moved(chosen: Ints, slot: int, column: int) -> Ints:
    """With a column in a slot. The slot after the last adds it."""
    return np.concatenate([chosen[:slot], [column], chosen[slot + 1 :]])


def _try_moves(
    problem: MinSum, choice: MinSumSolution, profit: Floats, budget: WorkBudget, until: float
) -> MinSumSolution:
    """Make each slot's most promising move in turn, if it still pays."""
    slots = len(choice.columns)
    few = (~problem.constraints.forced[choice.columns]).sum() < _FEW_SITES
    tries = 3 if problem.constraints.capacitated and few else 1
    for _ in range(tries):
        best = profit.argmax(axis=1)
        start = choice
        promise = profit[np.arange(slots + 1), best]
        for slot in np.argsort(-promise, kind="stable").tolist():
            if promise[slot] <= LEAST_GAIN * choice.value or budget.clock.expired:
                break
            if not few and budget.steps > until:
                return choice
            columns = _moved(choice.columns, slot, best[slot])
            if problem.constraints.allows(columns):
                trial = problem.evaluate(columns, budget, choice.value)
                if trial.value < choice.value * (1 - SUM_ERROR) and trial.excess <= choice.excess:
                    choice = trial
        if choice is not start:
            break
        profit[np.arange(slots + 1), best] = 0.0
    return choice


def _recentring(problem: MinSum, choice: MinSumSolution, budget: WorkBudget) -> Floats:
    """What each column would save each slot's present clients, as in Cooper's alternating method."""
    matrix = problem.matrix
    assert choice.shares is not None
    movable = np.flatnonzero(~problem.constraints.forced[choice.columns])
    saved = (matrix.limit[matrix.client] - matrix.cost) * matrix.weight[matrix.client]
    table = sparse.csr_array((saved, matrix.client, matrix.first), shape=(matrix.columns, len(matrix.weight)))
    budget.spend(len(saved) * (10 + len(movable) // 2))
    own = (table @ choice.shares[movable].T).T
    own -= own[np.arange(len(movable)), choice.columns[movable]][:, None]
    has_room = problem.constraints.capacity >= (choice.shares[movable] @ problem.load)[:, None] * (
        1 - NEGLIGIBLE
    )
    savings = np.zeros((len(choice.shares), matrix.columns))
    savings[movable] = np.where(has_room, own, 0.0)
    return savings


def exchange_savings(problem: MinSum, choice: MinSumSolution, budget: WorkBudget) -> Floats:
    """The most that each move can save: exactly that without capacities, and else at their dual prices."""
    matrix = problem.matrix
    slots = len(choice.columns)
    cost = problem.costs(choice.columns)
    if choice.prices is not None:
        cost += np.outer(choice.prices, problem.load)
    clients = np.arange(len(matrix.weight))
    owner = cost.argmin(axis=0)
    best = cost[owner, clients] / matrix.weight
    cost[owner, clients] = np.inf
    second = np.minimum(cost.min(axis=0) / matrix.weight, matrix.limit)
    loss = np.bincount(owner, matrix.weight * (second - best), slots + 1).astype(np.float64)
    budget.spend(3 * len(matrix.cost) + 4 * cost.size)
    if choice.prices is None:
        return swap_savings(matrix, NearestTwo(owner, np.column_stack([best, second]), loss)).T
    columns = np.arange(matrix.columns)
    near = MinSum(matrix.part(columns, second), problem.load, problem.constraints, problem.serve_all)
    capacity = problem.constraints.capacity[choice.columns]
    loss[:-1] -= choice.prices[:-1] * np.where(np.isfinite(capacity), capacity, 0.0)
    savings = np.zeros((slots + 1, matrix.columns))
    for slot in np.append(np.flatnonzero(~problem.constraints.forced[choice.columns]), slots).tolist():
        if budget.clock.expired:
            break
        savings[slot] = near.gains(np.where(owner == slot, second, best), columns) - loss[slot]
        budget.spend(6 * len(near.matrix.cost))
    return savings
