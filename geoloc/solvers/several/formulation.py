"""A table as an integer program."""

import numpy as np
from scipy import sparse

from geoloc.arrays import Ints
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.programs import Program, run
from geoloc.solvers.several.table import Table

# HiGHS's tolerances are absolute, near 1e-6. With the value scaled to this they are far within a proof.
_SCALED_VALUE = 1e7


def solve_table(
    table: Table, count: int, cutoff: float, effort: Effort, steps: float
) -> tuple[Ints | None, float]:
    """The best columns found, if any, and a bound of at most `cutoff`, which is positive."""
    program, base = _formulate(table, count)
    scale = _SCALED_VALUE / (1.0 if table.adds else cutoff)
    answer = run(
        program._replace(cost=program.cost * scale),
        effort,
        steps,
        objective_bound=(cutoff - base) * scale,
        mip_feasibility_tolerance=1e-9,
    )
    return answer.chosen(table.columns), min(cutoff, base + answer.bound / scale)


def _formulate(table: Table, count: int) -> tuple[Program, float]:
    """Elloumi's formulation, and the constant that its cost lacks.

    Each client has a level for each of its costs, and a variable that is 1 if it is not served up to that
    level: unserved[level] ≥ unserved[level − 1] − the chosen columns at this level. Where shares add up
    there is one level, at no cost, on which a column counts for its share.
    """
    column = np.repeat(np.arange(table.columns), np.diff(table.first))
    cost, share = (0 * table.cost, 1 - table.cost) if table.adds else (table.cost, np.ones(len(column)))
    order = np.lexsort((cost, table.client))
    client, cost = table.client[order].astype(np.int64), cost[order]
    begins = (np.diff(client, prepend=-1) > 0) | (np.diff(cost, prepend=0.0) != 0)
    level, client, cost = np.cumsum(begins) - 1, client[begins], cost[begins]
    lowest, highest = np.diff(client, prepend=-1) > 0, np.diff(client, append=len(table.weight)) > 0
    rise = np.where(highest, table.limit[client], np.roll(cost, -1)) - cost
    least = table.limit.copy()
    least[client[lowest]] = cost[lowest]

    size, later = len(client), np.flatnonzero(~lowest)
    serving = sparse.coo_array((share[order], (level, column[order])), shape=(size, table.columns))
    below = sparse.coo_array((np.ones(len(later)), (later, later - 1)), shape=(size, size))
    matrix = sparse.block_array(
        [[serving, sparse.eye_array(size) - below], [sparse.coo_array(np.ones((1, table.columns))), None]]
    )
    program = Program(
        np.concatenate([np.zeros(table.columns), table.weight[client] * rise]),
        matrix,
        np.append(1.0 * lowest, 0.0),
        np.append(np.full(size, np.inf), count),
        np.ones(table.columns + size),
        table.columns,
    )
    return program, float((table.weight * least).sum())
