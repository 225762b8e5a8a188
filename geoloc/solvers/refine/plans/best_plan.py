"""The best plan on streets so far: how sites are found in tables, measured on the streets, and kept."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.graph.graph import Point
from geoloc.progress import report_best
from geoloc.solvers.discrete.plans.allocation import break_ties, tidy
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Allocation, Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.solve import PlanSearch
from geoloc.solvers.refine.median.directed_relaxations import without_dominated
from geoloc.solvers.refine.plans.question import (
    PlanRank,
    PlanSolution,
    StreetPlan,
    plan_trips,
    standards_reached,
    value_of,
)
from geoloc.solvers.refine.plans.sharing import Sharing, share_streets, standards_at
from geoloc.solvers.refine.plans.tables import (
    MOST_LISTED_ENTRIES,
    TABLE_ENTRIES,
    EdgePoints,
    Edges,
    PlanColumns,
    Tables,
)
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.sites import fill_up
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import CLOSED_GAP, TINY
from geoloc.solvers.work_budget import WorkBudget
from geoloc.words import listing

_MOST_IN_CONFLICT = 3_000
# A first plan from a table takes about so many steps for each entry. A table this small takes no time.
_STEPS_PER_ENTRY = 120
_ALWAYS_AFFORDABLE = 500_000
# The people's edges are cut until there is a new node for every so many steps of the usual effort.
_STEPS_PER_NODE = 2e6
# Sites are sought among all the open nodes if there are this few, or for a first plan. For the longest trip
# that first search is slow, and has a limit too.
_FEW_NODES = 60
_HANDFUL = 200
_MOST_FOR_LONGEST = 3_000


class BestPlan:
    """What the rounds of a search share: the best plan, the bound, and the streets as cut so far."""

    def __init__(
        self, plan: StreetPlan, objective: PlanObjective, budget: WorkBudget, bound: float | None
    ) -> None:
        self.plan, self.objective, self.budget = plan, objective, budget
        self.cut = Subdivision.of(plan.bare if plan.separation else without_dominated(plan.bare))
        self.bound = (0.0 if objective.sign > 0 else 1.0) if bound is None else bound
        self.best: PlanSolution | None = None
        self.rank = PlanRank()
        self.sites = np.empty(0, np.int64)
        """The nodes of the best plan's new sites."""
        self.promising = self.sites
        """The nodes of the best sites under fewer constraints."""
        self.pooled = False
        """Whether tables must keep to a pool of places."""
        self.is_whole = False
        """Whether it is about the user's own question, and not about a relaxation of that."""
        self.cut_short = False
        """Whether a search in the latest round ended for lack of effort, so that more could help."""
        self.failure: NoPlanError | None = None
        self.along = bool(plan.problem.edge_weight.any())
        """Whether any people live along edges."""
        self._capacitated = plan.constraints.capacitated
        self._shortfall = 0.0
        """By how much the plan that was last measured misses the target."""
        self._missed = np.zeros(0)
        """The same for each standard."""
        self.misses = 0
        """How many plans were measured that miss a standard."""

    @property
    def proven(self) -> bool:
        """Whether the bound has met the best value."""
        return self.objective.sign * self.bound >= self.rank.value - 2 * CLOSED_GAP * abs(self.rank.value)

    @property
    def gap(self) -> float:
        """How far the bound is from the best value, as a share of the greater; 1 without a plan."""
        if self.best is None:
            return 1.0
        return abs(self.best.value - self.bound) / max(self.best.value, self.bound, TINY)

    def solution(self) -> PlanSolution:
        """The best plan with its bound, or else the reason that there is none."""
        if self.best is None:
            raise self._not_found()
        bound = self.best.value if self.proven else self.bound
        return replace(self.best, bound=bound, trees=self.budget.trees, edges=self.budget.edges)

    def _not_found(self) -> PlanNotFoundError:
        if isinstance(self.failure, PlanNotFoundError):
            return self.failure
        broken = self.failure.broken if self.failure else ()
        if not broken and self.plan.standards is not None and len(self._missed):
            broken = self.plan.standards.missed(self.plan.standards.share - self._missed)
        nearest = f" The nearest plan that was found misses {listing(broken, 4)}." if broken else ""
        error = PlanNotFoundError(
            f"No plan was found that keeps every constraint, though there may be one.{nearest} "
            "Relax the plan, give `candidates`, or give a longer `time_limit`."
        )
        error.broken = broken
        return error

    def note(self, bound: float) -> None:
        """Take a bound that holds for every plan."""
        self.bound = max(self.bound, bound) if self.objective.sign > 0 else min(self.bound, bound)
        if self.best:
            self.budget.note(self.best.value, self.bound)
            if self.is_whole:
                report_best(self.best.value, self.bound)

    def begin_at(self, other: "BestPlan", *, is_allowed: bool) -> None:
        """Start from the best plan under fewer constraints. If it keeps these too, it is the best so far."""
        assert other.best is not None
        self.cut, self.promising = self.cut.with_nodes_at(other.best.points)
        if is_allowed:
            self.best, self.rank, self.sites = other.best, other.rank, self.promising

    @property
    def affordable_entries(self) -> float:
        """The size of a table that can be made and searched in the time that is left."""
        return max(_ALWAYS_AFFORDABLE, self.budget.affordable / _STEPS_PER_ENTRY)

    @property
    def room_to_cut(self) -> float:
        """How many more nodes the effort allows for cuts that are not at a site."""
        return self.budget.usual / _STEPS_PER_NODE - (
            self.cut.problem.graph.nodes - self.cut.whole.graph.nodes
        )

    def fits(self, tables: Tables, columns: PlanColumns) -> bool:
        """Whether a table of some columns is small enough."""
        few = len(columns.u) <= _MOST_IN_CONFLICT or not self.plan.separation
        entries = min(TABLE_ENTRIES, self.affordable_entries) if self.plan.anywhere else MOST_LISTED_ENTRIES
        return (few or not self.plan.anywhere) and len(columns.u) * len(tables.weight) <= entries

    def search(
        self,
        table: Discrete,
        part: float,
        objective: PlanObjective | None = None,
        continuum: EdgePoints | None = None,
    ) -> PlanSearch:
        """A search in a part of the usual effort, or in all that is left, from the best plan's sites."""
        columns = PlanColumns.of(table)
        start = []
        if self.best:
            listed = np.append(self.best.kept, self.best.listed[self.best.listed >= 0])
            start = np.flatnonzero(np.isin(columns.listed, listed)).tolist()
        if self.plan.anywhere:
            # Any one column at each site will do.
            column_at = np.full(self.cut.problem.graph.nodes, -1)
            free = np.flatnonzero(columns.listed < 0)[::-1]
            column_at[columns.v[free]] = column_at[columns.u[free]] = free
            at_sites = np.unique(column_at[self.sites])
            start += at_sites[at_sites >= 0].tolist()
        steps = self.budget.share(part) if part < 1 else np.inf
        known = self.bound if self.objective.far and not self.along else 0.0
        return PlanSearch(
            table,
            objective or self.objective,
            self.budget,
            steps,
            np.array(start, np.int64),
            continuum,
            known_bound=known,
            needs_plan=False,
        )

    def find_sites(self, among: Ints, *, even_if_few: bool = False) -> Ints:
        """Seek a true plan on nodes: all if they are few, and else some. Returns the nodes of its sites."""
        objective, cut = self.objective, self.cut
        open_nodes = cut.problem.open_nodes
        whole = objective.target == 1 or (self._capacitated and objective.far > 0)
        edges = Edges.FARTHEST if whole else Edges.HALVES if objective.radius is None else Edges.MIDDLE
        if edges is Edges.HALVES and self._capacitated and self.plan.standards is not None:
            edges = Edges.MIDDLE
        tables = Tables(self.plan, cut, edges, self.budget, is_bound=False)
        columns = tables.open_nodes()
        among = np.union1d(among, self.sites)
        most = _FEW_NODES if self.best else _MOST_FOR_LONGEST if objective.far else np.inf
        keeps_to_some = even_if_few or self.pooled or len(columns.u) > most
        if self.plan.anywhere and (keeps_to_some or not self.fits(tables, columns)):
            columns = tables.at_nodes(among[open_nodes[among]])
        table = tables.table(columns)
        sites = self.sites
        # A proof for a handful of nodes is of no use, and for the longest trip it would take all it is given.
        part = (
            0.04
            if objective.far and self.plan.anywhere and len(among) < min(open_nodes.sum() / 10, _HANDFUL)
            else 0.15
        )
        for _ in range(4):
            try:
                found = self.search(table, part, objective).run()
            except NoPlanError as error:
                self.failure = error
                self.cut_short |= isinstance(error, PlanNotFoundError)
                break
            self.cut_short |= found.bound != found.value
            sites = self.offer(cut, table, found, exact=not self.along)
            if self._missed.any():
                table = _stricter(table, self._missed)
                continue
            if objective.target is None or self._shortfall <= 0 or objective.target == 1:
                break
            # The table took some for covered who are not, so it is asked for more.
            counted = table.measure(found.columns, found.shares, objective.radius or 0.0)[2]
            objective = objective._replace(target=min(1.0, counted + 1.5 * self._shortfall))
        return sites

    def offer(self, cut: Subdivision, table: Discrete, found: Allocation, *, exact: bool) -> Ints:
        """Measure a table's plan, with its ties broken, and keep it if it is the best. Returns its nodes."""
        objective, budget = self.objective, self.budget
        if exact:
            return self._measure(
                cut, table, tidy(table, objective, break_ties(table, objective, found, budget), budget)
            )
        if not self.plan.constraints.least:
            found = tidy(table, objective, found, budget)
        held = self.rank
        sites = self._measure(cut, table, found)
        if self.rank < held and (objective.radius is not None or objective.far == 1):
            shortfall, missed, misses = self._shortfall, self._missed, self.misses
            if objective.target and objective.target < 1:
                counted = table.measure(found.columns, found.shares, objective.radius or 0.0)[2]
                objective = objective._replace(target=counted + 0.6 * shortfall)
            self._measure(cut, table, break_ties(table, objective, found, budget))
            self._shortfall, self._missed, self.misses = shortfall, missed, misses
        return sites

    def _measure(self, cut: Subdivision, table: Discrete, found: Allocation) -> Ints:
        plan = self.plan
        limits = plan.constraints
        objective = self.objective
        columns = PlanColumns.of(table).take(found.columns)
        order = np.lexsort((columns.listed, limits.existing[columns.listed]))
        columns, old = columns.take(order), limits.existing[columns.listed[order]]
        points = _points(cut, columns)
        nodes = columns.u.copy()
        inside = np.flatnonzero(columns.edge >= 0)
        self.cut, nodes[inside] = self.cut.with_nodes_at([points[index] for index in inside])
        points = points[: (~old).sum()]
        listed, kept = columns.listed[~old], columns.listed[old]
        if len(points) < limits.least and not self._capacitated and not plan.separation:
            points = fill_up(plan.problem, points, limits.least)
            listed = np.full(limits.least, -1)
        sharing = None
        self._missed = np.zeros(0)
        if self._capacitated and not self.along:
            sharing = Sharing(self.cut, nodes, found.shares[order], np.empty((len(nodes), 0)))
        elif self._capacitated:
            self._shortfall = 0.01
            with suppress(NoPlanError):
                capacity = limits.capacity[columns.listed]
                sharing = share_streets(
                    self.cut, nodes, capacity, plan.people, objective, self.budget, plan.standards
                )
            if sharing is None:
                self.misses += plan.standards is not None
                return nodes
            self.cut = self.cut if self.pooled or self.room_to_cut <= 0 else sharing.cut
        trips = plan_trips(plan, points, kept, sharing)
        self.budget.count_plain_trees(len(nodes) if sharing else 1, cut.problem.graph.nodes)
        value = value_of(objective, trips, len(points))
        self._shortfall = (
            0.0
            if objective.target is None
            else objective.target - 2 * SHORTFALL - trips.within(objective.radius or 0.0)
        )
        rank = PlanRank(objective.sign * value, trips.mean)
        if plan.standards is not None:
            self._check_standards(plan.standards, points, kept, sharing)
        if self._shortfall <= 0 and not self._missed.any() and rank.beats(self.rank):
            self.rank = rank
            self.sites = nodes[~old]
            self.best = PlanSolution(points, value, value, 0, 0, listed=listed, kept=kept, sharing=sharing)
            self.note(self.bound)
        return nodes

    def _check_standards(
        self, standards: SpotStandards, points: list[Point], kept: Ints, sharing: Sharing | None
    ) -> None:
        reached = standards_reached(self.plan, points, kept)
        self.budget.count_plain_trees(1, self.cut.problem.graph.nodes)
        if sharing is not None:
            at_sites = standards_at(sharing.cut, standards, sharing.sites, self.budget)
            shares = np.hstack([sharing.of_homes, sharing.of_edges])
            reached = np.minimum(reached, at_sites.reached(np.arange(len(shares)), shares))
        self._missed = (standards.share - 2 * SHORTFALL - reached).clip(min=0)
        self.misses += bool(self._missed.any())


def _stricter(table: Discrete, missed: Floats) -> Discrete:
    """The table took some for within a standard's radius who are not, so it is asked for more."""
    from geoloc.solvers.discrete.standards.constraint import Standards

    further = tuple(
        replace(each, cover=each.cover.stricter(missed)) if isinstance(each, Standards) else each
        for each in table.constraints.further
    )
    return replace(table, constraints=replace(table.constraints, further=further))


def _points(cut: Subdivision, columns: PlanColumns) -> list[Point]:
    """Columns that are points, on the whole problem."""
    origin = cut.origin[columns.edge]
    length = cut.whole.graph.length
    offsets = np.minimum(cut.start[columns.edge] + columns.to_u, length[origin])
    return [
        at_node if edge < 0 else Point(int(whole), float(offset))
        for at_node, edge, whole, offset in zip(
            cut.points(columns.u), columns.edge, origin, offsets, strict=True
        )
    ]
