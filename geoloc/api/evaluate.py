"""Score given sites beside the best ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from geoloc.api.arguments import Arguments
from geoloc.api.given_sites import GivenSites
from geoloc.api.outcome import Outcome
from geoloc.api.results import stranded
from geoloc.model.demand import Demand
from geoloc.model.network import LineSite, Site
from geoloc.model.result_sets import Evaluation, Score
from geoloc.model.space import Space
from geoloc.objectives.base import Objective
from geoloc.words import amount


def evaluate(
    network: Space,
    demand: Demand,
    sites: Any,
    objective: str | Objective = "median",
    *,
    together: bool = False,
    search: bool = True,
    capacity: Any = None,
    existing_capacity: Any = None,
    split: bool = True,
    site_cost: Any = None,
    nearest: int = 1,
    units: Any = None,
    supply: Any = None,
    decay: str = "none",
    sites_column: Any = None,
    lam: float | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    target: float | None = None,
    busy: float | None = None,
    time_limit: float | str | None = None,
    areas: Any = None,
    current: str | None = None,
    proposed: str | None = None,
    existing: Any = None,
    candidates: Any = None,
    existing_units: Any = None,
    competitors: Any = None,
    attraction: Any = None,
    existing_attraction: Any = None,
    competitor_attraction: Any = None,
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
    links: Any = None,
    standards: Any = None,
    by: Any = None,
    name_column: str | None = None,
    scenarios: Any = None,
    combine: str = "pooled",
) -> Evaluation:
    """Score proposed or existing sites, and say how much worse they are than the best.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    sites
        A file, a GeoDataFrame, or a list of `network.site(...)`. In a matrix, their ids will do.
        A line is matched to the streets, and is held against the best path of its length.
    together
        Score them as one set, beside the best set of that size. By default each is scored alone.
    search
        Whether to look for the best sites, to hold the given ones against.
    capacity
        How many people a site holds: a number, a sequence in the order of `sites`, or the name of a column.
        Where the sites cannot hold everyone, a score's `unserved` says how many have no place.
    site_cost
        What each of the sites costs, in the forms of `capacity`. A score's `spent` is their sum.
    areas, current, proposed
        Polygons that each go whole to one site, and the columns that name their sites today and in a
        proposal. The proposal is scored against today, or else today's boundaries are, beside the best
        boundaries for the same sites.
    nearest, units, supply, decay, aversion, kappa
        As in `access`.
    existing_capacity, split, sites_column
        As in `locate`.
    objective, lam, radius, time_limit
        As in `locate`.
    existing, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`. Zones and candidates bind the best site, not the given ones.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.
    links
        As in `locate`.
    standards
        As in `locate`. Each score says which it meets, and the best sites meet them all.
    by, name_column
        As in `locate`: the figures for each neighbourhood.
    target, busy, existing_units, competitors, attraction, existing_attraction, competitor_attraction
        As in `locate`.
    scenarios, combine
        As in `locate`.

    Returns
    -------
    Evaluation
        Its `scores` follow the sites, and `best` is the result that they are held against.

    Raises
    ------
    InputError
        If there are no sites to score, and as in `locate`.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> center = geoloc.locate(network, demand, "center")
    >>> evaluation = geoloc.evaluate(network, demand, center.sites, "median")
    >>> evaluation.scores[0].worse_by > 0
    True
    """
    together = bool(together) or proposed is not None or (current is not None and existing is None)
    given = GivenSites(Arguments(locals()), together=together)
    builder, best, size, scores = given.builder, given.best, given.size, []
    for first in range(0, len(builder.given), size) if size else [0]:
        some = slice(first, first + size)
        label = (
            "These boundaries"
            if given.is_drawn
            else f"All {size} sites"
            if size > 1
            else builder.given[first].label or _unnamed(builder.given[first], first)
        )
        outcome = given.outcome(some)
        is_apart = best is not None and not given.is_comparable(outcome)
        scores.append(given.scored(Score, some, outcome, _warnings(outcome, label, is_apart), label=label))
    return Evaluation(
        objective=given.objective.name,
        unit=scores[0].unit,
        together=together,
        scores=tuple(scores),
        best=best,
        zones=scores[0].zones if len(scores) == 1 else None,
        standards=scores[0].standards if len(scores) == 1 else None,
        demand=(best or scores[0]).demand if scenarios is not None else builder.demand.tally,
        warnings=tuple(dict.fromkeys([*given.warnings, *(each for one in scores for each in one.warnings)])),
        question=best.question if best else replace(given.question, narrowed=scores[0].question.served),
    )


def _unnamed(site: Site, index: int) -> str:
    return f"{'Line' if isinstance(site, LineSite) else 'Site'} {index + 1}"


def _warnings(outcome: Outcome, label: str, is_apart: bool) -> Iterator[str]:
    apart = ", and it is not compared with the best" if is_apart else ""
    if outcome.unreachable:
        fact = f"{label}: the matrix has no trip for {stranded(outcome)}."
        yield f"{fact} Its trips leave them out{apart}."
    if outcome.unserved:
        people = amount(outcome.unserved, outcome.model.builder.demand.noun)
        fact = f"{label}: there is no room for {people}."
        yield f"{fact} Their trips are measured to the nearest site{apart}."
