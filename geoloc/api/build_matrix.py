"""The trips from people to sites as a matrix: along the streets, or by public transport."""

from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import Any, cast

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import with_travel
from geoloc.errors import InputError
from geoloc.io.gathering import gather
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix
from geoloc.model.network import Network
from geoloc.model.transit import Journeys
from geoloc.objectives.median import Median
from geoloc.options import OPTIONS, checked
from geoloc.problem.reading import check_matrix, check_network
from geoloc.problem.rules import Rules
from geoloc.progress import log


def build_matrix(
    network: Network,
    demand: Demand,
    sites: Any = None,
    *,
    include: Any = None,
    sites_column: Any = None,
    motorways: bool = False,
    cost: str | None = None,
    speed_column: str | None = None,
    time_column: str | None = None,
    speed_unit: str | None = None,
    time_unit: str | None = None,
    profile: Any = None,
    blocked: Any = None,
    direction: str | None = None,
    gtfs: Any = None,
    departure: str | datetime | None = None,
    window: int | str = 30,
    percentile: float = 50,
    max_rides: int = 4,
    max_walk: float | str = 20,
) -> tuple[Matrix, Demand]:
    """Measure the trip from every place with people to every site, by street or by public transport.

    The matrix takes the streets' place in any question about point sites. It remembers the streets, so sites
    and zones are given as for them, and maps show them. People who are spread along streets are gathered at
    points, and a warning says how far that moved them.

    Parameters
    ----------
    network, demand
        The streets, and the people there. With `gtfs`, read the streets with `mode="walk"`.
    sites
        The candidates: a file, a GeoDataFrame, "osm:KEY=VALUE", or a list of these or of
        `network.site(...)`. Their columns can be named in a plan. By default, well-spread junctions and any
        stops are chosen.
    include
        Further sites, beside `sites` or the chosen ones. Give here whatever a question will take as
        `existing` or `fixed`, or will score.
    sites_column
        As in `locate`. Among its keywords, "existing" stands for `include`.
    motorways
        Whether a site may be on a motorway or in a tunnel.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`. With `gtfs`, they apply to the walks, trips are in minutes and to the site, and
        nothing can be blocked.
    gtfs
        A timetable's zip file or folder, or a list of them. A trip then walks, waits, rides, changes and
        walks, unless walking all the way is faster. It needs the extra "transit".
    departure
        When people leave home, such as "2019-05-13 14:00", in the local time of the first feed.
    window
        People leave at each of so many minutes, from `departure` on. 0 is that one departure.
    percentile
        Which of those departures' trips counts: 50 is the median, and 100 the longest.
    max_rides
        The most vehicles in one trip.
    max_walk
        The most minutes of any one walk to a stop, between two, or from one.

    Returns
    -------
    matrix : Matrix
        With the ids as `origins` and `destinations`, and the array as `trips`.
    people : Demand
        The same people and groups, on the matrix's origins.

    Raises
    ------
    InputError
        If an input cannot be used, a feed is broken or does not cover the date, or there are more than 200
        million pairs.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> matrix, people = geoloc.build_matrix(network, demand, cost="time")
    >>> geoloc.locate(matrix, people, "coverage", radius=5, count=2).proven
    True
    """
    arguments = Arguments(locals())
    from geoloc.problem.tabulation.tables import street_matrix

    check_network(network, demand)
    network.require_streets("build_matrix")
    rules = arguments.bound(Rules)
    if cost == "air":
        raise InputError('A matrix is measured along streets. Give `cost` as "length" or "time".')
    timing = {
        name: arguments[name] for name in ("departure", "window", "percentile", "max_rides", "max_walk")
    }
    if gtfs is None:
        if stray := next((name for name, value in timing.items() if value != OPTIONS[name].default), None):
            raise InputError(f"`{stray}` is for public transport. Give `gtfs` too, or leave it out.")
        matrix, people = street_matrix(demand, with_travel(demand, rules, [Median()]), sites, include)
    else:
        from geoloc.problem.transit.matrix import transit_matrix

        _check_walking(network, rules, departure)
        journeys = Journeys(**{name: checked(name, value) for name, value in timing.items()})
        on_foot = replace(rules, cost="time", direction="to")
        matrix, people = transit_matrix(demand, on_foot, sites, include, gtfs, journeys)
    return matrix, people


def _check_walking(network: Network, rules: Rules, departure: object) -> None:
    if departure is None:
        raise InputError(
            'A timetable needs a `departure`. Give a date and a time, such as "2019-05-13 14:00".'
        )
    if checked("direction", rules.direction) not in (None, "ignore", "to"):
        raise InputError("A trip by public transport runs from home to the site. Leave out `direction`.")
    if rules.blocked is not None:
        raise InputError(
            "A timetable does not say where vehicles would go if streets closed. Leave out `blocked`."
        )
    if network.mode != "walk":
        raise InputError(
            f'People walk to the stops of a timetable, but these streets are for the mode "{network.mode}". '
            'Read or prepare them again with `mode="walk"`.'
        )


def save_matrix(
    network: Matrix,
    demand: Demand,
    path: str | PathLike[str],
    *,
    out_people: str | PathLike[str] | None = None,
    out_sites: str | PathLike[str] | None = None,
) -> None:
    """Write a matrix as a long table, with a row for each pair, which `read_matrix` reads.

    Parameters
    ----------
    network, demand
        The matrix, and the people on it.
    path
        A .csv file. Its columns are from_id, to_id, and the trip with its unit, such as travel_time_min.
    out_people
        A .csv file for the origins: id, lon, lat, people and each group. `read_demand` reads it.
    out_sites
        A .csv file for the destinations: id, lon, lat and their own columns.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If a file cannot be written, or is one of the inputs.

    Examples
    --------
    >>> import geoloc
    >>> matrix, people = geoloc.build_matrix(*geoloc.load_demo(), [(24.94, 60.17), (24.945, 60.172)])
    >>> geoloc.save_matrix(matrix, people, "trips.csv", out_people="people.csv")
    >>> again = geoloc.read_matrix("trips.csv")
    >>> again.trips.shape == matrix.trips.shape, again.unit
    (True, 'm')
    """
    from geoloc.report.matrix_tables import write_matrix

    check_matrix(network, demand, "save_matrix")
    if demand.private:
        log(
            "These are single people, so the origins are areas of at least five, with their mean trips and "
            "no groups. For a working copy with every home, give `keep_homes`."
        )
        demand = replace(gather(demand), groups={})
    write_matrix(cast(Matrix, demand.network), demand, path, out_people, out_sites)
