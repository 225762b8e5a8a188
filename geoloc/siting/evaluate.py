"""Score given sites beside the best ones."""

from dataclasses import replace
from typing import Any, Unpack

from geoloc.demand import Demand
from geoloc.errors import InputError
from geoloc.network import Network, Site
from geoloc.results.evaluation import Evaluation, Score
from geoloc.siting.answers import PROOF, catchments, describe, in_units
from geoloc.siting.brief import Brief
from geoloc.siting.cutting import Marks
from geoloc.siting.goal import WITH_COUNT, Goal
from geoloc.siting.locate import find_sites, start_clock
from geoloc.siting.rules import Rules
from geoloc.solvers.trips import trips_to


def evaluate(
    network: Network,
    demand: Demand,
    sites: Any,
    objective: str = "median",
    *,
    together: bool = False,
    lam: float | None = None,
    radius: float | None = None,
    time_limit: float | None = None,
    **rules: Unpack[Rules],
) -> Evaluation:
    """Score proposed or existing sites, and say how much worse they are than the best.

    Parameters
    ----------
    sites
        A file, a GeoDataFrame, or a list of `network.site(...)`.
    together
        Score them as one set, beside the best set of that size. By default each is scored alone.
    objective, lam, radius, time_limit, **rules
        As in `locate`. Zones and candidates bind the best site, not the given ones.
    """
    goal, clock = Goal.checked(objective, lam, radius), start_clock(time_limit)
    brief = Brief(network, demand, rules)
    given = brief.read_sites(sites, "sites")
    if not given:
        raise InputError("There are no sites to score. Give one at least.")
    sets = [given] if together else [(site,) for site in given]
    best = None
    if len(sets[0]) == 1 or goal.name in WITH_COUNT:
        with clock.running():
            best = find_sites(brief, replace(goal, count=len(sets[0])), clock)
    else:
        brief.warnings.append(f'"{goal.name}" places one site only, so there is no best set to compare with.')
    question = brief.question
    unit, factor = in_units(brief, question, goal)

    def score(label: str, some: tuple[Site, ...]) -> Score:
        points = question.cutting.points_at(Marks.of_sites(network, some))
        trips = trips_to(question.problem, points)
        value, people = goal.value(trips) * factor, None
        if len(some) > 1 or brief.existing:
            people = tuple((catchments(brief, question, points, trips)[1] * question.people).tolist())
        return Score(
            label, some, value, _loss(goal, value, best.value) if best else None, describe(trips), people
        )

    labels = [site.label or f"Site {number}" for number, site in enumerate(given, 1)]
    if len(sets[0]) > 1:
        labels = [f"All {len(given)} sites"]
    return Evaluation(
        objective=goal.name,
        unit=unit,
        together=bool(together),
        scores=tuple(map(score, labels, sets)),
        best=best,
        demand=demand.tally,
        warnings=best.warnings if best else tuple(brief.warnings),
        setting=brief.setting,
    )


def _loss(goal: Goal, value: float, best: float) -> float | None:
    if abs(value - best) <= PROOF * abs(best):
        return 0.0
    return goal.sign * (value - best) / best if best > 0 else None
