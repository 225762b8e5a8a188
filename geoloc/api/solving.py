"""Answer a question: choose its solver, run it, and make the result."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite
from typing import NamedTuple

import numpy as np

from geoloc.api.location_model import LocationModel
from geoloc.api.outcome import Outcome
from geoloc.api.results import make_result
from geoloc.api.safety import KEPT, excesses, is_proven, least_separation
from geoloc.api.scoring import outcome_of
from geoloc.api.unmet_standards import check_standards, explained
from geoloc.dispatch import table
from geoloc.dispatch.effort import solve_in_time
from geoloc.dispatch.task import Task
from geoloc.errors import ImpossiblePlanError, InputError, NoPlanError
from geoloc.graph.graph import Point
from geoloc.model.result import Result
from geoloc.objectives.anticenter import Anticenter
from geoloc.objectives.base import Objective
from geoloc.objectives.median import Median
from geoloc.objectives.registry import kinds
from geoloc.options import OPTIONS, checked
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.choice.nearest import Nearest
from geoloc.problem.features import TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.plan import Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.question import Question
from geoloc.problem.rules import Rules
from geoloc.progress import Clock, converting_best, seeking
from geoloc.solvers.discrete.plans.causes import check_sites
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.problem import Problem, Solution, Span
from geoloc.solvers.refine.plans.question import PlanSolution
from geoloc.solvers.tolerances import SUM_ERROR
from geoloc.solvers.trips import Trips, measure_trips
from geoloc.words import counted

NOTHING_TO_FIND = Solution([], 0.0, 0.0, 0, 0)

# With no more pairs of places and homes than this, a plan is first tried without its constraints.
_FEW_PAIRS = 40_000
# So many ties at most are each checked against the constraints.
_MOST_TIES = 50


def start_clock(time_limit: float | str | None) -> Clock:
    """The clock for a user's time limit."""
    return Clock(checked("time_limit", time_limit))


def builder_of(question: Question) -> ProblemBuilder:
    """A question's rules, read for its objective."""
    units = question.objective.counts_units
    return ProblemBuilder.read(question.demand.network, question.demand, question.rules, units=units)


def ask(question: Question, clock: Clock | None = None) -> Result:
    """The best answer to a question that has been read."""
    builder = builder_of(question)
    return find_sites(builder, question.objective, read_plan(builder, question.plan), clock or Clock())


def measure(question: Question, closed: Sequence[int] = ()) -> Result:
    """The result of a question's fixed sites, with no search and no bound.

    They stand beside all the existing sites but those in the positions of `closed`.
    """
    builder = builder_of(question)
    return measure_fixed(builder, question.objective, read_plan(builder, question.plan), closed)


def measure_fixed(
    builder: ProblemBuilder, objective: Objective, plan: Plan, closed: Sequence[int] = ()
) -> Result:
    """The same, for rules and a plan that have been read."""
    clock = Clock()
    plan = fixed_plan(builder, plan, closed)
    objective = calibrate(builder, objective, plan.count, clock)

    def attempt(instance: Instance) -> tuple[Result, float]:
        model = LocationModel(builder, instance, objective, plan, clock)
        result = make_result(model, nothing_found(model, closed), searched=False)
        return result, result.value / objective.in_units("", "", instance.people)[1]

    _, result, _, warnings = builder.settle(objective, plan.count, attempt)
    return replace(result, warnings=(*result.warnings, *warnings))


def fixed_plan(builder: ProblemBuilder, plan: Plan, closed: Sequence[int]) -> Plan:
    """A plan that has been read, with nothing left to choose."""
    return replace(
        plan, count=len(builder.fixed), budget=None, close=len(closed), closable=None, separation=None
    )


def nothing_found(model: LocationModel, closed: Sequence[int]) -> PlanSolution:
    """The solution that opens only the fixed sites, and closes the existing ones in some positions."""
    limits = model.limits
    kept = np.concatenate([np.delete(limits.existing, list(closed)), limits.fixed, limits.on_lines])
    return PlanSolution(**vars(NOTHING_TO_FIND), listed=kept[:0], kept=kept)


def check_plan(objective: Objective, plan: Plan) -> None:
    """Refuse a plan that an objective does not take. It needs no streets, so a slip is found at once."""
    if objective.finds_count and plan.has_count and plan.count <= 1:
        raise InputError(f'The objective "{objective.name}" finds the number of sites. Leave out `count`.')
    table.check_support(objective, *plan.features)


def check_site_options(objectives: Sequence[Objective], rules: Rules, plan: Plan) -> None:
    """Refuse the options for units or competitors where none of some objectives takes them."""
    _check_radius(objectives, rules)
    given = rules.given | plan.given
    for option in OPTIONS.values():
        trait = option.trait
        if trait and option.keyword in given and not any(getattr(each, trait) for each in objectives):
            able = ", ".join(kind.name for kind in kinds() if getattr(kind, trait))
            raise InputError(
                f'The objective "{objectives[0].name}" has no use for `{option.keyword}`. '
                f"Leave it out, or choose from: {able}.",
                option=option.keyword,
            )


def _check_radius(objectives: Sequence[Objective], rules: Rules) -> None:
    if rules.standards is None and any(each.finds_count and each.radius is None for each in objectives):
        raise InputError(
            'The objective "fewest" needs a `radius`: the longest trip that is within reach. '
            "Or give `standards`."
        )


def search_features(builder: ProblemBuilder) -> tuple[TaskFeature, ...]:
    """What the rules ask of a search, and not of sites that are only measured."""
    return (TaskFeature.STANDARDS,) if builder.rules.standards else ()


def check_question(builder: ProblemBuilder, objective: Objective, plan: Plan, *features: TaskFeature) -> None:
    """Refuse a question that no solver serves."""
    _check_radius([objective], builder.rules)
    asked = (*features, *plan.features, *builder.features, *search_features(builder))
    table.check_support(objective, *asked)
    builder.check_nuisance(objective)
    to_find = plan.count - len(builder.fixed)
    if (
        objective.obnoxious
        and plan.count > 1
        and to_find
        and not plan.separation
        and builder.candidates is None
    ):
        raise InputError(
            "Several obnoxious sites need a `separation`, or they would all stand on the best spot. "
            "Give the least metres between them, or leave out `count`.",
            option="count",
        )
    if objective.obnoxious and plan.separation and TaskFeature.TIME in asked:
        raise InputError('Obnoxious sites keep a `separation` by street or by air. Leave out `cost="time"`.')


class Found(NamedTuple):
    """A finished search."""

    model: LocationModel
    solution: Solution
    slack: float
    best_mean: float | None
    """The shortest average trip under the same plan, where the objective can gain from long trips."""

    def outcome(self) -> Outcome:
        """How its sites serve the people."""
        return outcome_of(self.model, self.model.completed(self.solution).open)

    def result(self) -> Result:
        """Its result."""
        result = make_result(self.model, self.solution, self.slack)
        if self.best_mean is None:
            return result
        return replace(result, best_mean=min(self.best_mean, result.distances.mean))


def find_sites(
    builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock, kappa: float | None = None
) -> Result:
    """The result for one objective, under a plan that has been read. Results side by side share `kappa`."""
    return find_solution(builder, objective, plan, clock, kappa).result()


def find_solution(
    builder: ProblemBuilder, objective: Objective, plan: Plan, clock: Clock, kappa: float | None = None
) -> Found:
    """The same, before it is measured."""
    check_question(builder, objective, plan)
    if builder.rules.scenarios is not None:
        raise InputError(
            "A plan that was chosen for `scenarios` has no follow-up questions. Ask without them."
        )
    objective = calibrate(builder, objective, max(plan.count, len(builder.fixed)), clock)
    is_path = builder.rules.course is not None

    def attempt(instance: Instance) -> tuple[tuple[LocationModel, Solution], float, float]:
        # A path uses all the time that it is given, and densities may need another attempt in finer steps.
        own = clock.part(1 / 2) if is_path and builder.demand.densities else clock
        model = LocationModel(builder, instance, objective, plan, own, kappa)
        solution = search(model)
        # A path bends the trips at both its ends, or at each stop.
        sites = max(2, len(solution.stops)) if is_path else model.limits.constraints.most
        sites += len(builder.fixed) + builder.existing_ends
        return (model, solution), solution.value, instance.slack(objective, solution.value, sites)

    _, (model, solution), slack, warnings = builder.refine(objective, attempt)
    solution = replace(solution, warnings=[*warnings, *solution.warnings])
    best_mean = None
    if objective.rewards_long_trips and not (is_path or clock.expired):
        median = search(LocationModel(builder, model.instance, Median(), plan, clock))
        best_mean = median.value if is_proven(median.value, median.bound) else None
    return Found(model, solution, slack, best_mean)


def search(model: LocationModel) -> Solution:
    """The solver's answer for the sites that are not fixed."""
    _ = model.today  # It is measured first, since the search may use up the time.
    if not model.plan.close:
        check_fixed_apart(model, NOTHING_TO_FIND)
    try:
        solution = _solve(model, _without_idle_constraints(model.task()))
    except NoPlanError as error:
        if fixed := len(model.builder.fixed):
            error.args = (
                f"{error} This is beside the {counted(fixed, 'fixed site')}, which `count` includes.",
            )
        if "inset" in model.builder.rules.provenance.chosen:
            inset = f"Sites were kept {model.builder.rules.inset:g} m inside the edge of the data."
            error.args = (f'{error} {inset} To lift that, give `inset="none"`.',)
        raise
    if model.plan.close:
        check_fixed_apart(model, solution)
    return _farthest_of_ties(model, solution)


def _farthest_of_ties(model: LocationModel, solution: Solution) -> Solution:
    """Where an existing site decides the distance to the nearest home, the new one still keeps far away."""
    task, today = model.task(), model.today
    if not isinstance(model.objective, Anticenter) or today is None or model.plan.features or task.count != 1:
        return solution
    if solution.value < today.trips.made().min * (1 - SUM_ERROR) or model.builder.fixed:
        return solution
    alone = task.metric.with_existing(task.problem, np.empty(0, np.int64))
    own = table.solve(replace(task, plan=replace(task.plan, problem=alone)))
    return replace(solution, points=own.points) if own.value >= solution.value else solution


def _solve(model: LocationModel, task: Task) -> Solution:
    limits = task.plan.constraints
    check_sites(limits)
    has_target = task.objective.parameters.get("target") or task.plan.standards
    if not (task.count or limits.close or limits.capacitated or has_target or task.plan.allocation):
        value = outcome_of(model, model.completed(NOTHING_TO_FIND).open).value
        return replace(NOTHING_TO_FIND, value=value, bound=value)
    check_standards(task)
    scale = 1.0 if task.objective.finds_count else model.units[1]

    def solve(timed: Task) -> Solution:
        with seeking(task.objective.name), converting_best(lambda value: value * scale):
            return table.solve(timed)

    try:
        return solve_in_time(
            task,
            lambda timed: _solve_relaxed(model, timed) or solve(timed),
            lambda found: outcome_of(model, model.completed(found).open).trips.share_made,
        )
    except NoPlanError as error:
        raise explained(task, error) from None


def _without_idle_constraints(task: Task) -> Task:
    """Without the constraints that no choice can break, so that they change nothing."""
    if task.plan.allocation:
        return task
    limits, people = task.plan.constraints, task.plan.people
    new_costs = np.sort(limits.cost[~limits.existing].repeat(limits.copies[~limits.existing]))
    dearest = np.inf if limits.count is None else new_costs[::-1][: limits.count].sum()
    return task.without(
        capacities=bool((limits.capacity * ROUNDING >= people).all()),
        budget=not limits.or_fewer and dearest <= limits.budget * ROUNDING,
        separation=task.count <= 1 and not limits.existing.any(),
    )


def _solve_relaxed(model: LocationModel, task: Task) -> Solution | None:
    """Where it is quick: the best plan without its constraints, if it keeps them anyway."""
    if task.plan.allocation:
        return None
    problem, limits = task.problem, task.plan.constraints
    has_count = (limits.count is not None and not limits.or_fewer) or task.objective.finds_count
    relaxed = task.without(
        capacities=True, budget=has_count, separation=True, standards=not task.objective.finds_count
    )
    is_single = limits.count == 1 and not limits.close
    is_small = int(problem.open_nodes.sum()) * int(problem.homes.sum()) <= _FEW_PAIRS
    is_limited = isfinite(task.clock.remaining)
    if relaxed.features == task.features or task.objective.obnoxious or not (is_single or is_small):
        return None
    try:
        solution = table.solve(replace(relaxed, clock=task.clock.part(1 / 3)))
    except NoPlanError:
        return None
    if not _keeps_constraints(model, solution) or (
        is_limited and not is_proven(solution.value, solution.bound)
    ):
        return None

    def is_allowed(tie: Span) -> bool:
        ends = [Solution([Point(tie.edge, offset)], 0.0, 0.0, 0, 0) for offset in {tie.start, tie.end}]
        return all(_keeps_constraints(model, end) for end in ends)

    if not solution.ties or solution.ties == [Span(*solution.points[0], solution.points[0].offset)]:
        return solution
    ties = list(filter(is_allowed, solution.ties[:_MOST_TIES]))
    return replace(solution, ties=ties or [Span(*solution.points[0], solution.points[0].offset)])


def _keeps_constraints(model: LocationModel, solution: Solution) -> bool:
    """Whether a plan keeps them with everyone at the nearest site."""
    complete = model.completed(solution)
    return max(excesses(outcome_of(model, complete.open, Nearest()), complete).values()) <= SUM_ERROR


def check_fixed_apart(model: LocationModel, solution: Solution) -> None:
    """Refuse fixed sites that are too near each other, or an existing site that stays."""
    separation, builder = model.plan.separation, model.builder
    if not (separation and builder.fixed):
        return
    if isinstance(solution, PlanSolution):
        solution = replace(solution, points=[], listed=solution.listed[:0], sharing=None)
    least = least_separation(model, model.completed(solution), 0)
    if least < separation * (1 - KEPT):
        raise ImpossiblePlanError(
            f"A `fixed` site is only {least:.6g} from another site, and the `separation` is {separation:g}. "
            "Lower it, or move the site."
        )


def calibrate(
    builder: ProblemBuilder,
    objective: Objective,
    count: int,
    clock: Clock,
    problem: Problem | None = None,
) -> Objective:
    """Fix the parameters that depend on the town, before the search.

    They follow today's trips to the nearest site where sites exist, and else the trips to as many medians as
    there are to be sites, or to the median path. `problem` is a district's, in place of the whole town's.
    """

    def reference() -> Trips:
        metric, own = builder.metric, problem or builder.instance.problem
        if builder.existing and (today := metric.trips(problem or builder.instance.today, [])).share_made:
            return today.made()
        part, plan = clock.part(1 / 3), Plan(max(count, 1))
        if problem is not None:
            points = table.solve(Task.plain(type(metric), Median(), problem, plan.count, part)).points
        else:
            free = replace(builder, rules=replace(builder.rules, standards=None, areas=None, current=None))
            model = LocationModel(free, builder.instance, Median(), plan, part)
            solution = search(model)
            if solution.pieces and not solution.stops:
                return measure_trips(own, solution.pieces)
            points = solution.stops or list(model.completed(solution).open.points)
        return metric.trips(own, points).made()

    return objective.calibrated(reference)
