"""A covering table as an integer program, with a variable for each further unit of each client."""

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.choice.covering import CoveringTable
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.site_constraints import Separation
from geoloc.solvers.discrete.programs import SCALED_VALUE, Program
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget


def solve_program(
    table: CoveringTable, limits: Constraints, enough: float, budget: WorkBudget, until: float
) -> tuple[Ints | None, float]:
    """A choice that is worth more than `enough`, if one is found, and a bound that is no lower than that.

    The table's entries must be whole numbers. The work ends when the budget's steps reach `until`.
    """
    columns, clients = table.entries.shape
    added = np.diff(table.worth[table.totals])[table.base]
    further = np.arange(added.shape[1])
    is_first = (table.base[:, None] + further) == 0
    possible = table.entries.T @ limits.copies
    client, unit = np.nonzero(((added > 0) | is_first) & (further < possible[:, None]))
    # A second unit that adds more than the first needs a whole variable. Those come first, after the columns.
    is_backup = table.rewards_pairs & (table.base[client] == 0) & (unit == 1)
    order = np.argsort(~is_backup, kind="stable")
    variable = columns + np.argsort(order)
    width = columns + len(client)

    constant = float(table.weight @ table.worth[table.base])
    scale = SCALED_VALUE / (enough if enough > 0 else 1.0)
    cost = np.zeros(width)
    cost[variable] = -scale * table.weight[client] * added[client, unit]
    program = Program(cost, np.append(limits.copies, np.ones(len(client))), budget)

    def rows(row: Ints, column: Ints, values: Floats | float, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.broadcast_to(values, len(row)), (row, column)), shape=(count, width))

    def on_columns(matrix: object) -> sparse.csr_array:
        padded = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        padded.resize(padded.shape[0], width)
        return padded

    program.add_rows(rows(client, variable, 1.0, clients) - on_columns(table.entries.T), upper=0.0)
    second = np.flatnonzero(is_backup)
    pairs = np.arange(len(second))
    in_order = rows(pairs, variable[second], 1.0, len(pairs)) - rows(
        pairs, variable[second - 1], 1.0, len(pairs)
    )
    program.add_rows(in_order, upper=0.0)
    if table.target:
        first = np.flatnonzero(is_first[client, unit])
        reached = rows(0 * first, variable[first], SCALED_VALUE * table.weight[client[first]], 1)
        # With any more slack, HiGHS would take traces of backups for whole numbers.
        lacking = table.target - SUM_ERROR - table.weight @ (table.base > 0)
        program.add_rows(reached, lower=SCALED_VALUE * lacking)
    program.add_rows(on_columns([~limits.existing]), limits.least, limits.most)
    program.add_rows(on_columns([limits.existing]), limits.kept, limits.kept)
    if np.isfinite(limits.budget) and limits.cost.any():
        per_cost = SCALED_VALUE / limits.cost.max()
        program.add_rows(on_columns([limits.cost * per_cost]), upper=limits.budget * ROUNDING * per_cost)
    if limits.conflicts is not None:
        program.add_rows(on_columns(Separation(limits.conflicts, limits.most).cliques()), upper=1.0)

    values, least_cost = program.solve(columns + len(second), until, -scale * (enough - constant))
    bound = enough if least_cost >= -scale * (enough - constant) else constant - least_cost / scale
    if values is None:
        return None, bound
    return np.repeat(np.arange(columns), np.rint(values[:columns]).astype(np.int64)), bound
