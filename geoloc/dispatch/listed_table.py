"""A task as a table of trips, from any metric."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.dispatch.task import Task
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.plans.constraint import Constraint
from geoloc.solvers.discrete.plans.discrete import Discrete
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.plans.question import APART, PlanSolution
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import ALLOWANCE


@dataclass(frozen=True, eq=False)
class ListedTable:
    """A row for each listed site that is open or exists, and then for some nodes where a site may stand."""

    task: Task
    table: Discrete
    nodes: Ints
    listed: Ints
    """Each row's position among the listed sites, or -1."""
    exact: bool
    """Whether its trips are everyone's true ones."""

    @classmethod
    def of(cls, task: Task, further: Ints | None = None, people: Problem | None = None) -> "ListedTable":
        """With rows for some `further` nodes. `people` may hold fewer, who stand for all."""
        plan, limits = task.plan, task.plan.constraints
        listed = np.flatnonzero(limits.existing[: len(plan.nodes)] | task.problem.open_nodes[plan.nodes])
        nodes = plan.nodes[listed]
        if further is not None:
            listed = np.append(listed, np.full(len(further), -1))
            nodes = np.append(nodes, further)
        limits = replace(limits.take(listed), copies=np.ones(len(listed), np.int64))
        if plan.separation:
            points = [task.problem.point_at(node) for node in nodes.tolist()]
            limits = replace(limits, conflicts=conflicts_between(task, points, limits.existing))
        if plan.standards is not None:
            limits = limits.adding(_standards(task, plan.standards, nodes))
        trips, weight, exact = task.metric.table(people or task.problem, nodes, plan.people)
        table = Discrete(trips, weight, weight, limits, plan.noun, plan.unit, placed_share=plan.placed_share)
        return cls(task, table, nodes, listed, exact and people is None)

    def points(self, rows: Ints) -> list[Point]:
        """Where some rows stand."""
        return [self.task.problem.point_at(node) for node in self.nodes[rows].tolist()]

    def solution(self, rows: Ints, value: float, bound: float) -> PlanSolution:
        """A choice of rows as a solver's answer."""
        rows = np.sort(rows)
        is_old = self.table.constraints.existing[rows]
        new = rows[~is_old]
        return PlanSolution(
            self.points(new), value, bound, 0, 0, listed=self.listed[new], kept=self.listed[rows[is_old]]
        )

    def nearest(self, rows: Ints) -> Floats:
        """Each client's trip to the nearest of some rows."""
        return np.asarray(self.table.trips[rows].min(axis=0, initial=np.inf))


def _standards(task: Task, standards: SpotStandards, nodes: Ints) -> Constraint:
    """For people on nodes, as in a matrix. Where they may pass their nearest site, they go as clients do."""
    from scipy import sparse

    from geoloc.solvers.discrete.standards.constraint import Standards
    from geoloc.solvers.discrete.standards.cover import Cover

    trips = task.metric.table(task.problem.with_people(standards.anyone), nodes, 1.0).trips
    points = standards.weight.tocoo()
    at = np.searchsorted(np.flatnonzero(standards.anyone), points.col)
    radius = standards.radius[points.row] * ALLOWANCE
    reach = sparse.vstack([sparse.csr_array(1.0 * (own[at] <= radius)[None]) for own in trips], format="csr")
    is_client = task.problem.node_weight > 0
    client = np.where(is_client, np.cumsum(is_client) - 1, -1)[points.col]
    cover = Cover(reach, points.row.astype(np.int64), points.data, standards.share)
    return Standards(standards.names, cover, client if task.plan.constraints.capacitated else None)


def conflicts_between(task: Task, points: list[Point], existing: Bools) -> Bools:
    """The pairs that are too near for both to be open. Two existing sites never are."""
    near = task.metric.separations(task.plan, points, points) < task.plan.separation * APART
    conflicts: Bools = (near | near.T) & ~np.outer(existing, existing)
    np.fill_diagonal(conflicts, False)
    return conflicts
