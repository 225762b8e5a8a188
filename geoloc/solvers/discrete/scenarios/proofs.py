"""Prove a choice for all the scenarios: by trying every one that the table cannot rule out, or by HiGHS."""

from dataclasses import replace
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Pairs, Rows, Variables
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.discrete import cost_matrix
from geoloc.solvers.discrete.plans.formulation import client_block
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.discrete.programs import SCALED_VALUE, Program
from geoloc.solvers.discrete.scenarios.best_for_all import BestForAll
from geoloc.solvers.discrete.scenarios.stack import Stack
from geoloc.solvers.loss import StepLoss
from geoloc.solvers.tolerances import CLOSED_GAP, MARGIN

_STEPS_PER_BRANCH = 60_000
# HiGHS takes so many pairs of a site and a client at most, and more where a pair has no variable.
_MOST_PAIRS, _MOST_COVERING_PAIRS = 20_000, 300_000
# With more than these, it gets only the likely ones at first.
_FEW_PAIRS = 500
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
    caps = np.full(stack.costs.shape[1], 1.0 if stack.loss.maximised else np.inf)
    if len(best.chosen) > 1 and not (stack.far or stack.capacitated) and stack.costs.size > _FEW_PAIRS:
        # A client seldom goes farther than to its second site. Letting it pay that instead is a relaxation.
        second = np.partition(stack.costs[best.chosen], 1, axis=0)[1]
        caps = caps if _is_covering(stack) else np.minimum(caps, second)
    excluded = [best.chosen] if len(best.chosen) else []
    for _ in range(_MOST_PROGRAMS):
        if best.over or budget.steps >= until:
            return
        parts = _parts(best, caps)
        pairs = sum(len(part.problem.matrix.cost) for part in parts)
        if pairs > (_MOST_COVERING_PAIRS if _is_covering(stack) else _MOST_PAIRS):
            return
        chosen, bound = _solve_program(best, parts, excluded, until)
        if chosen is not None:
            best.offer(chosen)
            excluded.append(chosen)
            caps = np.maximum(caps, stack.costs[chosen].min(axis=0))
        best.note(best.cutoff if bound >= best.cutoff * (1 - 2 * CLOSED_GAP) else bound)
        if chosen is None:
            return


def _is_covering(stack: Stack) -> bool:
    return isinstance(stack.loss, StepLoss) and not stack.capacitated


class _Part(NamedTuple):
    """Some clients who are allocated together, each with a weight of 1, and their shares in each sum."""

    problem: MinSum
    shares: Floats


def _size(best: BestForAll) -> float:
    """The order of size of the values that a program must tell apart."""
    stack = best.stack
    return (
        best.cutoff if np.isfinite(best.cutoff) else float(stack.costs[np.isfinite(stack.trips)].max()) or 1.0
    )


def _parts(best: BestForAll, caps: Floats) -> list[_Part]:
    """One for each scenario if it has capacities or a longest trip of its own, and otherwise one for all."""
    stack = best.stack
    if not (stack.capacitated or stack.far):
        return [_part(best, stack.people.sum(axis=0), stack.shares, stack.capacity[0], caps)]
    parts = []
    for scenario, people in enumerate(stack.people):
        shares = np.zeros_like(stack.shares)
        shares[0 if stack.pooled else scenario] = people * stack.counts_for[scenario]
        parts.append(_part(best, people, shares, stack.capacity[scenario], caps))
    return parts


def _part(best: BestForAll, people: Floats, shares: Floats, capacity: Floats, caps: Floats) -> _Part:
    """It has only the pairs of a site and a client that a better choice may use."""
    stack, clients = best.stack, people > 0
    costs, shares, caps = stack.costs[:, clients], shares[:, clients], caps[clients]
    usable = best.alive[:, None] & np.isfinite(stack.trips[:, clients]) & (costs < caps)
    forced = stack.constraints.forced
    if forced.any() and np.isinf(capacity).all():
        usable &= costs <= costs[forced].min(axis=0)
    serves_all = bool(np.isinf(caps).all())
    if stack.far:
        usable &= stack.far * costs <= best.cutoff * (1 + MARGIN)
    else:
        dearest = _DEAREST * _size(best) / shares.max(axis=0)
        costs, caps = np.minimum(costs, dearest), np.minimum(caps, dearest)
    ones = np.ones(len(caps))
    matrix = cost_matrix(usable, costs[usable], ones, ones if serves_all else caps)
    limits = replace(stack.constraints, capacity=capacity, further=())
    return _Part(MinSum(matrix, people[clients], limits, serves_all), shares)


def _solve_program(
    best: BestForAll, parts: list[_Part], excluded: list[Ints], until: float
) -> tuple[Ints | None, float]:
    """The least t that is above every sum, among the other choices than some."""
    stack = best.stack
    limits, sites, scale = stack.constraints, len(stack.trips), SCALED_VALUE / _size(best)
    of_sums = [
        [at for at, part in enumerate(parts) if part.shares[index].any()]
        for index in range(len(stack.offsets))
    ]
    variables = Variables(best.alive.astype(np.float64))
    # A client who is split between sites has the longest of its trips, which takes a whole variable a level.
    has_levels = bool(stack.far) and stack.capacitated and limits.split
    levels = [
        np.unique(np.concatenate([parts[at].problem.matrix.cost for at in own]))
        if has_levels
        else np.empty(0)
        for own in of_sums
    ]
    reached = [variables.add(np.ones(len(own))) for own in levels]
    integers = len(variables.most)
    blocks = [client_block(part.problem, variables) for part in parts]
    if stack.capacitated and not limits.split:
        integers = len(variables.most)
    value, *longest = variables.add(np.full(1 + len(of_sums), np.inf)).tolist()
    rows = [row for block in blocks for row in block.rows]
    for index, own in enumerate(of_sums):
        used, costs = [np.array([value, longest[index]])], [np.array([-1.0, stack.far * scale])]
        for at in own:
            block, shares = blocks[at], parts[at].shares[index]
            of_variables = shares if block.pairs is None else np.append(shares[block.pairs.client], shares)
            used.append(block.variables)
            costs.append((1 - stack.far) * scale * block.cost * of_variables)
            if stack.far and block.pairs is not None:
                trips = parts[at].problem.matrix.cost
                rows += _longest_rows(
                    variables, block.pairs, trips, longest[index], levels[index], reached[index]
                )
        total = _row(variables, np.concatenate(costs), np.concatenate(used))
        rows.append(Rows(total, upper=-scale * stack.offsets[index]))
    for chosen in excluded:
        signs = np.where(np.isin(np.arange(sites), chosen), 1.0, -1.0)
        rows.append(Rows(_row(variables, signs, np.arange(sites)), upper=len(chosen) - 1.0))
    rows += limits.rows(variables)
    cost = np.zeros(len(variables.most))
    cost[value] = 1.0
    program = Program(cost, variables.most, best.budget)
    for row in rows:
        program.add_rows(*row)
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
