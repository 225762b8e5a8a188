"""Join a plan's new links to the streets, and to each other."""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import scipy
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.model.network import Network
from geoloc.problem.pieces import NO_LINKS, EdgeMarks, LinkRoutes
from geoloc.problem.rules import InPlane

END_METRES = 30.0
"""An end joins the nearest street or other link within this. The gap counts as part of the link."""
_TOUCH_METRES = 0.5
"""Anywhere else, a link joins what it crosses or comes this near to."""

Stop = tuple[bool, int, float]
"""A place on a street (True) or on a link: the edge or the link, and the metres along it."""


def link_routes(network: Network, links: InPlane | None, costs: Floats) -> LinkRoutes:
    """The routes over some links from street to street. Each is as quick as the streets that it joins."""
    if links is None:
        return NO_LINKS
    if (shapely.get_dimensions(links.shapes) != 1).any():
        raise InputError("`links` holds points or polygons. Give lines, each from one street to another.")
    gaps = [gap for index in range(len(links.shapes)) for gap in _joins(network, links.shapes, index)]
    stops = sorted({stop for gap in gaps for stop in gap[:2]})
    gaps += [(a, b, b[2] - a[2]) for a, b in pairwise(stops) if not b[0] and a[:2] == b[:2]]
    number = {stop: position for position, stop in enumerate(stops)}
    direct = np.full((len(stops), len(stops)), np.inf)
    for one, other, gap in gaps:
        direct[number[one], number[other]] = min(gap, direct[number[one], number[other]])
    graph = scipy.sparse.csgraph.csgraph_from_dense(direct, null_value=np.inf)
    away = scipy.sparse.csgraph.dijkstra(graph, directed=False) if stops else direct
    on_streets = np.flatnonzero([stop[0] for stop in stops])
    edge = np.array([stops[position][1] for position in on_streets], np.int64)
    offset = np.array([stops[position][2] for position in on_streets])
    _check_joined(network, links, stops, away[:, on_streets], EdgeMarks(edge, offset))
    first, second = _neighbours(away[np.ix_(on_streets, on_streets)])
    metres = away[on_streets[first], on_streets[second]].clip(min=_TOUCH_METRES / 100)
    joined = np.unique(edge)
    pace = costs[joined].sum() / (network.length[joined].sum() or 1.0)
    ends = (EdgeMarks(edge[which], offset[which]) for which in (first, second))
    return LinkRoutes(next(ends), next(ends), metres, metres * pace)


def _joins(network: Network, lines: Any, index: int) -> list[tuple[Stop, Stop, float]]:
    """Where one link meets the streets and the others, each with the metres of the gap."""
    line, shapes = lines[index], network.shapes
    others = np.delete(np.arange(len(lines)), index)

    def joined(point: Any, is_street: bool, which: int) -> tuple[Stop, Stop, float]:
        target = shapes[which] if is_street else lines[which]
        share = float(np.nan_to_num(shapely.line_locate_point(target, point, normalized=True)))
        metres = share * float(network.length[which] if is_street else target.length)
        return (False, index, line.project(point)), (is_street, which, metres), target.distance(point)

    found = []
    # A link passes over or under a motorway, a tunnel, a ferry or a bridge, unless it ends there.
    is_level = network.site_edges()
    streets = network.index.query(line, "dwithin", _TOUCH_METRES)
    met = [(True, edge, shapes[edge]) for edge in streets[is_level[streets]].tolist()]
    met += [
        (False, other, lines[other]) for other in others.tolist() if line.dwithin(lines[other], _TOUCH_METRES)
    ]
    for is_street, which, shape in met:
        places = line.intersection(shape) if line.intersects(shape) else shapely.shortest_line(line, shape)
        found += [
            joined(point, is_street, which) for point in shapely.points(shapely.get_coordinates(places))
        ]
    for end in shapely.get_point(line, [0, -1]):
        near = network.index.query(end, "dwithin", END_METRES)
        near = near[is_level[near]] if is_level[near].any() else near
        choices = [(end.distance(shapes[edge]), True, edge) for edge in near.tolist()]
        choices += [(end.distance(lines[other]), False, other) for other in others.tolist()]
        if choices and min(choices)[0] <= END_METRES:
            found.append(joined(end, *min(choices)[1:]))
    return found


def _check_joined(
    network: Network, links: InPlane, stops: list[Stop], away: Floats, marks: EdgeMarks
) -> None:
    """Refuse a link that does not lead from one place on the streets to another."""
    places = shapely.get_coordinates(network.points(*marks))
    reached: dict[int, list[int]] = defaultdict(list)
    for position, (is_street, index, _) in enumerate(stops):
        if not is_street:
            reached[index] += np.flatnonzero(np.isfinite(away[position])).tolist()
    for index, line in enumerate(links.shapes):
        if reached[index] and np.ptp(places[reached[index]], axis=0).max() > 2 * _TOUCH_METRES:
            continue
        name = f'"{links.names[index]}"' if links.names and links.names[index] else f"Line {index + 1}"
        ends = shapely.get_point(line, [0, -1])
        gap = network.index.query_nearest(ends, return_distance=True, all_matches=False)[1].max()
        joins = "joins the streets at only one place" if reached[index] else "joins no street"
        where = f": one of its ends is {gap:,.0f} m from the nearest" if gap > END_METRES else ""
        raise InputError(
            f"{name} in `links` {joins}{where}. "
            f"Draw it from one street to another, with each end within {END_METRES:g} m of its street."
        )


def _neighbours(away: Floats) -> tuple[Ints, Ints]:
    """The pairs of places that links join, but for those whose route passes a third."""
    pairs = []
    for one, other in combinations(range(len(away)), 2):
        is_between = (away[one] > _TOUCH_METRES) & (away[other] > _TOUCH_METRES)
        detours = (away[one] + away[other])[is_between]
        if np.isfinite(away[one, other]) and not (detours <= away[one, other] + 1e-9).any():
            pairs.append((one, other))
    first, second = np.array(pairs, np.int64).reshape(-1, 2).T
    return first, second
