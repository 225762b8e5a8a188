"""How things stand today: everyone's trip to given sites, with no search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.api.arguments import Arguments
from geoloc.api.given_sites import GivenSites
from geoloc.api.outcome import Outcome
from geoloc.api.results import BEYOND_REACH, service_warnings, stranded
from geoloc.errors import InputError
from geoloc.model.access_result import Access, Neighbourhood
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.objectives.base import Objective


def access(
    network: Space,
    demand: Demand,
    sites: Any,
    *,
    objective: str | Objective = "median",
    search: bool = False,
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
) -> Access:
    """Measure how well some sites serve the people together. It takes the options of `evaluate`.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    sites
        A file, a GeoDataFrame, "osm:KEY=VALUE", or a list of `network.site(...)`. A line, or the result of
        `locate_path`, serves people all along the streets that it follows.
    radius
        Count the people within this trip of a site.
    nearest
        With 2, every figure and the map are for the second nearest site, and so on.
    units
        For `nearest`: how many units each site has, in the forms of `supply`. Each counts as a site.
    supply
        What each site has, such as doctors: a number, a sequence in the order of `sites`, or a column's name.
        It is shared among the people within `radius`. Rows with 0 or a blank in that column are no sites.
    decay
        How a longer trip lessens a person's share of the supply: "none", "linear" or "gaussian".
    aversion, kappa
        For the Kolm-Pollak measure, as in `locate`. Give one `kappa` to compare two sets of sites.
    objective, search, capacity, site_cost, areas, current, proposed
        As in `evaluate`. `value` is the objective's, and a search adds `best` and `worse_by`.
    existing, existing_capacity, split, sites_column, lam, time_limit
        As in `locate`. Beside `existing` sites, `before` has the figures without the given ones.
    candidates, within, avoid, clearance, motorways, bridges
        As in `evaluate`.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `evaluate`.
    target, busy, existing_units, competitors, attraction, existing_attraction, competitor_attraction
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`. Trips follow the streets, by length or by time.
    links
        As in `locate`.
    standards
        As in `locate`, but they are only measured: `standards` in the answer says which are met.
    by, name_column
        As in `locate`: the figures for each neighbourhood.
    scenarios, combine
        As in `locate`.

    Returns
    -------
    Access
        With `distances`, `within_radius`, `people_per_site`, `groups`, `zones`, `worst_served`,
        `assignments()` and, if it was given, `supply`.

    Raises
    ------
    InputError
        If there are no sites, or an input cannot be used.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> today = geoloc.access(network, demand, geoloc.locate(network, demand).sites, radius=500)
    >>> 0 < today.within_radius < demand.tally.placed
    True
    """
    arguments = Arguments(locals())
    if cost == "air" or arguments.objective(aversion=None, kappa=None).obnoxious:
        raise InputError(
            'Access is to a service, and is measured along streets. Give `cost` as "length" or "time", '
            "or score an obnoxious site with `evaluate`."
        )
    given, every = GivenSites(arguments, together=True), slice(None)
    builder, outcome = given.builder, given.outcome(every)
    warnings = [*given.warnings, *service_warnings(outcome)]
    if outcome.unreachable:
        lack = "no trip to these sites" if nearest == 1 else f"trips to fewer than {nearest} of these sites"
        warnings.append(f"The matrix has {lack} for {stranded(outcome)}. {BEYOND_REACH}")
    node_trips = builder.on_served_nodes(outcome.trips.at_nodes, np.nan)
    return given.scored(
        Access,
        every,
        outcome,
        warnings,
        best=given.best,
        people_per_site=outcome.people_per_site,
        worst_served=_worst_served(outcome),
        catchments=builder.on_served_nodes(outcome.flows.owners.of_nodes, -1),
        node_trips=np.where(np.isinf(node_trips), outcome.distances.max, node_trips),
    )


def _worst_served(outcome: Outcome) -> tuple[Neighbourhood, ...]:
    model, long_trip = outcome.model, outcome.distances.percentiles[80]
    trips = outcome.trips if outcome.flows.supply else replace(outcome.trips, benefit=None)
    return model.builder.metric.worst_served(model.instance, trips, outcome.flows.trips.share_made, long_trip)
