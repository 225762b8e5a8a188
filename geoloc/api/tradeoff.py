"""The best site for every balance between the average trip and the extreme one."""

from collections.abc import Sequence
from typing import Any

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import read_question
from geoloc.api.haul_curve import find_haul_curve
from geoloc.api.location_model import LocationModel
from geoloc.api.nuisance import surroundings, with_data_area
from geoloc.api.safety import failed_check, is_proven
from geoloc.api.scoring import ends_of_curve
from geoloc.api.solving import check_question, start_clock
from geoloc.dispatch import table
from geoloc.dispatch.table import check_support
from geoloc.errors import InputError
from geoloc.model.answer import SearchWork
from geoloc.model.demand import Demand
from geoloc.model.result_sets import Step, Tradeoff
from geoloc.model.space import Space
from geoloc.model.unknown_ground import site_warnings
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import find
from geoloc.options import checked
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.features import TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.plan import Plan
from geoloc.problem.rules import Rules
from geoloc.progress import Clock
from geoloc.solvers.single.frontier import Frontier
from geoloc.solvers.single.pruning import STOPPED

TOLERANCE = 1e-6


def tradeoff(
    network: Space,
    demand: Demand,
    objective: str = "centdian",
    *,
    against: str | None = None,
    lam: float | None = None,
    radius: float | str | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float | str | None = None,
    existing: Any = None,
    candidates: Any = None,
    sites_column: Any = None,
    within: Any = None,
    avoid: Any = None,
    clearance: Any = None,
    motorways: bool = False,
    bridges: bool = False,
    cost: str | None = None,
    speed_column: str | None = None,
    time_column: str | None = None,
    speed_unit: str | None = None,
    time_unit: str | None = None,
    profile: Any = None,
    blocked: Any = None,
    direction: str | None = None,
    inset: float | str | None = None,
    sensitive: Any = None,
    max_haul: float | str | None = None,
    haul_cost: str | None = None,
    haul_to: Any = None,
    min_area: float | str | None = None,
    frontage: str | Sequence[str] | None = None,
) -> Tradeoff:
    """Find the best site for every λ from 0 to 1, and the exact λ at which each gives way to the next.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    objective
        "centdian", or "anticentdian" for an obnoxious facility.
    against
        "haul" trades any obnoxious objective against the mean trip by street instead. The steps then run from
        the shortest haul to the least nuisance, and each has its `haul` and its `value`.
    lam, radius
        Against the haul, as in `locate`.
    tolerance
        With people along edges the best site can glide as λ grows. Steps then follow it so closely that none
        loses more than this share of the average trip.
    time_limit
        As in `locate`.
    sites_column
        As in `locate`.
    existing, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.

    Returns
    -------
    Tradeoff
        Its `steps` hold each site, with the range of λ over which it is best.

    Raises
    ------
    InputError
        If an input cannot be used, the options do not combine, or the rules leave no place for a site.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> curve = geoloc.tradeoff(network, demand)
    >>> curve.steps[0].lambda_from, curve.steps[-1].lambda_to
    (0.0, 1.0)
    """
    arguments = Arguments(locals())
    rules = arguments.bound(Rules)
    if against not in (None, "haul"):
        raise InputError(f'`against` is {against!r}. Give "haul", or leave it out.')
    if against is None and (lam is not None or radius is not None):
        raise InputError(
            'A curve over λ takes no `lam` or `radius`. Leave them out, or add `against="haul"`.'
        )
    check_support(find(objective), TaskFeature.HAUL if against else TaskFeature.TRADEOFF)
    sought = arguments.objective()
    tolerance, clock = checked("tolerance", tolerance, "tradeoff"), start_clock(time_limit)
    builder = read_question(
        network, demand, rules, [sought], TaskFeature.HAUL if against else TaskFeature.TRADEOFF, radius=radius
    )
    with clock.running():
        if against:
            return find_haul_curve(builder, sought, clock)
        return find_curve(builder, sought, tolerance, clock)


def find_curve(builder: ProblemBuilder, objective: Objective, tolerance: float, clock: Clock) -> Tradeoff:
    """The curve for one of the two cent-dians."""
    check_question(builder, objective, Plan(), TaskFeature.TRADEOFF)

    def attempt(instance: Instance) -> tuple[Frontier, float]:
        frontier = table.frontier(
            LocationModel(builder, instance, objective, Plan(), clock).task(), tolerance
        )
        return frontier, float(frontier.means.min())

    instance, frontier, slack, rough = builder.settle(objective, 1, attempt)
    sites = LocationModel(builder, instance, objective, Plan(), clock).name(frontier.points)
    homes: list[float | None] = [None] * len(sites)
    warnings = [*builder.warnings, *rough]
    warnings += site_warnings(builder.demand, sites, "trade-off", obnoxious=objective.obnoxious)
    if not frontier.complete:
        warnings.append(STOPPED)
    if objective.obnoxious:
        _, homes, first, last = surroundings(builder, instance, objective, sites, "the curve’s site")
        warnings = [*first, *warnings, *last]
    lambdas, extreme = frontier.lambdas.tolist(), "min" if objective.obnoxious else "max"
    rows = zip(
        lambdas, lambdas[1:], sites, frontier.means.tolist(), frontier.extremes.tolist(), homes, strict=False
    )
    steps = tuple(
        Step(low, high, site, mean, nearest_home=home, **{extreme: trip})
        for low, high, site, mean, trip, home in rows
    )
    for index in {0, len(steps) - 1}:
        trips = builder.metric.trips(instance.problem, [frontier.points[index]]).made()
        for measure in ("mean", extreme):
            claimed, measured = getattr(steps[index], measure), getattr(trips, measure)
            if (
                abs(claimed - measured)
                > frontier.gap + 1e-6 * trips.max + 1e-9 * instance.problem.graph.length.max()
            ):
                raise failed_check(claimed, measured)
    gap = frontier.gap + 2 * slack
    return Tradeoff(
        objective=objective.name,
        unit=builder.metric.unit,
        steps=steps,
        sites=sites,
        ends=ends_of_curve(builder, objective, sites),
        gap=gap,
        proven=frontier.complete and is_proven(least := float(frontier.means.min()), least - gap),
        search=SearchWork(frontier.trees, frontier.edges),
        demand=builder.demand.tally,
        warnings=tuple(warnings),
        question=with_data_area(builder, builder.question(objective, Plan())),
    )
