"""The search for the least sum: local search, Lagrangian bounds that rule sites out, and then HiGHS."""

import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.branching import branch, first_descent
from geoloc.solvers.discrete.plans.dual import Dual, Relaxed
from geoloc.solvers.discrete.plans.formulation import any_choice, solve_program
from geoloc.solvers.discrete.plans.local_search import improve
from geoloc.solvers.discrete.plans.min_sum import MinSum, MinSumSolution
from geoloc.solvers.discrete.plans.neighbourhoods import search_neighbourhoods
from geoloc.solvers.discrete.subgradient import has_stalled
from geoloc.solvers.tolerances import CLOSED_GAP, LEAST_GAIN, LP_TOLERANCE
from geoloc.solvers.work_budget import WorkBudget

# Sizes, in entries of the cost matrix.
_STRAIGHT_TO_HIGHS = 600
_STRAIGHT_TO_BRANCHING = 30_000
_FIRST_CORE = 300_000
_UNLIMITED = 12_000
_MOST_FOR_HIGHS = 60_000
_MOST_COVERING_FOR_HIGHS = 1_000_000

_MOST_ROUNDS = 60
_STALLED_ROUNDS = 5
_FEW_COLUMNS = 600
_FEW_SITES = 200
# From so many sites with capacities, a search by neighbourhoods replaces exchanges over the whole table.
_MANY_SITES = 25
# That search gets so many steps for each site at first, and twice as many each time that it is repeated.
_STEPS_PER_SITE = 5e6
_MOST_REPEATS = 4
# Before a proof is tried, it is repeated until so many in a row have not helped.
_PATIENCE = 3
# It keeps clients whole, which costs little if none takes more than this share of a site.
_SMALL_LOAD = 0.5
# However little work is left, HiGHS gets so many steps, in which it ends a small problem.
_LEAST_FOR_HIGHS = 3e7


class MinSumSearch:
    """Seeks a feasible choice whose value is under `ceiling`, and stops at one that is `enough`."""

    def __init__(self, problem: MinSum, budget: WorkBudget, ceiling: float, enough: float = 0.0) -> None:
        self.problem, self.budget = problem, budget
        self._ceiling, self._enough = ceiling, enough
        self._grain = problem.grain
        self.best: MinSumSolution | None = None
        """The least value so far, which may be infeasible or above the ceiling."""
        self.bound = 0.0
        self.alive = np.arange(problem.matrix.columns)
        """The columns that a better choice may hold, and all existing sites."""
        self.dual: Dual | None = None
        self._random = np.random.default_rng(0)
        self._tried: set[bytes] = set()
        self._until = np.inf
        self._annealing = _STEPS_PER_SITE * (problem.constraints.most + problem.constraints.kept)
        """The steps of the next search by neighbourhoods."""
        self._core = self.alive
        if len(problem.matrix.cost) > _FIRST_CORE:
            size = (
                int(len(self.alive) * _FIRST_CORE / len(problem.matrix.cost)) + 2 * problem.constraints.most
            )
            self._core = self._with_existing(self._random.permutation(self.alive)[:size])

    @property
    def found(self) -> MinSumSolution | None:
        """The best choice, if it is feasible and under the ceiling."""
        return self.best if self.best and self.best.feasible and self.best.value < self._ceiling else None

    @property
    def broken(self) -> list[str]:
        """The names of what the best choice breaks."""
        if self.best is None:
            return []
        columns, shares = self.best.columns, self.best.shares
        further = self.problem.constraints.further
        return [
            name for each in further for name in each.broken(columns, None if shares is None else shares[:-1])
        ]

    @property
    def cutoff(self) -> float:
        """A bound that comes up to this ends the search."""
        return self._under(self.found.value) if self.found else self._ceiling

    def _under(self, value: float) -> float:
        return value - max(CLOSED_GAP * value, 0.99 * self._grain)

    @property
    def settled(self) -> bool:
        """Whether there is nothing more to seek."""
        return self.bound >= self.cutoff or bool(self.found and self.found.value <= self._enough)

    @property
    def proven_bound(self) -> float:
        """The bound, which is the value itself once that is proven."""
        return self.found.value if self.found and self.bound >= self.cutoff else self.bound

    @property
    def _over(self) -> bool:
        return self.settled or self.budget.spent or self.budget.steps > self._until

    def run(
        self,
        steps: float,
        start: Ints | None = None,
        multipliers: Floats | None = None,
        *,
        shakes: bool = True,
        ascends: bool = True,
        tolerance: float = 0.0,
    ) -> "MinSumSearch":
        """Search for about so many steps, or go on doing so. Starts from some columns, if they are given.

        Where all sites are given, a value within `tolerance` of the least with split clients is enough.
        """
        budget = self.budget
        self._until = budget.steps + steps
        if self.best is None:
            self._begin(np.empty(0, np.int64) if start is None else start)
        limits = self.problem.constraints
        if self.best and limits.forced.all():
            self._note(np.inf if limits.excess(self.best.columns) else self.problem.bound_at(self.best))
            if tolerance:
                self._enough = max(self._enough, self.bound + tolerance)
        steps = min(steps, budget.affordable)
        entries = len(self.problem.matrix.cost)
        if entries > _STRAIGHT_TO_BRANCHING and self._can_branch:
            first = self._first_multipliers() if multipliers is None else multipliers
            self.dual = self.dual or Dual(self.problem, first)
        elif entries > _STRAIGHT_TO_HIGHS and ascends and not self._over:
            self._ascend(multipliers, budget.steps + 0.5 * steps, _FEW_COLUMNS)
            if shakes and not self._can_branch:
                self._intensify(0.1 * steps)
        if not (self.settled or budget.spent) and not self._prove() and shakes:
            self._go_on()
        return self

    def _intensify(self, steps: float) -> None:
        """Seek a better choice before the proof, which is the quicker the better the choice."""
        budget = self.budget
        limits = self.problem.constraints
        whole = limits.capacitated and not limits.split
        covering = not self.problem.matrix.cost.any()
        if self._has_many_sites and self.dual:
            self._descend(limits.first_fit(np.argsort(-self.dual.usage, kind="stable")))
        else:
            self._shake(budget.steps + steps, 10 + limits.most * (5 if whole and covering else 1))
        until = budget.steps + 4 * steps
        fruitless = 0
        while (whole or self._has_many_sites) and fruitless < _PATIENCE and budget.steps < until:
            held = self.best
            self._anneal(held, until - budget.steps)
            gained = held and self.best and self.best.value < held.value * (1 - LEAST_GAIN)
            fruitless = 0 if gained else fruitless + 1
        if whole and not self._over:
            self._repack(budget.steps + min(steps, budget.share(0.1)))

    def _go_on(self) -> None:
        """Where no proof can be had, seek better choices. Only a time limit is used to its end."""
        budget = self.budget
        limits = self.problem.constraints
        to_the_limit = math.isinf(self._until)
        repeats = itertools.count() if to_the_limit else range(_MOST_REPEATS)
        for repeat in repeats:
            began = budget.steps
            if self._suits_neighbourhoods:
                self._anneal(self.best, self._until - budget.steps)
            if not self._has_many_sites and (to_the_limit or repeat == 0):
                self._shake(self._until, 30 + 20 * limits.most)
            if self.dual and to_the_limit and not self._over:
                self._ascend(None, self._until, 0)
            if self._over or budget.steps == began:
                return

    def ascend(self, steps: float, start: Ints | None = None) -> Dual:
        """Only raise the multipliers."""
        self._until = self.budget.steps + steps
        self._begin(np.empty(0, np.int64) if start is None else start)
        return self._ascend(None, self._until, 0)

    def explore(self, steps: float, start: Ints) -> MinSumSolution | None:
        """Only seek good choices, by local search from a start and from those that the multipliers favour."""
        self.ascend(steps, start)
        self._shake(self._until, 10 + self.problem.constraints.most)
        return self.best

    def offer(self, choice: MinSumSolution | None) -> None:
        """Keep a choice if it is the best so far."""
        if choice and (not self.best or choice.rank < self.best.rank):
            self.best = choice

    def _with_existing(self, columns: Ints) -> Ints:
        return np.union1d(columns, np.flatnonzero(self.problem.constraints.existing))

    def _begin(self, start: Ints) -> None:
        limits = self.problem.constraints
        rest = self._random.permutation(self.alive)
        copies = rest.repeat(limits.copies[rest].clip(max=limits.least) - 1) if limits.least else rest[:0]
        for order in (rest, np.argsort(limits.cost, kind="stable"), self._least_conflicts()):
            columns = limits.first_fit(np.concatenate([start, order, copies]))
            if columns is not None:
                break
        else:
            small = limits.conflicts is None or limits.conflicts.sum() < _MOST_COVERING_FOR_HIGHS
            columns, none = any_choice(limits, self.budget, self._until) if small else (None, False)
            self.bound = self._ceiling if none else 0.0
        large = len(self.problem.matrix.cost) > _STRAIGHT_TO_HIGHS
        if columns is not None and not len(start) and large and self._is_plain and limits.most <= _FEW_SITES:
            self.offer(self.problem.evaluate(first_descent(self.problem, columns, self.budget), self.budget))
        else:
            self._descend(columns)
        for constraint in limits.further:
            if self.best and constraint.excess(self.best.columns):
                steps = min(self._until - self.budget.steps, self.budget.share(0.2)) / 2
                self._descend(constraint.mend(limits, self.best.columns, self.budget, steps))

    def _least_conflicts(self) -> Ints:
        conflicts = self.problem.constraints.conflicts
        return self.alive if conflicts is None else np.argsort(conflicts.sum(axis=1), kind="stable")

    def _descend(self, columns: Ints | None) -> None:
        """Improve some columns by exchanges within the core."""
        if columns is None or (key := np.sort(columns).tobytes()) in self._tried:
            return
        self._tried.add(key)
        if self._has_many_sites:
            choice = self.problem.evaluate(columns, self.budget)
            self.offer(choice)
            self._anneal(choice, min(self._until - self.budget.steps, self.budget.affordable) / 5)
            return
        core = self._with_existing(np.union1d(self._core, columns))
        part = self.problem if len(core) == self.problem.matrix.columns else self.problem.take(core)
        self.budget.spend(2 * len(part.matrix.cost))
        choice = part.evaluate(np.searchsorted(core, columns), self.budget)
        choice = improve(part, choice, self.budget, self._until, self._enough)
        choice = choice._replace(columns=core[choice.columns])
        self.offer(choice)
        limits = self.problem.constraints
        if choice.excess and choice.value < self.cutoff and not limits.excess(choice.columns):
            self._reallocate(choice.columns, self._until)  # The sites may do, with others going to them.

    @cached_property
    def _suits_neighbourhoods(self) -> bool:
        """Whether trips count under capacities, and keeping clients whole is required or costs little."""
        problem = self.problem
        limits = problem.constraints
        if not limits.capacitated or limits.further or not problem.matrix.cost.any():
            return False
        return not limits.split or bool(problem.load.max() <= np.median(limits.capacity) * _SMALL_LOAD)

    @cached_property
    def _has_many_sites(self) -> bool:
        limits = self.problem.constraints
        movable = limits.most + limits.kept - int(limits.forced.sum())
        return movable >= _MANY_SITES and self._suits_neighbourhoods

    def _anneal(self, start: MinSumSolution | None, most_steps: float) -> None:
        """Search by neighbourhoods, among the columns that are alive or those of them that look best."""
        steps = min(self._annealing, most_steps, self.budget.affordable / 2)
        if start is None or not len(start.columns) or not self._suits_neighbourhoods or self._over:
            return
        self._annealing *= 2
        order = self._random.permutation(self.alive)
        order = order[np.argsort(~np.isin(order, self._core), kind="stable")]
        self.offer(search_neighbourhoods(self.problem, start, order, steps, self.budget, self._random))

    def _shake(self, until: float, patience: int) -> None:
        """Descend again after random exchanges, until so many in a row have not helped."""
        limits = self.problem.constraints
        fruitless = 0
        while self.best and fruitless < patience and self.budget.steps < until and not self._over:
            held = self.best
            odds = self.dual.usage[self._core] + 0.02 if self.dual else np.ones(len(self._core))
            drawn = self._core[np.argsort(self._random.exponential(size=len(odds)) / odds)]
            size = 1 + fruitless % 3
            order = [drawn[:size], self._random.permutation(held.columns), drawn[size:]]
            self._descend(limits.first_fit(np.concatenate(order)))
            self.budget.spend(200_000)
            fruitless = 0 if self.best.rank < held.rank else fruitless + 1

    def _repack(self, until: float) -> None:
        """Assign whole clients to the best choice's sites exactly, where the heuristic may have missed."""
        if self.best and len(np.unique(self.best.columns)) == len(self.best.columns):
            self._reallocate(self.best.columns, until)

    def _reallocate(self, chosen: Ints, until: float) -> None:
        """Let the program share the clients among some sites, if it is small enough."""
        columns = np.unique(chosen)
        part = self.problem.take(columns)
        multipliers = self.dual.multipliers if self.dual else None
        if len(part.matrix.cost) <= (_MOST_FOR_HIGHS if part.constraints.split else _UNLIMITED):
            choice, _ = solve_program(
                part, self.cutoff, self.budget, until, enough=self._enough, multipliers=multipliers
            )
            self.offer(choice and choice._replace(columns=columns[choice.columns]))

    def _first_multipliers(self) -> Floats:
        matrix = self.problem.matrix
        if not matrix.cost.any():
            return matrix.limit / 2
        if self.best and self.best.feasible and self.best.prices is not None:
            return _dearest(self.problem, self.best)
        paid = matrix.paid(self.best.columns if self.best else self.alive)
        paid = np.where(paid < matrix.limit, paid, matrix.cost.max())
        return (
            np.minimum(0.5 * paid + 0.7 * (matrix.weight @ paid), matrix.limit) if self._can_branch else paid
        )

    def _ascend(self, multipliers: Floats | None, until: float, handover: int) -> Dual:
        """Raise the multipliers on a core of columns, which the best of all the others join.

        With as few columns left as `handover`, the branch and bound for several sites does better.
        """
        problem = self.problem
        limits = problem.constraints
        self.dual = dual = self.dual or Dual(
            problem, self._first_multipliers() if multipliers is None else multipliers
        )
        bounds = [-np.inf]
        for round_number in range(_MOST_ROUNDS):
            target = self.found.value if self.found else self._ceiling
            if self.best and not self.found and not problem.matrix.cost.any():
                target = max(self.best.value, 1.02 * target)
            dual.iterate(self._core, target, self.budget)
            relaxed = dual.relax()
            self.budget.spend(len(problem.matrix.cost) * (3 if limits.capacitated else 1))
            self._rule_out(relaxed)
            dual.separate(relaxed.gains)
            if round_number % 3 == 2 and not (self._over or self._has_many_sites):
                self._descend(limits.first_fit(np.lexsort((-relaxed.gains, -dual.usage))))
                self._descend(self.best.columns if self.best else None)
            bounds.append(max(bounds[-1], relaxed.bound))
            stalled = has_stalled(bounds, _STALLED_ROUNDS, target)
            few = round_number >= 2 and len(self.alive) <= handover and self._can_branch
            if stalled or few or self._over or self.budget.steps > until:
                break
        return dual

    def _rule_out(self, relaxed: Relaxed) -> None:
        limits = self.problem.constraints
        self.bound = max(self.bound, min(relaxed.bound, self.cutoff))
        self.alive = self._with_existing(self.alive[relaxed.if_chosen[self.alive] < self.cutoff])
        leading = self.alive[np.argsort(-relaxed.gains[self.alive], kind="stable")[: 30 + 4 * limits.most]]
        core = np.union1d(np.intersect1d(self._core, self.alive), np.append(leading, relaxed.chosen))
        self._core = self._with_existing(np.union1d(core, self.best.columns) if self.best else core)

    @property
    def _can_branch(self) -> bool:
        """Whether the branch and bound for several sites, which is far quicker than HiGHS, applies."""
        cost = self.problem.matrix.cost
        # HiGHS is the quicker at a small covering problem.
        return bool(self.found and self._is_plain and (len(cost) > _STRAIGHT_TO_BRANCHING or cost.any()))

    @property
    def _is_plain(self) -> bool:
        """Whether the count is the only constraint, and leaves a choice."""
        limits = self.problem.constraints
        choice = 0 < limits.most < (~limits.existing[self.alive]).sum()
        return bool(choice and limits.is_plain and limits.copies.max() == 1)

    def _prove(self) -> bool:
        """Hand what is left to a branch and bound. Says whether the search is then over."""
        alive = self.alive
        part = self.problem if len(alive) == self.problem.matrix.columns else self.problem.take(alive)
        if not len(alive):
            self.bound = self.cutoff
            return True
        if self._can_branch and self.dual and self.found:
            steps = max(self._until - self.budget.steps, _LEAST_FOR_HIGHS)
            start = np.flatnonzero(np.isin(alive, self.found.columns))
            chosen, bound, self.dual.multipliers = branch(
                part, start, self._under, self.dual.multipliers, self.budget, steps
            )
            if chosen is not None and self.problem.constraints.allows(alive[chosen]):
                self.offer(self.problem.evaluate(alive[chosen], self.budget))
            self._note(bound)
            if self._over:
                return True
        if self.dual and part.matrix.cost.any() and not part.constraints.reads_shares:
            slack = self.cutoff - self.dual.relax().if_chosen[alive]
            part = _without_dear_entries(part, self.dual.multipliers, slack)
        limit = self._first_limits(part)
        while len((relaxed := _under_limits(part, limit)).matrix.cost) <= _room_in_highs(part):
            until = max(self._until, self.budget.steps + _LEAST_FOR_HIGHS)
            multipliers = self.dual.multipliers if self.dual else None
            choice, bound = solve_program(
                relaxed, self.cutoff, self.budget, until, enough=self._enough, multipliers=multipliers
            )
            if choice and relaxed is not part:
                choice = part.evaluate(choice.columns, self.budget)
            self.offer(choice and choice._replace(columns=alive[choice.columns]))
            self._note(bound)
            if self._over or not choice or relaxed is part:
                break
            before = limit
            limit = np.maximum(limit, _dearest(part, choice))
            if np.array_equal(limit, before):
                break
        return self._over

    def _note(self, bound: float) -> None:
        # HiGHS may find the best choice again, a hair under its value.
        self.bound = max(self.bound, bound if bound < self.cutoff * (1 - 2 * CLOSED_GAP) else self.cutoff)

    def _first_limits(self, part: MinSum) -> Floats:
        """Limits that leave a large problem only the pairs that a good choice is likely to use."""
        if not (self.dual and self.found and part.matrix.cost.any()) or len(part.matrix.cost) < _UNLIMITED:
            return part.matrix.limit
        if part.constraints.reads_shares:
            return part.matrix.limit  # Whoever paid a limit would be missing from the constraint's rows.
        likely = np.maximum(1.05 * self.dual.multipliers, _dearest(self.problem, self.found))
        return np.minimum(likely, part.matrix.limit)


def _dearest(problem: MinSum, choice: MinSumSolution) -> Floats:
    """For each client, a little more than it pays under a choice, counting the price of the room it takes."""
    cost = problem.costs(choice.columns)
    if choice.prices is not None:
        cost += np.outer(choice.prices, problem.load)
    paid: Floats = cost.min(axis=0) / problem.matrix.weight
    return np.minimum(paid * (1 + LP_TOLERANCE), problem.matrix.limit)


def _under_limits(problem: MinSum, limit: Floats) -> MinSum:
    """A relaxation, in which any client may pay a lower limit in place of a site."""
    if limit is problem.matrix.limit:
        return problem
    return replace(
        problem, matrix=problem.matrix.part(np.arange(problem.matrix.columns), limit), serve_all=False
    )


def _room_in_highs(problem: MinSum) -> float:
    limits = problem.constraints
    covering = not (limits.allocates or problem.matrix.cost.any())
    room = _MOST_COVERING_FOR_HIGHS if covering else _MOST_FOR_HIGHS
    return min([room, *(constraint.most_entries for constraint in limits.further)])


def _without_dear_entries(problem: MinSum, multipliers: Floats, slack: Floats) -> MinSum:
    """Drop the pairs that would use up a column's slack. That holds only where clients are served whole."""
    matrix = problem.matrix
    limits = problem.constraints
    if limits.capacitated and limits.split:
        return problem
    column = np.arange(matrix.columns).repeat(np.diff(matrix.first))
    kept = matrix.weight[matrix.client] * (matrix.cost - multipliers[matrix.client]) < slack[column]
    first = np.append(0, np.cumsum(np.bincount(column[kept], minlength=matrix.columns)))
    return replace(
        problem, matrix=matrix._replace(first=first, client=matrix.client[kept], cost=matrix.cost[kept])
    )
