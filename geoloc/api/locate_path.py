"""The best path: a bus line, a greenway or a pipe."""

from typing import Any

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import read_question
from geoloc.api.solving import check_question, find_sites, start_clock
from geoloc.dispatch.table import check_support
from geoloc.errors import InputError
from geoloc.model.course import Course
from geoloc.model.demand import Demand
from geoloc.model.network import Network
from geoloc.model.result import Result
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import find
from geoloc.problem.course import may_wind
from geoloc.problem.features import TaskFeature
from geoloc.problem.plan import Plan
from geoloc.problem.rules import Rules


def locate_path(
    network: Network,
    demand: Demand,
    objective: str | Objective | None = None,
    *,
    max_length: float | str | None = None,
    start: Any = None,
    end: Any = None,
    via: Any = None,
    max_detour: float | None = None,
    max_turn: float | None = None,
    stop_spacing: float | str | None = None,
    obey_one_way: bool = True,
    along: str | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    seed: int = 0,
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
    by: Any = None,
    name_column: str | None = None,
) -> Result:
    """Find the best path for a facility that people reach at its nearest point.

    On a tree, and wherever the routes are few, the path is proven best. Otherwise it comes from a search,
    with a bound. A `time_limit` is used in full, unless the path is proven sooner.

    Parameters
    ----------
    network, demand
        The streets, and the people on them.
    objective
        "coverage", "median", "attendance", "kolm-pollak", "center" or "variance", or any other that sums over
        people. The default is "coverage" with a `radius`, and else "median".
    max_length
        The most metres that the path may run, whatever the `cost`. Streets with cycles need it, or a
        `max_detour`, since the best path would wind through the whole town. Infinity sets no limit.
    start, end
        A fixed terminal, given as any site is: (lon, lat), a point, a file, a node or `network.site(...)`.
    via
        Places that the path must pass, in whichever order is best.
    max_detour
        The most that its length may be, as a multiple of the shortest allowed route between its ends.
    max_turn
        The sharpest turn that it may make, in degrees from straight on. 120 rules out hairpins.
    stop_spacing
        Give it `stops`: at its ends, and evenly between them at most so many metres apart. People then go to
        the nearest stop.
    obey_one_way
        Whether it must be possible to drive the path from its start to its end.
    along
        The streets that it may use, as a condition on their attributes like `where` in `read_network`.
    existing
        Lines or points that serve people already. The result then has a `before`.
    seed
        The same seed gives the same path.
    radius, aversion, kappa, time_limit, within, avoid, clearance, motorways
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked
        As in `locate`. They measure people's trips to the path.
    bridges
        It changes nothing here: a path may always cross a bridge.
    candidates, direction
        These are for point sites. A path refuses all but their defaults.
    sites_column
        As in `locate`.
    by, name_column
        As in `locate`: the figures for each neighbourhood.

    Returns
    -------
    Result
        Its `pieces`, `length` and `streets` describe the path, and `sites` holds its start and its end.

    Raises
    ------
    InputError
        If an input cannot be used, the objective has no path form, or no path keeps to the rules. If the
        terminals are too far apart, it gives the shortest length that would do.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> path = geoloc.locate_path(network, demand, "median", max_length=300, time_limit=1)
    >>> path.length <= 300 and path.bound <= path.value
    True
    """
    arguments = Arguments(locals())
    course = arguments.bound(Course)
    rules = arguments.bound(Rules, course=course)
    if objective is None:
        objective = "median" if radius is None else "coverage"
    if isinstance(objective, str):
        check_support(find(objective), TaskFeature.PATH)
    sought = arguments.objective(objective=objective)
    clock = start_clock(time_limit)
    builder = read_question(network, demand, rules, [sought], TaskFeature.PATH, radius=radius)
    check_question(builder, sought, Plan())
    if max_length is None and max_detour is None and may_wind(course, network):
        raise InputError(
            "These streets have cycles, so a path with no limit would wind through all of them. "
            "Give a `max_length`, such as 3km.",
            option="max_length",
        )
    with clock.running():
        return find_sites(builder, sought, Plan(), clock)
