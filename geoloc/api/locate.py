"""The best site, or the best several."""

from collections.abc import Sequence
from typing import Any

from geoloc.api.arguments import Arguments
from geoloc.api.asking import best_plan
from geoloc.api.defaults import read_question
from geoloc.api.solving import check_plan, check_site_options, start_clock
from geoloc.model.demand import Demand
from geoloc.model.result import Result
from geoloc.model.space import Space
from geoloc.objectives.base import Objective
from geoloc.problem.plan import ONE, Plan
from geoloc.problem.plan_values import read_plan
from geoloc.problem.rules import Rules


def locate(
    network: Space,
    demand: Demand,
    objective: str | Objective = "median",
    *,
    lam: float | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    busy: float | None = None,
    target: float | None = None,
    count: int = ONE,
    capacity: Any = None,
    existing_capacity: Any = None,
    split: bool = True,
    site_cost: Any = None,
    budget: float | None = None,
    close: int = 0,
    closable: Any = None,
    separation: float | str | None = None,
    areas: Any = None,
    current: str | None = None,
    max_moved: float | None = None,
    min_load: Any = None,
    enlarge: Any = None,
    existing: Any = None,
    fixed: Any = None,
    candidates: Any = None,
    sites_column: Any = None,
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
    time_limit: float | str | None = None,
    links: Any = None,
    standards: Any = None,
    by: Any = None,
    name_column: str | None = None,
    scenarios: Any = None,
    combine: str = "pooled",
) -> Result:
    """Find the best place for a facility, anywhere on the streets.

    Parameters
    ----------
    network, demand
        The streets, and the people on them. With a matrix from `read_matrix` in place of streets, sites are
        its destinations, and are given by their ids.
    objective
        What to seek, such as "median", "center", "variance" or "anticenter". The manual lists them all.
        An objective of your own may be given as an instance, with its parameters.
    lam
        For the two cent-dians, the weight λ of the extreme trip against the average one. The default is 0.5.
    radius
        The longest trip that is within reach. "coverage" and "exposure" need it; other objectives count who
        is within it. Like every length or time, it may carry its unit: "400m", "0.5mi" or "4min". Minutes
        imply `cost="time"`. A bare number is metres, or minutes with that cost.
    target
        For "fewest": the share of the population to put within `radius`. The default is all who are not
        beyond reach. For "backup-coverage": the share who must have at least one unit within it. By default
        nobody must.
    busy
        For "expected-coverage": the share of the time that a unit is out.
    aversion, kappa
        For "kolm-pollak", how much more a long trip counts. `kappa` is for a metre or a minute. By default it
        is `aversion`, or 1, times mean(d) / mean(d²) of today's trips, or else of the median's.
    count
        How many new sites to place. With a `budget` it may be left out, and beside `existing` sites it
        may be 0.
    capacity
        How many people a site holds: a number for every site, new or existing, a sequence in the order of
        `candidates`, or the name of a column of the sites' files.
    existing_capacity
        The same for the existing sites alone.
    split
        Whether the people of one place may be shared between sites that have capacities.
    site_cost, budget
        What a new site costs, in the forms of `capacity`, and the most that they may cost together.
    close
        How many existing sites close. With `count=0` nothing replaces them, and with `count=1` one moves.
    closable
        Which existing sites may close: True or False for each, or the name of a column of yes and no.
    separation
        The least metres from a new site to any other that is open: by street, or by air if the cost is.
    areas
        Polygons, such as census blocks. Each goes whole to one site, and the areas of a site form one piece.
        The answer's `areas` has the site of each.
    current
        The column of `areas` that names each one's site today, among the `existing`. `before` is then that
        assignment, and `moved` counts the people who change site.
    max_moved
        The greatest share of the people who may change site.
    min_load
        The fewest people that an open site may have, in the forms of `capacity`.
    enlarge
        A table with the columns `site`, `capacity` and `cost`: further places that an existing site could
        get, from the `budget`. A site takes one row at most. The answer's `enlarged` lists those chosen.
    existing
        Sites that are already there: people use the nearest of the old and the new. A file, a GeoDataFrame,
        or a list of `network.site(...)`.
    fixed
        New sites whose place is decided, in the same forms. They count in `count`, come first in `sites`, and
        cost and hold as others do. They are no part of `before`, and no zone binds them.
    candidates
        The only places where a site may go, in the same forms.
    sites_column
        In each file of sites that has this column, only the rows with a yes, or a number above 0, are sites.
        `{"existing": "open", "candidates": "vacant"}` names a column for each of some keywords instead.
    existing_units
        For the backup and the expected coverage: the units at each existing site, in the forms of `capacity`.
        The default is 1. There `count` is units too, and several may share a place.
    competitors
        For "market-share": the sites that are not ours, in the forms of `existing`.
    attraction, existing_attraction, competitor_attraction
        How strongly a site draws people, in the forms of `capacity`: for our sites, for the existing ones
        alone, and for the competitors. The default is 1.
    within, avoid
        Polygons that the site must lie inside, or outside: a file, a GeoDataFrame or shapely geometry.
    clearance
        `(features, metres)` keeps the site so far from them in a straight line. Metres alone keep it from
        homes. A list gives several such rules.
    motorways
        Whether a site may lie on a motorway or in a tunnel.
    bridges
        Whether a site may stand on a bridge. Sites that you give are taken as they are.
    cost
        "length" for metres by street, which is the default for a service, or "time" for minutes. "air" is the
        straight line to every home that was read: the default for an obnoxious site, where there is a CRS.
    speed_column, time_column
        For "time": the streets' own speeds or travel times, in place of those for the network's mode.
    speed_unit, time_unit
        The unit of that column, such as "mph" or "s", where its name does not say so.
    profile
        How speeds become minutes: "typical", "limits" (full speed and no stops), a TOML file or a `Profile`.
        The default is "typical", or "limits" with `speed_column` or `time_column`.
    blocked
        Polygons or lines where nobody may pass, such as a flood or a closed bridge. People who are cut off
        count as beyond reach.
    direction
        How one-way streets are obeyed: "to" for trips from home to the site, "from" for trips from the site
        to home, and "round" for the sum of both. "ignore" takes every street both ways. A drive or a ride
        goes "to" the site by default, and "from" it in the mode "emergency".
    inset
        The metres that the site stays inside both the loaded streets and the area of the population data.
        By default an obnoxious site that may stand anywhere stays so far inside that its nearest home is a
        known one. "none" lifts that.
    sensitive
        `(places, {"school": 500, "well": 200})` keeps the site so many metres from each kind of place in a
        layer. A layer alone needs a column "clearance". A list gives several layers.
    max_haul, haul_cost
        For obnoxious sites, the longest allowed mean trip by street from all the people. It is in metres, or
        in minutes if `haul_cost` or else `cost` is "time". A unit, as in "10min", implies the `haul_cost`.
    haul_to
        Where the haul goes on to, such as a landfill. The trip from the site to the nearest of these places
        is added to the haul.
    min_area
        The least square metres of a plot. A polygon among the `candidates` is a plot: distances by air,
        clearances and zones are measured from its outline, and trips by street go to its frontage. Each
        piece of a polygon in several pieces is a plot of its own.
    frontage
        The kind of street that a plot must lie within 25 m of, and to which its trips go: some classes, as in
        "primary,secondary", or a condition on the streets' columns, as in "lanes >= 2". A bridge is none.
    time_limit
        Seconds after which to return the best site so far, with its bound. Ctrl-C does the same.
    links
        Lines, such as a footbridge, that the plan adds to the streets. They join where they meet or nearly
        meet a street. `before` is without them, and `count` may be 0.
    standards
        A list of `Standard`, or a file of them: each a share of some people who must be within a radius.
        The plan meets them all, and "fewest" takes them in place of a radius. `standards` in the answer has
        a row for each.
    by
        Polygons of neighbourhoods. The answer's `zones` then has the people and the trips of each.
    name_column
        The column with their names, if it is not called "name" or the like.
    scenarios
        Futures that the plan must serve: a dict of `Scenario` by name, or a TOML file or a table of them.
        Only those that are listed count. The answer's `scenarios` has the figures in each.
    combine
        "pooled" seeks the objective over everyone in every scenario, by their weights. "worst" seeks the best
        value in the worst scenario, and there an objective that counts people compares shares.

    Returns
    -------
    Result
        Print it, or use its `to_dict`, `to_geodataframe`, `explore` and `save`.

    Raises
    ------
    InputError
        If an input cannot be used, the options do not combine, the rules leave no place for a site, or no
        plan keeps the constraints.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> result = geoloc.locate(network, demand, "center")
    >>> result.proven, result.unit, len(result.sites)
    (True, 'm', 1)
    """
    arguments = Arguments(locals())
    sought = arguments.objective()
    rules = arguments.bound(Rules)
    plan = arguments.bound(Plan)
    clock = start_clock(time_limit)
    check_site_options([sought], rules, plan)
    check_plan(sought, plan)
    builder = read_question(network, demand, rules, [sought], *plan.features, radius=radius, count=plan.count)
    with clock.running():
        return best_plan(builder, sought, read_plan(builder, plan), clock)
