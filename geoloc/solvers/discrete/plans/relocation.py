"""Iterated local search on a few sites with capacities, and on their clients, who are kept whole.

Each iteration moves a site at random, and descends by shifting clients, swapping them and recentring sites.
Overload is allowed at a penalty, which rises until there is none. The outcome is accepted as in annealing.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.solvers.discrete.plans.packing import Packing, begin_pass, list_members, shift_and_swap

DRAWS = 5
"""How many random numbers an iteration takes."""

# The shares of the iterations that move a site anywhere, and to a similar column. The rest only repack.
_JUMPS, _NUDGES = 0.35, 0.45
_PENALTY_LEVELS = 12
_PENALTY_GROWTH = 3.0
_MOST_PASSES = 30


class RelocationTable(NamedTuple):
    """Some clients, and the columns near them. The last column, and the last slot, are for going unserved."""

    cost: Floats
    """A row for each column, and all finite."""
    load: Floats
    capacity: Floats
    site_cost: Floats
    budget: float
    copies: Ints
    existing: Bools
    conflicts: Bools
    similar: Ints
    """For each column, those whose costs are the most like its own."""
    movable: Bools
    """Whether the site in each slot may move."""
    least_gain: float


def relocate(
    part: RelocationTable,
    columns: Ints,
    owner: Ints,
    draws: Floats,
    penalty: float,
    heat: float,
    steps: float,
) -> int:
    """Change `columns` and `owner`, which keep the capacities, in about so many steps. Returns the steps.

    `penalty` is the first for a unit of overload, and `heat` the mean rise in cost that is accepted.
    """
    state = Packing.of(part.cost[columns], part.load, part.capacity[columns], owner)
    return _iterate(part, state, columns.copy(), columns, owner, draws, penalty, heat, int(steps))


@kernel
def _iterate(
    part: RelocationTable,
    state: Packing,
    sites: Ints,
    columns: Ints,
    owner: Ints,
    draws: Floats,
    first_penalty: float,
    heat: float,
    most_steps: int,
) -> int:
    """`sites` has the column of each slot of the state. `columns` and `owner` hold what was accepted."""
    held = _paid(state)
    steps = 0
    for iteration in range(len(draws)):
        draw = draws[iteration]
        if iteration:
            _perturb(part, state, sites, draw)
        threshold = held - heat * np.log(1 - draw[3])
        penalty = first_penalty * _PENALTY_GROWTH ** (2 * draw[4])
        paid = np.inf
        overload = 0.0
        for _ in range(_PENALTY_LEVELS):
            steps += _descend(part, state, sites, penalty)
            paid = _paid(state)
            overload = 0.0
            for slot in range(len(columns)):
                state.changed[slot] = state.over[slot] > 0
                overload += max(state.over[slot], 0.0)
            if overload == 0 or paid + penalty * overload > threshold:
                break
            penalty *= _PENALTY_GROWTH
        if overload == 0 and paid <= threshold:
            held = paid
            _copy(sites, columns)
            _copy(state.owner, owner)
        else:
            _copy(owner, state.owner)
            for slot in range(len(columns)):
                if sites[slot] != columns[slot]:
                    _place(part, state, sites, slot, columns[slot])
        state.changed[:] = False
        if steps > most_steps:
            break
    return steps


@inner
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _paid(state: Packing) -> float:
    total = 0.0
    for client in range(len(state.owner)):
        total += state.cost[client, state.owner[client]]
    return total


@inner
def _perturb(part: RelocationTable, state: Packing, sites: Ints, draw: Floats) -> None:
    """Move a site, and send its clients to their cheapest slots whatever the capacities."""
    slot = int(draw[0] * (len(sites) - 1))
    state.changed[slot] = True
    if draw[1] < _JUMPS:
        column = int(draw[2] * (len(part.capacity) - 1))
    else:
        column = part.similar[sites[slot], int(draw[2] * part.similar.shape[1])]
    if draw[1] < _JUMPS + _NUDGES and _may_move(part, sites, slot, column):
        _place(part, state, sites, slot, column)
    for client in range(len(state.owner)):
        if state.owner[client] == slot:
            for other in range(len(sites)):
                if state.cost[client, other] < state.cost[client, state.owner[client]]:
                    state.owner[client] = other
            state.changed[state.owner[client]] = True


@inner
def _may_move(part: RelocationTable, sites: Ints, slot: int, column: int) -> bool:
    if not part.movable[slot] or part.existing[column] != part.existing[sites[slot]]:
        return False
    spent = part.site_cost[column]
    copies = 1
    for other in range(len(sites)):
        if other != slot:
            if part.conflicts[column, sites[other]]:
                return False
            spent += part.site_cost[sites[other]]
            copies += sites[other] == column
    return bool(spent <= part.budget and copies <= part.copies[column])


@inner
def _place(part: RelocationTable, state: Packing, sites: Ints, slot: int, column: int) -> None:
    state.over[slot] += state.capacity[slot] - part.capacity[column]
    state.capacity[slot] = part.capacity[column]
    sites[slot], state.changed[slot] = column, True
    for client in range(len(state.owner)):
        state.cost[client, slot] = part.cost[column, client]


@inner
def _descend(part: RelocationTable, state: Packing, sites: Ints, penalty: float) -> int:
    """Go to a local optimum of the cost plus the penalty, from the changed slots. Returns the steps."""
    steps = 0
    state.penalty[:] = penalty
    for _ in range(_MOST_PASSES):
        if not begin_pass(state):
            return steps
        steps += shift_and_swap(state, part.least_gain, np.int64(0))[1]  # type: ignore[arg-type]
        list_members(state)
        for slot in range(len(sites) - 1):
            if part.movable[slot] and (state.active[slot] or state.changed[slot]):
                steps += _recentre(part, state, sites, slot, penalty)
    list_members(state)
    return steps


@inner
def _recentre(part: RelocationTable, state: Packing, sites: Ints, slot: int, penalty: float) -> int:
    """Move a site to the similar column that is best for its clients."""
    members = state.members[state.first[slot] : state.first[slot + 1]]
    own = sites[slot]
    best, least = own, penalty * max(state.over[slot], 0.0) - part.least_gain
    for client in members:
        least += part.cost[own, client]
    for column in part.similar[own]:
        total = penalty * max(state.over[slot] + part.capacity[own] - part.capacity[column], 0.0)
        for client in members:
            total += part.cost[column, client]
        if total < least and _may_move(part, sites, slot, column):
            best, least = column, total
    if best != own:
        _place(part, state, sites, slot, best)
    return int((10 + len(members)) * part.similar.shape[1])
