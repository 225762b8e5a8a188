"""A plan with no capacities, as one ordinary question for each set of closures."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import ImpossiblePlanError, TooFewPlacesError
from geoloc.graph.graph import Point
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.causes import check_sites
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import LinearLoss, StepLoss
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.reach import with_existing
from geoloc.solvers.refine.plans.question import (
    APART,
    PlanRank,
    PlanSolution,
    StreetPlan,
    plan_trips,
    value_of,
)
from geoloc.solvers.refine.plans.streets import solve_streets
from geoloc.solvers.refine.plans.tables import TABLE_ENTRIES
from geoloc.solvers.refine.plans.two_nearest import two_nearest
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.work_budget import WorkBudget

Ordinary = Callable[[Problem, int], Solution]
"""The best so many sites, with no other constraint."""

# So many sets of closures are tried in turn, if each needs at most one new site.
_MOST_CLOSURES = 300
# With more pairs of an existing site and a place with people, a plan with sites anywhere makes no table.
# Without a time limit, so many of the likeliest closures are then tried.
_MOST_EXISTING_ENTRIES = 2_000_000
_USUAL_TRIES = 20
# The usual effort on a large network. What a plan has not closed by then, it closes very slowly.
_MOST_STEPS = 2e10
# Many closures are chosen in so many batches, each after the effect of those before.
_MOST_BATCHES = 20


def solve_plan(
    plan: StreetPlan, objective: PlanObjective, clock: Clock, ordinary: Ordinary | None = None
) -> PlanSolution:
    """The best plan, or the best found with a bound. Raises `NoPlanError`, which names the cause."""
    limits = plan.constraints
    budget = WorkBudget(clock, len(plan.problem.graph.u))
    budget.usual = min(budget.usual, _MOST_STEPS)
    budget.allowed = budget.usual if np.isfinite(budget.allowed) else np.inf
    objective = objective.simplified()
    check_sites(limits)
    if ordinary is None or not _is_ordinary(plan, objective):
        return solve_streets(plan, objective, budget)
    search = _Closures(plan, objective, ordinary, budget)
    # Under a time limit the order matters, as not every closure may be reached.
    if _has_few_closures(plan) and not (limits.close == 1 and math.isfinite(clock.remaining)):
        search.try_all()
    else:
        search.try_the_least_missed()
    if np.isinf(search.bound) and limits.least:
        if not plan.separation:
            raise TooFewPlacesError(
                f"`count` is {limits.least}, but there are fewer distinct places for a site. "
                "Lower it, or allow more."
            )
        raise ImpossiblePlanError(
            "Every allowed place is nearer to an existing site than the `separation`. Lower it."
        )
    bound = None if np.isinf(search.bound) else objective.sign * search.bound
    if search.best is None or bound is None:
        return solve_streets(plan, objective, budget, bound)
    return replace(search.best, bound=bound, trees=budget.trees, edges=budget.edges)


def _is_ordinary(plan: StreetPlan, objective: PlanObjective) -> bool:
    limits = plan.constraints
    if limits.capacitated or objective.target is not None or limits.count is None or plan.standards:
        return False
    if not plan.anywhere and np.isfinite(limits.budget):
        return False
    entries = len(plan.existing) * int(plan.problem.homes.sum())
    if entries > (_MOST_EXISTING_ENTRIES if plan.anywhere else TABLE_ENTRIES):
        return True
    # Tables of candidates are exact and quick where people live on nodes.
    return (plan.anywhere or bool(plan.problem.edge_weight.any())) and _has_few_closures(plan)


def _has_few_closures(plan: StreetPlan) -> bool:
    limits = plan.constraints
    return math.comb(int(limits.closable.sum()), limits.close) <= (_MOST_CLOSURES if limits.most <= 1 else 1)


class _Closures:
    """Tries sets of closures in turn. Its `bound` is on the value as one to minimise."""

    def __init__(
        self, plan: StreetPlan, objective: PlanObjective, ordinary: Ordinary, budget: WorkBudget
    ) -> None:
        self._plan, self._objective, self._ordinary, self._budget = plan, objective, ordinary, budget
        self.best: PlanSolution | None = None
        self.bound = np.inf
        self._rank = PlanRank()

    def try_all(self) -> None:
        """Every set, if the time allows."""
        limits = self._plan.constraints
        self._try(combinations(np.flatnonzero(limits.closable), limits.close), math.inf)

    def try_the_least_missed(self) -> None:
        """The sets that cost the least beside the sites that are best if none closes."""
        plan = self._plan
        limits = plan.constraints
        clock = self._budget.clock
        if (unclosed := self._with_none_closed) is None:
            return
        first, others = _closure_order(plan, self._objective, unclosed.points, clock)
        kept = np.setdiff1d(plan.existing, [*first, others[0]]).astype(np.int64)
        value = value_of(self._objective, plan_trips(plan, unclosed.points, kept, None), 0)
        self._offer(replace(unclosed, value=value, kept=kept))
        if limits.close == 1 and not (limits.most or plan.problem.edge_weight.any()):
            self.bound = self._objective.sign * value
            return
        tries = math.inf if math.isfinite(clock.remaining) else _USUAL_TRIES if limits.most <= 1 else 1
        self._try(([*first, last] for last in others), tries)
        if limits.close > 1:
            self.bound = min(self.bound, self._objective.sign * unclosed.bound)

    @cached_property
    def _with_none_closed(self) -> PlanSolution | None:
        """With no separation either. Closing a site never helps, so its bound holds for every plan."""
        return _solve_with(
            replace(self._plan, separation=0.0), self._objective, self._plan.existing, self._ordinary
        )

    def _try(self, closures: Iterable[Sequence[int]], most: float) -> None:
        plan, objective, budget = self._plan, self._objective, self._budget
        for number, closed in enumerate(closures):
            if number >= most or (budget.clock.expired and (number or self.best)):
                if self._with_none_closed:
                    self.bound = min(self.bound, objective.sign * self._with_none_closed.bound)
                return
            kept = np.setdiff1d(plan.existing, closed).astype(np.int64)
            if found := _solve_with(plan, objective, kept, self._ordinary):
                self.bound = min(self.bound, objective.sign * found.bound)
                self._offer(found)

    def _offer(self, found: PlanSolution) -> None:
        plan = self._plan
        self._budget.trees += found.trees
        self._budget.edges += found.edges
        if plan.separation and plan.nearest_pair(found.points, found.kept) < plan.separation * APART:
            return
        mean = plan_trips(plan, found.points, found.kept, None).mean
        rank = PlanRank(self._objective.sign * found.value, mean)
        if rank.beats(self._rank):
            self.best = found
            self._rank = rank


def _solve_with(
    plan: StreetPlan, objective: PlanObjective, kept: Ints, ordinary: Ordinary
) -> PlanSolution | None:
    """The best new sites that keep their distance from the existing ones, if not from each other."""
    count = plan.constraints.most
    if not count:
        value = value_of(objective, plan_trips(plan, [], kept, None), 0)
        return PlanSolution([], value, value, 1, 0, listed=kept[:0], kept=kept)
    cut = _kept_away(plan, plan.nodes[kept])
    problem = cut.problem
    graph = problem.graph
    if not graph.length[problem.open_edges].any():
        count = min(count, int(problem.open_nodes.sum()))
    if count < max(1, plan.constraints.least):
        return None
    if graph.directed:
        problem = with_existing(problem, plan.nodes[kept])
    elif len(kept):
        problem = replace(problem, to_existing=graph.tree(plan.nodes[kept]))
    found = ordinary(problem, count)
    points = list(map(cut.whole_point, found.points))
    listed = np.array([_candidate_at(plan, point) for point in points])
    return PlanSolution(points, found.value, found.bound, found.trees, found.edges, listed=listed, kept=kept)


def _candidate_at(plan: StreetPlan, point: Point) -> int:
    if plan.anywhere:
        return -1
    graph = plan.problem.graph
    edge, offset = point
    nodes = [end[edge] for end, at in ((graph.u, 0), (graph.v, graph.length[edge])) if offset == at]
    return int(np.flatnonzero(np.isin(plan.nodes, nodes))[0])


def _kept_away(plan: StreetPlan, sites: Ints) -> Subdivision:
    """The problem with every place closed that is nearer to one of some nodes than the separation."""
    cut = Subdivision.of(plan.bare)
    if not (plan.separation and len(sites)):
        return cut
    metres = plan.in_metres(cut)
    edges = np.flatnonzero(plan.problem.open_edges & (plan.metres > 0))
    short = (plan.separation - metres.tree(sites)).clip(min=0)
    parts = np.array([short[end[edges]] / metres.length[edges] for end in (metres.u, metres.v)])
    end, edge = np.nonzero((parts > 0) & (parts.sum(axis=0) <= 1))
    cut = cut.at(edges[edge], np.abs(end - parts[end, edge]) * plan.problem.graph.length[edges[edge]])
    problem = cut.problem
    graph = problem.graph
    far = plan.in_metres(cut).tree(sites) >= plan.separation * APART
    return cut.narrowed(problem.open_edges & far[graph.u] & far[graph.v], problem.open_nodes & far)


def _closure_order(
    plan: StreetPlan, objective: PlanObjective, points: list[Point], clock: Clock
) -> tuple[Ints, Ints]:
    """Beside some new sites: all but one of the sites to close, and the others that may, the best first.

    Each place needs only its two nearest sites. The order is exact where people live on nodes, and the
    choice of the first ones is greedy.
    """
    limits = plan.constraints
    cut, new = Subdivision.of(plan.bare).with_nodes_at(points)
    closed = np.empty(0, np.int64)
    batch = math.ceil((limits.close - 1) / _MOST_BATCHES)
    while True:
        kept = np.setdiff1d(plan.existing, closed)
        value, mean = _after_closing(cut, objective, np.append(plan.nodes[kept], new))
        order = kept[np.lexsort((mean[: len(kept)], value[: len(kept)]))]
        order = order[limits.closable[order]]
        wanted = limits.close - 1 - len(closed)
        if not wanted or clock.expired:
            return np.append(closed, order[:wanted]), order[wanted:]
        closed = np.append(closed, order[: min(batch, wanted)])


def _after_closing(cut: Subdivision, objective: PlanObjective, sites: Ints) -> tuple[Floats, Floats]:
    """What closing each site would add to the objective's loss but for a constant, and to the mean trip."""
    weight = cut.problem.lumped_weight()
    owner, first, second = two_nearest(cut.problem.graph, sites)
    lived = weight > 0
    owner, first, second, weight = owner[lived], first[lived], second[lived], weight[lived]
    longest = np.full(len(sites), first.max())
    np.maximum.at(longest, owner, second)
    loss = objective.loss or (LinearLoss() if objective.radius is None else StepLoss(objective.radius))
    loss = loss.near(float(longest.min()))
    added = np.bincount(owner, weight * (loss.cost(second) - loss.cost(first)), len(sites))
    added_mean = np.bincount(owner, weight * (second - first), len(sites)).astype(float)
    return objective.far * longest + (1 - objective.far) * added, added_mean
