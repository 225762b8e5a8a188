"""The one table that chooses a solver, or refuses a question. The app's menus and the manual read it too."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from geoloc.arrays import Floats
from geoloc.dispatch import (
    any_objective,
    benefits,
    catchments,
    matrices,
    nuisances,
    one_site,
    paths,
    plots,
    several_sites,
)
from geoloc.dispatch.start_up import without_start_up
from geoloc.dispatch.task import Task, as_blend, plan_objective
from geoloc.errors import InputError, NoPlanError
from geoloc.objectives.base import Objective
from geoloc.objectives.forms import (
    Blend,
    Lipschitz,
    MaximalCovering,
    MeanBenefit,
    MinimalCovering,
    SumOfLosses,
    TripVariance,
)
from geoloc.objectives.registry import kinds
from geoloc.problem.features import CATCHMENTS, CONFLICTS, PLANS, TaskFeature
from geoloc.progress import converting_best
from geoloc.solvers.loss import DecayLoss, ExponentialLoss
from geoloc.solvers.problem import Solution
from geoloc.solvers.single.frontier import Frontier
from geoloc.words import reach

AIR, DIRECTION, MATRIX, PATH = TaskFeature.AIR, TaskFeature.DIRECTION, TaskFeature.MATRIX, TaskFeature.PATH
SEVERAL, SEPARATION = TaskFeature.SEVERAL, TaskFeature.SEPARATION


@dataclass(frozen=True)
class Method:
    """A row of the table. It serves a question that has all it `needs`, and no more than it also `takes`."""

    name: str
    proof: str
    """What it can say of its answer, for the manual."""
    fits: Callable[[Objective], bool]
    needs: set[TaskFeature]
    takes: set[TaskFeature]
    solve: Callable[[Task], Solution]
    node_values: Callable[[Task], Floats] | None = None
    """The value with one site at each node, for a suitability map."""
    frontier: Callable[[Task, float], Frontier] | None = None
    """The best site for every λ, to a tolerance."""
    candidate_values: Callable[[Task], Floats] | None = None
    """The value with one site at each candidate, where that is not the value at its node."""

    @property
    def is_last_resort(self) -> bool:
        """Whether it reads only the objective's value, and may have no bound."""
        return self.proof == _ENUMERATED

    def serves(self, objective: Objective, features: set[TaskFeature]) -> bool:
        """Whether it can answer a question."""
        offered = self.needs | self.takes | _ANY_METHOD
        if self.node_values:
            offered.add(TaskFeature.SUITABILITY)
        if self.frontier:
            offered.add(TaskFeature.TRADEOFF)
        return self.needs <= features <= offered and self.fits(objective)


_ANY_METHOD = {
    *(
        TaskFeature.EXISTING,
        TaskFeature.CANDIDATES,
        TaskFeature.TIME,
        TaskFeature.HAUL,
        TaskFeature.DENSITIES,
    ),
    *(TaskFeature.LINES, TaskFeature.EVALUATE, TaskFeature.DISTRICTS, TaskFeature.SCENARIOS),
    TaskFeature.LINKS,
}
"""These change only the problem that is posed, or how often."""

_ONLY_IF: dict[TaskFeature, Callable[[Objective], bool]] = {
    TaskFeature.DENSITIES: lambda objective: objective.form.follows_densities,
    TaskFeature.TRADEOFF: lambda objective: objective.takes("lam") and isinstance(objective.form, Blend),
    TaskFeature.HAUL: lambda objective: objective.obnoxious,
    TaskFeature.AIR: lambda objective: objective.obnoxious,
    TaskFeature.PLOTS: lambda objective: objective.obnoxious,
    TaskFeature.LINKS: lambda objective: not objective.obnoxious,
    TaskFeature.DIRECTION: lambda objective: not objective.obnoxious,
    TaskFeature.LINES: lambda objective: not (objective.obnoxious or _adds_sites(objective)),
    TaskFeature.EVALUATE: lambda objective: not objective.finds_count,
    TaskFeature.DISTRICTS: lambda objective: not (objective.finds_count or _adds_sites(objective)),
    TaskFeature.SCENARIOS: lambda objective: _has_plans(objective) and not objective.obnoxious,
    TaskFeature.SEVERAL: lambda objective: not objective.finds_count,
}
"""What some features ask of an objective, whatever the method."""


def _has_plans(objective: Objective) -> bool:
    """A sum of losses, a covering, or a blend of the mean and the longest trip with no weight below 0."""
    return plan_objective(objective.form) is not None


def _is_sum_or_center(objective: Objective) -> bool:
    found = plan_objective(objective.form)
    return found is not None and found[0].far in (0, 1) and not objective.finds_count


def _has_directed_curves(objective: Objective) -> bool:
    """Whether a service's value along an edge has a closed form."""
    form = objective.form
    if blend := as_blend(form):
        return not (blend.maximised or blend.efficient_only)
    if isinstance(form, SumOfLosses):
        return isinstance(form.loss, ExponentialLoss | DecayLoss)
    return isinstance(form, MaximalCovering | TripVariance)


def _has_curves(objective: Objective) -> bool:
    return isinstance(objective.form, Blend) or _has_directed_curves(objective)


def _is_remote(objective: Objective) -> bool:
    return isinstance(objective.form, Blend) and objective.form.maximised


def _is_exposure(objective: Objective) -> bool:
    return isinstance(objective.form, MinimalCovering)


def _disperses(objective: Objective) -> bool:
    """Whether it looks only at the nearest home, or at those within a radius."""
    form = objective.form
    return _is_exposure(objective) or (isinstance(form, Blend) and form.maximised and not form.mean)


def _adds_sites(objective: Objective) -> bool:
    """Whether every site may add to what a person gets, and not only the nearest."""
    return isinstance(objective.form, MeanBenefit)


def _has_value(objective: Objective) -> bool:
    """Whether the trips to the nearest site decide its value."""
    return not (objective.finds_count or _adds_sites(objective))


def _is_service(objective: Objective) -> bool:
    return _has_value(objective) and not objective.obnoxious


def _counts_every_site(objective: Objective) -> bool:
    """Whether a service may stand anywhere, rather than only at efficient points."""
    form = objective.form
    return _is_service(objective) and not (isinstance(form, Blend) and form.efficient_only)


def solve(task: Task) -> Solution:
    """The best sites, or the best found with a bound."""
    on_routes, routes = without_start_up(task)
    try:
        with converting_best(routes.whole):
            return routes.restored(choose(on_routes.objective, task.features).solve(on_routes))
    except NoPlanError as error:
        if start_up := task.problem.start_up:
            error.args = (f"{error} Any minutes here leave out the start-up of {reach(start_up, 'min')}.",)
        raise


def node_values(task: Task) -> Floats:
    """The value with one site at each node, open or not."""
    on_routes, routes = without_start_up(task)
    measure = choose(on_routes.objective, (TaskFeature.SUITABILITY, *task.metric.kind)).node_values
    assert measure is not None
    return routes.whole(measure(on_routes))


def candidate_values(task: Task) -> Floats | None:
    """The value with one site at each of a task's candidates, or None if `node_values` tells it."""
    measure = choose(task.objective, (TaskFeature.SUITABILITY, *task.metric.kind)).candidate_values
    return None if measure is None or task.plan.anywhere else measure(task)


def estimated_values(task: Task) -> tuple[Floats, float] | None:
    """An estimate of those values in a city, and the most by which one is off; None if there is no way."""
    on_routes, routes = without_start_up(task)
    estimate = one_site.estimated_values(on_routes)
    return None if estimate is None else (routes.whole(estimate[0]), estimate[1])


def frontier(task: Task, tolerance: float) -> Frontier:
    """The best site for every λ."""
    trace = choose(task.objective, (TaskFeature.TRADEOFF, *task.metric.kind)).frontier
    assert trace is not None
    found = trace(without_start_up(task)[0], tolerance)
    start_up = task.problem.start_up
    return found._replace(means=found.means + start_up, extremes=found.extremes + start_up)


_PROVEN = "proven"
_BOUNDED = "proven, or with a bound"
_ENUMERATED = "proven where every choice can be tried; else a heuristic"
_by_value = partial(any_objective.solve_any, solve=solve)

METHODS = (
    Method(
        "Paths",
        "proven on a tree, or where every route can be tried; else a heuristic with a bound",
        paths.has_path,
        {PATH},
        set(),
        partial(paths.solve_path, solve=solve),
    ),
    *(
        Method(
            name,
            _BOUNDED,
            catchments.has_catchments,
            {feature},
            {MATRIX, DIRECTION, SEVERAL, *PLANS, *CATCHMENTS, TaskFeature.STANDARDS},
            partial(catchments.solve_with_catchments, solve=solve),
        )
        for name, feature in (
            ("Catchments of whole areas", TaskFeature.AREAS),
            ("Least loads", TaskFeature.MIN_LOAD),
            ("Enlargements", TaskFeature.ENLARGEMENTS),
        )
    ),
    Method(
        "Units and market share",
        _BOUNDED,
        _adds_sites,
        set(),
        {MATRIX, DIRECTION, SEVERAL, SEPARATION, TaskFeature.BUDGET, TaskFeature.CLOSURES},
        partial(benefits.solve_benefit, solve=solve),
    ),
    Method(
        "Every destination of a matrix",
        _PROVEN,
        _has_value,
        {MATRIX},
        set(),
        _by_value,
        matrices.matrix_values,
        matrices.matrix_frontier,
    ),
    Method(
        "Plans in a matrix",
        _BOUNDED,
        _has_plans,
        {MATRIX},
        {SEVERAL, *PLANS, TaskFeature.STANDARDS},
        partial(matrices.solve_matrix_plan, solve=solve),
    ),
    Method(
        "Plots by air",
        _BOUNDED,
        _has_value,
        {TaskFeature.PLOTS},
        {AIR, SEVERAL, SEPARATION},
        plots.solve_plots,
        plots.street_values,
        plots.plot_frontier,
        plots.candidate_values,
    ),
    Method(
        "The nearest home or exposure, by air",
        _PROVEN,
        _disperses,
        {AIR},
        set(),
        nuisances.solve_apart,
        nuisances.air_values,
        nuisances.air_frontier,
    ),
    Method(
        "A blend by air",
        _PROVEN,
        _is_remote,
        {AIR},
        set(),
        nuisances.solve_by_air,
        nuisances.air_values,
        nuisances.air_frontier,
    ),
    Method("Dispersion", _BOUNDED, _disperses, {SEPARATION}, {SEVERAL, AIR}, nuisances.solve_apart),
    Method(
        "Exposure by street",
        _PROVEN,
        _is_exposure,
        set(),
        set(),
        nuisances.solve_apart,
        nuisances.exposure_values,
    ),
    Method(
        "One site on one-way streets",
        _PROVEN,
        _has_directed_curves,
        {DIRECTION},
        set(),
        one_site.solve_directed,
        one_site.directed_values,
        one_site.directed_frontier,
    ),
    Method(
        "One site",
        _PROVEN,
        _has_curves,
        set(),
        set(),
        one_site.solve_two_way,
        one_site.two_way_values,
        one_site.two_way_frontier,
    ),
    Method(
        "One site, by its slope",
        _BOUNDED,
        lambda objective: isinstance(objective.form, Lipschitz),
        set(),
        set(),
        one_site.solve_two_way,
        one_site.measured_values,
    ),
    Method(
        "Several sites",
        _BOUNDED,
        _is_sum_or_center,
        set(),
        {SEVERAL, DIRECTION},
        several_sites.solve_several,
        one_site.measured_values,
    ),
    Method(
        "Plans on streets",
        _BOUNDED,
        _has_plans,
        set(),
        {SEVERAL, DIRECTION, *PLANS, TaskFeature.STANDARDS},
        partial(several_sites.solve_street_plan, solve=solve),
    ),
    Method(
        "Swaps on one-way streets",
        _ENUMERATED,
        _counts_every_site,
        {DIRECTION},
        {SEVERAL, SEPARATION, TaskFeature.BUDGET, TaskFeature.CLOSURES},
        _by_value,
        one_site.measured_values,
    ),
    Method(
        "Swaps for a service",
        _ENUMERATED,
        _is_service,
        set(),
        {MATRIX, SEVERAL, SEPARATION, TaskFeature.BUDGET, TaskFeature.CLOSURES},
        _by_value,
        one_site.measured_values,
    ),
    Method(
        "Swaps for a nuisance",
        _ENUMERATED,
        _has_value,
        set(),
        {MATRIX, AIR, SEVERAL, SEPARATION},
        _by_value,
        one_site.measured_values,
    ),
)
"""The first that serves a question answers it."""


def _first(objective: Objective, features: Iterable[TaskFeature]) -> Method | None:
    asked = set(features)
    if any(one in asked and other in asked for one, other in CONFLICTS):
        return None
    if not all(allows(objective) for feature, allows in _ONLY_IF.items() if feature in asked):
        return None
    return next((method for method in METHODS if method.serves(objective, asked)), None)


def supports(objective: Objective | type[Objective], *features: TaskFeature) -> bool:
    """Whether some method serves an objective, or one of a kind with its usual parameters."""
    return _first(objective.example() if isinstance(objective, type) else objective, features) is not None


def choose(objective: Objective, features: Iterable[TaskFeature]) -> Method:
    """The method for a question. If there is none, the error says what would do."""
    asked = list(features)
    if method := _first(objective, asked):
        return method
    refusal = next((text for pair, text in CONFLICTS.items() if set(pair) <= set(asked)), None)
    if refusal:
        raise InputError(refusal)
    lacking = next(
        feature for index, feature in enumerate(asked) if not supports(objective, *asked[: index + 1])
    )
    subject = f'The objective "{objective.name}"'
    able = [kind.name for kind in kinds() if supports(kind, *asked)]
    if objective.name in able:
        able.remove(objective.name)
        given = ", ".join(
            f"`{name}={value:g}`" for name, value in objective.parameters.items() if name != "radius"
        )
        subject = f'With {given}, the objective "{objective.name}"'
    remedies = []
    if lacking.option:
        remedies.append(f"leave out `{lacking.option}`")
    if able:
        remedies.append(f"choose from: {', '.join(able)}")
    remedy = ", or ".join(remedies) or "choose another"
    raise InputError(
        f"{subject} has no {lacking.lack}. {remedy[0].upper()}{remedy[1:]}.",
        option=lacking.option or "objective",
    )


def check_support(objective: Objective | type[Objective], *features: TaskFeature) -> None:
    """Refuse a combination that no method serves, and say what is served."""
    choose(objective.example() if isinstance(objective, type) else objective, features)
