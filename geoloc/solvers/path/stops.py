"""Where people reach a path: all along it, or at stops that are evenly spaced from its start to its end."""

import math
from collections.abc import Sequence

import numpy as np

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.graph.graph import Point
from geoloc.kernels import inner
from geoloc.solvers.path.route import Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.problem import Span
from geoloc.solvers.tolerances import MARGIN

LEAD, TRAIL, GAPS, GAP = range(4)
"""The columns of `mark_service`."""

_MOST_STOPS = 10_000


@inner
def _gaps_in(length: float, spacing: float) -> int:
    return max(1, math.ceil(length / spacing * (1 - MARGIN)))


def stops_on(question: PathProblem, pieces: Sequence[Span]) -> list[Point]:
    """The stops of a path in order, or none if people reach it all along."""
    spacing = question.rules.stop_spacing
    if not spacing:
        return []
    edge, start, end = map(np.array, zip(*pieces, strict=True))
    pace = question.pace[edge]
    metres = np.divide(np.abs(end - start), pace, out=question.metres[edge].astype(float), where=pace > 0)
    reached = np.cumsum(metres)
    first, last = Point(pieces[0].edge, pieces[0].start), Point(pieces[-1].edge, pieces[-1].end)
    if reached[-1] == 0:
        return [first]
    if reached[-1] / spacing > _MOST_STOPS:
        raise InputError(
            f"`stop_spacing` is {spacing:g} m, which gives the line more than {_MOST_STOPS:,} stops. "
            "Give a spacing such as 400m, or leave it out for a line that people reach anywhere.",
            option="stop_spacing",
        )
    along = np.linspace(0, reached[-1], _gaps_in(reached[-1], spacing) + 1)[1:-1]
    piece = np.searchsorted(reached, along)
    left = (reached[piece] - along) / metres[piece]
    offset = (end[piece] + left * (start - end)[piece]).clip(0, question.problem.graph.length[edge[piece]])
    return [first, *map(Point, edge[piece].tolist(), offset.tolist()), last]


@inner
def mark_service(metres: Floats, pace: Floats, route: Route, spacing: float, service: Floats) -> None:
    """Fill a row for each step of a route, in the unit of trips.

    `LEAD` is the way from the step's start to the first place on it where people reach the route, and `TRAIL`
    that from the last to its end. Both are infinite if there is none. Between them lie `GAPS` gaps, each
    of length `GAP`.
    """
    steps, before, after = route
    length = -before - after
    for step in steps:
        length += metres[step >> 1]
    gaps = _gaps_in(length, spacing) if spacing > 0 and length > 0 else 0
    gap = length / max(gaps, 1)
    low = -before
    for position in range(len(steps)):
        edge = steps[position] >> 1
        high = low + metres[edge]
        lead, trail = before if position == 0 else 0.0, after if position == len(steps) - 1 else 0.0
        first = last = 0
        if gaps:
            first, last = max(0, math.ceil(low / gap - MARGIN)), min(gaps, math.floor(high / gap + MARGIN))
            lead, trail = max(0.0, first * gap - low), max(0.0, high - last * gap)
        service[position, LEAD] = lead * pace[edge] if first <= last else np.inf
        service[position, TRAIL] = trail * pace[edge] if first <= last else np.inf
        service[position, GAPS], service[position, GAP] = last - first, gap * pace[edge]
        low = high
