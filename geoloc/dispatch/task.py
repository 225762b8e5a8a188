"""What a solver is asked."""

from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from geoloc.arrays import Floats
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import Blend, Form, MaximalCovering, SetCovering, SumOfLosses
from geoloc.problem.choice.base import NO_COMPETITORS, Competitors
from geoloc.problem.features import TaskFeature
from geoloc.problem.metrics.base import Metric
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import LinearLoss
from geoloc.solvers.path.rules import PathRules
from geoloc.solvers.problem import Problem, Solution
from geoloc.solvers.refine.plans.question import StreetPlan


@dataclass(frozen=True, eq=False)
class Task:
    """An objective on a problem of some metric, under a plan's constraints. Fixed sites count as existing."""

    metric: type[Metric]
    objective: Objective
    plan: StreetPlan
    clock: Clock
    path: PathRules | None = None
    """What is asked of a path, if it is one that is sought."""
    sizes: Floats | None = None
    """Where more than the nearest site counts: each column's units, or its attraction."""
    competitors: Competitors = NO_COMPETITORS

    @classmethod
    def plain(
        cls, metric: type[Metric], objective: Objective, problem: Problem, count: int, clock: Clock
    ) -> "Task":
        """So many sites at the open places of some streets, with no other constraint."""
        return cls(metric, objective, StreetPlan.of_count(problem, count), clock)

    @property
    def problem(self) -> Problem:
        """The arrays."""
        return self.plan.problem

    @property
    def form(self) -> Form:
        """The objective's."""
        return self.objective.form

    @property
    def count(self) -> int:
        """The most new sites."""
        return self.plan.constraints.most

    @property
    def features(self) -> frozenset[TaskFeature]:
        """What decides the solver."""
        limits = self.plan.constraints
        count_is_free = limits.count is None or limits.or_fewer
        used = {
            TaskFeature.PATH: self.path is not None,
            TaskFeature.SEVERAL: self.count > 1 and not self.objective.finds_count,
            TaskFeature.CAPACITY: limits.capacitated,
            TaskFeature.BUDGET: isfinite(limits.budget) or count_is_free,
            TaskFeature.CLOSURES: limits.close,
            TaskFeature.SEPARATION: self.plan.separation,
            TaskFeature.STANDARDS: self.plan.standards,
        }
        if rules := self.plan.allocation:
            used[TaskFeature.AREAS] = rules.areas is not None
            used[TaskFeature.MIN_LOAD] = bool(rules.min_load.any())
            used[TaskFeature.ENLARGEMENTS] = len(rules.enlargements.column)
        return frozenset({*self.metric.kind, *(feature for feature, given in used.items() if given)})

    def without(
        self,
        *,
        capacities: bool = False,
        budget: bool = False,
        separation: bool = False,
        standards: bool = False,
    ) -> "Task":
        """The same without some constraints. Without capacities, everyone goes to the nearest site."""
        plan, limits = self.plan, self.plan.constraints
        if capacities:
            plan = replace(plan, allocation=None)
            limits = replace(limits, capacity=np.full(len(limits.capacity), np.inf), split=True)
        if budget:
            limits = replace(limits, budget=np.inf)
        if standards:
            plan = replace(plan, standards=None)
        least = 0.0 if separation else plan.separation
        return replace(self, plan=replace(plan, constraints=limits, separation=least))


def as_blend(form: Form) -> Blend | None:
    """A form as a blend, if it is one. The mean trip is both a blend and a sum of losses."""
    if isinstance(form, SumOfLosses) and isinstance(form.loss, LinearLoss):
        return Blend(mean=1.0)
    return form if isinstance(form, Blend) else None


def plan_objective(form: Form) -> tuple[PlanObjective, float] | None:
    """What the solver of plans is to seek, and the factor from its value to the form's, if it can."""
    match form:
        case Blend(mean=mean, far=far, maximised=False) if mean >= 0:
            return PlanObjective(far=far / (mean + far)), mean + far
        case SumOfLosses(loss=loss):
            return PlanObjective(loss=loss).simplified(), 1.0
        case MaximalCovering(radius=radius):
            return PlanObjective(radius=radius), 1.0
        case SetCovering(radius=radius, target=target):
            return PlanObjective(radius=radius, target=target), 1.0
    return None


def require_plan_objective(form: Form) -> tuple[PlanObjective, float]:
    """The same for a form that the dispatch table has given to the solver of plans."""
    found = plan_objective(form)
    assert found is not None
    return found


def scaled(solution: Solution, factor: float) -> Solution:
    """With its value and its bound multiplied."""
    return replace(solution, value=solution.value * factor, bound=solution.bound * factor)
