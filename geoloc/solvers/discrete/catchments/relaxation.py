"""The linear relaxation, by column generation: pairs join the program while their reduced cost is below 0."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.catchments.formulation import Formulation, Prices
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem
from geoloc.solvers.tolerances import CLOSED_GAP
from geoloc.solvers.work_budget import WorkBudget

# A table with no more entries goes into the program whole.
_FEW_PAIRS = 2_000
# At first each client has the pairs with so many of the open sites, on average.
_FIRST_SITES = 4
# So many columns join in a round, and as many more as may open.
_JOINING_COLUMNS = 20
_MOST_ROUNDS = 40


class Relaxation(NamedTuple):
    """The last program's solution, and the prices that gave the best bound."""

    prices: Prices
    usage: Floats
    """How far each column is open."""
    shares: Floats
    pairs: Bools


def relax(problem: CatchmentProblem, start: Ints, budget: WorkBudget, until: float) -> Relaxation | None:
    """From the pairs of some columns. None if no sites keep their constraints, or if the time ran out."""
    limits = problem.limits
    pairs = _first_pairs(problem, start)
    found = None
    for _ in range(_MOST_ROUNDS):
        formulation = Formulation(problem, pairs, elastic=True)
        program = formulation.program(budget)
        values, cost = program.relax()
        if values is None:
            break
        prices = formulation.prices(program.duals)
        budget.spend(20 * problem.cost.size)
        best = found.prices if found and found.prices.bound > prices.bound else prices
        found = Relaxation(best, values[: len(pairs)], formulation.shares(values), pairs)
        wanted = (prices.of_pairs < 0) & ~pairs
        gaining = np.flatnonzero(wanted.any(axis=1) & ~limits.existing & (found.usage <= 0))
        waiting = gaining[np.argsort(prices.of_sites[gaining])[_JOINING_COLUMNS + limits.most :]]
        wanted[waiting] = False
        is_solved = best.bound >= min(cost / formulation.scale * (1 - CLOSED_GAP), problem.ceiling)
        if is_solved or not wanted.any() or budget.steps > until:
            break
        pairs = pairs | wanted
    return found


def _first_pairs(problem: CatchmentProblem, columns: Ints) -> Bools:
    """Each client's cheapest among some columns, and the one that is best for each side row."""
    usable, limits = problem.usable, problem.limits
    if usable.size <= _FEW_PAIRS:
        return usable
    if not len(columns):
        columns = np.arange(min(len(usable), _JOINING_COLUMNS))
    cost = np.where(usable[columns], problem.cost[:, columns].sum(axis=0), np.inf)
    each = _FIRST_SITES * len(columns) // max(1, limits.most + limits.kept)
    clients = np.arange(usable.shape[1])
    pairs = np.zeros_like(usable)
    pairs[columns[np.argsort(cost, axis=0, kind="stable")[:each]], clients] = True
    for row in problem.side_rows:
        pairs[columns[np.lexsort((cost, row.use[columns]), axis=0)[0]], clients] = True
    return pairs & usable
