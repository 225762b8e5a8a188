"""A plan that has been read, as arrays over the listed sites."""

from math import inf
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import PLANS
from geoloc.problem.plan import Plan
from geoloc.problem.same_places import same_places
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.enlargements import Enlargements
from geoloc.words import counted, number

MOST_SITES = 2000
"""The most new sites in a plan with constraints and without candidates."""


class Limits:
    """The constraints on the listed sites: the candidates, the existing sites, and then the fixed ones.

    To a solver a fixed site is an existing one that cannot close, and it uses up some of the count and the
    budget. Without candidates, a last column stands for a new site anywhere.
    """

    def __init__(
        self,
        builder: ProblemBuilder,
        plan: Plan,
        *,
        finds_count: bool,
        line_nodes: int = 0,
        units: bool = False,
    ) -> None:
        """Each of the `line_nodes` of the existing lines is listed last, as a site that always stays.

        With `units`, several new sites may share a candidate, unless they keep a separation.
        """
        self._plan = plan
        self._anywhere = builder.candidates is None
        allowed = builder.candidates or ()
        self._shares_places = units and not plan.separation
        taken = same_places(builder.network, () if self._shares_places else builder.fixed, allowed)
        self.free = np.setdiff1d(np.arange(len(allowed)), taken)
        """The allowed candidates that can take a further site."""
        self.sites = (*(allowed[index] for index in self.free.tolist()), *builder.existing, *builder.fixed)
        self.existing = len(self.free) + np.arange(len(builder.existing))
        """The positions of the existing sites among the listed."""
        self.fixed = len(self.free) + len(builder.existing) + np.arange(len(builder.fixed))
        self.on_lines = len(self.sites) + np.arange(line_nodes)
        self.fixed_cost = float(sum(plan.fixed_cost or ())) if builder.fixed else 0.0
        self._positions = builder.region.allowed[self.free]
        self.constraints = self._constraints(finds_count)
        self.units: Floats = self._listed(1.0, _or(plan.existing_units, 1.0), 1.0, 1.0)
        least_of_fixed = _or(plan.fixed_min_load, 0.0) if builder.fixed else 0.0
        self.min_load: Floats = self._listed(
            _or(plan.min_load, 0.0), _or(plan.existing_min_load, 0.0), least_of_fixed, 0.0
        )
        of_fixed = _or(plan.fixed_attraction, 1.0) if builder.fixed else 1.0
        self.attraction: Floats = self._listed(
            _or(plan.attraction, 1.0), _or(plan.existing_attraction, 1.0), of_fixed, 1.0
        )

    @property
    def enlargements(self) -> Enlargements:
        """Those on offer, in the order of the plan's."""
        rows = self._plan.enlarge or ()
        return Enlargements(
            self.existing[[row.position for row in rows]],
            np.array([row.capacity for row in rows], np.float64),
            np.array([row.cost for row in rows], np.float64),
        )

    def _free_count(self, finds_count: bool) -> int | None:
        """How many sites are to be found, or None for any number."""
        plan, fixed = self._plan, len(self.fixed)
        if finds_count or plan.count_is_free:
            return None
        if not plan.has_count:
            return max(0, plan.count - fixed)
        if plan.count < fixed:
            raise ImpossiblePlanError(
                f"`count` is {plan.count}, but it includes the {counted(fixed, 'fixed site')}. Raise it."
            )
        if plan.count == 0 and not len(self.existing):
            raise ImpossiblePlanError("`count` is 0, and no site exists. Give a whole number from 1 up.")
        return plan.count - fixed

    def _spare_budget(self) -> float:
        budget = self._plan.budget
        if budget is None:
            return inf
        if self.fixed_cost > budget * ROUNDING:
            raise ImpossiblePlanError(
                f"The `budget` is {number(budget, 9)}, and the `fixed` sites alone cost "
                f"{number(self.fixed_cost, 9)}. Raise it, or fix fewer."
            )
        return max(0.0, budget * ROUNDING - self.fixed_cost) if self.fixed_cost else budget

    def _listed(self, of_new: Any, of_existing: Any, of_fixed: Any, of_lines: Any) -> Any:
        """An entry for each column. A tuple for the new sites follows all the candidates that were read."""
        if isinstance(of_new, tuple):
            of_new = np.array(of_new, np.float64)[self._positions]
        parts = [
            np.broadcast_to(of_new, len(self.free)),
            np.broadcast_to(of_existing, len(self.existing)),
            np.broadcast_to(of_fixed, len(self.fixed)),
            np.broadcast_to(of_lines, len(self.on_lines)),
        ]
        return np.concatenate([*parts, [of_new]] if self._anywhere else parts)

    def _copies(self, count: int | None, budget: float, cost: Floats) -> Ints:
        """How many sites may share each column."""
        copies: Ints = self._listed((count or MOST_SITES) if self._anywhere else 1, 1, 1, 1)
        if self._shares_places and not self._anywhere:
            of_candidates = cost[: len(self.free)]
            if count is None and not of_candidates.all():
                raise InputError(
                    "A place where units cost nothing could hold any number. "
                    "Give `count`, or raise `site_cost`."
                )
            affordable = budget * ROUNDING / of_candidates if count is None else count
            copies[: len(self.free)] = np.clip(affordable, 1, max(MOST_SITES, count or 0))
        return copies

    def _constraints(self, finds_count: bool) -> Constraints:
        plan = self._plan
        count = self._free_count(finds_count)
        budget = self._spare_budget()
        cost: Floats = self._listed(_or(plan.site_cost, 0.0), 0.0, 0.0, 0.0)
        or_fewer = self._anywhere and count is None and not finds_count
        if or_fewer:
            if not cost[-1]:
                raise InputError(
                    "Sites that cost nothing could stand anywhere. Give `count`, or raise `site_cost`."
                )
            count = int(min(budget * ROUNDING / cost[-1], 1e9)) or None
        if self._anywhere and (count or 0) > MOST_SITES and not PLANS.isdisjoint(plan.features):
            raise InputError(
                f"A plan without `candidates` has at most {MOST_SITES:,} new sites, "
                f"and this one has {count:,}. Lower {'`budget`' if or_fewer else '`count`'}."
            )
        of_fixed = _or(plan.fixed_capacity, inf) if len(self.fixed) else inf
        return Constraints.of(
            len(cost),
            existing=self._listed(False, True, True, True),
            closable=self._listed(False, np.asarray(_or(plan.closable, 1.0)) > 0, False, False),
            capacity=self._listed(_or(plan.capacity, inf), _or(plan.existing_capacity, inf), of_fixed, inf),
            cost=cost,
            copies=self._copies(count, budget, cost),
            count=count,
            or_fewer=or_fewer,
            close=plan.close,
            budget=budget,
            split=plan.split,
        )


def _or(value: Any, default: float) -> Any:
    return default if value is None else value
