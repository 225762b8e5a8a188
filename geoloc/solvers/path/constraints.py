"""Whether a route keeps to its required nodes, the one-way streets, and its length, turns and detour."""

import math
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inner, kernel
from geoloc.solvers.path.adjacency import Adjacency, RouteScratch, distances_from
from geoloc.solvers.path.edits import length_of
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.tolerances import SUM_ERROR

ONE_TURN_METRES = 25.0
"""Turns that lie this near each other count as one, as across the middle of a divided road."""

_CACHE_BYTES = 64 << 20


class TreeCache(NamedTuple):
    """Distances along allowed steps from the nodes where recent routes began. A node has only one row."""

    source: Ints
    distance: Floats


class Turns(NamedTuple):
    """The rule against hairpins. Bearings are in radians, and NaN where no turn is measured."""

    bearing: Floats
    """The direction in which each step leaves its node."""
    least_cosine: float
    """That of the sharpest turn allowed. Below −1, every turn is."""

    def is_hairpin(self, arriving: Ints, leaving: Ints) -> Bools:
        """For some pairs of steps, whether the turn from one into the other is too sharp."""
        return np.asarray(_is_hairpin(self, arriving, leaving))


@inner
def _is_hairpin(turns: Turns, arriving: Any, leaving: Any) -> Any:
    return -np.cos(turns.bearing[leaving] - turns.bearing[arriving ^ 1]) < turns.least_cosine


@kernel
def find_hairpin(streets: Adjacency, turns: Turns, steps: Ints) -> int:
    """The position of the first step that leaves a hairpin, or 0 if there is none."""
    if turns.least_cosine < -1:
        return 0
    for position in range(1, len(steps)):
        earlier, between = position - 1, 0.0
        while earlier >= 0 and between <= ONE_TURN_METRES:
            if _is_hairpin(turns, steps[earlier], steps[position]):
                return position
            between += streets.length[steps[earlier]]
            earlier -= 1
    return 0


class PathConstraints(NamedTuple):
    """The fields of `PathRules`, with no terminal among the nodes of `via`."""

    limit: float
    start: int
    end: int
    via: Ints
    detour: float
    allowed: Bools
    one_way: bool
    turns: Turns
    cache: TreeCache


def new_tree_cache(nodes: int) -> TreeCache:
    """An empty cache for a graph of so many nodes."""
    rows = max(1, min(nodes, _CACHE_BYTES // (8 * nodes + 1)))
    return TreeCache(np.full(rows, NO_NODE, np.int64), np.empty((rows, nodes)))


@kernel
def obeys(streets: Adjacency, work: RouteScratch, constraints: PathConstraints, route: Route) -> bool:
    """Whether a simple route keeps to the constraints. `streets` holds the allowed steps."""
    steps, before, after = route
    if constraints.start != NO_NODE and (before > 0 or streets.head[steps[0] ^ 1] != constraints.start):
        return False
    if constraints.end != NO_NODE and (after > 0 or streets.head[steps[-1]] != constraints.end):
        return False
    for step in steps:
        if not constraints.allowed[step]:
            return False
    for node in constraints.via:
        if not touches(streets, route, node):
            return False
    if find_hairpin(streets, constraints.turns, steps):
        return False
    length = length_of(streets, route)
    # The ends are placed by subtraction from whole edges, so the rounding is that of the whole edges.
    rounding = SUM_ERROR * (length + before + after)
    if length - rounding > constraints.limit:
        return False
    if constraints.detour == math.inf or length <= rounding:
        return True
    return length - rounding <= constraints.detour * _between_ends(streets, work, constraints, route)


@inner
def touches(streets: Adjacency, route: Route, node: int) -> bool:
    """Whether a route passes a node, or begins or ends there."""
    steps, before, after = route
    finished_steps = len(steps) - 1 if after > 0 else len(steps)
    for position in range(finished_steps):
        if streets.head[steps[position]] == node:
            return True
    return bool(before == 0 and streets.head[steps[0] ^ 1] == node)


@inner
def _between_ends(
    streets: Adjacency, work: RouteScratch, constraints: PathConstraints, route: Route
) -> float:
    """The shortest allowed way between a route's ends.

    It may leave or enter an end through either node of that end's edge, even if the edge is one-way.
    Otherwise a path could excuse any detour by starting just inside a one-way street.
    """
    steps, before, after = route
    first, last = steps[0], steps[-1]
    shortest = length_of(streets, route)
    for leaving, to_node in ((first, streets.length[first] - before), (first ^ 1, before)):
        distance = _cached_tree(streets, work, constraints, streets.head[leaving])
        for arriving, from_node in ((last, streets.length[last] - after), (last ^ 1, after)):
            shortest = min(shortest, to_node + distance[streets.head[arriving ^ 1]] + from_node)
    return shortest


@inner
def _cached_tree(streets: Adjacency, work: RouteScratch, constraints: PathConstraints, node: int) -> Floats:
    source, distance = constraints.cache
    row = node % len(source)
    if source[row] != node:
        source[row] = node
        # A direct way that is any longer allows every route within the limit.
        distances_from(streets, work, node, constraints.limit / constraints.detour, distance[row])
    return distance[row]  # type: ignore[no-any-return]
