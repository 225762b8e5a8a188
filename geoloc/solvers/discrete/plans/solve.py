"""Solve a plan on a table of trips. Each objective becomes a series of searches for a least sum."""

import heapq
from dataclasses import replace
from typing import Protocol

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import NoPlanError
from geoloc.solvers.discrete.covers import NoCover
from geoloc.solvers.discrete.narrowing import narrow
from geoloc.solvers.discrete.plans.allocation import break_ties, shares_of, tidy
from geoloc.solvers.discrete.plans.bottleneck import Bottleneck
from geoloc.solvers.discrete.plans.causes import check_plan, no_plan
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Allocation, Discrete
from geoloc.solvers.discrete.plans.loss_scale import MOST_PER_CLIENT, MOST_PER_PART, LossScale
from geoloc.solvers.discrete.plans.min_sum import DUST, MinSum, MinSumSolution
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.regions import MeanBound, suits_regions
from geoloc.solvers.discrete.plans.search import MinSumSearch
from geoloc.solvers.discrete.set_cover import SetCover
from geoloc.solvers.loss import Loss
from geoloc.solvers.tolerances import ALLOWANCE, CLOSED_GAP, FORMULA_ERROR, LP_TOLERANCE, MARGIN, PROOF
from geoloc.solvers.work_budget import WorkBudget

# Where a loss grows by e to this power over the trips, the center is a better start than the median.
_STEEP = 30.0
# Where clients may be split, the penalty for leaving one out is raised by this factor until none is.
_PENALTY_FACTOR = 1000.0
_HIGHEST_PENALTY = 1e9
# A sum that falls below this has lost precision, so the costs are scaled again.
_RESCALE_BELOW = 1e-3
# The steps for sharing the clients among given sites.
_TO_ALLOCATE = 1e8
# The share of the work that the search by regions may take.
_REGIONS_SHARE = 0.8
# Steep losses are tried on a table of more entries than this.
_SMALL_TABLE = 5_000
# On a table of more entries than this, bisection adds to the search by regions only if it has all the effort.
_LARGE_TABLE = 1_000_000


class Continuum(Protocol):
    """Sites between those of a table, of which only a few matter once the longest trip is given."""

    def levels(self, low: float, high: float) -> Floats:
        """Every value in a range that the longest trip of a best plan may have."""

    def widen(self, problem: Discrete, radius: float) -> Discrete:
        """The table followed by the sites that a best plan with this longest trip may need."""


def solve_discrete(problem: Discrete, objective: PlanObjective, budget: WorkBudget) -> Allocation:
    """The best plan or, if the work budget runs out, the best found, with a bound.

    Among plans that tie, one with a shorter mean trip is preferred. Raises `NoPlanError`, which names the
    cause. `WorkBudget(clock, table_effort(problem))` is the usual effort.
    """
    objective = objective.simplified()
    plan = PlanSearch(problem, objective, budget).run()
    return tidy(problem, objective, break_ties(problem, objective, plan, budget), budget)


def table_effort(problem: Discrete) -> int:
    """The size of a network that deserves as much work as a table."""
    return 1500 + problem.trips.size // 100


class PlanSearch:
    """One search for an objective, in about so many steps. It may start from some columns.

    For the longest trip, values under a `known_bound` are not sought, so the bound is at least that.
    If it `needs_plan`, it goes past its steps rather than end with none.

    Sites that are taken from a continuum are added to the end of `problem`.
    """

    def __init__(
        self,
        problem: Discrete,
        objective: PlanObjective,
        budget: WorkBudget,
        steps: float = np.inf,
        start: Ints | None = None,
        continuum: Continuum | None = None,
        *,
        known_bound: float = 0.0,
        needs_plan: bool = True,
    ) -> None:
        check_plan(problem, objective)
        self.problem, self.objective, self.budget = problem, objective, budget
        self._until = min(budget.steps + steps, budget.allowed)
        self._start, self._continuum = start, continuum
        self._known_bound = known_bound
        self._needs_plan = needs_plan
        self._plan: Allocation | None = None
        self._covering: tuple[Floats, float, SetCover] | None = None
        self._reached: float | None = None
        self._broken: list[str] = []
        self._scale: LossScale | None = None
        self.latest: MinSumSearch | None = None
        """The latest search for a least sum that got as far as multipliers."""

    @property
    def _left(self) -> float:
        return 0.0 if self.budget.spent else max(0.0, self._until - self.budget.steps)

    def run(self) -> Allocation:
        """The plan before its ties are broken. Under a radius, its shares may serve only those within it."""
        if loss := self.objective.loss:
            return self._greatest_share(loss) if loss.maximised else self._least_loss(loss)
        if self.objective.radius is not None:
            return (
                self._most_covered() if self.objective.target is None else self._fewest(self.objective.target)
            )
        if not self.objective.far:
            return self._least_mean(self._left)
        median = self._least_mean(
            min(self._left / 4, self.budget.share(0.02 if self.objective.far == 1 else 0.2))
        )
        best = self._adopt(self.problem, median)[0]._replace(bound=self._known_bound)
        if self.problem.constraints.capacitated and self.problem.constraints.most and not self._continuum:
            best = self._under_capacities(best, median.bound)
        if best.bound >= best.value * (1 - CLOSED_GAP):
            return best._replace(bound=best.value)
        large = self.problem.trips.size > _LARGE_TABLE and suits_regions(self.problem)
        if not self._left or (large and self._until < self.budget.allowed):
            longest = float(self.problem.trips.min(axis=0).max())
            least = self.objective.far * max(longest, median.bound) + (1 - self.objective.far) * median.bound
            return best._replace(bound=min(best.value, max(best.bound, least)))
        if self.objective.far == 1:
            return self._least_longest(best, self._left, best.bound)
        blend = self._least_blend(best, median.bound, self._least_longest(best, self._left / 3))
        return blend._replace(bound=min(blend.value, max(blend.bound, best.bound)))

    def multipliers(self, scale: LossScale | None = None) -> Floats:
        """Good Lagrange multipliers for a scaled loss, for covering within a radius, or for the mean trip."""
        if scale:
            search = MinSumSearch(scale.min_sum(self.problem, self.budget), self.budget, 1.0)
        elif self.objective.radius is not None:
            search = MinSumSearch(self.problem.covering(self.objective.radius), self.budget, 1.0)
        else:
            search = MinSumSearch(self.problem.travel(), self.budget, self.problem.longest)
        return search.ascend(self._left, self._start).multipliers

    def promising(self, value: float) -> Bools:
        """After a search for a loss: the columns that a plan as good as some value may hold."""
        if not (self._scale and self.latest and self.latest.dual):
            return np.ones(len(self.problem.trips), np.bool_)
        return self.latest.dual.relax().if_chosen <= self._scale.sum_of(value) + PROOF

    def _search(self, problem: MinSum, steps: float, ceiling: float, enough: float = 0.0) -> MinSumSearch:
        search = MinSumSearch(problem, self.budget, ceiling, enough)
        self.budget.spend(1_000_000 + 3 * self.problem.trips.size)
        dual = self.latest and self.latest.dual
        alike = self.latest and self.latest.problem.matrix.cost.any() == problem.matrix.cost.any()
        start = self._plan.columns if self._plan else self._start
        multipliers = dual.multipliers if dual and alike else None
        search.run(steps, start, multipliers, tolerance=self.objective.tolerance)
        self.latest = search if search.dual else self.latest
        return search

    def _table(self, radius: float) -> Discrete:
        return self._continuum.widen(self.problem, radius) if self._continuum else self.problem

    def _adopt(self, table: Discrete, plan: Allocation) -> tuple[Allocation, float]:
        """A plan from `_table` as one of `problem`, with its value, and its longest trip."""
        mean, longest, _ = table.measure(plan.columns, plan.shares)
        if table is not self.problem:
            kept = np.union1d(np.arange(len(self.problem.trips)), plan.columns)
            self.problem = table.take(kept)
            plan = plan._replace(columns=np.searchsorted(kept, plan.columns))
        return plan._replace(value=self.objective.far * longest + (1 - self.objective.far) * mean), longest

    def _required(self, search: MinSumSearch) -> MinSumSolution:
        """What a search found. One that has found nothing goes on for as long as there is work to spend."""
        if not (search.found or search.settled):
            search.run(self.budget.allowed - self.budget.steps if self._needs_plan else self._left)
        if not search.found:
            reached = 0.0 if search.best else None
            raise no_plan(
                self.problem, self.objective, proven=search.settled, reached=reached, broken=search.broken
            )
        return search.found

    def _least_mean(self, steps: float) -> Allocation:
        search = self._search(self.problem.travel(), steps, self.problem.longest * (1 + LP_TOLERANCE))
        choice = self._required(search)
        return _allocation(self.problem, choice)._replace(value=choice.value, bound=search.proven_bound)

    def _search_loss(self, scale: LossScale) -> MinSumSearch:
        self._scale = scale
        self.latest = None
        return self._search(scale.min_sum(self.problem, self.budget), self._left, 1 + LP_TOLERANCE)

    def _with_loss(self, plan: Allocation, loss: Loss) -> Allocation:
        return plan._replace(value=self.problem.loss_value(loss, plan.columns, plan.shares))

    def _greatest_share(self, loss: Loss) -> Allocation:
        scale = LossScale.of_share(self.problem, loss)
        search = self._search_loss(scale)
        plan = self._with_loss(_allocation(self.problem, self._required(search)), loss)
        # The costs are 1 less a share, so they cannot tell very small shares apart.
        if search.settled and PROOF * plan.value > FORMULA_ERROR:
            return plan._replace(bound=plan.value)
        return plan._replace(bound=max(plan.value, scale.value_of(search.proven_bound) + FORMULA_ERROR))

    def _least_loss(self, loss: Loss) -> Allocation:
        """Costs are scaled to the best plan so far, and again whenever a far better one is found."""
        problem = self.problem
        limits = problem.constraints
        steps = min(self._left / 4, self.budget.share(0.01))
        start = self._least_mean(steps)
        if loss.growth and loss.growth[1] * problem.longest > _STEEP:
            start = self._least_longest(start, min(self._left / 4, self.budget.share(0.1)))
        best, bound = self._with_loss(start, loss), 0.0
        most = MOST_PER_PART if limits.capacitated and limits.split else MOST_PER_CLIENT
        while bound < best.value:
            self._plan = best
            held = best.value
            scale = LossScale.around(problem, loss, held, most)
            search = self._search_loss(scale)
            bound = max(bound, scale.value_of(search.proven_bound))
            if not search.found:
                break
            plan = _allocation(problem, search.found)
            if (plan.shares.sum(axis=0) < 1 - DUST).any():
                most *= _PENALTY_FACTOR
                if most > _HIGHEST_PENALTY or self.budget.clock.expired:
                    break
                continue
            best = min(self._with_loss(plan, loss), best, key=lambda plan: plan.value)
            if search.found.value > _RESCALE_BELOW or best.value == held or self.budget.spent:
                break
        return best._replace(bound=best.value if bound >= best.value * (1 - CLOSED_GAP) else bound)

    def _most_covered(self) -> Allocation:
        search = self._search(
            self.problem.covering(self.objective.radius or 0.0), self._left, 1 + LP_TOLERANCE
        )
        choice = self._required(search)
        return _allocation(self.problem, choice)._replace(
            value=1 - choice.value, bound=1 - search.proven_bound
        )

    def _cover(self, problem: Discrete, radius: float, target: float, steps: float) -> Allocation | NoCover:
        """A plan that serves a share within a radius."""
        limits = problem.constraints
        if target == 1 and limits.is_plain and limits.most:
            return self._cover_all(problem, radius, steps)
        allowed = 1 - target + SHORTFALL
        search = self._search(problem.covering(radius, serve_all=target == 1), steps, allowed, allowed)
        if search.best and not search.found and self.objective.target is not None:
            shares = shares_of(problem, search.best)
            self._reached = max(self._reached or 0.0, problem.measure(search.best.columns, shares, radius)[2])
        self._broken = search.broken
        if search.found:
            return _allocation(problem, search.found)
        return NoCover.IMPOSSIBLE if search.settled else NoCover.UNDECIDED

    def _set_cover(self, problem: Discrete, radius: float) -> SetCover:
        """The new sites, and the clients whom no existing one reaches. It is kept for further counts."""
        if not (self._covering and self._covering[0] is problem.trips and self._covering[1] == radius):
            within = problem.trips <= radius * ALLOWANCE
            old = problem.constraints.existing
            wanted = np.flatnonzero(~within[old].any(axis=0))
            self._covering = problem.trips, radius, SetCover(within[~old].take(wanted, axis=1), self.budget)
        return self._covering[2]

    def _cover_all(self, problem: Discrete, radius: float, steps: float) -> Allocation | NoCover:
        """The same where it is plain set covering."""
        limits = problem.constraints
        new = np.flatnonzero(~limits.existing)
        start = np.flatnonzero(np.isin(new, self._plan.columns if self._plan else new[:1]))
        cover = self._set_cover(problem, radius).find(limits.most, start, steps)
        if isinstance(cover, NoCover):
            return cover
        columns = limits.first_fit(np.append(new[cover], new if limits.least else new[:0]))
        assert columns is not None
        return Allocation(columns, problem.nearest(columns), np.inf, 0.0)

    def _levels(self, low: float, high: float) -> Floats:
        trips = self.problem.trips
        between = self._continuum.levels(low, high) if self._continuum else np.empty(0)
        return np.union1d(trips[(trips >= low) & (trips <= high)], between)

    def _allocate(self, columns: Ints) -> Allocation | None:
        """Some sites, with the clients shared among them as the objective would."""
        try:
            plan = PlanSearch(
                self.problem.at(columns), self.objective, self.budget, _TO_ALLOCATE, needs_plan=False
            ).run()
        except NoPlanError:
            return None
        return plan._replace(columns=columns[plan.columns])

    def _under_capacities(self, best: Allocation, least_mean: float) -> Allocation:
        """A better start for the longest trip or its blend with the mean, and for few sites a good bound."""
        problem, budget = self.problem, self.budget
        search = Bottleneck(problem, best, self._allocate, budget)
        search.offer(best.columns)
        if self._start is not None and problem.constraints.allows(self._start):
            search.offer(self._start)
        if problem.trips.size > _SMALL_TABLE and not suits_regions(problem):
            search.follow_steep_losses(min(self._left / 3, budget.share(0.1)))
        if suits_regions(problem) and not budget.spent:
            mean = MeanBound(least_mean, 0.0, np.zeros(len(problem.trips)))
            if self.latest and (dual := self.latest.dual):
                gains = dual.problem.gains(dual.multipliers, np.arange(len(problem.trips)))
                mean = MeanBound(least_mean, float(problem.share @ dual.multipliers), gains)
            self.latest = dual = None  # The regions need the memory.
            search.search_regions(
                self.objective.far, mean, _REGIONS_SHARE * min(self._left, budget.affordable)
            )
        return search.best

    def _least_longest(self, start: Allocation, steps: float, bound: float = 0.0) -> Allocation:
        until = self.budget.steps + steps
        self._plan, longest = self._adopt(self.problem, start)
        least = min(longest, max(bound, float(self.problem.trips.min(axis=0).max())))
        levels = np.union1d(self._levels(least, longest), [least, longest])

        def decide(index: int, patience: float) -> int | NoCover:
            table = self._table(levels[index])
            plan = self._cover(table, levels[index], 1.0, patience)
            if isinstance(plan, NoCover):
                return plan
            self._plan, longest = self._adopt(table, plan)
            return int(np.searchsorted(levels, longest))

        low = narrow(0, len(levels) - 1, decide, self.budget, until, lambda index: float(levels[index]))
        near = self.objective.far == 1 and levels[low] * ALLOWANCE**2 >= self._plan.value
        return self._plan._replace(bound=self._plan.value if near else float(levels[low]))

    def _least_blend(self, start: Allocation, least_mean: float, center: Allocation) -> Allocation:
        """Branch on the longest trip. The least mean under a range's top bounds the mean all over it."""
        far = self.objective.far
        best = min(start, center, key=lambda plan: plan.value)
        levels = self._levels(center.bound, (best.value - (1 - far) * least_mean) / far * (1 + MARGIN))
        waiting = [(far * center.bound + (1 - far) * least_mean, 0, len(levels) - 1, least_mean)]
        unsettled = np.inf
        while waiting and waiting[0][0] < best.value * (1 - CLOSED_GAP) and self._left:
            self.budget.note(best.value, min(unsettled, waiting[0][0]))
            _, low, high, mean = heapq.heappop(waiting)
            high = min(high, int(np.searchsorted(levels, (best.value - (1 - far) * mean) / far)) - 1)
            if high < low:
                continue
            self._plan = best
            ceiling = (best.value - far * levels[low]) / (1 - far)
            steps = min(self._left / 3, self.budget.share(0.2))
            table = self._table(levels[high])
            search = self._search(table.travel(levels[high]), steps, ceiling)
            reached = low
            mean = max(mean, search.proven_bound)
            if search.found:
                plan, longest = self._adopt(table, _allocation(table, search.found))
                best = min(best, plan, key=lambda plan: plan.value)
                reached = min(high, int(np.searchsorted(levels, longest)))
            elif not search.settled:
                reached = high
            unsettled = min(unsettled, far * levels[max(low, reached)] + (1 - far) * mean)
            middle = (low + reached) // 2
            for first, last in ((low, middle - 1), (middle, reached - 1)):
                if low <= first <= last:
                    heapq.heappush(waiting, (far * levels[first] + (1 - far) * mean, first, last, mean))
        bound = min(unsettled, waiting[0][0] if waiting else np.inf)
        return best._replace(bound=best.value if bound >= best.value * (1 - CLOSED_GAP) else float(bound))

    def _fewest(self, target: float) -> Allocation:
        problem = self.problem
        limits = problem.constraints
        radius = self.objective.radius or 0.0

        def decide(count: int, patience: float) -> int | NoCover:
            at_most = replace(problem, constraints=replace(limits, count=count, or_fewer=True))
            plan = self._cover(at_most, radius, target, patience)
            if isinstance(plan, NoCover):
                return plan
            self._plan = plan._replace(value=float((~limits.existing[plan.columns]).sum()))
            return int(self._plan.value)

        most = limits.most if limits.capacitated or limits.further else min(limits.most, len(problem.weight))
        steps = min(self._left, self.budget.share(0.5)) / 2
        bounds = [each.fewest_sites(limits.existing, self.budget, steps) for each in limits.further]
        least = max([self._too_few(radius, target), *bounds])
        low = count = first = int(min(most, least))
        quick = self.budget.share(0.005)
        while isinstance(outcome := decide(count, quick if count < most else self._left), NoCover):
            if count == most:
                raise self._unreachable(NoCover.IMPOSSIBLE if max(bounds, default=0) > most else outcome)
            low = count + 1 if outcome is NoCover.IMPOSSIBLE else low
            count = min(most, count + 1 + (count - first) // 2 + count // 8)
        low = narrow(low, outcome, decide, self.budget, self._until, float)
        assert self._plan is not None
        return self._plan._replace(bound=float(low))

    def _too_few(self, radius: float, target: float) -> int:
        """A bound on the count: no sites serve more together than each would alone."""
        limits = self.problem.constraints
        if target == 1 and limits.is_plain:
            return self._set_cover(self.problem, radius).least()
        covering = self.problem.covering(radius)
        alone = covering.gains(covering.matrix.limit, np.arange(len(limits.cost)))
        served = np.cumsum(-np.sort(-alone[~limits.existing].repeat(limits.copies[~limits.existing])))
        wanted = target - 2 * SHORTFALL - alone[limits.existing].sum()
        return max(int(np.searchsorted(np.append(0.0, served), wanted)), int(not limits.kept))

    def _unreachable(self, outcome: NoCover) -> NoPlanError:
        proven = outcome is NoCover.IMPOSSIBLE
        return no_plan(
            self.problem, self.objective, proven=proven, reached=self._reached, broken=self._broken
        )


def _allocation(problem: Discrete, choice: MinSumSolution) -> Allocation:
    return Allocation(choice.columns, shares_of(problem, choice), np.inf, 0.0)
