"""From a search's route to the pieces of the answer, measured apart from the search."""

from bisect import bisect_left

import numpy as np

from geoloc.arrays import Floats
from geoloc.solvers.path.edits import reverse
from geoloc.solvers.path.route import Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.stops import stops_on
from geoloc.solvers.problem import Span
from geoloc.solvers.tolerances import ALLOWANCE, FORMULA_ERROR
from geoloc.solvers.trips import Trips, measure_trips, trips_to


def trips_along(question: PathProblem, route: Route) -> Trips:
    """Everyone's trip to a route or its stops, or to the existing service."""
    pieces = to_pieces(question, route)
    stops = stops_on(question, pieces)
    return trips_to(question.problem, stops) if stops else measure_trips(question.problem, pieces)


def to_pieces(question: PathProblem, route: Route) -> list[Span]:
    """The route's spans in travel order, with no empty one at either end, and no longer than the limit."""
    edges = route.steps >> 1
    backward = route.steps & 1 == 1
    metres = question.metres[edges]
    enter, leave = np.zeros(len(edges)), metres.copy()
    enter[0] = min(max(route.before, 0.0), metres[0])
    leave[-1] = min(max(metres[-1] - route.after, enter[-1]), metres[-1])
    start, end = np.where(backward, metres - enter, enter), np.where(backward, metres - leave, leave)
    # Less than this is what rounding leaves of a step that the path does not enter.
    used = np.flatnonzero(leave - enter > FORMULA_ERROR * metres)
    if len(used) == 0:
        kept = slice(0, 1)
        end = start.copy()
    else:
        kept = slice(used[0], used[-1] + 1)
    edges, metres, start, end = edges[kept], metres[kept], start[kept], end[kept]
    required = question.rules.required
    head = question.ahead.head
    if head[route.steps[kept][-1]] not in required or 0 < end[-1] < metres[-1]:
        _shave(start, end, question.rules.max_length, -1)
    elif head[route.steps[kept][0] ^ 1] not in required or 0 < start[0] < metres[0]:
        _shave(end, start, question.rules.max_length, 0)
    length, pace = question.problem.graph.length[edges], question.pace[edges]
    start, end = (np.where(at == metres, length, np.minimum(at * pace, length)) for at in (start, end))
    return [Span(*piece) for piece in zip(edges.tolist(), start.tolist(), end.tolist(), strict=True)]


def _shave(inner: Floats, outer: Floats, limit: float, piece: int) -> None:
    """Draw in the outer offset of an end piece by what rounding has added beyond the limit."""
    while (excess := sum(np.abs(outer - inner).tolist()) - limit) > 0 and outer[piece] != inner[piece]:
        moved = np.nextafter(outer[piece] + np.copysign(excess, inner[piece] - outer[piece]), inner[piece])
        outer[piece] = np.clip(moved, *sorted((inner[piece], outer[piece])))


def trim(question: PathProblem, route: Route) -> Route:
    """Drop the steps at each end that shorten nobody's trip, and that no rule needs."""
    goal = question.goal
    trips = trips_along(question, route)

    def is_enough(part: Route) -> bool:
        if not question.allows(part):
            return False
        after = trips_along(question, part)
        return after.mean <= trips.mean * ALLOWANCE and goal.cost(after) <= goal.cost(trips) * ALLOWANCE

    def trimmed(route: Route, from_start: bool) -> Route:
        def part(count: int) -> Route:
            kept = _first_steps(question, reverse(route) if from_start else route, count)
            return reverse(kept) if from_start else kept

        count = len(route.steps) - 1
        if not is_enough(part(count)):
            return route
        return part(bisect_left(range(count), True, key=lambda count: is_enough(part(count))))

    return trimmed(trimmed(route, from_start=True), from_start=False)


def _first_steps(question: PathProblem, route: Route, count: int) -> Route:
    """The first steps of a route; with none, the point at which it begins."""
    if count > 0:
        return Route(route.steps[:count], route.before, 0.0)
    return Route(route.steps[:1], route.before, float(question.ahead.length[route.steps[0]]) - route.before)
