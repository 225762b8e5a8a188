"""A plan as an integer program for HiGHS: a variable for each site, and one for each client at each site."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Pairs, Rows, Variables
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.min_sum import DUST, MinSum, MinSumSolution
from geoloc.solvers.discrete.programs import SCALED_VALUE, Program
from geoloc.solvers.tolerances import MARGIN
from geoloc.solvers.work_budget import WorkBudget

# With whole clients or with conflicts, branching takes so many times the work that `Program` counts for it.
_HARDER = 10
# A site that holds so many clients can be filled in countless ways, unless there are few in all.
_MANY_PER_SITE = 7
_FEW_CLIENTS = 20
# HiGHS's tolerances are absolute, so a site's capacity is scaled to this size.
_SCALED_ROOM = 100.0


class ClientBlock(NamedTuple):
    """The clients' variables with their costs, and the rows that tie them to the sites."""

    variables: Ints
    cost: Floats
    rows: list[Rows]
    pairs: Pairs | None = None


def solve_program(
    problem: MinSum,
    cutoff: float,
    budget: WorkBudget,
    until: float,
    *,
    enough: float = -np.inf,
    multipliers: Floats | None = None,
) -> tuple[MinSumSolution | None, float]:
    """The best choice under the cutoff, if one is found, and a bound. A value of `enough` ends the search."""
    matrix = problem.matrix
    limits = problem.constraints
    sites = matrix.columns
    variables = Variables(limits.copies.astype(np.float64))
    block = client_block(problem, variables, multipliers)
    variables.pairs = block.pairs
    rows = [*limits.rows(variables), *block.rows]
    scale = SCALED_VALUE / (cutoff if matrix.cost.any() else float(matrix.weight @ matrix.limit))
    cost = np.zeros(len(variables.most))
    cost[block.variables] = block.cost * scale
    program = Program(cost, variables.most, budget)
    for row in rows:
        program.add_rows(*row)
    whole = limits.allocates and not limits.split and (limits.reads_shares or not _is_subset_sum(problem))
    options: dict[str, float] = {"mip_heuristic_run_rins": whole, "mip_heuristic_run_rens": whole}
    if enough > 0:
        options["objective_target"] = enough * scale
    integers = sites + len(block.cost) if whole else sites
    began = budget.steps
    factor = _HARDER if whole or limits.conflicts is not None else 1
    values, bound = program.solve(integers, began + (until - began) / factor, cutoff * scale, **options)
    budget.spend((factor - 1) * (budget.steps - began))
    bound = cutoff if bound >= cutoff * scale else bound / scale
    if values is None:
        return None, bound
    columns = np.arange(sites).repeat(values[:sites].round().astype(np.int64))
    if not limits.allows(columns):
        return None, bound
    choice = problem.evaluate(columns, budget)
    has_twins = len(set(columns.tolist())) < len(columns)
    if block.pairs and (limits.reads_shares or whole) and not (whole and has_twins):
        taken = values[block.pairs.variable]
        choice = _as_assigned(problem, block.pairs, taken.round() if whole else taken, choice)
    return choice, bound


def _is_subset_sum(problem: MinSum) -> bool:
    """Whether the best choice fills its sites with many fractional loads, as exactly as they allow.

    Branching never ends there. So clients are split, which gives nearly the same bound, and rounded after.
    """
    limits, load = problem.constraints, problem.load
    fills = not problem.serve_all and (limits.forced.all() or not problem.matrix.cost.any())
    many = len(load) > _FEW_CLIENTS and np.median(limits.capacity) >= _MANY_PER_SITE * load.mean()
    return bool(fills and many and (load != load.round()).any())


def any_choice(limits: Constraints, budget: WorkBudget, until: float) -> tuple[Ints | None, bool]:
    """Columns that the constraints allow, or else whether there are proven to be none."""
    sites = len(limits.cost)
    variables = Variables(limits.copies.astype(np.float64))
    rows = replace(limits, further=()).rows(variables)
    program = Program(np.zeros(sites), variables.most, budget)
    for row in rows:
        program.add_rows(*row)
    values, bound = program.solve(sites, until, 1.0, mip_heuristic_run_feasibility_jump=True)
    columns = None if values is None else np.arange(sites).repeat(values.round().astype(np.int64))
    return (columns if columns is not None and limits.allows(columns) else None), bound >= 1.0


def _as_assigned(problem: MinSum, pairs: Pairs, taken: Floats, fallback: MinSumSolution) -> MinSumSolution:
    """The program's own allocation, if it holds and is better than the heuristic's."""
    columns = fallback.columns
    shares = np.zeros((len(columns) + 1, len(problem.load)))
    for slot, column in enumerate(columns.tolist()):
        own = (pairs.column == column) & (taken > DUST)
        shares[slot, pairs.client[own]] = taken[own] / np.count_nonzero(columns == column)
    shares[-1] = (1 - shares.sum(axis=0)).clip(min=0)
    choice = problem.checked(problem.priced(columns, shares, fallback.prices, problem.costs(columns)))
    holds = (shares[:-1] @ problem.load <= problem.constraints.capacity[columns] * ROUNDING).all()
    return choice if holds and choice.rank < fallback.rank else fallback


def client_block(problem: MinSum, variables: Variables, multipliers: Floats | None = None) -> ClientBlock:
    """Add a variable for each pair, unless covering needs none, and for each client's unserved share."""
    matrix = problem.matrix
    limits = problem.constraints
    sites = matrix.columns
    clients = len(matrix.weight)
    entries = len(matrix.cost)
    each, everyone, links = np.arange(sites), np.arange(clients), np.arange(entries)
    column = each.repeat(np.diff(matrix.first))
    client = matrix.client.astype(np.int64)
    may_go_unserved = np.full(clients, 0.0 if problem.serve_all else 1.0)
    penalty = matrix.weight * matrix.limit * may_go_unserved
    if not (limits.allocates or matrix.cost.any()):
        unserved = variables.add(may_go_unserved)
        reach = variables.matrix(clients, (1.0, client, column), (1.0, everyone, unserved))
        return ClientBlock(unserved, penalty, [Rows(reach, lower=1.0)])
    own = variables.add(np.ones(entries))
    unserved = variables.add(may_go_unserved)

    def knapsacks(sizes: Floats, room: Floats) -> Rows:
        binding = np.flatnonzero(np.bincount(column, sizes, sites) > room)
        scale = _SCALED_ROOM / np.where(room > 0, room, sizes.max(initial=0) or 1.0)
        rows = variables.matrix(
            sites, (sizes * scale[column], column, own), (np.where(room > 0, -_SCALED_ROOM, 0.0), each, each)
        )
        return Rows(rows[binding], upper=0.0)

    rows = [
        Rows(variables.matrix(clients, (1.0, client, own), (1.0, everyone, unserved)), 1.0, 1.0),
        Rows(variables.matrix(entries, (1.0, links, own), (-1.0, links, column)), upper=0.0),
    ]
    if limits.capacitated:
        rows.append(knapsacks(problem.load[client], limits.capacity))
    if multipliers is not None and problem.packs_whole and not limits.reads_shares:
        # No site gains more than its knapsack, which gives the linear program the Lagrangian bound.
        profit = matrix.weight[client] * (multipliers[client] - matrix.cost).clip(min=0)
        rows.append(knapsacks(profit, problem.gains(multipliers, each) * (1 + MARGIN)))
    cost = np.append(matrix.weight[client] * matrix.cost, penalty)
    return ClientBlock(np.append(own, unserved), cost, rows, Pairs(own, column, client))
