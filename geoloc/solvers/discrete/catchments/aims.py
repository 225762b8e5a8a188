"""Each objective as a series of searches for catchments with a least sum, and the choice among their ties."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import ImpossiblePlanError
from geoloc.progress import converting_best, seeking
from geoloc.solvers.discrete.catchments.causes import percentage
from geoloc.solvers.discrete.catchments.constraints import SideRow
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem, Catchments, whole_shares
from geoloc.solvers.discrete.catchments.search import CatchmentSearch
from geoloc.solvers.discrete.covers import NoCover
from geoloc.solvers.discrete.narrowing import narrow
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import LinearLoss, Loss, StepLoss
from geoloc.solvers.tolerances import NEGLIGIBLE, SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget

# No client counts for more than so many times a good plan's value. A steep loss would else swamp the rest.
_DEAREST = 1e3
_MOST_PASSES = 50


class ClientTable(NamedTuple):
    """Tables with a row for each site and a column for each client."""

    cost: Floats
    """What each client adds to the mean loss: one table, or one for each scenario if the worst counts."""
    mean: Floats
    """What it adds to the mean trip."""
    longest: Floats
    share: Floats
    """Each client's share of all the people."""
    beyond: Floats
    """For each standard, the share of its population who are the client's people and beyond its radius."""
    of_standards: Floats
    """For each standard, the share of its population who are the client's people."""


class Found(NamedTuple):
    """A plan, and its value and a bound in the terms of a `PlanObjective`."""

    plan: Catchments
    value: float
    bound: float


def loss_for(aim: PlanObjective) -> Loss:
    """The loss of which a table needs the means."""
    return aim.loss or (LinearLoss() if aim.radius is None else StepLoss(aim.radius))


def solve_catchments(
    problem: CatchmentProblem,
    table: ClientTable,
    aim: PlanObjective,
    current: Ints | None,
    budget: WorkBudget,
    start: Ints,
) -> Found:
    """The best plan, or the best found. Of those that tie, it has shorter trips and fewer moves.

    The problem's costs are the table's. The longest trip must count wholly or not at all.
    """
    if aim.target is not None:
        with seeking(None):
            problem, found = _fewest(problem, table, aim.target, budget, start)
    elif aim.far:
        with seeking(None):
            problem, found = _least_longest(problem, table, budget, start)
    else:
        problem, found = _least_loss(problem, loss_for(aim), budget, start)
    plan = found.plan
    if aim.radius is not None or aim.far:
        problem = replace(problem, cost=np.where(problem.usable, table.mean, np.inf)[None])
        search = CatchmentSearch(problem, budget.part(0.3))
        search.offer(plan.sites, plan.shares)
        plan = search.run(plan.sites.columns).best or plan
    if problem.contiguity:
        plan = _most_compact(problem, table, current, plan)
    return found._replace(plan=_without_waste(problem, plan))


def _least_loss(
    problem: CatchmentProblem, loss: Loss, budget: WorkBudget, start: Ints
) -> tuple[CatchmentProblem, Found]:
    """With it comes the problem of the plans that are as good."""
    capped = problem
    if not (loss.maximised or isinstance(loss, LinearLoss)):
        capped = replace(
            problem, cost=np.where(problem.usable, problem.cost.clip(max=_DEAREST * problem.typical), np.inf)
        )
    with converting_best(loss.value_of):
        search = CatchmentSearch(capped, budget).run(start)
        plan = search.require_best()
    plan = problem.checked(plan.sites, plan.shares) or plan
    found = Found(plan, loss.value_of(plan.value), loss.value_of(search.bound))
    return (
        _limited(problem, plan.value, "the share covered") if isinstance(loss, StepLoss) else problem
    ), found


def _limited(problem: CatchmentProblem, most: float, words: str) -> CatchmentProblem:
    """With a limit on the sum of each table of costs, which is a share of the people."""
    rows = [
        SideRow(
            np.where(problem.usable, cost, 0.0),
            most,
            words,
            lambda least: f"at least {percentage(least)} are beyond the `radius`",
        )
        for cost in problem.cost
    ]
    return replace(problem, side_rows=(*problem.side_rows, *rows))


def _bisect(
    at_level: Callable[[int], CatchmentProblem],
    level_of: Callable[[Catchments], int],
    values: Sequence[float],
    plan: Catchments,
    budget: WorkBudget,
) -> tuple[CatchmentProblem, Found]:
    """From a plan, the lowest level of `values` at which there is one, and the problem at that level."""

    def decide(level: int, steps: float) -> int | NoCover:
        nonlocal plan
        own = WorkBudget(budget.clock, 0)
        own.usual = own.allowed = min(steps, budget.usual)
        try:
            search = CatchmentSearch(at_level(level), own, enough=np.inf).run(plan.sites.columns)
        except ImpossiblePlanError:
            return NoCover.IMPOSSIBLE
        budget.spend(own.steps)
        if search.best is None:
            return NoCover.IMPOSSIBLE if search.settled else NoCover.UNDECIDED
        plan = search.best
        return level_of(plan)

    low = narrow(0, level_of(plan), decide, budget, budget.allowed, lambda level: float(values[level]), 0.1)
    reached = level_of(plan)
    return at_level(reached), Found(plan, float(values[reached]), float(values[min(low, reached)]))


def _any_plan(problem: CatchmentProblem, budget: WorkBudget, start: Ints) -> Catchments:
    return CatchmentSearch(problem, budget, enough=np.inf).run(start).require_best()


def _least_longest(
    problem: CatchmentProblem, table: ClientTable, budget: WorkBudget, start: Ints
) -> tuple[CatchmentProblem, Found]:
    plan = _any_plan(problem, budget, start)
    trips = np.where(problem.usable, table.longest, np.inf)
    levels = np.unique(trips[problem.usable & (trips >= trips.min(axis=0).max())])
    return _bisect(
        lambda level: replace(problem, cost=np.where(trips <= levels[level], problem.cost, np.inf)),
        lambda plan: int(np.searchsorted(levels, trips[plan.sites.columns][plan.shares > 0].max())),
        levels.tolist(),
        plan,
        budget,
    )


def _fewest(
    problem: CatchmentProblem, table: ClientTable, target: float, budget: WorkBudget, start: Ints
) -> tuple[CatchmentProblem, Found]:
    limits = problem.limits
    covering = _limited(problem, 1 - target, "the `target`")
    covering = replace(covering, cost=np.where(problem.usable, table.mean, np.inf)[None])
    return _bisect(
        lambda count: replace(covering, limits=replace(limits, count=count, or_fewer=True)),
        lambda plan: int((~limits.existing[plan.sites.columns]).sum()),
        range(limits.most + 1),
        _any_plan(covering, budget, start),
        budget,
    )


def _most_compact(
    problem: CatchmentProblem, table: ClientTable, current: Ints | None, plan: Catchments
) -> Catchments:
    """Where it costs nothing, as for an empty area, keep an area at today's site, or give it a nearer one."""
    assert problem.contiguity is not None
    columns, borders = plan.sites.columns, problem.contiguity.borders
    rank = _mean_trips(table.mean[columns], table.share, problem.contiguity.neighbours)
    if current is not None:
        rank += 2 * rank.max() * (columns[:, None] != current)
    cost, owner = problem.cost[:, columns], plan.shares.argmax(axis=0)
    areas, others = np.vstack([borders, borders[:, ::-1]]).T
    for _ in range(_MOST_PASSES):
        held, here, there = plan, owner[areas], owner[others]
        is_free = (cost[:, there, areas] <= cost[:, here, areas] * (1 + SUM_ERROR)).all(axis=0)
        offers = np.column_stack([areas, there])[is_free & (rank[there, areas] < rank[here, areas])]
        for area, site in np.unique(offers, axis=0).tolist():
            trial = np.where(np.arange(len(owner)) == area, site, owner)
            if rank[site, area] < rank[owner[area], area]:
                moved = problem.checked(plan.sites, whole_shares(trial, len(columns)))
                if moved and moved.value <= plan.value * (1 + SUM_ERROR):
                    plan, owner = moved, trial
        if plan is held:
            break
    return plan


def _mean_trips(totals: Floats, share: Floats, neighbours: Any) -> Floats:
    """Each area's mean trip to each site. That of an empty area is the mean of its neighbours'."""
    totals = np.nan_to_num(totals, posinf=float(totals.max(where=np.isfinite(totals), initial=0.0)))
    is_known = share > 0
    trips = np.divide(totals, share, out=np.zeros_like(totals), where=is_known)
    while not is_known.all():
        count = (1.0 * is_known) @ neighbours
        joining = ~is_known & (count > 0)
        trips[:, joining] = (trips @ neighbours)[:, joining] / count[joining]
        is_known |= joining
    return np.asarray(trips)


def _without_waste(problem: CatchmentProblem, plan: Catchments) -> Catchments:
    """Without the enlargements and the new sites that it neither uses nor must have."""
    columns, limits = plan.sites.columns, problem.limits
    lacking = np.zeros(len(limits.cost))
    slack = NEGLIGIBLE * problem.load.sum(axis=1, keepdims=True)
    lacking[columns] = (problem.load @ plan.shares.T - problem.capacity[:, columns] - slack).max(axis=0)
    is_wanted = limits.existing[columns] | plan.shares.any(axis=1) | (limits.least > 0)
    sites = plan.sites._replace(
        columns=columns[is_wanted], built=problem.enlargements.cheapest_for(plan.sites.built, lacking)
    )
    return plan._replace(sites=sites, shares=plan.shares[is_wanted])
