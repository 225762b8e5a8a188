"""Prove a choice for all the scenarios: by trying every one that the table cannot rule out, or by HiGHS."""

from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Pairs, Rows, Variables
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.discrete import cost_matrix
from geoloc.solvers.discrete.plans.formulation import client_block
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.discrete.programs import SCALED_VALUE, Program
from geoloc.solvers.discrete.scenarios.best_for_all import BestForAll
from geoloc.solvers.tolerances import CLOSED_GAP, MARGIN

_STEPS_PER_BRANCH = 60_000
# HiGHS takes so many pairs of a site and a client at most, and more where a pair has no variable.
_MOST_PAIRS, _MOST_COVERING_PAIRS = 60_000, 600_000
# A program that keeps finding choices whose true value is worse is given up after so many.
_MOST_PROGRAMS = 12
# In a program, no client pays more than so many times the cutoff. That keeps a steep loss in range.
_DEAREST = 1e3


def steps_to_enumerate(best: BestForAll) -> float:
    """About the work of `enumerate_choices`, apart from measuring."""
    limits = best.stack.constraints
    new = int((best.alive & ~limits.existing).sum())
    branches = sum(comb(new, size) for size in range(max(1, limits.most)))
    branches *= comb(int(limits.closable.sum()), limits.close)
    return float(min(branches, 10**18) * (_STEPS_PER_BRANCH + new * best.stack.costs.shape[1]))


def enumerate_choices(best: BestForAll) -> None:
    """Offer every allowed choice whose value in the table is under the cutoff."""
    stack, budget = best.stack, best.budget
    limits, costs = stack.constraints, stack.costs
    new = np.flatnonzero(best.alive & ~limits.existing)
    # What each client pays if every column from each on is open.
    with_rest = np.minimum.accumulate(costs[new[::-1]], axis=0)[::-1]
    dearest = costs.max(axis=0)
    closures = combinations(np.flatnonzero(limits.closable).tolist(), limits.close)
    waiting = [(np.setdiff1d(np.flatnonzero(limits.existing), closed), 0, 0) for closed in closures]
    while waiting:
        if best.over:
            return
        chosen, size, first = waiting.pop()
        paid = np.minimum(costs[chosen].min(axis=0, initial=np.inf), dearest)
        if size >= limits.least and stack.sums(paid).max() < best.cutoff:
            best.offer(chosen)
        following = np.arange(first, len(new) - max(0, limits.least - size - 1))
        fits = limits.cost[new[following]] + limits.cost[chosen].sum() <= limits.budget * ROUNDING
        if limits.conflicts is not None:
            fits &= ~limits.conflicts[np.ix_(chosen, new[following])].any(axis=0)
        following = following[fits & (size < limits.most)]
        budget.spend(_STEPS_PER_BRANCH + len(following) * len(paid))
        reach = costs[new[following]] if size + 1 == limits.most else with_rest[following]
        bounds = stack.sums(np.minimum(reach, paid)).max(axis=-1)
        hopeful = following[bounds < best.cutoff].tolist()
        waiting += [(np.append(chosen, new[at]), size + 1, at + 1) for at in reversed(hopeful)]
    best.note(best.cutoff)


def solve_programs(best: BestForAll, steps: float) -> None:
    """Solve the table as an integer program. Each choice that it gives is measured, and then ruled out."""
    stack, budget = best.stack, best.budget
    until = budget.steps + steps
    is_covering = stack.loss.maximised and not stack.capacitated and np.isin(stack.costs, (0, 1)).all()
    if sum(int(_usable(best, scenario).sum()) for scenario in range(len(stack.people))) > (
        _MOST_COVERING_PAIRS if is_covering else _MOST_PAIRS
    ):
        return
    excluded = [best.chosen] if len(best.chosen) else []
    for _ in range(_MOST_PROGRAMS):
        if best.over or budget.steps >= until:
            return
        chosen, bound = _solve_program(best, excluded, until)
        if chosen is not None:
            best.offer(chosen)
            excluded.append(chosen)
        best.note(best.cutoff if bound >= best.cutoff * (1 - 2 * CLOSED_GAP) else bound)
        if chosen is None:
            return


def _usable(best: BestForAll, scenario: int) -> np.ndarray:
    """The pairs of a site and one of a scenario's clients that a better choice may use."""
    stack = best.stack
    clients = stack.people[scenario] > 0
    costs = stack.costs[:, clients]
    usable = costs < 1 if stack.loss.maximised else np.isfinite(stack.trips[:, clients])
    if stack.far:
        usable &= stack.far * costs <= best.cutoff * (1 + MARGIN)
    usable &= best.alive[:, None]
    forced = stack.constraints.forced
    if forced.any() and np.isinf(stack.capacity[scenario]).all():
        usable &= costs <= costs[forced].min(axis=0)
    return np.asarray(usable)


def _min_sum(best: BestForAll, scenario: int, size: float) -> MinSum:
    stack = best.stack
    people = stack.people[scenario]
    clients, usable = people > 0, _usable(best, scenario)
    weight = people[clients] * stack.counts_for[scenario]
    costs = stack.costs[:, clients]
    if not stack.far:
        costs = np.minimum(costs, _DEAREST * size / weight)
    matrix = cost_matrix(usable, costs[usable], weight, np.ones(len(weight)))
    limits = replace(stack.constraints, capacity=stack.capacity[scenario], further=())
    return MinSum(matrix, people[clients], limits, not stack.loss.maximised)


def _solve_program(best: BestForAll, excluded: list[Ints], until: float) -> tuple[Ints | None, float]:
    """The least t that is above every sum, among the other choices than some."""
    stack = best.stack
    limits, sites = stack.constraints, len(stack.trips)
    size = (
        best.cutoff if np.isfinite(best.cutoff) else float(stack.costs[np.isfinite(stack.trips)].max()) or 1.0
    )
    scale = SCALED_VALUE / size
    problems = [_min_sum(best, scenario, size) for scenario in range(len(stack.people))]
    of_sums = [list(range(len(problems)))] if stack.pooled else [[each] for each in range(len(problems))]
    variables = Variables(best.alive.astype(np.float64))
    # A client who is split between sites has the longest of its trips, which takes a whole variable a level.
    has_levels = bool(stack.far) and stack.capacitated and limits.split
    levels = [
        np.unique(np.concatenate([problems[each].matrix.cost for each in own])) if has_levels else np.empty(0)
        for own in of_sums
    ]
    reached = [variables.add(np.ones(len(own))) for own in levels]
    integers = len(variables.most)
    blocks = [client_block(problem, variables) for problem in problems]
    if stack.capacitated and not limits.split:
        integers = len(variables.most)
    value, *longest = variables.add(np.full(1 + len(of_sums), np.inf)).tolist()
    rows = [row for block in blocks for row in block.rows]
    for index, own in enumerate(of_sums):
        used = np.concatenate([*(blocks[each].variables for each in own), [value, longest[index]]])
        costs = (1 - stack.far) * scale * np.concatenate([blocks[each].cost for each in own])
        row = _row(variables, np.append(costs, [-1.0, stack.far * scale]), used)
        rows.append(Rows(row, upper=-scale * stack.offsets[index]))
        for each in own if stack.far else ():
            if (pairs := blocks[each].pairs) is not None:
                trips = problems[each].matrix.cost
                rows += _longest_rows(variables, pairs, trips, longest[index], levels[index], reached[index])
    for chosen in excluded:
        signs = np.where(np.isin(np.arange(sites), chosen), 1.0, -1.0)
        rows.append(Rows(_row(variables, signs, np.arange(sites)), upper=len(chosen) - 1.0))
    rows += limits.rows(variables)
    cost = np.zeros(len(variables.most))
    cost[value] = 1.0
    program = Program(cost, variables.most, best.budget)
    for each_row in rows:
        program.add_rows(*each_row)
    values, bound = program.solve(integers, until, best.cutoff * scale)
    return (None if values is None else np.flatnonzero(values[:sites] > 0.5)), bound / scale


def _row(variables: Variables, values: Floats, used: Ints) -> object:
    return variables.matrix(1, (values, np.zeros(len(used), np.int64), used))


def _longest_rows(
    variables: Variables, pairs: Pairs, trips: Floats, longest: int, levels: Floats, reached: Ints
) -> list[Rows]:
    """The variable `longest` is above every trip. `reached` says of each level if a trip is so long."""
    clients = np.arange(pairs.client.max(initial=0) + 1)
    means = (trips, pairs.client, pairs.variable), (-1.0, clients, np.full(len(clients), longest))
    rows = [Rows(variables.matrix(len(clients), *means), upper=0.0)]
    if not len(levels):
        return rows
    each, steps = np.arange(len(trips)), np.arange(len(levels) - 1)
    uses = (1.0, each, pairs.variable), (-1.0, each, reached[np.searchsorted(levels, trips)])
    order = (1.0, steps, reached[1:]), (-1.0, steps, reached[:-1])
    total = _row(variables, np.append(np.diff(levels, prepend=0.0), -1.0), np.append(reached, longest))
    return [
        *rows,
        Rows(variables.matrix(len(each), *uses), upper=0.0),
        Rows(variables.matrix(len(steps), *order), upper=0.0),
        Rows(total, upper=0.0),
    ]
