"""Simulated annealing on which site has each whole client, with the sites given.

A move passes a client over a border. It may be followed by one that relieves the site that took it, and so on
in a chain. No move breaks a catchment in two. Loads and side rows may be broken at a penalty: their dual
price, and a surcharge that rises until all are kept, and then falls (strategic oscillation).
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels import inlined, inner, kernel
from geoloc.solvers.discrete.catchments.formulation import Prices
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem
from geoloc.solvers.discrete.plans.transport import STEPS_PER_CALL
from geoloc.solvers.tolerances import NEGLIGIBLE, SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget

_STAGES = 40
# The first and the last temperature, as parts of what an average client pays.
_HOTTEST, _COLDEST = 0.1, 0.012
_LONGEST_CHAIN = 3
# After each sweep, the surcharge of a broken limit is multiplied by the first. If none is broken, all are
# multiplied by the second.
_RAISE, _LOWER = 1.03, 0.15
_MOST_SURCHARGE = 3e3
# Beyond its price, breaking a limit by a client costs at least this part of what an average client pays.
_LEAST_PENALTY = 0.3
# Without borders, a client may move to so many of its cheapest sites.
_NEAR_SITES = 4
_STEPS_PER_MOVE = 60


class _Table(NamedTuple):
    """Each client at each site adds to some sums: first the tables of costs, and then the side rows."""

    adds: Floats
    """By client, site and sum."""
    costs: int
    most: Floats
    """The limit of each sum that is a side row."""
    load: Floats
    """By client and scenario."""
    low: Floats
    high: Floats
    """By site and scenario."""
    price: Floats
    least_penalty: Floats
    """For a unit of load beyond each site's limits, and then for each sum."""
    first: Ints
    near: Ints
    """A client's neighbours, or else its near sites, are `near[first[client] : first[client + 1]]`."""
    has_borders: bool


class _State(NamedTuple):
    owner: Ints
    sums: Floats
    held: Floats
    size: Ints
    """The number of each site's clients."""
    surcharge: Floats
    penalty: Floats
    """Each limit's price, and its least penalty times its surcharge."""
    moves: Ints
    first_move: Ints
    """The clients and their targets, by the site that they would leave, as of the start of a sweep."""
    mark: Ints
    queue: Ints
    clock: Ints
    """The latest number in `mark`, and the steps taken."""
    best_owner: Ints
    best_value: Floats


def anneal(
    problem: CatchmentProblem, owner: Ints, prices: Prices, steps: float, budget: WorkBudget
) -> Ints | None:
    """The best assignment that was met and keeps every constraint, from one whose catchments are whole."""
    usual = max(prices.bound, problem.typical / 10) / np.count_nonzero(problem.load.any(axis=0))
    table = _table(problem, prices, usual)
    clients, sites, sums = table.adds.shape
    state = _State(
        owner=owner.copy(),
        sums=np.zeros(sums),
        held=np.zeros(table.low.shape),
        size=np.zeros(sites, np.int64),
        surcharge=np.ones(sites + sums),
        penalty=table.price + table.least_penalty,
        moves=np.zeros((len(table.near) + clients, 2), np.int64),
        first_move=np.zeros(sites + 1, np.int64),
        mark=np.zeros(clients, np.int64),
        queue=np.zeros(clients, np.int64),
        clock=np.zeros(2, np.int64),
        best_owner=owner.copy(),
        best_value=np.array([problem.ceiling]),
    )
    random = np.random.default_rng(int(budget.steps))
    stages = max(_STAGES, int(steps / STEPS_PER_CALL))
    for temperature in usual * np.geomspace(_HOTTEST, _COLDEST, stages):
        _walk(table, state, random, temperature, int(steps / stages))
        budget.spend(20_000 + steps / stages)
        if budget.clock.expired:
            break
    return state.best_owner if state.best_value[0] < problem.ceiling else None


def _table(problem: CatchmentProblem, prices: Prices, usual: float) -> _Table:
    """`usual` is what an average client pays."""
    cost = np.where(problem.usable, problem.cost, problem.ceiling)
    adds = np.stack([*cost, *(row.use for row in problem.side_rows)]).transpose(2, 1, 0)
    clients, sites, sums = adds.shape
    most = [np.inf] * len(cost) + [row.most + NEGLIGIBLE / 2 for row in problem.side_rows]
    slack = NEGLIGIBLE / 2 * problem.load.sum(axis=1)
    if problem.contiguity:
        first, near = problem.contiguity.neighbours.indptr, problem.contiguity.neighbours.indices
    else:
        cheapest = np.argsort(prices.of_pairs, axis=0, kind="stable")[:_NEAR_SITES]
        first, near = len(cheapest) * np.arange(clients + 1), cheapest.T.ravel()
    units = np.append(np.full(sites, problem.load.sum()), np.ones(sums))
    return _Table(
        adds=np.ascontiguousarray(adds),
        costs=len(cost),
        most=np.array(most),
        load=np.ascontiguousarray(problem.load.T),
        low=np.ascontiguousarray(problem.min_load[:, None] - slack),
        high=np.ascontiguousarray(problem.capacity.T + slack),
        price=np.concatenate([np.abs(prices.of_room).max(axis=0), np.zeros(len(cost)), prices.of_side_rows]),
        least_penalty=_LEAST_PENALTY * usual * clients / units,
        first=first.astype(np.int64),
        near=near.astype(np.int64),
        has_borders=problem.contiguity is not None,
    )


@kernel
def _walk(table: _Table, state: _State, random: np.random.Generator, temperature: float, steps: int) -> None:
    """Sweeps at one temperature. A sweep tries about as many moves as there are."""
    owner, moves, first_move = state.owner, state.moves, state.first_move
    chain = np.zeros((_LONGEST_CHAIN, 3), np.int64)
    state.clock[1] = 0
    while state.clock[1] < steps:
        count = _begin_sweep(table, state, random)
        was_feasible = _record(table, state)
        for _ in range(count):
            allowed = temperature * random.standard_exponential() - SUM_ERROR * state.sums[0]
            change = 0.0
            links = 0
            low, high = 0, count
            while links < _LONGEST_CHAIN and low < high:
                move = low + int(random.random() * (high - low))
                client, target = moves[move, 0], moves[move, 1]
                if owner[client] == target or (links and owner[client] != chain[links - 1, 2]):
                    break
                chain[links, 0], chain[links, 1], chain[links, 2] = client, owner[client], target
                links += 1
                change += _shift(table, state, client, target)
                if change < allowed:
                    break
                low, high = first_move[target], first_move[target + 1]
            for link in range(links - 1, -1, -1):
                _shift(table, state, chain[link, 0], chain[link, 1])
            state.clock[1] += _STEPS_PER_MOVE * links
            if links and change < allowed and _make(table, state, chain[:links], allowed):
                was_feasible |= _record(table, state)
        _adapt(table, state, was_feasible)


@inlined
def _shift(table: _Table, state: _State, client: int, target: int) -> float:
    """Move a client, and return the change in the value and the penalties."""
    source, sums, held, penalty = state.owner[client], state.sums, state.held, state.penalty
    state.owner[client] = target
    change = before = after = 0.0
    for index in range(len(sums)):
        was = sums[index]
        now = sums[index] = was + table.adds[client, target, index] - table.adds[client, source, index]
        if index < table.costs:
            before, after = max(before, was), max(after, now)
        else:
            excess = max(now, table.most[index]) - max(was, table.most[index])
            change += penalty[len(held) + index] * excess
    for scenario in range(held.shape[1]):
        for site, sign in ((source, -1.0), (target, 1.0)):
            low, high, was = table.low[site, scenario], table.high[site, scenario], held[site, scenario]
            now = held[site, scenario] = was + sign * table.load[client, scenario]
            change += penalty[site] * (max(now - high, low - now, 0.0) - max(was - high, low - was, 0.0))
    return float(change + after - before)


@inner
def _make(table: _Table, state: _State, chain: Ints, allowed: float) -> bool:
    """Make a chain's moves, if every catchment stays in one piece, and say so.

    A single move may take along the areas that it cuts off, if the change is still allowed.
    """
    change = 0.0
    made = 0
    is_whole = True
    while made < len(chain) and is_whole:
        client, source, target = chain[made, 0], chain[made, 1], chain[made, 2]
        if table.has_borders and state.size[target] and not _touches(table, state, client, target):
            is_whole = False
            break
        change += _shift(table, state, client, target)
        state.size[source] -= 1
        state.size[target] += 1
        made += 1
        cut_off = _cut_off(table, state, client, source) if table.has_borders else 0
        is_whole = cut_off == 0
        if cut_off > 0 and len(chain) == 1:
            for index in range(cut_off):
                change += _shift(table, state, state.queue[index], target)
            is_whole = change < allowed
            if is_whole:
                state.size[source] -= cut_off
                state.size[target] += cut_off
            else:
                for index in range(cut_off):
                    _shift(table, state, state.queue[index], source)
    if is_whole:
        return True
    for link in range(made - 1, -1, -1):
        _shift(table, state, chain[link, 0], chain[link, 1])
        state.size[chain[link, 1]] += 1
        state.size[chain[link, 2]] -= 1
    return False


@inner
def _touches(table: _Table, state: _State, client: int, site: int) -> bool:
    for entry in range(table.first[client], table.first[client + 1]):
        if state.owner[table.near[entry]] == site:
            return True
    return False


@inner
def _cut_off(table: _Table, state: _State, client: int, site: int) -> int:
    """How many of a site's areas lie outside its largest piece, now that one has left. `queue` lists them.

    The search ends as soon as it has joined all the neighbours of that area.
    """
    owner, mark, queue, first, near = state.owner, state.mark, state.queue, table.first, table.near
    state.clock[0] += 2
    wanted, seen = state.clock[0] - 1, state.clock[0]
    unjoined = 0
    for entry in range(first[client], first[client + 1]):
        if owner[near[entry]] == site:
            mark[near[entry]] = wanted
            unjoined += 1
    end = largest_start = largest_end = 0
    for entry in range(first[client], first[client + 1]):
        if mark[near[entry]] != wanted:
            continue
        start = position = end
        queue[end], mark[near[entry]] = near[entry], seen
        end += 1
        unjoined -= 1
        while position < end:
            if start == 0 and unjoined == 0:
                return 0
            area = queue[position]
            position += 1
            state.clock[1] += 4 * (first[area + 1] - first[area])
            for arc in range(first[area], first[area + 1]):
                other = near[arc]
                if owner[other] == site and mark[other] != seen:
                    unjoined -= mark[other] == wanted
                    queue[end], mark[other] = other, seen
                    end += 1
        if end - start > largest_end - largest_start:
            largest_start, largest_end = start, end
    for index in range(largest_end, end):
        queue[index - largest_end + largest_start] = queue[index]
    return end - largest_end + largest_start


@inner
def _record(table: _Table, state: _State) -> bool:
    """Say whether the assignment keeps every limit, and keep it if it is the best such so far."""
    value = 0.0
    for index in range(len(state.sums)):
        if index < table.costs:
            value = max(value, state.sums[index])
        elif state.sums[index] > table.most[index]:
            return False
    for site in range(len(state.held)):
        if _is_broken(table, state, site):
            return False
    if value < state.best_value[0] * (1 - SUM_ERROR):
        state.best_value[0] = value
        for client in range(len(state.owner)):
            state.best_owner[client] = state.owner[client]
    return True


@inlined
def _is_broken(table: _Table, state: _State, site: int) -> bool:
    is_broken = False
    for scenario in range(state.held.shape[1]):
        held = state.held[site, scenario]
        is_broken |= held > table.high[site, scenario] or held < table.low[site, scenario]
    return is_broken


@inner
def _adapt(table: _Table, state: _State, was_feasible: bool) -> None:
    """Raise the surcharges of the broken limits. Lower all once none is broken, or one is of no avail."""
    sites, surcharge = len(state.held), state.surcharge
    is_stuck = False
    for index in range(len(surcharge)):
        if index < sites:
            is_broken = _is_broken(table, state, index)
        else:
            is_broken = state.sums[index - sites] > table.most[index - sites]
        if is_broken:
            surcharge[index] *= _RAISE
            is_stuck |= surcharge[index] > _MOST_SURCHARGE
    factor = 0.0 if is_stuck else _LOWER if was_feasible else 1.0
    for index in range(len(surcharge)):
        surcharge[index] = max(1.0, factor * surcharge[index])
        state.penalty[index] = table.price[index] + surcharge[index] * table.least_penalty[index]


@inner
def _begin_sweep(table: _Table, state: _State, random: np.random.Generator) -> int:
    """Add everything up afresh, and list the moves. Returns their number."""
    owner, first_move = state.owner, state.first_move
    state.sums[:] = 0.0
    state.held[:] = 0.0
    state.size[:] = 0
    for client in range(len(owner)):
        state.size[owner[client]] += 1
        for index in range(len(state.sums)):
            state.sums[index] += table.adds[client, owner[client], index]
        for scenario in range(state.held.shape[1]):
            state.held[owner[client], scenario] += table.load[client, scenario]
    # A site with no area has no border, so any area may begin its catchment.
    empty = int(random.random() * len(state.size))
    first_move[:] = 0
    for is_listing in (False, True):
        for client in range(len(owner)):
            site = owner[client]
            for entry in range(table.first[client], table.first[client + 1] + (state.size[empty] == 0)):
                target = empty
                if entry < table.first[client + 1]:
                    target = owner[table.near[entry]] if table.has_borders else table.near[entry]
                if target != site:
                    first_move[site] += -1 if is_listing else 1
                    if is_listing:
                        state.moves[first_move[site], 0], state.moves[first_move[site], 1] = client, target
        if not is_listing:
            for site in range(len(state.size)):
                first_move[site + 1] += first_move[site]
    state.clock[1] += 100 + 6 * len(table.near) + 10 * len(owner)
    return int(first_move[-1])
