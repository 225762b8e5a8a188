"""From a task with areas, least loads or enlargements to the search for catchments."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geoloc.arrays import Ints
from geoloc.dispatch.listed_table import conflicts_between
from geoloc.dispatch.task import Task, plan_objective, require_plan_objective
from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError
from geoloc.graph.graph import Graph, Point
from geoloc.objectives.base import Objective
from geoloc.progress import converting_best, seeking
from geoloc.solvers.discrete.plans.causes import check_sites
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Solution
from geoloc.solvers.refine.plans.question import PlanSolution
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.work_budget import WorkBudget

if TYPE_CHECKING:
    from geoloc.solvers.refine.plans.catchments import Allocated, CatchmentTable

# Where sites may stand anywhere, a table has so many columns for them at most, and about so many entries.
_MOST_PLACES = 600
_MOST_ENTRIES = 600_000
_FEWEST_PLACES = 40
# Up to so many new sites may share a node.
_MOST_TWINS = 4


def has_catchments(objective: Objective) -> bool:
    """A sum of losses, a covering, or the longest trip."""
    found = plan_objective(objective.form)
    return found is not None and found[0].far in (0, 1)


def solve_with_catchments(task: Task, solve: Callable[[Task], Solution]) -> Solution:
    """The best plan or the best found. `solve` gives a bound for sites that may stand anywhere."""
    check_sites(task.plan.constraints)
    if task.plan.anywhere and task.count:
        with seeking(None):
            return _Anywhere(task, solve).run()
    table = catchment_table(task)
    table.budget.is_whole, factor = table.is_exact, require_plan_objective(task.form)[1]
    with converting_best(lambda value: value * factor):
        return solution_of(task, table, table.solve(np.empty(0, np.int64)))


def catchment_table(task: Task, places: Sequence[Point] = ()) -> "CatchmentTable":
    """A column for each listed site that exists or may open, and then one for each of some places."""
    from geoloc.solvers.refine.plans.catchments import EFFORT, CatchmentTable

    plan, rules = task.plan, task.plan.allocation
    assert rules is not None
    listed = _listed(task)
    bare = task.metric.with_existing(task.problem, np.empty(0, np.int64))
    cut, further = (
        Subdivision.of(bare).with_nodes_at(places) if places else (Subdivision.of(bare), listed[:0])
    )
    columns = np.append(listed, np.full(len(places), len(plan.nodes)))
    limits = replace(plan.constraints.take(columns), copies=np.ones(len(columns), np.int64))
    if plan.separation:
        points = [*map(bare.point_at, plan.nodes[listed].tolist()), *places]
        limits = replace(limits, conflicts=conflicts_between(task, points, limits.existing))
    return CatchmentTable(
        cut=cut,
        nodes=np.append(plan.nodes[listed], further),
        site_trips=task.metric.site_trips,
        limits=limits,
        rules=rules.take(columns),
        aim=require_plan_objective(task.form)[0],
        people=plan.people,
        budget=WorkBudget(task.clock, EFFORT),
        noun=plan.noun,
        placed_share=plan.placed_share,
        standards=plan.standards,
    )


def _listed(task: Task) -> Ints:
    plan = task.plan
    may_open = task.problem.open_nodes[plan.nodes] & (task.count > 0)
    return np.flatnonzero(plan.constraints.existing[: len(plan.nodes)] | may_open)


def solution_of(task: Task, table: "CatchmentTable", found: "Allocated") -> PlanSolution:
    """A plan on a table as a solver's answer."""
    listed = np.append(_listed(task), np.full(len(table.nodes), -1))[found.columns]
    is_new = ~table.limits.existing[found.columns]
    factor = require_plan_objective(task.form)[1]
    return PlanSolution(
        table.cut.points(table.nodes[found.columns[is_new]]),
        found.value * factor,
        found.bound * factor,
        table.budget.trees,
        0,
        listed=listed[is_new],
        kept=listed[~is_new],
        sharing=found.sharing,
        owners=found.owners,
        built=tuple(found.built.tolist()),
    )


class _Anywhere:
    """For the mean trip, nodes are enough (Hakimi). If they are too many, a sample stands for them."""

    def __init__(self, task: Task, solve: Callable[[Task], Solution]) -> None:
        self._task, self._solve = task, solve
        plan, problem = task.plan, task.problem
        assert plan.allocation is not None
        areas = plan.allocation.areas
        clients = len(areas.names) if areas else int(problem.homes.sum())
        count = 1 if task.objective.finds_count else task.count
        self._twins = 1 if plan.separation else min(count, _MOST_TWINS)
        most = int(np.clip(_MOST_ENTRIES / clients, _FEWEST_PLACES, _MOST_PLACES))
        self._most = max(most // self._twins, 2 * min(count, _MOST_PLACES))
        self._open = np.flatnonzero(problem.open_nodes)
        self._streets = Graph(problem.graph.nodes, problem.graph.u, problem.graph.v, problem.graph.length)
        is_mean = require_plan_objective(task.form)[0] == PlanObjective()
        self._may_move_sites = is_mean and self._twins == task.count and plan.standards is None
        """Whether a plan stays allowed, and its value changes no faster than its trips, if its sites move."""

    def run(self) -> Solution:
        from geoloc.graph.spreading import spread_out

        task, problem = self._task, self._task.problem
        fullest_first = self._open[np.argsort(-problem.lumped_weight()[self._open], kind="stable")]
        nodes = spread_out(self._streets, fullest_first, self._most)
        if self._may_move_sites and len(nodes) == len(self._open):
            found = self._among(nodes, [])
            return replace(found, bound=max(0.0, found.bound - self._gain_inside_edges()))
        free = self._solve(self._without_rules())
        try:
            found = self._among(nodes, free.points)
        except ImpossiblePlanError as error:
            raise PlanNotFoundError(f"{error} Only some places were tried for the new sites.") from None
        bound = free.bound
        if self._may_move_sites and not problem.graph.directed:
            bound = max(bound, found.bound - self._gain_between(nodes))
        if len(nodes) < len(self._open) and found.points and not task.clock.expired:
            away = self._streets.tree_from(found.points)[self._open]
            with suppress(NoPlanError):
                nearby = self._among(
                    self._open[np.argsort(away, kind="stable")[: self._most // 2]], found.points
                )
                found = min(found, nearby, key=lambda each: task.form.sign * each.value)
        return replace(found, bound=bound)

    def _among(self, nodes: Ints, promising: list[Point]) -> PlanSolution:
        places = [*promising, *map(self._task.problem.point_at, np.tile(nodes, self._twins).tolist())]
        table = catchment_table(self._task, places)
        start = len(table.nodes) - len(places) + np.arange(len(promising))
        return solution_of(self._task, table, table.solve(start))

    def _without_rules(self) -> Task:
        """With everyone at the nearest site."""
        task = self._task.without(capacities=True, standards=not self._task.objective.finds_count)
        return replace(task, clock=task.clock.part(1 / 4))

    def _gain_inside_edges(self) -> float:
        """Only the people along an edge can make its inside better than both its ends."""
        problem = self._task.problem
        graph = problem.graph
        saving = graph.length / 4
        if graph.directed:
            home = np.array([problem.homes.argmax()])
            saving = 2 * (graph.rows(home).max() + graph.length.max()) * np.ones(len(saving))
        return self._task.count * float((problem.edge_weight * saving)[problem.open_edges].max(initial=0.0))

    def _gain_between(self, nodes: Ints) -> float:
        """A site that moves to the nearest of some nodes adds at most that move to its people's trips."""
        plan, graph = self._task.plan, self._streets
        away = graph.tree(nodes)
        inside = ((away[graph.u] + away[graph.v] + graph.length) / 2)[plan.problem.open_edges]
        share = min(1.0, self._task.count * plan.constraints.capacity[-1] / plan.people)
        return share * float(np.append(inside, away[self._open]).max())
