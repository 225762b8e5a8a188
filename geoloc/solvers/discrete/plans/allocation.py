"""The last steps of a plan: prefer the shorter mean trip among those that tie, and give everyone a site."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.compactness import most_compact
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Allocation, Discrete
from geoloc.solvers.discrete.plans.min_sum import DUST, MinSumSolution
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.quota import Quota
from geoloc.solvers.discrete.plans.search import MinSumSearch
from geoloc.solvers.tolerances import ALLOWANCE, SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget

# In a table of more entries than this, ties are sought only among each site's likeliest replacements.
_WHOLE_TABLE = 20_000
_REPLACEMENTS = 25
_MOST_ROUNDS = 3
# A packing of whole clients that is not proven gives up this share of the weight for shorter trips.
_UNPROVEN_TOLERANCE = 1e-4
# Where the objective has a tolerance of its own, it may give up this part of an average client.
_PART_OF_A_CLIENT = 0.25
# Room for one more whole client may take many moves, so the penalty for going without is raised in turn.
_PENALTIES = (1.0, 1000.0)
# With more whole clients than this, a mean within this share of the longest trip of the split one will do.
_FEW_CLIENTS = 30
_NEAR_ENOUGH = 1e-3


def shares_of(problem: Discrete, choice: MinSumSolution) -> Floats:
    """The share of each client that each of a choice's sites serves."""
    if choice.shares is None:
        return problem.nearest(choice.columns)
    return np.where(choice.shares[:-1] > DUST, choice.shares[:-1], 0.0)


def break_ties(
    problem: Discrete, objective: PlanObjective, plan: Allocation, budget: WorkBudget
) -> Allocation:
    """A plan that is as good, with a mean trip that is no longer: the shortest, if the table is small."""
    if objective.radius is None and objective.far < 1:
        return plan
    if objective.radius is not None and problem.constraints.reads_shares:
        return plan  # The quota would have an allocation of its own, which the constraints do not see.
    if objective.target is not None:
        problem = replace(
            problem, constraints=replace(problem.constraints, count=int(plan.value), or_fewer=False)
        )
    # This has a small budget of its own, as it is worth doing however the search ended.
    own = WorkBudget(budget.clock, 0)
    for _ in range(_MOST_ROUNDS):
        among = _replacements(problem, plan)
        part = problem.take(among)
        covering = None
        if objective.radius is None:
            travel = part.travel(plan.value)
        else:
            allowed = (
                1 - plan.value + SUM_ERROR if objective.target is None else 1 - objective.target + SHORTFALL
            )
            covering = part.covering(objective.radius, serve_all=objective.target == 1)
            quota = Quota(replace(covering, constraints=replace(part.constraints, further=())), allowed, own)
            travel = replace(part.travel(serve_all=False), constraints=part.constraints.adding(quota))
        search = MinSumSearch(travel, own, 2 * float(travel.matrix.limit.max()))
        search.run(own.share(0.2), np.searchsorted(among, plan.columns), shakes=False, ascends=not covering)
        if not search.found:
            break
        choice = search.found
        if covering and not part.constraints.split:
            choice = covering.evaluate(choice.columns, own)
        moved = not np.array_equal(np.sort(among[choice.columns]), np.sort(plan.columns))
        plan = plan._replace(columns=among[choice.columns], shares=shares_of(part, choice))
        if not moved or len(among) == len(problem.trips):
            break
    return plan


def _replacements(problem: Discrete, plan: Allocation) -> Ints:
    """The open and the existing sites, and those that are nearest to each open one's clients."""
    if problem.trips.size <= _WHOLE_TABLE:
        return np.arange(len(problem.trips))
    found = [plan.columns, np.flatnonzero(problem.constraints.existing)]
    for shares in problem.nearest(plan.columns):
        own = np.flatnonzero(shares)
        if len(own):
            travel = problem.trips[:, own] @ problem.share[own]
            found.append(np.argsort(travel, kind="stable")[:_REPLACEMENTS])
    return np.unique(np.concatenate(found))


def tidy(problem: Discrete, objective: PlanObjective, plan: Allocation, budget: WorkBudget) -> Allocation:
    """The plan in order, with everyone placed who can be, and with no unused site that it need not buy."""
    limits = problem.constraints
    order = np.argsort(plan.columns, kind="stable")
    columns, shares = plan.columns[order], plan.shares[order]
    if not limits.allocates:
        shares = problem.nearest(columns)
    elif limits.reads_shares:
        filled = _fill_spare_room(problem.take(columns), shares, budget)
        shares = shares if limits.excess(columns, filled) else filled
    elif objective.radius is not None:
        tolerance = _tolerance(problem, objective, plan)
        shares = place_everyone(problem.take(columns), objective.radius, shares, budget, tolerance)
        if tolerance:
            plan = plan._replace(value=problem.measure(columns, shares, objective.radius)[2])
    elif not objective.share_to_serve:
        shares = _fill_spare_room(problem.take(columns), shares, budget)
    if limits.capacitated:
        compact = most_compact(problem.take(columns), objective, shares, budget)
        shares = compact if limits.excess(columns, compact) <= limits.excess(columns, shares) else shares
    wanted = limits.existing[columns] | shares.any(axis=1) | (limits.least > 0 or not shares.any())
    if not limits.excess(columns[wanted], shares[wanted]):
        columns, shares = columns[wanted], shares[wanted]
    mean, longest, within = problem.measure(
        columns, shares, np.inf if objective.radius is None else objective.radius
    )
    value = objective.far * longest + (1 - objective.far) * mean if objective.radius is None else within
    value = value if objective.target is None else float((~limits.existing[columns]).sum())
    if objective.loss:
        value = problem.loss_value(objective.loss, columns, shares)
    proven = objective.sign * plan.bound >= min(objective.sign * plan.value, objective.sign * value)
    return Allocation(columns, shares, value, value if proven else plan.bound)


def _tolerance(problem: Discrete, objective: PlanObjective, plan: Allocation) -> float:
    """The share of the weight within the radius that a plan may give up for shorter trips."""
    if problem.constraints.split or objective.target is not None or plan.bound <= plan.value:
        return objective.tolerance
    if objective.tolerance:
        return max(objective.tolerance, _PART_OF_A_CLIENT / len(problem.weight))
    return _UNPROVEN_TOLERANCE


def _fill_spare_room(problem: Discrete, shares: Floats, budget: WorkBudget) -> Floats:
    """Give what room is left to those who live so far away that a loss does not tell them from the lost."""
    limits = problem.constraints
    waiting = 1 - shares.sum(axis=0)
    room = limits.capacity - shares @ problem.load
    rest = np.flatnonzero(waiting > DUST)
    if not len(rest) or room.max() <= DUST * problem.load.sum():
        return shares
    all_open = Constraints.of(
        len(room), existing=True, capacity=room.clip(min=0), count=0, split=limits.split
    )
    weight, load = (problem.weight * waiting)[rest], (problem.load * waiting)[rest]
    travel = Discrete(problem.trips[:, rest], weight, load, all_open).travel(serve_all=False)
    shares = shares.copy()
    shares[:, rest] += waiting[rest] * shares_of(problem, travel.evaluate(np.arange(len(room)), budget))
    return shares


def place_everyone(
    problem: Discrete, radius: float, shares: Floats, budget: WorkBudget, tolerance: float = 0.0
) -> Floats:
    """With all sites open, serve the most within the radius, then the most at all, by the shortest trips.

    At least as many are served within the radius as by `shares`, but for a share of `tolerance`.
    """
    limits = problem.constraints
    sites = np.arange(len(problem.trips))
    within = problem.trips <= radius * ALLOWANCE

    def assign(clients: Ints, capacity: Floats, penalty: float = 1.0) -> Floats:
        beyond = penalty * (len(sites) + 2) ** 2 * problem.longest
        all_open = Constraints.of(len(sites), existing=True, capacity=capacity, count=0, split=limits.split)
        trips = (problem.trips + beyond * ~within)[:, clients]
        travel = Discrete(trips, problem.weight[clients], problem.load[clients], all_open).travel(
            serve_all=False
        )
        unserved = np.full(len(clients), beyond + penalty * (len(sites) + 2) * problem.longest)
        travel = replace(travel, matrix=travel.matrix._replace(limit=unserved))
        own = WorkBudget(budget.clock, 0)
        choice = travel.evaluate(sites, own)
        if not limits.split:
            search = MinSumSearch(travel, own, 2 * unserved[0])
            search.offer(choice)
            near = _NEAR_ENOUGH * problem.longest if len(clients) > _FEW_CLIENTS else 0.0
            choice = search.run(own.share(0.2), shakes=False, tolerance=near).found or choice
        return shares_of(problem, choice)[np.argsort(choice.columns)]

    held = shares * within
    wanted = held.sum(axis=0) @ problem.share - tolerance - SUM_ERROR
    for penalty in (1.0,) if limits.split else _PENALTIES:
        best = assign(np.arange(len(problem.load)), limits.capacity, penalty)
        if (best * within).sum(axis=0) @ problem.share >= wanted:
            return best
    if len(rest := np.flatnonzero(~held.any(axis=0))):
        held[:, rest] = assign(rest, (limits.capacity - held @ problem.load).clip(min=0))
    return held
