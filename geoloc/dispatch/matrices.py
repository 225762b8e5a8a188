"""From a form to the searches in a matrix, where some pairs may be missing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoloc.arrays import Bools, Floats
from geoloc.dispatch.any_objective import check_pairs, rank_of, solve_any, table_trips
from geoloc.dispatch.listed_table import ListedTable
from geoloc.dispatch.task import Task, require_plan_objective
from geoloc.errors import ImpossiblePlanError, PlanNotFoundError
from geoloc.progress import Clock
from geoloc.solvers.discrete.any_value import count_choices, is_better
from geoloc.solvers.discrete.plans.causes import check_sites
from geoloc.solvers.discrete.plans.discrete import Allocation, Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Solution
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.single.frontier import Frontier, lower_hull
from geoloc.solvers.tolerances import PROOF, SUM_ERROR, TIE
from geoloc.solvers.work_budget import WorkBudget

# So many choices are simply tried, where several sets of people are equally many that can be reached.
_FEW_CHOICES = 20_000
# The share of all the people that is added to each who was left out, to see if another plan reaches as many.
_BONUS = 1e-7


def solve_matrix_plan(task: Task, solve: Callable[[Task], Solution]) -> Solution:
    """The best plan or the best found. If none is in everyone's reach, it is one that the most can reach."""
    from geoloc.solvers.discrete.plans.solve import solve_discrete, table_effort

    listed = ListedTable.of(task)
    table, limits = listed.table, listed.table.constraints
    check_sites(limits)
    check_pairs(task, table.trips)
    served, is_only_set = None, True
    if task.objective.needs_everyone():
        served, is_only_set = most_reachable(table, task.clock)
    if not (is_only_set or limits.capacitated or limits.further) and count_choices(limits) <= _FEW_CHOICES:
        return solve_any(task, solve)
    sought, factor = require_plan_objective(task.form)
    part = table if served is None else table.for_clients(served)
    try:
        plan = solve_discrete(part, sought, WorkBudget(task.clock, table_effort(table)))
    except ImpossiblePlanError as error:
        if is_only_set:
            raise
        undecided = PlanNotFoundError(f"{error} There may be a plan that reaches other people.")
        undecided.broken = error.broken
        raise undecided from None
    # The search's bound holds only for the people whom it was to serve.
    solution = listed.solution(plan.columns, plan.value * factor, plan.bound * factor if is_only_set else 0.0)
    if not limits.allocates:
        return solution
    shares = np.zeros((len(plan.columns), len(table.weight)))
    shares[:, slice(None) if served is None else served] = plan.shares
    sharing = Sharing(Subdivision.of(task.problem), listed.nodes[plan.columns], shares, shares[:, :0])
    return replace(solution, sharing=sharing)


def most_reachable(table: Discrete, clock: Clock) -> tuple[Bools | None, bool]:
    """The most people whom any plan reaches, whatever the capacities, or None for all.

    Also whether it is proven that every plan which reaches as many reaches these.
    """
    from geoloc.solvers.discrete.plans.allocation import break_ties
    from geoloc.solvers.discrete.plans.solve import PlanSearch, table_effort

    finite = np.isfinite(table.trips)
    if finite.all():
        return None, True
    limits, sought = table.constraints, PlanObjective(radius=table.longest)
    budget = WorkBudget(clock, table_effort(table))
    possible = np.asarray(finite.any(axis=0))
    unlimited = replace(table, constraints=replace(limits, capacity=np.full(len(limits.cost), np.inf)))
    part = unlimited if possible.all() else unlimited.for_clients(possible)

    def most_covered(problem: Discrete) -> Allocation:
        return PlanSearch(problem, sought, budget, budget.share(0.4)).run()

    plan = most_covered(part)
    if finite[plan.columns][:, possible].any(axis=0).all():
        return (None if possible.all() else possible), True
    served = np.asarray(finite[break_ties(part, sought, plan, budget).columns].any(axis=0))
    if not served.any() and plan.bound > SUM_ERROR:
        raise PlanNotFoundError(
            "No plan was found to whose sites anybody has a trip, though there may be one. "
            "Give a longer `time_limit`."
        )
    if not served.any():
        raise ImpossiblePlanError("Nobody has a trip to the sites of any allowed plan. Check the matrix.")
    if plan.bound > plan.value + SUM_ERROR:
        return served, False
    favoured = part.weight + np.where(served[possible], 0.0, _BONUS * part.weight.sum())
    most = most_covered(replace(part, weight=favoured)).bound * favoured.sum()
    return served, bool(most <= table.weight[served].sum() * (1 + PROOF))


def _each_candidate(task: Task) -> tuple[ListedTable, Floats]:
    """The table, and each row's rank beside the existing sites. It is infinite if fewer can reach the row."""
    listed = ListedTable.of(task)
    table, existing = listed.table, listed.table.constraints.existing
    check_pairs(task, table.trips)
    today = listed.nearest(np.flatnonzero(existing))
    rows = []
    for trips in table.trips:
        own = table_trips(np.minimum(trips, today), table.share)
        made = own.made()
        extreme = np.inf if not own.share_made else made.min if task.objective.obnoxious else made.max
        rows.append([*rank_of(task, own)[:2], made.mean, extreme])
    figures = np.array(rows)
    most = figures[~existing, 0].min()
    figures[[is_better((most,), (reached,)) for reached in figures[:, 0]], 1:] = np.inf
    figures[existing] = np.inf
    return listed, figures[:, 1:]


def matrix_values(task: Task) -> Floats:
    """The value with the site at each node. It is the worst possible where no site is to be compared."""
    listed, figures = _each_candidate(task)
    values = np.full(task.problem.graph.nodes, np.inf)
    np.minimum.at(values, listed.nodes, figures[:, 0])
    return np.asarray(task.form.sign * values)


def matrix_frontier(task: Task, tolerance: float) -> Frontier:
    """The best destination for every λ: the corners of the hull of their means and extremes."""
    listed, figures = _each_candidate(task)
    rows = np.flatnonzero(np.isfinite(figures[:, 0]))
    pairs = np.column_stack([task.form.sign * figures[rows, 1:], rows])
    corners = lower_hull(pairs, TIE * float(np.abs(pairs[:, :2]).max()))
    return Frontier.of_corners(listed.points(corners[:, 2].astype(np.int64)), corners)
