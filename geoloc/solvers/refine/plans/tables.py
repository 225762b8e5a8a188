"""Streets as tables of trips: ones that never overstate a trip, for bounds, and ones for finding sites."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Constraint
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.discrete import Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import Loss
from geoloc.solvers.reach import graph_of
from geoloc.solvers.refine.median.directed_relaxations import edge_spans
from geoloc.solvers.refine.plans.question import APART, StreetPlan
from geoloc.solvers.refine.subdivision import Subdivision, peaks
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import ALLOWANCE, LEAST_GAIN, MARGIN, SUM_ERROR
from geoloc.solvers.work_budget import WorkBudget

TABLE_ENTRIES = 24_000_000
"""The most trips in one table, at 8 bytes each."""
MOST_LISTED_ENTRIES = 4 * TABLE_ENTRIES
"""The same for the sites that the user lists, which must all be weighed together."""

# The most distances from trees that are held at once.
_BATCH = 4_000_000
# Up to this many columns, sites that share a place get a column each, to pack whole clients exactly.
_MOST_TWINS = 300


class Edges(Enum):
    """How a table holds the people along an edge."""

    HALVES = "half at each end, which never overstates their mean, as a trip is concave along an edge"
    NEAREST = "all at the nearer end"
    MIDDLE = "all at about the middle"
    FARTHEST = "all as far as the farthest may be"


class PlanColumns(NamedTuple):
    """Places for a site: nodes, points inside edges, and whole edges that stand for all their points."""

    listed: Ints
    """The position among the listed sites, or -1."""
    edge: Ints
    """-1 for a node."""
    u: Ints
    v: Ints
    to_u: Floats
    to_v: Floats
    """For a whole edge, both are 0."""

    def take(self, which: Ints | Bools | slice) -> "PlanColumns":
        """Some of the columns."""
        return PlanColumns(*(part[which] for part in self))  # type: ignore[arg-type]

    def join(self, other: "PlanColumns") -> "PlanColumns":
        """These, and then some others."""
        return PlanColumns(*map(np.concatenate, zip(self, other, strict=True)))  # type: ignore[arg-type]

    @classmethod
    def of(cls, problem: Discrete) -> "PlanColumns":
        """The columns of a table that was made here."""
        assert problem.labels is not None
        return cls(*problem.labels[:, :4].T.astype(np.int64), *problem.labels[:, 4:].T)


class Tables:
    """The tables of one subdivision. Clients are the nodes with people, and then perhaps the edges.

    With a convex `loss`, the ends of an edge stand for its inside only if their trips count less by the
    loss's slack. That is taken off once for a site and once for the people along an edge.
    """

    def __init__(
        self,
        plan: StreetPlan,
        cut: Subdivision,
        edges: Edges,
        budget: WorkBudget,
        loss: Loss | None = None,
        *,
        is_bound: bool = True,
    ) -> None:
        """In a table that `is_bound`, a place meets a standard as well as any point of the edges at it."""
        self._is_bound = is_bound
        self.plan, self.cut, self.edges, self.budget = plan, cut, edges, budget
        problem = cut.problem
        self.graph = graph = problem.graph
        on_nodes = problem.node_weight
        self.lived = np.flatnonzero(problem.edge_weight)
        if edges is Edges.HALVES:
            on_nodes = problem.lumped_weight()
            self.lived = self.lived[:0]
        self.homes = np.flatnonzero(on_nodes)
        self.weight = plan.people * np.append(on_nodes[self.homes], problem.edge_weight[self.lived])
        self.slack = loss.slack(edge_spans(problem)) if loss else np.zeros(len(graph.u))
        """That of each edge."""

    def _greatest_slack(self, edges: Ints) -> Floats:
        """For each node, the greatest slack among those of some edges that end there."""
        graph = self.graph
        slack = np.zeros(graph.nodes)
        np.maximum.at(slack, np.append(graph.u[edges], graph.v[edges]), np.tile(self.slack[edges], 2))
        return slack

    @cached_property
    def slack_edges(self) -> Ints:
        """The open edges whose inside may be better than both ends. That of a one-way edge never is."""
        edges = self._open_edges[self.slack[self._open_edges] > 0]
        return edges[~graph_of(self.cut.problem).one_way[edges]] if self.graph.directed else edges

    def at_nodes(self, nodes: Ints) -> PlanColumns:
        """The listed sites, and then some nodes."""
        listed = np.append(np.arange(len(self.plan.nodes)), np.full(len(nodes), -1))
        nodes = np.append(self.plan.nodes, nodes).astype(np.int64)
        return PlanColumns(listed, np.full(len(nodes), -1), nodes, nodes, *np.zeros((2, len(nodes))))

    def _on_edges(self, edges: Ints, offsets: Floats | None = None) -> PlanColumns:
        graph = self.graph
        ends = np.zeros((2, len(edges))) if offsets is None else (offsets, graph.length[edges] - offsets)
        return PlanColumns(np.full(len(edges), -1), edges, graph.u[edges], graph.v[edges], *ends)

    @cached_property
    def _open_edges(self) -> Ints:
        return np.flatnonzero(self.cut.problem.open_edges & (self.graph.length > 0) & self.plan.anywhere)

    def open_nodes(self) -> PlanColumns:
        """Every node that may have a site."""
        return self.at_nodes(np.flatnonzero(self.cut.problem.open_nodes & self.plan.anywhere))

    def open_edges(self) -> PlanColumns:
        """Every edge that may have a site, and the open nodes that end none."""
        alone = self.cut.problem.open_nodes & self.plan.anywhere
        edges = self._open_edges
        alone[self.graph.u[edges]] = alone[self.graph.v[edges]] = False
        return self.at_nodes(np.flatnonzero(alone)).join(self._on_edges(edges))

    def _batches(self, size: int) -> Iterator[slice]:
        step = max(16, _BATCH // (2 * (self.graph.nodes + len(self.lived))))
        return (slice(begin, begin + step) for begin in range(0, size, step))

    def trips(self, columns: PlanColumns) -> Floats:
        """A row for each column."""
        graph, lived = self.graph, self.lived
        table = np.empty((len(columns.u), len(self.weight)))
        order = np.argsort(columns.u, kind="stable")
        for batch in self._batches(len(order)):
            some = columns.take(order[batch])
            nodes, (at_u, at_v) = _distinct(some.u, some.v)
            trees = graph.rows(nodes)
            self.budget.trees += len(nodes)
            self.budget.spend(6 * trees.size + 8 * len(at_u) * len(self.weight))
            rows = trees[:, self.homes]
            if len(lived):
                p, q = trees[:, graph.u[lived]], trees[:, graph.v[lived]]
                length = graph.length[lived]
                if self.edges is Edges.NEAREST:
                    # An edge that begins at the rim of a radius has nobody within it.
                    along = np.minimum(p, q) * (1 + 10 * SUM_ERROR)
                elif self.edges is Edges.FARTHEST:
                    along = (p + q + length) / 2
                else:
                    along = (p + q) / 2
                rows = np.hstack([rows, along])
            table[order[batch]] = np.minimum(rows[at_u] + some.to_u[:, None], rows[at_v] + some.to_v[:, None])
        if self.slack.any():
            free_node = (columns.listed < 0) & (columns.edge < 0)
            table -= np.where(free_node, self._greatest_slack(self.slack_edges)[columns.u], 0.0)[:, None]
            table -= self._greatest_slack(np.flatnonzero(self.cut.problem.edge_weight))[self.homes]
        return table

    def constraints(self, columns: PlanColumns) -> Constraints:
        """The plan's constraints on some columns, which hold all the existing sites."""
        plan = self.plan
        limits = plan.constraints
        free = columns.listed < 0
        copies = np.ones(len(free), np.int64)
        conflicts = None
        count = limits.count
        if plan.separation:
            conflicts, copies = self._conflicts(columns)
        elif plan.anywhere and np.isfinite(limits.capacity[-1]):
            useful = (
                np.ceil(plan.people / (limits.capacity[-1] or np.inf)) if limits.split else len(self.weight)
            )
            copies[free] = min(limits.copies[-1], max(1, limits.least, useful))
        elif plan.anywhere and count is not None:
            count = min(count, int(free.sum()))  # The rest gain nothing, and are placed afterwards.
        taken = limits.take(columns.listed)
        return replace(taken, copies=np.minimum(copies, taken.copies), conflicts=conflicts, count=count)

    def _conflicts(self, columns: PlanColumns) -> tuple[Bools, Ints]:
        """The columns whose every two points are too near, and how many sites each has room for."""
        graph = self.plan.in_metres(self.cut)
        apart = self.plan.separation * APART
        length = np.where(columns.edge >= 0, graph.length[columns.edge], 0.0)
        conflicts = np.empty((len(length), len(length)), np.bool_)
        for batch in self._batches(len(length)):
            nodes, (at_u, at_v) = _distinct(columns.u[batch], columns.v[batch])
            trees = graph.rows(nodes)
            to_u, to_v = trees[:, columns.u], trees[:, columns.v]
            # The mean of two routes, through opposite ends of both edges, is the same for all their points.
            both = np.minimum(to_u[at_u] + to_v[at_v], to_v[at_u] + to_u[at_v])
            conflicts[batch] = both + length + length[batch, None] < 2 * apart
            self.budget.spend(6 * trees.size + 12 * both.size)
        copies = (1 + np.minimum(length // apart, 1e6)).astype(np.int64)
        old = self.plan.constraints.existing[columns.listed]
        conflicts &= conflicts.T & ~np.outer(old, old) & np.outer(copies == 1, copies == 1)
        np.fill_diagonal(conflicts, False)
        return conflicts, copies

    def _standards(self, columns: PlanColumns, standards: SpotStandards) -> Constraint:
        from geoloc.solvers.refine.plans.street_cover import Places, StreetCover

        # A bound takes people along edges to their nearest site, as a plan may share an edge out unevenly.
        is_along = self.cut.problem.edge_weight.any()
        is_shared = self.plan.constraints.capacitated and not (self._is_bound and is_along)
        clients = np.append(self.homes, self.graph.nodes + self.lived) if is_shared else None
        graph, inside = self.graph, np.flatnonzero(columns.edge >= 0)
        at_nodes = np.flatnonzero(columns.edge < 0)
        # The inside of an edge does not reach those whom one of its ends reaches only just.
        hair = 0.0 if graph.directed else LEAST_GAIN * max(0.0, float(standards.radius.max()))
        is_point = (columns.to_u + columns.to_v)[inside] > 0
        parts = [
            (at_nodes, Places.at_nodes(columns.u[at_nodes])),
            (inside, Places.on_edges(graph, columns.edge[inside], np.outer(hair * is_point, [1, 1]))),
        ]
        column_at = np.full(graph.nodes, -1)
        free = at_nodes[columns.listed[at_nodes] < 0]
        column_at[columns.u[free]] = free if self._is_bound else -1
        for end, starts in ((graph.u, [0.0, hair]), (graph.v, [hair, 0.0])):
            edges = self._open_edges[column_at[end[self._open_edges]] >= 0]
            parts.append(
                (column_at[end[edges]], Places.on_edges(graph, edges, np.tile(starts, (len(edges), 1))))
            )
        places = Places.gathered(len(columns.u), *parts)
        return StreetCover(standards, self.cut).constraint(places, self.budget, clients)

    def table(self, columns: PlanColumns, trips: Floats | None = None) -> Discrete:
        """The plan on some columns."""
        limits = self.constraints(columns)
        if self.plan.standards is not None:
            limits = limits.adding(self._standards(columns, self.plan.standards))
        trips = self.trips(columns) if trips is None else trips
        problem = Discrete(
            trips,
            self.weight,
            self.weight,
            limits,
            self.plan.noun,
            self.plan.unit,
            np.column_stack(columns),
            placed_share=self.plan.placed_share,
        )
        twins = limits.copies.clip(max=max(limits.least, len(self.weight)))
        if limits.split or self.plan.separation or twins.max() == 1 or twins.sum() > _MOST_TWINS:
            return problem
        every = np.arange(len(twins))
        problem = problem.take(np.append(every, every.repeat(twins - 1)))
        return replace(
            problem, constraints=replace(problem.constraints, copies=np.ones(twins.sum(), np.int64))
        )

    def rims(self, nodes: PlanColumns, trips: Floats, radius: float, *, only_peaks: bool) -> PlanColumns:
        """The points of open two-way edges at exactly a radius from a client, given the trips of all nodes.

        Peaks are enough for covering (Church and Meadows): each reaches more than the points around it.
        """
        graph = self.graph
        row = np.zeros(graph.nodes, np.int64)
        row[nodes.u] = np.arange(len(nodes.u))
        found = [(np.empty(0, np.int64), np.empty(0))]
        for batch in self._batches(len(self._open_edges)):
            edges = self._open_edges[batch]
            length = graph.length[edges, None]
            reach = radius * (ALLOWANCE**0.5 if only_peaks else 1)
            spare = np.array([reach - trips[row[end[edges]]] for end in (graph.u, graph.v)])
            end, edge, client = np.nonzero(
                (spare >= 0) & (spare < length) & (spare.sum(axis=0) < length + MARGIN * radius)
            )
            offsets = np.where(end == 0, spare[end, edge, client], length[edge, 0] - spare[end, edge, client])
            found.append(peaks(edges[edge], offsets, end == 0) if only_peaks else (edges[edge], offsets))
            self.budget.spend(6 * spare.size)
        points = np.unique(
            np.column_stack([np.concatenate(part) for part in zip(*found, strict=True)]), axis=0
        )
        return self._on_edges(points[:, 0].astype(np.int64), points[:, 1])

    def trips_between(self, nodes: PlanColumns, trips: Floats, points: PlanColumns) -> Floats:
        """The trips of some points of two-way edges, from those of all nodes."""
        row = np.zeros(self.graph.nodes, np.int64)
        row[nodes.u] = np.arange(len(nodes.u))
        table = np.empty((len(points.u), trips.shape[1]))
        for batch in self._batches(len(table)):
            some = points.take(batch)
            table[batch] = np.minimum(
                trips[row[some.u]] + some.to_u[:, None], trips[row[some.v]] + some.to_v[:, None]
            )
        return table

    def rebated(self, objective: PlanObjective, value: float, sites: int, sign: int = 1) -> float:
        """A table's value, made better by the most that `HALVES` overstates for edges with a site inside.

        With a `sign` of -1 it is made worse by as much, which turns a true value into a table's.
        """
        edges = self._open_edges
        people = self.cut.problem.edge_weight[edges]
        if self.edges is not Edges.HALVES or objective.radius is not None or not people.any():
            return value
        length = self.graph.length[edges]
        half_across = self._across(edges[people > 0], len(edges), people > 0) if self.graph.directed else None
        if not objective.loss:
            saving = length / 4 if half_across is None else half_across
            return value - sign * (1 - objective.far) * sites * float((people * saving).max())
        # With the site moved to an end, the half of the people at the other end pay for a trip across.
        loss = objective.loss.near(value)
        saving = loss.cost(length if half_across is None else 2 * half_across) / 2
        return loss.value_of(loss.loss_of(value) - sign * sites * float((people * saving).max()))

    def _across(self, edges: Ints, size: int, where: Bools) -> Floats:
        """Half the longer trip between the two ends of each of some edges."""
        graph = self.graph
        longer = np.zeros(size)
        for batch in self._batches(len(edges)):
            u, v = graph.u[edges[batch]], graph.v[edges[batch]]
            nodes, (at_u, at_v) = _distinct(u, v)
            trees = graph.rows(nodes)
            longer[np.flatnonzero(where)[batch]] = np.maximum(trees[at_u, v], trees[at_v, u]) / 2
        return longer


class EdgePoints:
    """The finite dominating set of the p-cent-dian (Pérez-Brito, Moreno-Pérez and Rodríguez-Martín).

    The longest trip of a best plan is a client's trip to a node, or to a point midway between it and another
    client. Each site then stands on a node, or at exactly that distance from a client.
    """

    def __init__(self, tables: Tables, nodes: PlanColumns, trips: Floats) -> None:
        self._tables, self._nodes, self._trips = tables, nodes, trips

    def levels(self, low: float, high: float) -> Floats:
        edges = self._tables.open_edges()
        edges = edges.take(edges.edge >= 0)
        at_u, at_v = (
            self._tables.trips_between(self._nodes, self._trips, edges._replace(u=end, v=end))
            for end in (edges.u, edges.v)
        )
        length = self._tables.graph.length[edges.edge, None, None]
        midway = (at_u[:, :, None] + at_v[:, None] + length) / 2
        inside = np.abs(at_u[:, :, None] - at_v[:, None]) < length
        return np.unique(midway[inside & (midway >= low) & (midway <= high)])

    def widen(self, problem: Discrete, radius: float) -> Discrete:
        tables = self._tables
        points = tables.rims(self._nodes, self._trips, radius, only_peaks=False)
        trips = np.vstack([problem.trips, tables.trips_between(self._nodes, self._trips, points)])
        return tables.table(PlanColumns.of(problem).join(points), trips)


def _distinct(u: Ints, v: Ints) -> tuple[Ints, Ints]:
    """The nodes in two lists, and the position among them of each entry."""
    nodes, position = np.unique(np.append(u, v), return_inverse=True)
    return nodes, position.reshape(2, -1)
