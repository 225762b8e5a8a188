"""Column generation, where a table of all places would be too large.

A pool of places gives the sites and the Lagrange multipliers. One pass over all places at those multipliers
makes the bound hold for the whole problem, and the places that gain the most join the pool. The first sites
and the first bound are those of the same count with no other constraint.
"""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import PlanNotFoundError
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Discrete
from geoloc.solvers.discrete.plans.dual import Dual
from geoloc.solvers.discrete.plans.loss_scale import LossScale
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import LinearLoss, StepLoss
from geoloc.solvers.refine.center.p_center import solve_center
from geoloc.solvers.refine.median.directed_relaxations import (
    without_dominated,
)
from geoloc.solvers.refine.plans.best_plan import BestPlan
from geoloc.solvers.refine.plans.tables import MOST_LISTED_ENTRIES, Edges, PlanColumns, Tables
from geoloc.solvers.refine.solve import minimise_loss
from geoloc.solvers.sites import draw_nodes, split_points, two_way
from geoloc.solvers.work_budget import EarlierClock, WorkBudget

_BATCH = 4_000_000
_POOL_ENTRIES = 6_000_000
_MOST_POOLED = 1_500


class Pool:
    """Some open nodes, which change from round to round."""

    def __init__(self, state: BestPlan, tables: Tables) -> None:
        plan, objective = state.plan, state.objective
        listed = len(plan.nodes) + (plan.constraints.least if plan.anywhere else 0)
        if not plan.anywhere or listed * len(tables.weight) > MOST_LISTED_ENTRIES:
            remedy = (
                "sites, or the people in fewer places" if plan.anywhere else "`candidates`, or leave them out"
            )
            raise PlanNotFoundError(
                f"{listed:,} sites and {len(tables.weight):,} places with people are too many for this plan, "
                f"which takes {MOST_LISTED_ENTRIES:,} pairs of them. Give fewer {remedy}."
            )
        self._state = state
        state.pooled = True
        # Multipliers and gains are those of the clients and the places that stand for every plan.
        edges = Edges.HALVES if objective.radius is None else Edges.NEAREST
        self._tables = Tables(
            replace(plan, separation=0.0, standards=None), tables.cut, edges, state.budget, objective.loss
        )
        self._columns = self._tables.open_nodes() if objective.radius is None else self._tables.open_edges()
        entries = min(_POOL_ENTRIES, state.affordable_entries / 2)
        size = min(entries / len(tables.weight), _MOST_POOLED)
        least = plan.constraints.least
        self._size = int(max(size, min(100 + 3 * least, _MOST_POOLED), 1.2 * least))
        self._nodes = _first_nodes(tables, self._size, objective.radius if objective.target else None)
        if len(state.promising):
            away = np.where(
                tables.cut.problem.open_nodes, two_way(tables.graph).tree(state.promising), np.inf
            )
            near = np.argsort(away, kind="stable")[: self._size // 3]
            self._nodes = np.union1d(self._nodes, near[np.isfinite(away[near])])
        self._least_longest = 0.0
        if objective.target is None and plan.constraints.most:
            bound, self._least_longest, sites = _without_constraints(state)
            self._note(bound)
            state.sites = state.sites if len(state.sites) else sites
            self._nodes = np.union1d(self._nodes, sites)

    def _note(self, bound: float) -> None:
        """Take a bound on the mean, the share or the count. No longest trip is under the mean."""
        far = self._state.objective.far
        self._state.note((1 - far) * bound + far * max(bound, self._least_longest))

    def run_round(self) -> bool:
        """Find sites and a bound, and renew the pool. Returns whether another round could do more."""
        state, tables = self._state, self._tables
        objective = state.objective
        held = (state.rank, state.bound)
        state.cut = tables.cut
        sites = state.find_sites(self._nodes)
        # Another pool may always hold better sites.
        state.cut_short |= len(self._nodes) < tables.cut.problem.open_nodes.sum()
        if not state.best:
            self._nodes = _drawn_nodes(tables, self._size, state.budget.trees)
        if not state.best or state.budget.clock.expired:
            return False
        multipliers, scale = self._multipliers(state.best.value)
        bound, gains = _price(tables, self._columns, objective, multipliers, scale)
        bound = tables.rebated(objective._replace(far=0.0), bound, state.plan.constraints.most)
        away = tables.graph.tree(sites)
        self._note(bound)
        self._renew(gains, away)
        return (state.rank, state.bound) != held

    def _multipliers(self, value: float) -> tuple[Floats, LossScale | None]:
        """The multipliers of the pool's least sum that best bounds the objective, and a loss's scale."""
        state, tables = self._state, self._tables
        table = tables.table(tables.at_nodes(np.union1d(self._nodes, state.sites)))
        if state.objective.target is not None:
            count = max(1, int(value + state.bound) // 2, int(0.85 * value))
            table = replace(table, constraints=replace(table.constraints, count=count, or_fewer=True))
        scale = None
        if loss := state.objective.loss:
            scale = (
                LossScale.of_share(table, loss) if loss.maximised else LossScale.around(table, loss, value)
            )
        search = state.search(table, 0.08, state.objective._replace(far=0.0, target=None))
        return search.multipliers(scale), scale

    def _renew(self, gains: Floats, away: Floats) -> None:
        """Keep the pool's best, and add nodes that gain much, and those nearest to the sites."""
        columns, size = self._columns, self._size
        best = np.zeros(self._tables.graph.nodes)
        np.maximum.at(best, np.append(columns.u, columns.v), np.tile(gains, 2))
        allowed = np.flatnonzero(self._tables.cut.problem.open_nodes)
        ranked = allowed[np.argsort(-best[allowed], kind="stable")]
        # The best places crowd together, so they are drawn by odds that fall with their rank.
        random = np.random.default_rng(self._state.budget.trees)
        drawn = ranked[np.argsort(random.exponential(size=len(ranked)) * (1 + np.arange(len(ranked))))]
        near = allowed[np.argsort(away[allowed], kind="stable")]
        kept = self._nodes[np.argsort(-best[self._nodes], kind="stable")]
        self._nodes = np.unique(np.concatenate([kept[:size], drawn[: size // 3], near[: size // 6]]))


def _drawn_nodes(tables: Tables, size: int, seed: int) -> Ints:
    """Open nodes at random."""
    return np.random.default_rng(seed).permutation(np.flatnonzero(tables.cut.problem.open_nodes))[:size]


def _first_nodes(tables: Tables, size: int, radius: float | None) -> Ints:
    """Open nodes spread among the people, and more where somebody would be beyond the radius of them all."""
    problem = tables.cut.problem
    graph = tables.graph
    problem = replace(problem, graph=two_way(graph))
    nodes = draw_nodes(problem, size, np.random.default_rng(0)).tolist()
    away = problem.graph.tree(np.array(nodes))
    wanting = problem.open_nodes & problem.homes
    while radius is not None and len(nodes) < 2 * size and (away * wanting).max() > radius / 2:
        nodes.append(int((away * wanting).argmax()))
        problem.graph.approach(away, problem.point_at(nodes[-1]))
    return np.array(nodes, np.int64)


def _price(
    tables: Tables,
    columns: PlanColumns,
    objective: PlanObjective,
    multipliers: Floats,
    scale: LossScale | None,
) -> tuple[float, Floats]:
    """A bound on the mean, the share or the count that ignores any separation, and each column's gain."""
    limits = tables.constraints(columns)
    budget = tables.budget

    def least_sum(some: Ints, constraints: Constraints) -> MinSum:
        table = Discrete(tables.trips(columns.take(some)), tables.weight, tables.weight, constraints)
        budget.spend(6 * table.trips.size)
        if scale:
            return scale.min_sum(table, budget)
        return table.travel(serve_all=False) if objective.radius is None else table.covering(objective.radius)

    gains = np.zeros(len(columns.u))
    every = np.argsort(columns.u, kind="stable")
    for some in np.array_split(every, 1 + len(every) * len(tables.weight) // _BATCH):
        if budget.clock.expired:
            return (1.0 if objective.sign < 0 else 0.0), gains
        alone = Constraints.of(len(some), capacity=limits.capacity[some], count=1)
        gains[some] = least_sum(some, alone).gains(multipliers, np.arange(len(some)))
    new = np.flatnonzero(~limits.existing)
    new = new[np.argsort(-gains[new], kind="stable")]
    if objective.target is not None:
        return _least_count(
            limits, gains, tables.weight @ multipliers / tables.weight.sum(), objective.target
        ), gains
    best = np.union1d(new[: limits.most], np.flatnonzero(limits.existing))
    relaxed = replace(limits.take(best), count=limits.most, or_fewer=True, budget=np.inf)
    bound = Dual(least_sum(best, relaxed), multipliers).relax().bound
    if scale:
        return scale.value_of(bound), gains
    bound = max(0.0, bound)
    return (bound if objective.radius is None else 1 - bound), gains


def _least_count(limits: Constraints, gains: Floats, total: float, target: float) -> float:
    """The fewest sites whose gains could bring the uncovered share down to what the target allows."""
    new, old = ~limits.existing, -np.sort(-gains[limits.existing])[: limits.kept]
    saved = np.cumsum(np.append(old.sum(), -np.sort(-gains[new].repeat(limits.copies[new]))))
    return float(np.searchsorted(saved, total - (1 - target) - 2 * SHORTFALL))


def _without_constraints(state: BestPlan) -> tuple[float, float, Ints]:
    """Bounds on the sum's value and on the longest trip from the count alone, and nodes at those sites."""
    objective, budget = state.objective, state.budget
    count = state.plan.constraints.most
    problem = without_dominated(state.plan.problem)
    bound = 0.0
    longest = 0.0
    points: list[Point] = []

    def own_budget() -> WorkBudget:
        clock = budget.clock
        own = WorkBudget(
            EarlierClock(clock, clock.remaining / 2) if np.isfinite(clock.remaining) else clock, 0
        )
        own.usual = budget.usual / 2
        own.allowed = own.usual if np.isfinite(budget.allowed) else np.inf
        return own

    if objective.far < 1:
        loss = objective.loss or (LinearLoss() if objective.radius is None else StepLoss(objective.radius))
        points, bound = minimise_loss(problem, loss, count, own_budget())
    if objective.far:
        centers, longest = solve_center(problem, count, own_budget())
        points = points or centers
    graph = problem.graph
    edges, offsets = split_points(points)
    nodes = np.where(2 * offsets <= graph.length[edges], graph.u[edges], graph.v[edges]).astype(np.int64)
    return bound, longest, nodes[problem.open_nodes[nodes]]
