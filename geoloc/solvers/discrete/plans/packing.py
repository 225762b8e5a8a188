"""Generalised assignment: who goes where when sites have capacities, and clients are kept whole.

Costs are as in the transportation problem, whose shares and prices are the start.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.transport import STEPS_PER_CALL
from geoloc.solvers.tolerances import MARGIN

_PENALTY_ROUNDS = 24
# A descent ends after so many passes over the clients, if it has not come to rest.
_MOST_PASSES = 50
# The first penalty on a unit of overload, beyond the site's price, as a share of what a unit of load pays.
_FIRST_PENALTY = 0.3
# A site's penalty grows by the first factor while it is overloaded. All shrink by the second once none is.
_RAISE, _LOWER = 2.0, 0.4


class Packing(NamedTuple):
    """Whole clients in the slots of some sites, which may be overloaded."""

    owner: Ints
    """The slot of each client."""
    cost: Floats
    """A row for each client, and its cost at each slot."""
    load: Floats
    capacity: Floats
    over: Floats
    """Each slot's load less its capacity."""
    penalty: Floats
    """For a unit of each slot's overload."""
    first: Ints
    members: Ints
    """The clients of a slot are `members[first[slot] : first[slot + 1]]`, as of the start of a pass."""
    active: Bools
    """The slots that a pass looks at."""
    changed: Bools
    """The slots that the next pass must look at."""

    @classmethod
    def of(cls, cost: Floats, load: Floats, capacity: Floats, owner: Ints) -> "Packing":
        """From costs with a row for each slot."""
        slots = len(cost)
        return cls(
            owner=owner.copy(),
            cost=np.ascontiguousarray(cost.T),
            load=load,
            capacity=capacity,
            over=np.empty(slots),
            penalty=np.empty(slots),
            first=np.empty(slots + 1, np.int64),
            members=np.empty(len(owner), np.int64),
            active=np.zeros(slots, np.bool_),
            changed=np.ones(slots, np.bool_),
        )


def keep_together(
    cost: Floats, load: Floats, capacity: Floats, shares: Floats, prices: Floats, clock: Clock
) -> tuple[Floats, int]:
    """Whole shares near some split ones, by shifts and swaps under a changing penalty on overload.

    This is a heuristic. Whoever still overloads a site in the end, and fits nowhere else, goes unserved.
    """
    state = Packing.of(cost, load, capacity, shares.argmax(axis=0))
    owner, penalty = state.owner, state.penalty
    clients = np.arange(len(load))
    best, least = None, np.inf
    steps = 0
    usual = (cost[owner, clients].sum() or cost[-1].sum()) / load.sum()
    penalty[:] = prices + _FIRST_PENALTY * usual
    is_split = (shares.max(axis=0) < 1).any()
    rounds = _PENALTY_ROUNDS if is_split else 0
    for _ in range(rounds):
        least_gain = MARGIN * (usual + penalty.max()) * load.mean()
        client = passes = 0
        while client or (passes < _MOST_PASSES and begin_pass(state)):
            if steps > STEPS_PER_CALL and clock.expired:
                break
            client, work = shift_and_swap(state, least_gain, client)
            passes += client == 0
            steps += 5_000 + work
        over = np.bincount(owner, load, len(cost)) > capacity
        if not over.any() and (value := cost[owner, clients].sum()) < least:
            best, least = owner.copy(), value
        penalty *= np.where(over, _RAISE, 1.0) if over.any() else _LOWER
        state.changed[:] |= over if over.any() else True
    whole = np.zeros(cost.shape)
    whole[_without_overload(state.cost, load, capacity, owner) if best is None else best, clients] = 1.0
    return whole, steps


def _without_overload(cost: Floats, load: Floats, capacity: Floats, owner: Ints) -> Ints:
    """The largest clients stay where they fit. The others go to the cheapest site that has room for them."""
    owner = owner.copy()
    room = capacity - np.bincount(owner, load, len(capacity))
    displaced = []
    crowded = np.flatnonzero(room[owner] < 0)
    room[room < 0] = capacity[room < 0]
    for client in crowded[np.argsort(-load[crowded], kind="stable")]:
        if load[client] <= room[owner[client]]:
            room[owner[client]] -= load[client]
        else:
            displaced.append(client)
    for client in displaced:
        owner[client] = np.where(room >= load[client], cost[client], np.inf).argmin()
        room[owner[client]] -= load[client]
    return owner


@kernel
def list_members(state: Packing) -> None:
    """List each slot's clients, and add up its load."""
    first, owner = state.first, state.owner
    first[:] = 0
    for slot in range(len(state.over)):
        state.over[slot] = -state.capacity[slot]
    for client in range(len(owner)):
        first[owner[client]] += 1
        state.over[owner[client]] += state.load[client]
    for slot in range(len(state.over)):
        first[slot + 1] += first[slot]
    for client in range(len(owner)):
        first[owner[client]] -= 1
        state.members[first[owner[client]]] = client


@kernel
def begin_pass(state: Packing) -> bool:
    """Turn to the slots that have changed, and say whether there are any."""
    list_members(state)
    busy = False
    for slot in range(len(state.over)):
        state.active[slot], state.changed[slot] = state.changed[slot], False
        busy |= state.active[slot]
    return busy


@kernel
def shift_and_swap(state: Packing, least_gain: float, start: int) -> tuple[int, int]:
    """From one client on, make each one's best shift or swap, where one of the two slots is active.

    Returns the client to go on from, which is 0 once the pass has ended, and the steps.
    """
    owner, cost, load, _, over, penalty, first, members, active, changed = state
    steps = 0
    for client in range(start, len(owner)):
        if steps > STEPS_PER_CALL:
            return client, steps
        steps += 10 + len(over)
        here = owner[client]
        best = -least_gain
        target = -1
        partner = -1
        # In a swap that pays, one of the two gains more by leaving than the move costs them.
        relief = penalty[here] * min(max(over[here], 0.0), load[client])
        for slot in range(len(over)):
            extra = cost[client, slot] - cost[client, here]
            if extra >= relief or slot == here or not (active[here] or active[slot]):
                continue
            giver, taker = (over[here], penalty[here]), (over[slot], penalty[slot])
            change = extra + _fine(giver, taker, load[client])
            if change < best:
                best = change
                target = slot
                partner = -1
            steps += 5 * (first[slot + 1] - first[slot])
            for position in range(first[slot], first[slot + 1]):
                other = members[position]
                change = extra + cost[other, here] - cost[other, slot]
                change += _fine(giver, taker, load[client] - load[other])
                if change < best and owner[other] == slot:
                    best = change
                    target = slot
                    partner = other
        if target >= 0:
            moved = load[client]
            owner[client] = target
            if partner >= 0:
                owner[partner] = here
                moved -= load[partner]
            over[here] -= moved
            over[target] += moved
            changed[here] = changed[target] = True
    return 0, steps


@inner
def _fine(giver: tuple[float, float], taker: tuple[float, float], moved: float) -> float:
    """The change in the penalties when some load moves. A slot is its overload and its penalty."""
    given = max(giver[0] - moved, 0.0) - max(giver[0], 0.0)
    taken = max(taker[0] + moved, 0.0) - max(taker[0], 0.0)
    return giver[1] * given + taker[1] * taken
