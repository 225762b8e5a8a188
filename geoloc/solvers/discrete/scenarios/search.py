"""The best choice for several scenarios.

The greatest of some sums is at least any weighted mean of them. So multipliers on the scenarios make one
stacked table, whose search gives a bound and a good choice. They are found by Kelley's cutting planes.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import ImpossiblePlanError, NoPlanError, PlanNotFoundError, in_scenario
from geoloc.solvers.discrete.plans.causes import check_sites, short_of
from geoloc.solvers.discrete.plans.discrete import SHORTFALL, Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.discrete.plans.solve import PlanSearch
from geoloc.solvers.discrete.scenarios.best_for_all import BestForAll, Measure
from geoloc.solvers.discrete.scenarios.proofs import enumerate_choices, solve_programs, steps_to_enumerate
from geoloc.solvers.discrete.scenarios.stack import Stack
from geoloc.solvers.loss import StepLoss
from geoloc.solvers.tolerances import MARGIN
from geoloc.solvers.work_budget import WorkBudget

# Multipliers are tried by so many searches at most, and between two of those by so many descents.
_MOST_SEARCHES, _MOST_DESCENTS = 8, 12
# They are good enough once no others could raise the bound by this share of it.
_NEAR = 2e-4
# Choices are tried at once if that takes no more steps than the first, and in the end than the second.
_QUICK_ENUMERATION, _LONG_ENUMERATION = 3e7, 3e9
# The local search starts again until so many starts in a row have not helped.
_PATIENCE = 12


class ForAll(NamedTuple):
    """A choice with its value and a bound. For the fewest sites, those two are counts."""

    columns: Ints
    value: float
    bound: float
    seen: Sequence[Floats] = ()
    """The sums of the choices that were met, from which `best_multipliers` finds those to try next."""


def best_for_all(
    stack: Stack,
    measure: Measure,
    budget: WorkBudget,
    starts: Sequence[Ints] = (),
    seen: Sequence[Floats] = (),
    *,
    proves: bool = True,
    only_swaps: bool = False,
) -> ForAll:
    """The choice with the least value. Without `proves`, little work is spent on the bound.

    `seen` are those of an earlier search of the same scenarios. With `only_swaps`, no bound is sought.
    """
    check_sites(stack.constraints)
    best = BestForAll(stack, measure, budget)
    best.seen += seen
    _Search(best, proves).run(starts, only_swaps=only_swaps)
    if not best.found:
        does = "meets the `standards`" if stack.constraints.further else "serves everyone"
        raise _no_plan(proven=best.proven, does=f"{does} in every scenario")
    bound = best.value if best.proven else best.bound
    if not stack.pooled or stack.far or isinstance(stack.loss, StepLoss):
        best.shorten_trips(best.value)
    return ForAll(best.chosen, best.value, min(bound, best.value), best.seen)


def fewest_for_all(
    stack: Stack, measure: Measure, budget: WorkBudget, starts: Sequence[Ints] = (), *, proves: bool = True
) -> ForAll:
    """The fewest new sites with which no sum is above 1. The stack's loss is a step."""
    limits, ceiling = stack.constraints, 1 + SHORTFALL
    check_sites(limits)
    least, starts = int(not limits.kept), list(starts)
    for name, table, target in _targets(stack):
        objective = PlanObjective(radius=stack.loss.breakpoints[0], target=target)
        with suppress(PlanNotFoundError), in_scenario(name):
            plan = PlanSearch(table, objective, budget, budget.share(0.1 if proves else 0.02)).run()
            least = max(least, int(plan.bound))
            starts.append(plan.columns)
    shortfall, low = np.inf, least
    for count in range(least, limits.most + 1):
        part = stack.with_count(count)
        best = BestForAll(part, measure, budget, ceiling, settles=True)
        for chosen in starts:
            best.descend(part.constraints.first_fit(np.append(chosen, np.flatnonzero(limits.existing))))
        if not (best.found or (budget.spent and starts)):
            _Search(best, proves and low == count, share=0.2).run()
        if best.found:
            best.shorten_trips(ceiling)
            found = float((~limits.existing[best.chosen]).sum())
            return ForAll(best.chosen, found, min(found, low))
        low = count + 1 if best.proven else low
        shortfall = min(shortfall, best.value - 1)
        if budget.spent and (~limits.existing[best.chosen]).sum() < count:
            break
        starts = [best.chosen, *starts[:1]] if len(best.chosen) else starts
    does = "meets the `standards`" if limits.further else "reaches the `target`"
    error = _no_plan(proven=low > limits.most, does=f"{does} in every scenario")
    if np.isfinite(shortfall):
        error.args = (f"{error} The best that was found is over {short_of(shortfall)} of the people short.",)
    raise error


def _targets(stack: Stack) -> Iterator[tuple[str | None, Discrete, float]]:
    """Tables, with the share that every allowed choice covers: of each sum by its name, and of all."""
    sums = len(stack.offsets)
    for multipliers in [*([] if stack.pooled else np.eye(sums)), np.ones(sums)]:
        scenario = int(multipliers.argmax()) if multipliers.sum() == 1 and len(stack.people) == sums else None
        weight = multipliers @ stack.shares
        target = 1 - float(multipliers @ (1 - stack.offsets) / weight.sum())
        if target > 0 or stack.constraints.further:
            people = weight / stack.counts_for.max() if scenario is None else stack.people[scenario]
            placed = float(weight.sum() / multipliers.sum())
            table = replace(stack.table(people, scenario), placed_share=placed)
            name = None if scenario is None else stack.names[scenario]
            yield name, table, 1.0 if target > 1 - SHORTFALL else max(0.0, target)


def _no_plan(*, proven: bool, does: str) -> NoPlanError:
    if proven:
        return ImpossiblePlanError(f"No plan {does} under its constraints. Relax them, or allow more sites.")
    return PlanNotFoundError(
        f"No plan was found that {does}, though there may be one. "
        "Relax the plan, or give a longer `time_limit`."
    )


class _Search:
    """Improves an incumbent and its bound, in a share of the usual effort."""

    def __init__(self, best: BestForAll, proves: bool, share: float = 1.0) -> None:
        self._best, self._stack, self._budget = best, best.stack, best.budget
        self._proves = proves
        self._steps = best.budget.share(share)
        self._random = np.random.default_rng(0)
        self._is_one_sum = best.stack.pooled or best.stack.far == 1
        self._latest: PlanSearch | None = None

    def run(self, starts: Sequence[Ints] = (), *, only_swaps: bool = False) -> None:
        best, stack = self._best, self._stack
        is_quick = steps_to_enumerate(best) <= _QUICK_ENUMERATION
        for start in starts or ([np.empty(0, np.int64)] if is_quick or best.over else []):
            best.descend(self._filled(start))
        if is_quick and self._proves and stack.exact and not stack.capacitated:
            enumerate_choices(best)
        if not (only_swaps and best.found):
            self._bound_by_multipliers()
            self._bound_by_each_scenario()
        self._restart()
        best.improve()
        can_enumerate = steps_to_enumerate(best) <= (
            _LONG_ENUMERATION if self._proves else _QUICK_ENUMERATION
        )
        if self._proves and not best.over and (stack.capacitated or not can_enumerate):
            solve_programs(best, self._steps / 2)
        if can_enumerate and not best.over and (self._proves or not stack.capacitated):
            enumerate_choices(best)

    def _filled(self, first: Ints) -> Ints | None:
        """A choice with as many of some columns as fit, and then with others at random."""
        order = np.append(first, self._random.permutation(len(self._stack.trips)))
        return self._stack.constraints.first_fit(order[np.sort(np.unique(order, return_index=True)[1])])

    def _restart(self) -> None:
        """Move some of the best sites at random. A descent for a weighted sum gets past the kinks."""
        best, fruitless = self._best, 0
        while fruitless < (_PATIENCE // 4 if self._is_one_sum else _PATIENCE) and not best.over:
            held = best.value
            start = self._filled(self._random.permutation(best.chosen)[2 + fruitless % 3 :])
            if not self._is_one_sum and best.seen and fruitless % 2:
                start = best.descend(start, best_multipliers(best.seen)[0])
            best.descend(start)
            fruitless = 0 if best.value < held else fruitless + 1
        if not (self._is_one_sum or self._proves or best.over) and best.seen:
            self._promising_multipliers()

    def _least_sum(self, table: Discrete, steps: float) -> float:
        """A bound on the mean loss of a table's clients. Swaps start from its best choice."""
        best, stack = self._best, self._stack
        objective = PlanObjective(far=stack.far) if stack.far else PlanObjective(loss=stack.loss).simplified()
        start, self._latest = best.chosen if len(best.chosen) else None, None
        try:
            search = PlanSearch(table, objective, self._budget, steps, start, needs_plan=start is None)
            plan = search.run()
        except PlanNotFoundError:
            return 0.0
        except ImpossiblePlanError:
            if best.found or stack.constraints.or_fewer:
                return 0.0
            raise
        self._latest = search
        best.descend(plan.columns)
        return stack.loss.loss_of(plan.bound)

    def _promising(self, most: float) -> Bools | bool:
        """The columns that a choice may hold if its mean loss in the latest search is at most so much."""
        search, stack = self._latest, self._stack
        if search is None or stack.far or not (search.latest and search.latest.dual and 0 < most < np.inf):
            return True
        if search.objective.loss is not None:
            hopeful = search.promising(stack.loss.value_of(most))
        else:
            hopeful = search.latest.dual.relax().if_chosen <= most * (1 + MARGIN)
        return hopeful | stack.constraints.existing

    def _bound_by_multipliers(self) -> None:
        best, stack = self._best, self._stack
        # The longest trip of all the scenarios bounds that of each only if all have the same clients.
        holds = self._is_one_sum or not stack.far or bool((stack.members == stack.members[0]).all())
        searches = _MOST_SEARCHES if self._proves and holds and not self._is_one_sum else 1
        share = (0.8 if searches == 1 and not stack.capacitated else 0.15) * (1 if self._proves else 0.05)
        multipliers = np.full(len(stack.offsets), 1 / len(stack.offsets))
        for _ in range(searches):
            if best.over and len(best.chosen):
                return
            weight, offset = multipliers @ stack.shares, float(multipliers @ stack.offsets)
            least = self._least_sum(stack.table(weight / stack.counts_for.max()), share * self._steps)
            if holds:
                best.note(offset + float(weight.sum()) * least)
                best.alive &= self._promising((best.cutoff - offset) / float(weight.sum()))
            if searches == 1 or best.over or not best.seen:
                return
            multipliers, limit = self._promising_multipliers()
            if limit <= best.bound * (1 + _NEAR):
                return

    def _promising_multipliers(self) -> tuple[Floats, float]:
        """Those that descents cannot improve on, and the most that any multipliers can bound."""
        best = self._best
        multipliers, limit = best_multipliers(best.seen)
        for _ in range(_MOST_DESCENTS):
            best.descend(best.descend(best.chosen, multipliers))
            if (np.array(best.seen) @ multipliers).min() > limit * (1 - _NEAR / 2):
                break
            multipliers, limit = best_multipliers(best.seen)
        return multipliers, limit

    def _bound_by_each_scenario(self) -> None:
        """Only a table of one scenario has its capacities, and its own longest trip."""
        best, stack = self._best, self._stack
        if not (stack.capacitated or (0 < stack.far < 1 and not stack.pooled)):
            return
        least = np.zeros(len(stack.people))
        steps = (0.3 if self._proves else 0.05) * self._steps / len(least)
        for scenario, people in enumerate(stack.people):
            if not (best.over and best.found):
                with in_scenario(stack.names[scenario]):
                    least[scenario] = self._least_sum(stack.table(people, scenario), steps)
        parts = stack.people.sum(axis=1) * stack.counts_for * least
        sums = stack.offsets + (parts.sum() if stack.pooled else parts)
        best.note(float(least.max() if stack.far == 1 else sums.max()))


def best_multipliers(seen: Sequence[Floats]) -> tuple[Floats, float]:
    """The multipliers under which the least weighted sum of some choices is greatest, and that sum."""
    from scipy.optimize import linprog

    sums = np.array(seen)
    size = float(sums.max(axis=1).min()) or 1.0
    choices, count = sums.shape
    rows = np.column_stack([-np.minimum(sums / size, 1e3), np.ones(choices)])
    total = np.append(np.ones(count), 0.0)[None]
    found = linprog(np.append(np.zeros(count), -1.0), rows, np.zeros(choices), total, [1.0])
    multipliers = found.x[:count].clip(min=0)
    return multipliers / multipliers.sum(), float(found.x[count]) * size


def with_loss_near(stack: Stack, budget: WorkBudget) -> Stack:
    """The same stack, with the costs of a steep loss in range for a good choice."""
    if stack.loss.near(1.0) is stack.loss:
        return stack
    table = stack.table(stack.shares.sum(axis=0) / stack.counts_for.max())
    plan = PlanSearch(table, PlanObjective(loss=stack.loss), budget, budget.share(0.005)).run()
    return replace(stack, loss=stack.loss.near(plan.value))
