"""A plan on streets, by tables that are exact where they can be, and otherwise bound it ever more tightly.

With people on nodes and no separation, finitely many places are enough: the nodes for the mean (Hakimi), and
points at a radius from somebody for covering and the longest trip. For a convex loss the nodes stand for
their edges, with a slack that shrinks as those are cut. Otherwise a whole edge stands for its points, the
people along an edge count as nearer than they are, and edges are cut wherever that mattered.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Ints
from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError
from geoloc.solvers.discrete.plans.causes import check_reach, check_room, check_sites
from geoloc.solvers.discrete.plans.discrete import Allocation, Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.regions import suits_regions
from geoloc.solvers.discrete.plans.solve import PlanSearch
from geoloc.solvers.refine.plans.best_plan import BestPlan
from geoloc.solvers.refine.plans.cuts import (
    cut_at_borders,
    cut_everywhere,
    cut_people,
    cut_places,
    cut_slack_places,
    narrow_places,
)
from geoloc.solvers.refine.plans.fewest_on_city import FewestOnCity
from geoloc.solvers.refine.plans.pool import Pool
from geoloc.solvers.refine.plans.question import APART, PlanRank, PlanSolution, StreetPlan
from geoloc.solvers.refine.plans.sharing import Ramps
from geoloc.solvers.refine.plans.tables import TABLE_ENTRIES, EdgePoints, Edges, PlanColumns, Tables
from geoloc.solvers.refine.plans.two_nearest import each_tree
from geoloc.solvers.refine.subdivision import no_longer_than
from geoloc.solvers.sites import draw_nodes, two_way
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.solvers.trips import measure_trips
from geoloc.solvers.work_budget import WorkBudget

# The finite dominating set for the longest trip is listed if clients² × edges is no more than this.
_MOST_MIDPOINTS = 5_000_000
_MOST_ROUNDS = 30
# A plan that breaks the separation serves only for its bound, and for that this gap is small enough.
_NEAR_ENOUGH = 0.01
# While the gap in the longest trip is wider than this, sites are also sought among so many scattered nodes.
_WIDE_GAP = 0.03
_SPREAD_NODES = 1_200
# The exact table for a loss is made if it would have about so many entries at most.
_MOST_STRETCH_ENTRIES = 6_000_000
# Only in so small a table can cutting edge after edge do better than nodes that are close together.
_FEW_ENTRIES = 200_000
_MANY_ENTRIES = 4_000_000
# A cent-dian branches on its longest trip if its table of nodes is larger than this. Under other constraints,
# that search gets the next share of the effort.
_CITY_ENTRIES = 1_000_000
_UNCONSTRAINED_SHARE = 0.25


def solve_streets(
    plan: StreetPlan, objective: PlanObjective, budget: WorkBudget, bound: float | None = None
) -> PlanSolution:
    """The best plan or the best found, with a bound that holds anywhere. One may be known already."""
    check_sites(plan.constraints)
    _check_reach(plan, objective)
    check_room(plan.constraints, plan.people, objective, plan.noun, plan.placed_share)
    state = BestPlan(plan, objective, budget, bound)
    state.is_whole = True
    if plan.separation and plan.anywhere and bound is None and _ignore_separation(state):
        return state.solution()
    for _ in _play(state):
        pass
    return state.solution()


def _play(state: BestPlan) -> Iterator[None]:
    """Run rounds, and yield after each. With a time limit, or no plan yet, go on while that could help."""
    rounds = _Rounds(state)
    budget = state.budget
    for number in itertools.count(1):
        state.cut_short = False
        refined = rounds.run_round()
        if state.best is None and not (refined or state.pooled):
            refined = cut_everywhere(state)
        yield
        if state.proven or budget.spent:
            return
        persists = math.isinf(budget.allowed) or state.best is None
        if refined and (number < _MOST_ROUNDS or persists):
            continue
        if not (persists and state.cut_short):
            return
        budget.usual *= 2


def _ignore_separation(state: BestPlan) -> bool:
    """Plan without the separation, which gives a bound. Says whether the best such plan keeps it anyway."""
    plan, budget = state.plan, state.budget
    free = BestPlan(replace(plan, separation=0.0), state.objective, budget, None)
    until = budget.steps + 0.6 * min(budget.allowed, budget.affordable)
    apart = False
    for _ in _play(free):
        state.note(free.bound)
        if free.best:
            apart = plan.nearest_pair(free.best.points, free.best.kept) >= plan.separation * APART
            state.begin_at(free, is_allowed=apart)
        if not apart and (free.gap <= _NEAR_ENOUGH or budget.steps > until):
            break
    return apart


def _check_reach(plan: StreetPlan, objective: PlanObjective) -> None:
    problem = plan.bare
    if objective.target is None or problem.graph.directed:
        return
    away = problem.graph.tree(np.union1d(np.flatnonzero(problem.open_nodes), plan.nodes))
    others = replace(problem, to_existing=away, edge_weight=problem.edge_weight * ~problem.open_edges)
    if others.node_weight.any() or others.edge_weight.any():
        trips = measure_trips(others, [])
        beyond = float(trips.weight.sum()) - trips.within(objective.radius or 0.0)
        if beyond > SUM_ERROR:
            check_reach(beyond * plan.people, plan.people, objective, plan.noun, plan.unit, plan.placed_share)


class _Round:
    """The streets as they are cut at the start of a round, and which tables suit them."""

    def __init__(self, state: BestPlan, tables: Tables, *, is_first: bool, has_rims: bool) -> None:
        """With `has_rims`, no point of an edge meets a standard better than both its ends."""
        self._has_rims = has_rims
        self._state = state
        self._plan = state.plan
        self._objective = state.objective
        self._is_first = is_first
        self.tables = tables
        self.nodes = tables.open_nodes()
        open_lengths = tables.graph.length[state.cut.problem.open_edges]
        self._sites_inside_edges = self._plan.anywhere and bool(open_lengths.any())

    def has_few_borders(self) -> bool:
        """Whether a loss of people along edges has an exact table that is small enough."""
        plan = self._plan
        if not (self._is_first and self._objective.loss and self._state.along):
            return False
        if plan.anywhere or plan.constraints.capacitated or plan.standards:
            return False
        sites = len(plan.nodes)
        edges = np.count_nonzero(plan.problem.edge_weight)
        # Each site's trips turn on many edges, and the border of each pair crosses about the root of them.
        return bool(sites * (sites * edges + sites**2 * edges**0.5) <= _MOST_STRETCH_ENTRIES)

    def nodes_bound_a_loss(self) -> bool:
        """Whether sites may lie anywhere, and nodes stand for their edges to within a loss's slack."""
        return self.nodes_are_enough() and bool(self._objective.loss) and self._plan.anywhere

    def nodes_are_enough(self) -> bool:
        """Whether no site can lie inside an edge, or for a sum of trips none needs to."""
        counts_for_standards = self._objective.target == 0 and self._has_rims
        is_plain = (self._objective.is_sum_of_trips or counts_for_standards) and not self._plan.separation
        return self._nodes_fit and (is_plain or not self._sites_inside_edges)

    def has_few_midpoints(self) -> bool:
        """Whether the finite dominating set for the longest trip can be listed."""
        tables = self.tables
        is_small = len(tables.weight) ** 2 * len(tables.graph.u) <= _MOST_MIDPOINTS
        return self._seeks_longest_by_points and tables.edges is Edges.HALVES and is_small

    def close_nodes_bound_the_longest(self) -> bool:
        """Whether nodes that lie close together should give the longest trip its first bound."""
        return self._is_first and self._seeks_longest_by_points

    def peaks_fit(self) -> bool:
        """Whether the table that is exact for covering can be made."""
        is_covering = self._objective.radius is not None and self._objective.target != 0
        return is_covering and self._points_can_serve and self.table_with_peaks is not None

    def edges_fit(self) -> bool:
        """Whether a table in which each edge stands for its points is small enough, and of use."""
        return self._nodes_fit and not self.is_large_count() and self._state.fits(self.tables, self.edges)

    def is_large_count(self) -> bool:
        """Whether the fewest sites are sought with no other constraint, on all but a small network.

        The searches for several sites then bound the count better than a loose table does.
        """
        plan = self._plan
        is_plain = (
            self._sites_inside_edges and plan.constraints.is_plain and not (plan.separation or plan.standards)
        )
        is_large = len(self.nodes.u) * len(self.tables.weight) > _FEW_ENTRIES
        return self._is_first and self._objective.target is not None and is_plain and is_large

    @cached_property
    def _nodes_fit(self) -> bool:
        """Whether a table of the nodes is small enough, and not too loose for a count."""
        is_loose = self._state.along or self.tables.graph.directed
        return self._state.fits(self.tables, self.nodes) and not (is_loose and self.is_large_count())

    @property
    def _points_can_serve(self) -> bool:
        """Points inside edges dominate the others only on two-way streets, and without a separation."""
        return self._nodes_fit and not (self.tables.graph.directed or self._plan.separation)

    @property
    def _seeks_longest_by_points(self) -> bool:
        return self._points_can_serve and self._objective.radius is None

    @cached_property
    def edges(self) -> PlanColumns:
        """The open places, with each edge as one column."""
        return self.tables.open_edges()

    @cached_property
    def table_with_peaks(self) -> Discrete | None:
        """The table that is exact for covering, if it fits."""
        tables, nodes = self.tables, self.nodes
        radius = self._objective.radius or 0.0
        if tables.graph.length[tables.lived].max(initial=0) > radius:
            return None  # A site on so long an edge could be out of the reach of both its ends.
        trips = tables.trips(nodes)
        points = tables.rims(nodes, trips, radius, only_peaks=True)
        if not self._state.fits(tables, nodes.join(points)):
            return None
        return tables.table(
            nodes.join(points), np.vstack([trips, tables.trips_between(nodes, trips, points)])
        )


class _Rounds:
    """Each round solves one table, offers its plan, and cuts the streets where the table was loose."""

    def __init__(self, state: BestPlan) -> None:
        self.state = state
        plan, objective = state.plan, state.objective
        everyone = objective.radius is None or objective.target == 1
        by_points = (
            not state.along or objective.is_sum_of_trips or (everyone and not plan.constraints.capacitated)
        )
        self._relaxed = Edges.HALVES if by_points else Edges.NEAREST
        self._pool: Pool | None = None
        self._first = True
        if state.along and objective.radius:
            lived = np.flatnonzero(plan.problem.edge_weight)
            state.cut = no_longer_than(state.cut, lived, objective.radius / 4, 2000 + len(lived))
        self._has_rims = False
        self._chosen: PlanColumns | None = None
        """The columns of the latest table that gave a bound."""
        problem = state.cut.problem
        if objective.far and problem.graph.directed:
            # A long edge stands for its points so poorly that each would be chosen in turn, a round apiece.
            edges = np.flatnonzero(problem.open_edges)
            state.cut = no_longer_than(state.cut, edges, problem.scale / 200, len(edges) // 4)

    def run_round(self) -> bool:
        """Returns whether another round could do more."""
        if self._pool:
            return self._pool.run_round()
        state = self.state
        if (standards := state.plan.standards) is None:
            if self._first and self._is_centdian_in_city and self._branch_on_longest():
                self._first = False
                return False
            return self._solve_a_table()
        from geoloc.solvers.refine.plans import standard_rounds

        if self._first and self._is_city:
            standard_rounds.begin_on_city(state, standards)
            if state.best and (state.proven or self._entries > _MANY_ENTRIES):
                return False
        elif self._first:
            self._has_rims = standard_rounds.cut_at_first(state, standards)
        self._chosen, misses = None, state.misses
        refined = self._solve_a_table()
        if self._chosen is None or state.proven or (state.best and state.budget.spent):
            return refined
        was_unmeasured = bool(((self._chosen.edge >= 0) & (self._chosen.to_u + self._chosen.to_v == 0)).any())
        if state.misses > misses or was_unmeasured:
            refined |= standard_rounds.refine_at(state, standards, self._chosen)
        return refined

    @property
    def _entries(self) -> int:
        """About the size of a table of all places."""
        problem = self.state.cut.problem
        return int(problem.open_nodes.sum()) * int(problem.homes.sum())

    @property
    def _is_city(self) -> bool:
        """Whether sites for the standards should first be sought with no table of trips."""
        most = _FEW_ENTRIES if self.state.objective.target is not None else _MANY_ENTRIES
        return self.state.plan.anywhere and self._entries > most

    @property
    def _is_centdian_in_city(self) -> bool:
        plan, is_blend = self.state.plan, 0 < self.state.objective.far < 1
        return is_blend and plan.anywhere and plan.constraints.most > 0 and self._entries > _CITY_ENTRIES

    def _branch_on_longest(self) -> bool:
        """Bound a cent-dian of so many sites, and try those that it finds. Says whether that is the plan."""
        from geoloc.solvers.refine.centdian.branching import CentdianSearch

        state = self.state
        plan, budget = state.plan, state.budget
        is_free = plan.constraints.is_plain and not plan.separation
        steps = min(budget.allowed, budget.affordable) if is_free else budget.share(_UNCONSTRAINED_SHARE)
        search = CentdianSearch(plan.problem, state.objective.far, plan.constraints.most, budget)
        search.run(0.95 * steps)
        state.note(search.bound)
        state.cut, sites = state.cut.with_nodes_at(search.points)
        state.find_sites(sites, even_if_few=True)
        return is_free and state.best is not None

    def _solve_a_table(self) -> bool:
        state = self.state
        tables = Tables(state.plan, state.cut, self._relaxed, state.budget, state.objective.loss)
        this = _Round(state, tables, is_first=self._first, has_rims=self._has_rims)
        self._first = False
        # The first case that applies is taken. Exact tables come before those that only give a bound.
        cases = (
            (this.has_few_borders, self._on_stretches),
            (this.nodes_bound_a_loss, self._on_nodes_for_loss),
            (this.nodes_are_enough, self._on_nodes),
            (this.has_few_midpoints, self._on_midpoints),
            (this.close_nodes_bound_the_longest, self._on_close_nodes),
            (this.peaks_fit, self._on_peaks),
            (this.edges_fit, self._on_edges),
            (this.is_large_count, self._on_city),
        )
        for applies, solve in cases:
            if applies():
                return solve(this)
        return self._on_pool(this)

    def _relax(self, tables: Tables, search: PlanSearch, slack: float = 0.0) -> Allocation | None:
        """Solve a table that stands for every plan, to within a slack, so that its bound holds."""
        state = self.state
        try:
            found = search.run()
        except NoPlanError as error:
            if isinstance(error, ImpossiblePlanError) and not state.best:
                raise
            state.failure = error
            state.cut_short = isinstance(error, PlanNotFoundError)
            return None
        self._chosen = PlanColumns.of(search.problem).take(found.columns)
        state.cut_short |= found.bound != found.value
        state.note(tables.rebated(state.objective, found.bound - slack, search.problem.constraints.most))
        return found

    def _on_points(self, tables: Tables, table: Discrete, continuum: EdgePoints | None = None) -> bool:
        state = self.state
        search = state.search(table, 0.25 if state.along else 1, continuum=continuum)
        if (found := self._relax(tables, search)) is None:
            return False
        table = (
            continuum.widen(search.problem, found.value)
            if continuum and state.objective.far == 1
            else search.problem
        )
        sites = state.offer(tables.cut, table, found, exact=not state.along)
        if not state.along or (state.best and state.budget.clock.expired):
            return False
        if self._relaxed is Edges.NEAREST or state.objective.target:
            state.find_sites(sites)
        cut_people(state, self._relaxed, sites)
        return state.cut.problem.graph.nodes > tables.graph.nodes

    def _on_nodes(self, this: _Round) -> bool:
        return self._on_points(this.tables, this.tables.table(this.nodes))

    def _on_midpoints(self, this: _Round) -> bool:
        table = this.tables.table(this.nodes)
        return self._on_points(this.tables, table, EdgePoints(this.tables, this.nodes, table.trips))

    def _on_peaks(self, this: _Round) -> bool:
        assert this.table_with_peaks is not None
        return self._on_points(this.tables, this.table_with_peaks)

    def _on_stretches(self, _: _Round) -> bool:
        """Each client is a stretch whose people all have the same nearest site, whichever are open."""
        state = self.state
        plan = state.plan
        tables = Tables(plan, cut_at_borders(state.cut, plan.nodes), Edges.MIDDLE, state.budget)
        each = list(Ramps.each(tables.cut.problem, plan.nodes))
        state.budget.count_plain_trees(3 * len(each), tables.graph.nodes)
        at_homes = np.array([own.at_nodes[tables.homes] for own in each])
        lines = [own.lines() for own in each]
        trips = np.hstack([at_homes, np.mean(lines, axis=1)])
        spread = np.hstack([np.zeros_like(at_homes), np.ptp(lines, axis=1)])
        table = replace(tables.table(tables.open_nodes(), trips), spread=spread)
        if found := self._relax(tables, state.search(table, 1)):
            state.offer(tables.cut, table, found, exact=True)
        return False

    def _on_nodes_for_loss(self, this: _Round) -> bool:
        """Nodes stand for the edges at them. Those that a better plan may use are kept, and cut finer."""
        state = self.state
        tables = this.tables
        table = tables.table(this.nodes)
        # A large table gets most of the effort, as only a good bound on it rules nodes out.
        part = 0.7 if table.trips.size > _MANY_ENTRIES else 0.25
        search = state.search(table, part if state.along or tables.slack.any() else 1)
        if (found := self._relax(tables, search)) is None:
            return False
        sites = state.offer(tables.cut, search.problem, found, exact=not state.along)
        if state.best:
            to_beat = tables.rebated(
                state.objective, state.best.value, search.problem.constraints.most, sign=-1
            )
            narrow_places(state, tables, search.promising(to_beat))
        chosen = PlanColumns.of(table).take(found.columns)
        cut_slack_places(state, chosen.u[chosen.listed < 0])
        if state.along:
            cut_people(state, self._relaxed, sites)
        return state.cut.problem.graph.nodes > tables.graph.nodes

    def _on_close_nodes(self, this: _Round) -> bool:
        """On two-way streets, a site that moves to an end of its edge adds at most that edge to any trip.

        One of the ends is no worse for the mean. Without the mean, the nearer end will do.
        """
        state = self.state
        far = state.objective.far
        nodes = this.tables.graph.nodes
        room = min(nodes, max(0, TABLE_ENTRIES // 2 // len(this.tables.weight) - nodes) + nodes // 20)
        edges = np.flatnonzero(state.cut.problem.open_edges)
        state.cut = no_longer_than(
            state.cut, edges, state.cut.whole.scale / 500, room // (1 + 2 * state.along)
        )
        tables = Tables(state.plan, state.cut, self._relaxed, state.budget)
        slack = tables.graph.length[state.cut.problem.open_edges].max() * (0.5 if far == 1 else far)
        search = state.search(tables.table(tables.open_nodes()), 0.7)
        if (found := self._relax(tables, search, slack)) is None:
            return False
        state.offer(tables.cut, search.problem, found, exact=not state.along)
        for _ in range(3):
            state.find_sites(cut_places(state, state.sites, edges[:0]))
        return search.problem.trips.size <= _FEW_ENTRIES

    def _search_of_edges(self, table: Discrete) -> PlanSearch:
        """The search by regions begins afresh in each round, so a large table gets few and long rounds."""
        state = self.state
        if not state.objective.far:
            return state.search(table, 0.2)
        return state.search(table, 0.8 if table.trips.size > _MANY_ENTRIES and suits_regions(table) else 0.35)

    def _on_edges(self, this: _Round) -> bool:
        state = self.state
        tables = this.tables
        search = self._search_of_edges(tables.table(this.edges))
        found = self._relax(tables, search)
        chosen = PlanColumns.of(search.problem).take(found.columns if found else slice(0))
        near = np.concatenate([chosen.u, chosen.v, state.sites])
        sites = state.find_sites(cut_places(state, near, chosen.edge[chosen.edge >= 0]))
        if (
            state.objective.far
            and len(this.edges.u) > 2 * _SPREAD_NODES
            and state.gap > _WIDE_GAP
            and not state.budget.spent
        ):
            # The edges that look best may lead to a plan of the wrong shape, which no cutting would mend.
            sites = state.find_sites(_scattered_nodes(state))
        if state.along and not state.budget.clock.expired:
            cut_people(state, self._relaxed, np.unique(chosen.u))
            cut_people(state, self._relaxed, sites)
        return state.cut.problem.graph.nodes > tables.graph.nodes

    def _on_city(self, this: _Round) -> bool:
        """The fewest sites by the searches for several, or by a pool of places if those find none."""
        state = self.state
        fewest = FewestOnCity(state.plan, state.objective, state.budget).solve()
        if not fewest:
            return self._on_pool(this)
        state.best = fewest
        state.rank = PlanRank(fewest.value, 0.0)
        state.bound = fewest.bound
        return False

    def _on_pool(self, this: _Round) -> bool:
        """No table of all places will serve, so this round and all later ones keep to some of them."""
        self._pool = Pool(self.state, this.tables)
        return self._pool.run_round()


def _scattered_nodes(state: BestPlan) -> Ints:
    """Open nodes all over town, and those around the best sites."""
    problem = replace(state.cut.problem, graph=two_way(state.cut.problem.graph))
    drawn = draw_nodes(problem, _SPREAD_NODES, np.random.default_rng(state.budget.trees))
    if not len(state.sites):
        return drawn
    each = max(1, _SPREAD_NODES // (2 * len(state.sites)))
    around = [np.argsort(tree, kind="stable")[:each] for tree in each_tree(problem.graph, state.sites)]
    return np.union1d(drawn, np.concatenate(around))
