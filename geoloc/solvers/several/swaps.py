"""The swap heuristic: exchange a chosen column for another while that pays.

One reading of a column prices its exchange with every chosen one, as in Whitaker's fast interchange.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.table import Table

# Steps between looks at the clock.
_STRIDE = 50_000_000


def descend(table: Table, columns: Ints, start: Ints, effort: Effort) -> Ints:
    """A choice that no swap with one of `columns` improves."""
    chosen = start.astype(np.int64)
    position = unchanged = 0
    while unchanged < len(columns) and len(chosen) and not effort.clock.expired:
        position, unchanged, steps = _swap(table, columns, chosen, position, unchanged)
        effort.spend(20_000 + 2 * steps)
    return chosen


def shake(table: Table, columns: Ints, start: Ints, tries: int, effort: Effort) -> Ints:
    """Descend again after each of some random exchanges of a few columns, and keep the best."""
    random = np.random.default_rng(len(columns))
    best, least = start, table.value(start)
    until = effort.steps + effort.share(0.05)
    for attempt in range(tries):
        others = np.setdiff1d(columns, best)
        size = min(2 + attempt % 4, len(best), len(others))
        if effort.spent or effort.steps > until or size == 0:
            break
        trial = best.copy()
        trial[random.choice(len(best), size, replace=False)] = random.choice(others, size, replace=False)
        trial = descend(table, random.permutation(columns), trial, effort)
        if (value := table.value(trial)) <= least:
            best, least = trial, value
    return best


@kernel
def _serve(table: Table, chosen: Ints, owner: Ints, best: Floats, second: Floats, loss: Floats) -> int:
    """Find each client's two cheapest costs, and what closing each chosen column would lose."""
    for client in range(len(owner)):
        owner[client], best[client], second[client] = len(chosen), table.limit[client], table.limit[client]
    steps = len(owner)
    for slot in range(len(chosen)):
        loss[slot] = 0.0
        steps += table.first[chosen[slot] + 1] - table.first[chosen[slot]]
        for entry in range(table.first[chosen[slot]], table.first[chosen[slot] + 1]):
            client, cost = table.client[entry], table.cost[entry]
            second[client] = min(second[client], max(cost, best[client]))
            if cost < best[client]:
                owner[client], best[client] = slot, cost
    for client in range(len(owner)):
        loss[owner[client]] += table.weight[client] * (second[client] - best[client])
    return steps


@kernel
def _swap(table: Table, columns: Ints, chosen: Ints, position: int, unchanged: int) -> tuple[int, int, int]:
    """Go on round `columns` from a position, for a stride or until a whole turn has changed nothing."""
    clients = len(table.weight)
    owner, best, second = np.empty(clients, np.int64), np.empty(clients), np.empty(clients)
    loss, spared = np.zeros(len(chosen) + 1), np.zeros(len(chosen) + 1)
    steps = _serve(table, chosen, owner, best, second, loss)
    while unchanged < len(columns) and steps < _STRIDE:
        column = columns[position]
        position, unchanged = (position + 1) % len(columns), unchanged + 1
        gain = 0.0
        for entry in range(table.first[column], table.first[column + 1]):
            client, cost = table.client[entry], table.cost[entry]
            if cost < second[client]:
                gain += table.weight[client] * max(best[client] - cost, 0.0)
                spared[owner[client]] += table.weight[client] * (second[client] - max(cost, best[client]))
        steps += table.first[column + 1] - table.first[column] + len(chosen)
        leaving, most = -1, 0.0
        for slot in range(len(chosen)):
            # The margin keeps rounding from passing for a gain, which could go round for ever.
            profit = (gain + spared[slot]) * (1 - 1e-12) - loss[slot]
            spared[slot] = 0.0
            if profit > most:
                leaving, most = slot, profit
        if leaving >= 0:
            chosen[leaving], unchanged = column, 0
            steps += _serve(table, chosen, owner, best, second, loss)
    return position, unchanged, steps
